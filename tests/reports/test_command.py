"""The command, from a folder to its pages, PDFs and workbook."""

import hashlib
import io
from contextlib import redirect_stderr, redirect_stdout

import pandas as pd
import pytest

from migkit._cli import main
from tests.reports import outputs
from tests.reports.folders import AWKWARD, MAKERS, save

pytestmark = pytest.mark.book
EDIT = '\n# %%\nreport.say("An added sentence.")\n'


def command(*arguments):
    with redirect_stdout(io.StringIO()) as said, redirect_stderr(io.StringIO()) as failed:
        status = main(["report", *map(str, arguments)])
    return status, said.getvalue(), failed.getvalue()


@pytest.fixture(scope="module")
def mixed(tmp_path_factory):
    """One report works and is edited, one fails as it runs, and one has a faulty file."""
    work = tmp_path_factory.mktemp("Zoë's work")
    assert main(["new", str(work)]) == 0
    notebook = work / "notebooks" / "reports" / "gravity.py"
    notebook.write_text(notebook.read_text(encoding="utf-8") + EDIT, encoding="utf-8")
    files = MAKERS["gravity"]() | {
        "account_sources": MAKERS["account"]()["account_sources"].query("source != 'births'"),
        "crossings": pd.DataFrame({"person": [1], "when": ["2050-01-01"], "direction": ["in"]}),
        "monthly_serie": MAKERS["nowcast"]()["monthly_series"],
        "settings": f"title = '{AWKWARD[0]}'\nauthor = '{AWKWARD[3]}'",
    }
    data = save(files, work / "data", continental=True)
    done = outputs.written(data, cwd=work)
    return data, done.returncode, done.stdout, done.stderr


def test_it_says_what_it_will_make_and_what_would_allow_the_rest(mixed):
    said = mixed[2]
    assert "Will make Gravity model, from gravity_flows.csv and gravity_covariates.csv" in said
    assert "monthly_serie.csv. Did you mean monthly_series?" in said
    assert "Nowcast: monthly_series and monthly_links" in said


def test_one_failure_does_not_lose_the_others(mixed):
    data, status, _, failed = mixed
    assert status == 1 and "no 'births'" in failed and "no column 'date'" in failed
    written = {path.name for path in (data / "report").glob("[!.]*")}
    assert written == {"index.html", "gravity.html", "gravity.pdf", "tables.xlsx"}
    assert "Population account: not made" in outputs.page(data / "report" / "index.html").text


def test_the_edited_notebook_is_used_and_the_files_are_recorded(mixed):
    text = outputs.page(mixed[0] / "report" / "gravity.html").text
    assert "An added sentence." in text and "differs from migkit's" in text
    assert hashlib.sha256((mixed[0] / "gravity_flows.csv").read_bytes()).hexdigest() in text


def test_labels_stay_text_in_all_three_outputs(mixed):
    outputs.check_report(mixed[0] / "report", "gravity", AWKWARD)
    cells = outputs.check_workbook(mixed[0] / "report" / "tables.xlsx")
    assert set(AWKWARD) <= cells and "[x]" in cells


def test_an_empty_folder_is_explained(tmp_path):
    status, _, failed = command(tmp_path)
    assert status == 1 and "no files that a report can use" in failed and "age_profiles" in failed
    assert not list(tmp_path.iterdir())


def test_an_unknown_setting_stops_everything(tmp_path):
    status, _, failed = command(save(MAKERS["gravity"]() | {"settings": "sead = 3"}, tmp_path))
    assert status == 1 and "Did you mean 'seed'?" in failed
    assert not (tmp_path / "report").exists()


def test_the_users_files_are_never_overwritten(tmp_path):
    (save(MAKERS["gravity"](), tmp_path) / "index.html").write_text("mine")
    before = {path: path.read_bytes() for path in tmp_path.iterdir()}
    status, _, failed = command(tmp_path, "--out", tmp_path)
    assert status == 1 and "holds files that migkit did not build" in failed
    assert {path: path.read_bytes() for path in tmp_path.iterdir()} == before
