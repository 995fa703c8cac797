"""What each person's crossings on one day come to, and the part that each crossing plays."""

from collections.abc import Sequence
from typing import Any

import narwhals as nw

from migkit.admin._classified import rank
from migkit.admin._engine import Engine, Frame, first_match
from migkit.admin._records import Records, records

DAY = nw.col("_day_date")
SIGN = nw.col("_sign")
CROSSED_BACK = "crossed back on the same day"
_TIME = nw.col("_time_date")  # -1 if there is none


def open_crossings(engine: Engine, crossings: Any) -> tuple[Frame, Records]:
    """With `_sign`, which is 1 for an arrival, and the `_problem` of a row that cannot be read."""
    table = records(engine, crossings, "the crossings", ["direction"], ["date"])
    given = nw.col("direction")
    tidy = given.str.strip_chars().str.to_lowercase()  # slow, so it is tried last
    sign = first_match(
        (given == "in", 1), (given == "out", -1), (tidy == "in", 1), (tidy == "out", -1),
        dtype=nw.Int32,
    )  # fmt: skip
    rows = table.with_problems(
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
    timed = (nw.col("_first_in") >= 0) & (nw.col("_first_out") >= 0)
    net = nw.col("_ins") - nw.col("_outs")

    def way(lead: nw.Expr) -> nw.Expr:
        """1 for in and -1 for out: by the sign of `lead` if there are times, or else of `net`."""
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
    keys = ["person", "_day_date", *carried]
    ends = nw.col("_ends")
    days = by_day(rows, keys).with_columns(_unknown=ends.is_null())
    days = days.with_columns(_last=ends.shift(1).over("person", "_unknown", order_by="_day_date"))
    # On the first day, a person began on the side that their first crossing left.
    before = nw.coalesce("_last", -nw.col("_starts"))
    return days.select(
        *keys, "_ins", "_outs",
        _move=nw.when(ends != before).then(ends).otherwise(0),
        _start=nw.when(nw.col("_last").is_null() & (before == 1)).then(1).otherwise(0),
    )  # fmt: skip


def day_and_direction(is_arrival: nw.Expr) -> nw.Expr:
    """One positive number that grows with the day, and is odd for an arrival.

    So the least or greatest of them gives the direction of the first or last crossing.
    """
    return 2 * (DAY + 100_000) + is_arrival.cast(nw.Int32)


def with_parts(rows: Frame, days: Frame, ties: Sequence[str]) -> Frame:
    """The crossings beside their `days`. `_part` says why one is not its day's move, if it is not.

    The columns `ties` choose between crossings that are otherwise alike.
    """
    keys = ["person", "_day_date"]
    rows = rows.with_columns(_rank=rank([*keys, "_sign"], ["_time_date", *ties]))
    place = nw.col("_rank")
    move = nw.col("_move")
    # How many of that day's crossings went the same way as this one, and how many the other.
    alike = nw.when(SIGN == 1).then(nw.col("_ins")).otherwise(nw.col("_outs"))
    opposite = nw.when(SIGN == -1).then(nw.col("_ins")).otherwise(nw.col("_outs"))
    # After a trip out and back, the last crossing is the move. Of mere copies, the first is.
    stands = (move == SIGN) & (place == nw.when(opposite > 0).then(alike).otherwise(1))
    # Each opposite crossing cancels one of these, unless it is itself the day's move.
    cancelled = opposite - (move == -SIGN).cast(nw.Int32)
    part = first_match(
        (move.is_null() | stands, None),
        (place <= cancelled, CROSSED_BACK),
        (place > 1, "duplicate"),
        otherwise="same direction as the crossing before",
    )
    return rows.join(days, keys, how="left").with_columns(_part=part)
