"""Reading an account's sources, and bringing them to the same sexes and ages."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers
from migkit._core.errors import InputError, check_choice, listed, warn_about_input
from migkit._core.sources import sources_of
from migkit.projection._axes import plain_sex, require_no_gap, single_years

STOCKS = ["census", "register"]
FLOWS = {"births": 1, "deaths": -1, "immigration": 1, "emigration": -1}  # with their signs
MIGRATION = ["immigration", "emigration"]
_KEYS = ["source", "year", "sex", "age"]
_MOST_ROWS = 200_000


@dataclass(frozen=True)
class Sources:
    """The user's figures, checked, and in the user's own unit.

    Attributes:
        rows: ``source``, ``year``, ``sex``, ``age`` as a number, ``value`` and ``se``, for each
            figure that is not missing. Without sexes there is one, "all", and without ages, age 0.
        detail: Which of ``sex`` and ``age`` the user gave.
        age_labels: How the user writes each age, from 0.
        credits: Where the figures came from.
    """

    rows: pd.DataFrame
    detail: list[str]
    age_labels: list[Any]
    credits: tuple[str, ...]

    @property
    def names(self) -> list[str]:
        """Those that measure something with error, which "other" does not."""
        present = set(self.rows["source"].unique())
        return [name for name in (*STOCKS, *FLOWS) if name in present]


def read_sources(sources: pd.DataFrame) -> Sources:
    detail = [name for name in ("sex", "age") if name in getattr(sources, "columns", ())]
    table = gate.records(
        sources,
        ["source", "year", *detail],
        ["value", "se"],
        "the sources",
        most=_MOST_ROWS,
        signed=["value", "se"],
        adds=["value"],
        years="year",
    )
    for name in table.index.unique("source"):
        check_choice("source", name, [*STOCKS, *FLOWS, "other"])
    given = table.dropna(subset="value")
    if absent := [name for name in ("census", *FLOWS) if name not in given.index.unique("source")]:
        raise InputError(f"The sources have no {listed(absent)}. Give it for at least one year.")
    measured = given.drop("other", level="source", errors="ignore")
    numbers(measured["value"], "the sources' values")
    numbers(measured["se"], "the sources' standard errors")

    rows = table.reset_index()
    rows["sex"] = _same_sexes(rows) if "sex" in detail else "all"
    if "age" in detail:
        rows, labels = _same_ages(rows)
    else:
        rows["age"] = 0
        labels = ["all"]
    rows = rows.dropna(subset="value").reset_index(drop=True)
    if rows.loc[rows["source"] == "births", "age"].any():
        raise InputError("Give births by the child's sex, at age 0, and not by the mother's age.")
    if absent := [name for name in ("census", *FLOWS) if name not in set(rows["source"])]:
        raise InputError(f"{listed(absent)} has gaps in its open age in every year. Fill them.")
    return Sources(rows, detail, labels, sources_of(sources))


def guessed_unit(rows: pd.DataFrame) -> float:
    """Births and deaths are whole people, so small fractions of them are in another unit."""
    events = rows.loc[rows["source"].isin(["births", "deaths"]) & (rows["value"] > 0), "value"]

    def mostly_whole(unit: float) -> bool:
        return bool(np.isclose(unit * events, (unit * events).round(), rtol=0).mean() > 0.5)

    if events.empty or mostly_whole(1) or events.median() >= 100:
        return 1
    unit = 1_000_000 if mostly_whole(1_000_000) and not mostly_whole(1_000) else 1_000
    warn_about_input(
        f"Births and deaths are not whole numbers, so each figure is taken to count {unit:,} "
        f"people. Confirm that with unit={unit:_}, or give unit=1 if they are single people."
    )
    return unit


def _same_sexes(rows: pd.DataFrame) -> pd.Series:
    """Each sex as the counts of the population write it."""
    counted = rows.loc[rows["source"].isin(STOCKS), "sex"].unique().tolist()
    spelling = {plain_sex(label): label for label in reversed(counted)}
    labels = rows["sex"].unique().tolist()
    if odd := [label for label in labels if plain_sex(label) not in spelling]:
        raise InputError(
            f"The sex {listed(odd)} is in no census or register, which have {listed(counted)}. "
            "Make the labels match."
        )
    sexes = rows["sex"].map({label: spelling[plain_sex(label)] for label in labels})
    if rows.assign(sex=sexes).duplicated([key for key in _KEYS if key in rows]).any():
        raise InputError(f"A figure is given twice, under two of {listed(labels)}. Give it once.")
    return sexes


def _same_ages(rows: pd.DataFrame) -> tuple[pd.DataFrame, list[Any]]:
    """The rows with ages as numbers, and the label of each age.

    The account's open age is the lowest that any source has. Older ages are added into it.
    """
    given = rows["age"].to_numpy(object)
    ages = np.zeros(len(rows), int)
    labels: dict[int, Any] = {}
    open_labels: dict[int, Any] = {}
    oldest_counted = 0
    already_read: dict[tuple[Any, ...], tuple[np.ndarray, bool]] = {}  # most years repeat others

    for (source, _), positions in rows.groupby(["source", "year"], sort=False).indices.items():
        codes, distinct = pd.factorize(given[positions])
        written = tuple(distinct)
        if written not in already_read:
            already_read[written] = single_years(written, f"the source {source!r}")
        years_of_age, is_open = already_read[written]
        if source != "births" and _step_by_fives(years_of_age):
            require_no_gap(years_of_age, f"the source {source!r}", 0)
        ages[positions] = years_of_age[codes]
        for age, label in zip(years_of_age.tolist(), written, strict=True):
            labels.setdefault(age, label)
        if is_open:
            open_labels[int(years_of_age.max())] = written[years_of_age.argmax()]
        if source in STOCKS:
            oldest_counted = max(oldest_counted, int(years_of_age.max()))

    open_age = min([oldest_counted, *open_labels])
    require_no_gap(ages.clip(max=open_age), "the sources", 0)
    rows = rows.assign(age=ages.clip(max=open_age))
    is_older = ages > open_age
    if is_older.any():
        warn_about_input(
            f"The ages above {open_age} in {listed(rows['source'][is_older].unique())} are added "
            f"into the open age, {open_age} and over, since another source ends there."
        )
        rows = _add_repeated_cells(rows)
    labels |= open_labels
    return rows, [labels[age] for age in range(open_age + 1)]


def _step_by_fives(ages: np.ndarray) -> bool:
    """As the lower bounds of age groups do. The first step may be shorter, as in 0, 1, 5, 10."""
    return len(ages) > 3 and bool((np.diff(np.sort(ages)[1:]) % 5 == 0).all())


def _add_repeated_cells(rows: pd.DataFrame) -> pd.DataFrame:
    """Values add, and errors add in variance. A sum with a missing part is missing."""
    parts = rows.assign(variance=rows["se"] ** 2, missing=rows["value"].isna())
    sums = parts.groupby(_KEYS, sort=False).sum().reset_index()
    sums["value"] = sums["value"].mask(sums["missing"] > 0)
    sums["se"] = np.sqrt(sums["variance"])
    return sums[[*_KEYS, "value", "se"]]
