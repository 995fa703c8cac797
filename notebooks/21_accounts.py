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
# # Demographic accounts
#
# The last census plus births, deaths and migration gives one population. The patient register,
# which lists everyone who is signed up with a doctor, gives another, and the next census will give
# a third. Can you have one set of figures that adds up, and uses them all?
#
# After this chapter you can:
#
# - write down a demographic account and its data models;
# - reconcile sources by hand, and with migkit;
# - show a provisional estimate becoming final;
# - tell when sources conflict, and allow for an error that all of a source shares;
# - say what an account cannot learn.
#
# It builds on [chapter 11](11_assessment.ipynb) and [chapter 20](20_projections.ipynb). Section 9
# of the Office for National Statistics (2021) only sketches such a model, and lists Bryant and
# Graham (2013) among its references. This one is a small **reconstruction**, and is not ONS's.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell loads `sources`, one area's figures from every source. It sets `first` to the year
# of the first census, and `last` to the latest year. Its helper `above_census(table)` turns
# populations into thousands above that census, so that small differences show on a chart, and
# `thousands` is the label for such an axis.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sources = mk.datasets.load("account_sources")
census_totals = sources[sources["source"] == "census"].groupby("year")["value"].sum()
first = census_totals.index.min()
last = sources["year"].max()
thousands = f"Thousands above the {first} census"


def above_census(table):
    return (table - census_totals[first]) / 1_000


# %% [markdown] tags=["equation-identity"]
# ## The idea: one identity, many witnesses
#
# People can join a population only by birth or immigration, and leave it only by death or
# emigration. So the true population $P$, births $B$, deaths $D$, immigration $I$ and emigration $E$
# obey the **accounting identity**
#
# $$
# P_t = P_{t-1} + B_t - D_t + I_t - E_t .
# $$
#
# Here $P_t$ is the population at the end of year $t$, and the flows are those during it. A
# **demographic account** is a set of figures that obeys this exactly. Published figures seldom do,
# since each comes from a different source with its own errors. We treat the sources as witnesses,
# and look for the account that best fits what they all say.
#
# ### One gap by hand
#
# A census counts 100,000. Over the year there are 1,200 births and 900 deaths, with immigration put
# at 3,000 and emigration at 2,000. That makes 101,300, but a second census finds 100,600. There is
# a gap of 700 people. Births and deaths are registered almost perfectly, so the fault lies with the
# other four figures.

# %%
by_hand = pd.DataFrame(index=["first census", "immigration", "emigration", "second census"])
by_hand["figure"] = [100_000, 3_000, 2_000, 100_600]
by_hand["standard error"] = [100, 300, 400, 100]

variance = by_hand["standard error"] ** 2
by_hand["share"] = variance / variance.sum()
mk.charts.table(by_hand, "Who should give way?", {"share": 2}, source="A made-up example")

# %% [markdown]
# If the errors are normal, the likeliest way to close the gap is for each figure to give way in
# proportion to its variance, which is its standard error squared. So emigration takes 59% of the
# gap, and each census only 4%.
#
# The sum came out too high. To mend that, the first census and immigration must go down, while
# emigration and the second census must go up.

# %%
direction = [-1, -1, +1, +1]
by_hand["change"] = 700 * by_hand["share"] * direction
by_hand["reconciled"] = by_hand["figure"] + by_hand["change"]
title = "Sharing out a gap of 700 people"
mk.charts.table(by_hand, title, {"share": 2}, source="A made-up example")

# %% [markdown]
# The reconciled figures add up: 99,974 + 1,200 − 900 + 2,767 − 2,415 = 100,626. migkit takes the
# same figures as rows, each with its source, year, value and standard error.

# %%
rows = [
    ("census", 0, 100_000, 100),
    ("immigration", 1, 3_000, 300),
    ("emigration", 1, 2_000, 400),
    ("census", 1, 100_600, 100),
    ("births", 1, 1_200, 0),
    ("deaths", 1, 900, 0),
]
one_year = pd.DataFrame(rows, columns=["source", "year", "value", "se"])

