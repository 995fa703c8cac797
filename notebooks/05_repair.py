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
# # Components and repair
#
# According to the real 2009 passenger survey, no citizen of Turkey, Croatia or Macedonia under 15
# or over 34 moved to the UK that year. You cannot send that to Eurostat. Nor can you change the
# totals, which are already published. How do you mend the cells and leave the totals alone?
#
# After this chapter you can:
#
# - take a table apart into multiplicative components;
# - smooth, impose or borrow the unreliable ones;
# - scale the result to known margins, and round it without breaking them;
# - split reliable totals into detail, level by level.
#
# It builds on [chapter 3](03_schedules.ipynb) and [chapter 4](04_loglinear.ipynb), and reproduces
# Tables 5 to 9 of Raymer, Abel, Disney and Wiśniowski (2011, section 5).

# %%
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded code defines two small helpers. `load` fetches a data set with its rows labelled by
# citizenship and age. `show` displays a table with the totals of its rows and columns. The code
# also sorts the survey's groups into two lists: `tiny_groups`, which each have under a fiftieth
# of the migrants, and `large_groups`, which are the rest.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def load(name):
    return mk.datasets.load(name).set_index(["citizenship", "age"])


def show(table, title, decimals=0, source=None):
    wide = table.unstack("citizenship") if isinstance(table, pd.Series) else table
    wide = wide.assign(Total=wide.sum(axis=1))
    wide.loc["Total"] = wide.sum()
    return mk.charts.table(wide, title, decimals, source=source or table)


sizes = load("ips_2009")["count"].groupby("citizenship").sum()
tiny_groups = list(sizes.index[sizes < sizes.sum() / 50])
large_groups = list(sizes.index[sizes >= sizes.sum() / 50])

# %% [markdown]
# ## The idea
#
# Chapter 4 ended in a dilemma. Large groups need their own age profiles, small groups are better
# off without theirs, and a log-linear model must treat them all alike. The way out is to take the
# table apart, mend only the bad pieces, and put it together again.
#
# The pieces are the factors that we met in chapter 4. Any count can be written as a product of
# four **components**.

# %% [markdown] tags=["figure-components"]
# **A made-up table, taken apart into its four components**
#
# ![A table of three citizenship groups by three ages equals a total of 1,000, times a column of three row shares, times a row of three column shares, times a table of nine interactions. For UK citizens aged 40 and over, 140 equals 1,000 times 0.35 times 0.20 times 2.00. The total and the shares come from the margins and are steady. The interactions come from cells and are noisy.](figures/05_components.svg)

# %% [markdown]
# Follow the shaded cell through [the picture above](#figure-components). There are 1,000
# immigrants. UK citizens are 35% of them, which makes 350. People aged 40 and over are 20% of all
# immigrants, so if UK citizens were like everyone else, 70 of the 350 would be that old. In fact
# 140 are, which is 2.00 times as many.
#
# In symbols, the count $n_{ix}$ for citizenship $i$ and age $x$ is

# %% [markdown] tags=["equation-components"]
# $$
# n_{ix} = T \times C_i \times A_x \times CA_{ix} .
# $$

# %% [markdown]
# **The four components**
#
# | Symbol | Name | Meaning | In the shaded cell |
# |---|---|---|---|
# | $T$ | Overall level | The total of the table | 1,000 |
# | $C_i$ | Main effect of citizenship | Group $i$'s share of the total | 0.35 |
# | $A_x$ | Main effect of age | Age $x$'s share of the total | 0.20 |
# | $CA_{ix}$ | Interaction | The cell divided by $T \times C_i \times A_x$. It is above 1 if this age is unusually common in this group | 2.00 |
#
# As before, $CA$ is one symbol. We follow the paper in writing $T$ for the total, which chapter 4
# called $N$. It does not stand for time here.
#
# Nothing is lost or assumed so far, because the interaction is defined as whatever makes the
# product come out right. The gain is that the parts differ in quality. $T$, $C$ and $A$ come from
# the margins, which rest on many interviews. Each value of $CA$ depends on a single cell, so $CA$
# holds nearly all the noise. We can treat it group by group, in one of three ways:
#
# - **Smooth** it, where a group's own profile is visible but rough.
# - **Impose** the overall age profile, by setting the group's interaction to 1, where there is
#   nothing to see.
# - **Borrow** the interaction of a similar, larger group.
#
# Multiplying the mended components gives a draft table, the *seed*. Its totals are no longer
# quite right, so two more steps put those back. Here is the whole method, which is called
# **repair**.

