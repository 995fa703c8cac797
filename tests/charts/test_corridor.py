from functools import cache

import pandas as pd
import pytest
import vl_convert

import migkit as mk
from tests.europe.imem import quick, tables


@cache
def fit():
    flows = tables()["flows"]
    flows.loc[flows.eval("origin == 'NO' and destination == 'SE' and year == 2006"), "sent"] = 0
    return quick(flows=flows, chains=2)


def drawn(*arguments, **options):
    return mk.charts.corridor(*arguments, **options).data.set_index(["series", "x"]).sort_index()


def own(table, origin="DE", destination="SE"):
    return table.set_index(["origin", "destination", "year"]).sort_index().loc[origin, destination]


def test_a_corridor_shows_both_reports_and_the_estimate_with_its_band():
    shown, reports = drawn(fit(), "DE", "SE"), own(tables()["flows"])
    assert shown.loc["Sent, as DE reports", "value"].tolist() == reports["sent"].tolist()
    assert shown.loc["Received, as SE reports", "value"].tolist() == reports["received"].tolist()
    assert shown.loc["Estimate", ["lower", "value", "upper"]].to_numpy() == pytest.approx(
        own(fit().flows)[["lower", "median", "upper"]].to_numpy()
    )
    svg = vl_convert.vegalite_to_svg(mk.charts.corridor(fit(), "DE", "SE").to_dict())
    assert all(text in svg for text in ("from DE to SE", "Migrants a year", "Simulated data"))


def test_a_silent_country_has_no_dots_and_a_zero_is_not_lost_on_a_log_scale():
    assert set(drawn(fit(), "FR", "SE").index.unique(0)) == {"Estimate", "Received, as SE reports"}
    assert drawn(fit(), "NO", "SE").loc[("Sent, as NO reports", 2006), "value"] == 0
    assert "not shown: 1" in mk.charts.corridor(fit(), "NO", "SE", log=True).description


def test_two_fits_a_forecast_and_the_truth():
    ahead = fit().flows.query("year == 2007").assign(year=2008)
    truth = mk.datasets.load("europe_truth")
    shown = drawn({"One": fit(), "Two": fit()}, "DE", "SE", forecast=ahead, truth=truth)
    assert shown.loc["One"].equals(shown.loc["Two"])
    assert shown.loc["Forecast"].index.tolist() == [2007, 2008]
    assert shown.loc["Truth", "value"].tolist() == pytest.approx(own(truth)["count"].tolist())


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (lambda: (fit(), "DE", "XX"), "no flow from 'DE' to 'XX'"),
        (lambda: (fit(), "DE", "DE"), "Use two of"),
        (lambda: (pd.DataFrame(), "DE", "SE"), "Give the chart a fit"),
        (lambda: ({}, "DE", "SE"), "Give the chart a fit"),
    ],
)
def test_a_corridor_that_cannot_be_drawn(arguments, message):
    with pytest.raises(mk.InputError, match=message):
        mk.charts.corridor(*arguments())


def test_the_key_gives_no_level_for_a_forecast_which_may_have_any():
    def key(**options):
        chart = mk.charts.corridor(fit(), "DE", "SE", **options)
        return chart.to_dict()["layer"][0]["encoding"]["opacity"]["legend"]["values"]

    assert key() == ["95% interval"]
    assert key(forecast=fit().intervals(0.8).query("year == 2007").assign(year=2008)) == [
        "Interval"
    ]
