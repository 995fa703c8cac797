"""The gravity model and its result."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from scipy import stats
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
from migkit.gravity._estimate import NOT_CONVERGED, Solution, estimate, standardise
from migkit.gravity._inference import Inference, inference
from migkit.gravity._statsmodels import results_for

Covariates: TypeAlias = pd.DataFrame | Sequence[pd.DataFrame]
Terms: TypeAlias = str | Sequence[str | Sequence[str]]

_MOST_WHITE_TERMS = 500


@dataclass(frozen=True, repr=False, eq=False)
class GravityFit(Result):
    """A fitted gravity model.

    Attributes:
        observed: The flows as given, less any totals.
        fitted: A prediction for every row, including zeros and missing flows.
        method: "ols" or "ppml".
        correction: The retransformation correction, or None.
        not_estimated: Covariates that the flows say nothing about.
        converged: Whether the estimating equations hold.
    """

    observed: pd.Series
    fitted: pd.Series
    method: str
    correction: str | None
    not_estimated: tuple[str, ...]
    converged: bool
    _design: Design
    _solution: Solution
    _inference: Inference

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt the fit, in sentences, the gravest first. Empty if none."""
        problems = self._solution.problems + self._inference.problems
        return tuple(sorted(problems, key=lambda problem: problem != NOT_CONVERGED))

    @cached_property
    def model(self) -> Any:
        """The same fit as statsmodels results, with a dummy for each level of each effect.

        It is built when first asked for, which is slow if there are hundreds of levels.
        """
        return results_for(self._design, self._solution, self._inference, self.method)

    @property
    def effects(self) -> dict[str, pd.Series]:
        """Each effect's values on the log scale, measured from its first label.

        Where effects overlap, as "pair" and "origin × year" do, only their sum has a meaning.
        """
        fit = self._solution
        in_use = fit.effects.members.T @ fit.used > 0
        values = np.where(in_use, fit.levels, np.nan)
        starts = fit.effects.starts
        effects = {}
        for n, effect in enumerate(self._design.effects):
            levels = values[starts[n] : starts[n + 1]] - values[self._inference.reference[n]]
            levels = pd.Series(levels, effect.labels, name="effect")
            effects[effect.name] = credited(levels, self.fitted)
        return effects

    def coefficients(self, level: float = 0.95) -> pd.DataFrame:
        """The intercept and each covariate: ``coefficient``, ``se``, ``p_value`` and interval.

        The printed fit names the kind of standard error. Clustered ones are too small where a few
        large flows decide a term. So their intervals and p-values come from an approximate
        jackknife, with Student's t for the effective number of clusters, and are wider there.
        The intercept is that of each effect's first label.
        """
        terms = pd.Index(["intercept", *self._design.covariates.columns], name="term")
        table = self._inference.table.reindex(terms)
        value = table["coefficient"]
        se = table.pop("interval_se")
        df = table.pop("df")
        _, _, upper_tail = tails(level)
        half_width = se * stats.t.ppf(upper_tail, df)
        table["p_value"] = 2 * stats.t.sf((value / se).abs(), df)
        table = table.assign(lower=value - half_width, median=value, upper=value + half_width)
        return credited(table, self.fitted)

    def tests(self) -> pd.DataFrame:
        """White's test of constant variance and Jarque–Bera's of normality, for an OLS fit."""
        if self.method != "ols":
            raise InputError(
                "PPML assumes neither constant variance nor normality. Use method='ols'."
            )
        if self._solution.parameters * (self._solution.parameters + 1) / 2 > _MOST_WHITE_TERMS:
            raise InputError(
                "White's test has too many terms with these effects. Fit without them."
            )
        exog = self.model.model.exog
        every_row = np.ones(len(exog), dtype=bool)
        exog = np.c_[exog[:, 0], standardise(exog[:, 1:], every_row).columns]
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
        check_whole("folds", folds, 2, count)
        fold_of = np.random.default_rng(seed).permutation(count) % folds
        predicted = np.full(len(units), np.nan)
        for fold in range(folds):
            hidden = fold_of[units] == fold
            refit = estimate(self._design, ~hidden, self.method, self.correction)
            if not refit.converged:
                warn_about_fit(f"The fit without fold {fold + 1} did not converge.")
            predicted[hidden] = refit.predicted[hidden]
        return credited(pd.Series(predicted, self.fitted.index, name="predicted"), self.fitted)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        fit = self._solution
        used = fit.used.sum()
        zeros = (self.observed == 0).sum() - fit.separated
        missing = self.observed.isna().sum()
        if self.method == "ols":
            title = "least squares on logs"
            fate = "treated as missing"
            variance = np.log(self.observed[fit.used]).var() or np.nan
            unexplained = fit.residuals @ fit.residuals / (used - fit.parameters) / variance
            quality = f"adjusted R² {1 - unexplained:.3f}"
        else:
            title = "Poisson pseudo-likelihood"
            fate = f"kept and {fit.separated:,} separated" if fit.separated else "kept"
            quality = "converged" if self.converged else "NOT converged"
        meaning = "means" if self.method == "ppml" else "medians, so they add to too little"
        if self.correction:
            meaning = f"means, by the {self.correction} factor {fit.factor:.2f}"
        return f"Gravity model by {title}", [
            ("Flows", f"{used:,} used; {zeros} zeros {fate}; {missing} missing"),
            ("Covariates", ", ".join(self._design.covariates.columns) or "none"),
            ("Effects", ", ".join(effect.name for effect in self._design.effects) or "none"),
            ("Errors", self._inference.description),
            ("Fit", quality),
            ("Predictions", meaning),
            *(("Note", note) for note in self._design.notes + fit.notes),
            *(("Caution", caution) for caution in self.cautions),
        ]


