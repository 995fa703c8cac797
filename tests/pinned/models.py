"""Each model's main table on the shipped data, through public names alone.

A table has its labels in its index. A sampled one takes a seed, and has intervals in its columns.
Its figures must have converged, or they would pin the sampler's faults and not the model.
"""

from functools import cache

import pandas as pd

import migkit as mk
from migkit.datasets import load
from tests.europe import imem
from tests.uk import fits

INTERVAL = ["lower", "median", "upper"]
ACCURACIES = ["accuracy_sent", "accuracy_received"]
# With so few countries the experts' priors give the Nordic accuracies two peaks. A short run then
# strays into the second now and again, by far more than its usual Monte Carlo error.
ONE_PEAK = dict.fromkeys(ACCURACIES, mk.priors.Gamma(shape=1, rate=0.1, log_scale=False))
# On so small a table the dynamic model's sampler needs them firmer still.
FIRM = dict.fromkeys(ACCURACIES, mk.priors.Gamma(shape=10, rate=0.5, log_scale=False))
DETERMINISTIC = {}
SAMPLED = {}


def deterministic(function):
    DETERMINISTIC[function.__name__] = function
    return function


def sampled(function):
    SAMPLED[function.__name__] = function
    return function


def counts(name):
    table = load(name)
    return table.set_index(list(table.columns.drop("count")))["count"]


def intervals(table, *labels):
    return table.set_index(list(labels))[INTERVAL]


@deterministic
def survey_estimates():
    return mk.survey.estimate(load("survey_contacts"), ["citizenship", "year"])[INTERVAL]


@deterministic
def pooling():
    survey = mk.survey.estimate(load("survey_contacts"), ["citizenship", "year", "age"])["count"]
    complete = survey.unstack(["year", "age"], fill_value=0).stack("year").fillna(0).stack("age")
    return mk.survey.pool(complete, window=3).xs(2009, level="year")


@deterministic
def schedules():
    survey = counts("ips_2009")
    fitted = {
        group: mk.schedules.fit(survey[group], warn=False).fitted for group in ("EU27", "MDC")
    }
    return pd.concat(fitted, names=["citizenship"])


@deterministic
def loglinear_smoothing():
    survey = mk.survey.estimate(load("survey_contacts"), ["citizenship", "year", "sex"])["count"]
    return mk.tables.loglinear(survey, [("citizenship", "year"), ("citizenship", "sex")]).fitted


@deterministic
def repair():
    survey = counts("ips_2009")
    parts = mk.tables.components(survey).smooth("age")
    parts = parts.impose(("citizenship", "age"), {"citizenship": ["CC3_07", "EFTA"]})
    margins = [survey.groupby("citizenship").sum(), survey.groupby("age").sum()]
    return mk.tables.ipf(parts.table(), margins).fitted


@deterministic
def offsets():
    return intervals(mk.uk.offsets(fits.SOURCES, sample_size=20_000).flows, *fits.KEYS)


@deterministic
def gravity():
    flows = counts("origin_flows").groupby("origin").sum()
    covariates = load("origin_covariates").set_index("origin")
    logged = ["population", "distance"]
    fitted = {
        method: mk.gravity.fit(flows, covariates, log=logged, method=method).coefficients()
        for method in ("ols", "ppml")
    }
    return pd.concat(fitted, names=["method"])[INTERVAL]


@deterministic
def doubly_constrained():
    regions = load("region_flows").set_index(["origin", "destination"])
    fit = mk.gravity.doubly_constrained(regions["count"], regions[["distance"]], log="distance")
    return fit.fitted


@deterministic
def eurostat_return():
    groups = load("country_groups").set_index("country")["group"]
    contacts = load("return_contacts").query("direction == 'emigration'")
    return mk.survey.eurostat_return(contacts, groups, 2009).tables["EMI1CTZ"]


@deterministic
def harmonising():
    return mk.europe.harmonise(load("europe_flows")).factors


@deterministic
def completing():
    harmonised = mk.europe.harmonise(load("europe_flows"))
    totals = {}
    for method in ("components", "em"):
        completed = mk.europe.complete(
            harmonised, load("europe_countries"), load("europe_pairs"), method=method
        )
        totals[method] = completed.flows.groupby(["destination", "year"])["flow"].sum()
    return pd.DataFrame(totals)


@deterministic
def nowcast():
    series, links = mk.nowcast.preset(load("uk_monthly"), "immigration")
    fit = mk.nowcast.fit(series, links, seed=1)
    return intervals(fit.estimates, "series", "month").query("month.astype('str') >= '2019-07'")


@deterministic
def twelve_sixteen():
    cases = mk.admin.twelve_sixteen(load("admin_crossings"), "2024-01-01")
    return cases.value_counts(["direction", "status", "reason"])


