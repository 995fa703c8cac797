"""Multiplicative components: a table as a product of parts that can be repaired one by one."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

import numpy as np
import pandas as pd

from migkit import schedules
from migkit._core import gate
from migkit._core.ages import OLD_AGE, as_lower_bounds, spans
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, check_choice, listed, warn_about_fit
from migkit._core.grid import Axes, Grid, margin_of, ratio
from migkit._core.results import Result
from migkit._core.sources import ESTIMATED, credited, sources_of

Term = str | Sequence[str]
Smoother = Callable[[pd.Series], pd.Series]

MOST_DIMENSIONS = 8


@dataclass(frozen=True, repr=False, eq=False)
class Components(Result):
    """A table as its total × shares for each dimension × ratios for each interaction.

    Read one with ``parts["age"]`` or ``parts["citizenship", "age"]``. Every repair returns new
    components and leaves these as they are. A repair's ``where`` limits it to some labels, as in
    ``where={"citizenship": ["EFTA"]}``.

    Attributes:
        total: The overall level.
        repairs: Each change so far, as the component's dimensions and what was done.
    """

    total: float
    repairs: tuple[tuple[tuple[str, ...], str], ...]
    _grid: Grid
    _parts: Mapping[Axes, np.ndarray]  # NaN where the data give 0 / 0
    _profiles: Mapping[Axes, np.ndarray]  # the observed margins, as shares
    _sources: tuple[str, ...]

    @property
    def terms(self) -> list[tuple[str, ...]]:
        """The dimensions of each component, main effects first."""
        return [self._grid.named(axes) for axes in self._parts]

    def __getitem__(self, term: Term) -> pd.Series:
        axes = self._axes(term)
        # A ratio of 0 / 0 reads as 0, as published tables print it, until a repair of a lower
        # component puts people there. Then it is 1: no evidence of an association.
        values = np.where(np.isnan(self._parts[axes]), self._below(axes) > 0, self._parts[axes])
        labelled = pd.Series(values.ravel(), self._grid.labels(axes), name="component")
        return credited(labelled, self._sources)

    def table(self) -> pd.Series:
        """Multiply the components back together. After a repair, margins may need :func:`ipf`."""
        product = self.total * _product(self._parts.values())
        return credited(self._grid.series(product, "count"), self._sources)

    def replace(self, values: pd.Series) -> "Components":
        """Set the component named by the index of ``values``, at the labels that it has."""
        axes, given = self._grid.align(values, "the new component", partial=True, adds=False)
        changed = self._with(axes, ~np.isnan(given), given, "replaced by given values")
        total = changed._parts[axes].sum()
        if len(axes) == 1 and abs(total - 1) > 0.02:
            raise InputError(
                f"A main effect holds shares, but this one would add to {total:,.4g}. "
                "Divide the values by their sum."
            )
        return replace(changed, _sources=sources_of(changed._sources, values))

    def impose(self, term: Term, where: Mapping[str, Any] | None = None) -> "Components":
        """Set an interaction to 1, so that the overall pattern is imposed."""
        axes = self._axes(term)
        if len(axes) == 1:
            raise InputError("A main effect holds shares, so it cannot be 1. Use .replace().")
        return self._with(axes, self._chosen(axes, where), 1.0, "set to 1" + _for(where))

    def borrow(self, term: Term, where: Mapping[str, Any], like: Any) -> "Components":
        """Give the labels in ``where`` the interaction of the label ``like``."""
        axes = self._axes(term)
        if len(axes) == 1 or len(where) != 1:
            raise InputError(
                "Borrowing needs an interaction and one of its dimensions, as in "
                ".borrow(('citizenship', 'age'), {'citizenship': 'EFTA'}, like='EU27')."
            )
        chosen = self._chosen(axes, where)
        (name,) = where
        (axis,) = self._grid.axes(name)
        labels = self._grid.levels[axis]
        check_choice("like", like, labels)
        donor = np.take(self._parts[axes], [labels.get_loc(like)], axis)
        return self._with(axes, chosen, donor, f"borrowed from {like}" + _for(where))

    def smooth(
        self,
        term: Term,
        where: Mapping[str, Any] | None = None,
        *,
        along: str = "age",
        smoother: Smoother | None = None,
    ) -> "Components":
        """Smooth a component along one dimension. Work upwards, main effect first.

        What is smoothed is each observed profile behind the component, such as each citizenship's
        age shares. The component becomes that profile over what the lower components give.

        Args:
            term: The component's dimensions.
            where: The labels to smooth; by default all.
            along: The dimension to smooth along.
            smoother: A function from one profile to a smoother one. By default, a
                seven-parameter schedule, with a warning for any profile that it does not suit.
        """
        axes = self._axes(term)
        if smoother is not None and not callable(smoother):
            raise InputError(
                "smoother must be a function of one profile. Leave it out for a schedule."
            )
        for higher, done in self.repairs:
            if done.startswith("smoothed") and set(self._grid.named(axes)) < set(higher):
                raise InputError(
                    f"{' × '.join(higher)} was smoothed against this component as it stands. "
                    "Smooth this one first."
                )
        check_choice("along", along, self._grid.named(axes))
        (axis,) = self._grid.axes(along)
        labels = self._grid.levels[axis]
        below = self._below(axes)
        profiles = np.moveaxis(self._profiles[axes].copy(), axis, -1)
        chosen = self._chosen(axes, where)
        rows = np.moveaxis(chosen, axis, -1).any(axis=-1)
        others = tuple(other for other in axes if other != axis)
        cautions = []
        for number, row in enumerate(np.ndindex(rows.shape)):
            if not rows[row]:
                continue
            name = listed([self._grid.labels(others)[number]]) if others else along
            if not profiles[row].any():
                raise InputError(
                    f"The profile of {name} is all zeros. Impose or borrow it instead."
                )
            shares = pd.Series(profiles[row] / profiles[row].sum(), labels)
            smooth, problems = _smooth_profile(shares, smoother)
            profiles[row] = smooth / smooth.sum()
            cautions += [f"For {name}: {problem}" for problem in problems[:1]]
        values = np.moveaxis(profiles, -1, axis)
        if others:
            values = ratio(values * margin_of(below, others), below)
        method = "a schedule" if smoother is None else "a given function"
        done = f"smoothed along {along} by {method}{_for(where)}"
        if cautions:
            warn_about_fit(" ".join(cautions))
            done += f". {' '.join(cautions)}"
        return self._with(axes, chosen, values, done)

    def _axes(self, term: Term) -> Axes:
        axes = self._grid.axes(term)
        if not axes:
            raise InputError("Name at least one dimension. The overall level is .total.")
        return axes

    def _below(self, axes: Axes) -> np.ndarray:
        """The shares in that margin that the lower components give."""
        lower = [part for low, part in self._parts.items() if set(low) < set(axes)]
        return _product(lower) * np.ones(self._grid.margin_shape(axes))

    def _chosen(self, axes: Axes, where: Mapping[str, Any] | None) -> np.ndarray:
        if not isinstance(where, Mapping | None):
            raise InputError("where must name the dimension, as in {'citizenship': ['EFTA']}.")
        chosen = np.ones(self._grid.margin_shape(axes), dtype=bool)
        for name, wanted in (where or {}).items():
            check_choice("The dimension in where", name, self._grid.named(axes))
            (axis,) = self._grid.axes(name)
            labels = self._grid.levels[axis]
            for label in as_tuple(wanted):
                check_choice(name, label, labels)
            chosen &= labels.isin(as_tuple(wanted)).reshape(self._grid.margin_shape((axis,)))
        return chosen

    def _with(
        self, axes: Axes, chosen: np.ndarray, values: np.ndarray | float, done: str
    ) -> "Components":
        parts = {**self._parts, axes: np.where(chosen, values, self._parts[axes])}
        repairs = (*self.repairs, (self._grid.named(axes), done))
        sources = sources_of(self._sources, ESTIMATED) if self._sources else ()
        return replace(self, _parts=parts, repairs=repairs, _sources=sources)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "Multiplicative components", [
            ("Total", f"{self.total:,.10g}"),
            ("Components", "; ".join(" × ".join(term) for term in self.terms)),
            *(("Repair", f"{' × '.join(term)}: {done}") for term, done in self.repairs),
        ]


def components(counts: pd.Series) -> Components:
    """Split a table into multiplicative components, with the total as reference.

    For a table by citizenship and age::

        count = T × C × A × CA

    T is the total, C and A are shares, and CA is the ratio of each cell to T × C × A. Each higher
    interaction is its margin over all that lies below it. Chapter 5 teaches it.

    Args:
        counts: A Series with a named index level for each dimension, of which there may be eight.

    Examples:
        >>> ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
        >>> round(float(mk.tables.components(ips)["citizenship", "age"]["MDC", "20-24"]), 3)
        1.333
    """
    counts = gate.table(counts, "the table")
    grid = Grid.of(counts, "the table")
    values = grid.array(counts)
    if values.ndim > MOST_DIMENSIONS:
        raise InputError(f"The table has over {MOST_DIMENSIONS} dimensions. Sum over some first.")
    if not values.any():
        raise InputError("Every count is zero, so there are no components. Check the selection.")
    parts: dict[Axes, np.ndarray] = {}
    profiles: dict[Axes, np.ndarray] = {}
    for size in range(1, values.ndim + 1):
        for axes in combinations(range(values.ndim), size):
            profiles[axes] = margin_of(values, axes) / values.sum()
            with np.errstate(invalid="ignore"):
                lower = _product(part for low, part in parts.items() if set(low) < set(axes))
                parts[axes] = profiles[axes] / lower
    return Components(float(values.sum()), (), grid, parts, profiles, sources_of(counts))


def _product(parts: Iterable[np.ndarray]) -> np.ndarray:
    product = np.ones(())
    for part in parts:
        product = product * np.nan_to_num(part, nan=1.0)
    return product


def _smooth_profile(
    shares: pd.Series, smoother: Smoother | None
) -> tuple[np.ndarray, tuple[str, ...]]:
    if smoother is None:
        return _by_schedule(shares)
    grid = Grid.of(shares, "the profile")
    _, smooth = grid.align(smoother(shares), "the smoother's result", adds=False)
    if not smooth.any():
        raise InputError("The smoother returned only zeros. Return a profile with people in it.")
    return smooth, ()


def _by_schedule(shares: pd.Series) -> tuple[np.ndarray, tuple[str, ...]]:
    """A wide open group, such as 65+, keeps its share: nothing says where it ends."""
    limits = spans(shares.index)
    groups = as_lower_bounds(limits)
    first, last = (limits if groups is None else groups).T
    wide = np.isinf(last) & (first < OLD_AGE)
    fitted = shares.to_numpy(copy=True)
    schedule = schedules.fit(shares[~wide], summed=True, ages="groups", warn=False)
    fitted[~wide] = schedule.fitted
    if wide.any():
        fitted[~wide] *= shares[~wide].sum() / schedule.fitted.sum()
    # Only the curve is used, so a parameter at a bound does no harm.
    return fitted, () if schedule.usable else schedule.cautions


def _for(where: Mapping[str, Any] | None) -> str:
    chosen = [", ".join(map(str, as_tuple(labels))) for labels in (where or {}).values()]
    return f" for {'; '.join(chosen)}" if chosen else ""
