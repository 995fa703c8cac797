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
# # Counting migrants
#
# A minister asks how many people moved to the country last year, and then how many of them were
# Norwegian women in their twenties. The same survey answers both questions. One answer is sound
# and the other is close to a guess. How do you tell which is which?
#
# After this chapter you can:
#
# - say exactly what a count of migrants counts;
# - assemble long-term migration from a survey and its adjustments;
# - give a survey estimate a standard error and an interval, and judge whether to publish it;
# - rate any source against four criteria.
#
# No chapter comes before this one. You need to be able to read a few lines of pandas. The material
# follows Raymer, Abel, Disney and Wiśniowski (2011, sections 2–3) and Disney (2015, chapter 3).

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# ## Who is a migrant?
#
# The United Nations' recommendation of 1998, as Disney cites it, sets two tests for a **long-term
# migrant**. The person changes their country of *usual residence*, the place where they normally
# sleep. And the change lasts *twelve months or more*. Citizenship and motive play no part: a
# returning citizen is an immigrant, and a fruit picker who stays four months is not.
#
# Imagine an observer who sees every journey and knows how long each stay will last. The number
# that observer would report is the **true flow**. Nobody has it. Each real source gives a
# distorted view of it, and this book is about working back from those views.
#
# ### Events and transitions
#
# Sources differ even in what kind of thing they count. A border survey or a register counts
# **events**: moves, as they happen. A census asks where you lived a year ago, and so counts
# **transitions**: people who are somewhere else now. Here are four made-up people over two years,
# with 1 for each quarter lived in the country.

# %%
quarters = pd.DataFrame.from_dict(
    {
        "Settler": [0, 1, 1, 1, 1, 1, 1, 1, 1],
        "Seasonal worker": [0, 1, 0, 0, 0, 1, 0, 0, 0],
        "Short-course student": [0, 0, 0, 1, 1, 0, 0, 0, 0],
        "Late arrival": [0, 0, 0, 0, 1, 1, 1, 1, 1],
    },
    orient="index",
).rename_axis(index="person", columns="quarter")
mk.charts.table(quarters, "In the country (1) or abroad (0)", source="Made-up example")

# %% [markdown]
# Take the year made of quarters 1 to 4. An *event* is a step from 0 to 1. A *transition* compares
# quarter 4 with quarter 0. A *long-term* move is an event that begins four quarters in the
# country.

# %%
here = quarters.to_numpy()
arrives = np.diff(here[:, :5]) == 1
stays_a_year = np.column_stack([here[:, q : q + 4].all(axis=1) for q in range(1, 5)])

counted = pd.DataFrame(index=quarters.index)
counted["events"] = arrives.sum(axis=1)
counted["transitions"] = (here[:, 4] > here[:, 0]).astype(int)
counted["long-term moves"] = (arrives & stays_a_year).sum(axis=1)
counted.loc["Total"] = counted.sum()
mk.charts.table(counted, "Three counts of one year's immigration", source="Made-up example")

# %% [markdown]
# The same four people give four, three or two immigrants, and nobody has made a mistake. Notice
# too that the late arrival's status cannot be known until a year after the move. A timely figure
# has to rest on intentions or on a prediction.
#
# ## From a survey to long-term migration
#
# In the period this part of the book covers, the UK's Office for National Statistics (ONS) relied
# on the **International Passenger Survey**. Interviewers stopped a sample of travellers at ports
# and asked how long they meant to stay. That found about nine tenths of the flow. Four adjustments
# supplied the rest:
#
# $$
# L = S + V - M + A + N
# $$
#
# | Symbol | Part | Why it is needed |
# |---|---|---|
# | $L$ | Long-term migration | The published estimate |
# | $S$ | Survey estimate | People who said they would stay a year |
# | $V$ | Visitor switchers | Meant to leave sooner, but stayed |
# | $M$ | Migrant switchers | Meant to stay, but left; already in $S$, so subtracted |
# | $A$ | Asylum seekers | Seldom interviewed; taken from Home Office records |
# | $N$ | Northern Ireland | From 2008, taken from health-card records instead |
#
# When a part comes from another source, as $N$ does, the survey's own figure for it must be left
# out of $S$. The same went for moves to and from the Republic of Ireland, which came from Irish
# statistics until 2007.

# %% [markdown] tags=["example:long_term_parts"]
# The interviews themselves are not public, so we use a **simulated** survey of the same size. That
# has one great advantage: we know its true flows, and can see how far each method is from them.
# The line under every chart and table says which kind of data it shows.

