"""From the user's tables to a posterior, by either method."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import sampling_from, settled
from migkit.europe._imem._design import Covariates
from migkit.europe._imem._inputs import Panel, panel_of
from migkit.europe._imem._laplace import UNSETTLED, peak_of
from migkit.europe._imem._layout import Layout
from migkit.europe._imem._metropolis import sampled_dynamic
from migkit.europe._imem._problem import Problem
from migkit.europe._imem._quick import quickly
from migkit.europe._imem._sampling import sampled

# Each pair has a matrix of its years, and the countries' paths have one between them all.
MOST_YEARS = 50
MOST_COUNTRY_YEARS = 1_500


def fitted(
    tables: Mapping[str, Any],
    priors: Mapping[str, Any],
    options: Mapping[str, Any],
    sampling: Mapping[str, Any],
) -> tuple[Posterior, dict[str, Any]]:
    """The posterior, and the settings that a fit keeps."""
    dynamic, quick, world = options["dynamic"], options["method"] == "quick", tables["world"]
    classes = options["undercount_classes"]
    panel = panel_of(tables["flows"], tables["measurement"], world, classes, dynamic)
    if world is not None and np.isnan(panel.counts[panel.group > 0]).all():
        raise InputError(
            "The world has no report for any country and year of the flows. Check its labels, or "
            "leave it out."
        )
    _check_years(panel, dynamic, quick)
    run = sampling_from(options["seed"], sampling, tune=300, **({"draws": 500} if quick else {}))
    source = Covariates(panel, tables["countries"], tables["pairs"], dynamic, len(panel.years))
    names, note = source.usual() if options["covariates"] is None else (options["covariates"], "")
    matrices, free_terms = source.matrices(names), _free_terms(panel, options["free"])
    if source.carried:
        carried = f"gaps in {listed(sorted(source.carried))} take the year before's values"
        warn_about_input(f"In the countries' table for {panel.years[-1]}, {carried}.")
        note = "; ".join(filter(None, [note, f"in {panel.years[-1]}, {carried}"]))
    persistent = options["persistent_errors"]
    layout = Layout(panel, [list(matrix) for matrix in matrices], free_terms, persistent, dynamic)
    problem = Problem(layout, layout.arrays(matrices, priors))
    doubts: list[str] = []
    with threadpool_limits(1, "blas"):  # on matrices this small, threads only wait for each other
        if quick:
            posterior, doubts = quickly(problem, peak_of(problem), run)
        elif dynamic:
            peak = peak_of(problem)
            posterior = settled(lambda each: sampled_dynamic(problem, peak, each), run, False)
            doubts = [] if peak.settled else [UNSETTLED]
        else:
            posterior = settled(lambda each: sampled(layout, problem.model, each), run, False)
    return posterior, {
        **options,
        "seed": int(options["seed"]),
        "note": note,
        "free": None if options["free"] is None else free_terms,
        "free_terms": free_terms,
        "doubts": doubts,
    }


def _check_years(panel: Panel, dynamic: bool, quick: bool) -> None:
    years = len(panel.years)
    if dynamic and years < 2:
        raise InputError(
            f"The dynamic model follows flows from year to year, and the flows hold only "
            f"{panel.years[0]}. Add years, or use dynamic=False."
        )
    span = np.ptp(panel.times) + 1 if dynamic else years
    if (dynamic or quick) and span > MOST_YEARS:
        raise InputError(
            f"The flows span {span:,.0f} years, and the limit for a dynamic or a quick fit is "
            f"{MOST_YEARS}. Fit fewer years at a time."
        )
    if dynamic and (size := len(panel.countries) * years) > MOST_COUNTRY_YEARS:
        raise InputError(
            f"The number of countries times the number of years is {size:,}, and the dynamic "
            f"model's limit is {MOST_COUNTRY_YEARS:,}. Fit fewer years at a time."
        )


def _free_terms(panel: Panel, free: Sequence[str] | None) -> list[str]:
    made = ~np.isnan(panel.counts[..., 0]).ravel()
    senders = set(panel.labels["origin"][made])
    if free is None:
        return [country for country in ("ES", "IT") if country in senders]
    chosen = gate.spelled_like(pd.Series(as_tuple(free), dtype=object), senders).tolist()
    if silent := [country for country in chosen if country not in senders]:
        raise InputError(f"{listed(silent)} reports no emigration. Leave it out of free.")
    return list(dict.fromkeys(chosen))
