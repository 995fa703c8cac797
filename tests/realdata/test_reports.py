"""Reports on folders of real statistics. Europe's is in the benchmarks, since it is slow."""

import pytest

from tests.realdata import folders
from tests.reports.folders import save
from tests.reports.running import run


def test_new_zealand(real, tmp_path):
    shown = run("nowcast", save(folders.new_zealand(real), tmp_path))
    months = shown.table("Estimates for the months reported")
    known = real("nz_monthly_migration").query(
        "'2020-03' <= month <= '2020-06' and direction == 'Arrivals' "
        "and citizenship == 'TOTAL ALL CITIZENSHIPS'"
    )
    later = known["persons"].reset_index(drop=True)
    assert later.between(months["Lower 95% limit"], months["Upper 95% limit"]).all()
    assert (months["Estimate"] - later).abs().sum() < (
        months["With no shock"] - later
    ).abs().sum() / 4


@pytest.mark.long
def test_the_four_nations(real, tmp_path):
    folder = save(folders.four_nations(real), tmp_path)
    ours = run("projection", folder).table("The projected population").set_index("Region")["2026"]
    ons = real("npp2016_population").query("year == 2026").groupby("nation")["population"].sum()
    assert ours.to_dict() == pytest.approx(ons.to_dict(), rel=0.015)
    account = run("account", folder)
    assert "contained 4 of the 4 hidden figures" in " ".join(account.of("text/markdown"))


@pytest.mark.long
def test_iceland(real, tmp_path):
    files = folders.iceland(real) | {"settings": 'profiles_by = ["sex"]'}
    peaks = run("schedules", save(files, tmp_path)).table("The age at which migration peaks")
    assert peaks["Estimate"].between(20, 29).all() and len(peaks) == 3  # the two largest groups
    scores = run("survey", tmp_path).table("People who would have to change cell").iloc[0]
    assert scores["This method (%)"] < scores["The survey as it is (%)"]


@pytest.mark.long
def test_the_uk_by_group(real, tmp_path):
    folder = save(folders.uk_by_group(real), tmp_path)
    cautions = run("sources", folder).cautions
    assert "elicited for the UK's passenger survey" in cautions[0]
    assert any("further from the survey's than its distortions explain" in c for c in cautions)
    assert any("'english_speaking' cannot be" in each for each in run("gravity", folder).cautions)

    totals = run("survey", folder).table("The survey's total in each year")
    printed = real("ltim_by_age_sex").query(
        "area == 'United Kingdom' and flow == 'inflow' and age == 'all' and sex == 'persons'"
    )
    ours = totals.query("Direction == 'inflow'")["Estimate"].iloc[-1]
    assert ours == pytest.approx(1_000 * printed["estimate_thousands"].iloc[-1], rel=0.01)
