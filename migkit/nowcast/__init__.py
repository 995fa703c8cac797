"""Monthly estimates after a survey stops, from administrative series that go on.

``series`` has a row for each ``month`` and ``series``, with its ``value`` and its standard error
``se``. A **stream** is a series to estimate. An administrative series has no ``se``. An empty
value or an absent month is missing, and estimates run to the last month in the table.

``links`` says whose shocks a stream takes, from when: ``{"EU": {"2020-03": "arrivals"}}``. A later
month may name another series, or None to take no more. ``pass_through`` says how much of them.

A stream that is a total of others is estimated like any other, but left out of totals and net
migration, with a warning. :func:`migkit.treating` overrules what is taken for a total.
"""

from migkit.nowcast._backtest import Backtest, backtest
from migkit.nowcast._diagnostics import Diagnostics, diagnose
from migkit.nowcast._fit import Nowcast, fit
from migkit.nowcast._presets import preset
from migkit.nowcast._totals import net

__all__ = ["Backtest", "Diagnostics", "Nowcast", "backtest", "diagnose", "fit", "net", "preset"]
