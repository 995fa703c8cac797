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


def with_matching_people(engine: Engine, tables: Mapping[str, Frame]) -> list[Frame]:
    """Two tables, by name. One may hold identifiers as text and the other as numbers."""
    frames = list(tables.values())
    kinds = [frame.collect_schema()["person"] for frame in frames]
    if not all(kind.is_numeric() for kind in kinds):
        frames = list(map(_as_text, frames))
    one_name, other_name = tables
    one = frames[0].select("person").drop_nulls()
    other = frames[1].select("person").drop_nulls()

    def examples(people: Frame) -> list[Any]:
        return engine.collect(people.head(3))["person"].tolist()

    def overlaps(people: Frame) -> bool:
        return bool(examples(other.join(people, "person", how="semi")))

    if not (overlaps(one.head(_GLANCE)) or overlaps(one)):
        warn_about_input(
            f"No person in {one_name} ({listed(examples(one))}) is in {other_name} "
            f"({listed(examples(other))}). Check that both write their identifiers in the same "
            "way, with the same leading zeros."
        )
    elif kinds[0].is_numeric() != kinds[1].is_numeric():
        text = one if kinds[1].is_numeric() else other
        if padded := examples(text.filter(_PERSON.str.contains("^0[0-9]+$"))):
            warn_about_input(
                f"Identifiers such as {listed(padded, 1)} cannot match, because one of "
                f"{one_name} and {other_name} holds numbers, which have no leading zeros. "
                "Read both as text."
            )
    return frames


def _as_text(frame: Frame) -> Frame:
    """A spreadsheet's 123.0 is 123."""
    kind = frame.collect_schema()["person"]
    person = _PERSON.cast(nw.String)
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
    else:
        people = _identifiers(residents)
        if people.empty:
            return crossings.with_columns(_resident=nw.lit(0, nw.Int32))
        residents = engine.listing(people)
    known = records(engine, residents, "the residents").with_problems().select("person")
    known, crossings = with_matching_people(
        engine, {"the residents": known, "the crossings": crossings}
    )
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
