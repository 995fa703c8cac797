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
# The axes of a table of stocks, or of the two dates' tables together.
DATE = 0
BIRTHPLACE = -2
RESIDENCE = -1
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
        change = self.end.sum(axis=BIRTHPLACE) - self.start.sum(axis=BIRTHPLACE)
        return change - self.births + self.deaths

    def named(self, chosen: np.ndarray) -> str:
        return listed(self.places[chosen])


def read_stocks(start: Any, end: Any, births: Any, deaths: Any, population: Any) -> Stocks:
    tables = [_long(start, "start"), _long(end, "end")]
    years = [_year(start), _year(end)]
    if None not in years and years[0] > years[1]:
        raise InputError(f"start is for {years[0]} and end is for {years[1]}. Swap them.")
    places = _places(tables)
    arrays = np.array([_square(table, places) for table in tables])

    is_region = regions_among(np.nan_to_num(arrays), places)
    regions = places[is_region]
    places = places[~is_region]
    arrays = _without(arrays, is_region)

    def by_place(given: Any, what: str, figure: str) -> np.ndarray:
        with treating(parts=list(places)):  # the stocks have shown that these are no totals
            return _by_place(read(given, what, (figure,)), what, places, regions)

    people = np.full((len(DATES), len(places)), np.nan)
    if population is not None:
        at_start, at_end = _two_populations(population, years)
        people[0] = by_place(at_start, "the start population", "population")
        people[1] = by_place(at_end, "the end population", "population")

    has_row = ~np.isnan(arrays)
    is_residence = has_row.any(axis=BIRTHPLACE) | ~np.isnan(people)
    inside = _residences(is_residence, has_row.any(axis=RESIDENCE), places)
    is_pair = np.outer(inside, inside) & ~np.eye(len(places), dtype=bool)
    absent_pairs = np.count_nonzero(is_pair & ~has_row)

    notes = []
    no_natives = np.zeros(len(places), bool)
    for table, total, date in zip(arrays, people, DATES, strict=True):
        natives = np.diag(table)
        # A diagonal that is all zeros has been left out, as surely as a blank one.
        lacking = inside & (np.isnan(natives) | (np.nansum(natives) == 0))
        no_natives |= lacking & np.isnan(total)
        np.nan_to_num(table, copy=False)
        notes += _add_natives(table, total, lacking, places, date)

    is_unknown = ~inside & places.astype(str).str.fullmatch(_UNKNOWN)
    if is_unknown.any():
        notes.append(_count_as_natives(arrays, is_unknown))
        places = places[~is_unknown]
        inside = inside[~is_unknown]
        no_natives = no_natives[~is_unknown]
        arrays = _without(arrays, is_unknown)
    if absent_pairs:
        notes.append(
            f"{absent_pairs:,} pairs of countries have no row, and are taken to hold nobody."
        )

    events = {}
    for name, given in {"births": births, "deaths": deaths}.items():
        figures = np.zeros(len(places)) if given is None else by_place(given, name, name)
        lacking = inside & np.isnan(figures)
        if lacking.any():
            raise InputError(f"There are no {name} for {listed(places[lacking])}. Supply them.")
        events[name] = np.where(inside, figures, 0)
    if (births is None) != (deaths is None):
        name = "births" if births is None else "deaths"
        warn_about_input(f"No {name} were given, so there are taken to be none. Pass {name}= too.")
    return Stocks(
        places=places,
        inside=inside,
        start=arrays[0],
        end=arrays[1],
        births=events["births"],
        deaths=events["deaths"],
        no_natives=no_natives,
        notes=tuple(notes),
        sources=sources_of(start, end, births, deaths, population),
    )


def _without(tables: np.ndarray, is_dropped: np.ndarray) -> np.ndarray:
    """Both dates' tables, without some places either as birthplaces or as residences."""
    return tables[:, ~is_dropped][:, :, ~is_dropped]


