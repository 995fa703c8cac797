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
# No chapter comes before this one. You need to be able to read a few lines of pandas, and the
# [primer](primer.md) goes over the pandas and the statistics that the book assumes. The material
# follows Raymer, Abel, Disney and Wiśniowski (2011, sections 2–3) and Disney (2015, chapter 3).
# In chapters 1 to 5, "the paper" means the first of these.
#
# Each chapter is a notebook, in which text alternates with short pieces of code. In JupyterLab,
# run the pieces in order with Shift+Enter. The first one loads the tools. `mk` is migkit, the
# package that comes with this book, `check` marks your answers to the exercises, and `say` writes
# those sentences that quote a result.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# Some code is folded away, because it only prepares data or draws a chart. It must be run, but
# you need not read it, and the PDF leaves it out. Here the folded code sets one name, `year`, to
# the latest year of the survey.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
year = mk.datasets.load("survey_contacts")["year"].max()

# %% [markdown]
# ## Who is a migrant?
#
# The recommendation of the United Nations (1998), as Disney cites it, sets two tests for a
# **long-term migrant**:
#
# 1. The person changes their country of *usual residence*, the place where they normally sleep.
# 2. The change lasts *twelve months or more*.
#
# Citizenship and motive play no part. A citizen who comes home after years abroad is an
# immigrant, and a foreign fruit picker who stays four months is not.
#
# A **flow** is the number of migrants who move in a period, usually a year. Imagine an observer
# who sees every journey and knows how long each stay will last. The number that observer would
# report is the **true flow**. Nobody has it. Each real source gives a distorted view of it, and
# this book is about working back from those views.
#
# ### Events and transitions
#
# Sources differ even in what kind of thing they count.
#
# - A border survey counts **events**: moves, as they happen. So does a population register, the
#   official list of residents that some countries keep.
# - A census asks where you lived a year ago, and so counts **transitions**: people who are
#   somewhere else now, whatever they did in between.
#
# To see how much that matters, we follow four made-up people, quarter by quarter. How many of
# them immigrated in the shaded year? Decide before you read on.

# %% [markdown] tags=["figure-timelines"]
# **Four made-up people, and the quarters that they spent in the country**
#
# ![Timelines over quarters 0 to 8, with quarters 1 to 4 shaded as the year to count. The settler arrives in quarter 1 and stays. The seasonal worker is present in quarters 1 and 5 only. The student is present in quarters 3 and 4. The late arrival comes in quarter 4 and stays.](figures/01_timelines.svg)

# %% [markdown]
# We can write [the picture above](#figure-timelines) as a table, with 1 for each quarter lived in
# the country. Throughout the book, `mk.charts.table` shows a table with a title above it and its
# source below.

# %%
people = {
    "Settler": [0, 1, 1, 1, 1, 1, 1, 1, 1],
    "Seasonal worker": [0, 1, 0, 0, 0, 1, 0, 0, 0],
    "Short-course student": [0, 0, 0, 1, 1, 0, 0, 0, 0],
    "Late arrival": [0, 0, 0, 0, 1, 1, 1, 1, 1],
}
quarters = pd.DataFrame(people).T  # .T swaps the rows and the columns
made_up = "Made-up example"
mk.charts.table(quarters, "In the country (1) or not (0), by quarter", source=made_up)

# %% [markdown]
# An *event* is a step from 0 to 1. To find those steps, we subtract each quarter from the next
# with `diff`, and look for a difference of 1 in quarters 1 to 4.

# %%
steps = quarters.diff(axis="columns")
arrived = steps[[1, 2, 3, 4]] == 1
mk.charts.table(arrived, "Did the person arrive in this quarter?", source=made_up)

# %% [markdown]
# Each row has one "yes", so there are four events. A *transition* looks only at the two ends of
# the year: abroad in quarter 0, and here in quarter 4. When pandas adds things up, it takes a yes
# as 1 and a no as 0.

# %%
counted = pd.DataFrame()
counted["events"] = arrived.sum(axis="columns")  # add along each row
counted["transitions"] = (quarters[0] == 0) & (quarters[4] == 1)  # & means "and"
mk.charts.table(counted.astype(int), "Events and transitions", source=made_up)

