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
# on which citizenships are large, and doctors' registrations have one on which years were busy. If
# you let them into the model as priors, do the estimates change? Should they?
#
# After this chapter you can:
#
# - write a small model in PyMC, sample it, and read the result;
# - fit the offset models with priors, and add the streams with their uncertainty;
# - explain why weighted counts drown any prior, and put that right;
# - smooth a table of flows between places.
#
# It builds on [chapter 6](06_offsets.ipynb) and [chapter 9](09_priors.ipynb), and follows Disney
# (2015, sections 5.3.1, 5.4.1, 6.3 and 7.3). The first fit of each model takes up to a minute,
# while it is compiled.

# %%
import pandas as pd
import pymc as pm

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## The idea
#
# The model is chapter 6's, once for students and once for others. The survey's count $n_{it}$ for
# citizenship $i$ in year $t$ is Poisson with mean $\mu_{it}$, and $m_{it}$ is the administrative
# offset:
#
# $$
# n_{it} \sim \text{Poisson}(\mu_{it}), \qquad \log \mu_{it} = \lambda + \lambda_i + \lambda_t + \log m_{it} .
# $$
#
# The effects for "All other" and for the last year are fixed at zero. What is new is that every
# other $\lambda$ has a normal prior. The true flow is then one more Poisson count with the same
# mean, $y_{it} \sim \text{Poisson}(\mu_{it})$.
#
# With dozens of unknowns, chapter 9's grid is out of reach. Instead a **sampler** draws thousands
# of sets of values, each set as often as the posterior says that it should. The median of the
# **draws** is our estimate, and their middle 95% is a **credible interval**. Anything computed
# from the draws has a posterior too: add the students to the others in each draw, and the total
# has its interval.
#
# ## A small case by hand
#
# Two citizenships and two years, made up. The priors are vague: a precision of 0.0001 is a
# standard deviation of 100.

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
is_a, is_2009 = (small["citizenship"] == "A").to_numpy(), (small["year"] == 2009).to_numpy()

with pm.Model(coords={"name": ["overall", "A", "2009"]}) as model:
    effect = pm.Normal("effect", mu=0, tau=0.0001, dims="name")
    log_ratio = effect[0] + effect[1] * is_a + effect[2] * is_2009
    pm.Poisson(
        "survey", small["admin"].to_numpy() * pm.math.exp(log_ratio), observed=small["survey"]
    )

by_hand = mk.bayes.sample(model, seed=1)
by_hand

# %% [markdown]
# The last two lines say whether the draws can be trusted. migkit always checks, and warns if they
# cannot; [chapter 12](12_sensitivity.ipynb) explains the checks. Now the same model from migkit.

# %%
ours = mk.uk.loglinear(small, seed=1).effects()
theirs = by_hand.summary()[ours.columns].set_axis(ours.index)
both = pd.concat({"PyMC by hand": theirs, "migkit": ours}, axis=1)
mk.charts.table(both, "Effects on the log scale", 2, source="Made-up example")

# %% [markdown]
# They agree, apart from the small randomness of sampling.
#
# ## Ten citizenships
#
# Disney keeps ten large flows and merges the rest, since each needs a prior of its own. A cell
# with a gap in either source is left out.

# %%
given = mk.datasets.load("uk_sources")
ten = ["Australia", "China", "France", "Germany", "India"]
ten += ["Pakistan", "Philippines", "Poland", "South Africa", "USA"]
sizes = given.groupby("citizenship")["survey"].sum().drop("All other", errors="ignore")
ten = pick(ten, sizes)


def merged(rows, keys):
    labels = rows["citizenship"].where(rows["citizenship"].isin(ten), "All other")
    return rows.assign(citizenship=labels).groupby(keys, as_index=False).sum()


keys = ["citizenship", "year", "stream"]
complete = given[["survey", "admin"]].notna().all(axis=1)
sources = merged(given[complete.groupby([given[key] for key in keys[:2]]).transform("all")], keys)
sources = sources.assign(admin=sources["admin"].clip(lower=1)).drop(columns="eu")

# %%
priors = {}  # none yet: all are vague
vague = mk.uk.loglinear(sources, priors, seed=1)
vague


# %%
def indexed(fit):
    return fit.flows.set_index(["stream", "citizenship", "year"]).sort_index()


classical = indexed(mk.uk.offsets(sources))["median"]
side_by_side = indexed(vague).assign(**{"chapter 6": classical})
mk.charts.table(side_by_side.groupby("stream").tail(1), "One cell's flows, with vague priors")

# %%
say(
    "With vague priors we are back in chapter 6: no median differs from it by more than "
    f"{(indexed(vague)['median'] / classical - 1).abs().max():.1%}. The intervals are far too "
    "narrow to believe, for a reason that you may already guess."
)

# %% [markdown] tags=["needs:uk_census", "needs:uk_flag4"]
# ### Informative priors
#
# `loglinear_priors` centres the citizenship effects on the census, and the year effects on the
# Flag 4 registrations, as in chapter 9. The thesis's Table 6.1 tries four levels of precision.
# They mostly tighten, though level 3 loosens some.

