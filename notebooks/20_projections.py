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
# # Cross-border projections
#
# Every year thousands of 18 and 19-year-olds leave Northern Ireland for the rest of the UK. The
# national projections used to assume that the same *number* would go on leaving, even as the
# number of teenagers fell. What should a projection assume?
#
# After this chapter you can:
#
# - project several regions by age and sex;
# - set migration assumptions as numbers or as rates;
# - explain what each choice does over fifty years;
# - make high and low variants.
#
# It uses [chapter 3](03_schedules.ipynb) for smoothing, and follows the Office for National
# Statistics' note on cross-border rates. A *cross-border* move is one between two nations of the
# UK.

# %%
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell loads four tables, each by sex and single year of age: `past`, the nations'
# populations in each year; `moves`, the moves between them; `abroad`, their international flows;
# and `vital`, their birth and death rates. It sets `last` to the latest year, `base` to the
# population then, and `period` to the first and last of the latest five years. For examples it
# picks `smallest` and `second`, the two smallest nations, and one `sex`.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def counts(name):
    table = mk.datasets.load(f"nations_{name}")
    return table.set_index(list(table.columns[:-1]))["count"]


past = counts("population")
moves = counts("moves")
abroad = counts("international")
last = int(past.index.unique("year").max())
earliest = int(max(moves.index.unique("year").min(), past.index.unique("year").min() + 1))
base = past[last]
period = (max(last - 4, earliest), last)
vital = mk.datasets.load("nations_vital_rates").set_index(["region", "sex", "age"])
smallest, second = base.groupby("region").sum().sort_values().index[:2]
sex = base.index.unique("sex")[0]

# %% [markdown]
# ## The idea: follow each cohort
#
# A **cohort** is the people born in the same year. Those who are 17 now will be 18 next year, so a
# cohort's future size is mostly known already. A **Lexis diagram** shows this, with time across and
# age up. Every life is a diagonal line, and a cohort is a diagonal band.

# %% [markdown] tags=["figure-lexis"]
# **A cohort on a Lexis diagram**
#
# ![A grid with years across and the ages 17 to 20 up the side. A diagonal band follows the people aged 17 in the base year, who are 18, 19 and 20 in the next three. Upright bars mark their count on each date. The first section of the band holds their moves and deaths in year 1, which are labelled with the age 18.](figures/20_lexis.svg)

# %% [markdown]
# A **cohort-component projection** starts from the population in a *base year*, and takes every
# cohort one step up its band at a time. It makes everyone a year older, and then applies the
# *components* of change: migration, deaths and births. For one cohort of one sex in region $i$,
#
# $$
# P_i^\text{end} = \Big( P_i + \sum_j M_{ji} - \sum_j M_{ij} + N_i \Big) (1 - q_i) .
# $$
#
# - $P_i$ is the cohort at the start of the year, and $P_i^\text{end}$ is the same cohort at its
#   end, a year older.
# - $M_{ij}$ is the number who move from region $i$ to region $j$. So the first sum is all the moves
#   in, and the second is all the moves out.
# - $N_i$ is net international migration, and $q_i$ is the chance of dying in the year.
#
# Say that there are 1,000 people aged 17. In the year 30 move in, 80 move out, and 10 more come
# from abroad than leave. If one in a thousand dies, there will be $960 \times 0.999 = 959$ people
# aged 18. As [the diagram](#figure-lexis) shows, those moves are all labelled 18, the age at the
# *end* of the year.
#
# Births start a new cohort at age 0. Their number is the women of each age, times the birth rate at
# that age, added up over the ages.
#
# ### Numbers, rates, or adjusted rates
#
# This chapter's question is what to assume for $M_{ij}$. We learn from a few recent years, called
# the **reference period**, and there are three ways to carry them forward:
#
# $$
# \underbrace{M_{ij} = \bar M_{ij}}_{\text{fixed numbers}} \qquad \underbrace{M_{ij} = m_{ij} P_i}_{\text{constant rates}} \qquad \underbrace{M_{ij} = m_{ij} P_i \, \frac{s_j}{\bar s_j}}_{\text{adjusted rates}}
# $$
#
# $\bar M_{ij}$ and $m_{ij}$ are the mean number and the mean rate in the reference period. Rates
# follow the origin's size, but ignore the destination's, although a growing region has more jobs
# and university places to offer. Statistics Canada's adjustment adds that: $s_j$ is the
# destination's share of the whole population now, and $\bar s_j$ its share in the reference period.
#
# Suppose that 80 people a year used to leave a cohort of 1,000, which is a rate of 0.08. Years
# later the cohort of that age is only 600, and the destination's share has risen from 50% to 55%.
#
# **One flow under the three assumptions**
#
# | Assumption | Working | Moves | Share of the cohort |
# |---|---|---|---|
# | Fixed numbers | The same as before | 80 | 13.3% |
# | Constant rates | 0.08 × 600 | 48 | 8.0% |
# | Adjusted rates | 0.08 × 600 × 55 / 50 | 53 | 8.8% |
#
# Fixed numbers sound like "no change", but they assume that each teenager has become much more
# likely to leave.
#
# ### Two regions by hand
#
# Leave out births, deaths and ageing for now. Region A has 900 people and sends 2% a year to B.
# Region B has 100, and sends 10% back.

