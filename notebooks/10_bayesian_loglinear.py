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
# # Bayesian log-linear model
#
# Chapter 6 kept the survey's totals for each citizenship and each year. But the census has a view
# on which citizenships are large, and new arrivals' registrations with a doctor have one on which
# years were busy. If you let them into the model as priors, do the estimates change? Should they?
#
# After this chapter you can:
#
# - write a small model in PyMC, sample it, and read the result;
# - fit the offset models with priors, and add the streams with their uncertainty;
# - explain why weighted counts drown any prior, and put that right;
# - smooth a table of flows between places.
#
# It builds on [chapter 6](06_offsets.ipynb) and [chapter 9](09_priors.ipynb), and follows Disney
# (2015, sections 5.3.1, 5.4.1, 6.3 and 7.3). **PyMC** is a Python library for writing Bayesian
# models. We write one small model in it by hand. Its first fit takes up to a minute, while PyMC
# compiles it, which means turning it into fast machine code.

# %%
import numpy as np
import pandas as pd
import pymc as pm

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell below prepares the data, and you need not read it. It sets these names:
#
# - `sources`, the survey's and the administrative counts for ten citizenships and "All other", in
#   the columns `citizenship`, `year`, `stream`, `survey` and `admin`;
# - `country`, the citizenship that we take as an example;
# - `contacts`, the number of migrants whom the survey interviewed;
# - `flows_of(fit)`, which gives a fit's flows labelled by stream, citizenship and year, in the
#   columns `lower`, `median` and `upper`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
given = mk.datasets.load("uk_sources")
sizes = given.groupby("citizenship")["survey"].sum().drop("All other", errors="ignore")
ten = ["Australia", "China", "France", "Germany", "India"]
ten = pick([*ten, "Pakistan", "Philippines", "Poland", "South Africa", "USA"], sizes)
country = pick(["India"], sizes[ten])[0]
contacts = mk.datasets.load("uk_survey_by_reason")["contacts"].sum()
keys = ["stream", "citizenship", "year"]


def merged(rows, by):
    labels = rows["citizenship"].where(rows["citizenship"].isin(ten), "All other")
    return rows.assign(citizenship=labels).groupby(by, as_index=False).sum()


def flows_of(fit):
    return fit.intervals().set_index(keys).sort_index()


complete = given[["survey", "admin"]].notna().all(axis=1)
complete = complete.groupby([given["citizenship"], given["year"]]).transform("all")
sources = merged(given[complete], keys).drop(columns="eu")
sources["admin"] = sources["admin"].clip(lower=1)
priors = {}  # filled below, if there is a census
known = {}  # likewise, if the truth is known

# %% [markdown]
# ## The idea
#
# Recall chapter 6. Immigrants are split into two **streams**, students and others. Each stream has
# an administrative count, from university records or National Insurance, which has good detail but
# the wrong level. That count is the **offset**. The model scales it up or down until it agrees
# with the survey, by one overall factor, one factor for each citizenship and one for each year.
#
# This chapter keeps that model, and gives each factor a prior. In the picture, an arrow means
# "helps to produce". Fitting works against the arrows, from what we observed back to the unknowns.
#
# **The Bayesian log-linear model, for one stream**
#
# ![An overall level, a citizenship effect and a year effect each have a prior. With the administrative count they give the expected flow. The survey count and the true flow are both Poisson counts around it.](figures/10_loglinear.svg)

