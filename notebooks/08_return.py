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
# # The Eurostat return
#
# EU Regulation 862/2007 asks each member state for eight tables of migration every year, with some
# two thousand cells between them. You have under five thousand interviews. The tables must be
# believable, add up to your published totals, agree with each other, and come with an account of
# how they were made. How do you produce them all?
#
# After this chapter you can:
#
# - say what the eight tables are, and where they must agree;
# - judge each component, and choose its treatment by a stated rule;
# - make the whole return in one call, and overrule its choices;
# - export it with its documentation.
#
# It draws on [chapter 2](02_pooling.ipynb), [chapter 3](03_schedules.ipynb), [chapter
# 5](05_repair.ipynb) and [chapter 6](06_offsets.ipynb). The recipe is that of Raymer, Abel, Disney
# and Wiśniowski (2011, sections 2.1 and 7).

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## What is asked for
#
# | Table | People | By | Ages |
# |---|---|---|---|
# | IMM1CTZ | Immigrants | Group of citizenship, sex | Five-year groups |
# | IMM2CTZ | Immigrants | National, foreigner or unknown; sex | Single years |
# | IMM3CTB | Immigrants | Group of country of birth, sex | Five-year groups |
# | IMM4CTB | Immigrants | Native-born, foreign-born or unknown; sex | Single years |
# | IMM5PRV | Immigrants | Group of previous residence, sex | Five-year groups |
# | EMI1CTZ | Emigrants | Group of citizenship, sex | Five-year groups |
# | EMI2 | Emigrants | Sex | Single years |
# | EMI3NXT | Emigrants | EU, non-EU or unknown; group of next residence; sex | Five-year groups |
#
# For emigrants only the one-way totals are mandatory. We make the full tables, which contain them.
# The regulation allows estimation, provided that the methods are scientifically based and well
# documented.
#
# ## The idea
#
# The paper ends with four steps.
#
# 1. **Judge** which components of each table are reliable.
# 2. **Smooth** the reliable ones.
# 3. **Repair or infer** the others.
# 4. **Combine** them by proportional fitting.
#
# For group $i$, age $x$ and sex $s$, the seed $\tilde n$ is a product of chapter 5's components,
# with the three-way one left out:
#
# $$
# \tilde n_{ixs} = T \times C_i \times A_x \times S_s \times CA_{ix} \times CS_{is} \times AS_{xs} .
# $$
#
# $T$ is the total; $C$, $A$ and $S$ are the shares of each group, age and sex; and the pairs are
# their interactions.
#
# To judge a component we need its **effective contacts**, $(\sum w)^2 / \sum w^2$ over the weights
# $w$ behind it. A count passes chapter 1's 25% rule when that is 16 or more. An age profile needs
# about 100, so that at least its commonest age group passes.
#
# | Component | If it is reliable | If not, the first of these that is possible |
# |---|---|---|
# | A group's age profile | Smooth it with a schedule | Infer it from another source; pool all years and smooth; impose the overall profile |
# | A group's split by sex | Keep it | Pool all years; impose the overall split |
# | Totals by group, age group and sex | Keep them | Keep them, unless you ask otherwise |
#
# ## A small case by hand
#
# Repairing each table alone would give five different counts of 20-year-old women. The cure is to
# settle what the tables share *first*, and then scale every table to it. Here two made-up tables
# share one age margin.

# %%
by_age = np.array([300, 700])


def scaled(seed, totals):
    table = np.array(seed, dtype=float)
    for _ in range(50):
        table *= (totals / table.sum(axis=1))[:, None]
        table *= by_age / table.sum(axis=0)
    return table


by_citizenship = scaled([[2, 3], [1, 4]], totals=np.array([200, 800]))
by_birth = scaled([[1, 1], [1, 3]], totals=np.array([150, 850]))
print(by_citizenship.round(1), by_birth.round(1), sep="\n")

# %% [markdown]
# Both have columns that add to 300 and 700. migkit's `ipf` agrees, and rounds without breaking
# that.

# %%
seed = pd.DataFrame([[2, 3], [1, 4]]).rename_axis(index="group", columns="age").stack()
margins = [pd.Series([200, 800]).rename_axis("group"), pd.Series(by_age).rename_axis("age")]
print(mk.tables.ipf(seed, margins).whole_numbers().fitted.unstack().to_numpy())

# %% [markdown]
# The full return does this three times over, from the top down: sex by age group, then sex by
# single year within it, and then each classification within both.
#
# ## The whole return
#
# We need one row for each migrant interviewed, and the group of each country. The home country is
# the one that migrants are citizens of, but never come from, and the EU is France's group.

