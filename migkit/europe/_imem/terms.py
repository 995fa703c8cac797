"""Every term of IMEM, once. Everything else in this package reads the table TERMS below.

The draft's model (chapter 14), for the true flow y from i to j in year t and the sender's report n.
The receiver's report has the same form, with j as the reporter::

    log y_ijt = β'z_ijt + U_ij + ξ_ijt
    log μ_ijt = log y_ijt + δ_i + log λ + log c_i + ε_ijt
    n_ijt ~ Poisson(μ_ijt)

The dynamic model (chapter 23) lets U drift, and adds paths G, O and D and lasting errors R and E::

    log y_ijt = β'z_ijt + G_t + O_it + D_jt + U_ijt + ξ_ijt
    log μ_ijt = log y_ijt + δ_i + log λ + log c_i + R_it + E_ijt + ε_ijt

There are three kinds of row in the table:

- An `Effect` is a few parameters, each multiplying a known column: β, δ, λ and c.
- A `RandomEffect` is normal around zero, with a size that is estimated: U, ξ, ε, G, O, D, R and E.
- An `Observation` is what was seen: n.

This file first defines the words that the rows use, then says where each effect applies, and then
gives the table and the default priors.

One thing is not a row. In the dynamic model each variance is also multiplied by weights, which give
it heavy tails and make it smaller for large counts. See engine/weights.py.

To add a term, add its row to TERMS and its default prior to PRIORS, or to DYNAMIC_PRIORS if only
the dynamic model has it. It is then fitted, listed by `parameters()`, written by `pymc_model()` and
carried into forecasts. A fit that was saved before the term was added opens without it. The
contributors' page has a worked example. A row outside these limits raises UnsupportedTermError:

- An effect on flows is a COEFFICIENT or a FACTOR. Only the undercount is a SHARE.
- Only the dynamic model takes new random effects.
- An origin, a destination, a reporter and Europe can each have only one term of each shape.
"""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import StrEnum, auto
from typing import Any

import pandas as pd

from migkit.europe._imem.data import Data
from migkit.priors import Gamma, LogNormal, Normal, Prior

# ---- The words that the table uses ----


class Scale(StrEnum):
    """What kind of number a parameter is. This fixes its prior's family, and how it enters."""

    COEFFICIENT = auto()  # added as it is; a normal prior
    FACTOR = auto()  # its log is added; a normal prior for that log
    STEP = auto()  # a factor above 1, whose log is added; a log-normal prior for that log
    SHARE = auto()  # between 0 and 1, and its log is added; a beta prior
    LOGIT_SHARE = auto()  # the same, but with a normal prior for its logit
    PRECISION = auto()  # one over a random effect's variance; a gamma prior
    SPREAD = auto()  # a random effect's standard deviation; a log-normal prior


class Per(StrEnum):
    """What has its own series of a random effect. `SizeBy` says which series share a variance.

    The last four are *paths*, which many flows share. No flow with the rest of the world is on one.
    """

    PAIR = auto()  # moves the true flow from i to j
    PAIR_AND_SIDE = auto()  # moves only the sender's report of that flow, or only the receiver's
    ORIGIN = auto()  # moves every true flow from i
    DESTINATION = auto()  # moves every true flow to j
    REPORTER = auto()  # moves all of one country's reports in one direction
    EUROPE = auto()  # moves every true flow


class Shape(StrEnum):
    """How a random effect behaves over the years.

    A drift, a trend and a break average zero over the fitted years, leaving the mean to a level.
    """

    LEVEL = auto()  # the same in every year
    DRIFT = auto()  # a random walk
    NOISE = auto()  # new each year
    FADING = auto()  # last year's value times ERROR_MEMORY, plus a new shock
    TREND = auto()  # grows at a rate, which is last year's times TREND_MEMORY plus a new shock
    BREAK = auto()  # jumps in a year when the reporter changes its way of counting


ERROR_MEMORY = 0.8
TREND_MEMORY = 0.7


