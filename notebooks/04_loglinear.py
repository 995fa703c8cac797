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
# Eurostat wants immigration by seven citizenship groups, 18 ages and two sexes. That is 252
# cells, from about 3,000 interviews. You trust the totals by age and the totals by citizenship,
# but not the cells. Can you rebuild the cells from only the totals that you trust, and which
# totals should those be?
#
# After this chapter you can:
#
# - write a log-linear model as the list of margins that it keeps;
# - fit one to a table of any number of dimensions;
# - read G², Pearson's statistic and degrees of freedom, and allow for survey weights;
# - explain why the model that fits best may not estimate best.
#
# It builds on [chapter 1](01_counting.ipynb) and [chapter 2](02_pooling.ipynb), and follows
# Raymer, Abel, Disney and Wiśniowski (2011, section 4.3). It uses logarithms, which the
# [primer](primer.md) goes over.

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded code sets one name, `year`, to the latest year of the survey.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
year = mk.datasets.load("survey")["year"].max()

# %% [markdown]
# ## The idea
#
# The row totals and the column totals of a table are called its **margins**, because that is
# where they are printed. A margin rests on more interviews than any one cell, so it is steadier.
#
# That suggests a way to smooth a table. Keep the margins, throw the cells away, and rebuild them
# in the plainest way that adds up: give every row the same split across the columns.

# %% [markdown] tags=["figure-margins"]
# **Rebuilding a made-up table from its margins**
#
# ![Three tables of two citizenship groups by three ages. The survey has 20, 95 and 35 for EU27, and 0, 45 and 5 for EFTA. Only its row totals of 150 and 50, and its column totals of 20, 140 and 40, are kept. The rebuilt cells are 15, 105 and 30 for EU27, and 5, 35 and 10 for EFTA.](figures/04_margins.svg)

# %% [markdown]
# In [the picture above](#figure-margins), the survey met no EFTA children, and the rebuilt table
# has five. EFTA has borrowed its age profile from everybody, and no total has changed. This is
# the simplest **log-linear model**. We work through it slowly, because every larger one is made
# of the same pieces.
#
# ## A small case by hand
#
# Here is the table from the picture. For now, think of each count as that many interviews.

# %%
small = pd.DataFrame(
    [[20, 95, 35], [0, 45, 5]],
    index=pd.Index(["EU27", "EFTA"], name="citizenship"),
    columns=pd.Index(["0-14", "15-39", "40+"], name="age"),
)
made_up = "Made-up example"
mk.charts.table(small, "Immigrants, as observed", source=made_up)

# %% [markdown]
# ### Step 1: turn the margins into shares
#
# There are 200 people in all. We divide each row's total by that. The 2 after the table's title
# asks for two decimal places.

# %%
total = small.sum().sum()
group_shares = small.sum(axis="columns") / total  # add along each row
mk.charts.table(group_shares.rename("share"), "Shares by group", 2, source=made_up)

# %% [markdown]
# Three quarters of the immigrants are EU27 citizens, and a quarter are EFTA citizens. We do the
# same for the columns.

# %%
age_shares = small.sum() / total  # add down each column
mk.charts.table(age_shares.rename("share"), "Shares by age", 2, source=made_up)

# %% [markdown]
# A tenth are children, seven tenths are aged 15–39, and a fifth are older. These two sets of
# shares are the **main effects**. Each describes one dimension, and ignores the other.
#
# ### Step 2: multiply the shares
#
# Suppose that knowing someone's citizenship told you nothing about their age. Statisticians call
# that **independence**. Then we would expect a quarter of the 200 to be EFTA citizens, and a
# tenth of those to be children: $200 \times 0.25 \times 0.10 = 5$. Every cell is found in the
# same way:

# %% [markdown] tags=["equation-independence"]
# $$
# \hat n_{ix} = N \times C_i \times A_x .
# $$

# %% [markdown]
# Here $\hat n_{ix}$ is the rebuilt, or **fitted**, count for citizenship $i$ and age $x$. $N$ is
# the table's total, $C_i$ is the share of citizenship $i$, and $A_x$ is the share of age $x$.

# %%
# Start with an empty table of the same shape, and fill it a row at a time.
expected = pd.DataFrame(index=small.index, columns=small.columns, dtype=float)
for group in small.index:
    expected.loc[group] = total * group_shares[group] * age_shares
