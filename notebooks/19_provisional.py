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
# ## The idea: three steps
#
# 1. **Settle** what the 12-in-16 rule can already decide. A visitor who left five months ago is no
#    migrant.
# 2. **Predict**, for each undecided crossing $c$, the probability $p_c$ that it will prove a
#    migration.
# 3. **Add up** many simulated outcomes.
#
# With $S$ migrations settled, each simulated total is
#
# $$
# T = S + \sum_c B_c, \qquad B_c = \begin{cases} 1 & \text{with probability } p_c \\ 0 & \text{otherwise,} \end{cases}
# $$
#
# and the spread of $T$ gives the interval.
#
# ### A small case by hand
#
# Forty migrations are settled. Undecided are 50 students, each with a chance of 0.7, and 300
# visitors, each with a chance of 0.02.

# %%
random = np.random.default_rng(1)
chances = np.repeat([0.7, 0.02], [50, 300])
totals = 40 + (random.random((10_000, len(chances))) < chances).sum(axis=1)
print(np.quantile(totals, [0.025, 0.5, 0.975]))

# %% [markdown]
# migkit does the same, and draws the probabilities afresh each time, because they are estimates
# too.
#
# ### Where the probabilities come from
#
# It is tempting to train on old crossings with everything now known about them. But "stayed 300
# days" is not known for last month's arrivals. So we **replay** the rule as it stood two and three
# years ago, take the crossings that were undecided *then*, with only what was known *then*, and
# see how they turned out. A logistic regression learns from the days spent on each side so far,
# where the person is now, and the kind of visa.
#
# ## A full reporting date
#
# We stand far enough back for the final figures to be known, though the model may not use them.

# %%
crossings = mk.datasets.load("admin_crossings")
end = pd.to_datetime(crossings["date"], errors="coerce").max()
dates = pd.date_range(end=end - pd.Timedelta(days=487), periods=7, freq="QE")
fits = {
    f"{day:%Y-%m}": mk.admin.provisional(crossings, day, predictors=["visa"], seed=1)
    for day in dates
}
reported, fit = list(fits.items())[-1]
fit

# %%
final = mk.admin.twelve_sixteen(crossings, end).query("not problem")
final = final.assign(date=pd.to_datetime(final["date"]), migrant=final["status"] == "migrant")
outcome = final.groupby(["direction", final["date"].dt.strftime("%Y-%m").rename("month")])[
    "migrant"
].sum()

window = (f"{dates[-1] - pd.DateOffset(months=11):%Y-%m}", reported)
table = fit.estimates(["direction", "nationality"], window).set_index(["direction", "nationality"])
table["final"] = (
    final[final["date"].dt.strftime("%Y-%m").between(*window)]
    .groupby(table.index.names)["migrant"]
    .sum()
)
mk.charts.table(table, f"The year to {reported}, as estimated at its end")

# %% [markdown]
# No migration in the latest year is settled yet, since one takes 365 days to prove. The whole
# estimate is prediction. Any column of the records can be the breakdown.
#
# If you know who was resident when the records began, pass them as `residents`, as in
# [chapter 18](18_records.ipynb). Otherwise residents coming home from a holiday count as immigrants,
# and the model learns from those mistakes.
#
# ### Are the probabilities right?
#
# Among crossings given a chance of 70%, about 70% should prove to be migrations. That is
# **calibration**.

# %%
predicted = pd.concat(each.predictions for each in fits.values()).merge(
    final[["person", "date", "direction", "migrant"]]
)
bands = predicted.groupby((predicted["probability"] * 10).astype(int))[
    ["probability", "migrant"]
].mean()
calibration = bands.set_index(bands["probability"].rename("predicted chance")).set_axis(
    ["Perfect", "Observed"], axis=1
)
mk.charts.lines(
    calibration,
    "Predicted and observed shares of migrants",
    "Share",
    dots=["Observed"],
    dashed=["Perfect"],
    source=fit.predictions,
)

# %% [markdown]
# ### The revision triangle
#
# Each row is a month's immigration, and each column a reporting date. Read along a row to watch an
# estimate settle.

