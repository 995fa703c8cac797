# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     notebook_metadata_filter: -jupytext.text_representation
#   kernelspec:
#     display_name: Python 3 (ipykernel)
#     language: python
#     name: python3
# ---

# %% [markdown]
# # Age schedules

# %%
import warnings

import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, joined, named, tally

report = Report("schedules")
rows, seed = report.read("age_profiles"), report.settings["seed"]
if "count" not in rows and "rate" not in rows:
    raise mk.InputError("The age profiles need a column count or rate. Name one so.")
value = "count" if "count" in rows else "rate"
figures = [value, *(["population"] if "population" in rows and value == "count" else [])]
unit = "Rate" if figures != ["count"] else "People"
labels = [name for name in rows if name not in ("age", "count", "rate", "population")]
chosen = report.settings["profiles_by"]
by = [name for name in labels if rows[name].nunique() > 1] if chosen is None else chosen
if not set(by) <= set(labels) or (value == "rate" and rows.duplicated([*by, "age"]).any()):
    raise mk.InputError(
        f"profiles_by must be among the columns {joined(labels, 20)}. Rates cannot be added up, "
        "so with rates it must have them all."
    )
added = [name for name in labels if name not in by and rows[name].nunique() > 1]
gaps, rows = rows[value].isna().sum(), rows.dropna(subset=value)
parts = rows.groupby(by) if by else [("The profile", rows)]
profiles = {named(label): part.groupby("age")[figures].sum() for label, part in parts}
if len(profiles) > 2_000:
    raise mk.InputError(
        f"There are {len(profiles):,} profiles, and the limit is 2,000. Set profiles_by to fewer "
        f"of the columns {joined(by, 20)}, or choose fewer years."
    )
if value == "count":
    profiles = dict(sorted(profiles.items(), key=lambda item: -item[1]["count"].sum()))
    if len(profiles) > 1 and len({tuple(each.index) for each in profiles.values()}) == 1:
        profiles = {"All together": sum(profiles.values()), **profiles}
main = list(profiles)[:8]  # only these are worth the time of choosing a family, and of intervals


def fitted(table, **family):
    exposure = table.get("population")
    summed = None if exposure is not None else value == "count"
    if family:
        return mk.schedules.fit(
            table[value], exposure=exposure, summed=summed, warn=False, **family
        )
    with warnings.catch_warnings(action="ignore", category=mk.InputWarning):  # see Assumptions
        ranking = mk.schedules.compare(table[value], exposure, summed=summed)
    # A curve needs half as many ages again as parameters, and a student peak needs single years.
    small = (ranking["parameters"] <= max(7, len(table) / 1.5)) & ~ranking["student_peak"]
    return ranking[small | (len(table) >= 40)]


fits, families, rankings, refused = {}, {}, {}, {}
for name, table in profiles.items():
    rankings[name] = [{"parameters": 7}]
    try:
        if name in main:
            rankings[name] = fitted(table)[["parameters", "student_peak"]].to_dict("records")
        for family in rankings[name]:
            fits[name], families[name] = fitted(table, **family), family
            if fits[name].usable:
                break
    except mk.InputError as error:
        refused[name] = str(error).partition(". ")[0]
if not fits:
    raise mk.InputError(f"No profile can be fitted. {next(iter(refused.values()))}.")
usable = [name for name in fits if fits[name].usable]
main = [name for name in main if name in usable]
measures = pd.DataFrame({name: fit.measures() for name, fit in fits.items()}).T
ranges = {}
for name in main:
    limits = (
        fits[name].intervals("measures", draws=200, seed=seed).assign(median=measures.loc[name])
    )
    ranges[name] = limits.assign(lower=limits.min(axis=1), upper=limits.max(axis=1))

# %% [markdown]
# ## Main figures

