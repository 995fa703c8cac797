"""What a report's notebook imports: the user's files and settings, and ways to state figures."""

from migkit.course.reporting._report import Report
from migkit.course.reporting._wording import about, counted, figure, joined, named, tally

__all__ = ["Report", "about", "counted", "figure", "joined", "named", "tally"]
