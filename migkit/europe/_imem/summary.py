"""What a fit prints, and what it warns of."""

import numpy as np
import pandas as pd

from migkit._core.errors import listed, warn_about_fit
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._inputs import Panel
from migkit.europe._imem._priors import imem_priors
from migkit.europe._imem.checks.contradictions import contradictions_of

_MOST_NAMED = 3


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
    changed = [name for name in defaults if fit.priors[name] != defaults[name]]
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
