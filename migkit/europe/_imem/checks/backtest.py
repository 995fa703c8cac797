"""Hiding some reports, and predicting them from the rest."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, check_positive, check_whole
from migkit._core.sources import credited
from migkit.bayes._backtest import Backtest
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem.checks.goodness import predicted_reports
from migkit.europe._reports import ENDS, KEYS, read_reports, with_other_columns

RIVAL = "Another report of the same corridor"


def hide(
    flows: pd.DataFrame, share: float = 0.1, *, country: str | None = None, seed: int | None = None
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Split the reports into those to fit and those to predict. Both tables keep every row.

    Fit :func:`imem` to the first, and give the second to the fit's ``goodness``. For a random
    share, the fit's ``backtest()`` does all of that in one step. Chapter 15 teaches it.

    Args:
        flows: By ``origin``, ``destination`` and ``year``, the number ``sent`` (the origin's
            report) and ``received`` (the destination's). An empty cell is a missing report.
        share: The share of the reports to hide, chosen at random.
        country: Hide all that this country reports instead. Its partners' reports stay.
        seed: Makes the choice repeatable.

    Examples:
        >>> flows = pd.DataFrame({"origin": ["DK", "SE"], "destination": ["SE", "DK"],
        ...                       "year": 2008, "sent": [50, 40], "received": [60, 45]})
        >>> kept, hidden = mk.europe.hide(flows, country="SE")
        >>> hidden
          origin destination  year  sent  received
        0     DK          SE  2008   NaN      60.0
        1     SE          DK  2008  40.0       NaN
    """
    reports = read_reports(flows)
    if reports.isna().all(axis=None):
        raise InputError("The flows hold no reports to hide: sent and received are all missing.")
    is_hidden = _at_random(reports, share, seed) if country is None else _made_by(reports, country)
    kept = with_other_columns(reports.mask(is_hidden), flows)
    hidden = with_other_columns(reports.where(is_hidden), flows)
    return kept, hidden


def _made_by(reports: pd.DataFrame, country: str) -> np.ndarray:
    """By flow and side, whether the report is that country's."""
    reporters = reports.index.to_frame()[["origin", "destination"]].to_numpy()
    reporting = pd.unique(reporters[reports.notna().to_numpy()])
    country = gate.spelled_like(pd.Series([country]), reporting).iloc[0]
    check_choice("The reporting country", country, reporting)
    return reporters == country


def _at_random(reports: pd.DataFrame, share: float, seed: int | None) -> np.ndarray:
    """By flow and side, whether the report is among a random share of those that were made."""
    if check_positive("share", share) >= 1:
        raise InputError(f"share is {share}. Give one between 0 and 1, such as 0.1.")
    if seed is not None and not isinstance(seed, np.random.Generator):
        check_whole("seed", seed, 0, 2**128)
    # In the labels' order, so that a seed hides the same reports however the rows are sorted.
    rows = np.lexsort([reports.index.get_level_values(key).map(str) for key in reversed(KEYS)])
    numbers = np.arange(reports.size).reshape(reports.shape)[rows]
    made = numbers[reports.notna().to_numpy()[rows]]
    count = max(round(share * len(made)), 1)
    is_hidden = np.zeros(reports.shape, bool)
    is_hidden.flat[np.random.default_rng(seed).permutation(made)[:count]] = True
    return is_hidden


def backtest_of(
    flows: pd.DataFrame,
    fit_to: Callable[[pd.DataFrame], ImemDraws],
    share: float,
    seed: int,
    level: float,
) -> Backtest:
    """The result of `ImemFit.backtest`. `fit_to` fits the model to the flows that are kept."""
    kept, hidden = hide(flows, share, seed=seed)
    fit = fit_to(kept)
    predicted = predicted_reports(fit, hidden, level)
    figures = predicted[[*KEYS, "direction", "observed", "lower", "median", "upper"]]
    figures = figures.join(_nearest_reports(kept).rename(RIVAL), on=[*KEYS, "direction"])
    part = "A tenth" if share == 0.1 else f"{100 * share:g}%"
    refitted = "a quick fit" if fit._quick else "a sampled fit"
    design = (
        f"{part} of the reports were hidden, and predicted from {refitted} to the rest. The naive "
        "rival is the same report in an earlier year, or else a later one, or else the partner's. "
        "This tests the pattern of the flows. It cannot test their level."
    )
    return Backtest(design, credited(figures, predicted), (RIVAL,), level, fit.converged)


def _nearest_reports(flows: pd.DataFrame) -> pd.Series:
    """By flow and direction: the last such report, or else the next, or else the partner's."""
    reports = flows.set_index(KEYS)[list(ENDS)].sort_index()
    pair = ["origin", "destination"]
    nearest = reports.groupby(pair).ffill().groupby(pair).bfill()
    partners = nearest.rename(columns={"sent": "received", "received": "sent"})
    return nearest.fillna(partners).rename_axis(columns="direction").stack()
