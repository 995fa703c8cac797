import migkit as mk
from tests.realdata.uk import uk_sources


def test_assessment_by_group(real, record):
    sources = uk_sources(real)
    fit = mk.uk.assessment(sources, seed=1)
    checks, factors = fit.posterior.diagnostics, fit.distortions()["median"]
    record(
        [
            "Flows",
            "Counts missing",
            "R-hat",
            "Least ESS",
            "Divergences",
            "DWP coverage",
            "Survey's EU coverage",
        ],
        [
            len(sources),
            sources[["survey", "admin"]].isna().sum().sum(),
            f"{checks['r_hat'].max():.3f}",
            f"{checks['ess'].min():,.0f}",
            fit.posterior.divergences,
            f"{factors['dwp_coverage']:.2f}",
            f"{factors['survey_other_eu_coverage']:.2f}",
        ],
    )
    assert fit.converged
    assert sources.query("stream == 'student'")["admin"].count() == 10 * 6
