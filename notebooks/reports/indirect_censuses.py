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
# # Net migration from two censuses

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, counted, figure, tally

report = Report("indirect_censuses")
data = report.prepared()
period = f"{data.first} to {data.last}"

# Every way of estimating that the files allow, with the most direct first.
estimates = {}
vital = None
if data.events is not None:
    counts = [data.people[data.first], data.people[data.last]]
    vital = mk.indirect.net_from_vital(*counts, data.events["births"], data.events["deaths"])
    estimates["vital statistics"] = vital.net
fits = {}
for name, ratios in data.survival.items():
    try:
        fits[name] = mk.indirect.net_from_survival(data.start, data.end, **ratios)
        estimates[name] = fits[name].net.groupby("area").sum()
    except mk.InputError as error:
        if vital is None:
            raise
        report.caution(f"The {name} could not be used.", str(error))
nets = pd.DataFrame(estimates)
method = nets.columns[0]
net = nets[method].sort_values()
by_age = next(iter(fits.values()), None)
is_relative = method == "census survival ratios"  # to all the areas, which are taken to have none

# %% [markdown]
# ## Main figures

# %%
if not is_relative:
    where = f"over the {counted(len(net), 'area')} together" if len(net) > 1 else "in all"
    total = f"an estimated {figure(net.sum())} {where}"
    report.finding(f"From {period}, net migration was {total}, by the method of {method}.")
if len(net) > 1:
    report.finding(
        f"By {method}, {tally((net > 0).sum(), len(net), 'area')} gained people through migration",
        f"from {period}. Net migration was highest in {net.index[-1]}, at {figure(net.iloc[-1])},",
        f"and lowest in {net.index[0]}, at {figure(net.iloc[0])}.",
    )
    shown = net[net.abs().rank(ascending=False, method="first") <= 20].index[::-1]
    title = f"Net migration from {period}"
    if len(net) > 20:
        title += ", in the 20 areas with most"
    report.chart(mk.charts.bars, nets.loc[shown].rename(columns=str.capitalize), title, "People")
if by_age is not None:
    main = net.abs().idxmax()
    profile = by_age.net.xs(main, level="area")
    ages = profile.groupby("age", observed=True).sum(min_count=1)
    peak = ages.abs().idxmax()
    report.finding(
        f"In {main}, net migration" if len(net) > 1 else "Net migration",
        f"was largest among those aged {peak} in {data.last}, at {figure(ages[peak])}.",
    )
    title = f"Net migration by age in {data.last}" + (f": {main}" if len(net) > 1 else "")
    lines = profile.unstack("sex") if "sex" in data.start else profile
    report.chart(mk.charts.lines, lines, title, "People")

# %% [markdown]
# ## Cautions

# %%
for lead, rest in data.cautions_on(nets):
    report.caution(lead, rest)

# %% [markdown]
# ## Results

# %%
report.table(data.by_area(nets, vital), f"Net migration from {period}", 0)
note = "The estimate reported is the average of the forward and reverse ones."
for name, fit in fits.items():
    cohorts = data.by_cohort(fit)
    decimals = dict.fromkeys(cohorts.select_dtypes("number"), 0) | {"survival": 4}
    rows = 40 if fit is by_age else 0
    report.table(cohorts, f"Each cohort's net migration, by {name}", decimals, note=note, rows=rows)

# %% [markdown]
# ## Checks

# %%
report.say(data.between_methods(nets))
if by_age is not None:
    report.say(data.forward_against_reverse(by_age))

# %% [markdown]
# ## Assumptions

# %%
report.say(
    "Both censuses are taken to be equally complete, and to have the same borders.",
    "Every birth and death between them is taken to be recorded." if vital is not None else "",
    *(by_age.notes if by_age is not None else ()),
)
if not is_relative:
    title = "Net migration if one census missed people"
    note = "For survival ratios this is approximate." if method in fits else ""
    report.table(data.with_undercount(net), title, 0, note=note)

# %% [markdown]
# ## Method
#
# With populations $P^0$ and $P^1$ at the two censuses, and $B$ births and $D$ deaths between them,
# the method of vital statistics gives net migration as
#
# $$
# N = (P^1 - P^0) - (B - D).
# $$
#
# The survival ratio method follows each age group to the second census. If a share $s$ should
# survive, the forward estimate is $P^1 - s P^0$ and the reverse estimate is $P^1 / s - P^0$. Census
# survival ratios take $s$ from all the areas together. Children born between the censuses are taken
# to move at the rate of their mothers' age groups. The methods are those of the United Nations
# (1970).
#
# United Nations (1970). *Manual VI: Methods of Measuring Internal Migration*. Population Studies 47.
#
# ## Record

# %%
report.record()
