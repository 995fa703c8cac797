from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.nowcast.closures import SHUT, closure
from tests.parallel import long_except

LIMITS = ["lower", "median", "upper"]
SPRING = ("2020-04", "2020-06")


def data(streams=2):
    series, links, _ = closure(0, (1,) * streams, error=0.1, years=3)
    return series.round(), links


@cache
def plain(streams=2):
    return mk.nowcast.fit(*data(streams), seed=1, pass_through="uncertain")


def with_sum(name, of, streams=2):
    series, links = data(streams)
    rows = series[series["series"].isin(of)].assign(se=lambda table: table["se"] ** 2)
    total = rows.groupby("month", as_index=False)[["value", "se"]].sum(min_count=1)
    total = total.assign(series=name, se=total["se"] ** 0.5)
    return pd.concat([total, series]), links | {name: {SHUT: "border"}}


@pytest.mark.parametrize(
    ("name", "streams"), long_except([("Total", 2), ("Everyone", 2), ("Asia", 3)], ("Everyone", 2))
)
def test_a_total_of_other_streams_is_estimated_but_not_added(name, streams):
    with pytest.warns(mk.InputWarning, match=f"set apart: '{name}'"):
        fit = mk.nowcast.fit(*with_sum(name, ["A", "B"], streams), seed=1)
    assert fit.parts == list("ABC"[:streams])
    april = fit.estimates.query("month == '2020-04'").set_index("series")["median"]
    assert april[name] == pytest.approx(april["A"] + april["B"], rel=0.1)
    total = fit.totals(("2020-04", "2020-04"))["median"].item()
    assert total == pytest.approx(april.drop(name).sum(), rel=0.02)
    other = plain().revised(pass_through=None)
    leaving = other.totals(("2020-04", "2020-04"))["median"].item()
    for method in ("paper", "simulation"):
        net = mk.nowcast.net(fit, other, ("2020-04", "2020-04"), method=method)["median"].item()
        assert net == pytest.approx(total - leaving, abs=0.03 * total)


def test_a_backtest_adds_only_the_parts():
    series, _ = with_sum("Total", ["A", "B"])
    with pytest.warns(mk.InputWarning, match="'Total'"):
        trial = mk.nowcast.backtest(series, ["2020"], horizon=12)
    observed = trial.forecasts.pivot_table("observed", "month", "series")
    np.testing.assert_allclose(observed["All"], observed["Total"])
    assert trial.log_error.shape == trial.width.shape == (4, 2)


def test_a_total_that_disagrees_stops_only_the_adding():
    series, links = data(3)
    series = series.replace({"series": {"C": "Total"}})
    links["Total"] = links.pop("C")
    with pytest.warns(mk.InputWarning, match="cannot be added up"):
        fit = mk.nowcast.fit(series, links)
    with pytest.raises(mk.InputError, match="named as a total"):
        fit.totals()
    with mk.treating(parts=["Total"]):
        assert fit.revised().parts == ["A", "B", "Total"]


@pytest.mark.parametrize(
    ("names", "kind"),
    long_except(
        [
            (["x", "y", "Total arrivals"], "category"),
            (["y", "x", "Total"], "string"),
            ([2, 1, 0], "UInt8"),
            ([2.0, 1.0, 0.0], float),
            ([1, "b", 0], object),
        ],
        ([1, "b", 0], object),
    ),
)
def test_labels_of_any_kind_and_rows_in_any_order_give_the_same_answer(names, kind):
    series = data()[0].sort_values(["month", "series"], ascending=False)
    labels = (
        series["series"].astype(object).map(dict(zip(["A", "B", "border"], names, strict=True)))
    )
    months = series["month"].str.replace("-", "").astype(float)
    series = series.assign(series=labels.astype(kind), month=months).astype({"value": "Int64"})
    links = {str(name): {pd.Timestamp(SHUT): names[2]} for name in names[:2]}
    fit = mk.nowcast.fit(series, links, seed=1, pass_through="uncertain")
    ours, usual = (f.estimates.set_index("series") for f in (fit, plain()))
    np.testing.assert_allclose(ours.loc[names[0], LIMITS], usual.loc["A", LIMITS], rtol=2e-3)
    np.testing.assert_allclose(*(f.totals(SPRING)[LIMITS] for f in (fit, plain())), rtol=2e-3)
    assert f"shocks: {names[2]} from" in repr(fit)
    assert mk.widgets.prior_sliders(fit, show=[names[0]]).widget


def test_a_revision_may_have_its_rows_in_another_order():
    pd.testing.assert_frame_equal(plain().revised(data()[0][::-1]).estimates, plain().estimates)


def test_a_preset_reads_any_types():
    monthly = mk.datasets.load("uk_monthly")
    other = monthly.astype({"direction": "category", "series": "category", "month": "category"})
    ours, usual = (mk.nowcast.preset(t, "emigration")[0] for t in (other.convert_dtypes(), monthly))
    pd.testing.assert_frame_equal(ours, usual)


@pytest.mark.parametrize(
    "call",
    [
        lambda series, _: mk.nowcast.fit(series, {"A": {SHUT: ["border"]}}),
        lambda series, _: mk.nowcast.fit(series, {"A": {SHUT: "border", "March 2020": None}}),
        lambda series, links: mk.nowcast.fit(series.assign(value="many"), links),
        lambda series, links: mk.nowcast.fit(series.assign(series=None), links),
        lambda series, links: mk.nowcast.fit(series.assign(month=pd.NA), links),
        lambda series, links: mk.nowcast.fit(pd.concat([series, series["se"]], axis=1), links),
        lambda series, _: mk.nowcast.backtest(series, ["last"]),
        lambda series, _: mk.nowcast.diagnose(series),
        lambda *_: plain().totals(pd.Period(SHUT)),
        lambda *_: plain().totals(level=95),
        lambda *_: plain().residuals(["All"]),
        lambda *_: plain().refit("uncertain"),
        lambda *_: mk.nowcast.net(plain(), plain().estimates),
    ],
)
def test_only_input_errors_escape(call):
    with pytest.raises(mk.InputError):
        call(*data())
