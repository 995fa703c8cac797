import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.figures import Sampled
from tests.realdata.uk import effective_size, uk_sources

TAILS = [0.025, 0.5, 0.975]


@pytest.mark.long
def test_assessment_by_group(real, record):
    sources = uk_sources(real)
    fit = mk.uk.assessment(sources, seed=1)
    checks = fit.posterior.diagnostics
    factors = fit.distortions()["median"]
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
            Sampled(f"{checks['r_hat'].max():.3f}", 0.005),
            Sampled(f"{checks['ess'].min():,.0f}", checks["ess"].min() / 2),
            fit.posterior.divergences,
            f"{factors['dwp_coverage']:.2f}",
            f"{factors['survey_other_eu_coverage']:.2f}",
        ],
    )
    assert fit.converged
    assert sources.query("stream == 'student'")["admin"].count() == 10 * 6


def by_offsets(rows, size):
    """A fit leaves hidden cells empty, so its effects by group and by year are carried to them."""
    fitted = rows.merge(mk.uk.offsets(rows).flows, how="left")["median"]
    design = pd.get_dummies(rows[["citizenship", "year"]].astype(str), dtype=float).to_numpy()
    known = (fitted > 0).to_numpy()
    effects = np.linalg.lstsq(design[known], np.log(fitted / rows["admin"])[known], rcond=None)[0]
    return np.tile(rows["admin"] * np.exp(design @ effects), (3, 1))


def by_loglinear(rows, size):
    flows = mk.uk.loglinear(rows, seed=1, sample_size=size).posterior.flat("flow")
    weight = rows["survey"].sum() / size
    lower, _, upper = np.quantile(
        weight * np.random.default_rng(1).poisson(flows / weight), TAILS, 0
    )
    return np.array([lower, np.median(flows, axis=0), upper])


def by_assessment(rows, size):
    fit = mk.uk.assessment(rows, seed=1, draws=300, tune=300, warn=False)
    assert fit.posterior.diagnostics["r_hat"].max() < 1.1

    def draws(name):
        return fit.draws(f"survey_other_{name}")[:, None]

    coverage = np.where(rows["eu"], 1 / draws("eu_coverage"), draws("coverage"))
    logs = fit.posterior.flat("log_flow") + np.log(draws("definition") * coverage * draws("bias"))
    return np.quantile(
        np.random.default_rng(1).lognormal(logs, draws("accuracy") ** -0.5), TAILS, 0
    )


@pytest.mark.parametrize(
    ("method", "predict"),
    [
        ("Offsets", by_offsets),
        ("Bayesian log-linear", by_loglinear),
        ("Data assessment", by_assessment),
    ],
)
@pytest.mark.long
def test_hidden_survey_figures(real, score, method, predict):
    """No true flow is known, so each of the survey's figures is hidden in turn, a fifth at once."""
    rows = uk_sources(real).query("stream == 'other'").dropna(subset="survey")
    rows = rows.sort_values(["citizenship", "year"], ignore_index=True)
    folds = (rows.groupby("citizenship").ngroup() + rows["year"]) % 5
    ours = np.empty((3, len(rows)))
    rival = np.empty(len(rows))
    for hidden in ((folds == fold).to_numpy() for fold in range(5)):
        shown = rows.assign(survey=rows["survey"].mask(hidden))
        ours[:, hidden] = predict(shown, effective_size(real, shown))[:, hidden]
        logs = np.log1p(shown["survey"]).groupby(rows["citizenship"])
        rival[hidden] = np.expm1(logs.transform(pd.Series.interpolate, limit_direction="both"))[
            hidden
        ]
    error, _ = score(
        method,
        "UK non-students by citizenship group, 2002–2010",
        f"Each of {len(rows)} survey figures, a fifth at a time",
        rows["survey"],
        ours[1],
        ("The group's adjacent years", rival),
        None if predict is by_offsets else (0.95, ours[0], ours[2]),
        monte_carlo=0 if predict is by_offsets else 0.04,
    )
    assert error < np.abs(np.log1p(rows["survey"]) - np.log1p(rows["admin"])).mean()
