"""The demographic account: making two stock tables describe the same people.

Both accounts are as migest's manual describes them, and are tested against its examples.
"""

from dataclasses import dataclass

import numpy as np

from migkit._core.errors import InputError, warn_about_input
from migkit._core.grid import ratio
from migkit.indirect._rescaling import rescaled
from migkit.indirect._stocks import BIRTHPLACE, DATE, DATES, RESIDENCE, Stocks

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
    sizes = living.sum(axis=RESIDENCE, keepdims=True)
    wanted = sizes.max(axis=DATE) if total == "larger" else sizes.min(axis=DATE)
    shares = ratio(living, sizes)
    # A birthplace with nobody at one date is spread as it is at the other.
    balanced = np.where(sizes > 0, shares, shares[::-1]) * wanted
    balanced = np.where(sizes == wanted, living, balanced)
    gains = np.diff(sizes, axis=DATE)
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
    wanted = living.sum(axis=RESIDENCE).mean(axis=DATE)
    balanced = np.empty_like(living)
    for at, (date, other_table) in enumerate(zip(DATES, living[::-1], strict=True)):
        balanced[at] = rescaled(living[at], wanted, other_table)
        filled = np.where(living[at] == 0, balanced[at], 0).sum(axis=RESIDENCE)
        if filled.any():
            message = (
                f"The {date} table could not be rescaled with its empty cells left empty, so "
                f"{filled.sum():,.4g} people were put in them, most of them born in "
                f"{stocks.named(filled >= filled.max() / 2)}."
            )
            notes.append(message)
            if filled.sum() > 1e-4 * wanted.sum():
                warn_about_input(f'{message} Check those stocks, or try method="minimum_open".')
    # Each person leaves one cell and enters another, in each of two tables.
    moved = np.abs(balanced - living).sum() / 4
    if moved > 1e-9 * wanted.sum():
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
    at_start, at_end = tables.sum(axis=BIRTHPLACE)
    checks = [
        ("deaths", stocks.deaths, at_start, "start"),
        ("births", stocks.births, at_end, "end"),
    ]
    for name, events, people, date in checks:
        over = events > people * (1 + 1e-12)
        if over.any():
            raise InputError(
                f"{stocks.named(over)} has more {name} than people at the {date}. Check that all "
                "the figures are in people, and that the stocks include the native-born."
            )


def _with_no_net_migration(counted: np.ndarray, stocks: Stocks) -> tuple[np.ndarray, list[str]]:
    """Scale the native-born, by half the gap at each date, until the residuals add to zero."""
    gap = stocks.residual.sum()
    world = counted.sum() / 2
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
    all_natives = natives.sum(axis=(BIRTHPLACE, RESIDENCE), keepdims=True)
    matched = counted + ratio(natives, all_natives) * changes
    events = np.array([stocks.deaths, stocks.births])
    possible = all_natives.all() and (matched >= 0).all()
    if not possible or (matched.sum(axis=BIRTHPLACE) < events).any():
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
    survivors = start * (1 - ratio(stocks.deaths, start.sum(axis=BIRTHPLACE)))
    newborn = np.diag(stocks.births)
    notes = []
    crowded = stocks.births > np.diag(end)
    if crowded.any():
        in_proportion = end * ratio(stocks.births, end.sum(axis=BIRTHPLACE))
        newborn[:, crowded] = in_proportion[:, crowded]
        notes.append(
            f"{stocks.named(crowded)} has more births than native-born at the end, so its births "
            "were taken from all its residents in proportion."
        )
        warn_about_input(f"{notes[0]} Check those figures.")
    return np.array([survivors, end - newborn]).clip(0), notes
