"""Rogers–Castro model migration schedules: smooth curves of migration by age."""

from migkit.schedules._curve import curve, measures
from migkit.schedules._fit import ScheduleFit, compare, fit

__all__ = ["ScheduleFit", "compare", "curve", "fit", "measures"]
