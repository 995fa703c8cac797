import dataclasses

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import optimize, stats

import migkit as mk
from migkit.schedules._curve import PARTS, STANDARD
from migkit.schedules._model import Model
from tests.parallel import long_except

RETIREMENT = {"a3": 0.012, "alpha3": 0.25, "mu3": 63, "lambda3": 0.35}
LATE_LIFE = {"a4": 2e-5, "lambda4": 0.065}
STUDENT = {"a5": 0.08, "alpha5": 1.0, "mu5": 18, "lambda5": 2.0}
YEARS = mk.schedules.curve(range(90))
GROUPS = [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]


def poisson_moves(seed, **extra):
    people = pd.Series(np.linspace(30_000, 3_000, 90), YEARS.index)
    rates = mk.schedules.curve(range(90), **extra)
    return pd.Series(np.random.default_rng(seed).poisson(people * rates), YEARS.index), people


@pytest.mark.parametrize("student", [{}, STUDENT])
@pytest.mark.parametrize(
    ("size", "extra"), [(7, {}), (9, LATE_LIFE), (11, RETIREMENT), (13, RETIREMENT | LATE_LIFE)]
)
def test_every_family_recovers_its_parameters(size, extra, student):
    truth = STANDARD | extra | student
    fit = mk.schedules.fit(mk.schedules.curve(range(91), **truth), size, student_peak=bool(student))
    assert fit.params.to_dict() == pytest.approx(truth, rel=1e-3)


@given(st.floats(16, 28), st.floats(0.05, 0.25), st.floats(0.2, 0.9), st.floats(1e-6, 1e9))
def test_any_ordinary_schedule_is_recovered_in_any_units(mu2, alpha2, lambda2, unit):
    profile = unit * mk.schedules.curve(range(90), mu2=mu2, alpha2=alpha2, lambda2=lambda2)
    fit = mk.schedules.fit(profile)
    assert fit.params["mu2"] == pytest.approx(mu2, abs=0.01)
    assert fit.params["a2"] == pytest.approx(0.06 * unit, rel=1e-3)
    np.testing.assert_allclose(fit.curve(range(90)), fit.fitted, rtol=1e-8)


