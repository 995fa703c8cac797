"""The files and settings of the report on a population projection."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from migkit._core.errors import InputError
from migkit._core.wording import figure, joined, tally
from migkit.course.reporting._report import Report
from migkit.projection import Projection, extrapolate, reference_rates

_CELL = ["region", "sex", "age"]
_FLOW = ["origin", "destination", "sex", "age"]
_USUAL_YEARS = 25
_REFERENCE_YEARS = 5
# How far a migration variant moves each figure, as a share of its size.
_GROSS_SHIFT = 0.1
_NET_SHIFT = 0.5


@dataclass(frozen=True)
class International:
    """Net migration from abroad, and the ``origin`` of those figures as a sentence."""

    origin: str
    principal: pd.Series | None = None
    shift: pd.Series | None = None  # what the high variant adds

    def net(self, variant: float = 0) -> pd.Series | None:
        """``variant`` is 1 for the high one, and -1 for the low."""
        if self.principal is None or self.shift is None:
            return None
        return self.principal + variant * self.shift


@dataclass(frozen=True)
class Internal:
    """Moves between regions, as ``mk.projection.project`` takes them, and their ``origin``."""

    origin: str = ""
    rates: pd.Series | None = None
    moves: pd.Series | None = None
    reference: pd.Series | None = None


@dataclass(frozen=True)
class Base:
    """The population from which to project, for how many years, and the migration assumed."""

    population: pd.Series
    years: int
    international: International
    internal: Internal


@dataclass(frozen=True)
class _Files:
    past: pd.Series  # the population by year, region, sex and age
    abroad: pd.DataFrame | None
    moves: pd.DataFrame | None
    rates: pd.DataFrame | None

    @property
    def years(self) -> pd.Index:
        return self.past.index.unique("year")

    def base(self, year: int, until: int, use_future_flows: bool) -> Base:
        international = self._international(year, use_future_flows)
        return Base(self.past[year], until - year, international, self._internal(year))

    def _international(self, base: int, use_future_flows: bool) -> International:
        rows = self.abroad
        if rows is None:
            return International("International migration is taken as zero.")
        by = _CELL
        if "year" not in rows:
            origin = "International migration is as given, in every year."
        elif use_future_flows and rows["year"].max() > self.years.max():
            rows = rows[rows["year"] > base]
            rows = rows.assign(year=rows["year"] - base)
            by = ["year", *_CELL]
            origin = (
                "International migration is as given for each year, and then stays at the last "
                "year's."
            )
        else:
            period = _reference_period(rows, base)
            rows = rows[rows["year"].between(*period)]
            rows = rows.assign(count=rows["count"] / rows["year"].nunique())
            origin = f"International migration stays at its mean for {_span(*period)}."

        is_gross = rows["flow"].isin(["immigration", "emigration"])
        rows = rows.assign(
            net=rows["count"].mask(rows["flow"] == "emigration", -rows["count"]),
            shift=rows["count"].abs() * np.where(is_gross, _GROSS_SHIFT, _NET_SHIFT),
        )
        sums = rows.groupby(by)[["net", "shift"]].sum()
        return International(origin, sums["net"], sums["shift"])

    def _internal(self, base: int) -> Internal:
        if self.rates is not None:
            return Internal("the rates given", rates=self.rates.set_index(_FLOW)["rate"])
        if self.moves is None:
            return Internal()
        first, last = _reference_period(self.moves, base)
        counts = self.moves.set_index(["year", *_FLOW])["count"]
        if set(range(first - 1, last)) <= set(self.years):
            mean = reference_rates(counts, self.past, (first, last))
            origin = f"the mean rates for {_span(first, last)}"
            return Internal(origin, rates=mean.rates, reference=mean.reference)
        origin = (
            f"the mean numbers for {_span(first, last)}, since rates need each earlier year's "
            "population"
        )
        return Internal(origin, moves=extrapolate(counts, (first, last), 1))


@dataclass(frozen=True)
class Trial:
    """A projection of the year ``target``, which is known, from the earlier year ``start``.

    Its naive rival carries on each region's growth from the year ``before`` to ``start``.
    """

    before: int
    start: int
    target: int
    _files: _Files = field(repr=False)

    def base(self) -> Base:
        """With no flows from after its start."""
        return self._files.base(self.start, self.target, use_future_flows=False)

    def errors(self, projection: Projection) -> pd.DataFrame:
        """For each region, those of the projection and of the rival, in per cent."""
        sizes = self._files.past.groupby(["year", "region"]).sum()
        ahead = self.target - self.start
        growth = sizes[self.start] / sizes[self.before]
        predicted = {
            "projection's error (%)": projection.population[ahead].groupby("region").sum(),
            "rival's error (%)": sizes[self.start] * growth ** (ahead / (self.start - self.before)),
        }
        return 100 * pd.DataFrame(predicted).div(sizes[self.target], axis="index") - 100

    def verdict(self, errors: pd.DataFrame) -> str:
        wins = (errors["projection's error (%)"].abs() < errors["rival's error (%)"].abs()).sum()
        result = f"The projection was the closer for {tally(wins, len(errors), 'region')}."
        if not wins:
            result = f"The rival did better for {tally(len(errors), len(errors), 'region')}."
        return (
            f"The population of {self.target} was projected from {self.start}. The naive rival "
            f"carries on the growth of {self.before} to {self.start}. {result} Rates and flows "
            "that have no year were used as given, which may flatter the projection."
        )


@dataclass(frozen=True)
class ProjectionData:
    """What a projection starts from, and ways to lay out its results.

    Attributes:
        start: The year of the base population, or 0 if it has none.
        end: The last year to project.
        base: The population at the start, and the migration assumed from then.
        fertility: Births per woman.
        mortality: The chance of dying, carried on to the population's oldest age.
        trial: A test against the past, if enough years are known.
        assumptions: Sentences on where all those come from.
        variants: Sentences on what the variants change.
        cautions: Those that follow from the files alone.
    """

    start: int
    end: int
    base: Base
    fertility: pd.Series
    mortality: pd.Series
    trial: Trial | None
    assumptions: tuple[str, ...]
    variants: tuple[str, ...]
    cautions: tuple[str, ...]
    _has_years: bool

    def heading(self, year: int) -> str:
        """Such as "2030", or "year 5" if the population has no date."""
        return str(year) if self._has_years else f"year {year}"

    def by_region(self, projection: Projection) -> pd.DataFrame:
        """The population, with a row for each year and a column for each region."""
        table = projection.population.groupby(["year", "region"]).sum().unstack()
        return table.rename(lambda year: self.start + year)

    def some_years(self, projection: Projection) -> pd.DataFrame:
        """The same turned round, for every fifth or tenth year and the last."""
        step = 5 if self.base.years <= _USUAL_YEARS else 10
        years = [*range(self.start, self.end, step), self.end]
        return self.by_region(projection).loc[years].T.rename(columns=self.heading)

    def by_sex_and_age(self, projection: Projection) -> pd.DataFrame:
        """The population in every cell, with a column for each year."""
        table = projection.population.unstack("year")
        return table.rename(columns=lambda year: self.heading(self.start + year))

    def components(self, projection: Projection) -> pd.DataFrame:
        """For each region over the whole projection, without any that is zero throughout."""
        sums = projection.components.groupby("region").sum()
        table = sums[["births", "deaths"]].copy()
        table["net moves between regions"] = sums["moves_in"] - sums["moves_out"]
        table["net international"] = sums["international"]
        return table.loc[:, table.any()]

    def age_shares(self, projection: Projection) -> pd.DataFrame:
        """Broad age groups in per cent, at the start and the end. Empty if ages stop before 65."""
        by_age = projection.population.groupby(["year", "age"]).sum().unstack().iloc[[0, -1]]
        if by_age.columns.max() < 65:
            return pd.DataFrame()
        groups = {
            "under 15": by_age.loc[:, :14].sum(axis="columns"),
            "15 to 64": by_age.loc[:, 15:64].sum(axis="columns"),
            "65 and over": by_age.loc[:, 65:].sum(axis="columns"),
        }
        shares = 100 * pd.DataFrame(groups).div(by_age.sum(axis="columns"), axis="index")
        years = pd.Index([self.heading(self.start), self.heading(self.end)], name="year")
        return shares.set_axis(years)


def prepare(report: Report) -> ProjectionData:
    people = report.read("population")
    files = _read_files(report, people)
    start, end = _start_and_end(files.years, report.settings["years"])
    vital = report.read("vital_rates")
    vital = vital.set_index([name for name in _CELL if name in vital])
    if "female" not in vital.index.unique("sex"):
        raise InputError("The vital rates have no rows whose sex is female. Write female and male.")
    fertility = vital["fertility"].xs("female", level="sex").fillna(0)
    children = _children_per_woman(fertility)
    base = files.base(start, end, use_future_flows=True)

    family_size = _span(f"{children.min():.2f}", f"{children.max():.2f}")
    assumptions = [
        f"Fertility is {family_size} children for each woman, and 105 boys are born for every 100 "
        "girls."
    ]
    oldest_rate = vital.index.unique("age").max()
    if oldest_rate < people["age"].max():
        assumptions.append(f"Those older than {oldest_rate} have that age's chance of dying.")
    assumptions.append(base.international.origin)
    if base.internal.origin:
        assumptions.append(f"Moves between regions follow {base.internal.origin}.")
    if base.internal.rates is not None and report.settings["adjust_rates"]:
        assumptions.append(
            "Each rate rises and falls with its destination's share of the population."
        )
    variants = ["The fertility variants move every rate by 10%."]
    if files.abroad is not None:
        variants.append(
            "The migration variants move immigration by 10% and emigration by 10% the other way, "
            "and any net figure by half of its size."
        )
    return ProjectionData(
        start=start,
        end=end,
        base=base,
        fertility=fertility,
        mortality=_carried_on(vital["mortality"], people["age"].max()),
        trial=_trial(files, start),
        assumptions=tuple(assumptions),
        variants=tuple(variants),
        cautions=_cautions(files, children),
        _has_years="year" in people,
    )


def _read_files(report: Report, people: pd.DataFrame) -> _Files:
    abroad = report.read("international")
    moves = report.read("moves")
    abroad_has_years = abroad is not None and "year" in abroad
    if "year" not in people and (report.settings["years"] or moves is not None or abroad_has_years):
        raise InputError(
            "The population needs a column year, since other files or the settings have years."
        )
    people = people.assign(year=people.get("year", 0), region=people.get("region", "All"))
    regions = people["region"].unique()
    if abroad is not None:
        if "region" not in abroad and len(regions) > 1:
            raise InputError("The international flows need a column region, as the population has.")
        abroad = abroad.assign(
            flow=abroad.get("flow", "net"), region=abroad.get("region", regions[0])
        )
    past = people.set_index(["year", *_CELL])["count"].sort_index()
    return _Files(past, abroad, moves, report.read("move_rates"))


def _start_and_end(known: pd.Index, asked: tuple[int, int] | None) -> tuple[int, int]:
    """The base is the latest known year up to the start asked for, or else the year after it."""
    start, end = asked or (known.max(), known.max() + _USUAL_YEARS)
    if start <= known.min() - 2 or end <= known.min():
        raise InputError(
            f"The population is first known in {known.min()}. Start the setting years there, or "
            "later."
        )
    return known[(known <= max(start, known.min())) & (known < end)].max(), end


def _trial(files: _Files, target: int) -> Trial | None:
    """From five years back if it can, or else from three. The rival needs a year before that."""
    known = files.years
    for lead in (5, 3):
        starts = known[(known <= target - lead) & (known > known.min())]
        if len(starts):
            start = starts.max()
            earlier = known[known < start]
            recent = earlier[earlier >= start - _REFERENCE_YEARS]
            return Trial(recent.min() if len(recent) else earlier.max(), start, target, files)
    return None


def _carried_on(mortality: pd.Series, oldest: int) -> pd.Series:
    """With the last age's chance of dying repeated, up to the oldest age."""
    by_age = mortality.unstack("age")
    last = by_age.columns.max()
    older = pd.DataFrame(dict.fromkeys(range(last + 1, oldest + 1), by_age[last]), by_age.index)
    stacked: Any = by_age.join(older).rename_axis(columns="age").stack()
    return stacked.dropna()


