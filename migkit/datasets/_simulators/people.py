"""Simulated people, their true histories, and the traces that they leave in four sources."""

from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from migkit._core.errors import check_whole
from migkit._core.sources import credited, note_loaded

SEED = 1216
_ARRIVAL_YEARS = 12
_ORIGIN = np.datetime64("2012-01-01")  # days are counted from this one
_END = int((np.datetime64("2024-01-01") - _ORIGIN).astype(int))
_YEARS = range(2011, 2023)  # tax years
_APRILS = (
    np.array([f"{year}-04-06" for year in [*_YEARS, 2023]], "datetime64[D]") - _ORIGIN
).astype(int)


class _Trips(NamedTuple):
    most: int
    days_here: tuple[int, int]  # here and below, a pair is the range of a uniform draw
    days_away: tuple[int, int]


class _Kind(NamedTuple):
    share: float
    visa: str
    ages: tuple[int, int]
    chance_of_registering: float  # for tax
    arrival_days: tuple[int, int] = (0, 365)  # within the year
    trips: _Trips | None = None  # for those who come and go, and never become residents


class _Spell(NamedTuple):
    start: int
    end: int


class _Traits(NamedTuple):
    nationality: str
    age: str
    sex: str
    area: str


_KINDS = {
    "worker": _Kind(0.27, "work", (20, 55), 0.97),
    "student": _Kind(0.15, "study", (18, 29), 0.4, arrival_days=(240, 275)),
    "child": _Kind(0.05, "family", (0, 15), 0),
    "seasonal": _Kind(
        0.07, "work", (18, 50), 0.95, arrival_days=(90, 170), trips=_Trips(4, (90, 180), (180, 275))
    ),
    "circular": _Kind(0.03, "work", (22, 55), 0.9, trips=_Trips(9, (40, 120), (40, 120))),
    "visitor": _Kind(0.43, "visit", (5, 80), 0, trips=_Trips(3, (2, 40), (60, 500))),
}
_AGE_GROUPS = {"0-17": 18, "18-29": 30, "30-44": 45, "45+": 200}  # and the first age above each
_AREAS = ["London", "London", "South", "Midlands", "North"]  # London is twice as likely
_MISSED = 0.01  # the chance that a crossing is not recorded
_NEW_PASSPORT = 0.04
_SECOND_IDENTITY = 1_000_000  # added to a person's number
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
    """Simulate people arriving from 2012 to 2023, and their administrative records.

    Workers, students and children may become migrants. Visitors, and seasonal and circular
    workers, never do. One crossing in 100 is not recorded, and a few people get a second identity
    with a new passport. Chapter 18 applies rules to these records, and scores them on the truth.

    Args:
        people: How many, from 100 to 1,000,000.
        seed: Makes the simulation repeatable.

    Returns:
        Six tables, by name. The first two are the truth.

        - "people": ``true_person``, ``kind``, ``nationality``, ``age``, ``sex``, ``area``, and
          the dates ``immigrated``, ``emigrated`` and ``naturalised``.
        - "identities": each ``person`` of the records, and its ``true_person``.
        - "crossings": ``person``, ``date``, ``direction``, ``visa``, ``nationality``, ``age``,
          ``sex`` and ``area``.
        - "visas": ``person``, ``start``, ``end`` and ``kind``.
        - "registrations": ``person``, ``arrived`` and ``registered``.
        - "activity": ``person``, ``tax_year``, ``uk_address``, ``employment``,
          ``out_of_work_benefit``, ``housing_benefit`` and ``pension``.

    Examples:
        >>> people = mk.datasets.simulate_people(500, seed=1)["people"]
        >>> sorted(people.dropna(subset="immigrated")["kind"].unique())
        ['child', 'student', 'worker']
    """
    check_whole("people", people, 100, 1_000_000)
    world = _World(np.random.default_rng(seed))
    names = list(_KINDS)
    shares = np.array([kind.share for kind in _KINDS.values()])
    # Numbers swing from year to year, each kind in its own way.
    weights = shares[:, None] * world.random.lognormal(0, 0.2, (len(_KINDS), _ARRIVAL_YEARS))
    cells = world.random.choice(weights.size, people, p=weights.ravel() / weights.sum())
    for person, cell in enumerate(cells.tolist(), 1):
        kind_number, year = divmod(cell, _ARRIVAL_YEARS)
        world.add_person(person, names[kind_number], year)
    note_loaded("simulated")
    return {name: _table(world.rows[name], columns) for name, columns in _COLUMNS.items()}


def _table(rows: list[tuple[Any, ...]], columns: list[str]) -> pd.DataFrame:
    table = pd.DataFrame(rows, columns=columns)
    for column in _DATES & set(columns):
        days = pd.to_timedelta(table[column].astype(float), "D")
        table[column] = pd.Timestamp(_ORIGIN) + days
    return credited(table, "Simulated data: migkit's simulator of administrative records")