# %% [markdown]
# By default migkit suspects migration figures of a bias, on top of their standard errors. We switch
# that off, by making it tiny (`1e-6` is a millionth), to match the sum by hand.

# %%
small = mk.projection.account(one_year, seed=1, migration_bias=1e-6)

reconciled = small.totals().set_index(["measure", "year"])
mk.charts.table(reconciled, "The same account from migkit", source="A made-up example")

# %% [markdown]
# The medians are close to ours, and emigration, the weakest figure, takes most of the correction.
# migkit differs a little because it treats each error as a percentage of the figure, where we
# treated it as a number of people.
#
# It also gives intervals. To get them it makes 1,000 **draws**, each of which is a whole account
# that adds up, and that could plausibly have produced the sources. An interval is the middle 95% of
# one figure's draws.
#
# `totals()` gives every measure in every year. We shall often want just one measure, so here is a
# helper that picks it out.


# %%
def each_year(fit, measure="population"):
    return fit.totals().set_index(["measure", "year"]).loc[measure]


# %% [markdown]
# ## Adding age: the account's cohorts
#
# [The identity](#equation-identity) does not hold for an *age group*, because this year's
# 21-year-olds are different people from last year's. It holds for a **cohort**, the people born in
# the same year. This year's 21-year-olds are last year's 20-year-olds, plus those who came, less
# those who left or died. On chapter 20's Lexis diagram, the identity runs along each diagonal band.

# %% [markdown] tags=["figure-cohort"]
# **One cohort's account, and the sources that see it**
#
# ![A Lexis diagram with years across and the ages 20 to 23 up the side. One cohort runs diagonally through it. In each year an arrow of immigrants enters the band, and an arrow of emigrants and deaths leaves it. A census measures the cohort on the first date only, and the register on every date.](figures/21_cohort.svg)

# %% [markdown]
# So for each sex, with $x$ for the age at the end of the year,
#
# $$
# P_{x,t} = P_{x-1,t-1} - D_{x,t} + I_{x,t} - E_{x,t} .
# $$
#
# Two ages are special. At age 0 there is no cohort from last year, so the year's births take its
# place. And the last age is *open*: it holds everyone of that age or more, so it takes in the age
# below and also keeps its own people.
#
# ### Three ages by hand
#
# Take a made-up population with only the ages 0, 1 and "2 and over". Last year it had 100, 90 and
# 500 people, and since then there have been 110 births. The first step is to find who starts each
# of this year's rows.

# %%
ledger = pd.DataFrame(index=pd.Index(["0", "1", "2 and over"], name="age"))
ledger["last year"] = [100, 90, 500]
ledger["cohort at start"] = [
    110,  # the births
    100,  # last year's age 0
    90 + 500,  # last year's age 1, and the open age itself
]
mk.charts.table(ledger, "Everyone moves down a row", source="A made-up example")

# %% [markdown]
# Now each row is one cohort, and the identity is a sum along the row.

# %%
ledger["deaths"] = [1, 0, 20]
ledger["immigration"] = [3, 8, 40]
ledger["emigration"] = [2, 5, 30]

change = ledger["immigration"] - ledger["emigration"] - ledger["deaths"]
ledger["this year"] = ledger["cohort at start"] + change
mk.charts.table(ledger, "One year of an account", source="A made-up example")

