from itertools import combinations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migkit as mk
from tests.helpers import largest_gap, margin, random_table


@given(st.integers(2, 12), st.integers(2, 12), st.integers(0, 999))
def test_a_two_way_table_always_keeps_its_margins(rows, columns, number):
    counts = random_table((rows, columns), number, mean=4) + 1
    fit = mk.tables.ipf(counts * 0 + 1, [margin(counts, "a"), margin(counts, "b")])
    rounded = fit.whole_numbers()
    assert rounded.fitted.dtype == np.int64
    assert rounded.misses.empty
    assert largest_gap(rounded.fitted, fit.fitted) < 1
    for name in "ab":
        assert largest_gap(margin(rounded.fitted, name), margin(counts, name)) == 0


@given(st.integers(0, 999))
def test_fractional_margins_go_to_a_neighbour(number):
    table = random_table((5, 6), number) / 7
    rounded = mk.tables.whole_numbers(table).fitted
    assert abs(rounded.sum() - table.sum()) <= 0.5
    assert all(largest_gap(margin(rounded, name), margin(table, name)) < 1 for name in "ab")


def test_overlapping_margins_in_a_large_table():
    counts = random_table((7, 18, 2, 10))
    terms = list(combinations("abcd", 2))
    rounded = mk.tables.whole_numbers(mk.tables.loglinear(counts, terms).fitted, terms).fitted
    assert all(largest_gap(margin(rounded, term), margin(counts, term)) == 0 for term in terms)


def test_impossible_margins_are_missed_by_the_least_that_trying_everything_finds():
    halves = random_table((2, 2, 2)) * 0 + [0.5, 0, 0, 0.5, 0, 0.5, 0.5, 0]
    rounded = mk.tables.whole_numbers(halves)
    least = np.inf
    for ups in (ups for ups in product([0, 1], repeat=4) if sum(ups) == 2):
        trial = halves.copy()
        trial[halves > 0] = ups
        least = min(least, sum((margin(trial, name) - 1).abs().sum() for name in "abc"))
    assert rounded.fitted.sum() == 2
    assert (rounded.misses["reached"] - rounded.misses["target"]).abs().sum() == least > 0
    assert rounded.optimal
    assert "missed" in repr(rounded)


def test_too_many_cells_are_refused():
    with pytest.raises(mk.InputError, match="limit is 250,000"):
        mk.tables.whole_numbers(random_table((501, 500)) + 0.5)
