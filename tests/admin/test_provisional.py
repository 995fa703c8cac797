import numpy as np
import pandas as pd
import pytest

import migkit as mk

CROSSINGS = mk.datasets.load("admin_crossings")
SOME = CROSSINGS[CROSSINGS["person"] % 8 == 0]


def scored(crossings, dates):
    """For each date, quarter and direction: the estimate, the final count and the naive one."""
    final = mk.admin.twelve_sixteen(crossings, "2024-01-01")
    final["quarter"] = final["date"].dt.to_period("Q").astype(str)
    counts = (
        (final["status"] == "migrant")
        .groupby([final["direction"], final["quarter"]])
        .agg(["sum", "size"])
    )
    share = (counts["sum"] / counts["size"]).groupby("direction").shift(4)  # with hindsight
    truth = pd.DataFrame({"final": counts["sum"], "naive": counts["size"] * share}).reset_index()
    tables = []
    for as_of in dates:
        fit = mk.admin.provisional(
            final[[*crossings, "quarter"]], as_of, predictors=["visa"], seed=1
        )
        tables.append(
            fit.estimates(["direction", "quarter"]).merge(truth).groupby("direction").tail(4)
        )
    table = pd.concat(tables)
    errors = [(table[name] / table["final"] - 1).abs().mean() for name in ("median", "naive")]
    return table["final"].between(table["lower"], table["upper"]).mean(), *errors


@pytest.mark.long
def test_intervals_hold_the_final_counts_and_beat_last_years_share():
    held, error, naive = scored(CROSSINGS, pd.date_range("2018-03-31", "2022-06-30", freq="2QE"))
    assert 0.88 <= held <= 0.99
    assert error < naive


def test_later_records_change_nothing():
    known = SOME.query("date <= '2020-06-30'").sample(frac=1, random_state=0)
    then, now = (
        mk.admin.provisional(t, "2020-06-30", predictors=["visa"], seed=1) for t in (known, SOME)
    )
    pd.testing.assert_frame_equal(then.estimates(["month", "sex"]), now.estimates(["month", "sex"]))
    assert repr(then) == repr(now)
    months = now.estimates("month").set_index("month")
    old = months[:"2019-02"]
    np.testing.assert_array_equal(old["lower"], old["upper"])
    assert (months["lower"] >= months["settled"]).all()
    assert (
        now.estimates("direction", ("2020-01", "2020-06"))["undecided"].sum()
        == months["undecided"]["2020-01":].sum()
    )


def test_too_short_a_history_and_too_fine_a_predictor():
    with pytest.raises(mk.InputError, match="longer history"):
        mk.admin.provisional(SOME, "2013-06-30")
    with pytest.raises(mk.InputError, match="categories"):
        mk.admin.provisional(SOME.assign(ticket=SOME.index), "2020-06-30", predictors=["ticket"])


@pytest.mark.long
def test_own_columns_residents_and_totals():
    rows = SOME

    def fitted(table, visa="visa", **options):
        return mk.admin.provisional(table, "2020-06-30", predictors=[visa], seed=1, **options)

    expected = fitted(rows).estimates(["year", "sex"])
    renamed = rows.rename(columns={"visa": "status", "sex": "_sex", "age": "median"})
    renamed = renamed.assign(
        year=rows["date"].dt.year.astype(str), person=rows["person"].astype(str)
    )
    with pytest.warns(mk.InputWarning) as said:
        fit = fitted(
            pd.concat([renamed, pd.DataFrame({"person": "Total", "area": ["Total"]})]), "status"
        )
    assert len(said) == 3  # of the person, of the area, and of the column "median"
    np.testing.assert_array_equal(fit.estimates(["year", "_sex"]), expected)
    students = rows.query("visa == 'study'")["person"]
    fewer = fitted(rows, residents=students).estimates(["year", "sex"])
    assert fewer["settled"].sum() < 0.9 * expected["settled"].sum()
