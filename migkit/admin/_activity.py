"""Long-term migrants from tax and benefit activity: the ONS paper's section 6.2."""

from collections.abc import Sequence
from typing import Any

import narwhals as nw

from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_whole
from migkit.admin._classified import (
    IS_USABLE,
    Classified,
    everyone,
    rank,
    set_aside,
    status_and_reason,
)
from migkit.admin._engine import Engine, Frame, first_match
from migkit.admin._people import with_matching_people
from migkit.admin._records import Records, records

_MOST_WEEKS = 53
_SHOWN = ["person", "arrival_year", "status", "category", "reason", "departure_year"]


def activity_rule(
    registrations: Any,
    activity: Any,
    last_year: int,
    *,
    adding: Sequence[str] = ("employment", "out_of_work_benefit"),
    overlapping: Sequence[str] = ("housing_benefit", "pension"),
    weeks: int = 52,
    later_weeks: int | None = None,
    inactive_years: int = 1,
) -> Classified:
    """Find long-term arrivals from their weeks of activity after registering.

    Tax years start on 6 April, and are named by that year. A year's weeks are the greatest of the
    ``adding`` columns' sum and each ``overlapping`` column, and count only with a UK address. With
    w0, w1 and w2 the weeks in the year of registration and the next two, a person takes the first
    category that reaches ``weeks``:

    1. w0 + w1.
    2. That, plus the whole weeks from arrival to registration.
    3. w1 + w2, if both are above zero. The paper's wording is loose, and this is our reading.
    4. w1, if above zero, plus the whole weeks from registration to the end of its tax year.

    Chapter 18 teaches it.

    Args:
        registrations: ``person``, and the dates ``arrived`` and ``registered``.
        activity: ``person``, ``tax_year``, ``uk_address`` (1 or 0) and the columns of weeks, in
            one row for each person and year. A year with no row had no activity. Give 0 as the
            address if a pension is frozen abroad.
        last_year: The latest complete tax year. Later records affect nothing.
        adding: Activities that exclude each other.
        overlapping: Activities that may go on beside any other.
        weeks: The threshold.
        later_weeks: Another threshold for category 3.
        inactive_years: A migrant left in the first active year to be followed by this many with
            nothing. A later return is not counted.

    Returns:
        A case per person, with ``arrival_year``, ``status``, ``category``, ``reason`` and
        ``departure_year``.

    Examples:
        With 42 weeks of work, this person qualifies only by the 10 weeks before registering.

        >>> who = pd.DataFrame({"person": [1], "arrived": "2018-09-01", "registered": "2018-11-10"})
        >>> years = pd.DataFrame({"person": 1, "tax_year": [2018, 2019], "uk_address": 1})
        >>> years["work"] = [14, 28]
        >>> rule = mk.admin.activity_rule(who, years, 2021, adding=["work"], overlapping=[])
        >>> rule.cases[["arrival_year", "status", "reason"]]
           arrival_year   status                        reason
        0          2018  migrant  2: with the wait to register
    """
    adding = as_tuple(adding)
    overlapping = as_tuple(overlapping)
    if not adding + overlapping:
        raise InputError("Name at least one column of weeks, in adding or overlapping.")
    check_whole("last_year", last_year, 1900, 2200)
    check_whole("inactive_years", inactive_years, 1, 50)
    if later_weeks is None:
        later_weeks = check_whole("weeks", weeks, 1, 106)
    check_whole("later_weeks", later_weeks, 1, 106)
    engine = Engine(registrations, activity)
    numbers = ["tax_year", "uk_address", *adding, *overlapping]
    people = _checked_people(
        records(engine, registrations, "the registrations", dates=["arrived", "registered"])
    )
    years = records(engine, activity, "the activity", numbers=numbers)
    active = _checked_years(years, len(adding), len(overlapping))
    people, active = with_matching_people(
        engine, {"the registrations": people, "the activity": active}
    )
    # As in the paper, the earliest arrival stands.
    people = _without_copies(people, ["person"], ["_day_arrived", "_day_registered"])
    active = _without_copies(active, ["person", "_year"], ["_fewer"])
    histories = _histories(people.filter(IS_USABLE), active, last_year, inactive_years)
    cases = everyone(histories, people, active)
    cases = _with_statuses(cases, last_year, weeks, later_weeks, inactive_years)
    problems = set_aside(
        {
            "registrations": (people, ["_date_arrived", "_date_registered"]),
            "activity": (active, ["tax_year"]),
        }
    )
    return Classified(
        engine.result(cases.select(_SHOWN), ["person"]),
        engine.result(problems, ["table", "person", "record", "reason"]),
        f"Tax and benefit activity to the tax year {last_year}, with a threshold of {weeks} weeks",
        engine,
    )


def _checked_people(people: Records) -> Frame:
    arrived = nw.col("_day_arrived")
    registered = nw.col("_day_registered")
    return people.with_problems(
        (arrived.is_null() | registered.is_null(), "bad date"),
        (registered < arrived, "registered before arriving"),
    )


