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
# none of the immigrants was aged 30 to 34. Last year it said something quite different. Should
# you publish either figure, or would an average of several years be nearer the truth?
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
# The folded code sets two names. `groups` is a list of three citizenship groups to look at, and
# `year` is the survey's last year but one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
cells = mk.datasets.load("survey")
groups = pick(["CC3_07", "LDC", "EU27"], cells.groupby("citizenship")["count"].sum())
year = cells["year"].drop_duplicates().nlargest(2).min()  # the latest with a year on each side

# %% [markdown]
# ## The idea
#
# Each year's sample is drawn afresh. If luck made last year's estimate too high, this year's is
# as likely as ever to be too low. The true flow, on the other hand, usually changes slowly. So
# when we average neighbouring years, much of the error cancels, and little of the real change is
# lost. Using several years' interviews together is called **pooling**.
#
# There are two things that we might pool: the total, and its split by age.
#
# ### Pooling the total
#
# A **moving average** replaces each year's total by the mean of the years around it. Those years
# are its **window**. The window is centred on the year that we want, and slides along with it.

# %% [markdown] tags=["figure-window"]
# **A three-year moving average of made-up totals**
#
# ![Five yearly totals: 600, 1,200, 600, 900 and 1,500. A window over 2001 to 2003 gives an average of 800 for 2002. Slid on by a year, it gives 900 for 2003, and then 1,000 for 2004.](figures/02_window.svg)

# %% [markdown]
# In [the picture above](#figure-window) the survey's totals jump up and down, while the averages
# rise steadily. To write this as a formula, let $n_t$ be the survey's total in year $t$. The
# window reaches $h$ years to each side, so it holds $k = 2h + 1$ years. A three-year window has
# $h = 1$ and $k = 3$. The moving average, written with a bar, is
#
# $$
# \bar n_t = \frac{1}{k} \sum_{u=t-h}^{t+h} n_u .
# $$
#
# The letter $u$ simply runs through the years in the window. If each year's estimate has a
# standard error of about the same size, averaging $k$ of them divides that error by $\sqrt{k}$,
# just as interviewing $k$ times as many people would.
#
# ### Pooling the age profile
#
# Often the total is good enough, and only its split by age, the **age profile**, is not. Then we
# can keep the year's own total, and borrow only the *shares* of each age from several years. Let
# $n_{xt}$ be the count at age $x$ in year $t$, and $W$ the set of years that we pool. The
# **pooled profile**, with a hat to mark it as our estimate, is

# %% [markdown] tags=["equation-pooled"]
# $$
# \hat n_{xt} = n_t \times \frac{\sum_{u \in W} n_{xu}}{\sum_{u \in W} n_u} .
# $$

# %% [markdown]
# Read $u \in W$ as "each year $u$ in $W$". The top of the fraction counts the migrants of age
# $x$ in all the pooled years, and the bottom counts those of every age. So the fraction is that
# age's share, and we multiply it by this year's total. $W$ can be the whole period, or a window
# that rolls along with $t$.
#
# ## A small case by hand
#
# Here are the first three of those made-up years, each split into three ages.

# %%
small = pd.DataFrame(
    [[0, 500, 100], [300, 900, 0], [100, 400, 100]],
    index=pd.Index([2001, 2002, 2003], name="year"),
    columns=pd.Index(["0-14", "15-39", "40+"], name="age"),
)
made_up = "Made-up example"
mk.charts.table(small, "Immigrants by age", source=made_up)

# %% [markdown]
# We want figures for 2002. Its zero at 40 and over is not believable, since such people came in
# the years on either side. The first step of [the pooling formula](#equation-pooled) is to add
# the three years together, and turn the sums into shares.

# %%
pooled = pd.DataFrame({"three years": small.sum()})  # add down each column
pooled["share"] = pooled["three years"] / pooled["three years"].sum()
mk.charts.table(pooled, "The three years together", {"share": 3}, source=made_up)

# %% [markdown]
# Of the 2,400 migrants in the three years, 200 were aged 40 or over, which is a share of 0.083.
# The second step applies the shares to 2002's own total of 1,200.

