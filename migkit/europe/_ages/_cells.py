"""The ages and sexes into which a flow is split, and how alike neighbouring ones are."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.ages import OLD_AGE, as_lower_bounds, span, spans
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.labels import sex_of
from migkit.schedules import curve

MOST_CELLS = 500
_REACH = 15  # years of age, over which the likeness of two ages falls to about a third
_OWN_SEX = 0.25  # the share of a deviation's variance that the sexes do not have in common
_LAST_NEEDED = 79  # so few move after it that a table may stop there without a warning


@dataclass(frozen=True)
class Cells:
    """Every age with every sex, youngest first.

    Attributes:
        labels: The columns ``age`` and ``sex``, or the one of them that the profiles have.
        standard: Each cell's share in the standard Rogers-Castro schedule.
        likeness: The correlation between two cells' departures from a schedule.
    """

    labels: pd.DataFrame
    standard: np.ndarray
    likeness: np.ndarray

    def shapes(self, most: int) -> np.ndarray:
        """The main ways in which a profile can bend, as columns scaled by their usual size."""
        centring = np.eye(len(self.labels)) - 1 / len(self.labels)
        sizes, shapes = np.linalg.eigh(centring @ self.likeness @ centring)
        kept = slice(-min(most, len(sizes) - 1), None)
        shapes = shapes[:, kept] * np.sqrt(sizes[kept])
        return shapes * np.sign(shapes[0] + 1e-12)  # a sign that is the same on every machine


def cells_of(rows: pd.DataFrame) -> tuple[Cells, np.ndarray]:
    """The cells that these rows name, and each row's place among them."""
    names, standard, likeness = {}, np.ones(1), np.ones((1, 1))
    places = np.zeros(len(rows), int)
    for column, read in [("age", _ages), ("sex", _sexes)]:
        if column not in rows:
            continue
        given = rows[column].unique().tolist()
        if len(given) * len(standard) > MOST_CELLS:
            raise InputError(
                f"The profiles have over {MOST_CELLS} combinations of age and sex. Group the ages."
            )
        meanings, shares, alike = read(given)
        order = sorted(set(meanings.values()))
        # Two spellings of one group, such as 85+ and Y_GE85, take the first in the alphabet.
        spelled = {meanings[label]: label for label in sorted(given, key=str, reverse=True)}
        names[column] = [spelled[meaning] for meaning in order]
        place = rows[column].map({label: order.index(meanings[label]) for label in given})
        places = places * len(order) + place.to_numpy(int)
        standard, likeness = np.kron(standard, shares), np.kron(likeness, alike)
    if len(standard) < 2:
        raise InputError("The profiles have only one age and sex, so there is nothing to split by.")
    labels = pd.MultiIndex.from_product(list(names.values()), names=list(names)).to_frame(False)
    if "age" in labels and not pd.api.types.is_numeric_dtype(labels["age"]):
        labels["age"] = pd.Categorical(labels["age"], names["age"], ordered=True)
    return Cells(labels, standard / standard.sum(), likeness), places


def _ages(labels: list[Any]) -> tuple[dict[Any, Any], np.ndarray, np.ndarray]:
    if not any(map(span, labels)):  # such as "children" and "adults", which have no neighbours
        return {label: str(label) for label in labels}, np.ones(len(labels)), np.eye(len(labels))
    meanings = {label: tuple(spans([label])[0]) for label in labels}
    groups = sorted(set(meanings.values()))
    spelled = {meaning: label for label, meaning in meanings.items()}
    for younger, older in pairwise(groups):
        if older[0] <= younger[1]:
            raise InputError(
                f"The profiles' ages {listed([spelled[younger], spelled[older]])} overlap. Use one "
                "set of age groups for all countries: add the narrow groups into the wide ones, or "
                "leave out the rows of the wide ones."
            )
    limits = np.array(groups)
    limits = bounds if (bounds := as_lower_bounds(limits)) is not None else limits
    _warn_of_absent_ages(limits)
    if np.isinf(limits[-1, 1]):
        limits[-1, 1] = max(limits[-1, 0], OLD_AGE) + 4
    shares = np.array([curve(np.arange(first, last + 0.5)).sum() for first, last in limits])
    middles = limits.mean(axis=1)
    return meanings, shares, np.exp(-np.abs(middles[:, None] - middles) / _REACH)


def _warn_of_absent_ages(limits: np.ndarray) -> None:
    firsts, lasts = np.r_[0, limits[:-1, 1] + 1], limits[:, 0] - 1
    absent = [f"{a:g} to {b:g}" for a, b in zip(firsts, lasts, strict=True) if a <= b]
    if limits[-1, 1] < _LAST_NEEDED:
        absent.append(f"over {limits[-1, 1]:g}")
    if absent:
        warn_about_input(
            f"The profiles have no ages {', '.join(absent[:6])}. Each whole flow is split among "
            "the ages that they do have, which are then too large. Add the missing ages."
        )


def _sexes(labels: list[Any]) -> tuple[dict[Any, Any], np.ndarray, np.ndarray]:
    meanings = {label: sex_of(label) or str(label) for label in labels}
    count = len(set(meanings.values()))
    if count == 1:
        raise InputError(
            f"The profiles' only sex is {listed(labels)}, which would get the whole of each flow. "
            "Add the other sex, or drop the column if the figures are for everyone."
        )
    return meanings, np.ones(count), 1 - _OWN_SEX + _OWN_SEX * np.eye(count)