# %% [markdown] tags=["figure-steps"]
# **The five steps of a repair**
#
# ![Five boxes in a row. One, take the table apart into T, C, A and CA. Two, mend by smoothing, imposing or borrowing. Three, multiply, and the product is the seed. Four, scale to bring back the known totals. Five, round to whole people with the same totals.](figures/05_steps.svg)

# %% [markdown]
# ## A small case by hand
#
# We take the made-up table through the steps in [the picture above](#figure-steps), one at a
# time.

# %%
small = pd.DataFrame(
    [[130, 410, 60], [70, 140, 140], [0, 50, 0]],
    index=pd.Index(["EU27", "UK", "EFTA"], name="citizenship"),
    columns=pd.Index(["0-14", "15-39", "40+"], name="age"),
)
made_up = "Made-up example"
show(small, "Immigrants, as observed", source=made_up)

# %% [markdown]
# EFTA is too small to have an age profile: the few people interviewed all happened to be aged
# 15–39. We want to spread its 50 people over the ages, keep the UK's older profile, and change
# none of the totals.
#
# ### Step 1: take the table apart
#
# The total and the two main effects come from the margins. Multiplied together, they give the
# count that we would expect in each cell if every group had the same age profile.

# %%
group_totals = small.sum(axis="columns")  # 600, 350 and 50
age_totals = small.sum()  # 200, 600 and 200

T = group_totals.sum()
C = group_totals / T  # 0.60, 0.35 and 0.05
A = age_totals / T  # 0.20, 0.60 and 0.20

# Start with an empty table of the same shape, and fill it a row at a time.
expected = pd.DataFrame(index=small.index, columns=small.columns, dtype=float)
for group in small.index:
    expected.loc[group] = T * C[group] * A
show(expected, "Expected from the main effects: T × C × A", source=made_up)

# %% [markdown]
# Every row is split 20%, 60% and 20%, and the 70 older UK citizens are where we said. The
# interaction is the observed table divided by this one.

# %%
interaction = small / expected
mk.charts.table(interaction, "The interaction, CA", 2, source=made_up)

# %% [markdown]
# Read it a row at a time. EU27 has half the expected number of older people, and the UK has twice
# the number. Those are large groups, so we believe them. EFTA's row claims that it sends no
# children and no older people at all, which we do not believe.
#
# ### Step 2: mend the bad part
#
# We impose the overall profile on EFTA. An interaction of 1 says "just as the main effects
# expect".

# %%
mended = interaction.copy()
mended.loc["EFTA"] = 1
mk.charts.table(mended, "The interaction, mended", 2, source=made_up)

# %% [markdown]
# Only EFTA's row has changed. A log-linear model would have had to set all nine values to 1, or
# none of them.
#
# ### Step 3: multiply back
#
# Now we apply [the product of the components](#equation-components) again, with the mended
# interaction. The result is called the **seed**, because the final table grows from it. (It has
# nothing to do with the seed of a random draw.)

# %%
seed = expected * mended
show(seed, "The seed: T × C × A × the mended CA", source=made_up)

# %% [markdown]
# EU27 and the UK have their observed counts back, and EFTA has 10, 30 and 10. But look at the
# bottom row. We have moved 20 people out of the middle age, so the totals by age are 210, 580 and
# 210, where they should be 200, 600 and 200.
#
# ### Step 4: scale to the margins
#
# The first column adds to 210 and should add to 200, so we multiply all of its cells by
# $200/210$. We treat each of the other columns in the same way.

# %%
column_factors = age_totals / seed.sum()
scaled = seed * column_factors
show(scaled, "After scaling the columns", 1, source=made_up)

# %% [markdown]
# The columns are right, but that has disturbed the rows: EU27 now adds to 605.1 and not 600. So
# we scale each row to its own target.

# %%
row_factors = group_totals / scaled.sum(axis="columns")
scaled = scaled.mul(row_factors, axis="index")  # multiply each row by its factor
show(scaled, "After scaling the rows", 1, source=made_up)

# %% [markdown]
# Now the rows are right and the columns are out again, but by less than 2, where they were out by
# as much as 20. Each round brings them closer, so we simply keep going.