# %% [markdown]
# At age 1 the population seems to have jumped from 90 to 103, but net migration there was only 3.
# The other 10 is because a larger cohort has reached that age. That is why we compare along
# diagonals.
#
# Next year, "this year" becomes "last year", and the step repeats. So once you know the first
# year's population and every flow, *every later population follows by addition*. migkit therefore
# estimates only the first population and the flows, which is why each draw adds up.
#
# ## The whole model
#
# With two sexes, 91 ages and ten years, there are 1,820 such sums, each with a gap to share out.
# The model does so with two kinds of knowledge.
#
# A **system model** says what true flows are like. A flow's *rate* is its count $y$ divided by the
# people at risk, $L$, which is the mean of the cohort's size at the start and at the end of the
# year. (The newborn start it at zero.) Immigrants come from outside, so for them $L$ is only a
# yardstick. For deaths, immigration and emigration,
#
# $$
# \log (y_{sxt} / L_{sxt}) = \alpha_{sx} + \gamma_t + \text{noise} .
# $$
#
# $\alpha_{sx}$ is a pattern by sex $s$ and age $x$, in which neighbouring ages are alike.
# $\gamma_t$ is a level that wanders from year to year. Births have a like model, as a rate among
# women aged 15 to 49. So a noisy figure is steadied by the ages and years around it, and a missing
# one is filled in.
#
# A **data model** says how each source strays from the truth. A source's figure $n$ for a true
# count $y$, in one year $t$ and one *cell* of sex and age, is
#
# $$
# \log n = \log y + b + u_t + \varepsilon .
# $$
#
# - The **shared error** $b$ is the same for all of that source's figures. A source that always
#   misses a tenth of people has $b$ of about −0.1.
# - The **yearly error** $u_t$ is the same for all its figures in one year.
# - The last error, $\varepsilon$, belongs to that figure alone, and its size comes from the
#   standard error.
#
# Each is normal, and centred on zero by default. The patient register also has a **coverage**,
# which is the people on it divided by the people really there. A coverage of 1.05 means 5% too
# many. (Chapter 11's coverage factors for registers ran the other way.) Coverage differs by age and
# sex, and may drift over the years.
#
# **What the model assumes of each source**
#
# | Source | Measures | Error in each figure | Bias |
# |---|---|---|---|
# | Census | $P$, every ten years | Its standard error | None, unless you state one |
# | Patient register | $P$, every year | Its standard error | Coverage by age and sex, which drifts slowly |
# | Registration | $B$ and $D$ | Almost none | None |
# | Migration estimates | $I$ and $E$ | Their standard errors, as from chapters 11, 16 or 19 | A shared error, and a yearly error |
#
# ## A whole area
#
# Here are the sources. They are by sex and single year of age, so we add them up to see them.

# %%
yearly = sources.groupby(["year", "source"])["value"].sum().unstack()
mk.charts.table(yearly, "Each source's yearly total", source=sources)

# %% [markdown]
# The census is there only in its own years, and the flows start a year after the first one. The
# usual estimate between censuses is the **census rolled forward**: start from the census, and add
# each year's change as the sources give it.

# %%
natural_change = yearly["births"] - yearly["deaths"]
net_migration = yearly["immigration"] - yearly["emigration"]
yearly_change = (natural_change + net_migration).fillna(0)  # 0 in the first year

# cumsum gives the running total of the changes. We chart the result below.
rolled = yearly.loc[first, "census"] + yearly_change.loc[first:].cumsum()

# %% [markdown] tags=["example:account_sources"]
# ### One cohort's witnesses
#
# Before we fit anything, follow one band of the Lexis diagram through the sources. Take the women
# who were 20 in 2011. In every row of theirs, the year less the age is 1991.

# %% tags=["example:account_sources"]
hers = sources.query("sex == 'female' and year - age == 1991")
cohort = hers.pivot(index=["year", "age"], columns="source", values="value")

cohort_change = cohort["immigration"] - cohort["emigration"] - cohort["deaths"]
cohort["rolled forward"] = cohort["census"].iloc[0] + cohort_change.fillna(0).cumsum()
mk.charts.table(cohort, "The women who were 20 in 2011", source=sources)

