"""A series keeps its colour from chart to chart, and a band says what it is."""

import re

import pandas as pd
import pytest
import vl_convert

import migkit as mk
from migkit._core.display import BOOK_VARIABLE, EXPLORER_MIME
from migkit._core.look import FONTS, LIGHT, PALETTE
from migkit.charts import _colours
from tests.charts.specs import series_colours

YEARS = pd.Index([2001, 2002, 2003], name="year")
BAND = pd.DataFrame({"lower": [1, 2, 3], "median": [2, 3, 4], "upper": [4, 5, 6]}, YEARS)


@pytest.fixture(autouse=True)
def _new_notebook(monkeypatch):
    monkeypatch.setattr(_colours, "_remembered", _colours.SeriesColours())


def data(names):
    return dict.fromkeys(names, BAND["median"])


def drawn(names, chart=mk.charts.lines, **options):
    return series_colours(chart(data(names), "T", "U", **options).to_dict())


def svg(chart):
    return vl_convert.vegalite_to_svg(chart.to_dict())


@pytest.mark.parametrize(
    "chart", [mk.charts.lines, mk.charts.bars, mk.charts.ranges, mk.charts.pyramid]
)
def test_a_series_keeps_its_colour_in_another_place_and_kind_of_chart(chart):
    first = drawn(["Survey", "Model"])
    second = drawn(["Model", "Register"], chart)
    assert second["Model"] == first["Model"]
    assert second["Register"] not in first.values()
    assert drawn(["Register", "Model", "Survey"]) == first | second


def test_so_it_does_in_a_timeline_and_an_explorer(monkeypatch):
    first = drawn(["Visa", "Present"])
    events = pd.DataFrame(
        {"row": "A", "start": "2020-01-01", "end": "2020-02-01", "label": ["Present", "Visa"]}
    )
    assert series_colours(mk.charts.timeline(events, "T").to_dict()) == first

    monkeypatch.setenv(BOOK_VARIABLE, "1")
    controls = {"size": mk.widgets.Control("Size", [1, 2])}
    explorer = mk.widgets.Explorer(
        lambda size: data(["Present", "Visa"]), controls, title="T", unit="U"
    )
    assert series_colours(explorer._repr_mimebundle_()[EXPLORER_MIME]["spec"]) == first


def test_series_shown_one_at_a_time_can_then_be_compared():
    apart = drawn(["Poland"]) | drawn(["India"]) | drawn(["China"])
    assert drawn(["China", "India", "Poland"]) == apart


def test_another_spelling_is_the_same_series():
    first = drawn(["Model", "Survey"])
    second = drawn(["survey, with 95% interval", "Register"])
    assert second["survey, with 95% interval"] == first["Survey"]


def test_a_dashed_series_keeps_its_colour_and_the_truth_is_always_black():
    first = drawn(["Truth", "Model"], mk.charts.bars)
    assert first["Truth"] == LIGHT["ink"]
    assert drawn(["Model", "Truth"], dashed=["Truth"]) == first
    assert drawn(["Model", "Truth"], dashed=["Model"]) == first


@pytest.mark.parametrize(
    ("names", "dashed"),
    [
        (["C", "A"], []),  # both were blue
        (["A", "a", "A, revised"], []),
        (["Truth", "Guess"], ["Guess"]),
        (list("HGFEDCBA"), []),
    ],
)
def test_the_series_of_one_chart_differ(names, dashed):
    drawn(["A", "B"])
    drawn(["C", "D"])
    colours = drawn(names, dashed=dashed)
    assert len(set(colours.values())) == len(names)
    assert drawn(names[::-1]) == colours


def test_more_series_than_colours_use_them_all():
    assert set(drawn(list("ABCDEFGHIJKL")).values()) == set(PALETTE)


@pytest.mark.parametrize("chart", [mk.charts.lines, mk.charts.ranges])
def test_an_interval_is_named_and_has_a_level_only_if_one_is_given(chart):
    unstated = svg(chart({"Model": BAND}, "T", "U"))
    assert ">Interval<" in unstated
    assert "95%" not in unstated
    assert ">80% interval<" in svg(chart({"Model": BAND}, "T", "U", interval="80% interval"))
    assert "Interval" not in svg(chart(data(["Model"]), "T", "U"))


def test_the_key_is_as_pale_as_the_band():
    drawing = svg(mk.charts.lines({"Model": BAND}, "T", "U"))
    assert len(re.findall(f'fill="{PALETTE[0]}"[^>]* opacity="0.18"', drawing)) == 2


def test_a_few_years_are_each_labelled_once_in_the_books_typeface():
    drawing = svg(mk.charts.lines(data(["Model"]), "T", "U"))
    assert re.findall(r">(200\d)<", drawing) == ["2001", "2002", "2003"]
    assert set(re.findall('font-family="(.*?)"', drawing)) == {FONTS}
