"""Net migration by age: who is at the second census, less who should have survived to it."""

from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_whole, listed, warn_about_input
from migkit._core.gate import by_value
from migkit._core.grid import ratio
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.indirect._children import mothers_of, net_per_child
from migkit.indirect._cohorts import ByAge, by_age, labelled, summed
from migkit.indirect._ratios import Ratios, child_survival_of, survival_ratios
from migkit.indirect._tables import as_series, at_one_date

_ESTIMATES = ["forward", "reverse", "average"]
Columns = dict[str, np.ndarray]  # each by group and age


@dataclass(frozen=True, repr=False, eq=False)
class SurvivalResidual(Result):
    """Net migration by age, from two censuses.

    Attributes:
        table: A row for each cohort, by its ``age`` at the **second** census and any other labels.
            The columns are its ``start_age``; its numbers at the ``start`` (births, for children)
            and at the ``end``; its ``survival`` ratio; and the ``forward``, ``reverse`` and
            ``average`` estimates.
        years: The gap between the censuses.
        notes: Where the survival ratios came from, and how children and open groups were treated.
    """

    table: pd.DataFrame
    years: int
    notes: tuple[str, ...]

    @property
    def net(self) -> pd.Series:
        """The average of the forward and reverse estimates."""
        return self.table["average"].rename("net")

    @property
    def total(self) -> float:
        """That average, added over all the cohorts that have one."""
        return float(self.net.sum())

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        sums = self.table[_ESTIMATES].sum()
        return "Net migration from survival ratios", [
            ("Cohorts", f"{len(self.table):,}, followed for {self.years} years"),
            *((name.capitalize(), f"{total:+z,.0f}") for name, total in sums.items()),
            ("Interval", "none; errors in the censuses pass straight into the estimates"),
            *(("Note", note) for note in self.notes),
        ]


def net_from_survival(
    start: pd.Series | pd.DataFrame,
    end: pd.Series | pd.DataFrame,
    survival: pd.Series | pd.DataFrame | None = None,
    *,
    years: int | None = None,
    life_table: pd.Series | pd.DataFrame | None = None,
    national: tuple[Any, Any] | None = None,
    births: pd.Series | pd.DataFrame | float | None = None,
    child_survival: pd.Series | pd.DataFrame | None = None,
) -> SurvivalResidual:
    """Net migration of each cohort, by the survival ratio method of UN Manual VI.

    The estimate is the average of two. With s for the share of a cohort that should survive::

        forward = end − s × start
        reverse = end / s − start

    Give one of ``survival``, ``life_table`` and ``national``. They may lack some of the censuses'
    dimensions, so that one table by age and sex serves every region. Age groups are merged where
    they must be, so 65-69, 70-74 and 75+ become the 75+ of ten years later. Chapter 25 teaches it.

    Args:
        start: The first census, by ``age`` and any other labels, such as ``sex`` and region: a
            Series, or a tidy DataFrame with a ``count``. If ages are numbers, the last is open.
        end: The second census, by the ages that people had then.
        survival: The share of each cohort that survives the whole gap, by its age at the first
            census.
        years: The gap. It can be left out if the censuses have a ``year``, or if ``end`` begins
            with the cohort that ``start`` begins with.
        life_table: By age, with a column ``person_years`` (Lx) or else ``survivors`` (lx).
        national: The whole country's two censuses, as a pair, for census survival ratios. These
            cancel errors that all its regions share, but assume no international migration.
        births: Births between the censuses, in all or by the children's age at the second. Without
            them, children are taken to move with women of their mothers' ages.
        child_survival: The share of those births that survives to the second census, by age then.
            A life table supplies it otherwise.

    Examples:
        >>> start = pd.Series({"20-29": 1_000, "30+": 3_000})
        >>> end = pd.Series({"30-39": 1_100, "40+": 2_400})
        >>> ratios = pd.Series({"20-29": 0.95, "30+": 0.8})
        >>> mk.indirect.net_from_survival(start, end, ratios).table["forward"].to_dict()
        {'30-39': 150.0, '40+': 0.0}
    """
    first = by_age(start, "start")
    second = by_age(end, "end")
    first.rows_for(second, same=True)  # refuses a group that only the second census has
    second = ByAge("end", first.groups, second.edges, second.rows_for(first, same=True))
    years = _years_between(years, [_year(start), _year(end)], first, second)
    ratios = survival_ratios(first, second, years, survival, life_table, national)
    edges = ratios.edges + years
    columns = _residuals(
        summed(first.values, first.edges, ratios.edges),
        summed(second.values, second.edges, edges),
        ratios.values,
        edges,
    )
    start_ages = labelled(ratios.edges)
    notes = [*ratios.notes]
    has_children = edges[0] == years and second.edges[0] < years  # born between the censuses
    if has_children:
        child_edges = second.edges[second.edges <= years]
        if births is None:
            children, note = _children_from_mothers(second, child_edges, edges, columns, years)
        else:
            child_edges, children = _children_from_births(
                births, child_survival, second, ratios, years
            )
            note = "Children born between the censuses are compared with their births."
        notes.append(note)
        columns = {name: np.hstack([children[name], columns[name]]) for name in columns}
        edges = np.append(child_edges[:-1], edges)
        start_ages = ["not yet born"] * (len(child_edges) - 1) + start_ages
    elif births is not None:
        raise InputError("To use births, give both censuses from age 0.")
    for census, used in [(first, ratios.edges), (second, edges)]:
        outside = (census.edges[:-1] < used[0]) | (census.edges[1:] > used[-1])
        if unused := np.array(labelled(census.edges))[outside].tolist():
            notes.append(f"The ages {listed(unused)} in {census.what} match no cohort.")
            warn_about_input(f"{notes[-1]} They are left out.")
    flat = {name: values.ravel() for name, values in columns.items()}
    table = pd.DataFrame(flat, _index(first, labelled(edges)))
    table.insert(0, "start_age", start_ages * len(first.groups))
    table["average"] = (table["forward"] + table["reverse"]) / 2
    table = estimated(table, start, end, survival, life_table, national, births)
    return SurvivalResidual(table, years, tuple(notes))


