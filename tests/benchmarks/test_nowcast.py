import time
import warnings

import migkit as mk
from tests.benchmarks.measure import cold_run, seconds
from tests.nowcast.cases import LINKS, SERIES, baseline

FIT = """
import migkit as mk
mk.nowcast.fit(*mk.nowcast.preset(mk.datasets.load("uk_monthly"), "immigration")).estimates
"""


def test_nowcast_speed(tmp_path, record):
    cold, memory, _ = cold_run(FIT, tmp_path)
    fit, monthly = baseline(), mk.datasets.load("uk_monthly")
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
    assert (cold < 30, memory < 1, theirs > 3 * ours, gain >= 0, switch < 1) == (True,) * 5