class SizeBy(StrEnum):
    """What has its own spread or precision, within one random effect."""

    NOTHING = auto()  # one serves for all
    GROUP = auto()  # flows within Europe, those to the rest of the world, and those from it
    WORLD = auto()  # flows within Europe, and all the others
    CLASS = auto()  # the reporter's accuracy class: Nordic register, other register or survey
    SIDE_AND_CLASS = auto()  # that class, for sent and for received


class Only(StrEnum):
    """The fits that have a term, unless they all do."""

    DRAFT = auto()
    DRAFT_WITH_PERSISTENT_ERRORS = auto()
    DYNAMIC = auto()


@dataclass(frozen=True)
class Hierarchy:
    """A normal prior whose mean and precision are estimated too. These are their priors' names."""

    mean: str
    precision: str


# For each parameter of an effect, its label and what it multiplies. True counts as 1.
Columns = Mapping[str, Any]


@dataclass(frozen=True)
class Effect:
    """Parameters that each multiply a known column, as in a regression.

    Attributes:
        name: What `parameters()` lists them under, unless `listed_as` is given.
        on: "flows" if it adds to log y. Its columns then have a value for each row of `data.flows`,
            which gives the origin, destination, year and group ("within", for flows in Europe).
            "reports" if it adds to log μ, with a value for each row of `data.systems`. That has
            a row for each way of counting: its country, direction, world, duration, accuracy and
            coverage. It has no year or partner, so an effect on reports cannot depend on those.
        columns: Makes those columns from the data.
        prior: The name of each parameter's prior, in which "{label}" stands for its label.
    """

    name: str
    on: str
    columns: Callable[[Data], Columns]
    prior: str | Hierarchy
    scale: Scale = Scale.COEFFICIENT
    listed_as: str | None = None
    only: Only | None = None


@dataclass(frozen=True)
class RandomEffect:
    """A series over the years, normal around zero, for each of whatever `per` names.

    Its parameters are its sizes: spreads or precisions, one for each of whatever `by` names.

    Attributes:
        prior: The name of each size's prior, in which "{side}" stands for "sent" or "received".
            By default it is the term's own name.
    """

    name: str
    shape: Shape
    per: list[Per]
    by: SizeBy = SizeBy.NOTHING
    scale: Scale = Scale.SPREAD
    prior: str | None = None
    only: Only | None = None


@dataclass(frozen=True)
class Observation:
    """A kind of data. Each engine, and the PyMC model, needs a likelihood for it by this name."""

    name: str
    only: Only | None = None


Term = Effect | RandomEffect | Observation


class UnsupportedTermError(NotImplementedError):
    """The table has a term that some part of the package cannot handle."""

    def __init__(self, name: str, reason: str) -> None:
        super().__init__(f"IMEM cannot use the term {name!r}: {reason}.")


# ---- Where each effect applies ----

# The steps that each minimum stay adds to δ, or takes from it (the draft's equations 7-8).
DURATION_STEPS = {
    "none": {"none": 1, "3m": 1, "6m": 1},
    "3m": {"3m": 1, "6m": 1},
    "6m": {"6m": 1},
    "permanent": {"permanent": -1},
}


def intercepts(data: Data) -> Columns:
    return {f"{group}: intercept": data.flows["group"] == group for group in data.panel.groups}


def covariates(data: Data) -> Columns:
    """Each group of flows has its own coefficients. In the draft's model, z includes the year."""
    columns = {}
    for group, table in zip(data.panel.groups, data.covariates, strict=True):
        for name, values in table.items():
            columns[f"{group}: {name}"] = values.reindex(data.flows.index, fill_value=0)
    return columns


def undercounts(data: Data) -> Columns:
    """Every report has exactly one of these shares."""
    systems = data.systems
    labels = ["received", "sent"]
    share = systems["direction"].astype(str)
    if "undercount" in systems:  # the user asked for undercount classes
        labels += ["received_high", "sent_high"]
        share = share.mask(systems["undercount"] == "high", share + "_high")
    labels += [group for group in data.panel.groups if group != "within"]
    share = share.mask(systems["world"], "world_" + systems["direction"].astype(str))
    return {label: share == label for label in labels}


