"""Estimating the flows that neither end reports."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import MappingProxyType
from typing import Any

import numpy as np
import pandas as pd
from scipy import optimize, special
from statsmodels.genmod.families import NegativeBinomial, Poisson
from statsmodels.genmod.generalized_linear_model import GLM
from statsmodels.regression.linear_model import OLS

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed, warn_about_fit
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.europe._covariates import OF_PAIRS, USUAL, Lookup, design
from migkit.europe._harmonise import Harmonised
from migkit.europe._reports import KEYS

_METHODS = {
    "components": "margins and associations from covariates (MIMOSA)",
    "em": "negative binomial regression by the EM algorithm (Abel)",
}
_MOST_ROUNDS = 500
_COMPLETE = 0.9  # the share of a country's flows that must be known for its total to count


@dataclass(frozen=True, repr=False, eq=False)
class CompletedFlows(Result):
    """Harmonised flows with the gaps filled.

    Attributes:
        flows: ``origin``, ``destination``, ``year``, ``flow``, and whether it was ``imputed``.
        models: The statsmodels results beneath: "origin", "destination" and "association" for
            the components method, or "flow" for EM.
        method: "components" or "em".
        converged: Whether the estimates settled.
    """

    flows: pd.DataFrame
    models: Mapping[str, Any]
    method: str
    converged: bool
    _covariates: tuple[str, ...]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        imputed = self.flows["imputed"]
        share = self.flows.loc[imputed, "flow"].sum() / self.flows["flow"].sum()
        return "Completed flows", [
            ("Method", _METHODS[self.method]),
            ("Covariates", ", ".join([*self._covariates, "year"])),
            (
                "Imputed",
                f"{imputed.sum():,} of {len(imputed):,} flows, holding {share:.0%} of migrants",
            ),
            ("Converged", "yes" if self.converged else "NO"),
        ]


def complete(
    harmonised: Harmonised,
    countries: pd.DataFrame,
    pairs: pd.DataFrame | None,
    *,
    method: str = "components",
    covariates: Sequence[str] = USUAL,
) -> CompletedFlows:
    """Fill the missing flows from covariates. The harmonised flows stay as they are.

    Args:
        harmonised: The result of :func:`harmonise`. A flow needs a row there to be filled.
        countries: Covariates by ``country`` and ``year``.
        pairs: Covariates by ``origin`` and ``destination``, or None to do without.
        method: "components" predicts unknown totals of emigration and immigration from the
            countries' covariates, and each pair's departure from independence from its own.
            "em" alternates between filling the gaps and refitting one regression of the flows.
        covariates: From "population", "income", "contiguous", "common_language", "distance",
            "trade", "stock", "reverse_stock", "income_ratio", "member" and "both_members", where
            amounts enter as logs; and "stock_level", which does not.
    """
    if not isinstance(harmonised, Harmonised):
        raise InputError("Give the result of mk.europe.harmonise, not the raw flows.")
    check_choice("method", method, _METHODS)
    table, names = harmonised.flows[[*KEYS, "flow"]], as_tuple(covariates)
    if pairs is None and names == USUAL:
        names = ("population", "income")
    years = pd.get_dummies(table["year"].astype(str), "year", drop_first=True, dtype=float)
    matrix = pd.concat([design(Lookup(table, countries, pairs), names), years], axis=1)
    matrix.insert(0, "intercept", 1.0)
    if method == "em":
        predicted, models, converged = _by_em(table["flow"], matrix)
    else:
        (predicted, models), converged = _by_components(table, matrix), True
    if not converged:
        warn_about_fit("The EM algorithm did not converge. Too many flows may be missing.")
    flows = table.assign(flow=table["flow"].fillna(predicted), imputed=table["flow"].isna())
    return CompletedFlows(
        estimated(flows, table, countries, pairs),
        MappingProxyType(models),
        method,
        converged,
        names,
    )


def _by_components(table: pd.DataFrame, matrix: pd.DataFrame) -> tuple[pd.Series, dict[str, Any]]:
    shared = [name for name in matrix if name == "intercept" or name.startswith("year_")]
    models, totals = {}, {}
    for end in ("origin", "destination"):
        groups = table.groupby([end, "year"])["flow"]
        known = groups.transform("count") >= _COMPLETE * groups.transform("size")
        total = groups.transform("sum").where(known).replace(0, np.nan)
        own = matrix[[*shared, *(name for name in matrix if name.startswith(end))]]
        rows = total.notna() & (groups.cumcount() == 0)
        models[end] = OLS(np.log(total[rows]), _estimable(own[rows], f"totals by {end}")).fit()
        # A country's total cannot be less than the part of it that its partners report.
        totals[end] = total.fillna(
            np.maximum(np.exp(own @ models[end].params), groups.transform("sum"))
        )
    first = table.groupby(["origin", "year"]).cumcount() == 0
    overall = totals["origin"].where(first).groupby(table["year"]).transform("sum")
    independent = totals["origin"] * totals["destination"] / overall

    # Stocks grow with the size of both countries, so the size of the expected flow comes in too.
    own = matrix[[*shared, *(name for name in matrix if name in OF_PAIRS)]].assign(
        size=np.log(independent)
    )
    rows = table["flow"] > 0
    association = np.log(table["flow"][rows] / independent[rows])
    models["association"] = OLS(association, _estimable(own[rows], "flows")).fit()
    return independent * np.exp(own @ models["association"].params), models


def _by_em(flows: pd.Series, matrix: pd.DataFrame) -> tuple[pd.Series, dict[str, Any], bool]:
    known = flows.notna()
    params = GLM(flows[known], _estimable(matrix[known], "flows"), Poisson()).fit().params
    for _ in range(_MOST_ROUNDS):
        expected = np.exp(matrix @ params)
        # Filled values have no scatter, so the dispersion comes from the known flows alone.
        family = NegativeBinomial(
            alpha=_dispersion(flows[known].to_numpy(), expected[known].to_numpy())
        )
        model = GLM(flows.fillna(expected), matrix, family).fit(start_params=params.to_numpy())
        change, params = np.abs(matrix @ (model.params - params)).max(), model.params
        if change < 1e-5:
            break
    return np.exp(matrix @ params), {"flow": model}, bool(change < 1e-5)


def _dispersion(flows: np.ndarray, means: np.ndarray) -> float:
    """The maximum likelihood alpha in: variance = mean + alpha × mean²."""

    def misfit(log_size: float) -> float:
        size = np.exp(log_size)
        gammas = special.gammaln(flows + size) - special.gammaln(size)
        return -(gammas + size * log_size - (flows + size) * np.log(means + size)).sum()

    return float(np.exp(-optimize.minimize_scalar(misfit, bounds=(-5, 12)).x))


def _estimable(matrix: pd.DataFrame, what: str) -> pd.DataFrame:
    if len(matrix) <= matrix.shape[1]:
        raise InputError(
            f"Only {len(matrix)} {what} are known, too few for {matrix.shape[1]} coefficients. "
            "Use fewer covariates, or the other method."
        )
    ranks = [np.linalg.matrix_rank(matrix.iloc[:, : n + 1]) for n in range(matrix.shape[1])]
    if redundant := matrix.columns[np.diff([0, *ranks]) == 0].tolist():
        raise InputError(
            f"{listed(redundant)} cannot be estimated from the known {what}: it does not vary, or "
            "repeats other covariates. Leave that covariate or year out."
        )
    return matrix
