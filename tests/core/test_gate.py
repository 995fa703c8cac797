import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core import gate

NATIONS = {"North": 5_404_713, "South": 55_268_067, "East": 3_113_150, "West": 1_862_137}


def read(figures, by="group", **options):
    return gate.table(pd.Series(figures).rename_axis(by), "the table", **options).to_dict()


@pytest.mark.parametrize(
    ("parts", "total", "by"),
    [
        ({"M": 48, "F": 52}, {"T": 100}, "gender"),
        ({"Men": 48, "Women": 52}, {"Both sexes": 101}, "sex"),
        ({"Chile": 7, "All other": 30}, {"All citizenships": 37}, "citizenship"),
        ({"a": 0.333, "b": 0.333, "c": 0.333}, {"TOTAL": 1}, "group"),
        ({"a": 1_000, "b": 74_000}, {"Total": 76_000}, "group"),
        ({2010: 1, 2011: 2}, {"Total": np.nan}, "year"),
        (NATIONS, {"Kingdom": sum(NATIONS.values())}, "region"),
    ],
)
def test_a_total_is_set_apart(parts, total, by):
    with pytest.warns(mk.InputWarning, match=f"set apart: '{next(iter(total))}'") as caught:
        assert read(parts | total, by) == parts
    assert caught[0].filename == __file__


@pytest.mark.parametrize("total", [{"Total": 150}, {"T": 90}, {"Both sexes": 50}])
def test_a_total_that_disagrees_is_refused(total):
    with pytest.raises(mk.InputError, match="parts add to 100"):
        read({"M": 48, "F": 52} | total, "sex")


@pytest.mark.parametrize(
    "figures",
    [
        {"Total": 3},
        {"a": 10, "b": 20, "c": 30},
        {"Chile": 10, "Peru": 20, "All other": 30},
        {"R": 48, "S": 52, "T": 110},
        {"All Saints": 20, "St Mary": 31, "St Luke": 18},
        {"a": 1 / 2, "b": 1 / 3, "c": 1 / 6},
    ],
)
def test_other_labels_stay_without_a_word(figures):
    assert read(figures) == figures


def test_the_total_of_rates_may_be_their_mean():
    with pytest.warns(mk.InputWarning):
        assert read({"M": 0.02, "F": 0.01, "Total": 0.014}, adds=False) == {"M": 0.02, "F": 0.01}


def test_the_user_can_overrule_either_way():
    figures = {"Shell": 3, "Total": 1, "Oil": 9}
    with mk.treating(parts="Total", totals=["Oil"]):
        assert read(figures) == {"Shell": 3, "Total": 1}
    with pytest.raises(mk.InputError, match="named as a total"):
        read(figures)
    with pytest.raises(mk.InputError, match="both"), mk.treating(parts="a", totals="a"):
        pass


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (pd.Series([1, 2], [2010, "2010"]), "both as text and as a number"),
        (pd.Series([1, 2], ["a", "a"]), "Duplicate"),
        (pd.Series([1, 2], ["a", None]), "missing label"),
        (pd.Series([1, None], ["a", "b"], dtype="Int64"), "not a zero"),
        (pd.Series(pd.to_datetime(["2020-01-01"]), ["a"]), "not numbers"),
        (pd.Series(["1,200"], ["a"]), "not finite numbers"),
        (pd.Series([1], ["2010/11"]), "not a year"),
    ],
)
def test_bad_tables(table, message):
    with pytest.raises(mk.InputError, match=message):
        gate.table(table.rename_axis("year"), "the table", years="year")


@pytest.mark.parametrize(
    "call",
    [
        lambda: mk.schedules.measures("old"),
        lambda: mk.priors.from_chips(None, None, "normal"),
        lambda: mk.priors.pool([mk.priors.Beta(alpha=1, beta=1)] * 2, 3),
        lambda: mk.tables.compare({"a": 1}),
        lambda: mk.charts.lines([1, 2], "Title", "Unit"),
        lambda: mk.charts.lines({"a": [1, 2]}, "Title", "Unit"),
        lambda: mk.charts.lines(pd.Series(["a", "b"]), "Title", "Unit"),
    ],
)
def test_arguments_of_the_wrong_kind(call):
    with pytest.raises(mk.InputError):
        call()


@pytest.mark.parametrize("label", [["a"], {"a": 1}, {"a"}])
def test_a_label_that_holds_several_things(label):
    rows = pd.DataFrame({"place": ["b", label], "count": [1, 2]})
    with pytest.raises(mk.InputError, match=r"'place'.*at rows 1\. Give each row one label"):
        gate.records(rows, ["place"], ["count"], "the table", most=10)