# %% [markdown]
# The census misses the seasonal worker, who came and went between its two dates. Lastly, a
# *long-term* move is an arrival that begins four unbroken quarters in the country. The loop tries
# each quarter in turn, and `+=` adds 1 to the count of anyone who arrived then and stayed.

# %%
counted["long-term moves"] = 0
for quarter in [1, 2, 3, 4]:
    next_four = quarters[[quarter, quarter + 1, quarter + 2, quarter + 3]]
    stayed = next_four.sum(axis="columns") == 4
    counted["long-term moves"] += arrived[quarter] & stayed

totals = counted.sum().rename("immigrants")
mk.charts.table(totals, "Three counts of one year's immigration", source=made_up)

# %% [markdown]
# Only the settler and the late arrival are long-term migrants. So the same four people give four,
# three or two immigrants, and nobody has made a mistake. Before you compare two figures, ask what
# each one counts.
#
# Notice too that the late arrival's status cannot be known until a year after the move. A timely
# figure has to rest on what people intend, or on a prediction of what they will do.
#
# ## From a survey to long-term migration
#
# In the 2000s, which this part of the book covers, the UK's Office for National Statistics (ONS)
# relied on the **International Passenger Survey**. Interviewers stopped a sample of travellers
# at ports and airports, and asked how long they meant to stay. That found about nine tenths of
# the flow.
#
# But people change their plans, and some kinds of migrant seldom meet an interviewer. Four
# adjustments supplied the rest:
#
# $$
# L = S + V - M + A + N
# $$
#
# **The parts of long-term migration**
#
# | Symbol | Part | What it is, and why it is needed |
# |---|---|---|
# | $L$ | Long-term migration | The published estimate |
# | $S$ | Survey estimate | People who said that they would stay a year |
# | $V$ | Visitor switchers | They meant to leave sooner, but stayed. They are not in $S$, so we add them |
# | $M$ | Migrant switchers | They meant to stay, but left. They are already in $S$, so we subtract them |
# | $A$ | Asylum seekers | Seldom interviewed, so taken from Home Office records |
# | $N$ | Northern Ireland | Taken from health-card records. The real series did so from 2008, and our example does in every year |
#
# When a part comes from another source, as $N$ does, the survey's own figure for it must be left
# out of $S$, or those people would be counted twice. Until 2007 the real series treated moves to
# and from the Republic of Ireland in that way, taking them from Irish statistics. Our formula
# has no separate term for them.

# %% [markdown] tags=["example:long_term_parts"]
# The interviews themselves are not public, so we use a **simulated** survey of the same size: we
# invented the true flows, and had the computer draw a random sample from them. That has one great
# advantage. We know the true flows, and can see how far each method is from them. The line under
# every chart and table says which kind of data it shows.

# %% [markdown]
# `mk.datasets.load` fetches a data set by its name, and `mk.survey.long_term` applies the formula
# to each year.

# %%
parts = mk.datasets.load("long_term_parts").set_index("year")
long_term = mk.survey.long_term(parts)
mk.charts.table(long_term.tail(5), "Long-term immigration and its parts (people)")

# %% jupyter={"source_hidden": true}
say(
    "Migrant switchers are shown with a minus sign, so each row adds up to its last column. "
    f"In {long_term.index[-1]} the survey supplies "
    f"{long_term['survey'].iloc[-1] / long_term['long_term'].iloc[-1]:.0%} of the total. Its "
    "weaknesses therefore matter most, and we turn to them now."
)

# %% [markdown]
# ## How precise is a survey estimate?
#
# Each migrant interviewed is a **contact**. If the interviewers at a port stop one traveller in
# 150, each contact there stands for 150 migrants. That number is the contact's **weight**.
# Weights differ, because some ports and times of day are sampled more thinly than others.
#
# The estimate for any group of people is the sum of its contacts' weights. Write $w_c$ for the
# weight of contact $c$, and $\sum_c$ for "add up over the group's contacts". Then the estimate
# $n$ is
#
# $$
# n = \sum_c w_c .
# $$
#
# Had the interviewers happened to stop other travellers, $n$ would have come out differently. Its
# **standard error**, $\mathrm{se}(n)$, is the typical size of that difference from the truth. If
# travellers are picked independently of each other, each with a small chance, it is

