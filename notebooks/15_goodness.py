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
# Bijak and Wiśniowski (2011).

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads chapter 14's tables. It also chooses a country to be `silenced`, and a
# `benchmark` country for chapter 13's methods.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Loads the data and chooses the examples. Your own files take their place under --data.
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (mk.datasets.load(f"europe_{n}") for n in names)
own = mk.datasets.replaced()
if "europe_flows" in own:  # never mix real reports with simulated figures
    pairs = pairs if "europe_pairs" in own else None
    world = world if "europe_world" in own else None
keys = ["origin", "destination", "year"]
reported = flows.groupby("destination")["received"].count()
silenced, benchmark = pick(["NL", "SE"], reported[reported > 0])
ten = reported.drop(silenced).nlargest(10).index

# %% [markdown]
# ## The idea: let the model report
#
# For each posterior draw, take the true flow, add the reporter's distortions and a *fresh* error,
# and draw a Poisson count. That is a **replicate** $n^*$. Its **p-value** sets the real report $n$
# among $N$ replicates:
#
# $$
# p = \frac{\#(n^* > n)}{N} .
# $$
#
# A value near 0 or 1 marks a report that the model finds surprising. If the model is right, a
# report is just one more replicate, and is as likely to fall in one place as another. Many
# p-values should then be spread evenly from 0 to 1.
#
# ### One report by hand
#
# Suppose that the true flow is about 100, that 70% are recorded, and that the error's precision is
# 4. The report was 120.

# %%
random = np.random.default_rng(1)
log_flow = random.normal(np.log(100), 0.2, 10_000)
replicates = random.poisson(np.exp(log_flow + np.log(0.7) + random.normal(0, 4**-0.5, 10_000)))
p_value = (replicates > 120).mean()

# %% jupyter={"source_hidden": true}
say(f"Of the 10,000 replicates, {p_value:.0%} are above the report, so p = {p_value:.2f}.")

# %% [markdown]
# The report is high, but not remarkably so.
#
# ### Small counts
#
# Ties spoil the even spread. If a count is usually zero, few replicates are ever *above* it. The
# cure is to count a random share $u$ of the ties as well:
#
# $$
# p_u = \frac{\#(n^* > n) + u \times \#(n^* = n)}{N} .
# $$

# %%
counts = random.poisson(0.7, 4_000)  # small reports
copies = random.poisson(0.7, (1_000, 4_000))  # a perfect model's replicates of each
above = (copies > counts).mean(axis=0)
ties = (copies == counts).mean(axis=0)
u = random.random(4_000)
means = pd.Series({"Ignored": above.mean(), "Broken at random": (above + u * ties).mean()})
means = means.rename_axis("ties").rename("mean p-value")
mk.charts.table(means, "A perfect model's p-values", 2, source="Made-up example")

# %% [markdown]
# An even spread has a mean of a half. Only the second kind of p-value has it.

# %% [markdown]
# ## All of Europe
#
# We will want reports that the model has never seen. So before fitting, we hide all of one
# country's reports within Europe, and then a tenth of what remains. As in chapter 14, the fit is a
# quick one.

# %%
rest, its_reports = mk.europe.hide(flows, country=silenced)
kept, hidden = mk.europe.hide(rest, 0.1, seed=1)
fit = mk.europe.imem(kept, measurement, countries, pairs, world, method="quick", seed=1)
seen = fit.goodness()
seen

# %% [markdown]
# `goodness` does the calculation above for every report. An even spread would follow the diagonal
# in the first chart, and be flat in the second.

# %%
steps = seen.distribution("direction", randomised=False)
mk.charts.lines(
    steps.assign(even=steps.index),
    "P-values that ignore ties, by direction (as in the draft's Figure 1)",
    "Share at or below",
    dashed=["even"],
    source=seen.reports,
)

# %%
classes = pd.concat([seen.histogram(), seen.histogram("accuracy")], axis=1)
mk.charts.lines(
    classes.assign(even=0.1),
    "P-values by accuracy class (as in its Figures 2 and 3)",
    "Share in each tenth",
    dashed=["even"],
    source=seen.reports,
)

# %% [markdown] tags=["example:europe"]
# The p-values bunch in the middle, most of all for the Nordic registers. The draft found the same,
# and concluded that its intervals are too wide. Hold that thought.

# %% [markdown]
# We can also measure how far each report is from the mean of its replicates, as the draft's Table 4
# does. A few huge flows dominate the mean error, while the median describes a typical one.

# %%
errors = seen.errors().rename({False: "Within Europe", True: "Rest of the world"})
errors = errors.rename_axis([None, None])
mk.charts.table(errors, "Absolute errors, in people", source=seen.reports)

# %% [markdown]
# ## The stronger test: hidden reports
#
# Each fitted report helped to estimate its own true flow, and so pulled its replicates towards
# itself. The more accurate its class, the harder it pulled. A hump is therefore built in, even for
# a perfect model. Hidden reports have no such pull.

