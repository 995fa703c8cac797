"""A user's profiles, laid out as arrays: report × cell."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.europe._ages._cells import Cells, cells_of
from migkit.europe._ages._rows import LABELS
from migkit.europe._reports import ENDS

MOST_PROFILES = 25_000
MOST_COUNTS = 3_000_000
SAMPLE_BEHIND_SHARES = 1_000


class Reporter(NamedTuple):
    """A column of figures, and the country that filled in this part of it."""

    column: str
    country: Any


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
    """

    ends: list[str]
    years: list[Any]
    flows: np.ndarray
    counts: np.ndarray
    flow: np.ndarray
    reporter: np.ndarray
    reporters: list[Reporter]

    def labels(self, countries: list[Any]) -> pd.DataFrame:
        """For each report: its ends, its year if it has one, and the column that is its source."""
        numbers = self.flows[self.flow]
        labels = {end: pd.Index(countries)[numbers[:, n]] for n, end in enumerate(self.ends)}
        if self.years:
            labels["year"] = pd.Index(self.years)[numbers[:, -1]]
        labels["source"] = pd.Index([self.reporters[number].column for number in self.reporter])
        return pd.DataFrame(labels)

    def only(self, is_wanted: np.ndarray) -> "Profiles":
        """The reports of some of the `flows`."""
        reports = is_wanted[self.flow]
        flows, flow = np.unique(self.flow[reports], return_inverse=True)
        reporters, reporter = np.unique(self.reporter[reports], return_inverse=True)
        return replace(
            self,
            flows=self.flows[flows],
            counts=self.counts[reports],
            flow=flow,
            reporter=reporter,
            reporters=[self.reporters[number] for number in reporters],
        )


def profiles_in(rows: pd.DataFrame, countries: list[Any]) -> tuple[list[Profiles], Cells]:
    """One set of profiles; or two, if each country gives both its emigrants and its immigrants."""
    figures = [name for name in rows if name not in LABELS]
    cells, cell_numbers = cells_of(rows)
    rows = rows.assign(cell=cell_numbers)
    with_migrants = [name for name in figures if (rows[name] > 0).any()]
    if not with_migrants:
        raise InputError("The profiles hold no migrants: every figure is zero or missing.")
    if "country" not in rows:
        return [_as_arrays(rows, figures, len(cells.labels), countries)], cells
    sets = []
    for side in with_migrants:
        reporting_end, _ = ENDS[side]
        table = rows.rename(columns={"country": reporting_end})
        sets.append(_as_arrays(table, [side], len(cells.labels), countries))
    return sets, cells


def _as_arrays(
    rows: pd.DataFrame, figures: list[str], cell_count: int, countries: list[Any]
) -> Profiles:
    ends = [end for end in ("origin", "destination") if end in rows]
    years = sorted(rows["year"].unique().tolist(), key=str) if "year" in rows else []
    places = [_places(rows[end], countries) for end in ends]
    places.append(_places(rows["year"], years) if years else np.zeros(len(rows), int))
    flows, flow_of_row = np.unique(np.column_stack(places), axis=0, return_inverse=True)
    size = len(flows) * cell_count
    if len(flows) > MOST_PROFILES or size > MOST_COUNTS:
        raise InputError(
            f"There are {len(flows):,} profiles of {cell_count} cells, and the limits are "
            f"{MOST_PROFILES:,} profiles and {MOST_COUNTS:,} cells in all. Give fewer years."
        )
    is_repeated = pd.Series(flow_of_row * cell_count + rows["cell"]).duplicated(keep=False)
    if is_repeated.any():
        labels = rows.loc[is_repeated].drop(columns=[*figures, "cell"]).dropna(axis="columns")
        raise InputError(
            f"The profiles give {listed(labels.itertuples(index=False, name=None))}, which are "
            "the same cell written in two ways. Add those rows together, or remove one."
        )
    counts = np.full((len(flows), len(figures), cell_count), np.nan)
    counts[flow_of_row, :, rows["cell"]] = rows[figures].to_numpy()
    if len(rows) < size and not (counts == 0).any():
        warn_about_input(
            f"The profiles have no zeros, and no row for {size - len(rows):,} of their cells. "
            "Those are taken as not reported. If they are zeros, add them as rows."
        )

    # A report is one column's figures for one flow. One with nobody in it has no shape.
    report_flows, report_columns = np.nonzero((counts > 0).any(axis=-1))
    reported, flow = np.unique(report_flows, return_inverse=True)
    reporter_of_report = [
        _reporter(figures[column], ends, flows[row], countries)
        for row, column in zip(report_flows, report_columns, strict=True)
    ]
    numbers = {name: number for number, name in enumerate(dict.fromkeys(reporter_of_report))}
    return Profiles(
        ends=ends,
        years=years,
        flows=flows[reported],
        counts=_as_people(counts[report_flows, report_columns]),
        flow=flow,
        reporter=np.array([numbers[reporter] for reporter in reporter_of_report]),
        reporters=list(numbers),
    )


def _places(labels: pd.Series, among: list[Any]) -> np.ndarray:
    codes, distinct = pd.factorize(labels)
    return gate.positions(distinct, among)[codes]


def _reporter(column: str, ends: list[str], flow: np.ndarray, countries: list[Any]) -> Reporter:
    """Figures that are neither sent nor received are taken to be the destination's."""
    if not ends:
        return Reporter(column, "all")
    end = "origin" if column == "sent" else "destination"
    if end not in ends:
        end = ends[0]
    return Reporter(column, countries[flow[ends.index(end)]])


def _as_people(counts: np.ndarray) -> np.ndarray:
    """Shares do not say how many people they rest on, so a number has to be assumed."""
    sizes = np.nansum(counts, axis=1, keepdims=True)
    has_fractions = (np.nan_to_num(counts) % 1 > 0).any()
    for whole in (1, 100):
        # Small counts may add to 1 or 100 by chance, but not with fractions, or again and again.
        is_not_chance = has_fractions or (whole == 100 and len(counts) > 3)
        adds_to_whole = np.abs(sizes / whole - 1) < 0.04
        if is_not_chance and adds_to_whole.mean() > 0.8:
            warn_about_input(
                f"The profiles add to {whole}, so they are shares. Each is treated as a count of "
                f"{SAMPLE_BEHIND_SHARES:,} migrants. Give counts, so that sparse ones weigh less."
            )
            return counts * SAMPLE_BEHIND_SHARES / whole
    return counts
