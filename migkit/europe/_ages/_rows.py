"""Which rows of a user's profiles can be used. Whatever is set apart is named in a warning."""

import re
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.ages import OLDEST, span
from migkit._core.checks import require_columns, require_labels
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.labels import country_of
from migkit._core.total_words import Wording, wordings
from migkit._core.totals.overrule import settled
from migkit.europe._reports import MOST_ROWS

WHAT = "the profiles"
PLACES, CELLS = ["origin", "destination", "country"], ["age", "sex"]
_UNKNOWN = re.compile(
    r"unk(nown)?|not (stated|known|specified|reported)|unspecified|missing|n/a|\?"
)


def usable_rows(given: Any, countries: list[Any]) -> tuple[pd.DataFrame, list[str]]:
    """Rows with unique labels and the fit's spelling of countries, and their columns of figures."""
    if isinstance(given, pd.Series):
        given = given.to_frame(given.name if given.name in ("sent", "received") else "count")
    require_columns(given, [], WHAT)
    if set(given.index.names) & {*PLACES, "year", *CELLS} - set(given):
        given = given.reset_index()
    given = given.dropna(axis=1, how="all")
    keys = [name for name in [*PLACES, "year", *CELLS] if name in given]
    if "origin" in keys or "destination" in keys:
        keys = [name for name in keys if name != "country"]
    if "sex" not in keys:
        require_columns(given, ["age"], WHAT)
    figures = _figure_columns(given, keys)
    require_columns(given, [*keys, *figures], WHAT)
    require_labels(given, keys, WHAT)

    rows = _without_unknowns(_without_totals(given[[*keys, *figures]], keys))
    rows, keys = _among(rows, countries), [key for key in keys if key in rows]
    if "age" in keys:
        rows = _without_wide_ages(rows, keys)
    return gate.records(rows, keys, figures, WHAT, most=MOST_ROWS).reset_index(), figures


def _figure_columns(given: pd.DataFrame, keys: list[str]) -> list[str]:
    if reports := [name for name in ("sent", "received") if name in given]:
        return reports
    if "country" in keys:
        raise InputError(
            "The profiles are by country, but do not say whether people left it or entered it. "
            "Name the figures 'sent' or 'received', or the countries 'origin' or 'destination'."
        )
    others = given.drop(columns=keys).select_dtypes("number").columns.tolist()
    if "count" in given or len(others) == 1:
        return ["count"] if "count" in given else others
    raise InputError(
        "The profiles need their figures in a column 'count', 'sent' or 'received', but have "
        f"{listed(given.columns, 12)}. Rename it, or lay a wide table long with mk.files.tidy."
    )


def _without_totals(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Only shares are used, so a total may differ from its parts, as when it includes unknowns."""
    declared, kept = settled()
    for key in keys:
        labels = rows[key].unique().tolist()
        kinds = zip(labels, wordings(labels, key), strict=True)
        totals = [label for label, kind in kinds if kind is Wording.WHOLE and label not in kept]
        if len(totals) == len(labels) == 1 and (key not in CELLS or set(CELLS) <= set(rows)):
            rows = rows.drop(columns=key)  # the table is not by this after all
            continue
        if named := [label for label in totals if label not in declared]:
            warn_about_input(f"Totals in the profiles are set apart: the {key} {listed(named)}.")
        rows = rows[~rows[key].isin([*totals, *declared])]
    return rows


def _without_unknowns(rows: pd.DataFrame) -> pd.DataFrame:
    for key in (key for key in CELLS if key in rows):
        labels = [x for x in rows[key].unique() if _UNKNOWN.fullmatch(str(x).strip().lower())]
        if labels:
            warn_about_input(
                f"The profiles' {key} {listed(labels)} is set apart. Those migrants are taken to "
                "be like the rest."
            )
            rows = rows[~rows[key].isin(labels)]
    return rows


def _among(rows: pd.DataFrame, countries: list[Any]) -> pd.DataFrame:
    """The rows about the fit's flows, whether countries are given by name or by code."""
    places = [key for key in PLACES if key in rows]
    labels = list({label: None for key in places for label in rows[key].unique().tolist()})
    found = zip(labels, gate.positions(labels, countries), strict=True)
    spelled = {label: countries[place] for label, place in found if place >= 0}
    if len(spelled) < len(labels):
        coded = {code: own for own in countries if (code := country_of(own, loose=False))}
        codes = {label: country_of(label, loose=False) for label in labels}
        spelled = {label: coded[code] for label, code in codes.items() if code in coded} | spelled
    foreign = [label for label in labels if label not in spelled]
    rows = rows.assign(**{key: rows[key].astype(object).map(spelled) for key in places})
    inside = rows.dropna(subset=places)
    if foreign and inside.empty:
        raise InputError(
            f"No profile is for the fit's countries. The profiles have {listed(foreign)}, and the "
            f"fit has {listed(countries)}. Spell them alike."
        )
    if foreign:
        warn_about_input(
            f"{len(rows) - len(inside):,} rows of the profiles are set apart, as the fit has no "
            f"country {listed(foreign)}."
        )
    if len(places) == 2 and (within := inside["origin"] == inside["destination"]).any():
        warn_about_input(f"{within.sum():,} rows of moves within a country are set apart.")
        inside = inside[~within]
    return inside


def _without_wide_ages(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Less any group, such as 15-64, whose profiles also give the narrower groups that fill it."""
    labels = rows["age"].unique().tolist()
    years = {label: _years(ages) for label in labels if (ages := span(label))}
    others = [key for key in keys if key != "age"]
    profile = rows.groupby(others).ngroup().to_numpy() if others else np.zeros(len(rows))
    wide = []
    for label, own in years.items():
        parts = [other for other, theirs in years.items() if theirs < own]
        if parts and set().union(*(years[part] for part in parts)) == own:
            whole, split = (profile[rows["age"].isin(each)] for each in ([label], parts))
            wide += [label] * bool(np.isin(whole, split).all())
    if wide:
        warn_about_input(f"Totals in the profiles are set apart: the age {listed(wide)}.")
    return rows[~rows["age"].isin(wide)]


def _years(ages: tuple[float, float]) -> set[int]:
    first, last = (int(min(age, OLDEST)) for age in ages)
    return set(range(max(first, 0), last + 1))
