"""Totals as offices print them. Every figure is made up."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from migkit._core.gate import table as gate
from migkit.datasets._checking import check_folder
from migkit.datasets._folder import DATA_VARIABLE


def tidied(tmp_path, text, **options):
    (path := tmp_path / "table.csv").write_text(text.replace("|", "\n"), encoding="utf-8")
    table = mk.read_table(path)
    return mk.files.tidy(table, list(table.select_dtypes(exclude="number")), "across", **options)


LAYOUTS = {
    "star": ("a,2001,2002|*Total,815,642|Elm,511,|Oak,304,421|Ash,,221", 1457),
    "diagonal": ("a,P,Q,R|P,,731,412|Q,655,,238|R,129,847,|The realm,784,1578,650", 3012),
    "empty row": ("a,2001,2002|World,946,987|By area,..,..|Elm,511,566|Oak,435,421", 1933),
    "across": ("a,Elm,Oak,Razem|P,511,304,815|Q,217,466,683", 1498),
    "block": (
        "a,2001,2002|Men,815,683|young,511,217|old,304,466|Women,779,590|young,342,419"
        "|old,437,171|Total,1594,1273|young,853,636|old,741,637",
        2867,
    ),
    "headings": (
        "a;2001;2002|Ambos sexos;;|Norte;85;63|Sur;74;64|Hombres;;|Norte;51;21|Sur;30;47"
        "|Mujeres;;|Norte;34;42|Sur;44;17",
        286,
    ),
    "near miss": (
        "a,2001,2002,2003|Elm,52000,47000,61000|Oak,23000,31000,28000|Ash,14000,8000,11000"
        "|Yew,78000,75000,86000",
        514000,
    ),
    "all": ("route,who,2001|Study,Main,70|Study,Child,20|Visit,All,400", 490),
    "of which": ("a;2001|Ensemble;90|Europe;60|dont Italie;25|Afrique;30", 90),
    "indents": ("a;n|Norte;9|  Lugo;4|  Vigo;5|Sur;8|  Jaén;2|  Cádiz;6", 17),
    "codes": ("code,n|XA,31|XB,52|XA1,14|XA2,17|XB1,23|XB2,29|X,83", 83),
    "ages": ("age,n|0-9,31|0-4,14|5-9,17|10+,52|Totaal,83", 83),
    "labels printed once": (
        "region;kön;n|Norr;män;5|;kvinnor;7|;totalt;12|Syd;män;3|;kvinnor;8|;totalt;11",
        23,
    ),
    "two-row top": (
        ",Totale,,Maschi,,Femmine,|a,2001,2002,2001,2002,2001,2002|P,12,9,5,3,7,6|Q,8,15,2,7,6,8",
        44,
    ),
    "two breakdowns": (
        "a,2001,2002|Total,1594,1273|Men,815,683|Women,779,590|Elm,511,217|Oak,342,419|Ash,741,637",
        2867,
    ),
    "group": (
        "a,2001,2002|Total,1594,1273|France,511,217|EU27,853,636|Norway,741,637|Spain,342,419",
        2867,
    ),
    "a total alone": ("a,sex,n|P,M,5|P,F,7|P,T,12|Q,M,3|Q,F,8|Q,T,11|R,T,9", 32),
    "net": ("a,in,out,net|P,5123,3011,2112|Q,2871,1207,1664|R,9932,4410,5522", 35852),
    "tiny": ("a,n|P,1|Q,2|Total,3|R,4|S,5|Total,9|Grand total,12", 12),
    "a rate beside": ("a,n,share|Elm,5117,62.7|Oak,3046,37.3|Total,8163,100", 8263),
}


@pytest.mark.parametrize("name", LAYOUTS)
def test_the_parts_add_up_with_no_warning(tmp_path, name):
    text, truth = LAYOUTS[name]
    result = tidied(tmp_path, text)
    assert result.parts["count"].sum() == truth
    assert result.check["agree"].all()


def test_a_total_that_disagrees_is_told_and_can_be_settled(tmp_path):
    text = "a,2001,2002|Total,900,800|Elm,611,517|Oak,289,283|Grove,350,120|Copse,45,61"
    with pytest.warns(
        mk.InputWarning, match="'Total' .* 900 where its 4 parts add to 1,295.*Grove"
    ):
        assert "2002: the parts add to 981 of 800, which DISAGREES" in repr(
            tidied(tmp_path, text, parts=["Grove"])
        )
    assert tidied(tmp_path, text, totals=["Grove", "Copse"]).check["agree"].tolist() == [True] * 2
    with mk.treating(parts=["Total"]):
        assert tidied(tmp_path, text).totals.empty
    with pytest.raises(mk.InputError, match="no label or column 'Grave'"):
        tidied(tmp_path, text, totals=["Grave"])


def test_weak_evidence_keeps_the_row_and_says_so(tmp_path):
    with pytest.warns(mk.InputWarning, match="'Yew' is kept"):
        assert tidied(tmp_path, "a,n|Elm,2113|Oak,1406|Ash,877|Yew,4396").totals.empty


def test_one_odd_cell_is_named(tmp_path):
    (path := tmp_path / "odd.csv").write_text(
        "a,p,q\nElm,1,2\nOak,†,<5\nAsh,3,4\n", encoding="utf-8"
    )
    with pytest.raises(mk.InputError, match=r"'q' holds text.*'<5', first in row 3, column 3"):
        mk.files.tidy(mk.read_table(path), ["a"], "across")


def regions():
    parts = np.random.default_rng(0).integers(2_000, 90_000, (2, 3, 4))
    rows = [
        parts.sum(axis=(0, 1)),
        parts[0].sum(axis=0),
        *parts[0],
        parts[1].sum(axis=0),
        *parts[1],
    ]
    names = ["Realm", "North", "Elm", "Oak", "Ash", "South", "Yew", "Fir", "Box"]
    wide = pd.DataFrame(rows, names, ["0-4", "5-9", "10-14", "15+"])
    return wide.stack().rename_axis(["citizenship", "age"]).rename("count"), parts.sum()


@pytest.mark.parametrize("outermost", ["Realm", "Total"])
def test_the_gate_and_data_folders_find_the_same_totals(tmp_path, monkeypatch, outermost):
    counts, truth = regions()
    counts = counts.rename({"Realm": outermost})
    with pytest.warns(mk.InputWarning, match="'North', .*'South'"):
        assert gate(counts, "the table").sum() == truth
    counts.to_csv(tmp_path / "ips_2009.csv")
    monkeypatch.setenv(DATA_VARIABLE, str(tmp_path))
    assert mk.datasets.load("ips_2009")["count"].sum() == truth
    assert "'North', 'South'" in " ".join(check_folder(tmp_path))


def test_a_data_folder_whose_total_disagrees_loads_and_is_told(tmp_path):
    (tmp_path / "ips_2009.csv").write_text(
        "citizenship,age,count\nA,0-4,50\nB,0-4,70\nTotal,0-4,90\n"
    )
    assert "90 where its 2 parts add to 120" in " ".join(check_folder(tmp_path))


def test_small_subtotals_are_told_from_their_parts_by_the_outermost_total(tmp_path):
    text = "a;2001|Europe;87,3|Espagne;40,1|Italie;47,2|Afrique;111,5|Maroc;60,2|Mali;51,3"
    result = tidied(tmp_path, f"{text}|Ensemble;198,8")
    assert result.parts["a"].tolist() == ["Espagne", "Italie", "Maroc", "Mali"]
