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
        none, one, two = np.bincount(self.flows[list(ENDS)].count(axis="columns"), minlength=3)
        facts = [
            ("Benchmark", f"immigration to {self.benchmark}"),
            ("Factors", f"{_METHODS[self.method]}; the same in every year; solved exactly"),
            ("Flows", f"{two:,} from two reports, {one:,} from one, {none:,} missing"),
        ]
        if self._unlinked:
            unused = (
                f"{listed(self._unlinked, 20)}: no chain of shared flows leads to the benchmark"
            )
            facts.append(("Not used", unused))
        return "Harmonised flows", facts


def harmonise(flows: pd.DataFrame, benchmark: str = "SE", *, method: str = "totals") -> Harmonised:
    """Give each country one factor for its emigration reports and one for its immigration.

    The factors a and b make the two reports of the flow from i to j agree, as nearly as they can::

        a[i] * sent[i, j] = b[j] * received[i, j],   with b[benchmark] = 1

    Only flows that both ends report bear on the factors, and their years are added together.
    Chapter 13 teaches it.

    Args:
        flows: By ``origin``, ``destination`` and ``year``, the number ``sent`` (the origin's
            report) and ``received`` (the destination's). An empty cell is a missing report.
        benchmark: The country whose factor for immigration is 1. It sets the level of everything.
        method: "totals" makes each country's corrected totals equal the sum of its partners'
            corrected reports. "poulain" makes the two corrected reports of each flow as close as
            possible: it minimises their squared difference over the sum of the raw reports.

    Examples:
        >>> flows = pd.DataFrame({"origin": ["DE", "PL"], "destination": "SE", "year": 2006,
        ...                       "sent": [2_500, 300], "received": [2_000, 3_000]})
        >>> mk.europe.harmonise(flows, benchmark="SE").factors["sent"].dropna().round(2).to_dict()
        {'DE': 0.8, 'PL': 10.0}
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

    # The reporters are numbered: first each country as a sender, and then each as a receiver.
    reporters = pd.MultiIndex.from_product([list(ENDS), countries])
    senders = countries.get_indexer(labels["origin"])
    receivers = countries.get_indexer(labels["destination"]) + len(countries)
    reference = reporters.get_loc(("received", benchmark))

    # reported[u, v] is what u reports of the flows that v reports too.
    reported = np.zeros((len(reporters), len(reporters)))
    both = reports.notna().all(axis="columns").to_numpy()
    np.add.at(reported, (senders[both], receivers[both]), reports["sent"].to_numpy()[both])
    np.add.at(reported, (receivers[both], senders[both]), reports["received"].to_numpy()[both])

    is_linked = _is_linked(reported, reference, countries)
    factors = np.full(len(reporters), np.nan)
    factors[is_linked] = _relative_factors(reported[np.ix_(is_linked, is_linked)], method)
    factors /= factors[reference]
    corrected = reports * np.column_stack([factors[senders], factors[receivers]])
    corrected["flow"] = corrected.mean(axis="columns")

    has_reports = np.zeros(len(reporters), bool)
    has_reports[senders[reports["sent"].notna()]] = True
    has_reports[receivers[reports["received"].notna()]] = True
    unlinked = reporters[has_reports & ~is_linked].swaplevel()
    return Harmonised(
        factors=estimated(pd.DataFrame(factors.reshape(2, -1).T, countries, list(ENDS)), flows),
        flows=estimated(corrected.reset_index(), flows),
        benchmark=benchmark,
        method=method,
        _unlinked=tuple(unlinked),
    )


def _is_linked(reported: np.ndarray, reference: int, countries: pd.Index) -> np.ndarray:
    """Whether a chain of flows, reported as above zero by both ends, leads to the benchmark."""
    _, component = connected_components((reported > 0) & (reported.T > 0), directed=False)
    sizes = np.bincount(component)
    if sizes.max() == 1:
        remedy = "No flow has two reports."
    elif sizes[component[reference]] < sizes.max():
        of_receivers = component[len(countries) :]
        remedy = f"Choose one of {listed(countries[of_receivers == sizes.argmax()], 40)}."
    else:
        return np.asarray(component == component[reference])
    raise InputError(
        f"The benchmark {countries[reference - len(countries)]!r} is not linked to the other "
        f"countries: too few of its arrivals are also reported by their senders. {remedy}"
    )


def _relative_factors(reported: np.ndarray, method: str) -> np.ndarray:
    """The factors, up to a common multiple, as the solution of one linear equation for each."""
    shares = reported / reported.sum()
    totals = shares.sum(axis=1)
    if method == "totals":
        # A reporter's corrected total, less the sum of its partners' corrected reports, is zero.
        equations = np.diag(totals) - shares.T
    else:
        # The gradient of the weighted sum of squares is zero.
        weights = ratio(shares, shares + shares.T)
        equations = np.diag((weights * shares).sum(axis=1)) - weights * shares.T
    # Fixing the grand total, with a Lagrange multiplier, keeps the factors from all being zero.
    constrained = np.block([[equations, totals[:, None]], [totals, 0]])
    right_side = np.append(np.zeros(len(shares)), 1)
    return np.linalg.solve(constrained, right_side)[:-1]
