"""Files, settings and the rounding of figures."""

import tomllib

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from markdown_it import MarkdownIt

import migkit as mk
from migkit._core.plans import forms, plans
from migkit._core.wording import as_markdown, printable, rounded
from migkit._publishing.new import _add_reports
from migkit.course.reporting import groups_in
from migkit.course.reporting._inputs import files_in, inputs_of
from migkit.course.reporting._reading import DOUBT, read_as
from migkit.course.reporting._settings import Settings, prior_from
from tests.reports.folders import MAKERS, save


@pytest.fixture(scope="module")
def templates(tmp_path_factory):
    folder = tmp_path_factory.mktemp("new")
    for name in ("notebooks", "templates"):
        (folder / name).mkdir()
    _add_reports(folder)
    assert {path.stem for path in (folder / "notebooks" / "reports").iterdir()} == set(plans())
    return folder / "templates" / "reports"


def read(name, text, folder):
    (path := folder / f"{name}.csv").write_text(text)
    return read_as(forms()[name], path)


def test_each_template_passes_its_own_checks(templates):
    for form in forms().values():
        table, _ = read_as(form, templates / f"{form.name}.csv")
        assert len(table) == form.example.count("\n") - 1


def test_every_line_of_the_settings_template_works(templates, tmp_path):
    text = (templates / "settings.toml").read_text().partition("\n")[2].replace("\n# ", "\n")
    settings = Settings.read(save({"settings": text}, tmp_path))
    assert len(settings.given) == len(tomllib.loads(text)) - 1 > 10
    for plan in plans().values():
        for name, prior in plan.priors.items():
            quartiles = settings.priors[name]
            made = prior_from(prior["kind"], quartiles).quantiles()
            assert list(made) == pytest.approx(quartiles, rel=0.03)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('titel = "A"', "no setting 'titel'. Did you mean 'title'"),
        ("years = [2020, 2010]", "a first and a last year"),
        ("title = A", "cannot be read"),
        ("[priors]\npass_through = [0.5, 0.9, 1.4]", "between 0 and 1"),
        ('[priors]\nhome = "A"', "Move it above"),
    ],
)
def test_wrong_settings_are_explained(text, message, tmp_path):
    with pytest.raises(mk.InputError, match=message):
        Settings.read(save({"settings": text}, tmp_path))


def test_the_years_are_chosen_and_those_left_out_are_counted(tmp_path):
    paths = files_in(save(MAKERS["sources"](), tmp_path))
    chosen = inputs_of(plans()["sources"], paths, (2039, 2040))["survey_and_admin"]
    assert set(chosen.table["year"]) == {2039, 2040} and "28 rows are outside" in chosen.notes[0]
    with pytest.raises(mk.InputError, match="outside the setting years"):
        inputs_of(plans()["sources"], paths, (1990, 1991))


def test_a_wide_table_loses_its_totals_and_says_so_of_unknown_ages(tmp_path):
    text = "Age,North,South,Total\n0 to 4,11,23,34\n5+,47,59,106\nNot stated,1,2,3\n"
    table, notes = read("survey_counts", text, tmp_path)
    assert (list(table), table["count"].sum()) == (["age", "count", "group"], 140)
    assert notes[0].startswith(f"{DOUBT}The age is not known in 1 of the 3 rows")


def test_codes_that_tell_rows_apart_are_labels(tmp_path):
    table, _ = read("survey_counts", "area,value\n101,13\n102,7\n103,29\n", tmp_path)
    assert table["area"].tolist() == ["101", "102", "103"]


@pytest.mark.parametrize(
    ("year", "members"), [(2003, 15), (2004, 25), (2012, 27), (2013, 28), (2019, 28), (2020, 27)]
)
def test_the_eu_has_its_known_size(year, members):
    listed = mk.datasets.load("country_groups").set_index("country")["group"]
    listed = listed.drop("Czechoslovakia (Ex)")
    assert groups_in(year, listed.index, listed).eq("EU").sum() == members


def test_a_place_that_is_no_known_country_keeps_its_own_group():
    own = pd.Series({"Atlantis": "EU27", "CL": "Americas"})
    assert groups_in(2020, ["Atlantis", "Chile"], own).tolist() == ["EU", "Americas"]


@given(st.lists(st.floats(-1e9, 1e9).filter(lambda x: abs(x) > 0.01), min_size=3, max_size=3))
def test_rounding_keeps_the_order_and_moves_little(values):
    lower, median, upper = sorted(values)
    shown = [
        float(each.replace(",", "").replace("−", "-")) for each in rounded(lower, median, upper)
    ]
    assert shown == sorted(shown)
    assert shown == pytest.approx([lower, median, upper], abs=max((upper - lower) / 9, 0.5))


@given(st.text(st.sampled_from("a1 *_`<>&[]()#$\\!|-+.=~\n"), min_size=1).filter(str.strip))
def test_text_is_never_markdown(text):
    [inline] = [each for each in MarkdownIt().parse(as_markdown(text)) if each.type == "inline"]
    assert [(each.type, each.content) for each in inline.children] == [("text", printable(text))]
