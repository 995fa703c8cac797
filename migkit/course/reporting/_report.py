"""One report, as its notebook sees it."""

import hashlib
import os
import platform
import re
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from importlib.metadata import version
from itertools import chain
from os import PathLike
from pathlib import Path
from typing import Any

import pandas as pd
from IPython.display import display

from migkit._core.display import (
    CAUTION_MIME,
    CHART_MIME,
    FINDING_MIME,
    REPORT_VARIABLE,
    SHEET_MIME,
    draw_offline,
)
from migkit._core.errors import ConvergenceWarning, InputError, InputWarning, check_choice
from migkit._core.plans import plans, settings
from migkit._core.quiet import quieten
from migkit._core.wording import LIMITS, as_markdown, joined, printable
from migkit.course.reporting._charts import for_print
from migkit.course.reporting._inputs import files_in, inputs_of
from migkit.course.reporting._reading import DOUBT
from migkit.course.reporting._settings import Settings, prior_from
from migkit.course.reporting._tables import Decimals, for_page, for_workbook
from migkit.datasets._folder import DATA_VARIABLE

_MOST_ROWS = 1_048_000  # a worksheet's own limit, less the lines above the table
_END_OF_SENTENCE = re.compile(r"(?<=\.) (?=[A-Z])")
_QUARTILES = ["lower quartile", "median", "upper quartile"]
_LIBRARIES = ["migkit", "numpy", "pandas", "scipy", "statsmodels", "duckdb", "numba", "nutpie"]


