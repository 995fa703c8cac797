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
# - get honest standard errors from a panel, and recognise zeros that PPML cannot use.
#
# It needs a little regression, and [chapter 6](06_offsets.ipynb) for the last part. The source is
# Raymer, Abel, Disney and Wiśniowski (2011, section 6.2).

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## The idea
#
# Big places send more migrants, and far places send fewer. Newton's law has the same form, hence
# the name. Written as a product, the flow $n_i$ from origin $i$, with population $P_i$ at distance
# $D_i$, is about $k\,P_i^{\,\beta_1} D_i^{\,\beta_2}$. Taking logs makes that a linear regression,
# to which we can add other **covariates** $z_{ik}$:
#
# $$
# \log n_i = \beta_0 + \beta_1 \log P_i + \beta_2 \log D_i + \sum_k \gamma_k z_{ik} + \varepsilon_i .
# $$
#
# - $\beta_1$ and $\beta_2$ are **elasticities**: a population 1% larger goes with a flow
#   $\beta_1$% larger.
# - Each $z_{ik}$ is a **dummy**, 1 or 0. It multiplies the flow by $e^{\gamma_k}$. The paper has
#   five: English-speaking, visa needed, EU or EFTA, overseas territory, and Commonwealth.
# - $\varepsilon_i$ is the error, taken to be normal with variance $\sigma^2$.
#
# The fit is by **ordinary least squares** (OLS). Zero has no logarithm, so a zero is treated as
# missing, and then predicted.
#
# ## A small case by hand

# %%
small = pd.DataFrame(
    {"flow": [400, 900, 5_200, 7_500, 0], "population": [1e6, 4e6, 20e6, 60e6, 0.2e6]},
    pd.Index(list("ABCDE"), name="origin"),
)
seen = small[small["flow"] > 0]
slope, intercept = np.polyfit(np.log(seen["population"]), np.log(seen["flow"]), 1)
small["by hand"] = np.exp(intercept + slope * np.log(small["population"]))
small["migkit"] = mk.gravity.fit(small["flow"], small[["population"]], log="population").fitted
mk.charts.table(small, f"A gravity model with elasticity {slope:.2f}", source="Made-up example")

# %% [markdown]
# Origin E took no part in the fit, and gets a prediction from its size.
#
# ## The paper's model

# %% [markdown] tags=["example:origin"]
# The paper's table of 220 origins is not public. Ours is simulated from the paper's own
# coefficients, so we know what the fit should find. Its origins and its zeros are its own.

# %% [markdown]
# ### Missing years
#
# The survey did not report Ireland until 2008. Those years are *missing*, not zero, and adding
# them up as zeros would lose four fifths of the flow. Like the paper, we fill them with the mean
# of the years that we have.

# %%
detail = mk.datasets.load("origin_flows").set_index(["origin", "year", "sex"])["count"]
filled = detail.fillna(detail.groupby(["origin", "sex"]).transform("mean"))
flows = filled.groupby("origin").sum(min_count=1)
print(f"Filling {detail.isna().sum()} gaps adds {flows.sum() - detail.sum():,.0f} immigrants")

# %% [markdown]
# ### The fit

# %%
covariates = mk.datasets.load("origin_covariates").set_index("origin").loc[flows.index]
covariates = covariates.loc[:, covariates.nunique() > 1]  # a constant explains nothing
logged = ["population", "distance"]
ols = mk.gravity.fit(flows, covariates, log=logged)
ols

# %%
paper = mk.datasets.load("ips_gravity").set_index("term")
beta = ols.coefficients()
both = pd.concat({"Ours": beta[paper.columns], "Paper": paper}, axis=1)
mk.charts.table(both, "Coefficients, beside the paper's Table 10", 2, source=[ols.fitted, paper])

# %% tags=["example:origin"]
say(
    f"An origin twice as large sends {2 ** beta.loc['log(population)', 'coefficient']:.2f} times "
    "as many migrants, and Commonwealth ties multiply a flow by "
    f"{np.exp(beta.loc['commonwealth', 'coefficient']):.1f}. Our 95% intervals hold "
    f"{paper['coefficient'].between(beta['lower'], beta['upper']).sum()} of the {len(paper)} "
    "coefficients that made the data. Dropping the zeros biases the estimates, and the dummies "
    "overlap with each other and with distance, so an unlucky draw can move several at once."
)

# %% [markdown]
# OLS's standard errors assume that $\varepsilon$ has the same variance everywhere and is normal.
# **White's test** checks the first and the **Jarque–Bera test** the second. A small p-value is
# evidence against the assumption. The paper's data passed both.

