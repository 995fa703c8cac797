"""The double-entry table of reports, checked once."""

from collections.abc import Iterable, Sequence
from typing import Any

import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.sources import credited

KEYS = ["origin", "destination", "year"]
# For each report: the end of the flow that makes it, and the other end.
ENDS = {"sent": ("origin", "destination"), "received": ("destination", "origin")}
MOST_ROWS = 2_000_000


def read_reports(flows: pd.DataFrame, totals: bool = True) -> pd.DataFrame:
    """``sent`` and ``received`` as floats, with NaN where missing, indexed by the keys."""
    reports = gate.records(flows, KEYS, list(ENDS), "the flows", most=MOST_ROWS, totals=totals)
    origins, destinations, _ = reports.index.levels
    if origins.dtype != destinations.dtype:  # such as numeric codes, read once as text
        reports = respelled(reports, [(), origins, ()])
    labels = reports.index.to_frame()
    is_within = labels["origin"] == labels["destination"]
    if is_within.any():
        raise InputError(
            f"The flows at {listed(reports.index[is_within])} go from a country to itself. "
            "Leave those rows out."
        )
    return reports


def respelled(table: pd.DataFrame, like: Sequence[Iterable[Any]]) -> pd.DataFrame:
    """A table from the gate, with each level's labels written as another table writes them."""
    levels = [
        pd.Index(gate.spelled_like(pd.Series(ours), theirs).tolist(), name=ours.name)
        for ours, theirs in zip(table.index.levels, like, strict=True)
    ]
    for level in levels:
        if level.has_duplicates:
            raise InputError(
                f"The {level.name} {listed(level[level.duplicated()])} is written in two ways in "
                "one table. Write it in one."
            )
    return credited(table.set_axis(table.index.set_levels(levels)), table)


def with_other_columns(reports: pd.DataFrame, flows: pd.DataFrame) -> pd.DataFrame:
    """Reports as records again, beside whatever other columns their rows had in the flows."""
    others = [name for name in flows.columns.unique() if name not in [*KEYS, *ENDS]]
    if others:
        rest = gate.records(
            flows, KEYS, [], "the flows", most=MOST_ROWS, others=others, totals=False
        )
        rest = respelled(rest, reports.index.levels).reindex(reports.index)
        reports = pd.concat([reports, rest], axis="columns")
    return credited(reports.reset_index(), flows)
