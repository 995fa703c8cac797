"""One small fit of every kind of estimate, each with options that are not the defaults."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache

import migkit as mk
from migkit.datasets import load
from tests.europe import imem

SHORT_RUN = {"seed": 7, "draws": 150, "tune": 200, "chains": 2, "warn": False}
EUROPE_YEARS = (2003, 2005, 2007)  # either side of the enlargement, so that the total changes


@dataclass(frozen=True)
class Kind:
    fit: Callable
    label: str  # one that totals can be split by
    years: tuple | None  # two that the fit has in full


def few_sources():
    sources = load("uk_sources")
    return sources[sources["citizenship"].isin(sources["citizenship"].unique()[:8])]


@cache
def assessment():
    return mk.uk.assessment(few_sources(), **SHORT_RUN)


@cache
def loglinear():
    return mk.uk.loglinear(few_sources(), sample_size=5_000, **SHORT_RUN)


@cache
def quasi_independence():
    moves = load("region_flows").set_index(["origin", "destination"])["count"]
    return mk.uk.quasi_independence(moves, **SHORT_RUN)


@cache
def imem_sampled():
    return mk.europe.imem(**imem.tables(years=EUROPE_YEARS), **SHORT_RUN)


@cache
def imem_quick():
    options = {"seed": 7, "draws": 150, "chains": 2, "warn": False}
    return mk.europe.imem(
        **imem.tables(years=EUROPE_YEARS), method="quick", persistent_errors=True, **options
    )


@cache
def ages():
    profiles = load("europe_by_age_and_sex")
    inside = profiles[["origin", "destination"]].isin(imem.EIGHT).all(axis=1)
    profiles = profiles[inside & profiles["year"].isin(EUROPE_YEARS)]
    return mk.europe.by_age_and_sex(imem_quick(), profiles, seed=7)


@cache
def nowcast():
    series, links = mk.nowcast.preset(load("uk_monthly"), "immigration")
    recent = series[series["month"].astype(str) >= "2015-01"]
    return mk.nowcast.fit(recent, links, seed=7, pass_through="uncertain")


@cache
def provisional():
    return mk.admin.provisional(load("admin_crossings"), "2022-12-31", predictors=["visa"], seed=7)


@cache
def account():
    sources = load("account_sources")
    sources = sources.assign(variance=sources["se"] ** 2)
    by_sex = sources.groupby(["source", "year", "sex"], as_index=False)[["value", "variance"]].sum()
    by_sex["se"] = by_sex.pop("variance") ** 0.5
    by_sex.attrs = sources.attrs
    return mk.projection.account(by_sex, seed=7, draws=300, volatility=2, warn=False)


# By the name under which each is saved.
KINDS = {
    "admin.provisional": Kind(provisional, "visa", (2020, 2021)),
    "europe.ages": Kind(ages, "sex", (2003, 2007)),
    "europe.imem": Kind(imem_sampled, "origin", (2003, 2007)),
    "europe.imem_dynamic_or_quick": Kind(imem_quick, "origin", (2003, 2007)),
    "nowcast.nowcast": Kind(nowcast, "series", (2016, 2019)),
    "projection.account": Kind(account, "sex", (2013, 2019)),
    "uk.assessment": Kind(assessment, "stream", (2003, 2008)),
    "uk.loglinear": Kind(loglinear, "stream", (2003, 2008)),
    "uk.quasi_independence": Kind(quasi_independence, "origin", None),
}
