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
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, figure, joined, named

report = Report("gravity")
rows, places, pairs = map(report.read, ["gravity_flows", "gravity_covariates", "gravity_pairs"])
seed = report.settings["seed"]
ends = [name for name in ("origin", "destination") if name in rows]
effects = [name for name in ("year", "sex") if name in rows and rows[name].nunique() > 1]
keys = [*ends, *effects]
if not ends:
    raise mk.InputError("The flows need a column origin or destination, or both. Name one so.")

# A place's covariates apply at each end of its flows.
tables = [] if pairs is None else [pairs]
for end in ends if places is not None else []:
    names = {
        name: f"{name} of the {end}" for name in places.columns.drop(["place", "year"], "ignore")
    }
    tables.append(places.rename(columns={"place": end} | (names if len(ends) > 1 else {})))
for table in tables:
    shared = [name for name in table if name in ("origin", "destination", "year")]
    if lacking := set(shared) - set(rows):
        raise mk.InputError(
            f"The covariates are by {joined(lacking)}, but the flows are not. Make them agree."
        )
    rows = rows.merge(table, "left", shared, suffixes=("", " (second)"))
rows = rows.set_index(keys).drop(columns=["year", "sex"], errors="ignore").sort_index()
constant = [name for name in rows.columns.drop("count") if rows[name].nunique() < 2]
rows = rows.drop(columns=constant)
if rows.shape[1] < 2:
    raise mk.InputError(
        "No covariate varies between the flows. Add columns of numbers to the flows, or save "
        "gravity_covariates or gravity_pairs beside them, with the places spelled alike."
    )
labels = rows.index.to_frame()
internal = labels[ends[0]].eq(labels[ends[-1]]) & (len(ends) > 1)
incomplete = rows.drop(columns="count").isna().any(axis=1) & ~internal
left_out, rows = rows[incomplete], rows[~internal & ~incomplete]
flows, covariates = rows["count"], rows.drop(columns="count")

logged = [
    name for name in covariates if covariates[name].min() > 0 and covariates[name].nunique() > 2
]
if (chosen := report.settings["logged"]) is not None:
    logged = [
        name for name in covariates if name in chosen or name.partition(" of the ")[0] in chosen
    ]
    if unknown := [name for name in chosen if not any(each.startswith(name) for each in logged)]:
        raise mk.InputError(
            f"logged has {joined(unknown)}, but the covariates are {joined(covariates, 30)}."
        )


def fitted(names, **options):
    """Each covariate goes in at its own level, so that errors are clustered where it is shared."""
    tables = []
    for name in names:
        for levels in [*([end] for end in ends), ends, keys]:
            if (grouped := covariates[name].groupby(levels)).nunique().max() == 1:
                tables.append(grouped.first().to_frame())
                break
    log = [name for name in names if name in logged]
    return mk.gravity.fit(flows, tables, log=log, effects=effects, **{"method": "ppml"} | options)


def corridor(label):
    parts = label if isinstance(label, tuple) else (label,)
    return named((" to ".join(parts[: len(ends)]), *parts[len(ends) :]))


def multipliers(fit):
    """What a step in each covariate does to the flow."""
    table, steps = fit.coefficients(), {}
    for name in covariates:
        if name in logged:
            term, size, step = f"log({name})", np.log(2), "doubles"
        elif covariates[name].nunique() == 2:
            low, high = sorted(covariates[name].unique())
            term, size, step = name, high - low, f"goes from {low:g} to {high:g}"
        else:
            size = float(f"{covariates[name].std():.1g}")
            term, step = name, f"rises by {figure(size)}"
        steps[name, step] = np.exp(
            size * table.loc[term, ["lower", "median", "upper"]].astype(float)
        )
    return pd.DataFrame(steps).T.rename_axis(["covariate", "when it"])


fit = fitted(list(covariates))
factors, seen = multipliers(fit), flows.notna()
folds = min(10, len(covariates.drop_duplicates()))
held_out = fit.cross_validate(folds, seed=seed)

