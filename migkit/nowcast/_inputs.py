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
NO_SHOCK = -1

Links = Mapping[Any, Mapping[Any, Any]]  # for each stream, the series that it follows from a month


@dataclass(frozen=True)
class Monthly:
    """The figures by month and series. Streams come first, and then the administrative series.

    Attributes:
        values: The figures as they were given; NaN where missing.
        logs: Their logs, which are what the model observes.
        errors: By month and stream, the standard error of the log; zero where missing.
        follows: By month and series, the position of the series whose shock it takes, or NO_SHOCK.
        without_se: The streams that came with no standard errors.
    """

    values: pd.DataFrame
    logs: pd.DataFrame
    errors: np.ndarray
    follows: np.ndarray
    without_se: tuple[Any, ...] = ()

    @property
    def months(self) -> pd.PeriodIndex:
        return self.logs.index

    @property
    def names(self) -> pd.Index:
        return self.logs.columns

    @property
    def stream_count(self) -> int:
        return self.errors.shape[1]

    @property
    def streams(self) -> pd.Index:
        return self.names[: self.stream_count]

    @property
    def starts(self) -> np.ndarray:
        """By series, the first month in which it takes a shock; past the end if it takes none."""
        is_before_any_shock = np.maximum.accumulate(self.follows) == NO_SHOCK
        return is_before_any_shock.sum(axis=0)

    @property
    def linked(self) -> list[int]:
        """The positions of the streams that take a shock."""
        return np.flatnonzero(self.starts[: self.stream_count] < len(self.months)).tolist()

    @property
    def has_shocks(self) -> bool:
        return bool((self.follows != NO_SHOCK).any())

    @property
    def ranks(self) -> np.ndarray:
        """The streams' places by size, which depend on neither their names nor the rows' order."""
        sizes = np.nanmean(self.logs.to_numpy()[:, : self.stream_count], axis=0)
        return sizes.argsort().argsort()

    def last_seen(self, name: Any) -> pd.Period:
        return self.logs[name].last_valid_index()

    def part(self, members: list[int]) -> "Monthly":
        """Some of the series, over the months in which any is observed."""
        seen = np.flatnonzero(self.logs.iloc[:, members].notna().any(axis=1))
        months = slice(seen[0], seen[-1] + 1)
        streams = [member for member in members if member < self.stream_count]
        # One spare place at the end, so that NO_SHOCK, which is -1, stays as it is.
        new_places = np.full(len(self.names) + 1, NO_SHOCK)
        new_places[members] = range(len(members))
        return Monthly(
            values=self.values.iloc[months, members],
            logs=self.logs.iloc[months, members],
            errors=self.errors[months][:, streams],
            follows=new_places[self.follows[months][:, members]],
        )

    def before_links(self) -> "Monthly":
        """Without each stream's figures from its first shock on."""
        hidden = np.arange(len(self.months))[:, None] >= self.starts
        hidden[:, self.stream_count :] = False
        return replace(self, values=self.values.mask(hidden), logs=self.logs.mask(hidden))


def monthly_of(
    series: pd.DataFrame, links: Links | None, order: Sequence[Any] = ()
) -> tuple[Monthly, Links]:
    """The series, and the links with their months read and their labels as the series have them."""
    values, ses = _values_and_standard_errors(series)
    names = values.columns.tolist()
    names = [names[place] for place in gate.positions(names, order).argsort(kind="stable")]
    links = _checked_links(links, names)

    streams = [name for name in names if name in links or ses[name].notna().any()]
    if not streams:
        streams = names
    administrative = [name for name in names if name not in streams]
    values = values[streams + administrative]
    for name in values:
        _require_history(values[name].dropna(), links)

    data = Monthly(
        values=values,
        logs=np.log(values),
        errors=np.column_stack([_log_errors(values[name], ses[name]) for name in streams]),
        follows=_series_followed(values, links, len(streams)),
        without_se=tuple(name for name in streams if ses[name].isna().all()),
    )
    return data, links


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