# %%
by_month = {name: each.estimates().set_index(["direction", "month"]) for name, each in fits.items()}
medians = pd.DataFrame({name: each.loc["in", "median"] for name, each in by_month.items()})
triangle = medians.reindex(list(fits)).assign(Final=outcome["in"])
mk.charts.table(
    triangle, "Immigration in a month, as estimated at each date", source=fit.predictions
)

# %% [markdown]
# ## Try it: move the reporting date
#
# The band covers about the last fifteen months. Move the date forward, and watch it close behind
# you.

# %%
first = f"{dates[0] - pd.DateOffset(months=15):%Y-%m}"


def as_reported(date, direction):
    rows = by_month[date].loc[direction].loc[first:]
    open_months = (rows["upper"] > rows["lower"]).sum()
    shown = {"Provisional": rows, "Final": outcome[direction].loc[first:reported]}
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
)

# %% [markdown]
# ## Beyond the reporting date
#
# The paper's ambition is to join this to its time series model. Provisional estimates look like a
# survey: monthly figures, some with large errors. So we give them to chapter 16's model, with six
# empty months to fill. Each month's error is its provisional one, combined with the chance
# variation of a count.

# %%
known = (
    by_month[reported].loc["in"].query("median > 0").iloc[24:]
)  # the records' first years lack history
se = np.hypot((known["upper"] - known["lower"]) / 3.92, known["median"] ** 0.5)
ahead = pd.period_range(
    known.index[0], dates[-1] + pd.DateOffset(months=6), freq="M", name="month"
).astype(str)
series = (
    pd.DataFrame({"series": "in", "value": known["median"], "se": se})
    .reindex(ahead)
    .assign(series="in")
)
forecast = mk.nowcast.fit(series.reset_index()).estimates.set_index("month").tail(24)
mk.charts.lines(
    {"Trend and season": forecast, "Final": outcome["in"].reindex(forecast.index)},
    f"Six months beyond {reported}",
    "Immigrants a month",
    dots=["Final"],
    source=fit.predictions,
)

# %% [markdown]
# The band is for the underlying level, so single months scatter outside it.
#
# ## When provisional estimates fail
#
# The model assumes that people behave as they did. Suppose that from some date, every new student
# goes home after eleven months. Until they do, nothing in the records looks different.

# %%
arrivals = final.groupby("person")["date"].min()
cohort = final.query("visa == 'study'")["person"].drop_duplicates()
cohort = cohort[(arrivals[cohort] > dates[-1] - pd.DateOffset(months=11)).to_numpy()]
lost = final.query("person in @cohort and migrant and direction == 'in' and date <= @dates[-1]")
lower, median = (
    fit.estimates("direction", window).set_index("direction").loc["in", ["lower", "median"]]
)
would_be = table.loc["in", "final"].sum() - len(lost)

# %%
say(
    f"The estimate would still be {median:,.0f}, with a lower limit of {lower:,.0f}. The final "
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
# ## Exercises
#
# ### Exercise 19.1
#
# A month has 120 settled migrations. Of its undecided crossings, 200 have a chance of 0.5 and
# 1,000 a chance of 0.01. What is the expected total?

# %% tags=["exercise"]
expected = ...
check("19.1", expected)

# %% jupyter={"source_hidden": true} tags=["solution"]
expected = 120 + 200 * 0.5 + 1_000 * 0.01
check("19.1", expected)

# %% [markdown]
# ### Exercise 19.2
#
# What is that total's standard deviation, if the chances are exact?

# %% tags=["exercise"]
spread = ...
check("19.2", spread)

# %% jupyter={"source_hidden": true} tags=["solution"]
spread = np.sqrt(200 * 0.5 * 0.5 + 1_000 * 0.01 * 0.99)
check("19.2", spread)

# %% [markdown]
# ### Exercise 19.3
#
# Now suppose that the first chance is itself uncertain: normal, with mean 0.5 and standard
# deviation 0.05, and the same for all 200. Simulate the total. What is its standard deviation?

# %% tags=["exercise"]
wider = ...
check("19.3", wider)

# %% jupyter={"source_hidden": true} tags=["solution"]
chance = random.normal(0.5, 0.05, 100_000)
wider = (random.binomial(200, chance) + random.binomial(1_000, 0.01, 100_000)).std()
check("19.3", wider)

# %% [markdown]
# Migration is one part of population change. [Chapter 20](20_projections.ipynb) carries it into
# the future.
