import warnings
from collections import Counter

import pytest

import migkit as mk
from tests.files.hierarchies import published

TABLES = 200


def outcome(table, truth):
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        added = mk.files.tidy(table, ["label"], "across").parts["count"].sum()
    return "warned" if told else "right" if added in truth else "silent"


@pytest.mark.long
def test_random_hierarchies(record):
    counts = Counter()
    silent = []
    for seed in range(TABLES):
        table, truth, named, columns = published(seed)
        kind = (
            "Some totals named"
            if named != "none"
            else "None named, " + ("one column of figures" if columns == 1 else "several columns")
        )
        result = outcome(table, truth)
        counts[kind, result] += 1
        counts["No totals", outcome(*published(seed, totals=False)[:2])] += 1
        if result == "silent":
            silent.append((seed, kind))
    record(
        ["Tables", "Parts add to the truth", "A warning", "Wrong, with no warning"],
        *(
            [kind, *(counts[kind, result] for result in ("right", "warned", "silent"))]
            for kind in sorted({kind for kind, _ in counts})
        ),
    )
    assert counts["No totals", "right"] == TABLES
    # One column of small figures with no names can hold too little evidence even for a doubt.
    assert [each for each in silent if "one column" not in each[1]] == []
    assert sum(n for (_, result), n in counts.items() if result == "right") > 1.85 * TABLES