# %% [markdown] tags=["equation-loglinear"]
# In symbols, for citizenship $i$ in year $t$:
#
# $$
# n_{it} \sim \text{Poisson}(\mu_{it}), \qquad \log \mu_{it} = \lambda + \lambda_i + \lambda_t + \log m_{it} .
# $$
#
# - $n_{it}$ is the survey's count. The sign $\sim$ reads "is drawn from", and the Poisson
#   distribution is the usual one for a count that varies by chance around a mean.
# - $\mu_{it}$ is that mean, the expected flow, and $m_{it}$ is the offset.
# - $\lambda$ is the overall level, $\lambda_i$ the citizenship's **effect** and $\lambda_t$ the
#   year's. They are the logarithms of the three factors, so adding them multiplies the factors. An
#   effect of 0 changes nothing, and one of 0.1 adds about 10%.
#
# Raising $\lambda$ and lowering every $\lambda_i$ by the same amount would change no flow, so
# something must be held still. We fix the effects for "All other" and for the last year at zero.
# They are the **reference**, against which the other effects are measured.
#
# What is new is that each remaining $\lambda$ has a normal prior, with a mean and a precision. The
# true flow $y_{it}$ is then one more Poisson count with the same mean,
# $y_{it} \sim \text{Poisson}(\mu_{it})$, since the number who really came also varies by chance.
#
# ### Sampling
#
# Chapter 9 found a posterior by trying each candidate value in turn. But 100 candidates for each
# of just five unknowns make ten billion combinations, and we shall have dozens of unknowns.
#
# Instead, a **sampler** wanders among the possible values, and visits each as often as the
# posterior says that it should. Each visit is a **draw**: one plausible value for every unknown.
# From a few thousand draws we read off what we need. Their median is our estimate, and their
# middle 95% is a **credible interval**, which holds the unknown with a probability of 95% if the
# model and priors are right.
#
# ## A small case by hand
#
# Here are two citizenships and two years, made up.

# %%
small = pd.DataFrame(
    {
        "citizenship": ["A", "A", "All other", "All other"],
        "year": [2009, 2010, 2009, 2010],
        "stream": "other",
        "survey": [30, 65, 190, 210],
        "admin": [80, 100, 300, 300],
    }
)
ratios = small.assign(ratio=small["survey"] / small["admin"])
mk.charts.table(ratios, "Two sources", {"ratio": 2}, source="Made-up example")

# %% [markdown]
# The survey finds fewer people than the register in every row. The ratio is lower for A than for
# the rest, and lower in 2009 than in 2010. So we expect all three effects to be negative.
#
# ### Step 1: write the model
#
# A's effect applies only to A's rows, and 2009's only to that year's. We mark those rows with
# True, which counts as 1 in arithmetic, while False counts as 0.

# %%
# to_numpy drops the labels, because PyMC works on plain lists of numbers.
is_a = (small["citizenship"] == "A").to_numpy()
is_2009 = (small["year"] == 2009).to_numpy()
offset = small["admin"].to_numpy()

# %% [markdown]
# Every line indented under `with pm.Model()` becomes part of the model. First come the three
# priors, in which `mu` is the mean and `tau` the precision. They are **vague**: a precision of
# 0.0001 is a standard deviation of 100, which rules nothing out. The rest is
# [the model's equation](#equation-loglinear), and `observed=` tells PyMC which counts we saw.

# %%
with pm.Model() as model:
    overall = pm.Normal("overall", mu=0, tau=0.0001)
    effect_a = pm.Normal("effect_a", mu=0, tau=0.0001)
    effect_2009 = pm.Normal("effect_2009", mu=0, tau=0.0001)

    log_ratio = overall + effect_a * is_a + effect_2009 * is_2009
    # pm.math.exp is np.exp for a quantity that is still unknown.
    expected = offset * pm.math.exp(log_ratio)
    pm.Poisson("survey", expected, observed=small["survey"])

# %% [markdown]
# ### Step 2: sample it
#
# Nothing has been estimated yet. `mk.bayes.sample` runs the sampler, and the `seed` makes its
# random choices repeatable.

# %%
by_hand = mk.bayes.sample(model, seed=1)
by_hand

# %% [markdown]
# The sampler ran four times over, in four **chains**, and made 4,000 draws in all. The last line
# says whether they can be trusted. migkit always checks, and warns if they cannot;
# [chapter 12](12_sensitivity.ipynb) explains the checks. (The "effective sample size" among them
# counts draws. It is not the survey's, which we meet below.)
#
# ### Step 3: look at the draws
#
# We put the draws in a table, with one row for each. Anything that we compute from a row is a draw
# too. For A in 2010, the expected flow is its offset of 100, times the overall factor and A's own.

# %%
draws = pd.DataFrame()
for name in ["overall", "effect_a", "effect_2009"]:
    draws[name] = by_hand.flat(name)  # the four chains, end to end

