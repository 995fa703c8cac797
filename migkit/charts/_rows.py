"""One long form for all charts, with fixed column names so that no label is read as a field."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from migkit._core.ages import in_age_order
from migkit._core.checks import require_columns, require_dimensions
from migkit._core.errors import InputError, listed
from migkit._core.sources import sources_of

ChartData: TypeAlias = pd.DataFrame | pd.Series | Mapping[Any, pd.Series | pd.DataFrame]


@dataclass(frozen=True)
class Rows:
    frame: pd.DataFrame  # x, order, panel, series, value, lower, upper
    x_title: str
    sources: tuple[str, ...]

    def distinct(self, column: str) -> list[Any]:
        return self.frame[column].unique().tolist()

    @property
    def with_intervals(self) -> list[str]:
        """The series that have a band or error bars."""
        return self.frame.dropna(subset="lower")["series"].unique().tolist()


def rows_of(data: ChartData, panels: str | None = None) -> Rows:
    if not isinstance(data, pd.Series | pd.DataFrame | Mapping):
        raise InputError("Give a chart a Series, a DataFrame, or a dict of them by name.")
    series = {data.name or "Value": data} if isinstance(data, pd.Series) else dict(data.items())
    if not series:
        raise InputError("There is nothing to draw. Give at least one series.")
    columns: dict[str, list[Any]] = {
        name: [] for name in ("x", "panel", "series", "value", "lower", "upper")
    }
    for name, values in series.items():
        if not isinstance(values, pd.Series | pd.DataFrame):
            raise InputError(f"The series {name!r} has no labels. Give it as a pandas Series.")
        levels = list(values.index.names)
        require_dimensions([panels] if panels else [], levels, f"the series {name!r}")
        across = [n for n, level in enumerate(levels) if panels is None or level != panels]
        if len(across) != 1:
            raise InputError(
                f"A chart needs one dimension along its axis, but {name!r} has {listed(levels)}. "
                "Unstack one into series, or name one as panels."
            )
        count = len(values)
        columns["x"] += values.index.get_level_values(across[0]).tolist()
        columns["panel"] += map(
            str, values.index.get_level_values(panels) if panels else [""] * count
        )
        columns["series"] += [str(name)] * count
        if isinstance(values, pd.DataFrame):
            require_columns(values, ["lower", "median", "upper"], f"the interval {name!r}")
            parts = [values["median"], values["lower"], values["upper"]]
        else:
            parts = [values, *[pd.Series(np.nan, range(count))] * 2]
        for column, part in zip(("value", "lower", "upper"), parts, strict=True):
            try:
                columns[column] += [float(f"{value:.7g}") for value in part.astype(float)]
            except (TypeError, ValueError):
                raise InputError(f"{name!r} is not numbers. Put labels in the index.") from None
    frame = pd.DataFrame(columns)
    order = {label: n for n, label in enumerate(in_age_order(columns["x"]))}
    frame["order"] = [order[label] for label in columns["x"]]
    if not pd.api.types.is_numeric_dtype(frame["x"]):
        frame["x"] = frame["x"].astype(str)
    title = str(levels[across[0]] or "").replace("_", " ")
    return Rows(frame, title[:1].upper() + title[1:], sources_of(data, list(series.values())))
