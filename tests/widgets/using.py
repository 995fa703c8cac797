"""What a reader does to the prior controls, done from Python. tests/browser does it by hand."""

import json

import migkit as mk


def panel_of(fit, *arguments):
    return mk.widgets.prior_sliders(fit, *arguments)._panel


def prior_names(panel):
    return [name for _, name in panel.name.options]


def slide_to_both_ends(panel, names=None):
    """Each end of each slider must redraw the chart, and sliding back must restore it exactly."""
    for name in names or prior_names(panel):
        panel.name.value = name
        for dial in (panel.centre, panel.precision):
            start = dial.slider.value
            before = panel.chart.state
            for end in (0, dial.slider.max):
                dial.slider.value = end
                assert panel.message.value == ""
                assert panel.chart.state["columns"] != before["columns"], (name, end)
                json.dumps(panel.chart.state, allow_nan=False)
            dial.slider.value = start
            assert panel.chart.state == before