# %%
contacts = mk.datasets.load("return_contacts")
groups = mk.datasets.load("country_groups").set_index("country")["group"]
year = int(contacts["year"].max())
home = contacts.loc[~contacts["citizenship"].isin(contacts["residence"]), "citizenship"].mode()[0]
setting = {"home": home, "eu": groups.get("France", groups.mode()[0])}
mk.charts.table(contacts.sample(4, random_state=1), "Four contacts")

# %%
annual = mk.survey.eurostat_return(contacts, groups, year, **setting)
annual

# %% [markdown]
# ### What it decided
#
# Read this before you read the tables. Here are the decisions for immigrants' citizenship.

# %%
methods = annual.methods.query("direction == 'immigration'").drop(columns="direction")
decisions = methods[methods["component"].str.startswith("citizenship ×")]
decisions = decisions.set_index(["component", "label"]).sort_index()
profiles = decisions.loc["citizenship × age"]
mk.charts.table(decisions, "How each component of IMM1CTZ was obtained")

# %%
say(
    f"Groups with enough contacts for their own age profile: {profiles['reliable'].sum()}. "
    f"Those that get there by pooling years: {profiles['treatment'].str.startswith('pooled').sum()}. "
    "The rest take the overall profile. For a split by sex, the contacts shown are those of the "
    "rarer sex. The last row is the three-way interaction, whose typical cell has far too few."
)

# %% [markdown]
# ### The tables

# %%
women = annual.tables["IMM1CTZ"].xs("female", level="sex")
mk.charts.table(women.unstack("citizenship"), f"IMM1CTZ: female immigrants, {year}", source=women)

# %% [markdown]
# Single years of age are where the raw survey is at its worst.

# %%
versions = {"Survey": annual.observed, "Return": annual.tables}

# %% tags=["example:return"]
versions["Truth"] = truth = annual.tabulate(mk.datasets.load("return_truth"), weight="count")

# %%
name = "EMI2" if "EMI2" in annual.tables else "IMM2CTZ"


def by_single_year(tables):
    men = tables[name].xs("male", level="sex").groupby("age").sum()
    return men.reset_index(drop=True).rename_axis("age")


