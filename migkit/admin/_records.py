"""Opening a table of records: finding its columns, and reading its people, dates and numbers."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import narwhals as nw

from migkit._core.errors import InputError, listed, warn_about_input
from migkit.admin._engine import Engine, Frame, first_match
from migkit.admin._sources import Source, zones_behind
from migkit.admin._sql import YEAR_LAST, local_time
from migkit.admin._text import bare

_TOTAL = "a total, and not a person"
_NO_ONE = "(?i)^([:.-]*|n/?a|nan|null|#n/a|#[a-z/0]+[!?])$"
_FEW = 10  # rows: a table this short can be read whole, faults and all


@dataclass(frozen=True)
class Records:
    """The user's columns are `_own_0`, `_own_1`, ..., so that no name of theirs can meet ours."""

    frame: Frame
    names: dict[str, Any]
    roles: dict[str, str]  # which of those is the person, the date, and so on
    what: str
    file: str | None
    engine: Engine

    def with_problems(self, *faults: tuple[nw.Expr, str]) -> Frame:
        """With the `_problem` of each row that cannot be read. If most cannot, it refuses."""
        unnamed = (nw.col("person").is_null(), "no person")
        problem = first_match(unnamed, (is_total(self.frame), _TOTAL), *faults)
        rows = self.frame.with_columns(_problem=problem)
        counts = self.engine.collect(rows.group_by("_problem").agg(rows=nw.len()))
        faulty = counts.dropna().set_index("_problem")["rows"]
        every = counts["rows"].sum()
        if not every and self.file:
            raise InputError(f"{self.file} has no rows under its header. Check the file.")
        if _TOTAL in faulty:
            warn_about_input(f"Rows whose person is 'Total' in {self.what} are set aside.")
        if faulty.sum() > every / 2:
            message = self._mostly_faulty(rows, str(faulty.idxmax()), faulty.sum(), every)
            if self.file or every >= _FEW:
                raise InputError(message)
            if faulty.sum() == every:
                warn_about_input(message)
        return rows

    def _mostly_faulty(self, rows: Frame, reason: str, faulty: int, every: int) -> str:
        shown = rows.filter(nw.col("_problem") == reason).select(
            *dict.fromkeys(self.roles.values())
        )
        example = listed(self.engine.collect(shown.head(1)).iloc[0], 10)
        advice = "Write dates as 2020-04-30" if reason == "bad date" else "Correct them"
        return (
            f"{faulty:,} of the {every:,} rows in {self.file or self.what} cannot be used. The "
            f"commonest fault is {reason!r}, as in the row ({example}). {advice}."
        )


def is_total(frame: Frame) -> nw.Expr:
    if frame.collect_schema()["person"] != nw.String:
        return nw.lit(False)
    return nw.col("person").str.contains("(?i)^[*]?(grand )?totals?$")


