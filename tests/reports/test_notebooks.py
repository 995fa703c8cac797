"""Each report, on a simulated folder with other labels and years."""

import re
from functools import cache
from html import escape

import jupytext
import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core.display import CHART_MIME, SHEET_MIME
from migkit._core.plans import plans
from migkit.course.reporting._inputs import files_in, inputs_of
from migkit.files._download import _measurement
from tests import ROOT
from tests.parallel import long_except
from tests.reports.folders import AWKWARD, LATER, MAKERS, save, shipped
from tests.reports.running import run

SECTIONS = ["Main figures", "Cautions", "Results", "Checks", "Assumptions", "Method", "Record"]
OUR_WORDS = (
    r"\b(UK|United Kingdom|British|England|Scotland|Wales|Poland|Sweden|Ireland|IPS|HESA|DWP|hesa|"
    r"dwp|passenger|ferr(y|ies)|EU27|HDC|MDC|lockdown|[Ss]imulat(or|ed data)|[Ee]xercise|"
    r"[Cc]hapter|thesis|nan|NaN|200\d|201\d|202[0-5])\b"
)


@pytest.fixture(scope="module")
def made(tmp_path_factory):
    return cache(lambda name: run(name, save(MAKERS[name](), tmp_path_factory.mktemp(name))))


def prose(name):
    cells = jupytext.read(ROOT / "notebooks" / "reports" / f"{name}.py").cells
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


@pytest.mark.parametrize("name", plans())
def test_the_sections_come_in_order(name):
    assert re.findall(r"(?m)^## (.*)", prose(name)) == SECTIONS


@pytest.mark.parametrize("name", long_except(MAKERS, *MAKERS.keys() - {"schedules", "records"}))
def test_no_word_is_left_from_our_examples(made, name):
    shown = made(name)
    charts = [chart["description"] for chart in shown.of(CHART_MIME)]
    sheets = [sheet["title"] for sheet in shown.of(SHEET_MIME)]
    parts = [*shown.of("text/markdown"), *shown.of("text/html"), *shown.warned, *charts, *sheets]
    text = " ".join([*parts, prose(name).partition("## Method")[0]]).replace("\\", "")
    text = re.sub(r"and others,? \(?20\d\d|Made with.*?seed", "", text)  # citations and versions
    assert not [found[0] for found in re.finditer(OUR_WORDS, text)]
    assert shown.findings and charts
    tables = " ".join(shown.of("text/html"))
    assert any(escape(label) in tables for label in AWKWARD)
    assert "<b>" not in tables and "<i>" not in tables


@pytest.mark.parametrize("name", long_except(MAKERS, "gravity", "nowcast"))
def test_semicolons_decimal_commas_and_a_title_change_nothing(name, tmp_path):
    plain, continental = (
        inputs_of(plans()[name], files_in(save(MAKERS[name](), tmp_path / str(way), way)), None)
        for way in (False, True)
    )
    assert list(plain) == list(continental) != []
    for file, given in plain.items():
        pd.testing.assert_frame_equal(given.table, continental[file].table, check_flags=False)


def test_survey_estimates_are_those_of_the_method(made):
    contacts = MAKERS["survey"]()["survey_contacts"].query("year == year.max()")
    expected = mk.survey.estimate(contacts, ["sex"])
    table = made("survey").table("The survey's estimates by sex").set_index("Sex")
    np.testing.assert_allclose(table["Estimate"], expected["median"], atol=1)
    np.testing.assert_allclose(table["Upper 95% limit"], expected["upper"], atol=2)
    repaired = made("survey").table("Repaired by <i>kind</i>")
    totals = repaired.groupby("Age")[["Survey", "Repaired"]].sum()
    np.testing.assert_allclose(totals["Repaired"], totals["Survey"], atol=4)
    assert (repaired["Repaired"] != repaired["Survey"]).mean() > 0.8


