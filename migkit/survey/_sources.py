"""From sources to the true flow: adding what a survey misses, and rating each source."""

import pandas as pd

from migkit._core.checks import numbers, require_columns, require_unique
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.sources import credited

SIGNS = {
    "survey": 1,
    "visitor_switchers": 1,
    "migrant_switchers": -1,
    "asylum_seekers": 1,
    "northern_ireland": 1,
}
CRITERIA = ("definition", "coverage", "bias", "accuracy")
RATINGS = ("good", "fair", "poor")


def long_term(parts: pd.DataFrame) -> pd.DataFrame:
    """Assemble long-term migration from the survey and its adjustments.

    Chapter 1 teaches it. The sum is::

        survey + visitor_switchers - migrant_switchers + asylum_seekers + northern_ireland

    Args:
        parts: One row for each period or group, named by the index, and the columns ``survey``,
            ``visitor_switchers``, ``migrant_switchers``, ``asylum_seekers`` and
            ``northern_ireland``. All are numbers of people, so none is negative.

    Returns:
        The parts with their signs (migrant switchers are subtracted), and their sum ``long_term``.

    Examples:
        >>> parts = pd.DataFrame({"survey": [500], "visitor_switchers": 40})
        >>> parts = parts.assign(migrant_switchers=20, asylum_seekers=25, northern_ireland=5)
        >>> mk.survey.long_term(parts)["long_term"].tolist()
        [550.0]
    """
    require_columns(parts, SIGNS, "the parts")
    require_unique(parts.index, "the parts")
    if unknown := [name for name in parts.columns if name not in SIGNS]:
        raise InputError(
            f"{listed(unknown)} is not a part of long-term migration. If it labels the rows, move "
            f"it to the index with .set_index(); if it is a flow, add it to one of {listed(SIGNS)}."
        )
    signed = {name: sign * numbers(parts[name], name) for name, sign in SIGNS.items()}
    table = pd.DataFrame(signed, parts.index)
    table["long_term"] = table.sum(axis=1)
    negative = table["long_term"] < 0
    if negative.any():
        raise InputError(
            f"Migrant switchers exceed all other parts at {listed(table.index[negative])}. "
            "Check that all parts are in the same units."
        )
    return credited(table, parts)


def assess(
    assessment: pd.DataFrame | None, source: str, **ratings: str | tuple[str, str]
) -> pd.DataFrame:
    """Add a source to an assessment, or change its ratings.

    Nothing is estimated: the ratings are your judgement. Chapter 1 teaches the four criteria.

    Args:
        assessment: Columns ``source``, ``criterion``, ``rating`` and ``reason``; None to begin one.
        source: The source's name.
        **ratings: For ``definition``, ``coverage``, ``bias`` and ``accuracy``: "good", "fair" or
            "poor", or a pair of the rating and its reason. A new source needs all four.

    Examples:
        >>> uk = mk.datasets.load("source_assessment")
        >>> revised = mk.survey.assess(uk, "Passenger survey", coverage=("poor", "Few ports"))
        >>> revised.loc[1, "reason"]
        'Few ports'
    """
    columns = ["source", "criterion", "rating", "reason"]
    rows = {}
    if assessment is not None:
        require_columns(assessment, columns, "the assessment")
        require_unique(pd.MultiIndex.from_frame(assessment[columns[:2]]), "the assessment")
        rows = {(row["source"], row["criterion"]): row for row in assessment.to_dict("records")}
    for criterion, judgement in ratings.items():
        check_choice("The criterion", criterion, CRITERIA)
        rating, reason = judgement if isinstance(judgement, tuple) else (judgement, "")
        check_choice(criterion, rating, RATINGS)
        changes = dict(zip(columns, (source, criterion, rating, reason), strict=True))
        rows[source, criterion] = rows.get((source, criterion), {}) | changes
    if unrated := [criterion for criterion in CRITERIA if (source, criterion) not in rows]:
        raise InputError(f"{source!r} has no rating for {listed(unrated)}. Rate all four criteria.")
    return credited(pd.DataFrame(rows.values()), assessment, f"Your own ratings for {source}")
