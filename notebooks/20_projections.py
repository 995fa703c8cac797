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
# Statistics' note on cross-border rates.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# ## The idea: numbers, rates, or adjusted rates
#
# A **cohort** is the people born in the same year. A **cohort-component projection** makes everyone
# a year older, and then applies migration, deaths and births. The question is the number $M_{ij}$
# who move from region $i$ to region $j$, at each age and sex. With $P_i$ for that cohort in the
# origin at the start of the year:
#
# $$
# \underbrace{M_{ij} = \bar M_{ij}}_{\text{fixed numbers}} \qquad \underbrace{M_{ij} = m_{ij} P_i}_{\text{constant rates}} \qquad \underbrace{M_{ij} = m_{ij} P_i \, \frac{s_j}{\bar s_j}}_{\text{adjusted rates}}
# $$
#
# $\bar M_{ij}$ and $m_{ij}$ are the mean number and rate in a **reference period**. Rates follow
# the origin's size, but ignore the destination's. Statistics Canada's adjustment adds that: $s_j$
# is the destination's share of the whole population now, and $\bar s_j$ its share in the reference
# period.
#
# ### Two regions by hand
#
# No births, deaths or ageing: a region of 900 sends 2% a year to a region of 100, which sends 10%
# back.

# %%
people = np.array([900.0, 100.0])
for _ in range(3):
    leaving = people * [0.02, 0.10]
    people = people - leaving + leaving[::-1]
print(people.round(2))

# %%
cell = ["region", "sex", "age"]
two = pd.Series(
    [900, 0, 100, 0], pd.MultiIndex.from_product([["A", "B"], ["all"], [0, 1]], names=cell)
)
rates = pd.Series({("A", "B"): 0.02, ("B", "A"): 0.10}).rename_axis(["origin", "destination"])
print(
    mk.projection.project(two, 3, rates=rates)
    .population[3]
    .groupby("region")
    .sum()
    .round(2)
    .to_numpy()
)


# %% [markdown]
# ## Four nations
#
# ### The older way: extrapolate each flow
#
# Each flow's total is carried forward, and shared out by its usual pattern of age and sex. Here the
# international flows follow a **damped** trend, whose yearly step shrinks until it levels off, and
# the cross-border ones stay at their five-year mean. Both are then fixed numbers.


# %%
def counts(name):
    table = mk.datasets.load(f"nations_{name}")
    return table.set_index(list(table.columns[:-1]))["count"]


past, moves, abroad = counts("population"), counts("moves"), counts("international")
last = int(past.index.unique("year").max())
earliest = int(max(moves.index.unique("year").min(), past.index.unique("year").min() + 1))
base, period = past[last], (max(last - 4, earliest), last)

future = mk.projection.extrapolate(abroad, period, 10, damping=0.7)
fixed = mk.projection.extrapolate(moves, period, 1)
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
# ### The newer way: rates
#
# Each year's rate is its migrants over their cohort in the origin, and the reference rate is the
# plain mean of five years. The note calls this a *pseudo-rate*: it divides by the people there at
# the start of the year, who are not exactly those at risk during it, so that a projection can apply
# it directly. Small flows are ragged, so they may be smoothed with a schedule.

# %%
reference = mk.projection.reference_rates(moves, past, period)
sizes = base.groupby("region").sum().sort_values()
smallest, second = sizes.index[:2]
thin = (
    moves.reset_index()
    .query("origin == @smallest and destination == @second")
    .set_index(moves.index.names)["count"]
)
sex = base.index.unique("sex")[0]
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
# ### Three methods, side by side
#
# International migration stays as fixed numbers throughout, because the rest of the world has no
# population in the model.

# %%
vital = mk.datasets.load("nations_vital_rates").set_index(cell)
flows = future.unstack("flow")


def run(variant=0.0, **cross_border):
    net = flows["immigration"] * (1 + variant) - flows["emigration"] * (1 - variant)
    net += flows.get("asylum", 0)
    return mk.projection.project(
        base,
        50,
        fertility=vital["fertility"],
        mortality=vital["mortality"],
        international=net,
        warn=False,
        **cross_border,
    )


results = {
    "Fixed numbers": run(moves=fixed),
    "Constant rates": run(rates=reference.rates),
    "Adjusted rates": run(rates=reference.rates, adjust=True, reference=reference.reference),
}
results["Adjusted rates"]


# %% [markdown]
# **Fixed numbers drain a shrinking group.** The same number leave from fewer and fewer people, so
# the implied rate climbs.


# %%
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
# The step comes when the simulation's smaller cohorts, who are under ten at the start, reach that
# age.

# %% [markdown]
# **Constant rates even out growth.** A fast-growing nation sends ever more people to the
# slow-growing ones, and gets no more back.

