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
# # Data assessment model
#
# For Polish workers in 2007, the National Insurance count is about three times the survey's. You
# know that one includes short stays and that the other misses regional airports. Neither is the
# true flow. What is, and how sure can you be?
#
# After this chapter you can:
#
# - write each source's faults as parameters with priors;
# - estimate true flows from two imperfect sources, even where one is missing;
# - read a table of distortions;
# - say what the data identify, and what rests on judgement;
# - open the model in PyMC, and change it.
#
# It builds on [chapter 1](01_counting.ipynb), [chapter 9](09_priors.ipynb) and
# [chapter 10](10_bayesian_loglinear.ipynb), and follows Disney (2015, sections 5.4.2, 6.4 and
# 7.4.1). Each fit takes up to half a minute.

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
import pymc as pm

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell below sets three names. `sources` has a row for each citizenship, year and
# stream, with the `survey` count, the `admin` count, and whether the citizenship is in the `eu`.
# `others` is its rows for non-students. And `flows_of(fit)` gives a fit's flows, labelled by
# stream, citizenship and year.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sources = mk.datasets.load("uk_sources")
others = sources.query("stream == 'other'")
keys = ["stream", "citizenship", "year"]
known = {}  # filled below, if the truth is known


def flows_of(fit):
    return fit.intervals().set_index(keys).sort_index()


# %% [markdown]
# ## The idea
#
# Chapter 10 took the survey's level on trust. This model trusts no source. It supposes that there
# is one **true flow**, which nobody sees, and that each source is a distorted and noisy view of
# it.
#
# Each stream has two sources: the survey and a register. For students the register is that of the
# Higher Education Statistics Agency (**HESA**). For others it is the National Insurance numbers
# issued by the Department for Work and Pensions (**DWP**). Chapter 1 rated each source on four
# things, and the model turns each rating into a number:
#
# - **definition**: whether it counts the right kind of move, and not short stays too;
# - **coverage**: whether it can reach all migrants;
# - **bias**: whether it tends to miss some of those whom it could reach;
# - **accuracy**: how much it varies at random.
#
# The first three push a source's counts the same way year after year. We call them
# **distortions**. The fourth is noise.

# %% [markdown] tags=["figure-graph"]
# **The data assessment model, for one stream**
#
# ![A graph of the model. A flow prior leads to the true flow. The true flow, the survey's distortion and the survey's accuracy lead to the survey's mean, and that to the survey's count. The register has the same on the other side. Flows, means and counts are repeated for every citizenship and year, while distortions and accuracies are shared.](figures/11_assessment.svg)
#
# Read it from the top, as the story of how the counts came to be. Only the two square boxes are
# observed. Whatever is inside the dashed frame exists once for every citizenship and year.
# Whatever is outside it is shared by them all, which is how one flow's counts can teach us about
# another's.
#
# ### The equations
#
# Write $y_{it}$ for the true flow of citizenship $i$ in year $t$. For each source, the arrows say:
#
# $$
# \log \mu_{it} \sim \text{N}(\log y_{it} + d,\ \tau), \qquad n_{it} \sim \text{Poisson}(\mu_{it}) .
# $$
#
# Start from the log of the true flow, and add the source's distortion $d$. Adding on the log scale
# is multiplying, so $d = 0.1$ means that the source counts about 10% too many. Then add normal
# noise, whose precision $\tau$ is the source's accuracy. That gives the mean $\mu_{it}$, and the
# reported count $n_{it}$ is a Poisson count around it. The Poisson step matters only for small
# flows.

# %% [markdown] tags=["table-signs"]
# The distortion $d$ is itself a sum of terms, which differ inside and outside the EU.
#
# **The terms in each source's distortion**
#
# | Source | Names begin | $d$, outside the EU | $d$, in the EU |
# |---|---|---|---|
# | Survey, students | `survey_student` | definition + coverage + bias | definition − EU coverage + bias |
# | HESA | `hesa` | definition − coverage | the same |
# | Survey, others | `survey_other` | definition + coverage + bias | definition − EU coverage + bias |
# | National Insurance | `dwp` | definition − coverage | EU definition − coverage |
#
# Each row has its own terms, 13 in all, with names such as `dwp_coverage`. We report each as a
# factor, $e^{\text{term}}$, so that 1 means no distortion.
#
# Take care over the minus signs. The thesis puts one before each term that it expects to be an
# undercount, so that the factor says how much to scale the source *up*. A larger term usually
# makes its source count more, but **after a minus sign, a larger value means more undercount**.
# Suppose that 1,000 people arrive, and that DWP has a definition factor of 1.05 and a coverage
# factor of 1.1. It should count 1,000 × 1.05 ÷ 1.1, or 955. A coverage factor *below* 1 would
# mean that it counts too many.

