import numpy as np
import pandas as pd
import pytest

import migkit as mk


@pytest.mark.parametrize(
    ("column", "labels", "expected"),
    [
        ("age", ["Under 5", "05-Sep", "10 to 14", "Y_GE85"], ["0-4", "5-9", "10-14", "85+"]),
        ("sex", ["F", "Males"], ["female", "male"]),
        ("year", ["2009/10", "2011", "YE Jun 23 P"], [2009, 2011, 2023]),
        ("month", ["2020M04", "YE Jun 23 P", "March 2020"], ["2020-04", "2023-06", "2020-03"]),
        (
            "country",
            ["EL", "UK", "NA", "Czech Republic", "DEU", "Other Europe"],
            ["GR", "GB", "NA", "CZ", "DE", "Other Europe"],
        ),
    ],
)
def test_labels(column, labels, expected):
    assert (
        mk.files.tidy(pd.DataFrame({column: labels, "n": 1}), [column]).parts[column].tolist()
        == expected
    )


def test_totals_are_set_apart_by_name_or_by_their_sums():
    parts = pd.DataFrame(
        np.random.default_rng(0).integers(500, 9_000, (5, 3)),
        list("abcde"),
        ["2019", "2020", "2021"],
    )
    table = pd.concat(
        [parts, parts[:3].sum().to_frame("North").T, parts.sum().to_frame("Kingdom").T]
    )
    result = mk.files.tidy(
        table.assign(total=table.sum(axis=1)).reset_index(names="area"), "area", "year"
    )
    assert result.parts["count"].sum() == parts.sum(axis=None)
    assert result.parts["year"].unique().tolist() == [2019, 2020, 2021]
    assert len(result.parts) + len(result.totals) == 7 * 4


def test_two_age_definitions_are_never_added():
    rows = [
        ("UK", "EL", "COMPLET", "T", 10),
        ("UK", "EL", "REACH", "T", 11),
        ("UK", "EL", "REACH", "F", 6),
        ("EL", "UK", "COMPLET", "T", None),
        ("EL", "UK", "REACH", "T", 7),
        ("EL", "TOTAL", "REACH", "T", 90),
    ]
    table = pd.DataFrame(rows, columns=["geo", "partner", "agedef", "sex", "value"]).assign(
        year=2015
    )
    flows = mk.files.double_entry(table.assign(direction="received"))
    assert flows.fillna(-1).to_numpy().tolist() == [
        ["GB", "GR", 2015, -1, 7],
        ["GR", "GB", 2015, -1, 10],
    ]
