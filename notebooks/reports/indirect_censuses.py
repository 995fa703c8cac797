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
from migkit.course.reporting import Report, counted, figure, joined, tally

report = Report("indirect_censuses")
counts, events = report.read("census_counts"), report.read("births_and_deaths")
life_table, ratios = report.read("life_table"), report.read("survival_ratios")
years = sorted(counts["year"].unique())
if len(years) < 2:
    raise mk.InputError(f"census_counts has only the year {years[0]}. Two censuses are needed.")
first, last = years[-2:]
period, EVERYWHERE = f"{first} to {last}", "The whole area"
counts["area"] = counts.get("area", EVERYWHERE)
start, end = (counts[counts["year"] == year] for year in (first, last))
people = pd.DataFrame(
    {y: c.groupby("area")["count"].sum() for y, c in [(first, start), (last, end)]}
)

# Every way of estimating that the files allow, with the most direct first.
survival, nets = {}, {}
if "age" in counts:
    if ratios is not None:
        survival["survival ratios as given"] = {"survival": ratios}
    if life_table is not None:
        if not {"person_years", "survivors"} & set(life_table):
            raise mk.InputError("life_table needs a column person_years (Lx) or survivors (lx).")
        survival["life table survival ratios"] = {"life_table": life_table}
    if len(people) > 1 and not survival:
        cells = [name for name in ("sex", "age") if name in counts]
        nation = tuple(each.groupby(cells, observed=True)["count"].sum() for each in (start, end))
        survival["census survival ratios"] = {"national": nation}
if events is not None:
    events = events[events["year"] == first].assign(area=events.get("area", EVERYWHERE))
    if events.empty:
        raise mk.InputError(
            f"births_and_deaths has no row for {first}. Give all those between the censuses, "
            "under the year of the first."
        )
    events = events.set_index("area")
    vital = mk.indirect.net_from_vital(
        people[first], people[last], events["births"], events["deaths"]
    )
    nets["vital statistics"] = vital.net
elif not survival:
    raise mk.InputError(
        "Two censuses alone do not give net migration. Add births_and_deaths, or give the censuses "
        "by age and add life_table or survival_ratios."
    )
fits = {}
for name, how in survival.items():
    try:
        fits[name] = mk.indirect.net_from_survival(start, end, **how)
    except mk.InputError as error:
        if events is None:
            raise
        report.caution(f"The {name} could not be used.", str(error))
nets = pd.DataFrame(nets | {name: fit.net.groupby("area").sum() for name, fit in fits.items()})
method, by_age = nets.columns[0], next(iter(fits.values()), None)
net, relative = nets[method].sort_values(), method == "census survival ratios"

# %% [markdown]
# ## Main figures

# %%
if not relative:
    report.finding(
        f"From {period}, net migration was an estimated {figure(net.sum())}",
        f"over the {counted(len(net), 'area')} together," if len(net) > 1 else "in all,",
        f"by the method of {method}.",
    )
if len(net) > 1:
    report.finding(
        f"By {method}, {tally((net > 0).sum(), len(net), 'area')} gained people through migration",
        f"from {period}. Net migration was highest in {net.index[-1]}, at {figure(net.iloc[-1])},",
        f"and lowest in {net.index[0]}, at {figure(net.iloc[0])}.",
    )
    shown = net[net.abs().rank(ascending=False, method="first") <= 20].index[::-1]
    title = f"Net migration from {period}" + ", in the 20 areas with most" * (len(net) > 20)
    report.chart(mk.charts.bars, nets.loc[shown].rename(columns=str.capitalize), title, "People")
if by_age is not None:
    main = net.abs().idxmax()
    ages = by_age.net.groupby(["area", "age"], observed=True).sum(min_count=1)[main]
    report.finding(
        f"In {main}, net migration" if len(net) > 1 else "Net migration",
        f"was largest among those aged {ages.abs().idxmax()} in {last}, at",
        f"{figure(ages[ages.abs().idxmax()])}.",
    )
    profile = by_age.net.xs(main, level="area")
    report.chart(
        mk.charts.lines,
        profile.unstack("sex") if "sex" in counts else profile,
        f"Net migration by age in {last}" + f": {main}" * (len(net) > 1),
        "People",
    )

# %% [markdown]
# ## Cautions

# %%
report.caution(
    "These estimates have no sampling interval.",
    "They are what is left of the change between two counts, so any change in how many people the",
    "censuses missed is counted as migration.",
)
fragile = net.abs() < 0.01 * people[last][net.index]
if fragile.any():
    report.caution(
        "A small error in a census could change the sign.",
        "Net migration is under 1% of the population"
        + f" in {joined(net.index[fragile])}" * (len(net) > 1)
        + ".",
    )
if "census survival ratios" in fits:
    report.caution(
        "Census survival ratios show only migration between these areas.",
        "The areas together are taken to have none, and all to have the same mortality. Add a life",
        "table to include migration to and from other places.",
    )
if len(years) > 2:
    report.caution(
        f"Only the censuses of {first} and {last} are used.", "Set years to choose another pair."
    )

# %% [markdown]
# ## Results

# %%
table = people.rename(columns=lambda year: f"population in {year}")
if events is not None:
    table = table.join(vital.table[["births", "deaths"]])
table = table.join(nets.add_prefix("net migration by "))
report.table(table.rename_axis("area"), f"Net migration from {period}", 0)
for name, fit in fits.items():
    headings = {"start_age": f"age in {first}", "start": f"in {first}", "end": f"in {last}"}
    cohorts = fit.table.rename(columns=headings).rename_axis(index={"age": f"age in {last}"})
    report.table(
        cohorts,
        f"Each cohort's net migration, by {name}",
        dict.fromkeys(cohorts.select_dtypes("number"), 0) | {"survival": 4},
        note="The estimate reported is the average of the forward and reverse ones.",
        rows=40 * (fit is by_age),
    )

# %% [markdown]
# ## Checks

# %%
if nets.shape[1] > 1:
    agree = (nets.min(axis=1) > 0) | (nets.max(axis=1) < 0)
    report.say(
        f"The methods agree on the sign of net migration for {tally(agree.sum(), len(agree), 'area')}.",
        f"Their largest difference is {figure((nets.max(axis=1) - nets.min(axis=1)).max())}.",
        "They share the censuses, so agreement does not show that those are right.",
    )
else:
    report.say("The files allow only one method, so there is no other to check it against.")
if by_age is not None:
    sums = by_age.table.groupby("area")[["forward", "reverse"]].sum()
    report.say(
        "The forward and reverse estimates differ in when they take migrants to have moved. For an",
        f"area, they are up to {figure((sums['forward'] - sums['reverse']).abs().max())} apart.",
        "Trust the oldest group least, since a small error in its survival ratio has a large effect.",
    )

# %% [markdown]
# ## Assumptions

# %%
report.say(
    "Both censuses are taken to be equally complete, and to have the same borders.",
    "Every birth and death between them is taken to be recorded." * (events is not None),
    *(by_age.notes if by_age is not None else ()),
)
if not relative:
    # A count that missed 1% is 99% of the truth, and the residual moves one for one with it.
    missed = people / 99
    moved = {
        "as reported": net,
        f"if {first} missed 1%": net - missed[first],
        f"if {last} missed 1%": net + missed[last],
    }
    report.table(
        pd.DataFrame(moved).rename_axis("area"),
        "Net migration if one census missed people",
        0,
        note="For survival ratios this is approximate." * (method in fits),
    )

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
