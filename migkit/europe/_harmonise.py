"""Correction factors that make senders' and receivers' reports agree."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse.csgraph import connected_components

from migkit._core import gate
from migkit._core.errors import InputError, check_choice, listed
from migkit._core.grid import ratio
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.europe._reports import ENDS, read_reports

MOST_COUNTRIES = 1_000

_METHODS = {
    "totals": "each country's corrected totals equal its partners' (MIMOSA)",
    "poulain": "weighted least squares on the pairs (Poulain)",
}


@dataclass(frozen=True, repr=False, eq=False)
class Harmonised(Result):
    """Reports on the benchmark's definition.

    Attributes:
        factors: By country, what its ``sent`` and ``received`` reports are multiplied by. Missing
            where it has none, or none that can be compared with a partner's.
        flows: ``origin``, ``destination``, ``year``, the corrected ``sent`` and ``received``, and
            ``flow``: their mean, or the only one, or missing.
        benchmark: The country whose received reports are taken as right.
        method: "totals" or "poulain".
    """

    factors: pd.DataFrame
    flows: pd.DataFrame
    benchmark: str
    method: str
    _unlinked: tuple[tuple[str, str], ...]

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        sides = self.flows[list(ENDS)].count(axis=1)
        counts = [(sides == number).sum() for number in (2, 1, 0)]
        facts = [
            ("Benchmark", f"immigration to {self.benchmark}"),
            ("Factors", f"{_METHODS[self.method]}; the same in every year; solved exactly"),
            ("Flows", "{:,} from two reports, {:,} from one, {:,} missing".format(*counts)),
        ]
        if self._unlinked:
            unused = (
                f"{listed(self._unlinked, 20)}: no chain of shared flows leads to the benchmark"
            )
            facts.append(("Not used", unused))
        return "Harmonised flows", facts


def harmonise(flows: pd.DataFrame, benchmark: str = "SE", *, method: str = "totals") -> Harmonised:
    """Give each country one factor for its emigration reports and one for its immigration.

    Only flows that both ends report bear on the factors, and their years are added together.

    Args:
        flows: As the package describes.
        benchmark: The country whose factor for immigration is 1. It sets the level of everything.
        method: "totals" makes each country's corrected totals equal the sum of its partners'
            corrected reports. "poulain" makes the two corrected reports of each flow as close as
            possible: it minimises their squared difference over the sum of the raw reports.

    Examples:
        >>> result = mk.europe.harmonise(mk.datasets.load("europe_flows"), benchmark="SE")
        >>> float(result.factors.loc["SE", "received"])
        1.0
    """
    check_choice("method", method, _METHODS)
    reports = read_reports(flows)
    labels = reports.index.to_frame(index=False)
    countries = pd.Index(
        sorted({*labels["origin"], *labels["destination"]}, key=str), name="country"
    )
    if len(countries) > MOST_COUNTRIES:
        raise InputError(f"There are over {MOST_COUNTRIES:,} countries. Check the labels.")
    benchmark = gate.spelled_like(pd.Series([benchmark]), countries).tolist()[0]
    check_choice("benchmark", benchmark, countries)
    # Senders and receivers are nodes. own[u, v] is what u reports of its flows with v.
    count, both = len(countries), reports.notna().all(axis=1).to_numpy()
    senders = countries.get_indexer(labels["origin"])
    receivers = countries.get_indexer(labels["destination"]) + count
    own = np.zeros((2 * count, 2 * count))
    np.add.at(own, (senders[both], receivers[both]), reports["sent"].to_numpy()[both])
    np.add.at(own, (receivers[both], senders[both]), reports["received"].to_numpy()[both])

    anchor = count + countries.get_loc(benchmark)
    linked = _linked(own, anchor, countries)
    factors = np.full(2 * count, np.nan)
    factors[linked] = _solved(own[np.ix_(linked, linked)], method)
    factors /= factors[anchor]

    corrected = reports * np.column_stack([factors[senders], factors[receivers]])
    reporting = {*senders[reports["sent"].notna()], *receivers[reports["received"].notna()]}
    unlinked = [
        (countries[n % count], list(ENDS)[n // count]) for n in sorted(reporting) if not linked[n]
    ]
    return Harmonised(
        factors=estimated(pd.DataFrame(factors.reshape(2, -1).T, countries, list(ENDS)), flows),
        flows=estimated(corrected.assign(flow=corrected.mean(axis=1)).reset_index(), flows),
        benchmark=benchmark,
        method=method,
        _unlinked=tuple(unlinked),
    )


def _linked(own: np.ndarray, anchor: int, countries: pd.Index) -> np.ndarray:
    """The nodes joined to the benchmark by flows that both ends report as above zero."""
    _, group = connected_components((own > 0) & (own.T > 0), directed=False)
    sizes = np.bincount(group)
    if sizes[group[anchor]] < max(sizes.max(), 2):
        count = len(countries)
        usable = countries[(group == sizes.argmax())[count:]] if sizes.max() > 1 else []
        remedy = (
            f"Choose one of {listed(usable, 40)}." if len(usable) else "No flow has two reports."
        )
        raise InputError(
            f"The benchmark {countries[anchor - count]!r} is not linked to the other countries: "
            f"too few of its arrivals are also reported by their senders. {remedy}"
        )
    return np.asarray(group == group[anchor])


def _solved(own: np.ndarray, method: str) -> np.ndarray:
    """The factors, up to a common multiple."""
    own = own / own.sum()
    totals = own.sum(axis=1)
    if method == "totals":
        system = np.diag(totals) - own.T
    else:
        # The first-order conditions. Fixing the grand total keeps the factors from all being zero.
        weights = ratio(own, own + own.T)
        system = np.diag((weights * own).sum(axis=1)) - weights * own.T
    bordered = np.block([[system, totals[:, None]], [totals, 0]])
    return np.linalg.solve(bordered, np.r_[np.zeros(len(own)), 1])[:-1]