def duration_steps(data: Data) -> Columns:
    signs = pd.DataFrame.from_dict(DURATION_STEPS, orient="index")  # by minimum stay and step
    signs = signs.reindex(data.systems["duration"]).fillna(0)  # twelve months has no step
    return {step: signs[step] for step in DURATION_STEPS}


def free_terms(data: Data) -> Columns:
    sent = data.systems["direction"] == "sent"
    return {str(country): sent & (data.systems["country"] == country) for country in data.free}


def coverages(data: Data) -> Columns:
    """Coverage is complete where it is rated excellent, and for the rest of the world."""
    systems = data.systems
    standard = systems["coverage"] == "standard"
    return {
        str(country): standard & ~systems["world"] & (systems["country"] == country)
        for country in systems.loc[standard, "country"].unique()
    }


# ---- The table ----

_COUNTRIES = [Per.ORIGIN, Per.DESTINATION]

# fmt: off
TERMS: list[Term] = [
    # The migration model, for log y.
    # β'z: the gravity model.
    Effect("intercept", "flows", intercepts, prior="intercept", listed_as="coefficient"),
    Effect("slope", "flows", covariates, prior="coefficient", listed_as="coefficient"),

    # ξ and U in the draft: what remains in each year, and the pair effect.
    RandomEffect("flow", Shape.NOISE, [Per.PAIR], SizeBy.GROUP,
                 Scale.PRECISION, prior="flow_precision", only=Only.DRAFT),
    RandomEffect("pair", Shape.LEVEL, [Per.PAIR], SizeBy.GROUP,
                 Scale.PRECISION, prior="pair_precision", only=Only.DRAFT),

    # U and ξ in the dynamic model: a pair's effect is a level plus a random walk.
    RandomEffect("pair_level", Shape.LEVEL, [Per.PAIR], SizeBy.WORLD, only=Only.DYNAMIC),
    RandomEffect("drift", Shape.DRIFT, [Per.PAIR], SizeBy.WORLD, only=Only.DYNAMIC),
    RandomEffect("flow_noise", Shape.NOISE, [Per.PAIR], SizeBy.WORLD, only=Only.DYNAMIC),

    # O, D and G: the paths of each origin, each destination and all Europe. G has no level, since
    # the intercept is that. The paths' noise serves for R too.
    RandomEffect("country_level", Shape.LEVEL, _COUNTRIES, only=Only.DYNAMIC),
    RandomEffect("country_drift", Shape.DRIFT, _COUNTRIES, only=Only.DYNAMIC),
    RandomEffect("country_trend", Shape.TREND, [*_COUNTRIES, Per.EUROPE], only=Only.DYNAMIC),
    RandomEffect("country_noise", Shape.NOISE, [*_COUNTRIES, Per.EUROPE, Per.REPORTER],
                 only=Only.DYNAMIC),
    RandomEffect("common_drift", Shape.DRIFT, [Per.EUROPE], only=Only.DYNAMIC),

    # The measurement model, for log μ less log y.
    # λ: the share of migrants who are recorded.
    Effect("undercount", "reports", undercounts, prior="undercount_{label}", scale=Scale.SHARE),
    # δ: a shorter minimum stay counts more people.
    Effect("duration_step", "reports", duration_steps, prior="duration_{label}", scale=Scale.STEP),
    # The free terms, for emigration that is counted in a way of its own.
    Effect("free_factor", "reports", free_terms, prior="coefficient", scale=Scale.FACTOR),
    # c: the share of the population that is in the system. Its logit is κ.
    Effect("coverage", "reports", coverages, scale=Scale.LOGIT_SHARE,
           prior=Hierarchy(mean="coverage_mean", precision="coverage_precision")),

    # ε: a report's error in one year, whose precision is τ.
    RandomEffect("accuracy", Shape.NOISE, [Per.PAIR_AND_SIDE], SizeBy.SIDE_AND_CLASS,
                 Scale.PRECISION, prior="accuracy_{side}"),
    # Our option for the draft's model: an error that is the same in every year.
    RandomEffect("persistence", Shape.LEVEL, [Per.PAIR_AND_SIDE], SizeBy.SIDE_AND_CLASS,
                 Scale.PRECISION, prior="persistent_precision",
                 only=Only.DRAFT_WITH_PERSISTENT_ERRORS),

    # E: a reporter's error about one partner. Part is constant, and the rest fades, although
    # its name, which users know, says drift.
    RandomEffect("error_level", Shape.LEVEL, [Per.PAIR_AND_SIDE], SizeBy.CLASS, only=Only.DYNAMIC),
    RandomEffect("error_drift", Shape.FADING, [Per.PAIR_AND_SIDE], SizeBy.CLASS, only=Only.DYNAMIC),
    # R: its error about all its partners.
    RandomEffect("reporter_level", Shape.LEVEL, [Per.REPORTER], SizeBy.CLASS, only=Only.DYNAMIC),
    RandomEffect("reporter_drift", Shape.DRIFT, [Per.REPORTER], SizeBy.CLASS, only=Only.DYNAMIC),
    # R and E may both jump when a country changes its way of counting.
    RandomEffect("reporter_break", Shape.BREAK, [Per.REPORTER], only=Only.DYNAMIC),
    RandomEffect("error_break", Shape.BREAK, [Per.PAIR_AND_SIDE], only=Only.DYNAMIC),

    # What is observed.
    # n: each report is Poisson, with the mean μ.
    Observation("report"),
]
# fmt: on