# %% [markdown] tags=["equation-se"]
# $$
# \mathrm{se}(n) = \sqrt{\sum_c w_c^2} .
# $$

# %% [markdown]
# Why the squares? Each contact might easily have been missed, which would have moved the estimate
# by that person's whole weight. Independent errors partly cancel, and the rule for combining them
# is to add their squares. That sum is the **variance**, and the standard error is its square
# root.
#
# Two more figures follow from the standard error:
#
# - The **95% interval** runs from $n - 1.96\,\mathrm{se}(n)$ to $n + 1.96\,\mathrm{se}(n)$. An
#   estimate with a normal, bell-shaped error is within 1.96 standard errors of the truth in 95
#   surveys out of 100.
# - The **relative standard error** is $\mathrm{se}(n)/n$, the error as a share of the estimate.
#   ONS treated an estimate as unreliable when that was **above 25%**.
#
# ### Five contacts by hand
#
# Suppose that the interviewers met five Norwegians. We list their weights, and square each one.

# %%
five = pd.DataFrame({"country": "Norway", "weight": [120, 80, 310, 150, 140]})
five["weight squared"] = five["weight"] ** 2
mk.charts.table(five, "Five contacts", source=made_up)

# %% [markdown]
# The contact with a weight of 310 has a larger square than the other four together, so that one
# interview brings most of the uncertainty. Now we add up each column, and apply
# [the formula for the standard error](#equation-se).

# %%
count = five["weight"].sum()
se = np.sqrt(five["weight squared"].sum())

by_hand = pd.DataFrame({"count": [count], "se": [se]})
by_hand["relative error, %"] = 100 * se / count
by_hand["lower"] = count - 1.96 * se
by_hand["upper"] = count + 1.96 * se
mk.charts.table(by_hand, "The estimate and its 95% interval", source=made_up)

# %% [markdown]
# The estimate is 800 migrants, with a standard error of 399. That is a relative error of 50%,
# twice the limit, and the interval runs from almost nobody to nearly 1,600. "800 migrants"
# sounds like a lot of evidence, but it is five conversations.
#
# `mk.survey.estimate` does these sums for every group in the column named by `by`.

# %%
norway = mk.survey.estimate(five, by="country")
decimals = {"relative_se": 2}  # show this column to two decimal places
mk.charts.table(norway, "The same estimate from migkit", decimals, source=made_up)

# %% [markdown]
# The figures agree. `relative_se` is a fraction, so 0.50 means 50%, and `reliable` says whether
# it passes the 25% rule. Every interval in this book comes as `lower`, `median` and `upper`. The
# median is the middle value, which here is the estimate itself.
#
# ### How many contacts are enough?
#
# Suppose that a group has $k$ contacts, all with the same weight $w$. The estimate is $kw$, and
# its standard error is $\sqrt{k w^2} = w\sqrt{k}$. When we divide one by the other, the weight
# cancels:
#
# $$
# \text{relative standard error} = \frac{w\sqrt{k}}{kw} = \frac{1}{\sqrt{k}} .
# $$
#
# So precision depends on the number of interviews, and not on the number of migrants that they
# stand for. Since $1/\sqrt{16}$ is 0.25, the 25% rule asks for 16 contacts at the very least.
# Unequal weights ask for more.
#
# Interviewing in shifts also raises the number needed, because one shift meets the passengers of
# only a few flights. People on one flight are alike, so ten of them tell you less than ten
# people picked from ten flights. This is called *clustering*, and the factor by which it
# multiplies the variance is the **design effect**. A design effect of 2 doubles the variance,
# and so multiplies the standard error by $\sqrt{2}$, or about 1.4. Some authors include the
# effect of unequal weights in it, but our formula already allows for those.
#
# ### A published estimate
#
# Published estimates often come with only a relative error. For 2007, Raymer, Abel, Disney and
# Wiśniowski (2011) quote 3.8% on 527,000 immigrants and 4.3% on 318,000 emigrants. Now 3.8% of
# 527,000 is a standard error of about 20,000, and the interval reaches 1.96 times that each way.
# `mk.survey.interval` does the arithmetic.

