"""One long form for all charts, with fixed column names so that no label is read as a field."""

from collections import defaultdict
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
    def labels_in_order(self) -> list[Any]:
        return self.frame.sort_values("order")["x"].unique().tolist()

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
    columns: dict[str, list[Any]] = defaultdict(list)
    for name, values in series.items():
        if not isinstance(values, pd.Series | pd.DataFrame):
            raise InputError(f"The series {name!r} has no labels. Give it as a pandas Series.")
        along = _labels_along_axis(values.index, name, panels)
        panel_labels = values.index.get_level_values(panels) if panels else [""] * len(values)
        columns["x"] += along.tolist()
        columns["panel"] += map(str, panel_labels)
        columns["series"] += [str(name)] * len(values)
        for column, figures in _figures(values, name).items():
            columns[column] += figures
    frame = pd.DataFrame(columns)
    order = {label: position for position, label in enumerate(in_age_order(columns["x"]))}
    frame["order"] = [order[label] for label in columns["x"]]
    if not pd.api.types.is_numeric_dtype(frame["x"]):
        frame["x"] = frame["x"].astype(str)
    return Rows(frame, sentence_case(along.name or ""), sources_of(data, list(series.values())))


def sentence_case(name: Any) -> str:
    """A column's name as a title: "Start age" from "start_age"."""
    text = str(name).replace("_", " ")
    return text[:1].upper() + text[1:]


def _labels_along_axis(index: pd.Index, name: Any, panels: str | None) -> pd.Index:
    levels = list(index.names)
    require_dimensions([panels] if panels else [], levels, f"the series {name!r}")
    others = [number for number, level in enumerate(levels) if panels is None or level != panels]
    if len(others) != 1:
        raise InputError(
            f"A chart needs one dimension along its axis, but {name!r} has {listed(levels)}. "
            "Unstack one into series, or name one as panels."
        )
    return index.get_level_values(others[0])


def _figures(values: pd.Series | pd.DataFrame, name: Any) -> dict[str, list[float]]:
    """The columns `value`, `lower` and `upper`, to seven figures, which keeps a page small."""
    if isinstance(values, pd.DataFrame):
        require_columns(values, ["lower", "median", "upper"], f"the interval {name!r}")
        parts = {"value": values["median"], "lower": values["lower"], "upper": values["upper"]}
    else:
        missing = pd.Series(np.nan, values.index)
        parts = {"value": values, "lower": missing, "upper": missing}
    figures = {}
    for column, part in parts.items():
        try:
            figures[column] = [float(f"{value:.7g}") for value in part.astype(float)]
        except (TypeError, ValueError):
            raise InputError(f"{name!r} is not numbers. Put labels in the index.") from None
    return figures
