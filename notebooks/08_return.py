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
# two thousand cells between them. Together they are called the **return**. You have under five
# thousand interviews. The tables must be believable, add up to your published totals, agree with
# each other, and come with an account of how they were made. How do you produce them all?
# (Another regulation takes over in 2028, and we say below what that changes.)
#
# After this chapter you can:
#
# - say what the eight tables are, and where they must agree;
# - judge each component, and choose its treatment by a stated rule;
# - make the whole return in one call, and overrule its choices;
# - export it with its documentation.
#
# It draws on [chapter 2](02_pooling.ipynb), [chapter 3](03_schedules.ipynb),
# [chapter 5](05_repair.ipynb) and [chapter 6](06_offsets.ipynb). The recipe is that of Raymer,
# Abel, Disney and Wiśniowski (2011, sections 2.1 and 7).

# %%
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads `contacts`, with a row for each migrant interviewed, and `groups`, which
# gives the group of each country. It also sets the `year` to report, the name of the `home`
# country, and the name of the group that is the `eu`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
contacts = mk.datasets.load("return_contacts")
groups = mk.datasets.load("country_groups").set_index("country")["group"]
year = int(contacts["year"].max())
# Migrants are citizens of the home country, but never come from it.
home = contacts.loc[~contacts["citizenship"].isin(contacts["residence"]), "citizenship"].mode()[0]
eu = groups.get("France", groups.mode()[0])

# %% [markdown] tags=["table-eight"]
# ## What is asked for
#
# **The eight tables of the return**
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
# The names are easier than they look. IMM is immigration and EMI is emigration. The ending says
# how people are classified: by citizenship (CTZ), country of birth (CTB), previous residence (PRV)
# or next residence (NXT).
#
# The groups of countries are those of chapter 1. They are the EU (EU27), its candidates (CC3_07),
# the European Free Trade Association (EFTA), and other countries of high, medium and low
# development (HDC, MDC and LDC).
#
# For emigrants only the totals by one thing at a time, such as age or citizenship, are mandatory.
# We make the full tables, which contain them. The regulation allows estimation, provided that the
# methods are scientifically based and well documented.

# %% [markdown] tags=["table-2028"]
# ### What changes in 2028
#
# The duty to send these tables is in Article 3 of Regulation 862/2007. Regulation (EU) 2025/2458,
# on European statistics on population and housing, deletes that article and takes over the
# statistics of migration (European Union, 2025). It applies from **1 January 2028**.
#
# **What Regulation 2025/2458 says about the return**
#
# | Subject | What it says | Its article |
# |---|---|---|
# | The old regulation | Loses its Article 3, and is retitled to cover asylum and the procedures of immigration law | 19 |
# | The first figures | They are for 2028, apart from the yearly population (31 December 2027) and the census (2031) | 6(5) |
# | The tables | An annex lists the topics, their frequency and their deadlines. The Commission sets the variables and breakdowns in separate implementing acts | 5(2), 5(5) |
# | Sex and age | Figures about people are broken down by both, with an exception in the annex | 5(2) |
# | Countries | They follow lists that the Commission sets in implementing acts | 10 |
# | Methods | Surveys, administrative data and other sources are allowed. Methods, including estimation, must be statistically sound and well documented | 8 |
# | More time | A state whose system needs major changes may be given up to three years, and then three more. What the old Article 3 asked for must continue without a break | 18 |
#
# Our copy of the regulation lacks the annex, and we have not seen the implementing acts. So we
# **could not confirm** which tables will replace these eight, with what ages, groups of countries
# or deadlines, nor under which rules the figures for 2027 are to be sent. migkit makes the eight
# tables above, and not their successors. The method of this chapter suits any tables that must
# agree, but ask Eurostat for the layout before you report 2027 or a later year.

