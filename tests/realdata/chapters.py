from tempfile import TemporaryDirectory

from migkit._publishing.pages import cautions
from migkit.datasets._folder import DATA_VARIABLE
from tests import ROOT
from tests.publishing.building import run_chapter
from tests.realdata.conftest import SHARED


def check_on_real_reports(name, monkeypatch):
    monkeypatch.setenv(DATA_VARIABLE, str(SHARED))
    with TemporaryDirectory() as scratch:
        notebook, page = run_chapter(ROOT, name, scratch)
    outputs = str([cell.get("outputs") for cell in page.cells])
    assert "Your data: europe_flows.csv" in outputs
    assert "imulat" not in outputs
    assert cautions(notebook) == []