# %%
for _ in range(10):  # ten more rounds
    column_factors = age_totals / scaled.sum()
    scaled = scaled * column_factors
    row_factors = group_totals / scaled.sum(axis="columns")
    scaled = scaled.mul(row_factors, axis="index")
show(scaled, "After ten more rounds", 1, source=made_up)

# %% [markdown]
# Both margins now hold. EFTA still has 50 people, now at all ages, and the other groups have
# given way a little to keep the totals by age.
#
# This to and fro is **iterative proportional fitting** (IPF), and the book uses it often. With
# $c_x$ for the target total of column $x$ and $r_i$ for that of row $i$, one round is
#
# $$
# n_{ix} \leftarrow n_{ix} \times \frac{c_x}{\text{sum of column } x}, \qquad \text{then} \qquad n_{ix} \leftarrow n_{ix} \times \frac{r_i}{\text{sum of row } i} .
# $$
#
# The arrow means "is replaced by". It makes no difference to the end result whether the rows or
# the columns go first.
#
# IPF changes the margins, but it keeps the seed's *pattern of association*, which is how the rows
# differ from each other. In the seed, the UK has 2 older people for each child and EFTA has 1, so
# the UK's ratio is twice EFTA's. In the scaled table it is still twice EFTA's. Multiplying a
# whole row or a whole column cannot change such a comparison.
#
# ### The same with migkit, and step 5
#
# migkit works on the long form of the table. `components` takes it apart, and `impose` mends it.
# We name a component by its dimensions, and say in a dictionary which labels to change. Each step
# returns a new result, and leaves the old one as it was.

# %%
CA = ("citizenship", "age")  # from here on, the name of the interaction

small_parts = mk.tables.components(small.stack())  # step 1
small_mended = small_parts.impose(CA, {"citizenship": "EFTA"})  # step 2
small_seed = small_mended.table()  # step 3
small_fit = mk.tables.ipf(small_seed, [group_totals, age_totals])  # step 4

show(small_fit.fitted.unstack("age"), "The repair by migkit", 1, source=made_up)

# %% [markdown]
# The figures are the same as ours.
#
# People come in whole numbers, so one step remains. If we rounded each cell to the nearest
# person, the rounding errors need not cancel, and could break the totals again. `whole_numbers`
# chooses which cells to round up and which down, so that every margin holds.

# %%
rounded = small_fit.whole_numbers().fitted  # step 5
show(rounded.unstack("age"), "The repair in whole people", source=made_up)

# %% [markdown]
# Each cell has gone to the whole number just above or below it, though not always to the nearer
# one. Every total is the one that we began with, and the repair is complete.
#
# ## A whole table, step by step
#
# ### What the survey found

# %% [markdown] tags=["example:ips_2009"]
# Now for the real survey of 2009. This is the paper's Table 5.

# %%
ips = load("ips_2009")["count"]
show(ips, "Immigration by age and citizenship, as observed")

# %% [markdown]
# The table is turned on its side to fit the page, so each group's age profile now runs down a
# column.

# %% [markdown] tags=["example:ips_2009"]
# The two smallest groups are mostly zeros, and the others are ragged after 50. The totals shown
# here are the sums of the cells. The paper rounded each figure separately, so the totals that it
# prints differ from ours by up to three people.

# %% [markdown]
# ### Its components
#
# We take the table apart. In the result, `parts.total` is $T$, `parts["citizenship"]` is $C$,
# `parts["age"]` is $A$, and `parts[CA]` is the interaction.

# %%
parts = mk.tables.components(ips)
title = f"The citizenship effect, C; the total, T, is {parts.total:,.0f}"
mk.charts.table(parts["citizenship"].rename("share"), title, 5, source=ips)

# %% [markdown]
# These are the groups' shares of all immigrants, and they add to 1. The interaction has a value
# for every cell, so it is easier to read in colour.

# %% tags=["figure-observed"]
mk.charts.heatmap(
    parts[CA].unstack("citizenship"),
    title="The citizenship-by-age interaction, as observed",
    unit="Observed over expected",
    centre=1,
    limits=(0, 3),
    decimals=2,
    source=ips,
)

# %% [markdown]
# A pale cell is near 1, as the main effects expect. An orange cell has more people than expected,
# and a blue cell has fewer. A real pattern changes gradually down a column, since neighbouring
# ages behave alike, while noise jumps between the colours.

