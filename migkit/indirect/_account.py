"""The demographic account: making two stock tables describe the same people.

Both accounts are as migest's manual describes them, and are tested against its examples.
"""

from dataclasses import dataclass

import numpy as np

from migkit._core.errors import InputError, warn_about_input
from migkit._core.grid import ratio
from migkit.indirect._rescaling import rescaled
from migkit.indirect._stocks import DATES, Stocks

STEPS = ("counted", "world_total", "births_and_deaths", "outside", "rescaling")
_LARGE_GAP = 0.01  # of the world's population


@dataclass(frozen=True)
class Account:
    """Every array is by date, birthplace and residence."""

    steps: dict[str, np.ndarray]  # the counts, and each change made to them
    balanced: np.ndarray  # each birthplace has the same total at both dates
    notes: tuple[str, ...]


def open_account(stocks: Stocks, total: str) -> Account:
    """A birthplace's gain or loss is a move from or to the outside, spread over its residences."""
    counted = np.array([stocks.start, stocks.end])
    living, notes = _without_births_and_deaths(counted, stocks)
    sizes = living.sum(axis=2, keepdims=True)
    wanted = sizes.max(axis=0) if total == "larger" else sizes.min(axis=0)
    shares = ratio(living, sizes)
    balanced = np.where(sizes > 0, shares, shares[::-1]) * wanted
    balanced = np.where(sizes == wanted, living, balanced)
    gains = sizes[1] - sizes[0]
    notes.append(
        f"{gains.clip(0).sum():,.0f} people came from outside these countries, and "
        f"{(-gains).clip(0).sum():,.0f} left for it. They are not among the flows."
    )
    steps = {
        "counted": counted,
        "births_and_deaths": living - counted,
        "outside": balanced - living,
    }
    return Account(steps, balanced, tuple(notes))


def closed_account(stocks: Stocks) -> Account:
    """Nobody enters or leaves the world, so a birthplace's gain or loss is an error to remove."""
    counted = np.array([stocks.start, stocks.end])
    _require_room(counted, stocks)
    matched, notes = _with_no_net_migration(counted, stocks)
    living, about_births = _without_births_and_deaths(matched, stocks)
    wanted = living.sum(axis=2).mean(axis=0)
    balanced = np.empty_like(living)
    for at, date in enumerate(DATES):
        balanced[at] = rescaled(living[at], wanted, living[1 - at])
        if (filled := np.where(living[at] == 0, balanced[at], 0)).any():
            message = (
                f"The {date} table could not be rescaled with its empty cells left empty, so "
                f"{filled.sum():,.4g} people were put in them, most of them born in "
                f"{stocks.named(filled.sum(axis=1) >= filled.sum(axis=1).max() / 2)}."
            )
            notes.append(message)
            if filled.sum() > 1e-4 * wanted.sum():
                warn_about_input(f'{message} Check those stocks, or try method="minimum_open".')
    if (moved := np.abs(balanced - living).sum() / 4) > 1e-9 * wanted.sum():
        notes.append(
            f"To give each birthplace one total, about {moved:,.0f} people in each table were "
            "given another birthplace."
        )
    steps = {
        "counted": counted,
        "world_total": matched - counted,
        "births_and_deaths": living - matched,
        "rescaling": balanced - living,
    }
    return Account(steps, balanced, (*notes, *about_births))


def _require_room(tables: np.ndarray, stocks: Stocks) -> None:
    for name, events, table, date in zip(
        ("deaths", "births"), (stocks.deaths, stocks.births), tables, DATES, strict=True
    ):
        if (over := events > table.sum(axis=0) * (1 + 1e-12)).any():
            raise InputError(
                f"{stocks.named(over)} has more {name} than people at the {date}. Check that all "
                "the figures are in people, and that the stocks include the native-born."
            )


def _with_no_net_migration(counted: np.ndarray, stocks: Stocks) -> tuple[np.ndarray, list[str]]:
    """Scale the native-born, by half the gap at each date, until the residuals add to zero."""
    gap, world = stocks.residual.sum(), counted.sum() / 2
    if abs(gap) <= 1e-13 * world:
        return counted, []
    message = (
        f"All the countries together have {abs(gap):,.0f} {'more' if gap > 0 else 'fewer'} people "
        f"at the end than births and deaths explain ({abs(gap) / world:.2%} of them)."
    )
    remedy = (
        "Check that births and deaths are given, and cover the whole period. If these countries "
        'are not the whole world, use method="minimum_open".'
    )
    natives = counted * np.eye(len(stocks.places))
    changes = np.array([gap, -gap]).reshape(2, 1, 1) / 2
    matched = counted + ratio(natives, natives.sum(axis=(1, 2), keepdims=True)) * changes
    events = np.array([stocks.deaths, stocks.births])
    possible = natives.any(axis=(1, 2)).all() and (matched >= 0).all()
    if not possible or (matched.sum(axis=1) < events).any():
        raise InputError(f"{message} That is too many to close the account. {remedy}")
    if abs(gap) > _LARGE_GAP * world:
        warn_about_input(f"{message} The closed account scales them away. {remedy}")
    return matched, [
        f"{message} The native-born were scaled to remove that, so each country's net migration "
        "differs from its residual by its share."
    ]


def _without_births_and_deaths(tables: np.ndarray, stocks: Stocks) -> tuple[np.ndarray, list[str]]:
    """Deaths fall on a country's residents in proportion. Births are all native-born."""
    _require_room(tables, stocks)
    start, end = tables
    survivors = start * (1 - ratio(stocks.deaths, start.sum(axis=0)))
    newborn, notes = np.diag(stocks.births), []
    if (crowded := stocks.births > np.diag(end)).any():
        newborn[:, crowded] = (end * ratio(stocks.births, end.sum(axis=0)))[:, crowded]
        notes.append(
            f"{stocks.named(crowded)} has more births than native-born at the end, so its births "
            "were taken from all its residents in proportion."
        )
        warn_about_input(f"{notes[0]} Check those figures.")
    return np.array([survivors, end - newborn]).clip(0), notes