# %%
immigration = mk.survey.interval(527_000, relative_se=0.038)
emigration = mk.survey.interval(318_000, relative_se=0.043)

published = pd.DataFrame({"Immigration": immigration, "Emigration": emigration}).T
published["in the paper"] = ["488 to 566 thousand", "291 to 345 thousand"]
paper = "Published data: Raymer, Abel, Disney and Wiśniowski (2011)"
mk.charts.table(published, "95% intervals, 2007", source=paper)

# %% [markdown]
# Our intervals round to the paper's. This is the answer to the minister's first question, and it
# passes the 25% rule with ease. Yet even the national total is uncertain by almost 40,000 either
# way.
#
# ### The whole survey
#
# Now we take a whole survey, and keep its latest year. It has one row for each contact.

# %%
contacts = mk.datasets.load("survey_contacts")
latest = contacts[contacts["year"] == year]
mk.charts.table(latest.head(5), f"The first five contacts of {year}")

# %% [markdown]
# Each row describes one person, and ends with the number of migrants that the person stands for.

# %% [markdown] tags=["example:survey_contacts"]
# The column `country` is the person's country of citizenship. The column `citizenship` gathers
# those countries into the groups that Eurostat, the EU's statistical office, asked for. Three of
# the groups divide the rest of the world by how developed it is. Their codes recur in the next
# chapters.
#
# **Eurostat's citizenship groups**
#
# | Code | Citizens of |
# |---|---|
# | CC3_07 | The three countries that were candidates for the EU in 2007: Turkey, Croatia and Macedonia |
# | EFTA | The European Free Trade Association, such as Norway and Switzerland |
# | EU27 | The other countries of the EU |
# | HDC | Other countries of high development, such as Australia |
# | MDC | Countries of medium development, such as India |
# | LDC | Countries of low development, such as Nigeria |
# | UK | The UK itself |

# %% [markdown]
# The call that we used for five contacts works just as well for thousands.

# %%
by_group = mk.survey.estimate(latest, by="citizenship")
mk.charts.table(by_group, f"Immigration by citizenship group, {year}", decimals)

# %% jupyter={"source_hidden": true} tags=["prose"]
weakest = by_group["relative_se"].idxmax()
say(
    "Compare the columns contacts and relative_se: the fewer the interviews, the larger the "
    f"relative error. {by_group['reliable'].sum()} of the {len(by_group)} groups pass the 25% "
    f"rule. The weakest, {weakest}, rests on {by_group.loc[weakest, 'contacts']} contacts."
)

# %% [markdown]
# Eurostat wanted each group by age and sex too, and welcomed figures for single countries. Each
# such way of dividing people is a **dimension** of the table, and each combination, such as
# Norwegian women aged 20–24, is a **cell**. Every extra dimension spreads the same contacts over
# more cells.
#
# `def` gives a name to some lines of code, so that we can use them again, and `return` says what
# they hand back. The function below makes the table for any list of dimensions, and sums up its
# quality in four figures. The mean of a column of yes and no is the share that are yes.


# %%
def quality(dimensions):
    cells = mk.survey.estimate(latest, by=dimensions)
    return {
        "cells": len(cells),
        "median contacts": cells["contacts"].median(),
        "empty, %": 100 * (cells["contacts"] == 0).mean(),
        "reliable, %": 100 * cells["reliable"].mean(),
    }


# %% [markdown]
# We try it on five tables, from the coarsest to the finest. Given a data set as its `source`, a
# table takes its source line from that.

# %%
layouts = {
    "sex": quality(["sex"]),
    "age": quality(["age"]),
    "country": quality(["country"]),
    "citizenship × age × sex": quality(["citizenship", "age", "sex"]),
    "country × age × sex": quality(["country", "age", "sex"]),
}
shrinking = pd.DataFrame(layouts).T
mk.charts.table(shrinking, f"The contacts of {year}, cut ever finer", source=contacts)

