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
# # Provisional to final
#
# Whether last month's arrivals are migrants will not be known for up to sixteen months. Users want
# a figure now. How do you publish one honestly, and revise it as the facts come in?
#
# After this chapter you can:
#
# - combine settled cases with predictions for the rest;
# - train a model without letting it see the future;
# - check its probabilities, and read a revision triangle;
# - carry the estimates forward with a time series model.
#
# It builds on [chapter 16](16_nowcasts.ipynb) and [chapter 18](18_records.ipynb). Section 8 of the
# Office for National Statistics (2021) sets out this plan, after Stats NZ, but gives no model;
# ours is a **reconstruction**.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell loads `crossings`, the border records, which run to the date `end`. It picks
# `dates`, seven reporting dates a quarter apart. The last of them is `today`, whose month is
# `this_month`, and `past_year` holds the first and last of the twelve months up to it. We put
# `today` well before `end`, so that we can check our estimates against the final figures. The model
# is never shown the records after its reporting date.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
crossings = mk.datasets.load("admin_crossings")
end = pd.to_datetime(crossings["date"], errors="coerce").max()
dates = pd.date_range(end=end - pd.Timedelta(days=487), periods=7, freq="QE")
today = dates[-1]
this_month = f"{today:%Y-%m}"
past_year = (f"{today - pd.DateOffset(months=11):%Y-%m}", this_month)

# %% [markdown] tags=["equation-total"]
# ## The idea: three steps
#
# A **reporting date** is the day on which we make an estimate, using only the records up to then.
# On that day the 12-in-16 rule has decided the old crossings, but many recent ones are still
# undecided. Counting only the decided migrations would give almost nobody for the latest year. So
# we take three steps.
#
# 1. **Settle** what the 12-in-16 rule can already decide. A visitor who left five months ago is no
#    migrant.
# 2. **Predict**, for each undecided crossing $c$, the probability $p_c$ that it will prove a
#    migration.
# 3. **Add up** many simulated outcomes.
#
# To simulate an outcome, toss a weighted coin $B_c$ for each undecided crossing, and count the
# heads. With $S$ migrations already settled, the total is
#
# $$
# T = S + \sum_c B_c, \qquad B_c = \begin{cases} 1 & \text{with probability } p_c \\ 0 & \text{otherwise.} \end{cases}
# $$

# %% [markdown]
# Repeating that thousands of times gives thousands of totals, and the middle 95% of them is the
# interval. A **provisional** estimate is one made in this way. It becomes **final** when no
# crossing is left undecided.
#
# ### A small case by hand
#
# Forty migrations are settled. Undecided are 50 students, each with a chance of 0.7, and 300
# visitors, each with a chance of 0.02.

# %%
groups = pd.DataFrame(
    {"Undecided": [50, 300], "Chance": [0.7, 0.02]}, index=["Students", "Visitors"]
)
groups["Expected migrants"] = groups["Undecided"] * groups["Chance"]
mk.charts.table(groups, "The undecided crossings", {"Chance": 2}, source="A made-up example")

# %% [markdown]
# We expect $40 + 35 + 6 = 81$ migrations. No one visitor is likely to stay, but among 300 a few
# will. For the interval we simulate [the total](#equation-total). `binomial(50, 0.7)` tosses 50
# coins, each with a chance of 0.7, and counts the heads.

# %%
random = np.random.default_rng(1)
students = random.binomial(50, 0.7, size=10_000)
visitors = random.binomial(300, 0.02, size=10_000)
totals = pd.Series(40 + students + visitors, name="Migrations")

interval = totals.quantile([0.025, 0.5, 0.975])
interval.index = ["lower", "median", "upper"]
mk.charts.table(interval, "The provisional estimate", source="A made-up example")