# %% [markdown] tags=["example:account_sources"]
# Year and age rise together, down the diagonal. The last row has three answers to one question: the
# census, the register and the rolled-forward figure all differ. This is our gap by hand again, but
# now it has built up over ten years, and twenty migration figures could be to blame. The register
# helps to say *when* it arose. Its level is too high, but its change from year to year is a second
# opinion on net migration.

# %% [markdown]
# ### Every cohort at once
#
# The cohorts are fitted together, because they share their sources' biases. If nearly every
# cohort's rolled-forward figure is too high, the likely cause is one bias in migration, and not
# many separate accidents. We ask for only 400 draws, which is quicker and is enough for our charts.

# %%
final = mk.projection.account(sources, seed=1, draws=400)
final

# %% [markdown]
# The printed fit lists the errors that it assumed, as standard deviations. A shared error of 10%
# says that all of a source's figures could well be a tenth too high or too low. The register's
# drift is how far its coverage may move in a year, both by chance and as a steady trend. The *normal
# approximation* is a short cut, which draws from a bell curve around a central account.
#
# Any cautions about the fit would be printed last. Its discrepancies measure how far each source is
# from the others, and values between −2 and 2 are ordinary. We work one out when we come to the
# ways in which an account fails.

# %% tags=["example:account_sources"]
# The same women again, with the account's estimate beside their sources.
fitted = final.intervals().query("sex == 'female' and year - age == 1991")
lines = {"account": fitted.set_index("year")}
for name in ["census", "register", "rolled forward"]:
    lines[name] = cohort[name].droplevel("age")

title = "The women who were 20 in 2011, reconciled"
mk.charts.lines(
    lines,
    title,
    "People",
    dots=["census"],
    limits=(18_000, 25_000),
    source=sources,
    interval="95% interval",
)

# %% [markdown] tags=["example:account_sources"]
# For our cohort, the account passes close to both censuses, and follows the register's shape at a
# lower level.

# %% [markdown]
# Adding up all the cohorts gives the area's population.

# %%
population = each_year(final)
lines = {
    "Account": above_census(population),
    "Register": above_census(yearly["register"]),
    "Census rolled forward": above_census(rolled),
    "Census": above_census(yearly["census"].dropna()),
}
title = "The sources disagree, and the account adds up"
mk.charts.lines(lines, title, thousands, dots=["Census"], source=sources, interval="95% interval")

# %% [markdown] tags=["example:account_sources"]
# The register starts too high, since it keeps people who have left. The rolled-forward census
# starts right and drifts.

# %% [markdown]
# The account takes its level from the censuses and its yearly shape from the rest. It also
# corrects the flows.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
migration = ["immigration", "emigration"]
flows = {
    "Account": final.totals().set_index(["measure", "year"]).loc[migration],
    "Source": yearly[migration].rename_axis(columns="measure").unstack().dropna(),
}
mk.charts.lines(
    flows,
    "Migration, as estimated and as reconciled",
    "People a year",
    panels="measure",
    dots=["Source"],
    source=sources,
    interval="95% interval",
)

# %% [markdown] tags=["example:account_sources"]
# The dots are what the sources said. The account lowers immigration, and in most years raises
# emigration a little, because the second census found fewer people than the flows implied.

# %% [markdown]
# The bands for each flow stay wide, while the population's is narrow. Counts of the population
# reveal only *net* migration: add a thousand to both flows, and no census would notice. Totals
# over all the years show this best. `by=[]` keeps no label, so it adds up each flow in every draw.
# A population cannot be added over years, and is given at the end.

# %%
overall = final.totals(by=[]).set_index(["measure", "period"])
mk.charts.table(overall, "The whole account, added up", source=sources)

# %% [markdown] tags=["example:account_sources"]
# The interval for net migration is far narrower than that for either flow behind it.

# %% [markdown]
# The account also estimates each source's shared error, as the ratio of its figures to the true
# ones.

# %%
mk.charts.table(final.parameters(), "Each source over the truth", 2, source=sources)