mk.charts.table(expected, "Immigrants expected under independence", source=made_up)

# %% [markdown]
# This is the third table in the picture. Both rows are now split 10%, 70% and 20%, and every row
# and column adds to what it did before.
#
# ### Step 3: see what was left out
#
# Divide each observed count by its expected count.

# %%
interaction = small / expected
mk.charts.table(interaction, "Observed over expected", 2, source=made_up)

# %% [markdown]
# A ratio of 1 means that the main effects got the cell right. EFTA citizens aged 15–39 have
# $45/35 = 1.29$, so there are 29% more of them than we expected. Those aged 40 and over have
# 0.50, or half as many.
#
# These ratios are the **interaction** of citizenship and age. They hold everything that the
# margins do not, namely how each group's ages differ from everybody's. We write them $CA_{ix}$,
# which is one symbol with two letters, and not $C$ times $A$. Multiplying by them gives back the
# observed count, $n_{ix}$, exactly:
#
# $$
# n_{ix} = N \times C_i \times A_x \times CA_{ix} .
# $$
#
# So we have a choice. If we keep the interaction, we get the survey back, noise and all. If we
# leave it out, which is the same as setting every ratio to 1, we get the smooth table of
# [the independence model](#equation-independence), and lose any real difference between the
# groups' ages. **Smoothing with a log-linear model means choosing which interactions to leave
# out.**
#
# ### Step 4: take logarithms
#
# The logarithm of a product is the sum of the logarithms. Here are the four factors of one cell,
# and their logarithms.

# %%
factors = {
    "Total": total,
    "Share of EFTA": group_shares["EFTA"],
    "Share aged 15-39": age_shares["15-39"],
    "Interaction": interaction.loc["EFTA", "15-39"],
}
one_cell = pd.DataFrame({"factor": factors})
one_cell["logarithm"] = np.log(one_cell["factor"])
mk.charts.table(one_cell, "The factors of EFTA aged 15–39", 3, source=made_up)

# %% [markdown]
# The first column *multiplies* to 45, the observed count. The second column *adds* to 3.81,
# which is the logarithm of 45. A factor below 1 has a negative logarithm, and a factor of 1 has
# a logarithm of 0. So the same model can be written as a sum, in which each term is called
# $\lambda$ (lambda):
#
# $$
# \log \hat n_{ix} = \lambda + \lambda^C_i + \lambda^A_x + \lambda^{CA}_{ix} .
# $$
#
# The plain $\lambda$ is the overall level, $\lambda^C_i$ and $\lambda^A_x$ are the main effects,
# and $\lambda^{CA}_{ix}$ is the interaction. The raised letters are labels that say which
# dimensions a term belongs to, and are not powers. To leave a term out is to set it to 0.
#
# A sum of terms is called linear, and this one is for the logarithm of the count, hence
# "log-linear". Nothing has changed but the notation. Its merit is that it has the form of a
# regression, so standard software can fit it.
#
# ### Step 5: measure the distance from the data
#
# Two statistics say how far the fitted counts $\hat n$ are from the observed counts $n$. Each
# adds up one figure for every cell:
#
# $$
# G^2 = \sum 2\, n \log \frac{n}{\hat n}, \qquad X^2 = \sum \frac{(n - \hat n)^2}{\hat n} .
# $$
#
# $X^2$ is **Pearson's statistic**, which you may know from the chi-squared test. $G^2$ is the
# **likelihood-ratio statistic**, and is built from the ratios of step 3. Both are 0 for a perfect
# fit, and grow as the fit gets worse. To work them out, we `stack` each table into long form,
# with a row for each cell.

# %%
n = small.stack()
fitted = expected.stack()
ratio = (n / fitted).replace(0, 1)  # 0 has no logarithm; an empty cell adds 0 to G²

distance = pd.DataFrame({"observed": n, "fitted": fitted})
distance["G²"] = 2 * n * np.log(ratio)
distance["X²"] = (n - fitted) ** 2 / fitted
distance.loc[("Total", ""), :] = distance.sum()  # add a last row, of totals
mk.charts.table(distance, "Each cell's part", {"G²": 2, "X²": 2}, source=made_up)

