import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migkit as mk
from tests.projection.nations import BASE, MOVES, PAST, REFERENCE, VITAL

RATES = REFERENCE.rates
project = mk.projection.project


def small(seed):
    random = np.random.default_rng(seed)
    cells = pd.MultiIndex.from_product(
        [list("ABC"), ["female", "male"], range(4)], names=["region", "sex", "age"]
    )
    flows = pd.MultiIndex.from_product(
        [list("ABC"), *cells.levels], names=["origin", "destination", "sex", "age"]
    )
    rates = pd.Series(random.choice([0, 0.1, 0.5], len(flows)), flows)
    return pd.Series(random.choice([0.0, 1, 900], 24), cells) + (cells.codes[2] == 0), rates[
        flows.codes[0] != flows.codes[1]
    ]


def test_agrees_with_a_multiregional_leslie_matrix():
    base, rates = small(0)
    dying = pd.Series([0.1, 0.2, 0.5, 0.5], pd.RangeIndex(4, name="age"))
    step = pd.DataFrame(0.0, base.index, base.index)
    for region, sex, age in base.index:
        older = min(age + 1, 3)
        for to in "ABC":
            share = (
                1 - rates[region][:, sex, older].sum()
                if to == region
                else rates[region, to, sex, older]
            )
            step.loc[(to, sex, older), (region, sex, age)] = share * (1 - dying[age])
    result = project(base, 3, rates=rates.sample(frac=1, random_state=0), mortality=dying)
    np.testing.assert_allclose(result.population[3], np.linalg.matrix_power(step, 3) @ base)


@given(st.integers(0, 10_000), st.booleans())
def test_rates_conserve_people_and_never_go_negative(seed, adjust):
    base, rates = small(seed)
    result = project(
        base, 6, rates=rates, adjust=adjust, reference=pd.Series({"A": 1, "B": 5, "C": 50})
    )
    assert result.population.min() >= 0
    np.testing.assert_allclose(result.population.groupby("year").sum(), base.sum())


def test_each_years_change_is_its_components():
    result = project(BASE, 30, rates=RATES, adjust=True, reference=REFERENCE.reference, **VITAL)
    parts = result.components
    np.testing.assert_allclose(
        parts.eval("moves_in - moves_out").groupby(["year", "sex", "age"]).sum(), 0, atol=1e-6
    )
    change = parts.eval("births - deaths + moves_in - moves_out + international")
    wide = result.population.unstack("age")
    cohorts = wide.shift(1, axis=1, fill_value=0)
    cohorts[90] += wide[90]
    np.testing.assert_allclose(wide.loc[1:], cohorts.loc[:29].to_numpy() + change.unstack("age"))
    np.testing.assert_allclose(
        result.moves.groupby(["year", "origin"]).sum(),
        parts["moves_out"].groupby(["year", "region"]).sum(),
    )
    abroad = parts["international"].groupby("year").sum()
    assert abroad[4] < abroad[5] == abroad[30]
    born = parts["births"].groupby("sex").sum()
    assert born["male"] / born["female"] == pytest.approx(1.05)


def test_the_adjustment_waits_for_shares_to_differ():
    plain, adjusted = (
        project(BASE, 2, rates=RATES, adjust=adjust).moves for adjust in (False, True)
    )
    np.testing.assert_allclose(plain[1], adjusted[1])
    assert not np.allclose(plain[2], adjusted[2])
    sizes = BASE.groupby("region").sum()
    reference = sizes * np.where(sizes.index == "Wales", 0.5, 1)
    ratio = project(BASE, 1, rates=RATES, adjust=True, reference=reference).moves[1] / plain[1]
    assert ratio["England", "Wales"] == pytest.approx(2 * reference.sum() / sizes.sum())


def test_fixed_numbers_that_overdraw_are_reported_and_not_clipped():
    base, rates = small(1)
    with pytest.warns(mk.ConvergenceWarning, match="more people than there are"):
        result = project(base, 2, moves=100 * rates)
    assert result.shortfalls.max() < 0
    assert "NEGATIVE" in repr(result)
    assert f"leaves {len(result.shortfalls)} cell" in result.cautions[0]
    assert project(base, 2, rates=rates).cautions == ()
    np.testing.assert_allclose(result.population.groupby("year").sum(), base.sum())


def test_reference_rates_are_unweighted_means_over_cohorts():
    annual = [
        MOVES[year, "Wales", "England", "male", 19] / PAST[year - 1, "Wales", "male", 18]
        for year in range(2017, 2022)
    ]
    assert RATES["Wales", "England", "male", 19] == pytest.approx(np.mean(annual))


def test_smoothing_keeps_the_level_and_brings_a_thin_flow_nearer_the_long_run():
    thin = MOVES.xs("Northern Ireland", level="origin", drop_level=False).xs(
        "Wales", level="destination", drop_level=False
    )
    raw, smooth, longer = (
        mk.projection.reference_rates(thin, PAST, period, smooth=flag).rates[
            "Northern Ireland", "Wales"
        ]
        for period, flag in [((2021, 2021), False), ((2021, 2021), True), ((2012, 2020), False)]
    )
    assert smooth.sum() == pytest.approx(raw.sum())
    assert (smooth - longer).abs().sum() < 0.7 * (raw - longer).abs().sum()


def test_extrapolation():
    flows = pd.Series([100, 110, 121], pd.Index([2018, 2019, 2020], name="year"))
    assert mk.projection.extrapolate(flows, (2019, 2020), 2).tolist() == [115.5, 115.5]
    np.testing.assert_allclose(
        mk.projection.extrapolate(flows, (2018, 2019), 2, damping=1), [133.1, 146.41]
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: project(BASE, 1, rates=1_000 * RATES), "per 1,000"),
        (lambda: project(BASE.drop(40, level="age"), 1), "gap in the ages.*40"),
        (lambda: project(BASE, 1, rates=RATES.drop(40, level="age")), "gap in the ages"),
        (lambda: project(BASE.iloc[1:], 1), r"no row.*\('England', 'female', 0\)"),
        (
            lambda: project(BASE.rename({"Wales": "Cymru"}), 1, rates=RATES),
            "'Wales'.*not in the population",
        ),
        (lambda: project(BASE, 1, rates=pd.concat([RATES, RATES[:1]])), "Duplicate"),
        (lambda: project(BASE, 1, moves=MOVES), "Number them from 1"),
        (lambda: project(BASE, 1, rates=RATES, moves=RATES), "not both"),
        (
            lambda: project(BASE, 1, mortality=VITAL["mortality"].drop("Wales")),
            "no row in mortality",
        ),
        (lambda: project(BASE, 1, international=BASE.groupby("region").sum()), "'sex'"),
        (lambda: project(BASE, 10**9), "years"),
        (lambda: mk.projection.reference_rates(MOVES, PAST, (2009, 2013)), "outside the data"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(mk.InputError, match=message):
        call()
