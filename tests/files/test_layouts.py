"""Headers and footers as offices print them. Every figure is made up."""

import openpyxl
import pandas as pd
import pytest

import migkit as mk


def saved(tmp_path, text, suffix="csv", sheet="Data"):
    """A file from rows separated by | and cells by commas."""
    path = tmp_path / f"table.{suffix}"
    if suffix == "csv":
        path.write_text(text.replace("|", "\n") + "\n", encoding="utf-8")
        return path
    book = openpyxl.Workbook()
    book.active.title = sheet
    for row in text.split("|"):
        book.active.append([int(c) if c.isdigit() else c or None for c in row.split(",")])
    book.save(path)
    return path


LAYOUTS = {
    "wrapped": (",,Lakes and,|To,Elm,Fells,Oak|Elm,,7,8|Oak,5,6,", "to,elm,lakes and fells,oak", 2),
    "spaced": (
        ",Born here,,Abroad,|,,,,|,f,m,f,m|Elm,11,5,8,3|Oak,9,6,2,7",
        "label,born here f,born here m,abroad f,abroad m",
        2,
    ),
    "tall": (
        "From,,Number,Number,Sum|Zone,Name,of,of,of|,,homes,people,pay|A,Elm,7,3,9|B,Oak,8,4,1",
        "from zone,name,number of homes,number of people,sum of pay",
        2,
    ),
    "years": ("Area,Share,,|,1980,1990,1996|Elm,41,42,43|Oak,51,52,53", "area,1980,1990,1996", 2),
    "years twice": (
        "Area,In,,Out,|,2010,2015,2010,2015|Elm,4,2,3,1|Oak,5,9,3,7",
        "area,in 2010,in 2015,out 2010,out 2015",
        2,
    ),
    "codes": ("To,Code,Elm,Oak|,,K11,K12|Elm,K11,,4|Oak,K12,6,", "to,code,elm,oak", 2),
    "numbered": (
        "Gmina,Napływ,Odpływ,Saldo|,1,2,3|Elm,9,4,5|Oak,8,6,2",
        "gmina,napływ,odpływ,saldo",
        2,
    ),
    "pages": ("Area,In,Out|Elm,4,5||Area,In,Out|Oak,6,7", "area,in,out", 2),
    "header again": ("Area,In,Out|Elm,4,5|Area,In,Out|Oak,6,7", "area,in,out", 2),
    "end": ("year,n|2001,4|2002,5|End of table,", "year,n", 2),
    "rule": ("Kreis,In,Out|Elm,4,5|Oak,6,7|______|Neue Methode|Stand: 2020", "kreis,in,out", 2),
    "source": ("Zona,In,Out|Elm,4,5|Oak,6,7|Fuente: censo,,", "zona,in,out", 2),
    "series": ("Name,Inflow|Key,XY|Unit,persons|2001,4|2002,5|2003,6", "name,inflow", 3),
    "two series": (
        ",In,Out|Unit,Number,Number|Count,2,2|Id,A1,A2|2001-03-01,4,5|2001-06-01,6,7",
        "label,in,out",
        2,
    ),
}


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("name", LAYOUTS)
def test_names_and_rows(tmp_path, name, suffix):
    text, names, rows = LAYOUTS[name]
    table = mk.read_table(saved(tmp_path, text, suffix))
    assert (",".join(table), len(table)) == (names, rows)
    assert pd.api.types.is_numeric_dtype(table.iloc[:, -1])


def test_figures_are_not_taken_for_a_header(tmp_path):
    path = saved(tmp_path, "Elm,73,9|Oak,64,8")
    with pytest.raises(mk.InputError, match="no header"):
        mk.read_table(path)
    assert mk.read_table(path, header=False)["column 2"].tolist() == [73, 64]
    assert list(mk.read_table(path, header=True)) == ["elm", "73", "9"]
    assert list(mk.read_table(saved(tmp_path, "area,0,1,2|Elm,7,9,4"))) == ["area", "0", "1", "2"]


@pytest.mark.parametrize(
    "text", ["Month,In|May,7|June,8,,,3", "Month,In|May,7,,a,7,1|June,8,,b,8,1"]
)
def test_cells_beside_the_table_are_named(tmp_path, text):
    with pytest.warns(mk.InputWarning, match="cell (E3: 3|D2: a)"):
        table = mk.read_table(saved(tmp_path, text, "xlsx"))
    assert table.to_dict("list") == {"month": ["May", "June"], "in": [7, 8]}


