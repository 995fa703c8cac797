"""The worked examples of migest's manual (version 2.0.4), and of Abel and Cohen (2019)."""

import numpy as np
import pandas as pd
import pytest

import migkit as mk
from tests.indirect.worlds import by_country, square

LARGE = square([[1000, 100, 10, 0], [55, 555, 50, 5], [80, 40, 800, 40], [20, 25, 20, 200]])
MOVED = square([[950, 100, 60, 0], [80, 505, 75, 5], [90, 30, 800, 40], [40, 45, 0, 180]])
GROWN = square([[1060, 60, 10, 10], [45, 540, 40, 0], [70, 75, 770, 70], [30, 30, 20, 230]])
SMALL = square([[100, 10, 10, 0], [20, 55, 25, 10], [10, 40, 140, 65], [20, 25, 20, 200]])
PAPER = [
    square([[100, 10, 10, 0], [80, 180, 10, 90], [30, 10, 140, 40], [60, 70, 10, 160]]),
    square([[95, 5, 15, 5], [75, 225, 5, 55], [55, 0, 115, 50], [35, 25, 25, 215]]),
]
# Rounding, and up to 0.001 more: migest stops rescaling early. Its closed example gives B a net
# migration of -4.9994, where the residual is -5.
LAST_DIGIT = 0.0015
DEATHS = by_country([70, 30, 50, 10])
OPEN = [LARGE, GROWN, by_country([80, 20, 40, 60]), DEATHS]
# The input, the options, and the flows from A to B, C and D, from B to A, C and D, and so on.
EXAMPLES = {
    "least flows": ([LARGE, MOVED], {}, [0, 50, 0, 35, 25, 0, 10, 10, 0, 10, 10, 0]),
    "least flows, small": (
        [SMALL, square([[70, 30, 10, 10], [25, 60, 10, 15], [10, 55, 140, 50], [40, 45, 0, 180]])],
        {},
        [20, 0, 10, 0, 0, 0, 15, 15, 5, 10, 25, 0],
    ),
    "Abel and Cohen": (
        PAPER,
        {},
        [5, 7.857, 22.143, 7.143, 12.143, 40.714, 17.857, 5, 7.143, 0, 35, 0],
    ),
    "open": (
        OPEN,
        {"method": "minimum_open"},
        [8.898, 0, 3.853, 26.811, 0.430, 10, 0, 35.677, 26.146, 11.626, 11.251, 1.412],
    ),
    "open-dr": (
        OPEN,
        {"method": "minimum_open", "open_total": "smaller"},
        [8.503, 0, 3.695, 26.423, 0.423, 9.855, 0, 34.183, 25.078, 11.468, 10.933, 1.393],
    ),
    "closed": (
        [LARGE, GROWN, by_country([80, 20, 60, 60]), DEATHS],
        {},
        [3.329, 0, 3.243, 34.121, 0.584, 9.809, 0.004, 27.128, 25.711, 12.446, 9.058, 2.260],
    ),
    "rates": (
        [SMALL, square([[75, 25, 5, 15], [20, 45, 30, 15], [30, 40, 150, 35], [10, 50, 5, 200]])],
        {"method": "rates"},
        [2.353, 2.353, 0, 4.706, 5.882, 2.353, 2.353, 9.412, 15.294, 4.706, 5.882, 4.706],
    ),
}  # fmt: skip


@pytest.mark.parametrize("name", EXAMPLES)
def test_every_flow_with_labels_in_any_order(name):
    tables, options, printed = EXAMPLES[name]
    shuffled = [table.sample(frac=1, random_state=n) for n, table in enumerate(tables)]
    shuffled[1] = shuffled[1].swaplevel()
    found = mk.indirect.flows_from_stocks(*shuffled, **{"method": "minimum"} | options)
    assert found.flows.sort_index().tolist() == pytest.approx(printed, abs=LAST_DIGIT)


@pytest.mark.parametrize(("name", "total"), [("open", 136.103), ("closed", 127.693)])
def test_totals(name, total):
    tables, options, _ = EXAMPLES[name]
    found = mk.indirect.flows_from_stocks(*tables, **{"method": "minimum"} | options)
    assert found.total == pytest.approx(total, abs=0.001)


def test_more_births_than_natives():
    end = square([[75, 25, 5, 0], [20, 45, 30, 15], [30, 40, 150, 60], [30, 30, 20, 230]])
    events = by_country([10, 50, 25, 60]), by_country([30, 10, 40, 10])
    with pytest.warns(mk.InputWarning, match="'B' has more births than native-born"):
        found = mk.indirect.flows_from_stocks(SMALL, end, *events, method="minimum")
    printed = [8.126, 0, 0, 15.455, 18.082, 5.713, 0, 1.126, 0, 17.669, 0, 8.043]
    assert found.flows.tolist() == pytest.approx(printed, abs=LAST_DIGIT)


def test_table_4_of_abel_and_cohen_by_birthplace():
    found = mk.indirect.flows_from_stocks(*PAPER, method="minimum").by_birthplace.round(1)
    assert {"".join(labels): count for labels, count in found.items()} == {
        **dict.fromkeys(["AAC", "AAD", "ABC", "ABD"], 2.5),
        **{"BAB": 5, "BCB": 5, "BDB": 35, "CBA": 7.1, "CBD": 2.9, "CCA": 17.9, "CCD": 7.1},
        **{"DAC": 5.4, "DAD": 19.6, "DBC": 9.6, "DBD": 35.4},
    }


def test_differencing_by_hand():
    dropped, reversed_ = (
        mk.indirect.flows_from_stocks(LARGE, MOVED, method=method).flows
        for method in ("drop_negative", "reverse_negative")
    )
    assert dropped.tolist() == [0, 50, 0, 25, 25, 0, 10, 0, 0, 20, 20, 0]
    assert (reversed_ - dropped).loc[lambda gap: gap > 0].to_dict() == {
        ("B", "C"): 10,
        ("C", "D"): 20,
    }


def test_vital_statistics():
    assert mk.indirect.net_from_vital(515_483, 483_882, 126_886, 51_449).net == -107_038


def test_manilas_women_and_their_children():
    """The manual prints ratios to three places, so they come from its expected survivors."""
    start = [80_275, 70_875, 63_250, 85_618, 75_793, 60_037, 34_813, 31_927]
    expected = [89_685, 70_276, 61_533, 76_137, 63_765, 57_460, 33_117, 28_867]
    end = [85_870, 83_054, 79_489, 101_410, 90_410, 56_055, 44_648, 36_963, 28_873, 23_678]
    ages = [f"{age}-{age + 4}" for age in range(0, 50, 5)]
    ratios = pd.Series(np.divide(expected, start), ages[:8])
    table = mk.indirect.net_from_survival(
        pd.Series(start, ages[:8]), pd.Series(end, ages), ratios, years=10
    ).table[["forward", "reverse", "average"]]
    printed = [[-235, -605, -420], [-8_935, -10_486, -9_710], [-10_196, -9_126, -9_661]]
    assert table.iloc[:3].to_numpy() == pytest.approx(np.array(printed), abs=1)
