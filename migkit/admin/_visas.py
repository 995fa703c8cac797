"""Long-term migrants from visas and border crossings: the ONS paper's section 6.2."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import narwhals as nw

from migkit._core.checks import as_tuple
from migkit._core.errors import check_whole
from migkit.admin._classified import Classified, decided, everyone, rank, set_aside
from migkit.admin._days import CROSSED_BACK, DAY, by_day, daily_moves, opened, with_parts
from migkit.admin._engine import Engine, Frame, day_number, first_match, reporting_date
from migkit.admin._people import matched
from migkit.admin._records import Records, records

_USABLE = nw.col("_problem").is_null()
_SHOWN = [
    "person",
    "start",
    "end",
    "arrived",
    "left",
    "status",
    "reason",
    "emigration",
    "emigration_reason",
]


def visa_rule(
    visas: Any,
    crossings: Any,
    as_of: Any,
    *,
    months: int = 12,
    visitors: Sequence[str] = ("visit",),
) -> Classified:
    """Link visas into periods, and measure each stay from its first arrival to its last departure.

    Visas link if they overlap, or one starts the day after another ends. If a period's first
    crossing is a departure, the visa's start stands in for the arrival; if its last is an arrival,
    the visa's end stands in for the departure, so an overstay is not seen. A stay of ``months``
    calendar months is an immigration, unless the stay before was as long and ended under ``months``
    earlier. Its end is an emigration, unless the next is as long and begins under ``months`` later.
    A crossing that repeats a direction is listed as a problem, but its date still counts. A
    day trip abroad is neither a first arrival nor a last departure.

    Args:
        visas: ``person``, ``start``, ``end`` (the last valid day) and ``kind``.
        crossings: ``person``, ``date`` and ``direction`` ("in" or "out").
        as_of: The reporting date. Later crossings and visas affect nothing.
        months: The length of a long stay, and of the look back and forward.
        visitors: The kinds of visa to exclude.

    Returns:
        A case per period, with ``person``, ``start``, ``end``, ``arrived``, ``left``, the
        ``status`` and ``reason`` of its arrival, and those of its departure as ``emigration`` and
        ``emigration_reason``.
    """
    engine, today = Engine(visas, crossings), reporting_date(as_of)
    check_whole("months", months, 1, 120)
    held = _checked_visas(records(engine, visas, "the visas", ["kind"], ["start", "end"]))
    crossed = opened(engine, crossings)[0]
    held, crossed = matched(engine, {"the visas": held, "the crossings": crossed})
    held = _with_copies(held)

    kind = nw.col("kind").str.strip_chars().str.to_lowercase().fill_null("")
    excluded = kind.is_in([str(name).lower() for name in as_tuple(visitors)])
    periods = _periods(held.filter(_USABLE, ~excluded, nw.col("_day_start") <= day_number(today)))
    known = crossed.filter(_USABLE, day_number(today) >= DAY)
    cases = _decided(everyone(_stays(periods, known, today), held, crossed), today, months)
    problems = set_aside(
        {
            "visas": (held, ["_date_start", "_date_end"]),
            "crossings": (_with_repeats(crossed), ["_date_date", "direction"]),
        }
    )
    return Classified(
        engine.result(cases.select(_SHOWN), ["person", "start"]),
        engine.result(problems, ["table", "person", "record", "reason"]),
        f"Visa periods as of {today}, with long stays of {months} months",
        engine,
    )


def _checked_visas(visas: Records) -> Frame:
    start, end = nw.col("_day_start"), nw.col("_day_end")
    return visas.checked(
        (start.is_null() | end.is_null(), "bad date"), (end < start, "ends before it starts")
    )


def _with_copies(visas: Frame) -> Frame:
    visas = visas.with_columns(
        _rank=rank(["person", "_day_start", "_day_end", "kind"], ["_day_start"])
    )
    copy = first_match((nw.col("_rank") > 1, "duplicate"))
    return visas.with_columns(_problem=nw.coalesce("_problem", copy))


def _with_repeats(crossings: Frame) -> Frame:
    """For the list of problems only. The rule reads first and last dates, so it keeps repeats."""
    part = nw.col("_part")
    crossings = with_parts(crossings, daily_moves(crossings.filter(_USABLE)), ["direction"])
    return crossings.with_columns(
        _problem=nw.coalesce("_problem", nw.when(part != CROSSED_BACK).then(part))
    )


def _periods(visas: Frame) -> Frame:
    def in_turn(expression: nw.Expr) -> nw.Expr:
        return expression.over("person", order_by="_day_start")

    visas = visas.group_by("person", "_day_start", "_date_start").agg(
        nw.col("_day_end", "_date_end").max()
    )
    visas = visas.with_columns(_reach=in_turn(nw.col("_day_end").shift(1)))
    visas = visas.with_columns(in_turn(nw.col("_reach").cum_max()))
    fresh = (nw.col("_day_start") > nw.col("_reach") + 1).fill_null(True)
    visas = visas.with_columns(_period=fresh.cast(nw.Int32)).with_columns(
        in_turn(nw.col("_period").cum_sum())
    )
    periods = visas.group_by("person", "_period").agg(
        start=nw.col("_date_start").min(), end=nw.col("_date_end").max()
    )
    return periods.drop("_period")


def _stays(periods: Frame, crossings: Frame, today: date) -> Frame:
    """Each period's `arrived` and `left`, which are null if it has no crossing or is not over."""
    start, end, day = nw.col("start"), nw.col("end"), nw.col("_date_date")
    keys = ["person", "start", "end"]
    crossings = crossings.select("person", "_date_date", "_day_date", "_time_date", "_sign")
    within = periods.join(crossings, "person", how="left").with_columns(
        nw.when(day <= end).then(nw.col(name)).alias(name) for name in ("_date_date", "_day_date")
    )
    days, inside = by_day(within, [*keys, "_date_date", "_day_date"]), day >= start

    def mark(way: str) -> nw.Expr:
        """Grows with the day; odd for an arrival; null for a round trip with no times."""
        return 2 * (DAY + 100_000) + (nw.col(way) == 1).cast(nw.Int32)

    days = days.with_columns(
        _inside=nw.when(inside).then(day),
        _opening=nw.when(inside).then(mark("_starts")),
        _closing=mark("_ends"),
    )
    stays = days.group_by(keys).agg(
        nw.col("_opening").min(),
        nw.col("_closing").max(),
        _first=nw.col("_inside").min(),
        _last=nw.col("_inside").max(),
    )
    first, last = nw.col("_first"), nw.col("_last")
    # Round trips with no times leave a person where the last other crossing put them.
    no_departure = (~last.is_null() & (nw.col("_closing") % 2 == 1)).fill_null(False)
    no_arrival = nw.coalesce(nw.col("_opening") % 2 == 0, no_departure)
    over = end < nw.lit(today)
    latest = nw.when(no_departure).then(nw.min_horizontal(end, nw.lit(today))).otherwise(last)
    return stays.select(
        "person", "start", "end",
        arrived=nw.when(no_arrival).then(start).otherwise(first),
        left=nw.when(over).then(latest),
        _latest=latest,
        _over=over,
        _stand_in=no_arrival | (no_departure & over),
    )  # fmt: skip