# %% [markdown] tags=["example:account_sources"]
# The immigration figures are probably about 8% too high. But each interval includes 1, so no source
# is shown to be biased. The register's row is only the part of its coverage that all ages share.

# %% [markdown]
# The account gives rates too. They are per **person-year**, which is one person living here for a
# year, and so allow for people who were present for only part of it.

# %%
by_age = 1_000 * final.rates("emigration", by=["age"]).set_index("age")
title = "The account's emigration rates"
mk.charts.lines(
    {"Emigration": by_age}, title, "Per 1,000 person-years", source=sources, interval="95% interval"
)

# %% [markdown]
# This is the familiar pattern of migration by age. Counting person-years lifts the rate at age 0,
# since the year's newborns were here for only half of it.
#
# ## Try it: provisional to final
#
# Sources arrive at different times. Births and deaths come quickly, the register and migration
# later, and the next census last of all. We can go back to two earlier moments by leaving rows out.
# (`~` means "not".)

# %%
next_census = (sources["source"] == "census") & (sources["year"] > first)
before_census = sources[~next_census]

slow = before_census["source"].isin(["immigration", "emigration", "register"])
recent = before_census["year"] > last - 2
earliest = before_census[~(slow & recent)]

# %%
early = mk.projection.account(earliest, seed=1, draws=400)
later = mk.projection.account(before_census, seed=1, draws=400)
stages = {
    "1. Births and deaths only, for two years": early,
    "2. Register and migration arrive": later,
    "3. The next census arrives": final,
}

# %% [markdown]
# Step through the three moments, and watch the last years firm up. In the first, the system model
# alone supplies two years of migration.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
totals = {name: above_census(each_year(fit)) for name, fit in stages.items()}


def at_stage(stage):
    lower, _, upper = totals[stage].loc[last]
    shown = {"Account": totals[stage], "Final median": totals[list(stages)[-1]]["median"]}
    return shown, f"The interval for {last} is {upper - lower:,.0f} thousand wide."


mk.widgets.Explorer(
    at_stage,
    {"stage": mk.widgets.Control("Sources so far", list(stages))},
    title="An account as its sources arrive",
    unit=f"Thousands above the {first} census",
    dashed=["Final median"],
    source=sources,
    interval="95% interval",
)

# %% [markdown]
# A new census narrows the band in *every* year back to the last one, even where it hardly moves the
# median. It shows how far the migration figures were biased, and that bias was there in all of
# those years.

# %% [markdown] tags=["example:account_sources"]
# With a known truth we can score each stage. The score adds up the errors in every cell of sex and
# age, ignoring their signs, as a percentage of the population.

# %% tags=["example:account_sources"]
keys = ["year", "sex", "age"]
truth = mk.datasets.load("account_truth").query("name == 'population'")
truth = truth.set_index(keys)["value"]

rivals = {"Register": sources.query("source == 'register'").set_index(keys)["value"]}
for name, fit in stages.items():
    rivals[name] = fit.intervals().set_index(keys)["median"]

# %% tags=["example:account_sources"]
errors = pd.Series(name="error", dtype=float)
for name, estimate in rivals.items():
    misplaced = (estimate[last] - truth[last]).abs().sum()
    errors[name] = 100 * misplaced / truth[last].sum()
mk.charts.table(errors, f"Error by age and sex in {last} (%)", 2, source=sources)

# %% [markdown] tags=["example:account_sources"]
# Even the earliest account is far better than the register taken as it stands. Two more years of
# register and migration figures add little, and the census nearly halves the error.

# %% [markdown]
# ## When an account fails
#
# ### Sources that cannot all be right
#
# An account always adds up, however far it has to bend its sources. Go back to the small case, and
# mistype the second census as 150,000.