# %% jupyter={"source_hidden": true} tags=["prose", "example:ips_2009"]
table_6 = load("ips_2009_components")
say(
    "The orange run down the UK column is real pattern, since returning citizens are older. The "
    "patchwork on the left is noise. At 85+ nobody was found or expected, and the ratio is shown "
    "as 0. These components are the paper's Table 6. For example, "
    f"there are {parts[CA]['MDC', '20-24']:.3f} times as many MDC citizens aged 20–24 as the main "
    "effects lead us to expect, and the paper has "
    f"{table_6.loc[('MDC', '20-24'), 'interaction']:.3f}. No cell differs from the paper's by "
    f"more than {(parts[CA] - table_6['interaction']).abs().max():.4f}."
)

# %% [markdown] tags=["example:ips_2009"]
# ### The paper's repair
#
# The authors kept $T$ and $C$. They smoothed $A$, and the five large groups' profiles, with the
# schedules of chapter 3. For CC3_07 and EFTA they set the interaction to 1. Their mended
# components are printed in their Table 7, so we can follow them exactly. `replace` puts new
# values in the place of a component, and knows which one from their labels.

# %% tags=["example:ips_2009"]
table_7 = load("ips_2009_smoothed_components")
# The age effect is repeated for every group, so we take the first copy of it.
their_age_effect = table_7["age_effect"].groupby("age").first()

theirs = parts.replace(their_age_effect)
theirs = theirs.replace(table_7["interaction"])

age_effects = {"Observed": parts["age"], "Smoothed by the paper": theirs["age"]}
mk.charts.lines(age_effects, "The age effect, A", "Share", dots=["Observed"])

# %% [markdown] tags=["example:ips_2009"]
# The age effect rests on all the interviews, so it was nearly smooth already. The paper's
# schedule lowers its peak a little, and raises the oldest ages. Multiplying the mended components
# gives the seed, which is the paper's Table 8.

# %% tags=["example:ips_2009"]
their_seed = theirs.table()
table_8 = load("ips_2009_unconstrained")["count"]  # as printed, to compare
show(their_seed, "The product of the paper's components, before scaling")

# %% jupyter={"source_hidden": true} tags=["example:ips_2009"]
say(
    f"Every cell is within {(their_seed - table_8).abs().max():.1f} persons of the paper's "
    "Table 8, and the zeros have gone. But, as in our small case, the totals have moved. "
    f"The table now adds to {their_seed.sum():,.0f}, and has "
    f"{their_seed[:, '85+'].sum():,.0f} immigrants aged 85 or over where the survey had none."
)

# %% [markdown] tags=["example:ips_2009"]
# The leap at 85+ comes from the paper's components. Its smoothed age effect never falls to zero,
# and it sets every interaction at that age to 1.
#
# To bring the totals back, we scale the seed. The folded code reads the totals printed in the
# margins of the paper's Table 5, as `printed_by_group` and `printed_by_age`.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:ips_2009"]
printed = mk.datasets.load("ips_2009_totals")
printed_by_group = printed[printed["age"].isna()].dropna(subset="citizenship")
printed_by_group = printed_by_group.set_index("citizenship")["count"]
printed_by_age = printed[printed["citizenship"].isna()].dropna(subset="age")
printed_by_age = printed_by_age.set_index("age")["count"]

# %% tags=["example:ips_2009"]
their_repair = mk.tables.ipf(their_seed, [printed_by_group, printed_by_age])
their_repair

# %% [markdown] tags=["example:ips_2009"]
# "Converged" means that the rounds of scaling have settled. The largest miss is written with an
# exponent, in which `e-13` moves the decimal point 13 places to the left, so the margins are met
# for every practical purpose. Here is the table.

# %% tags=["example:ips_2009"]
show(their_repair.fitted, "The paper's repair")

# %% jupyter={"source_hidden": true} tags=["prose", "example:ips_2009"]
table_9 = load("ips_2009_repaired")["count"]
say(
    "This is the paper's final result, its Table 9, and our largest difference from that is "
    f"{(their_repair.fitted - table_9).abs().max():.1f} persons. CC3_07 now has children and older "
    "people. The margin of zero at 85+ has simply emptied that row again."
)

