"""The reasons to doubt a fitted assessment model, in sentences."""

from collections.abc import Callable
from typing import Any

import numpy as np

from migkit._core.errors import listed
from migkit._core.wording import counted, figure, tally
from migkit.bayes._fit import NOT_CONVERGED
from migkit.uk._assessment.terms import SOURCES
from migkit.uk._sources import uneven_years

Naming = Callable[[Any], str]  # puts a list of labels into words


def cautions_about(
    fit: Any, name_flows: Naming = listed, name_distortions: Naming = listed
) -> tuple[str, ...]:
    """The gravest first. A report names the flows and distortions as its own reader knows them."""
    cautions = [
        None if fit.converged else NOT_CONVERGED,
        _flows_with_no_source(fit, name_flows),
        uneven_years(fit.inputs["sources"]),
        _contradicted_priors(fit, name_distortions),
        _total_far_from_survey(fit),
    ]
    return tuple(caution for caution in cautions if caution)


def _flows_with_no_source(fit: Any, name_flows: Naming) -> str | None:
    cells = fit._cells
    unreported = cells.index[~cells.has_report]
    if unreported.empty:
        return None
    flows = counted(len(unreported), "flow")
    return (
        f"Neither source has a figure for {flows}. They are {name_flows(unreported)}. Their "
        "estimates are guesses from the other flows, and are in the totals."
    )


def _contradicted_priors(fit: Any, name_distortions: Naming) -> str | None:
    medians = fit.distortions()["median"]
    in_use = medians.index[fit._cells.signs.any(axis=(0, 1))]
    contradicted = []
    for name in in_use:
        prior = fit.priors[name].interval()
        if not prior["lower"] <= medians[name] <= prior["upper"]:
            contradicted.append(name)
    if not contradicted:
        return None
    return (
        "The data contradict some priors. The estimate lies outside the prior's 95% interval for "
        f"{tally(len(contradicted), len(in_use), 'distortion')}. That concerns "
        f"{name_distortions(contradicted)}."
    )


def _total_far_from_survey(fit: Any) -> str | None:
    """The survey's last total, corrected for its distortions, should be near the model's."""
    cells = fit._cells
    years = cells.table["year"]
    last_year = max(years.unique())
    log_factors = np.log(fit.distortions()["median"].to_numpy())
    survey_factors = np.exp(cells.signs[:, SOURCES.index("survey")] @ log_factors)
    corrected = (cells.table["survey"] / survey_factors)[years == last_year].sum(skipna=False)

    estimate = fit.total(last_year)
    if np.isnan(corrected) or estimate["lower"] <= corrected <= estimate["upper"]:
        return None
    return (
        "The total is further from the survey's than its distortions explain. Corrected for them, "
        f"the survey gives {figure(corrected, 2)} for {last_year}, which is outside the interval. "
        "The model works in logs, and need not keep a source's total when that source is erratic "
        "for single flows. Merging small groups may help."
    )
