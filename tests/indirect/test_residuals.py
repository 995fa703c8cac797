import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core.ages import group_ages
from migkit.indirect import net_from_survival, net_from_vital

AGES = pd.RangeIndex(111, name="age")
ALIVE = pd.Series(1e5 * np.exp(-0.0004 * (1.09**AGES.values - 1) - 0.001 * AGES.values), AGES)
LIVED = ((ALIVE + ALIVE.shift(-1, fill_value=0)) / 2).rename("person_years")


def grouped(by_age, last=85):
    return by_age.groupby(group_ages(by_age.index, last=last)).sum().rename_axis("age")


STILL = grouped(LIVED).rename("count")  # it never changes, and has 100,000 births a year


def test_vital_statistics_by_any_labels():
    index = pd.MultiIndex.from_product([["N", "S"], ["female", "male"]], names=["region", "sex"])
    start = pd.Series([1_000, 1_100, 500, 450], index)
    end = (start + np.array([50, -20, 0, 9])).swaplevel().iloc[::-1].rename({"male": "M"})
    found = net_from_vital(start, end, start / 10, start / 50)
    assert found.net.tolist() == [-30, -108, -40, -27]
    assert "lower" not in found.table


def test_one_table_holding_every_column():
    table = pd.DataFrame({"area": [7, 9], "start": [90, 50], "end": [95, 40], "births": [9, 3]})
    table["deaths"] = [5, 1]
    assert net_from_vital(*[table] * 4).net.to_dict() == {7: 1, 9: -12}


def test_the_interval_holds_as_often_as_it_says():
    random = np.random.default_rng(0)
    areas = pd.RangeIndex(4_000, name="area")
    start, end = (
        pd.Series(random.normal(*each, 4_000), areas) for each in [(5e4, 300), (6e4, 400)]
    )
    table = net_from_vital(start, end, 0, 0, start_se=300, end_se=400, level=0.9).table
    assert (table["se"] == 500).all()
    assert table.eval("lower < 1e4 < upper").mean() == pytest.approx(0.9, abs=0.015)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"deaths": pd.Series({"N": 5_000, "S": 1})}, "more deaths than people at 'N'"),
        ({"end": pd.Series({"N": 990})}, "'S' is in start but not in end"),
        ({"births": 12}, "Give it by label"),
        ({"start_se": 0.001}, "looks like a share"),
    ],
)
def test_vital_refusals(change, message):
    people = pd.Series({"N": 1_000, "S": 500})
    events = pd.Series({"N": 10, "S": 5})
    with pytest.raises(mk.InputError, match=message):
        net_from_vital(
            **{"start": people, "end": people, "births": events, "deaths": events} | change
        )


@pytest.mark.parametrize("years", [5, 10])
@pytest.mark.parametrize("life_table", [LIVED, grouped(LIVED, 100), grouped(LIVED)])
def test_a_population_that_nobody_enters_or_leaves(years, life_table):
    found = net_from_survival(STILL, STILL, years=years, life_table=life_table, births=1e5 * years)
    assert found.net.abs().max() < 1e-6
    assert found.table["end"].sum() == pytest.approx(STILL.sum())
    assert found.table.loc["85+", "start_age"] == f"{85 - years}+"


def test_survivors_give_nearly_the_same_ratios():
    abridged = ALIVE[[0, 1, *range(5, 105, 5)]].rename("lx")
    found = net_from_survival(STILL, STILL, years=10, life_table=abridged, births=1e6)
    assert (found.net / found.table["end"]).abs().max() < 0.02


def test_migrants_are_found_at_their_age_at_the_second_census():
    end = STILL + 1_000 * (STILL.index == "70-74")
    table = net_from_survival(STILL, end, years=10, life_table=LIVED, births=1e6).table
    survival = STILL["70-74"] / STILL["60-64"]
    estimates = table[["forward", "reverse", "average"]]
    assert estimates.loc["70-74"].tolist() == pytest.approx(
        [1_000, 1_000 / survival, 500 + 500 / survival]
    )
    assert estimates.drop("70-74").abs().max(axis=None) < 1e-6


def test_census_survival_ratios_cancel_an_undercount_that_regions_share():
    moved = 500.0 * (STILL.index == "30-34")
    start = pd.concat({"N": STILL, "S": 2 * STILL}, names=["region"])
    end = pd.concat({"N": STILL + moved, "S": 2 * STILL - moved}, names=["region"])
    start = start.mask(start.index.isin(["0-4", "20-24"], level="age"), 0.9 * start)
    national = tuple(census.groupby("age").sum() for census in (start, end))
    forward = net_from_survival(start, end, years=10, national=national).table["forward"]
    adults = forward.drop(["0-4", "5-9"], level="age")
    assert adults[adults.abs() > 1e-6].to_dict() == pytest.approx(
        {("N", "30-34"): 500, ("S", "30-34"): -500}
    )


def test_the_simulated_worlds_net_migration():
    censuses = mk.datasets.load("world_censuses")
    truth = mk.datasets.load("world_truth")
    start, end = (rows for _, rows in censuses.groupby("year"))
    found = net_from_survival(start, end, life_table=mk.datasets.load("world_life_tables"))
    net = truth.groupby("destination")["moves"].sum() - truth.groupby("origin")["moves"].sum()
    assert (found.net.groupby("area").sum() - net).abs().sum() < 0.1 * net.abs().sum()


def test_children_without_mothers_are_missing_and_not_zero():
    men = pd.concat({"male": STILL}, names=["sex"])
    with pytest.warns(mk.InputWarning, match="no estimate"):
        found = net_from_survival(men, men, years=5, life_table=LIVED)
    assert found.net.isna().tolist() == [True] + [False] * 17


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"years": 7}, "do not match a gap of 7 years: those aged '0-4'.*would be '7-11'"),
        ({"years": None}, "how far apart"),
        ({"end": STILL.drop("20-24")}, "the ages after '15-19' are missing"),
        ({"life_table": None}, "exactly one of"),
        ({"life_table": LIVED.rename("years")}, "'person_years'"),
        ({"life_table": None, "survival": STILL * 0 + 95}, "not percentages"),
        ({"life_table": None, "survival": (STILL * 0 + 0.9).iloc[2:]}, "do not cover the cohorts"),
        ({"life_table": None, "survival": STILL * 0 + 0.9, "births": 5}, "child_survival"),
    ],
)
def test_survival_refusals(change, message):
    with pytest.raises(mk.InputError, match=message):
        net_from_survival(
            **{"start": STILL, "end": STILL, "years": 10, "life_table": LIVED} | change
        )
