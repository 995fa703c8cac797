import pandas as pd
import pytest

import migkit as mk
from migkit._core.ages import group_ages
from tests.helpers import largest_gap, margin
from tests.survey.returns import CONTACTS, GROUPS, errors_over, usual_return

HOME = "United Kingdom"
IMMIGRANTS = CONTACTS[CONTACTS["direction"] == "immigration"]


def make(contacts=IMMIGRANTS, groups=GROUPS, year=2009, **options):
    return mk.survey.eurostat_return(contacts, groups, year, **options)


def in_groups(single_years):
    rows = single_years.reset_index()
    rows["age"] = group_ages(rows["age"].cat.codes)
    return rows.groupby(single_years.index.names)["count"].sum()


def assert_consistent(made):
    tables = made.tables
    assert all(table.dtype == "int64" and table.min() >= 0 for table in tables.values())
    for first, single, others in [
        ("IMM1CTZ", "IMM2CTZ", ["IMM3CTB", "IMM5PRV"]),
        ("EMI1CTZ", "EMI2", ["EMI3NXT"]),
    ]:
        if first in tables:
            shared = margin(tables[first], ["sex", "age"])
            for table in [in_groups(tables[single]), *(tables[name] for name in others)]:
                assert largest_gap(margin(table, ["sex", "age"]), shared) == 0
    assert (
        largest_gap(*(margin(tables[name], ["sex", "age"]) for name in ("IMM2CTZ", "IMM4CTB"))) == 0
    )
    for single, status, grouped in [
        ("IMM2CTZ", "national", "IMM1CTZ"),
        ("IMM4CTB", "native-born", "IMM3CTB"),
    ]:
        assert largest_gap(in_groups(tables[single])[status], tables[grouped][HOME]) == 0
        assert largest_gap(in_groups(tables[single])["unknown"], tables[grouped]["unknown"]) == 0


def test_eight_tables_agree_with_each_other_and_with_the_survey():
    made = usual_return()
    assert len(made.tables) == 8
    assert_consistent(made)
    weights = CONTACTS.query("year == 2009").groupby("direction")["weight"].sum().round()
    for name, table in made.tables.items():
        assert table.sum() == weights["immigration" if name[0] == "I" else "emigration"]
        if name not in ("IMM2CTZ", "IMM4CTB", "EMI2"):
            for dimension in table.index.names[-3:]:
                observed = margin(made.observed[name], [dimension])
                assert largest_gap(margin(table, [dimension]), observed) < 1
    assert set(made.tables["EMI3NXT"].index.unique("area")) == {"EU", "non-EU", "unknown"}


def test_observed_tables_are_the_weighted_survey():
    rows = IMMIGRANTS.query("year == 2009 and sex == 'male' and 20 <= age <= 24")
    expected = rows.loc[rows["birth"].map(GROUPS) == "MDC", "weight"].sum()
    assert usual_return().observed["IMM3CTB"]["MDC", "male", "20-24"] == pytest.approx(expected)


@pytest.mark.long
def test_the_return_is_nearer_the_truth_than_the_survey():
    errors = errors_over(2)
    assert (errors["all", "return"] < errors["all", "survey"]).all()


@pytest.mark.parametrize("size", [1, 12, 300])
@pytest.mark.parametrize("keep", ["all", "reliable"])
def test_tiny_surveys_still_give_consistent_tables(size, keep):
    assert_consistent(
        make(IMMIGRANTS.query("year == 2009").sample(size, random_state=size), keep=keep)
    )


def test_row_order_does_not_matter():
    shuffled = make(IMMIGRANTS.sample(frac=1, random_state=0)).tables["IMM1CTZ"]
    assert largest_gap(shuffled, usual_return().tables["IMM1CTZ"]) <= 1


def test_each_choice_is_made_and_recorded():
    ages = group_ages(range(0, 90, 5))
    register = pd.Series([0] * 12 + [9] + [0] * 5, pd.MultiIndex.from_product([["Turkey"], ages]))
    made = make(
        borrow={"EFTA": HOME},
        auxiliary={"IMM1CTZ": register.rename_axis(["country", "age"])},
        keep="reliable",
    )
    done = made.methods.set_index(["component", "label"])["treatment"].sort_index()
    assert done["citizenship × age", "EFTA"] == f"borrowed from {HOME}"
    assert done["citizenship × age", "CC3_07"].startswith("inferred")
    assert done["citizenship × age", "LDC"].startswith("pooled")
    assert done["citizenship × age", "MDC"].startswith("smoothed")
    assert done["birth × age", "CC3_07"].startswith("imposed")
    assert done["citizenship", "EFTA"].startswith("share pooled")
    shares = margin(made.tables["IMM1CTZ"], ["citizenship", "age"]).unstack("citizenship")
    shares /= shares.sum()
    assert shares["CC3_07"].idxmax() == "60-64"
    assert largest_gap(shares["EFTA"], shares[HOME]) < 0.01
    assert_consistent(made)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"groups": GROUPS.drop(["Poland", "Ghana"])}, "No group for .*'Poland'"),
        ({"groups": GROUPS.mask(GROUPS.index == "Ghana")}, "No group for 'Ghana'"),
        ({"groups": pd.concat([GROUPS, GROUPS[:1]])}, "Duplicate"),
        ({"home": "UK"}, "home is 'UK'"),
        ({"eu": "EU28"}, "No group is called 'EU28'"),
        ({"year": 2012}, "no immigration in 2012.*2009"),
        ({"contacts": IMMIGRANTS.assign(residence=HOME)}, "not an international move"),
        ({"contacts": IMMIGRANTS.assign(direction="in")}, "direction 'in' is unknown"),
        ({"contacts": IMMIGRANTS.assign(age="20-24")}, "single years"),
        ({"contacts": IMMIGRANTS.assign(age=999)}, "Ages over 150"),
        ({"contacts": IMMIGRANTS.assign(birth=None)}, "Missing 'birth'"),
        ({"contacts": IMMIGRANTS.drop(columns="weight")}, "no column 'weight'"),
        ({"borrow": {"EFTA": "EEA"}}, "cannot be 'EEA'"),
        ({"auxiliary": {"IMM9": GROUPS}}, "cannot be 'IMM9'"),
    ],
)
def test_bad_input(options, message):
    with pytest.raises(mk.InputError, match=message):
        make(**options)
