"""The table of terms, applied to one set of data: a list of parameters, and where each enters.

With θ for the effects' parameters on the log scale, as they are added up::

    log y = Xθ + random effects                X is `flow_design`, with a row for each flow
    log μ = log y + Wθ + random effects        W is `report_design`, with a row for each system

Xθ is the regression β'z, and Wθ is a report's distortion, δ + log λ + log c. The other parameters
are the random effects' sizes, and the mean and precision of any hierarchy.

A parameter is known by its position in `parameters`. Throughout, `values` are draws of them all, by
draw and parameter, on the natural scales that a fit shows: shares, factors, precisions and spreads.
"""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse, special

from migkit.bayes._posterior import Posterior, restated
from migkit.europe._imem.data import (
    ABSENT,
    CLASSES,
    GROUPS,
    SIDES,
    Data,
    Panel,
    carry_forward,
)
from migkit.europe._imem.terms import (
    Effect,
    Hierarchy,
    Observation,
    Per,
    RandomEffect,
    Scale,
    Shape,
    SizeBy,
    Term,
    UnsupportedTermError,
)

# From the unconstrained numbers that the engines work with.
_TO_NATURAL: dict[Scale, Callable[[np.ndarray], np.ndarray]] = {
    Scale.COEFFICIENT: np.asarray,
    Scale.FACTOR: np.exp,
    Scale.STEP: lambda logs: np.exp(np.exp(logs).clip(max=30)),  # its prior's tail overflows
    Scale.SHARE: np.exp,
    Scale.LOGIT_SHARE: special.expit,
    Scale.PRECISION: np.exp,
    Scale.SPREAD: np.exp,
}
_POWERS = {Scale.SPREAD: 2.0, Scale.PRECISION: -1.0}  # a size to this power is a variance


class Parameter(NamedTuple):
    variable: str  # with `label`, its name in a fit
    label: str
    term: str
    role: str  # "effect", "size", or "hierarchy" for the mean or precision of one
    scale: Scale
    prior: str | None  # None for the members of a hierarchy


class Level(NamedTuple):
    """One group's parameters that the reports fix only as a sum: intercept + log λ."""

    group: int
    intercept: int
    undercounts: list[int]


class DraftVariances(NamedTuple):
    """For each pair in the draft's model, the positions of its precisions."""

    flow: np.ndarray  # of ξ
    pair: np.ndarray  # of U
    persistent: np.ndarray  # by pair and side; ABSENT where there is no persistent error


