"""Both models on the real reports. With --write-figures this also rewrites data/imem_real_*.csv."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests import ROOT
from tests.europe.imem import KEYS, NAMES, agreement, errors, followed, interpolated
from tests.figures import sampled_interval
from tests.realdata.conftest import real  # noqa: F401

pytestmark = pytest.mark.xdist_group("imem results")
MODELS = {"draft": False, "dynamic": True}
INTERVAL = ["lower", "median", "upper"]
QUICK = {"method": "quick", "draws": 250, "warn": False}


@pytest.fixture(scope="module")
def given(real):  # noqa: F811
    return {name: real(f"europe_{name}") for name in NAMES}


@pytest.fixture(scope="module")
def sampled(given):
    return {name: mk.europe.imem(**given, dynamic=own, seed=1) for name, own in MODELS.items()}


@pytest.fixture
def ship(request):
    def ship(name, table):
        assert list(table) == list(mk.datasets.catalogue().set_index("name").loc[name, "columns"])
        if request.config.getoption("--write-figures"):
            floats = table.select_dtypes("float").map(lambda value: float(f"{value:.3g}"))
            path = ROOT / "data" / f"{name}.csv"
            table.assign(**floats).to_csv(path, index=False, float_format="%.10g")

    return ship


def splits(flows):
    """Each test's name, the reports to fit, and those to predict."""
    pair = flows.groupby(KEYS[:2]).ngroup()
    for seed in range(5):
        yield "random tenth", *mk.europe.hide(flows, 0.1, seed=seed)
        chosen = np.random.default_rng(seed).permutation(pair.max() + 1)[pair] < pair.max() / 10
        yield "whole pairs", flows[~chosen], flows[chosen]
    for test, last in {"one year ahead": 2007, "two years ahead": 2006}.items():
        yield test, flows[flows["year"] <= last], flows[flows["year"] == 2008]


def test_imem_real_scores(given, record, ship):
    # As a forecaster would be, the models are without 2008's covariates, trade and stocks.
    rows = []
    for test, kept, hidden in splits(given["flows"]):
        countries = given["countries"][given["countries"]["year"] <= kept["year"].max()]
        pairs = given["pairs"].drop(columns=["trade_musd", "stock"])
        lines = interpolated(kept)
        if "ahead" in test:
            lines = lines[lines["year"] == kept["year"].max()].assign(year=2008)
        for model, dynamic in MODELS.items():
            tables = kept, given["measurement"], countries, pairs
            table = mk.europe.imem(*tables, dynamic=dynamic, **QUICK).goodness(hidden).reports
            table = table if test == "whole pairs" else table.merge(lines)
            held = table["observed"].between(table["lower"], table["upper"]).mean()
            rows.append([test, model, *errors(table, "median").agg(["mean", "median"]), held])
        if "line" in table:
            rows.append([test, "rival", *errors(table, "line").agg(["mean", "median"]), np.nan])
    each = pd.DataFrame(rows, columns=["test", "model", "mean_error", "median_error", "coverage"])
    scores = each.groupby(["test", "model"], sort=False).mean()
    ship("imem_real_scores", scores.reset_index())
    record(
        ["Hidden", "Model", "Mean error", "Median error", "In their 90% intervals"],
        *(
            [*names, f"{mean:.3f}", f"{median:.3f}", f"{held:.1%}" if held > 0 else ""]
            for names, mean, median, held in scores.itertuples()
        ),
        monte_carlo=0.03,
    )
    mean = scores["mean_error"].unstack()
    assert mean.loc["random tenth", "dynamic"] <= 0.92 * mean.loc["random tenth", "rival"]
    assert mean.loc["whole pairs", "dynamic"] <= mean.loc["whole pairs", "draft"]
    assert mean.loc["one year ahead", "dynamic"] <= mean.loc["one year ahead", "rival"]
    held = scores["coverage"].unstack()["dynamic"]
    assert held[["random tenth", "one year ahead"]].between(0.85, 0.95).all()


def test_imem_real_estimates(sampled, record, ship):
    def of_both(table):
        return pd.concat({name: table(fit) for name, fit in sampled.items()}, names=["model"])

    drafts = mk.datasets.load("imem_flows")
    flows = of_both(lambda fit: fit.flows.merge(drafts[KEYS[:2]])[KEYS + INTERVAL])
    totals = of_both(lambda fit: fit.totals().drop(columns=["mean", "sd"]))
    parameters = of_both(lambda fit: fit.parameters())
    ship("imem_real_flows", flows.reset_index("model"))
    ship("imem_real_totals", totals.reset_index("model"))
    ship("imem_real_parameters", parameters.reset_index())

    ours = {name: drafts[KEYS].merge(flows.loc[name]) for name in MODELS}
    record(
        ["2006", "Draft's median", "Ours, the draft's model", "Ours, dynamic"],
        *(
            [
                f"{row.origin} to {row.destination}",
                f"{row.median:,}",
                *(sampled_interval(*table.loc[row.Index, INTERVAL]) for table in ours.values()),
            ]
            for row in drafts.itertuples()
        ),
    )
    for name, table in ours.items():
        assert sampled[name].converged
        assert drafts["median"].between(table["lower"], table["upper"]).all()


def test_imem_quick_against_sampled(sampled, record):
    rows, shares = [], []
    for name, fit in sampled.items():
        quick, cases = fit.refit(method="quick"), followed(fit)
        shares += agreement(quick, fit)
        moved = f"{cases.sum()} of {len(cases)}"
        rows.append([name, *(f"{share:.1%}" for share in shares[-2:]), moved])
    header = ["Model", "Quick medians within 0.2 sd", "Quick widths within 20%"]
    record([*header, "Halvings and doublings followed"], *rows, monte_carlo=0.02)
    assert min(shares) >= 0.95
    assert followed(sampled["dynamic"]).mean() >= 0.9