# %% [markdown]
# Three kinds of unknown in [the graph](#figure-graph) need priors:
#
# - The 13 distortions have the priors that Disney elicited, as in chapter 9.
# - Each accuracy has a vague gamma prior, with shape and rate 0.1, which leaves it to the data.
# - The thesis gives each log flow the prior N(8, 0.2). Its centre is $e^8$, or about 3,000 people.
#   A precision of 0.2 is a standard deviation of 2.2, so its 95% range runs from about 40 people
#   to 240,000.
#
# Total immigration is students plus others.
#
# ## A small case by hand
#
# Take the non-students from outside the EU, and forget the noise. Each source's log count is then
# $\log y$ plus its own $d$. Subtract the survey's from DWP's, and the unknown flow cancels. What
# is left is the **gap** between the sources:
#
# $$
# g = \log n_\text{DWP} - \log n_\text{survey} = d_\text{DWP} - d_\text{survey} .
# $$
#
# ### Step 1: what gap did the priors expect?
#
# Five terms make up these two distortions. The `sign` is 1 if a larger term widens the gap, and −1
# if it narrows it. The survey's terms all narrow it, and so does DWP coverage, by its minus sign
# in [the table of terms](#table-signs).

# %%
priors = mk.uk.assessment_priors("thesis")
survey_terms = ["survey_other_definition", "survey_other_coverage", "survey_other_bias"]

# The star puts the survey's three names into the longer list.
terms = pd.DataFrame(index=[*survey_terms, "dwp_definition", "dwp_coverage"])
terms["sign"] = [-1, -1, -1, 1, -1]
# Look up the prior for each name in turn, and take its mean, and then its sd.
terms["mean"] = [priors[name].mean for name in terms.index]
terms["sd"] = [priors[name].sd for name in terms.index]

thesis = "Published data: Disney (2015), Table 6.2"
mk.charts.table(terms, "Five priors, on the log scale", 3, source=thesis)

# %% [markdown]
# The survey is believed to be about right: its three means are 0, with small standard deviations.
# DWP is expected to gain about 5% from short stays, and to lose about 10% by coverage. That last
# prior is by far the least sure.
#
# ### Step 2: what gap do the data show?
#
# We average the gap over all the rows, leaving out zeros, which have no logarithm. The
# **surprise** is how far it is from what the priors expected.

# %%
rows = others.query("not eu and survey > 0 and admin > 0")
gap = np.log(rows["admin"] / rows["survey"]).mean()
expected = (terms["sign"] * terms["mean"]).sum()
surprise = gap - expected

gaps = pd.Series({"In the data": gap, "Expected": expected, "Surprise": surprise})
both_scales = pd.DataFrame({"log scale": gaps, "as a factor": np.exp(gaps)})
mk.charts.table(both_scales, "DWP relative to the survey", 2, source=sources)

# %% jupyter={"source_hidden": true}
say(
    f"The priors expected DWP to be {np.exp(expected):.2f} times the survey, and the data say "
    f"that it is {np.exp(gap):.2f} times. The five terms must move until they explain that."
)

# %% [markdown]
# ### Step 3: share out the blame
#
# The data do not say which term is at fault, so the priors decide. If we treat all five priors as
# normal, Bayes' rule shares out the surprise in proportion to their variances. Term $k$, whose
# prior variance is $\sigma_k^2$, moves by
#
# $$
# \frac{\sigma_k^2}{\sigma_1^2 + \dots + \sigma_5^2} \times \text{surprise} ,
# $$
#
# in the direction that its sign gives. *The term that we were least sure of takes most of the
# blame.*

# %% tags=["table-blame"]
variance = terms["sd"] ** 2
blame = variance / variance.sum()
moved = terms["mean"] + terms["sign"] * blame * surprise

shared = pd.DataFrame({"share of blame": blame})
shared["factor before"] = np.exp(terms["mean"])
shared["factor after"] = np.exp(moved)
mk.charts.table(shared, "Who takes the blame", 2, source=sources)

# %% jupyter={"source_hidden": true}
say(
    f"DWP coverage takes {blame['dwp_coverage']:.0%} of the surprise, and goes from a factor of "
    f"1.10 to {np.exp(moved['dwp_coverage']):.2f}. The other four terms move far less. This is the "
    "heart of the model, and the rest is allowing for noise."
)

# %% [markdown]
# ## The model with its noise
#
# Now we fit the model itself, with the thesis's priors, to the non-students of every citizenship
# and year. The students join them later. To halve the wait, this chapter's fits use two chains.
# Keep the usual four for anything that you publish.

