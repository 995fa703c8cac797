"""The table of sources that the models share, and the survey's split into streams."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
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

    The models of this package take their flows in these two streams. Chapter 6 teaches it.

    Args:
        counts: A Series of counts, whose index has a level named ``reason``. Its other levels,
            such as ``citizenship`` and ``year``, are kept.
        study: The reason that makes a student.
        unstated: The reason to divide between the streams, or None if there is none.
        student_share: The part of it that goes to students. The thesis splits it equally.

    Examples:
        >>> reasons = pd.Series({"formal study": 30, "work": 60, "no reason stated": 10})
        >>> mk.uk.streams(reasons.rename_axis("reason")).to_dict()
        {'student': 35.0, 'other': 65.0}
    """
    counts = gate.table(counts, "the counts", needs=["reason"])
    reasons = counts.index.get_level_values("reason")
    check_choice("study", study, reasons.unique())
    check_choice("unstated", unstated, [*reasons.unique(), None])
    if study == unstated:
        raise InputError(f"{study!r} cannot be both study and unstated. Correct one of them.")
    if not (pd.api.types.is_number(student_share) and 0 <= student_share <= 1):
        raise InputError(f"student_share is {student_share}. Give a share from 0 to 1.")
    values = counts.to_numpy()
    shares = np.select([reasons == study, reasons == unstated], [1, student_share], default=0)
    students = values * shares
    wide = pd.DataFrame({"student": students, "other": values - students}, counts.index)
    wide = wide.rename_axis(columns="stream")
    others = [name for name in counts.index.names if name != "reason"]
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
    unknown = set(table.index.unique("stream")) - set(STREAMS)
    if unknown:
        raise InputError(f"The stream {listed(unknown)} is unknown. Use {listed(STREAMS)}.")
    for name in ("citizenship", "year"):
        labels = [set(rows.index.unique(name)) for _, rows in table.groupby("stream")]
        unmatched = set.union(*labels) - set.intersection(*labels)
        if unmatched:
            raise InputError(
                f"The {name} {listed(sorted(unmatched, key=str))} is in one stream but not the "
                "other. Make the labels agree, or add its rows with the counts left empty."
            )
    return table


def uneven_years(sources: pd.DataFrame) -> str | None:
    """A caution, if some group lacks a row in some year. That would pass for a fall."""
    groups = sources[["citizenship", "stream"]].drop_duplicates()
    if len(sources) == len(groups) * sources["year"].nunique():
        return None
    return (
        "The yearly totals do not all cover the same groups. A group with no row in a year is not "
        "in that year's total."
    )


def as_spelled(what: str, label: Any, labels: Iterable[Any]) -> Any:
    """The table's own spelling of a label: its 2010 may be text, or a float."""
    known = pd.Index(labels).tolist()
    for spelling in known:
        if gate.by_value(spelling) == gate.by_value(label):
            return spelling
    check_choice(what, label, known)
    return label


def labels_in(keys: pd.DataFrame) -> list[Any]:
    """For a refit to keep the rows that were fitted, whatever they are called."""
    return [label for name in keys for label in keys[name].unique().tolist()]


@dataclass(frozen=True)
class StreamTotals:
    """The rows of a table of flows: the cells, and then the stream "total" wherever both are."""

    labels: pd.DataFrame
    students: np.ndarray  # for each total, the number of its cell of students
    others: np.ndarray

    @classmethod
    def of(cls, cells: pd.MultiIndex) -> "StreamTotals":
        numbers = pd.Series(np.arange(len(cells)), cells)
        pairs = numbers.unstack("stream").reindex(columns=list(STREAMS)).dropna().astype(int)
        totals = pairs.index.to_frame(index=False).assign(stream="total")
        labels = pd.concat([cells.to_frame(index=False), totals], ignore_index=True)
        return cls(labels, pairs["student"].to_numpy(), pairs["other"].to_numpy())

    def add(self, values: np.ndarray) -> np.ndarray:
        """Values for the cells, on the last axis, followed by those for the totals."""
        totals = values[..., self.students] + values[..., self.others]
        return np.concatenate([values, totals], axis=-1)
