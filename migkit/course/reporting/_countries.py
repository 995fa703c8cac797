"""The files and settings of the report on flows between countries, as IMEM takes them."""

from collections.abc import Iterable
from dataclasses import dataclass
from itertools import permutations
from typing import Any

import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import joined
from migkit.course.reporting._membership import country_code

_SIDES = ["sent", "received"]
_COVARIATES_FOR_WORLD = [
    "population",
    "gni_per_head",
    "schengen",
    "stock_from_outside",
    "share_65_plus",
    "female_life_expectancy",
]


@dataclass(frozen=True)
class Countries:
    """The tables for :func:`migkit.europe.imem`, and what was done to make them usable.

    Attributes:
        flows: The reports of moves between two countries, in the ``years``.
        measurement: How each country counts.
        countries: The countries' covariates that have no gaps once filled, or None.
        pairs: The pairs' covariates that have no gaps, or None.
        world: Reports of moves to and from the rest of the world, or None.
        places: The countries in the flows.
        years: Every year from the first with a report to the last.
        home: The home country of the settings, as the files spell it, or None if they lack it.
        free: The countries whose reports of emigration may be out by any factor.
        cautions: Sentences about any figures that were left out.
        filled: The covariates whose gaps were filled from the same country's other years.
        unused: The covariates that still had gaps, and were left out.
        default_priors: The priors that the settings could give, and do not.
    """

    flows: pd.DataFrame
    measurement: pd.DataFrame
    countries: pd.DataFrame | None
    pairs: pd.DataFrame | None
    world: pd.DataFrame | None
    places: list[Any]
    years: list[int]
    home: Any
    free: list[Any]
    cautions: tuple[str, ...]
    filled: list[str]
    unused: list[str]
    default_priors: set[str]

    def about_default_priors(self, used: Iterable[str]) -> str:
        """A sentence on where they come from, if any is among the priors that are used."""
        if self.default_priors.isdisjoint(used):
            return ""
        return (
            "The default priors come from experts' views of European statistics (Raymer and "
            "others, 2011), and may not suit other countries or later years."
        )

    def assumptions(self, fit: Any) -> list[str]:
        """Sentences on what a fit to these tables takes for granted."""
        coefficients = fit.parameters().loc["coefficient"].index  # such as "within: contiguous"
        names = coefficients.str.extract("^within: (?!intercept|year)(.*)", expand=False).dropna()
        sentences = ["Each country counts as the measurement table says."]
        if len(names):
            covariates = joined(names.str.replace("_", " "), 20)
            sentences.append(f"The covariates of a flow are {covariates}.")
        else:
            sentences.append("There are no covariates.")
        if self.filled:
            filled = joined(self.filled)
            sentences.append(f"Gaps in {filled} were filled from the same country's other years.")
        if self.unused:
            reason = "for want of a figure for every country or pair"
            sentences.append(f"It does not use {joined(self.unused)}, {reason}.")
        if self.free:
            free = joined(self.free)
            sentences.append(f"Reports of emigration from {free} may be out by any factor.")
        return sentences


def prepare(report: Any) -> Countries:
    rows = report.read("europe_flows")
    is_within = rows["origin"] == rows["destination"]
    has_report = rows[_SIDES].notna().any(axis="columns")
    flows = rows[~is_within]
    places = sorted({*flows["origin"], *flows["destination"]})
    reported_years = rows.loc[has_report & ~is_within, "year"]
    if reported_years.empty:
        raise InputError(
            "The flows hold no figure in sent or received. Check that they were saved."
        )
    years = list(range(reported_years.min(), reported_years.max() + 1))

    countries = report.read("europe_countries")
    pairs = report.read("europe_pairs")
    filled: list[str] = []
    unused: list[str] = []
    if countries is not None:
        countries, filled = _for_every_year(countries, places, years)
        unused += _with_gaps(countries)
        countries = countries.dropna(axis="columns")
    if pairs is not None:
        pairs = _for_every_pair(pairs, places)
        unused += _with_gaps(pairs)
        pairs = pairs.dropna(axis="columns")

    cautions = []
    world = report.read("europe_world")
    if world is not None:
        world = world[world["year"].isin(years) & world["country"].isin(places)]
        known = [] if countries is None else list(countries)
        lacking = [name for name in _COVARIATES_FOR_WORLD if name not in known]
        if lacking:
            world = None
            cautions.append(
                f"Flows with the rest of the world are left out. They need {joined(lacking)} for "
                "every country."
            )
    if (is_within & has_report).any():
        cautions.append("Rows whose origin is also their destination are left out.")

    free = [_spelled(name, places) or name for name in report.settings["unconstrained"]]
    return Countries(
        flows=flows[flows["year"].isin(years)],
        measurement=report.read("europe_measurement"),
        countries=countries,
        pairs=pairs,
        world=world,
        places=places,
        years=years,
        home=_spelled(report.settings["home"] or "", places),
        free=free,
        cautions=tuple(cautions),
        filled=filled,
        unused=unused,
        default_priors=set(report.meanings) - set(report.priors),
    )


def _for_every_year(
    countries: pd.DataFrame, places: list[Any], years: list[int]
) -> tuple[pd.DataFrame, list[str]]:
    """With gaps filled from the same country's other years; and the columns that this completed."""
    wanted = pd.MultiIndex.from_product([places, years], names=["country", "year"])
    given = countries.set_index(["country", "year"])
    given = given.reindex(wanted.union(given.index))
    filled = given.groupby("country").ffill().groupby("country").bfill().loc[wanted]
    completed = [name for name in _with_gaps(given.loc[wanted]) if filled[name].notna().all()]
    return filled.reset_index(), completed


def _for_every_pair(pairs: pd.DataFrame, places: list[Any]) -> pd.DataFrame:
    ends = ["origin", "destination"]
    wanted = pd.MultiIndex.from_tuples(list(permutations(places, 2)), names=ends)
    return pairs.set_index(ends).reindex(wanted).reset_index()


def _with_gaps(table: pd.DataFrame) -> list[str]:
    return list(table.columns[table.isna().any()])


def _spelled(name: str, places: list[Any]) -> Any:
    """A country that the settings name, as the files spell it, or None if they lack it."""
    if name in places:
        return name
    code = country_code(name)
    return next((place for place in places if code and country_code(place) == code), None)
