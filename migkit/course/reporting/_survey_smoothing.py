"""The survey report's rules for smoothing a table and repairing age profiles, and their check."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from itertools import combinations

import numpy as np
import pandas as pd

from migkit import schedules, tables
from migkit._core.wording import joined, tally
from migkit.course.reporting._classical_checks import Check, dissimilarity
from migkit.course.reporting._survey_rows import SurveyRows

LoglinearFitter = Callable[[pd.Series, list], tables.LoglinearFit]
ScheduleFitter = Callable[[pd.Series], schedules.ScheduleFit]

_FEWEST_AGES = 10  # for a schedule
_FEWEST_INTERVIEWS = 100  # for a label to keep its own age profile
_TINY = 1e-9  # in a seed, so that any margin can be reached


@dataclass(frozen=True)
class Method:
    """One way to improve a table: its title, its labels, and what makes it from any rows."""

    title: str
    by: list[str]
    apply: Callable[[pd.DataFrame], pd.Series]


@dataclass(frozen=True)
class Smoothing:
    """The full table under a log-linear model.

    Attributes:
        paragraphs: What was done for each direction.
        table: The ``survey`` beside the ``smoothed`` counts. Empty if they would be the same.
        methods: The one that was applied, if any, for the check.
    """

    paragraphs: list[str]
    table: pd.DataFrame
    methods: list[Method]


@dataclass(frozen=True)
class Repair:
    """Each breakdown by age, with its profiles repaired.

    Attributes:
        description: The rules, in words.
        tables: For each breakdown, the ``survey`` beside the ``repaired`` whole numbers.
        treatments: How many of its profiles were ``smoothed``, ``kept`` or ``imposed``.
        examples: The same two columns for the six largest labels, in the first direction.
        examples_title: Which those are.
        methods: Those that were applied, for the check.
    """

    description: str
    tables: dict[str, pd.DataFrame]
    treatments: pd.DataFrame
    examples: dict[str, pd.Series]
    examples_title: str
    methods: list[Method]


def smooth(survey: SurveyRows, fitter: LoglinearFitter) -> Smoothing | None:
    crossed = survey.crossed
    if len(crossed) == 1:
        return None
    fitted = {}
    paragraphs = []
    is_changed = False
    for direction, rows in survey.directions.items():
        pairs = _real_interactions(survey, rows)
        fitted[direction] = _loglinear_table(survey, fitter, rows, pairs)
        if len(crossed) == 2 and pairs:  # the model is saturated
            paragraphs.append(_why_unchanged(survey, direction))
        else:
            paragraphs.append(_what_is_kept(survey, direction, pairs))
            is_changed = True
    if not is_changed:
        return Smoothing(paragraphs, pd.DataFrame(), [])

    def apply(rows: pd.DataFrame) -> pd.Series:
        return _loglinear_table(survey, fitter, rows, _real_interactions(survey, rows))

    smoothed = survey.stacked(fitted)
    observed = survey.estimate(crossed)["median"].reindex(smoothed.index)
    return Smoothing(
        paragraphs=[*paragraphs, "The smoothed table is in the workbook."],
        table=pd.DataFrame({"survey": observed, "smoothed": smoothed}),
        methods=[Method(f"Smoothed by {joined(crossed)}", crossed, apply)],
    )


def _real_interactions(survey: SurveyRows, rows: pd.DataFrame) -> list[tuple[str, str]]:
    """Every pair of labels, unless AIC says that its pattern is noise."""
    counts = survey.estimate(survey.crossed, rows)["median"]
    size = survey.effective_size(rows)
    pairs = []
    for pair in combinations(survey.crossed, 2):
        independence = tables.loglinear(counts.groupby(list(pair)).sum(), pair, sample_size=size)
        if size is None or independence.effective_g2 > 2 * independence.df:
            pairs.append(pair)
    return pairs


def _loglinear_table(
    survey: SurveyRows, fitter: LoglinearFitter, rows: pd.DataFrame, pairs: list[tuple[str, str]]
) -> pd.Series:
    counts = survey.estimate(survey.crossed, rows)["median"]
    missing = rows[rows["count"].isna()].set_index(survey.crossed).index
    return fitter(counts[~counts.index.isin(missing)], [*survey.crossed, *pairs]).fitted


def _why_unchanged(survey: SurveyRows, direction: str) -> str:
    table = f"The table by {joined(survey.crossed)}{survey.about_direction(direction)}"
    if survey.has_errors:
        return f"{table} is left as it is, since its pattern is more than noise."
    return f"{table} is left as it is, since without errors its pattern cannot be told from noise."


def _what_is_kept(survey: SurveyRows, direction: str, pairs: list[tuple[str, str]]) -> str:
    opening = f"For {direction}, the" if len(survey.directions) > 1 else "The"
    text = (
        f"{opening} table by {joined(survey.crossed)} was fitted by a log-linear model, which "
        "keeps the survey's totals by each of those."
    )
    if pairs:
        text += f" It also keeps the two-way totals for {joined(map(' × '.join, pairs), 10)}."
    return text


def repair(survey: SurveyRows, fitter: ScheduleFitter) -> Repair | None:
    has_ages = "age" in survey.labels and survey.latest["age"].nunique() >= _FEWEST_AGES
    if not (has_ages and survey.breakdowns):
        return None
    repaired_tables = {}
    treatment_counts = {}
    methods = []
    for name in survey.breakdowns:
        whole_numbers = {}
        treatments: list[str] = []
        for direction, rows in survey.directions.items():
            repaired, treatment_of = _repair_profiles(survey, fitter, name, rows)
            whole_numbers[direction] = tables.whole_numbers(repaired).fitted
            treatments += treatment_of.values()
        observed = survey.estimate([name, "age"])["median"]
        rounded = survey.stacked(whole_numbers).reindex(observed.index)
        repaired_tables[name] = pd.DataFrame({"survey": observed, "repaired": rounded})
        treatment_counts[name] = {
            treatment: treatments.count(treatment) for treatment in ("smoothed", "kept", "imposed")
        }
        apply = partial(_repaired_table, survey, fitter, name)
        methods.append(Method(f"Repaired by {name} and age", [name, "age"], apply))

    limit = "100 effective interviews" if survey.has_errors else "2% of the people"
    examples, examples_title = _examples(survey, repaired_tables[survey.main_label])
    return Repair(
        description="An age profile is smoothed by a schedule, or kept as it is if none fits. One "
        f"that rests on under {limit} has everyone's profile imposed on it. The survey's totals by "
        "age and by label are then restored, to the nearest whole number. The repaired tables are "
        "in the workbook.",
        tables=repaired_tables,
        treatments=pd.DataFrame(treatment_counts).T.rename_axis("breakdown"),
        examples=examples,
        examples_title=examples_title,
        methods=methods,
    )


def _repair_profiles(
    survey: SurveyRows, fitter: ScheduleFitter, name: str, rows: pd.DataFrame
) -> tuple[pd.Series, dict[str, str]]:
    """The table by that label and age with both its margins restored, and each treatment."""
    counts = survey.estimate([name, "age"], rows)["median"]
    by_label = counts.groupby(name).sum()
    by_age = counts.groupby("age").sum()
    overall, _ = _smooth_profile(by_age, fitter)
    profiles = {}
    treatments = {}
    for label, its_rows in rows.groupby(name):
        size = survey.effective_size(its_rows) if by_label[label] > 0 else 0
        is_thin = by_label[label] < counts.sum() / 50 if size is None else size < _FEWEST_INTERVIEWS
        if is_thin:
            profiles[label] = overall
            treatments[label] = "imposed"
        else:
            profiles[label], treatments[label] = _smooth_profile(counts[label], fitter)
    seed = pd.concat(profiles, names=[name]).clip(lower=_TINY)
    return tables.ipf(seed, [by_label, by_age]).fitted, treatments


def _repaired_table(
    survey: SurveyRows, fitter: ScheduleFitter, name: str, rows: pd.DataFrame
) -> pd.Series:
    table, _ = _repair_profiles(survey, fitter, name, rows)
    return table


def _smooth_profile(profile: pd.Series, fitter: ScheduleFitter) -> tuple[pd.Series, str]:
    fit = fitter(profile)
    if fit.usable:
        return fit.fitted, "smoothed"
    return profile + _TINY, "kept"


def _examples(survey: SurveyRows, table: pd.DataFrame) -> tuple[dict[str, pd.Series], str]:
    label = survey.main_label
    direction = next(iter(survey.directions))
    if len(survey.directions) > 1:
        table = table.loc[direction]
    table = table.loc[table["survey"].groupby(label).sum().nlargest(6).index]
    title = f"Age profiles by {label}{survey.about_direction(direction)}{survey.when}"
    if survey.latest[label].nunique() > 6:
        title += ", for the six largest"
    return {"Repaired": table["repaired"], "Survey": table["survey"]}, title


@dataclass(frozen=True)
class SurveyCheck(Check):
    """A check whose ``target`` names the figures that each table was set beside."""

    target: str = ""


def check(survey: SurveyRows, methods: list[Method], seed: int) -> SurveyCheck:
    if not methods:
        return SurveyCheck("No table was smoothed or repaired, so there is none to test.")
    if survey.are_interviews:
        known = survey.latest.sample(frac=0.5, random_state=seed)
        hidden = survey.latest.drop(known.index)
        target = "the other half"
        design = (
            f"Each table was made from a random half of the interviews, and set beside {target}."
        )
    else:
        years = survey.rows["year"]
        previous_year = years[years < years.max()].max()
        known = survey.latest
        hidden = survey.rows[years == previous_year]
        target = f"the survey in {previous_year}"
        design = f"Each table was set beside {target}, which differs by chance and by real change."
    if not known["direction"].isin(hidden["direction"]).any():
        return SurveyCheck(
            "The tables could not be tested. That needs the interviews, or a second year of counts."
        )

    errors = {method.title: _errors(method, known, hidden) for method in methods}
    scores = pd.DataFrame(errors, ["this method (%)", "the survey as it is (%)"]).T
    ours = scores["this method (%)"]
    rival = scores["the survey as it is (%)"]
    losses = int((ours > rival).sum())
    verdict = (
        f"The method did at least as well for {tally(len(ours) - losses, len(ours), 'table')}."
    )
    if losses == len(ours):
        verdict = f"It did better than the method for {tally(losses, losses, 'table')}."
    cautions: tuple[str, ...] = ()
    if clearly_worse := list(scores.index[ours > 1.05 * rival]):
        cautions = (
            "Smoothing may have removed real detail. In the check, the survey's own figures did "
            f"over 5% better than these tables: {'; '.join(clearly_worse)}.",
        )
    design += " The naive rival is the survey's own table."
    return SurveyCheck(design, verdict, scores.rename_axis("table"), cautions, target)


def _errors(method: Method, known: pd.DataFrame, hidden: pd.DataFrame) -> np.ndarray:
    """The method's error and then the raw table's, averaged over the directions."""
    errors = []
    for direction, rows in known.groupby("direction"):
        hidden_rows = hidden[hidden["direction"] == direction]
        if len(hidden_rows):
            target = hidden_rows.groupby(method.by)["count"].sum()
            raw = rows.groupby(method.by)["count"].sum()
            errors.append([dissimilarity(method.apply(rows), target), dissimilarity(raw, target)])
    return np.mean(errors, axis=0)