def _year(given: Any) -> Any:
    index = as_series(given, "a census").index
    return by_value(index.unique("year")[0]) if "year" in index.names else None


def _years_between(years: Any, dates: list[Any], first: ByAge, second: ByAge) -> int:
    if "year" in first.names:
        raise InputError("A census has several years. Select one for start, and one for end.")
    dated = dates[1] - dates[0] if all(isinstance(date, int) for date in dates) else None
    if dated is not None and (dated <= 0 or (years is not None and years != dated)):
        raise InputError(
            f"start is for {dates[0]} and end is for {dates[1]}. Put the earlier first, and leave "
            "years out. To use another gap, drop the censuses' years."
        )
    if years is None and not dated and second.edges[0] <= first.edges[0]:
        raise InputError("Say how far apart the censuses are, such as years=10.")
    if years is None:
        years = dated or second.edges[0] - first.edges[0]
    return check_whole("years", by_value(years), 1, 50)


def _residuals(start: Any, end: Any, survival: Any, edges: np.ndarray) -> Columns:
    stranded = ((survival == 0) & (end > 0)).any(axis=0)
    if stranded.any():
        ages = np.array(labelled(edges))[stranded]
        raise InputError(
            f"The survival ratio is 0 for those who reach {listed(ages)}, yet the second census "
            "has some. Merge the oldest ages into one open group."
        )
    forward = end - survival * start
    reverse = ratio(forward, survival)
    return {
        "start": start,
        "end": end,
        "survival": survival,
        "forward": forward,
        "reverse": reverse,
    }


def _children_from_mothers(
    census: ByAge,
    child_edges: np.ndarray,
    edges: np.ndarray,
    adults: Columns,
    years: int,
) -> tuple[Columns, str]:
    """Their columns, and a note on how those were found."""
    children = summed(census.values, census.edges, child_edges)
    mothers = mothers_of(census)
    columns = dict.fromkeys(["start", "survival"], np.full(children.shape, np.nan))
    for name in ("forward", "reverse"):
        rates = net_per_child(child_edges, edges, adults["end"], adults[name], years)
        columns[name] = children * np.where(mothers[:, None] < 0, np.nan, rates[mothers])
    parents = "women" if "sex" in census.names else "adults"
    note = f"Children born between the censuses are taken to move with {parents} aged 15-49."
    if np.isnan(columns["forward"]).any():
        note = "Some children born between the censuses have no estimate, and totals omit them."
        warn_about_input(
            f"{note} Give births, or include women aged 15-49, with their sex as 'female'."
        )
    return columns | {"end": children}, note


def _children_from_births(
    births: Any, survival: Any, census: ByAge, ratios: Ratios, years: int
) -> tuple[np.ndarray, Columns]:
    everyone = labelled(np.array([0, years]))
    if isinstance(births, Real):
        births = pd.Series([births], everyone)
    births = at_one_date(as_series(births, "births", ("births",)))
    if isinstance(births, pd.Series) and set(births.index.names) <= set(census.names):
        births = pd.concat({everyone[0]: births}, names=["age"])
    born = by_age(births, "births", ends_at=years)
    if born.edges[0] != 0 or born.edges[-1] != years:
        raise InputError(
            f"Give births by the children's age at the second census, covering {everyone[0]}. They "
            f"are for {listed(labelled(born.edges))}."
        )
    edges = np.intersect1d(born.edges, census.edges)
    edges, shares = child_survival_of(survival, ratios, census, edges)
    start = summed(born.rows_for(census, same=True), born.edges, edges)
    return edges, _residuals(start, summed(census.values, census.edges, edges), shares, edges)


def _index(census: ByAge, ages: list[str]) -> pd.Index:
    age = pd.CategoricalIndex(ages, ages, ordered=True, name="age")
    if not census.names:
        return age
    groups = census.groups.repeat(len(ages))
    labels = [groups.get_level_values(name) for name in census.names]
    age_in_each_row = age[np.tile(range(len(ages)), len(census.groups))]
    return pd.MultiIndex.from_arrays([*labels, age_in_each_row])
