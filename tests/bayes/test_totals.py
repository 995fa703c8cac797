import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core.errors import tails
from migkit.bayes import _totals
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._totals import labels_to_keep, total_draws

PARTS = pd.DataFrame({"country": list("BBAA"), "year": [2001, 2002, 2001, 2002]})
DRAWS = np.array([[1.0, 2, 30, 50], [3, 7, 10, 10]])


def totals(by, change=None, parts=PARTS, **options):
    labels, draws = total_draws(parts, lambda cells: DRAWS[:, cells], by, change, **options)
    return labels.to_dict("list"), draws.tolist()


def test_totals_are_added_within_each_draw():
    assert totals(["country"]) == ({"country": ["B", "A"]}, [[3, 80], [10, 20]])
    assert totals([]) == ({}, [[83], [30]])


def test_blocks_of_cells_give_the_same_totals(monkeypatch):
    monkeypatch.setattr(_totals, "_CELLS_AT_ONCE", 3)
    assert totals(["year"]) == ({"year": [2001, 2002]}, [[31, 52], [13, 17]])


def test_a_change_is_the_later_total_less_the_earlier():
    assert totals([], (2001, "2002")) == ({"year": ["2001 to 2002"]}, [[21], [4]])
    assert totals(["year", "country"], (2002, 2001))[1] == [[-1, -20], [-4, 0]]


def test_a_cell_can_be_added_to_one_total_and_taken_from_another():
    parts = pd.DataFrame({"country": list("ABBA")})
    options = {"cells": [0, 0, 2, 2], "signs": [1, -1, 1, -1]}
    assert totals(["country"], parts=parts, **options)[1] == [[-29, 29], [-7, 7]]


def test_a_part_that_one_year_lacks_is_not_taken_for_zero():
    with pytest.warns(mk.InputWarning, match="Only one end of the change has 'A'"):
        _, draws = totals(["country"], (2001, 2002), parts=PARTS.head(3))
    np.testing.assert_equal(draws, [[1, np.nan], [4, np.nan]])


@pytest.mark.parametrize("change", [2001, (2001, 2001), (2001, 2009), (), (2001, 2002, 2003)])
def test_a_change_needs_two_of_the_years(change):
    with pytest.raises(mk.InputError, match="from among 2001, 2002"):
        totals([], change)


def test_labels_to_keep():
    known = ["year", "sex", "measure"]
    assert labels_to_keep(None, ["year"], known) == ["year"]
    assert labels_to_keep("sex", ["year"], known, ["measure"]) == ["sex", "measure"]
    assert labels_to_keep([], ["year"], known) == []
    with pytest.raises(mk.InputError, match="by cannot be 'age'"):
        labels_to_keep(["age"], ["year"], known)


def test_the_gap_counts_standard_deviations():
    logs = np.random.default_rng(1).normal(8, 0.5, (20_000, 2))
    table = agreement_of_counts(PARTS.head(2), np.exp([9, 7.5]), np.exp(logs), 0.95)
    assert table["gap"].tolist() == pytest.approx([2, -1], abs=0.05)
    assert table["upper"].tolist() == pytest.approx([np.exp(8.98)] * 2, rel=0.03)


def test_a_change_that_cannot_be_given_says_what_can():
    with pytest.raises(mk.InputError, match="a set, which has no order"):
        totals([], {2001, 2002})
    with pytest.raises(mk.InputError, match="all for the year 2001"):
        totals([], (2001, 2002), parts=PARTS.head(1))
    with pytest.raises(mk.InputError, match="from 2001 to 2030"):
        totals([], (2001, 2031), parts=pd.DataFrame({"year": range(2001, 2031)}))


def test_labels_that_are_given_in_the_place_of_the_level_point_to_by():
    with pytest.raises(mk.InputError, match="any labels as by="):
        tails(["year"])
