"""Fits that several tests share, and comparisons between fits."""

from functools import cache

import numpy as np

import migkit as mk

SOURCES = mk.datasets.load("uk_sources")
KEYS = ["stream", "citizenship", "year"]


@cache
def baseline():
    return mk.uk.assessment(SOURCES, seed=1)


def indexed(result):
    return result.flows.set_index(KEYS).sort_index()


def with_precision(name, multiple):
    prior = baseline().priors[name]
    return {name: prior.adjusted(precision=multiple * prior.precision)}


def agreement(fast, exact):
    """The share of flows within 0.2 posterior sd of the exact median, and 20% of its width."""
    draws = np.exp(exact.posterior.flat("log_flow"))
    sd = indexed(exact)["median"] * np.nan
    cells = exact.inputs["sources"].set_index(KEYS).index
    sd[cells] = draws.std(axis=0)
    students, others = (
        draws[:, cells.get_level_values(0) == name] for name in ("student", "other")
    )
    sd["total"] = (students + others).std(axis=0)
    fast, exact = indexed(fast), indexed(exact)
    widths = (fast["upper"] - fast["lower"]) / (exact["upper"] - exact["lower"])
    return (
        ((fast["median"] - exact["median"]).abs() <= 0.2 * sd) & widths.between(0.8, 1.2)
    ).mean()


def coverage(seed):
    """The share of true flows in their intervals, for data simulated from equations 5.12-5.19."""
    random = np.random.default_rng(seed)
    d = {
        name: prior.distribution.rvs(random_state=random)
        for name, prior in mk.uk.assessment_priors().items()
    }
    eu, student = SOURCES["eu"], SOURCES["stream"] == "student"
    survey = {
        name: d[f"survey_{name}_definition"]
        + d[f"survey_{name}_bias"]
        + np.where(eu, -d[f"survey_{name}_eu_coverage"], d[f"survey_{name}_coverage"])
        for name in ("student", "other")
    }
    dwp = np.where(eu, d["dwp_eu_definition"], d["dwp_definition"]) - d["dwp_coverage"]
    logs = random.normal(8, 0.2**-0.5, len(SOURCES))
    shifts = {
        "survey": (np.where(student, survey["student"], survey["other"]), 4),
        "admin": (np.where(student, d["hesa_definition"] - d["hesa_coverage"], dwp), 25),
    }
    counts = {
        k: random.poisson(np.exp(random.normal(logs + s, tau**-0.5)))
        for k, (s, tau) in shifts.items()
    }
    fit = mk.uk.assessment(SOURCES.assign(**counts), seed=seed, warn=False)
    flows = SOURCES[KEYS].merge(fit.flows)
    return ((flows["lower"] < np.exp(logs)) & (np.exp(logs) < flows["upper"])).mean(), fit.converged