# %%
parts = mk.datasets.load("long_term_parts").set_index("year")
long_term = mk.survey.long_term(parts)
mk.charts.table(long_term.tail(5), "Long-term immigration and its parts (people)")

# %%
say(
    f"In {long_term.index[-1]} the survey supplies "
    f"{long_term['survey'].iloc[-1] / long_term['long_term'].iloc[-1]:.0%} of the total. Its "
    "weaknesses therefore matter most, and we turn to them now."
)

# %% [markdown]
# ## How precise is a survey estimate?
#
# Each migrant interviewed is a **contact**. Contact $c$ carries a **weight** $w_c$: the number of
# migrants that person stands for. The estimate $n$ for any group is the sum of its contacts'
# weights. If travellers are picked independently, each with a small chance, its **standard error**
# is
#
# $$
# \mathrm{se}(n) = \sqrt{\sum_c w_c^2}, \qquad n = \sum_c w_c .
# $$
#
# A 95% interval is $n \pm 1.96\,\mathrm{se}(n)$. The **relative standard error** is
# $\mathrm{se}(n)/n$, and ONS treated an estimate as unreliable when that was **above 25%**.
#
# Try it on a group with five contacts.

# %%
weights = np.array([120, 80, 310, 150, 140])
count, se = weights.sum(), np.sqrt((weights**2).sum())
print(f"{count} migrants, standard error {se:.0f}, which is {se / count:.0%} of the estimate")

# %% [markdown]
# `mk.survey.estimate` does the same for every cell of a table.

# %%
five = pd.DataFrame({"country": "Norway", "weight": weights})
mk.charts.table(
    mk.survey.estimate(five, by="country"),
    "The same estimate from migkit",
    {"relative_se": 2},
    source="Made-up example",
)

# %% [markdown]
# "800 migrants" sounds like a lot of evidence, but it is five conversations. With $k$ equal weights
# the formula gives a relative error of $1/\sqrt{k}$, so the 25% rule asks for 16 contacts at the
# very least. Unequal weights ask for more. So does interviewing in shifts, since people on one
# flight are alike. The factor by which such clustering multiplies the variance is the **design
# effect**. Some authors include the effect of unequal weights in it; the formula above already
# allows for those.
#
# Published estimates often come with only a relative error. For 2007, Raymer and others quote 3.8%
# on 527,000 immigrants and 4.3% on 318,000 emigrants.

# %%
published = pd.DataFrame(
    {
        "Immigration": mk.survey.interval(527_000, relative_se=0.038),
        "Emigration": mk.survey.interval(318_000, relative_se=0.043),
    }
).T
published["in the paper"] = ["488 to 566 thousand", "291 to 345 thousand"]
mk.charts.table(published, "95% intervals, 2007", source="Published data: Raymer and others (2011)")

# %% [markdown]
# Ours round to the paper's. Even the national total is uncertain by almost 40,000 either way.
#
# ### The whole survey

# %% [markdown] tags=["example:survey_contacts"]
# Now the full simulated survey, one row for each contact. Its citizenship groups are the ones
# Eurostat, the EU's statistical office, asked for: candidates to join the EU (CC3_07), the European
# Free Trade Association (EFTA), the EU (EU27), other countries of high, medium and low development
# (HDC, MDC, LDC), and the UK's own citizens.

# %%
contacts = mk.datasets.load("survey_contacts")
year = contacts["year"].max()
latest = contacts[contacts["year"] == year]
by_group = mk.survey.estimate(latest, by="citizenship")
mk.charts.table(by_group, f"Immigration by citizenship group, {year}", {"relative_se": 2})

# %%
say(
    f"{by_group['reliable'].sum()} of the {len(by_group)} groups pass the 25% rule. The weakest, "
    f"{by_group['relative_se'].idxmax()}, rests on "
    f"{by_group.loc[by_group['relative_se'].idxmax(), 'contacts']} contacts."
)


# %% [markdown]
# Eurostat wanted each group by age and sex too, and invited single countries. Every extra
# dimension spreads the same contacts over more cells.


# %%
def quality(by):
    cells = mk.survey.estimate(latest, by)
    return {
        "cells": len(cells),
        "median contacts": cells["contacts"].median(),
        "empty, %": 100 * (cells["contacts"] == 0).mean(),
        "reliable, %": 100 * cells["reliable"].mean(),
    }


