import numpy as np
import pytest

import migkit as mk
from tests.realdata.conftest import SHARED

FOLDER = SHARED.parent / "downloads"
pytestmark = [pytest.mark.usefixtures("real"), pytest.mark.long]  # whole publications


@pytest.mark.parametrize(
    ("name", "geo", "year", "value", "flags"),
    [
        ("bulk_old.tsv", "BE", 2010, 135_281, "b"),
        ("bulk_old.tsv", "BE", 2009, np.nan, ""),
        ("bulk_old.tsv", "UK", 2018, 603_953, "p"),
        ("bulk_new.tsv", "UK", 1960, 52_200_000, ""),
        ("sdmx.csv", "BE", 2011, 147_377, "b"),
        ("browser.xlsx", "Belgium", 2010, 135_281, "b"),
    ],
)
def test_eurostat(name, geo, year, value, flags):
    rows = mk.files.read_eurostat(FOLDER / f"eurostat_{name}").query(
        "geo == @geo and year == @year"
    )
    np.testing.assert_equal(rows["value"].iloc[0], value)
    assert rows["flags"].iloc[0] == flags
    assert len(rows) == 1 or rows["agedef"].is_unique


@pytest.mark.parametrize(
    ("name", "direction", "partner", "value"),
    [("poland", "sent", "Germany", 14_950), ("germany", "received", "Poland", 163_643)],
)
def test_un_desa(name, direction, partner, value):
    path = FOLDER / f"un_flows_{name}.xlsx"
    assert (
        mk.files.read_un_flows(path).set_index(["direction", "partner", "year"])["value"][
            direction, partner, 2006
        ]
        == value
    )
    assert value in mk.read_table(path, 1).query("odname == @partner")["2006"].tolist()


@pytest.mark.parametrize(
    ("name", "options", "label", "column", "value"),
    [
        ("hesa_table28.csv", {}, "Total", "poland", 9_335),
        ("nino_by_borough.csv", {}, "UK", "poland", 220_430),
        ("nino_by_quarter.csv", {}, "Jan-02 to Mar-02", "total", 69_701),
        ("statsnz_infoshare.csv", {}, "2020M04", "total", 1_135),
        ("ons_ltim_reason.csv", {"table": 1}, 2009, "all reasons estimate", 567),
        ("ons_ltim_reason.csv", {"table": 1}, 2009, "all reasons +/-ci", 30),
        ("ons_life_tables.xlsx", {"sheet": "2015-2017", "table": 1}, 0, "qx", 0.004093),
    ],
)
def test_other_publishers(name, options, label, column, value):
    table = mk.read_table(FOLDER / name, **options)
    assert table.loc[(table.iloc[:, :2] == label).any(axis=1), column].item() == value
    assert "hesa" not in name or len(table) == 244


@pytest.mark.parametrize(
    ("name", "sheet", "message"),
    [
        ("ons_ltim_reason.csv", None, "(?s)4 tables.*England and Wales; Outflow"),
        ("ons_life_tables.xlsx", None, "several sheets"),
        ("ons_life_tables.xlsx", "2015-2017", "(?s)2 tables.*Males.*Females"),
        ("nomis_census_flows.xlsx", None, "18 tables"),
    ],
)
def test_several_tables_are_listed_and_never_merged(name, sheet, message):
    with pytest.raises(mk.InputError, match=message):
        mk.read_table(FOLDER / name, sheet)


def test_the_census_workbook_holds_the_clean_files_cells(real):
    tables = [mk.read_table(FOLDER / "nomis_census_flows.xlsx", table=n) for n in range(1, 19)]
    cells = np.concatenate([table.select_dtypes("number").to_numpy().ravel() for table in tables])
    assert sorted(cells) == sorted(real("census2011_flows").iloc[:, -1])


def test_un_workbooks_give_the_double_entry_table():
    reports = [
        mk.files.read_un_flows(FOLDER / f"un_flows_{name}.xlsx") for name in ("poland", "germany")
    ]
    flows = mk.files.double_entry(*reports).set_index(["origin", "destination", "year"])
    assert flows.loc["PL", "DE", 2006].tolist() == [14_950, 163_643]


def test_areas_mixed_with_their_totals_are_counted_once():
    table = mk.read_table(FOLDER / "nino_by_borough.csv")
    parts = mk.files.tidy(table, ["code", "area"], "nationality").parts
    assert parts.query("nationality == 'Poland'")["count"].sum() == pytest.approx(
        220_430, rel=0.001
    )


def tidied(name, sheet, labels, columns=None):
    table = mk.read_table(FOLDER / name, sheet)
    keys = list(table)[:labels]
    return mk.files.tidy(table if columns is None else table[[*keys, *columns]], keys, "column")


def test_totals_marked_with_a_star_at_several_levels():
    by_country = tidied("home_office_visas.xlsx", "vi_03", 2)
    assert by_country.parts.query("column == '2017'")["count"].sum() == 3_062_210
    by_route = tidied("home_office_visas.xlsx", "vi_04", 4)
    assert by_route.parts.query("type == 'Family'")["category"].nunique() == 6
    assert by_route.check["agree"].sum() == 13
    assert (
        by_route.check.loc["2017", "parts"]
        == by_route.totals.query("column == '2017'")["count"].max()
    )


def test_regions_and_income_groups_among_countries():
    parts = tidied("un_migrant_stock.xlsx", "Table 1", 5).parts
    assert parts.loc[parts["column"].str.endswith("2019"), "count"].sum() == 271_642_105
    shares = mk.read_table(FOLDER / "un_migrant_stock.xlsx", "Table 4")
    assert shares.iloc[0, -1] == pytest.approx(47.9138, abs=1e-4)


@pytest.mark.parametrize("direction", ["Emigrants", "Immigrants"])
def test_countries_that_equal_their_neighbours_by_chance_are_parts(direction):
    table = mk.read_table(FOLDER / "un_flows_australia.xlsx", 1).query("type == @direction")
    result = mk.files.tidy(table[["odname", "1984", "1985", "1986"]], ["odname"], "year")
    assert set(result.totals["odname"]) == {"Total"}


@pytest.mark.parametrize(
    ("name", "rows", "column"),
    [
        ("home_office_sponsorship.csv", 662, 0),
        ("ons_series.xls", 50, 1),
        ("destatis_genesis.csv", 16, -1),
    ],
)
def test_metadata_and_closing_words_are_notes(name, rows, column):
    table = mk.read_table(FOLDER / name)
    assert (len(table), table.iloc[:, column].dtype) == (rows, np.int64)
    assert table.attrs["notes"]


def test_a_square_matrix_has_the_same_regions_on_both_sides():
    parts = tidied("ons_square_matrices.xlsx", "IM2018-T8", 2).parts
    assert set(parts["column"]) == set(parts["destination"])
    assert parts["column"].nunique() == 12


def test_sdmx_with_labels_has_one_column_for_each_dimension():
    table = mk.files.read_eurostat(FOLDER / "eurostat_sdmx_labelled.csv")
    assert list(table) == ["freq", "unit", "citizen", "sex", "age", "geo", "year", "value", "flags"]
    assert table.query("geo == 'AT' and year == '2022-07'")["value"].iloc[0] == 73_785
