"""Simulated people, their true histories, and the traces that they leave in four sources."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import check_whole
from migkit._core.sources import credited, note_loaded

SEED = 1216
_ORIGIN = np.datetime64("2012-01-01")
_END = int((np.datetime64("2024-01-01") - _ORIGIN).astype(int))
_YEARS = range(2011, 2023)  # tax years
_APRILS = (
    np.array([f"{year}-04-06" for year in [*_YEARS, 2023]], "datetime64[D]") - _ORIGIN
).astype(int)

# Each kind's share of people, visa, range of ages, and chance of registering for tax.
_KINDS = {
    "worker": (0.27, "work", (20, 55), 0.97),
    "student": (0.15, "study", (18, 29), 0.4),
    "child": (0.05, "family", (0, 15), 0),
    "seasonal": (0.07, "work", (18, 50), 0.95),
    "circular": (0.03, "work", (22, 55), 0.9),
    "visitor": (0.43, "visit", (5, 80), 0),
}
_MISSED = 0.01
_NEW_PASSPORT = 0.04
_COLUMNS = {
    "people": [
        "true_person",
        "kind",
        "nationality",
        "age",
        "sex",
        "area",
        "immigrated",
        "emigrated",
        "naturalised",
    ],
    "identities": ["person", "true_person"],
    "crossings": ["person", "date", "direction", "visa", "nationality", "age", "sex", "area"],
    "visas": ["person", "start", "end", "kind"],
    "registrations": ["person", "arrived", "registered"],
    "activity": [
        "person",
        "tax_year",
        "uk_address",
        "employment",
        "out_of_work_benefit",
        "housing_benefit",
        "pension",
    ],
}
_DATES = {"immigrated", "emigrated", "naturalised", "date", "start", "end", "arrived", "registered"}


def simulate_people(people: int = 24_000, *, seed: int | None = None) -> dict[str, pd.DataFrame]:
    """People arriving from 2012 to 2023, and their records.

    Returns:
        "people", "identities", "crossings", "visas", "registrations" and "activity", with the
        columns of the ``admin_*`` data sets.
    """
    check_whole("people", people, 100, 1_000_000)
    world = _World(np.random.default_rng(seed))
    shares = np.array([share for share, *_ in _KINDS.values()])
    # Numbers swing from year to year, each kind in its own way.
    swings = shares[:, None] * world.random.lognormal(0, 0.2, (len(_KINDS), 12))
    cells = world.random.choice(swings.size, people, p=swings.ravel() / swings.sum())
    for person, cell in enumerate(cells.tolist(), 1):
        world.add(person, list(_KINDS)[cell // 12], cell % 12)
    note_loaded("simulated")
    tables = {}
    for name, columns in _COLUMNS.items():
        table = pd.DataFrame(world.rows[name], columns=columns)
        for column in _DATES & set(columns):
            table[column] = pd.Timestamp(_ORIGIN) + pd.to_timedelta(
                table[column].astype(float), "D"
            )
        tables[name] = credited(
            table, "Simulated data: migkit's simulator of administrative records"
        )
    return tables


@dataclass
class _World:
    random: np.random.Generator
    rows: dict[str, list[tuple[Any, ...]]] = field(
        default_factory=lambda: {name: [] for name in _COLUMNS}
    )

    def between(self, low: float, high: float) -> int:
        return int(low + (high - low) * self.random.random())

    def happens(self, chance: float) -> bool:
        return self.random.random() < chance

    def add(self, person: int, kind: str, year: int) -> None:
        _, visa, ages, registers = _KINDS[kind]
        season = {"student": (240, 275), "seasonal": (90, 170)}.get(kind, (0, 365))
        spells = self.spells(kind, int(365.25 * year) + self.between(*season))
        first = spells[0][0]
        last = spells[-1][1]
        migrant = kind in ("worker", "student", "child") and last - first >= 365
        citizen = first + self.between(2_000, 2_600) if migrant and self.happens(0.5) else _END
        citizen = citizen if citizen < last else _END
        age = self.between(ages[0], ages[1] + 1)
        traits = (
            "EU" if self.happens(0.4) else "non-EU",
            "0-17" if age < 18 else "18-29" if age < 30 else "30-44" if age < 45 else "45+",
            "female" if self.happens(0.5) else "male",
            ["London", "London", "South", "Midlands", "North"][self.between(0, 5)],
        )
        events = [day if migrant and day < _END else None for day in (first, last, citizen)]
        self.rows["people"].append((person, kind, *traits, *events))

        # A new passport that is not linked to the old one makes a second identity.
        renewed = (
            self.between(first, last)
            if last - first > 365 and self.happens(_NEW_PASSPORT)
            else _END
        )
        used = {person}

        def identity(day: int) -> int:
            used.add(known_as := person + 1_000_000 * (day >= renewed))
            return known_as

        for spell in spells:
            self.rows["crossings"] += [
                (identity(day), day, direction, visa, *traits)
                for day, direction in zip(spell, ("in", "out"), strict=True)
                if day < min(citizen, _END) and not self.happens(_MISSED)
            ]
        if traits[0] == "non-EU":
            for begin, end in (
                spells if kind in ("seasonal", "visitor") else [(first, min(last, citizen))]
            ):
                self.rows["visas"] += [
                    (identity(a), a, b, visa) for a, b in self.visas(begin, end) if a < _END
                ]
        self.rows["identities"] += [(known_as, person) for known_as in sorted(used)]
        if self.happens(registers):
            self.work(person, spells, 0.45 if kind == "student" else 0.9)

    def spells(self, kind: str, day: int) -> list[tuple[int, int]]:
        """The days of each arrival and departure."""
        spells = []
        if kind in ("visitor", "seasonal", "circular"):
            plans = {
                "visitor": (3, (2, 40), (60, 500)),
                "seasonal": (4, (90, 180), (180, 275)),
                "circular": (9, (40, 120), (40, 120)),
            }
            most, here, away = plans[kind]
            for _ in range(self.between(1, most + 1)):
                spells.append((day, day + self.between(*here)))
                day = spells[-1][1] + self.between(*away)
            return spells
        last = day + int(self.random.lognormal(np.log(1_000), 1.1)) + 30
        if kind == "student":
            last = day + 365 * self.between(0, 4) + self.between(270, 350)
        while (leaves := day + 20 + int(self.random.exponential(300))) < min(last - 130, _END):
            spells.append((day, leaves))
            day = leaves + self.between(5, 110 if kind == "student" else 35)
        return [*spells, (day, last)]

    def visas(self, begin: int, end: int) -> list[tuple[int, int]]:
        """Renewals usually touch or overlap, but now and then leave a gap."""
        start = begin - self.between(0, 30)
        end = end + self.between(0, 120)
        visas = []
        while start < end:
            visas.append((start, min(start + 365 * self.between(1, 4), end)))
            start = visas[-1][1] + (self.between(2, 40) if self.happens(0.05) else 1)
        return visas

    def work(self, person: int, spells: list[tuple[int, int]], rate: float) -> None:
        arrived = spells[0][0]
        registered = arrived + int(self.random.lognormal(np.log(40), 1.2))
        if registered >= min(spells[-1][1], _APRILS[-1]):
            return
        self.rows["registrations"].append((person, arrived, registered))
        present = np.diff(
            np.clip(
                np.array(spells).T[..., None],
                _APRILS[:-1].clip(registered),
                _APRILS[1:].clip(registered),
            ),
            axis=0,
        )
        for year, weeks in zip(_YEARS, (present[0].sum(axis=0) // 7).tolist(), strict=True):
            if weeks and not self.happens(0.05):  # a year may pass with no contact
                employed = int(self.random.binomial(weeks, rate))
                claimed = self.between(0, weeks - employed + 1) * self.happens(0.2)
                housed = self.between(0, weeks + 1) * self.happens(0.1)
                self.rows["activity"].append(
                    (person, year, int(self.happens(0.99)), employed, claimed, housed, 0)
                )


@cache
def _shipped() -> dict[str, pd.DataFrame]:
    return simulate_people(seed=SEED)


def shipped(name: str) -> pd.DataFrame:
    return pd.DataFrame(_shipped()[name].to_dict("series"))
