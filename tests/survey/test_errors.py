import numpy as np
import pandas as pd
import pytest

import migkit as mk

CONTACTS = pd.DataFrame({"sex": [*"ffm"], "year": [2008, 2009, 2009], "weight": [30, 40, 50]})


def test_a_small_table_by_hand():
    women = mk.survey.estimate(CONTACTS, "sex", design_effect=4).loc["f"]
    assert women[["contacts", "count", "se", "lower"]].tolist() == [2, 70, 100, 0]


def test_an_empty_cell_is_listed_without_a_false_certainty():
    cell = mk.survey.estimate(CONTACTS, ["sex", "year"]).loc["m", 2008]
    assert (cell["count"], cell["reliable"]) == (0, False)
    assert cell[["se", "lower", "upper"]].isna().all()


@pytest.mark.parametrize(("contacts", "reliable"), [(15, False), (16, True)])
def test_the_25_per_cent_rule(contacts, reliable):
    sample = pd.DataFrame({"group": "x", "weight": [100] * contacts})
    assert mk.survey.estimate(sample, "group")["reliable"].item() is reliable


def test_intervals_hold_the_truth_95_times_in_100():
    truth = pd.DataFrame({"year": range(2_000), "count": 50_000})
    table = mk.survey.estimate(mk.datasets.simulate_survey(truth, 200, seed=0), "year")
    assert ((table["lower"] < 50_000) & (table["upper"] > 50_000)).mean() == pytest.approx(
        0.95, 0.02
    )
    assert table["count"].std() == pytest.approx(table["se"].mean(), rel=0.05)


def test_the_routes_to_an_effective_size_agree():
    weights = pd.Series(np.random.default_rng(0).gamma(2, 80, 500))
    total = mk.survey.estimate(pd.DataFrame({"all": 1, "weight": weights}), "all").iloc[0]
    size = mk.survey.effective_size(weights=weights)
    assert mk.survey.effective_size(relative_se=total["relative_se"]) == pytest.approx(size)
    published = {"count": total["count"], "half_width": total["upper"] - total["count"]}
    assert mk.survey.effective_size(**published) == pytest.approx(size)
    assert mk.survey.effective_size(contacts=3_000, design_effect=2) == 1_500


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: mk.survey.estimate(CONTACTS, "age"), "no column 'age'"),
        (lambda: mk.survey.estimate(CONTACTS.assign(sex=["f", None, "m"]), "sex"), "rows 1"),
        (lambda: mk.survey.estimate(CONTACTS.assign(weight=[1, None, 1]), "sex"), "Missing"),
        (lambda: mk.survey.interval(1_000, 3.8), "0.038 for 3.8%"),
        (lambda: mk.survey.interval(1_000, 0.1, level=95), "between 0 and 1"),
        (lambda: mk.survey.effective_size(contacts=5, relative_se=0.1), "just one"),
    ],
)
def test_bad_input(call, message):
    with pytest.raises(mk.InputError, match=message):
        call()