# %% [markdown]
# Read down the last two columns, and see reliable cells give way to empty ones. An empty cell
# does not mean that nobody came, only that nobody was interviewed.

# %% [markdown] tags=["example:survey_contacts"]
# The minister's second question needs two cells of the finest table. We pick out their contacts.

# %% tags=["example:survey_contacts"]
norwegian = latest["country"] == "Norway"
female = latest["sex"] == "female"
twenties = latest["age"].isin(["20-24", "25-29"])

asked = mk.survey.estimate(latest[norwegian & female & twenties], by="year")
mk.charts.table(asked, "Norwegian women aged 20–29", decimals)

# %% [markdown] tags=["example:survey_contacts"]
# The survey does give a number, but it rests on five interviews and fails the 25% rule by far.
# Its interval would reach below zero, so migkit cuts it off there.
#
# To tell the minister's two answers apart, then, look at the contacts and the interval behind
# each.

# %% [markdown]
# ## Try it: how big must the sample be?
#
# The control draws a new survey from the simulated true flows. The dots are the survey's
# estimates by age, and the dashed line is the truth. Start with India, then try Norway, and see
# how many contacts a year it takes before the dots settle on the line. "Another sample" shows how
# different the survey could have been by luck alone.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
truth = mk.datasets.load("survey_truth")
true_latest = truth[truth["year"] == truth["year"].max()]
surveys = {}  # each is drawn once, and serves every country


def sample_of(size, country, sample):
    if (size, sample) not in surveys:
        surveys[size, sample] = mk.datasets.simulate_survey(true_latest, size, seed=sample)
    drawn = surveys[size, sample]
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
# India's shape is clear with 3,000 contacts a year, while Norway's is still rough with 30,000.
# The error falls with the square root of the sample, so halving it takes four times the
# interviews. No affordable survey will measure Norway by age. That is the case for the methods in
# the next chapters.
#
# ### A test that needs no standard errors
#
# Even the split by sex, with only two categories, comes apart when the group is small. The next
# chart shows the share of men in each year, for the largest group and the smallest.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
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
# MDC's line is nearly level, and EFTA's leaps about. In the simulation each group's true share of
# men never changes, so every movement here is **noise**: error that comes from the luck of the
# sample. The real survey had the same fault. The paper found the share of men among EFTA citizens
# swinging between about 10% and 85%.

# %% [markdown]
# This gives a test that needs no standard errors, and it is the one that the paper relies on.
# Patterns by age and sex change slowly, above all in a large, established flow. So plot a pattern
# for several years, and distrust any level of detail at which it jumps about.
#
# ## When the standard error misleads
#
# A standard error measures the luck of the draw and nothing else. Suppose that interviewers never
# visit the regional airports, and so have no chance of meeting a third of the migrants from the
# EU. We can do that to the simulation. We take its true flows, remove that third, and draw a
# survey from the people who are left. The `seed` fixes the random draw, so that you get the same
# sample as we did.

# %%
truth = mk.datasets.load("survey_truth")
from_eu = truth["citizenship"] == "EU27"

reachable = truth.copy()
# In the EU rows only, multiply the count by the two thirds who can be met.
reachable.loc[from_eu, "count"] *= 2 / 3
flawed = mk.datasets.simulate_survey(reachable, seed=1)

# %% [markdown]
# Now we estimate EU immigration in each year from this flawed survey, and draw it with the truth.

# %% tags=["figure-flawed"]
flawed_eu = mk.survey.estimate(flawed[flawed["citizenship"] == "EU27"], by="year")
true_eu = truth[from_eu].groupby("year")["count"].sum()

mk.charts.lines(
    {"Survey, with 95% interval": flawed_eu, "Truth": true_eu},
    title="EU27 immigration from a survey that misses some airports",
    unit="Immigrants",
    dashed=["Truth"],
)

# %% jupyter={"source_hidden": true}
say(
    "The shaded band is the 95% interval. It is narrow, and it lies well below the truth. "
    f"{flawed_eu['reliable'].sum()} of these {len(flawed_eu)} estimates pass the 25% rule, yet "
    f"{true_eu.between(flawed_eu['lower'], flawed_eu['upper']).sum()} of the intervals hold the "
    "truth. A bigger sample would only narrow the band around the wrong line."
)

