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
# # IMEM's goodness of fit
#
# Nobody knows the true flows, so IMEM's estimates cannot be marked right or wrong. But the model
# also predicts what each country will *report*, and that we can see. Does it predict well, and are
# its intervals the right width?
#
# After this chapter you can:
#
# - compute a posterior predictive p-value;
# - read the shape of many p-values;
# - explain why a check on the fitted data flatters a model;
# - test a model on hidden reports, and compare it with others.
#
# It builds on [chapter 14](14_imem.ipynb), and follows section 6.1 of Raymer, Forster, Smith,
# Bijak and Wiśniowski (2011), which we again call "the draft".

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads chapter 14's five tables: `flows`, `measurement`, `countries`, `pairs` and
# `world`. It also chooses a country to be `silenced`, whose reports we will hide, and a `benchmark`
# country for chapter 13's methods.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Loads the data and chooses the examples. Your own files take their place under --data.
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (mk.datasets.load(f"europe_{n}") for n in names)
replaced = mk.datasets.replaced()
if "europe_flows" in replaced:  # never mix real reports with simulated figures
    pairs = pairs if "europe_pairs" in replaced else None
    world = world if "europe_world" in replaced else None
keys = ["origin", "destination", "year"]
reported = flows.groupby("destination")["received"].count()
silenced, benchmark = pick(["NL", "SE"], reported[reported > 0])
ten = reported.drop(silenced).nlargest(10).index

# %% [markdown]
# ## The idea: let the model report
#
# A fitted model can play the part of a statistical office. Take one of its draws, which holds a
# plausible true flow and a plausible way of counting. Apply the reporter's duration, undercount and
# coverage to the flow, add a *fresh* error, and draw a Poisson count. The result is a
# **replicate**: a report that the country might have made, if the model is right.
#
# Every draw gives another replicate. Then we ask whether the real report looks like one of them.

# %% [markdown] tags=["figure-replicates"]
# **Checking one report against its replicates (made-up figures)**
#
# ![Draws of the true flow are distorted and given a new error, which makes five replicates: 52, 131, 70, 88 and 64. The real report, 120, is placed among them. One of the five is above it, so p is 0.2. A dashed arrow leads from the real report back to the draws, because it helped to estimate them unless it was hidden.](figures/15_replicates.svg)

# %% [markdown]
# The share of replicates above the report is its **posterior predictive p-value**. Write $n$ for
# the report, $n^*$ for a replicate and $N$ for the number of replicates. The sign $\#$ means "the
# number of times that":
#
# $$
# p = \frac{\#(n^* > n)}{N} .
# $$
#
# This is not a test to be passed at 0.05. It says where the report stands. Near 0, the report is
# higher than almost every replicate, and near 1 it is lower. Either end is a surprise to the model.
#
# ### One report by hand
#
# Suppose that the true flow is about 100, that 70% are recorded, and that the error's precision is
# 4, which is a standard deviation of 0.5. We make 10,000 replicates.

# %%
random = np.random.default_rng(1)
log_flow = random.normal(np.log(100), 0.2, 10_000)  # stands in for a fit's draws
error = random.normal(0, 0.5, 10_000)  # a fresh error for each
mean_report = np.exp(log_flow + np.log(0.7) + error)
replicates = random.poisson(mean_report)

# %% [markdown]
# The real report was 120. The chart shows where the replicates fell.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
made_up = "Made-up example"
bands = ["0 to 40", "41 to 80", "81 to 120", "121 to 160", "161 to 200", "Over 200"]
banded = pd.cut(pd.Series(replicates), [-1, 40, 80, 120, 160, 200, np.inf], labels=bands)
in_band = banded.astype(str).value_counts().reindex(bands).rename("Replicates")
mk.charts.bars(in_band, "Most replicates are below the report of 120", "Replicates", source=made_up)

# %% [markdown]
# The p-value is the share in the last three bars.

# %%
is_above = replicates > 120  # True or False for each replicate
p_value = is_above.mean()  # the mean of those is the share that are True