def test_advice_suits_a_workbook(tmp_path):
    with pytest.raises(mk.InputError, match=r"cell C3.*clear the cell"):
        mk.read_table(saved(tmp_path, "Month,In|May,7|June,8,3|July,9", "xlsx"))


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", "Małopolskie Świętokrzyskie"),
        ("cp1250", "Plzeňský Jihočeský"),
        ("cp1251", "Пловдив Варна"),
        ("cp1253", "Αττική Κρήτη"),
        ("cp1257", "Klaipėda Šiaulių"),
    ],
)
def test_a_wrong_encoding_is_noticed(tmp_path, encoding, names):
    path = tmp_path / "table.csv"
    path.write_bytes("area;n\n{};1\n{};2\n".format(*names.split()).encode(encoding))
    with pytest.warns(mk.InputWarning, match=encoding):
        mk.read_table(path)
    assert mk.read_table(path, encoding=encoding)["area"].tolist() == names.split()


def test_western_names_give_no_warning(tmp_path):
    names = ["Côte d'Ivoire", "Curaçao", "São Tomé", "Åland", "Türkiye", "España", "Føroyar"]
    (path := tmp_path / "t.csv").write_bytes(("a;n\n" + ";1\n".join([*names, ""])).encode("cp1252"))
    assert mk.read_table(path)["a"].tolist() == names


UN = (
    "Reporting country: Malta||Type,Coverage,OdName,1999|Emigrants,Both,{},4|Emigrants,Both,Total,9"
)


def test_the_uns_sheet_names_criteria_and_former_names(tmp_path):
    path = saved(
        tmp_path, UN.format("The former Yugoslav Republic of Macedonia"), "xlsx", "Malta by Resid"
    )
    flows = mk.files.double_entry(mk.files.read_un_flows(path), countries=["MT", "MK"])
    assert flows.dropna(subset="sent").iloc[0, :4].tolist() == ["MT", "MK", 1999, 4]
    assert flows.attrs["left_out"] == ("Total",)
    path = saved(tmp_path, UN.format("Graikos"), "xlsx", "Malta by Place of birth")
    with pytest.raises(mk.InputError, match="by place of birth"):
        mk.files.read_un_flows(path, "citizenship")
    with pytest.warns(mk.InputWarning, match="'GR', and the partners 'Graikos'"):
        mk.files.double_entry(mk.files.read_un_flows(path, "birth"), countries=["MT", "GR"])


@pytest.mark.parametrize(
    "text",
    [
        ""
        "STRUCTURE,STRUCTURE_ID,sex,Sex,partner,Partner,geo,Place,TIME_PERIOD,Time,OBS_VALUE,Value"
        "|d,X,T,Total,PL,Poland,AT,Austria,2015,,80,"
        "|d,X,T,Total,POL,Polynesia,AT,Austria,2015,,2,",
        "A title||sex: Sex,partner: Partner,geo: Place,TIME_PERIOD: Time,OBS_VALUE: Value"
        "|T: Total,PL: Poland,AT: Austria,2015,80|T: Total,POL: Polynesia,AT: Austria,2015,2",
    ],
)
def test_eurostats_labelled_files_are_read_by_its_own_codes(tmp_path, text):
    table = mk.files.read_eurostat(saved(tmp_path, text))
    assert list(table) == ["sex", "partner", "geo", "year", "value", "flags"]
    flows = mk.files.double_entry(table.assign(direction="received"), countries=["AT", "PL"])
    assert flows["received"].sum() == 80
    assert flows.attrs["left_out"] == ("POL",)
    assert mk.files.tidy(table[["partner", "value"]], ["partner"]).parts["partner"].tolist() == [
        "PL",
        "POL",
    ]


@pytest.mark.parametrize("date", ["2020/03/25", "25 Mar 2020", "25-March-2020", '"Mar 25, 2020"'])
def test_dates_in_other_spellings(tmp_path, date):
    assert mk.read_table(saved(tmp_path, f"day,n|{date},1"))["day"].item() == "2020-03-25"
