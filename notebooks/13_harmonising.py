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
# It builds on [chapter 5](05_repair.ipynb) and [chapter 7](07_gravity.ipynb). The methods are
# those of Poulain (1999), the MIMOSA project (Migration Modelling for Statistical Analyses) and
# Abel (2010), as Raymer, Abel, Disney and Wiśniowski (2011, section 6.3) and Raymer, Forster,
# Smith, Bijak and Wiśniowski (2011, section 2) describe them. The reports that come with the book
# are simulated. The [manual](manual.md) says how to run the chapter on real ones, with `--data`.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads `flows`, the countries' reports, and two tables of facts about `countries`
# and about `pairs` of them. It also chooses a `year` and the five `busiest` countries to show, and
# a `benchmark` country, which we explain below.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
flows = mk.datasets.load("europe_flows").reset_index(drop=True)
countries = mk.datasets.load("europe_countries")
pairs = mk.datasets.load("europe_pairs")
replaced = mk.datasets.replaced()
if "europe_flows" in replaced and "europe_pairs" not in replaced:
    pairs = None  # never mix real reports with simulated figures

year = flows["year"].quantile(interpolation="lower")
volume = flows.groupby("origin")["sent"].sum() + flows.groupby("destination")["received"].sum()
busiest = volume.nlargest(5).index
comparable = flows.query("sent > 0 and received > 0").groupby("destination").size()
(benchmark,) = pick(["SE"], comparable)

# %% [markdown] tags=["figure-matrix"]
# ## Every flow is counted twice
#
# A move from country $i$ to country $j$ is an emigration for one and an immigration for the other.
# So both can report it. We call the origin's figure **sent**, and the destination's **received**.
# A table with a row for each origin, a column for each destination and both figures in each cell
# is a **double-entry table**, or matrix.
#
# **A double-entry matrix, in which a flow has two reports, one or none (made-up figures)**
#
# ![A matrix of five origins by five destinations: Germany, Poland, Sweden, France and Hungary. Each cell has the sender's report above the receiver's. Flows among the first three have both, such as 1,500 and 24,000 from Poland to Germany. France and Hungary report nothing, so their flows with the first three have one report, and the flows between them have none.](figures/13_double_entry.svg)
#
# A country's own statistics are the upper figures along its row, and the lower figures down its
# column. Poland's upper figures are always far below its partners' lower ones, which suggests a
# fault in how Poland counts. France and Hungary report nothing, but their partners fill in most of
# their flows. Only the flows between the two are wholly unknown.
#
# That sets the chapter's two tasks. To **harmonise** is to correct the reports so that they
# measure the same thing. To **complete** the table is to estimate the cells with no report.

# %% [markdown]
# Here is a corner of the full table. Countries go by their two-letter codes, such as DE for
# Germany and GB for the UK.

# %%
# In a query, @ marks a Python name rather than a column.
corner = flows.query("year == @year and origin in @busiest and destination in @busiest")
corner = corner.set_index(["origin", "destination"])[["sent", "received"]]

by_report = corner.rename_axis(columns="report").stack()  # sent above received
double_entry = by_report.unstack("destination")
title = f"Five countries in {year}: two reports of each flow"
mk.charts.table(double_entry, title, source=flows)

# %% [markdown]
# Compare each figure with the one below it. They would be equal if every country counted
# perfectly. To sum up how far apart they are, we divide the larger report of each flow by the
# smaller, and take the median of those ratios. We call that the typical factor.


# %%
def typical_factor(first, second):
    both = pd.DataFrame({"first": first, "second": second})
    both = both.query("first > 0 and second > 0")
    return (both.max(axis="columns") / both.min(axis="columns")).median()


apart = typical_factor(flows["sent"], flows["received"])

# %% jupyter={"source_hidden": true} tags=["prose"]
reported = flows[["sent", "received"]].count(axis=1)
say(
    f"Of {len(flows):,} flows in all years, {(reported == 2).sum():,} have two reports, "
    f"{(reported == 1).sum():,} have one and {(reported == 0).sum():,} have none. Where there are "
    f"two, the larger is typically {apart:.1f} times the smaller."
)

# %% [markdown]
# The reasons are chapter 1's four criteria.
#
# - **Definition.** Germany counted any stay, however short, and Poland only a permanent move.
# - **Bias.** People have good reasons to register on arrival, and few to deregister on leaving.
# - **Coverage.** Some systems leave out students, or their own citizens.
# - **Accuracy.** The Nordic registers exchange records, while the UK used a survey.

