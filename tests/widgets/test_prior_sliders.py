"""The controls on a fit that is nothing but the protocol: its posterior is its prior."""

import json
import re
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

import migkit as mk
from migkit._core.display import BOOK_VARIABLE, EXPLORER_MIME
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.priors import Beta, Gamma, LogNormal, Mixture, Normal
from migkit.priors._adjust import adjusted, centre_and_precision, centre_range
from migkit.widgets._prior_setting import centre_stops, precision_stops
from migkit.widgets._prior_state import PriorState
from tests.parallel import long_except
from tests.widgets.using import slide_to_both_ends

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


def opened(*arguments):
    sliders = mk.widgets.prior_sliders(Plain(PRIORS), *arguments)
    return sliders, sliders._panel


def listed_changes(panel):
    rows = [row for row in panel.changes.children if hasattr(row, "children")]
    return [re.sub("<.*?>", "", row.children[1].value).strip() for row in rows]


@pytest.mark.parametrize("name", long_except(PRIORS, "signed", "above one", "share"))
def test_both_sliders_move_any_prior_and_go_back_exactly(name):
    sliders, panel = opened()
    slide_to_both_ends(panel, [name])
    assert sliders.priors == PRIORS
    assert panel.preset.options == ("baseline", "even")


def test_the_box_holds_the_controls_and_then_the_chart():
    sliders, panel = opened()
    inputs, chart = sliders.widget.children
    assert panel.name in inputs.children
    assert chart.state["note"].endswith("Exact fit.")
    assert isinstance(sliders, mk.widgets.Explorer)


def test_looking_changes_nothing_and_keeps_an_exact_refit():
    sliders, panel = opened()
    panel.precision.slider.value += 1
    assert isinstance(sliders.result, Rough)
    panel.refit.click()
    priors = sliders.priors
    exact = sliders.result
    assert not isinstance(exact, Rough)
    for name in ("factor", "share", "signed"):
        panel.name.value = name
    panel.choice.value = "months"
    for preset in ("even", "baseline", "your own"):
        panel.preset.value = preset
    panel.precision.slider.value += 1
    panel.precision.slider.value -= 1
    assert sliders.priors == priors != PRIORS
    assert sliders.result is exact


@pytest.mark.parametrize("typed", ["0.254", "0.2500001", " 2.6e-1 "])
def test_a_typed_value_is_exact_and_can_be_slid_back_to(typed):
    sliders, panel = opened(["negative"])
    panel.precision.text.value = typed
    assert sliders.priors["negative"] == Normal(mean=-2, precision=float(typed), log_scale=False)
    for step in (1, -1, -1, 1):
        panel.precision.slider.value += step
    assert sliders.priors["negative"].precision == float(typed) == float(panel.precision.text.value)


def test_typing_back_what_was_shown_restores_the_unrounded_prior():
    sliders, panel = opened(["share"])
    assert panel.centre.text.value == "0.28571"
    panel.centre.text.value = "0.4"
    assert listed_changes(panel) == [
        "share: centre 0.4, precision 7 (baseline: centre 0.28571, precision 7)."
    ]
    panel.centre.text.value = "0.28571"
    assert sliders.priors == PRIORS
    assert listed_changes(panel) == []


@pytest.mark.parametrize(
    ("name", "dial", "typed", "message"),
    [
        ("share", "centre", "76", "above 0 and below 1"),
        ("above one", "centre", "0.9", "above 1 and"),
        ("factor", "centre", "-1", "above 0 and"),
        ("signed", "centre", "nan", "cannot have a centre of nan"),
        ("signed", "centre", "1,500", "no commas"),
        ("signed", "centre", "<b>", "&lt;b&gt;"),
        ("lognormal", "precision", "0", "cannot have a precision of 0"),
        ("lognormal", "precision", "", "not a number"),
    ],
)
def test_a_bad_value_is_refused_and_changes_nothing(name, dial, typed, message):
    sliders, panel = opened([name])
    box = getattr(panel, dial).text
    shown = box.value
    drawn = panel.chart.state
    box.value = typed
    assert message in panel.message.value
    assert (sliders.priors, box.value, panel.chart.state) == (PRIORS, shown, drawn)


def test_a_late_move_goes_to_its_own_prior_and_gives_way_to_a_preset_or_a_reset():
    sliders, panel = opened(["signed"])
    slider = panel.precision.slider
    panel.name.value = "lognormal"
    slider.value += 3
    assert [name for name in PRIORS if sliders.priors[name] != PRIORS[name]] == ["signed"]
    panel.changes.children[0].children[0].click()
    slider.value += 1
    assert sliders.priors == PRIORS
    slider = panel.precision.slider
    panel.preset.value = "even"
    slider.value += 1
    assert (panel.preset.value, sliders.priors["lognormal"]) == ("even", PRIORS["lognormal"])


def test_each_change_has_its_own_reset():
    sliders, panel = opened()
    for name in ("signed", "share"):
        panel.name.value = name
        panel.precision.slider.value += 5
    panel.changes.children[0].children[0].click()
    assert [name for name in PRIORS if sliders.priors[name] != PRIORS[name]] == ["share"]
    assert len(listed_changes(panel)) == 1


def test_changing_a_preset_keeps_the_readers_earlier_settings():
    sliders, panel = opened(["negative"])
    panel.centre.text.value = "-1"
    own = sliders.priors
    assert "change by +600 in all, and their intervals' width by +0%" in panel.chart.state["note"]
    panel.preset.value = "even"
    assert sliders.priors == PRIORS | {"share": Beta(alpha=5, beta=5)}
    panel.centre.text.value = "-3"
    assert panel.preset.value == "your own 2"
    panel.preset.value = "your own"
    assert sliders.priors == own


@given(
    st.lists(
        st.tuples(st.sampled_from(list(PRIORS)[:6]), st.booleans(), st.integers(-3, 3)), max_size=4
    )
)
def test_any_moves_undone_in_any_order_restore_the_baseline(moves):
    state = PriorState(Plain(PRIORS))
    for direction in (1, -1):
        for name, of_centre, steps in moves:
            what = "centre" if of_centre else "precision"
            stops = (centre_stops if of_centre else precision_stops)(PRIORS[name])
            position = stops.index(getattr(state.setting(name), what))
            state.move(name, **{what: stops[position + direction * steps]})
    assert state.result is state.fit
    assert (state.priors, state.chosen) == (PRIORS, "baseline")


def test_years_and_months_are_bands_and_names_are_points():
    _, panel = opened()
    drawn = []
    for choice in INDEXES:
        panel.choice.value = choice
        columns = panel.chart.state["columns"]
        drawn.append((columns["panel"][-1], columns["label"][-1]))
    months = ("over time", "2021-01")
    assert drawn == [("over time", "2021"), months, months, ("by name", "Fiji")]


def test_the_book_holds_three_of_many_priors(monkeypatch):
    monkeypatch.setenv(BOOK_VARIABLE, "1")
    many = Plain(PRIORS | {f"source {n}": SIGNED for n in range(3_000)})
    figure = mk.widgets.prior_sliders(many, show=["years"])._repr_mimebundle_()[EXPLORER_MIME]
    assert [len(control["names"]) for control in figure["controls"]] == [3, 5, 7, 1]
    json.dumps(figure, allow_nan=False)


def test_a_page_with_no_room_for_centres_still_has_the_precisions():
    many = Plain(PRIORS | {f"source {n}": SIGNED for n in range(50)})
    controls = mk.widgets.prior_sliders(many, list(many.priors))._inputs()
    assert [control["label"] for control in controls] == ["Prior", "Precision", "Show"]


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