# %%
a = 900
b = 100
by_hand = pd.DataFrame(columns=["A to B", "B to A", "A", "B"], dtype=float)
for year in [1, 2, 3]:
    a_to_b = 0.02 * a
    b_to_a = 0.10 * b
    a = a - a_to_b + b_to_a
    b = b + a_to_b - b_to_a
    by_hand.loc[year] = [a_to_b, b_to_a, a, b]

by_hand = by_hand.rename_axis("year")
mk.charts.table(by_hand, "Moves, and people at the year's end", 2, source="A made-up example")

# %% [markdown]
# B gains 8 people in the first year, but fewer in each later one. As it grows it sends more back,
# so constant rates lead towards a balance. With fixed numbers it would gain 8 a year for ever.
#
# migkit takes a population by region, sex and age, and needs at least two ages. We put everyone at
# age 0. They will move up to age 1 and stay there, since the last age keeps its people, so ageing
# changes no total. The rates are by origin and destination, and with no age given they apply at
# every age.

# %%
cell = ["region", "sex", "age"]
rows = [("A", "all", 0, 900), ("A", "all", 1, 0), ("B", "all", 0, 100), ("B", "all", 1, 0)]
two = pd.DataFrame(rows, columns=["region", "sex", "age", "people"])
two = two.set_index(cell)["people"]

rates = pd.Series({("A", "B"): 0.02, ("B", "A"): 0.10})
rates = rates.rename_axis(["origin", "destination"])

# %%
small = mk.projection.project(two, 3, rates=rates)  # for three years
by_region = small.population.groupby(["year", "region"]).sum().unstack()
mk.charts.table(by_region, "The same projection from migkit", 2, source="A made-up example")

# %% [markdown]
# It agrees with ours. Year 0 is the base.
#
# ## Four nations
#
# ### The older way: extrapolate each flow
#
# Each flow's total is carried forward, and shared out by its usual pattern of age and sex. We keep
# the cross-border flows at their five-year mean. The international flows follow a **damped** trend.
# It starts from a line fitted through those five years, and not from the last year's figure, and
# its yearly step shrinks until it levels off. With a damping of 0.7, a flow that has been growing
# by 10% a year grows by 7%, then 4.9%, then 3.4%, and so on.
#
# Both are then fixed numbers. A projection holds the last year that it is given for all later
# years, so one year of `fixed` is enough.

