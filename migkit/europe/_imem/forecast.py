"""A fit carried on into later years.

The fit's own terms are laid out again on a panel with more years, which have no reports. Each
effect takes its columns from that panel. In the dynamic model each random effect gains new shocks,
so every drift goes on. In the draft's model::

    log y_ijt = β'z_ijt + U_ij + ξ_ijt + a_t

U stays, ξ is new, and the year effect a walks on with steps like its past ones.
"""

from collections.abc import Iterable, Sequence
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
from migkit.europe._imem.data import (
    YEAR_AXIS,
    Panel,
    panel_of,
    time_of,
    times_of,
)
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.estimates import Estimates
from migkit.europe._imem.model import Model
from migkit.europe._imem.predict import DynamicDraws
from migkit.europe._imem.terms import UnsupportedTermError

MOST_YEARS_AHEAD = 30
_LATER_FLOWS_AT_ONCE = 1_000_000
# The prior for the year effect's steps is worth this many steps, of this size.
_PRIOR_STEPS = 2
_PRIOR_STEP_SIZE = 0.1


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