layouts = [["sex"], ["age"], ["country"], ["citizenship", "age", "sex"], ["country", "age", "sex"]]
shrinking = pd.DataFrame([quality(by) for by in layouts], [" × ".join(by) for by in layouts])
mk.charts.table(shrinking, f"One year's contacts, cut ever finer, {year}", source=contacts)

# %% [markdown] tags=["example:survey_contacts"]
# Read down the last two columns: reliable cells give way to empty ones. An empty cell does not
# mean that nobody came, only that nobody was interviewed.
#
# The minister's second question sits in one of those cells.

# %% tags=["example:survey_contacts"]
asked = latest[(latest["country"] == "Norway") & (latest["sex"] == "female")]
asked = asked[asked["age"].isin(["20-24", "25-29"])]
print(f"Norwegian women aged 20-29: {asked['weight'].sum():,.0f}; contacts: {len(asked)}")

# %% [markdown]
# ## Try it: how big must the sample be?
#
# The control draws a new survey from the simulated true flows. Start with India, then try Norway,
# and see how many contacts a year it takes before the dots settle on the dashed line. "Another
# sample" shows how different the survey could have been by luck alone.

# %%
truth = mk.datasets.load("survey_truth")
true_latest = truth[truth["year"] == truth["year"].max()]


def sample_of(size, country, sample):
    drawn = mk.datasets.simulate_survey(true_latest, contacts=size, seed=sample)
    drawn = drawn[drawn["country"] == country]
    true_ages = true_latest[true_latest["country"] == country].groupby("age")["count"].sum()
    seen = drawn.groupby("age", observed=False)["weight"].sum()
    return {"Survey": seen, "Truth": true_ages}, f"Contacts from {country}: {len(drawn):,}."


