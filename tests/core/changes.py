"""Ways in which a user's table may differ from ours without meaning anything else."""

import numpy as np
import pandas as pd

from migkit._core.gate import by_value

WHOLE_LABELS = {"year", "age", "person", "true_person", "tax_year"}
FREE_LABELS = {"citizenship", "origin", "destination", "region", "country", "group"}
YEAR_TYPES = ["str", "float64", "category", "Int64", "UInt16", "int32[pyarrow]"]
TEXT_TYPES = ["object", "category", "string[python]", "string[pyarrow]"]
MARK = "·"


def is_figure(column):
    return column.dtype.kind in "fiu" and column.name not in WHOLE_LABELS


def on_rows(change):
    """Lets a change to a DataFrame apply to a Series, whose levels it may also reorder."""

    def changed(table, *arguments):
        if isinstance(table, pd.DataFrame):
            return change(table, *arguments)
        frame = change(table.astype(float).rename("figure").reset_index(), *arguments)
        return frame.set_index([name for name in frame if name != "figure"])["figure"]

    return changed


@on_rows
def shuffled(frame, random):
    return frame.iloc[random.permutation(len(frame)), random.permutation(frame.shape[1])]


@on_rows
def renamed(frame, names):
    return frame.assign(**{c: frame[c].map(names).fillna(frame[c]) for c in FREE_LABELS & {*frame}})


def new_names(tables, random, keep_order):
    frames = [table.reset_index() for table in tables]
    labels = {label for frame in frames for c in FREE_LABELS & {*frame} for label in frame[c]}
    labels = sorted(labels - {"unknown", "All other"})  # these two have a meaning
    leads = [" "] * len(labels) if keep_order else random.choice(list("åBc'Z9"), len(labels))
    return {label: f"{lead}{MARK}{label}" for lead, label in zip(leads, labels, strict=True)}


@on_rows
def retyped(frame, random, years):
    types = {}
    for name, column in frame.items():
        if name in ("year", "tax_year") and column.notna().all():
            types[name] = years
        elif is_figure(column):
            types[name] = random.choice(["Float64", "double[pyarrow]", "object"])
        elif column.dtype == "str":
            types[name] = random.choice(TEXT_TYPES)
    return frame.astype({name: str(kind) for name, kind in types.items()})


@on_rows
def with_total(frame, along, label):
    if along not in frame:
        return frame
    figures = [name for name in frame if is_figure(frame[name])]
    flags = [name for name in frame if frame[name].dtype == bool]
    others = [name for name in frame if name not in (along, *figures, *flags)]
    groups = frame.groupby(others or np.zeros(len(frame)), dropna=False)[figures]
    totals = groups.sum(min_count=1).reset_index(drop=not others)
    totals = totals.assign(**{along: label}, **dict.fromkeys(flags, False))
    return pd.concat([frame.astype({along: object}), totals], ignore_index=True)


def answer(result):
    """A result's figures by their labels, whatever its order, types and names."""
    table = result.to_frame("figure") if isinstance(result, pd.Series) else result
    table = table.reset_index(drop=table.index.names == [None]).infer_objects()
    figures = sorted(name for name in table if is_figure(table[name]))
    labels = table[sorted(set(table) - set(figures))].astype(object).to_numpy()
    keys = [str([str(by_value(each)).rpartition(MARK)[2] for each in row]) for row in labels]
    return table[figures].astype(float).set_axis(keys).sort_index()
