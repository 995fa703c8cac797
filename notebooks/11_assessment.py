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
# It builds on [chapter 1](01_counting.ipynb), [chapter 9](09_priors.ipynb) and [chapter
# 10](10_bayesian_loglinear.ipynb), and follows Disney (2015, sections 5.4.2, 6.4 and 7.4.1). The
# first fit takes about half a minute.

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
# ## The idea
#
# Chapter 1 rated each source on definition, coverage, bias and accuracy. This model gives each
# rating a number. Every source is the **true flow** $y_{it}$, for citizenship $i$ in year $t$,
# times some **distortions**, with noise. For each source, with $n_{it}$ its count and $\mu_{it}$
# that count's mean:
#
# $$
# n_{it} \sim \text{Poisson}(\mu_{it}), \qquad \log \mu_{it} \sim \text{N}(\log y_{it} + d,\ \tau) .
# $$
#
# The precision $\tau$ is the source's **accuracy**. The shift $d$ adds up its other faults, on the
# log scale:
#
# | Source | $d$, outside the EU | $d$, in the EU |
# |---|---|---|
# | Survey, students | definition + coverage + bias | definition − EU coverage + bias |
# | HESA | definition − coverage | the same |
# | Survey, others | definition + coverage + bias | definition − EU coverage + bias |
# | National Insurance (DWP) | definition − coverage | EU definition − coverage |
#
# Each row has its own parameters, 13 in all. A larger term makes its source count more, except
# after a minus sign: there, **a larger value means more undercount**. The priors for the 13 are
# chapter 9's, and each accuracy has a vague gamma prior, with shape and rate 0.1. The thesis gives
# each log flow the wide prior N(8, 0.2), which runs from about 40 people to 240,000. Total
# immigration is students plus others.
#
# ## A small case by hand
#
# Take the non-students from outside the EU, and forget the noise. Then the data give just one
# number: the gap between the logs of the two sources, $g = d_\text{DWP} - d_\text{survey}$. Two
# unknowns must share it.

# %%
sources = mk.datasets.load("uk_sources")
rows = sources.query("stream == 'other' and not eu and survey > 0 and admin > 0")
gap = np.log(rows["admin"] / rows["survey"]).mean()

priors = mk.uk.assessment_priors("thesis")
survey_terms = [priors[f"survey_other_{name}"] for name in ["definition", "coverage", "bias"]]
survey_variance = sum(prior.sd**2 for prior in survey_terms)
dwp_mean = priors["dwp_definition"].mean - priors["dwp_coverage"].mean
dwp_variance = priors["dwp_definition"].sd ** 2 + priors["dwp_coverage"].sd ** 2
print(
    f"The data say that DWP is {np.exp(gap):.2f} × the survey; the priors said {np.exp(dwp_mean):.2f}"
)

# %% [markdown]
# The surprise is shared out in proportion to the prior variances. *The source that we were least
# sure of takes most of the blame.* A term with prior variance $\sigma_k^2$ moves by
#
# $$
# \frac{\sigma_k^2}{\sum_l \sigma_l^2} \times (g - \text{the gap that the priors expected}) ,
# $$
#
# in whichever direction closes the gap.

# %%
surprise = gap - dwp_mean
blame = priors["dwp_coverage"].sd ** 2 / (survey_variance + dwp_variance)
coverage = priors["dwp_coverage"].mean - blame * surprise
print(
    f"DWP coverage takes {blame:.0%} of the surprise, and becomes a factor of {np.exp(coverage):.2f}"
)

# %% [markdown]
# ## The whole model
#
# Now all the citizenships, years and streams, with the thesis's priors.

# %%
thesis_fit = mk.uk.assessment(sources, priors, seed=1)
thesis_fit

# %% [markdown]
# ### The distortions
#
# These are factors, as in the thesis's Table 7.1.

# %% [markdown] tags=["example:uk"]
# Our simulation was distorted by the medians of that table, so the last columns are both the
# published result and our truth.

# %%
thesis = mk.datasets.load("thesis_posteriors").set_index("prior")[["lower", "median", "upper"]]
posterior = thesis_fit.distortions()
median = posterior["median"]
before = pd.DataFrame({name: priors[name].interval() for name in posterior.index}).T
table = pd.concat({"Prior": before, "Our posterior": posterior, "Thesis": thesis}, axis=1)
mk.charts.table(table, "Distortions, with 95% intervals", 2, source=[posterior, thesis])

