from itertools import combinations

import numpy as np
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from tests.helpers import largest_gap, margin, random_table

COUNTS = random_table((4, 3, 2, 3)) + 1


def reference(counts, terms, offset=None):
    formula = "n ~ 1 + " + " + ".join("*".join(term) for term in terms)
    logs = None if offset is None else np.log(offset.to_numpy())
    records = counts.rename("n").reset_index()
    return smf.glm(formula, records, family=sm.families.Poisson(), offset=logs).fit(tol=1e-12)


@pytest.mark.parametrize("with_offset", [False, True])
@pytest.mark.parametrize(
    "terms", ["a", "a b c d", "ab c", "ab bc ac", "abc cd", "abc abd acd bcd", "ab bc cd da"]
)
def test_agrees_with_a_poisson_glm(terms, with_offset):
    offset = random_table((4, 3, 2, 3), 5) + 1 if with_offset else None
    ours = mk.tables.loglinear(COUNTS, map(tuple, terms.split()), offset)
    theirs = reference(COUNTS, terms.split(), offset)
    np.testing.assert_allclose(ours.fitted, theirs.mu, rtol=1e-7)
    assert (ours.g2, ours.pearson) == pytest.approx((theirs.deviance, theirs.pearson_chi2))
    assert ours.df == theirs.df_resid
    assert ours.glm.deviance == pytest.approx(theirs.deviance)


def test_an_absent_cell_is_left_out_and_not_taken_as_zero():
    flows = random_table((5, 5)) + 1
    flows = flows[[a[1] != b[1] for a, b in flows.index]]
    ours = mk.tables.loglinear(flows, ["a", "b"])
    theirs = reference(flows, "ab")
    np.testing.assert_allclose(ours.fitted, theirs.mu, rtol=1e-7)
    assert ours.df == theirs.df_resid == 11
    assert "5 combinations of labels have no row" in repr(ours)


def test_zeros_that_put_the_best_fit_on_the_boundary():
    # Opposite corners are empty: no margin is zero, yet only the data have these margins.
    counts = random_table((2, 2, 2)) * 0 + [0, 5, 7, 3, 2, 9, 4, 0]
    fit = mk.tables.loglinear(counts, combinations("abc", 2))
    assert largest_gap(fit.fitted, counts) < 1e-7


def test_a_sparse_four_way_survey_keeps_its_margins():
    names = ["citizenship", "age", "sex", "year"]
    counts = mk.datasets.load("survey").groupby(names)["count"].sum()
    fitted = mk.tables.loglinear(counts, combinations(names, 3)).fitted
    for term in combinations(names, 3):
        assert largest_gap(margin(fitted, term), margin(counts, term)) < 1e-4


def test_the_effective_sample_size_undoes_weighting():
    plain = mk.tables.loglinear(COUNTS, [*"abcd"])
    weighted = mk.tables.loglinear(COUNTS * 170, [*"abcd"], sample_size=COUNTS.sum())
    assert weighted.g2 == pytest.approx(170 * plain.g2)
    np.testing.assert_allclose(weighted.glm.bse, plain.glm.bse, rtol=1e-5)
    assert (weighted.effective_g2, weighted.p_value) == pytest.approx((plain.g2, plain.p_value))
    assert mk.tables.compare({"a": plain})["aic"].item() == plain.g2 - 2 * plain.df
    with pytest.raises(mk.InputError, match="'weighted' has other counts"):
        mk.tables.compare({"plain": plain, "weighted": weighted})


def test_p_values_are_uniform_when_the_model_is_right():
    random = np.random.default_rng(0)
    expected = np.outer([1, 2, 3], [10, 20, 30, 15]).ravel()
    tables = (random_table((3, 4)) * 0 + random.poisson(expected) for _ in range(200))
    p = np.array([mk.tables.loglinear(table, ["a", "b"]).p_value for table in tables])
    assert 0.17 < (p < 0.25).mean() < 0.33


@pytest.mark.parametrize(
    ("counts", "terms", "offset", "message"),
    [
        (COUNTS, ["a", "sex"], None, "no dimension 'sex'"),
        (COUNTS, "ab", None, "must be a list"),
        (COUNTS * 0, ["a"], None, "Every count is zero"),
        (COUNTS, ["a"], margin(COUNTS, "b") * [1, 0, 1], r"offset is zero at \('a0', 'b1'"),
        (COUNTS, ["a"], margin(COUNTS, "b")[1:], "offset has no value for 'b0'"),
    ],
)
def test_bad_input(counts, terms, offset, message):
    with pytest.raises(mk.InputError, match=message):
        mk.tables.loglinear(counts, terms, offset)


@pytest.mark.parametrize("limit", [3_000, 0], ids=["by rank", "by counting"])
def test_empty_rows_add_no_evidence(monkeypatch, limit):
    monkeypatch.setattr("migkit.tables._freedom._MOST_PARAMETERS_FOR_RANK", limit)
    table = random_table((4, 3, 2), mean=200)
    terms = [("a", "b"), "c"]
    labels = table.index.to_frame()
    for empty in (labels["a"] == "a3", (labels["a"] == "a3") & (labels["b"] == "b0")):
        padded = mk.tables.loglinear(table.mask(empty, 0), terms, sample_size=30)
        plain = mk.tables.loglinear(table[~empty], terms, sample_size=30)
        assert padded.effective_df == plain.df == plain.glm.df_resid
        assert 0.01 < padded.p_value == pytest.approx(plain.p_value)
    assert padded.df == 11  # as the paper counts
    assert mk.tables.loglinear(table.mask(labels["a"] == "a3", 0), terms).df == 8
