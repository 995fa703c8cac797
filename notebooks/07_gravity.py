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
# # Gravity models
#
# In ten years the passenger survey met nobody at all from 45 countries. Some people surely came
# from each. You know how large those countries are, how far away, and whether they have ties to
# the UK. What does that suggest about the flow?
#
# After this chapter you can:
#
# - fit a gravity model, read its coefficients and test its assumptions;
# - predict flows that the survey missed;
# - explain why predictions from logs add up to too little, and mend that;
# - model flows between many places, and choose among models by cross-validation;
# - get honest standard errors from a panel, and recognise zeros that a model cannot use.
#
# It needs a little regression, which the [primer](primer.md) revises, and
# [chapter 6](06_offsets.ipynb) for the part on flows between many places. The source is Raymer,
# Abel, Disney and Wiśniowski (2011, section 6.2).

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads two tables. `detail` is a survey's count of immigrants by origin, year and
# sex, and `covariates` holds what we know about each origin.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
detail = mk.datasets.load("origin_flows").set_index(["origin", "year", "sex"])["count"]
totals = detail.groupby("origin").sum()
covariates = mk.datasets.load("origin_covariates").set_index("origin").loc[totals.index]
covariates = covariates.loc[:, covariates.nunique() > 1]  # a constant explains nothing
(origin,) = pick(["Ireland"], totals)

# %% [markdown]
# ## The idea
#
# Big places send more migrants, and far places send fewer. Newton's law of gravity has the same
# form, hence the name. We learn how strong those effects are from the origins that the survey did
# see, and then apply them to the origins that it missed.
#
# **Size, distance and ties each multiply a flow (made-up figures)**
#
# ![Four origins send arrows to one destination. The first sends 1,000 people. One with four times the population sends 2,800. One that is four times as far away sends 570. One with historical ties sends 5,000.](figures/07_gravity.svg)
#
# Let $n_i$ be the flow from origin $i$, which has population $P_i$ and lies at distance $D_i$.
# With a constant $K$ to set the level, the model says
#
# $$
# n_i \approx K \times P_i^{\,\beta_1} \times D_i^{\,\beta_2} .
# $$
#
# The powers $\beta_1$ and $\beta_2$ are called **elasticities**. A population 1% larger goes with
# a flow about $\beta_1$% larger. In the picture $\beta_1$ is 0.75, so four times the population
# gives $4^{0.75} = 2.8$ times the flow. Distance has a negative power, $-0.4$, so four times the
# distance gives $4^{-0.4} = 0.57$ times the flow.

# %% [markdown] tags=["equation-gravity"]
# Taking logs turns the product into a sum, and so into an ordinary linear regression. We can then
# add other **covariates**, which are any further facts about the origin that may explain its flow:
#
# $$
# \log n_i = \beta_0 + \beta_1 \log P_i + \beta_2 \log D_i + \sum_k \gamma_k z_{ik} + \varepsilon_i .
# $$
#
# - $\beta_0$ is the intercept, which is $\log K$.
# - $z_{ik}$ is the $k$th further covariate. Here each is a **dummy**, which is 1 if the origin has
#   some feature and 0 if not. The paper has five: English-speaking, visa needed, EU or EFTA,
#   overseas territory, and Commonwealth.
# - $\gamma_k$ is that dummy's coefficient. It adds $\gamma_k$ to the log, so it multiplies the
#   flow by $e^{\gamma_k}$.
# - $\varepsilon_i$ is the error: all that the covariates do not explain. It is taken to be
#   normal, with standard deviation $\sigma$ (sigma) and so variance $\sigma^2$. The fit estimates
#   $\sigma$ from the scatter of the log flows about their predictions.

# %% [markdown]
# The fit is by **ordinary least squares** (OLS), which chooses the coefficients that make the
# squared errors add to as little as possible. Zero has no logarithm, so a zero flow is treated as
# missing, and then predicted.
#
# ## A small case by hand
#
# Here are five made-up origins, with population as the only covariate. The survey met nobody from
# E, so we leave E out and take logs of the rest.

# %%
made_up = "Made-up example"
small = pd.DataFrame(
    {
        "flow": [400, 900, 5_200, 7_500, 0],
        "population": [1_000_000, 4_000_000, 20_000_000, 60_000_000, 200_000],
    },
    pd.Index(["A", "B", "C", "D", "E"], name="origin"),
)
logs = np.log(small.drop("E"))
mk.charts.table(logs, "The logs of four flows and their populations", 2, source=made_up)