# %%
rejected = ols.tests().query("p_value < 0.05").index
mk.charts.table(ols.tests(), "Tests of the errors", {"statistic": 1, "p_value": 3})

# %% tags=["example:origin"]
say(
    f"At the 5% level, ours fails {' and '.join(rejected) or 'neither'}. The true errors here are "
    "normal, but the survey adds its own: a small flow rests on one or two contacts, and its "
    "logarithm can be far out."
)

# %%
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
# The paper's model gave Poland 60,000 against an observed 300,000. A gravity model is for flows
# that you cannot measure. Do not let it overrule those that you can.
#
# ## Try it: is Ireland in the Commonwealth?
#
# Ireland left in 1949, and the paper tries its dummy both ways. Its prediction fell from 800,000
# to 220,000. Flip the switch, and see what happens to Ireland and to the others.

# %%
(origin,) = pick(["Ireland"], flows)
largest = [origin, *flows.drop(origin).nlargest(5).index]


def switched(member, impute):
    changed = covariates.copy()
    if "commonwealth" in changed:
        changed.loc[origin, "commonwealth"] = int(member)
    counts = flows if impute else detail.groupby("origin").sum()
    fitted = mk.gravity.fit(counts, changed, log=logged, warn=False).fitted
    note = f"The prediction for {origin} is {fitted[origin]:,.0f}."
    return {"Survey": counts[largest], "Predicted": fitted[largest]}, note