# %%
fixed = mk.projection.extrapolate(moves, period, years=1)
future = mk.projection.extrapolate(abroad, period, years=10, damping=0.7)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
totals = (
    pd.concat([abroad, future.rename(lambda year: last + year, level="year")])
    .groupby(["year", "flow"])
    .sum()
)
mk.charts.lines(
    totals.unstack(),
    f"International flows: past, and assumed after {last}",
    "People a year",
    source=future,
)

# %% [markdown]
# The past flows go up and down, and the assumed ones are smooth and level off. That is not a belief
# that migration will become calm. It is a long-run average, around which real years will vary.
#
# ### The newer way: rates
#
# Each year's rate is its migrants over their cohort in the origin. The rate at age 18 is therefore
# the movers who are 18 at the end of the year, over the people who were 17 at its start. The
# reference rate is the plain mean of five years' rates.
#
# The note calls this a *pseudo-rate*. A true rate would divide by the cohort's average size over
# the year. This one divides by the people there at its start, because that is the number that a
# projection has to hand.

# %%
reference = mk.projection.reference_rates(moves, past, period)
reference

# %% [markdown]
# That holds a rate for every origin, destination, sex and age. Small flows are ragged, so they may
# be smoothed with one of chapter 3's schedules, by passing `smooth=True`. The folded cell does that
# for the flow between the two smallest nations.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
thin = (
    moves.reset_index()
    .query("origin == @smallest and destination == @second")
    .set_index(moves.index.names)["count"]
)
flow = (smallest, second, sex)
smooth = mk.projection.reference_rates(thin, past, period, smooth=True)
mk.charts.lines(
    {
        "Five-year mean": 1_000 * reference.rates.sort_index()[flow],
        "Smoothed": 1_000 * smooth.rates.sort_index()[flow],
    },
    f"{smallest} to {second}, {sex}",
    "Moves per 1,000",
    dots=["Five-year mean"],
    source=reference.rates,
)

# %% [markdown]
# The dots are the mean rates at each age. The curve has the same sum. It keeps the real peak at the
# ages of study and first jobs, and irons out the small jumps from one age to the next, which are
# mostly chance. We go on with the unsmoothed rates.
#
# ### Three methods, side by side
#
# International migration stays as fixed numbers throughout, because the rest of the world has no
# population in the model to which a rate of immigration could apply. Emigration could have a rate,
# but we treat the two flows alike. The projection needs them as one net figure.

# %%
flows = future.unstack("flow")
asylum = flows.get("asylum", 0)  # a net flow of its own, if the data have one
net = flows["immigration"] - flows["emigration"] + asylum

# %% [markdown]
# The three projections share everything but their cross-border assumption. So we put the shared
# arguments in a dictionary, which `**shared` unpacks into each call.

# %%
shared = {
    "fertility": vital["fertility"],
    "mortality": vital["mortality"],
    "international": net,
    "warn": False,  # any problem is in the printed result too
}
with_numbers = mk.projection.project(base, 50, moves=fixed, **shared)
with_rates = mk.projection.project(base, 50, rates=reference.rates, **shared)

# %% [markdown]
# The adjustment also needs the nations' populations in the reference period, from which it takes
# $\bar s_j$. Our `reference` holds them as `reference.reference`.

# %%
adjusted = mk.projection.project(
    base, 50, rates=reference.rates, adjust=True, reference=reference.reference, **shared
)
adjusted

# %% [markdown]
# The printed projection gives the total at the start and at the end, and names its assumption. The
# three methods mainly change *where* people live, and they differ in three ways.
#
# **Fixed numbers drain a shrinking group.** The same number leave from fewer and fewer people, so
# the implied rate climbs. The chart divides the 18 and 19-year-olds who leave by their cohorts at
# the start of the year.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
results = {"Fixed numbers": with_numbers, "Constant rates": with_rates, "Adjusted rates": adjusted}


