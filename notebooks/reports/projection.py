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
# # Population projection

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, counted, figure

report = Report("projection")
data = report.prepared()
first = data.heading(data.start)
last = data.heading(data.end)


def project(base=data.base, births=1, migration=0, adjust=report.settings["adjust_rates"]):
    return mk.projection.project(
        base.population,
        base.years,
        fertility=births * data.fertility,
        mortality=data.mortality,
        international=base.international.net(migration),
        rates=base.internal.rates,
        moves=base.internal.moves,
        adjust=adjust and base.internal.rates is not None,
        reference=base.internal.reference,
        warn=False,
    )


principal = project()
variants = {"High fertility": project(births=1.1), "Low fertility": project(births=0.9)}
has_international = data.base.international.net() is not None
if has_international:
    variants |= {"High migration": project(migration=1), "Low migration": project(migration=-1)}
regions = data.by_region(principal)
growth = 100 * (regions.loc[data.end] / regions.loc[data.start] - 1)
whole = pd.DataFrame({"Principal": regions.sum(axis="columns")})
for name, variant in variants.items():
    whole[name] = data.by_region(variant).sum(axis="columns")

# %% [markdown]
# ## Main figures

# %%
before, after = whole.loc[[data.start, data.end], "Principal"]
report.finding(
    f"The population is projected to go from {figure(before)} in {first} to {figure(after)} in",
    f"{last}, a change of {figure(100 * (after / before - 1), 2)}%. The variants run from",
    f"{figure(whole.loc[data.end].min())} to {figure(whole.loc[data.end].max())}.",
)
change = principal.components.sum()
causes = f"births less deaths come to {figure(change['births'] - change['deaths'], 2)}"
if has_international:
    causes += f", and net international migration to {figure(change['international'], 2)}"
slowest = f"{figure(growth.min(), 2)}% in {growth.idxmin()}"
fastest = f"{figure(growth.max(), 2)}% in {growth.idxmax()}"
spread = f"The change runs from {slowest} to {fastest}." if len(growth) > 1 else ""
report.finding(f"Over those {counted(data.base.years, 'year')}, {causes}.", spread)
title = f"The change in the whole population since {first}, under each variant"
report.chart(mk.charts.lines, 100 * (whole / before - 1), title, "Per cent", dashed=["Principal"])

# %% [markdown]
# ## Cautions

# %%
report.cautions(data)
report.cautions(principal)

# %% [markdown]
# ## Results

# %%
table = data.some_years(principal)
table["change (%)"] = growth
report.table(table, "The projected population", {"change (%)": 1})
report.table(data.components(principal), f"Components of change, from {first} to {last}")
report.table(data.age_shares(principal), "The whole population by age (%)", 1)
report.table(data.by_sex_and_age(principal), "The projected population by sex and age", 0, rows=0)

# %% [markdown]
# ## Checks

# %%
if data.trial is None:
    report.say(
        "The projection could not be tested against the past. That needs the population at least",
        "three years before the base, and in a year before that.",
    )
else:
    with report.attempt("A trial projection"):
        errors = data.trial.errors(project(data.trial.base()))
        report.say(data.trial.verdict(errors))
        report.table(errors, f"Errors in a trial projection of {data.trial.target}", 2)

# %% [markdown]
# ## Assumptions

# %%
report.say(*data.assumptions)
report.say(*data.variants)
if data.base.internal.rates is not None:
    if report.settings["adjust_rates"]:
        variants["Constant rates of moving"] = project(adjust=False)
    else:
        variants["Adjusted rates of moving"] = project(adjust=True)
ends = pd.DataFrame({name: data.by_region(variants[name]).loc[data.end] for name in variants})
title = f"Each variant's difference from the principal projection in {last} (%)"
report.table(100 * ends.div(regions.loc[data.end], axis="index") - 100, title, 1)

# %% [markdown]
# ## Method
#
# This is a cohort-component projection. Each year, everyone grows a year older, migrants are added
# and taken away, deaths are removed and births are added. Moves between regions are rates applied to
# the region left, so they add to zero. Their optional adjustment, and the use of rates in place of
# fixed numbers, follow the Office for National Statistics.
#
# Office for National Statistics (undated). *Method for Incorporating Cross Border Migration Rates into
# the UK National Population Projections*.
#
# ## Record

# %%
report.record()
