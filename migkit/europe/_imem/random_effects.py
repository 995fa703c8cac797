"""The random effects of terms.py, written as sums of independent normal shocks.

A series over the years is L·u, where u holds its shocks and the loadings L depend on its shape. A
level is one shock that loads on every year. Every other shape has a shock for each calendar year,
which loads on that year and perhaps on later ones. So a later year only adds shocks, and that is
all that a forecast needs.

The series are of two kinds. A pair's (U, ξ, E and ε) touch only its own reports. The paths (G, O, D
and R) are shared by many pairs. A pair's *rows* are its reports, by year and then side.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse

from migkit.europe._imem.data import (
    ABSENT,
    RECEIVER,
    SENDER,
    SIDES,
    YEAR_AXIS,
    Panel,
    carry_forward,
)
from migkit.europe._imem.model import Model
from migkit.europe._imem.terms import (
    ERROR_MEMORY,
    TREND_MEMORY,
    Per,
    RandomEffect,
    Shape,
    SizeBy,
    UnsupportedTermError,
)

BOTH_SIDES = -1  # the side of a shock to the true flow, which both reports share
# The paths that a report lies on. The last moves only the report, and not the true flow.
PATH_KINDS = [Per.ORIGIN, Per.DESTINATION, Per.EUROPE, Per.REPORTER]
# Each country has these paths. Those that a pair's origin decides come first, for every country.
_ROLES = [("origin", "reporter of emigration"), ("destination", "reporter of immigration")]


class Component(NamedTuple):
    """One term's part in each of many series."""

    shape: Shape
    sizes: np.ndarray  # by series and year, the position of its spread or precision, or ABSENT
    side: int = BOTH_SIDES


@dataclass(frozen=True)
class Shocks:
    """The shocks of many series that are laid out alike.

    Attributes:
        loadings: L, by row and shock.
        components: Those that the shocks make up.
        component: Each shock's position in `components`.
        year: How many years after the first each shock falls.
        sizes: By series and shock, the position of its spread or precision, or ABSENT.
        powers: For each parameter, the power that makes it a variance.
    """

    loadings: np.ndarray
    components: Sequence[Component]
    component: np.ndarray
    year: np.ndarray
    sizes: np.ndarray
    powers: np.ndarray

    @property
    def series_count(self) -> int:
        return len(self.sizes)

    @property
    def row_count(self) -> int:
        return len(self.loadings)

    @cached_property
    def side(self) -> np.ndarray:
        return np.array([component.side for component in self.components])[self.component]

    @cached_property
    def shape(self) -> np.ndarray:
        return np.array([component.shape for component in self.components])[self.component]

    @property
    def is_report_noise(self) -> np.ndarray:
        """Which shocks are ε."""
        return (self.shape == Shape.NOISE) & (self.side != BOTH_SIDES)

    def names(self, first_year: float) -> np.ndarray:
        whose = {SENDER: "sender's ", RECEIVER: "receiver's ", BOTH_SIDES: ""}
        names = []
        for side, shape, year in zip(self.side, self.shape, self.year, strict=True):
            when = "" if shape == Shape.LEVEL else f" {first_year + year:.0f}"
            names.append(f"{whose[side]}{shape}{when}")
        return np.array(names)

    def variances(self, log_sizes: np.ndarray) -> np.ndarray:
        """By series and shock, from a vector of the parameters that has each size as its log."""
        return np.append(np.exp(self.powers * log_sizes), 0)[self.sizes]

    def covariances(self, variances: np.ndarray) -> np.ndarray:
        """L·diag(variances)·L' for each series: the covariance between its rows."""
        flat = variances @ self._outer_products
        return flat.reshape(self.series_count, self.row_count, self.row_count)

    @cached_property
    def _outer_products(self) -> np.ndarray:
        return (self.loadings[:, None] * self.loadings).reshape(-1, len(self.component)).T

    def sum_by_parameter(self, values: np.ndarray) -> np.ndarray:
        """From values by series and shock, the total over the shocks of each size."""
        # Shifted by one, so that what is ABSENT falls into a first bin that is dropped.
        return np.bincount(self.sizes.ravel() + 1, values.ravel(), len(self.powers) + 1)[1:]


