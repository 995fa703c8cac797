import re

import altair as alt
import pandas as pd
import pytest
import vl_convert

import migkit as mk

ODD = ["<script>alert(1)</script>", "O'Neill", "=1+1", "a.b[0]"]


@pytest.mark.parametrize("draw", [mk.charts.lines, mk.charts.bars, mk.charts.heatmap])
def test_a_chart_has_a_title_unit_source_tooltips_and_description(ips, draw):
    chart = draw(ips["MDC"].to_frame(), "By age", "People")
    assert isinstance(chart, alt.TopLevelMixin)
    svg = vl_convert.vegalite_to_svg(chart.to_dict())
    assert all(text in svg for text in ("By age", "People", "Published data"))
    assert svg.index(">5-9<") < svg.index(">10-14<")
    assert "tooltip" in chart.to_json()
    assert "67,707" in chart.description


@pytest.mark.parametrize("draw", [mk.charts.lines, mk.charts.bars, mk.charts.heatmap])
def test_odd_labels_stay_text(draw):
    svg = vl_convert.vegalite_to_svg(draw(pd.DataFrame(1.0, ODD, ODD), "T", "U").to_dict())
    assert "<script>" not in svg
    assert "a.b[0]" in svg


def test_the_kind_of_data_follows_it_through_the_methods(ips):
    simulated = mk.datasets.load("survey").groupby(["citizenship", "age"])["count"].sum()
    mixed = mk.tables.ipf(simulated, [ips.groupby("citizenship").sum()]).whole_numbers().fitted
    shown = repr(mk.charts.table(mk.schedules.fit(mixed["UK"], warn=False).fitted, "UK"))
    assert "Simulated data" in shown
    assert "Published data" in shown


def test_a_table_rounds_marks_gaps_and_escapes():
    frame = pd.DataFrame({"year": [2009] * 4, "n": [1234.56, None, -0.01, 2]}, ODD)
    html = mk.charts.table(frame, "<b>", {"n": 1}, source="<i>")._repr_html_()
    assert all(f"<td>{text}</td>" in html for text in ("2009", "1,234.6", "–", "0.0"))
    assert not any(tag in html for tag in ("<script>", "<b>", "<i>"))


def test_a_second_dimension_needs_a_place(ips):
    with pytest.raises(mk.InputError, match="name one as panels"):
        mk.charts.lines(ips, "T", "U")
    assert mk.charts.lines(ips, "T", "U", panels="citizenship").to_dict()["facet"]


def test_data_that_lost_its_credit_is_not_passed_off_as_real():
    wide = mk.datasets.load("survey").groupby(["year", "sex"])["count"].sum().unstack()
    assert "simulated" in repr(mk.charts.table(wide, "By sex")).lower()


def test_limits_hold_when_there_is_a_band():
    band = pd.DataFrame({"lower": [95, 96], "median": [100, 101], "upper": [105, 106]}, [1, 2])
    chart = mk.charts.lines({"a": band}, "T", "U", limits=(90, 120), source="Ours")
    assert "values from 90 to 120" in vl_convert.vegalite_to_svg(chart.to_dict())


def test_the_name_of_the_columns_stands_over_them(ips):
    html = mk.charts.table(ips.unstack("citizenship").rename_axis(None), "T")._repr_html_()
    assert re.search(r'<th[^>]*></th>\s*<th colspan="\d+"[^>]*>citizenship</th>', html)