@dataclass
class _World:
    """The rows of each table so far. An event that never happens is put on the day `_END`."""

    random: np.random.Generator
    rows: dict[str, list[tuple[Any, ...]]] = field(
        default_factory=lambda: {name: [] for name in _COLUMNS}
    )

    def between(self, low: float, high: float) -> int:
        """A uniform whole number, which is never `high` itself."""
        return int(low + (high - low) * self.random.random())

    def happens(self, chance: float) -> bool:
        return self.random.random() < chance

    def add_person(self, person: int, kind_name: str, year: int) -> None:
        """One true history, and its traces. `year` is that of the first arrival, from 0."""
        kind = _KINDS[kind_name]
        arrived = int(365.25 * year) + self.between(*kind.arrival_days)
        if kind.trips:
            spells = self.short_stays(arrived, kind.trips)
        else:
            spells = self.long_stay(arrived, is_student=kind_name == "student")
        left = spells[-1].end
        is_migrant = not kind.trips and left - arrived >= 365
        naturalised = self.day_naturalised(arrived, left) if is_migrant else _END
        traits = self.traits(kind)
        events = [
            day if is_migrant and day < _END else None for day in (arrived, left, naturalised)
        ]
        self.rows["people"].append((person, kind_name, *traits, *events))

        # A new passport that is not linked to the old one makes a second identity.
        new_passport = _END
        if left - arrived > 365 and self.happens(_NEW_PASSPORT):
            new_passport = self.between(arrived, left)
        identities = {person}

        def identity_on(day: int) -> int:
            identity = person + _SECOND_IDENTITY if day >= new_passport else person
            identities.add(identity)
            return identity

        for spell in spells:
            for day, direction in [(spell.start, "in"), (spell.end, "out")]:
                if day < min(naturalised, _END) and not self.happens(_MISSED):
                    crossing = (identity_on(day), day, direction, kind.visa, *traits)
                    self.rows["crossings"].append(crossing)
        if traits.nationality == "non-EU":
            whole_stay = _Spell(arrived, min(left, naturalised))
            stays = spells if kind_name in ("seasonal", "visitor") else [whole_stay]
            for stay in stays:
                for start, end in self.visas_for(stay):
                    if start < _END:
                        self.rows["visas"].append((identity_on(start), start, end, kind.visa))
        self.rows["identities"] += [(identity, person) for identity in sorted(identities)]
        if self.happens(kind.chance_of_registering):
            employment_rate = 0.45 if kind_name == "student" else 0.9
            self.add_tax_records(person, spells, employment_rate)

    def traits(self, kind: _Kind) -> _Traits:
        youngest, oldest = kind.ages
        age = self.between(youngest, oldest + 1)
        return _Traits(
            nationality="EU" if self.happens(0.4) else "non-EU",
            age=next(group for group, above in _AGE_GROUPS.items() if age < above),
            sex="female" if self.happens(0.5) else "male",
            area=_AREAS[self.between(0, len(_AREAS))],
        )

    def day_naturalised(self, arrived: int, left: int) -> int:
        """Half of migrants become citizens after about six years, if they are still here."""
        if not self.happens(0.5):
            return _END
        day = arrived + self.between(2_000, 2_600)
        return day if day < left else _END

    def short_stays(self, day: int, trips: _Trips) -> list[_Spell]:
        spells = []
        for _ in range(self.between(1, trips.most + 1)):
            leaves = day + self.between(*trips.days_here)
            spells.append(_Spell(day, leaves))
            day = leaves + self.between(*trips.days_away)
        return spells

    def long_stay(self, day: int, is_student: bool) -> list[_Spell]:
        """The spells in the country, between holidays abroad."""
        last_day = day + int(self.random.lognormal(np.log(1_000), 1.1)) + 30
        if is_student:  # a course of one to four academic years
            last_day = day + 365 * self.between(0, 4) + self.between(270, 350)
        longest_holiday = 110 if is_student else 35
        spells: list[_Spell] = []
        while True:
            leaves = day + 20 + int(self.random.exponential(300))
            if leaves >= min(last_day - 130, _END):
                return [*spells, _Spell(day, last_day)]
            spells.append(_Spell(day, leaves))
            day = leaves + self.between(5, longest_holiday)

    def visas_for(self, stay: _Spell) -> list[_Spell]:
        """A renewal usually starts the next day, but now and then leaves a gap."""
        start = stay.start - self.between(0, 30)
        last_day = stay.end + self.between(0, 120)
        visas = []
        while start < last_day:
            end = min(start + 365 * self.between(1, 4), last_day)
            visas.append(_Spell(start, end))
            days_to_next = self.between(2, 40) if self.happens(0.05) else 1
            start = end + days_to_next
        return visas

    def add_tax_records(self, person: int, spells: list[_Spell], employment_rate: float) -> None:
        arrived = spells[0].start
        registered = arrived + int(self.random.lognormal(np.log(40), 1.2))
        if registered >= min(spells[-1].end, _APRILS[-1]):
            return
        self.rows["registrations"].append((person, arrived, registered))
        for year, weeks in zip(_YEARS, _weeks_present(spells, registered), strict=True):
            if not weeks or self.happens(0.05):  # a year may pass with no contact
                continue
            employed = int(self.random.binomial(weeks, employment_rate))
            out_of_work = self.weeks_claimed(weeks - employed, chance=0.2)
            housing = self.weeks_claimed(weeks, chance=0.1)
            uk_address = int(self.happens(0.99))
            pension = 0
            row = (person, year, uk_address, employed, out_of_work, housing, pension)
            self.rows["activity"].append(row)

    def weeks_claimed(self, most: int, chance: float) -> int:
        weeks = self.between(0, most + 1)
        return weeks if self.happens(chance) else 0


def _weeks_present(spells: list[_Spell], registered: int) -> list[int]:
    """Whole weeks in the country in each tax year, from the day of registration."""
    year_starts = _APRILS[:-1].clip(min=registered)
    year_ends = _APRILS[1:].clip(min=registered)
    starts, ends = np.array(spells).T
    # A row for each spell, cut to each tax year in turn.
    first_days = starts[:, None].clip(year_starts, year_ends)
    last_days = ends[:, None].clip(year_starts, year_ends)
    return ((last_days - first_days).sum(axis=0) // 7).tolist()


@cache
def _shipped() -> dict[str, pd.DataFrame]:
    return simulate_people(seed=SEED)


def shipped(name: str) -> pd.DataFrame:
    return pd.DataFrame(_shipped()[name].to_dict("series"))