# %%
thesis_fit = mk.uk.assessment(others, priors, seed=1, chains=2)
thesis_fit

# %% [markdown]
# Check the line "Converged" first, to see that the sampler worked. Any lines after it are reasons
# to doubt the fit, which it also keeps as `cautions`. The lines "Flow priors" and "Advice" point to
# a fault, which we come to after looking at the results.
#
# ### The distortions
#
# `parameters()` gives each distortion as a factor. The chart shows the seven for non-students before
# and after the data, with their 95% intervals. Look for rows in which the two differ. If one has
# left its prior's interval altogether, the fit cautions that the data contradict that prior.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
names = [*survey_terms, "survey_other_eu_coverage"]
names += ["dwp_definition", "dwp_eu_definition", "dwp_coverage"]
posterior = thesis_fit.parameters().loc[names].rename_axis("prior")
before = pd.DataFrame({name: priors[name].interval() for name in posterior.index}).T
mk.charts.ranges(
    {"Prior": before.rename_axis("prior"), "Posterior": posterior},
    "The distortions, with 95% intervals",
    "Factor (1 is no distortion)",
    source=thesis_fit.intervals(),
)

# %% jupyter={"source_hidden": true} tags=["prose", "example:uk"]
median = posterior["median"]
say(
    f"DWP coverage is {median['dwp_coverage']:.2f}, a little beyond our hand calculation, for a "
    "reason that we meet below. The prior expected National Insurance to miss people, and the "
    "posterior says that it counts too many. The survey's figures for EU non-students need "
    f"multiplying by {median['survey_other_eu_coverage']:.2f}."
)

# %% [markdown] tags=["example:uk"]
# The pattern is that of [our hand calculation](#table-blame). The tight priors come back almost
# unchanged. The loose ones have moved most, to absorb the disagreement between the sources.

# %% [markdown]
# ## When the thesis's flow prior fails
#
# N(8, 0.2) is vague for one flow. But the thesis applies it separately to every flow, and it has
# 279 in each stream. Think of 279 witnesses, each of whom says, very hesitantly, "this flow is
# about 3,000". If a distortion changes, all the flows move together, and all the witnesses object
# together.
#
# Precisions add, so theirs come to 279 × 0.2 = 56. That is a firm belief that the *typical* flow
# is about 3,000 people, firmer than the prior for DWP coverage, whose precision is 38. The data
# cannot contradict it, because they show only how the two sources differ.
#
# To see the harm, imagine a smaller country, whose typical count of non-students is 300. We make
# one by multiplying both sources by the same small number. Its sources have the same faults as
# before, so its estimates should shrink by that number too.

# %%
shrink = 300 / others["admin"].median()
small = others.copy()
small[["survey", "admin"]] = shrink * others[["survey", "admin"]]

small_thesis_fit = mk.uk.assessment(small, priors, seed=1, chains=2)
small_thesis_fit

# %% [markdown]
# The fit has converged, but the line "Flow priors" gives the fault away. The prior pulls these
# flows up towards 3,000, and the distortions bend to allow it. More years of data would add more
# witnesses, and make it worse.
#
# ### The remedy: learn the centre and the spread
#
# We never meant to claim that the typical flow is 3,000. So instead of fixing the mean and
# precision of the log flows, we make them unknowns, with priors of their own. This is called a
# **hierarchical prior**. For each stream,
#
# $$
# \log y_{it} \sim \text{N}(c_a,\ \tau_y), \qquad c_a \sim \text{N}(8,\ 0.2), \qquad \tau_y \sim \Gamma(1,\ 0.5) .
# $$
#
# Here $c_a$ is the centre of the log flows in the citizenship's area $a$, which is inside or
# outside the EU. The flows' precision around it is $\tau_y$, and its gamma prior, written
# $\Gamma$, allows a standard deviation from about 0.4 to 4. N(8, 0.2) is now used once for each
# centre. There is one hesitant witness, so it really is vague.
#
# This is what `assessment` does unless you give it a flow prior, and
# `assessment_priors("learned")` lists it with all the other priors. We fit the full-size sources
# again, and this time include the students. For the small country we save time with chapter 10's
# `approximate`, which tries new priors without sampling again.

# %%
fit = mk.uk.assessment(sources, seed=1, chains=2)
small_fit = small_thesis_fit.approximate(mk.uk.assessment_priors("learned"))
small_fit

