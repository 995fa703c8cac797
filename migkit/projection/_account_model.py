"""The account's posterior: its centre, and the normal approximation there.

Every statement in the model says that some logs, less some effects, are near a value. So the log
posterior is a sum of squares, and its curvature is sparse.
"""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse.linalg import splu

from migkit._core.labels import sex_of
from migkit.projection._ledger import Ledger
from migkit.projection._sources import FLOWS, STOCKS

# On the log scale: how far a rate strays in one cell, and how it changes from one year to the next.
RATE_SPREADS = {
    "births": (0.02, 0.03),
    "deaths": (0.05, 0.03),
    "immigration": (0.1, 0.15),
    "emigration": (0.1, 0.15),
}
_AGE_STEP, _VAGUE = 0.5, 10.0
_COVERAGE_LEVEL, _COVERAGE_STEP = 0.1, 0.01
_MOST_ROUNDS = 60


@dataclass
class _Statements:
    """Rows of (the sum of some terms − a target) / sd. Terms are logs of cells, then effects."""

    columns: int
    rows: list[np.ndarray] = field(default_factory=list)
    terms: list[np.ndarray] = field(default_factory=list)
    weights: list[np.ndarray] = field(default_factory=list)
    targets: list[np.ndarray] = field(default_factory=list)

    def add(
        self,
        terms: list[tuple[np.ndarray, float | np.ndarray]],
        target: float | np.ndarray,
        sd: float | np.ndarray,
    ) -> None:
        rows = sum(map(len, self.targets)) + np.arange(len(terms[0][0]))
        for term, weight in terms:
            self.rows.append(rows)
            self.terms.append(term)
            self.weights.append(np.broadcast_to(weight / sd, len(rows)))
        self.targets.append(np.broadcast_to(target / sd, len(rows)))

    def walk(self, series: int, length: int, start: float, step: float) -> np.ndarray:
        """New effects, by series and place, each series a random walk from zero."""
        effects = self.columns + np.arange(series * length).reshape(series, length)
        self.columns += effects.size
        self.add([(effects[:, 0], 1)], 0, start)
        self.add([(effects[:, 1:].ravel(), 1), (effects[:, :-1].ravel(), -1)], 0, step)
        return effects


