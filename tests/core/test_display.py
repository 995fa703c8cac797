import subprocess
import sys
from types import SimpleNamespace

import altair as alt
import pandas as pd
import pytest
from IPython.core.formatters import DisplayFormatter

from migkit._core.display import CHART_MIME, load_ipython_extension

LONG = alt.Chart(pd.DataFrame({"age": range(5_001)})).mark_tick().encode(x="age")


@pytest.fixture
def shown():
    """What a notebook would show, from Altair's own defaults."""
    shell = SimpleNamespace(display_formatter=DisplayFormatter())
    load_ipython_extension(shell)
    with alt.renderers.enable("default"), alt.data_transformers.enable("default"):
        yield lambda chart: shell.display_formatter.format(chart)[0]


def test_a_chart_is_handed_over_as_data_and_altair_is_left_as_it_was(shown):
    assert set(shown(LONG | LONG)) == {CHART_MIME, "text/plain"}
    assert alt.renderers.active == "default"
    assert alt.data_transformers.options == {}


def test_a_renderer_that_the_user_chose_is_used(shown):
    alt.renderers.enable("json")
    assert set(shown(LONG.properties(data=LONG.data.head()))) == {"application/json", "text/plain"}


@pytest.mark.long
def test_importing_migkit_is_enough_in_any_notebook():
    code = """
from IPython import InteractiveShell
shell = InteractiveShell.instance()
import migkit as mk, pandas as pd
chart = mk.charts.bars({"flow": pd.Series({"A": 1}).rename_axis("group")}, title="T", unit="People")
print(*shell.display_formatter.format(chart)[0])
"""
    assert CHART_MIME in subprocess.check_output([sys.executable, "-c", code], text=True)