# %% tags=["needs:uk_census", "needs:uk_flag4"]
census = merged(mk.datasets.load("uk_census"), "citizenship").set_index("citizenship")["count"]
flag4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
census, flag4 = census[sources["citizenship"].unique()], flag4[sources["year"].unique()]
priors = {level: mk.uk.loglinear_priors(sources, census, flag4, level) for level in [1, 2, 3, 4]}

wanted = ["student: India", "student: 2004", "other: India", "other: Poland", "other: 2004"]
shown = pick(wanted, pd.Series({name: abs(prior.mean) for name, prior in priors[1].items()}))
levels = {
    f"level {level}": [each[name].precision for name in shown] for level, each in priors.items()
}
levels = pd.DataFrame({"mean": [priors[1][name].mean for name in shown], **levels}, shown)
mk.charts.table(levels, "Some priors: the mean, and four precisions", {"mean": 2}, source=sources)

# %% [markdown]
# ### How much is the survey worth?
#
# We fit each set of priors twice. First the weighted counts are taken at face value, as the thesis
# had to. Then we give the **effective sample size** of chapter 4, which scales the likelihood down
# to the interviews that were really made. Changing priors or sample size needs no new compilation,
# so these fits are quick.

# %%
contacts = mk.datasets.load("uk_survey_by_reason")["contacts"].sum()
size = mk.survey.effective_size(contacts=contacts, design_effect=1.5)
others = {}  # more lines for the chart below
readings = {"Weighted counts": None, "Effective sample": size}

fits = {
    (reading, level): indexed(mk.uk.loglinear(sources, priors.get(level), seed=1, sample_size=n))
    for reading, n in readings.items()
    for level in [0, *priors]  # 0 is vague
}


# %%
def effect_of_priors(reading, level):
    flows, baseline = fits[reading, level], fits[reading, 0]
    return {
        "largest change from vague, %": 100
        * (flows["median"] / baseline["median"] - 1).abs().max(),
        "typical interval, ± %": 50
        * ((flows["upper"] - flows["lower"]) / flows["median"]).median(),
    }


effects = pd.DataFrame({key: effect_of_priors(*key) for key in fits}).T.rename_axis(
    ["survey", "level"]
)
mk.charts.table(effects, "What the priors do", 1, source=fits["Effective sample", 0])

# %% [markdown]
# Precisions add, as in chapter 9, and a Poisson count of $n$ has a precision of about $n$ for its
# own logarithm. A weighted total of 300,000 people outvotes a prior of precision 100 three
# thousand times. Yet those people may be only 1,000 effective interviews. Counted that way, a
# prior of precision 1,000 is an equal partner, and the intervals become believable.
#
# ## Try it: when do priors matter?
#
# Raise the level with each reading of the survey. Level 0 is vague.

# %% tags=["example:uk"]
truth = merged(mk.datasets.load("uk_truth"), keys)
others["Truth"] = truth = truth.set_index(["stream", "citizenship", "year"])["count"].sort_index()


# %%
def one_flow(level, reading, citizenship, stream):
    shown = {"With these priors": fits[reading, level], "Vague": fits[reading, 0]["median"]}
    return {name: each.loc[stream, citizenship] for name, each in (shown | others).items()}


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
# ### One prior at a time
#
# The levels change many priors together. This control changes only one, starting from level 2 and
# the effective sample. The upper chart shows that effect as a factor, with its prior dashed, and
# the lower one shows a citizenship's flows. Drag the precision to the right, and the posterior
# leaves the survey for the prior.

# %% tags=["needs:uk_census", "needs:uk_flag4"]
level_2 = mk.uk.loglinear(sources, priors[2], seed=1, sample_size=size)
distances = level_2.effects()["median"] - pd.Series({name: p.mean for name, p in priors[2].items()})
moved = pick(["other: Poland", "other: 2004"], distances.abs().dropna())
mk.widgets.prior_sliders(level_2, moved, show=pick(["Poland", "India"], sizes[ten]))

# %% [markdown] tags=["needs:uk_census", "needs:uk_flag4"]
# The control does not sample again. It moves the draws that we have, and the sentence under the
# chart says whether enough of them still count. In JupyterLab you can also choose any other prior,
# move its median, and refit exactly.

# %% [markdown] tags=["example:uk"]
# ## When the model fails
#
# A prior that matters can do harm. Here is the error against the truth, once the priors have a
# say.

# %% tags=["example:uk"]
gaps = {level: (fits["Effective sample", level]["median"] - truth).abs() for level in range(5)}
errors = 100 * pd.DataFrame(gaps).groupby("stream").sum().div(truth.groupby("stream").sum(), axis=0)
errors = errors.dropna().rename_axis(columns="level")
mk.charts.table(errors, "Error against the truth, per cent", 1, source=truth)

# %% tags=["example:uk"]
say(
    "From vague priors to level 4, the error for students goes from "
    f"{errors.loc['student', 0]:.1f}% to {errors.loc['student', 4]:.1f}%, and for others from "
    f"{errors.loc['other', 0]:.1f}% to {errors.loc['other', 4]:.1f}%. The census is out of date, "
    "and neither it nor Flag 4 tells students from others. And no prior on these effects can "
    "lift the overall level, which still comes from a survey that misses EU migrants."
)