# %% [markdown]
# From A to D, the log of population rises by about 4 and the log of the flow by about 3. So we
# expect a slope near three quarters. `np.polyfit` finds the least-squares line.

# %%
slope, intercept = np.polyfit(logs["population"], logs["flow"], deg=1)  # a straight line
line = pd.Series({"intercept": intercept, "slope": slope}, name="coefficient")
mk.charts.table(line, "The line through the logs", 2, source=made_up)

# %% [markdown]
# The slope, 0.77, is the elasticity. To predict a flow, we put the log of its population into the
# line, and undo the log with `np.exp`. That works for E too.

# %%
small["predicted log"] = intercept + slope * np.log(small["population"])
small["by hand"] = np.exp(small["predicted log"])

fit = mk.gravity.fit(small["flow"], small[["population"]], log="population")
small["migkit"] = fit.fitted
mk.charts.table(small, "Predicted flows", {"predicted log": 2}, source=made_up)

# %% [markdown]
# Origin E took no part in the fit, and gets a prediction of 111 from its size. `mk.gravity.fit`
# agrees. It takes the flows, a table of covariates, and in `log` the names of those that should be
# logged.
#
# ## The paper's model
#
# The paper fitted [the full equation](#equation-gravity) to ten years of real immigration to the
# UK. These are its results.

# %%
paper = mk.datasets.load("ips_gravity").set_index("term")
mk.charts.table(paper, "The paper's coefficients, from its Table 10", 2)

# %% [markdown]
# The elasticity is 0.73 for population and −0.41 for distance. Needing a visa multiplies a flow by
# $e^{-0.57}$, which happens to be 0.57 too, and the other four dummies all raise it. `se` is each
# coefficient's standard error. A `p_value` under 0.05 says that a coefficient so far from zero
# would be surprising if the covariate had no effect.

# %% [markdown] tags=["example:origin"]
# The paper's table of 220 origins is not public. Ours is simulated from those coefficients, so we
# know what the fit should find. Its origins, apart from Ireland, are invented, so it does not have
# the same number of zeros as the real survey.

# %% [markdown]
# ### Missing years
#
# The survey did not report Ireland until 2008. Those years are *missing*, not zero, and adding
# them up as zeros would lose four fifths of the flow. Like the paper, we fill them with the mean
# of the years that we have. Then we add up each origin's years and sexes.

# %%
# transform gives every row the mean of its own group.
usual = detail.groupby(["origin", "sex"]).transform("mean")
filled = detail.fillna(usual)

# With min_count=1, an origin with no figures at all stays missing.
flows = filled.groupby("origin").sum(min_count=1)

# %% jupyter={"source_hidden": true}
say(
    f"Filling {detail.isna().sum()} gaps adds {flows.sum() - detail.sum():,.0f} immigrants. We now "
    f"have one flow for each of {len(flows)} origins, and {(flows == 0).sum()} of them are zero."
)

# %%
mk.charts.table(covariates.head(3).T, "The covariates of the first three origins")

# %% [markdown]
# Each origin has a population, a distance in kilometres, and a 0 or a 1 for each dummy.
#
# ### The fit

# %%
logged = ["population", "distance"]
ols = mk.gravity.fit(flows, covariates, log=logged)
ols

# %% [markdown]
# The line "Flows" shows that the zeros were set aside. Under "Fit", the **adjusted R²** is the
# share of the variation in the log flows that the covariates explain, less a small allowance for
# their number. We come to "Effects", "Errors" and "Predictions" later.

# %%
beta = ols.coefficients()
shown = beta[["coefficient", "se", "p_value", "lower", "upper"]]
mk.charts.table(shown, "Our coefficients, with 95% intervals", 2)

# %% jupyter={"source_hidden": true} tags=["example:origin"]
say(
    f"An origin twice as large sends {2 ** beta.loc['log(population)', 'coefficient']:.2f} times "
    "as many migrants, which is 2 to the power of the elasticity. Commonwealth ties multiply a flow "
    f"by {np.exp(beta.loc['commonwealth', 'coefficient']):.1f}, which is the exponential of their "
    "coefficient. Did the fit find the values from which these data were simulated?"
)

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:origin"]
mk.charts.ranges(
    {"Estimate, 95% interval": beta, "Value that made the data": paper["coefficient"]},
    "The fit to simulated flows, against the coefficients that made them",
    "Coefficient",
)

