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
# # IMEM
#
# Chapter 13 made Europe's reports agree, by declaring one country right. It could not say how sure
# any figure was. Can one model correct every report, fill every gap, and put an honest interval on
# each flow?
#
# After this chapter you can:
#
# - write down the Integrated Model of European Migration (IMEM), and fit it;
# - read its duration factors, undercounts and accuracies;
# - get totals and net migration with intervals;
# - say which results come from the data, and which from the experts.
#
# It builds on the priors of [chapter 9](09_priors.ipynb), the model of
# [chapter 11](11_assessment.ipynb) and the reports of [chapter 13](13_harmonising.ipynb). It
# follows a draft paper by Raymer, Forster, Smith, Bijak and Wiśniowski (2011), which we call "the
# draft". To run it on real reports, start migkit with `--data`.

# %%
import numpy as np
import pandas as pd
import pymc as pm
from scipy.stats import poisson

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell loads five tables. It also chooses a `year` to show, and an `example`
# **corridor**, which is the flow from one country to another over the years.
#
# **The five tables**
#
# | Name | Holds |
# |---|---|
# | `flows` | The two reports of each flow in each year, `sent` and `received` |
# | `measurement` | How each country counts: its duration, accuracy and coverage |
# | `countries` | Facts about each country, such as its population |
# | `pairs` | Facts about each pair of countries, such as whether they share a border |
# | `world` | Each country's reports of flows to and from the rest of the world |

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Loads the data and chooses the examples. Your own files take their place under --data.
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (mk.datasets.load(f"europe_{n}") for n in names)
replaced = mk.datasets.replaced()
if "europe_flows" in replaced:  # never mix real reports with simulated figures
    pairs = pairs if "europe_pairs" in replaced else None
    world = world if "europe_world" in replaced else None
