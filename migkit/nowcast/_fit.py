"""Fitting the model, and fitting it again with something changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from types import EllipsisType
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import (
    InputError,
    check_choice,
    check_whole,
    listed,
    warn_about_fit,
    warn_about_input,
)
from migkit._core.results import Result
from migkit._core.sources import credited, estimated
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.nowcast._inputs import Links, Monthly, monthly_of
from migkit.nowcast._likelihood import maximised
from migkit.nowcast._model import SharedShocks
from migkit.nowcast._pass_through import SHARE, Beliefs, PassThrough, beliefs_of, presets
from migkit.nowcast._results import LIMITS, Estimates, Given
from migkit.nowcast._states import States
from migkit.nowcast._sums import parts_of, summed
from migkit.nowcast._uncertain import Groundwork, Uncertain
from migkit.nowcast._weights import at_fitted_level
from migkit.priors import Prior

_TOTAL = "All streams together"
_QUICK_DRAWS = 6_000  # among all the streams, for the controls' total
_MONTHS_BEFORE = 4  # that the controls show ahead of the first link


@dataclass(frozen=True, repr=False, eq=False)
class Nowcast(Estimates, Result):
    """A fitted nowcast. Its estimates are of the true flows, without the survey's error.

    Attributes:
        model: The statsmodels model. ``model.smooth(params)`` gives its full results. If the
            pass-through has a prior, this model, its likelihood and its residuals leave out each
            stream's figures from its first link on, and those figures update the prior.
        params: Its parameters.
        problems: Each reason to doubt that the likelihood reached its top.
    """

    _revised: bool = False

    @property
    def priors(self) -> Mapping[str, Prior]:
        """The priors named ``pass_through`` and, if "uncertain", ``lag`` and ``own_moves``.

        A stream's own are named like ``pass_through[EU]``. The paper's model has none.
        """
        return self._given.beliefs.priors

    def residuals(self, total: str | None = None) -> pd.DataFrame:
        """Standardised errors of the one-month forecasts, by month, with a column for each series.

        They are missing until a series' pattern has been seen. With a name as ``total``, the first
        column is from a trend-and-seasonal model of the streams' sum.
        """
        given, table = self._given, self._states.residuals()
        if total is not None:
            if not pd.api.types.is_scalar(total) or total in table:
                raise InputError(f"The total cannot be called {total!r}. Give it a new name.")
            data = given.read.before_links() if self._uncertain else given.read
            whole = fit(summed(data, self.parts, total), weights=given.weights)
            table.insert(0, total, whole.residuals()[total])
        return estimated(table.set_axis(self._labels(table.index)), given.series)

    def revised(
        self,
        series: pd.DataFrame | None = None,
        links: Links | None = None,
        *,
        pass_through: PassThrough | EllipsisType = ...,
    ) -> "Nowcast":
        """The results for other values, months, links or pass-through, in a moment.

        The variances are kept, and so is whatever is not given.
        """
        old = self._given
        series = old.series if series is None else series
        links = old.links if links is None else links
        beliefs = old.beliefs if pass_through is ... else pass_through
        data, own = monthly_of(series, links, old.read.logs.columns.tolist())
        given = _given(series, data, own, beliefs, old.weights, old.seed)
        model = _model(given)
        if model.terms != self.model.terms:
            raise InputError(
                f"To keep the variances, give the same series in the same roles: "
                f"{listed(old.read.logs.columns, 24)}. Otherwise use mk.nowcast.fit."
            )
        if self.model.monthly.takes.max() < 0 <= given.read.takes.max():
            raise InputError("This fit has no links, so it knows no shocks. Use mk.nowcast.fit.")
        return _finished(model, self.params, self.problems, given, revised=True)

    def refit(self, priors: Mapping[str, Prior] | None = None, *, warn: bool = True) -> "Nowcast":
        """The results with some of ``priors`` replaced, in a moment. The variances stay."""
        beliefs, old = self._given.beliefs.changed(priors), self._uncertain
        given = replace(self._given, beliefs=beliefs)
        new = replace(self, _given=given, _uncertain=old and Uncertain(old.ground, beliefs))
        if warn and (conflict := new._conflict()):
            warn_about_fit(conflict)
        return new

    def approximate(self, priors: Mapping[str, Prior]) -> "Nowcast":
        """For the controls. It is ``refit``, which is quick enough."""
        return self.refit(priors, warn=False)

    @property
    def verdict(self) -> str:
        """A sentence on how far to trust these results."""
        if doubt := " ".join(self.problems) or self._conflict():
            return f"NOT TO BE TRUSTED. {doubt}"
        if self._uncertain and not any(
            u.stream.seen.size for u in self._uncertain.updates.values()
        ):
            return "Exact fit. No stream is seen after the shock, so the prior alone decides."
        return "Exact fit."

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        data, beliefs = self._given.read, self._given.beliefs
        linked = data.logs.columns[data.linked].tolist()
        names = [name for name in self.priors if beliefs.streams(name, linked)]
        whole = [_TOTAL] if len(self._given.parts or []) > 1 else []
        streams = pd.Index([*whole, *linked], name="Stream")
        titles = {name: beliefs.title(name) for name in names}
        return PriorMenu(names, streams, presets(beliefs), titles=titles, report="nowcast")

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's posterior, and a stream's flows around the shock."""
        data, beliefs = self._given.read, self._given.beliefs
        kind, menu, names = beliefs.kind(name), self.prior_menu(), data.logs.columns
        check_choice("A prior's name", name, menu.names)
        check_choice("The stream", choice, menu.choices)
        assert self._uncertain
        months = data.logs.index[data.starts.min() - _MONTHS_BEFORE :]
        if choice == _TOTAL:
            draws = self._total_draws(months, False, max(_QUICK_DRAWS // data.streams, 500))
            limits = np.quantile(draws, [0.025, 0.5, 0.975], axis=0)
        else:
            limits = self._limits(names.get_loc(choice), 0.95, data.logs.index.get_indexer(months))
        flows = pd.DataFrame(limits.T, months.rename(str(choice)), LIMITS)
        streams = beliefs.streams(name, names[data.linked])
        streams = [choice] if choice in streams else streams
        values = [self._uncertain.values(names.get_loc(each), kind) for each in streams]
        return PriorEffect(np.concatenate(values), estimated(flows, self._given.series))

    def _conflict(self) -> str:
        if not (self._uncertain and self._uncertain.contradicted):
            return ""
        streams = self._given.read.logs.columns[self._uncertain.contradicted]
        return (
            f"The figures for {listed(streams)} after the shock contradict the pass-through. "
            "Check them and the links, or give a "
            "wider prior; 'uncertain' also lets a stream lag and move on its own."
        )

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        given, logs = self._given, self._given.read.logs
        streams = logs.columns[: given.read.streams]
        facts = [("Months", f"{logs.index[0]} to {logs.index[-1]}")]
        for name in streams:
            own = [
                f"{'none' if to is None else to} from {at}"
                for at, to in given.links.get(name, {}).items()
            ]
            shocks = ", then ".join(own) or "none"
            facts.append(
                (str(name), f"last seen {logs[name].last_valid_index()}; shocks: {shocks}")
            )
        if counts := [f"{n} to {logs[n].last_valid_index()}" for n in logs.columns[len(streams) :]]:
            facts.append(("Not estimated", f"administrative series: {', '.join(counts)}"))
        if given.parts and len(given.parts) < len(streams):
            facts.append(("Not in totals", listed(n for n in streams if n not in given.parts)))
        if given.read.linked:
            facts.append(("Pass-through", self._shares()))
        how = "kept from an earlier fit" if self._revised else "by maximum likelihood"
        return f"State space nowcast, with {self.model.k_states} states", [
            *facts,
            ("Weights", "se ÷ value" if given.weights == "paper" else "errors at the fitted level"),
            ("Variances", f"{how}; log likelihood {self.log_likelihood:.2f}"),
            ("Converged", "yes" if self.converged else f"NO. {' '.join(self.problems)}"),
            *([("Conflict", conflict)] if (conflict := self._conflict()) else []),
        ]

    def _shares(self) -> str:
        if not self._uncertain:
            return "the whole shock, taken as certain, as in the paper"
        shares = []
        for name, (lower, median, upper) in self.pass_through.iterrows():
            priors = self._given.beliefs.of(name)
            text = f"{median:.2f} ({lower:.2f} to {upper:.2f})" if priors else "1, for certain"
            more = ", with lag and own moves" if priors.keys() - {SHARE} else ""
            shares.append(f"{name} {text}{more}")
        return "; ".join(shares)


def fit(
    series: pd.DataFrame,
    links: Links | None = None,
    seed: int | None = None,
    *,
    pass_through: PassThrough = None,
    weights: str = "fitted",
) -> Nowcast:
    """Carry each stream's trend and seasonal pattern forward, moved by the shocks that it shares.

    The log of each series is a smooth trend, plus a seasonal pattern that may drift, plus an error.
    From the first link on, each administrative series' level also jumps every month, and a linked
    stream's level makes the same jumps, or a share of them.

    Args:
        series: As the package describes. Each needs 24 months before the first link. A linked
            stream with no ``se`` is given 10% of each value, which ``error_scale`` corrects.
        links: As the package describes. With none, this is the trend-and-seasonal benchmark.
        seed: Makes the simulated totals repeatable.
        pass_through: The share of the log shock that a stream takes. None is the paper's 1, which
            the intervals take as certain. "uncertain" is any share from 0 to 1, and lets a stream
            lag and move on its own too. A prior is for the share alone. With either, each stream
            has its own share, and these have a correlation of a half. A mapping gives any of the
            three by stream, independently; a stream that it omits keeps the paper's. Months in
            which a stream is seen after its link update the priors.
        weights: "fitted" takes each month's sampling error at the fitted level, and allows for the
            log of an unbiased figure being too low. "paper" uses se ÷ value, which runs high in a
            small survey.
    """
    check_choice("weights", weights, ["fitted", "paper"])
    seed = int(np.random.default_rng().integers(2**32)) if seed is None else seed
    seed = check_whole("seed", seed, 0, 2**63 - 1)
    given = _given(series, *monthly_of(series, links), pass_through, weights, seed)
    if given.beliefs.priors and not links:
        raise InputError("There are no links, so there is no shock to pass through. Give links=.")
    model = _model(given)
    params, problems = maximised(model)
    if problems:
        warn_about_fit(f"{' '.join(problems)} Look for a break or a wrong value in that series.")
    return _finished(model, params, tuple(problems), given, revised=False)


def _given(
    series: pd.DataFrame,
    data: Monthly,
    links: Links,
    beliefs: PassThrough | Beliefs,
    weights: str,
    seed: int,
) -> Given:
    beliefs = beliefs if isinstance(beliefs, Beliefs) else beliefs_of(beliefs, data)
    try:
        parts = parts_of(data)
    except InputError as error:  # each stream can still be estimated
        parts = None
        warn_about_input(f"These streams cannot be added up. {error}")
    weighted = data if weights == "paper" else at_fitted_level(data)
    return Given(
        credited(series.copy(), series), links, beliefs, weights, seed, data, weighted, parts
    )


def _model(given: Given) -> SharedShocks:
    return SharedShocks(given.weighted.before_links() if given.beliefs.priors else given.weighted)


def _finished(
    model: SharedShocks, params: np.ndarray, problems: tuple[str, ...], given: Given, revised: bool
) -> Nowcast:
    uncertain = None
    if given.beliefs.priors and given.read.linked:
        uncertain = Uncertain(Groundwork(model, params, given.weighted), given.beliefs)
    result = Nowcast(model, params, problems, given, States(model, params), uncertain, revised)
    if conflict := result._conflict():
        warn_about_fit(conflict)
    return result