def teenage_rate(result):
    left = (
        result.components["moves_out"]
        .xs(smallest, level="region")
        .unstack("age")[[18, 19]]
        .sum(axis=1)
    )
    cohort = result.population.xs(smallest, level="region").unstack("age")[[17, 18]].sum(axis=1)
    return 100 * left.groupby("year").sum() / cohort.groupby("year").sum().shift()


teenagers = pd.DataFrame({name: teenage_rate(result) for name, result in results.items()}).dropna()
mk.charts.lines(
    teenagers, f"18 and 19-year-olds leaving {smallest}", "Per cent a year", source=reference.rates
)

# %% [markdown] tags=["example:nations"]
# The step in the line for fixed numbers comes when the simulation's smaller cohorts, who are under
# ten at the start, turn 18. The two kinds of rate stay almost level. Their one blip is the year in
# which the 18-year-olds are already few and the 19-year-olds, who move more, are still many.

# %% [markdown]
# **Constant rates even out growth.** A fast-growing nation sends ever more people to the
# slow-growing ones, and gets no more back. Below, `results` is a dictionary of the three
# projections, and `population[50]` picks year 50 from one of them.

# %%
at_start = base.groupby("region").sum()
growth = pd.DataFrame()
for name, result in results.items():  # the three projections, by name
    at_end = result.population[50].groupby("region").sum()
    growth[name] = 100 * (at_end / at_start - 1)
mk.charts.table(growth, "Growth over 50 years (%)", 1, source=reference.rates)

# %% jupyter={"source_hidden": true} tags=["prose"]
gap = growth.max() - growth.min()
say(
    "Read down each column. "
    f"The fastest and slowest nations are {gap['Fixed numbers']:.0f} points apart with fixed "
    f"numbers, {gap['Constant rates']:.0f} with constant rates and {gap['Adjusted rates']:.0f} "
    "with adjusted ones."
)

# %% [markdown]
# **The adjustment steadies net rates.** It usually keeps a nation's net migration nearer to its
# level in the reference period than constant rates do, which is what "if past trends continue" is
# meant to say.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def net_rate(result):
    net = result.components.eval("moves_in - moves_out").groupby(["region", "year"]).sum()
    return (1_000 * net / result.population.groupby(["region", "year"]).sum()).dropna()


mk.charts.lines(
    {name: net_rate(r) for name, r in results.items()},
    "Net cross-border migration",
    "Per 1,000",
    panels="region",
    source=reference.rates,
)

# %% [markdown]
# Each small chart is a nation's moves in, less its moves out, for every 1,000 people. Compare how
# far the lines for constant and adjusted rates drift from where they began. The charts have their
# own scales: the same people are a large rate for a small nation, and a tiny one for a large
# nation.

# %% [markdown] tags=["example:nations"]
# Adjusted rates drift much less than constant ones in England, Northern Ireland and Scotland. In
# Wales neither drifts far, and the adjustment does not help.

# %% [markdown]
# ## Try it: choosing the assumptions
#
# A **variant** is a projection with one assumption changed, and the *principal* projection is the
# central one. The high and low variants change only the international flows. In our high variant
# immigration is a tenth higher and emigration a tenth lower, and the low variant is the reverse. To
# make the high one, multiply those two flows by 1.1 and 0.9 where we worked out `net`, and project
# again.
#
# The chart is a population pyramid, with the youngest at the bottom. The outline is the base year,
# and the top bar holds everyone of the last age or more. Move the years ahead, and watch each bulge
# travel upwards. Then see which of the other three controls matters most.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def run(variant, **cross_border):
    shifted = flows["immigration"] * (1 + variant) - flows["emigration"] * (1 - variant) + asylum
    return mk.projection.project(base, 50, **shared | {"international": shifted}, **cross_border)


spans = [period, (earliest, min(earliest + 4, last)), (last, last)]
periods = {f"{a} to {b}": mk.projection.reference_rates(moves, past, (a, b)) for a, b in spans}
variants = {"principal": 0.0, "high": 0.1, "low": -0.1}
runs = {}
for adjust in (False, True):
    for name, mean in periods.items():
        for variant, shift in variants.items():
            result = run(shift, rates=mean.rates, adjust=adjust, reference=mean.reference)
            runs[adjust, name, variant] = result.population.xs(smallest, level="region")


