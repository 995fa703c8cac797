"""The series and their links, checked and laid out month by month."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed
from migkit._core.periods import months_of

MOST_SERIES = 24
MOST_CELLS = 6_000
LEAST_MONTHS = 24
UNSTATED_ERROR = 0.1

Links = Mapping[Any, Mapping[Any, Any]]


@dataclass(frozen=True)
class Monthly:
    """Streams come first, and then the administrative series.

    Attributes:
        logs: By month and series; NaN where missing.
        errors: By month and stream, the standard error of the log; zero where missing.
        takes: By month and series, the position of the series whose shock it takes, or -1.
        without_se: The streams that came with no standard errors.
    """

    logs: pd.DataFrame
    errors: np.ndarray
    takes: np.ndarray
    without_se: tuple[Any, ...] = ()

    @property
    def streams(self) -> int:
        return self.errors.shape[1]

    @property
    def starts(self) -> np.ndarray:
        """By series, the first month in which it takes a shock; past the end if it takes none."""
        return (np.maximum.accumulate(self.takes) < 0).sum(axis=0)

    @property
    def linked(self) -> list[int]:
        return np.flatnonzero(self.starts[: self.streams] < len(self.logs)).tolist()

    @property
    def ranks(self) -> np.ndarray:
        """The streams' places by size, which depend on neither their names nor the rows' order."""
        return np.nanmean(self.logs.to_numpy()[:, : self.streams], axis=0).argsort().argsort()

    def part(self, members: list[int]) -> "Monthly":
        """Some of the series, over the months in which any is observed."""
        seen = np.flatnonzero(self.logs.iloc[:, members].notna().any(axis=1))
        months = slice(seen[0], seen[-1] + 1)
        places = np.full(self.logs.shape[1] + 1, -1)
        places[members] = range(len(members))
        errors = self.errors[months][:, [n for n in members if n < self.streams]]
        return Monthly(
            self.logs.iloc[months, members], errors, places[self.takes[months][:, members]]
        )

    def before_links(self) -> "Monthly":
        """Without each stream's figures from its first shock on."""
        later = np.arange(len(self.logs))[:, None] >= self.starts
        later[:, self.streams :] = False
        return replace(self, logs=self.logs.mask(later))


def monthly_of(
    series: pd.DataFrame, links: Links | None, order: Sequence[Any] = ()
) -> tuple[Monthly, Links]:
    """The series, and the links with their months read and their labels as the series have them."""
    # A total among the streams is still estimated, so totals are left for `parts_of` to find.
    table = by_months(series, ["series"], "the series", MOST_CELLS)
    if (low := table["value"] <= 0).any():
        raise InputError(
            f"The values at {listed(table.index[low])} are zero or negative, and the model works "
            "in logs. Leave them empty, or add small streams together. For a count that really "
            "fell to nothing, give 0.5. For net migration, fit each direction."
        )
    given = months_of(table.index.get_level_values("month"), "the series")
    months = pd.period_range(given.min(), given.max(), freq="M", name="month")
    codes, labels = pd.factorize(table.index.get_level_values("series"))
    names = labels.tolist()
    if len(names) > MOST_SERIES or len(names) * len(months) > MOST_CELLS:
        raise InputError(
            f"There are {len(names)} series from {months[0]} to {months[-1]}. The limits are "
            f"{MOST_SERIES} series and {MOST_CELLS:,} series × months. Check the labels."
        )
    grid = np.full((2, len(months), len(names)), np.nan)
    grid[:, months.get_indexer(given), codes] = table.to_numpy().T
    values, ses = (pd.DataFrame(each, months, labels.rename("series")) for each in grid)
    names = [names[n] for n in gate.positions(names, order).argsort(kind="stable")]
    links = _checked_links(links, names)
    streams = [name for name in names if name in links or ses[name].notna().any()] or names
    names = streams + [name for name in names if name not in streams]
    for name in names:
        _require_history(values[name].dropna(), links)
    errors = np.column_stack([_log_errors(values[name], ses[name]) for name in streams])
    takes = _takes(values[names], links, len(streams))
    without_se = tuple(name for name in streams if ses[name].isna().all())
    return Monthly(np.log(values[names]), errors, takes, without_se), links


