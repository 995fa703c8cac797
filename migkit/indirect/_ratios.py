"""Each cohort's survival ratio: as given, from a life table, or from the nation's censuses."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from migkit._core.errors import InputError, listed
from migkit._core.grid import ratio
from migkit.indirect._cohorts import ByAge, by_age, cohort_edges, labelled, summed
from migkit.indirect._life_table import LifeTable, read_life_table

_COLUMNS = ("survival", "survival_ratio", "ratio")


@dataclass(frozen=True)
class Ratios:
    edges: np.ndarray  # of the cohorts, at the first census
    values: np.ndarray  # by the census's groups, and cohort
    notes: list[str]
    life_table: LifeTable | None


def survival_ratios(
    start: ByAge, end: ByAge, years: int, survival: Any, life_table: Any, national: Any
) -> Ratios:
    if sum(given is not None for given in (survival, life_table, national)) != 1:
        raise InputError(
            "Give exactly one of survival (ratios by age), life_table, and national (the whole "
            "country's two censuses)."
        )
    matched = cohort_edges(start, end, years)
    table = None
    if survival is not None:
        edges, values = _as_given(_shares(survival, "survival"), start, matched)
        note = "The survival ratios are as given."
    elif national is not None:
        edges, values = _of_the_nation(national, start, matched, years)
        note = (
            "Census survival ratios measure migration relative to the whole country, which is "
            "taken to have none."
        )
    else:
        table = read_life_table(life_table, start)
        edges = _covering(table.usable_edges(matched, years), matched, "the life table")
        # Where the census splits a cohort, each part survives at its own rate.
        parts = table.usable_edges(start.edges[start.edges >= edges[0]], years)
        parts = parts[np.isin(parts, table.edges) & np.isin(parts + years, table.edges)]
        parts = np.union1d(parts[parts <= edges[-1]], edges)
        values = _pooled(table.survival(parts, years), parts, start, edges)
        note = "The survival ratios come from a life table."
        if table.from_survivors:
            note += " Its person-years are approximated from its survivors."
    notes = [note]
    merged = np.diff(np.searchsorted(start.edges, edges)) > 1
    if names := np.array(labelled(edges))[merged].tolist():
        notes.append(f"Age groups at the first census were merged into {listed(names)}.")
    return Ratios(edges, values, notes, table)


def child_survival_of(
    given: Any, ratios: Ratios, census: ByAge, edges: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The edges of the children's age groups, and the share of each one's births that survives."""
    if given is not None:
        shares = _shares(given, "child_survival", edges[-1])
        covers_all = 0 in shares.edges and edges[-1] in shares.edges
        if not (covers_all and np.isin(shares.edges, edges).all()):
            raise InputError(
                f"Give child_survival for the ages {listed(labelled(edges))}, as the births are. "
                f"It is for {listed(labelled(shares.edges))}."
            )
        return shares.edges, shares.rows_for(census)
    if ratios.life_table is None:
        raise InputError(
            "Births need the share of them that survives. Give child_survival, or a life_table."
        )
    return edges, ratios.life_table.survival_from_birth(edges)


def _shares(given: Any, what: str, ends_at: float = np.inf) -> ByAge:
    shares = by_age(given, what, _COLUMNS, adds=False, ends_at=ends_at)
    # A census survival ratio passes 1 where the first census missed more than the second.
    over = (shares.values > 2).any(axis=0)
    if over.any():
        raise InputError(
            f"{what} is above 2 at ages {listed(np.array(labelled(shares.edges))[over])}. Give "
            "shares such as 0.95, and not percentages."
        )
    return shares


def _covering(edges: np.ndarray, matched: np.ndarray, what: str) -> np.ndarray:
    if len(edges) < 2 or edges[0] != matched[0] or edges[-1] != matched[-1]:
        raise InputError(
            f"The ages in {what} do not cover the cohorts, which at the first census are aged "
            f"{listed(labelled(matched), 20)}. Give it for all of those ages."
        )
    return edges


def _as_given(shares: ByAge, start: ByAge, matched: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    edges = _covering(np.intersect1d(matched, shares.edges), matched, "survival")
    used = (shares.edges >= edges[0]) & (shares.edges <= edges[-1])
    inside = np.setdiff1d(shares.edges[used], start.edges)
    if len(inside):
        raise InputError(
            f"survival has a group that begins at age {listed(map(int, inside))}, but "
            "start does not. Label each ratio by the cohort's age at the first census."
        )
    values = shares.rows_for(start)[:, used[:-1] & used[1:]]
    return edges, _pooled(values, shares.edges[used], start, edges)


def _pooled(values: np.ndarray, parts: np.ndarray, start: ByAge, edges: np.ndarray) -> np.ndarray:
    """The mean ratio over each cohort's parts, weighted by their people if it has any."""
    people = summed(start.values, start.edges, parts)
    totals = summed(people, parts, edges)
    plain = summed(values, parts, edges) / np.diff(np.searchsorted(parts, edges))
    return np.where(totals > 0, ratio(summed(people * values, parts, edges), totals), plain)


def _of_the_nation(
    national: Any, start: ByAge, matched: np.ndarray, years: int
) -> tuple[np.ndarray, np.ndarray]:
    if not isinstance(national, list | tuple) or len(national) != 2:
        raise InputError("Give national as a pair: (first_census, second_census).")
    first = by_age(national[0], "the first national census")
    second = by_age(national[1], "the second national census")
    shared = np.intersect1d(matched, cohort_edges(first, second, years))
    edges = _covering(shared, matched, "the national censuses")
    before = summed(first.rows_for(start), first.edges, edges)
    after = summed(second.rows_for(start), second.edges, edges + years)
    return edges, ratio(after, before)