# %% jupyter={"source_hidden": true} tags=["example:origin"]
say(
    f"Our 95% intervals hold {paper['coefficient'].between(beta['lower'], beta['upper']).sum()} of "
    f"the {len(paper)} values, where we would hope for nearly all. There are two reasons. Dropping "
    "the zeros removes the smallest flows, which biases the estimates. And the covariates overlap: "
    "EU countries, for instance, are also near and need no visa. The fit cannot easily tell such "
    "effects apart, so an unlucky draw can move several at once."
)

# %% [markdown]
# ### Checking the fit
#
# OLS's standard errors assume two things about the error $\varepsilon$. One is that it has the
# same variance for all origins, which **White's test** checks. The other is that it is normal,
# which the **Jarque–Bera test** checks. Read only the p-value: one under 0.05 is evidence against
# the assumption. The paper's data passed both tests.

# %%
tests = ols.tests()
mk.charts.table(tests, "Tests of the errors", {"statistic": 1, "p_value": 3})

# %% jupyter={"source_hidden": true} tags=["prose", "example:origin"]
rejected = tests.query("p_value < 0.05").index
say(
    f"At the 5% level, ours fails {' and '.join(rejected) or 'neither'}. The true errors here are "
    "normal, but the survey adds its own: a small flow rests on one or two interviews, and its "
    "logarithm can be far out."
)

# %% [markdown]
# A chart tells us more. Each dot below is an origin, and would lie on the line if its flow
# equalled its prediction. A log scale has no zero, so the origins that the survey missed have a
# place on the line but no dot.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
by_size = pd.DataFrame({"Survey": flows.where(flows > 0), "Predicted": ols.fitted})
mk.charts.lines(
    by_size.set_index(ols.fitted.rename("predicted flow")).sort_index(),
    "Observed against predicted flows, over all years",
    "Immigrants",
    dots=["Survey"],
    log="xy",
    source=ols.fitted,
)

# %% [markdown] tags=["example:origin"]
# On a log scale the fit looks good. Read the axis, though: many flows are three times their
# prediction, or a third of it.

# %% [markdown]
# The real data were no kinder. The paper's model gave Poland 60,000 against an observed 300,000. A
# gravity model is for flows that you cannot measure. Do not let it overrule those that you can.
#
# ## Try it: is Ireland in the Commonwealth?
#
# Ireland left in 1949, but keeps many of the ties, so the paper tries its dummy both ways. With
# the real data, taking it out of the Commonwealth lowered its prediction from 800,000 to 220,000.
# Flip the first switch, and see what happens to Ireland and to the others. The second switch
# changes Ireland's observed flow, by leaving its missing years unfilled.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
largest = [origin, *flows.drop(origin).nlargest(5).index]


def predict_with(member, impute):
    changed = covariates.copy()
    if "commonwealth" in changed:
        changed.loc[origin, "commonwealth"] = int(member)
    counts = flows if impute else totals
    fitted = mk.gravity.fit(counts, changed, log=logged, warn=False).fitted
    note = f"The prediction for {origin} is {fitted[origin]:,.0f}."
    return {"Survey": counts[largest], "Predicted": fitted[largest]}, note


mk.widgets.Explorer(
    predict_with,
    {
        "member": mk.widgets.Control(f"{origin} in the Commonwealth", [False, True], start=True),
        "impute": mk.widgets.Control("Fill the missing years", [False, True], start=True),
    },
    chart=mk.charts.bars,
    title=f"{origin} and the largest other flows",
    unit="Immigrants in all years",
)

# %% [markdown] tags=["example:origin"]
# One judgement about one dummy changes Ireland's figure several times over. Its own observed flow
# matters much less, because it is only one of the many origins that set the coefficients.