def by_months(given: pd.DataFrame, keys: list[str], what: str, most: int) -> pd.DataFrame:
    """`value` and `se`, by the keys and by months written as 2020-04."""
    require_columns(given, ["month", *keys, "value"], what)
    if len(given) > most:  # before any month is read
        raise InputError(
            f"There are {len(given):,} rows in {what}; the limit is {most:,}. Use fewer years."
        )
    table = given.assign(month=months_of(map(gate.by_value, given["month"]), what).astype(str))
    if "se" not in table:
        table["se"] = np.nan
    return gate.records(
        table, [*keys, "month"], ["value", "se"], what, most=most, signed=["value"], totals=False
    )


def _checked_links(links: Links | None, names: list[Any]) -> dict[Any, dict[pd.Period, Any]]:
    links = {} if links is None else links
    if not isinstance(links, Mapping) or not all(
        isinstance(own, Mapping) and all(map(pd.api.types.is_hashable, own.values()))
        for own in links.values()
    ):
        raise InputError("Give links as {'EU': {'2020-03': 'arrivals'}}: stream, month and series.")
    named = [*links, *(name for own in links.values() for name in own.values() if name is not None)]
    places = dict(zip(named, gate.positions(named, names), strict=True))
    if unknown := [name for name, place in places.items() if place < 0]:
        raise InputError(
            f"The links name {listed(unknown)}, which is not a series. Use {listed(names, 24)}."
        )
    checked = {}
    for stream, own in links.items():
        months = months_of(own, "the links")
        if months.has_duplicates:
            raise InputError(
                f"{stream!r} has two links in {months[months.duplicated()][0]}. Keep one."
            )
        sources = [None if name is None else names[places[name]] for name in own.values()]
        checked[names[places[stream]]] = {months[n]: sources[n] for n in months.argsort()}
    return checked


def _require_history(values: pd.Series, links: Mapping[Any, Mapping[pd.Period, Any]]) -> None:
    starts = [month for own in links.values() for month in own]
    history = values[values.index < min(starts)] if starts else values
    if len(history) < LEAST_MONTHS or history.index.month.nunique() < 12:
        raise InputError(
            f"{values.name!r} has too short a history: {len(history)} months"
            f"{' before the first link' if starts else ''}. A trend and a seasonal pattern need "
            f"{LEAST_MONTHS}, with each calendar month among them."
        )


def _log_errors(values: pd.Series, ses: pd.Series) -> np.ndarray:
    """Without standard errors, every month is taken to have the same relative error."""
    if ses.isna().all():
        return np.where(values.notna(), UNSTATED_ERROR, 0)
    if (lacking := values.notna() & ~(ses > 0)).any():
        raise InputError(
            f"{values.name!r} has no standard error above zero in {listed(values.index[lacking])}. "
            "Give one for every month with a value, or for none."
        )
    return (ses / values).fillna(0).to_numpy()


def _takes(
    values: pd.DataFrame, links: Mapping[Any, Mapping[pd.Period, Any]], streams: int
) -> np.ndarray:
    months, takes = values.index, np.full(values.shape, -1)
    for stream, own in links.items():
        column = values.columns.get_loc(stream)
        for start, name in own.items():
            if start > months[-1]:
                raise InputError(
                    f"The link for {stream!r} starts in {start}, after the last month, "
                    f"{months[-1]}. Correct it, or add the later months."
                )
            if name is not None:
                _require_source(values, name, start, streams)
            takes[months >= start, column] = -1 if name is None else values.columns.get_loc(name)
            # As in the paper, every administrative series has shocks from the first link on.
            takes[months >= start, streams:] = range(streams, values.shape[1])
    return takes


def _require_source(values: pd.DataFrame, name: Any, start: pd.Period, streams: int) -> None:
    if values.columns.get_loc(name) < streams:
        raise InputError(
            f"{name!r} is a stream, so it has no shocks to share. Link to a series with no se."
        )
    if values.loc[start:, name].isna().all():
        raise InputError(f"{name!r} has no values from {start} on, so it shows no shock. Add them.")
