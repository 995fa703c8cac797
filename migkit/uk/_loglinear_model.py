"""The Bayesian log-linear model's design and posterior density."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, check_positive, listed
from migkit.bayes._libraries import library
from migkit.bayes._reweighting import effective_draws, resampled
from migkit.bayes._sampler import Density
from migkit.uk._counts import poisson
from migkit.uk._densities import loglinear_posterior
from migkit.uk._sources import KEYS, as_spelled

MOST_EFFECTS = 1_000


def reference_in(cells: pd.MultiIndex, given: tuple[Any, Any] | None) -> tuple[Any, Any]:
    citizenships, years = (sorted(cells.unique(name).tolist()) for name in KEYS[:2])
    if given is None:
        if all(type(gate.by_value(year)) is int for year in years):
            years.sort(key=gate.by_value)
        return "All other" if "All other" in citizenships else citizenships[-1], years[-1]
    if not pd.api.types.is_list_like(given) or len(given) != 2:
        raise InputError("reference must be a citizenship and a year, such as ('All other', 2010).")
    return (
        as_spelled("The reference citizenship", given[0], citizenships),
        as_spelled("The reference year", given[1], years),
    )


@dataclass(frozen=True)
class Survey:
    """The sources as a Poisson regression, in effective interviews."""

    table: pd.DataFrame  # indexed by the keys
    reference: tuple[Any, Any]
    sample_size: float | None

    @cached_property
    def design(self) -> pd.DataFrame:
        if 2 * sum(self.table.index.levshape[:2]) > MOST_EFFECTS:
            raise InputError(
                f"That is over {MOST_EFFECTS:,} effects. Merge the smaller citizenships."
            )
        labels, columns = self.table.index.to_frame(index=False), []
        for stream, rows in labels.groupby("stream"):
            own = labels["stream"] == stream
            columns.append(own.rename(f"{stream}: overall"))
            for name, zero in zip(KEYS, self.reference, strict=False):
                check_choice(f"The reference for the stream {stream!r}", zero, rows[name].unique())
                for label in sorted(set(rows[name]) - {zero}):
                    columns.append((own & (labels[name] == label)).rename(f"{stream}: {label}"))
        design = pd.concat(columns, axis=1).astype(float)
        if len(twice := design.columns[design.columns.duplicated()]):
            raise InputError(
                f"{listed(twice)} would name two effects. Give the citizenships names that are "
                "neither years nor 'overall'."
            )
        return design

    @cached_property
    def weight(self) -> float:
        if self.sample_size is None:
            return 1.0
        return float(self.table["survey"].sum() / check_positive("sample_size", self.sample_size))

    @cached_property
    def counts(self) -> np.ndarray:
        return self.table["survey"].fillna(0).to_numpy() / self.weight

    @cached_property
    def exposure(self) -> np.ndarray:
        """Zero where the survey is missing, so that the cell drops out of the likelihood."""
        return (self.table["admin"] * self.table["survey"].notna()).to_numpy() / self.weight

    @cached_property
    def seen(self) -> np.ndarray:
        return self.exposure > 0

    @cached_property
    def labels(self) -> list[str]:
        return [", ".join(map(str, cell)) for cell in self.table.index]

    def moments(self, priors: Mapping[str, Any]) -> np.ndarray:
        return np.array(
            [[priors[name].mean, priors[name].precision] for name in self.design], float
        )

    def rough(self, priors: Mapping[str, Any]) -> tuple[np.ndarray, np.ndarray]:
        """A rough posterior mean, and its covariance's root. Sampling along them only rescales."""
        design, (mean, precision) = self.design.to_numpy(), self.moments(priors).T
        weights = (self.counts + 0.1) * (self.exposure > 0)
        logs = np.log((self.counts + 0.1) / np.where(weights > 0, self.exposure, 1))
        covariance = np.linalg.inv(design.T * weights @ design + np.diag(precision))
        centre = covariance @ (design.T @ (weights * logs) + precision * mean)
        return centre, np.linalg.cholesky((covariance + covariance.T) / 2)

    def for_sampling(
        self, priors: Mapping[str, Any], centre: np.ndarray, root: np.ndarray
    ) -> Density:
        seen = self.exposure > 0
        ones = np.argwhere(self.design.to_numpy()[seen])
        data = centre, root, ones, self.moments(priors), self.counts[seen], self.exposure[seen]
        return Density(len(centre), lambda point: loglinear_posterior(point, *data))

    def for_reading(self, priors: Mapping[str, Any]) -> Any:
        pm, seen = library("pymc"), self.exposure > 0
        coords = {"name": list(self.design), "cell": np.array(self.labels)[seen].tolist()}
        with pm.Model(coords=coords) as model:
            mean, precision = self.moments(priors).T
            effect = pm.Normal("effect", mean, tau=precision, dims="name")
            ratio = pm.math.exp(pm.math.dot(self.design.to_numpy()[seen], effect))
            poisson("survey", self.exposure[seen] * ratio, self.counts[seen], "cell")
        return model

    def moved(
        self, effects: np.ndarray, old: Mapping[str, Any], new: Mapping[str, Any]
    ) -> tuple[np.ndarray, float]:
        """Draws under the new priors, and how many draws the weights leave them worth.

        Each stream's draws are shifted and stretched from the old posterior's peak and curvature
        to the new one's. Exact importance weights correct what is left.
        """
        effects, worth, design = effects.copy(), float(len(effects)), self.design.to_numpy()
        before, after = self.moments(old), self.moments(new)
        for stream in self.table.index.unique("stream"):
            own = self.design.columns.str.startswith(f"{stream}: ")
            if (before[own] == after[own]).all():
                continue
            rows = design[:, own].any(axis=1) & (self.exposure > 0)
            data = design[rows][:, own], self.counts[rows], self.exposure[rows]
            first, second = (_Regression(*data, *each[own].T) for each in (before, after))
            peak, root = first.peak(effects[:, own].mean(axis=0))
            new_peak, new_root = second.peak(peak)
            stretch = solve_triangular(new_root, np.eye(len(peak)), lower=True)
            points = new_peak + (effects[:, own] - peak) @ (root @ stretch)
            log_weights = second.density(points) - first.density(effects[:, own])
            worth = min(worth, effective_draws(log_weights))
            effects[:, own] = points[resampled(log_weights)]
        return effects, worth


@dataclass(frozen=True)
class _Regression:
    design: np.ndarray
    counts: np.ndarray
    exposure: np.ndarray
    mean: np.ndarray
    precision: np.ndarray

    def density(self, effects: np.ndarray) -> np.ndarray:
        expected = np.exp((effects @ self.design.T).clip(max=300)) @ self.exposure
        prior = (effects - self.mean) ** 2 @ self.precision / 2
        return effects @ (self.counts @ self.design) - expected - prior

    def peak(self, point: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The posterior's mode by Newton's method, and the Cholesky root of its curvature."""
        for _ in range(200):
            expected = self.exposure * np.exp(self.design @ point)
            curvature = self.design.T * expected @ self.design + np.diag(self.precision)
            slope = (self.counts - expected) @ self.design - self.precision * (point - self.mean)
            step = np.linalg.solve(curvature, slope)
            point = point + step / max(1, np.abs(step).max())  # long steps overshoot
            if step @ slope < 1e-8:
                break
        return point, np.linalg.cholesky(curvature)