@dataclass(frozen=True)
class Model:
    data: Data
    terms: Sequence[Term]
    dynamic: bool

    @property
    def panel(self) -> Panel:
        return self.data.panel

    @property
    def effects(self) -> list[Effect]:
        return [term for term in self.terms if isinstance(term, Effect)]

    @property
    def random_effects(self) -> list[RandomEffect]:
        return [term for term in self.terms if isinstance(term, RandomEffect)]

    def require_observations(self, *names: str, by: str) -> None:
        """Refuse any kind of observation but these, for which `by` has a likelihood."""
        for term in self.terms:
            if isinstance(term, Observation) and term.name not in names:
                raise UnsupportedTermError(term.name, f"{by} has no likelihood for it")

    def as_stored(self, stored: Iterable[tuple[str, str]]) -> "Model":
        """Without any term that was added to the table after these parameters were fitted."""
        is_stored = self.parameters.index.isin(list(stored))
        term = self.parameters["term"]
        added = set(term) - set(term[is_stored])
        if not added:
            return self
        return replace(self, terms=[term for term in self.terms if term.name not in added])

    # ---- The parameters ----

    @cached_property
    def parameters(self) -> pd.DataFrame:
        """A row for each Parameter: the effects on flows, those on reports, and then the sizes."""
        on_flows: list[Parameter] = []
        on_reports: list[Parameter] = []
        sizes: list[Parameter] = []
        for effect in self.effects:
            if effect.on == "flows":
                on_flows += self._parameters_of(effect)
            elif effect.on == "reports":
                on_reports += self._parameters_of(effect)
            else:
                raise UnsupportedTermError(effect.name, "an effect is on 'flows' or 'reports'")
        for term in self.random_effects:
            sizes += self._sizes_of(term)
        rows = [*sorted(on_flows, key=_group_order), *on_reports, *sorted(sizes, key=_size_order)]
        table = pd.DataFrame(rows).set_index(["variable", "label"])
        if table.index.has_duplicates:
            twice = table["term"][table.index.duplicated()].iloc[0]
            raise UnsupportedTermError(twice, "another term has its name")
        return table

    def position(self, variable: str, label: str) -> int:
        return self._positions.get((variable, label), ABSENT)

    def positions_of(self, term: Term, role: str = "effect") -> np.ndarray:
        table = self.parameters
        return np.flatnonzero((table["term"] == term.name) & (table["role"] == role))

    @cached_property
    def _positions(self) -> dict[tuple[str, str], int]:
        return {name: position for position, name in enumerate(self.parameters.index)}

    def natural(self, unconstrained: np.ndarray) -> np.ndarray:
        """Values from their logs, logits and so on, by draw and parameter."""
        values = np.empty(unconstrained.shape)
        for position, scale in enumerate(self.parameters["scale"]):
            values[:, position] = _TO_NATURAL[scale](unconstrained[:, position])
        return values

    # ---- The effects ----

    @cached_property
    def _columns(self) -> dict[str, Any]:
        return {effect.name: effect.columns(self.data) for effect in self.effects}

    def _parameters_of(self, effect: Effect) -> list[Parameter]:
        name = effect.name
        if effect.scale in _POWERS:
            raise UnsupportedTermError(name, f"only a random effect has a {effect.scale}")
        rows = []
        if isinstance(effect.prior, Hierarchy):
            mean = effect.prior.mean
            precision = effect.prior.precision
            rows += [
                Parameter(
                    "coefficient", f"{name}: mean", name, "hierarchy", Scale.COEFFICIENT, mean
                ),
                Parameter("precision", name, name, "hierarchy", Scale.PRECISION, precision),
            ]
        variable = effect.listed_as or name
        for label in self._columns[name]:
            prior = effect.prior.format(label=label) if isinstance(effect.prior, str) else None
            rows.append(Parameter(variable, str(label), name, "effect", effect.scale, prior))
        return rows

    @cached_property
    def flow_design(self) -> np.ndarray:
        """X, by flow and parameter. It stops after the effects on flows, which come first."""
        names = [effect.name for effect in self.effects if effect.on == "flows"]
        width = self.parameters["term"].isin(names).sum()
        return self._design("flows", (len(self.panel.index), width))

    @cached_property
    def report_design(self) -> np.ndarray:
        """W, by system and parameter."""
        return self._design("reports", (len(self.panel.systems), len(self.parameters)))

    def _design(self, on: str, shape: tuple[int, int]) -> np.ndarray:
        design = np.zeros(shape)
        for effect in self.effects:
            if effect.on == on:
                for label, column in self._columns[effect.name].items():
                    design[:, self.position(effect.listed_as or effect.name, str(label))] = column
        return design

    def _on_log_scale(self, values: np.ndarray) -> np.ndarray:
        """θ, by parameter and draw."""
        is_coefficient = (self.parameters["scale"] == Scale.COEFFICIENT).to_numpy()
        logs = np.log(np.where(is_coefficient, 1, values))
        return np.where(is_coefficient, values, logs).T

    def regression(self, values: np.ndarray) -> np.ndarray:
        """Xθ, by pair, year and draw."""
        width = self.flow_design.shape[1]
        by_flow = self.flow_design @ self._on_log_scale(values)[:width]
        return by_flow.reshape(len(self.panel.group), -1, len(values))

    def distortions(self, values: np.ndarray) -> np.ndarray:
        """Wθ, by draw and system. It is NaN for a system that needs a value which is missing."""
        return (sparse.csr_array(self.report_design) @ self._on_log_scale(values)).T

    @cached_property
    def levels(self) -> list[Level]:
        undercounts = self.parameters.xs("undercount").index
        levels = []
        for number, group in enumerate(self.panel.groups):
            # The share for the rest of the world is named after its group.
            labels = [group] if number else [name for name in undercounts if name not in GROUPS]
            intercept = self.position("coefficient", f"{group}: intercept")
            shares = [self.position("undercount", label) for label in labels]
            levels.append(Level(number, intercept, shares))
        return levels

    # ---- The sizes of the random effects ----

    @cached_property
    def variance_powers(self) -> np.ndarray:
        """For each parameter, the power that makes it a variance, or zero if it is not a size."""
        table = self.parameters
        return np.where(table["role"] == "size", table["scale"].map(_POWERS), 0).astype(float)

    def _sizes_of(self, term: RandomEffect) -> list[Parameter]:
        """One for each of the term's categories, in their order."""
        if term.scale not in _POWERS:
            raise UnsupportedTermError(term.name, "its size must be a spread or a precision")
        rows = []
        for category in self._categories(term.by):
            if term.scale == Scale.SPREAD:
                name = "spread", f"{term.name}: {category}" if category else term.name
            elif term.by == SizeBy.SIDE_AND_CLASS:
                name = term.name, category
            else:
                name = "precision", f"{category}: {term.name}" if category else term.name
            prior = (term.prior or term.name).format(side=category.partition(":")[0])
            rows.append(Parameter(*name, term.name, "size", term.scale, prior))
        return rows

    def _categories(self, by: SizeBy) -> list[str]:
        """What has its own size. An accuracy class in which nobody has reported has none."""
        if by == SizeBy.GROUP:
            return self.panel.groups
        if by == SizeBy.WORLD and self.panel.group.any():
            return ["", "world"]
        if by == SizeBy.CLASS:
            used = set(self._reporting_systems["accuracy"])
            return [name for name in CLASSES["accuracy"] if name in used]
        if by == SizeBy.SIDE_AND_CLASS:
            used = set(_side_and_class(self._reporting_systems))
            names = [f"{side}: {name}" for side in SIDES for name in CLASSES["accuracy"]]
            return [name for name in names if name in used]
        return [""]

    @cached_property
    def _reporting_systems(self) -> pd.DataFrame:
        panel = self.panel
        return panel.systems.iloc[np.unique(panel.system[panel.reported])]

    def size_positions(self, term: RandomEffect) -> np.ndarray:
        """By pair, year and side: the parameter that is the term's size there, or ABSENT."""
        panel = self.panel
        category: Any = 0
        if term.by == SizeBy.GROUP:
            category = panel.group[:, None, None]
        elif term.by == SizeBy.WORLD:
            category = np.minimum(panel.group, 1)[:, None, None]
        elif term.by == SizeBy.CLASS:
            category = self.accuracy_class[:, None, :]
        elif term.by == SizeBy.SIDE_AND_CLASS:
            # Noise follows each year's way of counting. What lasts takes the latest one.
            system = panel.system
            if term.shape != Shape.NOISE:
                system = carry_forward(system)[:, -1:]
            category = np.append(self._side_and_class_of_systems, ABSENT)[system]
        positions = [self.position(row.variable, row.label) for row in self._sizes_of(term)]
        return np.broadcast_to(np.append(positions, ABSENT)[category], panel.counts.shape)

    @cached_property
    def _side_and_class_of_systems(self) -> np.ndarray:
        categories = pd.Index(self._categories(SizeBy.SIDE_AND_CLASS))
        return categories.get_indexer(_side_and_class(self.panel.systems))

    @cached_property
    def accuracy_class(self) -> np.ndarray:
        """By pair and side: the reporter's latest class, up to the last year that has reports."""
        panel = self.panel
        system = panel.system[:, : panel.reported_years[-1] + 1]
        has_accuracy = np.append(self._side_and_class_of_systems, ABSENT)[system] != ABSENT
        latest = carry_forward(np.where(has_accuracy, system, ABSENT))[:, -1]
        # A country of no known class makes no report, so any class will do.
        latest = np.where(latest == ABSENT, panel.system[panel.reported].max(), latest)
        classes = pd.Index(self._categories(SizeBy.CLASS))
        return classes.get_indexer(panel.systems["accuracy"])[latest]

    @cached_property
    def accuracy(self) -> np.ndarray:
        """For each system, the position of τ, the precision of its errors ε; or ABSENT."""
        labels = _side_and_class(self.panel.systems)
        return np.array([self.position("accuracy", label) for label in labels])

    def error_sds(self, values: np.ndarray) -> np.ndarray:
        """The standard deviation of ε, by draw and system; NaN for a class that never reported."""
        precisions = np.where(self.accuracy == ABSENT, np.nan, values[:, self.accuracy])
        return precisions**-0.5

    @cached_property
    def draft_variances(self) -> DraftVariances:
        """The draft's random effects. Its exact density and its forecast are for these alone."""
        supported = {
            "flow": (Shape.NOISE, [Per.PAIR], SizeBy.GROUP),
            "pair": (Shape.LEVEL, [Per.PAIR], SizeBy.GROUP),
            "accuracy": (Shape.NOISE, [Per.PAIR_AND_SIDE], SizeBy.SIDE_AND_CLASS),
            "persistence": (Shape.LEVEL, [Per.PAIR_AND_SIDE], SizeBy.SIDE_AND_CLASS),
        }
        by_pair_and_side = {"persistence": np.full((len(self.panel.group), len(SIDES)), ABSENT)}
        for term in self.random_effects:
            form = term.shape, term.per, term.by
            if supported.get(term.name) != form or term.scale != Scale.PRECISION:
                raise UnsupportedTermError(
                    term.name,
                    "the draft's model has room for no random effect but its own, as they are. "
                    "Give it only=Only.DYNAMIC",
                )
            by_pair_and_side[term.name] = self.size_positions(term)[:, 0]
        return DraftVariances(
            flow=by_pair_and_side["flow"][:, 0],
            pair=by_pair_and_side["pair"][:, 0],
            persistent=by_pair_and_side["persistence"],
        )

    @property
    def has_persistent_error(self) -> np.ndarray:
        """By pair and side: whether a fit stores one. The dynamic model's errors are not stored."""
        if self.dynamic:
            return np.zeros((len(self.panel.group), len(SIDES)), bool)
        return self.draft_variances.persistent != ABSENT

    def persistent_error_names(self) -> list[str]:
        pairs = self.panel.pairs
        return [
            f"{pairs[pair][0]} to {pairs[pair][1]}, {SIDES[side]}"
            for pair, side in np.argwhere(self.has_persistent_error)
        ]

    # ---- What a fit stores ----

    def labelled_posterior(
        self,
        run: Posterior,
        values: np.ndarray,
        log_flows: np.ndarray,
        persistent_errors: np.ndarray | None,
    ) -> Posterior:
        """A run, with these draws as its variables."""
        variables: dict[str, Any] = {}
        for name, rows in self.parameters.reset_index().groupby("variable", sort=False):
            variables[name] = values[:, rows.index], {f"{name}_name": rows["label"].tolist()}
        variables["log_flow"] = log_flows, {"flow": self.panel.flow_names()}
        if self.has_persistent_error.any():
            labels = {"side": self.persistent_error_names()}
            variables["persistent_error"] = persistent_errors, labels
        return restated(run, **variables)


def _side_and_class(systems: pd.DataFrame) -> pd.Series:
    return systems["direction"].astype(str) + ": " + systems["accuracy"]


def _group_order(parameter: Parameter) -> int:
    """Each group's intercept and slopes are listed together, and then any other effect."""
    group = parameter.label.partition(": ")[0]
    return GROUPS.index(group) if group in GROUPS else len(GROUPS)


def _size_order(parameter: Parameter) -> tuple[str, bool, bool]:
    """By variable. The plain spreads come first, then those by class, and last the world's."""
    return parameter.variable, parameter.label.endswith(": world"), ": " in parameter.label
