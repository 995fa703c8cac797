"""New Zealand closed its border in March 2020, and went on counting its migrants."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk

pytestmark = pytest.mark.long  # thirty fits

EVERYONE = "TOTAL ALL CITIZENSHIPS"
YEARS = "'2010-01' <= month <= '2020-06'"
SEEN = "The same, with March and April seen"
LINKS = {"migrants": {"2020-03": "visitors"}}


def trial(migrants, visitors):
    """Each model's estimates for the months that it did not see, beside the real figures."""

    def series(hidden_from):
        known = migrants.mask(migrants.index >= hidden_from)
        both = pd.concat({"migrants": known, "visitors": visitors}, names=["series"])
        return both.clip(lower=0.5).rename("value").reset_index()  # some counts fell to nothing

    paper = mk.nowcast.fit(series("2020-03"), LINKS)
    fits = {
        "Plain trend": (mk.nowcast.fit(series("2020-03").query("series == 'migrants'")), "2020-03"),
        "The paper's": (paper, "2020-03"),
        "Uncertain": (paper.revised(pass_through="uncertain"), "2020-03"),
        "Uncertain, May and June only": (paper.revised(pass_through="uncertain"), "2020-05"),
        SEEN: (
            paper.revised(series("2020-05"), pass_through="uncertain"),
            "2020-05",
        ),
    }
    return pd.concat(
        fit.estimates.query(f"month >= '{start}'").join(migrants, on="month").assign(model=name)
        for name, (fit, start) in fits.items()
    )


@pytest.fixture(scope="module")
def closure(real):
    migrants, visitors = (
        real(name).query(f"{YEARS} and {rows}").set_index(["citizenship", "month"])["persons"]
        for name, rows in [
            ("nz_monthly_migration", "direction == 'Arrivals'"),
            ("nz_monthly_visitors", "visa == 'TOTAL'"),
        ]
    )
    each = {c: trial(migrants[c], visitors[c]) for c in visitors.index.unique("citizenship")}
    return {"In total": each.pop(EVERYONE), "By citizenship": pd.concat(each.values())}


def test_new_zealand(closure, record):
    rows = []
    errors = {}
    held = {}
    widths = {}
    for name, table in closure.items():
        for model, months in table.groupby("model", sort=False):
            logs = np.log1p(months[["persons", "lower", "median", "upper"]])
            inside = months["persons"].between(months["lower"], months["upper"])
            errors[name, model] = (logs["median"] - logs["persons"]).abs().mean()
            held[name, model] = inside.mean()
            widths[name, model] = (logs["upper"] - logs["lower"]).mean()
            width = widths[name, model]
            count = f"{inside.sum()} of {len(months)}"
            if model in ("Uncertain, May and June only", SEEN):  # the rest are in the main table
                rows.append([name, model, f"{errors[name, model]:.2f}", count, f"{width:.2f}"])
    record(["Arrivals", "Model", "Log error", "Held at 95%", "Log width"], *rows)
    for name in closure:
        assert held[name, "Uncertain"] >= 0.8
        assert errors[name, "Uncertain"] < errors[name, "Plain trend"] / 2
        assert widths[name, SEEN] < widths[name, "Uncertain, May and June only"]


@pytest.mark.parametrize("name", ["In total", "By citizenship"])
@pytest.mark.parametrize("model", ["The paper's", "Uncertain"])
def test_scores(closure, score, name, model):
    ours, trend = (
        closure[name].query("model == @m", local_dict={"m": m}) for m in (model, "Plain trend")
    )
    errors = score(
        f"Nowcast, {model.lower()} pass-through, {name.lower()}",
        "New Zealand's migrant arrivals",
        "March to June 2020",
        ours["persons"],
        ours["median"],
        ("Plain trend", trend["median"]),
        (0.95, ours["lower"], ours["upper"]),
    )
    # The book says that the paper's setting does not halve the trend's error, and that ours does.
    assert (errors[0] < errors[1] / 2) == (model == "Uncertain")
