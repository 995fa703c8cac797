"""Draws of each flow's shares, made when they are asked for and never all held at once."""

from typing import Any, Literal
from zlib import crc32

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from migkit._core import gate
from migkit.europe._ages._model import USUAL, Level, ShareModel

# What one profile describes: the numbers of whichever ends it is by, and then that of its year.
Key = tuple[int, ...]
_POOL = 2**20


class Noise:
    """Standard normal draws that depend only on the seed and on what they are for.

    Each row is a stretch of one long series, since making 500 million new ones would take longer
    than all the rest.
    """

    def __init__(self, seed: int, draws: int) -> None:
        pool = np.random.default_rng([seed, 24]).standard_normal(_POOL + draws, np.float32)
        self._seed = seed
        self._stretches = sliding_window_view(pool, draws)

    def independent(self, count: int, purpose: str, *key: int) -> np.ndarray:
        """`count` rows of draws."""
        random = np.random.default_rng([self._seed, crc32(purpose.encode()), *key])
        return self._stretches[random.integers(_POOL, size=count)]

    def correlated(self, covariance: np.ndarray, purpose: str, *key: int) -> np.ndarray:
        root = _single(np.linalg.cholesky(covariance))
        return root @ self.independent(len(root), purpose, *key)


class LogShares:
    """One model's draws for anything that a profile could describe, whether or not one does."""

    def __init__(self, model: ShareModel, noise: Noise) -> None:
        self.model = model
        self._noise = noise
        self._name = " ".join(model.profiles.ends)
        self._flows = {tuple(key): row for row, key in enumerate(model.profiles.flows.tolist())}
        self._pairs = {key[:-1]: model.pair[row] for key, row in self._flows.items()}
        errors = noise.correlated(model.top_covariance, f"top {self._name}")
        # By top term, shape and draw.
        self._top = errors.reshape(*model.top.shape, -1) + _single(model.top)[..., None]

    def basis(self, key: Key) -> Literal["profile", "other year", "none"]:
        """Whether it has a profile, or has one only for another year."""
        if key in self._flows:
            return "profile"
        return "other year" if key[:-1] in self._pairs else "none"

    def typical(self) -> np.ndarray:
        """By cell and draw, before any origin or destination is allowed for."""
        return self.model.overall[:, None] + self.model.shapes @ self._top[0]

    def draws(self, key: Key) -> np.ndarray:
        """By cell and draw, up to a constant in each draw."""
        model = self.model
        ends = key[:-1]
        row = self._flows.get(key)
        smooth = self._top[0]
        for end, country in zip(model.profiles.ends, ends, strict=True):
            smooth = smooth + self._top[model.terms[end].start + country]
        smooth = self._given_parent(smooth, model.pairs, self._pairs.get(ends), "pair", ends)
        smooth = self._given_parent(smooth, model.flows, row, "flow", key)

        if row is None:
            shrinkage = np.ones(len(model.overall))
            shapes = model.shapes
            centre = model.overall
        else:
            # A cell that follows its own large count is moved little by doubt about the shapes.
            shrinkage = 1 - model.reliance[row]
            shapes = shrinkage[:, None] * (model.shapes - model.centres[row])
            centre = model.log_shares[row] - shapes @ model.means[row]
        rough = self._noise.independent(len(shrinkage), f"rough {self._name}", *key)
        rough *= _single(np.sqrt(model.rough_variance * shrinkage))[:, None]
        return rough + _single(centre)[:, None] + _single(shapes) @ smooth

    def _given_parent(
        self, parent: np.ndarray, level: Level, row: int | None, name: str, key: Key
    ) -> np.ndarray:
        """A pair's or a flow's smooth terms. With no profile, it departs as the prior says."""
        purpose = name + self._name
        if row is None:
            return parent + self._noise.correlated(self.model.priors[name], purpose, *key)
        errors = self._noise.correlated(level.covariance[row], purpose, *key)
        return _single(level.slope[row]) @ parent + _single(level.shift[row])[:, None] + errors


class Shares:
    """The shares of any of a fit's flows, from whichever models the profiles gave.

    Attributes:
        views: One for each model. There are two if countries give both emigrants and immigrants.
        overall: The log shares of a typical flow.
        assumed: The kinds of term that the profiles are not split by, and so cannot measure.
    """

    def __init__(self, models: list[ShareModel], years: list[Any], seed: int, draws: int) -> None:
        self._noise = Noise(seed, draws)
        self.views = [LogShares(model, self._noise) for model in models]
        typical = [model.overall + model.shapes @ model.top[0] for model in models]
        self.overall = np.mean(typical, axis=0)

        profiles = models[0].profiles
        self._year_numbers = _year_numbers(years, profiles.years)
        self.assumed = [
            end
            for end in ("origin", "destination")
            if not any(end in model.profiles.ends for model in models)
        ]
        if len(profiles.ends) < 2:
            self.assumed.append("pair")
        if not profiles.years:
            self.assumed.append("flow")

    def key(self, view: LogShares, origin: int, destination: int, year: int) -> Key:
        """That of the profile which would include a flow, given the numbers of its labels."""
        countries = {"origin": origin, "destination": destination}
        ends = [countries[end] for end in view.model.profiles.ends]
        return (*ends, self._year_numbers[year])

    def draws(self, origin: int, destination: int, year: int) -> np.ndarray:
        """By cell and draw, given the numbers of the flow's labels. Each draw adds to 1."""
        first, *others = self.views
        logs = first.draws(self.key(first, origin, destination, year))
        for view in others:
            departures = view.draws(self.key(view, origin, destination, year))
            logs += departures - _single(self.overall)[:, None]
        shapes = _single(first.model.shapes)
        keys = {
            "origin": [origin],
            "destination": [destination],
            "pair": [origin, destination],
            "flow": [origin, destination, year],
        }
        for name in self.assumed:
            terms = self._noise.independent(shapes.shape[1], f"usual {name}", *keys[name])
            logs += USUAL[name] * shapes @ terms
        return as_shares(logs)

    def typical(self) -> np.ndarray:
        """By cell and draw, the shares of a flow whose origin and destination are not known."""
        return as_shares(np.mean([view.typical() for view in self.views], axis=0))


def as_shares(logs: np.ndarray) -> np.ndarray:
    """From log shares by cell and draw, which may be out by a constant in each draw."""
    shares = np.exp(logs - logs.max(axis=0))
    return shares / shares.sum(axis=0, dtype=float)


def _year_numbers(years: list[Any], with_profiles: list[Any]) -> list[int]:
    """Each year's place among those that have profiles. Any other gets a number past theirs."""
    if not with_profiles:
        return [0] * len(years)
    places = gate.positions(years, with_profiles)
    return np.where(places < 0, len(with_profiles) + np.arange(len(years)), places).tolist()


def _single(values: np.ndarray) -> np.ndarray:
    """Single precision is twice as quick, and loses nothing that matters in a draw."""
    return values.astype(np.float32)
