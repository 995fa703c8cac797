"""The 12-in-16-month rule, and others that count days."""

from collections.abc import Collection
from datetime import date
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.errors import check_whole
from migkit._core.sources import credited
from migkit.admin._classified import IS_USABLE, status_and_reason
from migkit.admin._days import (
    CROSSED_BACK,
    DAY,
    SIGN,
    daily_moves,
    day_and_direction,
    open_crossings,
    with_parts,
)
from migkit.admin._engine import Engine, Frame, day_number, free_names, reporting_date
from migkit.admin._people import with_residents

DAYS = 365
WINDOW = 487
_DAY_COUNTS = ["days_new_side", "days_old_side"]
_ADDED = ["status", "reason", "problem", *_DAY_COUNTS]
_NEVER = 10**9
_SORTABLE = (nw.String, nw.Boolean, nw.Date, nw.Datetime)
_KEPT = ["person", "_day_date", "_move", "_ins", "_outs"]


def twelve_sixteen(
    crossings: Any, as_of: Any, *, days: int = DAYS, window: int = WINDOW, residents: Any = None
) -> Any:
    """Decide which border crossings are migrations.

    A non-resident's arrival, or a resident's departure, is one once ``days`` of the ``window`` days
    from it have been spent on the new side. It is not one once that has become impossible::

        migrant      if days_new_side >= days
        not_migrant  if days_old_side > window - days

    The day of a crossing belongs to its new side, and ``as_of`` itself is not yet spent. Crossings
    on one day keep their order if they have times. Otherwise each arrival cancels a departure, and
    what is left over stands. Of two crossings in a row in one direction, the first stands.
    Chapter 18 teaches it.

    Args:
        crossings: ``person``, ``date`` and ``direction`` ("in" or "out"). Other columns are kept;
            one that has the name of a result's column gets "_own" after it.
        as_of: The reporting date. Later crossings are undecided, and affect nothing.
        days: With ``days=183, window=365`` the rule is "most of the time".
        window: As above. ``days`` must be over half of it.
        residents: Everyone who was resident before their first crossing: a list of people, or a
            table with a column ``person``. Without it, someone whose first crossing is an arrival
            starts as a non-resident, and anyone else as a resident.

    Returns:
        Every row, with its ``status`` and ``reason``; whether it is a ``problem``, and so was set
        aside; and the ``days_new_side`` and ``days_old_side`` so far.

    Examples:
        >>> trip = {"person": 1, "date": ["2020-01-10", "2021-06-01"], "direction": ["in", "out"]}
        >>> mk.admin.twelve_sixteen(pd.DataFrame(trip), "2021-12-31")["status"].tolist()
        ['migrant', 'undecided']
    """
    check_whole("window", window, 2, 3_653)
    check_whole("days", days, window // 2 + 1, window)
    engine = Engine(crossings)
    today = reporting_date(as_of)
    rows, table = open_crossings(
        engine, _with_row_numbers(crossings) if engine.pandas else crossings
    )
    rows = with_residents(engine, rows, residents)
    result = classify(rows, today, days, window, table.roles.values())
    if engine.pandas:
        row_numbers = list(table.names)[-1]
        return _beside_the_crossings(crossings, result.rename({row_numbers: "_row"}))
    names = free_names(list(table.names.values()), _ADDED, any_case=True)
    return engine.rename(result.select(*table.names, *_ADDED).to_native(), names + _ADDED)


def _with_row_numbers(crossings: pd.DataFrame) -> pd.DataFrame:
    """As a last column with no name, since the engine does not keep the rows' order."""
    numbered = crossings.copy(deep=False)
    numbered.insert(crossings.shape[1], "", np.arange(len(crossings)), allow_duplicates=True)
    return numbered


def _beside_the_crossings(crossings: pd.DataFrame, result: Frame) -> pd.DataFrame:
    """The user's own table, with the result's columns after it."""
    # As Arrow, since millions of Python strings would take gigabytes.
    arrow = result.select("_row", *_ADDED).to_native().to_arrow_table().sort_by("_row")
    added = arrow.drop_columns("_row").to_pandas().astype(dict.fromkeys(_DAY_COUNTS, "Int32"))
    given = crossings
    if set(_ADDED) & set(crossings):
        given = crossings.set_axis(free_names(list(crossings), _ADDED, any_case=False), axis=1)
    return credited(pd.concat([given, added.set_axis(crossings.index)], axis=1), crossings)


def classify(rows: Frame, as_of: date, days: int, window: int, read: Collection[str] = ()) -> Frame:
    """The rule. `read` are the columns of person, date and direction, which break no ties."""
    today = day_number(as_of)
    moves = daily_moves(rows.filter(IS_USABLE, today >= DAY), ["_resident"])
    moves = _with_residence(_with_day_counts(moves, today, window), days, window)
    ties = [
        name
        for name, kind in rows.collect_schema().items()
        if name.startswith("_own") and name not in read and (kind.is_numeric() or kind in _SORTABLE)
    ]
    rows = with_parts(rows, moves, ties)

    unread = ~IS_USABLE
    part = nw.col("_part")
    settled = nw.col("_settled")
    passed = nw.col("days_new_side") >= days
    status, reason = status_and_reason(
        (unread, "undecided", ""),
        (today < DAY, "undecided", "after the reporting date"),
        (~part.is_null(), "not_migrant", ""),
        (settled & (SIGN == 1), "not_migrant", "a resident coming back"),
        (settled, "not_migrant", "a non-resident leaving"),
        (passed, "migrant", f"{days} of {window} days on the new side"),
        (
            nw.col("days_old_side") > window - days,
            "not_migrant",
            f"over {window - days} days on the old side",
        ),
        otherwise=("undecided", "too soon to tell"),
    )
    is_move = ~unread & part.is_null()
    return rows.with_columns(
        *(nw.when(is_move).then(nw.col(name)).alias(name) for name in _DAY_COUNTS),
        status=status,
        reason=nw.coalesce("_problem", part, reason),
        problem=unread | (part != CROSSED_BACK).fill_null(False),
    )


def _in_turn(expression: nw.Expr, *order: str) -> nw.Expr:
    """Over each person's rows, in order of time."""
    return expression.over("person", order_by=list(order) or "_day_date")


def _with_day_counts(moves: Frame, today: int, window: int) -> Frame:
    """Add the days spent on each side in each crossing's window.

    By day d, the days spent in the country are d × side − Σ move × day, up to a constant. To read
    that at the end of a window, each crossing sends a copy of itself forward in time.
    """
    move = nw.col("_move")
    late = nw.col("_late")
    window_end = nw.min_horizontal(DAY + window, nw.lit(today))
    # `_side` is 1 in the country and 0 outside it, and `_sum` is Σ move × day so far.
    moves = moves.with_columns(_step=move + nw.col("_start"), _moment=(move * DAY).cast(nw.Int64))
    moves = moves.with_columns(
        _side=_in_turn(nw.col("_step").cum_sum()), _sum=_in_turn(nw.col("_moment").cum_sum())
    )
    # Half days put a copy after any crossing on its day, with one small number to sort by.
    moves = moves.select(
        *_KEPT, "_resident", nw.col("_step", "_moment").cast(nw.Int32),
        _spent=(DAY * nw.col("_side") - nw.col("_sum")).cast(nw.Int32),
        _begin=(2 * DAY).cast(nw.Int32),
        _end=(2 * window_end + 1).cast(nw.Int32),
    )  # fmt: skip
    kept = [name for name in moves.collect_schema().names() if name not in ("_begin", "_end")]
    both = moves.unpivot(["_begin", "_end"], index=kept, variable_name="_copy", value_name="_half")
    both = both.with_columns(_late=nw.col("_copy") == "_end").drop("_copy")
    # A copy only reads the running sums, so it must add nothing to them.
    both = both.with_columns(
        nw.when(late).then(0).otherwise(nw.col(n)).alias(n) for n in ("_step", "_moment")
    )
    both = both.with_columns(
        _side=_in_turn(nw.col("_step").cum_sum(), "_half").cast(nw.Int64),
        _sum=_in_turn(nw.col("_moment").cum_sum(), "_half").cast(nw.Int64),
    )
    inside = window_end * nw.col("_side") - nw.col("_sum") - nw.col("_spent")
    new = nw.when(move == 1).then(inside).otherwise(window_end - DAY - inside)
    return both.filter(late).select(
        *_KEPT, "_resident",
        days_new_side=new.cast(nw.Int32),
        days_old_side=(window_end - DAY - new).cast(nw.Int32),
        _still_there=(nw.col("_side") == 1) == (move == 1),
    )  # fmt: skip


def _with_residence(moves: Frame, days: int, window: int) -> Frame:
    """Add where each person was resident before each move.

    `_settled` is whether they are sure to have been resident on the new side already.
    `_first_in_line` is whether this is their earliest open move away from where they are resident.
    """
    move = nw.col("_move")
    old = nw.col("days_old_side")
    passed = (move != 0) & (nw.col("days_new_side") >= days)
    waiting = (move != 0) & ~passed & (old <= window - days)
    # The latest crossing that passed has the highest mark, and the first of all the lowest.
    mark = day_and_direction(move == 1)
    moves = moves.with_columns(
        _passed=nw.when(passed).then(mark).otherwise(0),
        _any=nw.when(move != 0).then(mark).otherwise(_NEVER),
        _open_in=nw.when(waiting & (move == 1)).then(DAY).otherwise(_NEVER),
        _open_out=nw.when(waiting & (move == -1)).then(DAY).otherwise(_NEVER),
    )
    moves = moves.with_columns(_earlier=_in_turn(nw.col("_passed").shift(1)).fill_null(0))
    moves = moves.with_columns(
        _in_turn(nw.col("_earlier").cum_max()),
        _in_turn(nw.col("_any", "_open_in", "_open_out").cum_min()),
    )
    earlier = nw.col("_earlier")
    # The last move that passed sets residence. Before one has, the first move of all implies it.
    at_first = nw.coalesce("_resident", 1 - nw.col("_any") % 2)
    resident = nw.when(earlier > 0).then(earlier % 2).otherwise(at_first) == 1
    # The day of the earliest move that is still open, in this direction and in the other.
    same = nw.when(move == 1).then(nw.col("_open_in")).otherwise(nw.col("_open_out"))
    opposite = nw.when(move == -1).then(nw.col("_open_in")).otherwise(nw.col("_open_out"))
    # Two opposite crossings can both pass only if they are at least this far apart.
    in_doubt = DAY - opposite >= 2 * days - window
    return moves.select(
        *_KEPT, "days_new_side", "days_old_side", "_still_there",
        _settled=(resident == (move == 1)) & ~in_doubt,
        _first_in_line=(same == DAY) & (resident != (move == 1)),
    )  # fmt: skip
