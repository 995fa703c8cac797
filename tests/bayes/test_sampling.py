from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy import signal

import migkit as mk
from migkit.bayes._diagnostics import diagnose
from migkit.bayes._libraries import library
from migkit.bayes._runs import sampling_from, settled


def test_diagnostics_agree_with_arviz():
    random, arviz = np.random.default_rng(0), library("arviz")
    noise = random.normal(size=(4, 1_000, 7))
    series = [
        signal.lfilter([1], [1, -rho], noise[..., n]) for n, rho in enumerate([0, 0.5, 0.9, -0.3])
    ]
    series += [noise[..., 4] + np.arange(4)[:, None] * 0.3, noise[..., 5] * [[1], [1], [1], [3]]]
    values = np.stack([*series, random.poisson(3, (4, 1_000))], axis=2)
    data, ours = xr.Dataset({"x": (("chain", "draw", "n"), values)}), diagnose(values)
    tail = arviz.ess(data, method="tail", prob=(0.05, 0.95))["x"]
    np.testing.assert_allclose(ours[:, 0], arviz.rhat(data)["x"], rtol=1e-6)
    np.testing.assert_allclose(ours[:, 1], np.minimum(arviz.ess(data)["x"], tail), rtol=0.02)
    np.testing.assert_allclose(ours[:, 2] ** -2, arviz.ess(data, method="mean")["x"], rtol=0.02)


def test_a_conjugate_model_with_its_prior_changed():
    pm = library("pymc")
    with pm.Model() as model:
        mean = pm.Normal("mean", 0, tau=pm.Data("precision", 1.0))
        pm.Normal("seen", mean, 1, observed=[2.0, 4.0])
    for precision in (1.0, 6.0):
        posterior = mk.bayes.sample(model, data={"precision": precision}, seed=1, draws=3_000)
        draws = posterior.flat("mean")
        assert (draws.mean(), draws.var()) == pytest.approx(
            (6 / (2 + precision), 1 / (2 + precision)), rel=0.06
        )
    assert posterior.autocorrelation("mean")[[0, 30]].tolist() == pytest.approx([1, 0], abs=0.05)
    final = posterior.running_quantiles("mean").iloc[-1]
    np.testing.assert_allclose(final, posterior.summary().loc["mean", final.index])
    with pytest.warns(mk.ConvergenceWarning, match="effective sample size"):
        assert not mk.bayes.sample(model, seed=1, draws=20).converged
    with pytest.raises(mk.InputError, match="Data named"):
        mk.bayes.sample(model, data={"sd": 1})


def test_one_divergence_or_a_frozen_run_fails_the_checks():
    dims, random = ("chain", "draw"), np.random.default_rng(0)
    calm = np.zeros((4, 1_000), dtype=bool)

    def posterior(values, diverging):
        return mk.bayes.Posterior(
            xr.Dataset({"x": (dims, values)}), xr.Dataset({"diverging": (dims, diverging)}), 1
        )

    good = random.normal(size=calm.shape)
    assert posterior(good, calm).converged
    assert posterior(good, good == good.max()).problems == ("1 draws diverged.",)
    assert not posterior(good * 0, calm).converged
    assert (posterior(good * 0, calm).autocorrelation("x") == 1).all()


@pytest.mark.long
def test_a_notebook_shows_a_progress_bar_that_goes_when_done(monkeypatch):
    pm, shown = library("pymc"), []

    def display(item, display_id=None):
        return SimpleNamespace(update=lambda item: shown.append(item._repr_html_()))

    monkeypatch.setattr(library("nutpie.sample"), "in_notebook", lambda: True)
    monkeypatch.setattr("IPython.display.display", display)
    with pm.Model() as model:
        pm.Normal("x", shape=20)
    mk.bayes.sample(model, seed=1, tune=30_000, progress=True, warn=False)
    assert any("<progress" in html for html in shown)
    assert shown[-1] == ""


def runs_until(faults, **options):
    """The settings of each run, and the result, when successive runs have these faults."""
    dims, settings, random = ("chain", "draw"), [], np.random.default_rng(0)

    def attempt(sampling):
        divergences, gap, strained = (*faults[len(settings)], 0)[:3]
        settings.append((sampling.target_accept, sampling.thin))
        values = random.normal(size=(4, 1_000)) + np.array([[0], [0], [0], [gap]])
        order = np.arange(4_000).reshape(4, -1)
        found = {"diverging": (dims, order < divergences), "strained": (dims, order < strained)}
        return mk.bayes.Posterior(xr.Dataset({"x": (dims, values)}), xr.Dataset(found), 1)

    return settings, settled(attempt, sampling_from(1, options), warn=True)


def test_a_near_miss_is_repeated_with_its_own_remedy_and_says_so():
    settings, posterior = runs_until([(2, 0), (0, 0.5), (0, 0)])
    assert settings == [(None, 1), (0.97, 1), (0.995, 4)]
    assert (posterior.converged, posterior.seconds) == (True, 3)
    assert "repeated twice" in repr(posterior)
    assert "repeated" not in repr(runs_until([(0, 0)])[1])
    assert runs_until([(0, 0.5), (0, 0, 50)])[0] == [(None, 1), (None, 2)]


def test_a_repeat_must_show_that_the_divergences_have_gone(tmp_path):
    assert runs_until([(3, 0), (0, 0, 1)])[1].earlier_divergences == (3,)
    assert runs_until([(3, 0), (0, 0, 9), (0, 0, 0)])[1].converged
    with pytest.warns(mk.ConvergenceWarning, match="7 draws still came near.*non-centred"):
        _, posterior = runs_until([(3, 0), (1, 0, 20), (0, 0, 7)])
    saved = mk.uk.LoglinearFit(posterior, {}, {}, {}).save(tmp_path / "fit.zip")
    reopened = mk.bayes.load(saved).posterior
    assert not reopened.converged
    printed = " ".join(repr(reopened).split())
    assert "0 divergences (3 in the first run and 1 in the second run)" in printed


@pytest.mark.parametrize(
    ("faults", "options"),
    [
        ([(2, 0)] * 3, {}),
        ([(500, 0)], {}),
        ([(0, 3)], {}),
        ([(2, 0)], {"draws": 200}),
        ([(2, 0)], {"target_accept": 0.8}),
    ],
)
def test_repeats_end_in_a_warning_and_spare_hopeless_or_chosen_runs(faults, options):
    with pytest.warns(mk.ConvergenceWarning):
        settings, _ = runs_until(faults, **options)
    assert len(settings) == len(faults)