# %%
systems = mk.datasets.load("europe_measurement")
systems = systems.query("year == @year and direction == 'sent'").set_index("country")
systems = systems.reindex(busiest)[["duration", "accuracy", "coverage"]]
mk.charts.table(systems, "How those countries count their emigrants")

# %% [markdown]
# `duration` is how long a person must be away to count. The UN's definition is twelve months,
# written "12m". A country with "none" has no minimum, and so counts more people, while one with
# "permanent" counts far fewer. `accuracy` names the kind of source, and `coverage` rates how fully
# it takes in all groups of people.
#
# ### First, tidy the partners
#
# Some reports name no partner, or a state that no longer exists. Dropping them would lose
# migrants. Suppose that Denmark reports these 500 emigrants.

# %%
made_up = "Made-up example"
untidy = pd.DataFrame(
    {
        "destination": ["CZ", "SK", "DE", "Czechoslovakia", "unknown"],
        "sent": [60, 20, 300, 20, 100],
    }
)
mk.charts.table(untidy, "Emigrants from Denmark, as reported", source=made_up)

# %% [markdown]
# `spread` shares each vague label among the countries that it could mean, in proportion to the
# reporter's other flows.

# %%
untidy = untidy.assign(origin="DK", year=2006, received=np.nan)
could_mean = {"Czechoslovakia": ["CZ", "SK"], "unknown": None}  # None is any partner

tidy = mk.europe.spread(untidy, could_mean)
mk.charts.table(tidy[["destination", "sent"]], "Still 500 emigrants", 2, source=made_up)

# %% [markdown]
# Czechoslovakia's 20 were split three to one, like the 60 and the 20, which made 75 for Czechia
# and 25 for Slovakia. The 100 unknown were then shared among all 400, which raised each figure by
# a quarter.
#
# ## The idea: correction factors
#
# Suppose that each country's faults are the same for all its partners. If it records a tenth of
# those who leave for Sweden, it also records a tenth of those who leave for Spain. Then
# multiplying all its reports by ten would mend them. That ten is a **correction factor**.
#
# Each country needs two, since it counts arrivals and departures differently. Let $n^S_{ij}$ be
# the sender's report of the flow from $i$ to $j$, and $n^R_{ij}$ the receiver's. The factor $a_i$
# corrects the upper figures in row $i$ of [the matrix](#figure-matrix), and $b_j$ corrects the
# lower figures in column $j$. Wherever both reports exist, we want them to agree after correction:
#
# $$
# a_i \, n^S_{ij} \approx b_j \, n^R_{ij} .
# $$
#
# There are far more flows than factors, so they cannot all agree exactly. Two methods, MIMOSA's
# and Poulain's, differ in what they settle for.

# %% [markdown] tags=["equation-totals"]
# **MIMOSA** asks that the two sides agree on each country's totals. A country's corrected
# emigration must equal the corrected arrivals that its partners report from it, and likewise for
# its immigration:
#
# $$
# a_i \sum_j n^S_{ij} = \sum_j b_j \, n^R_{ij}, \qquad b_j \sum_i n^R_{ij} = \sum_i a_i \, n^S_{ij} .
# $$
#
# The sum over $j$ runs along a row of the matrix, and the sum over $i$ runs down a column. Both
# take in only the flows that have two reports.

# %% [markdown]
# **Poulain** looks at every cell, and makes the squared differences as small as possible. He
# divides each by the size of the reports, because a gap of 100 matters less in a large flow than
# in a small one:
#
# $$
# \text{minimise} \quad \sum_{ij} \frac{(a_i n^S_{ij} - b_j n^R_{ij})^2}{n^S_{ij} + n^R_{ij}} .
# $$
#
# Setting every factor to zero would do that perfectly, so we also hold the grand total of the
# corrected reports fixed during the search. Any total would serve, since the factors are all
# rescaled afterwards.
#
# Neither method can find the overall level. If some factors make the reports agree, then doubling
# all of them does too. The reports fix only the *ratios* between factors. So one country's
# immigration is declared right, and its factor is set to 1. That country is the **benchmark**.
# MIMOSA chose Sweden, whose register uses the twelve-month rule.
#
# ## A small case by hand
#
# We take the top left corner of the matrix: Germany, Poland and Sweden, with made-up figures.
# Nobody migrates from a country to itself, so those cells hold 0.

