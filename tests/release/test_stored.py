"""The second promise: what users stored with a release opens, whole, in every later one."""

import json
import zipfile
from io import StringIO

import pandas as pd
import pytest

import migkit as mk
from migkit._core.plans import plans
from migkit._publishing.chapter import Chapter
from migkit._publishing.contents import Contents
from migkit._publishing.pages import cautions
from migkit._publishing.released import fingerprint
from migkit._publishing.report_run import notebook_of
from migkit.bayes._libraries import library
from migkit.bayes._storage import _KINDS
from migkit.course.reporting._inputs import files_in, inputs_of
from migkit.course.reporting._settings import Settings
from migkit.datasets._entries import entries
from migkit.datasets._own_data import read_own
from tests.course import folders
from tests.parallel import long_except
from tests.publishing.building import MIGKIT, run, run_chapter
from tests.publishing.tiny import with_vega
from tests.release.stored import FORMATS, WITH_REPORTS, report_folder, working_folder

FITS = [path for stored in FORMATS for path in sorted(stored.glob("*.zip"))]
NEW_KINDS = sorted((FORMATS[0].parent / "new-kinds").glob("*.zip"))
each_release = pytest.mark.parametrize("stored", FORMATS, ids=lambda path: path.name)
each_with_reports = pytest.mark.parametrize("stored", WITH_REPORTS, ids=lambda path: path.name)


