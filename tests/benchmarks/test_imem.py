import shutil
import statistics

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
CHECKED = """
fit = mk.europe.imem(*tables, %s, seed=1, warn=False)
fit.flows
print(int(fit.converged))
"""
FITS = {  # with the limit in seconds: twice what release d057be0 takes
    "The draft's model, quick": ("method='quick'", 16),
    "The dynamic model, quick": ("dynamic=True, method='quick'", 20),
    "The draft's model, sampled": ("method='sampling'", 66),
    "The dynamic model, sampled": ("dynamic=True", 150),
}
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


def once_compiled(code, folder, runs):
    """As `cold_run`, but every run finds what an earlier one compiled in the same folder."""
    taken, memory, checks = zip(*(cold_run(code, folder, runs=1) for _ in range(runs)), strict=True)
    return statistics.median(taken), max(memory), checks[0]


@pytest.fixture(scope="module")
def caches(real, tmp_path_factory):  # noqa: F811
    folder = tmp_path_factory.mktemp("caches")
    short = "draws=10, tune=10, warn=False"
    fits = [f"mk.europe.imem(*tables, {options}, {short})" for options, _ in FITS.values()]
    cold_run(READ + "\n".join(fits), folder, runs=1)
    return folder


@pytest.fixture(scope="module")
def usual(caches):
    return {
        name: once_compiled(READ + CHECKED % own, caches, 3 if "quick" in name else 1)
        for name, (own, _) in FITS.items()
    }


def test_imem_once_compiled(usual, timing):
    for name, (taken, memory, _) in usual.items():
        timing(f"IMEM on 31 countries: {name.lower()}", taken, memory)
    for name, (taken, memory, (passed,)) in usual.items():
        assert (taken < FITS[name][1], memory < 2, bool(passed)) == (True,) * 3, name


def tenfold(names, usual, caches, record):
    rows, ratios = [], []
    for name in names:
        code = READ + TENFOLD + CHECKED % FITS[name][0]
        taken, memory, (passed,) = once_compiled(code, caches, 1)
        ratios.append(taken / usual[name][0])
        figures = f"{taken:.0f} s", f"{ratios[-1]:.1f} ×", f"{memory:.1f} GB"
        rows.append([name, *figures, "yes" if passed else "no"])
    record(["Fit", "Time", "Against 31 countries", "Peak memory", "Passed its checks"], *rows)
    return max(ratios)


def test_imem_tenfold_quick(usual, caches, record):
    assert tenfold(list(FITS)[:2], usual, caches, record) <= 12


def test_imem_tenfold(usual, caches, record):
    assert tenfold(["The draft's model, sampled"], usual, caches, record) <= 12
