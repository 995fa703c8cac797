"""Every estimate with uncertainty answers to the same verbs, in the same way."""

import inspect
import json
import zipfile

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit.bayes._storage import _KINDS
from tests.bayes.kinds import KINDS
from tests.parallel import long_except

INTERVAL = ["lower", "median", "upper"]
# Results that have intervals, and yet are not a fit with draws.
NOT_ESTIMATES = {
    "europe.ImemApproximation",  # a slider's fast answer; the fit behind it has the verbs
    "uk.Approximation",
    "schedules.ScheduleFit",  # classical, with standard errors
    "tables.LoglinearFit",
}
USUAL = ["nowcast.nowcast", "projection.account", "uk.assessment", "europe.imem_dynamic_or_quick"]


@pytest.fixture(params=long_except(KINDS, *USUAL))
def name(request):
    return request.param


@pytest.fixture
def fit(name):
    return KINDS[name].fit()


def public_classes():
    for package in (name for name in mk.__all__ if inspect.ismodule(getattr(mk, name))):
        module = getattr(mk, package)
        for name in module.__all__:
            if inspect.isclass(member := getattr(module, name)):
                yield f"{package}.{name}", member


def test_a_new_kind_of_fit_must_have_the_verbs_and_join_these_tests():
    estimates = {}
    for name, made in public_classes():
        has_uncertainty = hasattr(made, "intervals") or issubclass(made, mk.bayes.BayesianFit)
        if has_uncertainty and name not in NOT_ESTIMATES and not name.startswith("bayes."):
            estimates[name] = made
    for name, made in estimates.items():
        assert issubclass(made, mk.bayes.Estimate), name
        assert made.__abstractmethods__ == frozenset(), name
    assert set(estimates) == {f"{kind.split('.')[0]}.{made}" for kind, made in _KINDS.items()}
    assert set(KINDS) == set(_KINDS)


def width(table):
    return table["upper"] - table["lower"]


@pytest.mark.parametrize("verb", ["intervals", "totals", "parameters", "agreement"])
def test_each_table_has_an_interval_at_the_level_asked_for(fit, verb):
    usual = getattr(fit, verb)()
    half = getattr(fit, verb)(level=0.5)
    assert type(usual) is pd.DataFrame
    assert "Simulated" in " ".join(usual.attrs["sources"])
    known = usual[INTERVAL].notna().all(axis=1)
    assert known.mean() > 0.5
    usual = usual[known]
    half = half[known]
    assert (usual["lower"] <= usual["median"]).all()
    assert (usual["median"] <= usual["upper"]).all()
    np.testing.assert_allclose(half["median"], usual["median"])
    assert (width(half) <= width(usual)).all()
    assert width(half).sum() < 0.7 * width(usual).sum()
    with pytest.raises(mk.InputError, match="such as 0"):
        getattr(fit, verb)(level=95)


def labels_of(table):
    return [name for name in table if name not in [*INTERVAL, "mean", "sd", "settled", "undecided"]]


def added_over(table, label):
    """The sums of a table's medians and limits, which a careless analyst would take."""
    others = [name for name in labels_of(table) if name != label]
    if not others:
        return table[INTERVAL].sum().to_frame().T
    return table.groupby(others, sort=False)[INTERVAL].sum().reset_index()


def beside(table, other):
    shared = [name for name in labels_of(table) if name in other]
    if not shared:
        return table.merge(other, how="cross", suffixes=("", "_other"))
    return table.merge(other, on=shared, suffixes=("", "_other"), validate="1:1")


def test_a_grand_total_is_the_sum_of_its_parts_and_surer_than_their_limits_say(name, fit):
    label = KINDS[name].label
    grand = fit.totals(by=[])
    both = beside(grand, added_over(fit.totals(by=[label]), label))
    assert len(both) == len(grand) > 0
    np.testing.assert_allclose(both["median"], both["median_other"], rtol=0.1)
    careless = both["upper_other"] - both["lower_other"]
    assert 0 < width(both).sum() < 1.05 * careless.sum()


def test_a_change_is_the_later_year_less_the_earlier(name, fit):
    if KINDS[name].years is None:
        with pytest.raises(mk.InputError, match="year"):
            fit.totals(by=[], change=(2005, 2007))
        return
    first, last = KINDS[name].years
    yearly = fit.totals(by=["year"]).drop(columns="period", errors="ignore")
    signs = yearly["year"].astype(int).map({first: -1, last: 1})
    ends = yearly.assign(median=signs * yearly["median"])[signs.notna()]
    change = fit.totals(by=[], change=(first, last))
    assert set(change.pop("year")) == {f"{first} to {last}"}
    both = beside(change, added_over(ends, "year"))
    assert len(both) == len(change) > 0
    assert (abs(both["median"] - both["median_other"]) <= 0.15 * width(both)).all()
    assert (abs(both["median"]) > 0.15 * width(both)).any()  # so zero would not pass


def test_totals_refuse_what_the_fit_lacks(fit):
    with pytest.raises(mk.InputError, match="'planet'"):
        fit.totals(by=["planet"])
    with pytest.raises(mk.InputError):
        fit.totals(by=[], change=(1066, 1067))


def test_cautions_are_sentences_that_printing_shows(fit):
    assert isinstance(fit.cautions, tuple)
    printed = "".join(repr(fit).split())
    for caution in fit.cautions:
        assert caution[0].isupper()
        assert caution.endswith(".")
        assert "".join(caution.split()) in printed
    if not fit.converged:
        assert fit.cautions


def test_agreement_says_how_far_each_figure_is_from_its_estimate(fit):
    table = fit.agreement().dropna(subset="gap")
    assert {"source", "given"} <= set(table)
    assert np.isfinite(table["gap"]).all()
    assert (table.query("given > upper")["gap"] > 0).all()
    assert (table.query("given < lower")["gap"] < 0).all()
    assert 0 < table["gap"].abs().median() < 2


def test_a_refit_keeps_every_option(fit):
    again = fit.refit()
    pd.testing.assert_frame_equal(again.intervals(), fit.intervals(), rtol=1e-3)


def test_a_saved_fit_reopens_whole(name, fit, tmp_path):
    path = fit.save(tmp_path / "fit.zip")
    assert json.loads(zipfile.Path(path, "manifest.json").read_bytes())["kind"] == name
    reopened = mk.bayes.load(path)
    for verb in ("intervals", "totals", "parameters", "agreement"):
        pd.testing.assert_frame_equal(getattr(reopened, verb)(), getattr(fit, verb)())
    assert reopened.cautions == fit.cautions
    assert reopened.intervals().attrs == fit.intervals().attrs
    with pytest.raises(mk.InputError, match="will not be overwritten"):
        fit.save(path)


@pytest.mark.long
def test_a_backtest_scores_the_model_beside_a_rival(fit):
    trial = fit.backtest()
    assert isinstance(trial, mk.bayes.Backtest)
    assert trial.errors.between(0, 2, inclusive="neither").all()
    assert trial.errors.nunique() > 1
    assert trial.coverage > 0.5
    assert trial.design.endswith(".")


def test_it_can_be_drawn(fit):
    assert "Simulated" in json.dumps(mk.charts.plot(fit).to_dict()["title"])
