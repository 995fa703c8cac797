"""The flows that a method found, and the ways of adding them up."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.results import Result
from migkit._core.sources import estimated
from migkit.indirect._account import STEPS, Account
from migkit.indirect._stocks import AXES, BIRTHPLACE, DATES, RESIDENCE, Stocks

METHODS = {
    "drop_negative": "differences in stocks, with falls dropped",
    "reverse_negative": "differences in stocks, with falls taken as returns",
    "rates": "migration rates, in proportion to the stocks at the start",
    "minimum_open": "the least flows, in an open account",
    "minimum": "the least flows, in a closed account",
    "pseudo_bayes": "pseudo-Bayesian, in a closed account",
}
MOST_ROWS = 30_000_000


class Moves(NamedTuple):
    """Of those born in k, leaving[k, i] × arriving[k, j] go from country i to country j.

    Every method's flows are a sum of these, so the table by all three labels is seldom needed.
    """

    leaving: np.ndarray
    arriving: np.ndarray

    @property
    def most_paths(self) -> int:
        """How many combinations of birthplace, origin and destination may have anyone."""
        origins = np.count_nonzero(self.leaving > 0, axis=RESIDENCE)
        destinations = np.count_nonzero(self.arriving > 0, axis=RESIDENCE)
        return int(origins @ destinations)


@dataclass(frozen=True, repr=False, eq=False)
class StockFlows(Result):
    """Migrant transitions: people who lived in one country at the start and another at the end.

    Attributes:
        flows: By ``origin`` and ``destination``, for every pair of different countries.
        kinds: The same flows, split into moves ``outward`` from the country of birth, ``return``
            moves to it, and ``onward`` moves between two others.
        totals: Each country's ``inflow``, ``outflow`` and ``net`` migration; its demographic
            ``residual``, if the native-born are known; and in an open account, its moves
            ``from_outside`` and ``to_outside``, which the other columns leave out.
        method: The method's name.
        weight: The weight of the least flows, if the method is pseudo-Bayesian.
        notes: What was assumed or adjusted, in words.
    """

    flows: pd.Series
    kinds: pd.DataFrame
    totals: pd.DataFrame
    method: str
    weight: float | None
    notes: tuple[str, ...]
    _stocks: Stocks = field(repr=False)
    _moves: list[Moves] = field(repr=False)
    _account: Account | None = field(repr=False)

    @property
    def total(self) -> float:
        """All the flows added together."""
        return float(self.flows.sum())

    @property
    def net(self) -> pd.Series:
        """Each country's inflow less its outflow."""
        return self.totals["net"]

    @cached_property
    def by_birthplace(self) -> pd.Series:
        """The flows that are above zero, by ``birthplace``, ``origin`` and ``destination``."""
        places = self._stocks.places
        most = max(moves.most_paths for moves in self._moves)
        if most > MOST_ROWS:
            raise InputError(
                f"There are up to {most:,} flows by birthplace, and the limit is {MOST_ROWS:,}. "
                "Merge some countries, or use .kinds."
            )
        codes = []
        counts = []
        for born in range(len(places)):
            table = np.zeros((len(places), len(places)))
            for leaving, arriving in self._moves:
                table += np.outer(leaving[born], arriving[born])
            np.fill_diagonal(table, 0)
            origins, destinations = table.nonzero()
            codes.append(np.array([np.full(len(origins), born), origins, destinations], np.int16))
            counts.append(table[origins, destinations])
        names = ["birthplace", "origin", "destination"]
        index = pd.MultiIndex([places] * 3, np.concatenate(codes, axis=1), names=names)
        return estimated(pd.Series(np.concatenate(counts), index, name="count"), self.flows)

    @cached_property
    def adjustments(self) -> pd.DataFrame:
        """Every change made to the stocks, by ``date``, ``birthplace`` and ``residence``.

        The stock as ``counted``, plus four changes, is the ``balanced`` stock from which the flows
        come. ``world_total`` makes the residuals add to zero. ``births_and_deaths`` takes deaths
        from the start and births from the end. Then ``outside`` or ``rescaling`` gives each
        birthplace one total. A method that keeps no account changes nothing.
        """
        stocks = self._stocks
        counted = np.array([stocks.start, stocks.end])
        steps = self._account.steps if self._account else {"counted": counted}
        columns = {name: steps.get(name, 0 * counted) for name in STEPS}
        columns["balanced"] = self._account.balanced if self._account else counted
        labels = [DATES, stocks.places, stocks.places[stocks.inside]]
        table = pd.DataFrame(
            {name: values[:, :, stocks.inside].ravel() for name, values in columns.items()},
            pd.MultiIndex.from_product(labels, names=["date", *AXES]),
        )
        return estimated(table.sort_index(), self.flows)

    def _summary(self) -> tuple[str, list[tuple[str, str]]]:
        weight = "" if self.weight is None else f", with {self.weight:g} on the least flows"
        shares = self.kinds.sum() / (self.total or 1)
        decimals = 0 if self.total > 1_000 else 1
        return "Flows from stocks", [
            ("Method", METHODS[self.method] + weight),
            ("Countries", f"{len(self.totals):,}"),
            ("Migrants", f"{self.total:,.{decimals}f}"),
            ("Kinds", ", ".join(f"{share:.0%} {kind}" for kind, share in shares.items())),
            ("Counts", "changes of country between the two dates, and not every move"),
            ("Interval", "none; mk.indirect.compare shows the spread across methods"),
            *(("Note", note) for note in self.notes),
        ]


