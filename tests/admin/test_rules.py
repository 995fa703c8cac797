from datetime import date, timedelta

import pandas as pd
import pytest

import migkit as mk
from tests.admin import plain
from tests.parallel import long_except

LATE = "2040-01-01"


def trips(*days, start="2019-06-01", first="in"):
    ways = [first, {"in": "out", "out": "in"}[first]] * len(days)
    dates = pd.Timestamp(start) + pd.to_timedelta(days, "D")
    return pd.DataFrame({"person": "O'Neill", "date": dates, "direction": ways[: len(days)]})


def statuses(crossings, as_of=LATE, **rule):
    return "".join(s[0] for s in mk.admin.twelve_sixteen(crossings, as_of, **rule)["status"])


@pytest.mark.parametrize(
    ("crossings", "as_of", "expected"),
    [
        (trips(0, 100, 222), LATE, "mnn"),
        (trips(0, 100, 223), LATE, "nnm"),
        (trips(0, 365), LATE, "mm"),
        (trips(0, 364), LATE, "nn"),
        (trips(0, 100, 222, first="out"), LATE, "mnn"),
        (trips(0), "2020-05-30", "u"),  # across a leap day
        (trips(0), "2020-05-31", "m"),
        (trips(0, 10), "2019-10-11", "un"),
        (trips(0, 10), "2019-10-12", "nn"),
        (trips(0, 250), "2020-02-10", "uu"),
        (trips(0, 250, 372, 487), LATE, "mmnn"),
        (trips(0, 500), "2020-09-01", "mu"),
    ],
)
def test_day_counts_at_their_edges(crossings, as_of, expected):
    assert statuses(crossings, as_of) == expected


@pytest.mark.parametrize(
    ("seed", "rule"), long_except([(0, {}), (1, {}), (2, {"days": 183, "window": 365})], (0, {}))
)
def test_crossings_agree_with_the_plain_rule_and_decisions_never_change(seed, rule):
    crossings = plain.histories(seed)["crossings"]
    final = mk.admin.twelve_sixteen(crossings, LATE, **rule)
    expected = [
        (p, day)
        for p, trips in crossings.groupby("person")
        for day in plain.migrations(trips, **rule)
    ]
    assert (
        list(final.query("status == 'migrant'")[["person", "date"]].itertuples(False, None))
        == expected
    )
    assert "undecided" not in set(final["status"])
    for as_of in pd.date_range("2018-09-01", "2022-01-01", periods=8).date:
        early = mk.admin.twelve_sixteen(crossings, as_of, **rule)
        sure = early["status"] != "undecided"
        key = ["person", "date", "status"]
        assert set(early[sure][key].itertuples(False)) <= set(final[key].itertuples(False))
        assert sure[crossings["date"] <= as_of - timedelta(487)].all()


def test_faulty_crossings_are_returned_with_reasons():
    rows = [
        (1, "2020-01-01", " IN"), (1, "2020-01-01", "in"), (1, "2020-03-01", "in"),
        (1, "2020-02-30", "out"), (1, "03/04/2020", "out"), (1, None, "out"),
        (None, "2020-01-01", "in"), (2, "2020-01-01", "sideways"),
    ]  # fmt: skip
    crossings = pd.DataFrame(rows, [7] * 8, ["person", "date", "direction"])
    result = mk.admin.twelve_sixteen(crossings, LATE)
    pd.testing.assert_frame_equal(result[list(crossings)], crossings)
    assert result["problem"].tolist() == [False] + [True] * 7
    assert [reason[:9] for reason in result["reason"]] == [
        "365 of 48",
        "duplicate",
        "same dire",
        *["bad date"] * 3,
        "no person",
        "direction",
    ]


@pytest.mark.parametrize("seed", long_except(range(3), 0))
def test_visas_agree_with_the_plain_rule(seed):
    tables = plain.histories(seed, 150)
    cases = mk.admin.visa_rule(tables["visas"], tables["crossings"], LATE).cases
    assert set(cases["person"]) == set(range(150))
    for person, periods in cases.groupby("person"):
        ours = [
            (
                row.arrived.date(),
                row.left.date(),
                row.status == "migrant",
                row.emigration == "migrant",
            )
            for row in periods.dropna(subset="arrived").itertuples()
        ]
        assert ours == plain.stays(
            *(tables[n].query(f"person == {person}") for n in ("visas", "crossings"))
        )


@pytest.mark.parametrize(
    ("second_start", "left", "expected"),
    [
        ("2019-10-01", "2020-03-01", ["migrant"]),
        ("2019-10-01", "2020-02-29", ["not_migrant"]),  # 365 days, but not twelve months
        ("2019-10-02", "2020-03-01", ["not_migrant", "not_migrant"]),
    ],
)
def test_visas_that_touch_or_leave_a_gap(second_start, left, expected):
    visas = pd.DataFrame(
        {
            "person": 1,
            "start": ["2019-02-01", second_start],
            "end": ["2019-09-30", "2020-06-30"],
            "kind": "work",
        }
    )
    crossings = pd.DataFrame(
        {"person": "1", "date": ["2019-03-01", left], "direction": ["in", "out"]}
    )
    assert mk.admin.visa_rule(visas, crossings, LATE).cases["status"].tolist() == expected
    assert mk.admin.visa_rule(visas, crossings, "2019-09-01").cases["status"].tolist() == [
        "undecided"
    ]


