"""A chart that is yet to be drawn, and the layouts that keep one legible at any size."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import pandas as pd
from pandas.api.types import is_datetime64_any_dtype, is_float_dtype

from migkit._core.sources import sources_of
from migkit.charts._bars import bars
from migkit.charts._heatmap import heatmap
from migkit.charts._lines import lines
from migkit.charts._ranges import ranges
from migkit.charts._rows import sentence_case

LIMITS = ["lower", "median", "upper"]
USUAL_INTERVAL = "95% interval"
# The labels that a line can follow, best first.
AXES = ["age", "month", "quarter", "year", "cohort", "date", "lag", "draw"]
MOST_PANELS = 6
MOST_ROWS = 20
_MOST_COLUMNS = 12
_WIDE_RATIO = 100  # on a plain scale, figures this far apart squeeze the smaller into a dot

# By name, figures or their intervals. All have the same index levels.
NamedSeries: TypeAlias = Mapping[str, pd.Series | pd.DataFrame]


@dataclass(frozen=True)
class Sketch:
    """The arguments for one of the package's charts.

    Attributes:
        notes: What the chart leaves out, or how it could mislead. They follow any title.
        from_zero: False for populations, whose changes are slight beside their size.
    """

    draw: Callable[..., Any]
    data: Any
    title: str
    unit: str
    sources: tuple[str, ...]
    options: Mapping[str, Any] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    from_zero: bool = True

    def with_note(self, note: str) -> "Sketch":
        return replace(self, notes=(*self.notes, note))

    def magnified(self) -> "Sketch":
        return replace(self, from_zero=False).with_note("the scales need not start at zero")


def as_lines(
    series: NamedSeries,
    title: str,
    unit: str,
    *,
    dots: Sequence[str] = (),
    dashed: Sequence[str] = (),
    interval: str = USUAL_INTERVAL,
) -> Sketch:
    """Lines along age or time, in a panel for each of the largest groups. Failing that, rows."""
    along = axis_of(series)
    if along is None:
        return as_rows(series, title, unit, interval=interval)
    others = [name for name in _varying_levels(series) if name != along]
    data, notes = _largest(series, others, MOST_PANELS, along)
    main = next(iter(data.values()))
    if others and main.groupby("group").size().min() == 1:  # one point makes no line or band
        return as_rows(series, title, unit, interval=interval)
    options = {
        "dots": dots,
        "dashed": dashed,
        "interval": interval,
        "panels": "group" if others else None,
    }
    sources = sources_of(list(series.values()))
    return Sketch(lines, data, _with_shared_labels(title, series), unit, sources, options, notes)


def as_rows(
    series: NamedSeries,
    title: str,
    unit: str,
    *,
    stacked: bool = False,
    interval: str = USUAL_INTERVAL,
) -> Sketch:
    """A row for each of the largest figures: a point with its interval, or else a bar."""
    levels = _varying_levels(series)
    if levels:
        title = _with_shared_labels(title, series)
    else:  # a lone figure needs its labels for its row
        levels = list(_labels(series))
    data, notes = _largest(series, levels, MOST_ROWS)
    sources = sources_of(list(series.values()))
    intervals = [values for values in data.values() if isinstance(values, pd.DataFrame)]
    if not intervals:
        return Sketch(bars, data, title, unit, sources, {"stacked": stacked}, notes)
    limits = pd.concat(intervals)
    smallest = min(values.min(axis=None) for values in data.values())
    is_wide = smallest > 0 and limits["upper"].max() > _WIDE_RATIO * limits["median"].min()
    if is_wide:
        unit += ", on a log scale"
    options = {"interval": interval, "log": bool(is_wide)}
    return Sketch(ranges, data, title, unit, sources, options, notes)


def as_grid(cells: pd.Series, sizes: pd.Series, title: str, unit: str, **options: Any) -> Sketch:
    """A heat map of a two-way table, keeping the rows and columns with the largest `sizes`."""
    down, across = sorted(cells.index.names, key=lambda name: name != "age")  # ages go down
    notes = []
    kept = {}
    for level, most in {down: MOST_ROWS, across: _MOST_COLUMNS}.items():
        totals = sizes.abs().groupby(level, sort=False, observed=True).sum()
        kept[level] = totals.index[totals.index.isin(totals.nlargest(most).index)]
        if len(totals) > most:
            notes.append(f"by {level}, the {most} largest of {len(totals):,}")
    # Origins and destinations come in one order, so that the empty cells make a diagonal.
    is_shared = kept[across].isin(kept[down])
    kept[across] = kept[down][kept[down].isin(kept[across])].append(kept[across][~is_shared])
    table = cells.unstack(across).reindex(index=kept[down], columns=kept[across])
    return Sketch(heatmap, table, title, unit, sources_of(cells), options, tuple(notes))


def axis_of(series: NamedSeries) -> str | None:
    """The level that a line would follow, if there is one with several values."""
    varying = _varying_levels(series)
    by_plain_name = {str(name).lower(): name for name in varying}
    named = [by_plain_name[name] for name in AXES if name in by_plain_name]
    # Whole numbers may be the codes of areas, but fractions and dates are places on a scale.
    labels = _labels(series)
    scales = [
        name
        for name in varying
        if is_float_dtype(labels[name]) or is_datetime64_any_dtype(labels[name])
    ]
    return next(iter(named + scales), None)


def intervals_by(table: pd.DataFrame, *labels: str) -> pd.DataFrame:
    return table.set_index(list(labels))[LIMITS]


def one_series_each(table: pd.DataFrame, level: str) -> dict[str, pd.DataFrame]:
    """A series for each value of an index level, such as each sex."""
    values = table.index.unique(level)
    return {sentence_case(value): table.xs(value, level=level) for value in values}


def latest_months(table: pd.DataFrame, count: int) -> pd.DataFrame:
    months = table["month"].drop_duplicates().sort_values()
    return table[table["month"].isin(months.tail(count))]


def _labels(series: NamedSeries) -> pd.DataFrame:
    """Those of every figure, with the series end to end."""
    frames = [values.index.to_frame(index=False) for values in series.values()]
    return pd.concat(frames, ignore_index=True)


def _varying_levels(series: NamedSeries) -> list[str]:
    labels = _labels(series)
    return [name for name in labels if labels[name].nunique(dropna=False) > 1]


def _with_shared_labels(title: str, series: NamedSeries) -> str:
    """A label that every figure has, such as the only year, is said once."""
    first = _labels(series).drop(columns=_varying_levels(series)).iloc[0]
    return f"{title}: {_in_words(first.to_dict())}" if len(first) else title


def _largest(
    series: NamedSeries, levels: list[str], most: int, along: str | None = None
) -> tuple[dict[str, Any], tuple[str, ...]]:
    """The series with those levels joined into one, "group", and a note if some are left out."""
    labels = _labels(series)
    if levels:
        groups = labels.groupby(levels, sort=False, observed=True, dropna=False).ngroup()
    else:
        groups = pd.Series(0, labels.index)
    middles = [
        values["median"] if isinstance(values, pd.DataFrame) else values
        for values in series.values()
    ]
    sizes = pd.concat(middles, ignore_index=True).astype(float).abs().groupby(groups).mean()
    notes: tuple[str, ...] = ()
    if len(sizes) > most:
        notes = (f"the {most} largest of {len(sizes):,}",)
        sizes = sizes.nlargest(most)
    places = groups.map(pd.Series(range(len(sizes)), sizes.index))

    data = {}
    start = 0
    for name, values in series.items():
        rows = places.iloc[start : start + len(values)].dropna().sort_values(kind="stable").index
        data[name] = values.iloc[rows - start].set_axis(_index(labels.loc[rows], levels, along))
        start += len(values)
    return data, notes


def _index(labels: pd.DataFrame, levels: list[str], along: str | None) -> pd.Index:
    groups = pd.Index([_in_words(row) for row in labels[levels].to_dict("records")], name="group")
    if along is None:
        return groups.rename(" and ".join(map(str, levels)))
    axis = pd.Index(labels[along])
    if isinstance(axis, pd.DatetimeIndex):
        axis = axis.map(lambda date: _label_text(along, date))
    return pd.MultiIndex.from_arrays([groups, axis]) if levels else axis


def _in_words(labels: Mapping[Any, Any]) -> str:
    """One figure's labels, such as "Poland to Norway, 2008"."""
    texts = {name: _label_text(name, label) for name, label in labels.items()}
    if "origin" in texts and "destination" in texts:
        texts["origin"] += f" to {texts.pop('destination')}"
    return ", ".join(text for text in texts.values() if text)


def _label_text(name: Any, label: Any) -> str:
    if isinstance(label, pd.Timestamp):
        return f"{label:%Y-%m}" if name == "month" else f"{label:%Y-%m-%d}"
    return f"age {label}" if name == "age" else str(label)