# %% jupyter={"source_hidden": true}
say(f"Of the 10,000 replicates, {p_value:.0%} are above the report, so p = {p_value:.2f}.")

# %% [markdown]
# The report is high, but not remarkably so.
#
# ### Many reports
#
# One p-value says little, but Europe gives us thousands. If the model is right, a report is just
# one more replicate. Line them all up by size, and it is as likely to stand in one place as in any
# other. So a tenth of the p-values should be below 0.1, a tenth between 0.1 and 0.2, and so on.
# *Under a good model, p-values are spread evenly from 0 to 1*, and their mean is a half. Strictly,
# that needs reports that were not used in the fit, as we shall see.
#
# ### Small counts
#
# Many flows are tiny, and then a replicate often *equals* the report. Such ties spoil the even
# spread. Suppose that half of the replicates are 0. Even the lowest possible report, 0, has only
# half of them above it, so no p-value can exceed 0.5.
#
# The cure is to count some of the ties as if they were above the report. For each report we draw a
# random number $u$ between 0 and 1, and count that share of its ties. This gives the **randomised
# p-value**:
#
# $$
# p_u = \frac{\#(n^* > n) + u \times \#(n^* = n)}{N} .
# $$
#
# To test it, we make a model that is perfect: its replicates come from the very same distribution
# as the reports.

# %%
counts = random.poisson(0.7, 4_000)  # 4,000 small reports, with a mean of 0.7 people
copies = random.poisson(0.7, (1_000, 4_000))  # a column of 1,000 replicates for each

above = (copies > counts).mean(axis=0)  # axis=0 gives one share for each column
ties = (copies == counts).mean(axis=0)
u = random.random(4_000)

# %% [markdown]
# Now we work out both kinds of p-value for every report, and take their means.

# %%
both_kinds = pd.DataFrame({"Ties ignored": above, "Randomised": above + u * ties})
means = both_kinds.mean().rename("mean p-value")
mk.charts.table(means, "A perfect model's p-values", 2, source=made_up)

# %% [markdown]
# Only the randomised p-values have a mean near a half. The others would make us find fault with a
# perfect model.
#
# ## All of Europe
#
# Later we will want reports that the model has never seen, so we put some aside before fitting.
# `hide` splits the reports into two tables: those that remain, and those that it took out. We use it
# twice.

# %%
# First take out all that one country reports within Europe.
rest, its_reports = mk.europe.hide(flows, country=silenced)

# Then take out a random tenth of the rest.
kept, hidden = mk.europe.hide(rest, 0.1, seed=1)

# %% [markdown]
# We fit the model to `kept` alone, by the quick method as in chapter 14. `goodness` then makes
# replicates and a p-value for every report that was fitted.

# %%
fit = mk.europe.imem(kept, measurement, countries, pairs, world, method="quick", seed=1)
seen = fit.goodness()
seen

# %% [markdown]
# The summary has two measures, which we use throughout.
#
# - **Coverage** here has nothing to do with a register's coverage. A report's 90% interval is the
#   range of the middle 90% of its replicates, and coverage is the share of reports that lie in
#   their intervals. It should be near 90%. Much more suggests that the intervals are too wide, but
#   hold that verdict until we have tried the hidden reports.
# - **Error** is the typical gap between a report and the median of its replicates. It is taken in
#   logs, so that large and small flows count alike, after adding 1 because zero has no log. An
#   error of 0.1 is about 10%, one of 0.4 is a factor of 1.5, and one of 0.7 is a factor of 2.
#
# Are the p-values spread evenly? The draft's first chart shows, for each value from 0 to 1, the
# share of p-values at or below it. With an even spread, 20% are at or below 0.2, and so on, which
# gives the dashed diagonal. This chart ignores ties, as the draft does. All the later ones use
# randomised p-values.

# %%
steps = seen.distribution("direction", randomised=False)  # for sent, and for received
steps["even"] = steps.index

title = "P-values that ignore ties, by direction (as in the draft's Figure 1)"
mk.charts.lines(steps, title, "Share at or below", dashed=["even"], source=seen.reports)

