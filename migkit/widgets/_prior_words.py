"""The lines under the prior controls' chart."""

from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import tails
from migkit._core.plans import plans
from migkit.bayes._adjustable import Estimated, PriorEffect, PriorMenu
from migkit.widgets._prior_setting import PriorSetting


def parameter_line(menu: PriorMenu, name: str) -> str:
    """The parameter in words, with the report's definition of it if there is one."""
    title = menu.title(name)
    sentences = [f"{title}." if title == name else f"{title} ({name})."]
    if menu.report:
        plan = plans()[menu.report]
        if name in plan.setting_names:
            sentences.append(plan.priors[plan.setting_names[name]]["about"] + ".")
    if name in menu.remarks:
        sentences.append(menu.remarks[name])
    return " ".join(sentences)


def posterior_line(setting: PriorSetting, before: PriorEffect, after: PriorEffect) -> str:
    lower, median, upper = map(_figure, np.quantile(after.draws, tails(0.95)))
    baseline = _figure(np.median(before.draws))
    return (
        f"Prior: {setting}. Posterior median: {median} (95% interval {lower} to {upper}). "
        f"The baseline's is {baseline}."
    )


def estimate_line(subject: str, before: pd.Series, after: pd.Series) -> str:
    """One of the flows that are drawn, under these priors and under the baseline's."""
    return (
        f"Estimate for {subject}: {_with_interval(after, '95% interval ')}. "
        f"The baseline's is {_with_interval(before)}."
    )


def change_line(before: pd.DataFrame, after: pd.DataFrame) -> str:
    old_sum = before["median"].sum()
    new_sum = after["median"].sum()
    has_negatives = min(before["median"].min(), after["median"].min()) < 0
    if has_negatives or old_sum == 0:  # a share of a net sum says nothing
        moved = f"{new_sum - old_sum:+z,.0f} in all"
    else:
        moved = _percent(new_sum / old_sum - 1)
    line = f"Together, the figures drawn change by {moved}"
    old_width = (before["upper"] - before["lower"]).sum()
    new_width = (after["upper"] - after["lower"]).sum()
    if old_width > 0:
        line += f", and their intervals' width by {new_width / old_width - 1:+z.0%}"
    return f"{line}."


def verdict_line(result: Estimated) -> str:
    if verdict := getattr(result, "verdict", ""):
        return str(verdict)
    if getattr(result, "converged", True):
        return "Exact fit."
    return "NOT TO BE TRUSTED: this exact fit has not converged."


def _with_interval(flow: Any, name: str = "") -> str:
    return f"{_figure(flow['median'])} ({name}{_figure(flow['lower'])} to {_figure(flow['upper'])})"


def _percent(change: float) -> str:
    return f"{change:+z.2%}" if 0.00005 <= abs(change) < 0.005 else f"{change:+z.0%}"


def _figure(value: float) -> str:
    if 100 <= abs(value) < 1e12:
        return f"{value:,.0f}"
    is_near_one = abs(value - 1) < 0.1  # where a factor's third decimal matters
    return f"{value:z.3f}" if is_near_one else f"{value:z.3g}"