mk.charts.lines(
    {label: by_single_year(tables) for label, tables in versions.items()},
    f"{name}: men by single year of age, {year}",
    "Migrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown]
# The return has small steps at multiples of five. They are the price of keeping the survey's total
# for each age group.
#
# ### Do they agree?

# %%
totals = pd.DataFrame({name: table.groupby("sex").sum() for name, table in annual.tables.items()}).T
totals["both"] = totals.sum(axis=1)
totals["survey"] = [table.sum() for table in annual.observed.values()]
mk.charts.table(totals, "Totals of the tables", {"survey": 1}, source=women)


# %% [markdown]
# They also agree on every age, and the nationals in IMM2CTZ add up to the home country's cells in
# IMM1CTZ.

# %% [markdown] tags=["example:return"]
# ### Is it nearer the truth?
#
# We use chapter 2's error: absolute differences over the cells, as a percentage of the true total.


# %% tags=["example:return"]
def errors(tables, only=slice(None)):
    gaps = {name: (table - truth[name]).abs() for name, table in tables.items()}
    return {name: 100 * gap[only].sum() / truth[name][only].sum() for name, gap in gaps.items()}


scores = pd.DataFrame({"Survey": errors(annual.observed), "Return": errors(annual.tables)})
gain = 100 * (1 - scores["Return"] / scores["Survey"])
mk.charts.bars(
    scores.rename_axis("table"), "Error of each table", "Per cent of the true total", source=women
)

# %% tags=["example:return"]
say(
    f"In this survey the error falls by between {gain.min():.0f}% and {gain.max():.0f}%, most of "
    f"all in {gain.idxmax()}. The book's validation page gives the result over 100 surveys."
)

# %% [markdown]
# ## Try it: overrule the defaults
#
# The rules are a starting point, and the paper is clear that experts should judge the components.
# There are three ways to step in.
#
# - `borrow` gives a group the age profile of another.
# - `auxiliary` infers profiles from another source, as an offset does.
# - `keep="reliable"` lets go of the survey totals that fail the 25% rule.

# %%
sizes = annual.tables["IMM1CTZ"].groupby("citizenship").sum().drop("unknown").sort_values()
sizes = sizes[sizes > 0]
(donor,) = pick([setting["eu"]], sizes)
choices = {
    "Default": {},
    f"Small groups borrow from {donor}": {
        "borrow": dict.fromkeys(sizes.drop(donor).index[:2], donor)
    },
    "Keep only reliable totals": {"keep": "reliable"},
}

# %% tags=["example:return"]
# A made-up register of foreign residents, which counts 70% of the true flow.
arrivals = mk.datasets.load("survey_truth").query("year == @year")
register = 0.7 * arrivals.groupby(["country", "age"])["count"].sum()
choices["Infer from a register"] = {"auxiliary": {"IMM1CTZ": register}}

# %%
immigrants = contacts[contacts["direction"] == "immigration"]
returns = {
    name: mk.survey.eurostat_return(immigrants, groups, year, **setting, **options)
    for name, options in choices.items()
}


def one_group(choice, group):
    shown = versions | {"Return": returns[choice].tables}
    return {name: each["IMM1CTZ"][group].groupby("age").sum() for name, each in shown.items()}


mk.widgets.Explorer(
    one_group,
    {
        "choice": mk.widgets.Control("Treatment", list(choices)),
        "group": mk.widgets.Control("Citizenship, smallest first", sizes.index),
    },
    title=f"IMM1CTZ by age, {year}",
    unit="Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown] tags=["example:return"]
# Our register has exactly the right ages, which no real one would. Even so it cannot mend a small
# group's total.

# %% [markdown]
# ## Sending it off
#
# `export` writes a workbook if the name ends in `.xlsx`, and otherwise a folder of CSV files. Both
# include the methods and the assumptions. It never overwrites. Here we write to a temporary
# folder; give a path of your own to keep the result.

# %%
with TemporaryDirectory() as folder:
    workbook = mk.files.export(annual, Path(folder) / f"return-{year}.xlsx")
    print("Sheets:", ", ".join(pd.read_excel(workbook, sheet_name=None, engine="calamine")))

# %% [markdown]
# ## When the return fails
#
# **It inherits the survey's totals**, with their errors. If a small group's total is double the
# truth, then so is every cell in its row. The survey's biases pass through as well, and so does
# anything it leaves out: add asylum seekers and switchers to the weights first.

# %% [markdown] tags=["example:return"]
# **It can tidy away something real.** Suppose that a university opens a scheme for 40-year-olds,
# and 6,000 come from countries of medium development. The survey sees them clearly. A schedule has
# no place for them.

# %% tags=["example:return"]
scheme = immigrants.query("year == @year and citizenship == 'India'").head(40)
with_scheme = pd.concat([immigrants, scheme.assign(age=40, weight=150.0)], ignore_index=True)
tidied = mk.survey.eurostat_return(with_scheme, groups, year)

stages = {"Survey": tidied.observed, "Return": tidied.tables}
mk.charts.lines(
    {
        name: each["IMM2CTZ"]["foreigner"].groupby("age").sum()[30:51]
        for name, each in stages.items()
    },
    "Foreign immigrants aged 30–50, with a real spike at 40",
    "Immigrants",
    dots=["Survey"],
)

# %% [markdown] tags=["example:return"]
# The five-year total survives, but the spike has been spread over its neighbours. Always look at
# `observed` beside `tables`.

# %% [markdown]
# ### Where we depart from the paper
#
# - It gives the four steps, and leaves each table's design to further work. The thresholds, the
#   order of remedies and the top-down scaling are our **reconstruction**.
# - A schedule levels off in old age, while the number of people does not. From 85 we halve it
#   every five years.
# - We do not make the voluntary tables by single country. [Chapter 6](06_offsets.ipynb) and
#   [chapter 7](07_gravity.ipynb) give patterns by which to split a group.
#
# ## Exercises
#
# ### Exercise 8.1
#
# A cell has ten contacts with a weight of 100 each, and ten with a weight of 500. How many
# effective contacts is that? Enter the number, and ask yourself whether it passes the 25% rule.

# %% tags=["exercise"]
effective = ...
check("8.1", effective)

# %% jupyter={"source_hidden": true} tags=["solution"]
effective = mk.survey.effective_size(weights=pd.Series([100] * 10 + [500] * 10))
check("8.1", effective)

# %% [markdown] tags=["example:return"]
# ### Exercise 8.2
#
# From `annual.tables`, what is net migration (immigration less emigration) of the United Kingdom's
# own citizens?

# %% tags=["exercise", "example:return"]
net = ...
check("8.2", net)

# %% jupyter={"source_hidden": true} tags=["solution", "example:return"]
net = annual.tables["IMM1CTZ"][home].sum() - annual.tables["EMI1CTZ"][home].sum()
check("8.2", net)

# %% [markdown] tags=["example:return"]
# ### Exercise 8.3
#
# The real survey's clustering made it worth about a third of ours. Make the return for
# `immigrants` with a design effect of 3. How many citizenship groups now have a reliable age
# profile?

# %% tags=["exercise", "example:return"]
still_reliable = ...
check("8.3", still_reliable)

# %% jupyter={"source_hidden": true} tags=["solution", "example:return"]
cautious = mk.survey.eurostat_return(immigrants, groups, year, design_effect=3)
still_reliable = cautious.methods.query("component == 'citizenship × age'")["reliable"].sum()
check("8.3", still_reliable)

# %% [markdown]
# Every method so far has taken the overall level of migration from the survey. [Chapter
# 9](09_priors.ipynb) begins the work of doubting it in an orderly way.