# A filled gap may be as far out as the predictions, of about its size, of flows that were hidden.
tested = held_out[seen].dropna().sort_values()
misses = ((flows[tested.index] + 1) / (tested + 1)).to_numpy()
guess, near = fit.fitted[~seen].dropna().sort_values(ascending=False), max(60, len(tested) // 5)
starts = (np.searchsorted(tested, guess) - near // 2).clip(0, max(len(tested) - near, 0))
factor = {start: np.quantile(misses[start : start + near], [0.025, 0.975]) for start in set(starts)}
low, high = np.reshape([factor[start] for start in starts], (-1, 2)).T
filled = pd.DataFrame(
    {
        "lower": ((guess + 1) * low - 1).clip(0, guess),
        "median": guess,
        "upper": ((guess + 1) * high - 1).clip(guess),
    }
)

# %% [markdown]
# ## Main figures

# %%
error = (held_out - flows).abs().sum() / flows[held_out.notna()].sum()
report.finding(
    f"The model was fitted to {counted(seen.sum(), 'flow')}, with {counted(covariates.shape[1], 'covariate')}.",
    f"When flows are hidden and predicted, the errors add up to {figure(100 * error, 2)}% of their total.",
)
clear = factors.query("lower > 1 or upper < 1")
strength = np.log(clear["median"]).abs() / np.log(clear["upper"] / clear["lower"])
report.finding(
    *(
        f"When {name} {step}, the flow is multiplied by {about(clear.loc[name, step], 2)}."
        for name, step in strength.nlargest(3).index
    ),
    "Each holds the other covariates fixed." if len(clear) else "No covariate has a clear effect.",
)
if len(filled):
    report.finding(
        f"The model fills {counted(len(filled), 'gap')}, adding {figure(guess.sum(), 2)} people to the",
        f"{figure(flows.sum())} given. The largest is {corridor(guess.index[0])}, at {about(filled.iloc[0])}.",
    )
totals = pd.DataFrame({"Model": fit.fitted[seen], "Figure given": flows}).groupby(ends).sum()
totals = totals.nlargest(12, "Figure given")
totals.index = [corridor(each) for each in totals.index]
report.chart(
    mk.charts.ranges,
    totals.rename_axis("flow"),
    "The largest flows given, and the model's values for them"
    + f", added over {joined(effects)}" * bool(effects),
    "People",
)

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
if len(left_out):
    absent = left_out.drop(columns="count").isna().any()
    report.caution(
        f"For want of a covariate, the model leaves out {counted(len(left_out), 'flow')}.",
        f"They are {joined(map(corridor, left_out.index), 4)}. There are gaps in {joined(absent.index[absent])}.",
    )
if internal.any():
    report.caution(f"The model leaves out {counted(internal.sum(), 'flow')} within one place.")
if constant:
    report.caution(
        f"The model leaves out {joined(constant)}.", "A covariate has to vary between flows."
    )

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
rivals = {"The model reported": held_out}
with report.attempt("The fit by least squares"):
    in_logs = fitted(list(covariates), method="ols", correction="smearing", warn=False)
    rivals["Least squares on logs"] = in_logs.cross_validate(folds, seed=seed)
# A place's own flows are kept out of its rival, as they are out of the model's predictions.
sums, numbers = (flows.groupby(ends).transform(how) for how in ("sum", "count"))
rivals["Naive: the mean of the other flows"] = (flows.sum() - sums) / (seen.sum() - numbers)
predicted = pd.DataFrame(rivals)[seen].dropna()
given = flows[predicted.index]
scores = pd.DataFrame(
    {
        "errors over the total (%)": 100 * predicted.sub(given, axis=0).abs().sum() / given.sum(),
        "median error, as a factor": np.exp(
            np.log1p(predicted).sub(np.log1p(given), axis=0).abs().median()
        ),
    }
).rename_axis("prediction")
beaten = scores.iloc[0, 0] >= scores.iloc[-1, 0]
report.say(
    f"The flows were split into {folds} parts, and each part was predicted from the rest.",
    f"In total, the model's errors were {'no smaller' if beaten else 'smaller'} than the naive rival's.",
)
report.table(scores, "Errors in predicting hidden flows", dict(zip(scores, [0, 2], strict=True)))
if beaten:
    report.caution(
        "The model predicts no better than the mean flow.", "Do not use it to fill gaps."
    )

# %% [markdown]
# ## Assumptions

# %%
report.say(
    f"These enter as logarithms: {joined(logged, 20)}." * bool(logged),
    f"Each {joined(effects)} has a level of its own." * bool(effects),
    "A flow given as zero is used as a zero, an empty one is predicted, and a pair with no row is",
    "outside the model. The fit gives most weight to large flows.",
)
if "Least squares on logs" in rivals:
    report.say(
        "Least squares on logs weights all flows alike and leaves out zeros. Where the two differ,",
        "the effect depends on the size of the flow, or on the zeros.",
    )
    both = {
        "as reported": factors["median"],
        "least squares on logs": multipliers(in_logs)["median"],
    }
    report.table(pd.DataFrame(both), "The factors under two ways of fitting", 2)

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