# %% [markdown]
# So we would publish 81, give or take about 8.
# migkit does the same, and draws the probabilities afresh each time, because they are estimates
# too.
#
# ### Where the probabilities come from
#
# We fit a model to past crossings whose outcomes are known, which is called *training* it. It is
# tempting to train on old crossings with everything now known about them. But "stayed 300 days" is
# not known for last month's arrivals, so a model that leans on it would look excellent and be
# useless.
#
# So we **replay** the rule as it stood two and three years ago. We take the crossings that were
# undecided *then*, with only what was known *then*, and see how they turned out. Over sixteen
# months have passed, so all of them are decided by now.

# %% [markdown] tags=["figure-replay"]
# **Replaying the rule, to learn without seeing the future**
#
# ![A time line of four years. Three years ago and two years ago, the crossings of the sixteen months before were partly undecided, and all of them were decided before today. They train the model, which then predicts the crossings that are undecided today.](figures/19_replay.svg)

# %% [markdown]
# The blue crossings in [the drawing](#figure-replay) train a **logistic regression**, which is a
# regression for an outcome of yes or no. It adds up a score for each crossing, and bends the score
# into a probability:
#
# $$
# p_c = \frac{1}{1 + e^{-\text{score}_c}}, \qquad \text{score}_c = \beta_0 + \beta_1 z_{1c} + \beta_2 z_{2c} + \dots
# $$
#
# Here $e^x$ is `np.exp(x)`. A score of 0 gives a chance of one half, 2 gives 0.88, and −2 gives
# 0.12. The $z$ are what is known of the crossing: the days spent on each side so far, where the
# person is now, and the kind of visa. A fact such as "has a study visa" enters as 1 for yes and 0
# for no. The coefficients $\beta$ are learnt, with one set for arrivals and another for departures.
#
# ## A full reporting date
#
# One call replays the rule, trains the model and predicts today's undecided crossings.

# %%
fit = mk.admin.provisional(crossings, today, predictors=["visa"], seed=1)
fit

# %% [markdown]
# "Settled" is $S$, over all the years and both directions. The number that "should prove
# migrations" is the sum of the undecided crossings' chances. We return to the caution below.
#
# Does the model give sensible chances?
# `fit.predictions` has a row for each undecided crossing, with its `probability`. We keep the
# arrivals who are still in the country, and `pd.cut` sorts their days so far into four bands. Then
# `pivot_table` gives the mean chance for each visa and band.

# %%
here = fit.predictions.query("direction == 'in' and still_there").copy()
labels = ["0-30", "31-90", "91-180", "181+"]
here["days here"] = pd.cut(here["days_new_side"], [-1, 30, 90, 180, np.inf], labels=labels)

chances = here.pivot_table("probability", "visa", "days here", observed=True)
mk.charts.table(chances, "Mean chance of proving a migration", 2, source=fit.predictions)

# %% [markdown] tags=["example:admin"]
# A visitor who has just come is very unlikely to be a migrant. The longer that anyone has stayed,
# the higher their chance tends to be. The chances are for crossings, and not for people. A student
# who is back from a holiday may well be a migrant, but through an earlier arrival, so the latest
# one can have a low chance.

# %% [markdown]
# Adding up gives the estimates. `fit.intervals()` has them by month and direction. With `totals`,
# any column of the records can be the breakdown.

# %%
breakdown = ["direction", "nationality"]
table = fit.totals(by=breakdown, period=past_year).set_index(breakdown)

# %% [markdown]
# In real life we would now have to wait. Here we can run the rule on all the later records too, and
# set the final counts beside the estimates. The query `"not problem"` leaves out the faulty rows.

# %%
final = mk.admin.twelve_sixteen(crossings, end).query("not problem").copy()
final["date"] = pd.to_datetime(final["date"])
final["month"] = final["date"].dt.strftime("%Y-%m")  # as text, such as "2021-09"
final["migrant"] = final["status"] == "migrant"

# %%
in_past_year = final[final["month"].between(past_year[0], past_year[1])]
table["final"] = in_past_year.groupby(breakdown)["migrant"].sum()
mk.charts.table(table, f"The year to {this_month}, as estimated at its end")