def _axis_name(name: Any) -> Any:
    text = str(name).lower().replace("_", " ")
    return text if text in AXES else _OTHER_NAMES.get(text, name)


def _long(given: Any, what: str) -> pd.Series:
    """A table in any of its forms, as a checked Series by birthplace and residence."""
    if isinstance(given, pd.DataFrame):
        columns = {_axis_name(name): name for name in (*given.index.names, *given.columns)}
        if set(AXES) <= set(columns):
            renamed = given.rename(columns={columns[axis]: axis for axis in AXES})
            given = as_series(renamed, what)
        elif {"residence", "count"} <= set(columns):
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
            born = given.index.get_level_values("birthplace").astype(str)
            living = given.index.get_level_values("residence").astype(str)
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
    names = ["birthplace", "residence"]
    if _axis_name(wide.index.name) == "residence" or _axis_name(wide.columns.name) == "birthplace":
        names.reverse()
    index = pd.MultiIndex.from_product([wide.index, wide.columns], names=names)
    return credited(pd.Series(wide.to_numpy().ravel(), index).infer_objects(), wide)


def _year(given: Any) -> Any:
    labels = given.index.to_frame() if isinstance(given, pd.Series) else given.reset_index()
    year = gate.by_value(labels["year"].iloc[0]) if "year" in labels else None
    return year if isinstance(year, int) else None


def _places(tables: list[pd.Series]) -> pd.Index:
    """Every residence and birthplace in order, spelled as a residence if it is one."""
    distinct: dict[Any, Any] = {}
    for axis in ("residence", "birthplace"):
        for table in tables:
            for label in table.index.unique(axis).tolist():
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
    rows = gate.positions(index.levels[0], places)[index.codes[0]]
    columns = gate.positions(index.levels[1], places)[index.codes[1]]
    square = np.full((len(places), len(places)), np.nan)
    square[rows, columns] = table
    return square


def _by_place(table: pd.Series, what: str, places: pd.Index, apart: pd.Index) -> np.ndarray:
    """NaN for a place that the table lacks."""
    if table.index.nlevels > 1:
        raise InputError(
            f"Give {what} by country alone, and not by {listed(table.index.names)}. Select or add "
            "up the rows for this period."
        )
    at = gate.positions(table.index, places)
    unused = (at < 0) & (gate.positions(table.index, apart) < 0)
    if unused.any():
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
    once = living[0] != living[1]
    if once.any():
        raise InputError(
            f"{listed(places[once])} is a residence at only one of the two dates. If it split or "
            "was renamed, merge it with its other parts at both dates. If not, supply its rows."
        )
    known = ~places.astype(str).str.fullmatch(_UNKNOWN)
    once = known & ~living[0] & (born[0] != born[1])
    if once.any():
        warn_about_input(
            f"{listed(places[once])} is a birthplace at only one of the two dates, so all its "
            "people seem to have come or gone. If it split or was renamed, merge its parts."
        )
    return living[0]


def _add_natives(
    table: np.ndarray, people: np.ndarray, lacking: np.ndarray, places: pd.Index, date: str
) -> list[str]:
    """Fill the diagonal in place: the native-born are the population less the foreign-born."""
    rest = people - table.sum(axis=BIRTHPLACE)
    over = lacking & (rest < -1e-9 * people)
    if over.any():
        raise InputError(
            f"{listed(places[over])} has more foreign-born than people at the {date}. Check that "
            "the population is in people, and not in thousands."
        )
    differs = ~lacking & (np.abs(rest) > 0.005 * people)
    if differs.any():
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
    people = tables[:, unknown].sum(axis=BIRTHPLACE)
    tables += people[:, None] * np.eye(len(unknown))
    note = (
        f"The birthplace of {people[0].sum():,.0f} people at the start and {people[1].sum():,.0f} "
        "at the end is unknown. They are counted as native-born, as in published estimates."
    )
    if people.any():
        warn_about_input(f"{note} To treat them as migrants, share them out among the birthplaces.")
    return note