# %% [markdown]
# The two priors that changed are those for the flows of each stream, though only `other_flow`
# matters here, as the small country has no students. The quality line says how many of the draws
# still count. If they were under a tenth, it would say not to trust the result, and we would use
# `refit`, which samples again. To compare the fits, we add up the non-students in each with
# `totals`, and divide the small country's by `shrink`. A sound model should then give the same
# figure for both countries.


# %%
def non_students(result):
    by_stream = result.totals(by=["stream"]).set_index("stream")
    return by_stream.loc["other", "median"] / 1_000_000


millions = pd.DataFrame(index=["The thesis's flow prior", "Learned flow prior"])
millions["These sources"] = [non_students(thesis_fit), non_students(fit)]
millions["Small country, scaled back up"] = [
    non_students(small_thesis_fit) / shrink,
    non_students(small_fit) / shrink,
]
mk.charts.table(millions, "Non-students in all years, millions", 2, source=fit.intervals())

# %% jupyter={"source_hidden": true} tags=["prose"]
ratios = millions["Small country, scaled back up"] / millions["These sources"]
say(
    f"With the thesis's prior, the size of the country alone multiplies the estimate by "
    f"{ratios.iloc[0]:.2f}. With the learned prior the factor is {ratios.iloc[1]:.2f}. The rest of "
    "this chapter uses the learned prior."
)

# %% jupyter={"source_hidden": true} tags=["prose", "example:uk"]
true_total = mk.datasets.load("uk_truth").query("stream == 'other'")["count"].sum()
say(
    f"The truth is {true_total / 1e6:.2f} million. So the thesis's prior does harm even at full "
    "size, where most flows are above 3,000 and it pulls them down. Smaller flows behind the same "
    "counts mean more overcount, which is why DWP coverage fell below our hand calculation. "
    "With the learned prior it is "
    f"{fit.parameters().loc['dwp_coverage', 'median']:.2f}."
)

# %% [markdown] tags=["example:uk"]
# Here are all 13 distortions from `fit`, laid out like the thesis's Table 7.1. Are they right? We
# made our sources by distorting invented flows, using the medians that the thesis found for the
# real sources. So those medians are our truth.

# %% tags=["example:uk"]
table_7_1 = mk.datasets.load("thesis_posteriors").set_index("prior")
checked = fit.parameters().loc[table_7_1.index].rename_axis("prior")
checked["put into the simulation"] = table_7_1["median"]
mk.charts.table(checked, "Our posterior factors", 2, source=table_7_1)

# %% [markdown] tags=["example:uk"]
# The student rows say that HESA misses many students, and that the survey misses many from the EU.
# Each interval holds the factor that we put in, so the computation works. It does not confirm the
# thesis's figures, since we built them into the data.

# %% [markdown]
# ## Try it: flows against their sources
#
# Choose a citizenship and a stream. The dots are the two sources, and the line and band are the
# model's estimate of the true flow.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:uk"]
truth = mk.datasets.load("uk_truth").set_index(keys)["count"].sort_index()
known["Truth"] = truth

# %% jupyter={"source_hidden": true} tags=["hide-input"]
seen = sources.set_index(keys).sort_index()
lines = {
    "Estimate, with 95% interval": flows_of(fit),
    "Survey": seen["survey"],
    "Administrative count": seen["admin"],
}


def one_flow(citizenship, stream):
    return {name: each.loc[stream, citizenship] for name, each in (lines | known).items()}


mk.widgets.Explorer(
    one_flow,
    {
        "citizenship": mk.widgets.Control("Citizenship", sources["citizenship"].unique()[:100]),
        "stream": mk.widgets.Control("Stream", ["other", "student"]),
    },
    title="A true flow and its two sources",
    unit="Immigrants",
    dots=["Survey", "Administrative count"],
    dashed=["Truth"],
)

# %% [markdown] tags=["example:uk"]
# For Polish non-students the estimate lies between the sources. For students it usually lies above
# HESA, and can be above both, since both undercount EU students. So the estimate is not simply an
# average of the two: each is corrected first.

# %% [markdown]
# ### Totals and changes
#
# Intervals do not add up, since the flows will not all be at their upper limits at once. `totals`
# adds the flows draw by draw, and keeps the labels that you list in `by`. With `change`, it
# subtracts one year from another.

# %% tags=["example:uk"]
growth = fit.totals(by=["stream"], change=(2002, 2010))
mk.charts.table(growth.set_index(["stream", "year"]), "The change in immigration")

# %% [markdown] tags=["example:uk"]
# Student immigration clearly rose. For the others, the interval includes zero, so the model cannot
# be sure that they did.

# %% [markdown]
# ### Which counts does the model not believe?
#
# `agreement` sets each count that was `given` beside what the model expects of that source, from
# the other source's count of the same flow. The `gap` is the distance between them in standard
# deviations, so about one in twenty should be beyond ±2. These are the five largest.

