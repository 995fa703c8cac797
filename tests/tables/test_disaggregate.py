import pandas as pd
import pytest

import migkit as mk
from tests.helpers import largest_gap, margin, random_table

TABLE = random_table((3, 4, 2)) + 1
TOTALS = margin(TABLE, "a")


def test_a_chain_of_margins_is_the_decomposable_loglinear_model():
    split = mk.tables.disaggregate(TOTALS, margin(TABLE, "ba") * 7, margin(TABLE, "bc"))
    assert largest_gap(split, mk.tables.loglinear(TABLE, [("a", "b"), ("b", "c")]).fitted) < 1e-8


def test_countries_nest_within_groups():
    groups = pd.Series({"EFTA": 30, "UK": 0}).rename_axis("group")
    pattern = pd.Series({("EFTA", "NO"): 2, ("EFTA", "CH"): 1, ("UK", "GB"): 0})
    split = mk.tables.disaggregate(groups, pattern.rename_axis(["group", "country"]))
    assert split.tolist() == [20, 10, 0]


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        (TOTALS, "adds no dimension"),
        (margin(TABLE, "ab").drop("a1"), "Unmatched labels: 'a1'"),
        (margin(TABLE, "ab") * ([0] * 4 + [1] * 8), "all zeros for 'a0'"),
        (-margin(TABLE, "b"), "Negative"),
    ],
)
def test_bad_patterns(pattern, message):
    with pytest.raises(mk.InputError, match=message):
        mk.tables.disaggregate(TOTALS, pattern)
