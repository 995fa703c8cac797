"""The 12-in-16-month rule, and others that count days."""

from collections.abc import Collection
from datetime import date
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd

from migkit._core.errors import check_whole
from migkit._core.sources import credited
from migkit.admin._classified import decided
from migkit.admin._days import CROSSED_BACK, DAY, SIGN, daily_moves, opened, with_parts
from migkit.admin._engine import Engine, Frame, beside, day_number, reporting_date
from migkit.admin._people import with_residents

DAYS, WINDOW = 365, 487
_ADDED = ["status", "reason", "problem", "days_new_side", "days_old_side"]
_NEVER = 10**9
_SORTABLE = (nw.String, nw.Boolean, nw.Date, nw.Datetime)
_KEPT = ["person", "_day_date", "_move", "_ins", "_outs"]


def twelve_sixteen(
    crossings: Any, as_of: Any, *, days: int = DAYS, window: int = WINDOW, residents: Any = None
) -> Any:
    """Decide which border crossings are migrations.

    A non-resident's arrival, or a resident's departure, is one once ``days`` of the ``window`` days
    from it have been spent on the new side. It is not one once that has become impossible.

    The day of a crossing belongs to its new side, and ``as_of`` itself is not yet spent. Crossings
    on one day keep their order if they have times. Otherwise each arrival cancels a departure, and
    what is left over stands. Of two crossings in a row in one direction, the first stands.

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
    check_whole("days", days, check_whole("window", window, 2, 3_653) // 2 + 1, window)
    engine, today, numbered = Engine(crossings), reporting_date(as_of), crossings
    if engine.pandas:
        numbered = crossings.copy(deep=False)
        numbered.insert(crossings.shape[1], "", np.arange(len(crossings)), allow_duplicates=True)
    rows, table = opened(engine, numbered)
    result = classified(
        with_residents(engine, rows, residents), today, days, window, table.roles.values()
    )
    if not engine.pandas:
        names = beside(list(table.names.values()), _ADDED, any_case=True)
        return engine.renamed(result.select(*table.names, *_ADDED).to_native(), names + _ADDED)
    result = result.rename({list(table.names)[-1]: "_row"})
    # As Arrow, since millions of Python strings would take gigabytes.
    found = result.select("_row", *_ADDED).to_native().to_arrow_table().sort_by("_row")
    added = found.drop_columns("_row").to_pandas().astype(dict.fromkeys(_ADDED[3:], "Int32"))
    own = crossings
    if set(_ADDED) & set(crossings):
        own = crossings.set_axis(beside(list(crossings), _ADDED, any_case=False), axis=1)
    return credited(pd.concat([own, added.set_axis(crossings.index)], axis=1), crossings)


def classified(
    rows: Frame, as_of: date, days: int, window: int, read: Collection[str] = ()
) -> Frame:
    """`read` are the own columns behind the person, date and direction, which break no ties."""
    today = day_number(as_of)
    moved = daily_moves(rows.filter(nw.col("_problem").is_null(), today >= DAY), ["_resident"])
    ties = [
        name
        for name, kind in rows.collect_schema().items()
        if name.startswith("_own") and name not in read and (kind.is_numeric() or kind in _SORTABLE)
    ]
    rows = with_parts(rows, _judged(_counted(moved, today, window), days, window), ties)

    unread, part = ~nw.col("_problem").is_null(), nw.col("_part")
    settled, passed = nw.col("_settled"), nw.col("days_new_side") >= days
    status, reason = decided(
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
    return rows.with_columns(
        *(nw.when(~unread & part.is_null()).then(nw.col(name)).alias(name) for name in _ADDED[3:]),
        status=status,
        reason=nw.coalesce("_problem", part, reason),
        problem=unread | (part != CROSSED_BACK).fill_null(False),
    )


def _in_turn(expression: nw.Expr, *order: str) -> nw.Expr:
    return expression.over("person", order_by=list(order) or "_day_date")


def _counted(moves: Frame, today: int, window: int) -> Frame:
    """Add the days spent on each side in each crossing's window.

    By day d, the days spent in the country are d × side − Σ move × day, up to a constant. To read
    that at the end of a window, each crossing sends a copy of itself forward in time.
    """
    move, late = nw.col("_move"), nw.col("_late")
    at = nw.min_horizontal(DAY + window, nw.lit(today))
    moves = moves.with_columns(_step=move + nw.col("_start"), _moment=(move * DAY).cast(nw.Int64))
    moves = moves.with_columns(
        _side=_in_turn(nw.col("_step").cum_sum()), _sum=_in_turn(nw.col("_moment").cum_sum())
    )
    # Half days put a copy after any crossing on its day, with one small number to sort by.
    moves = moves.select(
        *_KEPT, "_resident", nw.col("_step", "_moment").cast(nw.Int32),
        _spent=(DAY * nw.col("_side") - nw.col("_sum")).cast(nw.Int32),
        _begin=(2 * DAY).cast(nw.Int32),
        _end=(2 * at + 1).cast(nw.Int32),
    )  # fmt: skip
    kept = [name for name in moves.collect_schema().names() if name not in ("_begin", "_end")]
    both = moves.unpivot(["_begin", "_end"], index=kept, variable_name="_copy", value_name="_half")
    both = both.with_columns(_late=nw.col("_copy") == "_end").drop("_copy")
    both = both.with_columns(
        nw.when(late).then(0).otherwise(nw.col(n)).alias(n) for n in ("_step", "_moment")
    )
    both = both.with_columns(
        _side=_in_turn(nw.col("_step").cum_sum(), "_half").cast(nw.Int64),
        _sum=_in_turn(nw.col("_moment").cum_sum(), "_half").cast(nw.Int64),
    )
    inside = at * nw.col("_side") - nw.col("_sum") - nw.col("_spent")
    new = nw.when(move == 1).then(inside).otherwise(at - DAY - inside)
    return both.filter(late).select(
        *_KEPT, "_resident",
        days_new_side=new.cast(nw.Int32),
        days_old_side=(at - DAY - new).cast(nw.Int32),
        _still_there=(nw.col("_side") == 1) == (move == 1),
    )  # fmt: skip


def _judged(moves: Frame, days: int, window: int) -> Frame:
    """Add `_settled`: whether the person is sure to have been resident on the new side already."""
    move, old = nw.col("_move"), nw.col("days_old_side")
    passed = (move != 0) & (nw.col("days_new_side") >= days)
    waiting = (move != 0) & ~passed & (old <= window - days)
    # The latest crossing that passed has the highest mark, and the first of all the lowest.
    mark = 2 * (DAY + 100_000) + (move + 1) // 2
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
    at_first = nw.coalesce("_resident", 1 - nw.col("_any") % 2)
    resident = nw.when(earlier > 0).then(earlier % 2).otherwise(at_first) == 1
    same, opposite = (
        nw.when(move == sign).then(nw.col("_open_in")).otherwise(nw.col("_open_out"))
        for sign in (1, -1)
    )
    # Two opposite crossings can both pass only if they are at least this far apart.
    in_doubt = DAY - opposite >= 2 * days - window
    return moves.select(
        *_KEPT, "days_new_side", "days_old_side", "_still_there",
        _settled=(resident == (move == 1)) & ~in_doubt,
        _first_in_line=(same == DAY) & (resident != (move == 1)),
    )  # fmt: skip
