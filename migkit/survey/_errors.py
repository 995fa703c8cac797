"""Sampling error: standard errors, intervals, reliability and effective sample size."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
from scipy.special import ndtri

from migkit._core import gate
from migkit._core.checks import as_tuple, numbers
from migkit._core.errors import InputError, check_positive, tails
from migkit._core.sources import credited

RELIABLE = 0.25  # the largest relative standard error that ONS calls reliable
_MOST_CELLS = 10_000_000


def interval(count: float, relative_se: float, *, level: float = 0.95) -> pd.Series:
    """The normal interval of an estimate whose standard error is a share of it, cut off at zero.

    The 95% limits are as below. Chapter 1 teaches it. ::

        count × (1 ± 1.96 × relative_se)

    Args:
        count: The estimate.
        relative_se: Its standard error as a share of it: 0.038 for 3.8%.
        level: The interval's coverage.

    Returns:
        ``lower``, ``median`` and ``upper``.

    Examples:
        >>> mk.survey.interval(527_000, 0.038).round(-3).tolist()
        [488000.0, 527000.0, 566000.0]
    """
    check_positive("count", count)
    _check_share(relative_se)
    limits = count * np.maximum(1 + relative_se * ndtri(tails(level)), 0)
    return pd.Series(limits, ["lower", "median", "upper"], name="count")


def estimate(
    contacts: pd.DataFrame,
    by: str | Sequence[str],
    *,
    design_effect: float = 1.0,
    level: float = 0.95,
) -> pd.DataFrame:
    """Weight survey contacts up to a table, with the error of every cell.

    Over the contacts in a cell::

        count = sum(weight)
        se² = design_effect × sum(weight²)

    That variance holds when each traveller is picked independently and with a small probability.
    Chapter 1 teaches it.

    Args:
        contacts: One row for each migrant interviewed, with a ``weight`` column.
        by: The columns that define the cells. Every combination of the labels that occur gets a
            row, so do not cross nested columns. Make a column categorical to list other labels.
        design_effect: Multiplies the variance, to allow for clustered interviews.
        level: The interval's coverage.

    Returns:
        ``contacts``, ``count``, ``se``, ``relative_se``, ``lower``, ``median``, ``upper``, and
        ``reliable`` (a relative error of at most 25%). A cell with no contacts has a count of 0
        and no error or interval: the sample says little about it.

    Examples:
        >>> contacts = pd.DataFrame({"sex": ["female", "female", "male"], "weight": [30, 40, 20]})
        >>> mk.survey.estimate(contacts, "sex").loc["female", ["count", "se"]].tolist()
        [70.0, 50.0]
    """
    names = list(dict.fromkeys(as_tuple(by)))
    if not names:
        raise InputError("by is empty. Name at least one column, such as 'year'.")
    contacts = gate.cases(contacts, names, "weight", "the contacts")
    check_positive("design_effect", design_effect)
    cells = contacts[names].nunique().astype(float).prod()
    if cells > _MOST_CELLS:
        raise InputError(
            f"That is {cells:,.0f} cells; the limit is {_MOST_CELLS:,}. Use fewer columns."
        )
    weights = contacts["weight"].to_numpy()
    terms = pd.DataFrame({"contacts": 1, "count": weights, "variance": design_effect * weights**2})
    keys = [contacts[name].astype("category").reset_index(drop=True) for name in names]
    table = terms.groupby(keys, observed=False).sum()
    # Grouping needed categories to list the empty cells; the labels go back to their own types.
    labels = table.index.to_frame().astype(contacts[names].dtypes.to_dict())
    table.index = labels.set_index(names).index
    table["se"] = np.sqrt(table.pop("variance").where(table["count"] > 0))
    table["relative_se"] = table["se"] / table["count"]
    for column, z in zip(["lower", "median", "upper"], ndtri(tails(level)), strict=True):
        table[column] = (table["count"] + z * table["se"]).clip(lower=0)
    table["reliable"] = table["relative_se"] <= RELIABLE
    return credited(table, contacts)


def effective_size(
    *,
    weights: pd.Series | None = None,
    contacts: float | None = None,
    relative_se: float | None = None,
    count: float | None = None,
    half_width: float | None = None,
    design_effect: float = 1.0,
) -> float:
    """How many equally weighted, independent interviews would give the same precision.

    Give the arguments of just one of these forms::

        weights                  sum(weights)² / sum(weights²)
        contacts                 contacts
        relative_se              1 / relative_se²
        count and half_width     (1.96 × count / half_width)²

    Chapter 4 teaches it.

    Args:
        weights: The weight of each contact.
        contacts: The number of interviews.
        relative_se: A total's standard error, as a share of it.
        count: A published total.
        half_width: That of its published 95% interval.
        design_effect: Divides the result. Published errors already include theirs.

    Examples:
        >>> round(mk.survey.effective_size(relative_se=0.038))
        693
    """
    given = [value is not None for value in (weights, contacts, relative_se, half_width)]
    if sum(given) != 1 or (count is None) != (half_width is None):
        raise InputError("Give just one of: weights; contacts; relative_se; count with half_width.")
    if weights is not None:
        if isinstance(weights, pd.Series) and _has_one_row_per_label(weights):
            weights = gate.column(weights, "the weights", "contact")
        values = numbers(pd.Series(np.ravel(weights)), "the weights")
        size = check_positive("The sum of the weights", values.sum()) ** 2 / (values**2).sum()
    elif contacts is not None:
        size = check_positive("contacts", contacts)
    elif relative_se is not None:
        size = _check_share(relative_se) ** -2
    else:
        error = check_positive("half_width", half_width) / ndtri(0.975)
        size = (check_positive("count", count) / error) ** 2
    return float(size / check_positive("design_effect", design_effect))


def _has_one_row_per_label(values: pd.Series) -> bool:
    return values.index.is_unique and values.index.nlevels == 1


def _check_share(relative_se: float) -> float:
    # Even a single contact, with a design effect of 4, has a relative error of only 2.
    if check_positive("relative_se", relative_se) > 2:
        raise InputError(f"relative_se is {relative_se}. Give a share: 0.038 for 3.8%.")
    return relative_se