draws["A in 2010"] = 100 * np.exp(draws["overall"] + draws["effect_a"])
mk.charts.table(draws.head(), "The first five draws", 2, source="Made-up example")

# %% [markdown]
# Each row is one account that could have produced the four survey counts. No single row matters.
# We want the middle of each column, and the values that cut off 2.5% at each end.

# %% tags=["table-by-hand"]
limits = draws.quantile([0.025, 0.5, 0.975]).T  # .T swaps rows and columns
limits.columns = ["lower", "median", "upper"]
mk.charts.table(limits, "Medians and 95% intervals", 2, source="Made-up example")

# %% [markdown]
# All three effects are negative, as we expected. A's is about −0.25, a factor of
# $e^{-0.25} = 0.78$. Its expected flow in 2010 is about 57, and we got the interval for that with
# no further theory. In the same way, adding the students to the others in each draw gives the
# total and its interval. A fit from migkit does that for you, and lists the result as the stream
# "total". Its method `totals` adds up any other set of flows in the same way.
#
# ### The same from migkit
#
# `mk.uk.loglinear` fits this model to a table of any size.

# %%
small_fit = mk.uk.loglinear(small, seed=1)
effects = small_fit.parameters()
mk.charts.table(effects, "Effects on the log scale", 2, source="Made-up example")

# %% [markdown]
# Each name gives the stream, here "other", and then the effect. The figures agree with the first
# three rows of [our own table](#table-by-hand), apart from the small randomness of sampling.
#
# ## Ten citizenships
#
# Disney keeps ten large flows and merges the rest into "All other", since each citizenship needs a
# prior of its own. `sources` has been merged in that way, and a citizenship's year is left out if
# either source has a gap in it. We start with vague priors again.

# %%
vague = mk.uk.loglinear(sources, seed=1)
vague

# %% [markdown]
# The fit names its reference, and counts its priors: one for each effect in each stream. It ends
# with any cautions, and we come back to those. Vague priors add no information, so the answer
# should be chapter 6's. We check that on one citizenship's non-students.

# %%
chapter_6 = mk.uk.offsets(sources).flows.set_index(keys)["median"]
compared = flows_of(vague).assign(chapter_6=chapter_6)
one_country = compared.loc["other", country]
mk.charts.table(one_country, f"Non-students from {country}, with vague priors")

# %% jupyter={"source_hidden": true}
say(
    "The medians match chapter 6's. Over all citizenships and streams, the largest gap is "
    f"{(compared['median'] / compared['chapter_6'] - 1).abs().max():.1%}."
)

# %% [markdown]
# But look at how close `lower` is to `upper`. No sample survey is that exact. The model has taken
# each weighted count as that many separate observations, when one interview stands for hundreds of
# people. So the survey strays from the model much further than it expects, and the fit cautions us
# when that happens. We mend it shortly, after we have seen what it does to the priors.
#
# ### Informative priors
#
# An **informative** prior is one that does rule some values out. As in chapter 9, Disney centres
# each citizenship's prior on the 2001 census. He centres each year's on **Flag 4**, the count of
# people from abroad who register with a family doctor. His Table 6.1 prints the 36 means that the
# real sources gave.

# %%
printed = mk.datasets.load("thesis_loglinear_priors")
# pivot lays the means out with a row for each effect and a column for each stream.
means = printed.pivot(index="effect", columns="stream", values="mean")
mk.charts.table(means, "The thesis's prior means, on the log scale", 2, source=printed)

# %% [markdown]
# A mean above zero says that the offset needs scaling up by more than the reference does. The
# years' means are modest: the largest, 0.39, is a factor of about 1.5. Some citizenships' are
# huge. For Polish non-students, −3.52 is a factor of 0.03, because the census was taken before
# Poland joined the EU. For Australian students, 2.83 is a factor of 17, because a census count of
# all Australians is being compared with a count of students alone.
#
# How firmly should such means be held? The thesis tries four **levels** of precision. Here are
# five of the priors.

# %%
some = printed.query("effect in ['Australia', 'Poland', '2004']")
# Label the rows, and leave out the one for Polish students.
some = some.set_index(["stream", "effect"]).drop(("student", "Poland"))
mk.charts.table(some, "Means, and precisions at each level", {"mean": 2}, source=printed)