# %%
origins = pd.Index(["DE", "PL", "SE"], name="origin")
destinations = pd.Index(["DE", "PL", "SE"], name="destination")
upper = [[0, 9_000, 2_600], [1_500, 0, 300], [1_200, 350, 0]]
lower = [[0, 450, 2_000], [24_000, 0, 3_100], [2_300, 30, 0]]
sent = pd.DataFrame(upper, origins, destinations)
received = pd.DataFrame(lower, origins, destinations)

reports = pd.concat({"Sent": sent, "Received": received}, axis="columns")
mk.charts.table(reports, "The senders' and the receivers' reports", source=made_up)

# %% [markdown]
# With [MIMOSA's equations](#equation-totals) we can find the $a$ if we know the $b$, and the $b$
# if we know the $a$. We know neither, so we start by trusting the receivers, with every $b$ equal
# to 1. A sender's factor is then what its partners received from it, divided by what it says that
# it sent.

# %%
rows = pd.DataFrame()
rows["own report"] = sent.sum(axis="columns")  # the total of each row
rows["partners' reports"] = received.sum(axis="columns")
rows["a"] = rows["partners' reports"] / rows["own report"]
mk.charts.table(rows, "Emigration, and its first factors", {"a": 2}, source=made_up)

# %% [markdown]
# Poland reports 1,800 emigrants, and its partners saw 27,100, so its first factor is 15. Next we
# correct the senders' reports with those factors, and ask the same question of each column.

# %%
corrected_sent = sent.mul(rows["a"], axis="index")  # each row times its factor

columns = pd.DataFrame()
columns["own report"] = received.sum()  # the total of each column
columns["partners' reports"] = corrected_sent.sum()
columns["b"] = columns["partners' reports"] / columns["own report"]
mk.charts.table(columns, "Immigration, and its first factors", {"b": 2}, source=made_up)

# %% [markdown]
# Poland turns out to miss most of its immigrants too. So we were wrong to trust its figures in the
# first step, and Germany's 0.21 was too harsh. We therefore go round again with the new $b$, and
# keep going until the factors settle, as in proportional fitting. Last, we divide them all by
# Sweden's $b$, which makes it the benchmark.

# %%
b = columns["b"]
for _ in range(50):
    corrected_received = received.mul(b, axis="columns")  # each column times its b
    a = corrected_received.sum(axis="columns") / rows["own report"]

    corrected_sent = sent.mul(a, axis="index")  # each row times its a
    b = corrected_sent.sum() / columns["own report"]

by_hand = pd.DataFrame({"sent": a, "received": b}) / b["SE"]
mk.charts.table(by_hand, "The correction factors, by hand", 2, source=made_up)

# %% [markdown]
# The column `sent` holds the $a$, and `received` the $b$. Poland's reports need multiplying by ten
# or more, and Germany's need cutting. Even Sweden needs a factor for its emigrants, since only its
# immigration is taken as right.
#
# `harmonise` solves the same equations. It wants one row for each flow, with the two reports as
# columns.

# %%
small = pd.DataFrame({"sent": sent.stack(), "received": received.stack()}).reset_index()
small = small.query("origin != destination").assign(year=2006)

three = mk.europe.harmonise(small, benchmark="SE")
mk.charts.table(three.factors, "The same factors from migkit", 2, source=made_up)

# %% [markdown]
# The factors are the same as ours. Multiplying each report by its factor gives the harmonised
# table.

# %%
mk.charts.table(three.flows, "The corrected reports, and their mean", source=made_up)

# %% [markdown]
# From Poland to Germany, the reports were 1,500 and 24,000. Both are now about 15,600. migkit
# takes the mean of the two corrected reports as the `flow`. Where only one country reports a flow,
# it corrects that report and uses it alone.
#
# ## All of Europe
#
# The call is the same for the full table. It adds all the years together to find the factors.

# %%
harmonised = mk.europe.harmonise(flows, benchmark)
harmonised

# %% [markdown]
# Only the flows with two reports help to find the factors, and the missing ones are still missing.
# Here are the factors by both methods, for the countries that report anything.

# %%
poulain = mk.europe.harmonise(flows, benchmark, method="poulain")

