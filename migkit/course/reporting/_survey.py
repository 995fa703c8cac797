"""The survey report's file, as rows with a count, a variance and labels."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit.course.reporting._report import Report
from migkit.course.reporting._settings import Settings
from migkit.course.reporting._survey_return import ReportedReturn, ReturnMaker, reported_return
from migkit.course.reporting._survey_rows import SurveyRows
from migkit.course.reporting._survey_smoothing import (
    LoglinearFitter,
    Repair,
    ScheduleFitter,
    Smoothing,
    SurveyCheck,
    check,
    repair,
    smooth,
)

_NOT_LABELS = ["year", "direction", "count", "se", "contacts", "variance"]
_MOST_LABELS = 300  # in one column; with more, it looks like an identifier
_MOST_CELLS = 5_000  # in the full table


@dataclass(frozen=True)
class Survey(SurveyRows):
    """A survey's rows, and the methods that the report applies to them."""

    _report: Report

    def smooth(self, fit_loglinear: LoglinearFitter) -> Smoothing | None:
        """The full table, fitted with each two-way term that AIC keeps.

        ``fit_loglinear`` takes the counts and the terms. A table of one dimension gives None.
        """
        return smooth(self, fit_loglinear)

    def repair(self, fit_schedule: ScheduleFitter) -> Repair | None:
        """Each breakdown's age profiles, smoothed or imposed, and scaled back to its margins.

        ``fit_schedule`` takes one profile. Without a breakdown and ten ages, this gives None.
        """
        return repair(self, fit_schedule)

    def eurostat_return(self, make_return: ReturnMaker) -> ReportedReturn | None:
        """The return for the latest year, or None unless the interviews name their countries.

        ``make_return`` takes the contacts, each country's group, the year and the home country.
        """
        return reported_return(self._report, self.rows["year"].max(), make_return)

    def check(self, *results: Smoothing | Repair | None) -> SurveyCheck:
        """Score those beside the raw table, on half of the interviews or on the year before."""
        methods = [method for result in results if result for method in result.methods]
        return check(self, methods, self._report.settings["seed"])


def prepare(report: Report) -> Survey:
    contacts = report.read("survey_contacts")
    rows = report.read("survey_counts")
    if contacts is None and rows is None:
        contacts = report.read("return_contacts")
    are_interviews = contacts is not None
    if are_interviews:
        rows = contacts.assign(count=contacts["weight"], contacts=1).drop(columns="weight")
    when = f" in {rows['year'].max()}" if "year" in rows else ""
    has_directions = "direction" in rows
    rows = rows.assign(year=rows.get("year", 0), direction=rows.get("direction", "all"))
    rows["direction"] = rows["direction"].fillna("unknown")
    variance, error_basis = _variance(rows, report.settings)
    rows["variance"] = variance.mask(rows["count"].fillna(0) == 0, 0)

    is_latest = rows["year"] == rows["year"].max()
    varying = [name for name in rows if rows.loc[is_latest, name].nunique() > 1]
    varying = [name for name in varying if name not in _NOT_LABELS]
    most = min(_MOST_LABELS, len(rows) / 5) if are_interviews else _MOST_LABELS
    labels = [name for name in varying if rows.loc[is_latest, name].nunique() <= most]
    labels = [name for name in labels if not _has_fractions(rows[name])]
    if not labels:
        raise InputError("The survey's file has no column of labels, such as age or sex. Add one.")
    breakdowns = [name for name in labels if name not in ("age", "sex")]
    if "sex" in labels:
        breakdowns.append("sex")
    rows[breakdowns] = rows[breakdowns].convert_dtypes().astype(str).fillna("unknown")
    if are_interviews and "age" in labels:
        rows["age"] = _in_five_year_groups(rows["age"])
    return Survey(
        rows=rows,
        labels=labels,
        breakdowns=breakdowns,
        crossed=_crossed(rows[is_latest], labels),
        unused=[name for name in varying if name not in labels],
        are_interviews=are_interviews,
        error_basis=error_basis,
        when=when,
        has_directions=has_directions,
        _report=report,
    )


def _variance(rows: pd.DataFrame, settings: Settings) -> tuple[pd.Series, str]:
    """Each row's sampling variance from the best evidence that there is, and what that is."""
    if "se" in rows:
        return rows["se"] ** 2, "the standard errors given, taken as independent"
    if "contacts" in rows:
        effect = settings["design_effect"]
        variance = effect * rows["count"] ** 2 / rows["contacts"].replace(0, np.nan)
        return variance, f"the weights and numbers of interviews, with a design effect of {effect}"
    totals = rows.groupby(["direction", "year"])["count"].transform("sum")
    variance = rows["count"] * totals / (settings["sample_size"] or np.nan)
    return variance, "the effective sample size in the settings, spread evenly over the table"


def _has_fractions(column: pd.Series) -> bool:
    numbers = column.to_frame().select_dtypes("number")
    return bool((numbers % 1).any(axis=None))


def _in_five_year_groups(ages: pd.Series) -> pd.Series | pd.Categorical:
    """Single years are grouped up to 85+. Any other labels stay as they are."""
    if not ages.astype(str).str.fullmatch(r"\d+\+?").all():
        return ages
    groups = [f"{age}-{age + 4}" for age in range(0, 85, 5)] + ["85+"]
    years = ages.astype(str).str.rstrip("+").astype(int).clip(upper=85)
    return pd.Categorical.from_codes(years // 5, groups, ordered=True)


def _crossed(rows: pd.DataFrame, labels: list[str]) -> list[str]:
    """As many labels as the full table has room for: age, and then the coarsest."""
    kept = sorted(labels, key=lambda name: (name != "age", rows[name].nunique()))
    while len(kept) > 1 and rows[kept].nunique().astype(float).prod() > _MOST_CELLS:
        kept.pop()
    return [name for name in labels if name in kept]
