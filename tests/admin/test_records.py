"""Records as people hold them: any names and types of column, time zones, and saved files."""

import gzip

import duckdb
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import migkit as mk
from tests.parallel import long_except

LATE = "2030-01-01"
ROWS = pd.DataFrame(
    {
        "person": [1, 1, 2, 3],
        "date": pd.to_datetime(["2019-01-15", "2019-02-03", "2019-03-04", "2019-12-20"]),
        "direction": ["in", "out", "in", "out"],
        "port": ["Århus", "Århus", "Dover, East", "Dover, East"],
    }
)


def days(given, as_of="2020-01-01"):
    found = mk.admin.twelve_sixteen(given, as_of)
    found = found if isinstance(found, pd.DataFrame) else found.df()
    return sorted(zip(found["port"], found["days_new_side"], strict=True))


EXPECTED = [("Dover, East", 12), ("Dover, East", 303), ("Århus", 19), ("Århus", 332)]


def text(**options):
    return ROWS.to_csv(index=False, **options)


SAVED = {
    "day first": text(date_format="%d/%m/%Y").encode(),
    "month first, with times": text(date_format="%m/%d/%Y %I:%M %p").encode(),
    "dots, semicolons, Windows": text(date_format="%d.%m.%Y", sep=";").encode("cp1252"),
    "month names, tabs, UTF-16": text(date_format="%d-%b-%Y", sep="\t").encode("utf-16"),
    "month in words": text(date_format="%B %d, %Y").encode("utf-8-sig"),
    "digits, compressed": gzip.compress(text(date_format="%Y%m%d").encode()),
    "mixed line ends": text().replace("\n", "\r\n", 2).encode(),
    "title and notes": f"Title, 2019\n\n{text()},,,\n\nSource: a, b, c, d, e\nThe end\n".encode(),
    "two files joined": (text()[: text().index("2,")] + ROWS[2:].to_csv(index=False)).encode(),
}


@pytest.mark.parametrize(
    "form", long_except(SAVED, "day first", "dots, semicolons, Windows", "title and notes")
)
def test_saved_forms_give_the_clean_result(form, tmp_path):
    path = tmp_path / ("rows.csv.gz" if "compressed" in form else "rows.csv")
    path.write_bytes(SAVED[form])
    assert days(path) == EXPECTED


def test_a_workbook(tmp_path):
    ROWS.rename(columns=str.title).to_excel(path := tmp_path / "rows.xlsx", index=False)
    assert days(path) == EXPECTED


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (ROWS[1:3].to_csv(index=False, date_format="%d/%m/%Y"), "day or the month first"),
        (text(date_format="%d/%m/%Y").replace("20/12", "12/20"), "1 dates have the day first"),
        (text(date_format="%d/%m/%y"), "4 of the 4 rows .* 'bad date', as in .*/19"),
        (text().replace(",in,", ",arrival,").replace(",out,", ",exit,"), "is not 'in' or 'out'"),
        (text().replace('"', ""), "Line 4 .* more cells"),
        (text()[:-5], "cannot be read"),
        (text().replace("person", "id"), "no column 'person'"),
        ("person,date,direction\n", "no rows"),
    ],
)
def test_files_that_cannot_be_read_safely_are_refused(content, message, tmp_path):
    (path := tmp_path / "rows.csv").write_text(content, encoding="utf-8")
    with pytest.raises(mk.InputError, match=message):
        days(path)


def test_a_mostly_faulty_table_is_not_counted_in_silence():
    with pytest.raises(mk.InputError, match="12 of the 12 rows"):
        days(pd.concat([ROWS] * 3).assign(date="soon"))
    with pytest.warns(mk.InputWarning, match="4 of the 4 rows"):
        mk.admin.twelve_sixteen(ROWS.assign(direction="A"), LATE)


@pytest.mark.parametrize(("zone", "hour"), [("Pacific/Auckland", 2), ("-09:30", 23)])
@pytest.mark.long
def test_times_keep_their_local_day(zone, hour, tmp_path):
    rows = ROWS.assign(date=(ROWS["date"] + pd.Timedelta(hours=hour)).dt.tz_localize(zone))
    rows.to_parquet(path := tmp_path / "rows.parquet")
    arrow = pa.Table.from_pandas(rows)
    backed = arrow.to_pandas(types_mapper=pd.ArrowDtype)
    for given in (rows, rows.astype(object), rows.astype("category"), backed, arrow, path):
        assert days(given) == EXPECTED


def test_a_relation_counts_days_in_its_connections_zone():
    connection = duckdb.connect()
    rows = connection.from_df(ROWS.assign(date=ROWS["date"].dt.tz_localize("Asia/Tokyo")))
    connection.execute("set TimeZone = 'Asia/Tokyo'")
    assert days(rows) == EXPECTED
    connection.execute("set TimeZone = 'UTC'")
    with pytest.warns(mk.InputWarning, match="SET TimeZone"):
        mk.admin.twelve_sixteen(rows, LATE)


def test_own_columns_may_have_any_name_and_type(tmp_path):
    named = ROWS.assign(**dict.fromkeys(["Status", "Date", "_sign", "_row", "_own_0", 'a "b'], 7))
    odd = named.assign(
        month=ROWS["date"].dt.to_period("M"),
        band=pd.cut(ROWS["person"], 2),
        legs=[[1], {}, b"\xff", None],
        wave=np.complex64(1j),
        half=np.float16(1),
    )
    odd[2020] = pd.arrays.SparseArray([0, 0, 1, 0])
    found = mk.admin.twelve_sixteen(odd, LATE)
    pd.testing.assert_frame_equal(found[list(odd)], odd)
    assert found["status"].tolist() == ["not_migrant"] * 2 + ["migrant"] * 2
    named.to_parquet(path := tmp_path / "rows.parquet")
    with pytest.warns(mk.InputWarning, match="your column is called '(Status|Date)_own'"):
        lazy = mk.admin.twelve_sixteen(path, LATE).df()
    assert (lazy[["Status_own", "Date_own", "_sign", "_own_0", 'a "b']] == 7).all(axis=None)
    assert sorted(lazy["status"]) == sorted(found["status"])


def test_identifiers_that_cannot_match_are_named():
    visas = pd.DataFrame(
        {"person": ["01", "2"], "start": "2019-01-01", "end": LATE, "kind": "work"}
    )
    with pytest.warns(mk.InputWarning, match="No person in the visas"):
        mk.admin.visa_rule(visas[:1], ROWS, LATE)
    with pytest.warns(mk.InputWarning, match="such as '01' cannot match"):
        mk.admin.visa_rule(visas, ROWS, LATE)


def test_years_and_weeks_in_any_spelling_and_a_total_row():
    people = pd.DataFrame({"person": [1], "arrived": "2019-06-01", "registered": "2019-06-01"})
    weeks = pd.DataFrame(
        {"person": 1, "tax_year": [2019, 2020], "uk_address": 1, "Work": [25.5, 26.5]}
    )

    def reasons(activity):
        rule = mk.admin.activity_rule(people, activity, 2022, adding=["Work"], overlapping=[])
        return rule.cases["reason"].tolist()

    expected = ["1: active in the first two years"]
    periods = pd.period_range("2019", periods=2, freq="Y")
    for years in (["2019/20", "2020-21"], periods, pd.Categorical([2019.0, 2020.0])):
        assert (
            reasons(weeks.assign(tax_year=years, Work=["25,5", "26,5"], uk_address=True))
            == expected
        )
    with pytest.warns(mk.InputWarning, match="'Total'"):
        assert reasons(pd.concat([weeks, weeks[:1].assign(person="Total", Work=52)])) == expected