@dataclass(frozen=True)
class RandomEffects:
    """All of a model's random effects. Values of the paths are stacked by path and then year.

    Attributes:
        pairs: Each pair's shocks, with a row for each of its reports.
        paths: Each path's shocks, with a row for each year. The draft's model has no paths.
        places: By pair among the countries, row and PATH_KINDS: where that path is in the stack.
    """

    pairs: Shocks
    paths: Shocks
    places: np.ndarray

    @classmethod
    def of(cls, model: Model) -> "RandomEffects":
        panel = model.panel
        years = len(panel.years)
        times = panel.times if model.dynamic else np.arange(years)
        pairs = _shocks(_pair_components(model), times, model)
        # From a row for each year to one for each report. A shock to one side misses the other.
        moves_side = [np.isin(pairs.side, [side, BOTH_SIDES]) for side in (SENDER, RECEIVER)]
        loadings = (pairs.loadings[:, None] * moves_side).reshape(years * len(SIDES), -1)

        path_of = _paths_of_reports(panel)
        components = _path_components(model, path_of)
        if not components:
            components = [Component(Shape.LEVEL, np.zeros((0, years), int))]
            path_of = path_of[:0]
        places = years * path_of[:, None] + np.arange(years)[:, None, None]
        return cls(
            replace(pairs, loadings=loadings),
            _shocks(components, times, model),
            places.reshape(len(path_of), years * len(SIDES), len(PATH_KINDS)),
        )

    @property
    def stack_size(self) -> int:
        return self.paths.series_count * self.paths.row_count

    @cached_property
    def incidence(self) -> sparse.csr_array:
        """Z, from the stacked paths to every pair's rows: a one wherever a report is on a path."""
        return self._incidence_of(self.places)

    @cached_property
    def flow_incidence(self) -> sparse.csr_array:
        """The like from the paths to the true flows, which no reporter's path moves."""
        one_side = self.places[:, :: len(SIDES)]
        return self._incidence_of(np.delete(one_side, PATH_KINDS.index(Per.REPORTER), axis=-1))

    @cached_property
    def flow_loadings(self) -> np.ndarray:
        """By year and shock: how a pair's shocks move its true flows."""
        return self.pairs.loadings[:: len(SIDES)] * (self.pairs.side == BOTH_SIDES)

    def on_flows(self, paths: np.ndarray, pair_shocks: np.ndarray) -> np.ndarray:
        """By pair, year and draw: the sum of the random effects in log y."""
        of_pairs = self.flow_loadings @ pair_shocks
        return of_pairs + (self.flow_incidence @ paths).reshape(of_pairs.shape)

    def paths_to_rows(self, paths: np.ndarray) -> np.ndarray:
        """Z times the stacked paths, by pair, row and column."""
        return (self.incidence @ paths).reshape(self.pairs.series_count, -1, paths.shape[-1])

    def rows_to_paths(self, rows: np.ndarray) -> np.ndarray:
        """Z' times the rows, by path, year and column."""
        columns = rows.shape[-1]
        sums = self.incidence.T @ rows.reshape(-1, columns)
        return sums.reshape(self.paths.series_count, self.paths.row_count, columns)

    def _incidence_of(self, places: np.ndarray) -> sparse.csr_array:
        _, rows_per_pair, kinds = places.shape
        rows = np.arange(places.size) // kinds
        shape = self.pairs.series_count * rows_per_pair, self.stack_size
        return sparse.csr_array((np.ones(places.size), (rows, places.ravel())), shape=shape)


def path_names(panel: Panel) -> list[str]:
    names = []
    for roles in _ROLES:
        names += [f"{country} as {role}" for country in panel.countries for role in roles]
    return [*names, "common"]


def _paths_of_reports(panel: Panel) -> np.ndarray:
    """By pair among the countries, side and PATH_KINDS: the path's position in `path_names`."""
    countries = len(panel.countries)
    origin, destination = np.nonzero(~np.eye(countries, dtype=bool))
    as_origin = 2 * origin
    as_destination = 2 * (countries + destination)
    common = np.full(len(origin), 4 * countries)
    of_sender = np.column_stack([as_origin, as_destination, common, as_origin + 1])
    of_receiver = np.column_stack([as_origin, as_destination, common, as_destination + 1])
    return np.stack([of_sender, of_receiver], axis=1)


def _pair_components(model: Model) -> list[Component]:
    """In the order of a saved fit's weights: ε, the flow's, the sender's and the receiver's."""
    noise = []
    others = []
    for term in model.random_effects:
        sizes = _sizes(model, term)
        if Per.PAIR in term.per:
            others.append(Component(term.shape, sizes[..., SENDER]))
        if Per.PAIR_AND_SIDE in term.per:
            both = [Component(term.shape, sizes[..., side], side) for side in (SENDER, RECEIVER)]
            if term.shape == Shape.NOISE:
                noise += both
            else:
                others += both
    return noise + sorted(others, key=lambda component: component.side)


