import numpy as np
import pytest

import migkit as mk
from tests.figures import Sampled
from tests.helpers import largest_gap, margin
from tests.realdata.uk import uk_sources


def test_national_insurance_offset(real, record):
    others = uk_sources(real).query("stream == 'other'")
    totals = real("ips_by_group_reason").query("group == 'non_british' and reason == 'all_reasons'")
    effective = sum(
        mk.survey.effective_size(count=row.estimate_thousands, half_width=row.ci95_thousands)
        for row in totals.itertuples()
    )
    size = effective * others["survey"].sum() / (1_000 * totals["estimate_thousands"].sum())
    estimate = mk.uk.offsets(others, sample_size=size)
    fit = estimate.fits["other"]
    plain = mk.tables.loglinear(fit.observed, ["citizenship", "year"], sample_size=size)
    eu8 = estimate.flows.set_index(["citizenship", "year"]).loc["eu8", 2007]
    record(
        [
            "Cells",
            "Effective sample",
            "df",
            "Effective G², no offset",
            "With offset",
            "EU8 in 2007",
        ],
        [
            len(fit.observed),
            f"{size:,.0f}",
            fit.df,
            f"{plain.effective_g2:.0f}",
            f"{fit.effective_g2:.0f}",
            f"{eu8['median']:,.0f} ({eu8['lower']:,.0f}–{eu8['upper']:,.0f})",
        ],
    )
    assert fit.observed["eu8"].index.min() == 2004
    assert fit.observed["eu2"].index.min() == 2007
    assert fit.g2 < plain.g2
    np.testing.assert_allclose(fit.fitted, fit.glm.mu, rtol=1e-6)
    for name in ("citizenship", "year"):
        assert largest_gap(margin(fit.fitted, [name]), margin(fit.observed, [name])) < 1e-3


def test_uk_inflow(real, record):
    origins = real("uk_inflow_by_origin").set_index("origin")
    flows = origins.pop("inflow")
    log = ["population", "distance_km"]
    with pytest.raises(mk.InputError, match="Missing values in the covariate 'gdp_per_head'"):
        mk.gravity.fit(flows, origins, log=log)
    fits = {}
    for method in ("ols", "ppml"):
        with pytest.warns(mk.ConvergenceWarning, match="'english_speaking' cannot be estimated"):
            fits[method] = mk.gravity.fit(
                flows, origins.drop(columns="gdp_per_head"), log=log, method=method
            )
    scores = mk.gravity.compare(fits, seed=0)
    rows = []
    for method, fit in fits.items():
        beta = fit.coefficients()["coefficient"]
        figures = [
            beta["log(population)"],
            beta["log(distance_km)"],
            *scores.loc[method, ["log_error", "total"]],
        ]
        rows.append([method.upper(), *(f"{figure:.2f}" for figure in figures)])
        assert 0.3 < beta["log(population)"] < 1
        separated = (origins["english_speaking"] == 1) & (flows == 0) & (method == "ppml")
        assert fit.fitted.gt(0).tolist() == (~separated).tolist()
    record(["Method", "Population", "Distance", "Median log error", "Predicted ÷ observed"], *rows)


def test_european_flows(real, record):
    ends = ["origin", "destination"]
    flows = real("europe_flows").query("year == 2006").set_index(ends)["received"]
    pairs = real("europe_pairs").set_index(ends)[["distance_km", "contiguous", "common_language"]]
    with pytest.warns(mk.ConvergenceWarning, match="No prediction"):
        fit = mk.gravity.doubly_constrained(flows, pairs, log="distance_km")
    seen = flows.notna()
    worst = max(
        largest_gap(margin(fit.fitted[seen], [end]), margin(flows[seen], [end])) for end in ends
    )
    distance = fit.coefficients().loc["log(distance_km)"]
    record(
        ["Reported flows", "Distance (95% interval)", "Largest miss in a margin"],
        [
            seen.sum(),
            "{median:.2f} ({lower:.2f} to {upper:.2f})".format(**distance),
            Sampled(f"{worst:.0e} people", 1e-6),
        ],
    )
    assert worst < 1e-3


@pytest.mark.parametrize("method", ["ols", "ppml"])
def test_hidden_origins(real, score, method):
    origins = real("uk_inflow_by_origin").set_index("origin").dropna(subset="inflow")
    flows = origins["inflow"]
    log = ["population", "distance_km"]
    covariates = origins.drop(columns=["inflow", "gdp_per_head", "english_speaking"])
    folds = np.random.default_rng(0).permutation(len(flows)) % 10
    ours = flows * np.nan
    rival = flows * np.nan
    for hidden in (folds == fold for fold in range(10)):
        fit = mk.gravity.fit(flows.mask(hidden), covariates, log=log, method=method, warn=False)
        rate = flows[~hidden].sum() / origins["population"][~hidden].sum()
        ours[hidden] = fit.fitted[hidden]
        rival[hidden] = rate * origins["population"][hidden]
    error, _ = score(
        f"Gravity, {method.upper()}",
        "Inflow to the UK by origin, 2001–2005",
        "Each tenth of the origins in turn",
        flows,
        ours,
        ("The same rate per head everywhere", rival),
    )
    assert error < np.log1p(flows).mean()  # the error of predicting nobody


def test_hidden_pairs(real, score):
    ends = ["origin", "destination"]
    flows = real("europe_flows").query("year == 2006").set_index(ends)["received"]
    pairs = real("europe_pairs").set_index(ends)[["distance_km", "contiguous", "common_language"]]
    ours, rival = (
        mk.gravity.doubly_constrained(flows, table, log=log, warn=False).cross_validate(seed=0)
        for table, log in [(pairs, "distance_km"), (pairs[[]].assign(none=0), ())]
    )
    seen = flows.notna() & ours.notna() & rival.notna()
    error, naive = score(
        "Gravity, doubly constrained",
        "Flows between European countries, 2006",
        "Each tenth of the pairs in turn",
        flows[seen],
        ours[seen],
        ("Origin and destination alone", rival[seen]),
    )
    assert seen.sum() > 0.95 * flows.count()
    assert error < naive
