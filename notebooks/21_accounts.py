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
# The last census plus births, deaths and migration gives one population. The patient register
# gives another, and the next census will give a third. Can you have one set of figures that adds
# up, and uses them all?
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
# ## The idea: one identity, many witnesses
#
# For every cohort and sex, the true population $P$, births $B$, deaths $D$, immigration $I$ and
# emigration $E$ obey the **accounting identity**
#
# $$
# P_t = P_{t-1} + B_t - D_t + I_t - E_t .
# $$
#
# A **system model** says that each flow's rate has a pattern by age and sex, a level that wanders
# from year to year, and a little noise. That fills gaps. A **data model** says how each source
# strays from the truth, on the log scale:
#
# | Source | Measures | Error | Bias |
# |---|---|---|---|
# | Census | $P$, every ten years | Its standard error | None, unless you state one |
# | Patient register | $P$, every year | Its standard error | Coverage by age and sex, which drifts slowly |
# | Registration | $B$ and $D$ | Almost none | None |
# | Migration estimates | $I$ and $E$ | Their standard errors, as from chapters 11, 16 or 19 | A lasting one, and one for each year |
#
# So a source's figure $y$ for a true count $x$, in one year $t$ and one cell of sex and age, is
#
# $$
# \log y = \log x + b + u_t + e .
# $$
#
# The **shared error** $b$ is the same for all of that source's figures. The **yearly error** $u_t$
# is the same for all its figures in one year. The last error, $e$, belongs to that figure alone,
# and its size comes from the standard error. Each is normal, and centred on zero by default.
#
# ### One gap by hand
#
# A census counts 100,000. Over the year there are 1,200 births and 900 deaths, with immigration
# put at 3,000 and emigration at 2,000. That makes 101,300, but a second census finds 100,600. If
# the errors are normal, each figure gives way in proportion to its variance.

# %%
names = ["first census", "immigration", "emigration", "second census"]
by_hand = pd.DataFrame(
    {"figure": [100_000, 3_000, 2_000, 100_600], "standard error": [100, 300, 400, 100]}, names
)
signs = np.array([1, 1, -1, -1])  # how each one enters the gap
gap = signs @ by_hand["figure"] + 1_200 - 900
variances = by_hand["standard error"] ** 2
by_hand["reconciled"] = by_hand["figure"] - signs * gap * variances / variances.sum()
mk.charts.table(by_hand, "Sharing out a gap of 700 people", source="A made-up example")

# %% [markdown]
# The reconciled figures add up. migkit takes the same figures as rows, and gives nearly the same
# answer.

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
small = mk.projection.account(one_year, seed=1, migration_bias=1e-6)
parts = ["population", "immigration", "emigration"]
reconciled = pd.concat({part: small.estimates(part).set_index("year") for part in parts})
reconciled = reconciled.rename_axis(["figure", "year"])
mk.charts.table(reconciled, "The same account from migkit", source="A made-up example")

# %% [markdown]
# We switched the migration bias off, to match the sum by hand. Emigration, the weakest figure,
# takes most of the correction. migkit differs a little because its errors are in proportion, and
# not in people.
#
# ## A whole area
#
# Here are the sources, by sex and single year of age, as totals.

# %%
sources = mk.datasets.load("account_sources")
yearly = sources.groupby(["year", "source"])["value"].sum().unstack()
censuses = yearly["census"].dropna().index
first, last = censuses[0], yearly.index[-1]
change = yearly.eval("births - deaths + immigration - emigration").fillna(0)
rolled = yearly.loc[first, "census"] + change.loc[first:].cumsum()
rivals = {
    "Register": yearly["register"],
    "Census rolled forward": rolled,
    "Census": yearly["census"].dropna(),
}

final = mk.projection.account(sources, seed=1)
final

# %% [markdown]
# The printed fit lists the errors that it assumed, and whether it found any problem. We come to its
# discrepancies below.

# %%
lines = {"Account": final.estimates().set_index("year")} | rivals
mk.charts.lines(
    {name: (line - yearly.loc[first, "census"]) / 1_000 for name, line in lines.items()},
    "The sources disagree, and the account adds up",
    f"Thousands above the {first} census",
    dots=["Census"],
    source=sources,
)

# %% [markdown] tags=["example:account_sources"]
# The register starts too high, since it keeps people who have left. The rolled-forward census
# starts right and drifts.

# %% [markdown]
# The account takes its level from the censuses and its yearly shape from the rest. It also
# corrects the flows.

# %%
flows = {
    "Account": pd.concat(
        {n: final.estimates(n).set_index("year") for n in ("immigration", "emigration")},
        names=["flow"],
    )
}
flows["Source"] = (
    yearly[["immigration", "emigration"]].rename_axis(columns="flow").unstack().dropna()
)
mk.charts.lines(
    flows,
    "Migration, as estimated and as reconciled",
    "People a year",
    panels="flow",
    dots=["Source"],
    source=sources,
)