# %% [markdown]
# With a precision of 1, a prior's 95% interval reaches a factor of about 7 either way. With 100 it
# reaches about 20%, and with 10,000 about 2%. The years' priors, from Flag 4, are firmer than the
# citizenships', from the census. Both kinds are looser for students. The levels mostly tighten,
# though level 3 loosens some priors, such as Poland's.

# %% [markdown] tags=["needs:uk_census", "needs:uk_flag4"]
# With a census and registrations of your own, `loglinear_priors` works out the means and attaches
# the thesis's precisions. The folded cell loads `census`, a count for each citizenship, and
# `flag4`, a count for each year.

# %% jupyter={"source_hidden": true} tags=["hide-input", "needs:uk_census", "needs:uk_flag4"]
census = merged(mk.datasets.load("uk_census"), "citizenship").set_index("citizenship")
census = census["count"][sources["citizenship"].unique()]
flag4 = mk.datasets.load("uk_flag4").set_index("year")["count"][sources["year"].unique()]

# %% tags=["needs:uk_census", "needs:uk_flag4"]
from_census = {}
for level in [1, 2, 3, 4]:
    from_census[level] = mk.uk.loglinear_priors(sources, census, flag4, level)

# priors holds the sets that we try below. With your own data, you would keep these.
priors = dict(from_census)  # dict makes a copy

# %% [markdown] tags=["example:uk"]
# The book's census is simulated, so we keep those priors for later, and use the thesis's real ones
# now. A set of priors is a dictionary, with names such as "other: Poland". The next cell replaces
# each level's set in `priors` with one made from the printed table.

# %% tags=["example:uk"]
for level in [1, 2, 3, 4]:
    priors[level] = {}
    # iterrows gives each row in turn, with its number, which we ignore as _.
    for _, row in printed.iterrows():
        name = f"{row['stream']}: {row['effect']}"
        precision = row[f"level_{level}"]
        priors[level][name] = mk.priors.Normal(mean=row["mean"], precision=precision)

priors[3]["other: Poland"]

# %% [markdown] tags=["example:uk"]
# That is one of them, with what it implies for the factor. Bear in mind that these priors describe
# the real sources, while our survey is simulated. They will show how hard a prior can pull, but
# our flows are not the thesis's results.

# %% [markdown]
# ### How much is the survey worth?
#
# In chapter 9, the posterior mean was an average of the prior and the data, weighted by their
# precisions. So we need the survey's precision. A Poisson count of 100 is uncertain by about 10%,
# which is a standard deviation of 0.1 in logs, and so a precision of 100. In general, a count of
# $n$ gives its logarithm a precision of about $n$. The prior's share of the weight is therefore
# about
#
# $$
# \frac{\tau}{\tau + n} ,
# $$
#
# where $\tau$ is the prior's precision, and $n$ is the survey's total for that citizenship or
# year. Suppose that the total is 300,000 people, but that it rests on the equivalent of 1,000
# interviews. Which of the two is $n$?

# %% tags=["table-shares"]
tau = pd.Series([10, 100, 1_000, 10_000], index=["10", "100", "1,000", "10,000"])
shares = pd.DataFrame()
shares["n = 300,000 people"] = 100 * tau / (tau + 300_000)
shares["n = 1,000 interviews"] = 100 * tau / (tau + 1_000)
shares.index.name = "prior precision"
mk.charts.table(shares, "The prior's weight, per cent", 2, source="Made-up example")

# %% [markdown]
# Counted as people, the survey outvotes a prior of precision 100 three thousand times, and even
# the firmest prior gets only 3% of the weight. Counted as interviews, a prior of precision 1,000
# is an equal partner. The interviews are the real evidence, so the second column is the right one.
#
# Chapter 4 called their number the **effective sample size**. It is the number of contacts divided
# by the **design effect**, which allows for unequal weights making each interview worth less.
# We assume a design effect of 1.5, so that three interviews are worth two. Given that size, the
# model scales the survey's evidence down to match.