# %%
mistyped = one_year.replace({"value": {100_600: 150_000}})
bent = mk.projection.account(mistyped, seed=1, warn=False)
immigration = each_year(bent, "immigration")
mk.charts.table(immigration, "Immigration, reported as 3,000", source="A made-up example")

# %% [markdown]
# This gap needs more people, and emigration cannot fall below zero, so immigration takes nearly all
# of it. The estimate is absurd, and yet its interval is narrow. The check for this is each source's
# **standardised discrepancy**: how far it lies above what all the other sources imply, divided by
# the standard deviation of that gap. In the sum by hand the gap was 700 and its standard deviation
# was $\sqrt{100^2 + 300^2 + 400^2 + 100^2} = 520$, which makes 1.3. Chance often gives 1 or 2, and
# hardly ever 4.

# %%
worst = pd.DataFrame({"As counted": small.discrepancies["worst_year"]})
worst["Mistyped"] = bent.discrepancies["worst_year"]
title = "Discrepancy in each source's worst year"
mk.charts.table(worst, title, 1, source="A made-up example")

# %% [markdown]
# The first column has our 1.3. A positive sign means that the source is higher than the others
# imply, and a negative one that it is lower. (The census has two figures: as counted, the first is
# too high by as much as the second is too low.) The second column is far beyond chance.
#
# `discrepancies` also has a column `overall`, which tests all of a source's years together. That is
# the one in the printed fit.
#
# migkit warns of such a conflict, unless you pass `warn=False` as we did. Either way it is among
# the fit's `cautions`, which are sentences.

# %%
bent.cautions

# %% [markdown]
# Every source is accused alike here, because a single gap cannot say who caused it. With a
# register, or with ages, the faulty source usually stands out, and `discrepancies` names its worst
# year and cell. To see every figure beside the account's estimate of it, use `agreement()`. The
# remedy is to correct the figure, or to admit a larger error for it.
#
# ### An error that every cell shares
#
# So far the census has had a standard error in each cell, and nothing more. Such errors cancel when
# cells are added, so the total seems almost exact. With 100 equal cells, each out by 1% on its own,
# the total is out by only 0.1%, which is 1% over the square root of 100. But a census that misses
# people misses them at every age. If all 100 cells share one error of 1%, the total is out by the
# full 1%.
#
# To see the harm we need only yearly totals, which are also much quicker to fit. Values add, and
# independent errors add in variance.

# %%
with_variance = sources.assign(variance=sources["se"] ** 2)
by_year = with_variance.groupby(["source", "year"], as_index=False)
summed = by_year[["value", "variance"]].sum()
summed["se"] = np.sqrt(summed["variance"])

# %% [markdown]
# Now make each census 0.5% too low. Fit the account as before, and then again, admitting that the
# census may have a shared error of about 0.8%. `refit` keeps the sources and the other options.

# %%
undercounted = summed.astype({"value": float})  # a copy that can hold fractions
undercounted.loc[undercounted["source"] == "census", "value"] *= 0.995

plain = mk.projection.account(undercounted, seed=1, warn=False)
doubting = plain.refit(shared_error={"census": 0.008}, warn=False)

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fits = {"No shared error": plain, "A shared error of 0.8%": doubting}
lines = {name: each_year(fit) for name, fit in fits.items()}
lines["Before the undercount"] = population["median"]
mk.charts.lines(
    {name: (line - yearly.loc[first, "census"]) / 1_000 for name, line in lines.items()},
    "A shared error widens the interval, and does not move it",
    f"Thousands above the {first} census",
    dots=["Before the undercount"],
    source=sources,
    interval="95% interval",
)

# %% [markdown]
# The dots are the account that we fitted before the undercount. Both new accounts follow the faulty
# censuses, and so lie below the dots. The narrow band is confidently wrong. The wide band is no
# better centred, but it is honest about how far out it could be.

