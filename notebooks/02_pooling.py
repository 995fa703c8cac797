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
# # Pooling
#
# This year's survey says that immigration from a small group of countries has doubled, and that
# none of the immigrants was aged 30 to 34. Last year it said something quite different. Should you
# publish either figure, or would an average of several years be nearer the truth?
#
# After this chapter you can:
#
# - smooth totals with a moving average;
# - pool age profiles over years while keeping each year's total;
# - decide what to do at the ends of a series and at a break;
# - weigh the noise that pooling removes against the bias that it adds.
#
# It builds on [chapter 1](01_counting.ipynb), and follows Raymer, Abel, Disney and Wiśniowski
# (2011, section 4.1).

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## The idea
#
# Each year's sample is drawn afresh, so its errors are unrelated to last year's. The true flow
# usually changes slowly. Averaging neighbouring years therefore cancels much of the error and
# little of the signal.
#
# Write $n_t$ for the survey's total in year $t$. A **moving average** over a **window** of $k = 2h
# + 1$ years, $h$ on each side, is
#
# $$
# \bar n_t = \frac{1}{k} \sum_{u=t-h}^{t+h} n_u .
# $$
#
# Often the total is good enough and only its split by age is not. Write $n_{xt}$ for the count at
# age $x$. A **pooled profile** takes the age shares from a set of years $W$, and the level from
# year $t$ alone:
#
# $$
# \hat n_{xt} = n_t \times \frac{\sum_{u \in W} n_{xu}}{\sum_{u \in W} n_u} .
# $$
#
# $W$ can be the whole period, or a window that rolls along with $t$.
#
# ## A small case by hand
#
# Here are three made-up years and three ages.

# %%
small = pd.DataFrame(
    [[0, 500, 100], [300, 900, 0], [100, 400, 100]],
    index=pd.Index([2001, 2002, 2003], name="year"),
    columns=pd.Index(["0-14", "15-39", "40+"], name="age"),
)
mk.charts.table(small, "Immigrants by age", source="Made-up example")

# %% [markdown]
# The zero for 2002 is not believable. We add the years up, turn the sums into shares, and apply
# those to 2002's own total.

# %%
counts = small.to_numpy()
shares = counts.sum(axis=0) / counts.sum()
print("Moving average of the total:", counts.sum(axis=1).mean())
print("Pooled profile for 2002:    ", counts[1].sum() * shares)

# %% [markdown]
# migkit takes a table as a pandas Series with a named index, which `stack` makes. It agrees.

# %%
table = small.stack()
print("Moving average of the total:", mk.survey.moving_average(small.sum(axis=1), window=3)[2002])
print("Pooled profile for 2002:    ", mk.survey.pool(table, window=3)[2002].to_numpy())

# %% [markdown]
# The pooled profile still adds to 1,200. The moving average has changed that total to 800. They
# are separate decisions, and you can take either without the other.
#
# ## Totals, at full size

# %% [markdown] tags=["example:survey"]
# The paper tries pooling on three groups: one tiny (CC3_07), one small (LDC) and one large (EU27).
# It groups by previous residence and shows only charts. We do the same by citizenship on the
# simulated survey, where we can also draw the truth.

# %%
cells = mk.datasets.load("survey")
dimensions = ["citizenship", "year", "age"]
survey = cells.groupby(dimensions)["count"].sum()
groups = pick(["CC3_07", "LDC", "EU27"], survey.groupby("citizenship").sum())

totals = survey.groupby(["citizenship", "year"]).sum()
averaged = mk.survey.moving_average(totals, window=3)
shown = {"Survey": totals[groups], "Three-year average": averaged[groups]}

# %% tags=["example:survey"]
truth = mk.datasets.load("survey_truth").groupby(dimensions)["count"].sum()
shown["Truth"] = truth.groupby(["citizenship", "year"]).sum()[groups]

# %%
mk.charts.lines(
    shown,
    "Total immigration by group",
    "Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
    panels="citizenship",
)