# %%
size = mk.survey.effective_size(contacts=contacts, design_effect=1.5)
effective = mk.uk.loglinear(sources, seed=1, sample_size=size)

# %% [markdown]
# We now have two readings of the survey, both with vague priors. `vague` takes the weighted counts
# at face value, as the thesis had to, and `effective` does not. We try every level of priors on
# each.
#
# That needs no more sampling. `fit.approximate(priors)` moves the draws that we have to where the
# new priors would put them, and gives less say to those that still suit them badly. The result is
# then worth fewer draws, and is not trusted if it is worth too few. Level 0 stands for the vague
# priors.

# %%
readings = {"Weighted counts": vague, "Effective sample": effective}
fits = {}
for reading, fit in readings.items():
    # Each fit is filed under a pair of labels: its reading and its level.
    fits[reading, 0] = fit
    for level in priors:
        fits[reading, level] = fit.approximate(priors[level])

# %% [markdown]
# The next table gives two figures for each fit. One is the largest change in any flow from its
# value under vague priors. The other is the typical reach of an interval on each side of its
# median. The column `trusted` says whether the fit or its approximation passed its checks.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flows = {key: flows_of(fit) for key, fit in fits.items()}
rows = {}
for (reading, level), each in flows.items():
    change = each["median"] / flows[reading, 0]["median"] - 1
    width = (each["upper"] - each["lower"]) / each["median"]
    trusted = fits[reading, level].trusted if level else readings[reading].converged
    rows[reading, level] = {
        "largest change, %": 100 * change.abs().max(),
        "typical interval, ± %": 50 * width.median(),
        "trusted": trusted,
    }

influence = pd.DataFrame(rows.values(), pd.MultiIndex.from_tuples(rows))
influence = influence.rename_axis(["survey", "level"])
mk.charts.table(influence, "What the priors do", 1, source=effective.intervals())

# %% jupyter={"source_hidden": true} tags=["prose"]
changes = influence["largest change, %"]
widths = influence["typical interval, ± %"]
say(
    f"With weighted counts, no set of priors moves any flow by more than "
    f"{changes['Weighted counts'].max():.0f}%. With the effective sample, the same priors move "
    f"one by {changes['Effective sample'].max():.0f}%. And under vague priors, the typical "
    f"interval grows from ±{widths['Weighted counts', 0]:.0f}% to a more believable "
    f"±{widths['Effective sample', 0]:.0f}%."
)

# %% [markdown]
# This is what [the table of weights](#table-shares) led us to expect. (Flows are whole numbers, so
# one person more in a very small flow can show as a change of a per cent or two.) *If a prior
# seems to make no difference, check that the data have not been counted too many times.*
#
# ## Try it: when do priors matter?
#
# The chart opens on the firmest priors. Lower the level to 0, and watch the estimate return to the
# line marked "Vague". Then read the survey as weighted counts, and do it again.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:uk"]
truth = merged(mk.datasets.load("uk_truth"), keys).set_index(keys)["count"]
known["Truth"] = truth


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def one_flow(level, reading, citizenship, stream):
    shown = {"With these priors": flows[reading, level], "Vague": flows[reading, 0]["median"]}
    return {name: each.loc[stream, citizenship] for name, each in (shown | known).items()}


mk.widgets.Explorer(
    one_flow,
    {
        "level": mk.widgets.Control("Precision level", [0, *priors], start=len(priors)),
        "reading": mk.widgets.Control("Survey read as", list(readings), start="Effective sample"),
        "citizenship": mk.widgets.Control("Citizenship", sources["citizenship"].unique()),
        "stream": mk.widgets.Control("Stream", ["other", "student"]),
    },
    title="One flow, with its 95% interval",
    unit="Immigrants",
    dashed=["Truth"],
)

# %% [markdown] tags=["needs:uk_census", "needs:uk_flag4"]
# With the effective sample, the priors pull the estimate away from the vague one, and not always
# towards the truth. With the weighted counts, the two lines stay close together, in a very thin
# band.
#
# ### One prior at a time
#
# The levels change many priors together. The next control changes only one, starting from level 2
# and the effective sample. The upper chart shows that effect on the "natural scale", which means
# as a factor and not a log. Its prior is dashed, and each curve is scaled to a height of 1. The
# lower chart shows a citizenship's flows.
#
# One slider moves the prior's centre, and the other its precision. Until you move them, your curves
# hide the "baseline" ones of level 2. A posterior far from its prior shows that the survey has
# outvoted it, so moving the centre alone does little. Drag the precision to the right, and the
# posterior moves towards the prior. Now the centre matters too.

