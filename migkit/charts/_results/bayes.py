"""Priors, posteriors and backtests."""

import math
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.sources import sources_of
from migkit.charts._bars import bars
from migkit.charts._lines import lines
from migkit.charts._results import tables
from migkit.charts._results.sketch import Sketch

_POINTS = 200
_MOST_TRACED_DRAWS = 2_000
_WIDEST_LOG_RANGE = math.log(1_000)


def prior(belief: Any) -> Sketch:
    low, high = belief.distribution.ppf([0.005, 0.995])
    # The middles of equal steps, since a density may be infinite at its very end.
    places = (np.arange(_POINTS) + 0.5) / _POINTS
    if belief.log_scale and high - low <= _WIDEST_LOG_RANGE:
        factors = np.exp(low) + places * (np.exp(high) - np.exp(low))
        density = belief.density(factors).rename_axis("factor")
    else:  # a vague prior's factors can be too large for any axis
        axis = "log of the factor" if belief.log_scale else "value"
        values = pd.Index(low + places * (high - low), name=axis)
        density = pd.Series(belief.distribution.pdf(values), values)
    family = repr(belief).splitlines()[0]
    source = ("Computed from the prior; no data",)
    return Sketch(lines, {"Prior": density}, f"Prior: {family}", "Density", source)


def posterior(run: Any) -> Sketch:
    """The chains of the number that mixed worst. If those agree, so do the rest."""
    r_hats = run.diagnostics["r_hat"]
    name = r_hats.fillna(np.inf).idxmax()
    trace = run.trace(name)
    step = math.ceil(trace.size / _MOST_TRACED_DRAWS)
    title = f"The chains for {name}, whose R-hat of {r_hats[name]:.3f} is the highest"
    notes = (f"one draw in {step}",) if step > 1 else ()
    return Sketch(lines, trace[::step], title, "Value drawn", (), notes=notes, from_zero=False)


def estimate(fit: Any) -> Sketch:
    """For an estimate that has no chart of its own, such as a user's."""
    return tables.frame(fit.intervals())


def backtest(trial: Any) -> Sketch:
    errors = trial.errors.rename_axis("method")
    title = "Error in predicting hidden figures"
    unit = "Mean absolute error in logs (0.1 is about 10%)"
    note = f"{100 * trial.level:g}% intervals contained {trial.coverage:.0%} of them"
    return Sketch(bars, {"Error": errors}, title, unit, sources_of(trial.figures), notes=(note,))