# %% tags=["example:uk"]
say(
    f"DWP coverage is {median['dwp_coverage']:.2f}, a little beyond our hand calculation, for a "
    "reason that we meet below. The prior expected National Insurance to miss people, and the "
    "posterior says that it counts too many. The survey's figures for EU non-students need "
    f"multiplying by {median['survey_other_eu_coverage']:.2f}. Most other rows barely differ from "
    "their priors."
)


# %%
def curves(name):
    heights, edges = np.histogram(thesis_fit.draws(name), bins=25, density=True)
    ends = priors[name].quantiles([0.002, 0.998])
    grid = np.linspace(min(ends.min(), edges[0]), max(ends.max(), edges[-1]), 120)
    return priors[name].density(grid), pd.Series(heights, (edges[1:] + edges[:-1]) / 2)


names = ["survey_other_bias", "hesa_coverage", "survey_other_eu_coverage", "dwp_coverage"]
mk.charts.lines(
    {
        label: pd.concat({name: curves(name)[n] for name in names}, names=["prior", "factor"])
        for n, label in enumerate(["Prior", "Posterior"])
    },
    "Priors against posteriors",
    "Density",
    dashed=["Prior"],
    panels="prior",
    source=posterior,
)

# %% [markdown] tags=["example:uk"]
# The tight priors in the top row come back almost unchanged. The loose ones below have moved, to
# absorb the disagreement between the sources.

# %% [markdown]
# ## When the thesis's flow prior fails
#
# N(8, 0.2) is vague for one flow. But the thesis applies it to every flow, and precisions add: for
# 279 flows they come to 56. That is a firm belief that the *typical* flow is $e^8$, or about 3,000
# people. The data cannot object, because they show only how the two sources differ.
#
# To see the harm, take the non-students and imagine a smaller country, whose typical count is 40.
# Its sources have the same faults, so its estimates should shrink in the same proportion.

# %%
others = sources.query("stream == 'other'")
shrink = 40 / others["admin"].median()
small = others.assign(survey=shrink * others["survey"], admin=shrink * others["admin"])
small_thesis_fit = mk.uk.assessment(small, priors, seed=1)
small_thesis_fit

# %% [markdown]
# The line "Flow priors" gives the fault away. The prior pulls these flows up towards 3,000, and the
# distortions bend to allow it. More years of data would make it worse.
#
# ### The remedy: learn the centre and the spread
#
# Instead of fixing the mean and precision of the log flows, we estimate them. This is called a
# **hierarchical prior**. For each stream,
#
# $$
# \log y_{it} \sim \text{N}(c_a,\ \tau_y), \qquad c_a \sim \text{N}(8,\ 0.2), \qquad \tau_y \sim \Gamma(1,\ 0.5) ,
# $$
#
# where $c_a$ is the centre for the citizenship's area $a$, inside or outside the EU, and $\tau_y$
# is the flows' precision around it. N(8, 0.2) is then used once for each centre, so it really is
# vague. This is what `assessment` does unless you give it a flow prior, and
# `assessment_priors("learned")` lists it with all the other priors.

# %%
fit = mk.uk.assessment(sources, seed=1)
small_fit = mk.uk.assessment(small, seed=1)


def non_students(result):
    return result.flows.query("stream == 'other'")["median"].sum()


millions = pd.DataFrame(
    {
        "These sources": [non_students(thesis_fit), non_students(fit)],
        "Small country, scaled back up": [
            non_students(small_thesis_fit) / shrink,
            non_students(small_fit) / shrink,
        ],
    },
    ["The thesis's flow prior", "Learned flow prior"],
).div(1e6)
mk.charts.table(millions, "Non-students in all years, millions", 2, source=posterior)

# %%
ratios = millions["Small country, scaled back up"] / millions["These sources"]
say(
    f"With the thesis's prior, the size of the country alone multiplies the estimate by "
    f"{ratios.iloc[0]:.2f}. With the learned prior the factor is {ratios.iloc[1]:.2f}. The rest of "
    "this chapter uses the learned prior."
)

# %% tags=["example:uk"]
true_total = mk.datasets.load("uk_truth").query("stream == 'other'")["count"].sum()
say(
    f"The truth is {true_total / 1e6:.2f} million. So the thesis's prior does harm even here, "
    "where it pulls flows that are mostly above 3,000 down. That is why DWP coverage differed from "
    f"our hand calculation. It is {fit.distortions().loc['dwp_coverage', 'median']:.2f} with the "
    "learned prior."
)

# %% [markdown]
# ## Try it: flows against their sources

# %%
keys = ["stream", "citizenship", "year"]
flows = fit.flows.set_index(keys).sort_index()
seen = sources.set_index(keys).sort_index()
lines = {
    "Estimate, with 95% interval": flows,
    "Survey": seen["survey"],
    "Administrative count": seen["admin"],
}