@pytest.mark.parametrize("path", FITS, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_fit_gives_the_same_flows(path, tmp_path):
    fit = mk.bayes.load(path)
    pd.testing.assert_frame_equal(
        fit.flows, pd.read_csv(path.with_suffix(".csv")), check_dtype=False
    )
    assert "Simulated" in fit.flows.attrs["sources"][0]
    assert ("Checks" if path.stem.endswith("quick") else "Converged") in repr(fit)
    again = mk.bayes.load(fit.save(tmp_path / "again.zip"))
    pd.testing.assert_frame_equal(again.flows, fit.flows)


@pytest.mark.parametrize("path", NEW_KINDS, ids=lambda path: path.stem)
def test_a_saved_fit_of_a_kind_added_since_gives_the_same_intervals(path):
    table = mk.bayes.load(path).intervals()
    as_written = pd.read_csv(StringIO(table.to_csv(index=False)))
    pd.testing.assert_frame_equal(as_written, pd.read_csv(path.with_suffix(".csv")))


def test_every_kind_of_fit_has_been_stored():
    manifests = [zipfile.Path(path, "manifest.json") for path in FITS + NEW_KINDS]
    kinds = {json.loads(manifest.read_bytes())["kind"] for manifest in manifests}
    assert kinds == set(_KINDS)


@pytest.mark.parametrize("stored", long_except(FORMATS, FORMATS[0]), ids=lambda path: path.name)
def test_files_made_from_the_templates_still_load(stored, tmp_path):
    templates = sorted((working_folder(stored, "teacher", tmp_path) / "templates").glob("*.csv"))
    assert len(templates) > 20
    for path in templates:
        frame, _ = read_own(path, entries()[path.stem])
        assert len(frame) == 5
        assert set(pd.read_csv(path, skiprows=2)) <= set(frame)


@each_release
def test_a_working_folder_still_lists_every_chapter(stored, tmp_path):
    course = working_folder(stored, "student", tmp_path)
    chapters = [chapter.name for chapter in Contents.read(course).chapters]
    assert chapters == sorted(path.stem for path in course.glob("notebooks/*.py"))


@each_release
def test_a_chapter_that_a_release_wrote_otherwise_is_not_held_to_giving_no_warning(
    stored, tmp_path
):
    notebooks = working_folder(stored, "teacher", tmp_path) / "notebooks"
    assert not Chapter.read(notebooks, "03_schedules").shipped


@pytest.mark.book
@pytest.mark.long
def test_a_warning_in_a_released_chapter_is_a_caution_on_its_page(tmp_path):
    course = working_folder(FORMATS[0].with_name("format-1-d057be0"), "student", tmp_path)
    (course / "notebooks" / "02_pooling.ipynb").unlink()
    with (course / "notebooks" / "02_pooling.py").open("a", encoding="utf-8") as file:
        file.write("\n# %%\nimport warnings\nwarnings.warn('Thin ' + 'data')\n")
    (chapter,) = Contents.read(course, "2").chapters
    notebook, _ = run_chapter(course, chapter.name, tmp_path)
    assert not chapter.shipped
    assert cautions(notebook) == ["Thin data"]


@pytest.mark.book
@pytest.mark.long
@each_release
@pytest.mark.parametrize(("kind", "own_data"), [("teacher", False), ("student", True)])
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
    cells = Chapter.read(course / "notebooks", "02_pooling").notebook.cells
    solved = [c for c in cells if "solution" in c.metadata.get("tags", []) and "check(" in c.source]
    assert bool(solved) == (kind == "teacher")
    assert page.count("Correct.") == len(solved)
    assert (course / "book" / "_config.yml").read_bytes() == settings


def test_the_released_chapter_on_imem_changes_its_model_in_both_generations_of_pymc(tmp_path):
    stored = FORMATS[0].with_name("format-1-d057be0")
    chapter = Chapter.read(working_folder(stored, "teacher", tmp_path) / "notebooks", "14_imem")
    (cell,) = [c for c in chapter.notebook.cells if c.cell_type == "code" and "pm.do" in c.source]
    names = {"pm": library("pymc"), "model": mk.bayes.load(stored / "imem-quick.zip").pymc_model()}
    exec(cell.source, names)
    unknowns = {variable.name for variable in names["changed"].free_RVs}
    assert "heavy" in unknowns
    assert "pair_score" not in unknowns


@each_with_reports
def test_a_report_notebook_counts_as_edited_only_if_its_user_edited_it(
    stored, tmp_path, monkeypatch
):
    course = working_folder(stored, "teacher", tmp_path)
    theirs = course / "notebooks" / "reports"
    ours = tmp_path / "later" / "notebooks" / "reports"
    ours.mkdir(parents=True)
    monkeypatch.setattr("migkit._publishing.report_run.SHIPPED", tmp_path / "later")
    for path in theirs.glob("*.py"):
        (ours / path.name).write_text("# %%\nrewritten = True\n")
        mark = fingerprint(Chapter.read(theirs, path.stem).content)
        chosen = notebook_of(plans()[path.stem], course)
        assert chosen.shipped, f"Add {mark} for {path.stem} to migkit/_publishing/released.py"
        assert chosen.notebook.cells[0].source == "rewritten = True"
    assert len(list(ours.iterdir())) >= 11
    with (theirs / "gravity.py").open("a", encoding="utf-8") as file:
        file.write("\n# %%\nmine = True\n")
    (theirs / "gravity.ipynb").unlink()
    edited = notebook_of(plans()["gravity"], course)
    assert (edited.shipped, edited.notebook.cells[-1].source) == (False, "mine = True")


@each_with_reports
def test_a_report_folder_is_read_as_the_release_read_it(stored, tmp_path):
    folder = report_folder(stored, tmp_path)
    settings = Settings.read(folder)
    assert (settings["seed"], settings["stock_method"]) == (7, "minimum_open")
    assert settings.priors["census_factor"] == (0.949, 0.95, 0.951)
    expected = json.loads((stored / "report-inputs.json").read_text(encoding="utf-8"))
    for report, files in expected.items():
        inputs = inputs_of(plans()[report], files_in(folder), settings["years"])
        assert list(inputs) == list(files)
        for name, figures in files.items():
            table = inputs[name].table
            assert len(table) == figures["rows"]
            sums = table[list(figures["sums"])].sum().to_dict()
            assert sums == pytest.approx(figures["sums"], abs=1e-3)


@pytest.mark.book
@pytest.mark.long
@each_with_reports
def test_a_report_folder_still_gives_every_report(stored, tmp_path):
    folder = report_folder(stored, tmp_path)
    printed = run([*MIGKIT, "report", folder], working_folder(stored, "student", tmp_path))
    assert "Using the working folder's" not in printed
    for report in json.loads((stored / "report-inputs.json").read_text(encoding="utf-8")):
        page = (folder / "report" / f"{report}.html").read_text(encoding="utf-8")
        assert "Simulated estimates for the spring release" in page
        assert "differs from migkit" not in page
