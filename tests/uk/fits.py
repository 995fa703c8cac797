"""Fits that several tests share, and comparisons between fits."""

from functools import cache

import numpy as np
import pandas as pd

import migkit as mk
from tests import ROOT

SOURCES = mk.datasets.load("uk_sources")
KEYS = ["stream", "citizenship", "year"]
MOVES = mk.datasets.load("region_flows").set_index(["origin", "destination"])["count"]
SAVED = ROOT / "tests" / "bayes" / "saved"
BRIEF = {"draws": 500, "tune": 500, "warn": False}


def baseline():
    return assessed(1)


@cache
def assessed(seed):
    return mk.uk.assessment(SOURCES, seed=seed)


@cache
def vague_loglinear(seed):
    return mk.uk.loglinear(SOURCES, seed=seed, sample_size=20_000)


def indexed(result):
    return result.flows.set_index(KEYS).sort_index()


def with_precision(name, multiple):
    prior = baseline().priors[name]
    return {name: prior.adjusted(precision=multiple * prior.precision)}


def agreement(fast, exact):
    """The share of flows within 0.2 posterior sd of the exact median, and 20% of its width."""
    keys = [name for name in exact.flows if name not in ("lower", "median", "upper")]
    exact, middle = (each.set_index(keys) for each in (exact.flows, exact.intervals(0.683)))
    fast = fast.flows.set_index(keys).loc[exact.index]
    sd = (middle["upper"] - middle["lower"]) / 2
    widths = (fast["upper"] - fast["lower"]) / (exact["upper"] - exact["lower"])
    return (
        ((fast["median"] - exact["median"]).abs() <= 0.2 * sd) & widths.between(0.8, 1.2)
    ).mean()


def country(typical, years=9, seed=0, citizenships=30, eu_times=1, lasting=0):
    """Sources with every distortion at its prior's mean, and the true flows as ``truth``.

    `lasting` is the share of each source's error variance that stays with a citizenship.
    """
    random = np.random.default_rng(seed)
    priors = mk.uk.assessment_priors()
    labels = [
        ["other", "student"],
        [f"c{n:02}" for n in range(citizenships)],
        range(2000, 2000 + years),
    ]
    rows = pd.MultiIndex.from_product(labels, names=KEYS).to_frame(index=False)
    eu = rows["citizenship"] < f"c{0.4 * citizenships:02.0f}"
    student = rows["stream"] == "student"
    d = {name: prior.mean for name, prior in priors.items()}

    def noise(share):
        stays = random.normal(size=2 * citizenships).repeat(years)
        return share**0.5 * stays + (1 - share) ** 0.5 * random.normal(size=len(rows))

    truth = typical * np.exp(noise(0.9)) * np.where(eu, eu_times, 1)
    survey = (
        -1 * eu * np.where(student, d["survey_student_eu_coverage"], d["survey_other_eu_coverage"])
    )
    dwp = np.where(eu, d["dwp_eu_definition"], d["dwp_definition"]) - d["dwp_coverage"]
    admin = np.where(student, d["hesa_definition"] - d["hesa_coverage"], dwp)
    return rows.assign(
        survey=random.poisson(truth * np.exp(survey + 0.3 * noise(lasting))),
        admin=random.poisson(truth * np.exp(admin + 0.1 * noise(lasting))),
        eu=eu,
        truth=truth,
    )


def against_truth(fit, rows):
    """The estimated total over the true one, the mean log error, and the share of flows held."""
    flows = rows.merge(fit.flows)
    return (
        flows["median"].sum() / flows["truth"].sum(),
        np.log(flows["median"].clip(lower=0.5) / flows["truth"]).abs().mean(),
        flows["truth"].between(flows["lower"], flows["upper"]).mean(),
    )


def coverage(seed):
    """The share of true flows in their intervals, for data simulated from equations 5.12-5.19."""
    random = np.random.default_rng(seed)
    d = {
        name: prior.distribution.rvs(random_state=random)
        for name, prior in mk.uk.assessment_priors().items()
    }
    eu = SOURCES["eu"]
    student = SOURCES["stream"] == "student"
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
