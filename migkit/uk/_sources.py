"""The table of sources that the models share, and the survey's split into streams."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import credited

STREAMS = ("student", "other")
KEYS = ["citizenship", "year", "stream"]
MOST_ROWS = 20_000


def streams(
    counts: pd.Series,
    *,
    study: str = "formal study",
    unstated: str | None = "no reason stated",
    student_share: float = 0.5,
) -> pd.Series:
    """Turn a survey table's ``reason`` dimension into ``stream``: "student" and "other".

    Args:
        counts: A table with a dimension named ``reason``.
        study: The reason that makes a student.
        unstated: The reason to divide between the streams, or None if there is none.
        student_share: The part of it that goes to students. The thesis splits it equally.

    Examples:
        >>> reasons = pd.Series({"formal study": 30, "work": 60, "no reason stated": 10})
        >>> mk.uk.streams(reasons.rename_axis("reason")).to_dict()
        {'student': 35.0, 'other': 65.0}
    """
    counts = gate.table(counts, "the counts", needs=["reason"])
    names = list(counts.index.names)
    reasons = counts.index.get_level_values("reason")
    check_choice("study", study, reasons.unique())
    check_choice("unstated", unstated, [*reasons.unique(), None])
    if study == unstated:
        raise InputError(f"{study!r} cannot be both study and unstated. Correct one of them.")
    if not (pd.api.types.is_number(student_share) and 0 <= student_share <= 1):
        raise InputError(f"student_share is {student_share}. Give a share from 0 to 1.")
    values = counts.to_numpy()
    students = values * np.select([reasons == study, reasons == unstated], [1, student_share], 0)
    wide = pd.DataFrame({"student": students, "other": values - students}, counts.index)
    wide, others = wide.rename_axis(columns="stream"), [n for n in names if n != "reason"]
    table = wide.groupby(others).sum().stack() if others else wide.sum()
    return credited(table.rename("count"), counts)


def read_sources(
    sources: pd.DataFrame, others: Sequence[str] = (), totals: bool = True
) -> pd.DataFrame:
    """``survey`` and ``admin`` as floats, with NaN where missing, indexed by the keys."""
    table = gate.records(
        sources,
        KEYS,
        ["survey", "admin"],
        "the sources",
        most=MOST_ROWS,
        others=others,
        totals=totals,
    )
    if unknown := set(table.index.unique("stream")) - set(STREAMS):
        raise InputError(f"The stream {listed(unknown)} is unknown. Use {listed(STREAMS)}.")
    for name in KEYS[:2]:
        labels = [set(rows.index.unique(name)) for _, rows in table.groupby("stream")]
        if unmatched := labels[0] ^ labels[-1]:
            raise InputError(
                f"The {name} {listed(sorted(unmatched, key=str))} is in one stream but not the "
                "other. Make the labels agree, or add its rows with the counts left empty."
            )
    return table


def as_spelled(what: str, label: Any, labels: Iterable[Any]) -> Any:
    """The table's own spelling of a label: its 2010 may be text, or a float."""
    own = pd.Index(labels).tolist()
    same = [each for each in own if gate.by_value(each) == gate.by_value(label)]
    if not same:
        check_choice(what, label, own)
    return same[0] if same else label


def labels_in(keys: pd.DataFrame) -> list[Any]:
    """For a refit to keep the rows that were fitted, whatever they are called."""
    return [label for name in keys for label in keys[name].unique().tolist()]


def rows_with_totals(cells: pd.MultiIndex) -> tuple[pd.DataFrame, np.ndarray]:
    """The rows of a table of flows, and the two cells that each adds up (-1 for none).

    A total is listed only where both of its streams are.
    """
    position = pd.Series(np.arange(len(cells)), cells)
    pairs = position.unstack("stream").reindex(columns=list(STREAMS)).dropna().astype(int)
    totals = pairs.index.to_frame(index=False).assign(stream="total")
    labels = pd.concat([cells.to_frame(index=False), totals], ignore_index=True)
    singles = np.column_stack([position, np.full(len(cells), -1)])
    return labels, np.vstack([singles, pairs.to_numpy()])


def added(values: np.ndarray, parts: np.ndarray) -> np.ndarray:
    """Values for the cells, on the last axis, turned into values for those rows."""
    return values[..., parts[:, 0]] + np.where(parts[:, 1] < 0, 0, values[..., parts[:, 1]])
