"""What a printed split says that it rests on."""

from collections import Counter

import numpy as np

from migkit._core.errors import listed
from migkit.europe._ages._cells import Cells
from migkit.europe._ages._draws import Shares
from migkit.europe._ages._model import USUAL, ShareModel

_BETWEEN = {"origin": "origins", "destination": "destinations", "pair": "pairs", "flow": "years"}
_NOISY = 10  # times the variance of a Poisson count


def facts_about(shares: Shares, cells: Cells, flows: np.ndarray) -> list[tuple[str, str]]:
    """`flows` has a row for each flow, with the numbers of its origin, destination and year."""
    models = [view.model for view in shares.views]
    labels = [f"{name} {listed(values.unique(), 4)}" for name, values in cells.labels.items()]
    facts = [
        ("Cells", "; ".join(labels)),
        ("Profiles", _profiles_in_words(models)),
        ("Flows", _flows_in_words(shares, flows)),
    ]
    if len(models[0].profiles.ends) == 2:
        estimated = [name for name in _BETWEEN if name not in shares.assumed]
        if len(models[0].profiles.years) == 1:  # one year cannot show how years differ
            estimated.remove("flow")
        facts.append(("Variation", _variation_in_words(models[0], estimated)))
    noisy = _noisy_reporters(models)
    if noisy:
        facts.append(("Noisy", f"{', '.join(noisy)} the variance of a plain count"))
    facts.append(("Assumed", _assumptions_in_words(shares.assumed)))
    facts.append(("Method", "a normal approximation, with the variances fixed at their estimates"))
    return facts


def _profiles_in_words(models: list[ShareModel]) -> str:
    counts = np.concatenate([model.profiles.counts for model in models])
    sizes = np.nansum(counts, axis=1)
    text = f"{len(counts):,}, with a median of {np.median(sizes):,.0f} migrants"
    ends = [" and ".join(model.profiles.ends) for model in models if model.profiles.ends]
    if ends:
        text += f", by {' and by '.join(ends)}"
    if np.isnan(counts).any():
        text += f"; {np.isnan(counts).sum():,} cells are not reported"
    return text


def _flows_in_words(shares: Shares, flows: np.ndarray) -> str:
    counts: Counter[str] = Counter()
    for flow in flows.tolist():
        bases = {view.basis(shares.key(view, *flow)) for view in shares.views}
        counts[min(bases, key=["profile", "other year", "none"].index)] += 1
    is_by_pair = len(shares.views[0].model.profiles.ends) == 2
    profile = "a profile of their own" if is_by_pair else "a profile that includes them"
    return (
        f"{counts['profile']:,} with {profile}, {counts['other year']:,} with one for another "
        f"year, {counts['none']:,} with none"
    )


def _variation_in_words(model: ShareModel, names: list[str]) -> str:
    """The standard deviation of a log share, in the cell of a typical migrant."""
    shares = np.exp(model.overall)
    shapes = model.shapes - shares @ model.shapes
    parts = []
    for name in names:
        variance = shares @ np.diag(shapes @ model.priors[name] @ shapes.T)
        parts.append(f"{np.sqrt(variance):.0%} between {_BETWEEN[name]}")
    return f"a share typically differs by {', '.join(parts)}"


def _noisy_reporters(models: list[ShareModel]) -> list[str]:
    noisy = []
    for model in models:
        for reporter, dispersion in zip(model.profiles.reporters, model.dispersions, strict=True):
            if dispersion >= _NOISY:
                noisy.append(f"{reporter.country} ({reporter.column}) {dispersion:,.0f} times")
    return noisy


def _assumptions_in_words(assumed: list[str]) -> str:
    text = "every age and sex is recorded equally well"
    if assumed:
        sizes = ", ".join(f"{USUAL[name]:.0%} between {_BETWEEN[name]}" for name in assumed)
        text += f"; shares differ by about {sizes}, which these profiles cannot show"
    return text
