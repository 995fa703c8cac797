import pandas as pd
import pytest

import migkit as mk
from tests import ROOT

CATALOGUE = mk.datasets.catalogue().set_index("name")


@pytest.mark.parametrize("name", CATALOGUE.index)
def test_each_set_is_as_described(name):
    frame = mk.datasets.load(name)
    entry = CATALOGUE.loc[name]
    assert list(frame.columns) == list(entry["columns"])
    assert entry["kind"] in ("published", "simulated", "estimated")
    assert frame.attrs["sources"][0].lower().startswith(entry["kind"])


def test_every_file_is_in_the_catalogue():
    files = {path.stem for path in (ROOT / "data").glob("*.csv")}
    assert files == set(CATALOGUE.query("kind != 'simulated'").index)


def test_changing_a_loaded_set_does_not_change_the_next():
    first = mk.datasets.load("survey_truth")
    first.loc[:, "count"] = 0.0
    assert mk.datasets.load("survey_truth")["count"].min() > 0


def test_an_unknown_name_lists_the_known_ones():
    with pytest.raises(mk.InputError, match="'ips_2009'"):
        mk.datasets.load("ips")


def test_the_simulated_survey_has_the_real_ones_size_and_faults():
    survey = mk.datasets.load("survey")
    truth = mk.datasets.load("survey_truth")
    years = survey.groupby("year")[["contacts", "count"]].sum()
    assert years.index.tolist() == list(range(2000, 2010))
    assert years["contacts"].between(2_800, 3_200).all()
    assert (years["count"] / truth.groupby("year")["count"].sum()).between(0.92, 1.08).all()
    assert (survey["count"] == 0).mean() > 0.5
    groups = mk.datasets.load("country_groups").set_index("country")["group"]
    foreign = survey[survey["citizenship"] != "UK"]
    assert (foreign["country"].map(groups) == foreign["citizenship"]).all()


def test_the_seed_decides_the_sample():
    first, again, other = (mk.datasets.simulate_survey(seed=seed) for seed in (1, 1, 2))
    pd.testing.assert_frame_equal(first, again)
    assert not first.equals(other)
    with pytest.raises(mk.InputError, match="Ask for fewer"):
        mk.datasets.simulate_survey(contacts=1e9)