# %% [markdown]
# The last row gives $G^2 = 18.97$ and $X^2 = 13.81$. A single cell's part of $G^2$ can be
# negative, but the sum never is.
#
# Is that large? Even a correct model misses by a little, through the luck of the sample. How much
# depends on the **degrees of freedom** (df): the number of cells, less the number of figures that
# the model took from the data. Those figures are its *parameters*. Ours took the total, one share
# by group and two shares by age. The last share of each kind is not counted, since shares must
# add to 1. That leaves $6 - 4 = 2$ degrees of freedom.
#
# If the model is right, and the counts are of independently chosen people, both statistics
# should be near df. With 2 df, luck alone takes them above 6 only one time in twenty. Ours are
# far above that, so 200 such interviews would be good evidence that the two groups really differ
# in age.
#
# ### The same with migkit
#
# `mk.tables.loglinear` takes a long table, and a list of the margins to keep.

# %%
mk.tables.loglinear(n, ["citizenship", "age"])

# %% [markdown]
# It agrees with our figures. "Converged" means that the computer's search for the fit has
# settled. The result also holds the rebuilt table, as `.fitted`. The line about evidence matters
# for a weighted survey, and we return to it below.
#
# Larger models cannot always be fitted by multiplying shares, but every one is a **Poisson
# regression**. That is a regression for counts, in which the logarithm of the expected count is a
# sum of terms, just as in step 4. (The Poisson distribution describes a count of independent
# events, and its variance equals its mean.) Later chapters build on this, so here is our model
# once more, in the statsmodels library. Its `glm` fits "generalised linear models", of which this
# is one. Read the formula as "people depend on citizenship and on age".

# %%
records = n.rename("people").reset_index()  # columns: citizenship, age and people
poisson = sm.families.Poisson()
regression = smf.glm("people ~ citizenship + age", records, family=poisson).fit()

records["fitted"] = regression.fittedvalues
mk.charts.table(records, "The model as a Poisson regression", source=made_up)

# %% [markdown]
# These are the same six fitted counts. statsmodels calls $G^2$ the *deviance*. If you want a
# regression's coefficients, migkit's result holds the statsmodels fit as `.glm`.
#
# ## Three dimensions
#
# Now add sex, $s$. There are three main effects, for citizenship (C), age (A) and sex (S). There
# are also three interactions between pairs of them, and one among all three:
#
# $$
# \log \hat n_{ixs} = \lambda + \lambda^C_i + \lambda^A_x + \lambda^S_s + \lambda^{CA}_{ix} + \lambda^{CS}_{is} + \lambda^{AS}_{xs} + \lambda^{CAS}_{ixs}
# $$
#
# A margin is now the table added up over one or two of its dimensions. For example, adding men
# and women together leaves the margin of citizenship by age. Each term goes with one margin, and
# **a model that has the term reproduces that margin exactly**.
#
# **What each interaction allows**
#
# | Term | The margin that it keeps | What it lets the table show |
# |---|---|---|
# | CA | Citizenship by age | Each group has its own age profile: returning citizens may be older |
# | CS | Citizenship by sex | Each group has its own share of men |
# | AS | Age by sex | Men and women have different age profiles |
# | CAS | Every cell | The difference between men's and women's ages varies from group to group |
#
# The model with every term is called **saturated**. It keeps every cell, so it returns the data
# and smooths nothing.
#
# If you keep the margin of citizenship by age, you have also kept the totals by citizenship and
# the totals by age, since they are its sums. So a term always brings in the terms below it, and
# such models are called **hierarchical**. That lets us name a model by its highest terms alone.
#
# **How to read a model's name**
#
# | Name | Its terms | In words |
# |---|---|---|
# | C, A, S | C, A, S | All groups have one age profile and one share of men |
# | CA, S | C, A, S, CA | Each group has its own ages, and the share of men is the same everywhere |
# | CS, AS | C, A, S, CS, AS | Each group has its own share of men. All men have one age profile, and all women another |
#
# migkit wants each margin as the names of its dimensions, so "CA, S" is
# `[["citizenship", "age"], ["sex"]]`. This small function writes that out for us. It also knows
# T, for time, which we need later.

# %%
names = {"C": "citizenship", "A": "age", "S": "sex", "T": "year"}


