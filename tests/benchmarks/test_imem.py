import shutil

import pytest

from tests.benchmarks.jags import least_ess_and_seconds
from tests.benchmarks.measure import cold_run
from tests.europe.imem import NAMES
from tests.realdata.conftest import SHARED, real  # noqa: F401

READ = f"""
import pandas as pd, migkit as mk
tables = [
    pd.read_csv(f"{SHARED.as_posix()}/europe_{{name}}.csv", keep_default_na=False, na_values="")
    for name in {NAMES}
]
"""
# The same seven years, ten times over.
TENFOLD = """
tables = [
    pd.concat([t.assign(year=t.year + 7 * n) for n in range(10)]) if "year" in t else t
    for t in tables
]
"""
FIT = """
fit = mk.europe.imem(*tables, seed=1, warn=False)
fit.flows
checks = fit.posterior.diagnostics
print(checks.r_hat.max(), checks.ess.min(), fit.posterior.divergences)
"""
HEADER = ["Time", "Peak memory", "R-hat", "Least ESS", "Divergences"]


def cells(taken, memory, checks):
    r_hat, ess, divergences = checks
    return [f"{taken:.0f} s", f"{memory:.1f} GB", f"{r_hat:.3f}", f"{ess:,.0f}", int(divergences)]


def test_imem_speed(real, tmp_path, record):  # noqa: F811
    if not shutil.which("jags"):
        pytest.skip("needs JAGS for its baseline")
    taken, memory, checks = cold_run(READ + FIT, tmp_path)
    ess, seconds = least_ess_and_seconds({name: real(f"europe_{name}") for name in NAMES}, tmp_path)
    ratio = checks[1] / taken / (ess / seconds)
    record(
        ["Sampler", *HEADER, "Least ESS per second, against JAGS"],
        ["migkit", *cells(taken, memory, checks), f"{ratio:,.0f} ×"],
        ["JAGS", f"{seconds:.0f} s", "", "", f"{ess:.1f}", "", ""],
    )
    assert (taken < 90, memory < 3, ratio >= 200) == (True,) * 3


def test_imem_tenfold(real, tmp_path, record):  # noqa: F811
    short = FIT.replace("seed=1", "seed=1, chains=2, tune=200, draws=250")
    usual, larger = (cold_run(READ + more + short, tmp_path, runs=1) for more in ("", TENFOLD))
    record(["Flows", *HEADER[:2]], ["6,944", *cells(*usual)[:2]], ["69,440", *cells(*larger)[:2]])
    assert larger[0] < 15 * usual[0]
