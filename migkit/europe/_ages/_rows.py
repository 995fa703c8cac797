"""Which rows of a user's profiles can be used. Whatever is set apart is named in a warning."""

import re
from itertools import chain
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
PLACES = ["origin", "destination", "country"]
CELLS = ["age", "sex"]
LABELS = [*PLACES, "year", *CELLS]
_UNKNOWN = re.compile(
    r"unk(nown)?|not (stated|known|specified|reported)|unspecified|missing|n/a|\?"
)


def usable_rows(given: Any, countries: list[Any]) -> pd.DataFrame:
    """Rows with unique labels and the fit's spelling of countries, and only columns in use."""
    if isinstance(given, pd.Series):
        given = given.to_frame(given.name if given.name in ("sent", "received") else "count")
    require_columns(given, [], WHAT)
    if any(name in LABELS and name not in given for name in given.index.names):
        given = given.reset_index()
    given = given.dropna(axis="columns", how="all")
    keys = [name for name in LABELS if name in given]
    if "origin" in keys or "destination" in keys:
        keys = [name for name in keys if name != "country"]
    if "sex" not in keys:
        require_columns(given, ["age"], WHAT)
    figures = _figure_columns(given, keys)
    require_columns(given, [*keys, *figures], WHAT)
    require_labels(given, keys, WHAT)

    rows = _without_unknowns(_without_totals(given[[*keys, *figures]], keys))
    rows = _among(rows, countries)
    keys = [key for key in keys if key in rows]
    if "age" in keys:
        rows = _without_wide_ages(rows, keys)
    return gate.records(rows, keys, figures, WHAT, most=MOST_ROWS).reset_index()


def _figure_columns(given: pd.DataFrame, keys: list[str]) -> list[str]:
    reports = [name for name in ("sent", "received") if name in given]
    if reports:
        return reports
    if "country" in keys:
        raise InputError(
            "The profiles are by country, but do not say whether people left it or entered it. "
            "Name the figures 'sent' or 'received', or the countries 'origin' or 'destination'."
        )
    if "count" in given:
        return ["count"]
    numeric = given.drop(columns=keys).select_dtypes("number").columns.tolist()
    if len(numeric) == 1:
        return numeric
    raise InputError(
        "The profiles need their figures in a column 'count', 'sent' or 'received', but have "
        f"{listed(given.columns, 12)}. Rename it, or lay a wide table long with mk.files.tidy."
    )


def _without_totals(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Only shares are used, so a total may differ from its parts, as when it includes unknowns."""
    declared_totals, declared_parts = settled()
    for key in keys:
        labels = rows[key].unique().tolist()
        kinds = zip(labels, wordings(labels, key), strict=True)
        totals = [label for label, kind in kinds if kind is Wording.WHOLE]
        totals = [label for label in totals if label not in declared_parts]
        can_do_without = key not in CELLS or set(CELLS) <= set(rows)
        if len(totals) == len(labels) == 1 and can_do_without:
            rows = rows.drop(columns=key)  # the table is not by this after all
            continue
        undeclared = [label for label in totals if label not in declared_totals]
        if undeclared:
            warn_about_input(
                f"Totals in the profiles are set apart: the {key} {listed(undeclared)}."
            )
        rows = rows[~rows[key].isin([*totals, *declared_totals])]
    return rows


def _without_unknowns(rows: pd.DataFrame) -> pd.DataFrame:
    for key in rows.columns.intersection(CELLS):
        labels = [label for label in rows[key].unique() if _is_unknown(label)]
        if labels:
            warn_about_input(
                f"The profiles' {key} {listed(labels)} is set apart. Those migrants are taken to "
                "be like the rest."
            )
            rows = rows[~rows[key].isin(labels)]
    return rows


def _is_unknown(label: Any) -> bool:
    return bool(_UNKNOWN.fullmatch(str(label).strip().lower()))


def _among(rows: pd.DataFrame, countries: list[Any]) -> pd.DataFrame:
    """The rows about the fit's flows, whether countries are given by name or by code."""
    places = [key for key in PLACES if key in rows]
    labels = list(dict.fromkeys(chain.from_iterable(rows[key].unique().tolist() for key in places)))
    spelled = _fits_spellings(labels, countries)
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
    if len(places) < 2:
        return inside
    is_within = inside["origin"] == inside["destination"]
    if is_within.any():
        warn_about_input(f"{is_within.sum():,} rows of moves within a country are set apart.")
    return inside[~is_within]


def _fits_spellings(labels: list[Any], countries: list[Any]) -> dict[Any, Any]:
    """The fit's name for each label that is one of its countries, by value or else by ISO code."""
    places = zip(labels, gate.positions(labels, countries), strict=True)
    spelled = {label: countries[place] for label, place in places if place >= 0}
    unmatched = [label for label in labels if label not in spelled]
    if unmatched:
        by_code = {country_of(country, loose=False): country for country in countries}
        for label in unmatched:
            code = country_of(label, loose=False)
            if code and code in by_code:
                spelled[label] = by_code[code]
    return spelled


def _without_wide_ages(rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """Less any group, such as 15-64, whose profiles also give the narrower groups that fill it."""
    spans = {label: span(label) for label in rows["age"].unique().tolist()}
    years = {label: _years(ages) for label, ages in spans.items() if ages}
    others = [key for key in keys if key != "age"]
    profile = rows.groupby(others).ngroup().to_numpy() if others else np.zeros(len(rows))
    wide = []
    for label, covered in years.items():
        parts = [other for other in years if years[other] < covered]
        covered_by_parts = set().union(*(years[part] for part in parts))
        if not parts or covered_by_parts != covered:
            continue
        profiles_with_whole = profile[rows["age"].isin([label])]
        profiles_with_parts = profile[rows["age"].isin(parts)]
        if np.isin(profiles_with_whole, profiles_with_parts).all():
            wide.append(label)
    if wide:
        warn_about_input(f"Totals in the profiles are set apart: the age {listed(wide)}.")
    return rows[~rows["age"].isin(wide)]


def _years(ages: tuple[float, float]) -> set[int]:
    first, last = np.minimum(ages, OLDEST).astype(int)
    return set(range(max(first, 0), last + 1))
