"""The second promise: what users stored with a release opens, whole, in every later one."""

import pandas as pd
import pytest

import migkit as mk
from migkit.datasets._entries import entries
from migkit.datasets._own_data import read_own
from tests.course import folders
from tests.publishing.building import MIGKIT, run
from tests.publishing.tiny import with_vega
from tests.release.stored import FORMATS, working_folder

pytestmark = pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)


@pytest.mark.parametrize("kind", ["assessment", "imem", "loglinear", "quasi-independence"])
def test_a_saved_fit_gives_the_same_flows(stored, kind, tmp_path):
    fit, flows = mk.bayes.load(stored / f"{kind}.zip"), pd.read_csv(stored / f"{kind}.csv")
    pd.testing.assert_frame_equal(fit.flows, flows, check_dtype=False)
    assert "Simulated" in fit.flows.attrs["sources"][0]
    assert "Converged" in repr(fit)
    again = mk.bayes.load(fit.save(tmp_path / "again.zip"))
    pd.testing.assert_frame_equal(again.flows, fit.flows)


def test_files_made_from_the_templates_still_load(stored, tmp_path):
    templates = sorted((working_folder(stored, "teacher", tmp_path) / "templates").iterdir())
    assert len(templates) > 20
    for path in templates:
        frame, _ = read_own(path, entries()[path.stem])
        assert len(frame) == 5
        assert set(pd.read_csv(path, skiprows=2)) <= set(frame)


@pytest.mark.book
@pytest.mark.parametrize(
    ("kind", "own_data"),
    [("teacher", False), pytest.param("student", True, marks=pytest.mark.long)],
)
def test_a_working_folder_still_builds(stored, kind, own_data, tmp_path):
    """tests/studies builds all of their chapters."""
    course = working_folder(stored, kind, tmp_path)
    settings = (course / "book" / "_config.yml").read_bytes()
    options = ["--only", "2,5"]
    if own_data:
        used = {k: v for k, v in folders.elsewhere().items() if k in ("survey", "ips_2009")}
        options += ["--data", folders.save(used, tmp_path / "data")]
    run([*MIGKIT, "book", *options], with_vega(course))
    page = (course / "book/_build/html/02_pooling.html").read_text(encoding="utf-8")
    assert ("Your data" in page) == own_data
    assert page.count("Correct.") == (3 if kind == "teacher" else 0)
    assert (course / "book" / "_config.yml").read_bytes() == settings
