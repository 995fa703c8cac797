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
# # Harmonising reports
#
# In 2006 Poland counted about 15,000 people leaving for Germany. Germany counted about 164,000
# arriving from Poland. It is the same flow. Meanwhile nobody at all counted the moves from France
# to Hungary. Can you make one consistent table for Europe out of such reports?
#
# After this chapter you can:
#
# - read a double-entry table, and say why its two sides differ;
# - deal with unknown and dissolved partner countries;
# - find correction factors, and explain what the benchmark decides;
# - fill the flows that nobody reports, in two ways.
#
# It builds on [chapter 5](05_repair.ipynb) and [chapter 7](07_gravity.ipynb). The methods are those
# of Poulain (1999), the MIMOSA project (Migration Modelling for Statistical Analyses) and Abel
# (2010), as Raymer, Abel, Disney and Wiśniowski (2011, section 6.3) and Raymer, Forster, Smith,
# Bijak and Wiśniowski (2011, section 2) describe them. To run it on real reports, start migkit with
# `--data`.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## Every flow is counted twice
#
# A move from $i$ to $j$ is an emigration for one country and an immigration for the other. Setting
# the two reports side by side gives a **double-entry table**.

# %%
flows = mk.datasets.load("europe_flows")
keys = ["origin", "destination", "year"]
year = flows["year"].quantile(interpolation="lower")

volume = flows.groupby("origin")["sent"].sum() + flows.groupby("destination")["received"].sum()
busiest = volume.nlargest(5).index
corner = flows.query("year == @year and origin in @busiest and destination in @busiest")
double_entry = corner.set_index(keys[:2])[["sent", "received"]].stack().unstack("destination")
mk.charts.table(double_entry, f"Five countries in {year}: two reports of each flow", source=flows)

# %%
reported = flows[["sent", "received"]].count(axis=1)
both = flows.query("sent > 0 and received > 0")
apart = np.exp(np.log(both["received"] / both["sent"]).abs().median())
say(
    f"Of {len(flows):,} flows, {(reported == 2).sum():,} have two reports, "
    f"{(reported == 1).sum():,} have one and {(reported == 0).sum():,} have none. Where there are "
    f"two, they typically differ by a factor of {apart:.1f}."
)

# %% [markdown]
# The reasons are chapter 1's four criteria.
#
# - **Definition.** Germany counted any stay, however short, and Poland only a permanent move.
# - **Bias.** People have good reasons to register on arrival, and few to deregister on leaving.
# - **Coverage.** Some systems leave out students, or their own citizens.
# - **Accuracy.** The Nordic registers exchange records, while the UK used a survey.

# %%
systems = mk.datasets.load("europe_measurement").query("year == @year and direction == 'sent'")
systems = systems.set_index("country").reindex(busiest)[["duration", "accuracy", "coverage"]]
mk.charts.table(systems, "How those countries count their emigrants")

# %% [markdown]
# ### First, tidy the partners
#
# Some reports name no partner, or a state that no longer exists. Dropping them would lose
# migrants. `spread` shares them among the countries that they could mean, in proportion to the
# reporter's other flows.

# %%
untidy = pd.DataFrame(
    {"destination": ["CZ", "SK", "DE", "Czechoslovakia", "unknown"], "sent": [60, 20, 300, 20, 100]}
).assign(origin="DK", year=2006, received=np.nan)
tidy = mk.europe.spread(untidy, {"Czechoslovakia": ["CZ", "SK"], "unknown": None})
mk.charts.table(tidy[["destination", "sent"]], "Still 500 emigrants", 2, source="Made-up example")

# %% [markdown]
# ## The idea: correction factors
#
# Suppose that each country's faults are the same for all its partners. Then one factor $a_i$
# corrects all the emigration $n^S_{ij}$ that country $i$ reports, and one factor $b_j$ corrects
# all the immigration $n^R_{ij}$ that $j$ reports. We want
#
# $$
# a_i \, n^S_{ij} \approx b_j \, n^R_{ij}
# $$
#
# wherever both exist. **Poulain** makes the differences as small as possible, with large flows
# allowed larger ones:
#
# $$
# \text{minimise} \quad \sum_{ij} \frac{(a_i n^S_{ij} - b_j n^R_{ij})^2}{n^S_{ij} + n^R_{ij}} .
# $$
#
# Setting every factor to zero would do that perfectly, so the optimisation needs a constraint: we
# hold the grand total fixed. **MIMOSA** asks instead that the two sides agree on each country's
# totals:
#
# $$
# a_i \sum_j n^S_{ij} = \sum_j b_j n^R_{ij}, \qquad b_j \sum_i n^R_{ij} = \sum_i a_i n^S_{ij} .
# $$
#
# Either way, the reports fix only the *ratios* between factors. So, to set their level, one
# country's immigration is declared right, and is the **benchmark**. MIMOSA chose Sweden, whose
# register uses the twelve-month rule.
#
# ## A small case by hand
#
# Three made-up countries. We update the senders' factors and the receivers' in turn until they
# settle.