# %%
growth = pd.DataFrame(
    {
        name: 100 * (r.population[50].groupby("region").sum() / sizes - 1)
        for name, r in results.items()
    }
)
gap = growth.max() - growth.min()
mk.charts.table(growth, "Growth over 50 years (%)", 1, source=reference.rates)

# %%
say(
    f"The fastest and slowest nations are {gap['Fixed numbers']:.0f} points apart with fixed "
    f"numbers, {gap['Constant rates']:.0f} with constant rates and {gap['Adjusted rates']:.0f} "
    "with adjusted ones."
)


# %% [markdown]
# **The adjustment steadies net rates.** It keeps each nation's net migration nearer to what it was
# in the reference period, which is what "if past trends continue" is meant to say.


# %%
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
# ## Try it: choosing the assumptions
#
# The high and low variants change only the international flows: here by a tenth, in each
# direction. The outline is the base year, and the top bar holds everyone in the open age group.

# %%
periods = {
    f"{a} to {b}": mk.projection.reference_rates(moves, past, (a, b))
    for a, b in [period, (earliest, min(earliest + 4, last)), (last, last)]
}
variants = {"principal": 0.0, "high": 0.1, "low": -0.1}
runs = {
    (adjust, name, variant): run(
        shift, rates=own.rates, adjust=adjust, reference=own.reference
    ).population.xs(smallest, level="region")
    for adjust in (False, True)
    for name, own in periods.items()
    for variant, shift in variants.items()
}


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
run(moves=fixed * np.where(fixed.index.get_level_values("origin") == smallest, 5, 1))

# %% [markdown]
# The remedy is to use rates, which can never take more people than there are. But they have a
# failing of their own: five years' rates, with whatever was odd about those years, are assumed for
# fifty. A projection is not a forecast, and its variants are not an interval.
#
# ### An open age that dies too slowly
#
# The last age is **open**: it holds everyone of that age or more. If you cut a life table off at
# 90, the whole group dies at the rate of its youngest members. Here is a made-up region with 1,000
# people of each age, and a chance of dying that rises by 9% with each year of age.

# %%
flat = pd.Series(1_000, pd.MultiIndex.from_product([["A"], ["all"], range(91)], names=cell))
ages = pd.RangeIndex(111, name="age")
life_table = pd.Series(0.00005 * 1.09**ages, ages)
tables = {"Life table cut off at 90": life_table.loc[:90], "Whole life table": life_table}
oldest = {
    name: mk.projection.project(flat, 30, mortality=table).population.xs(90, level="age")
    for name, table in tables.items()
}
mk.charts.lines(
    {name: people.groupby("year").sum() for name, people in oldest.items()},
    "People aged 90 and over",
    "People",
    source="A made-up example",
)

# %% [markdown]
# The short table keeps too many of the very old alive. The remedy is to give the whole table.
# migkit then follows the ages within the open group, starting from the life table's own mix of
# them, and the printed projection says so.
#
# ### Where we depart from the note
#
# - The adjustment's equation is missing from our copy. Ours is a **reconstruction** from its
#   description.
# - It does not say how flows were extrapolated. A mean, or a damped trend, is our choice.
# - We apply deaths after migration, so that no rate can overdraw a cohort. The [validation
#   page](validation.md) shows how near that comes to ONS's own projection.
#
# ## Recap
#
# A projection shows where stated assumptions lead. Fixed numbers suit flows from outside the model,
# but can drain a small group. Rates follow the origin's size, and adjusted rates follow the
# destination's too. Over a few years the three differ little, and over fifty they differ a lot.
#
# ## Exercises
#
# ### Exercise 20.1
#
# In two years, 100 and 300 people left cohorts of 2,000 and 3,000. What is the reference rate, per
# 1,000?

# %% tags=["exercise"]
rate = ...
check("20.1", rate)

# %% jupyter={"source_hidden": true} tags=["solution"]
rate = 1_000 * (100 / 2_000 + 300 / 3_000) / 2
check("20.1", rate)

# %% [markdown]
# ### Exercise 20.2
#
# A cohort of 20,000 has a reference rate of 0.05 to a region whose share of the population has
# risen from 80% to 84%. How many move, with the adjustment?

# %% tags=["exercise"]
movers = ...
check("20.2", movers)

# %% jupyter={"source_hidden": true} tags=["solution"]
movers = 20_000 * 0.05 * 0.84 / 0.80
check("20.2", movers)

# %% [markdown]
# ### Exercise 20.3
#
# Project the two regions of the small case for 200 years, with constant rates. Enter how many live
# in B, and then see whether you could have said so without projecting.

# %% tags=["exercise"]
in_b = ...
check("20.3", in_b)

# %% jupyter={"source_hidden": true} tags=["solution"]
in_b = mk.projection.project(two, 200, rates=rates).population[200, "B"].sum()
check("20.3", in_b)

# %% [markdown]
# [Chapter 21](21_accounts.ipynb) turns from the future to the past, and makes its figures agree.
