"""Every term of the account's model, as chapter 21 sets them out.

The system model, for each flow y in a cell whose people at risk are L::

    log(y / L) = age pattern + year's level + noise

The data model, for each source's figure n of a true count y::

    log n = log y + shared error + yearly error + register's coverage + noise

Each of these, and each prior, states that a sum of terms is normal. So the log posterior is a sum
of squared residuals. Two parts are set from the sources' rough figures: the centre of the first
year's vague prior, and the Poisson part of each rate's noise.

To add a term, first make its effects with `statements`. For the system model, append them to
`predictors` in `_add_system_model`. For the data model, append them to `terms` in
`_add_data_model`, with their multiplier. Everything else reads those two lists.
"""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core.labels import sex_of
from migkit.projection._account_options import Options
from migkit.projection._ledger import Ledger, ledger_of
from migkit.projection._sources import FLOWS, MIGRATION, STOCKS, Sources
from migkit.projection._statements import Statements, Terms


class RateSds(NamedTuple):
    cell: float  # how far a log rate strays in one cell
    year: float  # how far its level moves from one year to the next


_RATE_SDS = {
    "births": RateSds(cell=0.02, year=0.03),
    "deaths": RateSds(cell=0.05, year=0.03),
    "immigration": RateSds(cell=0.1, year=0.15),
    "emigration": RateSds(cell=0.1, year=0.15),
}
_VAGUE_SD = 10.0
_RATE_AGE_STEP = 0.5  # the sd of a log rate's change from one age to the next
_COVERAGE_AGE_STEP = 0.01  # the same for the register's log coverage
_COVERAGE_BY_SEX = 0.05
_TREND_SMOOTHNESS = 5  # trends at neighbouring ages differ this many times less than they vary
_WILDEST_GAP = 5.0  # in logs; only sources in gross conflict reach it


class _MigrationRate(NamedTuple):
    unknowns: np.ndarray
    predictors: np.ndarray  # the variables that add up to each one's expected log count


