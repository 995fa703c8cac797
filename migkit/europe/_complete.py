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
_SETTLED = 1e-5  # the largest change in a log flow from one round to the next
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

    The two methods predict the flow from i to j in a year as::

        components:  emigration[i] * immigration[j] / all flows * association[i, j]
        em:          exp(coefficients @ covariates), with negative binomial errors

    Neither gives intervals, for which there is :func:`imem`. Chapter 13 teaches it.

    Args:
        harmonised: The result of :func:`harmonise`. A flow needs a row there to be filled.
        countries: By ``country`` and ``year``: ``population`` and ``gni_per_head``, and ``member``
            (1 if in the EU or EFTA) if a covariate needs it.
        pairs: By ``origin`` and ``destination``: ``contiguous`` (1 for neighbours), ``distance_km``
            and ``stock`` (people born in the origin who live in the destination), and
            ``common_language`` and ``trade_musd`` if you name them. None does without them all.
        method: "components" predicts unknown totals of emigration and immigration from the
            countries' covariates, and each pair's departure from independence from its own.
            "em" alternates between filling the gaps and refitting one regression of the flows.
        covariates: From "population", "income", "contiguous", "common_language", "distance",
            "trade", "stock", "reverse_stock", "income_ratio", "member" and "both_members", where
            amounts enter as logs; and "stock_level", which does not.

    Examples:
        >>> harmonised = mk.europe.harmonise(mk.datasets.load("europe_flows"), benchmark="SE")
        >>> countries = mk.datasets.load("europe_countries")
        >>> completed = mk.europe.complete(harmonised, countries, pairs=None)
        >>> int(harmonised.flows["flow"].isna().sum()), int(completed.flows["flow"].isna().sum())
        (718, 0)
    """
    if not isinstance(harmonised, Harmonised):
        raise InputError("Give the result of mk.europe.harmonise, not the raw flows.")
    check_choice("method", method, _METHODS)
    table = harmonised.flows[[*KEYS, "flow"]]
    names = as_tuple(covariates)
    if pairs is None and names == USUAL:
        names = ("population", "income")
    years = pd.get_dummies(table["year"].astype(str), "year", drop_first=True, dtype=float)
    matrix = pd.concat([design(Lookup(table, countries, pairs), names), years], axis="columns")
    matrix.insert(0, "intercept", 1.0)
    if method == "em":
        predicted, models, converged = _by_em(table["flow"], matrix)
    else:
        predicted, models = _by_components(table, matrix)
        converged = True  # nothing is iterated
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
    """Predictions of every flow, and the three regressions behind them."""
    shared = [name for name in matrix if name == "intercept" or name.startswith("year_")]
    models = {}
    totals = {}
    for end in ("origin", "destination"):
        covariates = matrix[[*shared, *(name for name in matrix if name.startswith(end))]]
        totals[end], models[end] = _country_totals(table, covariates, end)
    is_first = table.groupby(["origin", "year"]).cumcount() == 0  # so that each total counts once
    overall = totals["origin"].where(is_first).groupby(table["year"]).transform("sum")
    independent = totals["origin"] * totals["destination"] / overall

    covariates = matrix[[*shared, *(name for name in matrix if name in OF_PAIRS)]]
    # Stocks grow with the size of both countries, so the size of the expected flow comes in too.
    covariates = covariates.assign(size=np.log(independent))
    rows = table["flow"] > 0
    log_association = np.log(table["flow"][rows] / independent[rows])
    models["association"] = OLS(log_association, _estimable(covariates[rows], "flows")).fit()
    return independent * np.exp(covariates @ models["association"].params), models


def _country_totals(
    table: pd.DataFrame, covariates: pd.DataFrame, end: str
) -> tuple[pd.Series, Any]:
    """For each flow, the year's total at that end; and the regression for those not known."""
    groups = table.groupby([end, "year"])["flow"]
    reported = groups.transform("sum")
    is_known = groups.transform("count") >= _COMPLETE * groups.transform("size")
    totals = reported.where(is_known & (reported > 0))
    rows = totals.notna() & (groups.cumcount() == 0)
    model = OLS(np.log(totals[rows]), _estimable(covariates[rows], f"totals by {end}")).fit()
    # A country's total cannot be less than the part of it that its partners report.
    predicted = np.maximum(np.exp(covariates @ model.params), reported)
    return totals.fillna(predicted), model


def _by_em(flows: pd.Series, matrix: pd.DataFrame) -> tuple[pd.Series, dict[str, Any], bool]:
    """Predictions of every flow, the regression behind them, and whether it converged."""
    known = flows.notna()
    params = GLM(flows[known], _estimable(matrix[known], "flows"), Poisson()).fit().params
    for _ in range(_MOST_ROUNDS):
        expected = np.exp(matrix @ params)
        # Filled values have no scatter, so the dispersion comes from the known flows alone.
        alpha = _dispersion(flows[known].to_numpy(), expected[known].to_numpy())
        regression = GLM(flows.fillna(expected), matrix, NegativeBinomial(alpha=alpha))
        model = regression.fit(start_params=params.to_numpy())
        converged = bool(np.abs(matrix @ (model.params - params)).max() < _SETTLED)
        params = model.params
        if converged:
            break
    return np.exp(matrix @ params), {"flow": model}, converged


def _dispersion(flows: np.ndarray, means: np.ndarray) -> float:
    """The maximum likelihood alpha in: variance = mean + alpha × mean²."""

    def minus_log_likelihood(log_size: float) -> float:
        size = np.exp(log_size)
        gammas = special.gammaln(flows + size) - special.gammaln(size)
        return -(gammas + size * log_size - (flows + size) * np.log(means + size)).sum()

    return float(np.exp(-optimize.minimize_scalar(minus_log_likelihood, bounds=(-5, 12)).x))


def _estimable(matrix: pd.DataFrame, what: str) -> pd.DataFrame:
    if len(matrix) <= matrix.shape[1]:
        raise InputError(
            f"Only {len(matrix)} {what} are known, too few for {matrix.shape[1]} coefficients. "
            "Use fewer covariates, or the other method."
        )
    # A column is redundant if taking it in does not raise the rank.
    ranks = [np.linalg.matrix_rank(matrix.loc[:, :name]) for name in matrix]
    redundant = matrix.columns[np.diff([0, *ranks]) == 0].tolist()
    if redundant:
        raise InputError(
            f"{listed(redundant)} cannot be estimated from the known {what}: it does not vary, or "
            "repeats other covariates. Leave that covariate or year out."
        )
    return matrix