# %% [markdown]
# ## A table of flows between places
#
# The thesis took its lead from a model of Brierley and others (2008). A report $n_{ij}$ of the
# flow from $i$ to $j$ is the true flow $y_{ij}$ with error. The true flow is near a push
# $\lambda_i$ plus a pull $\lambda_j$, around an overall level $\lambda$:
#
# $$
# \log n_{ij} \sim \text{N}(\log y_{ij},\ \tau), \qquad \log y_{ij} \sim \text{N}(\lambda + \lambda_i + \lambda_j,\ \tau_*), \qquad i \neq j .
# $$
#
# As everywhere in this book, the second argument is a precision. The model is called
# **quasi-independence**, because it is independence with the diagonal left out. The data show only
# the sum of the variances, $1/\tau + 1/\tau_*$, so it is the priors that say whether an odd report
# is a bad measurement or an unusual flow. We try both beliefs, with one report hidden.

# %%
moves = mk.datasets.load("region_flows").set_index(["origin", "destination"])["count"]
origin, hidden = moves.index[1]
reports = moves.mask(moves.index == (origin, hidden))
within_10_per_cent = mk.priors.Gamma(shape=50, rate=0.5, log_scale=False)  # precision near 100


beliefs = {"Reports are good": "report_precision", "The model is good": "model_precision"}
smoothed = {
    belief: mk.uk.quasi_independence(reports, {name: within_10_per_cent}, seed=1, draws=2_000)
    for belief, name in beliefs.items()
}


def from_origin(fit):
    return fit.flows.set_index(["origin", "destination"]).loc[origin]


mk.charts.lines(
    {belief: from_origin(fit) for belief, fit in smoothed.items()}
    | {"Actual moves": moves[origin]},
    f"Flows from {origin}, with the report for {hidden} hidden",
    "Moves",
    dots=["Actual moves"],
    log="y",
)

# %% [markdown]
# If the reports are good, the estimates hug them, and only the hidden flow is uncertain. If the
# model is good, they follow push and pull and ignore the reports. That is the wrong belief
# wherever distance matters, since the model knows nothing of it. If you have reliable totals by
# origin and destination, pass them as `margins`.
#
# A belief need not be all or nothing. This control starts from "the model is good". Loosen the
# prior on `model_precision`, or tighten the vague one on `report_precision`, and watch which source
# of error takes the blame.

# %%
trusting = smoothed["The model is good"]
two_origins = list(trusting.flows["origin"].unique()[:2])
mk.widgets.prior_sliders(trusting, list(beliefs.values())[::-1], show=two_origins)

# %% [markdown]
# Neither model in this chapter has a default prior that favours flows of one size, so both suit a
# country of any size. Each fit also gives its PyMC model, as `fit.pymc_model()`.
#
# ### Where we depart from the thesis
#
# - Its section 7.3.2 reports that the weakest priors shift student flows by 20%, and a year effect
#   by 33%. A Poisson likelihood on counts this large cannot move that far, and ours does not.
# - The effective sample size is our addition, along the lines of its proposals for further work.
# - Its Table 6.1 has prior means from the real census. Ours come from the simulated one.
# - It does not say how Brierley and others impose known margins. Scaling every draw to them is our
#   **reconstruction**.
#
# ## Exercises
#
# ### Exercise 10.1
#
# A year effect has a prior with precision 1,000. The survey's total for that year is 250,000
# people, from 750 effective interviews. Using the effective sample, about what share of the weight
# in the posterior mean goes to the prior?

# %% tags=["exercise"]
prior_share = ...
check("10.1", prior_share)

# %% jupyter={"source_hidden": true} tags=["solution"]
prior_share = 1_000 / (1_000 + 750)
check("10.1", prior_share)

# %% [markdown] tags=["example:uk"]
# ### Exercise 10.2
#
# At precision level 3, what is the standard deviation of the prior for "other: Australia"?

# %% tags=["exercise", "example:uk"]
sd = ...
check("10.2", sd)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
sd = priors[3]["other: Australia"].sd
check("10.2", sd)

# %% [markdown]
# ### Exercise 10.3
#
# You are nearly sure that the survey-to-register ratio is the same for A as for all others. Refit
# `small` with a normal prior on "other: A" that has mean 0 and standard deviation 0.01. What is
# the median flow for A in 2010?

# %% tags=["exercise"]
a_in_2010 = ...
check("10.3", a_in_2010)

# %% jupyter={"source_hidden": true} tags=["solution"]
firm = mk.uk.loglinear(small, {"other: A": mk.priors.Normal(mean=0, sd=0.01)}, seed=1)
a_in_2010 = indexed(firm).loc[("other", "A", 2010), "median"]
check("10.3", a_in_2010)

# %% [markdown]
# To escape the survey's level, we must model what is wrong with each source. That is [chapter
# 11](11_assessment.ipynb).
