"""Files coming into migkit, and going out. ``read_table`` is also ``mk.read_table``."""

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