mk.widgets.Explorer(
    sample_of,
    {
        "size": mk.widgets.Control(
            "Contacts a year", [300, 1_000, 3_000, 10_000, 30_000, 100_000], start=3_000
        ),
        "country": mk.widgets.Control("Citizenship", ["India", "Germany", "Nigeria", "Norway"]),
        "sample": mk.widgets.Control("Another sample", [1, 2, 3, 4]),
    },
    title="One country's immigrants by age",
    unit="Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown]
# The error falls with the square root of the sample, so halving it takes four times the
# interviews. No affordable survey will measure Norway by age. That is the case for the methods in
# the next chapters.
#
# The split by sex, with only two categories, comes apart in the same way when the group is small.

# %%
by_sex = mk.survey.estimate(contacts, ["citizenship", "year", "sex"])["count"].unstack("sex")
men = (100 * by_sex["male"] / by_sex.sum(axis=1)).unstack("citizenship")
extremes = [by_group["count"].idxmax(), by_group["count"].idxmin()]
mk.charts.lines(
    men[extremes],
    "Men among immigrants in the largest and the smallest group",
    "Per cent",
    limits=(0, 100),
    source=contacts,
)

# %% [markdown] tags=["example:survey_contacts"]
# In the simulation each group's true share of men never changes, so every movement here is noise.
# The real survey behaved alike: Raymer and others found the share of men among EFTA citizens
# swinging between about 10% and 85%.

# %% [markdown]
# This gives a test that needs no standard errors, and it is the one that their paper relies on.
# Patterns by age and sex change slowly, above all in a large, established flow. Plot a pattern for
# several years, and distrust any level of detail at which it jumps about.

# %% [markdown]
# ## When the standard error misleads
#
# A standard error measures the luck of the draw and nothing else. Suppose that interviewers never
# visit the regional airports, and so miss a third of the migrants from the EU. We can do that to
# the simulation.

# %%
true_eu = truth[truth["citizenship"] == "EU27"].groupby("year")["count"].sum()
reachable = truth.assign(count=truth["count"] * np.where(truth["citizenship"] == "EU27", 2 / 3, 1))
flawed = mk.datasets.simulate_survey(reachable, seed=1)
flawed_eu = mk.survey.estimate(flawed, ["citizenship", "year"]).loc["EU27"]
mk.charts.lines(
    {"Survey, with 95% interval": flawed_eu, "Truth": true_eu},
    "EU27 immigration from a survey that misses some airports",
    "Immigrants",
    dashed=["Truth"],
)

# %%
say(
    f"{flawed_eu['reliable'].sum()} of these {len(flawed_eu)} estimates pass the 25% rule, yet "
    f"{true_eu.between(flawed_eu['lower'], flawed_eu['upper']).sum()} of the intervals hold the "
    "truth. A bigger sample would only narrow the band around the wrong line."
)

# %% [markdown]
# ### Four questions for any source
#
# Sampling error is one of four ways to miss the true flow. Disney (2015) asks of each source:
#
# | Criterion | The question |
# |---|---|
# | **Definition** | Are the people it counts migrants in the UN's sense? |
# | **Coverage** | Which migrants could it never include? |
# | **Bias** | Does the way it is collected push the count up or down? |
# | **Accuracy** | How much random error is there in what it sets out to count? |
#
# Here is an assessment of some sources. Hover over a cell for the reason.

# %%
ratings = mk.datasets.load("source_assessment")
mk.charts.assessment(ratings)

# %% [markdown] tags=["example:source_assessment"]
# No row is good throughout. The survey has the right definition and poor accuracy, and the
# administrative sources are mostly the reverse. That is why it pays to combine them.
#
# An assessment is a judgement, so it is yours to edit. `assess` changes a rating or adds a source,
# and keeps your reason with it.

# %% tags=["example:source_assessment"]
mine = mk.survey.assess(ratings, "Passenger survey", coverage=("poor", "Misses regional airports"))
mine = mk.survey.assess(
    mine,
    "Work visas",
    definition=("fair", "A visa's length is not the length of the stay"),
    coverage=("poor", "Only workers who need a visa"),
    bias=("fair", "Some visas are never used"),
    accuracy=("good", "A full count"),
)
mk.charts.assessment(mine, "The assessment, with one rating changed and one source added")

# %% [markdown]
# ### Where we depart from the sources
#
# - The papers quote standard errors without a formula, so ours is a **reconstruction**: this book's
#   word for a step that a source names but does not spell out. The real survey interviewed in
#   shifts, which makes errors larger: its 3.8% in 2007 came from about 4,450 contacts in both
#   directions, which with equal weights and independent picks would give about 2%. Our simulation
#   has no clustering, so it is more precise than the real survey was. Pass `design_effect` to
#   `estimate` to allow for it.
# - Disney gives his ratings as colours, which our copy of the thesis lacks. The ones above are
#   model-labelled: a language model assigned them from his text.
# - With very few contacts the normal interval is rough, and we cut it off at zero.
#
# ## Exercises
#
# Replace the three dots and run the cell. The check tells you what went wrong, if anything did.
#
# ### Exercise 1.1
#
# An estimate of 40,000 has a relative standard error of 12%. What is the upper end of its 95%
# interval?

# %% tags=["exercise"]
upper = ...
check("1.1", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
upper = 40_000 * (1 + 1.96 * 0.12)
check("1.1", upper)

# %% [markdown]
# ### Exercise 1.2
#
# A survey finds 300,000 immigrants. There are also 25,000 visitor switchers, 15,000 migrant
# switchers, 20,000 asylum seekers and 8,000 immigrants to Northern Ireland. What is long-term
# immigration?

# %% tags=["exercise"]
total = ...
check("1.2", total)

# %% jupyter={"source_hidden": true} tags=["solution"]
total = 300_000 + 25_000 - 15_000 + 20_000 + 8_000
check("1.2", total)

# %% [markdown] tags=["example:survey_contacts"]
# ### Exercise 1.3
#
# Using `latest`, how many single countries have a reliable total if clustered interviews double
# the variance?

# %% tags=["exercise", "example:survey_contacts"]
reliable_countries = ...
check("1.3", reliable_countries)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey_contacts"]
reliable_countries = mk.survey.estimate(latest, "country", design_effect=2)["reliable"].sum()
check("1.3", reliable_countries)

# %% [markdown]
# ### Exercise 1.4
#
# A group makes up 0.4% of all immigrants. With equal weights and a design effect of 2, how many
# contacts a year must the whole survey make for that group's total to just meet the 25% rule?

# %% tags=["exercise"]
needed = ...
check("1.4", needed)

# %% jupyter={"source_hidden": true} tags=["solution"]
# The relative error is sqrt(design effect / k) for a group with k contacts.
in_group = 2 / 0.25**2
needed = in_group / 0.004
check("1.4", needed)

# %% [markdown]
# Next, [chapter 2](02_pooling.ipynb) gets more contacts for nothing, by borrowing them from
# neighbouring years.
