"""Reading an account's sources, and bringing them to the same sexes and ages."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers
from migkit._core.errors import InputError, check_choice, listed, warn_about_input
from migkit.projection._axes import plain_sex, require_no_gap, single_years

STOCKS = ["census", "register"]
FLOWS = {"births": 1, "deaths": -1, "immigration": 1, "emigration": -1}
_KEYS = ["source", "year", "sex", "age"]
_MOST_ROWS = 200_000


def read_sources(sources: pd.DataFrame) -> tuple[pd.DataFrame, list[str], list[Any]]:
    """The rows that have a value, with ages as numbers; the detail given; and each age's label."""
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

    rows, labels = table.reset_index(), ["all"]
    rows["sex"] = _same_sexes(rows) if "sex" in detail else "all"
    if "age" in detail:
        rows, labels = _same_ages(rows)
    else:
        rows["age"] = 0
    rows = rows.dropna(subset="value").reset_index(drop=True)
    if rows.loc[rows["source"] == "births", "age"].any():
        raise InputError("Give births by the child's sex, at age 0, and not by the mother's age.")
    if absent := [name for name in ("census", *FLOWS) if name not in set(rows["source"])]:
        raise InputError(f"{listed(absent)} has gaps in its open age in every year. Fill them.")
    return rows, detail, labels


def guessed_unit(rows: pd.DataFrame) -> float:
    """Births and deaths are whole people, so small fractions of them are in another unit."""
    events = rows.loc[rows["source"].isin(["births", "deaths"]) & (rows["value"] > 0), "value"]

    def whole(unit: float) -> bool:
        return bool(np.isclose(unit * events, (unit * events).round(), rtol=0).mean() > 0.5)

    if events.empty or whole(1) or events.median() >= 100:
        return 1
    unit = 1_000_000 if whole(1_000_000) and not whole(1_000) else 1_000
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
    """The account's open age is the lowest that any source has. Older ages are added into it."""
    ages, labels = np.zeros(len(rows), int), dict[int, Any]()
    opens, counted, read = dict[int, Any](), 0, dict[tuple[Any, ...], Any]()
    given = rows["age"].to_numpy(object)
    for (source, _), at in rows.groupby(["source", "year"], sort=False).indices.items():
        codes, distinct = pd.factorize(given[at])
        if (written := tuple(distinct)) not in read:
            read[written] = single_years(written, f"the source {source!r}")
        own, is_open = read[written]
        if source != "births" and len(own) > 3 and (np.diff(np.sort(own)[1:]) % 5 == 0).all():
            require_no_gap(own, f"the source {source!r}", 0)
        ages[at], labels = own[codes], dict(zip(own.tolist(), written, strict=True)) | labels
        if is_open:
            opens[int(own.max())] = written[own.argmax()]
        if source in STOCKS:
            counted = max(counted, int(own.max()))
    last = min([counted, *opens])
    require_no_gap(ages.clip(max=last), "the sources", 0)
    rows, labels = rows.assign(age=ages.clip(max=last)), labels | opens
    if (ages > last).any():
        warn_about_input(
            f"The ages above {last} in {listed(rows['source'][ages > last].unique())} are added "
            f"into the open age, {last} and over, since another source ends there."
        )
        cells = rows.assign(se=rows["se"] ** 2, gap=rows["value"].isna()).groupby(_KEYS, sort=False)
        sums = cells.sum().reset_index()
        rows = sums.assign(value=sums["value"].mask(sums.pop("gap") > 0), se=np.sqrt(sums["se"]))
    return rows, [labels[age] for age in range(last + 1)]
