"""Monthly estimates after a survey stops, from administrative series that go on.

A **stream** is a series to estimate, such as EU immigration. A **link** says which administrative
series' shocks a stream takes, and from when. The **pass-through** says how much of them. Start with
:func:`fit`, which lists the columns. Chapters 16 and 17 teach the method.

A stream that is a total of others is estimated like any other, but left out of totals and net
migration, with a warning. :func:`migkit.treating` overrules what is taken for a total.
"""

# To read the code, start with _model.py, which states the model, and then _fit.py.

from migkit.nowcast._backtest import Backtest, backtest
from migkit.nowcast._diagnostics import Diagnostics, diagnose
from migkit.nowcast._fit import Nowcast, fit
from migkit.nowcast._net import net
from migkit.nowcast._presets import preset

__all__ = ["Backtest", "Diagnostics", "Nowcast", "backtest", "diagnose", "fit", "net", "preset"]