def shape(year, adjust, period, variant):
    people = runs[adjust, period, variant]
    both = people[year].unstack("sex").join(people[0].unstack("sex").add_suffix(", base")).round()
    return both, f"After {year} years there are {people[year].sum():,.0f} people."


mk.widgets.Explorer(
    shape,
    {
        "year": mk.widgets.Control("Years ahead", range(10, 51, 10), start=30),
        "adjust": mk.widgets.Control("Adjust the rates", [False, True]),
        "period": mk.widgets.Control("Reference period", list(periods)),
        "variant": mk.widgets.Control("Variant", list(variants)),
    },
    chart=mk.charts.pyramid,
    title=f"The population of {smallest}",
    unit="People",
    source=reference.rates,
)

# %% [markdown]
# ## When a projection fails
#
# ### Fixed numbers that overdraw
#
# Fixed numbers can remove people who do not exist. Multiply the moves out of the smallest nation
# by five, and migkit leaves the result negative and says so. Cutting it off at zero would invent
# migrants.

# %%
from_smallest = fixed.index.get_level_values("origin") == smallest
exodus = fixed.copy()
exodus[from_smallest] *= 5
mk.projection.project(base, 50, moves=exodus, **shared)

# %% [markdown]
# The line marked NEGATIVE counts the impossible cells, and names the first by its year, region, sex
# and age. The total looks healthy all the while. The result's `shortfalls` is a Series of every
# such cell, with those four as its labels.
#
# The remedy is to use rates, which can never take more people than there are. But they have a
# failing of their own: five years' rates, with whatever was odd about those years, are assumed for
# fifty. A projection says what would follow from its assumptions, and not what is likely to happen.
# So it is not a forecast, and its variants are not an interval.
#
# ### An open age that dies too slowly
#
# The last age is **open**: it holds everyone of that age or more. A **life table** gives the chance
# of dying at each age. If you cut it off at 90, the whole open group dies at the rate of its
# youngest members, although some of them are 100. Here is a made-up region with 1,000 people of
# each age, and a chance of dying that rises by 9% with each year of age. `from_product` makes a
# label for every combination of region, sex and age.

# %%
every_cell = pd.MultiIndex.from_product([["A"], ["all"], range(91)], names=cell)
flat = pd.Series(1_000, index=every_cell)

ages = pd.RangeIndex(111, name="age")
life_table = pd.Series(0.00005 * 1.09**ages, index=ages)

cut_off = mk.projection.project(flat, 30, mortality=life_table.loc[:90])
whole = mk.projection.project(flat, 30, mortality=life_table)

# %%
oldest = {
    "Life table cut off at 90": cut_off.population.xs(90, level="age").groupby("year").sum(),
    "Whole life table": whole.population.xs(90, level="age").groupby("year").sum(),
}
mk.charts.lines(oldest, "People aged 90 and over", "People", source="A made-up example")

# %% [markdown]
# Both lines rise at first, because the open group starts with only 1,000 people and a new cohort
# joins it each year. The gap between them is the error: the short table keeps too many of the very
# old alive. The remedy is to give the whole table. migkit then follows the ages within the open
# group, starting from the life table's own mix of them, and the printed projection says so.
#
# ### Where we depart from the note
#
# - The adjustment's equation is missing from our copy. Ours is a **reconstruction** from its
#   description.
# - It does not say how flows were extrapolated. A mean, or a damped trend, is our choice.
# - We apply deaths after migration, so that no rate can overdraw a cohort. The [validation
#   page](validation_population.md) shows how near that comes to ONS's own projection.
#
# ## Recap
#
# - A cohort-component projection moves each cohort up one age a year, and applies migration, deaths
#   and births.
# - Fixed numbers suit flows from outside the model, but can drain a small group, or even overdraw
#   it.
# - Rates follow the origin's size, and adjusted rates follow the destination's too.
# - Over a few years the three differ little, and over fifty they differ a lot.
#
# Use a projection to show where stated assumptions lead, and use rates wherever the origin's
# population is in the model.
#
# ## Exercises