# %% [markdown]
# Where a curve is steeper than the diagonal, p-values are crowded together. Where it is flatter,
# they are scarce. So an S shape means too many in the middle, and too few at the ends. A histogram
# shows that more directly. It cuts the range into tenths, and gives the share of p-values in each,
# so an even spread is a flat line at 0.1. We draw lines in place of bars, one for all the reports
# and one for each kind of source.

# %%
classes = seen.histogram().join(seen.histogram("accuracy"))
classes["even"] = 0.1

title = "P-values by accuracy class (as in the draft's Figures 2 and 3)"
mk.charts.lines(classes, title, "Share in each tenth", dashed=["even"], source=seen.reports)

# %% [markdown] tags=["example:europe"]
# The p-values form a hump in the middle, most of all for the Nordic registers. Too few reports
# surprise the model. The draft found the same, and concluded that its intervals are too wide. The
# next section shows that there is another explanation.

# %% [markdown]
# We can also measure the errors in people, as the draft's Table 4 does. A report's **absolute
# error** is its distance from the mean of its replicates, whether above or below.

# %%
errors = seen.errors()  # its rows are marked True for the rest of the world
errors = errors.rename({False: "Within Europe", True: "Rest of the world"})
errors = errors.rename_axis(["flows", "report"])
mk.charts.table(errors, "Absolute errors, in people", source=seen.reports)

# %% [markdown]
# Compare the two columns. A few huge flows dominate the mean error, while the median describes a
# typical report.
#
# To find the single reports that fit worst, use `agreement`. It sets each one beside the 95% interval
# of its replicates. Its `gap` says how many standard deviations, in logs, the report lies above them.

# %%
agreement = fit.agreement()
worst = agreement["gap"].abs().nlargest(5).index
shown = agreement.loc[worst].set_index([*keys, "source"])
mk.charts.table(shown, "The five reports that fit worst", {"gap": 1}, source=agreement)

# %% [markdown]
# Among thousands of reports, a few gaps of 3 or 4 arise by chance. One that stands well apart from
# the rest may be a misprint, or a change in counting, and is worth asking its country about.
#
# ## The stronger test: hidden reports
#
# So far we have marked the model on questions whose answers it had seen. That is the dashed arrow
# in [the first picture](#figure-replicates). A high report raises the estimate of its own true flow.
# That raises its replicates, and so the report ends up near their middle, with a p-value near a
# half. The more accurate its source, the harder it pulls. A hump is therefore built in, even for a
# perfect model.
#
# Hidden reports have no such pull. We give `goodness` the two tables that we put aside.

# %%
at_random = fit.goodness(hidden)
whole = fit.goodness(its_reports)  # the whole of the silenced country

# %% jupyter={"source_hidden": true} tags=["hide-input"]
tests = {"Fitted": seen, "Hidden at random": at_random, f"All of {silenced}": whole}
shapes = pd.DataFrame({name: test.histogram()["all"] for name, test in tests.items()})
mk.charts.lines(
    shapes.assign(even=0.1),
    "P-values of fitted and hidden reports",
    "Share in each tenth",
    dashed=["even"],
    source=seen.reports,
)

# %% [markdown] tags=["example:europe"]
# The fitted reports have their hump, but the line for those hidden at random is nearly flat. So the
# hump came from using the reports twice, and not from intervals that are too wide.

# %% jupyter={"source_hidden": true}
say(
    f"The 90% intervals hold {seen.coverage:.0%} of the fitted reports, "
    f"{at_random.coverage:.0%} of those hidden at random, and {whole.coverage:.0%} of "
    f"{silenced}'s. The second figure is the one to judge the intervals by. One country's "
    "reports share that country's quirks, so their p-values can lean or bunch together without "
    "the model being wrong elsewhere."
)

# %% [markdown]
# ### Against simpler methods
#
# A model should beat the simplest thing that you could do without it. To fill a gap in one
# reporter's figures for a pair, that is **interpolation**: draw a straight line, in logs, between
# the years on either side. If it reported 100 in 2004 and 400 in 2006, we guess 200 for 2005, which
# is a doubling each year. At the end of a series, we repeat the nearest year.
#
# First we lay the kept reports out with a row for each series, and a column for each year.

