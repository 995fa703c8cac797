import zipfile
from datetime import date

import numpy as np
import openpyxl
import pandas as pd
import pytest
import xlwt

import migkit as mk
from migkit.files._plain import plain_table
from tests.parallel import long_except

CLEAN = pd.DataFrame(
    {
        "country": ["NA", "Côte d'Ivoire", "=1+1", "<script>"],
        "year": [2019, 2020, 2021, 2022],
        "count": [1234567, np.nan, 0, 1200],
        "rate": [0.5, 1.234, np.nan, -12.25],
    }
)
MESSY = [
    ["Table 1: Arrivals, by country"],
    [],
    [" Country", "YEAR ", "Count", "Rate"],
    ["NA", "2019", "1.234.567", "0,5"],
    ["Côte d'Ivoire ", "2020", ":", "1,234"],
    [],
    ["=1+1", "2021", "0", "[x]"],
    ["<script>", "2022", "1 200", "-12,25"],
    ["Source: made up"],
    [],
    ["Figures are rounded"],
]


def read(tmp_path, content, name="table.csv", **options):
    (path := tmp_path / name).write_bytes(
        content if isinstance(content, bytes) else content.encode()
    )
    return mk.read_table(path, **options)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize(("separator", "padded"), [(";", False), (";", True), ("\t", False)])
def test_messy_text_reads_as_the_clean_table(tmp_path, encoding, separator, padded):
    lines = [separator.join(row + [""] * (4 - len(row)) * padded) for row in MESSY]
    frame = read(tmp_path, "\r\n".join(lines).encode(encoding))
    pd.testing.assert_frame_equal(frame, CLEAN)
    assert frame.attrs["notes"] == (MESSY[0][0], MESSY[-3][0], MESSY[-1][0])


@pytest.mark.parametrize("suffix", ["csv", "xlsx", "xls", "ods", "parquet"])
def test_every_type_of_file(tmp_path, suffix):
    path = tmp_path / f"table.{suffix}"
    table = CLEAN.replace("=1+1", "O'Neill")
    if suffix == "xls":
        sheet = (book := xlwt.Workbook()).add_sheet("Data")
        for row, cells in enumerate([list(table), *table.astype(object).fillna("..").to_numpy()]):
            for column, cell in enumerate(cells):
                sheet.write(row, column, cell)
        book.save(path)
    else:
        getattr(table, {"csv": "to_csv", "parquet": "to_parquet"}.get(suffix, "to_excel"))(
            path, index=False
        )
    pd.testing.assert_frame_equal(mk.read_table(path), table)


@pytest.mark.parametrize(
    "name",
    long_except(mk.datasets.catalogue()["name"], "ips_2009", "imem_real_parameters", "uk_monthly"),
)
def test_every_data_set_survives_a_continental_spreadsheet(tmp_path, name):
    table = mk.datasets.load(name).head(300)
    clean = read(tmp_path, table.to_csv(index=False))
    text = "A title\n" + table.to_csv(sep=";", decimal=",", index=False)
    pd.testing.assert_frame_equal(
        read(tmp_path, text.encode("cp1252", "replace"), decimal=",").select_dtypes("number"),
        clean.select_dtypes("number"),
    )
    assert list(clean) == [column.lower() for column in table]
    assert len(clean) == len(table)
    for column in table.select_dtypes("number"):
        np.testing.assert_allclose(clean[column.lower()], table[column].astype(float))


def test_headers_of_several_rows_and_rows_with_only_a_label(tmp_path):
    frame = read(
        tmp_path,
        ",Males,,Females,\nAge,2019,2020,2019,2020\n0-4,,,,\n05-Sep,1,2,3,4\nOct-14,5,6,7,8\n15+,,,,\n",
    )
    assert list(frame) == ["age", "males 2019", "males 2020", "females 2019", "females 2020"]
    assert frame["age"].tolist() == ["0-4", "5-9", "10-14", "15+"]


def test_a_workbooks_dates_and_sheets(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["Read me"])
    for name in ("A", "B"):
        for row in [["age", "day", "n"], ["0-4", date(2020, 4, 3), 1], [date(2024, 9, 5), None, 2]]:
            (book[name] if name in book else book.create_sheet(name)).append(row)
    book.save(path := tmp_path / "two.xlsx")
    with pytest.raises(mk.InputError, match=r"'A', 'B'\. Pass one as sheet="):
        mk.read_table(path)
    assert mk.read_table(path, "B").fillna("").to_numpy().tolist() == [
        ["0-4", "2020-04-03", 1],
        ["5-9", "", 2],
    ]


