import json

import pandas as pd
import pytest

import migkit as mk
from migkit._core.display import BOOK_VARIABLE, EXPLORER_MIME
from migkit.widgets import Control, Explorer


def explorer(sizes=(1, 10, 100)):
    def compute(size, flip):
        if size < 0:
            raise mk.InputError("Too small.")
        return pd.Series([size, -size if flip else None], ["a", "b"], float), f"Size {size}"

    controls = {"size": Control("Size", sizes, start=10), "flip": Control("Flip", [False, True])}
    return Explorer(compute, controls, title="T", unit="U")


def test_moving_a_live_control_changes_the_data():
    inputs, chart = explorer().widget.children
    assert chart.state["columns"]["value"] == [10, None]
    inputs.children[0].value, inputs.children[1].value = 2, True
    assert (chart.state["columns"]["value"], chart.state["note"]) == ([100, -100], "Size 100")


def test_a_failure_clears_the_chart_and_is_shown():
    inputs, chart = explorer([-1, 10]).widget.children
    inputs.children[0].value = 0
    assert chart.state == {"columns": {"x": []}, "note": "InputError: Too small."}


def test_the_book_gets_every_state_and_no_widget(monkeypatch):
    monkeypatch.setenv(BOOK_VARIABLE, "1")
    (figure,) = (bundle := explorer()._repr_mimebundle_()).values()
    assert list(bundle) == [EXPLORER_MIME]
    assert len(figure["states"]) == 6
    last = figure["states"][5]["columns"]
    assert figure["packed"]["value"][last["value"]] == [100, -100]
    assert figure["packed"]["x"] == [["a", "b"]]  # held once, for all six
    assert json.dumps(figure, allow_nan=False)
    with pytest.raises(mk.InputError, match="fewer values"):
        explorer(range(2_000))._repr_mimebundle_()


@pytest.mark.parametrize("every_part", [False, True])
def test_every_schedule_slider_moves_the_curve(every_part):
    inputs, chart = mk.widgets.schedule_sliders(every_part).widget.children
    assert len(inputs.children) == (17 if every_part else 7)
    for slider in inputs.children:
        before = chart.state
        slider.value += 1
        assert chart.state != before
