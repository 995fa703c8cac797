from itertools import product

import numpy as np
import pandas as pd

import migkit as mk
from migkit.uk._assessment.terms import TERMS
from tests.uk.fits import (
    BRIEF,
    MOVES,
    SOURCES,
    against_truth,
    agreement,
    baseline,
    country,
    coverage,
    with_precision,
)


def test_assessment_level(record):
    rows = []
    ours = []
    for seed, (typical, years) in enumerate(product([30, 3_000, 300_000], [9, 27])):
        sources = country(typical, years, seed)
        fit = mk.uk.assessment(sources, seed=seed, draws=250, tune=250, warn=False)
        total, _, held = against_truth(fit, sources)
        r_hat = fit.posterior.diagnostics["r_hat"].max()
        rows.append([f"{typical:,}", years, f"{total:.3f}", f"{held:.1%}", f"{r_hat:.3f}"])
        ours.append(abs(total - 1) < 0.05 and held >= 0.9 and r_hat < 1.05)
    record(["Typical flow", "Years", "Total ÷ truth", "True flows held", "R-hat"], *rows)
    assert all(ours)


def test_other_models_level(record):
    """Each is fitted to one table at three scales, and its estimates are scaled back."""

    def loglinear(times):
        scaled = SOURCES.assign(survey=times * SOURCES["survey"], admin=times * SOURCES["admin"])
        fit = mk.uk.loglinear(scaled, seed=1, sample_size=16_000)
        return fit.posterior.flat("flow").mean(axis=0) / times

    def quasi(times):
        fit = mk.uk.quasi_independence(times * MOVES, seed=1, draws=4_000, warn=False)
        return np.median(fit.posterior.flat("flow"), axis=0) / times

    rows = []
    for name, flows in {"Bayesian log-linear": loglinear, "Quasi-independence": quasi}.items():
        ratios = [flows(times).sum() / flows(1).sum() for times in (0.01, 100)]
        rows.append([name, *(f"{ratio:.3f}" for ratio in ratios)])
        np.testing.assert_allclose(ratios, 1, atol=0.05)
    record(["Model", "Flows ÷ 100", "Flows × 100"], *rows)


def test_uk_broken_assumptions(record):
    def others(seed, typical=3_000, survey=1, admin=1, **options):
        rows = country(typical, 9, seed, 20, **options).query("stream == 'other'")
        return rows.assign(survey=survey * rows["survey"], admin=admin * rows["admin"].clip(1))

    faults = {
        "None": {},
        "Four fifths of each error lasts": {"lasting": 0.8},
        "Typical flows of 30": {"typical": 30},
        "EU flows ten times the rest": {"eu_times": 10},
        "The register counts 50% more": {"admin": 1.5},
        "The survey misses 25% more": {"survey": 0.75},
    }
    rows = []
    errors = {}
    for fault, options in faults.items():
        scores = []
        for seed in range(2):
            sources = others(seed, **options)
            size = len(sources) / 0.3**2  # the survey's noise in a typical cell
            fits = (
                mk.uk.assessment(sources, seed=seed, **BRIEF),
                mk.uk.loglinear(sources, seed=seed, sample_size=size),
                mk.uk.offsets(sources, sample_size=size),
            )
            raw = np.log(sources[["survey", "admin"]].clip(0.5).div(sources["truth"], axis=0))
            scores.append(
                [*(x for fit in fits for x in against_truth(fit, sources)[1:]), *raw.abs().mean()]
            )
        mean = np.mean(scores, axis=0)
        errors[fault] = mean
        models = [f"{error:.2f} ({held:.0%})" for error, held in mean[:6].reshape(3, 2)]
        rows.append([fault, *models, *(f"{error:.2f}" for error in mean[6:])])
    record(
        ["Fault", "Assessment", "Log-linear", "Offsets", "Survey alone", "Register alone"], *rows
    )
    # It does not beat a register that is nearly right, as the validation page says.
    assert all(each[0] < each[6] for each in errors.values())
    assert errors["The register counts 50% more"][0] < errors["The register counts 50% more"][7]


def test_assessment_coverage(record):
    sets = pd.DataFrame([coverage(seed) for seed in range(10)], columns=["held", "converged"])
    record(
        ["True flows held", "Range over the sets", "Sets that passed every check"],
        [
            f"{sets['held'].mean():.1%}",
            f"{sets['held'].min():.1%} to {sets['held'].max():.1%}",
            sets["converged"].sum(),
        ],
    )
    assert 0.9 <= sets["held"].mean() <= 0.99


def test_approximation_accuracy(record):
    rows = []
    for name in baseline().priors:
        kind = name.rpartition("_")[2] if name.endswith(("accuracy", "flow")) else "distortion"
        for multiple in (0.1, 100) if kind == "distortion" else (0.1, 10, 100):
            change = with_precision(name, multiple)
            # The streams share no parameter, so only the prior's own is refitted.
            sources = SOURCES[SOURCES["stream"] == TERMS[name].stream]
            fast = baseline().approximate(change)
            exact = mk.uk.assessment(sources, change, seed=2, tune=500, warn=False)
            rows.append((kind, fast.trusted, agreement(fast, exact)))
    cases = pd.DataFrame(rows, columns=["kind", "trusted", "agree"])
    summary = cases.groupby(["kind", "trusted"], sort=False)["agree"].agg(["size", "min"])
    record(
        ["Priors", "The control says", "Settings", "Flows that agree, at worst"],
        *(
            [
                kind.capitalize(),
                "trusted" if trusted else "not to be trusted",
                int(size),
                f"{least:.1%}",
            ]
            for (kind, trusted), (size, least) in summary.iterrows()
        ),
    )
    assert cases.query("kind == 'distortion'")["trusted"].all()
    assert (cases.query("trusted")["agree"] >= 0.95).all()


def test_other_approximations_accuracy(record):
    census = mk.datasets.load("uk_census").set_index("citizenship")["count"]
    flag4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
    priors = mk.uk.loglinear_priors(SOURCES, census, flag4, 2)
    firm = {"model_precision": mk.priors.Gamma(shape=50, rate=0.5, log_scale=False)}
    effects = ["other: Poland", "other: 2004", "student: Slovakia"]
    models = {
        "Bayesian log-linear": (mk.uk.loglinear(SOURCES, priors, 1, sample_size=16_000), effects),
        "Quasi-independence": (mk.uk.quasi_independence(MOVES, firm, 1), None),
    }
    rows = []
    for model, (fit, names) in models.items():
        shares = []
        for name, multiple in product(names or fit.priors, (0.1, 100)):
            prior = fit.priors[name]
            change = {name: prior.adjusted(precision=multiple * prior.precision)}
            if (fast := fit.approximate(change)).trusted:
                shares.append(agreement(fast, fit.refit(change, seed=2, draws=2_000, warn=False)))
        rows.append([model, f"{len(shares)} of 6", f"{min(shares):.1%}"])
        assert min(shares) >= 0.95
    record(["Model", "Settings trusted", "Flows that agree, at worst"], *rows)
