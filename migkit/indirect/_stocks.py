"""Two tables of people by birthplace and residence, as arrays with the same labels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from migkit._core import gate
from migkit._core.errors import InputError, listed, warn_about_input
from migkit._core.sources import credited, sources_of
from migkit._core.totals import treating
from migkit.indirect._regions import regions_among
from migkit.indirect._tables import as_series, at_one_date, read

MOST_PLACES = 2_000
AXES = ["birthplace", "residence"]
DATES = ("start", "end")
_UNKNOWN = r"(?i)unknown|not (known|stated|specified)"
_OTHER_NAMES = dict.fromkeys(["origin", "orig", "pob", "birth", "country of birth"], "birthplace")
_OTHER_NAMES |= dict.fromkeys(["destination", "dest", "por", "country of residence"], "residence")


@dataclass(frozen=True)
class Stocks:
    """Rows are birthplaces and columns residences, both in the order of `places`."""

    places: pd.Index
    inside: np.ndarray  # which places are residences; the others are only birthplaces
    start: np.ndarray
    end: np.ndarray
    births: np.ndarray
    deaths: np.ndarray
    no_natives: np.ndarray  # residences whose native-born are not known, at either date
    notes: tuple[str, ...]
    sources: tuple[str, ...]

    @property
    def residual(self) -> np.ndarray:
        return self.end.sum(axis=0) - self.start.sum(axis=0) - self.births + self.deaths

    def named(self, chosen: np.ndarray) -> str:
        return listed(self.places[chosen])


def read_stocks(start: Any, end: Any, births: Any, deaths: Any, population: Any) -> Stocks:
    tables = [_long(given, date) for given, date in zip((start, end), DATES, strict=True)]
    years = [_year(given) for given in (start, end)]
    if None not in years and years[0] > years[1]:
        raise InputError(f"start is for {years[0]} and end is for {years[1]}. Swap them.")
    places = _places(tables)
    arrays = np.array([_square(table, places) for table in tables])
    regions = regions_among(np.nan_to_num(arrays), places)
    apart, places, arrays = places[regions], places[~regions], arrays[:, ~regions][:, :, ~regions]

    def by_place(given: Any, what: str, figure: str) -> np.ndarray:
        with treating(parts=[place for place in places if place not in apart]):
            return _by_place(read(given, what, (figure,)), what, places, apart)

    listed_here = ~np.isnan(arrays).all(axis=1)
    people = np.full(listed_here.shape, np.nan)
    if population is not None:
        pair = zip(_two_populations(population, years), DATES, strict=True)
        people = np.array(
            [by_place(each, f"the {at} population", "population") for each, at in pair]
        )
    inside = _residences(listed_here | ~np.isnan(people), ~np.isnan(arrays).all(axis=2), places)
    absent = int(np.isnan(arrays[:, :, inside][:, inside]).sum())
    notes, no_natives = [], np.zeros(len(places), bool)
    for table, total, date in zip(arrays, people, DATES, strict=True):
        unlisted = np.isnan(natives := np.diag(table).copy())
        lacking = inside & (unlisted | (np.nansum(natives) == 0))
        absent -= int((unlisted & inside).sum())
        np.nan_to_num(table, copy=False)
        no_natives |= lacking & np.isnan(total)
        notes += _add_natives(table, total, lacking, places, date)
    if (unknown := ~inside & places.astype(str).str.fullmatch(_UNKNOWN)).any():
        notes.append(_count_as_natives(arrays, unknown))
        places, inside, no_natives = places[~unknown], inside[~unknown], no_natives[~unknown]
        arrays = arrays[:, ~unknown][:, :, ~unknown]
    if absent:
        notes.append(f"{absent:,} pairs of countries have no row, and are taken to hold nobody.")
    events = {}
    for name, given in {"births": births, "deaths": deaths}.items():
        events[name] = np.zeros(len(places)) if given is None else by_place(given, name, name)
        if (lacking := inside & np.isnan(events[name])).any():
            raise InputError(f"There are no {name} for {listed(places[lacking])}. Supply them.")
        events[name] = np.where(inside, events[name], 0)
    if (births is None) != (deaths is None):
        name = "births" if births is None else "deaths"
        warn_about_input(f"No {name} were given, so there are taken to be none. Pass {name}= too.")
    sources = sources_of(start, end, births, deaths, population)
    figures = arrays[0], arrays[1], events["births"], events["deaths"]
    return Stocks(places, inside, *figures, no_natives, tuple(notes), sources)


def _axis_name(name: Any) -> Any:
    text = str(name).lower().replace("_", " ")
    return text if text in AXES else _OTHER_NAMES.get(text, name)


def _long(given: Any, what: str) -> pd.Series:
    if isinstance(given, pd.DataFrame):
        found = {_axis_name(name): name for name in (*given.index.names, *given.columns)}
        if set(AXES) <= set(found):
            renamed = given.rename(columns={found[axis]: axis for axis in AXES})
            given = as_series(renamed, what)
        elif {"residence", "count"} <= set(found):
            raise InputError(
                f"There are no birthplaces in {what}, so it cannot give flows. The UN's workbook "
                "that has them is the one by destination and origin. net_from_vital needs only "
                "populations, births and deaths."
            )
        else:
            given = _stacked(given, what)
    if isinstance(given, pd.Series):
        given = at_one_date(given.rename_axis([_axis_name(name) for name in given.index.names]))
        if given.hasnans and set(given.index.names) == set(AXES):  # the native-born may be blank
            born, living = (given.index.get_level_values(axis).astype(str) for axis in AXES)
            given = given[given.notna() | (born != living)]
    table = gate.table(given, what, needs=AXES)
    if others := [name for name in table.index.names if name not in AXES]:
        raise InputError(
            f"Give {what} by birthplace and residence alone, but it is also by {listed(others)}. "
            "Select one of those at a time, or add them together."
        )
    return table


def _stacked(wide: pd.DataFrame, what: str) -> pd.Series:
    """A square table has birthplaces down its side, unless its axes are named the other way."""
    first = wide.iloc[:, :1].infer_objects()
    unlabelled = not any(wide.index.names) and pd.api.types.is_integer_dtype(wide.index)
    named = any(_axis_name(name) in AXES for name in first)
    if named or (unlabelled and first.size and not pd.api.types.is_numeric_dtype(first.iloc[:, 0])):
        wide = wide.set_index(wide.columns[0])
    flat = wide.index.nlevels == wide.columns.nlevels == 1
    if not flat or (gate.positions(wide.columns, wide.index) < 0).all():
        raise InputError(
            f"Give {what} the columns 'birthplace', 'residence' and 'count', or make it a square "
            f"table with the same countries on both sides. It has {listed(wide.columns)}."
        )
    turned = _axis_name(wide.index.name) == "residence" or _axis_name(wide.columns.name) == AXES[0]
    index = pd.MultiIndex.from_product(
        [wide.index, wide.columns], names=AXES[:: -1 if turned else 1]
    )
    return credited(pd.Series(wide.to_numpy().ravel(), index).infer_objects(), wide)


def _year(given: Any) -> Any:
    labels = given.index.to_frame() if isinstance(given, pd.Series) else given.reset_index()
    year = gate.by_value(labels["year"].iloc[0]) if "year" in labels else None
    return year if isinstance(year, int) else None


def _places(tables: list[pd.Series]) -> pd.Index:
    distinct: dict[Any, Any] = {}
    for axis in AXES[::-1]:
        for label in (label for table in tables for label in table.index.unique(axis).tolist()):
            distinct.setdefault(gate.by_value(label), label)
    if len(distinct) > MOST_PLACES:
        raise InputError(
            f"There are {len(distinct):,} places and the limit is {MOST_PLACES:,}. Merge some."
        )
    order = sorted(distinct, key=lambda label: (isinstance(label, str), label))
    return pd.Index([distinct[label] for label in order], name="country")


def _square(table: pd.Series, places: pd.Index) -> np.ndarray:
    """NaN where the table has no row."""
    index: Any = table.index.reorder_levels(AXES)  # type: ignore[attr-defined]
    levels = zip(index.levels, index.codes, strict=True)
    square = np.full((len(places), len(places)), np.nan)
    square[tuple(gate.positions(level, places)[codes] for level, codes in levels)] = table
    return square


def _by_place(table: pd.Series, what: str, places: pd.Index, apart: pd.Index) -> np.ndarray:
    """NaN for a place that the table lacks."""
    if table.index.nlevels > 1:
        raise InputError(
            f"Give {what} by country alone, and not by {listed(table.index.names)}. Select or add "
            "up the rows for this period."
        )
    at = gate.positions(table.index, places)
    if (unused := (at < 0) & (gate.positions(table.index, apart) < 0)).any():
        warn_about_input(
            f"{listed(table.index[unused])} is in {what} but not in the stocks, so it is not used."
        )
    figures = np.full(len(places), np.nan)
    figures[at[at >= 0]] = table[at >= 0]
    return figures


def _two_populations(population: Any, years: list[Any]) -> list[Any]:
    if isinstance(population, list | tuple) and len(population) == 2:
        return list(population)
    table = as_series(population, "population", ("population",))
    if isinstance(table, pd.Series) and "year" in table.index.names:
        dates = gate.whole_years(table.index.get_level_values("year"), "population")
        wanted = sorted(set(dates)) if None in years else years
        if len(wanted) == 2 and set(wanted) <= set(dates):
            return [table[dates == year] for year in wanted]
    raise InputError(
        "Give population for both dates: as a pair (at_start, at_end) of tables by country, or as "
        "one table by country and year that holds those two years."
    )


def _residences(living: np.ndarray, born: np.ndarray, places: pd.Index) -> np.ndarray:
    """Both arrays say, for each date, which places are listed."""
    if (once := living[0] != living[1]).any():
        raise InputError(
            f"{listed(places[once])} is a residence at only one of the two dates. If it split or "
            "was renamed, merge it with its other parts at both dates. If not, supply its rows."
        )
    known = ~places.astype(str).str.fullmatch(_UNKNOWN)
    if (once := known & ~living[0] & (born[0] != born[1])).any():
        warn_about_input(
            f"{listed(places[once])} is a birthplace at only one of the two dates, so all its "
            "people seem to have come or gone. If it split or was renamed, merge its parts."
        )
    return living[0]


def _add_natives(
    table: np.ndarray, people: np.ndarray, lacking: np.ndarray, places: pd.Index, date: str
) -> list[str]:
    """Fill the diagonal in place: the native-born are the population less the foreign-born."""
    rest = people - table.sum(axis=0)
    if (over := lacking & (rest < -1e-9 * people)).any():
        raise InputError(
            f"{listed(places[over])} has more foreign-born than people at the {date}. Check that "
            "the population is in people, and not in thousands."
        )
    if (differs := ~lacking & (np.abs(rest) > 0.005 * people)).any():
        warn_about_input(
            f"The {date} stocks of {listed(places[differs])} include the native-born, but do not "
            "add up to the population given. The stocks are used as they are."
        )
    filled = np.flatnonzero(lacking & ~np.isnan(people))
    table[filled, filled] = rest[filled].clip(0)
    note = f"At the {date}, the native-born of {len(filled)} countries come from their populations."
    return [note] if len(filled) else []


def _count_as_natives(tables: np.ndarray, unknown: np.ndarray) -> str:
    """Add those of unknown birthplace to the diagonal, in place."""
    people = tables[:, unknown].sum(axis=1)
    tables += people[:, None] * np.eye(len(unknown))
    note = (
        f"The birthplace of {people[0].sum():,.0f} people at the start and {people[1].sum():,.0f} "
        "at the end is unknown. They are counted as native-born, as in published estimates."
    )
    if people.any():
        warn_about_input(f"{note} To treat them as migrants, share them out among the birthplaces.")
    return note