def stock_flows(
    stocks: Stocks,
    method: str,
    moves: list[Moves],
    account: Account | None = None,
    weight: float | None = None,
) -> StockFlows:
    between = ~np.eye(len(stocks.places), dtype=bool)
    # Each is by origin and destination.
    outward = np.zeros(between.shape)  # the birthplace is the origin
    back = np.zeros(between.shape)  # it is the destination
    onward = np.zeros(between.shape)  # it is neither
    for leaving, arriving in moves:
        outward += np.diag(leaving)[:, None] * arriving
        back += leaving.T * np.diag(arriving)
        onward += np.where(between, leaving, 0).T @ np.where(between, arriving, 0)
    flows = np.where(between, outward + back + onward, 0)

    # Without an account, a place that is only a birthplace can be an origin.
    shown = stocks.inside if account else np.ones_like(stocks.inside)
    pairs = between & np.outer(shown, shown)
    index = pd.MultiIndex([stocks.places] * 2, pairs.nonzero(), names=["origin", "destination"])
    index = index.remove_unused_levels()
    kinds = {"outward": outward[pairs], "return": back[pairs], "onward": onward[pairs]}

    totals = pd.DataFrame(
        {"inflow": flows.sum(axis=0), "outflow": flows.sum(axis=1)}, stocks.places
    )
    totals["net"] = totals["inflow"] - totals["outflow"]
    totals["residual"] = np.where(stocks.inside & ~stocks.no_natives, stocks.residual, np.nan)
    if account and "outside" in account.steps:
        at_start, at_end = account.steps["outside"]
        totals["from_outside"] = (at_start.clip(0) - at_end.clip(max=0)).sum(axis=BIRTHPLACE)
        totals["to_outside"] = (at_end.clip(0) - at_start.clip(max=0)).sum(axis=BIRTHPLACE)

    notes = [*stocks.notes, *(account.notes if account else ())]
    if not stocks.births.any() and not stocks.deaths.any():
        notes.insert(0, "Nobody is taken to be born or to die between the two dates.")
    elif method.endswith("negative"):
        notes.insert(0, "Differencing ignores deaths, which look like departures.")
    return StockFlows(
        flows=estimated(pd.Series(flows[pairs], index, name="count"), stocks.sources),
        kinds=estimated(pd.DataFrame(kinds, index), stocks.sources),
        totals=estimated(totals[shown].copy(), stocks.sources),
        method=method,
        weight=weight,
        notes=tuple(notes),
        _stocks=stocks,
        _moves=moves,
        _account=account,
    )
