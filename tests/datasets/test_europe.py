import numpy as np
import pandas as pd

from migkit.datasets import load

KEYS = ["origin", "destination", "year"]


def lasting(name):
    """The correlation, from one year to the next, of the gap between a flow's two reports."""
    logs = np.log(load(name).set_index(KEYS).pipe(lambda both: both[both.min(axis=1) > 20]))
    gap = logs["sent"] - logs["received"]
    for end in KEYS[:2]:  # what is left after each reporter's own level
        gap -= gap.groupby([end, "year"]).transform("mean")
    return gap.unstack()[2007].corr(gap.unstack()[2008])


def test_errors_last_only_in_the_drifting_europe():
    assert abs(lasting("europe_flows")) < 0.15
    assert lasting("europe_drifting_flows") > 0.7


def test_one_corridor_falls_by_both_reports_while_europe_rises():
    truth = load("europe_drifting_truth").set_index(KEYS)["count"]
    corridor = pd.concat([load("europe_drifting_flows").set_index(KEYS), truth], axis=1)
    corridor = corridor.sort_index().loc["NL", "DE"]
    assert (corridor.loc[2008] < corridor.loc[2002] / 2).all()
    assert truth.xs(2008, level="year").sum() > truth.xs(2002, level="year").sum()


def test_ages_and_sexes_add_up_to_the_reports_and_to_the_truth():
    reported = load("europe_by_age_and_sex").groupby(KEYS)[["sent", "received"]].sum(min_count=1)
    reports = load("europe_flows").set_index(KEYS).reindex(reported.index)
    pd.testing.assert_frame_equal(reported, reports.where(reported.notna()))
    true = load("europe_by_age_and_sex_truth").groupby(KEYS)["count"].sum()
    assert np.allclose(true, load("europe_truth").set_index(KEYS)["count"].reindex(true.index))
