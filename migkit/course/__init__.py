"""What the notebooks need in order to be a course, and the ``migkit`` command."""

from migkit.course._exercises import check
from migkit.course._notebook import pick, say, start

__all__ = ["check", "pick", "say", "start"]