@pytest.mark.long
def test_the_return_takes_the_home_country_and_the_years_members(tmp_path):
    contacts = shipped("return_contacts").query("year == year.max()").assign(year=2021)
    contacts = contacts.query("direction == 'emigration' and residence != 'Poland'")
    files = {"contacts": contacts.drop(columns="birth")[::3]}
    assert "Set home" in " ".join(run("survey", save(files, tmp_path)).cautions)
    shown = run("survey", save(files | {"settings": 'home = "POL"'}, tmp_path))
    groups = shown.table("The return's groups").set_index("Country")["Group"]
    assert groups[["United Kingdom", "France"]].tolist() == ["Other countries", "EU"]
    totals = shown.table("Eurostat table EMI1CTZ").groupby("Citizenship")["People"].sum()
    own = files["contacts"].query("citizenship == 'Poland'")["weight"].sum()
    assert totals["Poland"] == pytest.approx(own, abs=1) != 0


def test_gravity_finds_the_true_effect_and_fills_every_gap(made):
    row = made("gravity").table("Coefficients").set_index("Term").loc["log(distance)"]
    assert row["Estimate"] == pytest.approx(-1.2, abs=0.25)
    gaps = MAKERS["gravity"]()["gravity_flows"]["count"].isna().sum()
    assert len(made("gravity").table("Filled gaps")) == gaps > 0


def test_another_country_does_not_get_the_elicited_priors(made):
    assert "migkit's defaults" in made("sources").cautions[0]
    priors = made("sources").table("Priors").set_index("Prior")["Median"]
    assert priors["admin_student_coverage"] == 1  # the thesis has 1.46


@pytest.mark.long
def test_final_counts_are_the_rules(made):
    cases = mk.admin.twelve_sixteen(MAKERS["records"]()["crossings"], f"{2024 + LATER}-01-01")
    arrivals = cases.query("status == 'migrant' and direction == 'in'")["date"].dt.year
    table = made("records").table("Migration in each year").query("Flow == 'Immigration'")
    final = table.query("Status == 'Final'").astype({"Year": int}).set_index("Year")["Estimate"]
    assert final.to_dict() == arrivals[arrivals < 2022 + LATER].value_counts().to_dict()
    assert table["Lower 95% limit"].iloc[-1] > table["Settled"].iloc[-1]


def test_a_projection_adds_up(made):
    people = made("projection").table("The projected population").iloc[:, 1:-1].sum()
    parts = made("projection").table("Components").iloc[:, 1:].sum()
    change = parts["Births"] - parts["Deaths"] + parts["Net international"]
    assert people.iloc[-1] - people.iloc[0] == pytest.approx(change, abs=10)


def test_a_prior_in_the_settings_moves_the_results(made, tmp_path):
    files = MAKERS["account"]() | {"settings": "[priors]\ncensus_factor = [0.949, 0.95, 0.951]"}
    before, after = (
        shown.table("The population in each year")["Estimate"].iloc[0]
        for shown in (made("account"), run("account", save(files, tmp_path)))
    )
    assert after / before == pytest.approx(1 / 0.95, rel=0.005)


def test_an_account_reports_a_conflict(tmp_path):
    rows = MAKERS["account"]()["account_sources"].copy()
    rows.loc[rows.query("source == 'census'")["year"].idxmax(), "value"] *= 1.3
    shown = run("account", save({"account_sources": rows}, tmp_path))
    assert "cannot all be right" in shown.cautions[0] and "conflict" in shown.findings


@pytest.mark.long
def test_an_assumed_measurement_table_is_the_first_caution(made, tmp_path):
    """As `migkit download` leaves it: no pairs, empty columns, and a country with no income."""
    files = dict(MAKERS["countries"]())
    assert "assumed" not in made("countries").cautions[0]
    files["europe_measurement"] = _measurement([*AWKWARD, "Zone 0", "Zone 1"], range(2036, 2040))
    files["europe_flows"] = files["europe_flows"].assign(sent_flags="", received_flags="b")
    files["europe_countries"] = files["europe_countries"].assign(
        schengen=None,
        stock_from_outside=None,
        gni_per_head=lambda table: table["gni_per_head"].mask(table["country"] == "Zone 0"),
    )
    shown = run("countries", save(files, tmp_path))
    assert shown.cautions[0].startswith("The measurement table is assumed")
    assert len(shown.table("Every flow")) == 6 * 5 * 4