# %% [markdown]
# ## Why the predictions add up to too little
#
# The paper's predictions add to 3.8 million, against the survey's 4.8 million. It scales them all
# up by 26%, as a fit's `rescaled()` does.
#
# Much of the gap has a simple cause. Imagine three origins with the same covariates, whose flows
# are 100, 1,000 and 10,000. Their logs are evenly spaced, so the mean of the logs is the middle
# one, and least squares predicts 1,000 for each. The predictions add to 3,000, while the flows add
# to 11,100.
#
# Undoing the log has given us the **median** flow, the one in the middle. But to get a total right
# we need the **mean**, which here is 3,700. The mean is higher because "ten times too many" adds
# more people than "ten times too few" takes away. There are three cures.
#
# The **normal factor** assumes that the errors are normal. The mean flow is then the median times
# a number that depends only on their variance:
#
# $$
# \text{mean flow} = \text{predicted median} \times e^{\sigma^2 / 2} .
# $$
#
# The **smearing factor** needs no normality. It divides each observed flow by its prediction, and
# multiplies all predictions by the average of those ratios. For our three origins that is
# $(0.1 + 1 + 10) / 3 = 3.7$.
#
# The third cure is never to take the log of a flow. **Poisson pseudo-maximum likelihood** (PPML)
# uses the same covariates, but fits the mean directly:
#
# $$
# \text{mean flow} = \exp\Big(\beta_0 + \beta_1 \log P_i + \beta_2 \log D_i + \sum_k \gamma_k z_{ik}\Big) .
# $$
#
# It borrows the arithmetic of the Poisson regression that is used for counts, without assuming
# that the flows are Poisson counts, hence "pseudo". It keeps the zeros, and its predictions add to
# the observed total. The price is that the largest flows have most of the say. We now try all
# three cures.

# %%
models = {
    "OLS": ols,
    "OLS, normal factor": mk.gravity.fit(flows, covariates, log=logged, correction="normal"),
    "OLS, smearing": mk.gravity.fit(flows, covariates, log=logged, correction="smearing"),
    "PPML": mk.gravity.fit(flows, covariates, log=logged, method="ppml"),
}
predictions = pd.DataFrame()
for name, model in models.items():
    predictions[name] = model.fitted
predictions["OLS, rescaled"] = ols.rescaled()
predictions["Survey"] = flows

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:origin"]
predictions["Truth"] = mk.datasets.load("origin_truth").groupby("origin")["count"].sum()

# %%
missed = predictions[flows == 0]  # the origins from which the survey met nobody
sums = pd.DataFrame({"all origins": predictions.sum(), "zero flows": missed.sum()})
mk.charts.table(sums, "Predicted immigrants, added up", source=ols.fitted)

# %% jupyter={"source_hidden": true} tags=["prose", "example:origin"]
reached = sums["all origins"] / flows.sum()
say(
    f"In the first column, plain OLS reaches {reached['OLS']:.0%} of the survey's total, while PPML "
    f"reaches all of it. The two factors give {reached['OLS, normal factor']:.0%} and "
    f"{reached['OLS, smearing']:.0%}. They overshoot because the survey's noise in small flows "
    "makes the errors look larger than they are for the big flows, which hold most of the people. "
    "White's test did not detect that, so passing a test does not prove an assumption."
)

# %% jupyter={"source_hidden": true} tags=["example:origin"]
say(
    f"Now look at the second column. For the {(flows == 0).sum()} origins with a zero, even plain "
    f"OLS gives {sums.loc['OLS', 'zero flows'] / sums.loc['Truth', 'zero flows']:.1f} times the "
    "truth. These are not typical origins. That the survey met nobody is itself evidence that the "
    "flow is small, and no prediction from covariates alone uses that."
)

# %% [markdown]
# ### Which predicts best?
#
# A model always looks good on the data that it was fitted to. In **cross-validation** we hide a
# tenth of the origins, predict them from the rest, and repeat until each has had its turn. Each
# tenth is called a fold.

# %%
scores = mk.gravity.compare(models, folds=10, seed=1)
mk.charts.table(scores, "Predicting hidden origins", 2)

# %% [markdown]
# Plain OLS predicts medians, and the other three models predict means. After the number of flows,
# there are three scores.
#
# - `log_error` is the typical miss on the log scale, with 1 added to every flow so that zeros have
#   a log. Small and large origins count alike.
# - `error` adds up the misses in people, as a share of the total. Large origins dominate it.
# - `total` is the sum of the predictions, divided by the survey's. It should be 1.

# %% jupyter={"source_hidden": true} tags=["prose"]
best = scores["log_error"].min()
say(
    f"The best log_error is {best:.2f}, which means that a typical prediction is out by a factor of "
    f"{np.exp(best):.1f}. The differences between methods are small beside the errors themselves. "
    "So choose by purpose: a median for one typical flow, and a mean for figures that will be "
    "added up."
)

