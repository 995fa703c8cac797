"""A fit carried on into later years."""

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
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import Panel, panel_of, time_of, times_of
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._predict import Redrawn
from migkit.europe._imem._problem import regression
from migkit.europe._imem.estimates import Estimates

MOST_YEARS_AHEAD = 30


@dataclass(frozen=True, repr=False, eq=False)
class Ahead(ImemDraws, Estimates):
    """Has the fit's tables, for the years that were `asked` for."""

    origin: ImemDraws = field(kw_only=True)
    asked: Sequence[Any] = field(kw_only=True)
    later_countries: pd.DataFrame | None = field(kw_only=True)

    @property
    def _fit(self) -> "Ahead":
        return self

    @property
    def _fitted(self) -> int:
        return len(self.origin._panel.years)

    @property
    def _later_countries(self) -> pd.DataFrame | None:
        return self.later_countries

    @cached_property
    def _panel(self) -> Panel:
        tables = self.inputs["flows"], self.inputs["measurement"], self.inputs.get("world")
        # A year on the way counts too if a table speaks of it, since its values may be carried on.
        known = self.inputs["measurement"], self.inputs.get("countries"), self.later_countries
        named = [table["year"].unique() for table in known if table is not None and "year" in table]
        years = {time_of(year): year for year in chain(*named, self.asked)}
        last = self.origin._panel.years[-1]
        later = [
            _written_like(last, years[time], time)
            for time in range(int(times_of([last])[0]) + 1, int(times_of(self.asked).max()) + 1)
            if time in years
        ]
        return panel_of(*tables, self.settings["undercount_classes"], True, later)

    @cached_property
    def _layout(self) -> Layout:
        return replace(self.origin._layout, panel=self._panel)

    @cached_property
    def _values(self) -> pd.DataFrame:
        return self.origin._values.reindex(columns=self._layout.slots.index)

    @property
    def _labels(self) -> pd.DataFrame:
        labels = self._panel.labels
        return labels[labels["year"].isin(self.asked)]

    def _lasting(self, draws: np.ndarray | slice) -> np.ndarray:
        return self.origin._lasting(draws)

    def _log_flows(self, chosen: np.ndarray) -> np.ndarray:
        pair, year = np.divmod(chosen, len(self._panel.years))
        flows, past = np.empty((len(self._values), len(chosen)), np.float32), year < self._fitted
        flows[:, past] = self.origin._log_flows((pair * self._fitted + year)[past])
        if not past.all():
            flows[:, ~past] = self._later_flows[pair[~past], year[~past] - self._fitted].T
        return flows

    @cached_property
    def _later_flows(self) -> np.ndarray:
        """By pair, later year and draw."""
        pairs, years, _ = self._panel.counts.shape
        flows = np.empty((pairs, years - self._fitted, len(self._values)), np.float32)
        random = np.random.default_rng([self.settings["seed"], 3])
        if self._layout.dynamic:
            for each in Redrawn.of(self, np.arange(len(self._values))):
                flows[..., each.draws] = each.log_flows(random)[:, self._fitted :]
        else:
            for draws in np.array_split(np.arange(len(self._values)), flows.size // 10**6 + 1):
                flows[..., draws] = self._by_the_draft(draws, random)
        return flows

    def _by_the_draft(self, draws: np.ndarray, random: np.random.Generator) -> np.ndarray:
        """The pair effects stay, and the year effect walks on with steps like its past ones."""
        values, fitted = self._values.to_numpy()[draws], self._fitted
        means = regression(self._arrays, values)
        past = self.posterior.flat("log_flow")[draws].T.reshape(len(means), fitted, -1)
        gaps = past - means[:, :fitted]
        of_flow, of_pair = values.T[self._layout.spreads[:, :2].T]
        precision = of_pair + fitted * of_flow
        effects = random.normal(of_flow * gaps.sum(axis=1) / precision, precision**-0.5)
        flows = random.normal(means[:, fitted:] + effects[:, None], of_flow[:, None] ** -0.5)

        times = self._panel.times
        slots = [self._layout.slot("coefficient", f"within: year_{y}") for y in self._panel.years]
        by_year = np.vstack([values[:, slots[: fitted - 1]].T, np.zeros(len(draws))])
        seen = np.flatnonzero(~np.isnan(self._panel.counts).all(axis=(0, 2)))
        squares = 1 / np.diff(times[seen]) @ np.diff(by_year[seen], axis=0) ** 2
        # The steps' variance, under a prior that is worth two steps of a tenth.
        variance = (squares + 2 * 0.1**2) / random.chisquare(len(seen) + 1, len(draws))
        steps = random.normal(0, np.sqrt(np.outer(np.diff(times[fitted - 1 :]), variance)))
        return flows + steps.cumsum(axis=0)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        return "IMEM, forecast", [("Years", listed(self.asked))]


def ahead(fit: ImemDraws, years: Any, countries: pd.DataFrame | None = None) -> Ahead:
    """The last year with reports may be asked for too, since they may be only some of its own."""
    panel, given = fit._panel, as_tuple(years)
    if not given:
        raise InputError("There are no years to forecast. Give one or several, such as [2009].")
    times, known = times_of(given), panel.times
    if len(known) < 2 or (np.diff(known) < 0).any():
        raise InputError(
            "A forecast needs a fit to at least two years, written alike, to learn how flows "
            f"change. This one has {listed(panel.years)}."
        )
    latest = known[panel.latest]
    if (past := (times < latest) | ((times < known[-1]) & ~np.isin(times, known))).any():
        raise InputError(
            f"{listed(np.array(given, object)[past])} cannot be forecast, since the fit runs to "
            f"{panel.years[-1]}. See its .flows, or fit to earlier years only. For a year that the "
            "flows skip, add a row with no reports and fit again."
        )
    if times.max() > known[-1] + MOST_YEARS_AHEAD:
        raise InputError(
            f"{times.max():.0f} is more than {MOST_YEARS_AHEAD} years after the fit's last, which "
            "is the limit. Ask for earlier years."
        )
    fitted = dict(zip(known, panel.years, strict=True))
    asked = [
        fitted.get(times[n], _written_like(panel.years[-1], given[n], int(times[n])))
        for n in times.argsort()
    ]
    if countries is not None:
        rows = gate.records(
            countries, ["country", "year"], [], "the countries", most=10**6, totals=False
        ).index
        used = gate.positions(rows.get_level_values("year"), asked) >= 0
        if not (used & (gate.positions(rows.get_level_values(0), panel.countries) >= 0)).any():
            raise InputError(
                f"The countries have no row for any of the fit's countries in {listed(asked)}. "
                "Check their labels, or leave them out."
            )
    stored = fit.posterior, fit.priors, fit.inputs, fit.settings
    return Ahead(*stored, origin=fit, asked=asked, later_countries=countries)


def later_years(fit: ImemDraws, years: Iterable[Any]) -> list[Any]:
    """Those that a forecast could reach."""
    last = time_of(fit._panel.years[-1])
    times = {year: time_of(year) for year in years}
    if last is None:
        return []
    return [year for year, time in times.items() if time and 0 < time - last <= MOST_YEARS_AHEAD]


def _written_like(model: Any, label: Any, time: int) -> Any:
    if isinstance(model, pd.Period):
        return model + (time - model.year)
    if isinstance(model, Real):
        return time
    return str(label) if isinstance(model, str) else label
