from tests.benchmarks.measure import cold_run

FIT = """
import migkit as mk
fit = mk.uk.assessment(mk.datasets.load("uk_sources"), seed=1)
fit.flows
checks = fit.posterior.diagnostics
print(fit.posterior.seconds, checks.r_hat.max(), checks.ess.min())
"""


def test_assessment_speed(tmp_path, record):
    taken, memory, (sampling, r_hat, ess) = cold_run(FIT, tmp_path)
    record(
        ["Time", "Of which sampling", "Peak memory", "R-hat", "Least ESS"],
        [f"{taken:.0f} s", f"{sampling:.0f} s", f"{memory:.2f} GB", f"{r_hat:.3f}", f"{ess:,.0f}"],
    )
    assert (taken < 60, memory < 1.5, r_hat <= 1.01, ess >= 400) == (True,) * 4
