"""Repeats after divergences, on the eight schools, whose posterior is known by quadrature."""

import numpy as np
from scipy import stats

import migkit as mk
from migkit.bayes._libraries import library

EFFECTS = np.array([28.0, 8, -3, 7, -1, 1, 18, 12])
ERRORS = np.array([15.0, 10, 16, 11, 9, 11, 10, 18])
RUNS = 20


def schools(centred):
    pm = library("pymc")
    with pm.Model() as model:
        mean, spread = pm.Normal("mean", 0, 5), pm.HalfCauchy("spread", 5)
        if centred:
            effect = pm.Normal("effect", mean, spread, shape=8)
        else:
            effect = mean + spread * pm.Normal("standard", shape=8)
        pm.Normal("seen", effect, pm.Data("errors", ERRORS), observed=EFFECTS)
    return model


def share_below(spread, errors):
    grid = np.linspace(0, 80, 4_001)
    covariances = (25 + np.diag(errors**2 + each**2) for each in grid)
    heights = [stats.multivariate_normal.pdf(EFFECTS, cov=each) for each in covariances]
    running = np.cumsum(heights * stats.halfcauchy.pdf(grid, scale=5))
    return np.interp(spread, grid + 0.01, running / running[-1])


def test_repeats_on_a_funnel(record):
    rows, passed = [], {}
    # Smaller errors make the funnel mild enough for a run to look sound. More draws give the sound
    # model more chances to diverge.
    for name, centred, errors in [
        ("Centred: a funnel", True, 0.45 * ERRORS),
        ("Non-centred: sound", False, ERRORS),
    ]:
        model, repeated = schools(centred), []
        for seed in range(RUNS):
            draws = 1_000 if centred else 2_000
            run = mk.bayes.sample(
                model, data={"errors": errors}, seed=seed, warn=False, draws=draws
            )
            if any(run.earlier_divergences):
                repeated.append(run)
        passed[centred] = np.mean([run.converged for run in repeated])
        lowest = [np.quantile(run.flat("spread"), 0.025) for run in repeated]
        below = np.median(share_below(lowest, errors))
        converged = sum(run.converged for run in repeated)
        calm = sum(0 in (*run.earlier_divergences[1:], run.divergences) for run in repeated)
        rows.append([name, len(repeated), calm, converged, f"{below:.1%}"])
    header = ["Model", "Diverged, and repeated", "A repeat had no divergence", "Called converged"]
    record([*header, "True share below the 2.5% quantile"], *rows)
    assert passed[True] <= 0.1
    assert passed[False] == 1
