import time
import warnings

import migkit as mk
from tests.benchmarks.measure import cold_run, seconds
from tests.nowcast.cases import LINKS, SERIES, baseline
from tests.widgets.using import panel_of

FIT = """
import migkit as mk
mk.nowcast.fit(*mk.nowcast.preset(mk.datasets.load("uk_monthly"), "immigration")).estimates
"""


def test_nowcast_speed(tmp_path, record, timing):
    cold, memory, _ = cold_run(FIT, tmp_path)
    fit = baseline()
    monthly = mk.datasets.load("uk_monthly")
    ours = seconds(lambda: mk.nowcast.fit(SERIES, LINKS).estimates, 3)
    switch = seconds(
        lambda: fit.revised(*mk.nowcast.preset(monthly, "immigration", eu=False)).estimates
    )
    started = time.perf_counter()
    with warnings.catch_warnings(action="ignore"):
        stock = fit.revised().model.fit(disp=False, return_params=True)
    theirs = time.perf_counter() - started
    gain = fit.log_likelihood - fit.revised().model.loglike(stock)
    record(
        [
            "New process",
            "Peak memory",
            "Fit",
            "statsmodels' fit",
            "Times faster",
            "Log likelihood gained",
            "A switch",
        ],
        [
            f"{cold:.1f} s",
            f"{memory:.2f} GB",
            f"{ours:.1f} s",
            f"{theirs:.0f} s",
            f"{theirs / ours:.0f}",
            f"{gain:.4f}",
            f"{1000 * switch:.0f} ms",
        ],
    )
    timing("The paper's nowcast, for one direction", cold, memory)
    assert (cold < 30, memory < 1, theirs > 3 * ours, gain >= 0, switch < 1) == (True,) * 5


def test_uncertain_nowcast_speed(record):
    def results(pass_through):
        fit = mk.nowcast.fit(SERIES, LINKS, pass_through=pass_through)
        return fit.estimates, fit.totals()

    papers, ours = (seconds(lambda p=p: results(p), 3) for p in (None, "uncertain"))
    # The slider at its slowest: the total of three streams that are all seen after the shock.
    seen = mk.nowcast.preset(mk.datasets.load("uk_monthly"), "immigration", march_survey=True)
    slider = panel_of(baseline().revised(*seen, pass_through="uncertain")).precision.slider
    move = seconds(lambda: setattr(slider, "value", slider.value + 2), 7)
    record(
        ["The paper's", "Uncertain", "Ratio", "A slider's answer"],
        [f"{papers:.1f} s", f"{ours:.1f} s", f"{ours / papers:.1f}", f"{1000 * move:.0f} ms"],
    )
    assert (ours < 3 * papers, move < 0.2) == (True, True)