def terms(model):
    margins = []
    for term in model.split(", "):  # "CA, S" gives "CA" and then "S"
        dimensions = []
        for letter in term:  # "CA" gives "C" and then "A"
            dimensions.append(names[letter])  # append adds an item to a list
        margins.append(dimensions)
    return margins


# %% [markdown]
# ## The paper's eight models
#
# Each of CA, CS and AS can be in or out, which makes eight models. The paper fits them all to the
# real survey of 2009, and reports these figures in its Table 4.

# %%
paper = mk.datasets.load("ips_2009_loglinear").set_index("model")
mk.charts.table(paper, "Eight models of the real 2009 survey")

# %% [markdown]
# The column `g2` is $G^2$, and `pearson` is $X^2$. Compare each of the next three rows with the
# first. Adding CA removes nearly two thirds of $G^2$, while CS and AS remove little. So the
# strongest pattern in the table is that citizenship groups differ in their ages. The last model
# fits best, as it must, since it keeps all that the others keep.

# %% [markdown] tags=["example:ips_2009"]
# The paper does not print its table by sex, so we cannot refit these models. But it does print
# citizenship by age, and that lets us check one figure. The only thing that separates "C, A, S"
# from "CA, S" is whether citizenship and age are independent. So the fall in $G^2$ between them
# should equal the $G^2$ of "C, A" in the printed table.

# %% tags=["example:ips_2009"]
ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]

fall = {
    "From the paper's models": paper.loc["C, A, S", "g2"] - paper.loc["CA, S", "g2"],
    "From its printed counts": mk.tables.loglinear(ips, terms("C, A")).g2,
}
fall = pd.Series(fall, name="G²")
mk.charts.table(fall, "What the interaction CA is worth", source=[paper, ips])

# %% [markdown] tags=["example:ips_2009"]
# The two differ only because the printed counts are rounded.

# %% [markdown]
# ### The same models on a whole table
#
# To go further we need every cell, so we turn to the survey of the earlier chapters, and take its
# latest year.

# %%
cells = mk.datasets.load("survey")
latest = cells[cells["year"] == year]
survey = latest.groupby(["citizenship", "age", "sex"])["count"].sum()

models = list(paper.index)  # the eight names
# Make a dictionary that holds one fit under each model's name.
fits = {model: mk.tables.loglinear(survey, terms(model)) for model in models}
ours = mk.tables.compare(fits)
mk.charts.table(ours[["g2", "pearson", "df"]], f"Eight models of our survey, {year}")

# %% [markdown]
# Compare any model with one that has the same terms and one more, such as "CA, S" with "CA, CS".
# The extra term lowers $G^2$, and uses up degrees of freedom.

# %% [markdown] tags=["example:survey"]
# This survey is simulated, so there is no reason for its $G^2$ to match the paper's. The degrees
# of freedom do match, since the two tables have the same shape. For "C, A, S" there are 252
# cells and $1 + 6 + 17 + 1 = 25$ parameters: the total, and all but one of the 7 groups, the 18
# ages and the 2 sexes. That leaves 227. Adding CA takes another $6 \times 17 = 102$, since the
# totals already fix the last row and the last column of that margin.

# %% [markdown]
# ### Weighted counts overstate the evidence
#
# We said that $G^2$ should be near df. A $G^2$ in the tens of thousands, on one or two hundred
# degrees of freedom, would reject every model. But the statistic takes each person in the table
# for a separate interview. The paper's table holds half a million people, from about 3,000
# interviews, so each interview is counted about 170 times. See what that does to our small table.

# %%
as_interviews = mk.tables.loglinear(n, terms("C, A"))
as_weighted = mk.tables.loglinear(170 * n, terms("C, A"))

inflated = {"Interviews": as_interviews.g2, "Weighted by 170": as_weighted.g2}
inflated = pd.Series(inflated, name="G²")
mk.charts.table(inflated, "One table, weighted or not", 1, source=made_up)