class Report:
    """A report's files and settings, and the parts of its page. Text is never read as markup.

    The book's page "Reports" lists each report's files, columns and settings.

    Args:
        name: The report's name, which is also its notebook's.
        folder: The data. By default it is the one given to ``migkit report``, and in JupyterLab
            the working folder's ``my-data``.

    Attributes:
        settings: Each setting by name, with its default if it was not set.
        priors: The priors that the settings give, under the model's names for them.
        meanings: What each prior that may be set is for, under the same names.
        source: The line of credit for a chart.

    Examples:
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     mk.datasets.load("uk_sources").to_csv(f"{folder}/survey_and_admin.csv", index=False)
        ...     report = Report("sources", folder)
        >>> report.source
        'Source: survey_and_admin.csv'
        >>> sorted(report.read("survey_and_admin")["stream"].unique())
        ['other', 'student']
    """

    def __init__(self, name: str, folder: str | PathLike[str] | None = None) -> None:
        check_choice("The report", name, plans())
        draw_offline()
        quieten()
        given = os.environ.get(REPORT_VARIABLE) or folder or os.environ.get(DATA_VARIABLE)
        data = Path(given or "../../my-data")
        self._plan = plans()[name]
        paths = files_in(data)
        self.settings = Settings.read(data)
        self._inputs = inputs_of(self._plan, paths, self.settings["years"])
        if not self._inputs:
            wanted = ", or ".join(map(joined, self._plan.needs))
            raise InputError(f"This report needs {wanted} in {data}. Add them, or give folder=.")
        self.priors = {}
        self.meanings = {}
        for name, setting in self._plan.setting_names.items():
            described = self._plan.priors[setting]
            self.meanings[name] = described["about"]
            if setting in self.settings.priors:
                self.priors[name] = prior_from(described["kind"], self.settings.priors[setting])
        names = joined([file.path.name for file in self._inputs.values()], 8)
        self.source = f"Source: {names}"

    def read(self, name: str) -> Any:
        """The checked table of that name, or None if it is optional and the folder lacks it."""
        check_choice("The file", name, list(chain(*self._plan.needs, self._plan.uses)))
        if name not in self._inputs:
            return None
        table = self._inputs[name].table.copy()
        table.attrs = {}  # every figure is credited to all the report's files
        return table

    def prepared(self) -> Any:
        """The report's files and settings, put into the form that its model takes.

        Each report has its own fields, which ``help(report.prepared())`` lists.
        """
        return import_module(f"migkit.course.reporting._{self._plan.name}").prepare(self)

    def say(self, *sentences: str) -> None:
        """A paragraph. Empty sentences are left out."""
        if text := _paragraph(sentences):
            display({"text/markdown": as_markdown(text), "text/plain": text}, raw=True)

    def finding(self, *sentences: str) -> None:
        """A paragraph of main figures, which the index repeats."""
        text = _paragraph(sentences)
        display({"text/markdown": as_markdown(text), FINDING_MIME: {"text": text}}, raw=True)

    def heading(self, text: str) -> None:
        """A heading within a section, for a part that not every folder has."""
        display({"text/markdown": f"### {as_markdown(text)}"}, raw=True)

    def caution(self, lead: str, *sentences: str) -> None:
        """A caution, whose first sentence is in bold. The page gathers them under "Cautions"."""
        parts = {"lead": printable(lead), "text": _paragraph(sentences)}
        shown = f"**Caution.** {as_markdown(' '.join(parts.values()))}"
        display({"text/markdown": shown, CAUTION_MIME: parts}, raw=True)

    def cautions(self, result: Any) -> None:
        """Repeat the cautions of an estimate or a backtest, with their first sentences in bold."""
        for caution in result.cautions:
            lead, *rest = _END_OF_SENTENCE.split(caution, maxsplit=1)
            self.caution(lead, *rest)

    def backtest(self, trial: Any) -> None:
        """Say what a :class:`migkit.bayes.Backtest` hid and found, and repeat its cautions."""
        self.say(trial.design, trial.verdict)
        self.cautions(trial)

    def chart(self, draw: Any, data: Any, title: str, unit: str, **options: Any) -> None:
        """Draw with one of :mod:`migkit.charts`, and credit the report's files."""
        spec = draw(data, printable(title), unit, source=self.source, **options).to_dict()
        del spec["$schema"]
        display({CHART_MIME: for_print(spec), "text/plain": spec["description"]}, raw=True)

    def table(
        self,
        data: pd.DataFrame,
        title: str,
        decimals: Decimals = None,
        *,
        note: str = "",
        rows: int = 40,
        workbook: bool = True,
    ) -> None:
        """A table, on the page and in the workbook. Named index levels are its labels.

        Args:
            data: Columns ``lower``, ``median`` and ``upper`` become an estimate and its interval.
            title: What it shows.
            decimals: Places for every column, or for named ones. Otherwise the page rounds an
                estimate to suit its interval, and other fractions to three digits.
            note: Goes under the table.
            rows: The most to put on the page. With 0, the table is only in the workbook.
            workbook: False for a table that is only on the page.
        """
        if data.empty:
            return
        title = printable(title)
        shown = {}
        if set(LIMITS) <= set(data) and data["lower"].isna().all():
            data = data.drop(columns=["lower", "upper"]).rename(columns={"median": "estimate"})
        if workbook:
            if len(data) > _MOST_ROWS:
                raise InputError(f"{title} has more rows than a worksheet. Report fewer years.")
            columns = for_workbook(data, decimals)
            sheet = {"title": title, "note": printable(note), "source": self.source}
            shown[SHEET_MIME] = sheet | {"columns": columns}
        if rows and len(data) > rows:
            rest = "; the workbook has them all" if workbook else ""
            note = f"These are the first {rows} of {len(data):,} rows{rest}. {note}"
        if rows:
            html = for_page(data.head(rows), title, decimals, printable(note))
            display({"text/html": html, **shown}, raw=True)
        else:
            display({"text/plain": f"In the workbook: {title}", **shown}, raw=True)

    def list_priors(self, used: Mapping[str, Any]) -> None:
        """A table of those priors, under the names by which the settings would replace them."""
        rows = {}
        for name, setting in self._plan.setting_names.items():
            if name in used:
                row = dict(zip(_QUARTILES, used[name].quantiles(), strict=True))
                row["from"] = "Settings" if name in self.priors else "Default"
                rows[setting, self.meanings[name]] = row
        table = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows))
        self.table(table.rename_axis(["prior", "meaning"]), "Priors, before the data are seen", 2)

    @contextmanager
    def attempt(self, what: str) -> Iterator[None]:
        """For a side calculation. If the data do not allow it, the page says so and goes on.

        Its warnings about input repeat the main fit's, and are left out.
        """
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", ConvergenceWarning)
            warnings.simplefilter("ignore", InputWarning)
            try:
                yield
            except InputError as error:
                cause = str(error).partition(". ")[0].rstrip(".")
                self.say(f"{what} could not be made. {cause}.")
        if any(warning.category is ConvergenceWarning for warning in caught):
            self.say(f"{what} rests on a fit that did not pass its own checks, so it is rough.")

    def record(self) -> None:
        """The settings, the files with their hashes, the versions and the seed."""
        self._list_settings()
        self._list_files()
        versions = [f"{name} {version(name)}" for name in _LIBRARIES]
        self.say(
            f"Made with {joined([*versions, f'Python {platform.python_version()}'], 20)}.",
            f"The seed for random numbers was {self.settings['seed']}.",
        )

    def _list_settings(self) -> None:
        rows = {}
        for name in ["years", *self._plan.settings]:
            setting = settings()[name]
            value = self.settings[name]
            rows[name] = {
                "meaning": setting.about,
                "value": setting.unset if value is None else _worded(value),
                "from": "Settings" if name in self.settings.given else "Default",
            }
        self.table(pd.DataFrame(rows).T.rename_axis("setting"), "Settings", workbook=False)

    def _list_files(self) -> None:
        rows_read = {file.path: f"{len(file.table):,}" for file in self._inputs.values()}
        if self.settings.path:
            rows_read[self.settings.path] = "–"
        hashes = {path.name: (rows, _hash(path)) for path, rows in rows_read.items()}
        table = pd.DataFrame(hashes, ["rows read", "SHA-256 hash"]).T.rename_axis("file")
        self.table(table, "Input files")
        for file in self._inputs.values():
            remarks = []
            for note in file.notes:
                if note.startswith(DOUBT):
                    self.caution(f"Check {file.path.name}.", note.removeprefix(DOUBT))
                else:
                    remarks.append(f"{note[0].upper()}{note[1:]}.")
            if remarks:
                self.say(f"In {file.path.name}:", *remarks)


def _paragraph(sentences: tuple[str, ...]) -> str:
    return printable(" ".join(filter(None, sentences)))


def _worded(value: Any) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, tuple):
        return " to ".join(map(str, dict.fromkeys(value)))
    return (joined(value, 20) or "none") if isinstance(value, list) else str(value)


def _hash(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
