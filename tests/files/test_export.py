import openpyxl
import pandas as pd
import pytest

import migkit as mk
from tests.survey.returns import CONTACTS, GROUPS, usual_return

ODD = pd.Series([1, -2, None, 4], pd.Index(["=1+1", "@x", "Curaçao", "O'Neill, Jr"], name="=A1"))


@pytest.mark.parametrize("name", ["return.xlsx", "return"])
def test_a_return_reads_back_whole(tmp_path, name):
    path = mk.files.export(usual_return(), tmp_path / name)
    if path.is_dir():
        sheets = {file.stem: pd.read_csv(file) for file in path.iterdir()}
    else:
        sheets = pd.read_excel(path, sheet_name=None, engine="openpyxl")
    assert set(sheets) == {*usual_return().tables, "Methods", "Assumptions"}
    for title, table in usual_return().tables.items():
        assert sheets[title].astype(str).equals(table.reset_index().astype(str))
    assert sheets["Methods"]["treatment"].tolist() == usual_return().methods["treatment"].tolist()
    assert "Simulated" in sheets["Assumptions"].to_string()


def test_labels_stay_text_and_numbers_stay_numbers(tmp_path):
    sheet = openpyxl.load_workbook(mk.files.export({"Odd": ODD}, tmp_path / "a.xlsx"))["Odd"]
    assert [(cell.value, cell.data_type) for cell in sheet["A"][:2]] == [
        ("=A1", "s"),
        ("=1+1", "s"),
    ]
    assert [cell.value for cell in sheet["B"][1:]] == [1, -2, None, 4]
    text = (mk.files.export({"Odd": ODD}, tmp_path / "a") / "Odd.csv").read_text("utf-8-sig")
    assert text.splitlines()[:4] == ["'=A1,value", "'=1+1,1.0", "'@x,-2.0", "Curaçao,"]


def test_a_group_named_like_a_formula_stays_text_on_every_sheet(tmp_path):
    emigrants = CONTACTS.query("direction == 'emigration'")
    made = mk.survey.eurostat_return(emigrants, GROUPS.replace("EFTA", "=EFTA()"), 2009)
    book = openpyxl.load_workbook(mk.files.export(made, tmp_path / "a.xlsx"))
    cells = [cell for sheet in book for row in sheet for cell in row if cell.value == "=EFTA()"]
    assert {cell.parent.title for cell in cells} == {"EMI1CTZ", "EMI3NXT", "Methods"}
    assert {cell.data_type for cell in cells} == {"s"}


def test_nothing_is_overwritten_or_left_half_written(tmp_path):
    mine = tmp_path / "mine.xlsx"
    mine.write_text("mine")
    with pytest.raises(mk.InputError, match="already exists"):
        mk.files.export({"Odd": ODD}, mine)
    with pytest.raises(mk.InputError, match="control character"):
        mk.files.export({"Odd": ODD, "Bad": ODD.rename({"@x": "\x01"})}, tmp_path / "new.xlsx")
    with pytest.raises(mk.InputError, match="Cannot name"):
        mk.files.export({"../up": ODD}, tmp_path / "new")
    assert list(tmp_path.iterdir()) == [mine]
    assert mine.read_text() == "mine"


def test_unnamed_years_and_a_table_called_sources_are_kept(tmp_path, ips):
    tables = {"Sources": pd.Series([1, float("inf")], [2009, 2010]), "Survey": ips}
    sheets = pd.read_excel(
        mk.files.export(tables, tmp_path / "a.xlsx"), sheet_name=None, engine="openpyxl"
    )
    assert sheets["Sources"].to_numpy().tolist() == [[2009, 1], [2010, float("inf")]]
    assert "Published" in sheets["Credits"].to_string()