# %% [markdown]
# $G^2$ is 170 times as large, with no new evidence at all. The remedy is to scale it back down,
# by multiplying it by the number of interviews and dividing by the table's total.
#
# In fact we must go a little lower, because interviews with unequal weights tell us less than
# equal ones. The **effective sample size** is the number of equally weighted interviews that
# would be as precise as the ones that we have. From the contacts' weights $w$, it is
# $(\sum w)^2 / \sum w^2$. The five Norwegian contacts of chapter 1, for instance, are worth
# $800^2$ divided by 159,000, or about four.
#
# `mk.survey.effective_size` can work from the weights, from a published error or, as here, from
# the number of contacts and a design effect. Chapter 1's design effect was for clustering alone,
# because its formula had the weights in it. Here we give no weights, so the design effect must
# cover them too.
#
# We use a design effect of 1.5, which makes three contacts worth two. That is about what the
# formula above gives for the weights of the simulated survey. We pass the effective size to each
# fit as `sample_size`. That changes the statistics, and leaves the fitted counts as they were.
# Each fit holds its scaled $G^2$ as `.effective_g2`.

# %%
contacts = latest["contacts"].sum()
size = mk.survey.effective_size(contacts=contacts, design_effect=1.5)

for model in models:
    fits[model] = mk.tables.loglinear(survey, terms(model), sample_size=size)

evidence = mk.tables.compare(fits)
evidence = evidence[["effective_g2", "df", "effective_df", "p_value", "aic"]]
title = f"The same models, for an effective sample of {size:,.0f}"
mk.charts.table(evidence, title, {"p_value": 3})

# %% [markdown]
# Take the columns in turn.
#
# - `effective_g2` is $G^2$ scaled down to the effective sample. Now it can be set against the
#   degrees of freedom.
# - `effective_df` is `df`, less an allowance for empty margins. If a kept margin has a zero, the
#   cells that add up to it must be zero too. They cannot disagree with the model, so they should
#   not count in its favour.
# - `p_value` is the chance of so large a $G^2$ if the model were right, and it uses
#   `effective_df`. A value below about 0.05 says that the model misses real pattern. It is only
#   rough here, since many cells are small.
# - `aic` is **Akaike's information criterion**, here `effective_g2` less twice `df`. Each extra
#   parameter must lower $G^2$ by 2 to pay for itself. Lower is better, and only the differences
#   between models matter.

# %% jupyter={"source_hidden": true}
say(
    f"Of the eight models, {(evidence['p_value'] < 0.05).sum()} have a p-value below 0.05. "
    f"Akaike's criterion picks “{evidence['aic'].idxmin()}”."
)

# %% [markdown]
# A model with a low p-value misses more than luck can explain. But both tests judge the table as a
# whole, and neither says that a model suits every group in it.
#
# ## Try it: choose a model
#
# The dots are the survey's women, and the solid line is the model's. A dashed line shows the
# truth, where we know it. Step through the models for a small group, and then for a large one.
# Watch what happens whenever CA comes in. Which model would you publish for each group?

# %% jupyter={"source_hidden": true} tags=["hide-input"]
all_truth = mk.datasets.load("survey_truth").groupby(list(names.values()))["count"].sum()
truth = all_truth.xs(2009, level="year")
simulated = "survey" not in mk.datasets.replaced()  # your own data have no known truth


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
# Without CA, every group's line has the same shape. With CA, the line follows the group's own
# dots, whether they show a real pattern or only noise.
#
# ## The best fit is not the best estimate
#
# $G^2$ is the distance from the *survey*. What we want is a short distance from the *truth*, and
# with a simulation we can measure both. For the second we use the error of chapter 2: the gaps
# between estimate and truth, added up without their signs, as a percentage of the true total.
#
# One survey can be lucky, so the folded code draws ten surveys from the simulated true flows. It
# makes `surveys`, a list of ten tables that each cover 2000 to 2009, and `surveys_2009`, the
# same for 2009 alone. It also defines `errors`, which scores an estimate of 2009 for all groups,
# for UK citizens, and for the two smallest groups together.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
true_cells = all_truth.reset_index()
surveys = []
for seed in range(10):
    sample = mk.datasets.simulate_survey(true_cells, seed=seed)
    surveys.append(mk.survey.estimate(sample, list(names.values()))["count"])
surveys_2009 = [table.xs(2009, level="year") for table in surveys]


def errors(estimate):
    gaps = (estimate - truth).abs()
    groups = {"All groups": slice(None), "UK": ["UK"], "CC3_07 and EFTA": ["CC3_07", "EFTA"]}
    return {name: 100 * gaps[rows].sum() / truth[rows].sum() for name, rows in groups.items()}


