"""Several crossings on one day, and who was resident to begin with."""

import duckdb
import pandas as pd
import pytest

import migkit as mk
from tests.admin import plain

LATE = "2040-01-01"
VISA = pd.DataFrame({"person": [1], "start": "2021-02-01", "end": "2023-06-30", "kind": "work"})


def crossings(*rows):
    """From texts such as "03-05 08:00 in", all in 2021."""
    dates, ways = zip(*(f"2021-{row}".rsplit(" ", 1) for row in rows), strict=True)
    return pd.DataFrame({"person": 1, "date": dates, "direction": ways})


def test_crossings_on_one_day_keep_their_order_or_net_out():
    # Each story, and its crossings: a migration, an ordinary crossing, or a problem.
    stories = {
        ("03-05 08:00 in", "03-05 11:00 out", "03-05 21:00 in"): "..m",
        ("03-05 in", "03-05 out", "03-05 in"): "..m",
        ("03-01 out", "03-09 8:00 AM in", "03-09 11:00 AM out", "03-09 1:00 PM in"): "....",
        ("03-05 out", "03-05 in", "03-05 out", "03-05 in"): "....",
        ("03-05 08:00 in", "03-05 08:00 in", "03-05 20:00 out"): ".p.",
        ("03-01 in", "03-09 08:00 out", "03-09 20:00 in"): "m..",
        ("03-01 in", "03-09 08:00 in", "03-09 20:00 out"): ".p.",  # a departure was missed
        ("03-01 08:00 out", "03-01 20:00 in", "04-01 in"): "..p",
    }
    rows = pd.concat(crossings(*story).assign(person=n) for n, story in enumerate(stories))
    rows = rows.assign(place=range(len(rows)))
    typed = rows.assign(date=pd.to_datetime(rows["date"], format="mixed"))
    for given in (rows, typed[::-1]):
        found = mk.admin.twelve_sixteen(given, LATE).sort_values("place")
        marks = (found["status"] == "migrant").map({True: "m", False: "."})
        marks = marks.mask(found["problem"].to_numpy(), "p")
        assert marks.groupby(found["person"].to_numpy()).sum().tolist() == list(stories.values())


def test_a_day_trip_is_neither_the_first_arrival_nor_the_last_departure():
    stories = {
        ("03-01 in", "05-01 08:00 out", "05-01 20:00 in"): ("2021-03-01", "2023-06-30"),
        ("03-01 in", "05-01 in", "05-01 out"): ("2021-03-01", "2023-06-30"),
        ("03-01 in", "05-01 out", "05-01 in", "05-01 out"): ("2021-03-01", "2021-05-01"),
        ("05-01 08:00 out", "05-01 20:00 in", "09-01 out"): ("2021-02-01", "2021-09-01"),
        ("05-01 out", "05-01 in", "09-01 out"): ("2021-02-01", "2021-09-01"),
        ("01-10 in", "05-01 out", "05-01 in"): ("2021-02-01", "2023-06-30"),
        ("05-01 08:00 in", "05-01 20:00 out"): ("2021-05-01", "2021-05-01"),
        ("05-01 in", "05-01 out"): ("2021-05-01", "2021-05-01"),
    }
    rows = pd.concat(crossings(*story).assign(person=n) for n, story in enumerate(stories))
    visas = pd.concat(VISA.assign(person=n) for n in range(len(stories)))
    result = mk.admin.visa_rule(visas, rows, LATE)
    stays = result.cases[["arrived", "left"]].astype(str).itertuples(False, None)
    assert list(stays) == list(stories.values())
    assert result.problems.empty


def test_residents_agree_with_the_plain_rule():
    rows = plain.histories(7)["crossings"]
    found = mk.admin.twelve_sixteen(rows, LATE, residents=range(0, 60, 2))
    expected = [
        (person, day)
        for person, trips in rows.groupby("person")
        for day in plain.migrations(trips, resident=person % 2 == 0)
    ]
    migrants = found.query("status == 'migrant'")[["person", "date"]]
    assert list(migrants.itertuples(False, None)) == expected
    assert not found["status"].equals(mk.admin.twelve_sixteen(rows, LATE)["status"])


@pytest.mark.long
def test_residents_in_every_form(tmp_path):
    rows = pd.DataFrame(
        {"person": [1, 2, 3, 4], "date": "2021-03-01", "direction": ["in", "out"] * 2}
    )
    table = pd.DataFrame({"person": [1, 2, 2]})
    connection = duckdb.connect()
    table.to_csv(path := tmp_path / "residents.csv", index=False)
    flags = pd.Series([True, True, False], pd.Index([2, 1, 3], name="person"))

    def migrants(given, residents):
        found = mk.admin.twelve_sixteen(given, LATE, residents=residents)
        found = found if isinstance(found, pd.DataFrame) else found.df()
        return sorted(found.query("status == 'migrant'")["person"])

    for residents in ({"1", "2"}, table.astype(float), path, flags):
        assert migrants(rows, residents) == [2, 3]
    for residents in ([1, 2], connection.from_df(table)):
        assert migrants(connection.from_df(rows), residents) == [2, 3]
    assert migrants(rows, []) == [1, 3]
    with pytest.warns(mk.InputWarning, match=r"No person in the residents \('001'\)"):
        migrants(rows, ["001"])
    for residents in (7, [True, False, True, True], table.rename(columns={"person": "id"})):
        with pytest.raises(mk.InputError, match="residents"):
            migrants(rows, residents)
