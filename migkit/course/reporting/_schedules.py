"""The age profiles of the schedules report, and a schedule for each."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
import pandas as pd

from migkit import schedules
from migkit._core.errors import InputError, InputWarning
from migkit._core.wording import counted, joined, named, tally
from migkit.course.reporting._classical_checks import Check, dissimilarity
from migkit.course.reporting._report import Report
from migkit.schedules import ScheduleFit

# Takes a profile, and the family as `parameters` and `student_peak`.
Fitter = Callable[..., ScheduleFit]

_MOST_PROFILES = 2_000
_MAIN_PROFILES = 8  # only so many are worth the time of choosing a family, and of intervals
_MEASURES = {
    "peak_age": "peak age",
    "mean_age": "mean age",
    "low_age": "low point",
    "gross_migraproduction": "sum over ages",
}


@dataclass(frozen=True)
class AgeProfile:
    """Counts or rates by age, with any population at risk and whether a group's value is a sum."""

    values: pd.Series
    population: pd.Series | None
    summed: bool | None


@dataclass(frozen=True)
class AgeProfiles:
    """The profiles in the report's file.

    Attributes:
        profiles: Each by name. If they are counts, the largest comes first.
        column: "count" or "rate".
        unit: That of a fitted schedule: "People" or "Rate".
        added_over: The columns of labels that the counts were added over.
        gaps: How many rows had no figure.
    """

    profiles: dict[str, AgeProfile]
    column: str
    unit: str
    added_over: list[str]
    gaps: int

    def fit_each(self, fitter: Fitter) -> "Schedules":
        """The first eight get the best usable family by BIC, and the rest seven parameters."""
        first_names = list(self.profiles)[:_MAIN_PROFILES]
        fits = {}
        families = {}
        rankings = {}
        refusals = {}
        for name, profile in self.profiles.items():
            try:
                rankings[name] = _ranking(profile) if name in first_names else [{"parameters": 7}]
                for family in rankings[name]:
                    fits[name] = fitter(profile, **family)
                    families[name] = family
                    if fits[name].usable:
                        break
            except InputError as error:
                refusals[name] = _first_sentence(str(error))
        if not fits:
            raise InputError(f"No profile can be fitted. {next(iter(refusals.values()))}.")
        usable = [name for name, fit in fits.items() if fit.usable]
        main = [name for name in first_names if name in usable]
        return Schedules(fits, usable, main, self, fitter, families, rankings, refusals)


