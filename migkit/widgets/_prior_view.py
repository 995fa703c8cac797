"""What the prior controls show for one setting."""

import re
from functools import lru_cache, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from migkit.bayes._adjustable import Adjustable, Estimated, PriorEffect
from migkit.charts._sensitivity import BY_NAME, DENSITIES, OVER_TIME, SERIES
from migkit.priors import Normal
from migkit.widgets._prior_setting import PriorSetting
from migkit.widgets._prior_words import (
    change_line,
    estimate_line,
    parameter_line,
    posterior_line,
    verdict_line,
)

_POINTS = 36
_REACH = 10  # how many widths of its posterior a vague prior is drawn to, on either side
_TIME = re.compile(r"\d{4}([-/–]?[QM]?\d\d?)?(-\d\d)?|\d{4}[-/–]\d{4}")


class _Row(NamedTuple):
    """A point of a density, which has an `x`; or a flow, which has the fields after that."""

    panel: str
    series: str
    value: float | None
    x: float | None = None
    label: str | None = None
    order: int | None = None
    lower: float | None = None
    upper: float | None = None


class PriorView:
    """The chart's rows and the lines below it, for any result beside the fit that it came from."""

    def __init__(self, fit: Adjustable) -> None:
        self._menu = fit.prior_menu()
        self._baseline = lru_cache(maxsize=16)(partial(_effect_and_rows, fit, series=SERIES[:2]))

    def state(
        self, result: Estimated, name: str, setting: PriorSetting, choice: Any
    ) -> dict[str, Any]:
        before, baseline_rows = self._baseline(name, choice)
        after, changed_rows = _effect_and_rows(result, name, choice, SERIES[2:])
        rows = baseline_rows + changed_rows
        columns = {column: [getattr(row, column) for row in rows] for column in _Row._fields}
        position, subject = _headline(before.flows)
        verdict = verdict_line(result)
        lines = [
            parameter_line(self._menu, name),
            posterior_line(setting, before, after),
            estimate_line(subject, before.flows.iloc[position], after.flows.iloc[position]),
            change_line(before.flows, after.flows),
            verdict,
        ]
        doubtful = verdict.startswith("NOT TO BE TRUSTED")
        return {"columns": columns, "note": "\n".join(lines), "doubtful": doubtful}


def _headline(flows: pd.DataFrame) -> tuple[int, str]:
    """The position and name of the flow to quote: the latest, or else the largest."""
    labels = labels_of(flows.index)
    position = len(labels) - 1 if is_time(labels) else int(flows["median"].abs().argmax())
    if not flows.index.name:
        return position, labels[position]
    return position, f"{flows.index.name} ({labels[position]})"


def labels_of(index: pd.Index) -> list[str]:
    if isinstance(index, pd.DatetimeIndex):
        return list(index.strftime("%Y-%m" if (index.day == 1).all() else "%Y-%m-%d"))
    return [label_of(label) for label in index]


def label_of(label: Any) -> str:
    if isinstance(label, tuple):
        return ", ".join(map(label_of, label))
    return f"{label:.10g}" if isinstance(label, float) else str(label)


def is_time(labels: list[str]) -> bool:
    """A single year has no band to draw, so it counts as a name."""
    return len(labels) > 1 and all(_TIME.fullmatch(label) for label in labels)


def _effect_and_rows(
    fit: Estimated, name: str, choice: Any, series: list[str]
) -> tuple[PriorEffect, list[_Row]]:
    """`series` holds the prior's name in the key, and then the posterior's."""
    prior_name, posterior_name = series
    effect = fit.prior_effect(name, choice)
    draws = np.ravel(effect.draws)
    draws = draws[np.isfinite(draws)]
    span = np.quantile(draws, [0.001, 0.999])
    counts, edges = np.histogram(draws, _POINTS, tuple(span))
    prior_curve = _prior_curve(fit.priors[name], span)
    posterior_curve = _curve(edges, gaussian_filter1d(counts.astype(float), 1.5))
    rows = [_Row(DENSITIES, prior_name, density, x) for x, density in prior_curve]
    rows += [_Row(DENSITIES, posterior_name, density, x) for x, density in posterior_curve]

    labels = labels_of(effect.flows.index)
    panel = OVER_TIME if is_time(labels) else BY_NAME
    figures = effect.flows[["median", "lower", "upper"]].to_numpy(float)
    for order, label in enumerate(labels):
        median, lower, upper = map(_rounded, figures[order])
        rows.append(
            _Row(panel, posterior_name, median, label=label, order=order, lower=lower, upper=upper)
        )
    return effect, rows


def _rounded(value: float) -> float | None:
    if not np.isfinite(value):
        return None
    return round(value) if 100 <= abs(value) < 1e15 else float(f"{value:.3g}")


def _prior_curve(prior: Any, posterior: np.ndarray) -> list[tuple[float, float]]:
    distribution = prior.distribution
    low, middle, high = distribution.ppf([0.002, 0.5, 0.998])
    if prior.log_scale and not isinstance(prior, Normal):
        high = min(high, middle + 1.5)  # such a tail would swamp the chart
    near = posterior + _REACH * np.ptp(posterior) * np.array([-1, 1])
    if prior.log_scale:
        near = np.log(near.clip(posterior[0] / 100 + 1e-300))
    if max(low, near[0]) < min(high, near[1]):
        low = max(low, near[0])
        high = min(high, near[1])
    edges = np.linspace(low, high, _POINTS + 1)
    return _curve(prior.natural(edges).clip(max=1e300), np.diff(distribution.cdf(edges)))


def _curve(edges: np.ndarray, masses: np.ndarray) -> list[tuple[float, float]]:
    """Scaled to a peak of 1, so that a very tight prior does not flatten the other curves."""
    heights = masses / np.maximum(np.diff(edges), 1e-300)
    heights = (heights / (heights.max() or 1)).round(2).tolist()
    centres = [float(f"{centre:.6g}") for centre in (edges[1:] + edges[:-1]) / 2]
    return list(zip(centres, heights, strict=True))