# %%
agreement = fit.agreement().set_index([*keys, "source"])
largest = agreement["gap"].abs().nlargest(5).index
mk.charts.table(agreement.loc[largest], "The most surprising counts", {"gap": 1})

# %% [markdown] tags=["example:uk"]
# All five are small flows for which the survey found almost nobody. A survey can easily miss a few
# hundred people, but the model gives it one accuracy for large and small flows alike. With your own
# data, a large gap for a large flow is the first place to look for a mistake.
#
# ### Against chapter 10
#
# With vague priors, chapter 10's log-linear model is the offset model, which needs no sampling. We
# fit it to the same table, with an effective sample size, and score both models against the truth
# in three ways:
#
# - the **error** is the sum of the gaps between estimate and truth, as a share of all true
#   migrants;
# - **intervals that hold** is the share of the 95% intervals that contain the truth, ideally 95%;
# - **interval, ±** is how far a typical interval reaches on each side of its estimate.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:uk"]
contacts = mk.datasets.load("uk_survey_by_reason")["contacts"].sum()
size = mk.survey.effective_size(contacts=contacts, design_effect=1.5)
loglinear = mk.uk.offsets(sources, sample_size=size)
area = seen["eu"].map({True: "EU", False: "Not EU"}).rename("area")


def score(flows):
    estimate = flows.set_index(keys).reindex(truth.index)
    error = (estimate["median"] - truth).abs().groupby(area).sum() / truth.groupby(area).sum()
    held = truth.between(estimate["lower"], estimate["upper"]).groupby(area).mean()
    width = ((estimate["upper"] - estimate["lower"]) / estimate["median"]).groupby(area).median()
    return pd.DataFrame({"error": error, "intervals that hold": held, "interval, ±": width / 2})


scores = {"Log-linear": score(loglinear.flows), "Data assessment": score(fit.intervals())}
scores = 100 * pd.concat(scores)
mk.charts.table(scores, "Against the truth, per cent", source=fit.intervals())

# %% jupyter={"source_hidden": true} tags=["example:uk"]
say(
    f"For the EU the error falls from {scores.loc[('Log-linear', 'EU'), 'error']:.0f}% to "
    f"{scores.loc[('Data assessment', 'EU'), 'error']:.0f}%, because the survey's undercount is "
    "now corrected. Elsewhere there was little bias to remove."
)

# %% [markdown] tags=["example:uk"]
# The intervals are wide, and hold the truth more often than they need to. The model has one
# accuracy for each source, so the noise of the small flows widens the intervals of the large ones
# too. Remember also that we simulated the faults that these priors lead to. The next section
# shows why that matters so much.

# %% [markdown]
# ## What is identified, and when the model fails
#
# A quantity is **identified** if enough data would pin it down, whatever the prior. The most
# important thing to know about this model is that *the level of the true flow is not identified*.
# We take that in four steps.
#
# ### Step 1: three worlds with the same data
#
# Suppose that the survey counts 1,000 people, and the register 1,500. If the true flow is 1,000,
# the survey is right and the register is 50% too high. But try some other true flows. Here a
# source's factor is its count divided by the truth. That is $e^d$, all of its terms together, so a
# value above 1 always means too many.

# %% tags=["table-worlds"]
worlds = pd.DataFrame(index=["Survey is right", "Register is right", "Both miss people"])
worlds["true flow"] = [1_000, 1_500, 3_000]
worlds["survey's factor"] = 1_000 / worlds["true flow"]
worlds["register's factor"] = 1_500 / worlds["true flow"]
worlds["register ÷ survey"] = worlds["register's factor"] / worlds["survey's factor"]
mk.charts.table(worlds, "Three accounts of the same counts", 2, source="Made-up example")

# %% [markdown]
# All three worlds give exactly the counts that we saw, so the counts cannot favour any of them.
# The only thing on which they agree is the last column, which is the gap between the sources,
# written as a ratio.
#
# Would a second year help? It brings two more counts, but also one more unknown flow, which can be
# scaled up or down in the same way. A hundred years would give us the gap very exactly, and leave
# all three worlds standing. The model chooses between them by its priors alone. Ours say that the
# survey is about right outside the EU, so it chooses the first.
#
# ### Step 2: see it in the draws
#
# For non-students outside the EU, we put together each source's whole factor, draw by draw.
# `fit.draws` gives the draws of one term as a factor, so we multiply and divide where the table
# of terms adds and subtracts. We hand `fit.draws` itself to our function, so that the same
# function can serve other fits later.


