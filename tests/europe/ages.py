"""Scoring a split by age and sex against profiles that it has not seen."""

import numpy as np
import pandas as pd

import migkit as mk
from tests.europe.imem import KEYS


def share_draws(split, flow):
    draws = split.flow_draws(*flow)
    return draws.div(draws.sum(axis=1), axis=0)


def wide(profiles, figure):
    """A row for each flow, and a column for each age and sex."""
    cells = [name for name in ("age", "sex") if name in profiles]
    return profiles.pivot(index=KEYS, columns=cells, values=figure).dropna()


def long(table):
    return table.stack(table.columns.names).rename("count")


def three_ways(table, seed, destination):
    """The profiles to keep, and those hidden in each way. Only those with migrants are scored."""
    random, flows = np.random.default_rng(seed), table.index.to_frame()
    pair = flows.groupby(level=KEYS[:2]).ngroup()
    ways = {
        "One year of a pair": random.random(len(table)) < 0.1,
        "Every year of a pair": (random.random(pair.max() + 1) < 0.1)[pair],
        "Every flow to a destination": (flows["destination"] == destination).to_numpy(),
    }
    way = np.select(list(ways.values())[::-1], list(ways)[::-1], "")
    hidden = {name: table[(way == name) & (table.sum(axis=1) > 0)] for name in ways}
    return table[way == ""], hidden


def predicted(split, kept, hidden, level=0.9):
    """By flow and cell: the hidden count, and each method's split of the hidden profile's total."""
    random, tails = np.random.default_rng(0), [(1 - level) / 2, (1 + level) / 2]
    order = split.flow_draws(*hidden.index[0]).columns.get_indexer(hidden.columns)
    totals, figures = hidden.sum(axis=1), []
    for flow, total in totals.astype(int).items():
        draws = split.flow_draws(*flow).to_numpy()[:, order]
        draws /= draws.sum(axis=1, keepdims=True)
        ends = np.quantile(random.multinomial(total, draws), tails, axis=0)
        figures.append(np.column_stack([total * draws.mean(axis=0), *ends]))
    overall = kept.sum() / kept.sum(axis=None)
    pair = kept.groupby(level=KEYS[:2]).sum().reindex(hidden.index.droplevel("year"))
    pair = pair.div(pair.sum(axis=1), axis=0).to_numpy()
    table = long(hidden).to_frame()
    table[["ours", "lower", "upper"]] = np.concatenate(figures)
    table["overall"] = np.outer(totals, overall).ravel()
    table["pair"] = (totals.to_numpy()[:, None] * np.where(np.isnan(pair), overall, pair)).ravel()
    return table


def log_error(table, method):
    return (np.log1p(table[method]) - np.log1p(table["count"])).abs().mean()


def held(table):
    return table["count"].between(table["lower"], table["upper"]).mean()


def european_profiles(real):
    """Less Croatia's, which is not among the 31 countries."""
    profiles = real("europe_immigration_by_age").query("origin != 'HR' and destination != 'HR'")
    return wide(profiles, "received")


def fit_for(flows):
    """Shares do not depend on the flows' sizes, so a rough fit of made-up reports will do."""
    places = sorted({*flows["origin"], *flows["destination"]})
    every = pd.MultiIndex.from_product([places, places, flows["year"].unique()], names=KEYS)
    table = every.to_frame(index=False).query("origin != destination")
    table = table.assign(sent=np.nan, received=np.where(table["origin"] == places[0], 100, np.nan))
    rules = table[["origin", "year"]].drop_duplicates().rename(columns={"origin": "country"})
    rules = rules.assign(
        direction="received", duration="12m", accuracy="register", coverage="excellent"
    )
    rough = {"seed": 1, "draws": 150, "tune": 20, "chains": 2, "warn": False}
    return mk.europe.imem(table, rules, rules, None, covariates=[], **rough)


def on_hidden(fit, table, seed, destination):
    """For each way of hiding profiles, their predictions."""
    kept, hidden = three_ways(table, seed, destination)
    split = mk.europe.by_age_and_sex(fit, long(kept))
    assert "did not settle" not in repr(split)
    return {way: predicted(split, kept, own) for way, own in hidden.items() if len(own)}
