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
# # Flows from migrant stocks

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, counted, figure

report = Report("indirect_stocks")
data = report.prepared()
fits = {}
for name, tables in data.periods.items():
    fits[name] = mk.indirect.flows_from_stocks(**tables, method=data.method)
period = data.period  # the latest
fit = fits[period]
data.require_flows(fit)
methods = pd.DataFrame({data.method: fit.flows})
with report.attempt("The comparison of methods"):
    methods = mk.indirect.compare(**data.periods[period])
compared = len(methods.columns) > 1

# %% [markdown]
# ## Main figures

# %%
spread = f"{figure(methods.sum().min())} to {figure(methods.sum().max())}"
report.finding(
    f"From {period}, an estimated {figure(fit.total)} people changed their country of residence",
    f"among the {counted(len(fit.totals), 'country', 'countries')}",
    f"(method: {data.names[data.method]}).",
    f"The six methods give from {spread}." if compared else "",
)
shares = fit.kinds.sum() / fit.total
report.finding(
    f"Of these migrants, {shares['outward']:.0%} left their country of birth,",
    f"{shares['return']:.0%} returned to it, and {shares['onward']:.0%} moved between two others.",
)
if data.home is not None:
    home = fit.totals.loc[data.home]
    report.finding(
        f"{data.home} had an estimated inflow of {figure(home['inflow'])} and an outflow of",
        f"{figure(home['outflow'])}, so its net migration was {figure(home['net'])}.",
    )
largest = data.largest_flows(fit, methods)
report.finding(
    "The largest flow" if data.home is None else f"The largest flow to or from {data.home}",
    f"was from {largest.index[0]}, at {figure(largest['median'].iloc[0])}.",
)
title = f"The largest flows from {period}"
if compared:
    title += ", with the range of the six methods"
interval = "Range of the six methods"
report.chart(mk.charts.ranges, {"Estimate": largest}, title, "People", interval=interval)

# %% [markdown]
# ## Cautions

# %%
report.cautions(data)

# %% [markdown]
# ## Results

# %%
kinds = {name: {"migrants": fits[name].total, **fits[name].kinds.sum()} for name in fits}
report.table(pd.DataFrame(kinds).T.rename_axis("period"), "Migrants in each period, by kind", 0)
countries = data.by_country(fits)
note = ""
if "residual" in countries:
    note = "The residual is the change in population, less births, plus deaths."
latest = countries.loc[period].sort_values("inflow", ascending=False)
report.table(latest, f"Each country's migration from {period}", 0, note=note, rows=20)
if len(fits) > 1:
    report.table(countries, "Each country's migration in every period", 0, note=note, rows=0)
note = "Flows that round to zero are left out."
for name in fits:
    rows = 20 if name == period else 0
    report.table(data.by_corridor(fits[name]), f"Flows from {name}", 0, note=note, rows=rows)

# %% [markdown]
# ## Checks

# %%
check = data.against_residuals(fit)
report.say(*check.sentences)
report.cautions(check)
if compared:
    report.table(data.by_method(methods), f"The six methods, from {period}", 0)
    every = methods[methods.max(axis="columns") >= 0.5].rename(columns=data.names)
    report.table(every, f"Flows by each method, from {period}", 0, rows=0)

# %% [markdown]
# ## Assumptions

# %%
report.say(f"These apply to the period from {period}.", *fit.notes)
if data.method == "pseudo_bayes":
    with report.attempt("The trial of other weights"):
        totals = {}
        for weight in (1, 0.95, fit.weight, 0.8):
            other = mk.indirect.flows_from_stocks(**data.periods[period], weight=weight)
            totals[f"{weight:g}"] = other.total
        report.say(
            f"The weight on the least flows is {fit.weight:g}, as in Abel and Cohen. It was",
            "not fitted to these countries. A lower weight means more return migration.",
        )
        table = pd.DataFrame({"migrants": totals}).rename_axis("weight")
        report.table(table, f"Migrants from {period} under other weights", 0)

# %% [markdown]
# ## Method
#
# Nobody changes their birthplace, so a change in where the people of one birthplace live implies
# flows. The two differencing methods read each change in a foreign-born stock as a flow from or to
# the birthplace. The rates method shares a total among the corridors in proportion to their stocks.
#
# The other three keep a demographic account. Deaths are taken from the first table and births from
# the second. Any change left in a birthplace's total is a move from or to the outside in an open
# account, and is rescaled away in a closed one. The least flows then let as many people as possible
# stay where they were. The pseudo-Bayesian flows $\hat y$ are a mean, with weight $w$, of those and
# the flows if where people end up were independent of where they began:
#
# $$
# \hat y = w \, y^{\text{least}} + (1 - w) \, y^{\text{independent}} .
# $$
#
# Abel, G. J. and Cohen, J. E. (2019). Bilateral international migration flow estimates for 200
# countries. *Scientific Data* 6, 82.
#
# ## Record

# %%
report.record()
