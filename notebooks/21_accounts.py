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
# | Census | $P$, every ten years | Its standard error | None |
# | Patient register | $P$, every year | Its standard error | Coverage by age and sex, which drifts slowly |
# | Registration | $B$ and $D$ | Almost none | None |
# | Migration estimates | $I$ and $E$ | Their standard errors, as from chapters 11, 16 or 19 | A lasting one, and one for each year |
#
# ### One gap by hand
#
# A census counts 100,000. Over the year there are 1,200 births and 900 deaths, with immigration
# put at 3,000 and emigration at 2,000. That makes 101,300, but a second census finds 100,600. If
# the errors are normal, each figure gives way in proportion to its variance.

# %%
figures = np.array([100_000, 3_000, 2_000, 100_600])  # first census, in, out, second census
sds, signs = np.array([100, 300, 400, 100]), np.array([1, 1, -1, -1])
gap = signs @ figures + 1_200 - 900
print((figures - signs * gap * sds**2 / (sds**2).sum()).round())

# %%
rows = [
    ("census", 0, 100_000, 100),
    ("immigration", 1, 3_000, 300),
    ("emigration", 1, 2_000, 400),
    ("census", 1, 100_600, 100),
    ("births", 1, 1_200, 0),
    ("deaths", 1, 900, 0),
]
small = mk.projection.account(
    pd.DataFrame(rows, columns=["source", "year", "value", "se"]), seed=1, migration_bias=1e-6
)
print(
    {
        name: small.estimates(name)["median"].round().tolist()
        for name in ("population", "immigration", "emigration")
    }
)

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
# Between censuses, a register that is inflating looks just like a population that is growing. Only
# the prior on its drift tells them apart. Tell the model that the register's coverage never
# changes:

# %%
trusting = (
    mk.projection.account(sources[~next_census], seed=1, register_drift=1e-5)
    .estimates()
    .set_index("year")
    .loc[last]
)
best = final.estimates().set_index("year").loc[last, "median"]

# %%
say(
    f"It then puts the population in {last} at {trusting['median']:,.0f}, give or take only "
    f"{(trusting['upper'] - trusting['lower']) / 2:,.0f}. With every source, the figure is "
    f"{best:,.0f}. An account always adds up, whether or not it is right."
)

# %% [markdown]
# ### What this reconstruction leaves out
#
# - It draws from a normal approximation to the posterior, in logs, and treats people as
#   continuous. That suits areas of many thousands, and not a village.
# - Its standard deviations are assumptions, and are not estimated.
# - It covers one area at a time. Moves to and from the rest of the country go in as migration, or
#   as `"other"`.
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
# [Chapter 22](22_own_data.ipynb) brings your own figures to any of these methods.