@dataclass(frozen=True)
class Schedules:
    """A schedule for each profile that could be fitted.

    Attributes:
        fits: Each by its profile's name.
        usable: The names of those that fit.
        main: Those of them whose family was chosen by BIC.
    """

    fits: dict[str, ScheduleFit]
    usable: list[str]
    main: list[str]
    _data: AgeProfiles
    _fitter: Fitter
    _families: dict[str, dict]  # the one that each fit has
    _rankings: dict[str, list[dict]]  # all that were considered, the best first
    _refusals: dict[str, str]  # why a profile could not be fitted at all

    @property
    def cautions(self) -> tuple[str, ...]:
        """Each reason to doubt the schedules, the gravest first."""
        data = self._data
        cautions = []
        if failed := len(data.profiles) - len(self.usable):
            advice = "Do not replace those figures with a schedule."
            if data.column == "count":
                advice += (
                    " Small counts may fit once they are added together, which the setting "
                    "profiles_by does."
                )
            which = tally(failed, len(data.profiles), "profile")
            cautions.append(f"A schedule fails to fit {which}. {advice}")
        if data.unit == "People":
            cautions.append(
                "These are schedules of counts, and not of rates. A peak may show that an age "
                "group is large, as well as that it is mobile."
            )
        if data.gaps:
            cautions.append(
                f"There is no {data.column} in {counted(data.gaps, 'row')}. They are left out, so "
                "any sum over them is too low."
            )
        problems = [" ".join(self.fits[name].cautions) for name in self.usable]
        if unsettled := sum("bound" in text or "Not identified" in text for text in problems):
            which = tally(unsettled, len(self.usable), "usable schedule")
            cautions.append(
                "Quote the measures and fitted values, and not single parameters. The data leave "
                f"some parameter unsettled in {which}."
            )
        return tuple(cautions)

    def measures(self) -> pd.DataFrame:
        """For each schedule that fits: its main measures, its number of parameters, and R²."""
        table = pd.DataFrame({name: fit.measures() for name, fit in self.fits.items()}).T
        table = table[list(_MEASURES)].rename(columns=_MEASURES)
        table["parameters"] = [len(fit.params) for fit in self.fits.values()]
        table["R²"] = [fit.r_squared for fit in self.fits.values()]
        return table.loc[self.usable].rename_axis("profile")

    def intervals(self, draws: int, seed: int) -> dict[str, pd.DataFrame]:
        """Each main schedule's measures, in bootstrap intervals widened to contain them."""
        intervals = {}
        for name in self.main:
            table = self.fits[name].intervals("measures", draws=draws, seed=seed)
            table = table.assign(median=self.fits[name].measures())
            intervals[name] = table.assign(
                lower=table.min(axis="columns"), upper=table.max(axis="columns")
            )
        return intervals

    def parameters(self) -> pd.DataFrame:
        """A row for each schedule that fits."""
        table = pd.DataFrame({name: self.fits[name].params for name in self.usable})
        return table.T.rename_axis("profile")

    def values(self, names: list[str]) -> pd.DataFrame:
        """The figure ``given`` and the ``schedule``, by profile and age."""
        if not names:
            return pd.DataFrame()
        given = {name: self.fits[name].observed for name in names}
        fitted = {name: self.fits[name].fitted for name in names}
        return pd.DataFrame(
            {
                "given": pd.concat(given, names=["profile"]),
                "schedule": pd.concat(fitted, names=["profile"]),
            }
        )

    def failures(self) -> pd.DataFrame:
        """The ``reason`` for each profile that no schedule fits."""
        unusable = {name: fit for name, fit in self.fits.items() if not fit.usable}
        reasons = {name: _first_sentence(fit.cautions[0]) for name, fit in unusable.items()}
        reasons |= self._refusals
        # The table's title already says that the data are unlike a schedule.
        short = {name: text.rpartition("schedule: ")[2] for name, text in reasons.items()}
        short = {name: text.rstrip(".") for name, text in short.items()}
        return pd.DataFrame({"reason": short}).rename_axis("profile")

    def other_families(self, name: str) -> pd.DataFrame:
        """One profile's measures under its four best families. Empty if it had no choice."""
        if len(self._rankings[name]) == 1:
            return pd.DataFrame()
        rows = {}
        for family in self._rankings[name][:4]:
            fit = self._fitter(self._data.profiles[name], **family)
            title = f"{len(fit.params)} parameters"
            if family["student_peak"]:
                title += ", with a student peak"
            ages = fit.measures()[["peak_age", "mean_age"]].rename(_MEASURES)
            rows[title] = {**ages, "R²": fit.r_squared}
        return pd.DataFrame(rows).T.rename_axis("family")

    def check(self, seed: int) -> Check:
        """Score the main schedules beside a naive rival, on half of the people if it can."""
        if not self.main:
            return Check("None of the first profiles has a schedule to test.")
        if self._data.column == "rate":
            return self._against_the_standard_schedule()
        return self._on_random_halves(np.random.default_rng(seed))

    def _against_the_standard_schedule(self) -> Check:
        errors = {}
        for name in self.main:
            fit = self.fits[name]
            standard = schedules.curve(fit.fitted.index).set_axis(fit.fitted.index)
            errors[name] = [dissimilarity(each, fit.observed) for each in (fit.fitted, standard)]
        scores, wins = _scores(errors)
        return Check(
            "The naive rival is the standard schedule, rescaled.",
            f"The fitted one is closer to the figures for {tally(wins, len(scores), 'profile')} "
            "tried. It was fitted to those same figures, so this is a weak test.",
            scores,
        )

    def _on_random_halves(self, random: np.random.Generator) -> Check:
        errors = {}
        for name in self.main:
            whole = self._data.profiles[name]
            counts = random.binomial(whole.values.round().astype(int), 0.5)
            half = AgeProfile(pd.Series(counts, whole.values.index), whole.population, whole.summed)
            fit = self._fitter(half, **self._families[name])
            other_half = self.fits[name].observed - fit.observed
            errors[name] = [dissimilarity(each, other_half) for each in (fit.fitted, fit.observed)]
        scores, wins = _scores(errors)
        losses = tally(len(scores) - wins, len(scores), "profile")
        verdict = f"The schedule did better for {tally(wins, len(scores), 'profile')} tried."
        if not wins:
            verdict = f"It did at least as well as the schedule for {losses} tried."
        cautions: tuple[str, ...] = ()
        if wins < len(scores) / 2:
            cautions = (
                "The figures may hold real detail that a schedule smooths away. In the check, they "
                f"did better than their schedule for {losses} tried. That is good evidence if they "
                "are full counts of people, but not if they are weighted estimates.",
            )
        return Check(
            "The people in each profile were split at random into halves, and one half was used to "
            "predict the other. The naive rival is that half's own figures.",
            f"{verdict} The split treats the counts as whole people, so it understates the noise "
            "in weighted counts.",
            scores,
            cautions,
        )


