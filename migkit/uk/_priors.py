"""The priors of the data assessment model, and how each enters its equations."""

from collections.abc import Mapping
from typing import Any

from migkit._core.errors import check_choice
from migkit.bayes._fit import chosen_priors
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
TITLES = {
    "survey_student_definition": "Survey's definition, students",
    "survey_student_coverage": "Survey's coverage, non-EU students",
    "survey_student_eu_coverage": "Survey's undercount, EU students",
    "survey_student_bias": "Survey's bias, students",
    "hesa_definition": "Register's definition, students",
    "hesa_coverage": "Register's undercount, students",
    "survey_other_definition": "Survey's definition, non-students",
    "survey_other_coverage": "Survey's coverage, non-EU non-students",
    "survey_other_eu_coverage": "Survey's undercount, EU non-students",
    "survey_other_bias": "Survey's bias, non-students",
    "dwp_definition": "Register's definition, non-EU non-students",
    "dwp_eu_definition": "Register's definition, EU non-students",
    "dwp_coverage": "Register's undercount, non-students",
    "survey_student_accuracy": "Survey's accuracy, students",
    "hesa_accuracy": "Register's accuracy, students",
    "survey_other_accuracy": "Survey's accuracy, non-students",
    "dwp_accuracy": "Register's accuracy, non-students",
    "student_flow": "Size of a flow of students",
    "other_flow": "Size of a flow of non-students",
}
AREAS = ("not EU", "EU")
# For the precision of log flows around a learned centre: their sd is between about 0.4 and 4.
SPREAD = Gamma(shape=1, rate=0.5, log_scale=False)


class LearnedNormal(Normal):
    """A prior for flows whose centre and spread are learned from the data.

    Its mean and precision are those of the prior for the centre, so they count once and not once
    for each flow. The EU has a centre of its own, because its sources have their own distortions,
    which would otherwise be bent to explain why its flows are larger or smaller than the rest.
    """

    def adjusted(self, *, precision: float | None = None, centre: float | None = None) -> Normal:
        """Any change gives a plain normal prior, which applies to each flow as it stands."""
        changed = super().adjusted(precision=precision, centre=centre)
        return self if vars(changed) == vars(self) else changed

    def _described(self) -> str:
        return f"Learned from the data, with a centre that is {super()._described()}"


# The median and quantile that sections 7.4.2-7.4.4 elicit afresh.
PRESETS: dict[str, dict[str, tuple[float, float]]] = {
    "thesis": {},
    "learned": {},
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
    each source's precision. The two ``_flow`` priors are for the logs of the true flows.

    Args:
        preset: "thesis" is its Table 6.2, with N(8, 0.2) for every log flow, which pulls the level
            towards 3,000. "learned" is what :func:`assessment` uses unless told otherwise: the
            same, but for learning the flows' centre and spread from the data. The thesis's
            sensitivity analyses change the distortions in "learned": "tighter survey coverage",
            "tighter administrative coverage" and "tighter administrative definitions".
    """
    check_choice("preset", preset, PRESETS)
    priors: dict[str, Prior] = {name: prior for name, (*_, prior) in DISTORTIONS.items()}
    for name, (median, quantile) in PRESETS[preset].items():
        priors[name] = from_quantile(median, quantile, type(priors[name]).__name__.lower())
    vague = Gamma(shape=0.1, rate=0.1, log_scale=False)
    priors |= {name: vague for names in ACCURACIES.values() for name in names}
    family = Normal if preset == "thesis" else LearnedNormal
    return priors | dict.fromkeys(FLOWS.values(), family(mean=8, precision=0.2))


def with_changes(priors: Mapping[str, Any], given: Mapping[str, Prior] | None) -> dict[str, Any]:
    """The priors, with those that the user gave in their place. A flow's may be of either kind."""
    checked = chosen_priors(assessment_priors("thesis"), given)
    return dict(priors) | {name: checked[name] for name in given or {}}


def stream_of(name: str) -> str:
    """The stream that a prior is about. HESA keeps the register of students."""
    return "student" if "student" in name or "hesa" in name else "other"


def is_learned(priors: Mapping[str, Any], stream: str) -> bool:
    return isinstance(priors[FLOWS[stream]], LearnedNormal)