# %% jupyter={"source_hidden": true} tags=["hide-input", "needs:uk_census", "needs:uk_flag4"]
level_2 = effective.refit(priors[2])
centres = pd.Series({name: prior.mean for name, prior in priors[2].items()})
distances = (level_2.parameters()["median"] - centres).abs().dropna()
moved = pick(["other: Poland", "other: 2004"], distances)
mk.widgets.prior_sliders(level_2, moved, show=pick(["Poland", "India"], sizes[ten]))

# %% [markdown] tags=["needs:uk_census", "needs:uk_flag4"]
# The control uses `approximate` too, and the last line under the chart says how many draws the
# result is worth. In JupyterLab you can also choose any other prior, type exact values, and refit.

# %% [markdown] tags=["example:uk"]
# ## When the model fails
#
# A prior that matters can do harm. Our sources are simulated, so we know the true flows, which a
# folded cell has loaded as `truth`. We measure the error by adding up the gaps between estimate
# and truth, whatever their sign, as a percentage of all true migrants.
#
# It would be unfair to judge the real census by an invented truth. So here we use `from_census`,
# the priors from the simulated census and registrations, with the effective sample.


# %% tags=["example:uk"]
def error_of(fit):
    gaps = (flows_of(fit)["median"] - truth).dropna().abs()
    return 100 * gaps.groupby("stream").sum() / truth.groupby("stream").sum()


errors = pd.DataFrame({"vague": error_of(effective)})
for level in from_census:
    errors[f"level {level}"] = error_of(effective.approximate(from_census[level]))

mk.charts.table(errors, "Error against the truth, per cent", 1, source=truth)

# %% jupyter={"source_hidden": true} tags=["example:uk"]
say(
    "The priors do not help. From vague priors to level 4, the error for students goes from "
    f"{errors.loc['student', 'vague']:.1f}% to {errors.loc['student', 'level 4']:.1f}%, and for "
    f"others from {errors.loc['other', 'vague']:.1f}% to {errors.loc['other', 'level 4']:.1f}%."
)

# %% [markdown] tags=["example:uk"]
# There are two reasons. First, the priors are poor: the census is out of date, and neither it nor
# Flag 4 tells students from others. Second, they speak only of how citizenships and years compare
# with the reference. None of them can lift the overall level, which still comes from a survey that
# misses EU migrants.

# %% [markdown]
# ## A table of flows between places
#
# The thesis took its lead from a model of Brierley and others (2008), for flows from each place to
# every other. It has no offset. Instead it supposes that some places send many people, and some
# attract many. A flow should then be near its origin's **push** times its destination's **pull**.
#
# Two things can make a reported flow differ from that: the flow may really be unusual, or the
# report may be wrong. The model has an equation for each. For origin $i$ and a different
# destination $j$,
#
# $$
# \log y_{ij} \sim \text{N}(\lambda + \lambda_i + \lambda_j,\ \tau_*), \qquad \log n_{ij} \sim \text{N}(\log y_{ij},\ \tau) .
# $$
#
# The first says that the true flow $y_{ij}$ is near an overall level $\lambda$, plus a push
# $\lambda_i$ and a pull $\lambda_j$. The second says that the report $n_{ij}$ is near the true
# flow. Each place has both a push and a pull, which need not be equal. N is the normal
# distribution, given by its mean and then, as everywhere in this book, its precision: $\tau_*$ is
# the `model_precision` and $\tau$ the `report_precision`. The model is called
# **quasi-independence**, because it is chapter 4's independence with the moves from a place to
# itself left out.
#
# The folded cell loads moves between regions as `reports`, and hides one report to see how the
# model fills the gap.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
moves = mk.datasets.load("region_flows").set_index(["origin", "destination"])["count"]
origin, hidden = moves.index[1]
reports = moves.mask(moves.index == (origin, hidden))
mk.charts.table(reports[origin], f"Reported moves from {origin}", source=moves)

