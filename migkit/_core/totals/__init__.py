"""Telling totals from their parts, for `tidy`, data folders and the methods' gate alike.

A method's table goes to `long_tables`, which settles the usual cases quickly. A file's table, and a
hard case, goes through these in turn:

    dimensions   splits the columns of labels into dimensions, and takes one at a time
    hints        reads what its words, codes, ages and indents suggest
    runs         finds rows that equal the sum of consecutive rows
    tree         accepts those totals that have enough evidence, innermost first
    outline      checks that the parts add to the outermost total, and says what is in doubt

All share one vocabulary (total_words), one rule for rounding and for evidence (evidence), and one
way for the user to overrule them (overrule).
"""

from migkit._core.totals.dimensions import Sorted, sorted_rows
from migkit._core.totals.evidence import rounding_unit, slack
from migkit._core.totals.long_tables import rows_of_totals
from migkit._core.totals.overrule import treating

__all__ = ["Sorted", "rounding_unit", "rows_of_totals", "slack", "sorted_rows", "treating"]