# %%
series = kept.set_index(keys)[["sent", "received"]]  # keys: origin, destination, year
series = series.rename_axis(columns="direction")
by_year = series.stack().unstack("year")

# %% [markdown]
# Then pandas fills the gaps along each row. `log1p` takes log(1 + count), and `expm1` undoes it.

# %%
logs = np.log1p(by_year)
filled_logs = logs.interpolate(axis="columns", limit_direction="both")
filled_in = np.expm1(filled_logs)
interpolated = filled_in.stack().rename("Interpolation").reset_index()  # a long table

# %% [markdown]
# The two methods of [chapter 13](13_harmonising.ipynb), MIMOSA and EM, are rivals too. They estimate
# a corrected flow, so to predict a report we divide that by the reporter's correction factor. A
# country that reports nothing has no factor, so it gets the median one.
#
# The folded cell does that. Its function `predictions` gives a row for each hidden report, with the
# `observed` figure and each method's guess.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
harmonised = mk.europe.harmonise(kept, benchmark)
factors = harmonised.factors.fillna(harmonised.factors.median()).stack()
completed = {
    name: mk.europe.complete(harmonised, countries, pairs, method=method).flows
    for name, method in {"MIMOSA": "components", "EM": "em"}.items()
}


def predictions(test):
    """Each hidden report, and what each method says of it."""
    table = test.reports.rename(columns={"median": "IMEM"}).merge(interpolated, how="left")
    reporter = table["origin"].where(table["direction"] == "sent", table["destination"])
    factor = factors[list(zip(reporter, table["direction"], strict=True))].to_numpy()
    for name, filled in completed.items():
        table[name] = table[keys].merge(filled, how="left")["flow"] / factor
    if table["Interpolation"].notna().any():  # score every method on the same reports
        table = table.dropna(subset="Interpolation")
    return table[["observed", "IMEM", "Interpolation", "MIMOSA", "EM"]]


# %%
guesses = predictions(at_random)
mk.charts.table(guesses.head(), "Five hidden reports, and four guesses", source=seen.reports)

# %% [markdown]
# Five rows cannot pick a winner. So we score all four methods on all the same reports, by the error
# that we met above: the median gap in log(1 + count).


# %%
def typical_error(table):
    logs = np.log1p(table)
    # Take the observed figure from each method's guess, row by row.
    misses = logs.drop(columns="observed").sub(logs["observed"], axis="index")
    return misses.abs().median()


# %%
scores = pd.DataFrame({"Hidden at random": typical_error(guesses)})
scores[f"All of {silenced}"] = typical_error(predictions(whole))
title = "Error on hidden reports; smaller is better"
mk.charts.table(scores, title, 2, source=seen.reports)

# %% [markdown]
# Read down each column, and remember that an error of 0.4 is a factor of 1.5. Interpolation has no
# score for the silenced country, since it has nothing to draw a line between.

# %% [markdown] tags=["example:europe"]
# Here IMEM wins. It can weigh a partner's report by its accuracy, and average over the pair's other
# years. But these reports were simulated from IMEM's own assumptions, with errors that are new in
# every year, so the contest is tilted in its favour.

# %% [markdown]
# `backtest` makes a test of this kind in one call. It hides a tenth of the reports that the fit was
# given, fits again, and scores the model beside a rival that repeats a nearby report. Its errors are
# means, and so are larger than the medians above.

# %%
fit.backtest()

# %% [markdown]
# ### On real reports
#
# We ran the same test on the real reports of 31 countries, which we may not redistribute. The table
# sets our scores there beside those above.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
real = mk.datasets.load("imem_real_scores").query("test == 'random tenth'")
real_errors = real.set_index("model")["median_error"]
beside = pd.DataFrame(
    {
        "This chapter's reports": scores["Hidden at random"][["IMEM", "Interpolation"]],
        "Real reports, 2002–2008": {
            "IMEM": real_errors["draft"],
            "Interpolation": real_errors["rival"],
        },
    }
)
mk.charts.table(
    beside, "Median error on a hidden tenth of the reports", 2, source=[seen.reports, real]
)

