"""A small example of every kind of result, under the name of its class."""

from functools import cache

import numpy as np
import pandas as pd

import migkit as mk
from migkit.datasets import load
from tests.europe import imem
from tests.pinned.models import births_and_deaths, counts, quick_fit
from tests.uk import fits

EXAMPLES = {}
SLOW = set()  # these are sampled, or take seconds


def example(name, slow=False):
    def register(function):
        EXAMPLES[name] = cache(function)
        if slow:
            SLOW.add(name)
        return EXAMPLES[name]

    return register


def firmer(fit):
    name = fit.prior_menu().names[0]
    prior = fit.priors[name]
    return fit.approximate({name: prior.adjusted(precision=1.2 * prior.precision)})


@example("schedules.ScheduleFit")
def schedule():
    return mk.schedules.fit(counts("ips_2009")["EU27"], warn=False)


@example("tables.LoglinearFit")
def loglinear():
    return mk.tables.loglinear(counts("ips_2009"), ["citizenship", "age"])


@example("tables.Components")
def components():
    return mk.tables.components(counts("ips_2009"))


@example("tables.ProportionalFit")
def proportional_fit():
    return mk.tables.ipf(fits.MOVES, [1.1 * fits.MOVES.groupby("origin").sum()])


@example("tables.RoundedTable")
def rounded():
    return mk.tables.whole_numbers(loglinear().fitted)


@example("gravity.GravityFit")
def gravity():
    regions = load("region_flows").set_index(["origin", "destination"])
    return mk.gravity.doubly_constrained(regions["count"], regions[["distance"]], log="distance")


@example("survey.EurostatReturn", slow=True)
def eurostat_return():
    groups = load("country_groups").set_index("country")["group"]
    contacts = load("return_contacts").query("direction == 'emigration'")
    return mk.survey.eurostat_return(contacts, groups, 2009)


@example("files.Tidy")
def tidy():
    return mk.files.tidy(load("ips_2009"), ["citizenship", "age"])


@example("uk.OffsetFit")
def offsets():
    return mk.uk.offsets(fits.SOURCES, sample_size=20_000)


@example("uk.AssessmentFit", slow=True)
def assessment():
    return fits.baseline()


@example("uk.Approximation", slow=True)
def approximate_assessment():
    return firmer(assessment())


@example("uk.LoglinearFit", slow=True)
def bayesian_loglinear():
    return fits.vague_loglinear(1)


@example("uk.LoglinearFit, approximated", slow=True)
def approximate_loglinear():
    return firmer(bayesian_loglinear())


@example("uk.QuasiIndependenceFit", slow=True)
def quasi_independence():
    good = mk.priors.Gamma(shape=50, rate=0.5, log_scale=False)
    return mk.uk.quasi_independence(fits.MOVES, {"model_precision": good}, seed=1)


@example("uk.QuasiIndependenceFit, approximated", slow=True)
def approximate_quasi_independence():
    return quasi_independence().approximate({})


@example("bayes.Posterior", slow=True)
def posterior():
    return assessment().posterior


@example("bayes.Backtest")
def backtest():
    figures = fits.SOURCES.query("survey > 0").rename(columns={"survey": "observed"})
    observed = figures["observed"]
    figures = figures.assign(lower=0.9 * observed, median=1.1 * observed, upper=1.3 * observed)
    rival = "The same citizenship's survey figure in the year before"
    figures[rival] = 1.5 * observed
    return mk.bayes.Backtest("Each was hidden.", figures, (rival,), 0.95)


@example("europe.Harmonised")
def harmonised():
    return mk.europe.harmonise(load("europe_flows"))


@example("europe.CompletedFlows", slow=True)
def completed():
    return mk.europe.complete(harmonised(), load("europe_countries"), load("europe_pairs"))


@example("europe.ImemFit", slow=True)
def imem_fit():
    return quick_fit(1)


@example("europe.ImemApproximation", slow=True)
def approximate_imem():
    return imem_fit().approximate({})


@example("europe.Goodness", slow=True)
def goodness():
    return imem_fit().goodness()


def profiles():
    table = load("europe_by_age_and_sex")
    inside = table[["origin", "destination"]].isin(imem.EIGHT).all(axis=1)
    return table[inside & table["year"].between(2005, 2007)]