# %% [markdown]
# ### Four questions for any source
#
# Sampling error is only one of four ways to miss the true flow. Disney (2015) asks four questions
# of each source.
#
# **Four criteria for a source of migration figures**
#
# | Criterion | The question | A fault of this kind |
# |---|---|---|
# | **Definition** | Are the people it counts migrants in the UN's sense? | It counts people who stay for three months |
# | **Coverage** | Which migrants could it never include? | It holds only students |
# | **Bias** | Does the way it is collected push the count up or down? | People should register, but many never do |
# | **Accuracy** | How much random error is there in what it sets out to count? | It rests on five interviews |
#
# The survey in [the chart above](#figure-flawed) has good accuracy and poor coverage. Only
# accuracy shows up in a standard error. The other three you must judge from how the source is
# made.
#
# The same questions apply to **administrative sources**, which are records kept to run a service
# and not to count migrants. In the UK these include new National Insurance numbers, which people
# need in order to work, universities' lists of students (known as HESA, after the agency that
# gathers them), and the registrations of new arrivals with a doctor (marked "Flag 4" in the
# patient register). Here is an assessment of some sources. Its ratings are model-labelled, which
# means that a language model assigned them from Disney's text. The column `reason` of `ratings`
# explains each one, and on screen you can hover over a cell to read it.

# %%
ratings = mk.datasets.load("source_assessment")
mk.charts.assessment(ratings)

# %% [markdown] tags=["example:source_assessment"]
# No row is good throughout. The survey has the right definition. Its accuracy is poor because, as
# we saw, only its large totals rest on enough contacts. The administrative sources are mostly the
# reverse: they count everyone on their lists, but those are not quite the people whom we want.
# That is why it pays to combine them.
#
# An assessment is a judgement, so it is yours to edit. `assess` changes a rating, and keeps your
# reason with it. Suppose that your survey does miss the regional airports.

# %% tags=["example:source_assessment"]
new_rating = ("poor", "Misses regional airports")
mine = mk.survey.assess(ratings, "Passenger survey", coverage=new_rating)

# %% [markdown] tags=["example:source_assessment"]
# The same function adds a source, if you give it a new name and all four ratings.

# %% tags=["example:source_assessment"]
mine = mk.survey.assess(
    mine,
    "Work visas",
    definition=("fair", "A visa's length is not the length of the stay"),
    coverage=("poor", "Only workers who need a visa"),
    bias=("fair", "Some visas are never used"),
    accuracy=("good", "A full count"),
)
mk.charts.assessment(mine, "The assessment, with a rating changed and a source added")

# %% [markdown] tags=["example:source_assessment"]
# The survey's coverage is now poor, and work visas have a row of their own.

# %% [markdown]
# ### Where we depart from the sources
#
# - The papers quote standard errors without a formula, so ours is a **reconstruction**: this
#   book's word for a step that a source names but does not spell out. The real survey interviewed
#   in shifts, which makes errors larger: its 3.8% in 2007 came from about 4,450 contacts in both
#   directions. If they divide as the flows do, about 2,800 were immigrants, which with equal
#   weights and independent picks would give about 2%. Our simulation has no clustering, so it is
#   more precise than the real survey was. Pass `design_effect` to `estimate` to allow for it.
# - Disney gives his ratings as colours, which our copy of the thesis lacks. Ours are
#   model-labelled: a language model assigned them from his text.
# - With very few contacts the normal interval is rough, and we cut it off at zero.
#
# ## Recap
#
# - A long-term migrant changes their country of usual residence for a year or more. Events,
#   transitions and long-term moves are three different counts of the same people.
# - A survey estimate is a sum of weights. Its precision depends on the number of contacts behind
#   it, and 16 is the very least that can pass the 25% rule.
# - The finer you cut a table, the more of its cells are unreliable or empty.
# - A standard error measures only the luck of the sample. Ask also about a source's definition,
#   coverage and bias.
#
# Use `mk.survey.estimate` on every survey table before you publish it. Cells that pass can go out
# with their intervals. The next four chapters are about the cells that fail.
#
# ## Exercises
#
# Replace the three dots with your answer, or with code that works it out, and run the cell. The
# check tells you what went wrong, if anything did. A worked solution follows each exercise, and
# on screen it is folded away.
#
# ### Exercise 1.1 (easy)
#
# An estimate of 40,000 has a relative standard error of 12%. What is the upper end of its 95%
# interval?