# %% [markdown]
# `settled` counts migrations, and `undecided` counts the crossings that might yet be. No migration
# in the latest year is settled yet, since one takes 365 days to prove. So the whole estimate is
# prediction. To test it, see whether `final` lies between `lower` and `upper`, as it should in
# about 19 rows out of 20.

# %% [markdown] tags=["example:admin"]
# Here all four final counts are inside their intervals, though those for immigration are near the
# top.

# %% [markdown]
# `backtest` makes such a test without waiting. It estimates an earlier year again, from what was
# known at that year's end. It scores the result against the final counts, beside a naive rival that
# needs no model. The smaller error is the better.

# %%
fit.backtest()

# %% [markdown]
# Now for the caution that the fit printed. If you know who was resident when the records began, pass
# them as `residents`, as in [chapter 18](18_records.ipynb). Otherwise residents coming home from a
# holiday count as immigrants, and the model learns from those mistakes.
#
# ### Are the probabilities right?
#
# One reporting date is a small test, so we make the estimate at each of the six earlier dates too.
# `refit` changes only what you name.

# %%
fits = {}
for day in dates[:-1]:  # all but the last
    name = day.strftime("%Y-%m")
    fits[name] = fit.refit(as_of=day)
fits[this_month] = fit

# %% [markdown]
# Among crossings given a chance of 70%, about 70% should prove to be migrations. That is
# **calibration**. To check it, join each prediction to its outcome. Then sort the predictions into
# ten bands, from 0–10% up to 90–100%, and compare the mean chance in each band with the share who
# migrated.

# %%
# Stack the seven tables of predictions, and look up each crossing's outcome.
predicted = pd.concat([past_fit.predictions for past_fit in fits.values()])
predicted = predicted.merge(final[["person", "date", "direction", "migrant"]])

band = (10 * predicted["probability"]).astype(int)  # 0.73 goes in band 7
means = predicted.groupby(band)[["probability", "migrant"]].mean()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
calibration = means.set_index(means["probability"].rename("predicted chance"))
calibration.columns = ["Perfect", "Observed"]
mk.charts.lines(
    calibration,
    "Predicted and observed shares of migrants",
    "Share",
    dots=["Observed"],
    dashed=["Perfect"],
    source=fit.predictions,
)

# %% [markdown]
# Each dot is a band. A dot on the dashed line is perfectly calibrated, one above it means that the
# model's chances were too low, and one below that they were too high. A band with few crossings
# will stray by chance.

# %% [markdown] tags=["example:admin"]
# All our dots are close to the line, so these chances can be taken at face value.

# %% [markdown]
# ### The revision triangle
#
# A **revision triangle** records what you said about each month, at each date. Each row is a
# month's immigration, and each column a reporting date. The last column is the final count.

# %%
by_month = {}
triangle = pd.DataFrame(index=pd.Index(fits, name="month"))  # a row for each date's month
for name, past_fit in fits.items():  # each date's fit fills one column
    by_month[name] = past_fit.intervals().set_index(["direction", "month"])
    triangle[name] = by_month[name].loc["in", "median"]

# %%
outcome = final.groupby(["direction", "month"])["migrant"].sum()
triangle["Final"] = outcome["in"]
title = "Immigration in a month, as estimated at each date"
mk.charts.table(triangle, title, source=fit.predictions)

# %% [markdown]
# The dashes are months that had not yet happened, which gives the table its shape. Read along a row
# to watch an estimate settle: after five or six quarters it is the final figure. Revisions should
# go up about as often as down. If they nearly all go one way, the model is biased.
#
# ## Try it: move the reporting date
#
# The line ends at the reporting date, and has a band for up to sixteen months before it. Move the
# date forward, and watch the band close behind you.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
first = f"{dates[0] - pd.DateOffset(months=15):%Y-%m}"


def as_reported(date, direction):
    rows = by_month[date].loc[direction].loc[first:]
    open_months = (rows["upper"] > rows["lower"]).sum()
    shown = {"Provisional": rows, "Final": outcome[direction].loc[first:this_month]}
    return shown, f"{open_months} months are still open to revision."