def terms_for(dynamic: bool, persistent_errors: bool) -> list[Term]:
    """The rows of the table that a fit with these options has."""
    wanted = [None, Only.DYNAMIC if dynamic else Only.DRAFT]
    if persistent_errors and not dynamic:
        wanted.append(Only.DRAFT_WITH_PERSISTENT_ERRORS)
    return [term for term in TERMS if term.only in wanted]


# ---- The default priors ----

# Those for undercount, duration, accuracy and the intercept are mixtures, which priors.py makes.
PRIORS: dict[str, Prior] = {
    "coverage_mean": Normal(mean=0, precision=0.5, log_scale=False),
    "coverage_precision": Gamma(shape=4, rate=1, log_scale=False),
    "coefficient": Normal(mean=0, precision=0.1, log_scale=False),
    "flow_precision": Gamma(shape=1, rate=1, log_scale=False),
    "pair_precision": Gamma(shape=1, rate=1, log_scale=False),
    "persistent_precision": Gamma(shape=1, rate=0.01, log_scale=False),
}


def _about(median: float) -> Prior:
    """For a standard deviation on the log scale: within a factor of four either way, at 95%."""
    return LogNormal(median=median, log_sd=0.7, log_scale=False)


# Only the dynamic model has these. They are ours, and are round figures.
DYNAMIC_PRIORS: dict[str, Prior] = {
    "pair_level": _about(1.0),
    "drift": _about(0.1),
    "flow_noise": _about(0.05),
    "country_level": _about(0.5),
    "country_drift": _about(0.1),
    "country_trend": _about(0.05),
    "country_noise": _about(0.05),
    "common_drift": _about(0.1),
    "reporter_level": _about(0.3),
    "reporter_drift": _about(0.1),
    "reporter_break": _about(0.3),
    "error_level": _about(0.3),
    "error_drift": _about(0.1),
    "error_break": _about(0.3),
}

# The priors that can be moved without a refit, and their sliders' titles. Any effect's prior may
# join them. Another spread's may not: a quick fit's flows follow only the drift, draw by draw.
SLIDERS = {
    "undercount_sent": "Share of emigrants recorded",
    "undercount_received": "Share of immigrants recorded",
    "undercount_sent_high": "Share of emigrants recorded, where undercount is high",
    "undercount_received_high": "Share of immigrants recorded, where undercount is high",
    "undercount_world_sent": "Share of emigrants to the rest of the world recorded",
    "undercount_world_received": "Share of immigrants from the rest of the world recorded",
    "duration_none": "Effect of having no least stay",
    "duration_3m": "Effect of a three-month stay",
    "duration_6m": "Effect of a six-month stay",
    "duration_permanent": "Effect of counting only permanent moves",
    "drift": "Size of a year's step in a pair's flow",
}