def records(
    engine: Engine,
    table: Any,
    what: str,
    labels: Sequence[str] = (),
    dates: Sequence[str] = (),
    numbers: Sequence[str] = (),
) -> Records:
    """Open a table, and add working columns, which are null where a value cannot be read.

    They are `person`; each of `labels`, as text; `_number_n` for the nth of `numbers`; and for each
    x in `dates`, its `_date_x`, its `_day_x` counted from 1970, and its `_time_x` in milliseconds,
    which is -1 if it has none.
    """
    wanted = ["person", *labels, *dates, *numbers]
    sql = engine.dialect
    source = engine.source(table, what, wanted)
    names = {f"_own_{n}": name for n, name in enumerate(source.names)}
    roles = {name: _column(names, name, what) for name in wanted}
    native = engine.rename(source.native, list(names))
    schema = nw.from_native(native).collect_schema()

    # The SQL for each column of the result.
    columns = {column: column for column in names}
    columns["person"] = _person(engine, source, roles["person"], schema[roles["person"]])
    for name in labels:
        columns[name] = f"cast({roles[name]} as string)"
    for name in dates:
        column = roles[name]
        kind = schema[column]
        if kind == nw.Date:
            day = column
            time = "null"
        elif isinstance(kind, nw.Datetime):
            stamp = _local(engine, source, column, names[column]) if kind.time_zone else column
            day = f"cast({stamp} as date)"
            time = sql.clock(stamp)
        else:
            seen = engine.summary(native, sql.spellings(_text(column)))
            day = sql.date(_text(column), f"{name!r} of {source.file or what}", seen)
            time = sql.time(_text(column))
            if source.file and seen["other"] and kind == nw.String:  # as read_table gives them
                plain = f"{sql.matches(column, YEAR_LAST)} and {column} not like '%:%'"
                respelled = f"case when {plain} then cast({day} as string) end"
                columns[column] = f"coalesce({respelled}, {column})"
        columns[f"_read_{name}"] = day
        columns[f"_time_{name}"] = f"coalesce({time}, -1)"
    for number, name in enumerate(numbers):
        column = roles[name]
        if schema[column].is_numeric():
            columns[f"_number_{number}"] = f"cast({column} as double)"
        else:
            columns[f"_number_{number}"] = sql.number(_text(column))
    native = engine.project(native, columns)

    # A second pass, so that each date is read only once.
    columns = {name: name for name in columns}
    for name in dates:
        day = f"(case when _read_{name} >= date '1900-01-01' then _read_{name} end)"
        columns[f"_date_{name}"] = day
        columns[f"_day_{name}"] = sql.day_number(day)
        del columns[f"_read_{name}"]
    frame = nw.from_native(engine.project(native, columns))
    return Records(frame, names, roles, what, source.file, engine)


def _text(column: str) -> str:
    return f"trim(cast({column} as string))"


def _person(engine: Engine, source: Source, column: str, kind: Any) -> str:
    """The SQL for the identifier, or for null where it is blank."""
    if kind.is_float():
        return f"case when not isnan({column}) then {column} end"
    if kind.is_numeric():
        return column
    # In a DataFrame, "NA" may be someone's initials.
    text = _text(column)
    is_blank = engine.dialect.matches(text, _NO_ONE) if source.file else f"{text} = ''"
    return f"case when not {is_blank} then {text} end"


def _column(names: dict[str, Any], name: str, what: str) -> str:
    """The one that has exactly that name, or else nearly."""
    matches = [column for column, given in names.items() if given == name]
    if not matches:
        matches = [column for column, given in names.items() if bare(given) == bare(name)]
    if not matches:
        named = [given for given in names.values() if given != ""]
        raise InputError(
            f"There is no column {name!r} in {what}, which has {listed(named, 20)}. "
            "Add or rename it."
        )
    if len(matches) > 1:
        raise InputError(f"There are two columns {name!r} in {what}. Drop one.")
    return matches[0]


def _local(engine: Engine, source: Source, column: str, name: str) -> str:
    """The clock time where it happened. Spark and DuckDB keep a zone only for the whole session."""
    if name in source.zones:
        return local_time(column, source.zones[name])
    if engine.spark:
        zone = source.native.sparkSession.conf.get("spark.sql.session.timeZone")
        saved = zones_behind(source.native).get(name, zone)
        if saved.removeprefix("Etc/") not in (zone.removeprefix("Etc/"), "UTC"):
            warn_about_input(
                f"{name!r} was saved in the zone {saved}, but Spark counts its days in {zone}. To "
                f"keep the local days, set spark.sql.session.timeZone to {saved!r}."
            )
        return column
    zone = engine.summary(
        source.native.limit(0), {"zone": "current_setting('TimeZone')", "n": "count(*)"}
    )
    if zone["zone"].removeprefix("Etc/") == "UTC":
        warn_about_input(
            f"DuckDB keeps no zone with the times in {name!r}, so their days are those of UTC. For "
            "local days, pass the file's path, or run SET TimeZone = 'Pacific/Auckland' with your "
            "own zone on the connection."
        )
    return f"cast({column} as timestamp)"
