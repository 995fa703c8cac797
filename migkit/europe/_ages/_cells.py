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
_NOT_SHARED = 0.25  # the part of a deviation's variance that the sexes do not have in common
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

    @property
    def index(self) -> pd.Index:
        return self.labels.set_index(list(self.labels)).index

    def adding_matrix(self, names: list[str]) -> np.ndarray:
        """By group and cell: it adds the cells into groups that are alike in these labels."""
        groups = self.labels.groupby(names, sort=False, observed=True).ngroup().to_numpy()
        return np.eye(groups.max() + 1)[:, groups]

    def shapes(self, most: int) -> np.ndarray:
        """The main ways in which a profile can bend, as columns scaled by their usual size."""
        centring = np.eye(len(self.labels)) - 1 / len(self.labels)
        variances, shapes = np.linalg.eigh(centring @ self.likeness @ centring)
        count = min(most, len(variances) - 1)
        shapes = shapes[:, -count:] * np.sqrt(variances[-count:])  # the largest come last
        return shapes * np.sign(shapes[0] + 1e-12)  # a sign that is the same on every machine


@dataclass(frozen=True)
class _Groups:
    """The ages, or the sexes.

    Attributes:
        meanings: What each label stands for, in a form that sorts. Two may stand for one group.
        standard: Each group's usual share, in that order, up to a constant.
        likeness: The correlation between two groups' departures from a schedule.
    """

    meanings: dict[Any, Any]
    standard: np.ndarray
    likeness: np.ndarray


def cells_of(rows: pd.DataFrame) -> tuple[Cells, np.ndarray]:
    """The cells that these rows name, and each row's place among them."""
    names = {}
    standard = np.ones(1)
    likeness = np.ones((1, 1))
    places = np.zeros(len(rows), int)
    for column, read in [("age", _ages), ("sex", _sexes)]:
        if column not in rows:
            continue
        given = rows[column].unique().tolist()
        if len(given) * len(standard) > MOST_CELLS:
            raise InputError(
                f"The profiles have over {MOST_CELLS} combinations of age and sex. Group the ages."
            )
        groups = read(given)
        meanings = groups.meanings
        order = sorted(set(meanings.values()))
        # Two spellings of one group, such as 85+ and Y_GE85, take the first in the alphabet.
        spelled = {meanings[label]: label for label in sorted(given, key=str, reverse=True)}
        names[column] = [spelled[meaning] for meaning in order]
        place = rows[column].map({label: order.index(meanings[label]) for label in given})
        places = places * len(order) + place.to_numpy(int)
        standard = np.kron(standard, groups.standard)
        likeness = np.kron(likeness, groups.likeness)
    if len(standard) < 2:
        raise InputError("The profiles have only one age and sex, so there is nothing to split by.")
    labels = pd.MultiIndex.from_product(list(names.values()), names=list(names)).to_frame(False)
    if "age" in labels and not pd.api.types.is_numeric_dtype(labels["age"]):
        labels["age"] = pd.Categorical(labels["age"], names["age"], ordered=True)
    return Cells(labels, standard / standard.sum(), likeness), places


def _ages(labels: list[Any]) -> _Groups:
    if not any(map(span, labels)):  # such as "children" and "adults", which have no neighbours
        meanings: dict[Any, Any] = {label: str(label) for label in labels}
        return _Groups(meanings, np.ones(len(labels)), np.eye(len(labels)))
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
    as_groups = as_lower_bounds(limits)  # labels such as 0, 5 and 10 stand for five years each
    if as_groups is not None:
        limits = as_groups
    _warn_of_absent_ages(limits)
    if np.isinf(limits[-1, 1]):
        limits[-1, 1] = max(limits[-1, 0], OLD_AGE) + 4
    shares = np.array([curve(np.arange(first, last + 0.5)).sum() for first, last in limits])
    middles = limits.mean(axis=1)
    return _Groups(meanings, shares, np.exp(-np.abs(middles[:, None] - middles) / _REACH))


def _warn_of_absent_ages(limits: np.ndarray) -> None:
    absent = []
    next_age = 0
    for first, last in limits:
        if next_age <= first - 1:
            absent.append(f"{next_age:g} to {first - 1:g}")
        next_age = last + 1
    if limits[-1, 1] < _LAST_NEEDED:
        absent.append(f"over {limits[-1, 1]:g}")
    if absent:
        warn_about_input(
            f"The profiles have no ages {', '.join(absent[:6])}. Each whole flow is split among "
            "the ages that they do have, which are then too large. Add the missing ages."
        )


def _sexes(labels: list[Any]) -> _Groups:
    meanings = {label: sex_of(label) or str(label) for label in labels}
    count = len(set(meanings.values()))
    if count == 1:
        raise InputError(
            f"The profiles' only sex is {listed(labels)}, which would get the whole of each flow. "
            "Add the other sex, or drop the column if the figures are for everyone."
        )
    return _Groups(meanings, np.ones(count), 1 - _NOT_SHARED + _NOT_SHARED * np.eye(count))
