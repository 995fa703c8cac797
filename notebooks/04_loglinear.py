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
# # Log-linear smoothing
#
# Eurostat wants immigration by seven citizenship groups, 18 ages and two sexes. That is 252 cells,
# from about 3,000 interviews. You trust the totals by age and the totals by citizenship, but not
# the cells. Can you rebuild the cells from only the totals that you trust, and which totals should
# those be?
#
# After this chapter you can:
#
# - write a log-linear model as the list of margins that it keeps;
# - fit one to a table of any number of dimensions;
# - read G², Pearson's statistic and degrees of freedom, and allow for survey weights;
# - explain why the model that fits best may not estimate best.
#
# It builds on [chapter 1](01_counting.ipynb) and [chapter 2](02_pooling.ipynb), and follows
# Raymer, Abel, Disney and Wiśniowski (2011, section 4.3).

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# ## The idea
#
# A **margin** is a table summed over some of its dimensions. It rests on more interviews than any
# one cell, so it is steadier. A log-linear model keeps the margins that you choose exactly as
# observed, and fills in the cells with no further pattern.
#
# Let $n_{ixs}$ be the count for citizenship $i$, age $x$ and sex $s$, and $\hat n_{ixs}$ its
# fitted value. On the log scale any such table is a sum of effects:
#
# $$
# \log \hat n_{ixs} = \lambda + \lambda^C_i + \lambda^A_x + \lambda^S_s + \lambda^{CA}_{ix} + \lambda^{CS}_{is} + \lambda^{AS}_{xs} + \lambda^{CAS}_{ixs}
# $$
#
# $\lambda$ is the overall level. The **main effects** $\lambda^C$, $\lambda^A$ and $\lambda^S$
# make some citizenships, ages and sexes more common than others. An **interaction** such as
# $\lambda^{CA}$ lets each citizenship have its own age profile. With every term the model is
# **saturated**: it returns the data, noise and all. We smooth by leaving terms out.
#
# The models are **hierarchical**: a term brings in all the terms below it. So a model is named by
# its highest terms, which are also the margins that it keeps. "CS, AS" keeps citizenship by sex
# and age by sex, and gives all citizenships one age profile for each sex.
#
# Two statistics measure the distance from the data, summing over all cells:
#
# $$
# G^2 = 2 \sum n \log \frac{n}{\hat n}, \qquad X^2 = \sum \frac{(n - \hat n)^2}{\hat n} .
# $$
#
# $G^2$ is the likelihood-ratio statistic and $X^2$ is Pearson's. The **degrees of freedom** (df)
# are the cells less the parameters. If the model is right and the counts are of independent
# people, both statistics should be near df.
#
# ## A small case by hand
#
# With two dimensions and no interaction, a cell is its row total times its column total over the
# grand total.

# %%
small = pd.DataFrame(
    [[10, 70, 20], [0, 45, 5]],
    index=pd.Index(["EU27", "EFTA"], name="citizenship"),
    columns=pd.Index(["0-14", "15-39", "40+"], name="age"),
)
n = small.to_numpy()
expected = np.outer(n.sum(axis=1), n.sum(axis=0)) / n.sum()
seen = n > 0  # an empty cell adds nothing to G²
print(expected.round(2))
print(f"G² = {2 * (n[seen] * np.log(n[seen] / expected[seen])).sum():.3f}")

# %% [markdown]
# The made-up table's empty cell now holds 3.33. Larger models have no such shortcut, but each is a
# Poisson regression on categories, which statsmodels can fit. (The **Poisson** distribution
# describes a count of independent events, and its variance equals its mean.) Its deviance is $G^2$.

# %%
records = small.stack().rename("people").reset_index()
glm = smf.glm("people ~ citizenship + age", records, family=sm.families.Poisson()).fit()
print(f"G² = {glm.deviance:.3f} on {glm.df_resid} degrees of freedom")

# %% [markdown]
# migkit takes the table and the list of margins to keep, and agrees with both. (If you want the
# coefficients, its result holds the statsmodels fit as `.glm`.)

# %%
mk.tables.loglinear(small.stack(), [("citizenship",), ("age",)])

# %% [markdown]
# ## The paper's eight models
#
# The paper fits every model between main effects and all two-way interactions to the real 2009
# table. It does not print that table by sex, so we fit the same models to our own survey's latest
# year, and set its figures beside ours.

# %%
names = {"C": "citizenship", "A": "age", "S": "sex", "T": "year"}


def terms(model):
    """Turn "CA, S" into [("citizenship", "age"), ("sex",)]."""
    return [tuple(names[letter] for letter in term) for term in model.split(", ")]


latest = mk.datasets.load("survey").query("year == year.max()")
survey = latest.groupby(["citizenship", "age", "sex"])["count"].sum()
paper = mk.datasets.load("ips_2009_loglinear").set_index("model")