class AccountModel:
    """The statements, and their residuals at any point.

    A *point* holds the logs of the ledger's unknowns, and then the effects. Statements also use the
    logs of some *counts* that follow from the unknowns: each cell's population, each cell's
    exposure, and each year's mothers. A statement refers to a *variable* by its place in this row::

        | populations | exposures | mothers | unknowns | effects |
        |------------- counts --------------|------ a point -----|

    A term is a pair: the places of some variables, one for each statement, and their multiplier.

    Attributes:
        data: The figures that are measured with error, as `_measurements` gives them, each with the
            number of its ``statement``.
        priors: Those of the shared errors, by source.
        shared_errors: The place of each of those in a point.
        system_statements: How many come before the first that is about a source.
        start: A rough log of each unknown.
    """

    def __init__(self, sources: Sources, options: Options) -> None:
        self.sources = sources
        self.options = options
        self.ledger = ledger_of(sources, options.until, options.unit)
        self.data = _measurements(self.ledger)
        self.start = np.log(_rough_unknowns(self.ledger, self.data))
        priors = options.shared_priors(sources.names)
        self.priors = {name: priors[name] for name in sources.names if name in priors}
        self.shared_errors: dict[str, int] = {}
        self._migration_rates: list[_MigrationRate] = []

        # Each of these matrices turns the cells' populations into counts.
        population = sparse.eye_array(len(self.ledger.cells))
        # `ageing` gives each cohort's size a year before. That of the newborn was zero.
        self.exposure = sparse.csr_array((population + self.ledger.ageing) / 2)
        self.mothers = _mothers(self.ledger)
        self._to_counts = sparse.csr_array(sparse.vstack([population, self.exposure, self.mothers]))
        self._first_exposure = len(self.ledger.cells)
        self._first_mothers = 2 * len(self.ledger.cells)
        self._first_unknown = self._to_counts.shape[0]

        statements = Statements(self._first_unknown + len(self.start))
        for flow in FLOWS:
            self._add_system_model(statements, flow)
        first_year, _ = self.ledger.unknowns_of("population")
        statements.add([(self._first_unknown + first_year, 1)], self.start[first_year], _VAGUE_SD)
        self.system_statements = statements.count
        for source in sources.names:
            self._add_data_model(statements, source)

        matrix = statements.matrix()
        self._on_counts = matrix[:, : self._first_unknown]
        self.on_point = matrix[:, self._first_unknown :]
        self.targets = statements.targets()

    def _add_system_model(self, statements: Statements, flow: str) -> None:
        years, sexes, ages = self.ledger.shape
        unknowns, cells = self.ledger.unknowns_of(flow)
        year, sex, age = np.unravel_index(cells, self.ledger.shape)
        cell_sd = self.options.volatility * _RATE_SDS[flow].cell
        year_sd = self.options.volatility * _RATE_SDS[flow].year

        if flow == "births":
            at_risk = self._first_mothers + year
            ages = 1
        else:
            at_risk = self._first_exposure + cells
        age_pattern = statements.random_walks(sexes, ages, _VAGUE_SD, _RATE_AGE_STEP)[sex, age]
        level = statements.random_walks(1, years, year_sd, year_sd)[0, year]
        predictors = [at_risk, age_pattern, level]

        terms: Terms = [(self._first_unknown + unknowns, 1)]
        terms += [(predictor, -1) for predictor in predictors]
        poisson_variance = np.exp(-self.start[unknowns])  # of a count's log, it is 1 / the count
        statements.add(terms, 0, np.sqrt(cell_sd**2 + poisson_variance))
        if flow in MIGRATION:
            self._migration_rates.append(_MigrationRate(unknowns, np.array(predictors)))

    def _add_data_model(self, statements: Statements, source: str) -> None:
        years, sexes, ages = self.ledger.shape
        rows = self.data[self.data["source"] == source]
        year, sex, age = np.unravel_index(rows["cell"], self.ledger.shape)

        # The place of the true count that each figure measures: a population, or a flow.
        places = rows["cell"] if source in STOCKS else self._first_unknown + rows["unknown"]
        terms: Terms = [(places.to_numpy(), 1)]
        if source in self.priors:
            prior = self.priors[source]
            shared_error = statements.normal_effects(1, prior.sd, prior.mean)
            terms.append((shared_error.repeat(len(rows)), 1))
            self.shared_errors[source] = shared_error.item() - self._first_unknown
        if source in self.options.yearly_sds:
            yearly_error = statements.normal_effects(years, self.options.yearly_sds[source])
            terms.append((yearly_error[year], 1))
        if source == "register":
            if sexes * ages > 1:
                # Each walk over the ages starts apart only if there are two sexes. With one, its
                # start could not be told from the shared error.
                first_sd = _COVERAGE_BY_SEX if sexes > 1 else _COVERAGE_AGE_STEP
                coverage = statements.random_walks(sexes, ages, first_sd, _COVERAGE_AGE_STEP)
                terms.append((coverage[sex, age], 1))
            # Coverage has a steady trend at each sex and age, and wanders for all of them at once.
            drift = self.options.register_drift
            trend = statements.random_walks(sexes, ages, drift, drift / _TREND_SMOOTHNESS)
            terms.append((trend[sex, age], year.astype(float)))
            wandering = statements.random_walks(1, years, drift, drift)
            terms.append((wandering[0, year], 1))

        log_figures = np.log(rows["value"].to_numpy())
        numbers = statements.add(terms, log_figures, rows["sd"].to_numpy())
        self.data.loc[rows.index, "statement"] = numbers

    def unknowns_at(self, point: np.ndarray) -> np.ndarray:
        """In people, for a point or for each row of several."""
        return np.exp(point[..., : len(self.start)])

    def _counts_at(self, point: np.ndarray) -> np.ndarray:
        population = self.ledger.identity @ self.unknowns_at(point) + self.ledger.other_changes
        return self._to_counts @ population

    def residuals(self, point: np.ndarray) -> np.ndarray:
        """Each statement's sum less its mean, in standard deviations."""
        counts = self._counts_at(point)
        # Below one person the log goes on as a line, so that a bad start can recover.
        log_counts = np.log(counts.clip(1)) + (counts - 1).clip(max=0)
        return self._on_counts @ log_counts + self.on_point @ point - self.targets

    def jacobian(self, point: np.ndarray, quasi_likelihood: bool = False) -> sparse.csc_array:
        """J, the derivative of each residual r by each element of the point.

        The posterior's mode solves J'r = 0. But a flow y moves the population by y for each unit
        of its log, so a large flow closes a gap in the stocks more cheaply than a small one. The
        mode therefore inflates immigration and emigration together, as the posterior's bulk does
        not.

        With `quasi_likelihood` the result is not J but J*, in which that factor y is replaced by
        the count that the system model expects. The account's centre solves J*'r = 0. This is the
        usual quasi-likelihood equation, whose weights come from fitted values.
        """
        counts = self._counts_at(point).clip(1)
        unknowns = self.unknowns_at(point)
        if quasi_likelihood:
            variables = np.concatenate([np.log(counts), point])
            for rate in self._migration_rates:
                gap = variables[rate.predictors].sum(axis=0) - point[rate.unknowns]
                unknowns[rate.unknowns] *= np.exp(gap.clip(-_WILDEST_GAP, _WILDEST_GAP))
        # The chain rule: from a log unknown to the unknown, to a count, and to the count's log.
        counts_by_unknown = self._to_counts @ self.ledger.identity
        through_counts = (self._on_counts / counts) @ counts_by_unknown * unknowns
        for_effects = sparse.csc_array((len(self.targets), len(point) - len(unknowns)))
        return sparse.csc_array(sparse.hstack([through_counts, for_effects]) + self.on_point)