# %% [markdown]
# ## By sex, and over time
#
# The paper proposes a model for each sex, and warns that splitting the sample makes more zeros.
# PPML can use those.

# %%
by_sex = filled.groupby(["sex", "origin"]).sum()
women = mk.gravity.fit(by_sex["female"], covariates, log=logged, method="ppml")
men = mk.gravity.fit(by_sex["male"], covariates, log=logged, method="ppml")

# %% [markdown]
# The paper also proposes a **panel**, which is a table with a row for each origin in each year.
# `effects="year"` adds a dummy for each year, so that every year has its own level. Ireland's
# missing years need no filling here, since the model predicts them. We fit the panel by both
# methods. The table below sets the fits side by side, and for simulated flows it adds the
# coefficients that made the data.

# %%
yearly = detail.groupby(["origin", "year"]).sum(min_count=1)  # missing stays missing
panel = mk.gravity.fit(yearly, covariates, log=logged, effects="year", method="ppml")
panel_ols = mk.gravity.fit(yearly, covariates, log=logged, effects="year")

# %%
variants = {
    "everyone, PPML": models["PPML"],
    "women": women,
    "men": men,
    "panel, PPML": panel,
    "panel, OLS": panel_ols,
}
coefficients = pd.DataFrame()
for name, model in variants.items():
    coefficients[name] = model.coefficients()["coefficient"].drop("intercept")

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:origin"]
coefficients["made the data"] = paper["coefficient"]

# %%
mk.charts.table(coefficients, "Coefficients by sex and in a panel", 2, source=panel.fitted)

# %% jupyter={"source_hidden": true} tags=["prose", "example:origin"]
elasticity = coefficients.loc["log(population)"]
say(
    "Men and women were simulated to differ in the visa dummy, and the fits find that. Their other "
    "gaps, even the larger one for overseas territories, are chance. Now read "
    f"along the first row. In the panel {(yearly == 0).mean():.0%} of the cells are zero. OLS drops "
    "them, and so keeps a small origin only in the years when it was lucky enough to be seen. "
    f"Small origins then look too busy, and the elasticity falls to {elasticity['panel, OLS']:.2f}. "
    f"PPML gets {elasticity['panel, PPML']:.2f}, much as it did from the totals. It is far out on "
    "some of the dummies, though, since a few large flows decide them."
)

# %% [markdown]
# ### Many years are not many times the evidence
#
# An origin that sends more than the model expects in one year usually does so in every year. Its
# rows repeat one surprise. Standard errors that take every row as fresh evidence are then too
# small, as they would be if you asked the same person ten times and called it ten interviews.
#
# **Clustered** standard errors let the errors within a group of rows go together. On a panel,
# migkit clusters by place: by origin here, and by pair if there are destinations too. The printed
# fit names its choice, on the line "Errors". Without clusters, that line says *classical* for
# OLS's usual standard errors, which assume one variance for all flows, or *robust* for PPML's,
# which do not.

# %%
panel_ols

# %% [markdown]
# Each origin's years make one cluster. To see what clustering changes, we turn it off with
# `cluster=False`.

# %%
unclustered = mk.gravity.fit(yearly, covariates, log=logged, effects="year", cluster=False)

errors = pd.DataFrame()
errors["not clustered"] = unclustered.coefficients()["se"]
errors["clustered by origin"] = panel_ols.coefficients()["se"]
mk.charts.table(errors, "Standard errors in the panel, by OLS", 3, source=panel_ols.fitted)

# %% jupyter={"source_hidden": true} tags=["prose"]
ratio = (errors["clustered by origin"] / errors["not clustered"]).median()
say(
    f"The coefficients are the same, but a typical standard error is {ratio:.1f} times as large "
    "with clustering. The clustered ones are those to publish. They need about 20 clusters "
    "or more, and migkit warns you if there are fewer."
)

# %% [markdown]
# ## Flows between many places
#
# So far there has been one destination. With several, each row of the data is a pair of places.

# %%
regions = mk.datasets.load("region_flows").set_index(["origin", "destination"])
moves = regions["count"]
pairs = regions.drop(columns="count")
mk.charts.table(regions.head(3), "Moves between regions: the first three pairs")

