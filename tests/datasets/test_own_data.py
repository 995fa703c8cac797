import pandas as pd
import pytest

import migkit as mk
from migkit.course._cache import ChapterCache
from migkit.course._cli import main
from migkit.datasets._entries import replaceable
from migkit.datasets._folder import DATA_VARIABLE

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

    for text in ("new", "changed"):
        cache().put(tmp_path / "01.py", b"", {"cells": []}, [])
        assert cache().get(tmp_path / "01.py", b"") is not None
        flows.write_text(text)
        assert cache().get(tmp_path / "01.py", b"") is None


@pytest.mark.parametrize("name", replaceable())
def test_a_continental_file_gives_the_same_set(name, tmp_path, monkeypatch):
    shipped = mk.datasets.load(name)
    shipped = shipped.astype(dict.fromkeys(shipped.select_dtypes("category"), "str"))
    text = "Données\n\n" + shipped.rename(columns=str.upper).to_csv(
        sep=";", decimal=",", index=False
    )
    (tmp_path / f"{name}.csv").write_text(text, encoding="cp1252")
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path))
    pd.testing.assert_frame_equal(mk.datasets.load(name), shipped, check_dtype=False)
