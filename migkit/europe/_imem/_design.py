"""The covariates of the migration models: the draft's equations 11-13."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from migkit.europe._covariates import Lookup, design, logged, looked_up
from migkit.europe._imem._inputs import Panel

DRAFT = (
    "population", "contiguous", "trade", "income_ratio", "both_members", "member", "stock_level",
)  # fmt: skip
_INDICATORS = ("contiguous", "common_language", "both_members", "_member", "schengen")
_OF_THE_WORLD = (
    "population", "gni_per_head", "schengen", "stock_from_outside", "share_65_plus",
    "female_life_expectancy",
)  # fmt: skip


def default_covariates(panel: Panel, pairs: pd.DataFrame | None) -> tuple[list[str], str]:
    """The draft's, as far as the data allow, and what to tell the user about any change."""
    if pairs is None:
        names = ["population", "income_ratio", "both_members", "member"]
        return names, "no table of pairs was given, so only the countries' covariates are used"
    ends = panel.labels[: panel.within][["origin", "destination"]].drop_duplicates()
    lacking = len(ends)
    if not isinstance(pairs, pd.DataFrame) or "trade_musd" in pairs:
        trade = looked_up(pairs, "the pairs", ends, "trade_musd").dropna()
        lacking -= int((pd.to_numeric(trade, errors="coerce").fillna(1) != 0).sum())
    if not lacking:
        return list(DRAFT), ""
    names = [*(name for name in DRAFT if name != "trade"), "distance", "reverse_stock"]
    return names, f"trade is missing for {lacking} pairs, so distance and reverse stock replace it"


def designs(
    panel: Panel, countries: pd.DataFrame, pairs: pd.DataFrame | None, names: Sequence[str]
) -> list[pd.DataFrame]:
    """A matrix for each group of flows, with the intercept first."""
    labels, group = panel.labels, panel.group.repeat(panel.counts.shape[1])
    within = labels[group == 0]
    matrix = _centred(design(Lookup(within, countries, pairs), names))
    earlier = within["year"].unique()[:-1]  # as in the draft, the last year is the reference
    matrices = [matrix.assign(**{f"year_{y}": (within["year"] == y) * 1.0 for y in earlier})]
    for number, end in enumerate(["origin", "destination"][: group.max()], 1):
        find = Lookup(labels[group == number], countries, pairs)
        found = {name: find.country(name, end) for name in _OF_THE_WORLD}
        columns = {n: v.to_numpy() if n == "schengen" else logged(v) for n, v in found.items()}
        matrices.append(_centred(pd.DataFrame(columns)))
    return [matrix.assign(intercept=1.0)[["intercept", *matrix]] for matrix in matrices]


def _centred(matrix: pd.DataFrame) -> pd.DataFrame:
    """Amounts are divided by their means before they are logged."""
    for name, values in list(matrix.items()):
        if name == "stock_level":
            matrix[name] = values / (values.mean() or 1)
        elif not name.endswith(_INDICATORS):
            matrix[name] = values - np.log(np.exp(values).mean())
    return matrix