# %%
profile = pd.DataFrame({"survey": small.loc[2002]})
profile["pooled by hand"] = profile["survey"].sum() * pooled["share"]
mk.charts.table(profile, "Immigrants by age in 2002", source=made_up)

# %% [markdown]
# The zero has become 100, and the three ages still add to 1,200.
#
# ### The same with migkit
#
# migkit takes a table in *long* form: a pandas Series with one row for each cell, whose index
# holds the cell's labels. That form works for any number of dimensions. `stack` turns a wide
# table into it, and `unstack` turns it back.

# %%
long = small.stack().rename("immigrants")
mk.charts.table(long, "The same nine cells in long form", source=made_up)

# %% [markdown]
# Each row now has two labels, a year and an age. `long.loc[2002]` would pick the three rows whose
# first label is 2002. `mk.survey.pool` pools every year at once, and we pick 2002 from its result
# in that way.

# %%
every_year = mk.survey.pool(long, window=3)
profile["pooled by migkit"] = every_year.loc[2002]
mk.charts.table(profile, "Immigrants by age in 2002", source=made_up)

# %% [markdown]
# The last two columns agree. For the totals there is `mk.survey.moving_average`.

# %%
yearly = pd.DataFrame({"survey": small.sum(axis="columns")})  # add along each row
yearly["moving average"] = mk.survey.moving_average(yearly["survey"], window=3)
mk.charts.table(yearly, "Total immigrants", source=made_up)

# %% [markdown]
# The figure for 2002 is (600 + 1,200 + 600) / 3 = 800. The first and last years have only one
# neighbour each, and we come back to them below.
#
# Notice that the pooled profile kept 2002's total at 1,200, while the moving average changed it
# to 800. They are separate decisions, and you can take either without the other.
#
# ## Totals, at full size
#
# We load a survey's estimate for every cell, as `cells`. We add it up to `survey`, a long table
# with three dimensions, and then further to `totals`, each group's total in each year.

# %%
cells = mk.datasets.load("survey")
survey = cells.groupby(["citizenship", "year", "age"])["count"].sum()
totals = survey.groupby(["citizenship", "year"]).sum()

averaged = mk.survey.moving_average(totals, window=3)  # each group on its own

# %% [markdown] tags=["example:survey"]
# The paper tries pooling on three groups: one tiny (CC3_07, the candidates to join the EU), one
# small (LDC, countries of low development) and one large (EU27). It groups people by the country
# in which they last lived, and shows only charts. We do the same by citizenship on the simulated
# survey, where we can also load the truth.

# %% tags=["example:survey"]
true_cells = mk.datasets.load("survey_truth")
truth = true_cells.groupby(["citizenship", "year", "age"])["count"].sum()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shown = {"Survey": totals[groups], "Three-year average": averaged[groups]}
if "survey" not in mk.datasets.replaced():  # your own data have no known truth
    known_truth = mk.datasets.load("survey_truth")
    shown["Truth"] = known_truth.groupby(["citizenship", "year"])["count"].sum()[groups]
mk.charts.lines(
    shown,
    "Total immigration by group",
    "Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
    panels="citizenship",
)

# %% [markdown]
# The dots are the survey's totals, and the solid line is their moving average. Each group's
# chart has its own scale.

# %% [markdown] tags=["example:survey"]
# For the two smaller groups the average is steadier than the dots, and avoids their worst misses
# of the dashed truth. For EU27 there was little noise to remove, and the average does harm. The
# true flow stepped up in 2004, when ten countries joined the EU, and the average has turned that
# step into a slope. We come back to that below.

# %% [markdown]
# ## Age profiles, at full size
#
# We pool the age profiles in both ways: over a rolling window of three years, and over the whole
# period, which is what `pool` does if you give it no window.

# %%
profiles = pd.DataFrame({"Survey": survey})
profiles["Three years"] = mk.survey.pool(survey, window=3)
profiles["Whole period"] = mk.survey.pool(survey)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
drawn = profiles.copy()
if "Truth" in shown:
    drawn["Truth"] = known_truth.groupby(["citizenship", "year", "age"])["count"].sum()
mk.charts.lines(
    drawn.xs(year, level="year").loc[groups],
    f"Immigration by age in {year}",
    "Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
    panels="citizenship",
    source=survey,
)

