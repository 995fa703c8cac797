"""Fitting the model, and fitting it again with something changed."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from types import EllipsisType
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from migkit._core.errors import (
    InputError,
    check_choice,
    check_whole,
    listed,
    tails,
    warn_about_fit,
)
from migkit.bayes import Backtest, Estimate
from migkit.bayes._adjustable import PriorEffect, PriorMenu
from migkit.bayes._storage import Stored
from migkit.nowcast._backtest import beside_last_year
from migkit.nowcast._cautions import cautions_about, conflict
from migkit.nowcast._given import Given, Options
from migkit.nowcast._inputs import Links
from migkit.nowcast._likelihood import maximum_likelihood
from migkit.nowcast._model import SharedShocks
from migkit.nowcast._pass_through import SHARE, PassThrough, presets
from migkit.nowcast._results import LIMITS, Tables
from migkit.nowcast._states import States
from migkit.nowcast._sums import sum_as_series
from migkit.nowcast._uncertain import Uncertain, UsualAndShock
from migkit.priors import Prior

_WEIGHTS = ("fitted", "paper")
_TOTAL = "All streams together"
_QUICK_DRAWS = 6_000  # among all the streams, for the controls' total
_LEAST_QUICK_PATHS = 500
_MONTHS_BEFORE = 4  # that the controls show ahead of the first link


@dataclass(frozen=True, repr=False, eq=False)
class Nowcast(Tables, Estimate):  # type: ignore[misc]  # `parameters` is a table that is called
    """A fitted nowcast. Its estimates are of the true flows, without the survey's error.

    It has the verbs of every :class:`migkit.bayes.Estimate`.

    Attributes:
        model: The statsmodels model. ``model.smooth(params)`` gives its full results. If the
            pass-through has a prior, this model, its likelihood and its residuals leave out each
            stream's figures from its first link on, and those figures update the prior.
        params: Its parameters.
        problems: Each reason to doubt that the likelihood reached its maximum. Prefer
            ``cautions``, which includes them.
    """

    _revised: bool = False

    @property
    def priors(self) -> Mapping[str, Prior]:
        """The priors named ``pass_through`` and, if "uncertain", ``lag`` and ``own_moves``.

        A stream's own are named like ``pass_through[EU]``. The paper's model has none.
        """
        return self._given.beliefs.priors

    @cached_property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt these figures, in sentences, the gravest first."""
        return cautions_about(self._given, self.problems, self._contradicted, self.intervals())

    def residuals(self, total: str | None = None) -> pd.DataFrame:
        """Standardised errors of the one-month forecasts, by month, with a column for each series.

        They are missing until a series' pattern has been seen. With a name as ``total``, the first
        column is from a trend-and-seasonal model of the streams' sum.
        """
        given = self._given
        table = self._states.residuals()
        if total is not None:
            if not pd.api.types.is_scalar(total) or total in table:
                raise InputError(f"The total cannot be called {total!r}. Give it a new name.")
            data = given.data.before_links() if self._uncertain else given.data
            whole = fit(sum_as_series(data, self.parts, total), weights=given.options.weights)
            table.insert(0, total, whole.residuals()[total])
        return self._credited(table.set_axis(given.month_labels(table.index)))

    def backtest(self, *, level: float = 0.95) -> Backtest:
        """Forecast each stream through the last whole year before any link, four months at a time.

        Each forecast comes from a fit to that stream's earlier figures alone. The naive rival is
        the same month of the year before. This tests the trend and the seasons, and not the link.
        For other years or horizons, use :func:`migkit.nowcast.backtest`.
        """
        return beside_last_year(self._given, level)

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
        given = Given.read(
            old.series if series is None else series,
            old.links if links is None else links,
            old.beliefs if pass_through is ... else pass_through,
            old.options,
            order=tuple(old.data.names),
        )
        model = given.model()
        if model.terms != self.model.terms:
            raise InputError(
                f"To keep the variances, give the same series in the same roles: "
                f"{listed(old.data.names, 24)}. Otherwise use mk.nowcast.fit."
            )
        if given.data.has_shocks and not old.data.has_shocks:
            raise InputError("This fit has no links, so it knows no shocks. Use mk.nowcast.fit.")
        result = _nowcast(given, model, self.params, self.problems, revised=True)
        result._warn_of_conflict()
        return result

    def refit(
        self,
        priors: Mapping[str, Prior] | None = None,
        *,
        warn: bool = True,
        seed: int | None = None,
        weights: str | None = None,
    ) -> "Nowcast":
        """The results with some of ``priors``, the ``seed`` or the ``weights`` replaced.

        All else is kept. The variances depend only on the weights, so any other change is exact in
        a moment. A fit that was made with ``warn=False`` stays quiet. For other figures or links,
        use :meth:`revised`.
        """
        old = self._given
        beliefs = old.beliefs.changed(priors)
        options = old.options
        if seed is not None:
            options = replace(options, seed=_checked_seed(seed))
        if weights is None or weights == options.weights:
            uncertain = Uncertain(self._uncertain.base, beliefs) if self._uncertain else None
            given = replace(old, beliefs=beliefs, options=options)
            result = replace(self, _given=given, _uncertain=uncertain)
        else:
            check_choice("weights", weights, _WEIGHTS)
            options = replace(options, weights=weights)
            given = Given.read(old.series, old.links, beliefs, options, tuple(old.data.names))
            model = given.model()
            params, problems = maximum_likelihood(model, warn and options.warn)
            result = _nowcast(given, model, params, problems, revised=False)
        if warn:
            result._warn_of_conflict()
        return result

    def approximate(self, priors: Mapping[str, Prior]) -> "Nowcast":
        """For the controls. It is ``refit``, which is quick enough."""
        return self.refit(priors, warn=False)

    @property
    def verdict(self) -> str:
        """A sentence on how far to trust these results."""
        if self.problems:
            return f"NOT TO BE TRUSTED. {' '.join(self.problems)}"
        if self._contradicted:
            return f"NOT TO BE TRUSTED. {conflict(self._contradicted)}"
        if self._uncertain and not self._uncertain.seen_later:
            return "Exact fit. No stream is seen after the shock, so the prior alone decides."
        return "Exact fit."

    def prior_menu(self) -> PriorMenu:
        """What :func:`migkit.widgets.prior_sliders` offers for this fit."""
        data = self._given.data
        beliefs = self._given.beliefs
        linked = data.names[data.linked].tolist()
        names = [name for name in self.priors if beliefs.streams(name, linked)]
        whole = [_TOTAL] if len(self._given.parts or []) > 1 else []
        streams = pd.Index([*whole, *linked], name="Stream")
        titles = {name: beliefs.title(name) for name in names}
        return PriorMenu(names, streams, presets(beliefs), titles=titles, report="nowcast")

    def prior_effect(self, name: str, choice: Any) -> PriorEffect:
        """For the controls: a prior's posterior, and a stream's flows around the shock."""
        data = self._given.data
        beliefs = self._given.beliefs
        kind = beliefs.kind(name)
        menu = self.prior_menu()
        check_choice("A prior's name", name, menu.names)
        check_choice("The stream", choice, menu.choices)
        assert self._uncertain

        months = data.months[data.starts.min() - _MONTHS_BEFORE :]
        if choice == _TOTAL:
            count = max(_QUICK_DRAWS // data.stream_count, _LEAST_QUICK_PATHS)
            paths = self._paths_of_total(months, parameter_uncertainty=False, count=count)
            limits = np.quantile(paths, tails(0.95), axis=0)
        else:
            limits = self._limits(data.names.get_loc(choice), 0.95, data.months.get_indexer(months))
        flows = pd.DataFrame(limits.T, months.rename(str(choice)), LIMITS)

        streams = beliefs.streams(name, data.names[data.linked])
        if choice in streams:
            streams = [choice]
        values = [self._uncertain.values(data.names.get_loc(stream), kind) for stream in streams]
        return PriorEffect(np.concatenate(values), self._credited(flows))

    @property
    def _contradicted(self) -> list[Any]:
        """The streams whose later figures contradict their pass-through."""
        if not self._uncertain:
            return []
        return self._given.data.names[self._uncertain.contradicted].tolist()

    def _warn_of_conflict(self) -> None:
        if self._given.options.warn and self._contradicted:
            warn_about_fit(conflict(self._contradicted))

    def _stored(self) -> Stored:
        outcome = {"problems": list(self.problems), "revised": self._revised}
        params = xr.Dataset(
            {"params": ("parameter", self.params)}, {"parameter": self.model.param_names}
        )
        return Stored(
            kind="nowcast.nowcast",
            priors=self.priors,
            inputs={"series": self._given.stored_series()},
            settings=self._given.stored_settings() | outcome,
            draws=params,
        )

    @classmethod
    def _reopened(cls, stored: Stored) -> "Nowcast":
        given = Given.reopened(stored)
        model = given.model()
        params = stored.draws["params"].to_numpy()
        if params.shape != (len(model.terms),):
            raise ValueError("its parameters do not match its series")
        problems = tuple(stored.settings["problems"])
        return _nowcast(given, model, params, problems, stored.settings["revised"])

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        given = self._given
        data = given.data
        facts = [("Months", f"{data.months[0]} to {data.months[-1]}")]
        for name in data.streams:
            shocks = _links_in_words(given.links.get(name, {}))
            facts.append((str(name), f"last seen {data.last_seen(name)}; shocks: {shocks}"))
        administrative = data.names[data.stream_count :]
        if len(administrative):
            ends = ", ".join(f"{name} to {data.last_seen(name)}" for name in administrative)
            facts.append(("Not estimated", f"administrative series: {ends}"))
        if given.parts and len(given.parts) < data.stream_count:
            facts.append(("Not in totals", listed(data.streams.drop(given.parts))))
        if data.linked:
            facts.append(("Pass-through", self._pass_through_in_words()))
        weights = "se ÷ value" if given.options.weights == "paper" else "errors at the fitted level"
        how = "kept from an earlier fit" if self._revised else "by maximum likelihood"
        return f"State space nowcast, with {self.model.k_states} states", [
            *facts,
            ("Weights", weights),
            ("Variances", f"{how}; log likelihood {self.log_likelihood:.2f}"),
            ("Converged", "yes" if self.converged else "NO"),
        ]

    def _pass_through_in_words(self) -> str:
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
    warn: bool = True,
) -> Nowcast:
    """Estimate each stream's true monthly flow, even in months when it was not observed.

    Each stream's trend and seasonal pattern are carried forward, and moved by the shocks of the
    administrative series that it follows::

        log value[t] = trend[t] + seasonal[t] + pass_through * shock[t] + error[t]

    The trend is smooth, and the seasonal pattern may drift. The shock is zero until the first link.
    From then on it is how far the administrative series has jumped from its own trend and seasons.
    The variances are estimated by maximum likelihood. Chapter 16 teaches it.

    Args:
        series: A row for each ``month`` and ``series``, with its ``value`` and, for a survey, its
            standard error ``se``. A series with an ``se`` or a link is a stream, and is estimated.
            The others are administrative. An empty value or an absent month is missing, and
            estimates run to the last month in the table. Each series needs 24 months before the
            first link. A stream with no ``se`` is given 10% of each value, which ``error_scale``
            corrects.
        links: Whose shocks a stream takes, from when: ``{"EU": {"2020-03": "arrivals"}}``. A later
            month may name another series, or None to take no more. With no links, this is the
            trend-and-seasonal benchmark.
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
        warn: False gives no warning if the fit does not converge, or contradicts its priors. Its
            ``cautions`` still say so.

    Examples:
        The survey stops in March 2020, and the border count goes on.

        >>> rows = mk.datasets.load("uk_monthly").query("direction == 'immigration'")
        >>> series = rows.query("series in ['non-EU', 'border'] and month >= '2016-01'")
        >>> fit = mk.nowcast.fit(series, {"non-EU": {"2020-03": "border"}}, seed=1)
        >>> fit.intervals().tail(2).round(-2)
              month  series   lower  median   upper
        52  2020-05  non-EU  1900.0  2500.0  3300.0
        53  2020-06  non-EU  3400.0  4500.0  5900.0
    """
    check_choice("weights", weights, _WEIGHTS)
    if seed is None:
        seed = int(np.random.default_rng().integers(2**32))
    options = Options(weights, _checked_seed(seed), bool(warn))
    given = Given.read(series, links, pass_through, options)
    if given.beliefs.priors and not links:
        raise InputError("There are no links, so there is no shock to pass through. Give links=.")
    model = given.model()
    params, problems = maximum_likelihood(model, options.warn)
    result = _nowcast(given, model, params, problems, revised=False)
    result._warn_of_conflict()
    return result


def _checked_seed(seed: Any) -> int:
    return check_whole("seed", seed, 0, 2**63 - 1)


def _nowcast(
    given: Given, model: SharedShocks, params: np.ndarray, problems: tuple[str, ...], revised: bool
) -> Nowcast:
    uncertain = None
    if given.beliefs.priors and given.data.linked:
        uncertain = Uncertain(UsualAndShock(model, params, given.weighted), given.beliefs)
    return Nowcast(model, params, problems, given, States(model, params), uncertain, revised)


def _links_in_words(followed: Mapping[pd.Period, Any]) -> str:
    spells = []
    for month, name in followed.items():
        spells.append(f"{'none' if name is None else name} from {month}")
    return ", then ".join(spells) or "none"