mk.widgets.Explorer(
    as_reported,
    {
        "date": mk.widgets.Control("Reporting date", list(fits)),
        "direction": mk.widgets.Control("Direction", {"Immigration": "in", "Emigration": "out"}),
    },
    title="Provisional estimates and final counts",
    unit="Migrants a month",
    dots=["Final"],
    interval="95% interval",
)

# %% [markdown]
# ## Beyond the reporting date
#
# The paper's ambition is to join this to its time series model. Provisional estimates look like a
# survey: monthly figures, some with large errors. So we can give them to chapter 16's model.
#
# That model needs a standard error for each month, and ours has two parts. The first is the
# provisional error: a 95% interval reaches 1.96 standard errors each way, so we divide its width by
# 3.92. The second is the chance variation of any count about its underlying level, whose variance
# equals the count, as for any Poisson count (see the [primer](primer.md)). Independent errors add
# in variance.

# %%
known = by_month[this_month].loc["in"].query("median > 0")
known = known.iloc[24:]  # the first two years mistake residents for newcomers

provisional_error = (known["upper"] - known["lower"]) / 3.92
se = np.sqrt(provisional_error**2 + known["median"])
series = pd.DataFrame({"value": known["median"], "se": se})

# %% [markdown]
# To ask for a forecast, we list every month up to six beyond `today`, and `reindex` adds an empty
# row for each new one. The filter fills them as it fills any gap.

# %%
months = pd.period_range(known.index[0], today + pd.DateOffset(months=6), freq="M")
series = series.reindex(months.astype(str)).rename_axis("month").reset_index()
series["series"] = "in"
forecast = mk.nowcast.fit(series).intervals().set_index("month").tail(24)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mk.charts.lines(
    {"Trend and season": forecast, "Final": outcome["in"].reindex(forecast.index)},
    f"Six months beyond {this_month}",
    "Immigrants a month",
    dots=["Final"],
    source=fit.predictions,
    interval="95% interval",
)

# %% [markdown]
# The last six months of the line use no records from those months at all. The band is for the
# underlying level, so single months scatter outside it.

# %% [markdown] tags=["example:admin"]
# But most of the dots for 2022 lie above the line, which is more than scatter. Those months were
# busier than usual, and a smooth trend is slow to follow such a change.

# %% [markdown]
# ## When provisional estimates fail
#
# The model assumes that people behave as they did. Suppose that from some date, every new student
# goes home after eleven months. Until they do, nothing in the records looks different.

# %% jupyter={"source_hidden": true} tags=["prose"]
arrivals = final.groupby("person")["date"].min()
cohort = final.query("visa == 'study'")["person"].drop_duplicates()
cohort = cohort[(arrivals[cohort] > today - pd.DateOffset(months=11)).to_numpy()]
lost = final.query("person in @cohort and migrant and direction == 'in' and date <= @today")
published = fit.totals(by=[], period=past_year).set_index("direction").loc["in"]
would_be = table.loc["in", "final"].sum() - len(lost)
say(
    f"Let that date be eleven months ago. Then {len(lost):,} students who did become immigrants "
    "would have left just too soon. The estimate of the past year's immigration would still be "
    f"{published['median']:,.0f}, with a lower limit of {published['lower']:,.0f}. The final "
    f"figure would be {would_be:,.0f}. The interval covers chance and the model's own error, and "
    "not a change of policy or a pandemic. Say so when you publish, and watch for revisions "
    "that all go one way."
)

# %% [markdown]
# The [checks of this method](validation_gravity.md) measure how far the intervals fail when
# visitors are stranded, and when departures go unrecorded.
#
# ### Where we depart from the paper
#
# - It plans this for tax records. We use crossings, where the rule can settle cases day by day.
# - We simulate each crossing on its own, although one person's arrivals cannot all be migrations.
#   That makes the intervals slightly wide.
#
# ## Recap
#
# - A provisional estimate is the settled migrations, plus a chance for each undecided crossing.
# - Learn those chances by replaying the rule, so that the model sees only what would have been
#   known.
# - Check the chances by calibration, and the totals by a revision triangle.
# - The interval assumes that people behave as they did. It does not cover a change in behaviour.
#
# Use this method when a rule takes many months to decide, and you have well over two years of
# records to learn from.
#
# ## Exercises

