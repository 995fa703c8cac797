"""How well a fit predicts the reports: those that it was given, and those hidden from it."""

from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from migkit._core.errors import InputError
from migkit._core.sources import estimated
from migkit.bayes import Backtest, Observations
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._fit import NOT_CONVERGED, intervals_from
from migkit.uk._hiding import one_in_five
from migkit.uk._quasi_independence.data import ENDS
from migkit.uk._quasi_independence.terms import PRECISIONS

_UNIT = "The report of one flow, with that true flow integrated out. Known margins play no part."
_DESIGN = (
    "About a fifth of the reports were hidden, and the model was fitted again to predict them from "
    "the rest. Known margins were not used, since they hold the hidden flows."
)
_MEANS = "The origin's mean flow, scaled by the destination's"
_OPPOSITE = "The flow in the opposite direction"
_LEAST_SHAPE = 1  # a gamma prior with a smaller shape leaves even the order of magnitude open


def observations(fit: Any) -> Observations:
    reports = fit._reports
    seen = reports.seen
    mean, sd = _predicted_log_reports(fit, seen)
    return Observations(
        name="report",
        unit=_UNIT,
        labels=reports.labels[seen].tolist(),
        observed=reports.table.to_numpy()[seen],
        log_likelihood=stats.norm.logpdf(reports.logs[seen], mean, sd) - reports.logs[seen],
        replicates=_replicates(fit, seen),
    )


def agreement(fit: Any, level: float) -> pd.DataFrame:
    seen = fit._reports.seen
    rows = fit.inputs["flows"][seen]
    labels = rows[ENDS].assign(source="report")
    table = agreement_of_counts(labels, rows["count"].to_numpy(), _replicates(fit, seen), level)
    return estimated(table, fit.inputs["flows"])


def cautions(fit: Any) -> tuple[str, ...]:
    sentences = [] if fit.converged else [NOT_CONVERGED]
    if all(fit.priors[name].shape < _LEAST_SHAPE for name in PRECISIONS):
        sentences.append(
            "Nothing says how far to smooth the reports. The data cannot tell an unusual flow from "
            "a wrong report, and the priors for both are vague. Give a prior for either precision."
        )
    return tuple(sentences)


def backtest(fit: Any, level: float) -> Backtest:
    rows = fit.inputs["flows"]
    is_hidden = _reports_to_hide(rows).to_numpy()
    if not is_hidden.any():
        raise InputError("Too few flows are reported for a backtest. Supply more places.")
    shown = fit._reports.table.mask(is_hidden)
    blind_fit = fit._refit_to(shown, fit.priors, margins=(), warn=False)

    rivals = _naive_predictions(shown, shown.index[is_hidden])
    figures = rows[is_hidden].rename(columns={"count": "observed"}).reset_index(drop=True)
    figures = figures.assign(**rivals)
    figures = intervals_from(fit, figures, _replicates(blind_fit, is_hidden), level)
    return Backtest(_DESIGN, figures, tuple(rivals), level, blind_fit.converged)


def _reports_to_hide(rows: pd.DataFrame) -> pd.Series:
    """A fifth of them, but never the last that an origin or a destination has."""
    is_reported = rows["count"].notna()
    is_hidden = one_in_five(rows["origin"], rows["destination"], is_reported)
    for end in ENDS:
        is_shown = is_reported & ~is_hidden
        is_hidden = is_hidden & is_shown.groupby(rows[end], observed=True).transform("any")
    return is_hidden


def _naive_predictions(shown: pd.Series, pairs: pd.MultiIndex) -> dict[str, np.ndarray]:
    origins = pairs.get_level_values("origin")
    destinations = pairs.get_level_values("destination")
    sent = shown.groupby("origin").mean().reindex(origins).to_numpy()
    received = shown.groupby("destination").mean().reindex(destinations).to_numpy()
    rivals = {_MEANS: sent * received / shown.mean()}

    # Only figures that every rival predicts are scored, so this one must cover most of them.
    opposite = shown.reindex(pd.MultiIndex.from_arrays([destinations, origins]))
    if opposite.notna().mean() > 0.5:
        rivals[_OPPOSITE] = opposite.to_numpy()
    return rivals


def _predicted_log_reports(fit: Any, cells: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """By draw, their mean and sd. With the true flow integrated out, the two variances add."""
    mean = fit._draws.effects @ fit._reports.design.to_numpy()[cells].T
    variance = (1 / fit._draws.precisions).sum(axis=1, keepdims=True)
    return mean, np.sqrt(variance)


def _replicates(fit: Any, cells: np.ndarray) -> np.ndarray:
    return np.random.default_rng([fit._seed, 3]).lognormal(*_predicted_log_reports(fit, cells))