by_method = {"MIMOSA": harmonised.factors, "Poulain": poulain.factors}
factors = pd.concat(by_method, axis="columns")
factors = factors.dropna(how="all").sort_values(("MIMOSA", "sent"))
mk.charts.table(factors, "Correction factors", 2, source=harmonised.factors)

# %% [markdown]
# The rows are sorted by the first column. Every factor is measured against the way in which the
# benchmark counts its *immigrants*. One under 1 marks reports that take in more people than that,
# and a factor of 4 marks reports that take in only a quarter as many. The two methods can differ
# on any one country. How well do the corrected reports agree?

# %%
still = typical_factor(harmonised.flows["sent"], harmonised.flows["received"])
gap = pd.Series({"As reported": apart, "Corrected": still}, name="typical factor")
mk.charts.table(gap, "The larger report over the smaller", 2, source=harmonised.flows)

# %% [markdown]
# Perfect agreement would be 1, so do not expect single flows to agree as they did in our small
# case. The factors make each country's *totals* agree. What is left is error that differs from
# one partner or year to the next, such as a survey's sampling noise, or the chance in a count of
# a few people. A factor moves all of a country's reports together, so it cannot remove that.
# Averaging the two reports helps a little. The model of chapter 14 goes further, and gives more
# weight to the more accurate one.
#
# ## Flows that nobody reports
#
# Both methods of completing the table learn from the known flows how migration depends on
# **covariates**: facts, such as population and distance, that we have for every country and pair.
#
# ### By components
#
# MIMOSA's second stage uses chapter 5's components. The flow $y_{ij}$ is the overall level $T$,
# times the origin's share of all emigration $O_i$, the destination's share of all immigration
# $D_j$, and their **association** $OD_{ij}$, which chapter 5 called the interaction:
#
# $$
# y_{ij} = T \times O_i \times D_j \times OD_{ij} .
# $$
#
# Here $D$ stands for destination, and not for distance as in chapter 7. Suppose that a million
# people move, a tenth of them from France and a fiftieth of them to Hungary. With no special tie
# between the two, we would expect 1,000,000 × 0.1 × 0.02 = 2,000 to go from one to the other. An
# association of 0.5 would make that 1,000.
#
# Regressions supply the parts that we lack. Unknown totals are predicted from population and
# income. Unknown associations are predicted from distance, a shared border and the **stock** of
# earlier migrants: people born in one country who live in the other.

# %%
by_components = mk.europe.complete(harmonised, countries, pairs, method="components")
by_components

# %% [markdown]
# Among the covariates, `contiguous` is a shared border, and `reverse_stock` is the stock in the
# other direction. To **impute** is to fill in a missing value, and the line "Imputed" says how
# much of the table now rests on the regressions. The harmonised flows are left as they were.
#
# ### By one regression
#
# Abel fits one regression to the flows themselves, like chapter 7's gravity model. It is
# *negative binomial*, which is a model for counts that allows more scatter than the Poisson. He
# handles the gaps with the **EM algorithm**. We start it from a regression on the known flows,
# and it repeats two steps until nothing changes.
#
# 1. **Expectation.** Fill each gap with the value that the regression expects.
# 2. **Maximisation.** Refit the regression to the filled table, by finding the coefficients that
#    make it most likely.

# %%
by_em = mk.europe.complete(harmonised, countries, pairs, method="em")

filled = by_em.flows.rename(columns={"flow": "EM"})
filled["MIMOSA"] = by_components.flows["flow"]

gaps = filled.query("imputed and year == @year").set_index(["origin", "destination"])
largest = gaps.nlargest(6, "EM")[["MIMOSA", "EM"]]
mk.charts.table(largest, f"The largest unreported flows in {year}", source=by_em.flows)

# %% [markdown]
# The two methods have the same covariates, yet their figures differ. One reason is chapter 7's:
# the regressions for the components are fitted to logs and so predict medians, while EM's
# predicts means, which are higher. Nobody reported these flows in this year, though a country may
# report in others, so we cannot check either directly.
#
# ### How good are the filled flows?
#
# We can test the methods on flows that we do have. We choose a tenth of the pairs at random, and
# blank out both of their reports in every year.

# %%
pair = flows["origin"].astype(str) + " to " + flows["destination"].astype(str)
chosen = pair.drop_duplicates().sample(frac=0.1, random_state=1)
hidden = pair.isin(chosen)  # True for every year of a chosen pair

