"""Migration where nobody counts migrants: from censuses, vital statistics and birthplaces.

A table may be a Series with a named index, or a tidy DataFrame with a column for each label and
one of figures. Labels are matched by value. There is no sample, so an estimate has an interval only
if you state the errors of its inputs.
"""

from migkit.indirect._flows import compare, flows_from_stocks
from migkit.indirect._result import StockFlows
from migkit.indirect._survival import SurvivalResidual, net_from_survival
from migkit.indirect._vital import VitalResidual, net_from_vital

__all__ = [
    "StockFlows",
    "SurvivalResidual",
    "VitalResidual",
    "compare",
    "flows_from_stocks",
    "net_from_survival",
    "net_from_vital",
]