# %% tags=["exercise"]
upper = ...
check("1.1", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
standard_error = 0.12 * 40_000
upper = 40_000 + 1.96 * standard_error
check("1.1", upper)

# %% [markdown]
# ### Exercise 1.2 (easy)
#
# A survey finds 300,000 immigrants. There are also 25,000 visitor switchers, 15,000 migrant
# switchers, 20,000 asylum seekers and 8,000 immigrants to Northern Ireland. What is long-term
# immigration?

# %% tags=["exercise"]
total = ...
check("1.2", total)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
total = 300_000 + 25_000 - 15_000 + 20_000 + 8_000
check("1.2", total)

# %% [markdown] tags=["example:survey_contacts"]
# ### Exercise 1.3 (medium)
#
# Using `latest`, how many single countries have a reliable total if clustered interviews double
# the variance? `mk.survey.estimate` takes an argument named `design_effect`.

# %% tags=["exercise", "example:survey_contacts"]
reliable_countries = ...
check("1.3", reliable_countries)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey_contacts"]
# A solution
by_country = mk.survey.estimate(latest, by="country", design_effect=2)
reliable_countries = by_country["reliable"].sum()
check("1.3", reliable_countries)

# %% [markdown]
# ### Exercise 1.4 (hard)
#
# A group makes up 0.4% of all immigrants. With equal weights and a design effect of 2, how many
# contacts a year must the whole survey make for that group's total to just meet the 25% rule?
# Start with the number of contacts that the group itself needs.

# %% tags=["exercise"]
needed = ...
check("1.4", needed)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
# The relative error is sqrt(design effect / k) for a group with k contacts.
in_group = 2 / 0.25**2
needed = in_group / 0.004
check("1.4", needed)

# %% [markdown] tags=["example:survey_contacts"]
# ### Exercise 1.5 (medium)
#
# Break the survey. To save money, the office stops interviewing at the ports that it samples most
# thinly, and so loses every contact in `latest` with a weight above 400. It leaves the other
# weights as they are. What is the upper end of the new 95% interval for EU27 citizens? Compare it
# with their interval in `by_group`.

# %% tags=["exercise", "example:survey_contacts"]
new_upper = ...
check("1.5", new_upper)

# %% jupyter={"source_hidden": true} tags=["solution", "example:survey_contacts"]
# A solution
kept = latest[latest["weight"] <= 400]
cheaper = mk.survey.estimate(kept, by="citizenship")
new_upper = cheaper.loc["EU27", "upper"]
check("1.5", new_upper)

# %% [markdown]
# ### Exercise 1.6 (written)
#
# The minister has seen the figure of 800 Norwegians that we worked out from five contacts. Last
# year's figure was 400, from three contacts, and she wants to announce that immigration from
# Norway has doubled. Write her a reply of four or five sentences. Say what the survey can and
# cannot support, and what you could offer instead.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I advise against the announcement. This year's figure rests on five
# interviews, and anything from almost nobody to about 1,600 people is consistent with them. Last
# year's 400 lies well inside that range and is itself still less certain, so the whole rise could
# be the luck of meeting two more travellers. Both figures fail our rule that the standard error
# be no more than a quarter of the estimate. I can give you a sound figure for a larger group of
# countries or for several years together, and can check whether a full count, such as new
# National Insurance numbers, shows a rise, although it does not count quite the same people.
#
# A good answer gives the number of contacts or the interval, does not claim that there was *no*
# rise, and offers something that the data can support.
#
# </details>

# %% [markdown]
# Next, [chapter 2](02_pooling.ipynb) gets more contacts for nothing, by borrowing them from
# neighbouring years.