@deterministic
def visa_rule():
    rule = mk.admin.visa_rule(load("admin_visas"), load("admin_crossings"), "2024-01-01")
    return rule.cases.value_counts(["status", "reason"])


@deterministic
def activity_rule():
    rule = mk.admin.activity_rule(load("admin_registrations"), load("admin_activity"), 2023)
    return rule.cases.value_counts(["status", "reason"])


@deterministic
def projection():
    past = counts("nations_population")
    last = past.index.unique("year").max()
    period = (last - 4, last)
    vital = load("nations_vital_rates").set_index(["region", "sex", "age"])
    reference = mk.projection.reference_rates(counts("nations_moves"), past, period)
    abroad = mk.projection.extrapolate(counts("nations_international"), period, 1).unstack("flow")
    projected = mk.projection.project(
        past[last],
        25,
        rates=reference.rates,
        adjust=True,
        reference=reference.reference,
        fertility=vital["fertility"],
        mortality=vital["mortality"],
        international=abroad["immigration"] - abroad["emigration"],
    )
    return projected.population.groupby(["year", "region", "sex"]).sum()


def births_and_deaths():
    first = load("world_population").query("year == 2015").set_index("country")
    return first["births"], first["deaths"]


@deterministic
def flows_from_stocks():
    stocks = load("world_stocks")
    start, end = stocks.query("year == 2015"), stocks.query("year == 2020")
    return mk.indirect.compare(start, end, *births_and_deaths())


@deterministic
def vital_residual():
    people = load("world_population").set_index(["year", "country"])["population"]
    return mk.indirect.net_from_vital(people[2015], people[2020], *births_and_deaths()).net


@deterministic
def survival_ratios():
    censuses = load("world_censuses")
    start, end = censuses.query("year == 2015"), censuses.query("year == 2020")
    return mk.indirect.net_from_survival(start, end, life_table=load("world_life_tables")).net


@sampled
def assessment(seed):
    return intervals(fits.assessed(seed).flows, *fits.KEYS)


@sampled
def bayesian_loglinear(seed):
    return intervals(fits.vague_loglinear(seed).flows, *fits.KEYS)


@sampled
def quasi_independence(seed):
    good = mk.priors.Gamma(shape=50, rate=0.5, log_scale=False)
    fit = mk.uk.quasi_independence(fits.MOVES, {"model_precision": good}, seed=seed)
    return intervals(fit.flows, "origin", "destination")


@sampled
def imem_sampled(seed):
    return intervals(imem.sampled(seed).flows, *imem.KEYS)


@cache
def quick_fit(seed):
    return mk.europe.imem(**imem.tables(), priors=ONE_PEAK, method="quick", seed=seed)


@sampled
def imem_quick(seed):
    return intervals(quick_fit(seed).flows, *imem.KEYS)


def dynamic_fit(method, seed, priors, warn=True):
    tables = imem.drifting(imem.EIGHT, range(2005, 2009))
    return mk.europe.imem(
        **tables, priors=priors, dynamic=True, method=method, seed=seed, warn=warn
    )


@sampled
def imem_dynamic_quick(seed):
    return intervals(dynamic_fit("quick", seed, ONE_PEAK).flows, *imem.KEYS)


@sampled
def imem_dynamic_sampled(seed):
    # The survey reporters' variances still mix slowly in about one run of six. They are not
    # pinned, so the checks are made on the flows alone.
    fit = dynamic_fit("sampling", seed, FIRM, warn=False)
    checks = fit.posterior.diagnostics.filter(like="log_flow", axis="index")
    assert checks["r_hat"].max() <= 1.01
    assert checks["ess"].min() >= 400
    return intervals(fit.flows, *imem.KEYS)


@sampled
def imem_by_age(seed):
    profiles = load("europe_by_age_and_sex")
    inside = profiles[["origin", "destination"]].isin(imem.EIGHT).all(axis=1)
    profiles = profiles[inside & profiles["year"].between(2005, 2007)]
    split = mk.europe.by_age_and_sex(quick_fit(seed), profiles)
    return intervals(
        split.intervals(by="age").query("year == 2006 and origin == 'PL'"), *imem.KEYS, "age"
    )


@sampled
def provisional(seed):
    fit = mk.admin.provisional(
        load("admin_crossings"), "2022-12-31", predictors=["visa"], seed=seed
    )
    return intervals(fit.estimates(), "direction", "month")


@sampled
def account(seed):
    fit = mk.projection.account(load("account_sources"), seed=seed, draws=400)
    parts = {name: fit.estimates(name) for name in ("population", "immigration", "emigration")}
    return pd.concat({name: intervals(part, "year") for name, part in parts.items()}, names=["of"])
