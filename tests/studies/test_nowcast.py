import warnings

import numpy as np
import pandas as pd

import migkit as mk
from tests.nowcast.cases import coverage
from tests.nowcast.closures import SHUT, closure, small_survey

HALF = {"shares": (0.5,)}
WORLDS = {
    "The whole shock": {},
    "Half of it": HALF,
    "A tenth of it": {"shares": (0.1,)},
    "1.3 times it": {"shares": (1.3,)},
    "Half, two months late": HALF | {"late": 2},
    "Half, after a rush that doubles March": HALF | {"rush": np.log(2)},
    "Half, with errors correlated by 0.8": HALF | {"lasting": 0.8},
    "Half, with 30 migrants a month": HALF | {"size": 30},
}


def test_nowcast_coverage(record):
    after, throughout = np.mean([coverage(seed) for seed in range(50)], axis=0)
    record(["March to June 2020", "All months"], [f"{after:.1%}", f"{throughout:.1%}"])
    assert 0.88 <= after <= 0.99


def scored(table):
    return {
        "error": np.log(table["median"] / table["truth"]).abs().mean(),
        "held": table["truth"].between(table["lower"], table["upper"]).mean(),
        "width": np.log(table["upper"] / table["lower"]).mean(),
    }


def trial(seed, world, fits):
    (series, links, truth), (later, *_) = (closure(seed, **world, seen=n) for n in (0, 2))
    series, later = (t.assign(value=t["value"].round().clip(lower=0.5)) for t in (series, later))
    # Worlds that differ only after the closure have the same variances.
    if (history := (world.get("lasting"), world.get("size"))) not in fits:
        fits[history] = mk.nowcast.fit(series, links)
    paper = fits[history].revised(series)
    usual = paper.components.assign(median=paper.components["without_shock"])
    before, after = (paper.estimates.merge(truth).query(f"month {s} '{SHUT}'") for s in ("<", ">="))
    with warnings.catch_warnings(action="ignore", category=mk.ConvergenceWarning):
        unsure, updated = (paper.revised(t, pass_through="uncertain") for t in (series, later))
    return {
        "before": scored(before),
        "trend": scored(after.drop(columns="median").merge(usual)),
        "paper": scored(after),
        "uncertain": scored(unsure.estimates.merge(truth).query("month >= @SHUT")),
        "updated": scored(updated.estimates.merge(truth).query("month >= '2020-05'")),
    }


def test_nowcasts_of_other_closures(record):
    tables = {name: [] for name in WORLDS}
    for seed in range(40):
        fits = {}
        for name, world in WORLDS.items():
            tables[name].append(pd.DataFrame(trial(seed, world, fits)))
    means = {name: sum(trials) / len(trials) for name, trials in tables.items()}
    models = ["paper", "uncertain", "updated"]
    record(
        ["Migrants take", "Trend", "The paper's", "Uncertain", "Updated", "Held before"],
        *(
            [
                name,
                f"{table.loc['error', 'trend']:.2f}",
                *("{error:.2f}, {held:.0%}, {width:.1f}".format(**table[m]) for m in models),
                f"{table.loc['held', 'before']:.0%}",
            ]
            for name, table in means.items()
        ),
    )
    whole = means["The whole shock"]
    half = means["Half of it"]
    assert whole.loc["error", "paper"] < whole.loc["error", "uncertain"]
    assert half.loc["held", "paper"] < 0.5 < 0.9 < half.loc["held", "uncertain"]
    assert half.loc["error", "uncertain"] < half.loc["error", "trend"] / 2


def test_nowcasts_of_a_small_survey(record):
    rows = []
    biases = {}
    for weights in ("paper", "fitted"):
        errors = []
        held = []
        for seed in range(150):
            series, truth = small_survey(seed)
            fit = mk.nowcast.fit(series, seed=1, weights=weights)
            truth = truth[: len(fit.estimates)]
            total = fit.totals((series["month"].min(), series["month"].max())).iloc[0]
            errors.append(total["median"] / truth.sum() - 1)
            held.append(total["lower"] <= truth.sum() <= total["upper"])
        biases[weights] = np.mean(errors)
        rows.append([f"`{weights}`", f"{biases[weights]:+.1%}", f"{np.mean(held):.0%}"])
    record(["Weights", "Bias of the ten-year total", "Held at 95%"], *rows)
    assert abs(biases["fitted"]) < 0.02 < biases["paper"]