@pytest.mark.parametrize(
    ("text", "option", "value", "expected"),
    [
        ("a;n\nx;1.234\n", "decimal", ",", 1234),
        ("a\tn\nx\t1,234\n", "decimal", ",", 1.234),
        ("a,n\nx,03/04/2020\n", "dayfirst", True, "2020-04-03"),
        ("a,n\nx,1\n\nSecond\na,n\ny,2\n", "table", 2, 2),
        ("a,n\n\nIn\nx,1\n\nOut\nx,2\n", "table", 2, 2),
    ],
)
def test_an_ambiguity_names_the_argument_that_settles_it(tmp_path, text, option, value, expected):
    with pytest.raises(mk.InputError, match=f"{option}="):
        read(tmp_path, text)
    assert read(tmp_path, text, **{option: value})["n"].item() == expected


def test_a_mistyped_number_or_a_code_stays_text(tmp_path):
    frame = read(tmp_path, "code,n\n007,12O\n010,5\n011,6\n")
    assert frame.to_numpy().tolist() == [["007", "12O"], ["010", "5"], ["011", "6"]]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"a,b\n", "no rows"),
        (bytes(range(256)), "known format"),
        (b"PK\x03\x04 and no more", "cut short"),
        (b"PAR1 and no more", "cut short"),
        (b'a,b\n1,"two', "cut short"),
        (b"a,b,c\n1,2,3\n4,5", "cut short"),
        (b"a;b\n1.5;2,5\n", "not the same throughout"),
    ],
)
def test_a_broken_file_is_refused(tmp_path, content, message):
    with pytest.raises(mk.InputError, match=message):
        read(tmp_path, content)


def test_limits(tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    book.active["A1"] = 1
    book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with pytest.raises(mk.InputError, match="stray cell"):
        mk.read_table(tmp_path / "far.xlsx")
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(501 * 2**20)
    with pytest.raises(mk.InputError, match="500 MB"):
        mk.read_table(tmp_path / "large.csv")
    monkeypatch.setattr("migkit.files._cells.MOST_UNPACKED", 1_000)
    with zipfile.ZipFile(tmp_path / "packed.xlsx", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("sheet", "0" * 2_000)
    with pytest.raises(mk.InputError, match="unpacks"):
        mk.read_table(tmp_path / "packed.xlsx")


def test_eurostats_forms_keep_every_flag(tmp_path):
    (tmp_path / "bulk.tsv").write_text("sex,geo\\time\t2001 \t2002 \nT,NA\t5 bep\t: c\n")
    (tmp_path / "sdmx.csv").write_text(
        "DATAFLOW,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\nX,T,NA,2001,5,bep\nX,T,NA,2002,,c\n"
    )
    expected = pd.DataFrame(
        {"sex": "T", "geo": "NA", "year": [2001, 2002], "value": [5, np.nan], "flags": ["bep", "c"]}
    )
    for name in ("bulk.tsv", "sdmx.csv"):
        pd.testing.assert_frame_equal(mk.files.read_eurostat(tmp_path / name), expected)
    (tmp_path / "other.csv").write_text("a,b\n1,2\n")
    for reader in (mk.files.read_eurostat, mk.files.read_un_flows):
        with pytest.raises(mk.InputError, match="Try"):
            reader(tmp_path / "other.csv")


@pytest.mark.parametrize(
    ("middle", "quick"),
    long_except(
        [
            ("NA,2020,1.5", True),
            (' O\'Neill ,,-2e3\n"a,\nb",1,', True),
            ("SE,007,1", False),
            ("SE,:,1", False),
            ('SE,"1,200",1', False),
            ("SE,1,inf", False),
            ("", False),
            (",,", False),
            ("country,year,rate", False),
        ],
        ("NA,2020,1.5", True),
        ("SE,007,1", False),
    ),
)
def test_a_long_plain_file_reads_as_the_careful_reader_would(tmp_path, middle, quick):
    rows = "".join(f"Origin {n % 7},{2000 + n % 20},{n / 8}\n" for n in range(30_000))
    frame = read(tmp_path, f"Country,Year,Rate\n{rows}{middle}\n{rows}")
    careful = mk.read_table(tmp_path / "table.csv", table=1)
    pd.testing.assert_frame_equal(frame, careful)
    assert frame.attrs == careful.attrs
    assert (plain_table(tmp_path / "table.csv", None, None) is not None) == quick


@pytest.mark.parametrize("shift", range(-3, 2))
def test_a_code_stays_text_wherever_it_falls_in_a_long_file(tmp_path, shift):
    before = "place,code\n" + "Here,1\n" * 18_000
    label = "P" * (2**17 + shift - len(before))  # around the end of the first block scanned
    frame = read(tmp_path, f"{before}{label},07\n" + "Here,1\n" * 140_000)
    assert frame["code"][18_000] == "07"


def test_a_eurostat_figure_without_a_period_is_refused(tmp_path):
    (path := tmp_path / "sdmx.csv").write_text("geo,TIME_PERIOD,OBS_VALUE\nAT,2011,5\nBE,,6\n,,\n")
    with pytest.raises(mk.InputError, match="among its periods"):
        mk.files.read_eurostat(path)