# %% [markdown]
# For each group, the dots and the two solid lines add to the same total. Pooling only moves
# people between ages.

# %% [markdown] tags=["example:survey"]
# For CC3_07, one year's dots are a few spikes among zeros, and even the pooled lines are rough.
# For LDC the whole period gives a shape close to the truth. For EU27 the survey was already good,
# and pooling changes little.
#
# ### Putting a number on it
#
# To compare methods we need a score. The **error** of a table is found in three steps:
#
# 1. In each cell, take the gap between the estimate and the truth, ignoring its sign.
# 2. Add up the gaps.
# 3. Give the sum as a percentage of the true total.
#
# If the truth is 60 and 40, and we estimate 70 and 35, the gaps are 10 and 5, and the error is
# 15%. Zero is perfect. The next chapters use the same measure. This function works it out for
# each citizenship group.


# %% tags=["example:survey"]
def error(estimate):
    gaps = (estimate - truth).abs()  # pandas matches the cells by their labels
    group_gaps = gaps.groupby("citizenship").sum()
    group_totals = truth.groupby("citizenship").sum()
    return 100 * group_gaps / group_totals


# %% [markdown] tags=["example:survey"]
# We score the three sets of profiles, and a fourth estimate that pools both things. It takes the
# whole period's age shares, and multiplies them by the *averaged* totals.

# %% tags=["example:survey"]
age_shares = profiles["Whole period"] / totals
profiles["Whole period, averaged totals"] = age_shares * averaged

errors = profiles.apply(error)  # call error on each column in turn
title = "Error over all ages and years, % of the true total"
mk.charts.table(errors, title, source=survey)

# %% jupyter={"source_hidden": true} tags=["example:survey"]
say(
    "Read along each row, and remember that lower is better. "
    f"Pooling the whole period takes LDC's error from {errors.loc['LDC', 'Survey']:.0f}% to "
    f"{errors.loc['LDC', 'Whole period']:.0f}%. CC3_07 is still "
    f"{errors.loc['CC3_07', 'Whole period']:.0f}% out: even ten years give it few contacts, and "
    "its yearly totals are noisy too. Averaging those as well, in the last column, gives "
    f"{errors.loc['CC3_07'].iloc[-1]:.0f}%. That makes EU27 worse, though, because it blurs the "
    "step of 2004. Pooling leaves the smallest groups furthest from the truth, and the paper also "
    "found it least successful for them."
)

# %% [markdown]
# ## What happens at the ends
#
# A centred window needs a year on each side. The latest year, which is the one that everybody
# wants, has none after it. There are two honest choices:
#
# - `ends="missing"` gives no figure for that year, as the paper does.
# - `ends="shorten"`, the default, averages the years that exist.
#
# We try both on a flow that grows by 100 a year with no noise at all, so that any change is an
# error made by the method.

# %%
years = pd.Index([2005, 2006, 2007, 2008, 2009], name="year")
flow = pd.Series([100, 200, 300, 400, 500], index=years)

ends = pd.DataFrame({"true flow": flow})
ends["missing"] = mk.survey.moving_average(flow, window=3, ends="missing")
ends["shorten"] = mk.survey.moving_average(flow, window=3, ends="shorten")
mk.charts.table(ends, "Three-year averages of a growing flow", source=made_up)

# %% [markdown]
# In the middle, a straight trend passes through unharmed, because the lower year before and the
# higher year after balance. At the end only the lower year is there, so the shortened window lags
# behind: it gives 450 for a true 500. That figure will also be revised when the next year
# arrives, so publish it as provisional.
#
# ## When pooling fails: a break
#
# Pooling assumes that neighbouring years are alike. A **break** is a sudden change that makes
# them unlike, such as a new law or a new design for the survey.
#
# Ten countries joined the EU in 2004, and migration from them to the UK leapt at once. An average
# across that break moves migrants into years when they had not yet come. The remedy is to declare
# the first year after the change, as in `moving_average(totals, window=3, breaks=[2004])`. No
# window then reaches across it, and the years on either side are treated as ends.
#
# ### Try it: a window at a break
#
# Widen the window below, and watch Poland in 2002 and 2003. Then tick the box, which declares the
# break. Compare Nigeria, which has no break, and Norway, which has very few contacts.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
true_by_country = mk.datasets.load("survey_truth").groupby(["country", "year"])["count"].sum()
true_flows = true_by_country.reset_index()
sample = mk.datasets.simulate_survey(true_flows, seed=1)
by_country = mk.survey.estimate(sample, ["country", "year"])["count"]


