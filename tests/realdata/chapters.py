from migkit._publishing.execute import execute
from migkit._publishing.pages import as_page, cautions
from migkit.datasets._folder import DATA_VARIABLE
from tests import ROOT
from tests.realdata.conftest import SHARED


def check_on_real_reports(name, monkeypatch):
    monkeypatch.setenv(DATA_VARIABLE, str(SHARED))
    chapter = ROOT / "notebooks" / f"{name}.py"
    notebook, _ = execute(chapter, chapter.read_bytes())
    outputs = str([cell.get("outputs") for cell in as_page(notebook, chapter.name).cells])
    assert "Your data: europe_flows.csv" in outputs
    assert "imulat" not in outputs
    assert cautions(notebook) == []
