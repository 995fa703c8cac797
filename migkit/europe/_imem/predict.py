"""What a fit predicts: the reports that each side would make, and the flows of later years.

A *replicate* of a report (the draft's equations 14-16) keeps a draw's true flow, distortions and
lasting errors, and takes a new error ε and a new Poisson count::

    n' ~ Poisson(μ'),    log μ' = log y + δ + log λ + log c + lasting errors + ε'

For cross-validation there is also each report's likelihood given all the others. Given its own true
flow a report is predicted far too well, so there every random effect is integrated out.

For a *forecast* the fit's terms are laid out again on a panel with more years, which have no
reports. Each effect takes its columns from that panel. In the dynamic model each random effect
gains new shocks, so every drift goes on. In the draft's model::

    log y_ijt = β'z_ijt + U_ij + ξ_ijt + a_t

U stays, ξ is new, and the year effect a walks on with steps like its past ones.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import chain
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed
from migkit.bayes._fit import intervals_from
from migkit.bayes._observations import Observations
from migkit.europe._imem.data import (
    ABSENT,
    SIDES,
    WORLD,
    YEAR_AXIS,
    Panel,
    panel_of,
    time_of,
    times_of,
)
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.engine.counts import draw_log_means, log_probability
from migkit.europe._imem.engine.marginal import Covariance, diagonals
from migkit.europe._imem.engine.poisson import VARIANCES, scores_of_pairs, variance_positions
from migkit.europe._imem.engine.quick import batches
from migkit.europe._imem.estimates import Estimates
from migkit.europe._imem.model import Model
from migkit.europe._imem.terms import UnsupportedTermError

_REPLICATES = 1_000  # as in the draft
_REPORTS_AT_ONCE = 2_000
_VALUES_AT_ONCE = 50_000  # which keeps the working arrays small
_MOST_LOG_MEAN = 40  # beyond which NumPy cannot draw a count
_LEFT_OUT = (
    "One report: one side's count of one flow in one year. Its log mean, true flow, pair effect "
    "and persistent error are integrated out. The partner's report and the other years stay in."
)
_LEFT_OUT_OF_DYNAMIC = (
    "One report: one side's count of one flow in one year. Every path, drift and error is "
    "integrated out. The weights stay as all the reports set them, which flatters the fit a little."
)

MOST_YEARS_AHEAD = 30
_LATER_FLOWS_AT_ONCE = 1_000_000
# The prior for the year effect's steps is worth this many steps, of this size.
_PRIOR_STEPS = 2
_PRIOR_STEP_SIZE = 0.1


# ---- Reports ----


@dataclass(frozen=True)
class DynamicDraws:
    """Some of a dynamic fit's draws, ready for the paths and errors that it does not store.

    Attributes:
        draws: Their positions among those that were asked for.
        regression: β'z, by pair, year and draw.
        residuals: The working figures less all that the parameters fix, by pair, row and draw.
    """

    draws: np.ndarray
    covariance: Covariance
    regression: np.ndarray
    residuals: np.ndarray

    @classmethod
    def batches_of(cls, fit: ImemDraws, draws: np.ndarray) -> Iterator["DynamicDraws"]:
        model = fit._model
        working = fit._working
        values = fit._values.to_numpy()[draws]
        distortions = np.nan_to_num(model.distortions(values)).T
        system = model.panel.system.reshape(working.values.shape)
        for batch in batches(model, values):
            log_sizes = np.log(np.where(model.variance_powers, values[batch.leader], 1))
            covariance = Covariance(fit._random_effects, working, log_sizes)
            for part in batch.parts:
                regression = model.regression(values[part])
                fixed = regression.repeat(len(SIDES), axis=1) + distortions[:, part][system]
                yield cls(part, covariance, regression, working.values[..., None] - fixed)

    def draw_log_flows(self, random: np.random.Generator) -> np.ndarray:
        """By pair, year and draw."""
        paths, shocks = self.covariance.draw_random_effects(self.residuals, random)
        return self.regression + self.covariance.random_effects.on_flows(paths, shocks)

    def draw_log_means(self, random: np.random.Generator) -> np.ndarray:
        """log μ', by draw and report."""
        covariance = self.covariance
        random_effects = covariance.random_effects
        paths, shocks = covariance.draw_random_effects(self.residuals, random)
        is_noise = random_effects.pairs.is_report_noise
        sds = np.sqrt(covariance.pair_variances[:, is_noise, None])
        shocks[:, is_noise] = sds * random.standard_normal(shocks[:, is_noise].shape)
        fixed = covariance.working.values[..., None] - self.residuals
        means = fixed + random_effects.paths_to_rows(paths) + random_effects.pairs.loadings @ shocks
        return means.reshape(-1, len(self.draws)).T


