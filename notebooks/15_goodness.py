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
# Bijak and Wiśniowski (2011). The fits take a minute or two in all.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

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
print(f"p = {(replicates > 120).mean():.2f}")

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
counts, copies = random.poisson(0.7, 4_000), random.poisson(0.7, (1_000, 4_000))
above, ties = (copies > counts).mean(axis=0), (copies == counts).mean(axis=0)
print(f"A perfect model's mean p-value: {above.mean():.2f}")
print(f"With ties broken at random:     {(above + random.random(4_000) * ties).mean():.2f}")

# %% [markdown]
# ## All of Europe
#
# We will want reports that the model has never seen. So before fitting, we hide all of one
# country's reports within Europe, and then a tenth of what remains.

# %%
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (mk.datasets.load(f"europe_{n}") for n in names)
own = mk.datasets.replaced()
if "europe_flows" in own:  # never mix real reports with simulated figures
    pairs = pairs if "europe_pairs" in own else None
    world = world if "europe_world" in own else None

reported = flows.groupby("destination")["received"].count()
silenced, benchmark = pick(["NL", "SE"], reported[reported > 0])
rest, its_reports = mk.europe.hide(flows, country=silenced)
kept, hidden = mk.europe.hide(rest, 0.1, seed=1)
fit = mk.europe.imem(kept, measurement, countries, pairs, world, seed=1)
seen = fit.goodness()
seen

# %% [markdown]
# `goodness` does the calculation above for every report. An even spread would follow the diagonal
# in the first chart, and be flat in the second.

# %%
steps = seen.distribution("direction", randomised=False)
mk.charts.lines(
    steps.assign(even=steps.index),
    "The draft's p-values, by direction (its Figure 1)",
    "Share at or below",
    dashed=["even"],
    source=seen.reports,
)

# %%
classes = pd.concat([seen.histogram(), seen.histogram("accuracy")], axis=1)
mk.charts.lines(
    classes.assign(even=0.1),
    "P-values by accuracy class (its Figures 2 and 3)",
    "Share in each tenth",
    dashed=["even"],
    source=seen.reports,
)

# %% [markdown] tags=["example:europe"]
# The p-values bunch in the middle, most of all for the Nordic registers. The draft found the same,
# and concluded that its intervals are too wide. Hold that thought.

# %% [markdown]
# The draft's Table 4 gives the error of the replicates' mean. A few huge flows dominate the mean
# error, while the median describes a typical one.

# %%
printed = mk.datasets.load("imem_errors").set_index(["world", "direction"])
errors = pd.concat({"Ours": seen.errors(), "Draft": printed}, axis=1)
errors = errors.rename({False: "Within Europe", True: "Rest of the world"}).rename_axis(
    [None, None]
)
mk.charts.table(errors, "Absolute errors, in people", source=[seen.reports, printed])

# %% [markdown]
# ## The stronger test: hidden reports
#
# Each fitted report helped to estimate its own true flow, and so pulled its replicates towards
# itself. The more accurate its class, the harder it pulled. A hump is therefore built in, even for
# a perfect model. Hidden reports have no such pull.

# %%
tests = {
    "Fitted": seen,
    "Hidden at random": fit.goodness(hidden),
    f"All of {silenced}": fit.goodness(its_reports),
}
fitted, at_random, whole = tests.values()
shapes = pd.DataFrame({name: test.histogram()["all"] for name, test in tests.items()})
mk.charts.lines(
    shapes.assign(even=0.1),
    "P-values of fitted and hidden reports",
    "Share in each tenth",
    dashed=["even"],
    source=seen.reports,
)

# %%
say(
    f"The 90% intervals hold {fitted.coverage:.0%} of the fitted reports, "
    f"{at_random.coverage:.0%} of those hidden at random, and {whole.coverage:.0%} of "
    f"{silenced}'s. The second figure is the one to judge the intervals by. One country's "
    "reports share that country's quirks, so their p-values can lean or bunch together without "
    "the model being wrong elsewhere."
)

# %% [markdown]
# ### Against chapter 13
#
# The older methods predict a report too: complete the harmonised table, and divide by the
# reporter's correction factor. A country that reports nothing has no factor, so it gets the median
# one. We score all three on the same reports, by the median absolute error in log(1 + count).

# %%
harmonised = mk.europe.harmonise(kept, benchmark)
factors = harmonised.factors.fillna(harmonised.factors.median()).stack()
keys = ["origin", "destination", "year"]


def older_error(method, test):
    table = test.reports.merge(
        mk.europe.complete(harmonised, countries, pairs, method=method).flows, on=keys
    )
    reporter = table["origin"].where(table["direction"] == "sent", table["destination"])
    predicted = (
        table["flow"] / factors[list(zip(reporter, table["direction"], strict=True))].to_numpy()
    )
    return (np.log1p(predicted) - np.log1p(table["observed"])).abs().median()


scores = {
    name: {
        "IMEM": test.log_error,
        "MIMOSA": older_error("components", test),
        "EM": older_error("em", test),
    }
    for name, test in list(tests.items())[1:]
}
mk.charts.table(
    pd.DataFrame(scores), "Error on hidden reports; smaller is better", 2, source=seen.reports
)

# %% [markdown]
# An error of 0.4 is a factor of 1.5. IMEM can weigh a partner's report by its accuracy, and borrow
# from the pair's other years. The older methods do neither, and give no interval to test. The
# [validation page](validation.md) repeats this on real reports, with IMEM's options too. There
# IMEM loses to a much simpler rival: a straight line between the same reporter's figures for the
# pair in other years. Real reporters repeat their errors, which the draft's model does not expect.
# So to fill one gap in a series of reports, interpolate. IMEM is for estimating the true flow.
#
# To compare two versions of the model without hiding anything, ArviZ's `az.loo(fit.posterior.arviz)`
# estimates from one fit how well each report would be predicted if it alone were left out.
#
# ## Try it: models that are wrong on purpose
#
# To learn the shapes, we break the model in three ways, each by a prior so firm that the data
# cannot overrule it. Ten countries and short runs are enough, so these fits are not held to the
# usual convergence checks.

# %%
ten = reported.drop(silenced).nlargest(10).index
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
short = {"seed": 1, "draws": 250, "warn": False}  # too short to publish, but shapes show
fits = {
    name: mk.europe.imem(few_kept, measurement, countries, pairs, priors=priors, free=[], **short)
    for name, priors in faults.items()
}


# %%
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
# - Our Table 4 leaves out the reports that we hid.
#
# ## Exercises
#
# ### Exercise 15.1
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
# ### Exercise 15.2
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
# ### Exercise 15.3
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

# %% [markdown]
# All the methods so far need a survey or a report. [Chapter 16](16_nowcasts.ipynb) asks what to do
# when the survey stops.
