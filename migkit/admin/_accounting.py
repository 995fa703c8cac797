"""From a rule's count to an estimate, and from an estimate to its sources of error."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple, require_columns, require_labels, require_unique
from migkit._core.errors import InputError, listed
from migkit._core.sources import estimated

_CAUSES = ["coverage", "linkage", "timing", "classification"]


def adjust(
    counted: float,
    undecided: float = 0,
    *,
    censored: float = 0,
    naturalised: float = 0,
    missed: float = 0,
) -> pd.Series:
    """The steps from a count to an estimate, which is their sum. Each share is an assumption.

    The steps add up to::

        (counted + censored * undecided) * (1 - naturalised) / (1 - missed)

    Chapter 18 teaches it.

    Args:
        counted: The migrants that a rule found.
        undecided: The cases that it is too soon to decide.
        censored: The share of those that will prove to be migrants.
        naturalised: The share of migrants who have become citizens, and so are not foreign.
        missed: The share of all true migrants that the source never sees.

    Examples:
        >>> float(mk.admin.adjust(700, 200, censored=0.5, missed=0.2).sum())
        1000.0
    """
    given = {
        "counted": counted,
        "undecided": undecided,
        "censored": censored,
        "naturalised": naturalised,
        "missed": missed,
    }
    for name, value in given.items():
        most = np.inf if name in ("counted", "undecided") else 1
        is_number = pd.api.types.is_number(value)
        is_whole_share = is_number and value == most == 1 and missed != 1
        if not (is_number and (0 <= value < most or is_whole_share)):
            raise InputError(
                f"{name} is {value!r}. Give counts from 0, and shares from 0 to under 1."
            )
    late = undecided * censored
    foreign = (counted + late) * (1 - naturalised)
    steps = {
        "Counted": counted,
        "Right censoring": late,
        "Naturalisation": foreign - counted - late,
        "Under-coverage": foreign * missed / (1 - missed),
    }
    return pd.Series(steps, dtype=float, name="migrants").rename_axis("step")


def trace_errors(
    found: pd.DataFrame,
    truth: pd.DataFrame,
    identities: pd.DataFrame,
    by: Sequence[str] = ("year",),
) -> pd.DataFrame:
    """Split the gap between a rule's count and the true one by its cause, where the truth is known.

    Each person's error goes to the first cause that applies: they have no record (``coverage``);
    their records are under several identifiers (``linkage``); they are rightly found, but in
    another year (``timing``); or the rule decided wrongly (``classification``). Then::

        found = true + coverage + linkage + timing + classification

    Chapter 18 teaches it.

    Args:
        found: A row for each migration that the rule found: ``person`` and ``year``.
        truth: A row for every real person: ``true_person``, the ``year`` of their migration or an
            empty cell, and any columns in ``by``.
        identities: Each ``person`` in the source, and the ``true_person`` behind it.
        by: The breakdown.

    Returns:
        The ``true`` count and the four errors, which add up to ``found``.

    Examples:
        Ann is found a year late, and Bo has no record.

        >>> truth = pd.DataFrame({"true_person": ["Ann", "Bo"], "year": 2019})
        >>> identities = pd.DataFrame({"person": [1], "true_person": "Ann"})
        >>> found = pd.DataFrame({"person": [1], "year": 2020})
        >>> mk.admin.trace_errors(found, truth, identities).reset_index()
           year  true  coverage  linkage  timing  classification  found
        0  2019     2        -1        0      -1               0      0
        1  2020     0         0        0       1               0      1
    """
    keys: list[Any] = list(as_tuple(by))
    if not keys:
        raise InputError("by is empty. Name a breakdown, such as 'year'.")
    traits = [key for key in keys if key != "year"]
    require_columns(found, ["person", "year"], "the migrations found")
    require_columns(truth, ["true_person", "year", *traits], "the truth")
    require_columns(identities, ["person", "true_person"], "the identities")
    require_labels(found, ["person", "year"], "the migrations found")
    require_labels(truth, traits, "the truth")
    people = truth.set_index("true_person", drop=False)
    require_unique(pd.Index(identities["person"]), "the identities")
    real_people = gate.table(pd.Series(np.nan, people.index), "the truth", gaps=True).index
    people = people.loc[real_people]
    # The row of `people` behind each identifier, and behind each migration found; -1 for none.
    behind = gate.positions(identities["true_person"], people.index)
    counted = np.append(behind, -1)[gate.positions(found["person"], identities["person"])]
    if (counted < 0).any():
        raise InputError(
            f"No true person is known for {listed(found['person'][counted < 0])}. Add them to the "
            "identities and the truth."
        )
    identifiers = np.bincount(behind[behind >= 0], minlength=len(people))
    moved = people["year"].notna().to_numpy()
    is_found_once = moved & (np.bincount(counted, minlength=len(people)) == 1)
    cause = np.select(
        [identifiers == 0, identifiers > 1, is_found_once],
        ["coverage", "linkage", "timing"],
        default="classification",
    )

    # A row for each true migration, and then one for each that was found.
    who = np.r_[np.flatnonzero(moved), counted]
    years = np.r_[
        gate.whole_years(people["year"][moved], "the truth"),
        gate.whole_years(found["year"], "the migrations found"),
    ]
    true = (np.arange(len(who)) < moved.sum()).astype(int)
    # An error is what was found less what is true, so a person who is rightly found cancels out.
    signs = np.where(true, -1, 1)
    errors = {name: np.where(cause[who] == name, signs, 0) for name in _CAUSES}
    events = pd.DataFrame({"true": true, **errors, "found": 1 - true})
    labels = people.iloc[who].reset_index(drop=True).assign(year=years)
    return estimated(events.groupby([labels[key] for key in keys]).sum(), found, truth)