# %% tags=["example:uk"]
lines["Truth"] = truth = mk.datasets.load("uk_truth").set_index(keys)["count"].sort_index()


# %%
def one_flow(citizenship, stream):
    return {name: each.loc[stream, citizenship] for name, each in lines.items()}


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
# For Poland the estimate lies between the sources. For students it usually lies above HESA, and
# can be above both, since both undercount EU students.
#
# ### Against chapter 10
#
# With vague priors, chapter 10's log-linear model is the offset model, which needs no sampling. We
# fit it to the same table, with an effective sample size, and score both.

# %% tags=["example:uk"]
contacts = mk.datasets.load("uk_survey_by_reason")["contacts"].sum()
size = mk.survey.effective_size(contacts=contacts, design_effect=1.5)
loglinear = mk.uk.offsets(sources, sample_size=size).flows.set_index(keys)


def score(estimate):
    estimate = estimate.reindex(truth.index)
    area = seen["eu"].map({True: "EU", False: "Not EU"}).rename("area")
    error = (estimate["median"] - truth).abs().groupby(area).sum() / truth.groupby(area).sum()
    held = truth.between(estimate["lower"], estimate["upper"]).groupby(area).mean()
    width = ((estimate["upper"] - estimate["lower"]) / estimate["median"]).groupby(area).median()
    return 100 * pd.DataFrame(
        {"error": error, "intervals that hold": held, "interval, ±": width / 2}
    )


scores = pd.concat({"Log-linear": score(loglinear), "Data assessment": score(flows)})
mk.charts.table(scores, "Against the truth, per cent", source=posterior)

# %% tags=["example:uk"]
say(
    f"For the EU the error falls from {scores.loc[('Log-linear', 'EU'), 'error']:.0f}% to "
    f"{scores.loc[('Data assessment', 'EU'), 'error']:.0f}%. Elsewhere there was little bias to "
    "remove. The intervals are wide, and hold the truth more often than they need to: the model "
    "has one accuracy for each source, though large flows are measured much better than small "
    "ones. Remember, too, that we simulated the faults that these priors lead to."
)

# %% [markdown] tags=["example:uk"]
# ## A source with gaps
#
# Leave a count empty and the model uses whatever is left. Here National Insurance has not yet been
# published for 2010.

# %% tags=["example:uk"]
late = others["year"] == 2010
with_gap = mk.uk.assessment(others.assign(admin=others["admin"].mask(late)), seed=1)

versions = {"Both sources": flows, "Survey only": with_gap.flows.set_index(keys)}
india = pd.DataFrame({name: each.loc["other", "India", 2010] for name, each in versions.items()}).T
mk.charts.table(india, "Indian non-students in 2010", source=posterior)

# %% [markdown] tags=["example:uk"]
# The interval widens. The survey's figure is still corrected, by what the other years taught us
# about it.

# %% [markdown]
# ## What is identified, and when the model fails
#
# Suppose that *both* sources for non-students missed a further third of all migrants. Every gap
# between them would be the same. Would the model notice?

# %%
thinned = others.assign(survey=others["survey"] * 2 / 3, admin=others["admin"] * 2 / 3)
fooled = mk.uk.assessment(thinned, seed=1)

rows = ["survey_other_coverage", "survey_other_eu_coverage", "dwp_coverage"]
versions = {"As before": fit, "A third missing": fooled}
results = pd.DataFrame(
    {name: each.distortions()["median"][rows] for name, each in versions.items()}
)
results.loc["non-students, millions"] = [non_students(each) / 1e6 for each in versions.values()]
mk.charts.table(results, "Posterior medians", 2, source=posterior)


# %% [markdown] tags=["example:uk"]
# It would not. The distortions barely move, and the flows fall by a third.

# %% [markdown]
# A quantity is **identified** if enough data would pin it down whatever the prior. Here only the
# *contrasts* between sources are. **The level of the true flow rests on the priors**, above all on
# the belief that the survey is about right outside the EU. More years of data would not change
# that. You can see it in the draws, too.


# %%
def logs(name):
    return np.log(fit.draws(name))


survey_shift = sum(logs(f"survey_other_{name}") for name in ["definition", "coverage", "bias"])
dwp_shift = logs("dwp_definition") - logs("dwp_coverage")
spread = pd.DataFrame(
    {
        "prior": np.sqrt([survey_variance + dwp_variance, survey_variance]),
        "posterior": [(dwp_shift - survey_shift).std(), survey_shift.std()],
    },
    ["Gap between the sources", "The survey's own distortion"],
)
mk.charts.table(spread, "Standard deviations on the log scale", 3, source=posterior)