# %% [markdown]
# These are one origin's rows of `reports`, and the dash is the hidden one.
#
# A report differs from push and pull by both errors together, so their variances add, to
# $1/\tau + 1/\tau_*$. The data show that sum, but not how it divides. So it is the priors that say
# whether an odd report is a bad measurement or an unusual flow.
#
# We try both beliefs. A precision of 100 is a standard deviation of 0.1, or errors of about 10%. A
# gamma prior's mean is its shape over its rate, so a shape of 50 and a rate of 0.5 hold a
# precision near 100. First we give that prior to the model's precision, and leave the reports'
# vague.

# %%
# log_scale=False: this prior is for the precision itself, not the log of a factor.
good = mk.priors.Gamma(shape=50, rate=0.5, log_scale=False)
model_is_good = mk.uk.quasi_independence(reports, {"model_precision": good}, seed=1, draws=2_000)

# %% [markdown]
# Then we swap the two priors over.

# %%
unknown = model_is_good.priors["report_precision"]  # the vague default
reports_are_good = model_is_good.approximate({"report_precision": good, "model_precision": unknown})
reports_are_good

# %% [markdown]
# The quality line says how many draws the approximation is worth. Here are both sets of estimates
# for our origin.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def from_origin(fit):
    return fit.intervals().set_index(["origin", "destination"]).loc[origin]


mk.charts.lines(
    {
        "Reports are good": from_origin(reports_are_good),
        "The model is good": from_origin(model_is_good),
        "Actual moves": moves[origin],
    },
    f"Flows from {origin}, with the report for {hidden} hidden",
    "Moves",
    dots=["Actual moves"],
    log="y",
    interval="95% interval",
)

# %% [markdown]
# If the reports are good, the estimates hug them, and only the hidden flow is very uncertain. If
# the model is good, they follow push and pull, and treat each report as noisy. Their bands are
# wide because push and pull must be learned from those same reports. It is wrong to trust the
# model wherever distance matters, since it knows nothing of distance. If you have reliable totals
# by origin and destination, give them to `quasi_independence` as `margins`, and the estimates will
# add up to them.
#
# A belief need not be all or nothing. This control starts from "the model is good". The upper
# chart now shows the model's precision itself. Its posterior lies on its prior, since the data
# cannot divide the error. The second slider sets how firmly a prior is held. Loosen the one on how
# closely true flows follow the model, or tighten the vague one on how closely reports follow true
# flows, and watch which source of error takes the blame.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
two_origins = list(model_is_good.intervals()["origin"].unique()[:2])
mk.widgets.prior_sliders(model_is_good, ["model_precision", "report_precision"], show=two_origins)

# %% [markdown]
# You can use both of this chapter's models for a large country or a small one, since their default
# priors favour no size of flow. To extend either, `fit.pymc_model()` gives it as a PyMC model.
# Both also have `agreement()` and `backtest()`, two checks that chapter 11 explains.
#
# ### Where we depart from the thesis
#
# - Its section 7.3.2 reports that the weakest priors shift student flows by 20%, and a year effect
#   by 33%. A Poisson likelihood on counts this large cannot move that far, and ours does not.
# - The effective sample size is our addition, along the lines of its proposals for further work.
# - We use the priors of its Table 6.1 as printed, but on simulated sources, so our flows are not
#   comparable with its own. To score priors against the truth, we centre them on a simulated
#   census.
# - It does not say how Brierley and others impose known margins. Scaling every draw to them is our
#   **reconstruction**.
#
# ## Recap
#
# - A sampler describes a posterior by draws. Work out whatever you need in each draw, and then
#   take the median and the middle 95%.
# - With vague priors, the Bayesian log-linear model gives chapter 6's estimates.
# - Weighted counts overstate the evidence, so they drown every prior and make the intervals far
#   too narrow. Give the effective sample size.
# - A prior that has a say can do harm, and priors on the effects cannot mend the survey's overall
#   level.
# - Where the data cannot tell two kinds of error apart, the priors decide between them.
#
# Use this model when you trust the survey's level, and have a recent third source on how
# citizenships or years compare. Use quasi-independence to smooth or complete a table of flows in
# which distance matters little.
#
# ## Exercises
#
# ### Exercise 10.1 (easy)
#
# A year effect has a prior with precision 1,000. The survey's total for that year is 250,000
# people, from 750 effective interviews. Using the effective sample, about what share of the weight
# in the posterior mean goes to the prior? Give a number between 0 and 1.

