"""Profiles whose ages are grouped as offices publish them."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk

YEARS = mk.schedules.curve(range(90))
PEOPLE = (YEARS * 1e6).round()
UNEVEN = [0, 1, 5, 10, 15, 18, 20, 25, 30, 40, 50, 65]


def grouped(values, starts, how="sum", top="{}-89"):
    ends = [start - 1 for start in starts[1:]]
    labels = [f"{a} to {b} years" for a, b in zip(starts, ends, strict=False)]
    groups = values.groupby(np.searchsorted(starts, values.index, "right")).agg(how)
    return groups.set_axis(pd.Index([*labels, top.format(starts[-1])], name="age"))


@pytest.mark.parametrize("starts", [range(90), range(0, 90, 5), range(0, 90, 6), UNEVEN])
def test_counts_shares_and_rates_give_their_gross_migraproduction(starts):
    counts = grouped(PEOPLE, list(starts))
    starts = list(starts)
    exposure = grouped(PEOPLE * 0 + 1e6, starts)
    said = {"summed": True} if starts == UNEVEN else {}
    cases = [
        (mk.schedules.fit(counts, **said), PEOPLE.sum()),
        (mk.schedules.fit((counts / counts.sum() * 100).round(2), **said), 100),
        (mk.schedules.fit(grouped(YEARS, starts, "mean"), summed=False), YEARS.sum()),
        (mk.schedules.fit(counts, exposure=exposure), YEARS.sum()),
    ]
    for fit, right in cases:
        assert fit.measures()["gross_migraproduction"] == pytest.approx(right, rel=0.005)
    middle = cases[0][0].intervals("measures", draws=20, seed=1)["median"]
    assert middle["gross_migraproduction"] == pytest.approx(PEOPLE.sum(), rel=0.005)


def test_weighted_counts_might_be_rates_per_thousand():
    fit = mk.schedules.fit(grouped(PEOPLE, list(range(0, 90, 5))) * 1.37)
    with pytest.warns(mk.InputWarning, match="read as rates"):
        fit.measures()


@pytest.mark.parametrize("starts", [list(range(0, 90, 5)), [0, 1, *range(5, 90, 5)]])
def test_lower_bounds(starts):
    rates = grouped(YEARS, starts, "mean").set_axis(starts)
    with pytest.warns(mk.InputWarning, match="read as points"):
        assert mk.schedules.fit(rates, summed=False).params["mu2"] < 19
    said = mk.schedules.fit(rates, summed=False, ages="groups")
    with pytest.warns(mk.InputWarning, match="read as groups"):
        counted = mk.schedules.fit(grouped(PEOPLE, starts).set_axis(starts), summed=True)
    exact = mk.schedules.fit(YEARS[starts], ages="points")
    for fit in (said, counted, exact):
        assert fit.params["mu2"] == pytest.approx(20, abs=0.02)


def test_an_early_open_group():
    counts = grouped(PEOPLE, list(range(0, 65, 5)), top="{} years and over")
    with pytest.warns(mk.InputWarning, match="taken to end at 89"):
        assert mk.schedules.fit(counts).params["mu2"] == pytest.approx(20, abs=0.02)
    mk.schedules.fit(counts, last_age=89)
    counts.iloc[-1] /= 3  # as when the population thins out
    smooth = mk.tables.components(counts).smooth("age").table()
    np.testing.assert_allclose(smooth, counts, rtol=0.002)


@pytest.mark.parametrize("ages", [range(45, 90), range(15), [*range(12), *range(42, 90)]])
def test_a_profile_without_labour_ages_is_not_usable(ages):
    with pytest.warns(mk.ConvergenceWarning, match="cannot show the labour peak"):
        assert not mk.schedules.fit(YEARS[list(ages)]).usable


def test_shares_at_lower_bounds_still_add_to_about_one():
    counts = PEOPLE.groupby(PEOPLE.index // 5 * 5).sum()
    with pytest.warns(mk.InputWarning, match="read as points"):
        fit = mk.schedules.fit(counts / counts.sum())
    assert fit.measures()["gross_migraproduction"] == pytest.approx(1, abs=0.05)


def test_weighted_single_years_with_an_open_group():
    counts = 1.37 * grouped(PEOPLE, list(range(86)), top="{}+")
    with pytest.warns(mk.InputWarning, match="read as rates"):
        mk.schedules.fit(counts)
    assert mk.schedules.fit(counts, summed=True).params["a0"] == pytest.approx(4_110, rel=0.002)
