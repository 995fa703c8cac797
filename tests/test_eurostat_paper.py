"""The figures printed in Raymer, Abel, Disney and Wiśniowski (2011)."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.helpers import largest_gap, margin, published

CA = ("citizenship", "age")
NAMES = {"C": "citizenship", "A": "age", "S": "sex"}


def printed_margin(name):
    totals = mk.datasets.load("ips_2009_totals")
    rows = totals[totals[name].notna()]
    return rows.set_index(name)["count"]


def test_table_5_adds_to_two_less_than_its_printed_total(ips):
    assert ips.sum() == 528_092
    assert mk.datasets.load("ips_2009_totals")["count"].max() == 528_094
    for name in CA:
        assert largest_gap(margin(ips, [name]), printed_margin(name)) <= 1


def test_table_6_follows_from_table_5(ips):
    parts, table_6 = mk.tables.components(ips), published("ips_2009_components")
    assert largest_gap(parts[CA], table_6["interaction"]) < 0.008
    assert parts[CA]["MDC", "20-24"] == pytest.approx(1.33275, abs=2e-5)
    for name in CA:
        assert largest_gap(parts[name], table_6[f"{name}_effect"].groupby(name).first()) < 1e-5


def test_table_8_follows_from_table_7(ips):
    table_7 = published("ips_2009_smoothed_components")
    parts = mk.tables.components(ips).replace(table_7["interaction"])
    for name in CA:
        parts = parts.replace(table_7[f"{name}_effect"].groupby(name).first())
    assert largest_gap(parts.table(), published("ips_2009_unconstrained")["count"]) < 1.5


@pytest.mark.parametrize("printed", [(), ("age",), CA])
def test_table_9_is_table_8_scaled_to_table_5(ips, printed):
    margins = [printed_margin(name) if name in printed else margin(ips, [name]) for name in CA]
    fit = mk.tables.ipf(published("ips_2009_unconstrained")["count"], margins, rescale="rounding")
    assert largest_gap(fit.fitted, published("ips_2009_repaired")["count"]) < 1.5
    assert (fit.fitted[:, "85+"] == 0).all()


def test_table_4_degrees_of_freedom():
    survey = mk.datasets.load("survey").query("year == 2009")
    counts = survey.groupby(list(NAMES.values()))["count"].sum()
    table_4 = mk.datasets.load("ips_2009_loglinear")
    assert len(table_4) == 8
    for model, df in zip(table_4["model"], table_4["df"], strict=True):
        terms = [[NAMES[letter] for letter in term] for term in model.split(", ")]
        assert mk.tables.loglinear(counts, terms).df == df


def test_table_4_holds_the_test_of_independence_in_table_5(ips):
    g2 = mk.datasets.load("ips_2009_loglinear").set_index("model")["g2"]
    assert g2["C, A, S"] - g2["CA, S"] == 93_086
    assert round(mk.tables.loglinear(ips, CA).g2) == 93_093


@pytest.mark.parametrize(
    ("group", "least"),
    {
        "EU27": 0.9956,
        "HDC": 0.9975,
        "LDC": 0.9289,
        "MDC": 0.9997,
        "UK": 0.8926,
        "all": 0.9983,
    }.items(),
)
def test_schedules_fit_better_than_table_7(ips, group, least):
    table_7 = published("ips_2009_smoothed_components")
    counts, theirs = margin(ips, ["age"]), table_7["age_effect"]["UK"]
    if group != "all":
        counts, theirs = ips[group], theirs * table_7["interaction"][group]
    shares = counts / counts.sum()
    fit = mk.schedules.fit(pd.Series(shares.to_numpy(), range(0, 90, 5)), warn=False)
    their_r_squared = 1 - ((shares - theirs) ** 2).mean() / np.var(shares)
    assert fit.r_squared >= least
    assert fit.r_squared > their_r_squared
    assert (fit.params >= 0).all()
    if known := {"MDC": 0.974, "all": 0.983}.get(group):
        assert round(their_r_squared, 3) == known


@pytest.mark.parametrize(
    ("count", "error", "lower", "upper"),
    [(527_000, 0.038, 488_000, 566_000), (318_000, 0.043, 291_000, 345_000)],
)
def test_survey_intervals(count, error, lower, upper):
    assert mk.survey.interval(count, error).round(-3).tolist() == [lower, count, upper]
