"""What is believed about how a stream follows a shock, before any later month is seen.

If a stream's administrative series has moved by S(t) in logs, the stream moves by

    pass_through * ((1 - lag) * S(t) + lag * S(t - 1)) + a random walk with steps of sd own_moves.

The paper has 1, 0 and 0. These are the reasons for the priors of "uncertain". None is fitted.

pass_through: Border counts are mostly of trips that can be put off. Migrants have stronger reasons
    to travel and are often exempt from a closure, so they should move the same way as the count,
    but no further. Both ends are believable: 1 for a count of people just like them, and 0 for one
    of tourists. Nothing favours any share in between, so the prior is flat.
lag: Both series usually count people on the day that they travel, so no lag is the likeliest. But
    a move that is under way is finished, and registers are late. The density falls in a straight
    line to zero, at a whole month's delay.
own_moves: In ordinary times a flow strays from its pattern by some 5% a month. In a crisis it may
    double or halve for reasons of its own, such as a rush home, which is a step of about 0.8. Those
    are the ends of the 95% interval. These steps also make room for a share outside 0 to 1.
ALIKE: Streams face the same closure but not the same rules. Their shares are neither equal nor
    independent, and the correlation is put half way. So is that of their own moves.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from types import MappingProxyType
from typing import Any

import numpy as np

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, listed, warn_about_input
from migkit.nowcast._inputs import Monthly
from migkit.priors import Beta, LogNormal, Mixture, Normal, Prior

SHARE = "pass_through"
LAG = "lag"
OWN_MOVES = "own_moves"
UNCERTAIN: Mapping[str, Prior] = {
    SHARE: Beta(alpha=1, beta=1),
    LAG: Beta(alpha=1, beta=2),
    OWN_MOVES: LogNormal(median=0.2, log_sd=0.7),
}
_TITLES = {
    SHARE: "Share of the shock that is passed on",
    LAG: "Share of the shock that comes a month late",
    OWN_MOVES: "Size of a stream's own monthly moves",
}
ALIKE = 0.5
_MOST_SHARE = 5  # beyond this a median is surely a percentage

PassThrough = Prior | str | Mapping[Any, Prior | str | None] | None


@dataclass(frozen=True)
class Beliefs:
    """The priors, and which streams have which.

    Attributes:
        priors: By name, such as "lag" or "pass_through[EU]".
        names: By stream and then by kind (SHARE, LAG or OWN_MOVES), the name of its prior.
    """

    priors: Mapping[str, Prior]
    names: Mapping[Any, Mapping[str, str]]

    def of(self, stream: Any) -> dict[str, Prior]:
        return {kind: self.priors[name] for kind, name in self.names.get(stream, {}).items()}

    def streams(self, name: str, among: Iterable[Any]) -> list[Any]:
        return [stream for stream in among if name in self.names.get(stream, {}).values()]

    def kind(self, name: str) -> str:
        check_choice("A prior's name", name, self.priors)
        return name.partition("[")[0]

    def title(self, name: str) -> str:
        """The name in words. One that is for a single stream keeps that stream in brackets."""
        kind = self.kind(name)
        return f"{_TITLES[kind]} {name.removeprefix(kind)}".strip()

    @property
    def correlation(self) -> float:
        """Streams that were given a prior each are taken as independent."""
        return ALIKE if SHARE in self.priors else 0

    def changed(self, priors: Mapping[str, Prior] | None) -> "Beliefs":
        if not isinstance(priors, Mapping | None):
            raise InputError("priors must map names to priors, such as {'pass_through': prior}.")
        new = dict(self.priors)
        for name, prior in (priors or {}).items():
            new[name] = _checked_prior(name, self.kind(name), prior)
        return replace(self, priors=MappingProxyType(new))


def beliefs_of(pass_through: PassThrough, data: Monthly) -> Beliefs:
    streams = data.streams.tolist()
    if not isinstance(pass_through, Mapping):
        priors = _priors(pass_through, SHARE)
        same = {kind: kind for kind in priors}
        return Beliefs(MappingProxyType(priors), dict.fromkeys(streams, same))
    places = gate.positions(pass_through, streams)
    if unknown := [name for name, place in zip(pass_through, places, strict=True) if place < 0]:
        raise InputError(
            f"pass_through names {listed(unknown)}, which is not a stream. Name the streams that "
            f"take the shocks, from {listed(streams, 24)}."
        )
    priors = {}
    names = {}
    for place, given in zip(places, pass_through.values(), strict=True):
        stream = streams[place]
        by_kind = _priors(given, f"{SHARE} for {stream!r}")
        if by_kind and place not in data.linked:
            warn_about_input(f"{stream!r} takes no shocks, so its pass-through has no effect.")
        names[stream] = {kind: f"{kind}[{stream}]" for kind in by_kind}
        priors |= {names[stream][kind]: prior for kind, prior in by_kind.items()}
    return Beliefs(MappingProxyType(priors), names)


def presets(beliefs: Beliefs) -> dict[str, dict[str, Prior]]:
    shares = [name for name in beliefs.priors if beliefs.kind(name) == SHARE]
    return {
        "any share from 0 to 1": dict.fromkeys(shares, UNCERTAIN[SHARE]),
        "nearly the whole shock": dict.fromkeys(shares, Beta(alpha=38, beta=2)),
    }


def _priors(given: Any, what: str) -> dict[str, Prior]:
    if given is None:
        return {}
    if isinstance(given, str) and given == "uncertain":
        return dict(UNCERTAIN)
    return {SHARE: _checked_prior(what, SHARE, given)}


def _checked_prior(what: str, kind: str, prior: Any) -> Prior:
    if not isinstance(prior, Prior):
        shown = repr(prior) if np.isscalar(prior) else f"a {type(prior).__name__}"
        raise InputError(
            f"{what} is {shown}, which is not a prior. Give one such as mk.priors.Beta(alpha=2, "
            "beta=2). As pass_through= you can also give 'uncertain', or None for the paper's 1."
        )
    if isinstance(prior, Normal) and prior.log_scale and prior.mean < 0:
        # It is surely the log of a share.
        prior = LogNormal(median=np.exp(prior.mean), log_precision=prior.precision)
    if isinstance(prior, Mixture):  # in tuples, since grids are cached by their prior
        parts = tuple(_checked_prior(what, kind, part) for part in prior.components)
        prior = Mixture(parts, prior.weights)
    if prior.log_scale:
        raise InputError(
            f"{what} needs a prior for the value itself, and this one is for its log. Give it "
            "log_scale=False, or use a Beta or a LogNormal."
        )
    low, median, high = prior.distribution.ppf([1e-6, 0.5, 1 - 1e-6])
    if not abs(median) <= _MOST_SHARE:
        raise InputError(f"The prior of {what} has a median of {median:.3g}. Give half as 0.5.")
    if kind == LAG and not 0 <= low <= high <= 1:
        raise InputError(f"{what} is a share of a month, from 0 to 1. Give it a Beta prior.")
    if kind == OWN_MOVES and low < 0:
        raise InputError(f"{what} is a standard deviation. Give it a LogNormal or a Gamma prior.")
    return prior