def fit(
    flows: pd.Series,
    covariates: Covariates,
    *,
    log: str | Sequence[str] = (),
    effects: Terms = (),
    method: str = "ols",
    correction: str | None = None,
    cluster: Terms | Literal[False] | None = None,
    warn: bool = True,
) -> GravityFit:
    """Estimate how flows depend on size, distance and other covariates, and predict each flow.

    Chapter 7 teaches it. For covariates x1, x2 and so on::

        log(flow) = intercept + b1 × x1 + b2 × x2 + ... + effects

    Args:
        flows: A Series indexed by ``origin``, and by ``destination``, ``sex`` or ``year`` if there
            are such. NaN is a flow to predict. A pair with no row is outside the model: it is not
            a zero.
        covariates: A DataFrame, or a list of them, each indexed by some dimensions of the flows.
            Every column is used, and must hold numbers.
        log: The columns to take logarithms of.
        effects: Dimensions whose every label gets its own level, such as "year" in a panel.
            A tuple in the list combines dimensions, and "pair" is origin with destination:
            ``[("origin", "year"), ("destination", "year"), "pair"]``.
        method: "ols" is least squares on logs, which must treat zeros as missing. "ppml" is
            Poisson pseudo-maximum likelihood, which keeps zeros and the observed total. Zeros
            that it could predict exactly are separated: they are left out, and fitted as zero.
        correction: For OLS, turn predicted medians into means: "normal" multiplies them by
            exp(variance / 2), and "smearing" by the mean of the exponentiated residuals.
        cluster: The groups within which errors may go together, written as for ``effects``. Two,
            such as ``["origin", "destination"]``, give two-way errors, and False gives none. By
            default a panel is clustered by pair, or by its one place. With one row for each pair,
            errors are clustered only if all the covariates belong to one end.
        warn: Issue a ConvergenceWarning about a covariate that cannot be estimated, too few
            clusters, or a fit that did not converge. Each is printed either way.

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
    design = design_for(flows, tables, as_tuple(log), effects, cluster)
    result = estimate(design, np.ones(len(design.flows), dtype=bool), method, correction)
    errors = inference(design, result, method)
    problems = result.problems + errors.problems
    if warn and problems:
        warn_about_fit(" ".join(problems))
    sources = sources_of(flows, tables)
    return GravityFit(
        observed=credited(pd.Series(design.flows, design.index, name="observed"), flows),
        fitted=estimated(pd.Series(result.predicted, design.index, name="fitted"), sources),
        method=method,
        correction=correction,
        not_estimated=tuple(name for name in design.covariates if name not in result.kept),
        converged=result.converged,
        _design=design,
        _solution=result,
        _inference=errors,
    )


def doubly_constrained(
    flows: pd.Series,
    covariates: Covariates,
    *,
    log: str | Sequence[str] = (),
    cluster: Terms | Literal[False] | None = None,
    warn: bool = True,
) -> GravityFit:
    """Fit flows by ``origin`` and ``destination`` so that each place keeps both observed totals.

    This is :func:`fit` by PPML with an effect for every origin i and every destination j::

        log(expected flow) = origin(i) + destination(j) + b × covariates(i, j)

    Only covariates of the pair, such as distance, can be estimated beside those effects.
    Chapter 7 teaches it.

    Args:
        flows: A Series indexed by ``origin`` and ``destination``. NaN is a flow to predict.
        covariates: A DataFrame of numbers with the same two index levels, or a list of them.
        log: The columns to take logarithms of.
        cluster: The groups within which errors may go together, as in :func:`fit`.
        warn: Issue a ConvergenceWarning if the fit has ``cautions``.

    Examples:
        >>> rows = mk.datasets.load("region_flows").set_index(["origin", "destination"])
        >>> model = mk.gravity.doubly_constrained(rows["count"], rows[["distance"]], log="distance")
        >>> round(float(model.coefficients().loc["log(distance)", "coefficient"]), 2)
        -1.25
    """
    ends = ("origin", "destination")
    return fit(flows, covariates, log=log, effects=ends, method="ppml", cluster=cluster, warn=warn)