# %% [markdown]
# ## The idea
#
# Nothing in this chapter is a new method. The work lies in choosing among the methods that we
# have, by a rule that can be written down. The paper ends with four steps.
#
# 1. **Judge** which components of each table are reliable.
# 2. **Smooth** the reliable ones.
# 3. **Repair or infer** the others.
# 4. **Combine** them by proportional fitting.
#
# A **component** is one of the patterns into which chapter 5 splits a table, such as the age
# profile of one group. Multiplying the treated components gives a first guess at the table, called
# the **seed**. For group $i$, age $x$ and sex $s$ it is
#
# $$
# \tilde n_{ixs} = T \times C_i \times A_x \times S_s \times CA_{ix} \times CS_{is} \times AS_{xs} .
# $$
#
# The wavy line over $n$ marks it as a seed. $T$ is the total, and $C$, $A$ and $S$ are the shares
# of each group, age and sex. The pairs are **interactions**, which say how a combination differs
# from what the shares alone would give. For instance, $CA_{ix} = 1.3$ says that age $x$ is 30%
# more common in group $i$ than among all migrants. We leave out the three-way interaction, since
# its typical cell has far too few interviews to measure it.
#
# ### Judging a component
#
# A component is reliable if enough interviews, or **contacts**, lie behind it. Each has a weight
# $w$, the number of migrants that it stands for. Unequal weights waste information, so we count
# the **effective contacts**:
#
# $$
# \text{effective contacts} = \frac{(\sum w)^2}{\sum w^2} .
# $$
#
# Here are two made-up cells. Each has four contacts, who stand for 1,200 migrants.

# %%
made_up = "Made-up example"
weights = pd.DataFrame({"Equal": [300, 300, 300, 300], "Unequal": [100, 100, 100, 900]})

sums = pd.DataFrame({"sum": weights.sum(), "sum of squares": (weights**2).sum()})
sums["effective contacts"] = sums["sum"] ** 2 / sums["sum of squares"]
title = "What four contacts are worth"
mk.charts.table(sums, title, {"effective contacts": 1}, source=made_up)

# %% [markdown] tags=["table-rules"]
# With equal weights, four contacts are worth four. When one person stands for three quarters of
# the cell, they are worth under two.
#
# A count's relative standard error is about one over the square root of its effective contacts.
# Chapter 1's **25% rule** asks for that to be a quarter or less, which takes 16. An age profile
# spreads its contacts over many ages, so it needs more. Its commonest age group usually holds at
# least a sixth of them, so about 100 in all give that age group its 16. Those two thresholds
# decide each treatment. Inferring is possible only if you supply another source, and pooling only
# if all the years together reach the threshold.
#
# **How each component is treated**
#
# | Component | If it is reliable | If not, the first of these that is possible |
# |---|---|---|
# | A group's age profile | Smooth it with a schedule (chapter 3) | Infer it from another source (chapter 6); pool all years and smooth (chapter 2); impose the overall profile (chapter 5) |
# | A group's split by sex | Keep it | Pool all years; impose the overall split |
# | Totals by group, age group and sex | Keep them | Keep them, unless you ask otherwise |

# %% [markdown] tags=["figure-top-down"]
# ### Making the tables agree
#
# The five immigration tables in [the list of tables](#table-eight) describe the same people. If we
# repaired each alone, they would give five different counts of women in their early twenties. The
# cure is to settle what the tables share *first*, and then scale every table to it.
#
# **The immigration tables are settled from the top down**
#
# ![A chain of three levels. First, everyone by sex and five-year age group. Second, everyone by sex and single year of age. Third, three classifications side by side: citizenship, which gives IMM1CTZ and IMM2CTZ, country of birth, which gives IMM3CTB and IMM4CTB, and previous residence, which gives IMM5PRV. Each level must add up to the one above.](figures/08_top_down.svg)

# %% [markdown]
# ## A small case by hand
#
# Take 1,000 made-up immigrants, in only two age groups and two tables. Of them, 200 are nationals
# and 150 are native-born. Each table has been repaired alone, and has its own age profiles.

# %%
ages = pd.Index(["Under 25", "25 and over"], name="age")
citizenships = pd.Index(["National", "Foreigner"], name="group")
birthplaces = pd.Index(["Native-born", "Foreign-born"], name="group")

by_citizenship = pd.DataFrame([[80, 120], [160, 640]], citizenships, ages)
by_birth = pd.DataFrame([[75, 75], [210, 640]], birthplaces, ages)

seeds = pd.concat({"Citizenship": by_citizenship, "Birth": by_birth})
mk.charts.table(seeds, "Two tables of the same people, repaired apart", source=made_up)