fits = {model: mk.tables.loglinear(survey, terms(model)) for model in paper.index}
ours = mk.tables.compare(fits)[paper.columns]
side_by_side = pd.concat({"Our survey": ours, "The real 2009 survey": paper}, axis=1)
mk.charts.table(side_by_side, "Eight models of one year's table", source=[ours, paper])

# %% [markdown] tags=["example:survey"]
# The degrees of freedom match, since they depend only on the table's shape. In both surveys the
# big drop in $G^2$ comes with CA: citizenships differ in their ages. And in both, the largest
# model fits best, as it must.

# %% [markdown] tags=["example:ips_2009"]
# One of the paper's figures can be checked on the real data. Adding CA to the main effects lowers
# $G^2$ by just the $G^2$ for independence in the citizenship-by-age table, and that table is
# printed.

# %% tags=["example:ips_2009"]
ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
print(f"From the paper's Table 4: {paper.loc['C, A, S', 'g2'] - paper.loc['CA, S', 'g2']:,}")
print(f"From its printed counts:  {mk.tables.loglinear(ips, terms('C, A')).g2:,.0f}")

# %% [markdown] tags=["example:ips_2009"]
# They differ only because the printed counts are rounded.

# %% [markdown]
# ### Weighted counts overstate the evidence
#
# A $G^2$ in the tens of thousands on a hundred degrees of freedom would reject every model. But
# the statistic believes that we saw half a million people. Multiply a table by 170, as the weights
# do, and $G^2$ is multiplied by 170 with no new evidence.
#
# The remedy is the **effective sample size**: the number of equally weighted interviews that would
# be as precise as the ones we have. From the contacts' weights $w$ it is $(\sum w)^2 / \sum w^2$.
# `effective_size` can also get it from a published interval or, as here, from the number of
# contacts and a design effect: our unequal weights make three contacts worth about two. We scale
# $G^2$ down to a table of that size.

# %%
size = mk.survey.effective_size(contacts=latest["contacts"].sum(), design_effect=1.5)
fits = {model: mk.tables.loglinear(survey, terms(model), sample_size=size) for model in paper.index}
evidence = mk.tables.compare(fits)[["effective_g2", "df", "effective_df", "p_value", "aic"]]
mk.charts.table(
    evidence, f"The same models, for an effective sample of {size:,.0f}", {"p_value": 3}
)

# %%
say(
    "Now G² can be set against df. A small p-value says that a model misses real pattern, though "
    "only roughly, since many cells are small. It uses effective_df, which leaves out the cells "
    "that a zero in a margin has fixed at zero, because those cannot disagree with the model. "
    "Akaike's criterion (aic) is G² less twice df, so it charges for parameters, and lower is "
    f"better. It picks “{evidence['aic'].idxmin()}”."
)

# %% [markdown]
# ## Try it: choose a model
#
# Step through the models for a small group, then for a large one. Which would you publish for
# each?

# %%
all_truth = mk.datasets.load("survey_truth").groupby(list(names.values()))["count"].sum()
truth = all_truth.xs(2009, level="year")
simulated = "survey" not in mk.datasets.replaced()  # your own data have no known truth


# %%
def women_in(model, group):
    tables = {"Survey": survey, "Model": fits[model].fitted}
    note = f"G² is {fits[model].g2:,.0f}."
    if simulated:
        tables["Truth"] = truth
        miss = (tables["Model"] - truth)[group].abs().sum() / truth[group].sum()
        note += f" The error in this group is {miss:.0%}."
    return {name: table[group, :, "female"] for name, table in tables.items()}, note