def _children_per_woman(fertility: pd.Series) -> pd.Series:
    if "region" in fertility.index.names:
        return fertility.groupby("region").sum()
    return pd.Series([fertility.sum()])


def _cautions(files: _Files, children: pd.Series) -> tuple[str, ...]:
    cautions = [
        "A projection is not a forecast, and the variants are not an interval. It shows what "
        "follows from the assumptions. Rates of birth and death are held constant, so it allows "
        "for no gain in life expectancy."
    ]
    if files.abroad is None:
        cautions.append(
            "International migration is taken as zero. To allow for it, add international.csv."
        )
    has_regions = len(files.past.index.unique("region")) > 1
    if has_regions and files.rates is None and files.moves is None:
        cautions.append(
            "Nobody moves between regions. To allow for that, add moves.csv or move_rates.csv."
        )
    if files.rates is not None and files.moves is not None:
        cautions.append(
            "The counts of moves are not used. The rates of moving are used in their place."
        )
    if not children.between(0.5, 8).all():
        sizes = joined(map(figure, children.unique()))
        cautions.append(f"Check the fertility rates. They come to {sizes} children for each woman.")
    return tuple(cautions)


def _reference_period(flows: pd.DataFrame, base: int) -> tuple[int, int]:
    """The first and last of the latest five years up to the base."""
    years = sorted(set(flows["year"][flows["year"] <= base]))[-_REFERENCE_YEARS:]
    if not years:
        raise InputError(f"There are no flows for {base} or before. Add them.")
    return years[0], years[-1]


def _span(first: Any, last: Any) -> str:
    return str(first) if first == last else f"{first} to {last}"