def _values_and_standard_errors(series: pd.DataFrame) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Each has a row for every month from the first to the last, and a column for each series."""
    # A total among the streams is still estimated, so totals are left for `parts_of` to find.
    table = by_months(series, ["series"], "the series", MOST_CELLS)
    too_low = table["value"] <= 0
    if too_low.any():
        raise InputError(
            f"The values at {listed(table.index[too_low])} are zero or negative, and the model "
            "works in logs. Leave them empty, or add small streams together. For a count that "
            "really fell to nothing, give 0.5. For net migration, fit each direction."
        )
    given = months_of(table.index.get_level_values("month"), "the series")
    months = pd.period_range(given.min(), given.max(), freq="M", name="month")
    columns, names = pd.factorize(table.index.get_level_values("series"))
    if len(names) > MOST_SERIES or len(names) * len(months) > MOST_CELLS:
        raise InputError(
            f"There are {len(names)} series from {months[0]} to {months[-1]}. The limits are "
            f"{MOST_SERIES} series and {MOST_CELLS:,} series × months. Check the labels."
        )

    def by_month_and_series(figures: pd.Series) -> pd.DataFrame:
        grid = np.full((len(months), len(names)), np.nan)
        grid[months.get_indexer(given), columns] = figures
        return pd.DataFrame(grid, months, names.rename("series"))

    return by_month_and_series(table["value"]), by_month_and_series(table["se"])


def _checked_links(links: Links | None, names: list[Any]) -> Links:
    """Each stream's links in order of time, with the series spelled as in `names`."""
    links = {} if links is None else links
    if not isinstance(links, Mapping) or not all(map(_is_one_streams_links, links.values())):
        raise InputError("Give links as {'EU': {'2020-03': 'arrivals'}}: stream, month and series.")
    named = list(links)
    for followed in links.values():
        named += [name for name in followed.values() if name is not None]
    places = dict(zip(named, gate.positions(named, names), strict=True))
    if unknown := [name for name, place in places.items() if place < 0]:
        raise InputError(
            f"The links name {listed(unknown)}, which is not a series. Use {listed(names, 24)}."
        )
    checked = {}
    for stream, followed in links.items():
        months = months_of(followed, "the links")
        if months.has_duplicates:
            raise InputError(
                f"{stream!r} has two links in {months[months.duplicated()][0]}. Keep one."
            )
        sources = [None if name is None else names[places[name]] for name in followed.values()]
        checked[names[places[stream]]] = {months[n]: sources[n] for n in months.argsort()}
    return checked


def _is_one_streams_links(followed: Any) -> bool:
    return isinstance(followed, Mapping) and all(map(pd.api.types.is_hashable, followed.values()))


def first_link(links: Links) -> pd.Period | None:
    """The earliest month that checked links name."""
    return min((min(followed) for followed in links.values() if followed), default=None)


def _require_history(values: pd.Series, links: Links) -> None:
    start = first_link(links)
    history = values if start is None else values[values.index < start]
    if len(history) < LEAST_MONTHS or history.index.month.nunique() < 12:
        when = "" if start is None else " before the first link"
        raise InputError(
            f"{values.name!r} has too short a history: {len(history)} months{when}. A trend and a "
            f"seasonal pattern need {LEAST_MONTHS}, with each calendar month among them."
        )


def _log_errors(values: pd.Series, ses: pd.Series) -> np.ndarray:
    """Without standard errors, every month is taken to have the same relative error."""
    if ses.isna().all():
        return np.where(values.notna(), UNSTATED_ERROR, 0)
    lacking = values.notna() & ~(ses > 0)
    if lacking.any():
        raise InputError(
            f"{values.name!r} has no standard error above zero in {listed(values.index[lacking])}. "
            "Give one for every month with a value, or for none."
        )
    return (ses / values).fillna(0).to_numpy()


def _series_followed(values: pd.DataFrame, links: Links, stream_count: int) -> np.ndarray:
    """The links as `Monthly.follows`."""
    months = values.index
    follows = np.full(values.shape, NO_SHOCK)
    for stream, followed in links.items():
        column = values.columns.get_loc(stream)
        for start, name in followed.items():
            if start > months[-1]:
                raise InputError(
                    f"The link for {stream!r} starts in {start}, after the last month, "
                    f"{months[-1]}. Correct it, or add the later months."
                )
            later = months >= start
            if name is None:
                follows[later, column] = NO_SHOCK
            else:
                _require_source(values, name, start, stream_count)
                follows[later, column] = values.columns.get_loc(name)
            # As in the paper, every administrative series has shocks from the first link on.
            follows[later, stream_count:] = range(stream_count, values.shape[1])
    return follows


def _require_source(values: pd.DataFrame, name: Any, start: pd.Period, stream_count: int) -> None:
    if values.columns.get_loc(name) < stream_count:
        raise InputError(
            f"{name!r} is a stream, so it has no shocks to share. Link to a series with no se."
        )
    if values.loc[start:, name].isna().all():
        raise InputError(f"{name!r} has no values from {start} on, so it shows no shock. Add them.")