# %% [markdown]
# ### A repair from our own fits
#
# With your own data, nobody will hand you the mended components. `smooth` makes them, by fitting
# chapter 3's schedule to each age profile. It smooths a group's profile, and then divides the
# group's share at each age by the overall share to get the new interaction. So the overall
# profile, $A$, has to be smoothed first.
#
# We smooth the large groups, and impose the overall profile on the tiny ones.

# %%
smoothed = parts.smooth("age")  # the main effect first
smoothed = smoothed.smooth(CA, {"citizenship": large_groups})

ours = smoothed
for group in tiny_groups:
    ours = ours.impose(CA, {"citizenship": group})
ours

# %% [markdown]
# The result keeps a record of what was done to it, which you will need when you publish. Here is
# its interaction, in the same colours as [the observed one](#figure-observed).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mk.charts.heatmap(
    ours[CA].unstack("citizenship"),
    "The interaction after our repair",
    "Repaired over expected",
    centre=1,
    limits=(0, 3),
    decimals=2,
    source=ips,
)

# %% [markdown] tags=["example:ips_2009"]
# The patchwork has gone. The two tiny groups are 1 throughout, and the UK's older profile has
# stayed. The other columns change gradually through adult life. They still jump at 15–19, where
# the curves climb so steeply that a small difference in timing makes a large ratio.

# %% [markdown]
# Steps 3 to 5 are as in the small case. We multiply out, scale to the sums of the observed cells,
# and round.

# %%
margins = [ips.groupby("citizenship").sum(), ips.groupby("age").sum()]

our_fit = mk.tables.ipf(ours.table(), margins)
repaired = our_fit.whole_numbers().fitted
show(repaired, "Immigration by age and citizenship, repaired")

# %% [markdown]
# Compare the last row and the last column with those of the observed table. The cells have been
# mended, and the totals have been left alone. That goes for their noise too. We smoothed $A$ to
# build the seed, but scaling has brought back the observed totals by age, so any zigzag in the
# last column now shows in every group.

# %% jupyter={"source_hidden": true} tags=["prose", "example:ips_2009"]
table_9 = load("ips_2009_repaired")["count"]
say(
    f"The paper rounded each cell on its own, so its Table 9 adds to {table_9.sum():,.0f} and "
    "misses its margins slightly. Our repair and the paper's put "
    f"{(repaired - table_9).abs().sum() / 2 / ips.sum():.1%} of the migrants in different cells, "
    "because our schedules follow the survey more closely than theirs."
)

# %% [markdown]
# ## Try it: whose profile should a small group get?
#
# The overall profile is the cautious choice. But you may believe that a small group is more like
# one of the large ones. `borrow` lets you say so:
# `smoothed.borrow(CA, {"citizenship": "EFTA"}, like="EU27")` copies EU27's interaction to EFTA,
# which keeps its own total.
#
# Show a small group, and change the group that it is taken to be like. Then show a large group,
# and see how much the small groups' choice affects it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
repairs = {"All immigrants": our_fit.fitted}
for donor in large_groups[:9]:
    tiny = {"citizenship": tiny_groups}
    chosen = smoothed.borrow(CA, tiny, like=donor) if tiny_groups else ours
    repairs[donor] = mk.tables.ipf(chosen.table(), margins).fitted


def repair_with(group, donor):
    return {"Survey": ips[group], "Repaired": repairs[donor][group]}


mk.widgets.Explorer(
    repair_with,
    {
        "donor": mk.widgets.Control("Small groups are like", list(repairs)),
        "group": mk.widgets.Control("Show", sizes.sort_values().index[:20]),
    },
    title="Immigration by age before and after repair",
    unit="Immigrants",
    dots=["Survey"],
)

# %% [markdown]
# The choice decides a small group's whole shape, and hardly moves a large group. The small
# group's few interviews cannot settle it, so it has to rest on what else you know about those
# migrants.
#
# ## More dimensions
#
# With sex, $s$, as a third dimension, there are seven components besides the total. They match
# the terms of chapter 4's saturated model: three main effects, three pairs and one triple.
#
# $$
# n_{ixs} = T \times C_i \times A_x \times S_s \times CA_{ix} \times CS_{is} \times AS_{xs} \times CAS_{ixs}
# $$
#
# Each is found as before, by dividing a margin by what the simpler components lead us to expect.
# $S_s$ is each sex's share of the total. $CS_{is}$ is the margin of citizenship by sex, divided
# by $T \times C_i \times S_s$, and $AS_{xs}$ is made in the same way. The triple, $CAS_{ixs}$, is
# whatever is still needed to reach the cell, so it is the noisiest of all.
#
# We use a simulated survey here, so that we can score the result. The folded code draws one. It
# makes `all_years`, its table for ten years, `survey`, its table for 2009, and `truth`, the true
# flows of 2009.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dimensions = ["citizenship", "age", "sex"]
true_cells = mk.datasets.load("survey_truth")
sample = mk.datasets.simulate_survey(true_cells, seed=1)
all_years = mk.survey.estimate(sample, ["year", *dimensions])["count"]
survey = all_years.xs(2009, level="year")
truth = true_cells.query("year == 2009").groupby(dimensions)["count"].sum()

