"""Long-term migrants from visas and border crossings: the ONS paper's section 6.2."""

from collections.abc import Sequence
from datetime import date
from typing import Any

import narwhals as nw

from migkit._core.checks import as_tuple
from migkit._core.errors import check_whole
from migkit.admin._classified import (
    IS_USABLE,
    Classified,
    everyone,
    rank,
    set_aside,
    status_and_reason,
)
from migkit.admin._days import (
    CROSSED_BACK,
    DAY,
    by_day,
    daily_moves,
    day_and_direction,
    open_crossings,
    with_parts,
)
from migkit.admin._engine import Engine, Frame, day_number, first_match, reporting_date
from migkit.admin._people import with_matching_people
from migkit.admin._records import Records, records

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
    """Find long-term migrants from their visas and their border crossings.

    Visas are linked into periods, and each stay runs from its first arrival to its last departure.
    Visas link if they overlap, or one starts the day after another ends. If a period's first
    crossing is a departure, the visa's start stands in for the arrival; if its last is an arrival,
    the visa's end stands in for the departure, so an overstay is not seen. A stay of ``months``
    calendar months is an immigration, unless the stay before was as long and ended under ``months``
    earlier. Its end is an emigration, unless the next is as long and begins under ``months`` later.
    A crossing that repeats a direction is listed as a problem, but its date still counts. A
    day trip abroad is neither a first arrival nor a last departure. Chapter 18 teaches it.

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

    Examples:
        >>> visa = {"person": [1], "start": "2020-01-01", "end": "2021-06-30", "kind": "study"}
        >>> trip = {"person": 1, "date": ["2020-01-10", "2021-06-01"], "direction": ["in", "out"]}
        >>> rule = mk.admin.visa_rule(pd.DataFrame(visa), pd.DataFrame(trip), "2021-12-31")
        >>> rule.cases[["status", "reason", "emigration"]]
            status            reason emigration
        0  migrant  stayed 12 months  undecided
    """
    engine = Engine(visas, crossings)
    today = reporting_date(as_of)
    check_whole("months", months, 1, 120)
    held = _checked_visas(records(engine, visas, "the visas", ["kind"], ["start", "end"]))
    crossed, _ = open_crossings(engine, crossings)
    held, crossed = with_matching_people(engine, {"the visas": held, "the crossings": crossed})
    held = _with_copies(held)

    kind = nw.col("kind").str.strip_chars().str.to_lowercase().fill_null("")
    excluded = kind.is_in([str(name).lower() for name in as_tuple(visitors)])
    periods = _periods(held.filter(IS_USABLE, ~excluded, nw.col("_day_start") <= day_number(today)))
    known = crossed.filter(IS_USABLE, day_number(today) >= DAY)
    stays = everyone(_stays(periods, known, today), held, crossed)
    cases = _with_statuses(stays, today, months)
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
    start = nw.col("_day_start")
    end = nw.col("_day_end")
    return visas.with_problems(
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
    crossings = with_parts(crossings, daily_moves(crossings.filter(IS_USABLE)), ["direction"])
    return crossings.with_columns(
        _problem=nw.coalesce("_problem", nw.when(part != CROSSED_BACK).then(part))
    )


def _periods(visas: Frame) -> Frame:
    """A visa starts a fresh period unless an earlier one reaches to the day before it."""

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
    start = nw.col("start")
    end = nw.col("end")
    day = nw.col("_date_date")
    keys = ["person", "start", "end"]
    crossings = crossings.select("person", "_date_date", "_day_date", "_time_date", "_sign")
    within = periods.join(crossings, "person", how="left").with_columns(
        nw.when(day <= end).then(nw.col(name)).alias(name) for name in ("_date_date", "_day_date")
    )
    days = by_day(within, [*keys, "_date_date", "_day_date"])
    inside = day >= start

    # These marks are null for a round trip with no times.
    days = days.with_columns(
        _inside=nw.when(inside).then(day),
        _opening=nw.when(inside).then(day_and_direction(nw.col("_starts") == 1)),
        _closing=day_and_direction(nw.col("_ends") == 1),
    )
    stays = days.group_by(keys).agg(
        nw.col("_opening").min(),
        nw.col("_closing").max(),
        _first=nw.col("_inside").min(),
        _last=nw.col("_inside").max(),
    )
    first = nw.col("_first")
    last = nw.col("_last")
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


def _with_statuses(stays: Frame, today: date, months: int) -> Frame:
    def mark(day: nw.Expr) -> nw.Expr:
        """A number that grows by 32 with each calendar month."""
        return (day.dt.year().cast(nw.Int32) * 12 + day.dt.month()) * 32 + day.dt.day()

    span = 32 * months
    now = (today.year * 12 + today.month) * 32 + today.day
    begin = nw.col("_begin")
    finish = nw.col("_finish")
    long = nw.col("_long")
    over = nw.col("_over")
    stays = stays.with_columns(_begin=mark(nw.col("arrived")), _finish=mark(nw.col("_latest")))
    stays = stays.with_columns(_long=finish - begin >= span, _unused=begin.is_null())
    # What is known of the person's stay before this one, and of the one after.
    neighbours = {
        "_before": finish.shift(1),
        "_long_before": long.shift(1),
        "_after": begin.shift(-1),
        "_long_after": long.shift(-1),
        "_over_after": over.shift(-1),
    }
    stays = stays.with_columns(
        **{
            name: shifted.over("person", "_unused", order_by="start")
            for name, shifted in neighbours.items()
        }
    )
    no_stay = [
        (nw.col("start").is_null(), "not_migrant", "a visitor, or no usable visa"),
        (begin.is_null() & over, "not_migrant", "visa never used"),
        (begin.is_null(), "undecided", "not arrived yet"),
        (~long & over & nw.col("_stand_in"), "not_migrant", "a short stay, going by a visa's date"),
        (~long & over, "not_migrant", f"stayed under {months} months"),
    ]
    status, reason = status_and_reason(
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
    emigration, why = status_and_reason(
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
