"""Telling totals from their parts, for `tidy`, data folders and the methods' gate alike.

All three share one vocabulary (total_words), one rule for rounding and for evidence (evidence),
and one way to overrule them (overrule).
"""

from migkit._core.totals.dimensions import Sorted, sorted_rows
from migkit._core.totals.evidence import rounding_unit, slack
from migkit._core.totals.long_tables import rows_of_totals
from migkit._core.totals.overrule import treating

__all__ = ["Sorted", "rounding_unit", "rows_of_totals", "slack", "sorted_rows", "treating"]
