"""Files going out of migkit."""

from migkit.files._export import export

__all__ = ["export"]
