"""The records report's files and settings, in the form that the rules take."""

from dataclasses import dataclass
from datetime import date
from typing import Any

import numpy as np
import pandas as pd

from migkit import admin
from migkit._core.errors import InputError
from migkit._core.wording import LIMITS, joined, tally
from migkit.admin._provisional import RESIDENTS_INFERRED

_FLOWS = {"in": "Immigration", "out": "Emigration"}
_DIRECTIONS = {
    **dict.fromkeys(["arrival", "arrivals", "arrive", "entry", "inbound"], "in"),
    **dict.fromkeys(["departure", "departures", "depart", "exit", "outbound"], "out"),
}
_MOST_CATEGORIES = 12  # in a column that serves as a label
_VISA_RULE = (
    "The visa rule counts stays of 12 months or more, and leaves out visas whose kind is visit."
)
_ACTIVITY_RULE = (
    "The activity rule counts people with 52 weeks of activity after registering. It takes tax "
    "years to start on 6 April, and the latest to be complete."
)


@dataclass(frozen=True)
class OtherRules:
    """Immigration by the rules for visas and for activity, where the folder has their files.

    Attributes:
        table: By year, the immigrations that each rule has settled, and its undecided cases.
        sentences: What each of those rules counts. There are none if neither could be used.
        note: For the table.
    """

    table: pd.DataFrame
    sentences: list[str]
    note: str


@dataclass(frozen=True)
class Prepared:
    """What the records report starts from.

    Attributes:
        crossings: For :func:`migkit.admin.provisional`, with each direction as "in" or "out".
        as_of: The reporting date.
        predictors: Those of the settings, or else the ``labels``.
        residents: Their table, or None.
        labels: The crossings' other columns that have only a few categories.
        yearly: The 12-in-16 rule's ``settled`` and ``undecided``, by flow and year.
        monthly: Likewise, by flow and month.
        years: Those to report.
        final_years: Those of them that are whole, and have no undecided crossing.
        last_year: The last whole one, or else the last.
        set_aside: The number of faulty rows, by reason.
        other_rules: The counts of the other rules.
        cautions: About the files.
    """

    crossings: pd.DataFrame
    as_of: pd.Timestamp
    predictors: list[str]
    residents: pd.DataFrame | None
    labels: list[str]
    yearly: pd.DataFrame
    monthly: pd.DataFrame
    years: pd.Index
    final_years: list[int]
    last_year: int
    set_aside: pd.Series
    other_rules: OtherRules
    cautions: tuple[str, ...]

    def by_flow(self, table: pd.DataFrame, *labels: str) -> pd.DataFrame:
        """A table with a ``direction``, indexed by its flow's name and by those labels."""
        table = table.assign(flow=table["direction"].map(_FLOWS)).drop(columns="direction")
        for name in set(labels) & set(self.labels):
            table[name] = table[name].astype(str).fillna("unknown")
        return table.set_index(["flow", *labels])

    def estimates(self, fit: admin.Provisional | None, by: str) -> pd.DataFrame:
        """By flow and "year" or "month". With no fit, only a final count has an estimate."""
        counts = self.yearly if by == "year" else self.monthly
        final = counts["settled"].where(counts["undecided"] == 0)
        limits = pd.DataFrame(dict.fromkeys(LIMITS, final))
        if fit:
            totals = fit.totals(by=["direction", by])
            if by == "month":
                totals["month"] = pd.PeriodIndex(totals["month"], freq="M")
            limits = limits.fillna(self.by_flow(totals, by))
        return limits.join(counts).assign(status=np.where(final.notna(), "Final", "Provisional"))

    def settled_under(self, days: int, window: int) -> pd.Series:
        """By flow and year, the migrations that another count of days would have settled."""
        rule = {"days": days, "window": window, "residents": self.residents}
        return _counts(_cases(self.crossings, self.as_of, **rule), self.as_of, "year")["settled"]