# %% [markdown]
# Add up the first column. One table has $80 + 160 = 240$ people under 25, and the other has
# $75 + 210 = 285$. They cannot both be right.
#
# So we settle the ages once, from the whole survey. Suppose that it gives 300 and 700. We then use
# each table as a seed for **proportional fitting**: scale its columns to the shared ages, scale
# its rows back to their own totals, and repeat.

# %%
by_age = pd.Series([300, 700], ages)


def scale_to_ages(seed):
    group_totals = seed.sum(axis="columns")  # a total for each row
    table = seed
    for _ in range(10):
        table = table * by_age / table.sum()  # scale the columns
        row_factors = group_totals / table.sum(axis="columns")
        table = table.mul(row_factors, axis="index")  # scale the rows
    return table


agreed = pd.concat({"Citizenship": scale_to_ages(by_citizenship), "Birth": scale_to_ages(by_birth)})
mk.charts.table(agreed, "Both tables, scaled to the same ages", 1, source=made_up)

# %% [markdown]
# Now both have 300 people under 25, and there are still 200 nationals and 150 native-born. Each
# table has also kept its pattern: the nationals are still younger than the foreigners.
#
# Eurostat wants whole people. In a large table, rounding each cell by itself would spoil the
# totals again. migkit's `ipf` does the same scaling, and its `whole_numbers` rounds in a way that
# keeps them.

# %%
margins = [by_citizenship.sum(axis="columns"), by_age]
rounded = mk.tables.ipf(by_citizenship.stack(), margins).whole_numbers().fitted
mk.charts.table(rounded.unstack(sort=False), "The first table, from migkit", source=made_up)

# %% [markdown]
# The full return does this at each of the three levels in [the picture](#figure-top-down), and
# then again for emigrants.
#
# ## The whole return
#
# We start from the interviews themselves.

# %%
mk.charts.table(contacts.sample(4, random_state=1), "Four contacts")

# %% [markdown]
# `residence` is the country that an immigrant came from, or that an emigrant is going to. We
# report one year, but pass in all the years that we have, so that thin components can be pooled.
# One call then takes all four steps, for all eight tables.

# %%
annual = mk.survey.eurostat_return(contacts, groups, year, home=home, eu=eu)
annual

# %% [markdown]
# The printout lists the tables, the totals of immigrants and emigrants, and every rule that was
# applied. A design effect of 1 means that the interviews are taken to be independent. It need not
# be chapter 6's 1.5, because effective contacts already allow for unequal weights. "Survey
# totals" says that all of the survey's totals were kept, and "Oldest ages" that the smoothed
# numbers are made to dwindle after 85.
#
# The result has three parts: `methods` is what was decided, `tables` is the return, and
# `observed` is the same tables straight from the survey.
#
# ### What it decided
#
# Read this before you read the tables. Here are the decisions on the age profiles of immigrants,
# by citizenship. Eurostat's tables have a place for people whose citizenship is unknown, so that
# has a row even if there are none.

# %%
methods = annual.methods.query("direction == 'immigration'")
methods = methods.set_index("label")
columns = ["contacts", "reliable", "treatment"]

profiles = methods.query("component == 'citizenship × age'")[columns]
mk.charts.table(profiles, "How each age profile in IMM1CTZ was obtained")

# %% jupyter={"source_hidden": true}
say(
    "The column of contacts holds the effective contacts in the year reported. An age profile "
    f"needs 100, which {profiles['reliable'].sum()} of the groups have. Pooling the years brings "
    f"{profiles['treatment'].str.startswith('pooled').sum()} more up to that, and any others with "
    "migrants take the overall profile. An R² near 1 says that the schedule follows the survey's "
    "five-year groups closely."
)

# %%
splits = methods.query("component == 'citizenship × sex'")[columns]
mk.charts.table(splits, "How each split by sex in IMM1CTZ was obtained")

# %% [markdown]
# A split by sex is only as good as its rarer sex, so those are the contacts shown, and 16 are
# enough. A group can therefore keep its own split while its age profile needs help. You can trace
# every row of both tables to [the rules for each component](#table-rules).
#
# ### The tables
#
# Each table is a Series with a row for each cell. `xs` takes a cross-section, here the women.