# %%
peaks = measures.loc[usable, "peak_age"].dropna()
report.finding(
    f"The counts are added up over {joined(added)}." * bool(added),
    f"A model schedule fits {tally(len(usable), len(profiles), 'age profile')}.",
    f"Across those, the age at which migration peaks runs from {peaks.min():.0f} to "
    f"{peaks.max():.0f}, with a median of {peaks.median():.0f}."
    if len(peaks) > 2
    else "",
)
for name in main[:2]:
    report.finding(
        f"{name}: the peak is at age {about(ranges[name].loc['peak_age'], 1)}, and the",
        f"schedule's mean age is {about(ranges[name].loc['mean_age'], 1)}.",
    )
shown = (main or list(fits))[:6]
report.chart(
    mk.charts.lines,
    {
        title: pd.concat({name: getattr(fits[name], part) for name in shown}, names=["profile"])
        for title, part in [("Schedule", "fitted"), ("Figure given", "observed")]
    },
    "Schedules and the figures given"
    + f", for {len(shown)} of the profiles" * (len(profiles) > len(shown)),
    unit,
    dots=["Figure given"],
    panels="profile",
)

# %% [markdown]
# ## Cautions

# %%
failed = [name for name in profiles if name not in usable]
if failed:
    report.caution(
        f"A schedule fails to fit {tally(len(failed), len(profiles), 'profile')}.",
        "Do not replace those figures with a schedule.",
        "Small counts may fit once they are added together, which the setting profiles_by does."
        * (value == "count"),
    )
if unit == "People":
    report.caution(
        "These are schedules of counts, and not of rates.",
        "A peak may show that an age group is large, as well as that it is mobile.",
    )
if gaps:
    report.caution(
        f"There is no {value} in {counted(gaps, 'row')}.",
        "They are left out, so any sum over them is too low.",
    )
doubts = [" ".join(fit.problems) for name, fit in fits.items() if name in usable]
if loose := sum("bound" in text or "Not identified" in text for text in doubts):
    report.caution(
        "Quote the measures and fitted values, and not single parameters.",
        f"The data leave some parameter unsettled in {tally(loose, len(usable), 'usable schedule')}.",
    )

# %% [markdown]
# ## Results

# %%
words = {
    "peak_age": "peak age",
    "mean_age": "mean age",
    "low_age": "low point",
    "gross_migraproduction": "sum over ages",
}
summary = measures[list(words)].rename(columns=words).rename_axis("profile")
summary["parameters"] = [len(fit.params) for fit in fits.values()]
summary["R²"] = [fit.r_squared for fit in fits.values()]
places = {"peak age": 1, "mean age": 1, "low point": 1, "R²": 3}
peak_ages = pd.DataFrame({name: each.loc["peak_age"] for name, each in ranges.items()}).T
report.table(peak_ages.rename_axis("profile"), "The age at which migration peaks", 1)
note = "The peak is the highest point at ages 12 to 50, and the low point is the lowest before it. For rates, the sum over ages is the gross migraproduction. R² is the share of variance explained."
report.table(summary.loc[usable], "Measures of the schedules that fit", places, note=note, rows=12)

reasons = {
    name: fits[name].problems[0].partition(". ")[0] for name in failed if name in fits
} | refused
reasons = pd.DataFrame({"reason": reasons}).rename_axis("profile")
reasons["reason"] = [each.rpartition("schedule: ")[2].rstrip(".") for each in reasons["reason"]]
report.table(reasons, "Profiles that no schedule fits", rows=12)
if usable:
    parameters = pd.DataFrame({name: fits[name].params for name in usable}).T
    report.table(parameters.rename_axis("profile"), "Parameters", 6, rows=0)
    values = {
        name: pd.DataFrame({"given": fits[name].observed, "schedule": fits[name].fitted})
        for name in usable
    }
    report.table(
        pd.concat(values, names=["profile"]), "Fitted values", 1 if unit == "People" else 6, rows=0
    )

# %% [markdown]
# ## Checks