# %%
by_age = 1_000 * final.rates("emigration", ["age"]).set_index("age")
mk.charts.lines(
    {"Emigration": by_age},
    "The account's emigration rates",
    "Per 1,000 person-years",
    source=sources,
)

# %% [markdown]
# A **person-year** is one person living here for a year, so these rates allow for people who were
# present for only part of it. That lifts the rate at age 0, since the year's newborns were here for
# half of it. The bands for each flow stay wide, while the population's is narrow. Counts of the
# population reveal only *net* migration.
#
# ## Try it: provisional to final
#
# Sources arrive at different times. Step through three moments, and watch the last years firm up.

# %%
recent = sources["year"] > last - 2
late = sources["source"].isin(["immigration", "emigration", "register"])
next_census = (sources["source"] == "census") & (sources["year"] > first)
stages = {
    "1. Births and deaths only, for two years": mk.projection.account(
        sources[~next_census & ~(recent & late)], seed=1
    ),
    "2. Register and migration arrive": mk.projection.account(sources[~next_census], seed=1),
    "3. The next census arrives": final,
}
totals = {
    name: (fit.estimates().set_index("year") - yearly.loc[first, "census"]) / 1_000
    for name, fit in stages.items()
}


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
)

# %% [markdown]
# A new census revises *every* year back to the last one.

# %% [markdown] tags=["example:account_sources"]
# With a known truth we can score each stage.

# %% tags=["example:account_sources"]
keys = ["year", "sex", "age"]
truth = mk.datasets.load("account_truth").query("name == 'population'").set_index(keys)["value"]
rivals = {"Register": sources.query("source == 'register'").set_index(keys)["value"]}
rivals |= {name: fit.population.set_index(keys)["median"] for name, fit in stages.items()}
errors = pd.Series(
    {
        name: 100 * (each - truth)[last].abs().sum() / truth[last].sum()
        for name, each in rivals.items()
    }
)
mk.charts.table(errors.rename("error"), f"Error by age and sex in {last} (%)", 2, source=sources)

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
immigration = bent.estimates("immigration").set_index("year")
mk.charts.table(immigration, "Immigration, reported as 3,000", source="A made-up example")

# %% [markdown]
# The estimate is absurd, and yet its interval is narrow. The check for this is each source's
# **standardised discrepancy**: how far it lies above what all the other sources imply, divided by
# the standard deviation of that gap. In the sum by hand the gap was 700 and its standard deviation
# was $\sqrt{100^2 + 300^2 + 400^2 + 100^2} = 520$, which makes 1.3. Chance often gives 1 or 2, and
# hardly ever 4.

# %%
both = {"As counted": small, "Mistyped": bent}
worst = pd.DataFrame({name: fit.discrepancies["worst_year"] for name, fit in both.items()})
mk.charts.table(worst, "Discrepancy in each source's worst year", 1, source="A made-up example")

# %% [markdown]
# migkit warns of such a conflict, unless you pass `warn=False` as we did. Every source is accused
# alike here, because a single gap cannot say who caused it. With a register, or with ages, the
# faulty source usually stands out, and `discrepancies` names its worst year and cell. The remedy is
# to correct the figure, or to admit a larger error for it.
#
# ### An error that every cell shares
#
# So far the census has had a standard error in each cell, and nothing more. Such errors cancel when
# cells are added, so the total seems almost exact. But a census that misses people misses them at
# every age, and that does not cancel. To see the harm, add the sources up by year, and make each
# census 0.5% too low.

# %%
by_year = sources.assign(variance=sources["se"] ** 2).groupby(["source", "year"])
summed = by_year[["value", "variance"]].sum().reset_index()
summed["se"] = np.sqrt(summed["variance"])
summed["value"] *= np.where(summed["source"] == "census", 0.995, 1)

plain = mk.projection.account(summed, seed=1, warn=False)
doubting = mk.projection.account(summed, seed=1, warn=False, shared_error={"census": 0.008})

# %%
fits = {"No shared error": plain, "A shared error of 0.8%": doubting}
lines = {name: fit.estimates().set_index("year") for name, fit in fits.items()}
lines["Before the undercount"] = final.estimates().set_index("year")["median"]
mk.charts.lines(
    {name: (line - yearly.loc[first, "census"]) / 1_000 for name, line in lines.items()},
    "A shared error widens the interval, and does not move it",
    f"Thousands above the {first} census",
    dots=["Before the undercount"],
    source=sources,
)

# %% tags=["example:account_sources"]
true_totals = truth.groupby("year").sum()
held = [true_totals.between(lines[name]["lower"], lines[name]["upper"]).sum() for name in fits]
say(
    f"Without the shared error, the intervals hold {held[0]} of the {len(true_totals)} true "
    f"totals. With it they hold {held[1]}."
)

