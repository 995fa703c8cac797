"""What a report's notebook imports: the user's files and settings, and ways to state figures.

The book's page "Reports" describes each report, and how to edit its notebook.
"""

from migkit._core.wording import about, counted, figure, joined, named, tally
from migkit.course.reporting._membership import country_code, groups_in
from migkit.course.reporting._report import Report

__all__ = [
    "Report",
    "about",
    "counted",
    "country_code",
    "figure",
    "groups_in",
    "joined",
    "named",
    "tally",
]
