"""The 12-in-16-month rule, and others that count days."""

from datetime import date
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_whole, listed
from migkit._core.sources import credited
from migkit.admin._classified import decided, repeated
from migkit.admin._engine import Engine, Frame, day_number, first_match, own_columns, reporting_date

DAYS, WINDOW = 365, 487
_ADDED = ["status", "reason", "problem", "days_new_side", "days_old_side"]
_NEVER = 10**9
_DAY, _SIGN = nw.col("_day_date"), nw.col("_sign")


def twelve_sixteen(crossings: Any, as_of: Any, *, days: int = DAYS, window: int = WINDOW) -> Any:
    """Decide which border crossings are migrations.

    A non-resident's arrival, or a resident's departure, is one once ``days`` of the ``window`` days
    from it have been spent on the new side. It is not one once that has become impossible. Someone
    whose first crossing is an arrival starts as a non-resident, and otherwise as a resident.

    The day of a crossing belongs to its new side, and ``as_of`` itself is not yet spent. An arrival
    and a departure on one day cancel. Of two crossings in a row in one direction, the first stands.

    Args:
        crossings: ``person``, ``date`` and ``direction`` ("in" or "out"). Other columns are kept.
        as_of: The reporting date. Later crossings are undecided, and affect nothing.
        days: With ``days=183, window=365`` the rule is "most of the time".
        window: As above. ``days`` must be over half of it.

    Returns:
        Every row, with its ``status`` and ``reason``; whether it is a ``problem``, and so was set
        aside; and the ``days_new_side`` and ``days_old_side`` so far.

    Examples:
        >>> trip = {"person": 1, "date": ["2020-01-10", "2021-06-01"], "direction": ["in", "out"]}
        >>> mk.admin.twelve_sixteen(pd.DataFrame(trip), "2021-12-31")["status"].tolist()
        ['migrant', 'undecided']
    """
    check_whole("days", days, check_whole("window", window, 2, 3_653) // 2 + 1, window)
    engine, numbered = Engine(crossings), crossings
    if engine.pandas:
        numbered = crossings.assign(_row=np.arange(len(crossings)))
    rows = opened(engine, numbered)
    if taken := [name for name in _ADDED if name in own_columns(rows)]:
        raise InputError(f"The crossings already have a column {listed(taken)}. Rename it.")
    result = classified(rows, reporting_date(as_of), days, window)
    if not engine.pandas:
        return engine.result(result.select(*own_columns(rows), *_ADDED))
    # As Arrow, since millions of Python strings would take gigabytes.
    found = result.select("_row", *_ADDED).to_native().to_arrow_table().sort_by("_row")
    added = found.drop_columns("_row").to_pandas().astype(dict.fromkeys(_ADDED[3:], "Int32"))
    return credited(pd.concat([crossings, added.set_axis(crossings.index)], axis=1), crossings)


def opened(engine: Engine, crossings: Any) -> Frame:
    """With `_sign`, which is 1 for an arrival, and the `_problem` of a row that cannot be read."""
    rows = engine.open(crossings, "the crossings", ["person", "date", "direction"], ["date"])
    direction = nw.col("direction").cast(nw.String).str.strip_chars().str.to_lowercase()
    rows = rows.with_columns(
        _sign=first_match((direction == "in", 1), (direction == "out", -1), dtype=nw.Int32)
    )
    problem = first_match(
        (nw.col("person").is_null(), "no person"),
        (_DAY.is_null(), "bad date"),
        (_SIGN.is_null(), "direction is not 'in' or 'out'"),
    )
    return rows.with_columns(_problem=problem)


def classified(rows: Frame, as_of: date, days: int, window: int) -> Frame:
    today, keys = day_number(as_of), ["person", "_day_date"]
    moves = _moves(rows.filter(nw.col("_problem").is_null(), today >= _DAY))
    judged = _judged(_counted(moves, today, window), days, window)
    others = [name for name in own_columns(rows) if name != "person"]
    rows = rows.with_columns(_copy=repeated([*keys, "_sign"], others)).join(
        judged, keys, how="left"
    )

    unread, copy, role = ~nw.col("_problem").is_null(), nw.col("_copy"), nw.col("_role")
    settled, passed = nw.col("_settled"), nw.col("days_new_side") >= days
    status, reason = decided(
        (unread, "undecided", ""),
        (today < _DAY, "undecided", "after the reporting date"),
        (copy, "not_migrant", "duplicate"),
        (role == 0, "not_migrant", "crossed back on the same day"),
        (role == 1, "not_migrant", "same direction as the crossing before"),
        (settled & (_SIGN == 1), "not_migrant", "a resident coming back"),
        (settled, "not_migrant", "a non-resident leaving"),
        (passed, "migrant", f"{days} of {window} days on the new side"),
        (
            nw.col("days_old_side") > window - days,
            "not_migrant",
            f"over {window - days} days on the old side",
        ),
        otherwise=("undecided", "too soon to tell"),
    )
    problem = unread | ((today >= _DAY) & (copy | (role == 1))).fill_null(False)
    counts = [nw.when(~problem & (role == 2)).then(nw.col(name)).alias(name) for name in _ADDED[3:]]
    return rows.with_columns(
        *counts, status=status, reason=nw.coalesce("_problem", reason), problem=problem
    )


def _in_turn(expression: nw.Expr, *order: str) -> nw.Expr:
    return expression.over("person", order_by=list(order) or "_day_date")


def _moves(rows: Frame) -> Frame:
    """A row for each person and day. `_role` is 0 for a round trip, 1 for a repeat, 2 for a move.

    `_move` is the sign of a move, and zero otherwise.
    """
    days = rows.group_by("person", "_day_date").agg(_low=_SIGN.min(), _high=_SIGN.max())
    days = days.select(
        "person", "_day_date", _way=nw.when(nw.col("_low") == nw.col("_high")).then(nw.col("_low"))
    )
    way = nw.col("_way")
    days = days.with_columns(_round=way.is_null())
    days = days.with_columns(_before=way.shift(1).over("person", "_round", order_by="_day_date"))
    role = first_match(
        (way.is_null(), 0), (way == nw.col("_before"), 1), otherwise=2, dtype=nw.Int32
    )
    start = nw.when(nw.col("_before").is_null() & (way == -1)).then(1).otherwise(0)
    return days.select(
        "person",
        "_day_date",
        _role=role,
        _move=nw.when(role == 2).then(way).otherwise(0),
        _start=start,
    )


def _counted(moves: Frame, today: int, window: int) -> Frame:
    """Add the days spent on each side in each crossing's window.

    By day d, the days spent in the country are d × side − Σ move × day, up to a constant. To read
    that at the end of a window, each crossing sends a copy of itself forward in time.
    """
    move, at, late = nw.col("_move"), nw.col("_at"), nw.col("_late") == "_end"
    moves = moves.with_columns(_step=move + nw.col("_start"), _moment=(move * _DAY).cast(nw.Int64))
    moves = moves.with_columns(
        _side=_in_turn(nw.col("_step").cum_sum()), _sum=_in_turn(nw.col("_moment").cum_sum())
    )
    moves = moves.select(
        "person", "_day_date", "_role", "_move", "_step", "_moment",
        _spent=(_DAY * nw.col("_side") - nw.col("_sum")).cast(nw.Int32),
        _begin=_DAY,
        _end=nw.min_horizontal(_DAY + window, nw.lit(today)).cast(nw.Int32),
    )  # fmt: skip
    kept = [name for name in moves.collect_schema().names() if name not in ("_begin", "_end")]
    both = moves.unpivot(["_begin", "_end"], index=kept, variable_name="_late", value_name="_at")
    both = both.with_columns(
        nw.when(late).then(0).otherwise(nw.col(n)).alias(n) for n in ("_step", "_moment")
    )
    both = both.with_columns(
        _side=_in_turn(nw.col("_step").cum_sum(), "_at", "_late"),
        _sum=_in_turn(nw.col("_moment").cum_sum(), "_at", "_late"),
    )
    inside = at * nw.col("_side") - nw.col("_sum") - nw.col("_spent")
    new = nw.when(move == 1).then(inside).otherwise(at - _DAY - inside)
    return both.filter(late).select(
        "person", "_day_date", "_role", "_move",
        days_new_side=new.cast(nw.Int32),
        days_old_side=(at - _DAY - new).cast(nw.Int32),
        _still_there=(nw.col("_side") == 1) == (move == 1),
    )  # fmt: skip


def _judged(moves: Frame, days: int, window: int) -> Frame:
    """Add `_settled`: whether the person is sure to have been resident on the new side already."""
    move, old = nw.col("_move"), nw.col("days_old_side")
    passed = (move != 0) & (nw.col("days_new_side") >= days)
    waiting = (move != 0) & ~passed & (old <= window - days)
    # The latest crossing that passed has the highest mark, and the first of all the lowest.
    mark = 2 * (_DAY + 100_000) + (move + 1) // 2
    moves = moves.with_columns(
        _passed=nw.when(passed).then(mark).otherwise(0),
        _any=nw.when(move != 0).then(mark).otherwise(_NEVER),
        _open_in=nw.when(waiting & (move == 1)).then(_DAY).otherwise(_NEVER),
        _open_out=nw.when(waiting & (move == -1)).then(_DAY).otherwise(_NEVER),
    )
    moves = moves.with_columns(_earlier=_in_turn(nw.col("_passed").shift(1)).fill_null(0))
    moves = moves.with_columns(
        _in_turn(nw.col("_earlier").cum_max()),
        _in_turn(nw.col("_any", "_open_in", "_open_out").cum_min()),
    )
    earlier = nw.col("_earlier")
    resident = nw.when(earlier > 0).then(earlier % 2).otherwise(1 - nw.col("_any") % 2) == 1
    same, opposite = (
        nw.when(move == sign).then(nw.col("_open_in")).otherwise(nw.col("_open_out"))
        for sign in (1, -1)
    )
    # Two opposite crossings can both pass only if they are at least this far apart.
    in_doubt = _DAY - opposite >= 2 * days - window
    return moves.select(
        "person", "_day_date", "_role", "days_new_side", "days_old_side", "_still_there",
        _settled=(resident == (move == 1)) & ~in_doubt,
        _first_in_line=(same == _DAY) & (resident != (move == 1)),
    )  # fmt: skip
