"""Files coming into migkit, and going out. ``read_table`` is also ``mk.read_table``."""

from migkit.files._export import export
from migkit.files._official import read_eurostat, read_un_flows
from migkit.files._read import read_table

__all__ = ["export", "read_eurostat", "read_table", "read_un_flows"]