# %%
women = annual.tables["IMM1CTZ"].xs("female", level="sex")
title = f"IMM1CTZ: female immigrants, {year}"
mk.charts.table(women.unstack("citizenship"), title, source=women)

# %% [markdown]
# Read down a column. Even the small groups have a believable age profile, though the survey met
# too few of their people to show one. Any small bumps come from the survey's totals by age group,
# which the return keeps. Single years of age are where the raw survey is at its worst, so we look
# at those next.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
versions = {"Survey": annual.observed, "Return": annual.tables}

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:return"]
versions["Truth"] = annual.tabulate(mk.datasets.load("return_truth"), weight="count")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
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
# The survey's dots jump about from one age to the next, and the return runs through the middle of
# them. It has steps at multiples of five, which can even make a false peak. They are the price of
# keeping the survey's total for each five-year age group.
#
# ### Do they agree?
#
# We add up each table by sex, and set its total beside the raw survey's.

# %%
totals = pd.DataFrame()
for name, table in annual.tables.items():
    totals[name] = table.groupby("sex").sum()

totals = totals.T  # a row for each table
totals = totals.rename_axis(index="table", columns=None)
totals["both"] = totals.sum(axis="columns")
totals["survey"] = [table.sum() for table in annual.observed.values()]
mk.charts.table(totals, "Totals of the tables", {"survey": 1}, source=women)

# %% [markdown]
# All the tables for one direction have the same number of women and of men. Their total is the
# survey's, to the nearest person. They also agree on every age, and the nationals in IMM2CTZ add
# up to the home country's cells in IMM1CTZ.

# %% [markdown] tags=["example:return"]
# ### Is it nearer the truth?
#
# These interviews are simulated, so we know the true tables. We use chapter 2's error: add up the
# gaps between a table's cells and the true ones, ignoring their signs, and give that as a
# percentage of the true total.

# %% tags=["example:return"]
# tabulate lays the true flows out as the same eight tables.
truth = annual.tabulate(mk.datasets.load("return_truth"), weight="count")


def error(table, true_table):
    return 100 * (table - true_table).abs().sum() / true_table.sum()


scores = pd.DataFrame(index=pd.Index(annual.tables, name="table"))
for name in annual.tables:
    scores.loc[name, "Survey"] = error(annual.observed[name], truth[name])
    scores.loc[name, "Return"] = error(annual.tables[name], truth[name])
mk.charts.bars(scores, "Error of each table", "Per cent of the true total", source=women)

# %% jupyter={"source_hidden": true} tags=["prose", "example:return"]
gain = 100 * (1 - scores["Return"] / scores["Survey"])
say(
    f"The return's bar is the shorter in every table. The error falls by between {gain.min():.0f}% "
    f"and {gain.max():.0f}%, most of all in {gain.idxmax()}. That is one survey's luck, so the "
    "book's validation page gives the result over 100 surveys."
)

# %% [markdown]
# ## Try it: overrule the defaults
#
# The rules are a starting point, and the paper is clear that experts should judge the components.
# `eurostat_return` has three arguments with which to step in.
#
# - `borrow={"EFTA": "EU27"}` gives the first group the age profile of the second. Use it when you
#   know that their migrants are alike.
# - `auxiliary={"IMM1CTZ": register}` takes thin groups' profiles from another source's counts by
#   country and age, as an offset does.
# - `keep="reliable"` lets go of the survey totals that fail the 25% rule. A small group's share of
#   this year's migrants is then its share in all the years together. A thin age group's share is
#   read from the smoothed profile.
#
# From here on we need only the immigrants.

# %%
immigrants = contacts.query("direction == 'immigration'")

# %% [markdown]
# Start with the smallest group, and try each treatment. Then choose the largest, and see how
# little they matter to it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sizes = annual.tables["IMM1CTZ"].groupby("citizenship").sum().drop("unknown").sort_values()
sizes = sizes[sizes > 0]
(donor,) = pick([eu], sizes)
smallest = sizes.drop(donor).index[:2]
choices = {
    f"Small groups borrow from {donor}": {"borrow": dict.fromkeys(smallest, donor)},
    "Keep only reliable totals": {"keep": "reliable"},
}

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:return"]
# A made-up register of foreign residents, which counts 70% of the true flow.
arrivals = mk.datasets.load("survey_truth").query("year == @year")
register = 0.7 * arrivals.groupby(["country", "age"])["count"].sum()
choices["Infer from a register"] = {"auxiliary": {"IMM1CTZ": register}}