# mask makes a figure missing wherever hidden is True.
blanked = flows.copy()
blanked[["sent", "received"]] = flows[["sent", "received"]].mask(hidden, axis="index")

# %% [markdown]
# Then we harmonise and complete what is left, and compare the guesses with the harmonised flows
# that we hid.

# %%
without = mk.europe.harmonise(blanked, benchmark)
known = harmonised.flows["flow"]

misses = pd.Series(name="typical factor", dtype=float)
for name, method in {"MIMOSA": "components", "EM": "em"}.items():
    guess = mk.europe.complete(without, countries, pairs, method=method).flows["flow"]
    misses[name] = typical_factor(guess[hidden], known[hidden])
mk.charts.table(misses, "How far a hidden flow is missed", 1, source=harmonised.flows)

# %% [markdown]
# A factor of 2 would mean that a flow of 1,000 is typically guessed as 500 or 2,000. Some of the
# miss is noise in the hidden reports themselves. Even so, filled flows are rough, and should be
# marked as such when published.
#
# ## Try it: whose count do you believe?
#
# The bars are the harmonised totals of the busiest countries. Change the benchmark, and watch the
# numbers on the axis as well as the bars.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
candidates = harmonised.factors["received"].dropna().index
solved = {"totals": harmonised, "poulain": poulain}
in_year = {method: each.flows.query("year == @year") for method, each in solved.items()}


def under(benchmark, method):
    # Another benchmark only divides every factor by that country's own.
    table = in_year[method]
    flow = table["flow"] / solved[method].factors.loc[benchmark, "received"]
    ends = {"Immigration": "destination", "Emigration": "origin"}
    totals = {name: flow.groupby(table[end]).sum()[busiest] for name, end in ends.items()}
    return totals, f"The harmonised flows of all countries add to {flow.sum():,.0f}."


mk.widgets.Explorer(
    under,
    {
        "benchmark": mk.widgets.Control("Benchmark", candidates, start=benchmark),
        "method": mk.widgets.Control("Method", {"MIMOSA": "totals", "Poulain": "poulain"}),
    },
    chart=mk.charts.bars,
    title=f"Harmonised migration within Europe, {year}",
    unit="Migrants",
    source=harmonised.flows,
)

# %% [markdown]
# ## When harmonising fails
#
# As you change the benchmark, the pattern of the bars never changes, and their level changes
# enormously. The reports tell us only how countries count *relative to each other*. Whatever the
# benchmark misses, every harmonised flow misses too.

# %% jupyter={"source_hidden": true} tags=["prose"]
levels = 1 / harmonised.factors["received"].dropna()
say(
    f"Other benchmarks give from {levels.min():.2f} to {levels.max():.2f} times the total that "
    f"{benchmark} gives. The reports agree equally well under every one of them."
)

# %% jupyter={"source_hidden": true} tags=["example:europe"]
say(
    "In this simulation even Sweden's register misses some of its immigrants, and the completed "
    f"table holds {filled['EM'].sum() / mk.datasets.load('europe_truth')['count'].sum():.0%} of "
    "the true migrants."
)

# %% [markdown]
# There are two more weaknesses. A country that changes its definition gets one factor for all
# years, which is wrong both before and after, so harmonise those periods apart. And nothing here
# has an interval: a flow that two Nordic registers agree on looks no surer than a guess from
# covariates. The Bayesian model of [chapter 14](14_imem.ipynb) was built to meet all three.

# %% [markdown]
# ### Where we depart from the sources
#
# - Our two sources describe these methods in a few sentences each, without equations. All the
#   formulas here are a **reconstruction**, and will not reproduce the published MIMOSA figures.
# - In completing by components, we count a country's total as known if nine tenths of its flows
#   are. We let the association depend on the size of the flow too, and do not rescale the table
#   afterwards.
# - With only flows missing, EM ends at the same coefficients as a regression on the known flows.
#   It matters in richer models, and shows the idea well.