# %% [markdown]
# To score a model, we fit it to each survey, note its errors and its $G^2$, and take the
# averages.


# %%
def score(model):
    rows = []
    for table in surveys_2009:
        fit = mk.tables.loglinear(table, terms(model))
        rows.append({"G²": fit.g2} | errors(fit.fitted))  # | joins two dictionaries
    return pd.DataFrame(rows).mean()


# %% [markdown]
# We score the eight models and the saturated one, CAS, and list them from the worst fit to the
# best.

# %%
with_saturated = [*models, "CAS"]  # the eight, and one more
scores = pd.DataFrame({model: score(model) for model in with_saturated}).T
scores = scores.sort_values("G²", ascending=False)

decimals = {"All groups": 1, "UK": 1, "CC3_07 and EFTA": 1}
title = "Fit to the survey (G²), and error against the truth (%)"
mk.charts.table(scores, title, decimals, source=truth)

# %% jupyter={"source_hidden": true}
say(
    "If a better fit meant a better estimate, every column would fall from top to bottom. "
    "The last row, CAS, is the raw survey. It fits perfectly, and its error is "
    f"{scores.loc['CAS', 'All groups']:.1f}%, against {scores['All groups'].min():.1f}% for "
    f"“{scores['All groups'].idxmin()}”. So some smoothing beats a perfect fit. Leaving out CA "
    "smooths too much, though, because most migrants are in large groups whose own age profiles "
    "are well measured."
)

# %% jupyter={"source_hidden": true}
say(
    "Now read the last column. For the two smallest groups the order is almost reversed: the "
    f"worst-fitting model has an error of {scores.loc['C, A, S', 'CC3_07 and EFTA']:.0f}%, and "
    f"the best-fitting of the eight has {scores.loc['CA, CS, AS', 'CC3_07 and EFTA']:.0f}%."
)

# %% [markdown]
# This is where the method fails. **A term is in or out for everybody.**
#
# - With CA, the small groups keep their noise. They keep their zeros too, because a zero in a
#   kept margin stays zero.
# - Without CA, UK citizens, who really are older, are forced into the common profile. Their
#   column shows the cost.
#
# The paper settles for "CS, AS", and accepts the second fault. That model fits badly, but it
# gives every group a smooth age profile, without the gaps of a small sample.
#
# ## Borrowing strength over time
#
# There is a way to keep CA and still steady it. Fit all ten years at once, with the year, T, as a
# fourth dimension. The margin CA is then added up over the years, so it rests on ten times as
# many interviews. The term CT keeps each group's total in each year, so the groups can still grow
# and shrink.
#
# For example, "CA, CS, AS, CT" takes the patterns by age and sex from the whole decade, and only
# the groups' totals from each year. The paper writes down the saturated four-way model, but fits
# none. To score one, we fit it to all the years of each survey, and judge its estimate for 2009
# as before.


# %%
def score_over_time(model):
    rows = []
    for table in surveys:
        fitted = mk.tables.loglinear(table, terms(model)).fitted
        rows.append(errors(fitted.xs(2009, level="year")))  # score 2009 only
    return pd.DataFrame(rows).mean()


# %% [markdown]
# We try five models. In the first only the total changes from year to year, and in the last
# almost everything does.

# %%
over_time = [
    "CAS, T",  # nothing changes but the yearly total
    "CA, CS, AS, CT",  # each group's total changes
    "CAS, CT",  # the same, with all three-way detail
    "CA, CS, CT, AS, AT, ST",  # every pair
    "CAT, CST, AST",  # each year has its own CA, CS and AS
]
time_scores = pd.DataFrame({model: score_over_time(model) for model in over_time}).T
mk.charts.table(time_scores, "Four-way models: error in 2009 (%)", 1, source=truth)

# %% jupyter={"source_hidden": true}
say(
    f"“{time_scores['All groups'].idxmin()}” brings the overall error down to "
    f"{time_scores['All groups'].min():.1f}%, from {scores['All groups'].min():.1f}% for the best "
    "model of one year. The first row leaves out CT, so it misses the growth of some groups. The "
    "last row keeps CAT, and so borrows nothing from other years: it scores just as “CA, CS, AS” "
    "did on 2009 alone."
)