# %% [markdown]
# ### Exercise 19.1 (easy)
#
# A month has 120 settled migrations. Of its undecided crossings, 200 have a chance of 0.5 and
# 1,000 a chance of 0.01. What is the expected total?

# %% tags=["exercise"]
expected = ...
check("19.1", expected)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
expected = 120 + 200 * 0.5 + 1_000 * 0.01
check("19.1", expected)

# %% [markdown]
# ### Exercise 19.2 (easy)
#
# What is that total's standard deviation, if the chances are exact? One coin with a chance of $p$
# has a variance of $p (1 - p)$, and the variances of separate coins add.

# %% tags=["exercise"]
spread = ...
check("19.2", spread)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
spread = np.sqrt(200 * 0.5 * 0.5 + 1_000 * 0.01 * 0.99)
check("19.2", spread)

# %% [markdown]
# ### Exercise 19.3 (medium)
#
# Now suppose that the first chance is itself uncertain: normal, with mean 0.5 and standard
# deviation 0.05, and the same for all 200. Simulate the total. What is its standard deviation?
# `random.normal(0.5, 0.05, 10_000)` draws 10,000 such chances, and `random.binomial` will take them
# all at once.

# %% tags=["exercise"]
wider = ...
check("19.3", wider)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
chance = random.normal(0.5, 0.05, 100_000)
wider = (random.binomial(200, chance) + random.binomial(1_000, 0.01, 100_000)).std()
check("19.3", wider)

# %% [markdown] tags=["example:admin"]
# ### Exercise 19.4 (medium)
#
# A colleague would rather count everyone whose chance is over 0.5 as a migrant, and nobody else.
# Try that on the rows of `fit.predictions` that are arrivals on a `"study"` visa. What is that
# count, less the sum of the same rows' chances?

# %% tags=["exercise", "example:admin"]
excess = ...
check("19.4", excess)

# %% jupyter={"source_hidden": true} tags=["solution", "example:admin"]
# A solution
studying = fit.predictions.query("direction == 'in' and visa == 'study'")
excess = (studying["probability"] > 0.5).sum() - studying["probability"].sum()
check("19.4", excess)

# %% [markdown] tags=["example:admin"]
# ### Exercise 19.5 (hard)
#
# Simulate the number of migrations among those same arrivals 10,000 times, tossing a coin for each
# with its own chance. `random.binomial(1, p)` tosses them all once, if you set `p` to their column
# of probabilities. What is the standard deviation of the totals?

# %% tags=["exercise", "example:admin"]
students_spread = ...
check("19.5", students_spread)

# %% jupyter={"source_hidden": true} tags=["solution", "example:admin"]
# A solution
simulated = []
for _ in range(10_000):
    simulated.append(random.binomial(1, studying["probability"].to_numpy()).sum())
students_spread = np.std(simulated)
check("19.5", students_spread)

# %% [markdown]
# ### Exercise 19.6 (written)
#
# Your last five quarterly estimates of immigration have all been revised upwards, each to above its
# first interval. A manager suggests doubling the width of the intervals. What do you think is
# happening, and what would you do?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# Chance would send revisions both ways, so five large ones in the same direction point to a bias.
# Either more arrivals are staying than in the years that trained the model, perhaps after a change
# in visa policy, or more departures are going unrecorded. Wider intervals would hide that, and
# leave the central figure too low. I would check the calibration by kind of visa to find who has
# changed, and ask whether the recording of exits has changed. Meanwhile I would publish the
# revision triangle, and tell users that recent estimates have been too low.
#
# </details>

# %% [markdown]
# Migration is one part of population change. [Chapter 20](20_projections.ipynb) carries it into
# the future.