class AccountModel:
    def __init__(self, ledger: Ledger, register_drift: float, migration_bias: float) -> None:
        self.ledger, (years, sexes, ages) = ledger, ledger.shape
        unknowns, size = ledger.unknowns, len(ledger.cells)
        year, sex, age = (np.asarray(codes, int) for codes in ledger.cells.codes)
        # The sums that the model takes logs of: each cell's population, exposure, and mothers.
        itself = sparse.eye_array(size)
        exposure = (itself + ledger.ageing) / 2
        self.sums = sparse.csr_array(sparse.vstack([itself, exposure, _mothers(ledger)]))
        stocks, exposures, mothers = np.arange(size), size + np.arange(size), 2 * size + year
        said = _Statements(self.sums.shape[0] + len(unknowns))
        self.start = np.log(_rough(ledger))
        self._smooth: list[
            tuple[np.ndarray, np.ndarray]
        ] = []  # unknowns, and the terms they follow

        for name, (in_cell, by_year) in RATE_SPREADS.items():
            own = unknowns.index[unknowns["part"] == name].to_numpy()
            cell, logs = unknowns["cell"].to_numpy()[own], self.sums.shape[0] + own
            by_age = said.walk(sexes, 1 if name == "births" else ages, _VAGUE, _AGE_STEP)[
                sex[cell], age[cell]
            ]
            trend = said.walk(1, years, by_year, by_year)[0, year[cell]]
            at_risk = (mothers if name == "births" else exposures)[cell]
            chance = np.exp(-self.start[own])  # the variance of the log of a Poisson count
            said.add(
                [(logs, 1), (at_risk, -1), (by_age, -1), (trend, -1)],
                0,
                np.sqrt(in_cell**2 + chance),
            )

            rows = ledger.rows[ledger.rows["source"] == name]
            terms: list[tuple[np.ndarray, float | np.ndarray]] = [
                (logs[np.searchsorted(cell, rows["cell"])], 1)
            ]
            if name.endswith("gration"):
                self._smooth.append((own, np.array([at_risk, by_age, trend])))
                lasting, yearly = (
                    said.walk(1, 1, migration_bias, 1),
                    said.walk(years, 1, migration_bias / 2, 1),
                )
                terms += [(lasting.repeat(len(rows)), 1), (yearly[year[rows["cell"]], 0], 1)]
            said.add(terms, *_logged(rows))

        for name in STOCKS:
            rows = ledger.rows[ledger.rows["source"] == name]
            cell = rows["cell"].to_numpy()
            terms = [(stocks[cell], 1)]
            if name == "register":
                coverage = said.walk(sexes, ages, _COVERAGE_LEVEL, _COVERAGE_STEP)
                creep = said.walk(sexes, ages, register_drift, register_drift / 5)
                drift = said.walk(1, years, register_drift, register_drift)
                terms += [
                    (coverage[sex[cell], age[cell]], 1),
                    (creep[sex[cell], age[cell]], year[cell] * 1.0),
                    (drift[0, year[cell]], 1),
                ]
            said.add(terms, *_logged(rows))
        first = np.flatnonzero(unknowns["part"] == "population")
        said.add([(self.sums.shape[0] + first, 1)], self.start[first], _VAGUE)

        self.targets = np.concatenate(said.targets)
        places = np.concatenate(said.rows), np.concatenate(said.terms)
        matrix = sparse.csc_array(
            (np.concatenate(said.weights), places), (len(self.targets), said.columns)
        )
        self.on_sums, self.on_point = (
            matrix[:, : self.sums.shape[0]],
            matrix[:, self.sums.shape[0] :],
        )

    def _totals(self, point: np.ndarray) -> np.ndarray:
        matrix, known = self.ledger.identity
        return self.sums @ (matrix @ np.exp(point[: len(self.start)]) + known)

    def residuals(self, point: np.ndarray) -> np.ndarray:
        """Below one person the log goes on as a line, so that a bad start can recover."""
        totals = self._totals(point)
        logs = np.log(totals.clip(1)) + (totals - 1).clip(max=0)
        return self.on_sums @ logs + self.on_point @ point - self.targets

    def jacobian(self, point: np.ndarray, smooth: bool = False) -> sparse.csc_array:
        """With `smooth`, each migration cell is weighted by its rate model's figure, not its own.

        The joint mode inflates gross migration, since larger flows can bend further to fit the
        stocks. The posterior does not, and these quasi-likelihood weights remove that pull.
        """
        totals, sizes = self._totals(point).clip(1), np.exp(point[: len(self.start)])
        for own, terms in self._smooth if smooth else ():
            sizes[own] = np.exp(np.r_[np.log(totals), point][terms].sum(axis=0))
        by_log = (self.on_sums / totals) @ (self.sums @ self.ledger.identity[0]) * sizes
        blank = sparse.csc_array((len(self.targets), len(point) - len(self.start)))
        return sparse.csc_array(sparse.hstack([by_log, blank]) + self.on_point)

    def draws(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, bool]:
        """The unknowns by draw, and whether Gauss–Newton steps found their centre."""
        size = len(self.start)
        point, effects = (
            np.r_[self.start, np.zeros(self.on_point.shape[1] - size)],
            self.on_point[:, size:],
        )
        point[size:] = -_solved(effects, self.residuals(point))
        for _ in range(_MOST_ROUNDS):
            slopes = self.jacobian(point, smooth=True)
            step = -_solved(slopes, self.residuals(point))
            point += step / max(1, np.abs(step[:size]).max())
            if found := bool(((slopes @ step) ** 2).sum() < 0.05):  # in squared posterior sds
                break
        moves = _solved(self.jacobian(point), random.standard_normal((len(self.targets), count)))
        return np.exp(point[:size] + moves[:size].T), found


def _solved(slopes: sparse.csc_array, targets: np.ndarray) -> np.ndarray:
    """By least squares."""
    curvature = sparse.csc_array(slopes.T @ slopes)
    factors = splu(curvature, "MMD_AT_PLUS_A", 0, options={"SymmetricMode": True})
    return factors.solve(slopes.T @ targets)


def _logged(rows: pd.DataFrame) -> tuple[np.ndarray, np.ndarray]:
    """A zero is read as half a person, and no count is surer than that."""
    values = rows["value"].to_numpy().clip(0.5)
    return np.log(values), np.maximum(rows["se"].to_numpy().clip(0.5) / values, 1e-5)


def _mothers(ledger: Ledger) -> sparse.csr_array:
    """By year, the mean number of women aged 15-49; or of everyone, without that detail."""
    years, _, ages = ledger.shape
    female = np.array([sex_of(sex) == "female" for sex in ledger.cells.levels[1]])
    fertile = (np.arange(ages) >= 15) & (np.arange(ages) < 50) if ages > 15 else np.ones(ages)
    chosen = np.outer(female | ~female.any(), fertile).reshape(1, -1) / 2
    return sparse.csr_array(
        sparse.kron(
            sparse.eye_array(years) + sparse.eye_array(years, k=-1), sparse.csr_array(chosen)
        )
    )


def _rough(ledger: Ledger) -> np.ndarray:
    """A start for each unknown: its source's figure in the nearest year that has one."""
    start, rows = np.empty(len(ledger.unknowns)), ledger.rows
    for part in ["population", *FLOWS]:
        values = np.full(len(ledger.cells), np.nan)
        for name in STOCKS[::-1] if part == "population" else [part]:
            own = rows[rows["source"] == name]
            values[own["cell"]] = own["value"]
        filled = (
            pd.DataFrame(values.reshape(ledger.shape[0], -1))
            .ffill()
            .bfill()
            .ffill(axis=1)
            .bfill(axis=1)
        )
        chosen = (ledger.unknowns["part"] == part).to_numpy()
        start[chosen] = filled.to_numpy().ravel()[ledger.unknowns["cell"][chosen]]
    return start.clip(0.5)
