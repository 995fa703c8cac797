"""Priors as lines for a report's settings.toml, which gives each by its quartiles."""

from collections.abc import Mapping, Sequence
from typing import Any

from migkit._core.plans import PRIOR_LIMITS, plans
from migkit.bayes._adjustable import PriorMenu
from migkit.priors import Beta, Mixture

_PASS_THEM_ON = "In a cell, pass the sliders' .priors to the fit's .refit()."


def settings_lines(menu: PriorMenu, priors: Mapping[str, Any], changed: Sequence[str]) -> str:
    """Lines for the priors that have changed, and then the others, switched off."""
    if menu.report is None:
        return f"# No report uses this model. {_PASS_THEM_ON}"
    plan = plans()[menu.report]
    lines = [
        f"# For settings.toml ({plan.title}). If it has a line [priors] already, add these below.",
        "[priors]",
    ]
    for name in changed:
        line = _line(menu.report, name, priors[name])
        lines.append(line or f"# The report cannot take your prior for {name!r}. {_PASS_THEM_ON}")
    unchanged = [name for name in menu.names if name not in changed]
    others = [_line(menu.report, name, priors[name]) for name in unchanged]
    others = [line for line in others if line]
    if others:
        lines.append("# The report has its own defaults for the rest. To use these, remove the #.")
        lines += [f"# {line}" for line in others]
    return "\n".join(lines)


def _line(report: str, name: str, prior: Any) -> str:
    """Nothing, if the report has no such setting or would refuse these values."""
    setting = plans()[report].setting_names.get(name)
    if setting is None:
        return ""
    kind = plans()[report].priors[setting]["kind"]
    least, most = PRIOR_LIMITS[kind]
    lower, median, upper = (float(f"{value:.7g}") for value in prior.quantiles())
    if not least < lower < median < upper < most:
        return ""
    line = f"{setting} = [{lower}, {median}, {upper}]"
    if isinstance(prior, Mixture) or (kind == "share" and not isinstance(prior, Beta)):
        line += "  # the report fits a simpler curve to these quartiles"
    return line