def _decided(stays: Frame, today: date, months: int) -> Frame:
    def mark(day: nw.Expr) -> nw.Expr:
        """A number that grows by 32 with each calendar month."""
        return (day.dt.year().cast(nw.Int32) * 12 + day.dt.month()) * 32 + day.dt.day()

    span, now = 32 * months, (today.year * 12 + today.month) * 32 + today.day
    begin, finish, long, over = (
        nw.col("_begin"),
        nw.col("_finish"),
        nw.col("_long"),
        nw.col("_over"),
    )
    stays = stays.with_columns(_begin=mark(nw.col("arrived")), _finish=mark(nw.col("_latest")))
    stays = stays.with_columns(_long=finish - begin >= span, _unused=begin.is_null())
    neighbours = {
        "_before": finish.shift(1),
        "_long_before": long.shift(1),
        "_after": begin.shift(-1),
        "_long_after": long.shift(-1),
        "_over_after": over.shift(-1),
    }
    stays = stays.with_columns(
        **{
            name: each.over("person", "_unused", order_by="start")
            for name, each in neighbours.items()
        }
    )
    no_stay = [
        (nw.col("start").is_null(), "not_migrant", "a visitor, or no usable visa"),
        (begin.is_null() & over, "not_migrant", "visa never used"),
        (begin.is_null(), "undecided", "not arrived yet"),
        (~long & over & nw.col("_stand_in"), "not_migrant", "a short stay, going by a visa's date"),
        (~long & over, "not_migrant", f"stayed under {months} months"),
    ]
    status, reason = decided(
        *no_stay,
        (
            nw.col("_long_before") & (begin - nw.col("_before") < span),
            "not_migrant",
            "already resident, on an earlier visa",
        ),
        (long & nw.col("_stand_in"), "migrant", f"stayed {months} months, going by a visa's date"),
        (long, "migrant", f"stayed {months} months"),
        otherwise=("undecided", "too soon to tell"),
    )
    back = nw.col("_after") - finish < span
    emigration, why = decided(
        *no_stay,
        (~over, "undecided", "visa still valid"),
        (back & nw.col("_long_after"), "not_migrant", "back for another long stay"),
        (back & nw.col("_over_after"), "migrant", "back only for a short stay"),
        (back | (now - finish < span), "undecided", "too soon to tell"),
        otherwise=("migrant", f"away for {months} months"),
    )
    return stays.with_columns(
        status=status, reason=reason, emigration=emigration, emigration_reason=why
    )
