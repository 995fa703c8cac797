"""Describing draws, and what a split rests on."""

from collections import Counter
from collections.abc import Sequence

import numpy as np

from migkit._core.errors import listed
from migkit.europe._ages._cells import Cells
from migkit.europe._ages._draws import Shares
from migkit.europe._ages._model import USUAL, ShareModel

_LEVELS = {"origin": "origins", "destination": "destinations", "pair": "pairs", "flow": "years"}
_NOISY = 10  # times the variance of a Poisson count


def described(draws: np.ndarray, probabilities: Sequence[float]) -> np.ndarray:
    """Each row's mean, standard deviation and quantiles. Sorting is quicker than np.quantile."""
    mean, ordered = draws.mean(axis=1), np.sort(draws.astype(np.float32), axis=1)
    at = np.multiply(probabilities, draws.shape[1] - 1)
    below, above = ordered[:, np.floor(at).astype(int)], ordered[:, np.ceil(at).astype(int)]
    ordered -= mean[:, None].astype(np.float32)
    sd = np.sqrt(np.vecdot(ordered, ordered) / (draws.shape[1] - 1))
    return np.column_stack([mean, sd, below + (above - below) * (at % 1)])


def facts_about(shares: Shares, cells: Cells, places: np.ndarray) -> list[tuple[str, str]]:
    models = [view.model for view in shares.views]
    first = models[0].profiles
    counts = np.concatenate([model.profiles.counts for model in models])
    by = [" and ".join(model.profiles.ends) for model in models if model.profiles.ends]
    profiles = (
        f"{len(counts):,}, with a median of {np.median(np.nansum(counts, axis=1)):,.0f} migrants"
    )
    profiles += f", by {' and by '.join(by)}" * bool(by)
    profiles += f"; {np.isnan(counts).sum():,} cells are not reported" * bool(
        np.isnan(counts).any()
    )

    bases = Counter(
        max(view.evidence(view.key(*flow)) for view in shares.views) for flow in places.tolist()
    )
    own = "a profile of their own" if len(first.ends) == 2 else "a profile that includes them"
    flows = (
        f"{bases[2]:,} with {own}, {bases[1]:,} with one for another year, {bases[0]:,} with none"
    )
    estimated = [name for name in _LEVELS if name not in shares.assumed]
    noisy = [
        f"{country} ({figure}) {clump:,.0f} times"
        for model in models
        for (figure, country), clump in zip(model.profiles.reporters, model.clumps, strict=True)
        if clump >= _NOISY
    ]
    facts = [
        (
            "Cells",
            "; ".join(f"{key} {listed(own.unique(), 4)}" for key, own in cells.labels.items()),
        ),
        ("Profiles", profiles),
        ("Flows", flows),
        ("Variation", _variation(models[0], estimated) if len(first.ends) == 2 else ""),
        ("Noisy", f"{', '.join(noisy)} the variance of a plain count" * bool(noisy)),
        ("Assumed", _assumed(shares.assumed)),
        ("Method", "a normal approximation, with the variances fixed at their estimates"),
        ("Warning", "the shares did not settle" * (not all(model.converged for model in models))),
    ]
    return [(name, text) for name, text in facts if text]


def _variation(model: ShareModel, names: list[str]) -> str:
    """The standard deviation of a log share, in the cell of a typical migrant."""
    weights = np.exp(model.overall)
    shapes = model.shapes - weights @ model.shapes
    sizes = {name: weights @ np.diag(shapes @ model.priors[name] @ shapes.T) for name in names}
    parts = [f"{np.sqrt(size):.0%} between {_LEVELS[name]}" for name, size in sizes.items()]
    return f"a share typically differs by {', '.join(parts)}"


def _assumed(names: list[str]) -> str:
    text = "every age and sex is recorded equally well"
    if names:
        sizes = ", ".join(f"{USUAL[name]:.0%} between {_LEVELS[name]}" for name in names)
        text += f"; shares differ by about {sizes}, which these profiles cannot show"
    return text