@pytest.mark.parametrize("last_age", [89, 99, 110])
def test_groups_give_back_mu2(last_age):
    years = mk.schedules.curve(range(last_age + 1))
    grouped = years.groupby(np.minimum(years.index // 5, 17)).mean().set_axis(GROUPS)
    assert mk.schedules.fit(grouped).params["mu2"] == pytest.approx(20, abs=0.2)
    exact = mk.schedules.fit(grouped, last_age=last_age)
    assert exact.params.to_dict() == pytest.approx(STANDARD, rel=1e-4)


@pytest.mark.parametrize("summed", [True, False])
def test_groups_of_unequal_width(summed):
    edges = [0, 1, 5, 10, 15, 18, 20, 25, 30, 40, 50, 65, 90]
    years = YEARS.groupby(pd.cut(YEARS.index, edges, right=False))
    profile = (years.sum() * 1e7).round() if summed else years.mean()
    with pytest.warns(mk.ConvergenceWarning, match="differ in width"):
        fit = mk.schedules.fit(profile)
    assert fit.params.equals(mk.schedules.fit(profile, summed=summed).params)
    assert fit.params["mu2"] == pytest.approx(20, abs=0.01)
    assert f"summed={summed}" in repr(fit)


def test_order_does_not_matter_and_inputs_are_untouched(ips):
    shuffled = ips["HDC"].sample(frac=1, random_state=1)
    before = shuffled.copy()
    fit = mk.schedules.fit(shuffled)
    assert fit.fitted.index.equals(shuffled.index)
    np.testing.assert_allclose(fit.fitted.sort_index(), mk.schedules.fit(ips["HDC"]).fitted, 1e-4)
    pd.testing.assert_series_equal(shuffled, before)
    with pytest.raises(dataclasses.FrozenInstanceError):
        fit.r_squared = 1


def test_poisson_fit_agrees_with_scipy():
    moves, people = poisson_moves(1)
    fit = mk.schedules.fit(moves, exposure=people.iloc[::-1])

    def misfit(logs):
        rates = mk.schedules.curve(range(90), **dict(zip(STANDARD, np.exp(logs), strict=True)))
        return -stats.poisson.logpmf(moves, people * rates).sum()

    reference = optimize.minimize(misfit, np.log(list(STANDARD.values())))
    np.testing.assert_allclose(fit.params, np.exp(reference.x), rtol=1e-3)
    assert (fit.fitted * people).sum() == pytest.approx(moves.sum(), rel=1e-5)


def test_derivatives_agree_with_differences():
    model = Model(tuple(PARTS), np.arange(90.0), np.eye(90))
    at = [0.1, 0.3, 0.1, 1, -2, 24, -1, 0.2, -1.5, 64, -1, 0.1, 0.05, 0.5, 0, 18.5, 0.7]
    numeric = optimize.approx_fprime(at, lambda x: model.evaluate(x[None])[0][0])
    np.testing.assert_allclose(model.evaluate(np.array([at]))[1][0].T, numeric, atol=1e-5)


@pytest.mark.parametrize("noise", ["exposure", "residuals", "sample size"])
@pytest.mark.long
def test_intervals_hold_the_truth(noise):
    held = []
    for seed in range(40):
        if noise == "exposure":
            moves, people = poisson_moves(seed)
            fit = mk.schedules.fit(moves, exposure=people)
            truth = YEARS
        else:
            truth = mk.schedules.curve(GROUPS)
            weight = truth.sum() / 2_000
            sample = np.random.default_rng(seed).poisson(truth / weight) * weight
            fit = mk.schedules.fit(pd.Series(sample, GROUPS), warn=False)
        size = 2_000 if noise == "sample size" else None
        band = fit.intervals(level=0.9, sample_size=size, draws=100, seed=seed)
        held.append(truth.between(band["lower"], band["upper"]).mean())
    assert 0.83 < np.mean(held) < 0.97


def test_intervals_repeat_with_a_seed(ips):
    fit = mk.schedules.fit(ips["HDC"])
    first, second = (fit.intervals("params", draws=50, seed=1) for _ in range(2))
    pd.testing.assert_frame_equal(first, second)
    assert fit.params.between(first["lower"], first["upper"]).all()


@pytest.mark.parametrize(
    ("extra", "best"),
    long_except(
        [({}, [7, False]), (RETIREMENT, [11, False]), (STUDENT, [7, True])], (STUDENT, [7, True])
    ),
)
def test_compare_picks_the_true_family(extra, best):
    moves, people = poisson_moves(0, **extra)
    assert mk.schedules.compare(moves, people).iloc[0, :2].tolist() == best


@pytest.mark.parametrize("group", ["EFTA", "CC3_07"])
def test_tiny_groups_look_nothing_like_a_schedule(ips, group):
    with pytest.warns(mk.ConvergenceWarning, match="nothing like") as caught:
        assert not mk.schedules.fit(ips[group]).usable
    assert caught[0].filename == __file__


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (mk.schedules.curve(range(90), a0=0) - 1e-5, "a0 is at its bound"),
        (mk.schedules.curve(range(90), lambda2=9), "At a bound: lambda2"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_a_parameter_at_its_bound_is_printed_and_gives_no_warning(profile, message):
    fit = mk.schedules.fit(profile.clip(lower=0))
    assert message in repr(fit)
    assert message in " ".join(fit.problems)
    assert fit.cautions == fit.problems


@pytest.mark.parametrize(
    ("profile", "message"),
    [
        (YEARS * 0 + 1, "nothing like"),
        (YEARS[30:], "[Nn]ot identified|cannot be identified"),
    ],
)
def test_cautions(profile, message):
    with pytest.warns(mk.ConvergenceWarning, match=message):
        mk.schedules.fit(profile.clip(lower=0))


@pytest.mark.parametrize(
    ("profile", "options", "message"),
    [
        (YEARS.mask(YEARS.index == 30, -1), {}, "Negative values in the profile at 30"),
        (YEARS.mask(YEARS.index == 30), {}, "Missing values in the profile at 30"),
        (YEARS.rename({31: 30}), {}, "Duplicate labels in the profile: 30"),
        (YEARS.rename({89: "Total"}), {}, "'Total' is named as a total"),
        (YEARS.rename({89: "Unknown"}), {}, "Cannot read 'Unknown'"),
        (YEARS, {"parameters": YEARS}, "parameters cannot be a Series"),
        (YEARS.rename({89: "80+"}), {}, "overlap"),
        (YEARS[:7], {}, "Too few ages: 7"),
        (YEARS * 0, {}, "zero at every age"),
        (YEARS.to_frame(), {}, "Expected a pandas Series"),
        (pd.Series(1.0, np.arange(3_000) / 30), {}, "limit"),
        (YEARS, {"parameters": 8}, "7, 9, 11, 13"),
        (YEARS, {"exposure": YEARS[1:]}, "ages 0 are in only one"),
        (YEARS, {"exposure": YEARS.mask(YEARS.index == 5, 0)}, "exposure is zero at ages 5"),
    ],
)
def test_bad_input(profile, options, message):
    with pytest.raises(mk.InputError, match=message):
        mk.schedules.fit(profile, **options)