keys = ["origin", "destination", "year"]
year = int(np.sort(flows["year"].unique())[flows["year"].nunique() // 2])
two_sided = flows.dropna(subset=["sent", "received"]).groupby(keys[:2])["received"].sum()
example = ("PL", "DE") if ("PL", "DE") in two_sided.index else two_sided.idxmax()

# %% [markdown] tags=["figure-imem"]
# ## The idea: two models in one
#
# Behind the two reports of a flow lies one **true flow**: the people who really moved from one
# country to the other, for twelve months or more. Nobody sees it. IMEM tells a story of how it
# comes about, and of how it turns into the two reports that we do see. The picture draws that story
# as a graph. Each box is a quantity, or **node**, and an arrow means "helps to decide".
#
# **IMEM, for one flow in one year**
#
# ![A graph of the model. Covariates, a pair effect and a remainder point to the true flow. The true flow points to the mean of the sender's report and to the mean of the receiver's. Each mean also depends on how that country counts: its duration, share recorded, coverage and error. Each mean gives a Poisson report, which is observed.](figures/14_imem.svg)
#
# Read it from the top. Facts such as the countries' populations help to decide the true flow. The
# true flow, and the way in which the sender counts, decide what the sender can be expected to
# report. Chance then gives the actual report. The same happens on the right, for the receiver.
#
# Fitting the model reasons against the arrows. Given the reports at the bottom, which true flows
# and which ways of counting are plausible? We take the two halves in turn.

# %% [markdown]
# ### The lower half: how reports stray
#
# The **measurement model** leads from a true flow to a report. Suppose that 1,000 people truly
# move. The sender counts stays as short as six months, which adds a quarter. But only 60% of those
# who leave tell the authorities, and its register takes in only 80% of the population.

# %%
made_up = "Made-up example"
effects = pd.Series({"True flow": 1_000, "Duration": 1.25, "Share recorded": 0.6, "Coverage": 0.8})
# iloc[1:] leaves out the first row. cumprod multiplies down, one row at a time.
chain = pd.DataFrame({"multiply by": effects.iloc[1:], "people": effects.cumprod()})
chain = chain.reindex(effects.index)  # keep the rows in their first order
mk.charts.table(chain, "From a true flow to a report", {"multiply by": 2}, source=made_up)

# %% [markdown]
# We expect a report of about 600. Two kinds of chance move it from there. The system makes an
# error of its own, which might multiply the 600 by 0.9 in one year and by 1.2 in the next. And a
# count of people varies a little around its mean, as the Poisson distribution describes.
#
# Now in symbols. Write $y_{ijt}$ for the true flow from country $i$ to country $j$ in year $t$. A
# raised $S$ marks the sender, and is not a power. The sender's report is $n^S$, and its mean is
# $\mu^S$. Logs turn the multiplications above into additions:

# %% [markdown] tags=["equation-measurement"]
# $$
# n^S_{ijt} \sim \text{Poisson}(\mu^S_{ijt}), \qquad \log \mu^S_{ijt} = \log y_{ijt} + \delta_i + \log \lambda^S + \log c_i + \varepsilon^S_{ijt} .
# $$

# %% [markdown]
# The receiver's report has the same form, with its own country $j$ and a raised $R$.
#
# **The four ways in which a report strays**
#
# | Term | Stands for | In the example | Varies by |
# |---|---|---|---|
# | $\delta$ (delta) | **Duration.** A shorter minimum stay counts more people | $\log 1.25$ | The country's minimum stay |
# | $\lambda$ (lambda) | **Undercount.** Despite its name, the share of migrants who *are* recorded | 0.6 | Sent or received; within Europe or not |
# | $c$ | **Coverage.** The share of the population in the system | 0.8 | Country |
# | $\varepsilon$ (epsilon) | **Accuracy.** A normal error around zero, with precision $\tau$ (tau) | $\log 0.9$ in one year | Sent or received; Nordic register, other register or survey |
#
# Unlike chapter 11's, this coverage multiplies the flow, so a larger value means more people
# counted. It is 1 for a country whose coverage is rated excellent. Any other country has an
# unknown number $\kappa$ (kappa), with a normal prior, and $c = 1/(1+e^{-\kappa})$. That formula
# just squeezes any number into the range of a share: $\kappa = 0$ gives a half, and $\kappa = 2$
# gives 0.88.
#
# A shorter minimum stay must count more people. To keep the duration effects in that order, the
# model builds them from four steps, $d_1$ to $d_4$, each of which must be positive.
#
# **The duration effects, as steps from twelve months**
#
# | Minimum stay | No limit | Three months | Six months | Twelve months | Permanent |
# |---|---|---|---|---|---|
# | $\delta$ | $d_1 + d_2 + d_3$ | $d_2 + d_3$ | $d_3$ | 0 | $-d_4$ |
#
# Results are given as the **duration factor**, $e^{-\delta}$. It undoes the effect, and so turns a
# report into the twelve-month figure. In the example it is 1 ÷ 1.25, or 0.8.
#
# Spain's and Italy's emigration reports are collected so differently that each gets a **free
# term**, which is one more effect that may take any value.
#
# ### The upper half: what true flows look like
#
# A flow that nobody reports needs some other evidence. The **migration model** supplies it, by
# saying that similar pairs of countries have similar flows. It is a gravity model, as in
# [chapter 7](07_gravity.ipynb), which is a regression for the log of the flow:
#
# $$
# \log y_{ijt} = \beta^\top z_{ijt} + U_{ij} + \xi_{ijt} .
# $$
#
# - $z$ holds the **covariates**, the facts that help to predict a flow. They are both populations,
#   a shared border, trade, the ratio of incomes, membership of the EU or the European Free Trade
#   Association, the stock of earlier migrants, and the year.
# - $\beta$ (beta) holds their coefficients. $\beta^\top z$ is short for "multiply each covariate by
#   its coefficient, and add them up".
# - $U_{ij}$ is the **pair effect**. Two countries may have ties that no covariate captures, so that
#   their flow is always twice what the regression expects. Then $U_{ij} = \log 2$. It is the same in
#   every year, so a pair's reported years inform its missing ones.
# - $\xi$ (xi) is what remains, and is new each year. Both $U$ and $\xi$ are normal around zero.
#
# The **rest of the world** is written as country 0, and reports nothing. So a flow to it has only
# the sender's report. Its two equations are those above with 0 in place of $j$. It has an
# undercount $\lambda^S_0$ and coefficients $\beta_0$ of its own, and coverage is taken to be
# complete:
#
# $$
# \log \mu^S_{i0t} = \log y_{i0t} + \delta_i + \log \lambda^S_0 + \varepsilon^S_{i0t}, \qquad \log y_{i0t} = \beta_0^\top z_{it} + U_{i0} + \xi_{i0t} .
# $$
#
# Here the covariates are the country's population, income, membership of the Schengen travel area,
# stock of people born outside Europe, share aged over 65 and female life expectancy. Flows from the
# rest of the world mirror these.
#
# ### What the experts said
#
# The reports show that senders record fewer migrants than receivers do. They cannot show how many
# *both* miss. Reports of 600 and 800 could be 60% and 80% of 1,000 people, or 30% and 40% of 2,000.
# So that knowledge comes from a panel of experts, as in [chapter 9](09_priors.ipynb). The chart
# shows their priors for the share recorded. The higher a curve, the more plausible that share.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
priors = mk.europe.imem_priors()
shares = np.linspace(0.01, 0.99, 99)
beliefs = {side: priors[f"undercount_{side}"].density(shares) for side in ("sent", "received")}
mk.charts.lines(
    pd.DataFrame(beliefs).rename_axis("share recorded"),
    "The experts think that emigration is recorded less well",
    "Prior density",
    source="Mixtures fitted to Raymer, Forster and others (2011), Table 2",
)

# %% [markdown]
# The curve for `sent` lies further to the left. Both are wide, so the experts are far from sure.
#
# The table has all their priors, from the draft's Tables 1 to 3. Each is given by three numbers.
# The middle one is the median, and the experts saw an even chance that the truth lies between the
# other two. Our priors are fitted to these.
#
# **The experts' priors**
#
# | Quantity | Lower quartile, median, upper quartile |
# |---|---|
# | Duration factor, no limit | 0.39, 0.51, 0.60 |
# | Duration factor, three months | 0.50, 0.61, 0.70 |
# | Duration factor, six months | 0.73, 0.81, 0.88 |
# | Duration factor, permanent | 1.24, 1.64, 3.55 |
# | Share recorded in Europe, sent | 0.38, 0.52, 0.68 |
# | Share recorded in Europe, received | 0.60, 0.76, 0.84 |
# | Share recorded, rest of the world, sent | 0.33, 0.54, 0.71 |
# | Share recorded, rest of the world, received | 0.47, 0.64, 0.77 |
# | Coverage, unless it is excellent | 0.26, 0.50, 0.74 |
# | Accuracy, sent | 26, 573, 910 |
# | Accuracy, received | 171, 780, 1,240 |
#
# An accuracy is a precision, which is 1 over the variance of the error. So 573 means a standard
# deviation of 0.04 in the log, or errors of about 4%.
#
# The migration model's priors are vague, so that the data decide. Each coefficient is normal around
# 0 with a precision of 0.1. The intercept, which is the constant term in $\beta$, is normal with a
# standard deviation that is itself unknown, between 1 and 10. The precisions of $U$ and $\xi$ are
# gamma with shape and rate 1.

# %% [markdown]
# ## A small case, node by node
#
# Three made-up countries in one year. A counts stays of six months, B only permanent moves, and C
# uses twelve months. There are no covariates, coverage is complete, and the priors are simple.

# %%
small = pd.DataFrame(
    {
        "origin": list("AABBCC"),
        "destination": list("BCACAB"),
        "year": 2006,
        "sent": [90, 26, 40, 9, 14, 5],
        "received": [35, 24, 180, 41, 25, 2],
    }
)
mk.charts.table(small, "Six flows, each reported twice", source="Made-up example")

# %% [markdown]
# B's figures are the low ones, whichever end it is at. It reports 35 arrivals from A, where A
# reports 90 departures, and 40 departures to A, where A reports 180 arrivals.
#
# We now write [the graph](#figure-imem) in PyMC, from the top down. Each line makes one node, and
# gives it a name and a distribution. First comes the migration model. With no covariates, the
# regression is just an intercept, which is the log of a typical flow. PyMC reads a normal's two
# numbers as its mean and its *standard deviation*, unless we write `tau=` for a precision. A
# gamma's two are its shape and its rate. The option `shape=6` is something else, and asks for six
# values.

# %%
with pm.Model() as by_hand:
    intercept = pm.Normal("intercept", 4, 2)  # a log of 4 is about 55 people
    tau_u = pm.Gamma("tau_u", 20, 20)  # the pair effects' precision, about 1
    pair_effect = pm.Normal("pair_effect", 0, tau=tau_u, shape=6)  # one for each flow
    tau_y = pm.Gamma("tau_y", 20, 2)  # the precision of what remains, about 10
    log_flow = pm.Normal("log_flow", intercept + pair_effect, tau=tau_y)

# %% [markdown]
# Next comes how the countries count. A's six months add $d_3$ to the log of its reports, and B's
# permanent criterion takes away $d_4$. A log-normal prior keeps each step positive. A beta prior
# suits a share: Beta(12, 8) is like having seen 12 migrants recorded and 8 missed.

# %%
with by_hand:
    d3 = pm.LogNormal("d3", np.log(0.2), 0.5)  # about 0.2
    d4 = pm.LogNormal("d4", np.log(0.8), 0.5)  # about 0.8
    recorded = {
        "sent": pm.Beta("lambda_sent", 12, 8),  # about 60%
        "received": pm.Beta("lambda_received", 16, 4),  # about 80%
    }

# %% [markdown]
# Last come the reports, by [the measurement equation](#equation-measurement). The loop runs twice:
# for `sent`, which the origin reports, and for `received`, which the destination does. `observed`
# tells PyMC that these nodes are our data.

# %%
with by_hand:
    for side, end in [("sent", "origin"), ("received", "destination")]:
        reporter = small[end].to_numpy()
        # True counts as 1 and False as 0, so A gets d3, B gets -d4 and C gets 0.
        duration = d3 * (reporter == "A") - d4 * (reporter == "B")
        centre = log_flow + duration + np.log(recorded[side])
        accuracy = pm.Gamma(f"tau_{side}", 20, 2)
        log_mean = pm.Normal(f"log_mean_{side}", centre, tau=accuracy)  # adds the error
        pm.Poisson(side, np.exp(log_mean), observed=small[side])

# %% [markdown]
# Now we sample. Each **draw** is one plausible set of values for all the unknown nodes at once. We
# turn the draws of the log flows back into people, and take each flow's median.

# %%
plain = mk.bayes.sample(by_hand, seed=1, draws=4_000)
people = np.exp(plain.flat("log_flow"))  # a row for each draw, a column for each flow
medians = small.drop(columns="year")
medians["by hand"] = np.median(people, axis=0)

# %% [markdown]
# migkit fits the same model from tables. The folded cell writes each country's way of counting as
# the table `rules`, and the priors above as `simple`. To save time we ask for `method="quick"`,
# an approximation that [chapter 23](23_imem_in_practice.ipynb) explains and tests.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rules = pd.DataFrame({"country": list("ABC"), "duration": ["6m", "permanent", "12m"]})
rules = rules.merge(pd.Series(["sent", "received"], name="direction"), how="cross")
rules = rules.assign(year=2006, accuracy="register", coverage="excellent")
precision = mk.priors.Gamma(shape=20, rate=2, log_scale=False)
simple = {
    "undercount_sent": mk.priors.Beta(alpha=12, beta=8),
    "undercount_received": mk.priors.Beta(alpha=16, beta=4),
    "duration_6m": mk.priors.LogNormal(median=0.2, log_sd=0.5, log_scale=True),
    "duration_permanent": mk.priors.LogNormal(median=0.8, log_sd=0.5, log_scale=True),
    "intercept": mk.priors.Normal(mean=4, sd=2, log_scale=False),
    "accuracy_sent": precision,
    "accuracy_received": precision,
    "flow_precision": precision,
    "pair_precision": mk.priors.Gamma(shape=20, rate=20, log_scale=False),
}

# %%
# The two Nones say that we have no covariates, for countries or for pairs.
small_fit = mk.europe.imem(small, rules, None, None, priors=simple, method="quick")
medians["migkit"] = small_fit.intervals()["median"]
mk.charts.table(medians, "Median true flows, both ways", source=made_up)

# %% [markdown]
# The last two columns agree closely. Notice that most true flows are above *both* reports. The
# model does not split the difference, because it believes that both ends miss people.
#
# ## Integrating out the true flows
#
# Six flows were easy. But written node by node, the model for all of Europe can hardly be sampled.
# Its authors needed 200,000 iterations just to warm up, which is the stage before any draw is kept.
# migkit avoids that by a piece of algebra. You never have to do it yourself, but it explains why
# migkit can fit the model at all, so we take it in four steps.
#
# ### Step 1: why the sampler sticks
#
# A sampler explores by moving from one plausible set of values to another nearby. Suppose that it
# stands at a share recorded of 60%, with a true flow of 1,000 behind a report of 600. It tries a
# share of 50%. That predicts a report of 500, which fits badly, so the move is refused. It would
# have worked only if the flow had risen to 1,200 at the same moment.
#
# All senders have the same share recorded. So to change it, the sampler must move thousands of true
# flows together, each by just the right amount. It is like moving a table that is laid with
# thousands of glasses: only tiny steps are possible.
#
# ### Step 2: average over the flow, instead of choosing it
#
# The cure is to judge a share without choosing any flow. Take a tiny case. A report is 12, and the
# migration model allows just three true flows: 10, 20 or 40, of which 20 is the likeliest. Is the
# share recorded 30% or 60%?
#
# For each flow and each share, we ask how likely a report of exactly 12 would be. `poisson.pmf`
# gives the chance of a count, given its mean.

# %%
possible = pd.Series([10, 20, 40], index=["Flow of 10", "Flow of 20", "Flow of 40"])
weight = pd.Series([0.25, 0.5, 0.25], index=possible.index)  # the chance of each flow

chances = pd.DataFrame({"weight": weight})
chances["if 30% are recorded"] = poisson.pmf(12, possible * 0.3)
chances["if 60% are recorded"] = poisson.pmf(12, possible * 0.6)
mk.charts.table(chances, "The chance of a report of 12", 3, source=made_up)

# %% [markdown]
# The middle row shows the sampler's trouble. While it holds the flow at 20, a share of 30% looks
# ten times worse than one of 60%. Yet 30% would do very well with a flow of 40.
#
# So we use all three rows. We multiply each chance by the weight of its flow, and add up each
# column.

# %%
weighted = chances.drop(columns="weight").mul(weight, axis="index")
overall = weighted.sum().rename("chance of a report of 12")
mk.charts.table(overall, "Averaged over all three flows", 3, source=made_up)

# %% [markdown]
# Look at what is missing from this table: the flow. Each share now has one score, which allows for
# every flow that there could be. A share of 30% turns out to be more than half as good as one of
# 60%, so a sampler could move between them easily.
#
# That weighted average is all that it means to **integrate out** the flow. An integral is the same
# sum, taken over every possible value instead of three.
#
# ### Step 3: for normal distributions, the average has a formula
#
# Adding over every value of thousands of flows sounds worse than sampling them. But in IMEM both
# the log flow and the report's error are normal, and then the answer is known in advance.
#
# To see it, we go the long way round once. We draw many log flows around a prediction of 7 from
# the migration model, with a variance of 0.5. Each gets two reports, and each report adds its own
# error, with a variance of 0.25. Think of these as already corrected for duration, undercount and
# coverage, and leave the Poisson step aside.

# %%
random = np.random.default_rng(1)
many = 100_000
log_flows = random.normal(7, np.sqrt(0.5), many)  # normal takes the sd, not the variance
log_sent = log_flows + random.normal(0, np.sqrt(0.25), many)
log_received = log_flows + random.normal(0, np.sqrt(0.25), many)

# %% [markdown]
# Now we throw the flows away, and describe the reports alone. Their **covariance** measures how far
# they move together. It would be zero if a high `sent` told us nothing about `received`.

# %%
log_reports = pd.DataFrame({"sent": log_sent, "received": log_received})
described = log_reports.cov().add_prefix("covariance with ")
described.insert(0, "mean", log_reports.mean())
mk.charts.table(described, "The two log reports, without their flows", 2, source=made_up)

# %% [markdown]
# Apart from a little chance in the last digit, we could have written down every figure without
# drawing a single flow.
#
# - Each report's mean is 7, the migration model's prediction.
# - A report's covariance with itself is its variance. That is 0.75: the flow's 0.5 plus the error's
#   0.25.
# - The covariance between the two is 0.5, because the flow is the part that they share.
#
# Call the corrected log reports $r^S$ and $r^R$, and the prediction $m$. Let $\tau_y$ be the
# precision of the flow around $m$, and $\tau^S$ that of the sender's error. A variance is 1 over a
# precision, so the rule is
#
# $$
# \text{mean}(r^S) = m, \qquad \text{variance}(r^S) = \frac{1}{\tau_y} + \frac{1}{\tau^S}, \qquad \text{covariance}(r^S, r^R) = \frac{1}{\tau_y} ,
# $$
#
# and likewise for the receiver. The reports are normal, so these figures say exactly how likely any
# two reports are. The flow $y$ is nowhere in them. All that it has left behind is a link between
# its reports.

# %% [markdown] tags=["figure-integrated"]
# **The same model, before and after the true flow is integrated out**
#
# ![Two graphs. On the left, the prediction points to the true flow with a variance of 0.5, and the true flow points to each of two reports with a variance of 0.25. On the right the true flow has gone. The prediction points straight to each report with a variance of 0.75, and a dashed line joins the reports, with a covariance of 0.5.](figures/14_integrated.svg)

# %% [markdown]
# The pair effects drop out in the same way, and leave a link among all of a pair's years. The
# sampler now has no true flows to drag along, and can take long steps.
#
# ### Step 4: put the flows back
#
# The flows are what we wanted, so migkit recovers them afterwards. Each draw gives a prediction,
# two corrected reports and their precisions. These are three opinions about one log flow, and
# chapter 9's rule combines them. Precisions add, and the mean is an average weighted by precision:
#
# $$
# \text{precision} = \tau_y + \tau^S + \tau^R, \qquad \text{mean} = \frac{\tau_y \, m + \tau^S r^S + \tau^R r^R}{\tau_y + \tau^S + \tau^R} .
# $$
#
# Suppose that in one draw the prediction is 1,100 people, and the corrected reports are 1,500 and
# 2,000. The variances of 0.5 and 0.25 are precisions of 2 and 4.

# %%
opinions = pd.DataFrame(
    {"people": [1_100, 1_500, 2_000], "precision": [2, 4, 4]},
    index=["Prediction", "Sent, corrected", "Received, corrected"],
    dtype=float,
)
mean_log = np.average(np.log(opinions["people"]), weights=opinions["precision"])
opinions.loc["The true flow"] = [np.exp(mean_log), opinions["precision"].sum()]
mk.charts.table(opinions, "Three opinions make one estimate", source=made_up)

# %% [markdown]
# The estimate lies among the three, and is more precise than any of them. migkit draws one log flow
# from the normal distribution with that mean and precision, and does so again for every draw. A
# missing report simply has no weight, so a flow with no reports falls back on the prediction.
#
# Integrating out and putting back lose nothing. The posterior is the same as that of the model
# written node by node, and only the route to it is shorter.
#
# ## The model behind any fit
#
# You can skip this section unless you want to change the model itself. `pymc_model()` writes out
# any fit's nodes in PyMC, with its covariates, options and priors. The table lists the small fit's
# unknowns. Its second column says what each has a value for, such as every pair. A blank means a
# single number. A "group" is the flows within Europe, those to the rest of the world or those from
# it, and "undercount_name" simply means each of the undercounts.

# %%
model = small_fit.pymc_model()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dimensions = {each.name: model.named_vars_to_dims.get(each.name, []) for each in model.free_RVs}
unknowns = pd.Series(dimensions, name="one for each").map(", ".join).to_frame()
mk.charts.table(unknowns, "The model's unknowns", source="The model's structure; no data")

# %% [markdown]
# The pair effect $U$ is written here as `pair_score` times a standard deviation. The score is
# normal, with a mean of 0 and a standard deviation of 1, so it is almost never beyond 3. Suppose
# that a few pairs are further out of the ordinary than that. Student's t distribution is like the
# normal, but allows more extreme values, and the smaller its `nu` the more it allows. With `nu=4`
# its standard deviation is $\sqrt{2}$, so we divide by that to get a score. `pm.do` then returns a
# copy of the model with the new score in place of the old one.

# %%
with model:
    heavy = pm.StudentT("heavy", nu=4, dims="pair")
heavy_score = heavy / np.sqrt(2)
changed = pm.do(model, {"pair_score": heavy_score})

# %% [markdown]
# `mk.bayes.sample(changed)` would sample it. Nothing is integrated out here, so that suits a few
# countries and years with firm priors for the precisions, and not all of Europe.
#
# ## All of Europe
#
# One call fits the model to the five tables. Sampling it takes about a minute, so we use the quick
# method again. Leave `method` out for figures that you will publish.

# %%
fit = mk.europe.imem(flows, measurement, countries, pairs, world, method="quick", seed=1)
fit

# %% [markdown]
# The summary counts the reports, and lists the covariates, among which `contiguous` means a shared
# border. "Free terms" lists Spain or Italy only if it reports its emigration. Read "Checks" before
# any result. If it says "POOR", do not trust the quick fit. Each "Caution" is a reason to doubt some
# of the figures, and `fit.cautions` holds them as sentences for you to pass on.
#
# ### How countries count
#
# `parameters` gives the estimates of the terms in the model's equations. We show three kinds.

# %%
parameters = fit.parameters()
ends = ["lower", "median", "upper"]  # the median, and the ends of its 95% interval
shown = parameters.loc[["duration_factor", "undercount", "accuracy"], ends]
mk.charts.table(shown, "How countries count, with 95% intervals", 2, source=parameters)

# %% [markdown]
# - A **duration factor** below 1 shrinks a report that includes short stays. The factor for
#   permanent moves is above 1, because such a report leaves people out.
# - An **undercount** is the share recorded, so 0.6 means that 40% of migrants are missed. The
#   labels that begin `world` are for flows with the rest of the world.
# - An **accuracy** is a precision: 4 means errors of about ±50%, and 100 about ±10%. The experts
#   expected several hundred, but the data can overrule them, since they show how far partners
#   disagree.

# %% jupyter={"source_hidden": true} tags=["prose"]
permanent = parameters.loc["duration_factor", "permanent"]
sent = parameters.loc["undercount", "sent"]
say(
    f"A count of permanent moves must be multiplied by between {permanent['lower']:.2f} and "
    f"{permanent['upper']:.2f}: the data can settle that, by comparing partners. The share of "
    f"emigrants recorded is anywhere from {sent['lower']:.0%} to {sent['upper']:.0%}, because "
    "the data cannot settle it."
)

# %% [markdown]
# If only one or two countries use a duration, their low reports could be due either to it or to
# their coverage. Its factor can then be well off.
#
# ### The flows
#
# `corridor` draws one flow over the years. The line is the median estimate, the band is its 95%
# interval, and the dots are what each end reported.

# %%
origin, destination = example
mk.charts.corridor(fit, origin, destination)

# %% [markdown] tags=["example:europe"]
# Poland counts only permanent moves, and so reports a small part of the flow. Germany counts stays
# of any length, which more than makes up for its undercount in most years. The estimate corrects
# both reports and weighs them by their accuracy. It is smoother than either, because it also draws
# on the pair's other years. The step in 2004 is Poland's joining the EU.

# %% [markdown]
# Every flow has such an interval, even if nobody reports it. The next chart shows all the medians
# in one year, with a row for each origin and a column for each destination. Flows differ so much
# that we colour them by their power of ten.

# %%
estimates = fit.intervals().set_index(keys)  # keys is origin, destination and year
one_year = estimates.xs(year, level="year")  # xs picks out one year's rows
sizes = np.log10(one_year["median"]).unstack()  # destinations become columns

title = f"All flows in {year}, by destination"
unit = "Power of ten: 2 is 100, and 4 is 10,000"
mk.charts.heatmap(sizes, title, unit, source=estimates)

# %% [markdown]
# The dark rows and columns belong to the countries that send and receive the most.
#
# How sure is each figure? An interval from 500 to 2,000 is "1,000, times or divided by 2". We get
# that 2 as the square root of the upper end over the lower, and chart it for every flow.

# %%
doubt = np.sqrt(one_year["upper"] / one_year["lower"])
unit = "95% interval: times or divided by"
mk.charts.heatmap(doubt.unstack(), "How far out each could be", unit, source=estimates)

# %% [markdown]
# A few cells are much darker than the rest. To see why, we group the flows by how many reports
# they have.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
reports = flows.set_index(keys).xs(year, level="year").count(axis=1)
typical = doubt.groupby(reports.reindex(doubt.index, fill_value=0)).median()
typical = typical.rename_axis("reports of the flow").rename("times or divided by")
mk.charts.table(typical, "The darkest cells are where two silent countries meet", 1, source=flows)

# %% [markdown]
# Each report narrows the interval. With none, the estimate rests on the migration model, and on
# any other years in which the pair was reported.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:europe"]
truth = mk.datasets.load("europe_truth").set_index(keys)["count"].reindex(estimates.index)
held = truth.between(estimates["lower"], estimates["upper"]).mean()

# %% jupyter={"source_hidden": true} tags=["example:europe"]
say(
    f"The intervals hold {held:.0%} of the simulation's true flows. That is more than 95% "
    "because they all allow for the experts being wrong about the undercount, and in this "
    "simulation the experts are about right."
)

# %% [markdown]
# ### Totals and net migration
#
# A country's immigration is the sum of its inflows. It is tempting to add their upper ends, but
# that supposes that every flow is at its highest at once. Medians do not add up either. So `totals`
# adds the flows within each draw, which gives many draws of the total, and only then takes the
# interval. The totals include flows with the rest of the world, if the fit has them. Here are the
# five countries with the most immigrants.

# %%
totals = fit.totals().query("year == @year").set_index(["country", "measure"])
immigration = totals.xs("immigration", level="measure")
net = totals.xs("net", level="measure")  # immigration less emigration

largest = immigration["median"].nlargest(5).index
rounded = totals.loc[largest, ends].round(-3)  # to the nearest thousand
mk.charts.table(rounded, f"Migration in {year}", source=totals)

# %% jupyter={"source_hidden": true}
say(
    "Net migration is the difference between two uncertain totals. Its interval includes zero "
    f"for {((net['lower'] < 0) & (net['upper'] > 0)).sum()} of the {len(net)} countries. "
    "Where it does, we cannot say whether the country gains people or loses them."
)

# %% [markdown] tags=["example:europe"]
# `by` names the labels to keep, and `totals` adds over the rest. With no country among them, it adds
# up the flows between our countries, and leaves out the rest of the world. `change` takes one year's
# total from another's, again within each draw.

# %% tags=["example:europe"]
yearly = fit.totals(by=["year"])
growth = fit.totals(by=[], change=(2002, 2008))

moves = pd.concat([yearly, growth]).set_index("year")[ends].round(-3)
mk.charts.table(moves, "All moves between the countries, and their change", source=yearly)

# %% [markdown] tags=["example:europe"]
# The first and last years' intervals overlap, and yet that of the change is well above zero. Both
# years share one undercount, so a draw that is too high in one is too high in the other. We can be
# sure that migration rose, although we are unsure of its level.

# %% [markdown]
# ## On real reports, beside the draft
#
# Results from made-up reports have no reason to match the draft's, so we have not compared them. We
# also sampled this model on real reports for the same countries and years. We may not redistribute
# those, but the book keeps a summary of our results. Our real reports are close to the draft's,
# though the draft's authors added some national sources. The table gives each estimate's posterior
# mean, and its standard deviation, `sd`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
real = mk.datasets.load("imem_real_parameters").query("model == 'draft'")
printed = mk.datasets.load("imem_parameters")
theirs = printed.set_index(["variable", "label"])
ours = real.set_index(["variable", "label"]).loc[theirs.index, ["mean", "sd"]]
mk.charts.table(
    pd.concat({"Ours, on real reports": ours, "The draft's": theirs}, axis=1),
    "The draft's Tables 5 and 6, and its undercounts",
    2,
    source=[real, printed],
)

# %% [markdown]
# The undercounts within Europe are close to the draft's, and the duration factors a little lower.
# In both, the Nordic registers are the most accurate and surveys the least. Our Nordic accuracies
# are far lower, but the draft's are very uncertain, with an `sd` about as large as the mean. Next
# are the six flows that the draft shows. Each is divided by the draft's median, so that 1 means
# agreement.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
printed = mk.datasets.load("imem_flows")
real = mk.datasets.load("imem_real_flows").query("model == 'draft'").merge(printed[keys])
medians = printed.set_index(keys)["median"]
ratios = real.set_index(keys)[["lower", "median", "upper"]].div(medians, axis=0)
ratios.index = [f"{i} to {j} (draft: {medians[i, j, t]:,})" for i, j, t in ratios.index]
mk.charts.ranges(
    {"Ours": ratios},
    "Six real flows in 2006: our medians and 95% intervals",
    "Ours ÷ the draft's median",
    source=[mk.datasets.load("imem_real_flows"), printed],
)

# %% [markdown]
# All six of the draft's medians lie within our intervals. The widest by far is that from France to
# Hungary, for which there is no report.
#
# ## Try it: how sure are the experts?
#
# What if the experts had been surer? Tighten the prior for an undercount, and watch the intervals.
# Then do the same to the one for permanent moves. The upper chart shows one prior (dashed) and its
# posterior, and the lower one a country's immigration from the rest of Europe. Our original fit is
# in grey, hidden until you move something. The answer is a fast one, worked out from the draws
# that we already have. In JupyterLab you can also type exact values, and refit.

# %%
adjustable = ["undercount_received", "undercount_sent", "duration_permanent"]
mk.widgets.prior_sliders(fit, priors=adjustable, show=largest[:3])

# %% [markdown]
# The data fix only the ratio of the two undercounts, and the priors set their level. So a
# firmer prior narrows every flow's interval at once, and moving its centre moves every flow. The
# duration prior does almost nothing until it is very tight, because the data have a view of their
# own. If the two then conflict, the fast answer says that it cannot be trusted.

# %% [markdown] tags=["example:europe"]
# To see that happen, choose the prior for permanent moves. Drag its centre fully to the left, and
# its precision fully to the right. Hardly any of our draws suit that prior, so only a new fit can
# say what follows from it.

# %% [markdown]
# ## When IMEM fails
#
# If the experts are wrong about undercount, every flow is wrong, and nothing in the data will say
# so. Suppose that they had believed registers to miss half of all arrivals. Beta(50, 50) is a firm
# prior around 50%. `approximate` gives the fast answer under that prior, and we divide each new
# median by the old one.

# %%
half_missed = mk.priors.Beta(alpha=50, beta=50)
gloomy = fit.approximate({"undercount_received": half_missed})
change = gloomy.intervals().set_index(keys)["median"] / estimates["median"]
rise = change.quantile([0.01, 0.99])  # 98% of the flows lie between these

# %% jupyter={"source_hidden": true}
say(
    f"Nearly all the flows are then multiplied by between {rise[0.01]:.2f} and {rise[0.99]:.2f}. "
    "The predicted reports do not change, so no check of fit can choose between the two sets of "
    f"experts. {gloomy.verdict}"
)

# %% [markdown]
# The model also gives all senders one undercount. The later, published IMEM sorts countries into
# low and high undercount (Disney, 2015, section 5.3.2), which `undercount_classes=True` does here.
# `persistent_errors=True` lets a reporter be wrong about one partner in the same way every year.
# [Chapter 15](15_goodness.ipynb) shows how to judge such changes. And since a pair's effect is
# constant, the model cannot follow one corridor that falls while the others rise.
# [Chapter 23](23_imem_in_practice.ipynb) mends that.
#
# ### Where we depart from the draft
#
# - The experts' densities are not printed. Ours are a **reconstruction**: mixtures fitted to the
#   printed quartiles. The high-undercount classes take the same priors as the low.
# - Table 6's rows are printed in reverse, so we follow the text, in which the Nordic registers are
#   the most accurate. The text's duration factors contradict Table 5, and there we follow the
#   table.
# - The mean of $\kappa$ has a prior centred on 0, which gives the draft's Table 3. Its text says 1.
# - Excellent coverage means $c = 1$. The draft sets $\kappa = 0$, which would mean a half.
# - If trade is missing for any pair, distance and the reverse stock replace it, and the fit says
#   so.
#
# ## Recap
#
# - IMEM joins a model of how countries count to a gravity model of the true flows.
# - Comparing partners' reports gives the duration factors and the accuracies. The undercount that
#   all countries share comes from the experts, and so does the level of every flow.
# - migkit integrates out the true flows, by averaging over all that they could be, and puts them
#   back afterwards. That changes the speed, and not the answer.
# - Add flows within each draw, and take the interval last.
# - Use IMEM when several countries report the same flows in different ways, and you need every
#   flow on one definition, with its uncertainty.
#
# ## Exercises
#
# ### Exercise 14.1 (easy)
#
# A country reports 15,000 emigrants to a partner. It counts only permanent moves, for which the
# duration factor is 2.91. It records 62% of emigrants, and its coverage is 50%. Without the error
# term, what is the true flow?

# %% tags=["exercise"]
true_flow = ...
check("14.1", true_flow)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
true_flow = 15_000 * 2.91 / 0.62 / 0.5
check("14.1", true_flow)

# %% [markdown]
# ### Exercise 14.2 (easy)
#
# After correction, a sender with precision 2 reports 400, and a receiver with precision 6 reports
# 1,000. Ignoring the migration model and the Poisson step, what is the median of the true flow?
# Step 4 above shows the way.

# %% tags=["exercise"]
combined = ...
check("14.2", combined)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
combined = np.exp((2 * np.log(400) + 6 * np.log(1_000)) / (2 + 6))
check("14.2", combined)

# %% [markdown]
# ### Exercise 14.3 (medium)
#
# A country has 100 inflows, each with a median of 1,000. On the log scale each has its own error,
# with standard deviation 0.3, and all share one more, from the undercount, with standard deviation
# 0.2. Simulate their total. What is the upper end of its 95% interval?
# `random.normal(0, 0.3, (20_000, 100))` makes a table of errors, with a row for each of 20,000
# draws and a column for each flow.

# %% tags=["exercise"]
upper = ...
check("14.3", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
random = np.random.default_rng(1)
own_errors = random.normal(0, 0.3, (20_000, 100))
shared_error = random.normal(0, 0.2, (20_000, 1))  # one for all the flows in a row
inflows = 1_000 * np.exp(own_errors + shared_error)
upper = np.quantile(inflows.sum(axis=1), 0.975)  # axis=1 adds along each row
check("14.3", upper)

# %% [markdown]
# ### Exercise 14.4 (medium)
#
# In the small case, suppose that the experts had thought both ends to record half as many migrants:
# Beta(6, 14) for senders and Beta(8, 12) for receivers. Give `small_fit.refit` a dictionary of
# those two priors, named `"undercount_sent"` and `"undercount_received"`. By what factor is the
# median flow from B to A multiplied? A fit's `flow_draws("B", "A", 2006)` gives that flow's draws.

# %% tags=["exercise"]
factor = ...
check("14.4", factor)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
halved = {
    "undercount_sent": mk.priors.Beta(alpha=6, beta=14),
    "undercount_received": mk.priors.Beta(alpha=8, beta=12),
}
after = small_fit.refit(halved).flow_draws("B", "A", 2006)
factor = np.median(after) / np.median(small_fit.flow_draws("B", "A", 2006))
check("14.4", factor)

# %% [markdown]
# ### Exercise 14.5 (hard)
#
# Use `fit.flow_draws` to get the draws of the `example` corridor in `year`, and those of the flow
# the other way. Divide one by the other, draw by draw. Is the 95% interval of that ratio `"wider"`
# or `"narrower"`, on the log scale, than it would be if the two flows' errors were independent?
# To find out, shuffle one set of draws with `random.permutation`, which breaks any link between them.

# %% tags=["exercise"]
it_is = ...
check("14.5", it_is)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
origin, destination = example
there = np.log(fit.flow_draws(origin, destination, year))
back = np.log(fit.flow_draws(destination, origin, year))
shuffled = np.random.default_rng(1).permutation(back)
it_is = "wider" if (there - back).std() > (there - shuffled).std() else "narrower"
check("14.5", it_is)

# %% [markdown]
# ### Exercise 14.6 (written)
#
# A country's register counted 40,000 immigrants from the rest of Europe. IMEM says 58,000, with a
# 95% interval of 43,000 to 95,000. The head of the register asks why anyone should believe a model
# over a count. Write a short reply.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The two figures answer different questions. The register counts those who registered. IMEM
# estimates all who came for a year or more, on a definition that is the same for every country.
#
# Part of the gap is well founded: it comes from comparing the register with its partners' reports
# of the same moves. But the share of migrants that all registers miss cannot be seen in any report.
# It is the judgement of a panel of experts, and it is the main reason why the interval is so wide.
# If you have evidence of the register's completeness, such as a match with the census, we should put
# it in the prior and fit again. Until then I would publish both figures, each with its definition.
#
# </details>

# %% [markdown]
# [Chapter 15](15_goodness.ipynb) asks how well this model fits.