# %%
at_random = fit.goodness(hidden)
whole = fit.goodness(its_reports)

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
# the years on either side. At the end of a series, repeat the nearest year.

# %%
series = kept.set_index(keys)[["sent", "received"]].rename_axis(columns="direction")
logs = np.log1p(series).stack().unstack("year")
lines = np.expm1(logs.interpolate(axis=1, limit_direction="both"))
interpolated = lines.stack().rename("Interpolation").reset_index()

# %% [markdown]
# The methods of [chapter 13](13_harmonising.ipynb) predict a report too: complete the harmonised
# table, and divide by the reporter's correction factor. A country that reports nothing has no
# factor, so it gets the median one. The folded cell does that.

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


# %% [markdown]
# We score all four on the same reports, by the median absolute error in log(1 + count).

# %%
scores = {}
for name, test in {"Hidden at random": at_random, f"All of {silenced}": whole}.items():
    logs = np.log1p(predictions(test))
    misses = logs.drop(columns="observed").sub(logs["observed"], axis=0)
    scores[name] = misses.abs().median()
mk.charts.table(
    pd.DataFrame(scores), "Error on hidden reports; smaller is better", 2, source=seen.reports
)

# %% [markdown]
# An error of 0.4 is a factor of 1.5. Interpolation has no score for the silenced country, since it
# has nothing to draw a line between.

# %% [markdown] tags=["example:europe"]
# Here IMEM wins. It can weigh a partner's report by its accuracy, and average over the pair's other
# years. But these reports were simulated from IMEM's own assumptions, with errors that are new in
# every year, so the contest is tilted in its favour.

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
# To compare two versions of the model without hiding anything, ArviZ's `az.loo(fit.posterior.arviz)`
# estimates from one fit how well each report would be predicted if it alone were left out.
#
# ## Try it: models that are wrong on purpose
#
# To learn the shapes, we break the model in three ways, each by a prior so firm that the data
# cannot overrule it. Quick fits to ten countries are enough to show the shapes.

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
        "fault": mk.widgets.Control("Fault", faults.keys()),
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
# The swapped undercounts tilt the two directions opposite ways. Pooled, they would look like a U,
# so always split p-values by group.
#
# ## When these checks fail
#
# They test the model of the *reports*. Double every true flow and halve every share recorded, and
# each replicate stays exactly as it was. A model can pass every check here and still have the level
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
p_star = ...
check("15.1", p_star)

# %% jupyter={"source_hidden": true} tags=["solution"]
p_star = (300 + 0.5 * 700) / 1_000
check("15.1", p_star)

# %% [markdown]
# ### Exercise 15.2 (easy)
#
# Most of a country's hidden reports have p-values above 0.9. Does it report `"more"` or `"fewer"`
# migrants than the model expects?

# %% tags=["exercise"]
it_reports = ...
check("15.2", it_reports)

# %% jupyter={"source_hidden": true} tags=["solution"]
it_reports = "fewer"
check("15.2", it_reports)

# %% [markdown]
# ### Exercise 15.3 (medium)
#
# Hidden reports have normal errors with a standard deviation of 0.6 on the log scale, but a model
# believes that it is 0.3. What share of them fall in its 90% intervals? Simulate it, or use
# `scipy.stats.norm`.

# %% tags=["exercise"]
share_held = ...
check("15.3", share_held)

# %% jupyter={"source_hidden": true} tags=["solution"]
share_held = (np.abs(random.normal(0, 0.6, 1_000_000)) < 1.645 * 0.3).mean()
check("15.3", share_held)

# %% [markdown] tags=["example:europe"]
# ### Exercise 15.4 (medium)
#
# `goodness` takes a `level`. Of the reports in `hidden`, what share lie in their 50% intervals?

# %% tags=["exercise", "example:europe"]
share_held = ...
check("15.4", share_held)

# %% jupyter={"source_hidden": true} tags=["solution", "example:europe"]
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
doubled = hidden.assign(sent=2 * hidden["sent"], received=2 * hidden["received"])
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

# %% [markdown] jupyter={"source_hidden": true} tags=["solution"]
# The test is a good one, but it does not support the last claim. The hidden figures were countries'
# reports, so it shows that the model predicts reports with intervals of the right width. If every
# true flow were twice as large, and half as many migrants were recorded, the test would come out
# exactly the same. The total rests on the experts' view of undercount, which it does not touch.
#
# Intervals can also hold their share simply by being wide, so we should give the error too, beside
# that of interpolation. I would write: "The model predicts the figures that countries report about
# as accurately as it claims to. The overall level of migration also depends on expert judgement."

# %% [markdown]
# All the methods so far need a survey or a report. [Chapter 16](16_nowcasts.ipynb) asks what to do
# when the survey stops.