sizes = survey.groupby("citizenship").sum().sort_values()
mk.widgets.Explorer(
    women_in,
    {
        "model": mk.widgets.Control("Model", paper.index, start="CS, AS"),
        "group": mk.widgets.Control("Citizenship, smallest first", sizes.index[-40:]),
    },
    title="Female immigrants by age",
    unit="Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown]
# ## The best fit is not the best estimate
#
# $G^2$ is the distance from the *survey*. What we want is a short distance from the *truth*. With
# a simulation we can measure both. We draw 30 surveys, and average the error of chapter 2:
# absolute differences from the truth as a percentage of the true total.

# %%
true_cells = all_truth.reset_index()


def new_survey(seed):
    sample = mk.datasets.simulate_survey(true_cells, seed=seed)
    return mk.survey.estimate(sample, list(names.values()))["count"]


def errors(estimate):
    gaps = (estimate - truth).abs()
    groups = {"All groups": slice(None), "UK": ["UK"], "CC3_07 and EFTA": ["CC3_07", "EFTA"]}
    return {name: 100 * gaps[rows].sum() / truth[rows].sum() for name, rows in groups.items()}


surveys = [new_survey(seed) for seed in range(30)]


# %%
def score(model):
    fits = [mk.tables.loglinear(table.xs(2009, level="year"), terms(model)) for table in surveys]
    return pd.DataFrame([{"G²": fit.g2, **errors(fit.fitted)} for fit in fits]).mean()


scores = pd.DataFrame({model: score(model) for model in [*paper.index, "CAS"]}).T
mk.charts.table(
    scores.sort_values("G²", ascending=False),
    "Fit to the survey (G²), and error against the truth (%)",
    dict.fromkeys(scores.columns[1:], 1),
    source=truth,
)

# %%
say(
    "The last row, CAS, is the raw survey. It fits perfectly, and its error is "
    f"{scores.loc['CAS', 'All groups']:.1f}%, against {scores['All groups'].min():.1f}% for "
    f"“{scores['All groups'].idxmin()}”. So some smoothing beats a perfect fit, although overall "
    "the large groups have enough contacts to earn their interactions. For the two smallest "
    "groups the order is almost reversed: the worst-fitting model has an error of "
    f"{scores.loc['C, A, S', 'CC3_07 and EFTA']:.0f}%, and the best-fitting of the eight has "
    f"{scores.loc['CA, CS, AS', 'CC3_07 and EFTA']:.0f}%."
)


# %% [markdown]
# This is where the method fails. A term is in or out for everybody. With CA, the small groups keep
# their noise and their zeros, because a zero in a kept margin stays zero. Without it, UK citizens,
# who really are older, are forced into the common profile. The paper settles for "CS, AS" and
# accepts the second fault.
#
# ## Borrowing strength over time
#
# There is a way to keep CA and still steady it: add the year, T, as a fourth dimension. The margin
# CA is then summed over ten years of interviews, while CT lets each group's total move from year
# to year. The paper writes down the saturated four-way model but fits none.


# %%
def score_over_time(model):
    fitted = [mk.tables.loglinear(table, terms(model)).fitted for table in surveys]
    return pd.DataFrame([errors(table.xs(2009, level="year")) for table in fitted]).mean()


over_time = ["CAS, T", "CA, CS, AS, CT", "CAS, CT", "CA, CS, CT, AS, AT, ST", "CAT, CST, AST"]
time_scores = pd.DataFrame({model: score_over_time(model) for model in over_time}).T
mk.charts.table(time_scores, "Four-way models: error in 2009 (%)", 1, source=truth)

# %%
say(
    f"“{time_scores['All groups'].idxmin()}” brings the overall error down to "
    f"{time_scores['All groups'].min():.1f}%. The first row leaves out CT, so it misses the "
    "growth of some groups. The last row keeps CAT, and so borrows nothing for the age profiles."
)

# %% [markdown]
# "CAS, CT" is the whole-period pooling of chapter 2 under another name, and has the same weakness
# at a break. As the paper expected, time does little for the two smallest groups. Our simulated
# age profiles barely change over time, which flatters it.
#
# ### Where we depart from the paper
#
# - Its four-way saturated model lists two terms twice. There are 15 terms besides the overall
#   level: four main effects, six pairs, four triples and CAST.
# - Its Figure 16 is captioned "CA, AS", but shows "CS, AS".
# - It reads $G^2$ from weighted counts. We show those figures, but judge by the effective sample
#   size.
# - The paper's df counts every cell. Ours leaves out a row or column with nobody in it, and our
#   p-values also leave out any other cell that a zero margin fixes at zero.
#
# ## Exercises
#
# ### Exercise 4.1
#
# A table has 5 regions (R), 10 ages (A) and 2 sexes (S). How many degrees of freedom has the model
# "RA, S"?

# %% tags=["exercise"]
freedom = ...
check("4.1", freedom)

# %% jupyter={"source_hidden": true} tags=["solution"]
cells = 5 * 10 * 2
parameters = 5 * 10 + (2 - 1)  # RA fixes 50 numbers, and sex adds one more
freedom = cells - parameters
check("4.1", freedom)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 4.2
#
# The real table `ips` has no EFTA citizens aged 45–49. How many does the model "C, A" put there?

# %% tags=["exercise", "example:ips_2009"]
filled = ...
check("4.2", filled)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
filled = mk.tables.loglinear(ips, terms("C, A")).fitted["EFTA", "45-49"]
check("4.2", filled)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 4.3
#
# Suppose that the total of `ips` had a relative standard error of 3.8%, as in 2007. Find the
# effective sample size that this implies. What is $G^2$ for "C, A" at that size? Compare it with
# the 102 degrees of freedom.

# %% tags=["exercise", "example:ips_2009"]
effective_g2 = ...
check("4.3", effective_g2)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
implied = mk.survey.effective_size(relative_se=0.038)
effective_g2 = mk.tables.loglinear(ips, terms("C, A"), sample_size=implied).effective_g2
check("4.3", effective_g2)

# %% [markdown]
# What we want is to keep an interaction for some groups and drop it for others. [Chapter
# 5](05_repair.ipynb) does that.
