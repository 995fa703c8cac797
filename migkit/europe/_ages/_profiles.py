"""A user's profiles, laid out as arrays: report × cell."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.europe._ages._cells import Cells, cells_of
from migkit.europe._ages._rows import usable_rows
from migkit.europe._reports import ENDS

MOST_PROFILES, MOST_COUNTS = 25_000, 3_000_000
SAMPLE_BEHIND_SHARES = 1_000


@dataclass(frozen=True)
class Profiles:
    """Profiles that are all by the same ends of a flow.

    Attributes:
        ends: Those of "origin" and "destination" that they are by.
        years: The years that they are by, if any.
        flows: For each thing described, its ends' places among the countries, and then its year's.
        counts: By report and cell; NaN where missing. A flow may have a report from each end.
        flow: For each report, its row in `flows`.
        reporter: For each report, its place in `reporters`.
        reporters: Each column of figures with each country that filled it in.
    """

    ends: list[str]
    years: list[Any]
    flows: np.ndarray
    counts: np.ndarray
    flow: np.ndarray
    reporter: np.ndarray
    reporters: list[tuple[str, Any]]


def read_profiles(given: Any, countries: list[Any]) -> tuple[list[Profiles], Cells]:
    """One set of profiles; or two, if each country gives both its emigrants and its immigrants."""
    rows, figures = usable_rows(given, countries)
    cells, rows["cell"] = cells_of(rows)
    tables = [(rows, figures)]
    if "country" in rows:
        tables = [(rows.rename(columns={"country": ENDS[side][0]}), [side]) for side in figures]
    tables = [(table, own) for table, own in tables if (table[own] > 0).any(axis=None)]
    if not tables:
        raise InputError("The profiles hold no migrants: every figure is zero or missing.")
    return [_laid_out(table, own, len(cells.labels), countries) for table, own in tables], cells


def _laid_out(rows: pd.DataFrame, figures: list[str], cells: int, countries: list[Any]) -> Profiles:
    ends = [end for end in ("origin", "destination") if end in rows]
    years = sorted(rows["year"].unique().tolist(), key=str) if "year" in rows else []
    places = [_places(rows[end], countries) for end in ends]
    places.append(_places(rows["year"], years) if years else np.zeros(len(rows), int))
    flows, flow = np.unique(np.column_stack(places), axis=0, return_inverse=True)
    if len(flows) > MOST_PROFILES or len(flows) * cells > MOST_COUNTS:
        raise InputError(
            f"There are {len(flows):,} profiles of {cells} cells, and the limits are "
            f"{MOST_PROFILES:,} profiles and {MOST_COUNTS:,} cells in all. Give fewer years."
        )
    if (twice := pd.Series(flow * cells + rows["cell"]).duplicated(keep=False)).any():
        labels = rows.loc[twice].drop(columns=[*figures, "cell"]).dropna(axis=1)
        raise InputError(
            f"The profiles give {listed(labels.itertuples(index=False, name=None))}, which are "
            "the same cell written in two ways. Add those rows together, or remove one."
        )
    counts = np.full((len(flows), len(figures), cells), np.nan)
    counts[flow, :, rows["cell"]] = rows[figures].to_numpy()
    if len(rows) < len(flows) * cells and not (counts == 0).any():
        warn_about_input(
            f"The profiles have no zeros, and no row for {len(flows) * cells - len(rows):,} of "
            "their cells. Those are taken as not reported. If they are zeros, add them as rows."
        )
    flow, side = np.nonzero(np.nansum(counts, axis=2) > 0)  # an empty profile has no shape
    kept, flow_kept = np.unique(flow, return_inverse=True)
    named = [
        _reporter(figures[n], ends, flows[row], countries)
        for row, n in zip(flow, side, strict=True)
    ]
    reporter, reporters = pd.factorize(pd.Series(named))
    counts = _as_people(counts[flow, side])
    return Profiles(ends, years, flows[kept], counts, flow_kept, reporter, list(reporters))


def _places(labels: pd.Series, among: list[Any]) -> np.ndarray:
    codes, distinct = pd.factorize(labels)
    return gate.positions(distinct, among)[codes]


def _reporter(
    figure: str, ends: list[str], flow: np.ndarray, countries: list[Any]
) -> tuple[str, Any]:
    """Figures that are neither sent nor received are taken to be the destination's."""
    end = ENDS.get(figure, ENDS["received"])[0]
    return figure, countries[flow[ends.index(end) if end in ends else 0]] if ends else "all"


def _as_people(counts: np.ndarray) -> np.ndarray:
    """Shares do not say how many people they rest on, so a number has to be assumed."""
    sizes = np.nansum(counts, axis=1, keepdims=True)
    for whole in (1, 100):
        # Small counts may add to 1 or 100 by chance, but not with fractions, or again and again.
        unlikely = (np.nan_to_num(counts) % 1 > 0).any() or (whole == 100 and len(counts) > 3)
        if unlikely and np.mean(np.abs(sizes / whole - 1) < 0.04) > 0.8:
            warn_about_input(
                f"The profiles add to {whole}, so they are shares. Each is treated as a count of "
                f"{SAMPLE_BEHIND_SHARES:,} migrants. Give counts, so that sparse ones weigh less."
            )
            return counts * SAMPLE_BEHIND_SHARES / whole
    return counts
