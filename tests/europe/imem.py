"""Small cases of IMEM, and the model written node by node."""

from functools import cache

import numpy as np
import pandas as pd

import migkit as mk

KEYS = ["origin", "destination", "year"]
NAMES = ["flows", "measurement", "countries", "pairs", "world"]
EIGHT = ["DE", "DK", "ES", "FR", "GB", "NO", "PL", "SE"]
HASTY = {"draws": 20, "tune": 30, "chains": 2, "warn": False}
TWELVE = [*EIGHT, "EE", "FI", "IS", "NL"]


def tables(countries=EIGHT, years=(2005, 2006, 2007)):
    loaded = {name: mk.datasets.load(f"europe_{name}") for name in NAMES}
    flows = loaded["flows"]
    chosen = flows[KEYS[:2]].isin(countries).all(axis=1) & flows["year"].isin(years)
    return loaded | {"flows": flows[chosen].reset_index(drop=True)}


def baseline():
    return sampled(1)


@cache
def sampled(seed):
    # So few Nordic reports cannot choose between the two parts of the experts' accuracy priors.
    plain = mk.priors.Gamma(shape=1, rate=0.1, log_scale=False)
    # Nor can one country's permanent criterion be told from its coverage.
    permanent = mk.priors.LogNormal(median=1, log_sd=0.2, log_scale=True)
    priors = {"accuracy_sent": plain, "accuracy_received": plain, "duration_permanent": permanent}
    return mk.europe.imem(**tables(), priors=priors, seed=seed)


def quick(**changes):
    return mk.europe.imem(**tables() | {"seed": 1} | HASTY | changes)


def all_reports(flows, world, measurement):
    """Every flow, and a row for each report with its flow's number and its reporter's classes."""
    outside = [
        world[["country", "year", side]].rename(columns={"country": own}).assign(**{other: "world"})
        for side, own, other in [("sent", *KEYS[:2]), ("received", *KEYS[1::-1])]
    ]
    every = pd.concat([flows, *outside], ignore_index=True)
    every["group"] = (every["destination"] == "world") + 2 * (every["origin"] == "world")
    every["pair"] = every.groupby(KEYS[:2], sort=False).ngroup()
    reports = every.reset_index(names="flow").melt(
        ["flow", "group", "pair", *KEYS], ["sent", "received"], "direction", "count"
    )
    reports["country"] = np.where(
        reports["direction"] == "sent", reports["origin"], reports["destination"]
    )
    return every, reports.dropna(subset="count").merge(measurement)


def drifting(countries=TWELVE, years=range(2002, 2009)):
    flows = mk.datasets.load("europe_drifting_flows")
    chosen = flows[KEYS[:2]].isin(countries).all(axis=1) & flows["year"].isin(years)
    return tables() | {"flows": flows[chosen].reset_index(drop=True), "world": None}


def interpolated(flows):
    """Each report's `line`: between its reporter's other log reports, and level beyond them."""
    logs = np.log1p(flows.set_index(KEYS).rename_axis(columns="direction").stack().unstack("year"))
    lines = np.expm1(logs.interpolate(axis=1, limit_direction="both")).stack().dropna()
    return lines.rename("line").reset_index()


def agreement(quick, sampled):
    """The shares of log flows whose medians are within 0.2 sd, and whose widths are within 20%."""
    logs = [fit.posterior.flat("log_flow") for fit in (quick, sampled)]
    (low, middle, high), exact = (np.quantile(each, [0.025, 0.5, 0.975], axis=0) for each in logs)
    close = np.abs(middle - exact[1]) < 0.2 * logs[1].std(axis=0)
    alike = np.abs((high - low) / (exact[2] - exact[0]) - 1) < 0.2
    return close.mean(), alike.mean()


def errors(table, estimate):
    """Absolute errors in log(1 + count), for a table of reports such as `Goodness` has."""
    return (np.log1p(table[estimate]) - np.log1p(table["observed"])).abs()


def followed(fit):
    """Wherever two years' reports both halve or double, whether the estimate moves with them."""
    table = fit.flows.merge(fit.inputs["flows"]).dropna()
    both = table.merge(table, on=KEYS[:2]).query("year_x < year_y")
    before, after = (both[[f"sent_{n}", f"received_{n}"]].to_numpy() for n in "xy")
    large = (np.maximum(before, after) >= 100).all(axis=1)
    rose, fell = (after >= 2 * before).all(axis=1), (before >= 2 * after).all(axis=1)
    return ((both["median_y"] > both["median_x"]) == rose)[large & (rose | fell)]