# %% [markdown] tags=["example:survey"]
# For the two smaller groups the average is steadier than the dots. For EU27 there was little noise
# to remove, and the average has turned the step of 2004 into a slope. We come back to that below.

# %% [markdown]
# ## Age profiles, at full size

# %%
rolling = mk.survey.pool(survey, window=3)
whole_period = mk.survey.pool(survey)
profiles = pd.DataFrame({"Survey": survey, "Three years": rolling, "Whole period": whole_period})

# %% tags=["example:survey"]
profiles["Truth"] = truth

# %%
year = cells["year"].drop_duplicates().nlargest(2).min()  # the latest with a year on each side
mk.charts.lines(
    profiles.xs(year, level="year").loc[groups],
    f"Immigration by age in {year}",
    "Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
    panels="citizenship",
    source=survey,
)


# %% [markdown] tags=["example:survey"]
# To put a number on it, we use the **error** of a table: the absolute differences from the truth,
# added over its cells, as a percentage of the true total. Zero is perfect. The next chapters use
# the same measure.


# %% tags=["example:survey"]
def error(estimate):
    gaps = (estimate - truth).abs().groupby("citizenship").sum()
    return 100 * gaps / truth.groupby("citizenship").sum()


errors = profiles.drop(columns="Truth").apply(error)
errors["Whole period, averaged totals"] = error(whole_period / totals * averaged)
mk.charts.table(errors, "Error by age and year, % of the true total", source=survey)

# %% tags=["example:survey"]
say(
    f"Pooling the whole period takes LDC's error from {errors.loc['LDC', 'Survey']:.0f}% to "
    f"{errors.loc['LDC', 'Whole period']:.0f}%. CC3_07 is still "
    f"{errors.loc['CC3_07', 'Whole period']:.0f}% out: even ten years give it few contacts, and "
    "its yearly totals are noisy too. Averaging those as well (last column) gives "
    f"{errors.loc['CC3_07'].iloc[-1]:.0f}%. That blurs EU27's step, though. The paper also found "
    "that pooling does least for the smallest groups."
)

# %% [markdown]
# ## What happens at the ends
#
# A centred window needs a year on each side, and the latest year, which is the one that everybody
# wants, has none after it. There are two honest choices. `ends="missing"` gives no figure, as the
# paper does. The default, `ends="shorten"`, averages the years that exist. Try both on a flow that
# grows by 100 a year with no noise at all.

# %%
growing = pd.Series([100, 200, 300, 400, 500], pd.Index(range(2005, 2010), name="year"))
ends = {choice: mk.survey.moving_average(growing, ends=choice) for choice in ["missing", "shorten"]}
mk.charts.table(
    pd.DataFrame({"flow": growing, **ends}).T,
    "A three-year average of a steadily growing flow",
    source="Made-up example",
)

# %% [markdown]
# In the middle, a straight trend passes through unharmed. At the end the shortened window lags
# behind: 450 for a true 500. That figure will also be revised when the next year arrives, so
# publish it as provisional.
#
# ## When pooling fails: a break
#
# Ten countries joined the EU in 2004, and migration from them to the UK leapt at once. An average
# across such a break moves migrants into years when they had not yet come. Widen the window below
# and watch 2002 and 2003. Then tick the box, which stops any window from crossing into 2004.
# Compare Nigeria, which has no break.

# %%
true_by_country = mk.datasets.load("survey_truth").groupby(["country", "year"])["count"].sum()
true_cells = true_by_country.reset_index()
sample = mk.datasets.simulate_survey(true_cells, seed=1)
by_country = mk.survey.estimate(sample, ["country", "year"])["count"]


def smoothed(window, country, respect_break):
    seen, true = by_country[country], true_by_country[country]
    average = mk.survey.moving_average(seen, window, breaks=[2004] if respect_break else [])
    miss = (average - true).abs().sum() / true.sum()
    return {"Survey": seen, "Moving average": average, "Truth": true}, f"Error: {miss:.1%}."