# %% [markdown]
# We mend the components one line at a time. The triple is dropped for everybody, by imposing a
# value of 1. The large groups have their ages smoothed, and the small groups take the overall
# pattern for both age and sex.

# %%
CS = ("citizenship", "sex")
CAS = ("citizenship", "age", "sex")
small_ones = {"citizenship": ["CC3_07", "EFTA"]}
large_ones = {"citizenship": ["EU27", "HDC", "LDC", "MDC", "UK"]}

three_way = mk.tables.components(survey)
three_way = three_way.impose(CAS)  # with no labels given, this applies to all
three_way = three_way.smooth("age")
three_way = three_way.smooth(CA, large_ones)
three_way = three_way.impose(CA, small_ones)
three_way = three_way.impose(CS, small_ones)
three_way

# %% [markdown]
# The record lists our five repairs. Its total is not a whole number, because it is a sum of
# survey weights.
#
# Next we must choose the margins to scale to. A margin can now have two dimensions, and two
# margins may **overlap** by sharing one, as citizenship by sex and age by sex do. IPF scales to
# each in turn, just as it did with rows and columns. We try two choices.

# %%
by_group = survey.groupby("citizenship").sum()
by_group_and_sex = survey.groupby(["citizenship", "sex"]).sum()
by_age_and_sex = survey.groupby(["age", "sex"]).sum()

both_margins = mk.tables.ipf(three_way.table(), [by_group_and_sex, by_age_and_sex])
trusted_margins = mk.tables.ipf(three_way.table(), [by_group, by_age_and_sex])

# %% [markdown]
# The first keeps each group's observed split by sex, and the second keeps only each group's
# total. See what that does to the share of men.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def men(table):
    by_sex = table.groupby(["citizenship", "sex"]).sum().unstack("sex")
    return 100 * by_sex["male"] / by_sex.sum(axis=1)


shares_of_men = {
    "Raw survey": men(survey),
    "Both margins": men(both_margins.fitted),
    "Trusted margins": men(trusted_margins.fitted),
    "Truth": men(truth),
}
mk.charts.table(pd.DataFrame(shares_of_men), "Men among immigrants, %", source=truth)

# %% [markdown]
# Look at CC3_07 and EFTA. We mended their noisy shares of men in the seed, and the margin of
# citizenship by sex has put them straight back: the first two columns are the same. **A margin
# always overrules the seed**, so keep only the margins that you trust.
#
# ### Level by level
#
# Another route starts from the top. Take the totals that you trust, and split them by one
# dimension at a time, each with the best pattern that you have. Suppose that a group has 2,000
# immigrants. If 45% of its immigrants over ten years were women, we give it 900 women. If 30%
# were aged 20–24, we put 270 of those women at that age. Each level adds up to the one above, so
# no scaling is needed.
#
# `disaggregate` takes the totals, and then the patterns in order. Here the 2009 totals by
# citizenship are split by sex and then by age, with the patterns of all ten years.

# %%
sex_pattern = all_years.groupby(["citizenship", "sex"]).sum()
age_pattern = all_years.groupby(["citizenship", "age"]).sum()

by_levels = mk.tables.disaggregate(by_group, sex_pattern, age_pattern)

# %% [markdown]
# We now have three estimates to set against the raw survey. The folded code scores each with the
# error of chapter 2: the gaps from the truth, added up without their signs, as a percentage of
# the true total.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
estimates = {
    "Raw survey": survey,
    "Components, both margins": both_margins.fitted,
    "Components, trusted margins": trusted_margins.fitted,
    "Level by level": by_levels.reorder_levels(dimensions),
}
gaps = pd.DataFrame({name: (table - truth).abs() for name, table in estimates.items()})
errors = 100 * gaps.groupby("citizenship").sum().T / truth.groupby("citizenship").sum()
errors["All"] = 100 * gaps.sum() / truth.sum()
mk.charts.table(errors, "Error against the truth, % of each group's total", source=truth)