# %% [markdown] tags=["equation-constrained"]
# The table has no rows for moves within a region, and those are left out, not taken as zero.
#
# We could use both populations and the distance as covariates, just as before. That is the
# **unconstrained** model. But population is a crude measure of a place's push and pull, since two
# cities of one size may attract very different numbers. If you know each place's total outflow and
# inflow, you can do better. The **doubly constrained** model estimates the flow from $i$ to $j$ as
#
# $$
# \hat n_{ij} = A_i \times B_j \times D_{ij}^{\,\beta} .
# $$
#
# Each origin has its own factor $A_i$, and each destination its own factor $B_j$. They are chosen
# so that the estimates keep both sets of totals, which are the two constraints. Only the effect of
# the distance $D_{ij}$ is left to explain who goes where. We fit both models, and score them by
# cross-validation as before.

# %%
# log=pairs.columns takes the log of every covariate.
free = mk.gravity.fit(moves, pairs, log=pairs.columns, method="ppml")
constrained = mk.gravity.doubly_constrained(moves, pairs[["distance"]], log="distance")
between = {"Unconstrained": free, "Doubly constrained": constrained}

results = mk.gravity.compare(between, seed=1)
for name, model in between.items():
    estimates = model.coefficients()["coefficient"]
    results.loc[name, "elasticity"] = estimates["log(distance)"]
mk.charts.table(results, "Predicting hidden pairs of regions", 2)

# %% [markdown] tags=["example:region_flows"]
# The doubly constrained model has about half the error, by either score. Its distance elasticity
# is also nearer the −1.2 that made these simulated data.

# %% [markdown]
# [That equation](#equation-constrained) is one that you have met. It scales a table, $D^\beta$, by
# a factor for each row and each column, so it is chapter 6's offset model with $D^\beta$ as the
# offset. We can check that.

# %%
decay = pairs["distance"] ** results.loc["Doubly constrained", "elasticity"]
as_offset = mk.tables.loglinear(moves, ["origin", "destination"], offset=decay)

same = pd.DataFrame({"gravity": constrained.fitted, "offset": as_offset.fitted})
title = "Two routes to the same fitted moves"
mk.charts.table(same.head(3), title, 1, source=constrained.fitted)

# %% [markdown]
# The columns agree.
#
# With several years of such a table, `mk.gravity.fit` has more options. You will not need them in
# this chapter.
#
# **Options for several years of flows between places**
#
# | To allow for | Pass |
# |---|---|
# | Each origin's push and each destination's pull changing from year to year | `effects=[("origin", "year"), ("destination", "year")]` |
# | A lasting tie within each pair | `"pair"` as a further item of `effects` |
# | An error shared by all flows from one origin, or to one destination (**two-way** clustering) | `cluster=["origin", "destination"]` |
#
# The estimated factors are then in the fit's `.effects`, as logs.

# %% [markdown] tags=["example:origin"]
# ## When a coefficient cannot be estimated
#
# Suppose that no flow from an English-speaking origin had been reported. Real tables have such
# gaps. The data then say nothing about that dummy. Some software would print a zero, which looks
# like a finding of no effect.

# %% tags=["example:origin"]
english = covariates["english_speaking"] == 1
unreported = flows.mask(english)  # those flows become missing
mk.gravity.fit(unreported, covariates, log=logged, warn=False)

# %% [markdown] tags=["example:origin"]
# The line "Caution" names the dummy, and the six predictions that have to do without it. Since
# speaking English raises a flow, expect those to be too low. A program can read the same
# sentences from the fit's `cautions`.
#
# ### Zeros that a covariate explains perfectly
#
# Now suppose that those flows were reported, and were all zero, as if a border had closed. PPML
# multiplies them by $e^{\gamma}$, which gets nearer to zero as $\gamma$ goes to −10, −100 and
# beyond, but never reaches it. A lower $\gamma$ always fits the zeros better, so there is no best
# value to report. This is called **separation**.
#
# Dropping only the dummy would be wrong, because population and distance would then be bent to
# explain the zeros.

# %% tags=["example:origin"]
closed = flows.mask(english, 0)  # those flows become zero
mk.gravity.fit(closed, covariates, log=logged, method="ppml", warn=False)

# %% [markdown] tags=["example:origin"]
# So migkit leaves out the six separated rows as well, fits them as zero, and says so. The other
# zeros are kept, because no covariate picks them out.