# %%
def whole_factors(draws):
    survey = draws("survey_other_definition") * draws("survey_other_coverage")
    survey = survey * draws("survey_other_bias")
    dwp = draws("dwp_definition") / draws("dwp_coverage")
    return pd.DataFrame({"survey": survey, "DWP": dwp, "gap": dwp / survey})


after_data = whole_factors(fit.draws)

# %% [markdown]
# The folded cell does the same with draws from the priors, as `before_data`. In the chart, each
# dot is one draw, and so one possible world.

# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-worlds"]
random = np.random.default_rng(1)
before_data = whole_factors(lambda name: np.exp(priors[name].distribution.rvs(4_000, random)))

clouds = {"Prior": before_data[:300], "Posterior": after_data[::7]}
mk.charts.lines(
    {
        name: each.set_index("survey")["DWP"].rename_axis("survey's factor")
        for name, each in clouds.items()
    },
    "The two sources' factors, before and after the data",
    "DWP's factor",
    dots=list(clouds),
    source=fit.intervals(),
)

# %% [markdown]
# The prior is a broad cloud. The posterior is a thin, rising band, made of the worlds that have
# the right gap. Now compare the two from left to right: the band is about as long as the cloud is
# wide. The data have told us which band we are on, but not where along it. Standard deviations say
# the same.

# %%
spread = pd.DataFrame()
spread["prior"] = np.log(before_data).std()
spread["posterior"] = np.log(after_data).std()
mk.charts.table(spread, "Standard deviations on the log scale", 3, source=fit.intervals())

# %% [markdown] tags=["example:uk"]
# The data shrink the uncertainty about the gap a great deal, and that about the survey's factor
# hardly at all. DWP's factor looks well measured, but only because it is the gap times the
# survey's factor, which we *assumed* to be near 1.

# %% [markdown]
# ### Step 3: change the data, and the model does not notice
#
# Suppose that *both* sources began to miss most migrants, while the true flows stayed as they
# were. We have already run that experiment. We made the small country by multiplying both sources
# by the same small number, and those are exactly the counts that a large country would get from
# two very leaky sources.
#
# A model that noticed the leak would lower both sources' factors, and keep the flows the same.


# %%
def summary(result):
    medians = whole_factors(result.draws).median()
    medians["non-students, millions"] = non_students(result)
    return medians


results = pd.DataFrame()
results["As before"] = summary(fit)
results["Both sources leak"] = summary(small_fit)
mk.charts.table(results, "Factors and flows: posterior medians", 2, source=fit.intervals())

# %% [markdown]
# It does the opposite. The factors barely move, and the flows fall with the counts. Nothing in the
# fit warns us. What was the right answer for a small country is badly wrong for a large one with
# leaky sources, and the counts cannot say which we have.
#
# ### Step 4: change the priors, and the data do not object
#
# Now go back to the original counts, and merely *believe* that both sources miss a third. We move
# the survey's bias down, and DWP's undercount up, by that much. A source that finds two people in
# three must be multiplied by 3/2, so the step is $\log(3/2)$.

# %%
a_third = np.log(3 / 2)
bias = priors["survey_other_bias"]
coverage = priors["dwp_coverage"]
gloomy = {
    "survey_other_bias": mk.priors.Normal(mean=bias.mean - a_third, sd=bias.sd),
    "dwp_coverage": mk.priors.Normal(mean=coverage.mean + a_third, sd=coverage.sd),
}
results["Gloomy priors"] = summary(fit.approximate(gloomy))
mk.charts.table(results, "The same, with other priors", 2, source=fit.intervals())

# %% [markdown]
# From the very same counts, the last column has half as many migrants again as the first. It
# explains the gap equally well. We have simply moved to a world in which both sources miss people,
# like the last row of [the table of worlds](#table-worlds).
#
# So the data identify the gaps between sources. **The level of the true flow rests on the
# priors**, above all on the belief that the survey is about right outside the EU. The intervals
# are honest only if that belief is. More years of the same sources cannot test it. That takes
# evidence of another kind, such as an audit of one source.

# %% [markdown] tags=["example:uk"]
# ## A source with gaps
#
# Leave a count empty, and the model uses whatever is left. To keep this quick we take a few flows,
# and pretend that India's National Insurance count for 2010 has not yet been published.

# %% tags=["example:uk"]
few = others.query("citizenship in ['China', 'France', 'India', 'Poland'] and year > 2005")
late = (few["citizenship"] == "India") & (few["year"] == 2010)
few = few.assign(admin=few["admin"].mask(late))  # mask empties the marked rows
few_fit = mk.uk.assessment(few, seed=1, chains=2)