# %% [markdown]
# "CAS, CT" is the whole-period pooling of chapter 2 under another name, and has the same weakness
# at a break. Time takes away much of the harm that CA did to the two smallest groups. But, as the
# paper expected, it does not rescue them: they still do no better than under "C, A, S" in a
# single year. Our simulated age profiles barely change over time, which flatters all of this
# borrowing.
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
# ## Recap
#
# - A count is a product of an overall level, main effects and interactions. In logarithms, the
#   product is a sum.
# - A log-linear model keeps some margins exactly, and smooths by leaving out the other
#   interactions. Its name lists the margins that it keeps.
# - $G^2$ measures the distance from the data. For a weighted survey, scale it to the effective
#   sample size before you compare it with the degrees of freedom.
# - The closest fit is not the best estimate. An interaction helps the large groups and harms the
#   small ones, and it is in or out for all of them.
#
# Use a log-linear model when a table has several dimensions, and you trust some of its margins
# but not its cells. Add the year as a dimension if the patterns are steady.
#
# ## Exercises
#
# ### Exercise 4.1 (medium)
#
# A table has 5 regions (R), 10 ages (A) and 2 sexes (S). How many degrees of freedom has the
# model "RA, S"?

# %% tags=["exercise"]
freedom = ...
check("4.1", freedom)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
table_cells = 5 * 10 * 2
parameters = 5 * 10 + (2 - 1)  # RA fixes 50 numbers, and sex adds one more
freedom = table_cells - parameters
check("4.1", freedom)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 4.2 (easy)
#
# The real table `ips` has no EFTA citizens aged 45–49. How many does the model "C, A" put there?
# That cell's labels are `"EFTA"` and `"45-49"`.

# %% tags=["exercise", "example:ips_2009"]
filled = ...
check("4.2", filled)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
independence = mk.tables.loglinear(ips, terms("C, A"))
filled = independence.fitted["EFTA", "45-49"]
check("4.2", filled)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 4.3 (hard)
#
# Suppose that the total of `ips` had a relative standard error of 3.8%, as in 2007. Find the
# effective sample size that this implies, by giving `effective_size` a `relative_se`. What is
# $G^2$ for "C, A" at that size? Compare it with the 96 degrees of freedom. (There would be 102,
# but nobody in the table is aged 85 or over.)

# %% tags=["exercise", "example:ips_2009"]
effective_g2 = ...
check("4.3", effective_g2)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
implied = mk.survey.effective_size(relative_se=0.038)
scaled = mk.tables.loglinear(ips, terms("C, A"), sample_size=implied)
effective_g2 = scaled.effective_g2
check("4.3", effective_g2)

# %% [markdown] tags=["example:survey"]
# ### Exercise 4.4 (medium)
#
# One aim of smoothing is to fill the empty cells. Fit "CA, S" to `survey`. How many cells of the
# fitted table are still zero?

# %% tags=["exercise", "example:survey"]
still_empty = ...
check("4.4", still_empty)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey"]
# A solution
rebuilt = mk.tables.loglinear(survey, terms("CA, S")).fitted
still_empty = (rebuilt == 0).sum()
check("4.4", still_empty)

# %% [markdown]
# ### Exercise 4.5 (written)
#
# You have one year of a survey like our simulated one. One user wants the ages of returning UK
# citizens, to plan health services. Another wants the ages of EFTA citizens. A colleague would
# give both of them "CA, CS, AS", because it has the lowest $G^2$ of the eight models. Do you
# agree? Use the table of errors against the truth.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I agree for the first user only, and not for that reason. The largest model
# always has the lowest $G^2$, and the raw survey's is lower still, so that cannot be the test.
#
# UK citizens have hundreds of contacts and really are older than other immigrants. They need CA:
# without it their error is over 50%, and with it about 20% or less. A model without it would
# mislead a planner about just the old people who matter most. EFTA has about a dozen contacts, so
# its own age profile is mostly noise, and keeping CA roughly doubles the error of the smallest
# groups. For that user I would leave CA out, and say that the ages are those of immigrants in
# general and were not measured for EFTA.
#
# A good answer separates fitting the survey from being near the truth, and sees that no one model
# suits both groups.
#
# </details>

# %% [markdown]
# What we want is to keep an interaction for some groups and drop it for others.
# [Chapter 5](05_repair.ipynb) does that.
