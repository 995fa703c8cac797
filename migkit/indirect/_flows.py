"""Flows between countries, from tables of people by birthplace and residence at two dates."""

from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError, check_choice, warn_about_input
from migkit._core.grid import ratio
from migkit._core.sources import estimated
from migkit.indirect._account import Account, closed_account, open_account
from migkit.indirect._result import METHODS, Moves, StockFlows, stock_flows
from migkit.indirect._stocks import RESIDENCE, Stocks, read_stocks

WEIGHT = 0.87
_DIFFERENCING = ("drop_negative", "reverse_negative")
_CLOSED = ("minimum", "pseudo_bayes")


def flows_from_stocks(
    start: pd.Series | pd.DataFrame,
    end: pd.Series | pd.DataFrame,
    births: pd.Series | pd.DataFrame | None = None,
    deaths: pd.Series | pd.DataFrame | None = None,
    method: str = "pseudo_bayes",
    *,
    population: Any = None,
    weight: float = WEIGHT,
    open_total: str = "larger",
) -> StockFlows:
    """Estimate how many people lived in one country at the start and in another at the end.

    The methods are the six that Abel and Cohen (2019) compare:

    - ``"drop_negative"``: a rise in a foreign-born stock is a flow from the birthplace.
    - ``"reverse_negative"``: the same, and a fall is a flow back to it.
    - ``"rates"``: flows are in proportion to the foreign-born stocks at the start, and add up to
      the sum of the countries' absolute net migration.
    - ``"minimum_open"``: the least flows that explain the stocks, once births and deaths are
      removed. A change in a birthplace's total is a move from or to the outside.
    - ``"minimum"``: the least flows in a closed account, which rescales such changes away.
    - ``"pseudo_bayes"``: a weighted mean of those and the flows if, for each birthplace, where
      people end up is independent of where they began::

          flows = weight × least flows + (1 − weight) × independent flows

    Chapter 25 teaches them.

    Args:
        start: People by ``birthplace`` and ``residence``, the native-born included: a Series, a
            tidy DataFrame, or a square table with birthplaces as rows. A pair with no row holds
            nobody, but a missing value is refused. Those of "unknown" birthplace count as natives.
        end: The same at the later date.
        births: By country, over the whole period. Differencing does not use them.
        deaths: Likewise.
        method: One of the six.
        population: Supplies the native-born, if the stocks leave them out: a pair of tables by
            country, for the start and the end, or one table by country and year.
        weight: The weight of the least flows in "pseudo_bayes". The default is the one that
            Abel and Cohen use.
        open_total: Which of a birthplace's two totals "minimum_open" keeps. With "larger", those
            who enter or leave may also move within the system, as in migest's "open". With
            "smaller" they do not, as in Abel and Cohen's estimates and migest's "open-dr".

    Examples:
        >>> start = pd.DataFrame([[90, 10], [5, 45]], ["A", "B"], ["A", "B"])
        >>> end = pd.DataFrame([[70, 30], [5, 45]], ["A", "B"], ["A", "B"])
        >>> mk.indirect.flows_from_stocks(start, end, method="minimum").flows.to_dict()
        {('A', 'B'): 20.0, ('B', 'A'): 0.0}
    """
    check_choice("method", method, METHODS)
    _check_options(weight, open_total)
    stocks = read_stocks(start, end, births, deaths, population)
    if method not in _DIFFERENCING:
        _require_whole_populations(stocks, warn=method in _CLOSED)
    account = closed_account(stocks) if method in _CLOSED else None
    return _estimate(stocks, method, weight, open_total, account)


