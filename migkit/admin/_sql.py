"""SQL that reads dates and numbers as people write them, in DuckDB's and Spark's dialects."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from typing import NamedTuple

from migkit._core.errors import InputError
from migkit._core.periods import MONTH_NAMES

ISO = "^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T].*)?$"
_END = "(?:[ T,].*)?$"
YEAR_LAST = f"^([0-9][0-9]?)[/.-] ?([0-9][0-9]?)[/.-] ?([0-9]{{4}}){_END}"
_MONTHS = "|".join(MONTH_NAMES).upper()
_MONTH = f"({_MONTHS})[A-Z]*[.]?"
_DAY = "([0-9][0-9]?)(?:ST|ND|RD|TH|[.])?"
_WEEKDAY = "^(?:[A-Z]+DAY,? |[A-Z]{3}, )?"


class _Order(NamedTuple):
    """Which of a pattern's groups is which."""

    year: int
    month: int
    day: int


_YEAR_FIRST = _Order(year=1, month=2, day=3)
_DAY_FIRST = _Order(day=1, month=2, year=3)
_MONTH_FIRST = _Order(month=1, day=2, year=3)
# The spellings that can be read in only one way.
_CLEAR = {
    f"^([0-9]{{4}})[/.-]([0-9][0-9]?)[/.-]([0-9][0-9]?){_END}": _YEAR_FIRST,
    f"^([0-9]{{4}})([0-9]{{2}})([0-9]{{2}})(?:[.]0)?{_END}": _YEAR_FIRST,
    f"{_WEEKDAY}{_DAY}[ /-]?{_MONTH}[ /,-]*([0-9]{{4}}){_END}": _DAY_FIRST,
    f"{_WEEKDAY}{_MONTH} {_DAY},? ([0-9]{{4}}){_END}": _MONTH_FIRST,
}
_CLOCK = "[ T]([0-9][0-9]?):([0-9]{2}):?([0-9]{2}(?:[.][0-9]+)?)? ?([AP]M)?"