# %% jupyter={"source_hidden": true} tags=["prose", "example:account_sources"]
true_totals = truth.groupby("year").sum()
held = [true_totals.between(lines[name]["lower"], lines[name]["upper"]).sum() for name in fits]
say(
    f"Without the shared error, the intervals contain {held[0]} of the {len(true_totals)} true "
    f"totals. With it they contain {held[1]}."
)

# %% [markdown]
# In yearly totals no discrepancy reveals this fault, since the sources still agree with each other.
# You have to know it from elsewhere, and state it. The usual evidence is a *coverage survey*, which
# recounts a sample of areas to see whom the census missed. If each census may have missed a
# different share, give `yearly_error` too.
#
# Each shared error is a prior on a source's figures divided by the true ones. The upper chart shows
# that ratio for the chosen source, and the lower one shows the population. For the census, the
# posterior lies almost on the prior, so the data have taught us nothing about it. Tighten that
# prior, and watch the population's interval close in. Raise its centre, as if the census had counted
# too many, and the whole population falls. Then tighten the prior for immigration, and see how
# little the population cares. The controls use a short cut, called the *fast answer*, and do not
# fit the account again. The last line under the chart says whether it can be trusted.

# %%
mk.widgets.prior_sliders(doubting, ["census", "immigration", "emigration"])

# %% [markdown]
# ### A register that swells
#
# Between censuses, a register that is inflating looks just like a population that is growing. Only
# the prior on its drift tells them apart. Take the yearly totals as they stood before the next
# census, and tell the model that the register's coverage never changes.

# %%
# Keep a row if it is not a census, or (|) if it is from the first year.
waiting = summed[(summed["source"] != "census") | (summed["year"] == first)]
trusting = mk.projection.account(waiting, seed=1, register_drift=1e-5, warn=False)
wary = mk.projection.account(waiting, seed=1, warn=False)

# %%
latest = {
    "No drift allowed": each_year(trusting).loc[last],
    "The default drift": each_year(wary).loc[last],
    "With every source": population.loc[last],
}
title = f"The population in {last}"
# T swaps rows and columns, and round(-2) rounds to the nearest hundred.
mk.charts.table(pd.DataFrame(latest).T.round(-2), title, source=sources)

# %% [markdown] tags=["example:account_sources"]
# With no drift allowed, the interval is narrow, and lies far above the figure that the next census
# brings. In yearly totals the fit reports no conflict, although the same fit by sex and age does
# report one. The default's median is no nearer, but its interval contains the later figure.

# %% [markdown]
# The remedy is to leave room for drift, as the default does. Once you have two censuses,
# `backtest()` makes this comparison for you. It hides the later one, and sets the account beside
# the census rolled forward.
#
# ### What this reconstruction leaves out
#
# - It draws from a normal approximation to the posterior, in logs, and treats people as
#   continuous. With only a few people in each cell it overstates the flows, so leave age out for a
#   village.
# - Its centre is not quite the posterior's peak, which would overstate immigration and emigration
#   together. Each flow's share of a gap follows its expected size instead (a quasi-likelihood
#   estimate).
# - Its standard deviations are assumptions, and are not estimated. Rates are expected to change
#   gradually, unless you raise the option `volatility` above 1.
# - It covers one area at a time. Moves to and from the rest of the country go in as migration, or
#   as a source named `"other"`, whose net changes are taken as they stand.
#
# ## Recap
#
# - An account obeys the accounting identity along every cohort, in every draw.
# - Where sources disagree, the weakest gives way most. The system model steadies noisy figures and
#   fills gaps.
# - Counts of the population pin down net migration, but not the two flows behind it.
# - An account adds up even when its sources are absurd, so read the discrepancies before the
#   estimates.
# - State any error that a whole source shares, since the checks can easily miss it.
#
# Use an account when you have counts of a population and of its changes, and need one set of
# figures that adds up.
#
# ## Exercises

# %% [markdown]
# ### Exercise 21.1 (easy)
#
# A cohort numbered 40,000 last year and 40,500 now. There were 100 deaths and 1,500 immigrants.
# How many emigrated?

