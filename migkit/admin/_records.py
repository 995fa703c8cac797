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

    def checked(self, *faults: tuple[nw.Expr, str]) -> Frame:
        """With the `_problem` of each row that cannot be read. If most cannot, it refuses."""
        unnamed = (nw.col("person").is_null(), "no person")
        problem = first_match(unnamed, (is_total(self.frame), _TOTAL), *faults)
        rows = self.frame.with_columns(_problem=problem)
        counts = self.engine.collect(rows.group_by("_problem").agg(rows=nw.len()))
        faulty, every = counts.dropna().set_index("_problem")["rows"], counts["rows"].sum()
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
    """Add `person`; each of `labels` as text; `_date_x`, `_day_x` and `_time_x` for each date x;
    and `_number_n` for the nth column of numbers. Those are null where the value cannot be read.
    """
    wanted, sql = ["person", *labels, *dates, *numbers], engine.dialect
    source = engine.source(table, what, wanted)
    own = {f"_own_{n}": name for n, name in enumerate(source.names)}
    roles = {name: _column(own, name, what) for name in wanted}
    native = engine.renamed(source.native, list(own))
    schema = nw.from_native(native).collect_schema()
    added = {name: name for name in own} | {"person": roles["person"]}
    text = {name: f"trim(cast({column} as string))" for name, column in roles.items()}

    if schema[roles["person"]].is_float():
        added["person"] = f"case when not isnan({roles['person']}) then {roles['person']} end"
    elif not schema[roles["person"]].is_numeric():
        # In a DataFrame, "NA" may be someone's initials.
        blank = sql.matches(text["person"], _NO_ONE) if source.file else f"{text['person']} = ''"
        added["person"] = f"case when not {blank} then {text['person']} end"
    added |= {name: f"cast({roles[name]} as string)" for name in labels}
    for name in dates:
        column = roles[name]
        if (kind := schema[column]) == nw.Date:
            day, time = column, "null"
        elif isinstance(kind, nw.Datetime):
            stamp = _local(engine, source, column, own[column]) if kind.time_zone else column
            day, time = f"cast({stamp} as date)", sql.clock(stamp)
        else:
            seen = engine.summary(native, sql.spellings(text[name]))
            day = sql.date(text[name], f"{name!r} of {source.file or what}", seen)
            time = sql.time(text[name])
            if source.file and seen["other"] and kind == nw.String:  # as read_table gives them
                plain = f"{sql.matches(column, YEAR_LAST)} and {column} not like '%:%'"
                respelled = f"case when {plain} then cast({day} as string) end"
                added[column] = f"coalesce({respelled}, {column})"
        added |= {f"_read_{name}": day, f"_time_{name}": f"coalesce({time}, -1)"}
    for number, name in enumerate(numbers):
        plain = schema[roles[name]].is_numeric()
        added[f"_number_{number}"] = (
            f"cast({roles[name]} as double)" if plain else sql.number(text[name])
        )
    native, days = engine.projected(native, added), {name: name for name in added}
    for name in dates:
        day = f"(case when _read_{name} >= date '1900-01-01' then _read_{name} end)"
        days |= {f"_date_{name}": day, f"_day_{name}": sql.day_number(day)}
        del days[f"_read_{name}"]
    frame = nw.from_native(engine.projected(native, days))
    return Records(frame, own, roles, what, source.file, engine)


def _column(own: dict[str, Any], name: str, what: str) -> str:
    found = [column for column, given in own.items() if given == name] or [
        column for column, given in own.items() if bare(given) == bare(name)
    ]
    if not found:
        named = [given for given in own.values() if given != ""]
        raise InputError(
            f"There is no column {name!r} in {what}, which has {listed(named, 20)}. "
            "Add or rename it."
        )
    if len(found) > 1:
        raise InputError(f"There are two columns {name!r} in {what}. Drop one.")
    return found[0]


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
