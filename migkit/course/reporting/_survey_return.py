"""The Eurostat return, from the survey report's files and settings."""

from collections.abc import Callable
from dataclasses import dataclass, field

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import joined, tally
from migkit.course.reporting._membership import country_code, groups_in
from migkit.course.reporting._report import Report
from migkit.survey import EurostatReturn

ReturnMaker = Callable[[pd.DataFrame, pd.Series, int, str], EurostatReturn]

_BY_CITIZENSHIP = {"immigration": "IMM1CTZ", "emigration": "EMI1CTZ"}


@dataclass(frozen=True)
class ReportedReturn:
    """A return as the report shows it. One that could not be made has no tables.

    Attributes:
        description: What was made, in words.
        failure: Why it could not be, if so.
        cautions: Which countries' groups are in doubt.
        year: The year reported.
        sheets: By title: Eurostat's tables, how each part was made, and the groups of countries.
        totals: Each direction's total by group of citizenship.
    """

    description: str
    failure: str = ""
    cautions: tuple[str, ...] = ()
    year: int | None = None
    sheets: dict[str, pd.DataFrame] = field(default_factory=dict)
    totals: pd.DataFrame = field(default_factory=pd.DataFrame)


def reported_return(
    report: Report, latest_year: int, make_return: ReturnMaker
) -> ReportedReturn | None:
    contacts = report.read("return_contacts")
    if contacts is None:
        contacts = report.read("survey_contacts")
    if contacts is None or not {"citizenship", "residence"} <= set(contacts):
        return None
    year = contacts["year"].max() if "year" in contacts else latest_year
    try:
        return _from_contacts(report, contacts, year, make_return)
    except InputError as error:
        return ReportedReturn("It was not made. The cautions say why.", failure=str(error))


def _from_contacts(
    report: Report, contacts: pd.DataFrame, year: int, make_return: ReturnMaker
) -> ReportedReturn:
    if not report.settings["home"]:
        raise InputError("It needs the reporting country. Set home in settings.toml.")
    contacts["age"] = pd.to_numeric(contacts.get("age"), errors="coerce")
    contacts["direction"] = contacts["direction"].str.lower() if "direction" in contacts else ""
    columns = [name for name in ("citizenship", "birth", "residence") if name in contacts]
    labels = contacts[columns].fillna("unknown")
    contacts[columns] = labels.replace("(?i)^unknown$", "unknown", regex=True)
    countries = sorted(set(contacts[columns].stack()) - {"unknown"})
    home = _spelled_as_in(countries, report.settings["home"])

    given_groups = report.read("country_groups")
    if given_groups is not None:
        given_groups = given_groups.set_index("country")["group"]
    groups = groups_in(year, countries, given_groups)
    result = make_return(contacts, groups, year, home)

    reliable = tally(result.methods["reliable"].sum(), len(result.methods), "component")
    totals = {
        direction: result.tables[name].groupby("citizenship", sort=False).sum()
        for direction, name in _BY_CITIZENSHIP.items()
        if name in result.tables
    }
    return ReportedReturn(
        description=f"The workbook has {joined(result.tables, 8)} for {year}, with {home} as the "
        f"reporting country, and the members of the EU and EFTA in {year}. The tables agree with "
        f"each other. The survey alone was enough for {reliable} behind them, and the workbook "
        "says how each was treated.",
        cautions=_cautions(countries, home, given_groups),
        year=year,
        sheets=_sheets(result, groups),
        totals=pd.DataFrame(totals),
    )


def _spelled_as_in(countries: list[str], country: str) -> str:
    code = country_code(country)
    return next((name for name in countries if code and country_code(name) == code), country)


def _sheets(result: EurostatReturn, groups: pd.Series) -> dict[str, pd.DataFrame]:
    sheets = {
        f"Eurostat table {name}, {result.year}": table.to_frame("people")
        for name, table in result.tables.items()
    }
    methods = result.methods.set_index(["direction", "component", "label"])
    sheets["How each part of the return was made"] = methods
    sheets["The return's groups of countries"] = groups.rename_axis("country").to_frame()
    return sheets


def _cautions(countries: list[str], home: str, given_groups: pd.Series | None) -> tuple[str, ...]:
    cautions = []
    placed = [home]
    if given_groups is None:
        cautions.append(
            "The return puts all countries outside the EU and EFTA in one group. To divide them "
            "as Eurostat asks, list their groups in country_groups.csv."
        )
    else:
        placed += list(given_groups.index)
    if unknown := [name for name in countries if not country_code(name) and name not in placed]:
        cautions.append(
            f"The return does not know {joined(unknown)}. They are counted outside the EU and "
            "EFTA. Give their groups in country_groups.csv."
        )
    return tuple(cautions)