# %% tags=["example:uk"]
india = flows_of(few_fit).loc["other", "India"]
# Half of the width, as a percentage of the median.
india["interval, ± %"] = 50 * (india["upper"] - india["lower"]) / india["median"]
mk.charts.table(india, "Indian non-students, with only the survey in 2010")

# %% [markdown] tags=["example:uk"]
# There is still an estimate for 2010, and the last column shows that it is less certain than the
# others, in proportion to its size. The survey's figure is still corrected, by what the other
# years and citizenships taught us about it.
#
# Gaps also give us a test that needs no truth. `backtest` hides a fifth of the survey's figures,
# fits the model again, and scores its predictions of them beside a naive rival's.

# %% tags=["example:uk"]
few_fit.backtest()

# %% [markdown] tags=["example:uk"]
# An error of 0.1 in logs is about 10%. So few figures show only how the test works; on your own
# data, run it on the full fit, as the [report](reports.md) on combined sources does.
#
# ## Changing the model
#
# Sooner or later you will want something that `assessment` does not offer. `fit.pymc_model()`
# gives the model in PyMC, written as we wrote chapter 10's small case. We take that of the few
# flows.

# %% tags=["example:uk"]
model = few_fit.pymc_model()

# %% [markdown] tags=["example:uk"]
# Each box of the graph at the start of this chapter is a named line of this model.
#
# **The names in the PyMC model, for non-students**
#
# | In the graph | In the model |
# |---|---|
# | Flow prior | `other_centre`, `other_precision` |
# | True flow, as a logarithm | `other_log_flow` |
# | Distortions, as logarithms | Their priors' names, such as `dwp_coverage` |
# | Accuracies | `survey_other_accuracy`, `dwp_accuracy` |
# | Means, as logarithms | `other_survey_log_mean`, `other_admin_log_mean` |
# | Counts | `other_survey`, `other_admin` |
#
# Suppose that an audit had settled DWP coverage at exactly 1.1. `pm.do` makes a copy of the model
# in which that one line is replaced by the known value. Then we sample the copy, as we would any
# model of our own.

# %% tags=["example:uk"]
changed = pm.do(model, {"dwp_coverage": np.log(1.1)})
audited = mk.bayes.sample(changed, seed=1)

# %% [markdown] tags=["example:uk"]
# Its summary has a row for each unknown. We take one log flow, and undo the logarithm.

# %% tags=["example:uk"]
limits = ["lower", "median", "upper"]
log_flow = audited.summary().loc["other_log_flow[Poland, 2007]", limits]

poland = pd.DataFrame()
poland["As fitted"] = flows_of(few_fit).loc["other", "Poland", 2007]
poland["After the audit"] = np.exp(log_flow)
mk.charts.table(poland.T, "Polish non-students in 2007", source=few_fit.intervals())

# %% [markdown] tags=["example:uk"]
# The audit says that National Insurance misses people, so the estimate rises. This is the outside
# evidence that the level needs. The interval does not narrow, because the audit conflicts with our
# trust in the survey. You can also add lines inside `with model:`, such as a third source whose
# mean depends on `model["other_log_flow"]`.

# %% [markdown]
# To compare versions of a model, you can pass `fit.posterior.arviz` to the function `loo` of
# ArviZ, a library for studying draws. Its name is short for "leave one out": it predicts each
# count from all the others, and scores the predictions. That tests how the sources relate to each
# other. For the reasons above, it cannot test the level.
#
# ## Keeping a fit
#
# A saved fit holds the draws, the priors and the data. It reopens at once, in this or any later
# release. Here we save to a temporary folder, but you would name one of your own.

# %%
with TemporaryDirectory() as folder:
    path = fit.save(Path(folder) / "assessment.zip")
    reopened = mk.bayes.load(path)

totals = pd.concat([fit.totals(by=[]), reopened.totals(by=[])])
totals.index = ["Saved", "Reopened"]
mk.charts.table(totals, "All immigrants, in all years", source=fit.intervals())

