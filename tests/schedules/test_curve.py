import numpy as np
import pytest

import migkit as mk


def test_the_standard_schedule():
    assert mk.schedules.curve([0, 20]).tolist() == pytest.approx([0.023, 0.0277795], abs=5e-8)
    measures = mk.schedules.measures()
    assert measures["labour_peak_age"] == pytest.approx(23.466, abs=5e-4)
    assert measures["child_dependency"] == pytest.approx(1 / 3)
    years = mk.schedules.curve(range(90))
    assert measures["gross_migraproduction"] == pytest.approx(years.sum())
    assert abs(measures["peak_age"] - years.idxmax()) < 1
    assert abs(measures["low_age"] - years[:23].idxmin()) < 1


def test_a_group_is_the_mean_of_its_years():
    groups = mk.schedules.curve(["Y_LT5", "20 to 24", "80-84", "85+"])
    years = mk.schedules.curve(range(90))
    assert groups.tolist() == pytest.approx([years[n : n + 5].mean() for n in (0, 20, 80, 85)])


def test_extra_parts_add_to_the_curve():
    extra = {"a3": 0.01, "alpha3": 0.2, "mu3": 60, "lambda3": 0.3, "a4": 1e-4, "lambda4": 0.05}
    added = mk.schedules.curve([60], **extra) - mk.schedules.curve([60])
    assert added[60] == pytest.approx(0.01 / np.e + 1e-4 * np.exp(3))


@pytest.mark.parametrize(
    ("parameters", "message"),
    [({"mu": 20}, "no parameter 'mu'"), ({"a3": 1}, "also needs"), ({"a1": -1}, "negative")],
)
def test_bad_parameters(parameters, message):
    with pytest.raises(mk.InputError, match=message):
        mk.schedules.curve([0], **parameters)