# %%
names = ["DE", "PL", "SE"]
sent = np.array([[0, 9_000, 2_600], [1_500, 0, 300], [1_200, 350, 0]])
received = np.array([[0, 450, 2_000], [24_000, 0, 3_100], [2_300, 30, 0]])

b = np.ones(3)
for _ in range(500):
    a = (received * b).sum(axis=1) / sent.sum(axis=1)
    b = (sent * a[:, None]).sum(axis=0) / received.sum(axis=0)
print("sent:", (a / b[2]).round(2), " received:", (b / b[2]).round(2))

# %%
index = pd.MultiIndex.from_product([names, names, [2006]], names=keys)
small = pd.DataFrame({"sent": sent.ravel(), "received": received.ravel()}, index).reset_index()
small = small.query("origin != destination")
factors = mk.europe.harmonise(small, benchmark="SE").factors
mk.charts.table(factors.T, "The same factors from migkit", 2, source="Made-up example")

# %% [markdown]
# Poland's reports need multiplying by ten or more, and Germany's need cutting.
#
# ## All of Europe

# %%
(benchmark,) = pick(["SE"], both.groupby("destination").size())
harmonised = mk.europe.harmonise(flows, benchmark)
harmonised

# %%
poulain = mk.europe.harmonise(flows, benchmark, method="poulain")
table = pd.concat({"MIMOSA": harmonised.factors, "Poulain": poulain.factors}, axis=1).dropna(
    how="all"
)
mk.charts.table(
    table.sort_values(table.columns[0]), "Correction factors", 2, source=harmonised.factors
)

# %%
after = harmonised.flows.query("sent > 0 and received > 0")
still = np.exp(np.log(after["received"] / after["sent"]).abs().median())
say(
    "A factor under 1 marks a country that counts more people than the benchmark would, and a "
    "large one a country that counts few. The two methods can differ on any one country. "
    "After correction, the two reports of a flow typically differ by a factor "
    f"of {still:.1f}, down from {apart:.1f}. The rest is beyond one factor for each country. "
    "migkit takes the mean of the two as the flow."
)

# %% [markdown]
# ## Flows that nobody reports
#
# MIMOSA's second stage uses chapter 5's components. A flow is the overall level $T$, times the
# origin's share $O_i$, the destination's share $D_j$, and their **association** $OD_{ij}$:
#
# $$
# y_{ij} = T \times O_i \times D_j \times OD_{ij} .
# $$
#
# Unknown totals are predicted from population and income. Unknown associations are predicted from
# distance, a shared border and the **stock** of earlier migrants: people born in one country who
# live in the other.
#
# Abel fits one regression to the flows themselves, like chapter 7's. It is *negative binomial*, a
# count model with more scatter than the Poisson. He handles the gaps with the **EM algorithm**:
# fill them with their **e**xpected values, refit by **m**aximum likelihood, and repeat until
# nothing changes.

# %%
countries, pairs = mk.datasets.load("europe_countries"), mk.datasets.load("europe_pairs")
if "europe_flows" in (own := mk.datasets.replaced()) and "europe_pairs" not in own:
    pairs = None  # never mix real reports with simulated figures
methods = {"MIMOSA": "components", "EM": "em"}
completed = {
    k: mk.europe.complete(harmonised, countries, pairs, method=m) for k, m in methods.items()
}
completed["MIMOSA"]

# %%
filled = pd.DataFrame(
    {name: each.flows.set_index(keys)["flow"] for name, each in completed.items()}
)
gaps = harmonised.flows.set_index(keys)["flow"].isna()
largest = filled[gaps].query("year == @year").droplevel("year").nlargest(6, "EM")
largest.index = [f"{origin} to {destination}" for origin, destination in largest.index]
mk.charts.table(largest, f"The largest unreported flows in {year}", source=harmonised.flows)

# %% [markdown]
# To see how good such figures are, hide a tenth of the pairs that we do have, and predict them.

# %%
chosen = flows[keys[:2]].drop_duplicates().sample(frac=0.1, random_state=1)
hide = pd.MultiIndex.from_frame(flows[keys[:2]]).isin(pd.MultiIndex.from_frame(chosen))
without = mk.europe.harmonise(
    flows.assign(**flows[["sent", "received"]].mask(pd.Series(hide), axis=0)), benchmark
)