# %% tags=["exercise"]
prior_share = ...
check("10.1", prior_share)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
prior_share = 1_000 / (1_000 + 750)
check("10.1", prior_share)

# %% [markdown] tags=["example:uk"]
# ### Exercise 10.2 (easy)
#
# At precision level 3, what is the standard deviation of the prior for "other: Australia"?

# %% tags=["exercise", "example:uk"]
sd = ...
check("10.2", sd)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
sd = priors[3]["other: Australia"].sd
check("10.2", sd)

# %% [markdown]
# ### Exercise 10.3 (medium)
#
# You are nearly sure that the survey-to-register ratio is the same for A as for all others. Refit
# `small` with a normal prior on "other: A" that has mean 0 and standard deviation 0.01. What is
# the median flow for A in 2010? A dictionary of priors is the second argument of
# `mk.uk.loglinear`.

# %% tags=["exercise"]
a_in_2010 = ...
check("10.3", a_in_2010)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
sure = {"other: A": mk.priors.Normal(mean=0, sd=0.01)}
firm = mk.uk.loglinear(small, sure, seed=1)
a_in_2010 = flows_of(firm).loc[("other", "A", 2010), "median"]
check("10.3", a_in_2010)

# %% [markdown] tags=["example:uk"]
# ### Exercise 10.4 (medium)
#
# The survey is to be cut to a quarter of its interviews. Fit `sources` with vague priors and a
# quarter of `size`. For Indian non-students in 2010, how many times as wide is the interval as it
# is in `effective`?

# %% tags=["exercise", "example:uk"]
times_as_wide = ...
check("10.4", times_as_wide)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
cut = mk.uk.loglinear(sources, seed=1, sample_size=size / 4)
before = flows_of(effective).loc["other", "India", 2010]
after = flows_of(cut).loc["other", "India", 2010]
times_as_wide = (after["upper"] - after["lower"]) / (before["upper"] - before["lower"])
check("10.4", times_as_wide)

# %% [markdown] tags=["example:uk"]
# ### Exercise 10.5 (hard)
#
# Break the data. In a copy of `sources`, double Poland's administrative counts in every year, as
# if each Pole had been registered twice. Fit it with vague priors and the effective sample. By
# what factor does the median flow of Polish non-students in 2007 change from `effective`? Guess
# before you run it.

# %% tags=["exercise", "example:uk"]
factor = ...
check("10.5", factor)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
doubled = sources.copy()
doubled.loc[doubled["citizenship"] == "Poland", "admin"] *= 2
twice = mk.uk.loglinear(doubled, seed=1, sample_size=size)
change = flows_of(twice)["median"] / flows_of(effective)["median"]
factor = change["other", "Poland", 2007]
check("10.5", factor)

# %% [markdown]
# ### Exercise 10.6 (written)
#
# A colleague fits the weighted counts at face value, with priors from a census taken ten years
# ago. The estimates hardly move, and their draft says: "The census confirms the survey, and the
# flows are known to within 2%." Write a short reply, and say what you would do instead.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# Neither claim follows. The model has treated every weighted person as an interview, so the survey
# would have outvoted the census whatever the census said. The same mistake makes the intervals too
# narrow. To see whether the two agree, compare the prior means with the effects from a fit with
# vague priors.
#
# I would refit with the effective sample size, and show the results under both vague and
# informative priors. I would keep the priors loose for any citizenship whose migration has changed
# since the census. And I would say that the intervals cover sampling error only: if the survey
# misses some migrants, so do these estimates.
#
# </details>

# %% [markdown]
# To escape the survey's level, we must model what is wrong with each source. That is
# [chapter 11](11_assessment.ipynb).
