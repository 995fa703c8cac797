"""The account on simulated areas that obey it, and on others that do not."""

import numpy as np
import pytest

import migkit as mk
from tests.projection.areas import YEARS, area, held, sources

RUNS = 30
AGES = 12
LOW = {"factors": {"census": 0.995}}
DRIFT = {"register": True, "censuses": [2011], "factors": {"register": 1.01 ** (YEARS - 2011)}}
# The area's size, its sources' faults, and what the account is told.
WORLDS = {
    "As assumed": (1e5, {}, {}),
    "As assumed, with a register": (1e5, {"register": True}, {}),
    "500 people": (500, {}, {}),
    "500 million": (5e8, {}, {}),
    "Each cell's errors last (correlation 0.9)": (1e5, {"lasting": 0.9}, {}),
    "A third of emigrants missed": (1e5, {"factors": {"emigration": 2 / 3}}, {}),
    "The same, with one census": (1e5, {"factors": {"emigration": 2 / 3}, "censuses": [2011]}, {}),
    "A register that swells 1% a year, with one census": (1e5, DRIFT, {}),
    "Censuses 0.5% low": (1e5, LOW, {}),
    "The same, with a shared error of 0.8%": (1e5, LOW, {"shared_error": {"census": 0.008}}),
}


def rolled_forward(given):
    """The first census plus the changes, with any gap at the second spread evenly."""
    totals = given.groupby(["year", "source"])["value"].sum().unstack()
    change = totals.eval("births - deaths + immigration - emigration").reindex(YEARS).fillna(0)
    rolled = totals["census"].iloc[0] + change.cumsum()
    return (rolled + (totals["census"] - rolled).interpolate()).to_numpy()


@pytest.mark.filterwarnings("error::migkit.InputWarning")
def test_account_study(record):
    results = {}
    for name, (size, faults, options) in WORLDS.items():
        runs = []
        for seed in range(RUNS):
            truth = area(seed, size, AGES)
            given = sources(truth, seed, **faults)
            true = truth["population"].sum(axis=1)
            fit = mk.projection.account(given, seed=seed, draws=400, warn=False, **options)
            limits = fit.estimates()
            errors = [np.log(each / true) for each in (limits["median"], rolled_forward(given))]
            width = np.log(limits["upper"] / limits["lower"]).mean()
            runs.append(
                [*np.abs(errors).mean(1), held(fit, truth).mean(), width, bool(fit.problems)]
            )
        results[name] = np.mean(runs, axis=0)
    record(
        ["Simulated area", "Our error", "Rolled forward", "Held at 95%", "Width", "Warned"],
        *(
            [name, f"{ours:.4f}", f"{rival:.4f}", f"{share:.0%}", f"{width:.4f}", f"{warned:.0%}"]
            for name, (ours, rival, share, width, warned) in results.items()
        ),
    )
    for name in [*list(WORLDS)[:4], list(WORLDS)[-1]]:
        assert results[name][2] >= 0.9
        assert results[name][4] <= 0.1


def test_account_undercount(record):
    given = mk.datasets.load("account_sources")
    given["value"] *= np.where(given["source"] == "census", 0.995, 1)
    true = mk.datasets.load("account_truth").query("name == 'population'").groupby("year")["value"]
    counts = []
    widths = []
    for shared in (0, 0.008):
        fit = mk.projection.account(given, seed=1, shared_error={"census": shared})
        limits = fit.estimates().set_index("year")
        counts.append(true.sum().between(limits["lower"], limits["upper"]).sum())
        widths.append(np.log(limits["upper"] / limits["lower"]).mean())
    record(
        ["Both censuses 0.5% low", "No shared error", "A shared error of 0.8%"],
        ["True totals held, of 11", *counts],
        ["Width", *(f"{width:.4f}" for width in widths)],
    )
    assert counts[0] < 9 <= counts[1]