def prepare(report: Report) -> AgeProfiles:
    rows = report.read("age_profiles")
    if "count" not in rows and "rate" not in rows:
        raise InputError("The age profiles need a column count or rate. Name one so.")
    column = "count" if "count" in rows else "rate"
    labels = [name for name in rows if name not in ("age", "count", "rate", "population")]
    varying = [name for name in labels if rows[name].nunique() > 1]
    by = report.settings["profiles_by"]
    if by is None:
        by = varying
    if not set(by) <= set(labels) or (column == "rate" and rows.duplicated([*by, "age"]).any()):
        raise InputError(
            f"profiles_by must be among the columns {joined(labels, 20)}. Rates cannot be added "
            "up, so with rates it must have them all."
        )
    has_population = column == "count" and "population" in rows
    figures = [column, "population"] if has_population else [column]
    profiles = {}
    for name, table in _tables_by_age(rows.dropna(subset=column), by, figures).items():
        summed = None if has_population else column == "count"
        profiles[name] = AgeProfile(table[column], table.get("population"), summed)
    return AgeProfiles(
        profiles=profiles,
        column=column,
        unit="People" if figures == ["count"] else "Rate",
        added_over=[name for name in varying if name not in by],
        gaps=int(rows[column].isna().sum()),
    )


def _tables_by_age(
    rows: pd.DataFrame, by: list[str], figures: list[str]
) -> dict[str, pd.DataFrame]:
    """Counts come largest first, after their sum if they all have the same ages."""
    parts = rows.groupby(by) if by else [("The profile", rows)]
    tables = {named(label): part.groupby("age")[figures].sum() for label, part in parts}
    if len(tables) > _MOST_PROFILES:
        raise InputError(
            f"There are {len(tables):,} profiles, and the limit is {_MOST_PROFILES:,}. Set "
            f"profiles_by to fewer of the columns {joined(by, 20)}, or choose fewer years."
        )
    if "count" not in figures:
        return tables
    by_size = sorted(tables, key=lambda name: -tables[name]["count"].sum())
    tables = {name: tables[name] for name in by_size}
    have_same_ages = len({tuple(table.index) for table in tables.values()}) == 1
    if len(tables) > 1 and have_same_ages:
        return {"All together": sum(tables.values()), **tables}
    return tables


def _ranking(profile: AgeProfile) -> list[dict]:
    """The families that the number of ages can support, the best first."""
    # The report's assumptions say how the ages are read.
    with warnings.catch_warnings(action="ignore", category=InputWarning):
        ranking = schedules.compare(profile.values, profile.population, summed=profile.summed)
    ages = len(profile.values)
    if ages < 40:
        # A curve needs half as many ages again as parameters, and a student peak single years.
        ranking = ranking[(ranking["parameters"] <= max(7, ages / 1.5)) & ~ranking["student_peak"]]
    return ranking[["parameters", "student_peak"]].to_dict("records")


def _scores(errors: dict[str, list[float]]) -> tuple[pd.DataFrame, int]:
    """The table of errors, and the number of profiles for which the schedule's is the smaller."""
    scores = pd.DataFrame(errors, ["schedule (%)", "rival (%)"]).T.rename_axis("profile")
    return scores, int((scores["schedule (%)"] < scores["rival (%)"]).sum())


def _first_sentence(text: str) -> str:
    return text.partition(". ")[0]
