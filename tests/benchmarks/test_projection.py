import migkit as mk
from tests.benchmarks.measure import cold_run, seconds
from tests.projection.nations import BASE, REFERENCE, VITAL
from tests.widgets.using import panel_of

AREAS = """
import numpy as np, pandas as pd, migkit as mk
random, areas = np.random.default_rng(0), [f"area {n}" for n in range(330)]
cells = pd.MultiIndex.from_product(
    [areas, ["female", "male"], range(91)], names=["region", "sex", "age"]
)
names = ["origin", "destination", "sex", "age"]
flows = pd.MultiIndex.from_product([cells.levels[0], *cells.levels], names=names)
rates = pd.Series(random.random(len(flows)) / 3_000, flows)[flows.codes[0] != flows.codes[1]]
vital = mk.datasets.load("nations_vital_rates").query("region == 'Wales'").set_index(["sex", "age"])
mk.projection.project(
    pd.Series(1_000.0, cells), 25, rates=rates, adjust=True,
    fertility=vital["fertility"], mortality=vital["mortality"],
).population
"""
ACCOUNT = """
import migkit as mk
mk.projection.account(mk.datasets.load("account_sources"), seed=1).population
"""


def test_account_slider(record):
    sources = mk.datasets.load("account_sources")
    fit = mk.projection.account(sources, seed=1, shared_error={"census": 0.008})
    slider = panel_of(fit).precision.slider

    def move():
        slider.value += 1

    taken = seconds(move)
    record(["Moving a prior of the account", "Time"], ["11 years", f"{1_000 * taken:.0f} ms"])
    assert taken < 0.2


def test_projection_speed(tmp_path, timing):
    nations = seconds(
        lambda: mk.projection.project(BASE, 100, REFERENCE.rates, adjust=True, **VITAL).population
    )
    areas = cold_run(AREAS, tmp_path)
    account = cold_run(ACCOUNT, tmp_path)
    timing("A projection of four nations for 100 years", nations)
    timing("A projection of 330 areas for 25 years", *areas[:2])
    timing("An account of 11 years, by sex and age", *account[:2])
    assert (nations < 0.2, areas[0] < 30, areas[1] < 2, account[0] < 90) == (True,) * 4