# %% [markdown]
# On real reports IMEM loses, and by a wide margin. Real reporters repeat their errors from year to
# year, so a reporter's own neighbouring figures are the best guide to its next one. The draft's
# model does not expect that. Its intervals are still about the right width, as the
# [validation page](validation_europe.md) shows. [Chapter 23](23_imem_in_practice.ipynb) changes the
# model so that errors can last, and it then beats interpolation.
#
# Hiding reports costs data. To compare two versions of the model without hiding anything, the ArviZ
# library offers **leave-one-out** scores. After `import arviz as az`, `az.loo(fit.posterior.arviz)`
# estimates from one fit how well each report would be predicted if it alone were left out.
#
# ## Try it: models that are wrong on purpose
#
# What does a bad model look like? To find out, we break ours in three ways, each by a prior so firm
# that the data cannot overrule it. Quick fits to ten countries are enough to show the shapes.
#
# - With **errors too small**, the model believes that every report is good to about 10%.
# - With **errors too large**, it believes that reports are typically out by a factor of six.
# - With **undercounts swapped**, it believes that senders record 90% and receivers only 40%.
#
# The chart opens on the third. Guess the shape that each of the others will give, and then choose
# it. Switch to the fitted reports too, to see how far they give the fault away.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
few_kept, few_hidden = mk.europe.hide(
    flows.query("origin in @ten and destination in @ten"), 0.25, seed=1
)


def accuracies(precision):
    firm = mk.priors.Gamma(shape=1e5, rate=1e5 / precision, log_scale=False)
    return {"accuracy_sent": firm, "accuracy_received": firm}


faults = {
    "none": {},
    "errors too small": accuracies(100),
    "errors too large": accuracies(0.3),
    "undercounts swapped": {
        "undercount_sent": mk.priors.Beta(alpha=9e4, beta=1e4),
        "undercount_received": mk.priors.Beta(alpha=4e4, beta=6e4),
    },
}
quick = {"method": "quick", "free": [], "warn": False}  # no warnings: we know that they are wrong
fits = {
    name: mk.europe.imem(few_kept, measurement, countries, pairs, priors=priors, **quick)
    for name, priors in faults.items()
}


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def shape(fault, reports):
    test = fits[fault].goodness(reports)
    note = f"The 90% intervals hold {test.coverage:.0%}, and the error is {test.log_error:.2f}."
    return test.histogram("direction").assign(even=0.1), note


mk.widgets.Explorer(
    shape,
    {
        "fault": mk.widgets.Control("Fault", faults.keys(), start="undercounts swapped"),
        "reports": mk.widgets.Control("Reports", {"hidden": few_hidden, "fitted": None}),
    },
    title="What a fault does to the p-values",
    unit="Share in each tenth",
    dashed=["even"],
    limits=(0, 0.5),
    source=seen.reports,
)

# %% [markdown]
# **Reading a histogram of p-values**
#
# | Shape, on hidden reports | Meaning |
# |---|---|
# | Flat | The intervals are about right |
# | A U | Too many surprises: the intervals are too narrow |
# | A hump | Too few: they are too wide |
# | High on the left | Reports are above their predictions |
# | High on the right | Reports are below them |
#
# With swapped undercounts, the model expects too much from senders and too little from receivers.
# So the two lines tilt opposite ways. Pooled, the tilts would partly cancel, and we might miss the
# fault or blame the width of the intervals. Always split p-values by group.
#
# ## When these checks fail
#
# They test the model of the *reports*. Double every true flow and halve every share recorded, and
# each replicate stays exactly as it was: 60% of 1,000 and 30% of 2,000 are both 600.
# A model can pass every check here and still have the level
# of migration wrong. Only outside evidence, such as a census, can test that.
#
# ### Where we depart from the draft
#
# - We give the randomised p-value beside the draft's, and use it by default.
# - The hidden-report tests are ours. A hump among fitted reports does not by itself show over-wide
#   intervals. Judge by hidden ones, allowing for small whole counts, which land on an interval's
#   end and lift its coverage a little.
#
# ## Recap
#
# - A p-value places a report among its replicates. Under a good model, those of hidden reports are
#   spread evenly.
# - Fitted reports flatter the model, so judge it on reports that it has not seen.
# - Score the simplest rival on the same reports. A win on simulated data proves little.
# - Run these checks on every new set of reports. They cannot test the level of the true flows.
#
# ## Exercises
#
# ### Exercise 15.1 (easy)
#
# A country reports 0. Of 1,000 replicates, 700 are 0 and the rest are higher. What is the
# randomised p-value if $u = 0.5$?

