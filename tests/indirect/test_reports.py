"""The two reports' notebooks, run in this process on each kind of folder that they accept."""

import pandas as pd
import pytest

import migkit as mk
from tests.reports.folders import save
from tests.reports.running import run

STOCKS, PEOPLE, CENSUSES, LIFE = (
    mk.datasets.load(f"world_{name}")
    for name in ("stocks", "population", "censuses", "life_tables")
)
FOREIGN = STOCKS.query("birthplace != residence")
CEDAR = CENSUSES.query("area == 'Cedar'").drop(columns="area")
EVENTS = PEOPLE.query("country == 'Cedar'").dropna()[["year", "births", "deaths"]]


@pytest.fixture
def told(tmp_path):
    def told(name, settings="", **files):
        shown = run(f"indirect_{name}", save(files | {"settings": settings}, tmp_path))
        return str(shown.outputs).replace("\\", "")

    return told


def test_the_foreign_born_with_populations(told):
    text = told("stocks", 'home = "Cedar"', migrant_stocks=FOREIGN, country_populations=PEOPLE)
    assert "Cedar had an estimated inflow of 222,000 and an outflow of 477,000" in text
    assert "The six methods give from 720,000 to 2,200,000" in text


def test_the_foreign_born_alone(told):
    with pytest.raises(mk.InputError, match="country_populations"):
        told("stocks", migrant_stocks=FOREIGN)
    text = told("stocks", 'stock_method = "drop_negative"')
    assert "an estimated 720,000 people" in text
    assert "The comparison of methods could not be made" in text


def test_one_country_with_no_ages(told):
    totals = CEDAR.groupby("year", as_index=False)["count"].sum()
    with pytest.raises(mk.InputError, match="Add births_and_deaths"):
        told("censuses", census_counts=totals)
    assert "an estimated −255,000 in all" in told("censuses", births_and_deaths=EVENTS)


def test_one_country_with_a_life_table(told):
    life = LIFE.query("area == 'Cedar'").drop(columns="area")
    text = told("censuses", census_counts=CEDAR, life_table=life)
    assert "an estimated −244,000 in all, by the method of life table" in text


def test_given_ratios_and_no_sexes(told):
    rows = [
        (2000, "20-29", 1_000),
        (2000, "30+", 3_000),
        (2010, "30-39", 1_100),
        (2010, "40+", 1_500),
    ]
    text = told(
        "censuses",
        census_counts=pd.DataFrame(rows, columns=["year", "age", "count"]),
        survival_ratios=pd.DataFrame({"age": ["20-29", "30+"], "survival": [0.8, 0.5]}),
    )
    assert "an estimated 338 in all" in text  # the mean of 300 and 375


def test_areas_alone_use_census_survival_ratios(told):
    assert "show only migration between these areas" in told("censuses", census_counts=CENSUSES)


def test_ages_that_do_not_match_leave_the_vital_statistics(told):
    counts = CEDAR.replace({"year": {2020: 2022}})
    life = LIFE.query("area == 'Cedar'").drop(columns="area")
    text = told("censuses", census_counts=counts, life_table=life, births_and_deaths=EVENTS)
    assert "do not match a gap of 7 years" in text and "−255,000" in text
