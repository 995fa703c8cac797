"""The quasi-independence model's design and posterior density."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import special

from migkit._core import gate
from migkit._core.errors import InputError, listed
from migkit._core.grid import ratio
from migkit.bayes._libraries import library
from migkit.bayes._reweighting import effective_draws, resampled
from migkit.bayes._sampler import Density
from migkit.bayes._variances import log_gamma_density
from migkit.uk._densities import quasi_posterior

ENDS = ["origin", "destination"]
MOST_FLOWS = 10_000
PRECISIONS = ["report_precision", "model_precision"]


def checked_flows(flows: pd.Series) -> pd.Series:
    flows = gate.table(flows, "the flows", gaps=True)
    if set(flows.index.names) != set(ENDS):
        raise InputError("Index the flows by 'origin' and 'destination', and nothing else.")
    if len(flows) > MOST_FLOWS:
        raise InputError(f"There are over {MOST_FLOWS:,} flows. Merge the smaller places.")
    table = flows.reorder_levels(ENDS).sort_index()
    if within := [pair for pair in table.index if pair[0] == pair[1]]:
        raise InputError(f"{listed(within)} are moves within a place. Leave the diagonal out.")
    reported = table.dropna()
    if (zero := reported == 0).any():
        raise InputError(
            f"The flows are zero at {listed(reported.index[zero])}, and zero has no logarithm. "
            "Make them NaN to predict them, or give a small count such as 0.5."
        )
    for end in ENDS:
        if silent := set(table.index.unique(end)) - set(reported.index.unique(end)):
            raise InputError(
                f"No flow is reported for the {end} {listed(silent)}. Supply one, or leave it out."
            )
    return table.astype(float).rename("count")


@dataclass(frozen=True)
class Reports:
    table: pd.Series  # by origin and destination, with NaN where missing

    @cached_property
    def design(self) -> pd.DataFrame:
        ends = self.table.index.to_frame().astype(str)
        design = pd.get_dummies(ends, drop_first=True, dtype=float)
        design.insert(0, "overall", 1.0)
        return design

    @cached_property
    def seen(self) -> np.ndarray:
        return self.table.notna().to_numpy()

    @cached_property
    def logs(self) -> np.ndarray:
        return np.log(self.table.fillna(1).to_numpy())

    @cached_property
    def labels(self) -> np.ndarray:
        return np.array([f"{origin}, {destination}" for origin, destination in self.table.index])

    def log_flows(
        self, effects: np.ndarray, precisions: np.ndarray, chosen: Any = slice(None)
    ) -> tuple[np.ndarray, np.ndarray]:
        """The mean and sd of the chosen log flows, given each draw of the parameters."""
        report, model = precisions[:, :1] * self.seen[chosen], precisions[:, 1:]
        expected = effects @ self.design.to_numpy()[chosen].T
        total = report + model
        return (report * self.logs[chosen] + model * expected) / total, total**-0.5

    def for_sampling(self, priors: Mapping[str, Any]) -> Density:
        design, effect = self.design.to_numpy()[self.seen], priors["effects"]
        normals = np.full((design.shape[1], 2), [effect.mean, effect.precision], float)
        gammas = np.array([[priors[name].shape, priors[name].rate] for name in PRECISIONS], float)
        data = np.argwhere(design), normals, gammas, self.logs[self.seen]
        return Density(design.shape[1] + 2, lambda point: quasi_posterior(point, *data))

    def for_reading(self, priors: Mapping[str, Any]) -> Any:
        pm, seen = library("pymc"), np.flatnonzero(self.seen)
        coords = {"name": self.design.columns, "pair": self.labels, "reported": self.labels[seen]}
        with pm.Model(coords=coords) as model:
            effect = pm.Normal("effect", priors["effects"].mean, priors["effects"].sd, dims="name")
            report, fit = (pm.Gamma(n, priors[n].shape, priors[n].rate) for n in PRECISIONS)
            expected = pm.math.dot(self.design.to_numpy(), effect)
            log_flow = pm.Normal("log_flow", expected, tau=fit, dims="pair")
            counts = self.table.to_numpy()[seen]
            pm.LogNormal("report", log_flow[seen], tau=report, observed=counts, dims="reported")
        return model

    @cached_property
    def _axes(self) -> tuple[np.ndarray, np.ndarray]:
        design = self.design.to_numpy()[self.seen]
        lengths, axes = np.linalg.eigh(design.T @ design)
        return lengths.clip(0), axes

    def solved(
        self, priors: Mapping[str, Any], count: int, seed: int
    ) -> tuple[np.ndarray, np.ndarray, float]:
        """Fresh draws of the effects and the precisions, and how many they are worth.

        Given the two precisions the effects are normal, so only those two need a grid.
        """
        (lengths, axes), prior = self._axes, priors["effects"]
        design, random = self.design.to_numpy()[self.seen], np.random.default_rng([seed, 1])
        gaps = self.logs[self.seen] - prior.mean * design.sum(axis=1)
        pulls = gaps @ design @ axes

        def likelihood(log_variance: np.ndarray) -> np.ndarray:
            ridge = prior.precision * np.exp(log_variance)[:, None]
            squares = np.maximum(gaps @ gaps - (pulls**2 / (lengths + ridge)).sum(axis=1), 1e-9)
            determinant = len(gaps) * log_variance + np.log1p(lengths / ridge).sum(axis=1)
            return -(determinant + squares * np.exp(-log_variance)) / 2

        knots = np.linspace(-41, 41, 4_000)
        tabled = likelihood(knots)

        def density(report: np.ndarray, model: np.ndarray, exact: bool = False) -> np.ndarray:
            total = np.logaddexp(-report, -model)
            first, second = (
                log_gamma_density(logs, priors[name].shape, priors[name].rate)
                for logs, name in zip((report, model), PRECISIONS, strict=True)
            )
            return (
                first + second + (likelihood(total) if exact else np.interp(total, knots, tabled))
            )

        logs, log_proposal = _from_a_grid(density, count, random)
        log_weights = density(logs[:, 0], logs[:, 1], exact=True) - log_proposal
        precisions = np.exp(logs[resampled(log_weights)])
        variance = (1 / precisions).sum(axis=1, keepdims=True)
        total = lengths + prior.precision * variance
        rotated = pulls / total + np.sqrt(variance / total) * random.standard_normal(total.shape)
        return prior.mean + rotated @ axes.T, precisions, effective_draws(log_weights)


def _from_a_grid(
    density: Callable[[np.ndarray, np.ndarray], np.ndarray], count: int, random: Any
) -> tuple[np.ndarray, np.ndarray]:
    """Draws of two numbers from a grid made finer where the mass is, and the grid's density."""
    edges, shares = [np.linspace(-40, 40, 55)] * 2, special.ndtr(np.linspace(-3.5, 3.5, 36))
    for _ in range(5):
        used = edges
        first, second = ((each[1:] + each[:-1]) / 2 for each in used)
        heights = density(first[:, None], second)
        masses = heights + np.log(np.outer(*map(np.diff, used)))
        margins = (special.softmax(masses).sum(axis=axis) for axis in (1, 0))
        edges = [
            np.union1d(each, np.interp(shares, np.r_[0, margin.cumsum()], each))
            for each, margin in zip(used, margins, strict=True)
        ]
    at = np.unravel_index(
        random.choice(masses.size, count, p=special.softmax(masses).ravel()), masses.shape
    )
    draws = [random.uniform(each[n], each[n + 1]) for each, n in zip(used, at, strict=True)]
    return np.column_stack(draws), heights[at]


def scaled(draws: np.ndarray, pairs: pd.MultiIndex, margins: Sequence[pd.Series]) -> np.ndarray:
    """All the draws scaled at once to totals by origin or by destination."""
    pairs = pairs.remove_unused_levels()
    cells = np.zeros((len(draws), *pairs.levshape))
    cells[:, *pairs.codes] = draws
    factors = [np.ones((len(draws), size)) for size in pairs.levshape]
    axes = [ENDS.index(str(margin.index.name)) for margin in margins]
    totals = [each[pairs.levels[n]].to_numpy() for each, n in zip(margins, axes, strict=True)]
    for _ in range(5_000):
        before = factors[axes[0]]
        for axis, total in zip(axes, totals, strict=True):
            sums = ((cells.mT if axis else cells) @ factors[1 - axis][..., None])[..., 0]
            factors[axis] = ratio(np.broadcast_to(total, sums.shape), sums)
        if np.allclose(factors[axes[0]], before, rtol=1e-6, atol=0):
            break
    return draws * factors[0][:, pairs.codes[0]] * factors[1][:, pairs.codes[1]]