# %% tags=["exercise"]
p_u = ...
check("15.1", p_u)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
p_u = (300 + 0.5 * 700) / 1_000
check("15.1", p_u)

# %% [markdown]
# ### Exercise 15.2 (easy)
#
# Most of a country's hidden reports have p-values above 0.9. Does it report `"more"` or `"fewer"`
# migrants than the model expects?

# %% tags=["exercise"]
it_reports = ...
check("15.2", it_reports)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
it_reports = "fewer"
check("15.2", it_reports)

# %% [markdown]
# ### Exercise 15.3 (medium)
#
# Hidden reports have normal errors with a standard deviation of 0.6 on the log scale, but a model
# believes that it is 0.3. What share of them fall in its 90% intervals? Simulate it, or use
# `scipy.stats.norm`. A normal 90% interval reaches 1.645 standard deviations each way.

# %% tags=["exercise"]
share_held = ...
check("15.3", share_held)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
real_misses = random.normal(0, 0.6, 1_000_000)
reach = 1.645 * 0.3  # how far the model's interval goes each way
share_held = (np.abs(real_misses) < reach).mean()
check("15.3", share_held)

# %% [markdown] tags=["example:europe"]
# ### Exercise 15.4 (medium)
#
# `goodness` takes a `level`, which is 0.9 unless you say otherwise, and its result has a
# `coverage`. Of the reports in `hidden`, what share lie in their 50% intervals?

# %% tags=["exercise", "example:europe"]
share_held = ...
check("15.4", share_held)

# %% jupyter={"source_hidden": true} tags=["solution", "example:europe"]
# A solution
share_held = fit.goodness(hidden, level=0.5).coverage
check("15.4", share_held)

# %% [markdown]
# ### Exercise 15.5 (hard)
#
# Break the data instead of the model. Double every figure in `hidden`, as if the countries had
# begun to count each migrant twice, and test `fit` on the result. Do the p-values now pile up on the
# `"left"` or on the `"right"` of their histogram?

# %% tags=["exercise"]
side = ...
check("15.5", side)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
doubled = hidden.assign(sent=2 * hidden["sent"], received=2 * hidden["received"])
# reports has a row for each report. You could also look at histogram().
p_values = fit.goodness(doubled).reports["p_randomised"]
side = "left" if p_values.mean() < 0.5 else "right"
check("15.5", side)

# %% [markdown]
# ### Exercise 15.6 (written)
#
# A draft press release says: "The model has been validated. Its 90% intervals held 90% of the
# figures that were hidden from it, so its estimate of total migration is reliable." Write a short
# comment for its author.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The test is a good one, but it does not support the last claim. The hidden figures were countries'
# reports, so it shows that the model predicts reports with intervals of the right width. If every
# true flow were twice as large, and half as many migrants were recorded, the test would come out
# exactly the same. The total rests on the experts' view of undercount, which it does not touch.
#
# Intervals can also hold their share simply by being wide, so we should give the error too, beside
# that of interpolation. I would write: "The model predicts the figures that countries report about
# as accurately as it claims to. The overall level of migration also depends on expert judgement."
#
# </details>

# %% [markdown]
# All the methods so far need a survey or a report. [Chapter 16](16_nowcasts.ipynb) asks what to do
# when the survey stops.
