import numpy as np
import pytest

import migkit as mk
from tests.europe.imem import KEYS, NAMES, errors, followed, interpolated
from tests.figures import CENTRE, Sampled, sampled_interval


@pytest.fixture(scope="module")
def fit(real):
    return mk.europe.imem(*(real(f"europe_{name}") for name in NAMES), seed=1)


@pytest.mark.long
def test_imem_flows(fit, record):
    table = mk.datasets.load("imem_flows").merge(fit.flows, on=KEYS, suffixes=["_draft", ""])
    table["ratio"] = table["median"] / table["median_draft"]
    rows = []
    for row in table.itertuples():
        sd = np.log(row.upper / row.lower) / 3.92
        rows.append(
            [
                f"{row.origin} to {row.destination}",
                f"{row.median_draft:,}",
                sampled_interval(row.lower, row.median, row.upper),
                Sampled(f"{row.ratio:.2f}", CENTRE * sd * row.ratio),
            ]
        )
    record(["2006", "Draft's median", "Ours (95% interval)", "Ours ÷ draft's"], *rows)
    assert fit.converged
    assert "distance and reverse stock replace it" in " ".join(repr(fit).split())
    assert table["median_draft"].between(table["lower"], table["upper"]).sum() == 6
    assert table["ratio"].between(1 / 1.5, 1.5).all()


@pytest.mark.long
def test_imem_parameters(fit, record):
    draft = mk.datasets.load("imem_parameters").set_index(["variable", "label"])
    ours = fit.parameters().reindex(draft.index)
    rows = []
    for name in draft.index:
        printed, found = ("{mean:.2f} ({sd:.2f})".format(**t.loc[name]) for t in (draft, ours))
        allowance = CENTRE * ours.loc[name, "sd"]
        rows.append(
            [", ".join(name).replace("_", " "), printed, Sampled(found, allowance, allowance)]
        )
    record(["Parameter", "Draft's mean (sd)", "Ours"], *rows)
    assert ours.loc["duration_factor", "mean"].is_monotonic_increasing
    for side in ("sent", "received"):
        accuracies = ours.loc["accuracy", "mean"].filter(like=side)
        assert accuracies.is_monotonic_decreasing


@pytest.mark.long
def test_the_dynamic_model_against_interpolation(real, score):
    """With nothing but the reports and how they were made."""
    kept, hidden = mk.europe.hide(real("europe_flows"), 0.1, seed=0)
    fit = mk.europe.imem(
        kept, real("europe_measurement"), None, None, dynamic=True, method="quick", draws=150
    )
    table = fit.goodness(hidden).reports.merge(interpolated(kept))
    score(
        "IMEM, dynamic",
        "Reports of flows among 31 European countries, 2002–2008",
        "A random tenth of the reports",
        table["observed"],
        table["median"],
        ("Interpolating the pair's own reports", table["line"]),
        (0.9, table["lower"], table["upper"]),
        monte_carlo=0.02,
    )
    assert errors(table, "median").mean() < 0.92 * errors(table, "line").mean()
    assert 0.85 < table["observed"].between(table["lower"], table["upper"]).mean() < 0.95
    assert followed(fit).mean() >= 0.9