def typical_miss(method):
    guess = mk.europe.complete(without, countries, pairs, method=method).flows["flow"]
    return np.exp((np.log1p(guess) - np.log1p(harmonised.flows["flow"]))[hide].abs().median())


misses = {name: typical_miss(method) for name, method in methods.items()}

# %%
say(
    f"A hidden flow is typically missed by a factor of {misses['MIMOSA']:.1f} with "
    f"MIMOSA's components, and {misses['EM']:.1f} with EM. Filled flows are rough, and "
    "should be marked as such when published."
)

# %% [markdown]
# ## Try it: whose count do you believe?
#
# Change the benchmark, and watch the axis.

# %%
candidates = harmonised.factors["received"].dropna().index


def under(benchmark, method):
    table = mk.europe.harmonise(flows, benchmark, method=method).flows.query("year == @year")
    ends = {"Immigration": "destination", "Emigration": "origin"}
    totals = {name: table.groupby(end)["flow"].sum()[busiest] for name, end in ends.items()}
    return totals, f"All the reported flows add to {table['flow'].sum():,.0f}."


mk.widgets.Explorer(
    under,
    {
        "benchmark": mk.widgets.Control("Benchmark", candidates, start=benchmark),
        "method": mk.widgets.Control("Method", {"MIMOSA": "totals", "Poulain": "poulain"}),
    },
    chart=mk.charts.bars,
    title=f"Harmonised migration within Europe, {year}",
    unit="Migrants",
)

# %% [markdown]
# ## When harmonising fails
#
# The pattern never changes, and the level changes enormously. The reports tell us only how
# countries count *relative to each other*. Whatever the benchmark misses, every harmonised flow
# misses too.

# %%
levels = 1 / harmonised.factors["received"].dropna()
print(
    f"Other benchmarks give from {levels.min():.2f} to {levels.max():.2f} times {benchmark}'s total"
)

# %% tags=["example:europe"]
say(
    "In this simulation even Sweden's register misses some of its immigrants, and the completed "
    f"table holds {filled['EM'].sum() / mk.datasets.load('europe_truth')['count'].sum():.0%} of "
    "the true migrants."
)

# %% [markdown]
# There are two more weaknesses. A country that changes its definition gets one factor for all
# years, so harmonise those periods apart. And nothing here has an interval: a flow that two Nordic
# registers agree on looks no surer than a guess from covariates. The Bayesian model of [chapter
# 14](14_imem.ipynb) was built to meet all three.
#
# ### Where we depart from the sources
#
# - Our two sources describe these methods in a few sentences each, without equations. All the
#   formulas here are a **reconstruction**, and will not reproduce the published MIMOSA figures.
# - We count a country's total as known if nine tenths of its flows are. We let the association
#   depend on the size of the flow too, and do not rescale the table afterwards.
# - With only flows missing, EM ends at the same coefficients as a regression on the known flows.
#   It matters in richer models, and shows the idea well.
#
# ## Exercises
#
# ### Exercise 13.1
#
# Sweden, the benchmark, counts 3,000 arrivals from a country that reports 400 departures to
# Sweden. That country also reports 1,000 departures to Spain. From these figures alone, what is
# the harmonised flow to Spain?

# %% tags=["exercise"]
to_spain = ...
check("13.1", to_spain)

# %% jupyter={"source_hidden": true} tags=["solution"]
to_spain = 1_000 * 3_000 / 400
check("13.1", to_spain)

# %% [markdown]
# ### Exercise 13.2
#
# A country reports 600 emigrants to A, 200 to B, 1,200 to the rest of the world and 500 to an
# unknown destination. After spreading, how many went to A?

# %% tags=["exercise"]
to_a = ...
check("13.2", to_a)

# %% jupyter={"source_hidden": true} tags=["solution"]
to_a = 600 + 500 * 600 / (600 + 200 + 1_200)
check("13.2", to_a)

# %% [markdown]
# ### Exercise 13.3
#
# Harmonise `small` with Germany as the benchmark. What is the flow from Poland to Sweden?

# %% tags=["exercise"]
poland_to_sweden = ...
check("13.3", poland_to_sweden)

# %% jupyter={"source_hidden": true} tags=["solution"]
german = mk.europe.harmonise(small, benchmark="DE").flows.set_index(keys)
poland_to_sweden = german.loc[("PL", "SE", 2006), "flow"]
check("13.3", poland_to_sweden)

# %% [markdown]
# [Chapter 14](14_imem.ipynb) corrects and completes the reports in one model, with intervals.
