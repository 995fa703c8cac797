"""The account's posterior: its centre, and the normal approximation there.

Every statement in the model says that some logs, less some effects, are near a value. So the log
posterior is a sum of squares, and its curvature is sparse.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core.labels import sex_of
from migkit.projection._ledger import Ledger
from migkit.projection._source_errors import SourceErrors
from migkit.projection._sources import FLOWS, STOCKS
from migkit.projection._statements import LeastSquares, Statements, Terms

# On the log scale: how far a rate strays in one cell, and how it changes from one year to the next.
RATE_SPREADS = {
    "births": (0.02, 0.03),
    "deaths": (0.05, 0.03),
    "immigration": (0.1, 0.15),
    "emigration": (0.1, 0.15),
}
_AGE_STEP, _VAGUE = 0.5, 10.0
_COVERAGE_BY_SEX, _COVERAGE_STEP = 0.05, 0.01
_MOST_ROUNDS = 60
_WILD = 5.0  # a gap in logs that only sources in gross conflict reach


@dataclass(frozen=True)
class Posterior:
    point: np.ndarray  # the centre: logs of the unknowns, then effects
    found: bool
    errors: np.ndarray  # by draw and shared error
    covariances: np.ndarray  # of all of the point with each shared error


class AccountModel:
    """The statements about rates come first, and then those about the sources.

    Attributes:
        about_rates: How many are about rates.
        data: The ledger's measured rows, each with its ``statement``, the ``sd`` of its log and,
            for a flow, its ``unknown``.
        shared: Each shared error's place in the point.
    """

    def __init__(self, ledger: Ledger, errors: SourceErrors, volatility: float) -> None:
        self.ledger, self.errors, self.volatility = ledger, errors, volatility
        # The sums that the model takes logs of: each cell's population, exposure, and mothers.
        itself = sparse.eye_array(len(ledger.cells))
        exposure = (itself + ledger.ageing) / 2
        self.sums = sparse.csr_array(sparse.vstack([itself, exposure, _mothers(ledger)]))
        self.data, sums = _measured(ledger), self.sums.shape[0]
        self.start = np.log(_rough(ledger, self.data))
        self.shared: dict[str, int] = {}
        self._smooth: list[tuple[np.ndarray, np.ndarray]] = []  # unknowns, and their rates' terms

        said = Statements(sums + len(ledger.unknowns))
        for name in FLOWS:
            self._say_rate(said, name)
        first = np.flatnonzero(ledger.unknowns["part"] == "population")
        said.add([(sums + first, 1)], self.start[first], _VAGUE)
        self.about_rates = said.count
        for name in ledger.sources:
            self._say_source(said, name)
        self.targets, matrix = np.concatenate(said.targets), said.matrix()
        self.on_sums, self.on_point = matrix[:, :sums], matrix[:, sums:]

    def _say_rate(self, said: Statements, name: str) -> None:
        (years, sexes, ages), size = self.ledger.shape, len(self.ledger.cells)
        own = np.flatnonzero(self.ledger.unknowns["part"] == name)
        cell = self.ledger.unknowns["cell"].to_numpy()[own]
        year, sex, age = np.unravel_index(cell, self.ledger.shape)
        in_cell, by_year = self.volatility * np.array(RATE_SPREADS[name])
        by_age = said.walk(sexes, 1 if name == "births" else ages, _VAGUE, _AGE_STEP)[sex, age]
        trend = said.walk(1, years, by_year, by_year)[0, year]
        at_risk = 2 * size + year if name == "births" else size + cell
        chance = np.exp(-self.start[own])  # the variance of the log of a Poisson count
        terms: Terms = [(self.sums.shape[0] + own, 1), (at_risk, -1), (by_age, -1), (trend, -1)]
        said.add(terms, 0, np.sqrt(in_cell**2 + chance))
        if name.endswith("gration"):
            self._smooth.append((own, np.array([at_risk, by_age, trend])))

    def _say_source(self, said: Statements, name: str) -> None:
        (years, sexes, ages), sums = self.ledger.shape, self.sums.shape[0]
        rows = self.data[self.data["source"] == name]
        year, sex, age = np.unravel_index(rows["cell"], self.ledger.shape)
        measures = rows["cell"] if name in STOCKS else sums + rows["unknown"]
        terms: Terms = [(measures.to_numpy(), 1)]
        if prior := self.errors.shared.get(name):
            shared = said.effects(1, prior.sd, prior.mean)
            self.shared[name] = shared[0] - sums
            terms.append((shared.repeat(len(rows)), 1))
        if sd := self.errors.yearly.get(name):
            terms.append((said.effects(years, sd)[year], 1))
        if name == "register":
            drift = self.errors.register_drift
            if sexes * ages > 1:
                start = _COVERAGE_BY_SEX if sexes > 1 else _COVERAGE_STEP
                terms.append((said.walk(sexes, ages, start, _COVERAGE_STEP)[sex, age], 1))
            terms.append((said.walk(sexes, ages, drift, drift / 5)[sex, age], year * 1.0))
            terms.append((said.walk(1, years, drift, drift)[0, year], 1))
        logs, sds = np.log(rows["value"].to_numpy()), rows["sd"].to_numpy()
        self.data.loc[rows.index, "statement"] = said.add(terms, logs, sds)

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
            expected = np.r_[np.log(totals), point][terms].sum(axis=0)
            sizes[own] *= np.exp((expected - point[own]).clip(-_WILD, _WILD))
        by_log = (self.on_sums / totals) @ (self.sums @ self.ledger.identity[0]) * sizes
        blank = sparse.csc_array((len(self.targets), len(point) - len(self.start)))
        return sparse.csc_array(sparse.hstack([by_log, blank]) + self.on_point)

    def draws(self, count: int, random: np.random.Generator) -> tuple[np.ndarray, Posterior]:
        """The unknowns by draw, about a centre sought by Gauss–Newton steps."""
        size, shared = len(self.start), list(self.shared.values())
        point = np.r_[self.start, np.zeros(self.on_point.shape[1] - size)]
        point[size:] = -LeastSquares(self.on_point[:, size:]).solved(self.residuals(point))
        slopes = self.jacobian(point, smooth=True)
        for _ in range(_MOST_ROUNDS):
            fit = LeastSquares(slopes)
            step = -fit.solved(self.residuals(point))
            point += step / max(1, np.abs(step[:size]).max())
            slopes = self.jacobian(point, smooth=True)
            pull = slopes.T @ self.residuals(point)
            step = -fit.covariance_times(pull)  # the last curvature serves to judge what is left
            if found := bool(((slopes @ step) ** 2).sum() < 0.05):  # in squared posterior sds
                point += step
                break
        fit = LeastSquares(self.jacobian(point))
        draws = point + fit.solved(random.standard_normal((len(self.targets), count))).T
        picked = np.equal.outer(np.arange(len(point)), shared) * 1.0
        covariances = fit.covariance_times(picked) if shared else picked
        return np.exp(draws[:, :size]), Posterior(point, found, draws[:, shared], covariances)


def _measured(ledger: Ledger) -> pd.DataFrame:
    """A zero has no log, so a source's zeros in one year share half a person between them."""
    rows = ledger.rows[ledger.rows["source"] != "other"].reset_index(drop=True)
    zeros = (rows["value"] == 0).groupby([rows["source"], rows["year"]]).transform("sum")
    least = np.maximum(0.5 / zeros.clip(1), rows["se"].clip(upper=0.5))
    values = rows["value"].where(rows["value"] > 0, least)
    # No count is surer than half a person, or a tenth of a small one.
    errors = np.maximum(rows["se"], (values / 10).clip(upper=0.5))
    flows = pd.MultiIndex.from_frame(ledger.unknowns)
    return rows.assign(
        value=values,
        sd=(errors / values).clip(1e-5),
        unknown=flows.get_indexer(pd.MultiIndex.from_frame(rows[["source", "cell"]])),
        statement=-1,
    )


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


def _rough(ledger: Ledger, rows: pd.DataFrame) -> np.ndarray:
    """A start for each unknown: its source's figure in the nearest year that has one."""
    start = np.empty(len(ledger.unknowns))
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
    return start
