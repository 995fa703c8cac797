import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from ipfn.ipfn import ipfn

import migkit as mk
from tests.helpers import largest_gap, margin, random_table

SEED = random_table((3, 4), 1) + 1
TARGET = random_table((3, 4), 2) + 1
ROWS = margin(TARGET, "a")
COLUMNS = margin(TARGET, "b")


def square(cells, rows, columns):
    seed = random_table((len(rows), len(columns))) * 0 + np.ravel(cells)
    return seed, [margin(seed, "a") * 0 + rows, margin(seed, "b") * 0 + columns]


def test_agrees_with_ipfn():
    seed = random_table((4, 3, 5), 1) + 1
    target = random_table((4, 3, 5), 2)
    ours = mk.tables.ipf(seed, [margin(target, names) for names in ("ab", "bc", "ac")])
    cube = target.to_numpy().reshape(4, 3, 5)
    sums = [cube.sum(2), cube.sum(0), cube.sum(1)]
    axes = [[0, 1], [1, 2], [0, 2]]
    start = seed.to_numpy().reshape(4, 3, 5).copy()
    theirs = ipfn(start, sums, axes, convergence_rate=1e-11, rate_tolerance=0).iteration()
    np.testing.assert_allclose(ours.fitted, theirs.ravel(), rtol=1e-8)


@given(st.lists(st.integers(2, 4), min_size=3, max_size=4), st.integers(0, 999))
def test_margins_are_met_whatever_the_order_of_rows_and_levels(shape, number):
    seed = random_table(shape, number) + 1
    target = random_table(shape, number + 1, mean=3)
    margins = [margin(target, names) for names in ("ab", "cb", "ca")]
    shuffled = seed.sample(frac=1, random_state=number)
    fit = mk.tables.ipf(shuffled, [each.iloc[::-1] for each in margins])
    assert fit.fitted.index.equals(shuffled.index)
    for each in margins:
        assert largest_gap(margin(fit.fitted, each.index.names), each) < 1e-6


def test_odds_ratios_and_inputs_are_kept():
    before = SEED.copy()
    fitted = mk.tables.ipf(SEED, [ROWS, COLUMNS]).fitted
    change = np.log(fitted / SEED).unstack().to_numpy()
    np.testing.assert_allclose(np.diff(np.diff(change), axis=0), 0, atol=1e-12)
    pd.testing.assert_series_equal(SEED, before)


def test_zeros_and_absent_rows_are_structural():
    seed, margins = square(1 - np.eye(3), [30, 20, 10], [25, 20, 15])
    fitted = mk.tables.ipf(seed, margins).fitted
    assert (fitted[seed == 0] == 0).all()
    pd.testing.assert_series_equal(mk.tables.ipf(seed[seed > 0], margins).fitted, fitted[seed > 0])


def test_a_zero_margin_is_fine():
    assert mk.tables.ipf(*square(np.ones(4), [0, 4], [1, 3])).fitted.tolist() == [0, 0, 1, 3]


def test_margins_that_force_a_cell_to_zero_converge_and_say_so():
    fit = mk.tables.ipf(*square([1, 1, 0, 1], [5, 5], [5, 5]))
    assert fit.fitted.tolist() == pytest.approx([5, 0, 0, 5])
    assert "('a0', 'b1')" in fit.notes[0]


def test_different_totals_are_both_given_and_rescaled_only_on_request():
    seed, (rows, columns) = square(np.ones(4), [600, 400], [700, 500])
    for rescale in (False, "rounding"):
        with pytest.raises(mk.InputError, match=r"1,000 and 1,200.*rescale=True"):
            mk.tables.ipf(seed, [rows, columns], rescale=rescale)
    fit = mk.tables.ipf(seed, [rows, columns], rescale=True)
    assert fit.fitted.sum() == pytest.approx(1_000)
    assert "scaled" in repr(fit)


def test_rounding_is_easy_to_accept_in_overlapping_margins():
    target = random_table((3, 4, 2)) * 10.37
    margins = [margin(target, names).round() for names in ("ab", "bc", "ac")]
    with pytest.raises(mk.InputError, match='rescale="rounding"'):
        mk.tables.ipf(target * 0 + 1, margins)
    fitted = mk.tables.ipf(target * 0 + 1, margins, rescale="rounding").fitted
    assert all(largest_gap(margin(fitted, m.index.names), m) < 2 for m in margins)


def test_stopping_early_is_not_called_converged():
    with pytest.warns(mk.ConvergenceWarning, match="not reached in 1 rounds"):
        fit = mk.tables.ipf(SEED, [ROWS, COLUMNS], max_iterations=1)
    assert not fit.converged
    assert "NO" in repr(fit)


@pytest.mark.parametrize(
    ("seed", "margins", "message"),
    [
        (-SEED, [ROWS], r"Negative values in the seed at \('a0', 'b0'\)"),
        (SEED, [ROWS.mask(ROWS.index == "a1")], "Missing values in margin 1 at 'a1'"),
        (SEED.astype(object).mask(SEED > 0, "many"), [ROWS], "not finite numbers"),
        (pd.concat([SEED, SEED[:1]]), [ROWS], "Duplicate labels in the seed"),
        (SEED, [pd.concat([ROWS, ROWS[:1]])], "Duplicate labels in margin 1: 'a0'"),
        (SEED, [ROWS.rename({"a1": "A1"})], "margin 1 has a 'A1'"),
        (SEED, [ROWS.drop("a1")], "no value for 'a1'"),
        (SEED, [ROWS.rename_axis("sex")], "no dimension 'sex'"),
        (SEED.rename({"a1": None}), [ROWS], "missing label for 'a'"),
        (SEED.rename_axis([None, None]), [ROWS], "needs a name"),
        (SEED, ROWS, "must be a list"),
        (*square([0, 0, 1, 1], [1, 1], [1, 1]), "unreachable at 'a0'"),
        (*square([1, 0, 0, 1], [1, 2], [2, 1]), "unreachable"),
        (*square(1 - np.eye(3), [70, 20, 10], [50, 30, 20]), "unreachable"),
        (
            pd.Series(1, pd.MultiIndex.from_arrays([range(999)] * 3, names=[*"abc"])),
            [ROWS],
            "limit",
        ),
    ],
)
def test_bad_input(seed, margins, message):
    with pytest.raises(mk.InputError, match=message):
        mk.tables.ipf(seed, margins)
