"""What each person's crossings on one day come to, and the part that each crossing plays."""

from collections.abc import Sequence
from typing import Any

import narwhals as nw

from migkit.admin._classified import rank
from migkit.admin._engine import Engine, Frame, first_match
from migkit.admin._records import Records, records

DAY, SIGN = nw.col("_day_date"), nw.col("_sign")
CROSSED_BACK = "crossed back on the same day"
_TIME = nw.col("_time_date")  # -1 if there is none


def opened(engine: Engine, crossings: Any) -> tuple[Frame, Records]:
    """With `_sign`, which is 1 for an arrival, and the `_problem` of a row that cannot be read."""
    table = records(engine, crossings, "the crossings", ["direction"], ["date"])
    given = nw.col("direction")
    ways = [given, given.str.strip_chars().str.to_lowercase()]  # tidied only if it must be
    signs = ((way == word, n) for way in ways for word, n in [("in", 1), ("out", -1)])
    sign = first_match(*signs, dtype=nw.Int32)
    rows = table.checked(
        (DAY.is_null(), "bad date"), (sign.is_null(), "direction is not 'in' or 'out'")
    )
    return rows.with_columns(_sign=sign), table


def by_day(rows: Frame, keys: Sequence[str]) -> Frame:
    """A row for each of `keys`, with the directions that the day `_starts` and `_ends` with.

    Times settle those if every crossing has one. Otherwise the commoner direction does, and with
    as many each way they are null.
    """
    arriving = SIGN == 1
    rows = rows.with_columns(_in=nw.when(arriving).then(_TIME), _out=nw.when(~arriving).then(_TIME))
    days = rows.group_by(*keys).agg(
        _ins=nw.col("_in").count(), _outs=nw.col("_out").count(),
        _first_in=nw.col("_in").min(), _first_out=nw.col("_out").min(),
        _last_in=nw.col("_in").max(), _last_out=nw.col("_out").max(),
    )  # fmt: skip
    timed, net = (
        (nw.col("_first_in") >= 0) & (nw.col("_first_out") >= 0),
        nw.col("_ins") - nw.col("_outs"),
    )

    def way(lead: nw.Expr) -> nw.Expr:
        return first_match(
            (timed & (lead > 0), 1), (timed & (lead < 0), -1), (net > 0, 1), (net < 0, -1),
            dtype=nw.Int32,
        )  # fmt: skip

    ends = way(nw.col("_last_in") - nw.col("_last_out"))
    return days.select(
        *keys,
        nw.col("_ins", "_outs").cast(nw.Int32),
        _starts=nw.coalesce(way(nw.col("_first_out") - nw.col("_first_in")), ends),
        _ends=ends,
    )


def daily_moves(rows: Frame, carried: Sequence[str] = ()) -> Frame:
    """A row for each person and day, with its numbers of `_ins` and `_outs`.

    `_move` is the sign of any change of side, or zero. `_start` is 1 on the first day that shows
    which side a person is on, if they began it in the country.
    """
    keys, ends = ["person", "_day_date", *carried], nw.col("_ends")
    days = by_day(rows, keys).with_columns(_unknown=ends.is_null())
    days = days.with_columns(_last=ends.shift(1).over("person", "_unknown", order_by="_day_date"))
    before = nw.coalesce("_last", -nw.col("_starts"))
    return days.select(
        *keys, "_ins", "_outs",
        _move=nw.when(ends != before).then(ends).otherwise(0),
        _start=nw.when(nw.col("_last").is_null() & (before == 1)).then(1).otherwise(0),
    )  # fmt: skip


def with_parts(rows: Frame, days: Frame, ties: Sequence[str]) -> Frame:
    """The crossings beside their `days`. `_part` says why one is not its day's move, if it is not.

    The columns `ties` choose between crossings that are otherwise alike.
    """
    keys = ["person", "_day_date"]
    rows = rows.with_columns(_rank=rank([*keys, "_sign"], ["_time_date", *ties]))
    place, move = nw.col("_rank"), nw.col("_move")
    own, opposite = (
        nw.when(SIGN * sign == 1).then(nw.col("_ins")).otherwise(nw.col("_outs"))
        for sign in (1, -1)
    )
    # After a trip out and back, the last crossing is the move. Of mere copies, the first is.
    stands = (move == SIGN) & (place == nw.when(opposite > 0).then(own).otherwise(1))
    part = first_match(
        (move.is_null() | stands, None),
        (place <= opposite - (move == -SIGN).cast(nw.Int32), CROSSED_BACK),
        (place > 1, "duplicate"),
        otherwise="same direction as the crossing before",
    )
    return rows.join(days, keys, how="left").with_columns(_part=part)