# %% jupyter={"source_hidden": true} tags=["hide-input"]
returns = {"Default": annual}
for name, options in choices.items():
    returns[name] = mk.survey.eurostat_return(immigrants, groups, year, home=home, eu=eu, **options)


def one_group(choice, group):
    shown = versions | {"Return": returns[choice].tables}
    return {name: tables["IMM1CTZ"][group].groupby("age").sum() for name, tables in shown.items()}


mk.widgets.Explorer(
    one_group,
    {
        "choice": mk.widgets.Control("Treatment", list(returns)),
        "group": mk.widgets.Control("Citizenship, smallest first", sizes.index),
    },
    title=f"IMM1CTZ by age, {year}",
    unit="Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown]
# Borrowing and inferring change the *shape* of a small group's curve. Only letting go of its total
# can change how many people lie under it.

# %% [markdown] tags=["example:return"]
# In the opening view the return has a believable shape, but lies well below the truth, because the
# survey found too few of this group. The treatment "Infer from a register" uses a made-up
# register, which counts 70% of the true flow with exactly the right ages. No real one is so good,
# and even it cannot mend the total.

# %% [markdown]
# ## Sending it off
#
# `export` writes a workbook if the name ends in `.xlsx`, and otherwise a folder of CSV files. It
# never overwrites. Here we write to a temporary folder, which vanishes afterwards, and read the
# workbook back to see what is in it. Give a path of your own to keep the result.

# %%
with TemporaryDirectory() as folder:
    workbook = mk.files.export(annual, Path(folder) / f"return-{year}.xlsx")
    # sheet_name=None reads every sheet, and calamine is the library that reads them.
    sheets = pd.read_excel(workbook, sheet_name=None, engine="calamine")

# %% jupyter={"source_hidden": true}
say(
    f"The workbook's sheets are {', '.join(sheets)}. The last two are the documentation that the "
    "regulation asks for."
)

# %% [markdown]
# ## When the return fails
#
# **It inherits the survey's totals**, with their errors. If a small group's total is double the
# truth, then its cells are too, on average. The survey's biases pass through as well, and so does
# anything it leaves out. So first adjust the contacts' weights, until they add up to chapter 1's
# long-term migration. That includes asylum seekers, and allows for the switchers, who stayed for
# longer or shorter than they had planned.

# %% [markdown] tags=["example:return"]
# **It can tidy away something real.** Suppose that a university opens a scheme for 40-year-olds,
# and 6,000 come from countries of medium development. To imitate that, we copy 40 Indian contacts,
# make them 40 years old, and give each a weight of 150.

# %% tags=["example:return"]
# In a query, @ marks a Python name rather than a column.
indians = immigrants.query("year == @year and citizenship == 'India'")
scheme = indians.head(40).assign(age=40, weight=150.0)

with_scheme = pd.concat([immigrants, scheme], ignore_index=True)
tidied = mk.survey.eurostat_return(with_scheme, groups, year)

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:return"]
stages = {"Survey": tidied.observed, "Return": tidied.tables}
mk.charts.lines(
    {
        name: tables["IMM2CTZ"]["foreigner"].groupby("age").sum()[30:51]
        for name, tables in stages.items()
    },
    "Foreign immigrants aged 30–50, with a real spike at 40",
    "Immigrants",
    dots=["Survey"],
)

# %% [markdown] tags=["example:return"]
# The survey sees the scheme clearly, in the dot at 40. But a schedule is a smooth curve, and has
# no place for it. The total for ages 40 to 44 survives, and the spike has been spread over those
# five years. Always look at `observed` beside `tables`.

# %% [markdown]
# ### Where we depart from the paper
#
# - It gives the four steps, and leaves each table's design to further work. The thresholds, the
#   order of remedies and the top-down scaling are our **reconstruction**.
# - A schedule levels off in old age, while the number of people does not. From 85 we halve it
#   every five years.
# - We do not make the voluntary tables by single country. [Chapter 6](06_offsets.ipynb) and
#   [chapter 7](07_gravity.ipynb) give patterns by which to split a group.

# %% [markdown]
# ## Recap
#
# - The return is five tables of the same immigrants and three of the same emigrants. Each set must
#   agree on sex and age.
# - Judge each component by its effective contacts: 16 for a count, and 100 for an age profile.
#   Smooth what is reliable, and infer, pool or impose the rest.
# - Settle what the tables share first, and scale each table to that.
# - The return mends patterns. It keeps the survey's totals and biases, and can smooth away a real
#   event.
#
# Use it when one small survey must fill many tables. Read `methods` before the figures, and send
# it with them.
#
# ## Exercises
#
# ### Exercise 8.1 (easy)
#
# A cell has ten contacts with a weight of 100 each, and ten with a weight of 500. How many
# effective contacts is that? Enter the number, and ask yourself whether it passes the 25% rule.

# %% tags=["exercise"]
effective = ...
check("8.1", effective)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
effective = mk.survey.effective_size(weights=pd.Series([100] * 10 + [500] * 10))
check("8.1", effective)

# %% [markdown] tags=["example:return"]
# ### Exercise 8.2 (medium)
#
# From `annual.tables`, what is net migration (immigration less emigration) of the United Kingdom's
# own citizens?

# %% tags=["exercise", "example:return"]
net = ...
check("8.2", net)

# %% jupyter={"source_hidden": true} tags=["solution", "example:return"]
# A solution
net = annual.tables["IMM1CTZ"][home].sum() - annual.tables["EMI1CTZ"][home].sum()
check("8.2", net)

# %% [markdown] tags=["example:return"]
# ### Exercise 8.3 (medium)
#
# The real survey's interviews were bunched on certain routes and days, which made it worth about a
# third of ours. Make the return for `immigrants` with `design_effect=3`, which divides all
# effective contacts by three. How many citizenship groups now have a reliable age profile?

# %% tags=["exercise", "example:return"]
still_reliable = ...
check("8.3", still_reliable)

# %% jupyter={"source_hidden": true} tags=["solution", "example:return"]
# A solution
cautious = mk.survey.eurostat_return(immigrants, groups, year, design_effect=3)
still_reliable = cautious.methods.query("component == 'citizenship × age'")["reliable"].sum()
check("8.3", still_reliable)

# %% [markdown] tags=["example:return"]
# ### Exercise 8.4 (hard)
#
# Break the survey with one slip of the keyboard. In a copy of `immigrants`, find the Indian
# contact with the largest weight in the year reported, and multiply that weight by 100. (A
# column's `.idxmax()` gives the label of the row with its largest value.) Make the return again.
# How many effective contacts does it now find for the age profile of MDC, which is India's group?
# Look also at what happens to that group's treatment, and to its total.

# %% tags=["exercise", "example:return"]
effective = ...
check("8.4", effective)

# %% jupyter={"source_hidden": true} tags=["solution", "example:return"]
# A solution
slip = immigrants.copy()
heaviest = indians["weight"].idxmax()
slip.loc[heaviest, "weight"] *= 100

broken = mk.survey.eurostat_return(slip, groups, year).methods.set_index("label")
effective = broken.query("component == 'citizenship × age'").loc["MDC", "contacts"]
check("8.4", effective)

# %% [markdown]
# ### Exercise 8.5 (written)
#
# A journalist finds in your return that about 250 women aged 20 to 24 came from EFTA countries,
# and wants to compare that with last year. The methods say that the group had 8 effective
# contacts, and that its age profile and its split by sex were imposed. Write a short reply. What
# does the figure rest on, and what can be said from it?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The figure is not a count of such women. It is the survey's total for EFTA, shared out by the
# ages and sexes of all immigrants, because we met too few EFTA citizens to measure their own. It
# therefore says nothing about whether they are younger, or more often female, than other migrants.
#
# The total itself rests on 8 effective contacts. Its relative standard error is about 35%, so it
# fails our 25% rule, and could easily be out by half. A change from last year would mostly be
# sampling noise. The cell is there so that the tables are complete and add up. For a comparison, I
# would suggest the total for EFTA over several years, or a larger group.
#
# </details>

# %% [markdown]
# Every method so far has taken the overall level of migration from the survey.
# [Chapter 9](09_priors.ipynb) begins the work of doubting it in an orderly way.
