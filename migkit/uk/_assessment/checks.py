"""How well a fit predicts the counts: those that it was given, and those hidden from it."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.sources import estimated
from migkit.bayes import Backtest, Observations
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._fit import intervals_from
from migkit.uk._assessment.draws import AssessmentDraws
from migkit.uk._assessment.terms import SOURCES
from migkit.uk._counts import log_poisson_lognormal
from migkit.uk._hiding import SCALED_ADMIN, SURVEY_DESIGN, hidden_survey_figures, survey_to_hide
from migkit.uk._sources import KEYS

_UNIT = (
    "One source's count of one flow. Its own log mean and the true flow are integrated out, so it "
    "is predicted from the other source's count of that flow, and from all the other flows."
)
_LARGEST_LOG_MEAN = 40  # NumPy cannot draw Poisson counts around much more


def observations(fit: AssessmentDraws) -> Observations:
    cells = fit._cells
    reports = np.argwhere(cells.seen)
    log_likelihood = [
        log_poisson_lognormal(count, *_predicted_log_mean(fit, source, cell))
        for count, (source, cell) in zip(cells.counts, reports, strict=True)
    ]
    return Observations(
        name="count",
        unit=_UNIT,
        labels=cells.report_labels,
        observed=cells.counts,
        log_likelihood=np.column_stack(log_likelihood),
        replicates=_replicates(fit, reports),
    )


def agreement(fit: AssessmentDraws, level: float) -> pd.DataFrame:
    cells = fit._cells
    reports = np.argwhere(cells.seen)
    source_numbers, cell_numbers = reports.T
    labels = cells.table[KEYS].iloc[cell_numbers].assign(source=np.take(SOURCES, source_numbers))
    table = agreement_of_counts(labels, cells.counts, _replicates(fit, reports), level)
    return estimated(table, cells.table)


def backtest(fit: Any, level: float) -> Backtest:
    sources = fit.inputs["sources"]
    is_hidden = survey_to_hide(sources)
    figures = hidden_survey_figures(sources, is_hidden)
    shown = sources.assign(survey=sources["survey"].mask(is_hidden))
    blind_fit = fit._refit_to(shown, fit.priors, warn=False)

    survey = SOURCES.index("survey")
    hidden_reports = [(survey, cell) for cell in np.flatnonzero(is_hidden)]
    figures = intervals_from(fit, figures, _replicates(blind_fit, hidden_reports), level)
    return Backtest(SURVEY_DESIGN, figures, (SCALED_ADMIN,), level, blind_fit.converged)


def _replicates(fit: AssessmentDraws, reports: Any) -> np.ndarray:
    """For each pair of a source and a cell, a column of the counts that the model would expect."""
    random = np.random.default_rng([fit.settings["seed"], 3])
    columns = []
    for source, cell in reports:
        mean, variance = _predicted_log_mean(fit, source, cell)
        log_mean = random.normal(mean, np.sqrt(variance))
        columns.append(random.poisson(np.exp(log_mean.clip(max=_LARGEST_LOG_MEAN))))
    return np.array(columns, float).T


def _predicted_log_mean(
    fit: AssessmentDraws, source: int, cell: int
) -> tuple[np.ndarray, np.ndarray]:
    """By draw, the mean and variance of a report's log mean, given only the other source's."""
    cells = fit._cells
    parameters = fit._parameters
    stream = cells.stream[cell]
    accuracies = parameters.accuracies[:, stream]
    shifts = parameters.distortions @ cells.signs[cell].T

    # Start from the prior for the log flow, and update it by the other source, if that has a count.
    log_flow = parameters.centres[:, stream, cells.area[cell]]
    precision = parameters.flow_precisions[:, stream]
    other = 1 - source
    if cells.seen[other, cell]:
        corrected = fit._log_means[:, cells.report[other, cell]] - shifts[:, other]
        weight = accuracies[:, other]
        log_flow = (precision * log_flow + weight * corrected) / (precision + weight)
        precision = precision + weight
    return log_flow + shifts[:, source], 1 / precision + 1 / accuracies[:, source]
