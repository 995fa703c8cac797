"""The thesis's priors for the Bayesian log-linear model (its section 6.3)."""

from typing import Any

import pandas as pd

from migkit._core import gate
from migkit._core.checks import numbers, require_series
from migkit._core.errors import InputError, check_choice
from migkit.priors import Normal, Prior, corner_means
from migkit.uk._loglinear_model import reference_in
from migkit.uk._sources import KEYS, read_sources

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

    Args:
        sources: The model's sources. Their administrative totals are the offsets' totals.
        census: Totals by citizenship.
        registrations: Totals by year, such as Flag 4 patient registrations.
        precision_level: 1 to 4, the columns of the thesis's Table 6.1. A citizenship that it does
            not name gets its middle precision.
        reference: As in :func:`loglinear`.
    """
    check_choice("precision_level", precision_level, [1, 2, 3, 4])
    table = read_sources(sources)
    numbers(table["admin"], "the column 'admin'")
    corner = dict(zip(KEYS, reference_in(table.index, reference), strict=False))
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


def _totals(given: pd.Series, what: str, labels: pd.Index) -> pd.Series:
    """An auxiliary source, with its labels written as the sources write them."""
    require_series(given, what)
    if given.index.nlevels > 1:
        raise InputError(f"Index {what} by {labels.name!r} alone. Add up the other dimensions.")
    totals = gate.table(given.rename_axis(labels.name), what)
    return totals.set_axis(pd.Index(gate.spelled_like(totals.index.to_series(), labels)))