# %% [markdown]
# A last caution is that covariates build a theory of migration into the estimates. Disney (2015,
# chapter 2) reviews those theories and finds them too limited to estimate from. He keeps them for
# judging whether a result is plausible, which is why [chapter 11](11_assessment.ipynb)'s model has
# no covariates.

# %% [markdown]
# ### Where we depart from the paper
#
# - It says that it filled Ireland's flows for 2002–2007, but its total of 130,000 needs all eight
#   missing years. We fill all eight.
# - It does not mention that its predictions are medians.
# - It proposes the models by sex and the panel without fitting them. Those, the corrections, PPML
#   and the origin–destination models are the standard methods, in our **reconstruction**.

# %% [markdown]
# ## Recap
#
# - A gravity model is a regression of log flows on log population, log distance and other
#   covariates. A logged covariate's coefficient is an elasticity, and the exponential of a dummy's
#   coefficient multiplies the flow.
# - OLS drops the zeros, and predicts medians, which add to too little. PPML keeps the zeros, and
#   predicts means.
# - Judge a model on flows that it has not seen. A prediction that is out by a factor of two is
#   ordinary.
# - In a panel, cluster the standard errors. If you know each place's totals, constrain the model
#   to them.
#
# Use a gravity model for flows that no source measures, and mark the results as rough.
#
# ## Exercises
#
# ### Exercise 7.1 (easy)
#
# By the paper's Table 10, how many times larger is the flow from a Commonwealth country than from
# an otherwise identical one?

# %% tags=["exercise"]
times = ...
check("7.1", times)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
times = np.exp(paper.loc["commonwealth", "coefficient"])
check("7.1", times)

# %% [markdown]
# ### Exercise 7.2 (easy)
#
# An OLS model predicts $\log n = 8$ for an origin, and the standard deviation of its errors is
# 1.2. With normal errors, what is the expected flow, that is, the mean?

# %% tags=["exercise"]
expected = ...
check("7.2", expected)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
expected = np.exp(8 + 1.2**2 / 2)
check("7.2", expected)

# %% [markdown] tags=["example:origin"]
# ### Exercise 7.3 (medium)
#
# Fit `flows` by PPML with only population and distance, both logged. A fit uses every column of
# the table of covariates that you give it. How many immigrants does it predict in all, from the
# origins where the survey found none?

# %% tags=["exercise", "example:origin"]
unseen = ...
check("7.3", unseen)

# %% jupyter={"source_hidden": true} tags=["solution", "example:origin"]
# A solution
simple = mk.gravity.fit(flows, covariates[logged], log=logged, method="ppml")
unseen = simple.fitted[flows == 0].sum()
check("7.3", unseen)

# %% [markdown] tags=["example:origin"]
# ### Exercise 7.4 (hard)
#
# Make the survey worse. Suppose that it had missed every flow of under 2,000 people, and reported
# those as zero. Change a copy of `flows` in that way, and refit by OLS with all the covariates.
# What is the elasticity of population now? Then see whether PPML suffers as much.

# %% tags=["exercise", "example:origin"]
elasticity = ...
check("7.4", elasticity)

# %% jupyter={"source_hidden": true} tags=["solution", "example:origin"]
# A solution
coarse = flows.mask(flows < 2_000, 0)
refit = mk.gravity.fit(coarse, covariates, log=logged)
elasticity = refit.coefficients().loc["log(population)", "coefficient"]
check("7.4", elasticity)

# %% [markdown]
# ### Exercise 7.5 (written)
#
# A colleague has fitted a gravity model by OLS, with an adjusted R² of 0.7. He proposes to publish
# its prediction for every origin in place of the survey's figure, "because the model is smooth and
# has no zeros". Write a short reply. For which origins would you use the model, and with what
# warnings?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I would keep the survey's figure wherever it rests on enough interviews. The R² is on the log
# scale, and a model that scores well there can still miss a typical flow by a factor of two. It
# knows nothing of events that are not among its covariates, which is how the paper's model gave
# Poland a fifth of its flow. Its predictions are also medians, so they would add to well under our
# published total.
#
# I would use the model only where the survey found nobody or almost nobody, and would rescale the
# results to keep the total. I would mark those figures as modelled, and give the error from
# cross-validation. I would also warn that they are probably too high, since a zero in the survey
# is evidence of a small flow that the prediction ignores.
#
# </details>

# %% [markdown]
# [Chapter 8](08_return.ipynb) puts the methods so far together, to make a country's whole
# statistical return.