# %% jupyter={"source_hidden": true}
say(
    f"In this survey the raw error of {errors.loc['Raw survey', 'All']:.0f}% falls to "
    f"{errors.loc['Components, trusted margins', 'All']:.0f}% with components from one year, and "
    f"to {errors.loc['Level by level', 'All']:.0f}% with ten years' patterns. The small groups "
    "gain most, and do best when only the trusted margins are kept. None of these methods can "
    "mend a group's total, since they all keep it."
)

# %% [markdown]
# ## When repair fails
#
# ### The margins disagree
#
# The row totals and the column totals must add to the same number. Published figures often do
# not, if only through rounding. Here we add one person to each of the small table's three groups,
# and leave its ages alone. `try` and `except` let us print migkit's complaint and carry on.

# %%
try:
    mk.tables.ipf(small_seed, [group_totals + 1, age_totals])
except mk.InputError as problem:
    print(problem)

# %% [markdown]
# No table can add to both 1,003 and 1,000. migkit will not change either margin unless you ask,
# and its message says how to.
#
# ### A zero in the seed stays zero
#
# IPF only multiplies, and any multiple of zero is zero. That is wrong for a cell that the sample
# merely missed, which is why we mend the components *before* scaling. It is just right for a
# **structural zero**, a cell that cannot occur, such as a move from a country to itself.
#
# Below, three made-up countries exchange migrants. We know only how many leave and arrive in
# each. The seed has 0 for the impossible moves, and 1 for all the others.

# %%
countries = ["A", "B", "C"]
origins = pd.Index(countries, name="origin")
destinations = pd.Index(countries, name="destination")
possible = pd.DataFrame([[0, 1, 1], [1, 0, 1], [1, 1, 0]], origins, destinations)

leaving = pd.Series([40, 35, 25], origins)
arriving = pd.Series([50, 30, 20], destinations)
exchanged = mk.tables.ipf(possible.stack(), [leaving, arriving]).fitted
show(exchanged.unstack(), "Flows among three countries", 1, source=made_up)

# %% [markdown]
# Both margins are met, and the diagonal is still empty. With other totals, though, the same zeros
# make the margins impossible.

# %%
leaving = pd.Series([70, 20, 10], origins)
try:
    mk.tables.ipf(possible.stack(), [leaving, arriving])
except mk.InputError as problem:
    print(problem)

# %% [markdown]
# Seventy people leave A, and they can only go to B and C, which receive fifty between them. So
# even the table that comes nearest misses some totals by origin, and the message names them. Our
# loop in step 4 would never settle, and would hand you a table that misses its margins without a
# warning.
#
# ### Whole numbers may not exist
#
# A two-way table can always be rounded so that its margins hold. In three or more dimensions that
# is sometimes impossible. Here is a table, `halves`, in which four cells hold half a person each,
# and the other four are empty.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
labels = [["EU27", "UK"], ["0-39", "40+"], ["female", "male"]]
cube = pd.MultiIndex.from_product(labels, names=dimensions)
halves = pd.Series([0.5, 0, 0, 0.5, 0, 0.5, 0.5, 0], cube)
mk.charts.table(halves.unstack("sex"), "Four half-people", 1, source=made_up)

# %% [markdown]
# Each group, each age and each sex adds to exactly one person. To keep the total of two, we must
# round two of the halves up. But any two of them share a group, an age or a sex, and that margin
# would then have two people.

# %%
mk.tables.whole_numbers(halves, margins=["citizenship", "age", "sex"])

