"""Which parameters a model has, and where each enters."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from migkit.bayes._posterior import Posterior, restated
from migkit.europe._imem import _density
from migkit.europe._imem._density import EXPONENTIAL, LOGISTIC, NONE, PLAIN, Arrays
from migkit.europe._imem._inputs import CLASSES, GROUPS, SIDES, Panel
from migkit.priors import Beta, Gamma, LogNormal, Prior

# The steps that each criterion adds up (equations 7-8).
STEPS = {
    "none": ["none", "3m", "6m"],
    "3m": ["3m", "6m"],
    "6m": ["6m"],
    "12m": [],
    "permanent": ["permanent"],
}
# The dynamic model's standard deviations, by the names of their priors.
OF_FLOWS = ("pair_level", "drift", "flow_noise")
OF_COUNTRIES = ("country_level", "country_drift", "country_trend", "country_noise", "common_drift")
BREAKS = ("reporter_break", "error_break")
OF_REPORTERS = ("error_level", "error_drift", "reporter_level", "reporter_drift")


@dataclass(frozen=True)
class Layout:
    """A slot is named by its variable and label, as the posterior will show it."""

    panel: Panel
    terms: Sequence[Sequence[str]]  # each group's covariates
    free: Sequence[Any]
    persistent: bool
    dynamic: bool = False

    @cached_property
    def slots(self) -> pd.DataFrame:
        """Each slot's prior and link. A group's first undercount holds its level."""
        systems, groups = self.panel.systems, GROUPS[: len(self.terms)]
        rows: list[tuple[str, str, str | None, int]] = []
        for group, terms in zip(groups, self.terms, strict=True):
            for term in terms:
                prior = "intercept" if term == "intercept" else "coefficient"
                rows.append(("coefficient", f"{group}: {term}", prior, NONE))
        for names in self.undercounts:
            rows += [
                ("undercount", name, f"undercount_{name}", PLAIN if place else NONE)
                for place, name in enumerate(names)
            ]
        rows += [("duration_step", d, f"duration_{d}", EXPONENTIAL) for d in STEPS if STEPS[d]]
        rows += [("free_factor", str(country), "coefficient", PLAIN) for country in self.free]
        rows.append(("coefficient", "coverage: mean", "coverage_mean", NONE))
        rows.append(("precision", "coverage", "coverage_precision", NONE))
        partial = systems.loc[systems["coverage"] == "standard", "country"].unique()
        rows += [("coverage", str(country), None, LOGISTIC) for country in partial]
        kinds = [(f"{side}: {kind}", side) for side in SIDES for kind in CLASSES["accuracy"]]
        used = set(
            self.kinds[np.unique(self.reporting)[1:] if -1 in self.reporting else slice(None)]
        )
        for kind, side in kinds:
            if kind in used:
                rows.append(("accuracy", kind, f"accuracy_{side}", NONE))
                if self.persistent and not self.dynamic:
                    rows.append(("persistence", kind, "persistent_precision", NONE))
        if self.dynamic:
            classes = [c for c in CLASSES["accuracy"] if any(c in kind for kind in used)]
            labels = [*OF_FLOWS, *OF_COUNTRIES, *BREAKS]
            labels += [f"{name}: {own}" for name in OF_REPORTERS for own in classes]
            labels += [f"{name}: world" for name in OF_FLOWS if len(groups) > 1]
            rows += [("spread", label, label.partition(":")[0], NONE) for label in labels]
        else:
            for term in ("flow", "pair"):
                rows += [("precision", f"{g}: {term}", f"{term}_precision", NONE) for g in groups]
        columns = ["variable", "label", "prior", "link"]
        return pd.DataFrame(rows, columns=columns).set_index(columns[:2])

    @property
    def undercounts(self) -> list[list[str]]:
        """For each group of flows."""
        within = ["received", "sent"]
        if "undercount" in self.panel.systems:
            within += [f"{side}_high" for side in within]
        return [within, *([group] for group in GROUPS[1 : len(self.terms)])]

    @cached_property
    def reporting(self) -> np.ndarray:
        """The system of each report that was made, and -1 elsewhere."""
        return np.where(np.isnan(self.panel.counts), -1, self.panel.system)

    @property
    def kinds(self) -> np.ndarray:
        """Each system's direction and accuracy class."""
        systems = self.panel.systems
        return (systems["direction"].astype(str) + ": " + systems["accuracy"]).to_numpy()

    def slot(self, variable: str, label: Any) -> int:
        return self._numbers.get((variable, str(label)), -1)

    @cached_property
    def _numbers(self) -> dict[tuple[str, str], int]:
        return {name: number for number, name in enumerate(self.slots.index)}

    @cached_property
    def accuracy(self) -> np.ndarray:
        """Each system's slot; -1 for a class in which nobody has reported."""
        return np.array([self.slot("accuracy", kind) for kind in self.kinds])

    @cached_property
    def classes(self) -> np.ndarray:
        """By pair and side, its reporter's latest accuracy class in the years with reports."""
        panel = self.panel
        known = np.append(self.accuracy, -1)[panel.system] >= 0
        known[:, panel.latest + 1 :] = False
        latest = np.where(known, np.arange(known.shape[1])[:, None], -1).argmax(axis=1)
        system = np.take_along_axis(panel.system, latest[:, None], axis=1)[:, 0]
        # A country of no known class makes no report, so any class will do.
        system = np.where(known.any(axis=1), system, self.reporting.max())
        return panel.systems["accuracy"].to_numpy()[system]

    @cached_property
    def effects(self) -> tuple[np.ndarray, np.ndarray]:
        """For each system, the slots that make up its offset, and their signs."""
        slots, signs = np.zeros((2, len(self.panel.systems), 6), int)
        for row, system in enumerate(self.panel.systems.itertuples()):
            undercount = f"world_{system.direction}" if system.world else system.direction
            if not system.world and getattr(system, "undercount", "low") == "high":
                undercount += "_high"
            own = [("duration_step", step) for step in STEPS[system.duration]]
            own.append(("undercount", undercount))
            if system.coverage == "standard" and not system.world:
                own.append(("coverage", system.country))
            if system.direction == "sent" and system.country in self.free:
                own.append(("free_factor", system.country))
            slots[row, : len(own)] = [self.slot(*name) for name in own]
            signs[row, : len(own)] = [
                -1 if name == ("duration_step", "permanent") else 1 for name in own
            ]
        return slots, signs.astype(float)

    @cached_property
    def spreads(self) -> np.ndarray:
        """A persistent error takes the accuracy class of its reporter's latest known year."""
        groups, system = GROUPS[: len(self.terms)], self.panel.system
        own = np.array(
            [[self.slot("precision", f"{g}: {t}") for t in ("flow", "pair")] for g in groups]
        )
        latest = np.where(system >= 0, np.arange(system.shape[1])[:, None], -1).argmax(axis=1)
        lasting = np.array([*(self.slot("persistence", kind) for kind in self.kinds), -1])
        sides = lasting[np.take_along_axis(system, latest[:, None], axis=1)[:, 0]]
        return np.column_stack([own[self.panel.group], sides])

    def arrays(self, matrices: Sequence[pd.DataFrame], priors: Mapping[str, Prior]) -> Arrays:
        panel, years = self.panel, self.panel.counts.shape[1]
        design = np.zeros((len(panel.group), years, max(map(len, self.terms))))
        spans = []
        for number, (matrix, names) in enumerate(zip(matrices, self.undercounts, strict=True)):
            pairs, width = np.flatnonzero(panel.group == number), matrix.shape[1]
            design[pairs, :, :width] = matrix.to_numpy().reshape(len(pairs), years, width)
            intercept = self.slot("coefficient", f"{GROUPS[number]}: intercept")
            level = self.slot("undercount", names[0])
            spans.append(
                [intercept, intercept + width, level, level + len(names), pairs[0], pairs[-1] + 1]
            )
        tables = [
            prior_table(priors[name]) if name in priors else (_density.NO_PRIOR, np.empty((0, 3)))
            for name in self.slots["prior"]
        ]
        parts = np.full((len(tables), max(len(rows) for _, rows in tables), 3), -np.inf)
        for own, (_, rows) in zip(parts, tables, strict=True):
            own[: len(rows)] = rows
        counts = panel.counts[self.reporting >= 0]
        mean = self.slot("coefficient", "coverage: mean")
        fields = (
            [family for family, _ in tables],
            parts,
            self.slots["link"],
            spans,
            [mean, mean + 1],
            design,
            *self.effects,
            self.accuracy,
            self.spreads,
            self.reporting,
            np.column_stack([counts, np.log(counts + 0.5)]),
        )
        return Arrays(*(np.array(field, order="C") for field in fields))

    def restated(
        self, raw: Posterior, values: np.ndarray, log_flows: np.ndarray, errors: np.ndarray | None
    ) -> Posterior:
        """A run with its unfolded slots as shares, factors and precisions, and all labelled."""
        variables = {}
        for name, rows in self.slots.reset_index().groupby("variable", sort=False):
            own = _TO_NATURAL.get(name, np.exp)(values[:, rows.index])
            variables[name] = own, {f"{name}_name": rows["label"].tolist()}
        index = self.panel.index
        variables["log_flow"] = log_flows, {"flow": [f"{a} to {b} {year}" for a, b, year in index]}
        if (lasting := np.flatnonzero(self.spreads[:, 2:] >= 0)).size:
            pairs = index[:: self.panel.counts.shape[1]]
            sides = [f"{pairs[n // 2][0]} to {pairs[n // 2][1]}, {SIDES[n % 2]}" for n in lasting]
            variables["persistent_error"] = errors, {"side": sides}
        return restated(raw, **variables)


_TO_NATURAL = {
    "coefficient": np.asarray,
    "coverage": special.expit,
    "duration_step": lambda logs: np.exp(np.exp(logs).clip(max=30)),  # its prior's tail overflows
}


def prior_table(prior: Any) -> tuple[int, np.ndarray]:
    """A prior's family and parts, as `log_prior` takes them."""
    rows = []
    for part, weight in zip(
        getattr(prior, "components", [prior]), getattr(prior, "weights", [1]), strict=True
    ):
        if isinstance(part, Beta):
            family, a, b = _density.BETA, part.alpha, part.beta
            constant = -special.betaln(a, b)
        elif isinstance(part, Gamma):
            family, a, b = _density.GAMMA, part.shape, part.rate
            constant = a * math.log(b) - math.lgamma(a)
        else:
            logged = isinstance(part, LogNormal)
            a, b = (
                (math.log(part.median), part.log_precision)
                if logged
                else (part.mean, part.precision)
            )
            family, constant = _density.NORMAL, math.log(b) / 2
        rows.append([constant + math.log(weight), a, b])
    return family, np.array(rows, float)