def test_faulty_visas_are_counted_and_everyone_is_accounted_for():
    visas = pd.DataFrame(
        {
            "person": [1, 2, 3, 3],
            "start": ["2020-05-01", "soon", "2020-01-01", "2020-01-01"],
            "end": ["2020-04-01", "2021-01-01", "9999-12-31", "9999-12-31"],
            "kind": "work",
        }
    )
    crossings = pd.DataFrame(
        {"person": [3, 3, 4], "date": ["2020-01-05", "2020-03-05", "2020-01-05"], "direction": "in"}
    )
    result = mk.admin.visa_rule(visas, crossings, "2022-01-01")
    assert result.cases.set_index("person")["status"].to_dict() == {
        1: "not_migrant",
        2: "not_migrant",
        3: "migrant",
        4: "not_migrant",
    }
    assert result.counts()["set aside"].to_dict() == {
        "crossings: same direction as the crossing before": 1,
        "visas: bad date": 1,
        "visas: duplicate": 1,
        "visas: ends before it starts": 1,
    }


@pytest.mark.parametrize(
    ("seed", "last_year"), long_except([(0, 2022), (1, 2020), (2, 2019)], (1, 2020))
)
def test_activity_agrees_with_the_plain_rule(seed, last_year):
    tables = plain.histories(seed, 300)
    cases = mk.admin.activity_rule(tables["registrations"], tables["activity"], last_year).cases
    expected = [
        plain.category_and_departure(
            arrived, registered, tables["activity"].query(f"person == {person}"), last_year
        )
        for person, arrived, registered in tables["registrations"].itertuples(False)
    ]
    assert list(cases[["category", "departure_year"]].fillna(0).itertuples(False, None)) == expected
    assert {1, 2, 4} <= {category for category, _ in expected}


def worker(registered, *weeks, last_year=2025):
    registrations = pd.DataFrame({"person": [1], "arrived": registered, "registered": registered})
    activity = pd.DataFrame(
        {"person": 1, "tax_year": range(2019, 2019 + len(weeks)), "uk_address": 1, "work": weeks}
    )
    return mk.admin.activity_rule(
        registrations, activity, last_year, adding=["work"], overlapping=[]
    )


@pytest.mark.parametrize(
    ("registered", "weeks", "expected"),
    [
        (date(2020, 2, 29), (5, 47), "1"),
        (date(2020, 2, 29), (5, 46), "too few"),
        (date(2020, 4, 5), (0, 26, 26), "3"),
        (date(2020, 4, 6), (0, 26, 26), "1"),
        (date(2019, 4, 15), (0, 1), "4"),  # 51 weeks remain, thanks to the leap day
        (date(2019, 4, 16), (0, 1), "too few"),
        (date(2019, 6, 1), (54, 3), "a year's record was set aside"),
    ],
)
def test_weeks_at_their_edges(registered, weeks, expected):
    assert worker(registered, *weeks).cases["reason"].item().startswith(expected)


def test_faulty_weeks_are_returned_and_never_made_zero():
    result = worker(date(2019, 6, 1), 54, None, -1, 53)
    assert result.problems["reason"].tolist() == [
        "more than 53 weeks",
        "missing value",
        "negative weeks",
    ]
    assert worker(date(2019, 6, 1), 5, last_year=2019).cases["status"].item() == "undecided"


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: statuses(trips(0), "01/02/2020"), "as_of"),
        (lambda: statuses(trips(0), days=200), "244 to 487"),
        (lambda: statuses(trips(0).drop(columns="date")), "no column 'date'"),
        (lambda: statuses("nowhere.csv"), "no file"),
        (lambda: mk.admin.adjust(10, missed=1), "under 1"),
    ],
)
def test_misuse_is_named(call, message):
    with pytest.raises(mk.InputError, match=message):
        call()


def test_errors_are_traced_to_their_causes():
    truth = pd.DataFrame({"true_person": list("abcde"), "year": [2020, 2020, 2020, None, 2020]})
    identities = pd.DataFrame({"person": range(5), "true_person": list("bbcde")})
    found = pd.DataFrame({"person": range(5), "year": [2020, 2020, 2021, 2020, 2020]})
    table = mk.admin.trace_errors(found, truth, identities)
    assert table.to_numpy().tolist() == [[4, -1, 1, -1, 1, 4], [0, 0, 0, 1, 0, 1]]


def test_an_own_column_with_the_name_of_a_results_is_kept():
    with pytest.warns(mk.InputWarning, match="status_own"):
        found = mk.admin.twelve_sixteen(trips(0).assign(status="student"), "2030-01-01")
    assert found[["status_own", "status"]].to_numpy().tolist() == [["student", "migrant"]]