# %% [markdown]
# Two totals are missed here: one gets two people, and another none. In such a case migkit keeps
# the table's total, misses the margins by as little as it can, and lists the misses.
#
# ### A repaired table looks better than it is
#
# This is the failure that no message warns of. The table's smoothness comes from our assumptions,
# and it is no evidence about the ages of a small group's migrants. Real features that a schedule
# lacks are smoothed away too. When you publish, say which cells were imposed.
#
# ### Where we depart from the paper
#
# - It names borrowing and level-by-level disaggregation but does not carry them out, so ours are
#   a **reconstruction**. So are components for more than two dimensions.
# - We fit schedules to age groups as groups. Its Table 7 sets every interaction at 85+ to 1,
#   while we take those from the schedules. That row ends up empty either way, because its total
#   is zero.
# - We round so that the margins hold.
#
# ## Recap
#
# - Any table is a product of its total, its main effects and its interactions. The main effects
#   are shares, and an interaction is observed over expected.
# - Nearly all the noise is in the interactions. Mend them group by group: smooth, impose or
#   borrow.
# - Multiply the mended components to get a seed, scale it to the margins by IPF, and round it so
#   that they still hold.
# - IPF keeps the seed's pattern and its zeros. A margin overrules the seed, so use only those
#   that you trust.
#
# Use a repair when the totals are sound or already published, and some groups have far better
# data than others. It cannot improve the totals, and an imposed profile is an assumption that
# readers should be told of.
#
# ## Exercises
#
# ### Exercise 5.1 (easy)
#
# A table of 200,000 immigrants has 25% from one group, and 30% aged 20–24. Their interaction is
# 1.2. How many immigrants are in that cell?

# %% tags=["exercise"]
cell = ...
check("5.1", cell)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
cell = 200_000 * 0.25 * 0.30 * 1.2
check("5.1", cell)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 5.2 (medium)
#
# Start from the observed components, `parts`, and smooth nothing. Give EFTA the interaction of
# EU27, then scale to `margins`. What is EFTA's profile? The answer is a Series by age.

# %% tags=["exercise", "example:ips_2009"]
efta = ...
check("5.2", efta)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
borrowed = parts.borrow(CA, {"citizenship": "EFTA"}, like="EU27")
efta = mk.tables.ipf(borrowed.table(), margins).fitted["EFTA"]
check("5.2", efta)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 5.3 (hard)
#
# Suppose that a rule barred LDC citizens aged 60 or over from immigrating, and that the margins
# stayed as they are. Make those cells structural zeros in a `.copy()` of the paper's seed,
# `table_8`, and scale it to `margins`. How many UK citizens aged 60–64 are there now? You can set
# one cell with `barred.loc["LDC", "60-64"] = 0`, if your copy is named `barred`.

# %% tags=["exercise", "example:ips_2009"]
uk_60 = ...
check("5.3", uk_60)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
barred = table_8.copy()
for age in ["60-64", "65-69", "70-74", "75-79", "80-84", "85+"]:
    barred.loc["LDC", age] = 0
uk_60 = mk.tables.ipf(barred, margins).fitted["UK", "60-64"]
check("5.3", uk_60)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 5.4 (medium)
#
# Mend something that was not broken. Start from `parts`, impose the overall age profile on UK
# citizens alone, and scale to `margins`. How many UK citizens aged 65–69 does the result have?
# Compare that with the survey's figure.

# %% tags=["exercise", "example:ips_2009"]
uk_65 = ...
check("5.4", uk_65)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
flattened = parts.impose(CA, {"citizenship": "UK"})
uk_65 = mk.tables.ipf(flattened.table(), margins).fitted["UK", "65-69"]
check("5.4", uk_65)

# %% [markdown]
# ### Exercise 5.5 (written)
#
# The paper's repaired table has 40 immigrants aged 0–4 from the CC3_07 countries, where the
# survey found none. A researcher writes to say that she will use the table to show that migrants
# from those countries bring children about as often as other migrants do. Reply to her, and draft
# the footnote that should have gone under the table.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The table cannot show that, because we assumed it. The survey met too few citizens of those
# countries to measure their ages, so we gave them the age profile of all immigrants. The 40
# children are the group's total times the smoothed overall share of that age, scaled a little,
# and would be there whatever the truth was. The survey's zero is no evidence the other way,
# since so small a sample could easily miss every child. To answer your question you need another
# source, such as visas for dependants or the census.
#
# The footnote: "Totals by age and by citizenship are survey estimates. The cells are modelled.
# For CC3_07 and EFTA the age profile of all immigrants was imposed, so their cells should not be
# used to compare ages between groups. Other groups' profiles were smoothed."
#
# A good answer sees that the finding is the assumption coming back, and says which figures were
# measured and which were imposed.
#
# </details>

# %% [markdown]
# So far the survey has had only itself to draw on. [Chapter 6](06_offsets.ipynb) brings in other
# sources.
