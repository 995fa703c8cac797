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
# # Population account

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, joined, tally

report = Report("account")
data = report.prepared()
options = {"seed": report.settings["seed"], "warn": False}
fits = {}
for region, sources in data.sources.items():
    fits[region] = mk.projection.account(sources, shared_error=data.priors[region], **options)
totals = {region: fit.totals() for region, fit in fits.items()}
population = {region: data.population(totals[region]) for region in fits}
largest = sorted(fits, key=lambda region: -population[region]["median"].iloc[-1])

# %% [markdown]
# ## Main figures

# %%
for region in largest[:4]:
    table = population[region]
    report.finding(
        f"The population of {region} in {table.index[-1]} is estimated at {about(table.iloc[-1])}.",
        f"In {table.index[0]} it was {about(table.iloc[0])}." if len(table) > 1 else "",
        "The sources for it conflict." if fits[region].discrepancies["conflict"].any() else "",
    )
lines = data.changes({region: population[region] for region in largest[:6]})
counts = [name for name in lines if name != "Account"]
title = "The population against its first estimate: "
title += "the account, with its 95% interval, and the counts"
report.chart(mk.charts.lines, lines, title, "Change (%)", dots=counts, panels="region")

# %% [markdown]
# ## Cautions

# %%
for region, fit in fits.items():
    for caution in fit.cautions:
        lead, rest = caution.split(". ", maxsplit=1)
        report.caution(f"{lead.replace('this area', str(region))}.", rest)
report.cautions(data)

# %% [markdown]
# ## Results

# %%
report.table(data.some_years(population), "The population", rows=30, workbook=False)
report.table(data.by_region(population), "The population in each year", rows=0)
flows = {region: data.components(totals[region], region) for region in fits}
latest = {region: flows[region].xs(population[region].index[-1], level="year") for region in fits}
report.table(data.by_region(latest), "Components of change in the last year", rows=24)
report.table(data.by_region(flows), "Components of change in each year", rows=0)
if data.detail:
    labels = ["year", *data.detail]
    cells = {region: fit.intervals().set_index(labels) for region, fit in fits.items()}
    report.table(data.by_region(cells), f"The population by {joined(data.detail)}", rows=0)

# %% [markdown]
# ## Checks

# %%
table = data.discrepancies(fits)
report.say(
    "Each source is set beside what the others imply. The gap is small enough to be chance for",
    f"{tally((~table['conflict']).sum(), len(table), 'source')}.",
)
note = "In standard deviations. The worst of many figures is often large by chance. "
note += "A dash means that the other sources say too little for a test."
report.table(table, "How far each source lies above what the others imply", 1, note=note, rows=20)

trials = {}
for region in largest[:6]:
    if data.has_two_censuses(region):
        with report.attempt(f"The trial for {region}"):
            trials[region] = fits[region].backtest()
if trials:
    trial = data.pooled(trials)
    report.backtest(trial)
    report.table(data.hidden_censuses(trial), "The last census, estimated without it")
else:
    report.say("With fewer than two censuses, none could be hidden to test the account.")

# %% [markdown]
# ## Assumptions

# %%
region = largest[0]
fit = fits[region]
report.say(*data.assumptions)
report.list_priors(fit.priors)
wider = {}
for name, prior in fit.priors.items():
    if name not in ("census", "register"):
        wider[name] = prior.adjusted(precision=prior.precision / 4)
others = {
    "As reported": fit,
    "Migration's biases twice as uncertain": fit.refit(wider, warn=False),
    "A census that may be 1% out overall": fit.refit({"census": 0.005}, warn=False),
}
ends = {name: data.population(other.totals()).iloc[-1] for name, other in others.items()}
title = f"The population of {region} in {population[region].index[-1]} under other priors"
report.table(pd.DataFrame(ends).T.rename_axis("priors"), title)

# %% [markdown]
# ## Method
#
# The population $P$ in year $t$ always follows from the births $B$, deaths $D$, immigration $I$,
# emigration $E$ and any other changes $O$:
#
# $$
# P_t = P_{t-1} + B_t - D_t + I_t - E_t + O_t .
# $$
#
# Each source measures its part with error, and the account weighs them by their errors. Rogers and
# others (2021) only sketch such an account, so this one is migkit's reconstruction.
# Its intervals come from a normal approximation.
#
# Rogers, N., Elliott, D., Webber, D., Bangs, M., Georgeson, B. and Blackwell, L. (2021).
# *Methodology to Estimate International Migration*. Office for National Statistics.
#
# ## Record

# %%
report.record()