# %% [markdown] tags=["example:uk"]
# The data shrink the first a great deal, and the second hardly at all.

# %% [markdown] tags=["example:uk"]
# ## Changing the model
#
# `fit.pymc_model()` gives the model in PyMC, with one line for each term in the equations above.
# We take a few flows, to keep it quick.

# %% tags=["example:uk"]
few = others.query("citizenship in ['China', 'France', 'India', 'Poland'] and year > 2005")
few_fit = mk.uk.assessment(few, seed=1)
model = few_fit.pymc_model()
print(*model.named_vars, sep="\n")

# %% [markdown] tags=["example:uk"]
# Suppose that an audit had settled DWP coverage at exactly 1.1. `pm.do` replaces that one line of
# the model with the known value, on the log scale, and `mk.bayes.sample` samples the result.

# %% tags=["example:uk"]
audited = mk.bayes.sample(pm.do(model, {"dwp_coverage": np.log(1.1)}), seed=1)

limits = ["lower", "median", "upper"]
poland = {
    "As fitted": few_fit.flows.set_index(keys).loc[("other", "Poland", 2007), limits],
    "After the audit": np.exp(audited.summary().loc["other_log_flow[Poland, 2007]", limits]),
}
mk.charts.table(pd.DataFrame(poland).T, "Polish non-students in 2007", source=posterior)

# %% [markdown] tags=["example:uk"]
# The audit says that National Insurance misses people, so the estimate rises. You can also add
# lines inside `with model:`, such as a third source whose mean is `model["other_log_flow"]`.

# %% [markdown]
# To compare versions of a model, pass `fit.posterior.arviz` to ArviZ's `loo`. It leaves out one
# source's count of one flow at a time, and predicts it from all the other counts. That tests how
# the sources relate to each other. It cannot test the level.
#
# ## Keeping a fit
#
# A saved fit holds the draws, the priors and the data. It reopens at once, in this or any later
# release.

# %%
with TemporaryDirectory() as folder:
    reopened = mk.bayes.load(fit.save(Path(folder) / "assessment.zip"))
print("The same flows:", reopened.flows.equals(fit.flows))

# %% [markdown]
# ### Where we depart from the thesis
#
# - It samples every flow step by step, for 1.5 million iterations. We *integrate the flows out*:
#   their effect is averaged over by a formula, so the sampler need not visit them, and we draw them
#   afterwards. The posterior is the same.
# - It fixes the flows' prior at N(8, 0.2), which sets their level. We learn it, unless you ask for
#   `assessment_priors("thesis")`.
# - Allowing missing counts is our addition.
# - Like it, we take a survey zero as a Poisson count of nobody, although it means only that there
#   was no *contact*. A few zeros make the survey look very inaccurate, and drag those cells down.
#
# ## Exercises
#
# ### Exercise 11.1
#
# For EU non-students, suppose that the DWP definition factor is 1.25 and its coverage factor is
# 0.71. What true flow goes with 200,000 National Insurance numbers? Ignore the noise.

# %% tags=["exercise"]
true_flow = ...
check("11.1", true_flow)

# %% jupyter={"source_hidden": true} tags=["solution"]
true_flow = 200_000 / 1.25 * 0.71  # the count is the flow × definition ÷ coverage
check("11.1", true_flow)

# %% [markdown]
# ### Exercise 11.2
#
# Two sources differ by 0.5 on the log scale, and both priors are centred on no distortion. The
# survey's prior has precision 400 and the register's has 100. What is the posterior mean of the
# register's distortion, if it is the higher source?

# %% tags=["exercise"]
register = ...
check("11.2", register)

# %% jupyter={"source_hidden": true} tags=["solution"]
register = 0.5 * (1 / 100) / (1 / 100 + 1 / 400)
check("11.2", register)

# %% [markdown] tags=["example:uk"]
# ### Exercise 11.3
#
# From `fit.draws`, find the posterior median of the whole factor by which National Insurance
# overstates EU non-students. Work draw by draw.

# %% tags=["exercise", "example:uk"]
overstated = ...
check("11.3", overstated)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
overstated = np.median(fit.draws("dwp_eu_definition") / fit.draws("dwp_coverage"))
check("11.3", overstated)

# %% [markdown]
# If the level rests on the priors, you need to know which ones, and how much. [Chapter
# 12](12_sensitivity.ipynb) puts them on sliders.
