"""What a fit prints, and what it warns of."""

import numpy as np

from migkit._core.errors import listed, warn_about_fit
from migkit.europe._imem._contradictions import contradictions_of, in_words
from migkit.europe._imem._draws import ImemDraws
from migkit.europe._imem._priors import imem_priors

_DYNAMIC = "dynamic: pairs, countries and reporters' errors drift from year to year"


def facts_of(fit: ImemDraws) -> list[tuple[str, str]]:
    panel, settings, draft = fit._panel, fit.settings, imem_priors(dynamic=fit._dynamic)
    sides = (~np.isnan(panel.counts[panel.group == 0])).sum(axis=2)
    counts = [(sides == number).sum() for number in (2, 1, 0)]
    flows = "{:,} with two reports, {:,} with one, {:,} with none".format(*counts)
    if outside := len(panel.index) - panel.within:
        flows += f"; and {outside:,} with the rest of the world"
    changed = [name for name in draft if fit.priors[name] != draft[name]]
    options = [name for name in ("undercount_classes", "persistent_errors") if settings[name]]
    terms = [term for term in fit._layout.terms[0][1:] if not term.startswith("year_")]
    facts = [
        ("Model", _DYNAMIC * fit._dynamic),
        ("Flows", flows),
        ("Covariates", ", ".join(terms if fit._dynamic else [*terms, "year"]) or "none"),
        ("Note", settings["note"]),
        (
            "Free terms",
            f"emigration from {listed(settings['free_terms'])}" * bool(settings["free_terms"]),
        ),
        ("Options", ", ".join(options)),
        (
            "Priors",
            "the draft's, reconstructed from its quartiles"
            + ", and ours for what drifts" * fit._dynamic
            + (f", except {listed(changed, 20)}" if changed else ""),
        ),
        (
            "Not used",
            f"{panel.unused} of the world's reports, for other countries or years"
            * bool(panel.unused),
        ),
        *_of_the_method(fit),
        ("Warning", in_words(contradictions_of(fit))),
    ]
    return [(name, text) for name, text in facts if text]


def _of_the_method(fit: ImemDraws) -> list[tuple[str, str]]:
    doubts = " ".join(fit.settings.get("doubts", ()))
    if not fit._quick:
        return [*fit.posterior.facts(), ("Doubts", doubts)]
    method = f"quick, and so approximate: {len(fit._values):,} draws about the posterior's peak"
    return [("Method", method), ("Checks", f"POOR. {doubts}" if doubts else "passed")]


def warn_about(fit: ImemDraws) -> None:
    if not fit._quick:
        fit.posterior.warn()
    if doubts := " ".join(fit.settings["doubts"]):
        remedy = "Use method='sampling'" if fit._quick else "Give the variances firmer priors"
        warn_about_fit(f"The {'quick ' * fit._quick}fit may be poor. {doubts} {remedy}.")
    if against := in_words(contradictions_of(fit)):
        remedy = "The draft's pair effects are constant. Use dynamic=True."
        if fit._dynamic:
            remedy = "Check those reports, and any firm prior for drift."
        warn_about_fit(f"{against} {remedy}")