def compare(
    start: pd.Series | pd.DataFrame,
    end: pd.Series | pd.DataFrame,
    births: pd.Series | pd.DataFrame | None = None,
    deaths: pd.Series | pd.DataFrame | None = None,
    *,
    population: Any = None,
    weight: float = WEIGHT,
    open_total: str = "larger",
) -> pd.DataFrame:
    """The flows by origin and destination, with a column for each of the six methods.

    The spread along a row shows how much the choice of method matters. It is not an interval,
    since all six may miss the same moves. :func:`flows_from_stocks` describes the methods, and
    chapter 25 teaches them.

    Args:
        start: People by ``birthplace`` and ``residence``, the native-born included: a Series, a
            tidy DataFrame with a ``count``, or a square table with birthplaces as rows.
        end: The same at the later date.
        births: By country, over the whole period.
        deaths: Likewise.
        population: Supplies the native-born, if the stocks leave them out: a pair of tables by
            country, for the start and the end, or one table by country and year.
        weight: The weight of the least flows in "pseudo_bayes".
        open_total: Which of a birthplace's two totals "minimum_open" keeps: "larger" or "smaller".

    Examples:
        >>> start = pd.DataFrame([[90, 10], [5, 45]], ["A", "B"], ["A", "B"])
        >>> end = pd.DataFrame([[70, 30], [5, 45]], ["A", "B"], ["A", "B"])
        >>> six = mk.indirect.compare(start, end)
        >>> six.loc[("A", "B"), ["rates", "minimum", "pseudo_bayes"]].round(1).to_dict()
        {'rates': 26.7, 'minimum': 20.0, 'pseudo_bayes': 21.5}
    """
    _check_options(weight, open_total)
    stocks = read_stocks(start, end, births, deaths, population)
    _require_whole_populations(stocks, warn=True)
    closed = closed_account(stocks)
    flows = {name: _estimate(stocks, name, weight, open_total, closed).flows for name in METHODS}
    shared = flows["minimum"].index
    table = pd.DataFrame({name: flows[name].reindex(shared) for name in METHODS})
    return estimated(table.rename_axis(columns="method"), stocks.sources)


def _check_options(weight: Any, open_total: str) -> None:
    check_choice("open_total", open_total, ["larger", "smaller"])
    if not isinstance(weight, Real) or not 0 <= float(weight) <= 1:
        raise InputError(f"weight is {weight!r}. Give a number from 0 to 1, such as {WEIGHT}.")


def _require_whole_populations(stocks: Stocks, warn: bool) -> None:
    if stocks.no_natives.any():
        raise InputError(
            f"The stocks leave out the native-born of {stocks.named(stocks.no_natives)}: those "
            "whose birthplace is their residence. Add those rows, or pass population=(at_start, "
            "at_end), by country, and they are found by subtraction."
        )
    counted = stocks.start + stocks.end
    foreign_born = counted - np.diag(np.diag(counted))
    all_born_outside = counted[~stocks.inside].any() and not foreign_born[stocks.inside].any()
    if stocks.inside.sum() < 2 or all_born_outside:
        raise InputError(
            "The stocks do not show anyone born in one of these countries and living in another, "
            "so they cannot give flows between them. Use a table by both birthplace and "
            "residence, for two or more countries. net_from_vital needs only populations."
        )
    if warn and not stocks.inside.all():
        warn_about_input(
            f"{stocks.named(~stocks.inside)} is a birthplace but not a residence, so a closed "
            "account lets nobody arrive from there. Check the spelling. For a real place, use "
            'method="minimum_open". If it stands for unknown birthplaces, call it "unknown".'
        )


def _estimate(
    stocks: Stocks, method: str, weight: float, open_total: str, closed: Account | None
) -> StockFlows:
    home = np.eye(len(stocks.places))
    if method in _DIFFERENCING:
        change = (stocks.end - stocks.start) * (1 - home)
        moves = [Moves(leaving=home, arriving=change.clip(0))]
        if method == "reverse_negative":
            moves.append(Moves(leaving=(-change).clip(0), arriving=home))
        return stock_flows(stocks, method, moves)
    if method == "rates":
        abroad = stocks.start * (1 - home)
        if not abroad.any():
            raise InputError("Nobody lives abroad at the start, so there are no rates to apply.")
        total = np.abs(stocks.residual).sum()
        moves = [Moves(leaving=home, arriving=total * abroad / abroad.sum())]
        return stock_flows(stocks, method, moves)
    account = open_account(stocks, open_total) if method == "minimum_open" else closed
    assert account
    before, after = account.balanced
    stayers = np.minimum(before, after)
    leaving = _excess(before, stayers)
    arriving = _excess(after, stayers)
    if method != "pseudo_bayes":
        return stock_flows(stocks, method, [_mixed(leaving, arriving)], account)
    least = _mixed(weight * leaving, arriving)
    independent = _mixed((1 - weight) * before, after)
    return stock_flows(stocks, method, [least, independent], account, weight)


def _excess(people: np.ndarray, stayers: np.ndarray) -> np.ndarray:
    """The difference, unless it is only rounding."""
    excess = people - stayers
    return np.where(excess > 1e-12 * stayers, excess, 0)


def _mixed(leaving: np.ndarray, arriving: np.ndarray) -> Moves:
    """For each birthplace, those leaving any country share out over the destinations alike.

    This is where proportional fitting of an even table ends up, so no rounds are needed.
    """
    return Moves(leaving, ratio(arriving, arriving.sum(axis=RESIDENCE, keepdims=True)))
