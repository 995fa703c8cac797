"""Matching people between tables, and saying when they do not match."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any

import narwhals as nw
import pandas as pd
import pyarrow as pa

from migkit._core.checks import require_columns
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.admin._engine import Engine, Frame, is_lazy
from migkit.admin._records import records

_PERSON = nw.col("person")
_GLANCE = 1_000  # rows: usually enough to find someone who is in both tables


def matched(engine: Engine, tables: Mapping[str, Frame]) -> list[Frame]:
    """Two tables, by name. One may hold identifiers as text and the other as numbers."""
    frames = list(tables.values())
    kinds = [frame.collect_schema()["person"] for frame in frames]
    if not all(kind.is_numeric() for kind in kinds):
        frames = list(map(_as_text, frames))
    one, other = (frame.select("person").drop_nulls() for frame in frames)

    def examples(people: Frame) -> list[Any]:
        return engine.collect(people.head(3))["person"].tolist()

    if not any(
        examples(other.join(some, "person", how="semi")) for some in (one.head(_GLANCE), one)
    ):
        first, second = (
            f"{name} ({listed(examples(t))})" for name, t in zip(tables, (one, other), strict=True)
        )
        warn_about_input(
            f"No person in {first} is in {second}. Check that both write their identifiers in the "
            "same way, with the same leading zeros."
        )
    elif kinds[0].is_numeric() != kinds[1].is_numeric():
        text = one if kinds[1].is_numeric() else other
        if padded := examples(text.filter(_PERSON.str.contains("^0[0-9]+$"))):
            warn_about_input(
                f"Identifiers such as {listed(padded, 1)} cannot match, because one of "
                f"{' and '.join(tables)} holds numbers, which have no leading zeros. "
                "Read both as text."
            )
    return frames


def _as_text(frame: Frame) -> Frame:
    """A spreadsheet's 123.0 is 123."""
    kind, person = frame.collect_schema()["person"], _PERSON.cast(nw.String)
    if kind.is_float():
        whole = (_PERSON.round() == _PERSON) & (_PERSON.abs() < 2**62)
        person = nw.coalesce(nw.when(whole).then(_PERSON).cast(nw.Int64).cast(nw.String), person)
    elif not kind.is_integer():
        point = person.str.ends_with(".0") & person.str.contains("^[0-9]+[.]0$")
        person = nw.when(point).then(person.str.replace_all("[.]0$", "")).otherwise(person)
    return frame.with_columns(person=person)


def with_residents(engine: Engine, crossings: Frame, residents: Any) -> Frame:
    """Add `_resident`: 1 for someone resident at first, and 0 if not. None leaves it unknown."""
    if residents is None:
        return crossings.with_columns(_resident=nw.lit(None, nw.Int32))
    if is_lazy(residents) or isinstance(residents, str | PathLike | pa.Table):
        engine.require_same_kind(residents)
    elif (people := _identifiers(residents)).empty:
        return crossings.with_columns(_resident=nw.lit(0, nw.Int32))
    else:
        residents = engine.listing(people)
    known = records(engine, residents, "the residents").checked().select("person")
    known, crossings = matched(engine, {"the residents": known, "the crossings": crossings})
    known = known.unique().with_columns(_resident=nw.lit(1, nw.Int32))
    joined = crossings.join(known, "person", how="left")
    return joined.with_columns(nw.col("_resident").fill_null(0))


def _identifiers(residents: Any) -> pd.Series:
    if isinstance(residents, pd.DataFrame):
        require_columns(
            residents.reindex([0]) if residents.empty else residents, ["person"], "the residents"
        )
        residents = residents["person"]
    elif isinstance(residents, Mapping):
        residents = pd.Series(residents)
        if not residents.isin([0, 1]).all():
            raise InputError("As a mapping, residents must give True or False for each person.")
        residents = residents.astype(bool)
    elif not isinstance(residents, Iterable):
        raise InputError(f"residents is {residents!r}. Give a list of people, such as [17, 23].")
    people = pd.Series(list(residents))
    if pd.api.types.is_bool_dtype(people):
        if not isinstance(residents, pd.Series) or (
            isinstance(residents.index, pd.RangeIndex) and residents.index.name is None
        ):
            raise InputError(
                "residents holds True and False, but not whose they are. Give a list of the people "
                "who were resident, or index it by person."
            )
        people = pd.Series(residents.index[people.to_numpy()].tolist())
    people = people.dropna()
    return people if pd.api.types.is_numeric_dtype(people) else people.astype("str")
