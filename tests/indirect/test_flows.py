"""What must hold of flows from stocks in any world."""

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import linprog

import migkit as mk
from migkit.indirect import flows_from_stocks
from tests.helpers import largest_gap
from tests.indirect.worlds import METHODS, random_world, square

SEEDS = range(6)


@pytest.mark.parametrize("seed", SEEDS)
def test_flows_are_never_negative_and_scale_with_the_input(seed):
    world = random_world(seed, closed=seed % 2)
    flows = mk.indirect.compare(*world)
    assert list(flows) == METHODS
    assert (flows >= 0).all(axis=None) and (flows.sum() > 0).all()
    for factor in (1e-3, 250):
        scaled = mk.indirect.compare(*(table * factor for table in world))
        pd.testing.assert_frame_equal(scaled / factor, flows, rtol=1e-6, atol=1e-4)


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize("method", ["minimum", "pseudo_bayes"])
def test_a_closed_accounts_net_migration_is_the_residual(seed, method):
    start, end, births, deaths = random_world(seed)
    people = [table.groupby("residence").sum() for table in (start, end)]
    residual = mk.indirect.net_from_vital(*people, births, deaths).net
    found = flows_from_stocks(start, end, births, deaths, method)
    assert largest_gap(found.net, residual.rename_axis("country")) < 1e-3
    assert residual.abs().max() > 10


@pytest.mark.parametrize("seed", SEEDS)
def test_an_open_accounts_residual_includes_the_outside(seed):
    for total in ("larger", "smaller"):
        world = random_world(seed, closed=False)
        totals = flows_from_stocks(*world, "minimum_open", open_total=total).totals
        assert totals.eval("net + from_outside - to_outside - residual").abs().max() < 1e-6


def test_residuals_that_do_not_add_to_zero_are_shared_by_size():
    start = square([[900, 0], [10, 90]], "AB")
    end = square([[895, 5], [10, 95]], "AB")
    found = flows_from_stocks(start, end, method="minimum")
    shares = (np.array([900, 90]) / 990 + np.array([895, 95]) / 990) / 2
    assert found.net.tolist() == pytest.approx([-5, 10] - 5 * shares)
    assert "5 more people" in repr(found)


@pytest.mark.parametrize("seed", SEEDS)
def test_unchanged_stocks_give_no_least_flows(seed):
    stocks = random_world(seed)[0]
    totals = mk.indirect.compare(stocks, stocks).sum()
    assert (totals.drop("pseudo_bayes") == 0).all() and totals["pseudo_bayes"] > 0


@pytest.mark.parametrize("method", METHODS)
def test_the_views_agree(method):
    world = random_world(3, size=6)
    found = flows_from_stocks(*world, method)
    moves = found.by_birthplace.reset_index()
    kind = np.select(
        [moves.eval("birthplace == origin"), moves.eval("birthplace == destination")],
        ["outward", "return"],
        "onward",
    )
    kinds = moves.groupby(["origin", "destination", kind])["count"].sum().unstack(fill_value=0)
    assert np.allclose(kinds.reindex_like(found.kinds).fillna(0), found.kinds)
    assert largest_gap(found.kinds.sum(axis=1), found.flows) < 1e-8
    assert np.allclose(found.flows.groupby("destination").sum(), found.totals["inflow"])
    steps = found.adjustments
    assert largest_gap(steps.loc["end", "counted"], world[1]) == 0
    assert largest_gap(steps.drop(columns="balanced").sum(axis=1), steps["balanced"]) < 1e-6


def test_no_smaller_flows_explain_the_balanced_stocks():
    found = flows_from_stocks(*random_world(1, size=5), "minimum")
    balanced = found.adjustments["balanced"]
    ones = np.ones(5)
    same = np.eye(5)
    for born, moves in found.by_birthplace.groupby("birthplace").sum().items():
        margins = np.r_[balanced["start", born], balanced["end", born]]
        sums = np.vstack([np.kron(same, ones), np.kron(ones, same)])
        least = linprog((1 - same).ravel(), A_eq=sums[:-1], b_eq=margins[:-1]).fun
        assert moves == pytest.approx(least, rel=1e-6)


def test_the_short_cuts_agree_with_plain_proportional_fitting():
    world = random_world(2, size=4, empty=0)
    world = [table + 3e4 for table in world[:2]] + list(world[2:])  # so that fitting is quick
    found = flows_from_stocks(*world, weight=0)
    steps = found.adjustments
    living = steps["balanced"] - steps["rescaling"]
    born = living.groupby("birthplace").sum() / 2
    margins = []
    for date, end in [("start", "origin"), ("end", "destination")]:
        fitted = mk.tables.ipf(living[date], [born, living[date].groupby("residence").sum()]).fitted
        assert largest_gap(fitted, steps.loc[date, "balanced"]) < 0.01
        margins.append(fitted.rename_axis(index={"residence": end}))
    cube = pd.MultiIndex.from_product([born.index] * 3, names=found.by_birthplace.index.names)
    independent = mk.tables.ipf(pd.Series(1.0, cube), margins).fitted
    assert largest_gap(independent[found.by_birthplace.index], found.by_birthplace) < 0.01


def test_the_weight_mixes_the_two_models():
    world = random_world(4)
    independent, least = (flows_from_stocks(*world, weight=weight).flows for weight in (0, 1))
    assert largest_gap(least, flows_from_stocks(*world, "minimum").flows) < 1e-8
    assert largest_gap(flows_from_stocks(*world).flows, 0.87 * least + 0.13 * independent) < 1e-8


def test_the_simulated_world_keeps_its_own_books():
    stocks, people, truth = (
        mk.datasets.load(f"world_{name}") for name in ("stocks", "population", "truth")
    )
    first, last = (people[people["year"] == year].set_index("country") for year in (2015, 2020))
    residual = mk.indirect.net_from_vital(
        first["population"], last["population"], first["births"], first["deaths"]
    ).net
    net = truth.groupby("destination")["moves"].sum() - truth.groupby("origin")["moves"].sum()
    assert largest_gap(residual, net) < 20  # of rounding, in hundreds of thousands
    assert stocks.query("year == 2015")["count"].sum() == first["population"].sum()
    assert truth["transitions"].sum() < 0.8 * truth["moves"].sum()
