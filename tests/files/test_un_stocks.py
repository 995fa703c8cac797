"""Made-up figures, in the layouts of the UN's revisions."""

import openpyxl
import pytest

import migkit as mk

CODES = {"Chile": 152, "Namibia": 516, "Peru": 604}
YEARS = [2010, 2015]
SHARES = {"both": 10, "male": 6, "female": 4}
TITLE = [["United Nations"], ["International Migrant Stock 2019"], []]


def count(year, born, living, sex):
    if born == living or (born, living) == ("Namibia", "Peru"):
        return None
    return SHARES[sex] * (year - 2000 + CODES.get(born, 2) + 2 * CODES[living])


def total(year, living, sex):
    return sum(count(year, born, living, sex) or 0 for born in [*CODES, "unknown"])


def across(sex, years):
    name = "Major area, region, country or area of destination"
    yield ["Year", "Sort\norder", name, "Notes", "Code", "Country or area of origin"]
    yield [None] * 5 + ["Total", "Other South", "Other North", *CODES]
    for year in years:
        yield [year, 1, "WORLD", None, 900, *[999] * 6]
        yield [year, 2, "Geographic regions", None, None, *[".."] * 6]
        for living, code in CODES.items():
            others = [count(year, "unknown", living, sex) / 2] * 2
            known = [count(year, born, living, sex) for born in CODES]
            yield [year, 3, living, None, code, total(year, living, sex), *others, *known]


def down():
    area = "Region, development group, country or area of"
    yield ["Index", f"{area} destination", "Location code of destination", f"{area} origin",
           "Location code of origin", *YEARS * 3]  # fmt: skip
    columns = [(year, sex) for sex in SHARES for year in YEARS]
    yield [1, "South America", 931, "Peru", 604, *[999] * 6]
    for living, code in CODES.items():
        lead = [2, f"   {living}*", code]
        yield [*lead, "WORLD", 900, *(total(year, living, sex) for year, sex in columns)]
        yield [*lead, "High-income countries", 1503, *[999] * 6]
        for born, origin in (CODES | {"Other": 2003}).items():
            yield [*lead, born, origin, *(count(year, born, living, sex) for year, sex in columns)]


def titled(sex, years):
    word = "Total" if sex == "both" else sex.title()
    return [*TITLE, [f"Table 1 - {word} migrant stock at mid-year by origin, {years}"], []]


LAYOUTS = {
    "a sheet for each sex": lambda: [
        [*titled(sex, "2010-2015"), *across(sex, YEARS)] for sex in SHARES
    ],
    "a sheet for each sex and year": lambda: [
        [*titled(sex, year), *(row[1:] for row in across(sex, [year]))]
        for year in YEARS
        for sex in SHARES
    ],
    "origins down the sheet": lambda: [[*TITLE, *down()]],
}


def workbook(folder, sheets):
    book = openpyxl.Workbook()
    book.active.append(["Contents"])
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(folder / "stock.xlsx")
    return folder / "stock.xlsx"


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("sex", ["both", "female"])
def test_each_layout(tmp_path, layout, sex):
    table = mk.files.read_un_stocks(workbook(tmp_path, LAYOUTS[layout]()), sex)
    cells = [(y, born, living) for y in YEARS for born in [*CODES, "unknown"] for living in CODES]
    assert table.set_index(["year", "birthplace", "residence"])["count"].to_dict() == {
        cell: count(*cell, sex) for cell in cells if count(*cell, sex)
    }


def test_the_table_goes_straight_to_flows(tmp_path):
    table = mk.files.read_un_stocks(workbook(tmp_path, LAYOUTS["origins down the sheet"]()))
    start, end = (rows for _, rows in table.groupby("year"))
    with pytest.warns(mk.InputWarning, match="unknown"):
        found = mk.indirect.flows_from_stocks(
            start, end, population=[dict.fromkeys(CODES, 1e6)] * 2
        )
    assert found.flows.attrs["sources"][0] == "UN DESA: stock.xlsx"
    assert set(found.net.index) == set(CODES)


def test_a_deleted_birthplace_is_noticed(tmp_path):
    rows = [row[:-1] for row in across("both", YEARS)]
    with pytest.warns(mk.InputWarning, match=r"do not add up to the total for \(2010, 'Chile'\)"):
        mk.files.read_un_stocks(workbook(tmp_path, [rows]))


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda rows: [["country", "stock"], ["Peru", 1]], "no UN DESA table"),
        (lambda rows: [*rows, rows[-1]], "two figures for .*'Peru'"),
        (lambda rows: [*rows[:-1], [*rows[-1][:-1], "lots"]], "'lots'.*'Peru'"),
        (lambda rows: [row[1:] for row in rows], "has no year"),
    ],
)
def test_refusals(tmp_path, change, message):
    with pytest.raises(mk.InputError, match=message):
        mk.files.read_un_stocks(workbook(tmp_path, [change(list(across("both", YEARS)))]))
