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
# # Gravity model

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, figure, joined

report = Report("gravity")
seed = report.settings["seed"]
data = report.prepared()
flows = data.flows

terms = {"log": data.logged, "effects": data.effects}
fit = mk.gravity.fit(flows, data.covariates, **terms, method="ppml")
held_out = fit.cross_validate(data.folds, seed=seed)
factors = data.multipliers(fit)
filled = data.filled_gaps(fit, held_out)

# %% [markdown]
# ## Main figures

# %%
error = (held_out - flows).abs().sum() / flows[held_out.notna()].sum()
report.finding(
    f"The model was fitted to {counted(flows.count(), 'flow')}, with {counted(len(factors), 'covariate')}.",
    f"When flows are hidden and predicted, the errors add up to {figure(100 * error, 2)}% of their total.",
)
effects = [
    f"When {name} {step}, the flow is multiplied by {about(factor, 2)}."
    for (name, step), factor in data.clearest_effects(fit, 3).iterrows()
]
if effects:
    report.finding(*effects, "Each holds the other covariates fixed.")
else:
    report.finding("No covariate has a clear effect.")
if len(filled):
    report.finding(
        f"The model fills {counted(len(filled), 'gap')}, adding {figure(filled['median'].sum(), 2)}",
        f"people to the {figure(flows.sum())} given.",
        f"The largest is {data.name_of(filled.index[0])}, at {about(filled.iloc[0])}.",
    )
title = "The largest flows given, and the model's values for them"
if data.effects:
    title += f", added over {joined(data.effects)}"
report.chart(mk.charts.ranges, data.largest_flows(fit, 12), title, "People")

# %% [markdown]
# ## Cautions

# %%
report.caution(
    "The coefficients are associations.",
    "They do not show what would follow from changing a covariate.",
)
if len(filled):
    report.caution(
        "A filled gap is a prediction, and not a measurement.",
        "It takes a missing flow to be like the known ones with the same covariates. Its interval",
        "is for the figure that the source would have given, and comes from the errors made on",
        "known flows when they were hidden.",
    )
report.cautions(data)

# %% [markdown]
# ## Results

# %%
note = "An interval that includes 1 allows for no effect. A dash means that the flows cannot show the effect."
report.table(factors, "The factor by which each covariate multiplies the flow", 2, note=note)
coefficients = fit.coefficients()[["lower", "median", "upper", "se", "p_value"]]
coefficients = coefficients.rename(columns={"se": "standard error", "p_value": "p-value"})
report.table(coefficients, "Coefficients, on the log scale", 4, rows=0)
report.table(filled, "Filled gaps, the largest first", rows=15)
every = pd.DataFrame({"given": flows, "model": fit.fitted, "predicted when hidden": held_out})
report.table(every, "Every flow, and the model's values", 0, rows=0)

# %% [markdown]
# ## Checks

# %%
predictions = {"The model reported": held_out}
with report.attempt("The fit by least squares"):
    in_logs = mk.gravity.fit(flows, data.covariates, **terms, correction="smearing", warn=False)
    predictions["Least squares on logs"] = in_logs.cross_validate(data.folds, seed=seed)
check = data.check(predictions)
report.backtest(check)
decimals = {"errors over the total (%)": 0, "median error, as a factor": 2}
report.table(check.scores, "Errors in predicting hidden flows", decimals)

# %% [markdown]
# ## Assumptions

# %%
report.say(
    f"These enter as logarithms: {joined(data.logged, 20)}." if data.logged else "",
    f"Each {joined(data.effects)} has a level of its own." if data.effects else "",
    "A flow given as zero is used as a zero, an empty one is predicted, and a pair with no row is",
    "outside the model. The fit gives most weight to large flows.",
)
if "Least squares on logs" in predictions:
    report.say(
        "Least squares on logs weights all flows alike and leaves out zeros. Where the two differ,",
        "the effect depends on the size of the flow, or on the zeros.",
    )
    both = pd.DataFrame({"as reported": factors["median"]})
    both["least squares on logs"] = data.multipliers(in_logs)["median"]
    report.table(both, "The factors under two ways of fitting", 2)

# %% [markdown]
# ## Method
#
# The expected flow $m$ depends on the covariates $x_k$:
#
# $$
# \log m = \beta_0 + \sum_k \beta_k x_k .
# $$
#
# It is fitted by Poisson pseudo-maximum likelihood, which keeps zeros and the total. The standard
# errors are robust, and are clustered where one place or pair has several rows. Raymer and others
# (2011) use such a model, fitted by least squares, to fill gaps in a survey.
#
# Raymer, J., Abel, G. J., Disney, G. and Wiśniowski, A. (2011). *Improving Estimates of Migration
# Flows to Eurostat*. Working Paper 15, ESRC Centre for Population Change.
#
# ## Record

# %%
report.record()