# %%
def misplaced(profile, other):
    return 50 * (profile / profile.sum() - other / other.sum()).abs().sum()


random, scores = np.random.default_rng(seed), {}
for name in main:
    table, fit = profiles[name], fits[name]
    if value == "rate":
        ours, rival, target = fit.fitted, mk.schedules.curve(fit.fitted.index), fit.observed
    else:
        half = table.assign(count=random.binomial(table["count"].round().astype(int), 0.5))
        fit = fitted(half, **families[name])
        ours, rival, target = fit.fitted, fit.observed, fits[name].observed - fit.observed
    scores[name] = misplaced(ours, target), misplaced(rival.to_numpy(), target)
scores = pd.DataFrame(scores, ["schedule (%)", "rival (%)"]).T.rename_axis("profile")
wins = (scores.iloc[:, 0] < scores.iloc[:, 1]).sum()
if not main:
    report.say("None of the first profiles has a schedule to test.")
elif value == "rate":
    report.say(
        "The naive rival is the standard schedule, rescaled. The fitted one is closer to the figures",
        f"for {tally(wins, len(main), 'profile')} tried. It was fitted to those same figures, so this is a weak test.",
    )
else:
    report.say(
        "The people in each profile were split at random into halves, and one half was used to",
        "predict the other. The naive rival is that half's own figures. The schedule did better for",
        f"{tally(wins, len(main), 'profile')} tried. The split treats the counts as whole people, so it",
        "understates the noise in weighted counts.",
    )
    if wins < len(main) / 2:
        report.caution(
            "The figures may hold real detail that a schedule smooths away.",
            f"In the check, they did better than their schedule for {tally(len(main) - wins, len(main), 'profile')} tried.",
            "That is good evidence if they are full counts of people, but not if they are weighted estimates.",
        )
report.table(scores, "The share of each profile that is put at the wrong age", 1)

# %% [markdown]
# ## Assumptions

# %%
report.say(
    "A schedule fits if it has a peak in the working ages and explains at least 80% of the variance.",
    "Its family of curves is chosen by BIC.",
    f"That is done for the {'largest' if value == 'count' else 'first'} eight profiles, and the rest have seven parameters."
    * (len(profiles) > 8),
    "The intervals allow for noise of the size seen around the curve, and take the family as right.",
    "Measures run to age 89, whatever ages were given, and an open last group is taken to end there",
    "unless it starts later. Ages written as 0, 5, 10 are read as groups for counts, and as points for rates.",
)
if main and len(rankings[main[0]]) > 1:
    others = {}
    for family in rankings[main[0]][:4]:
        fit = fitted(profiles[main[0]], **family)
        title = f"{len(fit.params)} parameters" + ", with a student peak" * family["student_peak"]
        others[title] = {
            **fit.measures()[["peak_age", "mean_age"]].rename(words),
            "R²": fit.r_squared,
        }
    others = pd.DataFrame(others).T.rename_axis("family")
    report.table(others, f"{main[0]}: measures under other families, the best first", places)

# %% [markdown]
# ## Method
#
# The schedule for age $x$ is a constant, a fall through childhood, and a peak in young adulthood:
#
# $$
# m(x) = a_0 + a_1 e^{-\alpha_1 x} + a_2 \exp\left(-\alpha_2 (x - \mu_2) - e^{-\lambda_2 (x - \mu_2)}\right).
# $$
#
# Larger families add a student peak, a retirement peak or a rise in late life. The fit is by least
# squares, or by Poisson likelihood if there is a population at risk. Intervals come from 200 refits to
# simulated profiles. The schedule is Rogers and Castro's, as given by Raymer and others (2011).
#
# Raymer, J., Abel, G. J., Disney, G. and Wiśniowski, A. (2011). *Improving Estimates of Migration
# Flows to Eurostat*. Working Paper 15, ESRC Centre for Population Change.
#
# ## Record

# %%
report.record()