def _path_components(model: Model, path_of: np.ndarray) -> list[Component]:
    """One for each shape that any path has. Its size differs from one path to another."""
    panel = model.panel
    dimensions = len(path_names(panel)), len(panel.years)
    by_shape: dict[Shape, np.ndarray] = {}
    for term in model.random_effects:
        for kind in set(term.per) & set(PATH_KINDS):
            sizes = by_shape.setdefault(term.shape, np.full(dimensions, ABSENT))
            paths = path_of[..., PATH_KINDS.index(kind)]
            if (sizes[paths] != ABSENT).any():
                raise UnsupportedTermError(term.name, f"each {kind} already has a {term.shape}")
            if term.by in (SizeBy.GROUP, SizeBy.WORLD):
                raise UnsupportedTermError(term.name, "the rest of the world is on no path")
            # All the reports on a path give it the same sizes.
            sizes[paths] = _sizes(model, term)[: len(paths)].swapaxes(1, 2)
    return [Component(shape, by_shape[shape]) for shape in Shape if shape in by_shape]


def _sizes(model: Model, term: RandomEffect) -> np.ndarray:
    """By pair, year and side, as `Model.size_positions`. A break has a size only where it falls."""
    needs_reporter = term.shape == Shape.BREAK or term.by in (SizeBy.CLASS, SizeBy.SIDE_AND_CLASS)
    if needs_reporter and not set(term.per) <= {Per.PAIR_AND_SIDE, Per.REPORTER}:
        raise UnsupportedTermError(term.name, "a true flow has no reporter, so no class or break")
    sizes = model.size_positions(term)
    if term.shape != Shape.BREAK:
        return sizes
    system = carry_forward(model.panel.system)
    changed = np.zeros(system.shape, bool)
    changed[:, 1:] = (np.diff(system, axis=YEAR_AXIS) != 0) & (system[:, :-1] != ABSENT)
    return np.where(changed, sizes, ABSENT)


def _shocks(components: Sequence[Component], times: np.ndarray, model: Model) -> Shocks:
    """With a row for each of the years `times`, which may have gaps."""
    elapsed = (times - times[0]).astype(int)
    loadings = []
    years = []
    sizes = []
    for component in components:
        calendar, shock_years = _loadings(component.shape, elapsed)
        rows = calendar[elapsed]
        if component.shape in (Shape.DRIFT, Shape.TREND, Shape.BREAK):
            # These average zero over the fitted years, which leaves the mean to the level.
            rows = rows - rows[: model.panel.fitted_years].mean(axis=0)
        loadings.append(rows)
        years.append(shock_years)
        # A shock in a year that the data skip has the size of the next year's.
        sizes.append(component.sizes[:, np.searchsorted(elapsed, shock_years)])
    return Shocks(
        loadings=np.hstack(loadings),
        components=components,
        component=np.repeat(np.arange(len(components)), [len(part) for part in years]),
        year=np.concatenate(years),
        sizes=np.hstack(sizes),
        powers=model.variance_powers,
    )


def _loadings(shape: Shape, elapsed: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A shape's loadings by calendar year and shock, and the year in which each shock falls."""
    calendar = np.arange(elapsed[-1] + 1)
    from_then_on = np.tri(len(calendar))
    match shape:
        case Shape.LEVEL:
            return from_then_on[:, :1], calendar[:1]
        case Shape.DRIFT:
            return from_then_on[:, 1:], calendar[1:]
        case Shape.NOISE:
            return np.eye(len(calendar))[:, elapsed], elapsed
        case Shape.FADING:
            return _autoregression(calendar, ERROR_MEMORY), calendar
        case Shape.TREND:
            return from_then_on @ _autoregression(calendar, TREND_MEMORY), calendar
        case Shape.BREAK:
            return from_then_on[:, elapsed[1:]], elapsed[1:]


def _autoregression(years: np.ndarray, memory: float) -> np.ndarray:
    """The loadings of a stationary one, whose first shock stands for all the earlier ones."""
    loadings = np.tril(memory ** np.abs(years[:, None] - years))
    loadings[:, 0] /= np.sqrt(1 - memory**2)
    return loadings
