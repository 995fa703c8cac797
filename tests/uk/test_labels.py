"""Years of other types, and totals, in the functions that tests/core tries in only one way."""

from contextlib import nullcontext
from functools import cache

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.uk.fits import MOVES, SOURCES

CENSUS = mk.datasets.load("uk_census").set_index("citizenship")["count"]
FLAG4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
FEW = SOURCES.query("citizenship in ['India', 'Poland', 'All other'] and year > 2007")
HASTY = {"seed": 1, "draws": 10, "tune": 10, "warn": False}
TYPES = [str, float, "Int64", "category"]


def with_total(rows, name):
    others = [key for key in ("citizenship", "year", "stream") if key != name]
    totals = rows.groupby(others, as_index=False)[["survey", "admin"]].sum()
    return pd.concat([rows, totals.assign(**{name: "Total"})], ignore_index=True)


def figures(result):
    if isinstance(result, dict):
        return [prior.mean for prior in result.values()]
    return np.sort(result.flows["median"])


FUNCTIONS = {
    "assessment": (FEW, lambda rows: mk.uk.assessment(rows, **HASTY)),
    "loglinear_priors": (SOURCES, lambda rows: mk.uk.loglinear_priors(rows, CENSUS, FLAG4)),
}


@cache
def usual_figures(name):
    rows, function = FUNCTIONS[name]
    return figures(function(rows))


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("change", [*TYPES, "stream", "citizenship", "year"])
def test_the_same_answer(name, change):
    rows, function = FUNCTIONS[name]
    retyped = change in TYPES
    changed = rows.astype({"year": change}) if retyped else with_total(rows, change)
    with nullcontext() if retyped else pytest.warns(mk.InputWarning, match="Total"):
        np.testing.assert_allclose(figures(function(changed)), usual_figures(name))


@pytest.mark.long
def test_the_log_linear_model_takes_totals_and_priors_named_for_whole_years():
    priors = mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4, reference=("India", "2005"))
    options = {"reference": ("India", 2005), "seed": 1, "sample_size": 16_000}
    usual = mk.uk.loglinear(SOURCES, priors, **options)
    with pytest.warns(mk.InputWarning, match="Total"):
        other = mk.uk.loglinear(
            with_total(SOURCES.astype({"year": float}), "stream"), priors, **options
        )
    np.testing.assert_allclose(figures(other), figures(usual), rtol=0.05)
    assert other.priors["other: 2004.0"] == priors["other: 2004"]


@pytest.mark.parametrize("kind", TYPES)
def test_a_year_is_found_by_its_value(kind):
    usual, other = (mk.uk.assessment(rows, **HASTY) for rows in (FEW, FEW.astype({"year": kind})))
    assert other.total(2010).equals(usual.total("2010"))
    with pytest.raises(mk.InputError, match="cannot be 1999"):
        other.total(1999)
    retyped = FLAG4.set_axis(FLAG4.index.astype(kind))
    assert mk.uk.loglinear_priors(SOURCES, CENSUS, retyped) == mk.uk.loglinear_priors(
        SOURCES, CENSUS, FLAG4
    )


def test_a_total_in_the_census_is_set_apart_or_refused():
    def priors(total):
        return mk.uk.loglinear_priors(
            SOURCES, pd.concat([CENSUS, pd.Series({"Total": total})]), FLAG4
        )

    with pytest.warns(mk.InputWarning, match="the census"):
        assert priors(CENSUS.sum()) == mk.uk.loglinear_priors(SOURCES, CENSUS, FLAG4)
    with pytest.raises(mk.InputError, match="named as a total"):
        priors(2 * CENSUS.sum())


def test_streams_and_flows_set_totals_apart():
    reasons = pd.Series({"formal study": 30, "work": 60, "no reason stated": 10, "Total": 100})
    with pytest.warns(mk.InputWarning, match="Total"):
        assert mk.uk.streams(reasons.rename_axis("reason")).tolist() == [35, 65]
    totals = pd.concat({"Total": MOVES.groupby("destination").sum()}, names=["origin"])
    with pytest.warns(mk.InputWarning, match="Total"):
        assert len(mk.uk.quasi_independence(pd.concat([MOVES, totals]), **HASTY).flows) == len(
            MOVES
        )


def test_a_refit_keeps_a_category_that_is_only_called_a_total():
    with mk.treating(parts=["Total"]):
        fit = mk.uk.assessment(FEW.replace({"citizenship": {"India": "Total"}}), **HASTY)
    assert fit.refit(**HASTY).flows.equals(fit.flows)


def test_a_citizenship_cannot_share_its_name_with_a_year():
    with pytest.raises(mk.InputError, match="two effects"):
        mk.uk.loglinear(FEW.replace({"citizenship": {"India": "2008"}}))
