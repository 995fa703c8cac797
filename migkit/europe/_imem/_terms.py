"""Which normal terms either model has, and where each enters."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd
from scipy import sparse

from migkit.europe._imem._layout import OF_FLOWS, Layout
from migkit.europe._imem._shocks import FLOW, Shocks, Term, shocks_of

_POWERS = {"spread": 2.0, "accuracy": -1.0, "persistence": -1.0, "precision": -1.0}


@dataclass(frozen=True)
class Structure:
    """A pair's rows run by year and then side.

    Attributes:
        own: Each pair's shocks.
        shared: The paths' shocks. The paths are each country's as an origin and as a reporter of
            emigration, then each one's as a destination and as a reporter of immigration, and
            last the path common to all. The draft's model has none.
        places: For each row of the pairs among the countries, its places on the paths: origin,
            destination, common and reporter.
    """

    own: Shocks
    shared: Shocks
    places: np.ndarray

    @property
    def size(self) -> int:
        return len(self.shared.slots) * len(self.shared.loadings)

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """From the paths to every pair's rows."""
        return self._from(self.places, len(self.own.loadings))

    def on_flows(self, paths: np.ndarray, shocks: np.ndarray) -> np.ndarray:
        """By pair, year and draw: all the normal terms of the log true flows."""
        own = (self.own.loadings[::2] * (self.own.side == FLOW)) @ shocks
        return own + (self._flow_incidence @ paths).reshape(own.shape)

    def on_rows(self, paths: np.ndarray) -> np.ndarray:
        return (self.incidence @ paths).reshape(len(self.own.slots), -1, paths.shape[1])

    def on_paths(self, rows: np.ndarray) -> np.ndarray:
        """By path, year and column: the sum of the rows that each bears on."""
        sums = self.incidence.T @ rows.reshape(-1, rows.shape[2])
        return sums.reshape(len(self.shared.slots), len(self.shared.loadings), rows.shape[2])

    @cached_property
    def _flow_incidence(self) -> sparse.csr_array:
        return self._from(self.places[:, ::2, :3], len(self.own.loadings) // 2)

    def _from(self, places: np.ndarray, rows: int) -> sparse.csr_array:
        at = np.arange(places.size) // places.shape[2], places.ravel()
        shape = len(self.own.slots) * rows, self.size
        return sparse.csr_array((np.ones(places.size), at), shape=shape)


def structure_of(layout: Layout, fitted: int | None = None) -> Structure:
    """Any years after the first `fitted` are those of a forecast."""
    panel = layout.panel
    pairs, years, _ = panel.counts.shape
    powers = np.array([_POWERS.get(variable, 0.0) for variable, _ in layout.slots.index])
    powers[layout.slot("precision", "coverage")] = 0  # it belongs to a prior, not to the likelihood
    noise = np.append(layout.accuracy, -1)[panel.system]
    own = [Term("noise", noise[..., side], side) for side in range(2)]
    if layout.dynamic:
        times, (shared, places) = panel.times, _paths(layout)
        own += _dynamic_terms(layout)
    else:
        times, shared = np.arange(years), [Term("level", -1)]
        places = np.zeros((0, 2 * years, 4), int)
        flow, pair, *lasting = layout.spreads.T[..., None]
        own += [Term("noise", flow), Term("level", pair)]
        own += [Term("level", lasting[side], side) for side in range(2) if layout.persistent]
    paths = (4 * len(panel.countries) + 1) * layout.dynamic
    return Structure(
        shocks_of(own, pairs, times, fitted or years, powers).by_side(),
        shocks_of(shared, paths, times, fitted or years, powers),
        places,
    )


def _dynamic_terms(layout: Layout) -> list[Term]:
    terms, changed = [], _changed(layout)
    for shape, name in zip(("level", "drift", "noise"), OF_FLOWS, strict=True):
        slots = [layout.slot("spread", label) for label in (name, f"{name}: world")]
        terms.append(Term(shape, np.take(slots, layout.panel.group > 0)[:, None]))
    for side in range(2):
        breaks = np.where(changed[..., side], layout.slot("spread", "error_break"), -1)
        terms += [
            Term("level", _by_class(layout, "error_level", side), side),
            Term("fading", _by_class(layout, "error_drift", side), side),
            Term("break", breaks, side),
        ]
    return terms


def _paths(layout: Layout) -> tuple[list[Term], np.ndarray]:
    count, years = len(layout.panel.countries), layout.panel.counts.shape[1]
    origin, destination = np.nonzero(~np.eye(count, dtype=bool))

    def every_path(name: str, width: int = 1) -> np.ndarray:
        return np.full((4 * count + 1, width), layout.slot("spread", name))

    level, drift, noise, trend = (
        every_path(f"country_{name}") for name in ("level", "drift", "noise", "trend")
    )
    breaks, changed = every_path("reporter_break", years - 1), _changed(layout)
    level[-1], drift[-1] = -1, layout.slot("spread", "common_drift")
    breaks[::2] = trend[1::2] = -1
    series = np.full((len(origin), years, 2, 4), 4 * count)
    for side, end in enumerate([2 * origin, 2 * (count + destination)]):
        level[end + 1] = _by_class(layout, "reporter_level", side)[: len(end)]
        drift[end + 1] = _by_class(layout, "reporter_drift", side)[: len(end)]
        breaks[end + 1] = np.where(changed[: len(end), :, side], breaks[end + 1], -1)
        series[..., side], series[:, :, side, 3] = end[:, None, None], end[:, None] + 1
    slots = {"level": level, "drift": drift, "noise": noise, "trend": trend, "break": breaks}
    places = series * years + np.arange(years)[:, None, None]
    return [Term(*each) for each in slots.items()], places.reshape(len(origin), -1, 4)


def _changed(layout: Layout) -> np.ndarray:
    """By pair, year after the first and side: whether the reporter has a new way of counting."""
    system = layout.panel.system
    latest = np.where(system >= 0, np.arange(system.shape[1])[:, None], 0)
    held = np.take_along_axis(system, np.maximum.accumulate(latest, axis=1), axis=1)
    return (np.diff(held, axis=1) != 0) & (held[:, :-1] >= 0)


def _by_class(layout: Layout, name: str, side: int) -> np.ndarray:
    codes, distinct = pd.factorize(layout.classes[:, side])
    return np.array([layout.slot("spread", f"{name}: {own}") for own in distinct])[codes, None]
