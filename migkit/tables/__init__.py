"""Smoothing and repairing tables of counts.

A table is a pandas Series with a named index. Labels are matched by value. A combination of
labels that has no row is outside the table: it is not a zero.
"""

from migkit.tables._components import Components, components
from migkit.tables._disaggregate import disaggregate
from migkit.tables._ipf import ProportionalFit, ipf
from migkit.tables._loglinear import LoglinearFit, compare, loglinear
from migkit.tables._rounding import RoundedTable, whole_numbers

__all__ = [
    "Components",
    "LoglinearFit",
    "ProportionalFit",
    "RoundedTable",
    "compare",
    "components",
    "disaggregate",
    "ipf",
    "loglinear",
    "whole_numbers",
]
