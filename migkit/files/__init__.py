"""Files coming into migkit, and going out.

``read_table``, which is also ``mk.read_table``, finds the table in a file. ``tidy`` makes it long
and sets its totals apart. Eurostat's and the UN's files have readers of their own, and ``export``
writes results. Chapter 22 teaches them.
"""

# How a file becomes a table: _cells splits it into a grid of text, _rows classifies each row,
# _headers and _layout find the tables among the titles and notes, _checks refuses a doubtful one,
# and _values turns its text into numbers and dates. _read calls them in that order.

from migkit.files._double_entry import double_entry
from migkit.files._export import export
from migkit.files._official import read_eurostat, read_un_flows
from migkit.files._read import read_table
from migkit.files._tidy import Tidy, tidy
from migkit.files._un_stocks import read_un_stocks

__all__ = [
    "Tidy",
    "double_entry",
    "export",
    "read_eurostat",
    "read_table",
    "read_un_flows",
    "read_un_stocks",
    "tidy",
]
