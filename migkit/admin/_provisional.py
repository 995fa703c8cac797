"""Provisional estimates: settle what is certain, predict the rest, and add up simulations."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.checks import as_tuple
from migkit._core.errors import (
    InputError,
    check_choice,
    check_whole,
    tails,
    warn_about_fit,
    warn_about_input,
)
from migkit._core.periods import months_of
from migkit._core.results import Result
from migkit._core.sources import estimated, sources_of
from migkit._core.total_words import Wording, wordings
from migkit.admin._crossings import DAYS, WINDOW, classified
from migkit.admin._days import opened
from migkit.admin._engine import Engine, Frame, beside, reporting_date
from migkit.admin._outcomes import MOST_CATEGORIES, STATE, OutcomeModel
from migkit.admin._people import with_residents
from migkit.admin._records import Records

_DRAWS = 2_000
_LEAST_EXAMPLES = 100
_KEYS = ["person", "date", "direction"]
_ADDED = [*STATE, "probability", "settled", "undecided", "lower", "median", "upper"]
_OPEN = (nw.col("status") == "undecided") & ~nw.col("problem")


@dataclass(frozen=True, repr=False, eq=False)
class Provisional(Result):
    """What is known and predicted at a reporting date.

    Attributes:
        as_of: The reporting date.
        predictions: The undecided crossings, each with its ``probability`` of being a migration.
        model: The statsmodels logistic regression behind those.
        converged: Whether that did.
        set_aside: The number of faulty rows, which :func:`twelve_sixteen` lists.
    """

    as_of: date
    predictions: pd.DataFrame
    model: Any
    converged: bool
    set_aside: int
    _settled: pd.DataFrame
    _outcomes: OutcomeModel
    _seed: int

    def estimates(
        self,
        by: Sequence[str] = ("month", "direction"),
        period: tuple[Any, Any] | None = None,
        *,
        level: float = 0.95,
    ) -> pd.DataFrame:
        """Migrations already ``settled``, crossings ``undecided``, and the final count's interval.

        Args:
            by: The breakdown: "month", "year", "direction" or any other column of the crossings.
            period: Only crossings from this first month to this last.
            level: That of the interval.
        """
        keys, settled, waiting = list(as_tuple(by)), self._settled, self.predictions
        for key in keys or [None]:
            check_choice("by", key, [name for name in settled if name not in ("person", "date")])
        if period is not None:
            if len(ends := months_of(as_tuple(period), "period").astype(str)) != 2:
                raise InputError("Give period as a first and a last month.")
            settled, waiting = (each[each["month"].between(*ends)] for each in (settled, waiting))
        both = pd.concat(
            [
                settled[keys].assign(settled=1, undecided=0),
                waiting[keys].assign(settled=0, undecided=1),
            ]
        )
        groups = both.groupby(keys, dropna=False)
        table = groups[["settled", "undecided"]].sum().reset_index()
        extra = self._outcomes.totals(
            waiting, groups.ngroup().to_numpy()[len(settled) :], len(table), _DRAWS, self._seed
        )
        limits = np.quantile(extra, tails(level), axis=0) + table["settled"].to_numpy()
        return estimated(
            table.assign(lower=limits[0], median=limits[1], upper=limits[2]), self.predictions
        )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        expected = self.predictions["probability"].sum()
        return f"Provisional migration as of {self.as_of}", [
            ("Settled", f"{len(self._settled):,} migrations, by the 12-in-16-month rule"),
            (
                "Undecided",
                f"{len(self.predictions):,} crossings; {expected:,.0f} should prove migrations",
            ),
            (
                "Trained on",
                f"{self._outcomes.examples:,} crossings that were undecided in earlier years",
            ),
            ("Predictors", ", ".join(["the days so far", *self._outcomes.predictors])),
            ("Set aside", f"{self.set_aside:,} faulty rows"),
            ("Converged", "yes" if self.converged else "NO"),
        ]


def provisional(
    crossings: Any,
    as_of: Any,
    *,
    predictors: Sequence[str] = (),
    residents: Any = None,
    seed: int | None = None,
) -> Provisional:
    """Estimate migration up to a reporting date, using only what was known by then.

    The rule is replayed as of two and three years earlier. The crossings that it could not decide
    then are all decided now, and train a model of how such cases turn out. The intervals assume
    that they still turn out in the same way.

    Args:
        crossings: As for :func:`twelve_sixteen`, going back well over two years. The migrations
            and the undecided crossings are brought into memory.
        as_of: The reporting date.
        predictors: Columns of categories known at the time of crossing, such as the kind of visa.
        residents: As for :func:`twelve_sixteen`.
        seed: Makes the intervals repeatable.
    """
    engine, today, predictors = Engine(crossings), reporting_date(as_of), as_tuple(predictors)
    seed = (
        int(np.random.default_rng().integers(2**32))
        if seed is None
        else check_whole("seed", seed, 0, 2**63 - 1)
    )
    rows, table = opened(engine, crossings)
    rows = with_residents(engine, rows, residents)
    own = {
        column: name for column, name in table.names.items() if column not in table.roles.values()
    }
    for name in predictors:
        check_choice("A predictor", name, list(own.values()))

    def known(day: date, wanted: nw.Expr) -> pd.DataFrame:
        so_far = rows.filter((nw.col("_date_date") <= nw.lit(day)).fill_null(True))
        return _collected(engine, classified(so_far, day, DAYS, WINDOW).filter(wanted), list(own))

    now = known(today, (nw.col("status") != "not_migrant") | nw.col("problem"))
    earlier = pd.concat([known(today - timedelta(days), _OPEN) for days in (730, 1_096)])
    faulty, migrant = now.pop("problem").to_numpy(bool), (now.pop("status") == "migrant").to_numpy()
    names = _own_names(now, own)
    _warn_of_totals(now, names)
    predictors = tuple(
        names.get(column, name) for column, name in own.items() if name in predictors
    )
    shown = [*_shown(table, names), "month", "year"]
    now, earlier = (
        each[[*_KEYS, *names, "month", "year", *STATE]].rename(columns=names)
        for each in (now, earlier)
    )
    settled, waiting = now[migrant], now[~migrant & ~faulty]
    keys = ["person", "date"]
    migrated = pd.MultiIndex.from_frame(earlier[keys]).isin(pd.MultiIndex.from_frame(settled[keys]))
    if len(earlier) < _LEAST_EXAMPLES or not 0 < migrated.sum() < len(earlier):
        raise InputError(
            f"Only {len(earlier)} crossings were undecided two or three years before {today}, and "
            f"{migrated.sum()} proved to be migrations. That is too few to learn from: give a "
            "longer history, or a later date."
        )
    outcomes = OutcomeModel.trained(earlier, migrated, predictors)
    if not outcomes.result.converged:
        warn_about_fit("The model of outcomes did not converge. Use fewer predictors.")
    predictions = waiting[shown + STATE].assign(probability=outcomes.probabilities(waiting))
    return Provisional(
        today,
        estimated(predictions.reset_index(drop=True), list(sources_of(crossings))),
        outcomes.result,
        bool(outcomes.result.converged),
        int(faulty.sum()),
        settled[shown],
        outcomes,
        seed,
    )


def _own_names(now: pd.DataFrame, own: dict[str, Any]) -> dict[str, Any]:
    """What to call the user's columns. A month or year that merely repeats the date's gives way."""

    def repeats(column: str, name: Any) -> bool:
        if name not in ("month", "year"):
            return False
        dated = now[now["date"].notna()]
        return (dated[column].astype(str).str.removesuffix(".0") == dated[name].astype(str)).all()

    own = {column: name for column, name in own.items() if not repeats(column, name)}
    taken = [*_KEYS, *_ADDED, "month", "year"]
    return dict(zip(own, beside(list(own.values()), taken, any_case=False), strict=True))


def _shown(table: Records, names: dict[str, Any]) -> list[Any]:
    """The columns, in the user's order."""
    every = names | {column: role for role, column in table.roles.items()}
    return [every[column] for column in table.names if column in every]


def _warn_of_totals(now: pd.DataFrame, names: dict[str, Any]) -> None:
    for column, name in names.items():
        labels = now[column].dropna().unique()
        if 1 < len(labels) <= MOST_CATEGORIES and Wording.WHOLE in (
            kinds := wordings(labels, name)
        ):
            warn_about_input(
                f"In {name!r}, {labels[kinds.index(Wording.WHOLE)]!r} is named like a total, but "
                "each row is taken for one crossing. Leave out rows that repeat others."
            )


def _collected(engine: Engine, rows: Frame, columns: list[str]) -> pd.DataFrame:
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
