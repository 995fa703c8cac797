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
# The 31 countries and 68 copies of them. Two copies of one country exchange unreported flows.
TENFOLD = """
real = sorted(set(tables[0].origin))
names = [(country, f"{country}{n or ''}") for n in range(4) for country in real]
copies = pd.DataFrame(names[:99], columns=["of", "copy"])
def copied(table):
    for end in {"origin", "destination", "country"} & set(table):
        table = table.merge(copies, left_on=end, right_on="of").drop(columns=[end, "of"])
        table = table.rename(columns={"copy": end})
    return table
twins = tables[3].drop_duplicates("origin").assign(destination=lambda t: t.origin)
tables[3] = pd.concat([tables[3], twins])
tables = [copied(table) for table in tables]
tables[3] = tables[3].query("origin != destination")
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
    taken, memory, checks = cold_run(READ + TENFOLD + FIT, tmp_path, runs=1)
    record(["Flows", *HEADER], ["69,300", *cells(taken, memory, checks)])
    assert checks[0] < 1.05
