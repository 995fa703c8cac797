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
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, joined, tally

report = Report("schedules")
seed = report.settings["seed"]
data = report.prepared()


def fit_schedule(profile, **family):
    return mk.schedules.fit(
        profile.values, exposure=profile.population, summed=profile.summed, warn=False, **family
    )


schedules = data.fit_each(fit_schedule)
measures = schedules.measures()
intervals = schedules.intervals(draws=200, seed=seed)

# %% [markdown]
# ## Main figures

# %%
peaks = measures["peak age"].dropna()
spread = f"runs from {peaks.min():.0f} to {peaks.max():.0f}, with a median of {peaks.median():.0f}"
report.finding(
    f"The counts are added up over {joined(data.added_over)}." if data.added_over else "",
    f"A model schedule fits {tally(len(schedules.usable), len(data.profiles), 'age profile')}.",
    f"Across those, the age at which migration peaks {spread}." if len(peaks) > 2 else "",
)
for name in schedules.main[:2]:
    report.finding(
        f"{name}: the peak is at age {about(intervals[name].loc['peak_age'], 1)}, and the",
        f"schedule's mean age is {about(intervals[name].loc['mean_age'], 1)}.",
    )
shown = (schedules.main or list(schedules.fits))[:6]
values = schedules.values(shown)
curves = {"Schedule": values["schedule"], "Figure given": values["given"]}
title = "Schedules and the figures given"
if len(shown) < len(data.profiles):
    title += f", for {len(shown)} of the profiles"
report.chart(mk.charts.lines, curves, title, data.unit, dots=["Figure given"], panels="profile")

# %% [markdown]
# ## Cautions

# %%
report.cautions(schedules)

# %% [markdown]
# ## Results

# %%
peak_ages = pd.DataFrame({name: table.loc["peak_age"] for name, table in intervals.items()}).T
report.table(peak_ages.rename_axis("profile"), "The age at which migration peaks", 1)
note = (
    "The peak is the highest point at ages 12 to 50, and the low point is the lowest before it. "
    "For rates, the sum over ages is the gross migraproduction. R² is the share of variance explained."
)
decimals = {"peak age": 1, "mean age": 1, "low point": 1, "R²": 3}
report.table(measures, "Measures of the schedules that fit", decimals, note=note, rows=12)
report.table(schedules.failures(), "Profiles that no schedule fits", rows=12)
report.table(schedules.parameters(), "Parameters", 6, rows=0)
values = schedules.values(schedules.usable)
report.table(values, "Fitted values", 1 if data.unit == "People" else 6, rows=0)

# %% [markdown]
# ## Checks

# %%
check = schedules.check(seed)
report.backtest(check)
report.table(check.scores, "The share of each profile that is put at the wrong age", 1)

# %% [markdown]
# ## Assumptions

# %%
order = "largest" if data.column == "count" else "first"
limit = f"That is done for the {order} eight profiles, and the rest have seven parameters."
report.say(
    "A schedule fits if it has a peak in the working ages and explains at least 80% of the variance.",
    "Its family of curves is chosen by BIC.",
    limit if len(data.profiles) > 8 else "",
    "The intervals allow for noise of the size seen around the curve, and take the family as right.",
    "Measures run to age 89, whatever ages were given, and an open last group is taken to end there",
    "unless it starts later. Ages written as 0, 5, 10 are read as groups for counts, and as points for rates.",
)
if schedules.main:
    name = schedules.main[0]
    title = f"{name}: measures under other families, the best first"
    report.table(schedules.other_families(name), title, decimals)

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
