import time

import numpy as np

import migkit as mk
from tests.benchmarks.measure import cold_run
from tests.helpers import margin
from tests.uk.fits import MOVES, SOURCES, baseline
from tests.widgets.using import panel_of, prior_names

FIT = """
import migkit as mk
fit = mk.uk.assessment(mk.datasets.load("uk_sources"), seed=1)
fit.flows
checks = fit.posterior.diagnostics
print(fit.posterior.seconds, checks.r_hat.max(), checks.ess.min())
"""


def test_assessment_speed(tmp_path, record, timing):
    taken, memory, (sampling, r_hat, ess) = cold_run(FIT, tmp_path)
    record(
        ["Time", "Of which sampling", "Peak memory", "R-hat", "Least ESS"],
        [f"{taken:.0f} s", f"{sampling:.0f} s", f"{memory:.2f} GB", f"{r_hat:.3f}", f"{ess:,.0f}"],
    )
    timing("The data assessment model: 558 flows, compiling included", taken, memory)
    assert (taken < 60, memory < 1.5, r_hat <= 1.01, ess >= 400) == (True,) * 4


def test_uk_slider_speed(record):
    census = mk.datasets.load("uk_census").set_index("citizenship")["count"]
    flag4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
    priors = mk.uk.loglinear_priors(SOURCES, census, flag4, 2)
    margins = [margin(MOVES, [end]) for end in MOVES.index.names]
    fits = {
        "Assessment": baseline(),
        "Log-linear": mk.uk.loglinear(SOURCES, priors, 1, sample_size=16_000),
        "Quasi-independence": mk.uk.quasi_independence(MOVES, seed=1, warn=False),
        "With margins": mk.uk.quasi_independence(MOVES, seed=1, margins=margins, warn=False),
    }
    slowest = {}
    for label, fit in fits.items():
        panel = panel_of(fit)
        medians = []
        for name in prior_names(panel)[:19]:
            panel.name.value = name
            slider = panel.precision.slider
            taken = []
            for position in np.linspace(slider.max, 0, 5).astype(int):
                started = time.perf_counter()
                slider.value = position
                taken.append(time.perf_counter() - started)
            medians.append(np.median(taken))
        slowest[label] = max(medians)
    record(list(slowest), [f"{1_000 * seconds:.0f} ms" for seconds in slowest.values()])
    assert max(slowest.values()) < 0.2