mk.widgets.Explorer(
    smoothed,
    {
        "window": mk.widgets.Control("Window, in years", [1, 3, 5, 7, 9], start=3),
        "country": mk.widgets.Control("Citizenship", ["Poland", "Nigeria", "Norway"]),
        "respect_break": mk.widgets.Control("Do not pool across 2004", [False, True]),
    },
    title="A moving average at a break",
    unit="Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown]
# ### Noise against bias
#
# One survey can be lucky. To see the trade clearly we draw 200 surveys, and split the error of the
# 2003 estimate in two. **Noise** is its standard deviation across surveys. **Bias** is how far its
# mean is from the truth. They combine as
#
# $$
# \text{typical error} = \sqrt{\text{noise}^2 + \text{bias}^2} .
# $$

# %%
samples = [mk.datasets.simulate_survey(true_cells, seed=n).assign(sample=n) for n in range(200)]
two = pd.concat(samples).query("country in ['Nigeria', 'Poland']")
repeated = mk.survey.estimate(two, ["country", "year", "sample"])["count"]


def split_error(window):
    in_2003 = mk.survey.moving_average(repeated, window).xs(2003, level="year").groupby("country")
    noise, bias = in_2003.std(), (in_2003.mean() - true_by_country[:, 2003]).dropna().abs()
    return pd.DataFrame({"Noise": noise, "Bias": bias, "Typical error": np.hypot(noise, bias)})


trade = pd.concat({str(k): split_error(k) for k in [1, 3, 5, 7]}, names=["window"])
mk.charts.lines(
    trade,
    "Error of the 2003 estimate, by years in the window",
    "Immigrants",
    dashed=["Typical error"],
    panels="country",
    source=true_cells,
)

# %% [markdown]
# For Nigeria the error starts as noise, and falls as the window widens, though bias creeps up. For
# Poland, bias swamps everything as soon as the window touches 2004, and the raw survey is better
# than any average. Pool widely where you have reason to think that little has changed. Declare
# breaks from what you know of policy and of the survey's design, not from jumps in a noisy series.
#
# ### Where we depart from the paper
#
# - The paper reports only the years with a full window. We shorten the window by default, and
#   offer its choice as `ends="missing"`.
# - It does not say whether it averages counts or shares when it pools profiles. We add the counts,
#   which gives more say to years with more migrants.
# - Breaks are our addition.
#
# ## Exercises
#
# ### Exercise 2.1
#
# A flow is 900, 1,500, 600, 1,200 and 2,100 in 2001 to 2005. What is its three-year moving average
# for 2004?

# %% tags=["exercise"]
average_2004 = ...
check("2.1", average_2004)

# %% jupyter={"source_hidden": true} tags=["solution"]
average_2004 = (600 + 1_200 + 2_100) / 3
check("2.1", average_2004)

# %% [markdown] tags=["example:survey"]
# ### Exercise 2.2
#
# From `survey`, estimate LDC immigration by age in 2006, with the age profile of the five years
# around it and 2006's own total. The answer is a Series by age.

# %% tags=["exercise", "example:survey"]
ldc_2006 = ...
check("2.2", ldc_2006)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey"]
ldc_2006 = mk.survey.pool(survey, window=5)["LDC", 2006]
check("2.2", ldc_2006)

# %% [markdown]
# ### Exercise 2.3
#
# A true flow is 2,000 a year until 2003, and 20,000 a year from 2004. Each year's estimate has an
# independent error with a standard deviation of 600. What is the typical error of the three-year
# average for 2003?

# %% tags=["exercise"]
typical_2003 = ...
check("2.3", typical_2003)

# %% jupyter={"source_hidden": true} tags=["solution"]
noise = 600 / np.sqrt(3)  # for 2002 this is the whole error
bias = (2_000 + 2_000 + 20_000) / 3 - 2_000
typical_2003 = np.hypot(noise, bias)
check("2.3", typical_2003)

# %% [markdown]
# Pooling borrows from other years. [Chapter 3](03_schedules.ipynb) borrows from other ages
# instead, and needs only one year of data.
