"""The series and their links, checked and laid out month by month."""

from collections.abc import Mapping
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

Links = Mapping[Any, Mapping[Any, Any]]


@dataclass(frozen=True)
class Monthly:
    """Streams come first, and then the administrative series.

    Attributes:
        logs: By month and series; NaN where missing.
        errors: By month and stream, the standard error of the log; zero where missing.
        takes: By month and series, the position of the series whose shock it takes, or -1.
    """

    logs: pd.DataFrame
    errors: np.ndarray
    takes: np.ndarray

    @property
    def streams(self) -> int:
        return self.errors.shape[1]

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

    def hidden_from(self, month: pd.Period) -> "Monthly":
        logs = self.logs.copy()
        logs.loc[month:] = np.nan
        return replace(self, logs=logs)


def monthly_of(series: pd.DataFrame, links: Links | None) -> Monthly:
    require_columns(series, ["month", "series", "value"], "the series")
    if len(series) > MOST_CELLS:
        raise InputError(
            f"The series have {len(series):,} rows; the limit is {MOST_CELLS:,}. Use fewer years."
        )
    table = series.assign(
        month=months_of(series["month"], "the series").astype(str), se=series.get("se", np.nan)
    )
    if (low := pd.to_numeric(table["value"], errors="coerce") <= 0).any():
        raise InputError(
            f"The values at {listed(table.loc[low, ['series', 'month']].itertuples(False, None))} "
            "are zero or negative, and the model works in logs. Leave them empty, or add small "
            "streams together; for net migration, fit each direction."
        )
    table = gate.records(
        table, ["series", "month"], ["value", "se"], "the series", most=MOST_CELLS, totals=False
    )
    given = table.index.levels[1]
    months = pd.period_range(given.min(), given.max(), freq="M", name="month")
    names = table.index.unique("series").tolist()
    if len(names) > MOST_SERIES or len(names) * len(months) > MOST_CELLS:
        raise InputError(
            f"There are {len(names)} series from {months[0]} to {months[-1]}. The limits are "
            f"{MOST_SERIES} series and {MOST_CELLS:,} series × months. Check the labels."
        )
    values, ses = (table[c].unstack(0).reindex(months.astype(str)).set_axis(months) for c in table)
    links = _checked_links(links, names)
    streams = [name for name in names if name in links or ses[name].notna().any()] or names
    names = streams + [name for name in names if name not in streams]
    for name in names:
        _require_history(values[name].dropna(), links)
    errors = np.column_stack([_log_errors(values[name], ses[name]) for name in streams])
    return Monthly(np.log(values[names]), errors, _takes(values[names], links, len(streams)))


def _checked_links(links: Links | None, names: list[Any]) -> dict[Any, dict[pd.Period, Any]]:
    links = {} if links is None else links
    if not isinstance(links, Mapping) or not all(isinstance(v, Mapping) for v in links.values()):
        raise InputError("Give links as {'EU': {'2020-03': 'arrivals'}}: stream, month and series.")
    named = [*links, *(name for own in links.values() for name in own.values() if name is not None)]
    if unknown := [name for name in dict.fromkeys(named) if name not in names]:
        raise InputError(
            f"The links name {listed(unknown)}, which is not a series. Use {listed(names, 24)}."
        )
    return {
        stream: dict(
            sorted(
                zip(months_of(own, "the links"), own.values(), strict=True),
                key=lambda link: link[0],
            )
        )
        for stream, own in links.items()
    }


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
        return np.where(values.notna(), 0.1, 0)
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