# %% tags=["exercise"]
emigrants = ...
check("21.1", emigrants)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
emigrants = 40_000 - 100 + 1_500 - 40_500
check("21.1", emigrants)

# %% [markdown]
# ### Exercise 21.2 (easy)
#
# A rolled-forward estimate is 52,000 with a standard error of 900. A census finds 50,000 with a
# standard error of 300. Combine them.

# %% tags=["exercise"]
combined = ...
check("21.2", combined)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
share = 300**2 / (300**2 + 900**2)  # the census's share of the gap
combined = 50_000 + share * (52_000 - 50_000)
check("21.2", combined)

# %% [markdown]
# ### Exercise 21.3 (medium)
#
# Each year's net migration has its own error with a standard deviation of 1,000, and a bias, the
# same in every year, with a standard deviation of 500. What is the standard deviation of the
# rolled-forward population after ten years?

# %% tags=["exercise"]
after_ten_years = ...
check("21.3", after_ten_years)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
after_ten_years = np.sqrt(10 * 1_000**2 + (10 * 500) ** 2)
check("21.3", after_ten_years)

# %% [markdown]
# ### Exercise 21.4 (medium)
#
# In `one_year`, change the second census to 99,000, and fit the account with
# `migration_bias=1e-6` and `warn=False`. Enter the overall discrepancy of immigration. Then write
# two sentences for a colleague: would you publish this account, and what would you check first?

# %% tags=["exercise"]
discrepancy = ...
check("21.4", discrepancy)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
fewer = one_year.replace({"value": {100_600: 99_000}})
fit = mk.projection.account(fewer, seed=1, migration_bias=1e-6, warn=False)
discrepancy = fit.discrepancies.loc["immigration", "overall"]
check("21.4", discrepancy)

# %% [markdown]
# ### Exercise 21.5 (medium)
#
# Fit `one_year` with a shared error of 1% for the census. About how many people wide is the 95%
# interval for the population in year 0?

# %% tags=["exercise"]
width = ...
check("21.5", width)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
fit = mk.projection.account(one_year, seed=1, shared_error={"census": 0.01})
year_0 = each_year(fit).loc[0]
width = year_0["upper"] - year_0["lower"]
check("21.5", width)

# %% [markdown] tags=["example:account_sources"]
# ### Exercise 21.6 (hard)
#
# Break the area's data. In a copy of `summed`, make the register's `value` for 2016 too high by 3%,
# as if some patients had been entered twice. Fit it with `warn=False`. What is the register's
# discrepancy in its worst year? Is every source accused alike, as in the small case?

# %% tags=["exercise", "example:account_sources"]
stands_out = ...
check("21.6", stands_out)

# %% jupyter={"source_hidden": true} tags=["solution", "example:account_sources"]
# A solution
doubled = summed.copy()
doubled.loc[(doubled["source"] == "register") & (doubled["year"] == 2016), "value"] *= 1.03
fit = mk.projection.account(doubled, seed=1, warn=False)
stands_out = fit.discrepancies.loc["register", "worst_year"]
check("21.6", stands_out)

# %% [markdown]
# ### Exercise 21.7 (written)
#
# Your account adds up, reports no conflict, and gives the population to within 0.1%. A colleague
# concludes that "the population is known to 0.1%, and the emigration figures are now confirmed". Do
# you agree with either claim?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I agree with neither. An account always adds up, and having no conflict means only that the
# sources agree within the errors that we allowed them. The 0.1% assumes that the census has no
# shared error, and an undercount at every age could pass unnoticed, so I would take its size from a
# coverage survey and fit again. The censuses test only net migration. Immigration and emigration
# could both be too low by the same number, and the account would look just as good.
#
# </details>

# %% [markdown]
# [Chapter 22](22_own_data.ipynb) brings your own figures to any of these methods.