# %% [markdown]
# ### Exercise 20.1 (easy)
#
# In two years, 100 and 300 people left cohorts of 2,000 and 3,000. What is the reference rate, per
# 1,000?

# %% tags=["exercise"]
rate = ...
check("20.1", rate)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
rate = 1_000 * (100 / 2_000 + 300 / 3_000) / 2
check("20.1", rate)

# %% [markdown]
# ### Exercise 20.2 (easy)
#
# A cohort of 20,000 has a reference rate of 0.05 to a region whose share of the population has
# risen from 80% to 84%. How many move, with the adjustment?

# %% tags=["exercise"]
movers = ...
check("20.2", movers)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
movers = 20_000 * 0.05 * 0.84 / 0.80
check("20.2", movers)

# %% [markdown]
# ### Exercise 20.3 (medium)
#
# Project the two regions of the small case for 200 years, with constant rates. Enter how many live
# in B, and then see whether you could have said so without projecting.

# %% tags=["exercise"]
in_b = ...
check("20.3", in_b)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
in_b = mk.projection.project(two, 200, rates=rates).population[200, "B"].sum()
check("20.3", in_b)

# %% [markdown] tags=["example:nations"]
# ### Exercise 20.4 (medium)
#
# Project the four nations for 50 years with constant rates, births and deaths, but with no
# international migration at all. How many people then live in Scotland? Compare the change with the
# differences between the three methods.

# %% tags=["exercise", "example:nations"]
scotland = ...
check("20.4", scotland)

# %% jupyter={"source_hidden": true} tags=["solution", "example:nations"]
# A solution
closed = mk.projection.project(
    base, 50, rates=reference.rates, fertility=vital["fertility"], mortality=vital["mortality"]
)
scotland = closed.population[50].groupby("region").sum()["Scotland"]
check("20.4", scotland)

# %% [markdown] tags=["example:nations"]
# ### Exercise 20.5 (hard)
#
# Leave out international migration again, but now use the fixed numbers, with the moves out of
# Northern Ireland multiplied by four. In which year of the projection does a cell first go
# negative? Pass `warn=False`, and look in the result's `shortfalls`.

# %% tags=["exercise", "example:nations"]
first_year = ...
check("20.5", first_year)

# %% jupyter={"source_hidden": true} tags=["solution", "example:nations"]
# A solution
fourfold = fixed.copy()
fourfold[from_smallest] *= 4
drained = mk.projection.project(
    base, 50, moves=fourfold, fertility=vital["fertility"], mortality=vital["mortality"], warn=False
)
first_year = drained.shortfalls.reset_index()["year"].min()
check("20.5", first_year)

# %% [markdown]
# ### Exercise 20.6 (written)
#
# A planner in a small nation with a falling birth rate needs the number of 20-year-olds in thirty
# years' time. She asks you to use fixed numbers, "because they assume no change", and to give her
# the high and low variants "as the margin of error". What do you reply?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# Fixed numbers do assume a change. If the same number leave from smaller cohorts, each teenager
# becomes more likely to go, and the projection will have too few 20-year-olds unless that really
# happens. Rates keep behaviour the same, so I would use adjusted rates and show fixed numbers as a
# comparison. The variants are not a margin of error: they change only international migration, by
# an amount that we chose, and have no probability. Her 20-year-olds are not yet born, so she should
# also see what other birth rates would do.
#
# </details>

# %% [markdown]
# [Chapter 21](21_accounts.ipynb) turns from the future to the past, and makes its figures agree.
