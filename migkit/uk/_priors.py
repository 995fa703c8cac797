"""The thesis's priors for the data assessment model, and how each enters its equations."""

from typing import Any

from migkit._core.errors import check_choice
from migkit.priors import Gamma, Normal, Prior, from_quantile

SOURCES = ("survey", "admin")

# Each distortion's stream, source, and sign for citizenships outside and inside the EU
# (equations 5.13-5.19), with its prior as printed in Table 6.2.
DISTORTIONS: dict[str, tuple[str, str, tuple[int, int], Normal | Gamma]] = {
    "survey_student_definition": ("student", "survey", (1, 1), Normal(mean=0, precision=3246)),
    "survey_student_coverage": ("student", "survey", (1, 0), Normal(mean=0, precision=3246)),
    "survey_student_eu_coverage": ("student", "survey", (0, -1), Normal(mean=0.18, precision=115)),
    "survey_student_bias": ("student", "survey", (1, 1), Normal(mean=0, precision=1613)),
    "hesa_definition": ("student", "admin", (1, 1), Gamma(shape=18, rate=185)),
    "hesa_coverage": ("student", "admin", (-1, -1), Normal(mean=0.38, precision=2266)),
    "survey_other_definition": ("other", "survey", (1, 1), Normal(mean=0, precision=3246)),
    "survey_other_coverage": ("other", "survey", (1, 0), Normal(mean=0, precision=1613)),
    "survey_other_eu_coverage": ("other", "survey", (0, -1), Normal(mean=0.34, precision=34)),
    "survey_other_bias": ("other", "survey", (1, 1), Normal(mean=0, precision=1613)),
    "dwp_definition": ("other", "admin", (1, 0), Gamma(shape=3.84, rate=79)),
    "dwp_eu_definition": ("other", "admin", (0, 1), Gamma(shape=19, rate=108)),
    "dwp_coverage": ("other", "admin", (-1, -1), Normal(mean=0.095, precision=38)),
}
ACCURACIES = {
    "student": ("survey_student_accuracy", "hesa_accuracy"),
    "other": ("survey_other_accuracy", "dwp_accuracy"),
}
FLOWS = {"student": "student_flow", "other": "other_flow"}

# The median and quantile that sections 7.4.2-7.4.4 elicit afresh.
PRESETS: dict[str, dict[str, tuple[float, float]]] = {
    "thesis": {},
    "tighter survey coverage": {
        "survey_other_coverage": (1, 1.025),
        "survey_student_eu_coverage": (1.2, 1.1),
        "survey_other_eu_coverage": (1.4, 1.2),
    },
    "tighter administrative coverage": {"hesa_coverage": (1.47, 1.5), "dwp_coverage": (1.1, 1)},
    "tighter administrative definitions": {
        "hesa_definition": (1.1, 1.11),
        "dwp_definition": (1.05, 1.045),
        "dwp_eu_definition": (1.19, 1.21),
    },
}


def assessment_priors(preset: str = "thesis") -> dict[str, Any]:
    """All the priors of :func:`assessment`, by name.

    Thirteen are distortions, on the log scale. The EU survey, HESA and DWP coverage terms are
    subtracted, so a larger factor means more undercount. The four ``_accuracy`` priors are for
    each source's precision, and the two ``_flow`` priors are for the log of any true flow.

    Args:
        preset: "thesis" is its Table 6.2. Its sensitivity analyses are "tighter survey coverage",
            "tighter administrative coverage" and "tighter administrative definitions".
    """
    check_choice("preset", preset, PRESETS)
    priors: dict[str, Prior] = {name: prior for name, (*_, prior) in DISTORTIONS.items()}
    for name, (median, quantile) in PRESETS[preset].items():
        priors[name] = from_quantile(median, quantile, type(priors[name]).__name__.lower())
    vague = Gamma(shape=0.1, rate=0.1, log_scale=False)
    priors |= {name: vague for names in ACCURACIES.values() for name in names}
    return priors | dict.fromkeys(FLOWS.values(), Normal(mean=8, precision=0.2))