# %% [markdown]
# ## Recap
#
# - A flow between two countries can be reported by both, by one or by neither, and two reports
#   seldom agree.
# - Harmonising gives each country one factor for its emigration and one for its immigration, from
#   the flows that both ends report.
# - The reports fix only the ratios between factors. The benchmark sets the level, and its faults
#   pass into every flow.
# - Flows with no report are predicted from covariates, and are rough.
#
# Use these methods for a quick, consistent table that is easy to explain, when you trust one
# country's count. Use chapter 14's model when you need intervals.
#
# ## Exercises
#
# ### Exercise 13.1 (easy)
#
# Sweden, the benchmark, counts 3,000 arrivals from a country that reports 400 departures to
# Sweden. That country also reports 1,000 departures to Spain. From these figures alone, what is
# the harmonised flow to Spain?

# %% tags=["exercise"]
to_spain = ...
check("13.1", to_spain)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
to_spain = 1_000 * 3_000 / 400
check("13.1", to_spain)

# %% [markdown]
# ### Exercise 13.2 (easy)
#
# A country reports 600 emigrants to A, 200 to B, 1,200 to the rest of the world and 500 to an
# unknown destination. After spreading, how many went to A?

# %% tags=["exercise"]
to_a = ...
check("13.2", to_a)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
to_a = 600 + 500 * 600 / (600 + 200 + 1_200)
check("13.2", to_a)

# %% [markdown]
# ### Exercise 13.3 (medium)
#
# Harmonise `small` with Germany as the benchmark. What is the flow from Poland to Sweden?

# %% tags=["exercise"]
poland_to_sweden = ...
check("13.3", poland_to_sweden)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
german = mk.europe.harmonise(small, benchmark="DE").flows
german = german.set_index(["origin", "destination"])
poland_to_sweden = german.loc[("PL", "SE"), "flow"]
check("13.3", poland_to_sweden)

# %% [markdown] tags=["example:europe"]
# ### Exercise 13.4 (medium)
#
# Suppose that Sweden's register had missed a further fifth of its immigrants. In a copy of
# `flows`, multiply `received` by 0.8 wherever the destination is "SE", and harmonise again. What
# is the new total of `flow`, divided by the old? Guess first, and then try the same fault in
# Denmark's register instead.

# %% tags=["exercise", "example:europe"]
ratio = ...
check("13.4", ratio)

# %% jupyter={"source_hidden": true} tags=["solution", "example:europe"]
# A solution
faulty = flows.copy()
faulty.loc[faulty["destination"] == "SE", "received"] *= 0.8

again = mk.europe.harmonise(faulty, benchmark="SE")
ratio = again.flows["flow"].sum() / harmonised.flows["flow"].sum()
check("13.4", ratio)

# %% [markdown] tags=["example:europe"]
# ### Exercise 13.5 (hard)
#
# Suppose that Germany had tightened its definition in 2006, so that from that year on it reported
# half as many arrivals. Make that change in a copy of `flows`, and harmonise all the years
# together. What is harmonised immigration to Germany in 2002, divided by the same figure in
# `harmonised`? Nothing changed in that year, so a perfect method would give 1.

# %% tags=["exercise", "example:europe"]
ratio = ...
check("13.5", ratio)

# %% jupyter={"source_hidden": true} tags=["solution", "example:europe"]
# A solution
changed = flows.copy()
later = (changed["destination"] == "DE") & (changed["year"] >= 2006)
changed.loc[later, "received"] *= 0.5

cells = "destination == 'DE' and year == 2002"
new = mk.europe.harmonise(changed, benchmark="SE").flows.query(cells)
ratio = new["flow"].sum() / harmonised.flows.query(cells)["flow"].sum()
check("13.5", ratio)

# %% [markdown]
# ### Exercise 13.6 (written)
#
# A draft press release says: "After harmonisation, the sending and receiving countries agree on
# every country's totals, so we now know the true level of migration within Europe." Write a short
# comment. What does the agreement show, and what should the release say instead?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The agreement shows nothing about the level, because the factors were chosen to make those totals
# agree. They would agree just as well if every flow were doubled. The level comes wholly from
# taking one country's count of immigrants as right, and any migrants whom it misses are missed
# everywhere. The two reports of a single flow can still be far apart, and some flows were reported
# by nobody.
#
# We could say: "These estimates show migration within Europe as it would be counted if every
# country measured it as Sweden measures immigration." We should give the total under one or two
# other credible benchmarks, mark the imputed flows, and say that the figures have no intervals.
#
# </details>

# %% [markdown]
# [Chapter 14](14_imem.ipynb) corrects and completes the reports in one model, with intervals.