# %% [markdown]
# In yearly totals no discrepancy reveals this fault, since the sources still agree with each other.
# You have to know it from elsewhere, such as a coverage survey, and state it. If each census may
# have missed a different share, give `yearly_error` too.
#
# Each shared error is a prior on a source's figures divided by the true ones. Tighten the census's,
# and watch the population's interval close in. Then tighten that of immigration, and see how
# little the population cares. The sentence under the chart says whether the fast answer can be
# trusted.

# %%
mk.widgets.prior_sliders(doubting, ["census", "immigration", "emigration"])

# %% [markdown]
# ### A register that swells
#
# Between censuses, a register that is inflating looks just like a population that is growing. Only
# the prior on its drift tells them apart. Tell the model that the register's coverage never
# changes:

# %%
trusting = mk.projection.account(sources[~next_census], seed=1, register_drift=1e-5, warn=False)
lower, median, upper = trusting.estimates().set_index("year").loc[last]
best = final.estimates().set_index("year").loc[last, "median"]

# %%
say(
    f"It then puts the population in {last} at {median:,.0f}, give or take only "
    f"{(upper - lower) / 2:,.0f}. With every source, the figure is {best:,.0f}. The fit reports "
    f"{'a' if trusting.discrepancies['conflict'].any() else 'no'} conflict. The remedy is to leave "
    "room for drift, as the default does."
)

# %% [markdown]
# ### What this reconstruction leaves out
#
# - It draws from a normal approximation to the posterior, in logs, and treats people as
#   continuous. With only a few people in each cell it overstates the flows, so leave age out for a
#   village.
# - Its standard deviations are assumptions, and are not estimated. Rates are expected to change
#   gradually, and `volatility` lets them change faster.
# - It covers one area at a time. Moves to and from the rest of the country go in as migration, or
#   as `"other"`.
#
# ## Recap
#
# Use an account when you have counts of a population and of its changes, and need one set of
# figures that adds up. The weakest source gives way most. Read the discrepancies before the
# estimates, and state any error that a whole source shares, since the checks can easily miss it.
#
# ## Exercises
#
# ### Exercise 21.1
#
# A cohort numbered 40,000 last year and 40,500 now. There were 100 deaths and 1,500 immigrants.
# How many emigrated?

# %% tags=["exercise"]
emigrants = ...
check("21.1", emigrants)

# %% jupyter={"source_hidden": true} tags=["solution"]
emigrants = 40_000 - 100 + 1_500 - 40_500
check("21.1", emigrants)

# %% [markdown]
# ### Exercise 21.2
#
# A rolled-forward estimate is 52,000 with a standard error of 900. A census finds 50,000 with a
# standard error of 300. Combine them.

# %% tags=["exercise"]
combined = ...
check("21.2", combined)

# %% jupyter={"source_hidden": true} tags=["solution"]
combined = np.average([52_000, 50_000], weights=[900**-2, 300**-2])
check("21.2", combined)

# %% [markdown]
# ### Exercise 21.3
#
# Each year's net migration has its own error with a standard deviation of 1,000, and a bias, the
# same in every year, with a standard deviation of 500. What is the standard deviation of the
# rolled-forward population after ten years?

# %% tags=["exercise"]
after_ten_years = ...
check("21.3", after_ten_years)

# %% jupyter={"source_hidden": true} tags=["solution"]
after_ten_years = np.sqrt(10 * 1_000**2 + (10 * 500) ** 2)
check("21.3", after_ten_years)

# %% [markdown]
# ### Exercise 21.4
#
# In `one_year`, change the second census to 99,000, and fit the account with
# `migration_bias=1e-6` and `warn=False`. Enter the overall discrepancy of immigration. Then write
# two sentences for a colleague: would you publish this account, and what would you check first?

# %% tags=["exercise"]
discrepancy = ...
check("21.4", discrepancy)

# %% jupyter={"source_hidden": true} tags=["solution"]
fewer = one_year.replace({"value": {100_600: 99_000}})
fit = mk.projection.account(fewer, seed=1, migration_bias=1e-6, warn=False)
discrepancy = fit.discrepancies.loc["immigration", "overall"]
check("21.4", discrepancy)

# %% [markdown]
# ### Exercise 21.5
#
# Fit `one_year` with a shared error of 1% for the census. About how many people wide is the 95%
# interval for the population in year 0?

# %% tags=["exercise"]
width = ...
check("21.5", width)

# %% jupyter={"source_hidden": true} tags=["solution"]
fit = mk.projection.account(one_year, seed=1, shared_error={"census": 0.01})
width = fit.estimates().eval("upper - lower")[0]
check("21.5", width)

# %% [markdown]
# [Chapter 22](22_own_data.ipynb) brings your own figures to any of these methods.
