"""The thesis's priors for the Bayesian log-linear model (its section 6.3)."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers, require_series
from migkit._core.errors import InputError, check_choice
from migkit.bayes._fit import chosen_priors
from migkit.priors import Normal, Prior, corner_means
from migkit.uk._loglinear.data import reference_in
from migkit.uk._loglinear.terms import OVERALL
from migkit.uk._sources import read_sources

# Table 6.1's precisions at its four levels.
_PRECISIONS = {
    ("student", "citizenship"): (1, 1, 1, 10),
    ("student", "year"): (10, 100, 10, 1_000),
    ("other", "citizenship"): (10, 10, 10, 100),
    ("other", "year"): (100, 1_000, 1_000, 10_000),
}
# At levels 3 and 4 the census is trusted more for some non-student flows, and less for others.
_CENSUS_TRUST = {
    "Australia": 10,
    "Pakistan": 10,
    "South Africa": 10,
    "USA": 10,
    "China": 0.1,
    "Poland": 0.1,
}


def loglinear_priors(
    sources: pd.DataFrame,
    census: pd.Series,
    registrations: pd.Series,
    precision_level: int = 1,
    *,
    reference: tuple[Any, Any] | None = None,
) -> dict[str, Prior]:
    """Priors for :func:`loglinear`, centred by :func:`migkit.priors.corner_means`.

    A citizenship's prior is centred on how the census compares with the offset, beside the same
    for the reference. A year's is centred likewise on the registrations. Chapter 10 teaches it::

        mean = log(census / admin) - log(reference's census / reference's admin)

    Args:
        sources: A row for each ``citizenship``, ``year`` and ``stream`` ("student" or "other"),
            with the ``survey`` estimate and the ``admin`` count. Only ``admin`` is used.
        census: A Series of totals, indexed by citizenship.
        registrations: A Series of totals by year, such as Flag 4 patient registrations.
        precision_level: 1 to 4, the columns of the thesis's Table 6.1. A citizenship that it does
            not name gets its middle precision.
        reference: As in :func:`loglinear`.

    Examples:
        The register has as many of A as of B, but the census has twice as many.

        >>> sources = pd.DataFrame({"citizenship": ["A", "B"], "year": 2010, "stream": "other"})
        >>> sources = sources.assign(survey=100, admin=100)
        >>> census = pd.Series({"A": 2_000, "B": 1_000})
        >>> priors = mk.uk.loglinear_priors(sources, census, pd.Series({2010: 500}))
        >>> priors["other: A"].interval().round(1).to_dict()
        {'lower': 1.1, 'median': 2.0, 'upper': 3.7}
    """
    check_choice("precision_level", precision_level, [1, 2, 3, 4])
    table = read_sources(sources)
    numbers(table["admin"], "the column 'admin'")
    corner = reference_in(table.index, reference)._asdict()
    auxiliaries = {
        "citizenship": _totals(census, "the census", table.index.unique("citizenship")),
        "year": _totals(registrations, "the registrations", table.index.unique("year")),
    }
    priors: dict[str, Prior] = {}
    for stream, rows in table.groupby("stream"):
        for name, auxiliary in auxiliaries.items():
            means = corner_means(auxiliary, rows["admin"].groupby(name).sum(), corner[name])
            for label, mean in means.items():
                precision: float = _PRECISIONS[str(stream), name][precision_level - 1]
                if stream == "other" and precision_level >= 3:
                    precision *= _CENSUS_TRUST.get(str(label), 1)
                priors[f"{stream}: {label}"] = Normal(mean=mean, precision=precision)
    return priors


def with_changes(usual: Mapping[str, Prior], given: Mapping[str, Prior] | None) -> dict[str, Any]:
    """The usual priors, with those that the user gave in their place."""
    if not isinstance(given, Mapping):
        return chosen_priors(usual, given)
    # The prior "other: 2004" is also for a year that the sources give as 2004.0.
    spellings = {name.removesuffix(".0"): name for name in usual}
    respelled = {spellings.get(str(name).removesuffix(".0"), name): given[name] for name in given}
    return chosen_priors(usual, respelled)


def title_of(name: str) -> str:
    """A prior's name, such as "other: Poland", in words."""
    stream, _, effect = name.partition(": ")
    people = "students" if stream == "student" else "non-students"
    if effect == OVERALL:
        return f"Overall factor on the offset, {people}"
    return f"Effect of {effect} against the reference, {people}"


def _totals(given: pd.Series, what: str, labels: pd.Index) -> pd.Series:
    """An auxiliary source, with its labels written as the sources write them."""
    require_series(given, what)
    if given.index.nlevels > 1:
        raise InputError(f"Index {what} by {labels.name!r} alone. Add up the other dimensions.")
    totals = gate.table(given.rename_axis(labels.name), what)
    return totals.set_axis(pd.Index(gate.spelled_like(totals.index.to_series(), labels)))
