"""The check of measured figures against those that the validation pages print."""

import pytest

from tests.figures import Sampled, agrees, departures


@pytest.mark.parametrize(
    ("measured", "printed", "same"),
    [
        ("0.335", "0.334", True),
        ("0.336", "0.334", False),
        ("0.93", "0.929", True),
        ("0.93", "0.921", False),
        ("**0.4**", "0.4", False),  # it now beats its rival
        ("-0.47", "0.47", False),
        ("47,496", "47,495", True),
        ("47,595", "47,495", False),
        ("3 of 4", "4 of 4", False),
        ("91%", "90%", True),
        ("634 (412–1,227)", "634 (412–1,237)", False),
        (Sampled("640 (400–1,250)", 10, 20, 30), "634 (412–1,227)", True),
        (Sampled("650 (400–1,250)", 10, 20, 30), "634 (412–1,227)", False),
        ("nan", "0.33", False),
        (0, "1184", False),
    ],
)
def test_a_cell_agrees_only_to_rounding_or_its_allowance(measured, printed, same):
    assert agrees(measured, printed) == same


def test_a_row_that_comes_or_goes_is_a_departure():
    assert departures([["a", 1]], ["| a | 1 |"]) == []
    assert len(departures([["a", 1]], ["| a | 1 |", "| b | 2 |"])) == 1
    assert len(departures([["a", 1], ["b", 2]], ["| a | 1 |"])) == 1


class TestOnRealStatistics:
    @pytest.fixture
    def real(self):
        """Stands in for the files, whose use is what asks for the check."""

    def test_first_year_flows(self, real, record, request, monkeypatch):
        monkeypatch.setattr(request.config.option, "write_figures", False)
        with pytest.raises(pytest.fail.Exception, match=r"left those of book/validation_pop"):
            record(["Moves in 2016–17", "Ours", "ONS's"], ["Into England and Wales", 0, 0])
        request.node.user_properties.clear()
