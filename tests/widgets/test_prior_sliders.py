"""The controls on a fit that is nothing but the protocol: its posterior is its prior."""

import json
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core.display import BOOK_VARIABLE, EXPLORER_MIME
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.priors import Beta, Gamma, LogNormal, Mixture, Normal
from migkit.priors._adjust import adjusted, centre_and_precision, centre_range
from tests.parallel import long_except

SIGNED, SHARE = Normal(mean=0, sd=5_000, log_scale=False), Beta(alpha=2, beta=5)
POSITIVE, FACTOR = Gamma(shape=3, rate=2, log_scale=False), Normal(mean=0, sd=0.005)
PRIORS = {
    "signed": SIGNED,
    "negative": Normal(mean=-2, sd=1, log_scale=False),
    "factor": FACTOR,
    "positive": POSITIVE,
    "above one": Gamma(shape=4, rate=10),
    "share": SHARE,
    "lognormal": LogNormal(median=3, log_sd=0.4),
    "shares": Mixture((SHARE, Beta(alpha=9, beta=2)), (1, 2)),
    "factors": Mixture((FACTOR, Normal(mean=0.2, sd=0.1)), (1, 1)),
    "gammas": Mixture((POSITIVE, Gamma(shape=9, rate=2, log_scale=False)), (1, 1)),
    "nested": Mixture(
        (Mixture((SHARE, POSITIVE), (1, 1)), Normal(mean=1, sd=0.3, log_scale=False)), (1, 3)
    ),
}
INDEXES = {
    "years": pd.Index([2019, 2020, 2021]),
    "months": pd.period_range("2020-11", periods=3, freq="M"),
    "dates": pd.date_range("2020-11", periods=3, freq="MS"),
    ("some", "names"): pd.Index(["Peru", "Chad", "Fiji"]),
}


@dataclass(frozen=True)
class Plain:
    priors: dict

    def prior_menu(self):
        choices = pd.Index(list(INDEXES), tupleize_cols=False)
        return PriorMenu(list(self.priors), choices, {"even": {"share": Beta(alpha=5, beta=5)}})

    def prior_effect(self, name, choice):
        prior = self.priors[name]
        flows = np.outer([100, 200, 300], prior.interval())
        table = pd.DataFrame(flows, INDEXES[choice], ["lower", "median", "upper"])
        return PriorEffect(prior.natural(prior.distribution.rvs(500, random_state=0)), table)

    def approximate(self, priors):
        return Rough(self.priors | dict(priors))

    def refit(self, priors=None):
        return replace(self, priors=self.priors | dict(priors))


class Rough(Plain):
    verdict = "NOT TO BE TRUSTED: a guess."


@pytest.mark.parametrize("prior", PRIORS.values(), ids=PRIORS)
def test_any_prior_can_be_tightened_and_moved(prior):
    centre, precision = centre_and_precision(prior)
    tighter = adjusted(prior, precision=30 * precision)
    assert centre_and_precision(tighter) == pytest.approx((centre, 30 * precision))
    assert np.ptp(tighter.interval()) < np.ptp(prior.interval()) / 3
    low, high = (adjusted(prior, centre=end).interval()["median"] for end in centre_range(prior))
    assert low < prior.interval()["median"] < high


@pytest.mark.parametrize("name", long_except(PRIORS, "signed", "factor", "share", "nested"))
def test_both_sliders_move_any_prior(name):
    inputs, chart = mk.widgets.prior_sliders(Plain(PRIORS)).widget.children
    inputs.children[2].value = name
    assert chart.state["note"].endswith("Exact fit.")
    for slider in inputs.children[:2]:
        for end in (slider.min, slider.max):
            before, slider.value = chart.state, 10**end if hasattr(slider, "base") else end
            assert chart.state["columns"] != before["columns"]
            assert chart.state["note"].endswith("a guess.")
            json.dumps(chart.state, allow_nan=False)
    inputs.children[-1].click()
    assert chart.state["note"].endswith("Exact fit.")


def test_negative_flows_change_by_a_number_and_not_by_a_share():
    inputs, chart = mk.widgets.prior_sliders(Plain(PRIORS), "negative").widget.children
    inputs.children[1].value = -1
    assert "change by +600 in all, and their intervals' width by +0%" in chart.state["note"]


def test_a_preset_may_name_only_some_priors():
    inputs, chart = mk.widgets.prior_sliders(Plain(PRIORS), ["share"]).widget.children
    inputs.children[4].value = "even"
    assert inputs.children[1].value == pytest.approx(0.5)
    inputs.children[2].value = "lognormal"
    assert "change by +0%" in chart.state["note"]


def test_years_and_months_are_bands_and_names_are_points():
    inputs, chart = mk.widgets.prior_sliders(Plain(PRIORS)).widget.children
    drawn = []
    for choice in INDEXES:
        inputs.children[3].value = choice
        drawn.append((chart.state["columns"]["panel"][-1], chart.state["columns"]["label"][-1]))
    months = ("over time", "2021-01")
    assert drawn == [("over time", "2021"), months, months, ("by name", "Fiji")]


def test_the_book_holds_three_of_many_priors(monkeypatch):
    monkeypatch.setenv(BOOK_VARIABLE, "1")
    many = Plain({f"source {n}": SIGNED for n in range(3_000)})
    figure = mk.widgets.prior_sliders(many)._repr_mimebundle_()[EXPLORER_MIME]
    assert [len(control["names"]) for control in figure["controls"]] == [3, 7, 3]
    json.dumps(figure, allow_nan=False)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a fit"], "no priors to move"),
        ([Plain({})], "no priors to move"),
        ([Plain(PRIORS), ["shar"]], "Use one of 'signed'"),
        ([Plain(PRIORS), [], ["days"]], "Use one of 'years'"),
    ],
)
def test_bad_input(arguments, message):
    with pytest.raises(mk.InputError, match=message):
        mk.widgets.prior_sliders(*arguments)