def prepare(report: Any) -> Prepared:
    crossings = report.read("crossings").drop(columns=["year", "month"], errors="ignore")
    crossings["direction"] = crossings["direction"].str.lower().replace(_DIRECTIONS)
    residents = report.read("residents")
    others = crossings.columns.drop(["person", "date", "direction"])
    labels = [name for name in others if 1 < crossings[name].nunique() <= _MOST_CATEGORIES]
    predictors = report.settings["predictors"]
    began, ended = _first_and_last_day(crossings)
    as_of = pd.Timestamp(report.settings["as_of"] or ended + pd.Timedelta(days=1))

    cases = _cases(crossings, as_of, residents=residents)
    yearly = _counts(cases, as_of, "year")
    if yearly.empty:
        raise InputError(
            f"No usable crossing is before {as_of.day} {as_of:%B %Y}. Correct the setting as_of."
        )
    first, last = report.settings["years"] or (began.year, 9999)
    yearly = yearly[yearly.index.isin(range(first, last + 1), level="year")]
    if yearly.empty:
        raise InputError(
            f"The crossings run from {began.year} to {ended.year}. Correct the setting years."
        )
    monthly = _counts(cases, as_of, "month")
    monthly = monthly[monthly.index.get_level_values("month").year.isin(range(first, last + 1))]

    undecided = yearly["undecided"].groupby("year").sum()
    years = undecided.index
    # A week's grace at each end, since a small source may have no crossing on New Year's Day.
    whole = [y for y in years if began < date(y, 1, 8) and as_of > pd.Timestamp(y, 12, 24)]
    set_aside = cases.loc[cases["problem"], "reason"].astype(str).value_counts()

    cautions = []
    if residents is None:
        cautions.append(
            f"{RESIDENTS_INFERRED} A list of people in residents.csv would settle that."
        )
    if faulty := set_aside.sum():
        rows = tally(faulty, len(cases), "row")
        cautions.append(f"The rule set aside {rows}. The checks give the reasons.")
    if partial := [year for year in years if year not in whole]:
        cautions.append(f"The records cover only part of {joined(partial)}.")
    if as_of.date() > ended + pd.Timedelta(days=31):
        cautions.append(
            f"The crossings end on {ended}, well before the reporting date. Everyone is taken to "
            "have stayed where they then were."
        )
    if monthly["settled"].between(1, 9).any():
        cautions.append(
            "Some counts are under ten. No disclosure control has been applied to any table."
        )
    if (report.read("registrations") is None) != (report.read("activity") is None):
        cautions.append(
            "Activity is not used. Its rule needs both the registrations and the activity."
        )

    return Prepared(
        crossings=crossings,
        as_of=as_of,
        predictors=labels if predictors is None else predictors,
        residents=residents,
        labels=labels,
        yearly=yearly,
        monthly=monthly,
        years=years,
        final_years=[year for year in whole if undecided[year] == 0],
        last_year=whole[-1] if whole else years[-1],
        set_aside=set_aside.rename_axis("reason"),
        other_rules=_other_rules(report, crossings, as_of, yearly),
        cautions=tuple(cautions),
    )


def _dates(crossings: pd.DataFrame) -> pd.Series:
    return pd.to_datetime(crossings["date"], format="ISO8601", errors="coerce")


def _first_and_last_day(crossings: pd.DataFrame) -> tuple[date, date]:
    """A mistyped year must not set the period that the records cover."""
    dates = _dates(crossings).dropna()
    early, late = dates.quantile([0.001, 0.999], interpolation="nearest")
    year = pd.Timedelta(days=366)
    usual = dates[dates.between(early - year, late + year)]
    return usual.min().date(), usual.max().date()


def _cases(crossings: pd.DataFrame, as_of: pd.Timestamp, **rule: Any) -> pd.DataFrame:
    cases = admin.twelve_sixteen(crossings, as_of, **rule)
    return cases[["direction", "status", "reason", "problem"]].assign(date=_dates(crossings))


def _counts(cases: pd.DataFrame, as_of: pd.Timestamp, by: str) -> pd.DataFrame:
    """`settled` and `undecided`, by flow and by "year" or "month"."""
    cases = cases[~cases["problem"] & (cases["date"] < as_of)]
    dates = cases["date"].dt
    periods = dates.year.astype("Int64") if by == "year" else dates.to_period("M")
    table = pd.DataFrame(
        {"settled": cases["status"] == "migrant", "undecided": cases["status"] == "undecided"}
    )
    counts = table.groupby([cases["direction"], periods]).sum()
    return counts.rename(_FLOWS, level="direction").rename_axis(["flow", by])


def _other_rules(
    report: Any, crossings: pd.DataFrame, as_of: pd.Timestamp, yearly: pd.DataFrame
) -> OtherRules:
    columns = {"by crossings": yearly["settled"].get("Immigration")}
    sentences = []
    note = ""

    def count(title: str, statuses: pd.Series, years: pd.Series) -> None:
        years = years.astype("Int64")
        columns[title] = statuses.eq("migrant").groupby(years).sum()
        columns[f"undecided {title}"] = statuses.eq("undecided").groupby(years).sum()

    visas = report.read("visas")
    if visas is not None:
        stays = admin.visa_rule(visas, crossings, as_of).cases
        count("by visas", stays["status"], pd.to_datetime(stays["arrived"]).dt.year)
        sentences.append(_VISA_RULE)

    registrations = report.read("registrations")
    activity = report.read("activity")
    if registrations is not None and activity is not None:
        people = admin.activity_rule(
            registrations,
            activity.rename(columns={"address": "uk_address"}),
            int(activity["tax_year"].max()),
            adding=[name for name in ("employment", "out_of_work_benefit") if name in activity],
            overlapping=[name for name in ("housing_benefit", "pension") if name in activity],
        ).cases
        count("by activity", people["status"], people["arrival_year"])
        sentences.append(_ACTIVITY_RULE)
        note = "Activity is by tax year."

    years = yearly.index.unique("year").sort_values()
    return OtherRules(pd.DataFrame(columns, years), sentences, note)
