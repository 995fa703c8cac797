import numpy as np
import pytest

import migkit as mk
from tests.realdata.conftest import SHARED

FOLDER = SHARED.parent / "downloads"
pytestmark = pytest.mark.usefixtures("real")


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