def average_at_break(window, country, respect_break):
    seen = by_country[country]
    true = true_by_country[country]
    average = mk.survey.moving_average(seen, window, breaks=[2004] if respect_break else [])
    miss = (average - true).abs().sum() / true.sum()
    return {"Survey": seen, "Moving average": average, "Truth": true}, f"Error: {miss:.1%}."


mk.widgets.Explorer(
    average_at_break,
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
# Without the box, the average puts thousands of Poles into 2003 who really came later, and takes
# thousands out of 2004. With it, the step stays sharp. A window of one year is the raw survey.
#
# ### Noise against bias
#
# One survey can be lucky, so we cannot judge a window from one. Imagine instead repeating the
# survey many times, and working out the moving average from each. One year's error, which we now
# count in people, then has two parts:
#
# - **Noise** is how much the estimate varies from one survey to the next, measured by its
#   standard deviation. A wider window lowers it, unless it brings in much larger flows, which
#   have larger errors.
# - **Bias** is how far the mean of all those estimates is from the truth. No amount of luck
#   removes it. A wider window usually raises it, by bringing in years that are less alike.
#
# They combine like the sides of a right-angled triangle, so the larger one dominates:
#
# $$
# \text{typical error} = \sqrt{\text{noise}^2 + \text{bias}^2} .
# $$
#
# With a simulation we really can repeat the survey. The folded code draws 200 surveys. It makes
# `repeated`, their estimates for Nigeria and Poland, labelled by country, year and the number of
# the survey. It also makes `true_2003`, those two countries' true flows in 2003, which come from
# the full table `true_flows`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
countries = ["Nigeria", "Poland"]
true_2003 = true_by_country[:, 2003][countries]
numbers = pd.DataFrame({"sample": range(200)})
samples = []
for each_year, flows in true_flows.groupby("year"):
    # Draw only these countries' share of the 3,000 contacts, for all the surveys at once.
    copies = flows[flows["country"].isin(countries)].merge(numbers, how="cross")
    expected = 3_000 * copies["count"].sum() / flows["count"].sum()
    samples.append(mk.datasets.simulate_survey(copies, expected, seed=each_year))
repeated = mk.survey.estimate(pd.concat(samples), ["country", "year", "sample"])["count"]

# %% [markdown]
# For any window, we can now take the 200 estimates of 2003 and measure both parts. Their standard
# deviation, `std`, is the noise, and the gap between their mean and the truth is the bias.


# %%
def split_error(window):
    averages = mk.survey.moving_average(repeated, window)
    in_2003 = averages.xs(2003, level="year")  # keep the rows whose year is 2003
    noise = in_2003.groupby("country").std()
    bias = (in_2003.groupby("country").mean() - true_2003).abs()
    typical = np.sqrt(noise**2 + bias**2)
    return pd.DataFrame({"Noise": noise, "Bias": bias, "Typical error": typical})


mk.charts.table(split_error(3), "Error of a three-year average, 2003", source=true_flows)

# %% [markdown]
# Nigeria's error is mostly noise, and Poland's is nearly all bias. The chart repeats this for
# windows of one to seven years.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
trade = pd.concat({str(k): split_error(k) for k in [1, 3, 5, 7]}, names=["window"])
mk.charts.lines(
    trade,
    "Error of the 2003 estimate, by years in the window",
    "Immigrants",
    dashed=["Typical error"],
    panels="country",
    source=true_flows,
)

# %% [markdown]
# For Nigeria the error starts as noise, and falls as the window widens, though bias creeps up.
# For Poland, bias swamps everything as soon as the window touches 2004, and the raw survey is
# better than any average.
#
# So pool widely where you have reason to think that little has changed. Declare breaks from what
# you know of policy and of the survey's design. Do not read them from jumps in a noisy series,
# because a small sample jumps by luck alone.
#
# ### Where we depart from the paper
#
# - The paper reports only the years with a full window. We shorten the window by default, and
#   offer its choice as `ends="missing"`.
# - It does not say whether it averages counts or shares when it pools profiles. We add the
#   counts, which gives more say to years with more migrants.
# - Breaks are our addition.
#
# ## Recap
#
# - A moving average steadies a total. A pooled profile steadies the split by age, and keeps each
#   year's own total.
# - A wider window lowers noise and usually raises bias. Small, steady flows gain from it, while
#   large or fast-changing ones can lose.
# - The latest year has no year after it, so its average lags behind a trend and will be revised.
# - Never pool across a break.
#
# Use pooling when you have several years of the same survey, and good reason to think that the
# pattern changes slowly. It cannot rescue a group that has only a handful of contacts in all the
# years together.
#
# ## Exercises
#
# ### Exercise 2.1 (easy)
#
# A flow is 900, 1,500, 600, 1,200 and 2,100 in 2001 to 2005. What is its three-year moving
# average for 2004?

# %% tags=["exercise"]
average_2004 = ...
check("2.1", average_2004)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
average_2004 = (600 + 1_200 + 2_100) / 3
check("2.1", average_2004)

# %% [markdown] tags=["example:survey"]
# ### Exercise 2.2 (medium)
#
# From `survey`, estimate LDC immigration by age in 2006, with the age profile of the five years
# around it and 2006's own total. The answer is a Series by age. You can pick one group and year
# from a long table with `.loc["LDC", 2006]`.

# %% tags=["exercise", "example:survey"]
ldc_2006 = ...
check("2.2", ldc_2006)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey"]
# A solution
five_years = mk.survey.pool(survey, window=5)
ldc_2006 = five_years.loc["LDC", 2006]
check("2.2", ldc_2006)

# %% [markdown]
# ### Exercise 2.3 (hard)
#
# A true flow is 2,000 a year until 2003, and 20,000 a year from 2004. Each year's estimate has an
# independent error with a standard deviation of 600. What is the typical error of the three-year
# average for 2003? Find the noise and the bias first.

# %% tags=["exercise"]
typical_2003 = ...
check("2.3", typical_2003)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
noise = 600 / np.sqrt(3)  # for 2002 this is the whole error
bias = (2_000 + 2_000 + 20_000) / 3 - 2_000
typical_2003 = np.sqrt(noise**2 + bias**2)
check("2.3", typical_2003)

# %% [markdown] tags=["example:survey"]
# ### Exercise 2.4 (medium)
#
# The moving average blurred EU27's step. Mend that: take a five-year moving average of `totals`
# that does not reach across the enlargement of the EU. What is EU27's figure for 2003?

# %% tags=["exercise", "example:survey"]
eu_2003 = ...
check("2.4", eu_2003)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey"]
# A solution
with_break = mk.survey.moving_average(totals, window=5, breaks=[2004])
eu_2003 = with_break.loc["EU27", 2003]
check("2.4", eu_2003)

# %% [markdown]
# ### Exercise 2.5 (written)
#
# A colleague proposes a five-year moving average for every series that your office publishes,
# "so that they are all treated alike". One series has about 1,000 contacts a year, and rose
# sharply when the law on visas changed two years ago. Another has about 12 contacts a year, and
# nothing is known to have changed. What would you do with each, and what would you tell readers
# about the latest year?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I would leave the large series alone. With 1,000 contacts its relative error is only 3% or 4%,
# so there is little noise to remove, and a five-year window would spread the rise into years
# before the law changed. If it must be averaged, the change has to be declared as a break.
#
# I would average the small series. Twelve contacts give a relative error of at least 29%, which
# fails the 25% rule, and five years bring that down to about 13%. I would tell readers that it is
# an average and cannot show a change from one year to the next. Its latest figure rests on only
# three years, would lag behind any trend, and will be revised twice, so I would mark it as
# provisional.
#
# A good answer weighs noise against bias for each series, and mentions both the break and the end
# of the series.
#
# </details>

# %% [markdown]
# Pooling borrows from other years. [Chapter 3](03_schedules.ipynb) borrows from other ages
# instead, and needs only one year of data.