def replicates(fit: ImemDraws, reports: np.ndarray) -> Iterator[np.ndarray]:
    """By replicate and report, for a block of these reports at a time.

    A report is NaN throughout if nothing is known about how it would be made.
    """
    model = fit._model
    random = np.random.default_rng(fit.settings["seed"])
    draws = np.unique(np.linspace(0, len(fit._values) - 1, _REPLICATES).astype(int))
    values = fit._values.to_numpy()[draws]
    distortions = model.distortions(values)
    sds = model.error_sds(values)
    if model.dynamic:
        all_log_means = np.empty((len(draws), len(reports)), np.float32)
        for batch in DynamicDraws.batches_of(fit, draws):
            all_log_means[batch.draws] = batch.draw_log_means(random)[:, reports]
    else:
        persistent = fit._persistent_errors(draws)

    for block in np.array_split(np.arange(len(reports)), len(reports) // _REPORTS_AT_ONCE + 1):
        pair, year, side = np.unravel_index(reports[block], model.panel.counts.shape)
        system = model.panel.system[pair, year, side]
        if model.dynamic:
            log_means = all_log_means[:, block].astype(float)
        else:
            log_flows = fit._log_flows(reports[block] // len(SIDES))[draws]
            noise = sds[:, system] * random.standard_normal(log_flows.shape)
            log_means = log_flows + persistent[:, pair, side] + distortions[:, system] + noise
        unknown = (system == ABSENT) | np.isnan(distortions[0, system] + sds[0, system])
        counts = _draw_counts(np.where(unknown, 0, log_means), random)
        yield np.where(unknown, np.nan, counts)


def reports_table(fit: ImemDraws, flows: np.ndarray, level: float) -> pd.DataFrame:
    """The interval for each report of these flows. The rest of the world makes none."""
    reports = (len(SIDES) * flows[:, None] + np.arange(len(SIDES))).ravel()
    reporters = fit._panel.labels[["origin", "destination"]].to_numpy().ravel()
    reports = reports[reporters[reports] != WORLD]
    labels = fit._panel.report_labels(reports)
    tables = []
    start = 0
    for draws in replicates(fit, reports):
        _, count = draws.shape
        tables.append(intervals_from(fit, labels.iloc[start : start + count], draws, level))
        start += count
    return pd.concat(tables)


def observations_of(fit: ImemDraws) -> Observations:
    """The reports, each with its log likelihood given the others, and its replicates."""
    panel = fit._panel
    fit._model.require_observations("report", by="cross-validation")
    counts = panel.counts[panel.reported]
    random = np.random.default_rng([fit.settings["seed"], 2])
    log_likelihood = np.empty((len(fit._values), len(counts)), np.float32)
    replicated = np.empty_like(log_likelihood)
    leave_out = _leave_out_of_dynamic if fit._dynamic else _leave_out_of_draft
    for part in leave_out(fit, random):
        log_likelihood[part.draws] = log_probability(counts, part.centres, part.variances)
        replicated[part.draws] = part.replicates
    unit = _LEFT_OUT_OF_DYNAMIC if fit._dynamic else _LEFT_OUT
    return Observations("report", unit, panel.report_names(), counts, log_likelihood, replicated)


@dataclass(frozen=True)
class _LeftOut:
    """By draw and report: the normal distribution of log μ given all the other reports."""

    draws: np.ndarray | slice
    centres: np.ndarray
    variances: np.ndarray
    replicates: np.ndarray


def _leave_out_of_draft(fit: ImemDraws, random: np.random.Generator) -> Iterator[_LeftOut]:
    """The log means of the pair's other reports are held fixed. They are not stored, but drawn."""
    model = fit._model
    panel = model.panel
    pair, year, side = np.nonzero(panel.reported)
    flows = pair * len(panel.years) + year
    counts = panel.counts[panel.reported]
    system = panel.system[panel.reported]
    all_values = fit._values.to_numpy()
    all_distortions = model.distortions(all_values)
    all_sds = model.error_sds(all_values)
    at_once = _VALUES_AT_ONCE // len(counts) + 1
    for start in range(0, len(all_values), at_once):
        draws = slice(start, start + at_once)
        values = all_values[draws]
        distortions = all_distortions[draws][:, system]
        sds = all_sds[draws][:, system]
        centres = fit.posterior.flat("log_flow")[draws][:, flows] + distortions
        centres += fit._persistent_errors(draws)[:, pair, side]
        replicated = _draw_counts(random.normal(centres, sds), random)

        log_means = draw_log_means(counts, centres, sds**2, random)
        residuals = log_means - distortions - model.regression(values)[pair, year].T
        scores, precisions = _scores_and_precisions(model, values, residuals, sds**-2)
        yield _LeftOut(draws, log_means - scores / precisions, 1 / precisions, replicated)


def _scores_and_precisions(
    model: Model, values: np.ndarray, residuals: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """By draw and report: the precision matrix times the residuals, and its diagonal."""
    reported = model.panel.reported
    _, years, sides = reported.shape

    def by_pair(by_report: np.ndarray) -> np.ndarray:
        """Each draw's pairs follow those of the draw before."""
        grid = np.zeros((len(values), *reported.shape))
        grid[:, reported] = by_report
        return grid.reshape(-1, years, sides)

    def by_report(grid: np.ndarray) -> np.ndarray:
        return grid.reshape(len(values), *reported.shape)[:, reported]

    positions = variance_positions(model)
    variances = np.where(positions == ABSENT, 0, 1 / values[:, positions]).reshape(-1, VARIANCES)
    scores, variance_scores = scores_of_pairs(
        by_pair(residuals), by_pair(weights), np.ascontiguousarray(variances)
    )
    return by_report(scores), by_report(scores**2 - 2 * variance_scores)


def _leave_out_of_dynamic(fit: ImemDraws, random: np.random.Generator) -> Iterator[_LeftOut]:
    reported = fit._panel.reported.ravel()
    figures = fit._working.values.ravel()[reported]
    figure_variances = fit._working.variances.ravel()[reported]
    for batch in DynamicDraws.batches_of(fit, np.arange(len(fit._values))):
        replicated = _draw_counts(batch.draw_log_means(random)[:, reported], random)
        pair_blocks, _ = batch.covariance.precision_blocks
        precisions = diagonals(pair_blocks).ravel()[reported]
        scores = batch.covariance.solve(batch.residuals).reshape(-1, len(batch.draws))[reported].T
        variances = np.maximum(1 / precisions - figure_variances, 1e-8)
        yield _LeftOut(batch.draws, figures - scores / precisions, variances, replicated)


def _draw_counts(log_means: np.ndarray, random: np.random.Generator) -> np.ndarray:
    return random.poisson(np.exp(np.minimum(log_means, _MOST_LOG_MEAN)))


# ---- Later years ----


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(ImemDraws, Estimates):
    """Has the tables of the `origin` fit, for the years that were `asked` for."""

    origin: ImemDraws = field(kw_only=True)
    asked: Sequence[Any] = field(kw_only=True)
    later_countries: pd.DataFrame | None = field(kw_only=True)

    @property
    def _fit(self) -> "Forecast":
        return self

    @cached_property
    def _panel(self) -> Panel:
        # A year on the way counts too if a table speaks of it, since its values may be carried on.
        known = self.inputs["measurement"], self.inputs.get("countries"), self.later_countries
        named = [table["year"].unique() for table in known if table is not None and "year" in table]
        label_at = {time_of(year): year for year in chain(*named, self.asked)}
        fitted = self.origin._panel
        times = range(int(fitted.times[-1]) + 1, int(times_of(self.asked).max()) + 1)
        later = [
            _written_like(fitted.years[-1], label_at[time], time)
            for time in times
            if time in label_at
        ]
        tables = self.inputs["flows"], self.inputs["measurement"], self.inputs.get("world")
        return panel_of(*tables, self.settings["undercount_classes"], in_time=True, later=later)

    @cached_property
    def _model(self) -> Model:
        model = replace(self.origin._model, data=self._data(self.later_countries))
        on_flows = model.parameters.iloc[: model.flow_design.shape[1]]
        unfitted = on_flows["term"][~on_flows.index.isin(self.origin._model.parameters.index)]
        if len(unfitted):
            reason = "in a forecast it has a parameter that was not fitted"
            raise UnsupportedTermError(unfitted.iloc[0], reason)
        return model

    @property
    def _labels(self) -> pd.DataFrame:
        labels = self._panel.labels
        return labels[labels["year"].isin(self.asked)]

    def _persistent_errors(self, draws: np.ndarray | slice) -> np.ndarray:
        return self.origin._persistent_errors(draws)

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        fitted_years = self._panel.fitted_years
        pair, year = np.divmod(chosen, len(self._panel.years))
        is_later = year >= fitted_years
        log_flows = np.empty((len(self._values), len(chosen)), np.float32)
        log_flows[:, ~is_later] = self.origin._log_flows((pair * fitted_years + year)[~is_later])
        if is_later.any():
            later = self._later_log_flows[pair[is_later], year[is_later] - fitted_years]
            log_flows[:, is_later] = later.T
        return log_flows

    @cached_property
    def _later_log_flows(self) -> np.ndarray:
        """By pair, later year and draw."""
        pairs, years, _ = self._panel.counts.shape
        fitted_years = self._panel.fitted_years
        every_draw = np.arange(len(self._values))
        log_flows = np.empty((pairs, years - fitted_years, len(every_draw)), np.float32)
        random = np.random.default_rng([self.settings["seed"], 3])
        if self._dynamic:
            for batch in DynamicDraws.batches_of(self, every_draw):
                log_flows[..., batch.draws] = batch.draw_log_flows(random)[:, fitted_years:]
        else:
            for draws in np.array_split(every_draw, log_flows.size // _LATER_FLOWS_AT_ONCE + 1):
                log_flows[..., draws] = self._draw_from_draft(draws, random)
        return log_flows

    def _draw_from_draft(self, draws: np.ndarray, random: np.random.Generator) -> np.ndarray:
        fitted_years = self._panel.fitted_years
        values = self._values.to_numpy()[draws]
        regression = self._model.regression(values)
        flow_precision = values.T[self._model.draft_variances.flow]  # by pair and draw
        pair_precision = values.T[self._model.draft_variances.pair]

        # A fit does not store U, but it is normal given the fitted years' U + ξ.
        past = self.posterior.flat("log_flow")[draws].T.reshape(len(regression), fitted_years, -1)
        total = (past - regression[:, :fitted_years]).sum(axis=YEAR_AXIS)
        precision = pair_precision + fitted_years * flow_precision
        pair_effects = random.normal(flow_precision * total / precision, precision**-0.5)

        expected = regression[:, fitted_years:] + pair_effects[:, None]
        log_flows = random.normal(expected, flow_precision[:, None] ** -0.5)
        return log_flows + self._draw_year_effects(values, random)

    def _draw_year_effects(self, values: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """By later year and draw."""
        panel = self._panel
        last = panel.fitted_years - 1  # the reference year, whose effect is zero
        labels = [f"within: year_{year}" for year in panel.years[:last]]
        positions = [self._model.position("coefficient", label) for label in labels]
        effects = np.vstack([values[:, positions].T, np.zeros(len(values))])

        past_steps = np.diff(effects[panel.reported_years], axis=0)
        past_gaps = np.diff(panel.times[panel.reported_years])
        squares = 1 / past_gaps @ past_steps**2 + _PRIOR_STEPS * _PRIOR_STEP_SIZE**2
        variance = squares / random.chisquare(len(past_gaps) + _PRIOR_STEPS, len(values))
        steps = random.normal(0, np.sqrt(np.outer(np.diff(panel.times[last:]), variance)))
        return steps.cumsum(axis=0)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "IMEM, forecast", [("Years", listed(self.asked))]


def ahead(fit: ImemDraws, years: Any, countries: pd.DataFrame | None = None) -> Forecast:
    """The last year with reports may be asked for too, since they may be only some of its own."""
    panel = fit._panel
    given = as_tuple(years)
    _check_years(panel, given)
    fitted_at = dict(zip(panel.times, panel.years, strict=True))
    given_at = dict(zip(times_of(given), given, strict=True))
    asked = [
        fitted_at.get(time, _written_like(panel.years[-1], given_at[time], int(time)))
        for time in sorted(given_at)
    ]
    if countries is not None:
        _check_countries(countries, panel, asked)
    stored = fit.posterior, fit.priors, fit.inputs, fit.settings
    return Forecast(*stored, origin=fit, asked=asked, later_countries=countries)


def later_years(fit: ImemDraws, years: Iterable[Any]) -> list[Any]:
    """Those that a forecast could reach."""
    last = time_of(fit._panel.years[-1])
    times = {year: time_of(year) for year in years}
    if last is None:
        return []
    return [year for year, time in times.items() if time and 0 < time - last <= MOST_YEARS_AHEAD]


def _check_years(panel: Panel, years: Sequence[Any]) -> None:
    if not years:
        raise InputError("There are no years to forecast. Give one or several, such as [2009].")
    times = times_of(years)
    fitted = panel.times
    if len(fitted) < 2 or (np.diff(fitted) < 0).any():
        raise InputError(
            "A forecast needs a fit to at least two years, written alike, to learn how flows "
            f"change. This one has {listed(panel.years)}."
        )
    is_skipped = (times < fitted[-1]) & ~np.isin(times, fitted)
    is_past = is_skipped | (times < fitted[panel.reported_years[-1]])
    if is_past.any():
        raise InputError(
            f"{listed(np.array(years, object)[is_past])} cannot be forecast, since the fit runs to "
            f"{panel.years[-1]}. See its .intervals(), or fit to earlier years only. For a year "
            "that the flows skip, add a row with no reports and fit again."
        )
    if times.max() > fitted[-1] + MOST_YEARS_AHEAD:
        raise InputError(
            f"{times.max():.0f} is more than {MOST_YEARS_AHEAD} years after the fit's last, which "
            "is the limit. Ask for earlier years."
        )


def _check_countries(countries: pd.DataFrame, panel: Panel, years: list[Any]) -> None:
    keys = ["country", "year"]
    rows = gate.records(countries, keys, [], "the countries", most=10**6, totals=False).index
    in_years = gate.positions(rows.get_level_values("year"), years) >= 0
    in_fit = gate.positions(rows.get_level_values("country"), panel.countries) >= 0
    if not (in_years & in_fit).any():
        raise InputError(
            f"The countries have no row for any of the fit's countries in {listed(years)}. "
            "Check their labels, or leave them out."
        )


def _written_like(example: Any, label: Any, time: int) -> Any:
    """A later year's label, of the same type as one of the fit's."""
    if isinstance(example, pd.Period):
        return example + (time - example.year)
    if isinstance(example, Real):
        return time
    return str(label) if isinstance(example, str) else label
