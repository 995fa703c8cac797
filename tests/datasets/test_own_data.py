import pandas as pd
import pytest
from nbformat.v4 import new_notebook

import migkit as mk
from migkit._cli import main
from migkit._publishing.cache import ChapterCache
from migkit._publishing.chapter import Chapter
from migkit.datasets._checking import check_folder
from migkit.datasets._entries import entries, replaceable
from migkit.datasets._folder import DATA_VARIABLE
from tests.course import folders
from tests.parallel import long_except

HEADER = "origin,destination,year,sent,received\n"


@pytest.fixture
def flows(tmp_path, monkeypatch):
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path))
    return tmp_path / "europe_flows.csv"


@pytest.mark.parametrize(
    ("encoding", "separator"), [("utf-8", ","), ("utf-8-sig", ";"), ("utf-16", "\t")]
)
def test_a_file_replaces_its_set_and_is_credited(flows, encoding, separator):
    flows.write_text(
        f"{HEADER.title()}NA, SE ,2006,,0\n,,,,\n".replace(",", separator), encoding=encoding
    )
    frame = mk.datasets.load("europe_flows")
    assert frame.astype(object).fillna("gap").to_numpy().tolist() == [["NA", "SE", 2006, "gap", 0]]
    assert frame.attrs["sources"] == ("Your data: europe_flows.csv",)
    assert mk.datasets.replaced() == ["europe_flows"]
    assert "Simulated" in mk.datasets.load("europe_pairs").attrs["sources"][0]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "is empty"),
        (HEADER, "no rows"),
        ("from,to\nPL,SE\n", "needs one column each for 'origin'"),
        (f"{HEADER}PL,SE,2006,1.234,1\n".replace(",", ";"), "decimal="),
        (f"{HEADER}PL,SE,2006,12O,1\n", "'12O' in the column 'sent'"),
        (f"{HEADER}PL,SE,2006,inf,1\n", "'inf' in the column 'sent'"),
        (f"{HEADER}PL,SE,2006,1,200,3\n", "more cells than the header"),
    ],
)
def test_a_bad_file_is_refused(flows, text, message):
    flows.write_text(text)
    with pytest.raises(mk.InputError, match=message):
        mk.datasets.load("europe_flows")


def test_the_command_lists_every_fault_before_it_runs_anything(flows, capsys):
    assert main(["book", "--data", str(flows.parent)]) == 1
    assert "replaces no data set" in capsys.readouterr().err
    flows.write_text("a\n1\n")
    flows.with_name("europe_pairs.csv").write_text("b\n1\n")
    assert main(["lab", "--data", str(flows.parent)]) == 1
    assert capsys.readouterr().err.count("needs one column") == 2


def test_a_new_or_changed_file_reruns_the_chapters(flows, tmp_path):
    def cache():
        return ChapterCache(tmp_path, tmp_path / "cache")

    one, two = (Chapter(name, tmp_path, new_notebook(), shipped=False) for name in ("01", "02"))
    for text in ("new", "changed"):
        cache().put(one, {"cells": []}, ["family:europe"])
        cache().put(two, {"cells": []}, ["family:uk"])
        assert cache().get(one) is not None
        flows.write_text(text)
        assert cache().get(one) is None
        assert cache().get(two) is not None


@pytest.mark.parametrize(
    "name", long_except(replaceable(), "ips_2009", "uk_sources", "uk_monthly", "europe_measurement")
)
def test_a_continental_file_gives_the_same_set(name, tmp_path, monkeypatch):
    shipped = mk.datasets.load(name)
    folder = folders.save({name: entries()[name].shipped()}, tmp_path / "data", continental=True)
    monkeypatch.setenv(DATA_VARIABLE, str(folder))
    pd.testing.assert_frame_equal(
        mk.datasets.load(name), shipped, check_dtype=False, check_exact=True
    )


def test_a_wide_table_with_totals_is_made_long(tmp_path, monkeypatch):
    text = "Table 1\n\nAge;North;South;Total\nUnder 5;1;2;3\n5 to 9;4;5;9\nAll ages;5;7;12\n"
    (tmp_path / "ips_2009.csv").write_text(text)
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path))
    assert mk.datasets.load("ips_2009").to_numpy().tolist() == [
        ["North", "0-4", 1],
        ["North", "5-9", 4],
        ["South", "0-4", 2],
        ["South", "5-9", 5],
    ]
    assert "set apart" in " ".join(check_folder(tmp_path))


def test_countries_may_be_named_and_must_match_between_files(flows):
    flows.write_text(f"{HEADER}Greece,UK,2006,1,2\nNamibia,Sweden,2006,1,2\n")
    ends = mk.datasets.load("europe_flows")[["origin", "destination"]]
    assert ends.to_numpy().tolist() == [["GR", "GB"], ["NA", "SE"]]
    with pytest.raises(mk.InputError, match="'NA' is in europe_flows but not in the shipped"):
        check_folder(flows.parent)


def test_all_of_a_files_faults_are_listed(flows):
    flows.write_text(f"{HEADER}PL,SE,2006,-1,x1\nPL,SE,2006,1,2\nPL,DE,,1,2\n")
    with pytest.raises(mk.InputError) as error:
        check_folder(flows.parent)
    for fault in ("not negative", "'x1'", "no 'year'", "more than one row"):
        assert fault in str(error.value)


def test_dates_in_words_are_read_and_a_bad_one_is_left_for_the_rules(flows):
    path = flows.with_name("admin_registrations.csv")
    header = "person,arrived,registered\n"
    path.write_text(f"{header}1,31 Jan 2024,2024/02/01\n2,1 March 2024,soon\n")
    frame = mk.datasets.load("admin_registrations")
    assert frame["arrived"].tolist() == [pd.Timestamp("2024-01-31"), pd.Timestamp("2024-03-01")]
    assert frame["registered"].tolist() == ["2024-02-01", "soon"]
    path.write_text(f"{header}1,45322,45323\n")
    with pytest.raises(mk.InputError, match="Write dates such as"):
        mk.datasets.load("admin_registrations")
