import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migkit as mk
from tests.helpers import largest_gap, margin, random_table

CA = ("citizenship", "age")


@given(st.lists(st.integers(2, 4), min_size=1, max_size=4), st.integers(0, 999))
def test_components_multiply_back_even_when_sparse(shape, number):
    table = random_table(shape, number, mean=1)
    table.iloc[0] += 1
    parts = mk.tables.components(table)
    assert len(parts.terms) == 2 ** len(shape) - 1
    assert largest_gap(parts.table(), table) < 1e-9


def test_imposing_gives_the_overall_profile_and_leaves_the_rest(ips):
    parts = mk.tables.components(ips)
    table = parts.impose(CA, {"citizenship": "EFTA"}).table()
    assert largest_gap(table["EFTA"], margin(ips, ["age"]) * 1_950 / ips.sum()) < 1e-8
    assert largest_gap(table["UK"], ips["UK"]) < 1e-8
    assert largest_gap(parts.table(), ips) < 1e-8
    assert largest_gap(parts.impose(CA).table(), mk.tables.loglinear(ips, CA).fitted) < 1e-6


def test_borrowing_gives_the_donors_profile(ips):
    parts = mk.tables.components(ips).borrow(CA, {"citizenship": ["EFTA"]}, like="EU27")
    assert largest_gap(parts.table()["EFTA"], ips["EU27"] * 1_950 / ips["EU27"].sum()) < 1e-8
    assert "borrowed from EU27 for EFTA" in repr(parts)


def test_smoothing_gives_each_group_its_schedule(ips):
    parts = mk.tables.components(ips).smooth("age").smooth(CA, {"citizenship": ["UK", "HDC"]})
    for group in ("UK", "HDC"):
        schedule = mk.schedules.fit(ips[group], warn=False).fitted
        assert largest_gap(parts.table()[group], schedule * ips[group].sum() / schedule.sum()) < 1
    with pytest.warns(mk.ConvergenceWarning, match="'EFTA'.*nothing like"):
        parts.smooth(CA, {"citizenship": "EFTA"})


def test_smoothing_with_any_function_along_any_dimension():
    table = random_table((3, 4, 2)) + 1
    parts = mk.tables.components(table).smooth([*"abc"], along="b", smoother=lambda p: p * 0 + 1)
    assert parts.table().groupby(["a", "c"]).std().max() < 1e-9


def test_higher_components_do_not_undo_the_repair_of_a_zero():
    table = random_table((2, 3, 2)) + 1
    table["a0", "b0"] = 0
    repaired = mk.tables.components(table).impose(("a", "b"), {"a": "a0"})
    assert (repaired.table() > 0).all()
    assert (repaired["a", "b", "c"]["a0", "b0"] == 1).all()


def test_repair_beats_the_raw_survey_against_the_truth():
    true_cells = mk.datasets.load("survey_truth").query("year == 2009")
    truth = true_cells.groupby(list(CA))["count"].sum()
    errors = np.zeros(2)
    for seed in range(10):
        raw = mk.survey.estimate(mk.datasets.simulate_survey(true_cells, seed=seed), CA)["count"]
        parts = mk.tables.components(raw).impose(CA, {"citizenship": ["CC3_07", "EFTA"]})
        parts = parts.smooth(CA, {"citizenship": ["EU27", "HDC", "MDC"]})
        repaired = mk.tables.ipf(parts.table(), [margin(raw, [name]) for name in CA]).fitted
        errors += [(table - truth).abs().sum() for table in (repaired, raw)]
    assert errors[0] < errors[1]


@pytest.mark.parametrize(
    ("repair", "message"),
    [
        (lambda parts: parts.impose("age"), "main effect"),
        (lambda parts: parts.impose(CA, "EFTA"), "must name the dimension"),
        (lambda parts: parts.replace(parts["age"] * 100), "would add to 100"),
        (lambda parts: parts.smooth(CA, {"citizenship": "UK"}).smooth("age"), "this one first"),
        (lambda parts: parts.impose(CA, {"citizenship": "EEA"}), "cannot be 'EEA'"),
        (lambda parts: parts.impose(CA, {"sex": "male"}), "cannot be 'sex'"),
        (lambda parts: parts.borrow(CA, {"citizenship": "EFTA"}, like="EU"), "cannot be 'EU'"),
        (lambda parts: parts.replace(pd.Series({"0-3": 1}).rename_axis("age")), "'0-3'"),
        (lambda parts: parts.smooth(CA, {"age": "85+"}, along="citizenship"), "all zeros"),
    ],
)
def test_bad_repairs(ips, repair, message):
    with pytest.raises(mk.InputError, match=message):
        repair(mk.tables.components(ips))
