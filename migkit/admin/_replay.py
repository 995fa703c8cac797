"""Running the 12-in-16 rule at a reporting date and at earlier ones, for a provisional estimate."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, warn_about_input
from migkit._core.total_words import Wording, wordings
from migkit.admin._crossings import DAYS, WINDOW, classify
from migkit.admin._days import open_crossings
from migkit.admin._engine import Engine, Frame, free_names
from migkit.admin._outcomes import MOST_CATEGORIES, STATE, Examples
from migkit.admin._people import with_residents
from migkit.admin._records import Records

_LEAST_EXAMPLES = 100
_DAYS_IN_YEARS = {2: 730, 3: 1_096}  # how long ago the rule is replayed
_KEYS = ["person", "date", "direction"]
_ADDED = [*STATE, "probability", "settled", "undecided", "lower", "median", "upper"]
_IS_UNDECIDED = (nw.col("status") == "undecided") & ~nw.col("problem")


@dataclass(frozen=True)
class Replay:
    """All that is brought into memory: the user's columns, with a `month` and a `year`."""

    settled: pd.DataFrame  # the migrations, without their person and date
    undecided: pd.DataFrame  # with their STATE
    examples: Examples
    predictors: list[Any]  # as these tables name them
    set_aside: int


def replay(crossings: Any, today: date, predictors: Sequence[str], residents: Any) -> Replay:
    engine = Engine(crossings)
    rows, table = open_crossings(engine, crossings)
    rows = with_residents(engine, rows, residents)
    extra = {
        column: name for column, name in table.names.items() if column not in table.roles.values()
    }
    for name in predictors:
        check_choice("A predictor", name, list(extra.values()))

    def as_known_on(day: date, wanted: nw.Expr) -> pd.DataFrame:
        so_far = rows.filter((nw.col("_date_date") <= nw.lit(day)).fill_null(True))
        return _in_memory(engine, classify(so_far, day, DAYS, WINDOW).filter(wanted), list(extra))

    now = as_known_on(today, (nw.col("status") != "not_migrant") | nw.col("problem"))
    replays = [as_known_on(today - timedelta(n), _IS_UNDECIDED) for n in _DAYS_IN_YEARS.values()]
    earlier = pd.concat(replays, ignore_index=True)
    is_faulty = now["problem"].to_numpy(bool)
    is_migration = (now["status"] == "migrant").to_numpy()
    migrated = _identities(earlier).isin(_identities(now[is_migration]))

    names = _names_of_extra_columns(now, extra)
    _warn_of_totals(now, names)
    _require_enough(migrated, today)
    used = [names.get(column, name) for column, name in extra.items() if name in predictors]
    kept = [*_KEYS, *names, "month", "year", *STATE]
    now = now[kept].rename(columns=names)
    earlier = earlier[kept].rename(columns=names)

    shown = [*_in_users_order(table, names), "month", "year"]
    examples = Examples(
        crossings=earlier[list(dict.fromkeys(["month", "direction", *STATE, *used]))],
        years_ago=np.repeat(list(_DAYS_IN_YEARS), [len(part) for part in replays]),
        migrated=migrated,
    )
    return Replay(
        settled=now.loc[is_migration, shown].drop(columns=["person", "date"]),
        undecided=now.loc[~is_migration & ~is_faulty, shown + STATE].reset_index(drop=True),
        examples=examples,
        predictors=used,
        set_aside=int(is_faulty.sum()),
    )


def _identities(crossings: pd.DataFrame) -> pd.MultiIndex:
    return pd.MultiIndex.from_frame(crossings[["person", "date"]])


def _require_enough(migrated: np.ndarray, today: date) -> None:
    if len(migrated) < _LEAST_EXAMPLES or not 0 < migrated.sum() < len(migrated):
        raise InputError(
            f"Only {len(migrated)} crossings were undecided two or three years before {today}, and "
            f"{migrated.sum()} proved to be migrations. That is too few to learn from: give a "
            "longer history, or a later date."
        )


def _names_of_extra_columns(now: pd.DataFrame, extra: dict[str, Any]) -> dict[str, Any]:
    """What to call the user's columns. A month or year that merely repeats the date's gives way."""

    def repeats_the_date(column: str, name: Any) -> bool:
        if name not in ("month", "year"):
            return False
        dated = now[now["date"].notna()]
        return (dated[column].astype(str).str.removesuffix(".0") == dated[name].astype(str)).all()

    kept = {column: name for column, name in extra.items() if not repeats_the_date(column, name)}
    taken = [*_KEYS, *_ADDED, "month", "year"]
    return dict(zip(kept, free_names(list(kept.values()), taken, any_case=False), strict=True))


def _in_users_order(table: Records, names: dict[str, Any]) -> list[Any]:
    every = names | {column: role for role, column in table.roles.items()}
    return [every[column] for column in table.names if column in every]


def _warn_of_totals(now: pd.DataFrame, names: dict[str, Any]) -> None:
    for column, name in names.items():
        labels = now[column].dropna().unique()
        if not 1 < len(labels) <= MOST_CATEGORIES:
            continue
        kinds = wordings(labels, name)
        if Wording.WHOLE in kinds:
            warn_about_input(
                f"In {name!r}, {labels[kinds.index(Wording.WHOLE)]!r} is named like a total, but "
                "each row is taken for one crossing. Leave out rows that repeat others."
            )


def _in_memory(engine: Engine, rows: Frame, columns: list[str]) -> pd.DataFrame:
    rows = rows.with_columns(
        date=nw.col("_date_date"),
        direction=nw.when(nw.col("_sign") == 1).then(nw.lit("in")).otherwise(nw.lit("out")),
        still_there=nw.col("_still_there").fill_null(False),
        first_in_line=nw.col("_first_in_line").fill_null(False),
    )
    table = engine.collect(rows.select(*_KEYS, *columns, *STATE, "status", "problem"))
    dates = pd.to_datetime(table["date"])
    table = table.assign(
        date=dates, month=dates.dt.to_period("M").astype(str), year=dates.dt.year.astype("Int64")
    )
    return table.sort_values(["person", "date"], ignore_index=True)
