"""The gravity model and its result."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from statsmodels.stats.diagnostic import het_white
from statsmodels.stats.stattools import jarque_bera

from migkit._core.checks import as_tuple
from migkit._core.errors import (
    InputError,
    check_choice,
    check_positive,
    check_whole,
    tails,
    warn_about_fit,
)
from migkit._core.results import Result
from migkit._core.sources import credited, estimated, sources_of
from migkit.gravity._design import Design, design_for
from migkit.gravity._estimate import Estimate, estimate

Covariates: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]

_MOST_WHITE_TERMS = 500


@dataclass(frozen=True, repr=False, eq=False)
class GravityFit(Result):
    """A fitted gravity model.

    Attributes:
        observed: The flows as given.
        fitted: A prediction for every row, including zeros and missing flows.
        method: "ols" or "ppml".
        correction: The retransformation correction, or None.
        not_estimated: Covariates that the flows say nothing about.
        converged: Whether the estimating equations hold.
        model: The statsmodels results beneath.
    """

    observed: pd.Series
    fitted: pd.Series
    method: str
    correction: str | None
    not_estimated: tuple[str, ...]
    converged: bool
    model: Any
    _design: Design
    _estimate: Estimate

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """The intercept and each covariate: ``coefficient``, ``se``, ``p_value`` and interval.

        Standard errors are robust for PPML, and clustered where rows share their covariates, as
        an origin's years do. The effects' own coefficients are in ``model.params``.
        """
        limits = self.model.conf_int(2 * tails(level)[0])
        table = pd.DataFrame(
            {"coefficient": self.model.params, "se": self.model.bse, "p_value": self.model.pvalues}
        ).assign(lower=limits[0], median=self.model.params, upper=limits[1])
        terms = pd.Index(["intercept", *self._design.covariates.columns], name="term")
        return credited(table.reindex(terms), self.fitted)

    def tests(self) -> pd.DataFrame:
        """White's test of constant variance and Jarque–Bera's of normality, for an OLS fit."""
        if self.method != "ols":
            raise InputError(
                "PPML assumes neither constant variance nor normality. Use method='ols'."
            )
        exog = self.model.model.exog
        if exog.shape[1] * (exog.shape[1] + 1) / 2 > _MOST_WHITE_TERMS:
            raise InputError(
                "White's test has too many terms with these effects. Fit without them."
            )
        with warnings.catch_warnings():
            # A dummy's square is itself. statsmodels counts the degrees of freedom by rank.
            warnings.filterwarnings("ignore", "The design matrix is rank-deficient")
            white = tuple(het_white(self.model.resid, exog))[:2]
        rows = [white, tuple(jarque_bera(self.model.resid))[:2]]
        names = pd.Index(["White", "Jarque–Bera"], name="test")
        return credited(pd.DataFrame(rows, names, ["statistic", "p_value"]), self.fitted)

    def rescaled(self, total: float | None = None) -> pd.Series:
        """The predictions scaled to add to ``total``.

        By default they are scaled so that those for observed flows add to the observed sum.
        """
        if total is None:
            factor = self.observed.sum() / self.fitted[self.observed.notna()].sum()
        else:
            factor = check_positive("total", total) / self.fitted.sum()
        return credited(self.fitted * factor, self.fitted)

    def cross_validate(self, folds: int = 10, *, seed: int | None = None) -> pd.Series:
        """Predict each flow from a fit that never saw it, or any row that shares its covariates."""
        units = self._design.units
        count = units.max() + 1
        fold_of = np.random.default_rng(seed).permutation(count) % check_whole(
            "folds", folds, 2, count
        )
        predicted = np.full(len(units), np.nan)
        for fold in range(folds):
            hidden = fold_of[units] == fold
            refit = estimate(self._design, ~hidden, self.method, self.correction)
            if not refit.converged:
                warn_about_fit(f"The fit without fold {fold + 1} did not converge.")
            predicted[hidden] = refit.predicted[hidden]
        return credited(pd.Series(predicted, self.fitted.index, name="predicted"), self.fitted)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        zeros, missing = (self.observed == 0).sum(), self.observed.isna().sum()
        title, fate = "Poisson pseudo-likelihood", "kept"
        quality = f"{'' if self.converged else 'NOT '}converged"
        if self.method == "ols":
            title, fate = "least squares on logs", "treated as missing"
            quality = f"adjusted R² {self.model.rsquared_adj:.3f}"
        meaning = "means" if self.method == "ppml" else "medians, so they add to too little"
        if self.correction:
            meaning = f"means, by the {self.correction} factor {self._estimate.factor:.2f}"
        return f"Gravity model by {title}", [
            ("Flows", f"{int(self.model.nobs):,} used; {zeros} zeros {fate}; {missing} missing"),
            ("Covariates", ", ".join(self._design.covariates.columns) or "none"),
            ("Effects", ", ".join(self._design.effects) or "none"),
            ("Fit", quality),
            ("Predictions", meaning),
            *(("Note", note) for note in self._design.notes),
            *(("Caution", problem) for problem in self._estimate.problems),
        ]


def fit(
    flows: pd.Series,
    covariates: Covariates,
    *,
    log: str | Sequence[str] = (),
    effects: str | Sequence[str] = (),
    method: str = "ols",
    correction: str | None = None,
    warn: bool = True,
) -> GravityFit:
    """Fit log(flow) = intercept + coefficients × covariates + effects.

    Args:
        flows: By origin, and by destination, sex or year if there are such. NaN is a flow to
            predict. A pair with no row is outside the model: it is not a zero.
        covariates: A table, or a list of them, each indexed by some dimensions of the flows.
            Every column is used.
        log: The columns to take logarithms of.
        effects: Dimensions whose every label gets its own level, such as "year" in a panel.
        method: "ols" is least squares on logs, which must treat zeros as missing. "ppml" is
            Poisson pseudo-maximum likelihood, which keeps zeros and the observed total.
        correction: For OLS, turn predicted medians into means: "normal" multiplies them by
            exp(variance / 2), and "smearing" by the mean of the exponentiated residuals.
        warn: Issue a ConvergenceWarning about a covariate that cannot be estimated, or a fit
            that did not converge. Both are printed either way.

    Examples:
        >>> origins = pd.Index(list("abcd"), name="origin")
        >>> sizes = pd.DataFrame({"population": [1, 4, 16, 64]}, origins)
        >>> model = mk.gravity.fit(pd.Series([10, 21, 39, 80], origins), sizes, log="population")
        >>> round(float(model.coefficients().loc["log(population)", "coefficient"]), 2)
        0.49
    """
    check_choice("method", method, ["ols", "ppml"])
    check_choice("correction", correction, [None, "normal", "smearing"])
    if correction and method == "ppml":
        raise InputError("PPML already predicts means. Leave correction out, or use method='ols'.")
    tables = list(covariates) if isinstance(covariates, list | tuple) else [covariates]
    design = design_for(flows, tables, as_tuple(log), as_tuple(effects))
    result = estimate(design, np.ones(len(flows), dtype=bool), method, correction)
    if result.problems and warn:
        warn_about_fit(" ".join(result.problems))
    sources = sources_of(flows, tables)
    return GravityFit(
        observed=credited(pd.Series(design.flows, flows.index, name="observed"), flows),
        fitted=estimated(pd.Series(result.predicted, flows.index, name="fitted"), sources),
        method=method,
        correction=correction,
        not_estimated=result.dropped,
        converged=result.converged,
        model=result.results,
        _design=design,
        _estimate=result,
    )


def doubly_constrained(
    flows: pd.Series, covariates: Covariates, *, log: str | Sequence[str] = (), warn: bool = True
) -> GravityFit:
    """Fit flows by ``origin`` and ``destination`` so that each place keeps both observed totals.

    This is :func:`fit` by PPML with an effect for every origin and every destination. Only
    covariates of the pair, such as distance, can be estimated beside those.
    """
    ends = ("origin", "destination")
    return fit(flows, covariates, log=log, effects=ends, method="ppml", warn=warn)
