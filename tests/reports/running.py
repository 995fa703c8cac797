"""A report's notebook run in this process, which saves starting a kernel."""

import runpy
import warnings
from dataclasses import dataclass, field
from unittest.mock import patch

import pandas as pd

from migkit._core.display import CAUTION_MIME, FINDING_MIME, REPORT_VARIABLE, SHEET_MIME
from tests import ROOT


@dataclass
class Shown:
    outputs: list = field(default_factory=list)
    warned: list = field(default_factory=list)

    def of(self, kind):
        return [output[kind] for output in self.outputs if kind in output]

    @property
    def findings(self):
        return " ".join(each["text"] for each in self.of(FINDING_MIME))

    @property
    def cautions(self):
        return [f"{each['lead']} {each['text']}" for each in self.of(CAUTION_MIME)] + self.warned

    def table(self, start):
        sheet = next(each for each in self.of(SHEET_MIME) if each["title"].startswith(start))
        return pd.DataFrame({column["heading"]: column["cells"] for column in sheet["columns"]})


def run(name, folder, shown=None):
    shown = shown or Shown()
    with (
        patch(
            "migkit.course.reporting._report.display", lambda data, raw: shown.outputs.append(data)
        ),
        patch.dict("os.environ", {REPORT_VARIABLE: str(folder)}),
        warnings.catch_warnings(record=True, action="always") as told,
    ):
        runpy.run_path(str(ROOT / "notebooks" / "reports" / f"{name}.py"))
    shown.warned = [
        str(each.message) for each in told if each.category.__module__.startswith("migkit")
    ]
    return shown
