"""What the precision controls show for one setting."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.ndimage import gaussian_filter1d

from migkit._core.sources import credited
from migkit.bayes._adjustable import Estimated
from migkit.charts._sensitivity import DENSITIES, FLOWS, SERIES
from migkit.priors import Normal

_POINTS = 36


def view(
    baseline: Estimated, result: Estimated, name: str, choice: Any
) -> tuple[dict[str, pd.DataFrame], str]:
    """The chart's data and a sentence, for a result beside the fit that it came from."""
    data, medians = {}, []
    for fit, (prior_name, posterior_name) in zip(
        (baseline, result), (SERIES[:2], SERIES[2:]), strict=True
    ):
        effect = fit.prior_effect(name, choice)
        flows, draws = effect.flows, effect.draws
        panels = {DENSITIES: _density_of_draws(draws), FLOWS: flows.round()}
        data[prior_name] = pd.concat(
            {DENSITIES: _density_of_prior(fit.priors[name])}, names=["panel", "x"]
        )
        data[posterior_name] = credited(pd.concat(panels, names=["panel", "x"]), flows)
        medians.append((np.median(draws), flows["median"].sum()))
    (before, flows_before), (after, flows_after) = medians
    quality = "Exact fit." if getattr(result, "converged", False) else "Exact fit: NOT CONVERGED."
    note = (
        f"The posterior median goes from {before:,.2f} to {after:,.2f}. The flows shown "
        f"({flows.index.name}) change by {flows_after / flows_before - 1:+z.0%}. "
    )
    return data, note + getattr(result, "verdict", quality)


def _density_of_prior(prior: Any) -> pd.DataFrame:
    low, high = prior.distribution.ppf([0.002, 0.998])
    if prior.log_scale and not isinstance(prior, Normal):
        high = min(high, prior.distribution.ppf(0.5) + 1.5)  # such a tail would swamp the chart
    edges = np.linspace(low, high, _POINTS + 1)
    return _curve(prior.natural(edges), np.diff(prior.distribution.cdf(edges)))


def _density_of_draws(draws: np.ndarray) -> pd.DataFrame:
    counts, edges = np.histogram(draws, _POINTS, tuple(np.quantile(draws, [0.001, 0.999])))
    return _curve(edges, gaussian_filter1d(counts.astype(float), 1.5))


def _curve(edges: np.ndarray, masses: np.ndarray) -> pd.DataFrame:
    """Scaled to a peak of 1, so that a very tight prior does not flatten the other curves."""
    heights = masses / np.maximum(np.diff(edges), 1e-300)
    centres = [float(f"{centre:.5g}") for centre in (edges[1:] + edges[:-1]) / 2]
    curve = {"lower": np.nan, "median": (heights / heights.max()).round(2), "upper": np.nan}
    return pd.DataFrame(curve, centres)
