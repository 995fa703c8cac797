"""How well a fit predicts the survey's figures: those that it was given, and those hidden."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.stats import chi2

from migkit._core.sources import estimated
from migkit.bayes import Backtest, Observations
from migkit.bayes._agreement import agreement_of_counts
from migkit.bayes._fit import NOT_CONVERGED, intervals_from
from migkit.uk._counts import log_poisson
from migkit.uk._hiding import SCALED_ADMIN, SURVEY_DESIGN, hidden_survey_figures, survey_to_hide
from migkit.uk._sources import KEYS, uneven_years

_UNIT = (
    "The survey's figure for one citizenship, year and stream. With a sample size it is counted in "
    "effective interviews, so compare only fits that have the same sample size."
)
# The survey is overdispersed if its variance is over twice the model's, and not by chance.
_MOST_DISPERSION = 2
_LEAST_CHANCE = 0.001


def observations(fit: Any) -> Observations:
    survey = fit._survey
    seen = survey.seen
    return Observations(
        name="survey",
        unit=_UNIT,
        labels=np.array(survey.labels)[seen].tolist(),
        observed=survey.table["survey"].to_numpy()[seen],
        log_likelihood=log_poisson(survey.counts[seen], _log_interviews(fit, seen)),
        replicates=survey.weight * _replicate_interviews(fit, seen),
    )


def agreement(fit: Any, level: float) -> pd.DataFrame:
    survey = fit._survey
    rows = fit.inputs["sources"][survey.seen]
    labels = rows[KEYS].assign(source="survey")
    # The gap is measured in interviews, since it is they that are Poisson.
    replicates = _replicate_interviews(fit, survey.seen)
    table = agreement_of_counts(labels, survey.counts[survey.seen], replicates, level)
    table[["lower", "median", "upper"]] *= survey.weight
    table["given"] = rows["survey"].to_numpy()
    return estimated(table, fit.inputs["sources"])


def cautions(fit: Any) -> tuple[str, ...]:
    sentences = [] if fit.converged else [NOT_CONVERGED]
    uneven = uneven_years(fit.inputs["sources"])
    if uneven:
        sentences.append(uneven)
    survey = fit._survey
    degrees_of_freedom = survey.seen.sum() - len(fit.priors)
    if degrees_of_freedom <= 0:
        return tuple(sentences)

    expected = np.exp(_log_interviews(fit, survey.seen).mean(axis=0))
    pearson = ((survey.counts[survey.seen] - expected) ** 2 / expected).sum()
    dispersion = pearson / degrees_of_freedom
    if dispersion > _MOST_DISPERSION and chi2.sf(pearson, degrees_of_freedom) < _LEAST_CHANCE:
        remedy = "A smaller effective sample size would allow for that."
        if survey.sample_size is None:
            remedy = "If they are weighted counts, give the survey's effective sample size."
        sentences.append(
            "The intervals are too narrow. The survey's figures stray from the model about "
            f"{np.sqrt(dispersion):,.1f} times as far as it expects. {remedy}"
        )
    return tuple(sentences)


def backtest(fit: Any, level: float) -> Backtest:
    sources = fit.inputs["sources"]
    survey = fit._survey
    is_hidden = _sparing_lone_figures(sources, survey_to_hide(sources) & survey.seen)
    figures = hidden_survey_figures(sources, is_hidden)

    sample_size = survey.sample_size
    if sample_size is not None:
        # The hidden figures take their interviews with them. Their share is judged by the offset,
        # so that the figures themselves play no part.
        sample_size *= survey.exposure[~is_hidden].sum() / survey.exposure.sum()
    shown = sources.assign(survey=sources["survey"].mask(is_hidden))
    blind_fit = fit._refit_to(shown, fit.priors, sample_size=sample_size, warn=False)

    replicates = blind_fit._survey.weight * _replicate_interviews(blind_fit, is_hidden.to_numpy())
    figures = intervals_from(fit, figures, replicates, level)
    return Backtest(SURVEY_DESIGN, figures, (SCALED_ADMIN,), level, blind_fit.converged)


def _sparing_lone_figures(sources: pd.DataFrame, is_hidden: pd.Series) -> pd.Series:
    """A citizenship or a year keeps all its figures, if it would be left with no migrants."""
    for label in ("citizenship", "year"):
        shows_migrants = ~is_hidden & (sources["survey"] > 0)
        groups = shows_migrants.groupby([sources["stream"], sources[label]], observed=True)
        is_hidden = is_hidden & groups.transform("any")
    return is_hidden


def _log_interviews(fit: Any, cells: np.ndarray) -> np.ndarray:
    """By draw, the log of the number of interviews that the model expects in these cells."""
    survey = fit._survey
    offset = survey.table["admin"].to_numpy()[cells] / survey.weight
    return np.log(offset) + fit._effects @ survey.design.to_numpy()[cells].T


def _replicate_interviews(fit: Any, cells: np.ndarray) -> np.ndarray:
    return np.random.default_rng([fit._seed, 3]).poisson(np.exp(_log_interviews(fit, cells)))