# %% [markdown]
# The two rows are the same, and no sampling was needed.
#
# ### Where we depart from the thesis
#
# - It samples every flow step by step, for 1.5 million iterations. We *integrate the flows out*:
#   their effect is averaged over by a formula, so the sampler need not visit them, and we draw
#   them afterwards. The posterior is the same.
# - It fixes the flows' prior at N(8, 0.2), which sets their level. We learn it, unless you ask for
#   `assessment_priors("thesis")`.
# - Allowing missing counts is our addition.
# - Like it, we take a survey zero as a Poisson count of nobody, although it means only that there
#   was no *contact*. A few zeros make the survey look very inaccurate, and drag those cells down.
#
# ## Recap
#
# - Each source is the true flow times its distortions, with noise. After a minus sign, a larger
#   factor means more undercount.
# - The data measure the gap between the sources. The least certain priors take most of the blame
#   for it.
# - The level of the true flow rests on the priors. A fault that both sources share is invisible,
#   however many years you have.
# - A vague prior that is repeated for hundreds of flows is no longer vague. Let the model learn
#   the flows' centre and spread.
#
# Use this model when you have two sources for the same flows, trust neither as it stands, and have
# evidence on the size of at least one's faults. Publish the priors with the estimates.
#
# ## Exercises
#
# ### Exercise 11.1 (easy)
#
# For EU non-students, suppose that the DWP definition factor is 1.25 and its coverage factor is
# 0.71. What true flow goes with 200,000 National Insurance numbers? Ignore the noise.

# %% tags=["exercise"]
true_flow = ...
check("11.1", true_flow)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
true_flow = 200_000 / 1.25 * 0.71  # the count is the flow × definition ÷ coverage
check("11.1", true_flow)

# %% [markdown]
# ### Exercise 11.2 (easy)
#
# Two sources differ by 0.5 on the log scale, and both priors are centred on no distortion. The
# survey's prior has precision 400 and the register's has 100. What is the posterior mean of the
# register's distortion, on the log scale, if it is the higher source?

# %% tags=["exercise"]
register = ...
check("11.2", register)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
register = 0.5 * (1 / 100) / (1 / 100 + 1 / 400)
check("11.2", register)

# %% [markdown] tags=["example:uk"]
# ### Exercise 11.3 (medium)
#
# From `fit.draws`, find the posterior median of the whole factor by which National Insurance
# overstates EU non-students. Work draw by draw. The EU's definition term is called
# `dwp_eu_definition`.

# %% tags=["exercise", "example:uk"]
overstated = ...
check("11.3", overstated)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
overstated = np.median(fit.draws("dwp_eu_definition") / fit.draws("dwp_coverage"))
check("11.3", overstated)

# %% [markdown] tags=["example:uk"]
# ### Exercise 11.4 (medium)
#
# A study finds that the survey records only 80% of the non-students whom it could reach. Use
# `fit.approximate` to give `survey_other_bias` a normal prior with mean log 0.8 and standard
# deviation 0.01. By what factor does the median flow of Indian non-students in 2010 change?

# %% tags=["exercise", "example:uk"]
factor = ...
check("11.4", factor)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
study = mk.priors.Normal(mean=np.log(0.8), sd=0.01)
informed = fit.approximate({"survey_other_bias": study})
change = flows_of(informed)["median"] / flows_of(fit)["median"]
factor = change["other", "India", 2010]
check("11.4", factor)

# %% [markdown] tags=["example:uk"]
# ### Exercise 11.5 (hard)
#
# You doubt the survey, but cannot say in which direction. Keep the mean of `survey_other_bias` at
# 0, and widen its standard deviation to 0.2. What is the posterior median of DWP coverage now, as
# a factor? Predict it by sharing out the blame, and then find it from the model.

# %% tags=["exercise", "example:uk"]
dwp_coverage = ...
check("11.5", dwp_coverage)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
# By hand, the five variances now add to 0.068, of which DWP coverage has 0.026.
# It takes 39% of the surprise of 0.43, which gives exp(0.095 - 0.39 × 0.43), or 0.93.
doubtful = fit.approximate({"survey_other_bias": mk.priors.Normal(mean=0, sd=0.2)})
dwp_coverage = doubtful.parameters().loc["dwp_coverage", "median"]
check("11.5", dwp_coverage)

# %% [markdown]
# ### Exercise 11.6 (written)
#
# A draft press release says: "By combining two independent sources over nine years, the model
# proves that National Insurance overcounts migrants, and removes the need for judgement." Say what
# is wrong with that, and write two sentences that you could defend.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The data prove only that National Insurance counts more people than the survey. They would look
# the same if it were right and the survey too low, or if both were too low. The model blames
# National Insurance because our priors trust the survey more, and nine years of data do nothing to
# test that. Judgement has been written down, and not removed.
#
# I could defend this: "National Insurance registrations are consistently higher than the survey's
# estimates. If, as we judge, the survey is accurate to within about 8% for citizens of countries
# outside the EU, most of that difference is overcounting in the registrations; we publish our
# assumptions, and estimates under other ones."
#
# </details>

# %% [markdown]
# If the level rests on the priors, you need to know which ones, and how much.
# [Chapter 12](12_sensitivity.ipynb) puts them on sliders.
