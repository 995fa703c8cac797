"""Draws of each flow's shares, made when they are asked for and never all held at once."""

from typing import Any
from zlib import crc32

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from migkit._core import gate
from migkit.europe._ages._model import USUAL, Level, ShareModel

_POOL = 2**20


class Noise:
    """Standard normal draws that depend only on the seed and on what they are for.

    Each row is a stretch of one long series, since making 500 million new ones would take longer
    than all the rest.
    """

    def __init__(self, seed: int, draws: int) -> None:
        pool = np.random.default_rng([seed, 24]).standard_normal(_POOL + draws, np.float32)
        self._seed, self._stretches = seed, sliding_window_view(pool, draws)

    def rows(self, count: int, purpose: str, *key: int) -> np.ndarray:
        random = np.random.default_rng([self._seed, crc32(purpose.encode()), *key])
        return self._stretches[random.integers(_POOL, size=count)]

    def shaped(self, covariance: np.ndarray, purpose: str, *key: int) -> np.ndarray:
        root = np.linalg.cholesky(covariance).astype(np.float32)
        return root @ self.rows(len(root), purpose, *key)


class LogShares:
    """One model's draws for what one of its profiles describes, whether or not it was reported."""

    def __init__(self, model: ShareModel, noise: Noise, years: list[Any]) -> None:
        self.model, self._noise, self._name = model, noise, " ".join(model.profiles.ends)
        own = model.profiles.years
        # A year with no profiles gets a number past theirs.
        found = gate.positions(years, own) if own else np.zeros(len(years), int)
        self._years = np.where(found < 0, len(own) + np.arange(len(years)), found).tolist()
        self._flows = {tuple(key): n for n, key in enumerate(model.profiles.flows.tolist())}
        self._pairs = {key[:-1]: model.pair[n] for key, n in self._flows.items()}
        spread = noise.shaped(model.top_covariance, f"top {self._name}")
        self._top = spread.reshape(*model.top.shape, -1) + model.top[..., None].astype(np.float32)

    def key(self, origin: int, destination: int, year: int) -> tuple[int, ...]:
        ends = {"origin": origin, "destination": destination}
        return *(ends[end] for end in self.model.profiles.ends), self._years[year]

    def evidence(self, key: tuple[int, ...]) -> int:
        """2 if it has a profile, 1 if it has one only for another year, and otherwise 0."""
        return (key in self._flows) + (key[:-1] in self._pairs)

    def draws(self, key: tuple[int, ...]) -> np.ndarray:
        """By cell and draw."""
        model, row = self.model, self._flows.get(key)
        places = zip(model.terms.values(), (0, *key[:-1]), strict=True)
        terms = self._top[[term.start + place for term, place in places]].sum(axis=0)
        terms = self._below(terms, model.pairs, self._pairs.get(key[:-1]), "pair", key[:-1])
        terms = self._below(terms, model.flows, row, "flow", key)
        centre, shapes, own = model.overall, model.shapes, np.zeros(len(model.overall))
        if row is not None:
            # A cell that follows its own large count is moved little by doubt about the shapes.
            own = model.own[row]
            shapes = (1 - own[:, None]) * (shapes - model.centres[row])
            centre = model.logs[row] - shapes @ model.means[row]
        logs = self._noise.rows(len(own), f"rough {self._name}", *key)
        logs *= _single(np.sqrt(model.roughness * (1 - own)))[:, None]
        return logs + _single(centre)[:, None] + _single(shapes) @ terms

    def _below(
        self, parent: np.ndarray, level: Level, row: int | None, name: str, key: tuple[int, ...]
    ) -> np.ndarray:
        if row is None:
            return parent + self._noise.shaped(self.model.priors[name], name + self._name, *key)
        own = self._noise.shaped(level.covariance[row], name + self._name, *key)
        return _single(level.keep[row]) @ parent + _single(level.shift[row])[:, None] + own


class Shares:
    """The shares of any flow, from whichever models the profiles gave."""

    def __init__(self, models: list[ShareModel], years: list[Any], seed: int, draws: int) -> None:
        self._noise = Noise(seed, draws)
        self.views = [LogShares(model, self._noise, years) for model in models]
        self.overall = np.mean([m.overall + m.shapes @ m.top[0] for m in models], axis=0)
        ends = {end for model in models for end in model.profiles.ends}
        # The profiles cannot show how much flows differ in a way that they are not split by.
        self.assumed = [end for end in ("origin", "destination") if end not in ends]
        self.assumed += ["pair"] * (len(models[0].profiles.ends) < 2)
        self.assumed += ["flow"] * (not models[0].profiles.years)

    def draws(self, origin: int, destination: int, year: int) -> np.ndarray:
        """By cell and draw, given the places of the flow's labels. Each draw adds to 1."""
        first, *others = (view.draws(view.key(origin, destination, year)) for view in self.views)
        for other in others:
            first += other - _single(self.overall)[:, None]
        shapes = _single(self.views[0].model.shapes)
        keys = {"origin": [origin], "destination": [destination], "pair": [origin, destination]}
        for name in self.assumed:
            key = keys.get(name, [origin, destination, year])
            first += USUAL[name] * shapes @ self._noise.rows(shapes.shape[1], f"usual {name}", *key)
        shares = np.exp(first - first.max(axis=0))
        return shares / shares.sum(axis=0, dtype=float)


def _single(values: np.ndarray) -> np.ndarray:
    return values.astype(np.float32)
