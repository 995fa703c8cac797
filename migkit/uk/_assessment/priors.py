"""The named sets of priors for the terms in `terms.py`."""

from collections.abc import Mapping
from typing import Any

from migkit._core.errors import check_choice
from migkit.bayes._fit import chosen_priors
from migkit.priors import Gamma, Normal, Prior, from_quantile
from migkit.uk._assessment.terms import FLOW_PRIOR_OF, TERMS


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

    Most are distortions, on the log scale. The EU survey, HESA and DWP coverage terms are
    subtracted, so a larger factor means more undercount. The four ``_accuracy`` priors are for
    each source's precision. The two ``_flow`` priors are for the logs of the true flows.

    Args:
        preset: "thesis" is its Table 6.2, with N(8, 0.2) for every log flow, which pulls the level
            towards 3,000. "learned" is what :func:`assessment` uses unless told otherwise: the
            same, but for learning the flows' centre and spread from the data. The thesis's
            sensitivity analyses change the distortions in "learned": "tighter survey coverage",
            "tighter administrative coverage" and "tighter administrative definitions".

    Chapter 11 teaches the priors, and chapter 12 the sensitivity analyses.

    Examples:
        >>> prior = mk.uk.assessment_priors()["dwp_coverage"]
        >>> prior.interval().round(2).to_dict()
        {'lower': 0.8, 'median': 1.1, 'upper': 1.51}
    """
    check_choice("preset", preset, PRESETS)
    priors: dict[str, Any] = {name: term.prior for name, term in TERMS.items()}
    for name, (median, quantile) in PRESETS[preset].items():
        family = "gamma" if isinstance(priors[name], Gamma) else "normal"
        priors[name] = from_quantile(median, quantile, family)
    if preset != "thesis":
        for name in FLOW_PRIOR_OF.values():
            priors[name] = LearnedNormal(**vars(priors[name]))
    return priors


def with_changes(priors: Mapping[str, Any], given: Mapping[str, Prior] | None) -> dict[str, Any]:
    """The priors, with those that the user gave in their place. A flow's may be of either kind."""
    checked = chosen_priors(assessment_priors("thesis"), given)
    return dict(priors) | {name: checked[name] for name in given or {}}


def is_learned(priors: Mapping[str, Any], stream: str) -> bool:
    return isinstance(priors[FLOW_PRIOR_OF[stream]], LearnedNormal)