def _checked_years(years: Records, adding: int, overlapping: int) -> Frame:
    """With each year's `_weeks`. `adding` and `overlapping` count those columns of weeks."""
    year = nw.col("_number_0")
    address = nw.col("_number_1")
    columns = [nw.col(f"_number_{2 + n}") for n in range(adding + overlapping)]
    most = nw.max_horizontal(sum(columns[:adding], nw.lit(0.0)), *columns[adding:])

    def any_of(conditions: Any) -> nw.Expr:
        return nw.any_horizontal(*conditions, ignore_nulls=True)

    rows = years.with_problems(
        (~(year.is_between(1900, 2200) & (year == year.round())).fill_null(False), "bad tax year"),
        (
            any_of(value.is_null() | value.is_nan() for value in [address, *columns]),
            "missing value",
        ),
        (any_of(value < 0 for value in columns), "negative weeks"),
        (most > _MOST_WEEKS, f"more than {_MOST_WEEKS} weeks"),
    )
    weeks = nw.when((address != 0) & (most >= 1)).then(most).otherwise(0.0)
    given = nw.col(years.roles["tax_year"]).alias("tax_year")
    return rows.select("person", given, "_problem", _year=year, _weeks=weeks, _fewer=-weeks)


def _without_copies(rows: Frame, keys: list[str], order: list[str]) -> Frame:
    rows = rows.with_columns(_read=IS_USABLE).with_columns(_rank=rank([*keys, "_read"], order))
    return rows.with_columns(
        _problem=nw.coalesce("_problem", first_match((nw.col("_rank") > 1, "duplicate")))
    )


def _tax_year(day: nw.Expr) -> nw.Expr:
    before_6_april = day.dt.month().cast(nw.Int32) * 100 + day.dt.day() < 406
    return day.dt.year().cast(nw.Int32) - before_6_april.cast(nw.Int32)


def _histories(people: Frame, years: Frame, last_year: int, inactive_years: int) -> Frame:
    """One row for each person, with the weeks that the categories add up.

    `_first` is the tax year of registration, and `_w0`, `_w1` and `_w2` are the weeks in that year
    and the next two. `_active` is the first active year, and `_left` the first to be followed by a
    long enough gap.
    """
    day = nw.col("_date_registered")
    first = nw.col("_first")
    people = people.with_columns(_first=_tax_year(day))
    # The day number of 6 April in the next year, by the Gregorian calendar.
    after = first + 1
    next_april = 365 * after + after // 4 - after // 100 + after // 400 - 719_432
    people = people.select(
        "person", "_first",
        arrival_year=_tax_year(nw.col("_date_arrived")),
        _waited=(nw.col("_day_registered") - nw.col("_day_arrived")) // 7,
        _remaining=(next_april - nw.col("_day_registered")) // 7,
    )  # fmt: skip
    known = years.filter((nw.col("_year") <= last_year) | nw.col("_year").is_null())
    rows = people.join(known.select("person", "_year", "_weeks", "_problem"), "person", how="left")
    step = nw.col("_year") - first
    weeks = nw.col("_weeks")
    faulty = (nw.col("_problem") != "duplicate") & (step.is_between(0, 2) | step.is_null())
    rows = rows.with_columns(
        *(
            nw.when(IS_USABLE & (step == n)).then(weeks).otherwise(0.0).alias(f"_w{n}")
            for n in range(3)
        ),
        # A faulty row is still a sign of life.
        _active=nw.when((step >= 0) & (~IS_USABLE | (weeks > 0)))
        .then(nw.col("_year"))
        .otherwise(first),
        _faulty=faulty.fill_null(False).cast(nw.Int32),
    )
    active = nw.col("_active")
    rows = rows.with_columns(_next=active.shift(-1).over("person", order_by="_active"))
    ends = (nw.col("_next") - active > inactive_years).fill_null(True)
    rows = rows.with_columns(_left=nw.when(ends).then(active))
    return rows.group_by(people.collect_schema().names()).agg(
        nw.col("_w0", "_w1", "_w2", "_faulty").max(), nw.col("_active", "_left").min()
    )


def _with_statuses(
    cases: Frame, last_year: int, weeks: int, later_weeks: int, inactive_years: int
) -> Frame:
    w0 = nw.col("_w0")
    w1 = nw.col("_w1")
    w2 = nw.col("_w2")
    first = nw.col("_first")
    categories = {
        "active in the first two years": w0 + w1 >= weeks,
        "with the wait to register": nw.col("_waited") + w0 + w1 >= weeks,
        "active in the second and third years": (w1 > 0) & (w2 > 0) & (w1 + w2 >= later_weeks),
        "from registration through the second year": (w1 > 0)
        & (nw.col("_remaining") + w1 >= weeks),
    }
    qualifying = []
    for number, (name, met) in enumerate(categories.items(), start=1):
        qualifying.append((met, "migrant", f"{number}: {name}"))
    too_soon = (first == last_year) | ((first + 1 == last_year) & (w1 > 0))
    status, reason = status_and_reason(
        (first.is_null(), "undecided", "no usable registration"),
        (first > last_year, "undecided", "registered after the last year"),
        *qualifying,
        (nw.col("_faulty") == 1, "undecided", "a year's record was set aside"),
        (too_soon, "undecided", "too soon to tell"),
        otherwise=("not_migrant", "too few weeks"),
    )
    cases = cases.with_columns(status=status, reason=reason)

    migrant = nw.col("status") == "migrant"
    numbers = [(migrant & met, number) for number, met in enumerate(categories.values(), start=1)]
    gap_comes_first = nw.col("_active") - first > inactive_years
    left = nw.when(gap_comes_first).then(first).otherwise(nw.col("_left")).cast(nw.Int32)
    return cases.with_columns(
        category=first_match(*numbers, dtype=nw.Int32),
        departure_year=nw.when(migrant & (left + inactive_years <= last_year)).then(left),
    )