@example("europe.FlowsByAgeAndSex", slow=True)
def ages():
    return mk.europe.by_age_and_sex(imem_fit(), profiles())


@example("europe.FlowsByAgeAndSex, with no ages", slow=True)
def sexes():
    groups = profiles().groupby([*imem.KEYS, "sex"], as_index=False, observed=True)
    by_sex = groups[["sent", "received"]].sum(min_count=1)
    return mk.europe.by_age_and_sex(imem_fit(), by_sex)


@example("nowcast.Nowcast", slow=True)
def nowcast():
    return mk.nowcast.fit(*mk.nowcast.preset(load("uk_monthly"), "immigration"), seed=1)


@example("nowcast.Diagnostics", slow=True)
def diagnostics():
    return mk.nowcast.diagnose(nowcast().residuals().iloc[:, :3])


@example("nowcast.Backtest", slow=True)
def rolling_forecasts():
    series, links = mk.nowcast.preset(load("uk_monthly"), "immigration")
    return mk.nowcast.backtest(series[series["series"].isin(list(links))], [2018], horizon=12)


@example("admin.Classified", slow=True)
def classified():
    return mk.admin.activity_rule(load("admin_registrations"), load("admin_activity"), 2023)


@example("admin.Provisional", slow=True)
def provisional():
    return mk.admin.provisional(load("admin_crossings"), "2022-12-31", seed=1)


@example("projection.ReferenceRates")
def reference_rates():
    past = counts("nations_population")
    last = past.index.unique("year").max()
    return mk.projection.reference_rates(counts("nations_moves"), past, (last - 4, last))


@example("projection.Projection")
def projection():
    past = counts("nations_population")
    vital = load("nations_vital_rates").set_index(["region", "sex", "age"])
    return mk.projection.project(
        past[past.index.unique("year").max()],
        10,
        rates=reference_rates().rates,
        fertility=vital["fertility"],
        mortality=vital["mortality"],
    )


@example("projection.Account", slow=True)
def account():
    shared = {"emigration": 0.05}
    return mk.projection.account(load("account_sources"), shared_error=shared, seed=1, draws=200)


@example("projection.Account, approximated", slow=True)
def approximate_account():
    return firmer(account())


@example("indirect.StockFlows")
def stock_flows():
    stocks = load("world_stocks")
    start = stocks.query("year == 2015")
    return mk.indirect.flows_from_stocks(start, stocks.query("year == 2020"), *births_and_deaths())


@example("indirect.VitalResidual")
def vital_residual():
    people = load("world_population").set_index(["year", "country"])["population"]
    return mk.indirect.net_from_vital(
        people[2015], people[2020], *births_and_deaths(), end_se=0.002 * people[2020], level=0.9
    )


@example("indirect.SurvivalResidual")
def survival_residual():
    censuses = load("world_censuses")
    return mk.indirect.net_from_survival(
        censuses.query("year == 2015"),
        censuses.query("year == 2020"),
        life_table=load("world_life_tables"),
    )


@example("priors.Normal")
def normal():
    return mk.priors.Normal(mean=np.log(1.2), sd=0.2, log_scale=True)


@example("priors.Gamma")
def gamma():
    return mk.priors.Gamma(shape=3, rate=0.1, log_scale=False)


@example("priors.Beta")
def beta():
    return mk.priors.from_quartiles(0.6, 0.7, 0.8, "beta")


@example("priors.LogNormal")
def log_normal():
    return mk.priors.LogNormal(median=0.3, log_sd=0.5, log_scale=True)


@example("priors.Mixture")
def mixture():
    return mk.priors.pool([beta(), mk.priors.from_quartiles(0.2, 0.25, 0.3, "beta")])


def many_areas(*levels):
    """Counts for 300 areas, in which a higher number is a larger area."""
    labels = {"area": [f"Area {n}" for n in range(300)], "year": [2020, 2021], "sex": ["f", "m"]}
    index = pd.MultiIndex.from_product([labels[name] for name in levels], names=levels)
    return pd.Series(1.0 + np.arange(len(index)), index, name="count")