@dataclass(frozen=True)
class Dialect:
    spark: bool

    def quote(self, name: str) -> str:
        mark = "`" if self.spark else '"'
        return mark + name.replace(mark, 2 * mark) + mark

    def matches(self, text: str, pattern: str) -> str:
        return f"{'rlike' if self.spark else 'regexp_matches'}({text}, '{pattern}')"

    def day_number(self, day: str) -> str:
        return f"unix_date({day})" if self.spark else f"cast({day} - date '1970-01-01' as int)"

    def clock(self, stamp: str) -> str:
        """Milliseconds since midnight."""
        if self.spark:
            minutes = f"hour({stamp}) * 60 + minute({stamp})"
            return f"cast((({minutes}) * 60 + extract(second from {stamp})) * 1000 as int)"
        return f"cast((epoch_ms({stamp}) % 86400000 + 86400000) % 86400000 as int)"

    def spellings(self, text: str) -> dict[str, str]:
        """Counts that show how a column of text writes its dates."""
        first = f"try_cast({_group(text, YEAR_LAST, 1)} as int)"
        second = f"try_cast({_group(text, YEAR_LAST, 2)} as int)"
        iso = self.matches(text, ISO)
        dotted = self.matches(text, "^[0-9]+[.]")
        others = {
            "other": "true",
            "day_first": f"{second} <= 12 and ({first} > 12 or {dotted})",
            "month_first": f"{first} <= 12 and {second} > 12",
            "either": f"{first} <= 12 and {second} <= 12 and {first} != {second}",
        }
        counts = {
            name: f"count(case when {iso} then null when {text} != '' and {test} then 1 end)"
            for name, test in others.items()
        }
        return counts | {"all": f"count({text})"}

    def date(self, text: str, name: str, seen: Mapping[str, int]) -> str:
        """The date in each text, or null. `seen` holds the counts of its `spellings`."""
        cases = [f"when {self.matches(text, ISO)} then substr({text}, 1, 10)"]
        if seen["other"]:
            text = f"upper({text})"
            order = _order(name, seen)
            # Unsettled, 03/04/2020 is a faulty date, though 04/04/2020 is clear.
            year_last = {YEAR_LAST: order or _DAY_FIRST}
            for pattern, groups in (_CLEAR | year_last).items():
                year = _group(text, pattern, groups.year)
                month = _group(text, pattern, groups.month)
                day = _group(text, pattern, groups.day)
                test = self.matches(text, pattern)
                if _MONTH in pattern:  # each name takes four characters of _MONTHS
                    month = f"cast((instr('{_MONTHS}', {month}) + 3) / 4 as int)"
                elif pattern == YEAR_LAST and not order:
                    test += f" and {month} = {day}"
                cases.append(f"when {test} then concat_ws('-', {year}, {month}, {day})")
        return f"try_cast(case {' '.join(cases)} end as date)"

    def time(self, text: str) -> str:
        """The milliseconds since midnight in each text, or null."""
        capitals = f"upper({text})"
        hour = f"try_cast({_group(capitals, _CLOCK, 1)} as double)"
        minute = f"try_cast({_group(capitals, _CLOCK, 2)} as double)"
        second = f"try_cast({_group(capitals, _CLOCK, 3)} as double)"
        half = _group(capitals, _CLOCK, 4)
        of_twelve = f"{hour} % 12 + case when {half} = 'PM' then 12 else 0 end"
        hour = f"case when {half} = '' then {hour} else {of_twelve} end"
        seconds = f"({hour}) * 3600 + {minute} * 60 + coalesce({second}, 0)"
        return f"case when length({text}) > 10 then cast(({seconds}) * 1000 as int) end"

    def number(self, text: str) -> str:
        """Also 12,5 and 2 019; a tax year such as 2019/20; and yes or no."""
        thousands = self.matches(text, "^[12][, ][0-9]{3}$")
        return f"""coalesce(try_cast({text} as double), try_cast(case
            when {thousands} then concat(substr({text}, 1, 1), substr({text}, 3))
            when {self.matches(text, "^[0-9]{4}[/–-]([0-9]{2}){1,2}$")} then substr({text}, 1, 4)
            when lower({text}) in ('true', 'yes', 'y') then '1'
            when lower({text}) in ('false', 'no', 'n') then '0'
            else replace({text}, ',', '.') end as double))"""


def _group(text: str, pattern: str, number: int) -> str:
    return f"regexp_extract({text}, '{pattern}', {number})"


def _order(name: str, seen: Mapping[str, int]) -> _Order | None:
    """Whether the day or the month comes first. A few slips do not overrule the rest."""
    if seen["day_first"] > 20 * seen["month_first"]:
        return _DAY_FIRST
    if seen["month_first"] > 20 * seen["day_first"]:
        return _MONTH_FIRST
    if seen["day_first"]:
        raise InputError(
            f"In {name}, {seen['day_first']:,} dates have the day first and "
            f"{seen['month_first']:,} the month. Write them all in one way, such as 2020-04-30."
        )
    if seen["either"] > seen["all"] / 2:
        raise InputError(
            f"The dates in {name} may have the day or the month first. Write them as 2020-04-30, "
            "or read the file with mk.read_table(path, dayfirst=True) or dayfirst=False."
        )
    return None


def local_time(stamp: str, zone: str) -> str:
    """DuckDB's clock time in a zone, which Arrow gives as a name or as an offset."""
    if offset := re.fullmatch(r"([-+])(\d\d):?(\d\d)", zone):
        minutes = int(offset[2]) * 60 + int(offset[3])
        return f"(timezone('UTC', {stamp}) {offset[1]} interval {minutes} minute)"
    return f"""timezone('{zone.replace("'", "''")}', {stamp})"""
