"""From the user's tables to a posterior: the data, then the model, then one of the engines."""

from collections.abc import Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from threadpoolctl import threadpool_limits

from migkit._core import gate
from migkit._core.checks import as_tuple
from migkit._core.errors import InputError, listed, warn_about_input
from migkit.bayes._posterior import Posterior
from migkit.bayes._runs import Sampling, sampling_from, settled
from migkit.europe._imem.covariates import Covariates
from migkit.europe._imem.data import SENDER, Data, Panel, panel_of
from migkit.europe._imem.engine.laplace import UNSETTLED, approximate_posterior
from migkit.europe._imem.engine.marginal import MixedModel
from migkit.europe._imem.engine.mcmc import sample_dynamic
from migkit.europe._imem.engine.poisson import sample_draft
from migkit.europe._imem.engine.quick import quick_posterior
from migkit.europe._imem.model import Model
from migkit.europe._imem.terms import terms_for

# Each pair has a matrix of its years, and the countries' paths have one between them all.
MOST_YEARS = 50
MOST_COUNTRY_YEARS = 1_500
_USUAL_SAMPLING = {"sampling": {"tune": 300}, "quick": {"tune": 300, "draws": 500}}
_USUALLY_FREE = ("ES", "IT")


def fit_tables(
    tables: Mapping[str, Any],
    priors: Mapping[str, Any],
    options: Mapping[str, Any],
    sampling_options: Mapping[str, Any],
) -> tuple[Posterior, dict[str, Any]]:
    """The posterior, and the settings that a fit keeps."""
    dynamic = options["dynamic"]
    quick = options["method"] == "quick"
    reports = tables["flows"], tables["measurement"], tables["world"]
    panel = panel_of(*reports, options["undercount_classes"], in_time=dynamic)
    _check_panel(panel, dynamic, quick)
    usual = _USUAL_SAMPLING[options["method"]]
    sampling = sampling_from(options["seed"], sampling_options, **usual)
    data, note = _data_and_note(panel, tables, options)
    model = Model(data, terms_for(dynamic, options["persistent_errors"]), dynamic)
    with threadpool_limits(1, "blas"):  # on matrices this small, threads only wait for each other
        posterior, failed_checks = _run_engine(model, priors, quick, sampling)
    return posterior, {
        **options,
        "seed": int(options["seed"]),
        "note": note,
        "free": None if options["free"] is None else data.free,
        "free_terms": data.free,
        "doubts": failed_checks,  # as saved fits call them
    }


def _run_engine(
    model: Model, priors: Mapping[str, Any], quick: bool, sampling: Sampling
) -> tuple[Posterior, list[str]]:
    """The posterior, and a sentence for each of the engine's own checks that failed."""
    if not model.dynamic and not quick:
        return settled(partial(sample_draft, model, priors), sampling, warn=False), []
    mixed = MixedModel.of(model, priors)
    laplace = approximate_posterior(mixed)
    if quick:
        return quick_posterior(mixed, laplace, sampling)
    posterior = settled(partial(sample_dynamic, mixed, laplace), sampling, warn=False)
    return posterior, [] if laplace.settled else [UNSETTLED]


def _data_and_note(
    panel: Panel, tables: Mapping[str, Any], options: Mapping[str, Any]
) -> tuple[Data, str]:
    """The note tells the user of any change to the covariates."""
    source = Covariates(panel, tables["countries"], tables["pairs"], options["dynamic"])
    names = options["covariates"]
    note = ""
    if names is None:
        names, note = source.defaults()
    data = Data(panel, source.tables(names), _free_countries(panel, options["free"]))
    if source.carried:
        carried = f"gaps in {listed(sorted(source.carried))} take the year before's values"
        warn_about_input(f"In the countries' table for {panel.years[-1]}, {carried}.")
        note = "; ".join(filter(None, [note, f"in {panel.years[-1]}, {carried}"]))
    return data, note


def _check_panel(panel: Panel, dynamic: bool, quick: bool) -> None:
    with_world = panel.group > 0
    if with_world.any() and not panel.reported[with_world].any():
        raise InputError(
            "The world has no report for any country and year of the flows. Check its labels, or "
            "leave it out."
        )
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
    country_years = len(panel.countries) * years
    if dynamic and country_years > MOST_COUNTRY_YEARS:
        raise InputError(
            f"The number of countries times the number of years is {country_years:,}, and the "
            f"dynamic model's limit is {MOST_COUNTRY_YEARS:,}. Fit fewer years at a time."
        )


def _free_countries(panel: Panel, asked: Sequence[str] | None) -> list[str]:
    senders = set(panel.labels["origin"][panel.reported[..., SENDER].ravel()])
    if asked is None:
        return [country for country in _USUALLY_FREE if country in senders]
    chosen = gate.spelled_like(pd.Series(as_tuple(asked), dtype=object), senders).tolist()
    if silent := [country for country in chosen if country not in senders]:
        raise InputError(f"{listed(silent)} reports no emigration. Leave it out of free.")
    return list(dict.fromkeys(chosen))