def _measurements(ledger: Ledger) -> pd.DataFrame:
    """Each figure as `given`, a `value` above zero, its log's `sd`, and a flow's `unknown`."""
    rows = ledger.rows[ledger.rows["source"] != "other"].reset_index(drop=True)
    # A zero has no log. A source's exact zeros in one year share half a person between them, and
    # one with a standard error becomes that error, up to a half.
    zeros = (rows["value"] == 0).groupby([rows["source"], rows["year"]]).transform("sum")
    in_place_of_zero = np.maximum(0.5 / zeros.clip(1), rows["se"].clip(upper=0.5))
    values = rows["value"].where(rows["value"] > 0, in_place_of_zero)
    # No count is surer than half a person, or a tenth of a small one.
    errors = np.maximum(rows["se"], (values / 10).clip(upper=0.5))
    unknowns = pd.MultiIndex.from_frame(ledger.unknowns)
    return rows.assign(
        given=rows["value"],
        value=values,
        sd=(errors / values).clip(1e-5),
        unknown=unknowns.get_indexer(pd.MultiIndex.from_frame(rows[["source", "cell"]])),
        statement=-1,
    )


def _mothers(ledger: Ledger) -> sparse.csr_array:
    """By year, the mean number of women aged 15-49; or of everyone, without that detail."""
    years, sexes, ages = ledger.shape
    is_female = np.array([sex_of(sex) == "female" for sex in ledger.cells.levels[1]])
    if not is_female.any():
        is_female = np.full(sexes, True)
    age = np.arange(ages)
    is_fertile = (age >= 15) & (age < 50) if ages > 15 else np.full(ages, True)
    in_one_year = sparse.csr_array(np.outer(is_female, is_fertile).reshape(1, -1).astype(float))
    mean_of_start_and_end = (sparse.eye_array(years) + sparse.eye_array(years, k=-1)) / 2
    return sparse.csr_array(sparse.kron(mean_of_start_and_end, in_one_year))


def _rough_unknowns(ledger: Ledger, data: pd.DataFrame) -> np.ndarray:
    """Each unknown's figure in its source, from a neighbouring year or else age if it has none."""
    rough = np.empty(len(ledger.unknowns))
    for part in ["population", *FLOWS]:
        values = np.full(len(ledger.cells), np.nan)
        sources = ["register", "census"] if part == "population" else [part]  # the last prevails
        for source in sources:
            rows = data[data["source"] == source]
            values[rows["cell"]] = rows["value"]
        by_year = pd.DataFrame(values.reshape(len(ledger.years), -1))
        filled = by_year.ffill().bfill().ffill(axis="columns").bfill(axis="columns")
        unknowns, cells = ledger.unknowns_of(part)
        rough[unknowns] = filled.to_numpy().ravel()[cells]
    return rough
