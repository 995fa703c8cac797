"""What a fit says of itself: the facts that it prints, its warnings, and its cautions."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import listed, warn_about_fit
from migkit._core.wording import counted, joined, tally
from migkit.bayes._fit import NOT_CONVERGED
from migkit.europe._imem.checks import contradictions_of
from migkit.europe._imem.data import SIDES, Panel
from migkit.europe._imem.draws import ImemDraws
from migkit.europe._imem.estimates import Estimates, with_world
from migkit.europe._imem.priors import imem_priors

_MOST_NAMED = 3

# A report is far above an estimate if it passes this many times its upper limit, by this many.
_FAR_TIMES = 1.5
_FAR_PEOPLE = 100


# ---- The printed facts, and the warnings ----


def facts_of(fit: ImemDraws) -> list[tuple[str, str]]:
    """The named lines of a printed fit, before its cautions."""
    settings = fit.settings
    facts = []
    if fit._dynamic:
        model = "dynamic: pairs, countries and reporters' errors drift from year to year"
        facts.append(("Model", model))
    facts.append(("Flows", _flows_in_words(fit._panel)))
    facts.append(("Covariates", _covariates_in_words(fit)))
    if settings["note"]:
        facts.append(("Note", settings["note"]))
    if settings["free_terms"]:
        facts.append(("Free terms", f"emigration from {listed(settings['free_terms'])}"))
    options = [name for name in ("undercount_classes", "persistent_errors") if settings[name]]
    if options:
        facts.append(("Options", ", ".join(options)))
    facts.append(("Priors", _priors_in_words(fit)))
    if fit._panel.unused:
        unused = f"{fit._panel.unused} of the world's reports, for other countries or years"
        facts.append(("Not used", unused))
    if not fit._quick:
        return facts + fit.posterior.facts()
    method = f"quick, and so approximate: {len(fit._values):,} draws about the posterior's peak"
    return [*facts, ("Method", method), ("Checks", "passed" if fit.converged else "POOR")]


def _flows_in_words(panel: Panel) -> str:
    between_countries = panel.counts.reshape(-1, 2)[: panel.within]  # by flow and side
    report_counts = (~np.isnan(between_countries)).sum(axis=1)
    none, one, two = np.bincount(report_counts, minlength=3)
    text = f"{two:,} with two reports, {one:,} with one, {none:,} with none"
    with_world = len(panel.index) - panel.within
    if with_world:
        text += f"; and {with_world:,} with the rest of the world"
    return text


def _covariates_in_words(fit: ImemDraws) -> str:
    coefficients = fit._values["coefficient"].columns
    names = coefficients.str.extract("^within: (?!intercept$|year_)(.*)", expand=False)
    covariates = names.dropna().tolist()
    if not fit._dynamic:
        covariates.append("year")
    return ", ".join(covariates) or "none"


def _priors_in_words(fit: ImemDraws) -> str:
    text = "the draft's, reconstructed from its quartiles"
    if fit._dynamic:
        text += ", and ours for what drifts"
    defaults = imem_priors(dynamic=fit._dynamic)
    changed = [name for name, prior in defaults.items() if fit.priors.get(name, prior) != prior]
    if changed:
        text += f", except {listed(changed, 20)}"
    return text


def warn_about(fit: ImemDraws) -> None:
    """Issue a ConvergenceWarning for each fault that another argument may mend."""
    failures = " ".join(fit.settings["doubts"])
    if not fit._quick:
        fit.posterior.warn()
    if failures and fit._quick:
        warn_about_fit(f"The quick fit may be poor. {failures} Use method='sampling'.")
    elif failures:
        warn_about_fit(f"The fit may be poor. {failures} Give the variances firmer priors.")

    contradictions = contradictions_of(fit)
    if len(contradictions):
        if fit._dynamic:
            remedy = "Check those reports, and any firm prior for drift."
        else:
            remedy = "The draft's pair effects are constant. Use dynamic=True."
        warn_about_fit(f"{_contradictions_in_words(contradictions)} {remedy}")


def _contradictions_in_words(table: pd.DataFrame) -> str:
    worst = [
        f"{row.origin} to {row.destination} from {row.first_year} to {row.last_year} (reports "
        f"× {row.sent_change:.2f} and × {row.received_change:.2f}, estimate "
        f"× {row.estimate_change:.2f})"
        for row in table.head(_MOST_NAMED).itertuples()
    ]
    if len(table) > _MOST_NAMED:
        worst.append("and others")
    count = "1 corridor" if len(table) == 1 else f"{len(table)} corridors"
    return (
        f"In {count} both reports at least halve or double, and the estimate moves the other way: "
        f"{'; '.join(worst)}. See .contradictions()."
    )


# ---- The cautions. Each function gives its sentences, or none ----


def cautions_about(estimates: Estimates) -> tuple[str, ...]:
    """The sentences of `ImemFit.cautions`, the gravest first."""
    fit = estimates._fit
    panel = fit._panel
    flows = panel.labels
    flows[SIDES] = panel.counts.reshape(-1, len(SIDES))
    flows = flows[~with_world(flows)]

    # The last year with reports is the one whose figures are quoted.
    year = panel.years[panel.reported_years[-1]]
    latest = flows[flows["year"] == year]
    intervals = estimates._intervals_of(latest.index.to_numpy(), 0.95).set_axis(latest.index)
    latest = latest.join(intervals[["median", "upper"]])
    return (
        *_failed_checks(fit),
        *_assumed_measurement(fit.inputs["measurement"]),
        *_silent_countries(flows, panel.countries),
        *_unreported_flows(latest, year),
        *_contradicted_trends(contradictions_of(fit)),
        *_reports_far_above(latest, year),
    )


def _failed_checks(fit: ImemDraws) -> list[str]:
    cautions = []
    if not fit._quick and not fit.posterior.converged:
        cautions.append(NOT_CONVERGED)
    if fit.settings.get("doubts"):
        lead = "The fit did not pass its own checks, so do not publish these figures."
        cautions.append(" ".join([lead, *fit.settings["doubts"]]))
    return cautions


def _assumed_measurement(measurement: pd.DataFrame) -> list[str]:
    """`migkit download` writes a measurement table whose status says that it is a guess."""
    if "status" not in measurement:
        return []
    is_assumed = measurement["status"].astype("string").str.contains("assum", case=False, na=False)
    if not is_assumed.any():
        return []
    rows = tally(is_assumed.sum(), len(is_assumed), "row")
    return [
        "The measurement table is assumed, and has not been checked. The status is assumed in "
        f"{rows} of it. The table says how each country counts its "
        "migrants, and every estimate depends on it. Check each row against the country's own "
        "metadata, and then clear its status."
    ]


def _silent_countries(flows: pd.DataFrame, countries: list[Any]) -> list[str]:
    senders = flows.loc[flows["sent"].notna(), "origin"]
    receivers = flows.loc[flows["received"].notna(), "destination"]
    reporters = {*senders, *receivers}
    silent = [country for country in countries if country not in reporters]
    if not silent:
        return []
    return [
        f"There is no report at all from {joined(silent, 12)}. Those estimates rest on partners' "
        "reports and on the model."
    ]


def _unreported_flows(flows: pd.DataFrame, year: Any) -> list[str]:
    is_unreported = flows[SIDES].isna().all(axis="columns")
    if not is_unreported.any():
        return []
    percent = 100 * flows.loc[is_unreported, "median"].sum() / flows["median"].sum()
    unreported = tally(is_unreported.sum(), len(is_unreported), "flow")
    two_digits = f"{percent:.0f}" if percent >= 9.95 else f"{percent:#.2g}"
    return [
        f"Neither side reported {unreported} in {year}. Those estimates come "
        f"from the model, and hold about {two_digits}% of the moves."
    ]


def _contradicted_trends(corridors: pd.DataFrame) -> list[str]:
    if corridors.empty:
        return []
    return [
        f"The estimate moves against both reports in {counted(len(corridors), 'corridor')}. Do "
        f"not quote a trend for {joined(_corridor_names(corridors), 6)}."
    ]


def _reports_far_above(flows: pd.DataFrame, year: Any) -> list[str]:
    flows = flows.assign(highest=flows[SIDES].max(axis="columns"))
    far = flows[flows["highest"] > _FAR_TIMES * flows["upper"] + _FAR_PEOPLE]
    if far.empty:
        return []
    names = _corridor_names(far.sort_values("highest", ascending=False))
    return [
        f"A report is far above the estimate for {counted(len(far), 'flow')} in {year}. See "
        f"{joined(names, 3)}. The model puts the gap down to the reporter's definition or error, "
        "so check those against what else is known."
    ]


def _corridor_names(flows: pd.DataFrame) -> list[str]:
    return [f"{flow.origin} to {flow.destination}" for flow in flows.itertuples()]