mk.widgets.Explorer(
    switched,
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
# matters much less.

# %% [markdown]
# ## Why the predictions add up to too little
#
# The paper's predictions add to 3.8 million, against the survey's 4.8 million. It scales them all
# up by 26%, as `rescaled` does.
#
# Much of the gap has a simple cause. Least squares predicts the mean of $\log n$, and the
# exponential of that is the **median** of $n$. Flows are skewed, so their mean is higher. With
# normal errors it is higher by a known factor:
#
# $$
# \mathrm{E}(n_i) = \exp(\widehat{\log n_i}) \times e^{\sigma^2 / 2} .
# $$
#
# The **smearing** factor needs no normality: it is the average of $e^{\varepsilon_i}$ over the
# residuals.
#
# Or avoid logs of the flow altogether. **Poisson pseudo-maximum likelihood** (PPML) fits
# $\mathrm{E}(n_i) = \exp(\beta_0 + \ldots)$ directly. It borrows the Poisson model's equations
# without assuming Poisson counts, hence "pseudo". It keeps the zeros, and its predictions add to
# the observed total. The price is that the largest flows have most of the say.

# %%
models = {
    "OLS": ols,
    "OLS, normal factor": mk.gravity.fit(flows, covariates, log=logged, correction="normal"),
    "OLS, smearing": mk.gravity.fit(flows, covariates, log=logged, correction="smearing"),
    "PPML": mk.gravity.fit(flows, covariates, log=logged, method="ppml"),
}
predictions = pd.DataFrame({name: model.fitted for name, model in models.items()})
predictions["OLS, rescaled"] = ols.rescaled()
predictions["Survey"] = flows

# %% tags=["example:origin"]
predictions["Truth"] = mk.datasets.load("origin_truth").groupby("origin")["count"].sum()

# %%
sums = pd.DataFrame({"all origins": predictions.sum(), "zero flows": predictions[flows == 0].sum()})
mk.charts.table(sums, "Predicted immigrants, added up", source=ols.fitted)

# %% tags=["example:origin"]
say(
    f"Plain OLS reaches {sums.loc['OLS', 'all origins'] / flows.sum():.0%} of the survey's total. "
    f"The two factors give {sums.iloc[1, 0] / flows.sum():.0%} and "
    f"{sums.iloc[2, 0] / flows.sum():.0%}: small flows' noisy logs inflate the residuals, so they "
    f"can overshoot. Look at the second column, though. For the {(flows == 0).sum()} origins with "
    "a zero, even plain OLS gives "
    f"{sums.loc['OLS', 'zero flows'] / sums.loc['Truth', 'zero flows']:.1f} times the truth. A "
    "zero is not missing at random: it is evidence that the flow is small, and no prediction "
    "from covariates alone uses that."
)

# %% [markdown]
# ### Which predicts best?
#
# A model always looks good on the data that it was fitted to. In **cross-validation** we hide a
# tenth of the origins, predict them from the rest, and repeat until each has had its turn.

# %%
scores = mk.gravity.compare(models, folds=10, seed=1)
mk.charts.table(scores, "Predicting hidden origins", 2)

# %%
say(
    f"log_error is the typical miss on the log scale: {scores['log_error'].min():.2f} means a "
    f"factor of {np.exp(scores['log_error'].min()):.1f}. error adds up the misses in people, as a "
    "share of the total, and total is the sum of the predictions over the survey's. The "
    "differences between methods are small beside the errors themselves. Choose by purpose: a "
    "median for one typical flow, and a mean for figures that will be added up."
)

# %% [markdown]
# ## By sex, and over time
#
# The paper proposes a model for each sex, and warns that splitting the sample makes more zeros.
# PPML can use those.

# %%
by_sex = filled.groupby(["sex", "origin"]).sum()
sexes = {
    sex: mk.gravity.fit(by_sex[sex], covariates, log=logged, method="ppml")
    for sex in ["female", "male"]
}

# %% [markdown]
# It also proposes a **panel**, with a row for each origin in each year. `effects="year"` gives
# every year its own level. Ireland's missing years need no filling here, since the model predicts
# them.

# %%
yearly = detail.groupby(["origin", "year"]).sum(min_count=1)  # keeps missing years missing
panel = mk.gravity.fit(yearly, covariates, log=logged, effects="year", method="ppml")
panel_ols = mk.gravity.fit(yearly, covariates, log=logged, effects="year")

variants = {"PPML": models["PPML"], **sexes, "panel, PPML": panel, "panel, OLS": panel_ols}
coefficients = pd.DataFrame(
    {k: model.coefficients()["coefficient"] for k, model in variants.items()}
)
coefficients["paper"] = paper["coefficient"]
mk.charts.table(
    coefficients.drop("intercept"), "Coefficients by sex and in a panel", 2, source=panel.fitted
)

# %% tags=["example:origin"]
say(
    "Men and women differ mainly in the visa dummy, as they were simulated to. In the panel "
    f"{(yearly == 0).mean():.0%} of the cells are zero. OLS drops them, keeps only the small "
    "flows that were lucky enough to be seen, and so finds a population elasticity of "
    f"{coefficients.loc['log(population)', 'panel, OLS']:.2f}. PPML gets "
    f"{coefficients.loc['log(population)', 'panel, PPML']:.2f}, as it did from the totals. It is "
    "far out on the rarer dummies, though, since a few large flows decide them."
)

# %% [markdown]
# ### Many years are not many times the evidence
#
# An origin that sends more than the model expects in one year usually does so in every year. Its
# rows repeat one surprise. Standard errors that take every row as fresh evidence are then too small.
#
# **Clustered** standard errors let the errors within a group of rows go together. On a panel,
# migkit clusters by place: by origin here, and by pair if there are destinations too. The printed
# fit names its choice, on the line "Errors".

# %%
panel_ols

# %% [markdown]
# To see what that changes, we turn it off with `cluster=False`.

# %%
unclustered = mk.gravity.fit(yearly, covariates, log=logged, effects="year", cluster=False)
errors = pd.DataFrame(
    {
        "not clustered": unclustered.coefficients()["se"],
        "clustered by origin": panel_ols.coefficients()["se"],
    }
)
mk.charts.table(errors, "Standard errors in the panel, by OLS", 3, source=panel_ols.fitted)

# %%
ratio = (errors["clustered by origin"] / errors["not clustered"]).median()
say(
    f"The coefficients are the same, but a typical clustered error is {ratio:.1f} times the "
    "unclustered one. The clustered errors are the ones to publish. They need about 20 clusters "
    "or more, and migkit warns you if there are fewer."
)

# %% [markdown]
# ## Flows between many places
#
# With several destinations, the flow from $i$ to $j$ depends on both populations and the distance
# between them. That is the **unconstrained** model. Population is a crude measure of a place's
# push and pull, however. If you know each place's total outflow and inflow, the **doubly
# constrained** model gives each its own factors, $A_i$ and $B_j$, and keeps those totals:
#
# $$
# \hat n_{ij} = A_i \, B_j \, D_{ij}^{\,\beta} .
# $$

# %%
regions = mk.datasets.load("region_flows").set_index(["origin", "destination"])
moves, pairs = regions["count"], regions.drop(columns="count")
between = {
    "Unconstrained": mk.gravity.fit(moves, pairs, log=pairs.columns, method="ppml"),
    "Doubly constrained": mk.gravity.doubly_constrained(moves, pairs[["distance"]], log="distance"),
}
results = mk.gravity.compare(between, seed=1)
results["distance"] = [
    m.coefficients().loc["log(distance)", "coefficient"] for m in between.values()
]
mk.charts.table(results, "Predicting hidden pairs of regions", 2)

# %% [markdown] tags=["example:region_flows"]
# The doubly constrained model predicts better, and its distance elasticity is near the true −1.2.

# %% [markdown]
# The table has no rows for moves within a region, and those are left out, not taken as zero.
#
# Take logs of that equation and you have chapter 6's model: a main effect for origin, one for
# destination, and $D^\beta$ as the offset.

# %%
decay = pairs["distance"] ** results.loc["Doubly constrained", "distance"]
as_offset = mk.tables.loglinear(moves, ["origin", "destination"], offset=decay).fitted
print("The same fit:", np.allclose(as_offset, between["Doubly constrained"].fitted))

# %% [markdown]
# With several years of such a table, `effects` can give each origin and each destination a factor
# for every year, and each pair one of its own:
# `effects=[("origin", "year"), ("destination", "year"), "pair"]`. Their values are in the fit's
# `.effects`. If all the flows from one origin, or to one destination, may share an error, ask for
# **two-way** clustering with `cluster=["origin", "destination"]`.

# %% [markdown] tags=["example:origin"]
# ## When a coefficient cannot be estimated
#
# Suppose that no flow from an English-speaking origin had been reported, as happens in a real UN
# table. The data then say nothing about that dummy. Some software would print a zero. migkit names
# it, and the predictions that depend on it.

# %% tags=["example:origin"]
unreported = flows.mask(covariates["english_speaking"] == 1)
mk.gravity.fit(unreported, covariates, log=logged, warn=False)

# %% [markdown] tags=["example:origin"]
# ### Zeros that a covariate explains perfectly
#
# Now suppose that those flows were reported, and were all zero, as if a border had closed. PPML
# could fit them ever better by making the dummy's coefficient ever more negative, so no estimate
# exists. This is called **separation**.
#
# Dropping only the dummy would be wrong, because population and distance would then be bent to
# explain the zeros. migkit leaves out the separated rows as well, and fits them as zero.

# %% tags=["example:origin"]
closed = flows.mask(covariates["english_speaking"] == 1, 0)
mk.gravity.fit(closed, covariates, log=logged, method="ppml", warn=False)

# %% [markdown]
# Covariates also build a theory of migration into the estimates. Disney (2015, chapter 2) reviews
# those theories and finds them too limited to estimate from. He keeps them for judging whether a
# result is plausible, which is why [chapter 11](11_assessment.ipynb)'s model has no covariates.
#
# ### Where we depart from the paper
#
# - It says that it filled Ireland's flows for 2002–2007, but its total of 130,000 needs all eight
#   missing years. We fill all eight.
# - It does not mention that its predictions are medians.
# - It proposes the models by sex and the panel without fitting them. Those, the corrections, PPML
#   and the origin–destination models are the standard methods, in our **reconstruction**.
#
# ## Exercises
#
# ### Exercise 7.1
#
# By the paper's Table 10, how many times larger is the flow from a Commonwealth country than from
# an otherwise identical one?

# %% tags=["exercise"]
times = ...
check("7.1", times)

# %% jupyter={"source_hidden": true} tags=["solution"]
times = np.exp(paper.loc["commonwealth", "coefficient"])
check("7.1", times)

# %% [markdown]
# ### Exercise 7.2
#
# An OLS model predicts $\log n = 8$ for an origin, and its residual standard deviation is 1.2.
# With normal errors, what is the expected flow?

# %% tags=["exercise"]
expected = ...
check("7.2", expected)

# %% jupyter={"source_hidden": true} tags=["solution"]
expected = np.exp(8 + 1.2**2 / 2)
check("7.2", expected)

# %% [markdown] tags=["example:origin"]
# ### Exercise 7.3
#
# Fit `flows` by PPML with only population and distance, both logged. How many immigrants does it
# predict in all, from the origins where the survey found none?

# %% tags=["exercise", "example:origin"]
unseen = ...
check("7.3", unseen)

# %% jupyter={"source_hidden": true} tags=["solution", "example:origin"]
simple = mk.gravity.fit(flows, covariates[logged], log=logged, method="ppml")
unseen = simple.fitted[flows == 0].sum()
check("7.3", unseen)

# %% [markdown]
# [Chapter 8](08_return.ipynb) puts the methods so far together, to make a country's whole
# statistical return.
