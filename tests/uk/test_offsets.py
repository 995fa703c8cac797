import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from tests.helpers import largest_gap, margin

KEYS = ["stream", "citizenship", "year"]
SOURCES = mk.datasets.load("uk_sources")
TABLE = SOURCES.set_index(KEYS).sort_index()


def flows(sources=SOURCES, **options):
    return mk.uk.offsets(sources, **options).flows.set_index(KEYS).sort_index()


@pytest.mark.parametrize("stream", ["student", "other"])
def test_agrees_with_a_glm_and_keeps_the_margins(stream):
    rows = TABLE.loc[stream]
    ours = flows(SOURCES.iloc[::-1], sample_size=9_000).loc[stream]
    model = smf.glm(
        "survey ~ citizenship + C(year)",
        rows.reset_index(),
        family=sm.families.Poisson(),
        offset=np.log(rows["admin"].to_numpy()),
    )
    theirs = model.fit(scale=float(SOURCES["survey"].sum() / 9_000))
    np.testing.assert_allclose(ours["median"], theirs.mu, rtol=1e-7)
    logs = theirs.t_test(model.exog).conf_int() + model.offset[:, None]
    np.testing.assert_allclose(ours[["lower", "upper"]], np.exp(logs), 1e-5)
    for name in KEYS[1:]:
        assert largest_gap(margin(ours["median"], [name]), margin(rows["survey"], [name])) < 1e-3


@pytest.mark.long
def test_intervals_hold_the_truth_when_the_model_is_right():
    cells = mk.datasets.load("uk_truth").query(
        "citizenship in ['India', 'Poland', 'Japan', 'Italy']"
    )
    truth = cells.set_index(KEYS)["count"]
    truth = pd.concat([truth, pd.concat({"total": margin(truth, KEYS[1:])}, names=["stream"])])
    random = np.random.default_rng(0)
    held = []
    for _ in range(40):
        sources = cells.assign(
            admin=cells["count"] * 1.3, survey=200 * random.poisson(cells["count"] / 200)
        )
        fit = flows(sources, sample_size=sources["survey"].sum() / 200).reindex(truth.index)
        held.append(truth.between(fit["lower"], fit["upper"]).groupby("stream").mean())
    assert pd.DataFrame(held).mean().between(0.92, 0.98).all()


def test_a_missing_survey_figure_stays_missing():
    gap = SOURCES.assign(survey=SOURCES["survey"].mask(SOURCES.index == 0))
    assert flows(gap)["median"].isna().sum() == 2  # the cell, and its total
    assert "('Poland', 2002, 'student')" in repr(mk.uk.offsets(gap))


def test_the_simulated_sources_have_the_thesis_shape_and_faults():
    assert TABLE.index.levshape == (2, 31, 9)
    assert SOURCES.groupby("citizenship")["eu"].first().sum() == 13
    assert (TABLE.loc["student", "admin"] % 5 == 0).all()
    assert (SOURCES["survey"] == 0).any()
    assert (
        TABLE.loc[("other", "Poland", 2005), "admin"]
        > 10 * TABLE.loc[("other", "Poland", 2003), "admin"]
    )
    sums = TABLE.assign(truth=mk.datasets.load("uk_truth").set_index(KEYS)["count"])
    sums = sums.groupby(["stream", "eu"]).sum()
    np.testing.assert_allclose(sums["truth"] / sums["survey"], [0.96, 1.8, 1.03, 1.56], rtol=0.12)
    np.testing.assert_allclose(sums["admin"] / sums["truth"], [1.46, 1.76, 0.77, 0.77], rtol=0.04)
    reasons = mk.datasets.load("uk_survey_by_reason").set_index([*KEYS[1:], "reason"])["count"]
    assert largest_gap(mk.uk.streams(reasons).reorder_levels(KEYS), TABLE["survey"]) <= 0.5


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        (
            SOURCES.assign(admin=SOURCES["admin"].mask(SOURCES.index == 9, 0)),
            r"'other'.*zero at \('Poland', 2002\)",
        ),
        (
            SOURCES.assign(admin=SOURCES["admin"].mask(SOURCES.index == 9)),
            r"Missing.*\('Poland', 2002\)",
        ),
        (SOURCES.replace({"stream": {"other": "worker"}}), "'worker' is unknown"),
        (pd.concat([SOURCES, SOURCES[:1]]), "Duplicate"),
        (SOURCES.query("citizenship != 'USA' or stream == 'other'"), "'USA' is in one stream"),
        (SOURCES.drop(columns="admin"), "no column 'admin'"),
        (SOURCES.assign(survey=-1), "Negative"),
    ],
)
def test_bad_input(sources, message):
    with pytest.raises(mk.InputError, match=message):
        mk.uk.offsets(sources)
