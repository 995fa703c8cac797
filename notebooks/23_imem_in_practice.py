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
# # IMEM in practice
#
# A colleague looks at your IMEM results for one **corridor**, which is the flow from one country to
# another over the years. Both countries say that it has fallen by nine tenths, and your estimate
# has only halved. She also wants next year's figure, and she wants it this afternoon. What do you
# tell her?
#
# After this chapter you can:
#
# - explain why the draft's model cannot follow a corridor that rises or falls;
# - fit the dynamic model, which can;
# - say when a quick fit is good enough, and when to sample;
# - forecast flows, and test the forecast on years that you held back.
#
# It builds on [chapter 14](14_imem.ipynb) and [chapter 15](15_goodness.ipynb). "The draft" is that
# of Raymer, Forster, Smith, Bijak and Wiśniowski (2011). The dynamic model is ours, and
# [its reference page](imem.md) has the details.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads `flows`, `measurement`, `countries` and `pairs`, as in chapter 14, and keeps
# the flows among twelve countries. It chooses the corridors to show: one that is `falling`, one
# `rising`, one `steady`, and one that is `one_sided`, with a single report. It also names `five`
# countries for a small comparison, and the `last_year` of the reports.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Twelve countries, and the examples to show. Your own files take their place under --data.
names = ["flows", "measurement", "countries", "pairs"]
flows, measurement, countries, pairs = (mk.datasets.load(f"europe_{name}") for name in names)
replaced = mk.datasets.replaced()
if "europe_flows" not in replaced:
    flows = mk.datasets.load("europe_drifting_flows")
elif "europe_pairs" not in replaced:
    pairs = None  # never mix real reports with simulated figures
keys = ["origin", "destination", "year"]
wanted = ["NL", "DE", "PL", "NO", "SE", "DK", "FI", "AT", "CZ", "LT", "GB", "FR"]
twelve = pick(wanted, flows.groupby("destination")["received"].count())
flows = flows[flows["origin"].isin(twelve) & flows["destination"].isin(twelve)]
five = pick(["NL", "NO", "SE", "DK", "FI"], flows.groupby("destination")["received"].count())
last_year = flows["year"].max()

# Of the large corridors that both ends report, the one that falls most and the one that rises most.
both = flows.dropna(subset=["sent", "received"]).sort_values(keys)
sizes = np.log1p(both.set_index(keys)[["sent", "received"]]).mean(axis=1).groupby(keys[:2])
change = (sizes.last() - sizes.first())[sizes.mean() >= sizes.mean().median()]
falling = change.idxmin()
rising = change.idxmax()
counted = flows.groupby(keys[:2])[["sent", "received"]].count()
silent = counted.sum(axis=1).idxmin()
one_sided = (counted["received"] - counted["sent"]).loc[:, [rising[1]]].idxmax()
steady = ("DK", "SE") if ("DK", "SE") in change.index else change.abs().idxmin()

# %% [markdown]
# ## A corridor that falls
#
# Chapter 14's simulated Europe obeyed the draft's assumptions. This chapter's does not. Its flows
# drift, and a country that miscounts one partner tends to do so again next year. Real reports do
# both. We use twelve countries, and begin with the draft's model. `method="quick"` saves
# time, and is explained below.

# %%
tables = flows, measurement, countries, pairs
# A star unpacks: *tables passes the four tables, and *falling an origin and a destination.
draft = mk.europe.imem(*tables, method="quick", warn=False)
mk.charts.corridor(draft, *falling)

# %% [markdown] tags=["example:europe"]
# The dots are the two reports, and both fall steeply. The estimate falls far less, and ends well
# above both.

# %% [markdown]
# It can be worse. If the rest of Europe is rising, the estimate can rise while both reports fall.
# `draft.contradictions()` lists any large corridor whose reports both halve or double while the
# estimate moves the other way. A fit names those among its `cautions`, and warns of them too, unless
# you say `warn=False`.

# %% [markdown]
# ## The idea: let each pair's effect drift
#
# In the draft a pair's effect $U_{ij}$ is the same in every year. A corridor can then change only
# with its covariates, or with Europe as a whole. Any other change must be noise, which is new each
# year, and the model smooths noise away. The dynamic model lets the effect take a small step each
# year, and keep it. That is a **random walk**: this year's value is last year's plus a random step.
# The picture gives three made-up corridors a random push, or **shock**, in every year. The shocks
# are the same in both panels.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
years = pd.Index(range(2002, 2013), name="year")
shocks = np.random.default_rng(4).normal(0, 0.2, (len(years), 3))
shocks = pd.DataFrame(shocks, years, ["One corridor", "Another", "A third"])
kinds = {"The draft: each shock is forgotten": shocks, "Dynamic: each is kept": shocks.cumsum()}
mk.charts.lines(
    1_000 * np.exp(pd.concat(kinds, names=["model"])),
    "The same yearly shocks, under the two models",
    "Migrants a year",
    panels="model",
    limits=(0, 3_000),
    source="Made-up example",
)

# %% [markdown]
# When shocks are forgotten, each corridor wobbles around 1,000 and always comes back. When they are
# kept, they add up, and a corridor can wander far from where it began.
#
# In full, the log of the true flow $y_{ijt}$ from $i$ to $j$ in year $t$ is
#
# $$
# \log y_{ijt} = \beta^\top z_{ijt} + G_t + O_{it} + D_{jt} + U_{ijt} + \xi_{ijt},
# \qquad U_{ijt} = U_{ij,t-1} + \eta_{ijt} .
# $$
#
# - The covariates $z$, their coefficients $\beta$ and the noise $\xi$ are as in chapter 14.
# - The pair effect $U$ has gained a $t$. The second equation is its random walk: last year's effect,
#   plus a step $\eta$ (eta).
# - The step is normal around zero, and its standard deviation $\sigma_\eta$ is called the **drift**.
#   A drift of 0.1 means steps of about 10% a year, up or down.
# - $G$, $O$ and $D$ are walks too, but shared ones. $G$ moves every flow in Europe, $O$ every flow
#   from origin $i$, and $D$ every flow to destination $j$. These three also have momentum: one that
#   has been rising is expected to rise a little further. Each has a little yearly noise, and each
#   country's $O$ and $D$ have a level of their own.
#
# The sharing fills gaps. When Poland's emigration rises to the countries that report, its $O$ rises,
# and so its flows to the silent countries are taken to have risen too.
#
# The reports change as well. The sender's count is Poisson, and the log of its mean $\mu^S$ is
#
# $$
# \log \mu^S_{ijt} = \log y_{ijt} + \delta_i + \log \lambda^S + \log c_i + R^S_{it} + E^S_{ijt} + \varepsilon^S_{ijt} .
# $$
#
# Duration $\delta$, the share recorded $\lambda$ and coverage $c$ still set the level, as in the
# draft. The new terms are $R$ and $E$, two errors that last from year to year. This $R$ stands for
# the reporter, and the raised $S$ marks the sender as before. The receiver's report has the same form.
#
# **What happens to a report's error**
#
# | Term | Stands for | Over time |
# |---|---|---|
# | $R$ | The reporter's error about all its partners | It has a level around zero, drifts from there, and has a little yearly noise |
# | $E$ | Its error about this one partner | Part is constant. The rest fades by a fifth a year, as new error is added |
# | $\varepsilon$ | Noise | It is new each year, and smaller for large counts |
#
# $R$ and $E$ may also jump in a year when `measurement` says that a country changed its way of
# counting. The usual size of each kind of step and error is estimated from the reports. A
# *restless* corridor, which changes much more than most, is allowed larger steps.
#
# ## A small case by hand
#
# One corridor is reported in two years. The sender misses many more people than the receiver does.

# %%
two_years = pd.Index([2005, 2006], name="year")
reports = pd.DataFrame({"sent": [100, 70], "received": [200, 120]}, two_years)
changes = np.log(reports.loc[2006] / reports.loc[2005]).rename("change in the log")

shown = pd.concat([reports.T, changes], axis="columns")  # T swaps rows and columns
mk.charts.table(shown, "Two reports", {"change in the log": 2}, source="Made-up example")

# %% [markdown]
# The two disagree about the level, but an error that lasts drops out of a *change*. A sender that
# always records half of the people still shows the right percentage fall. The last column is the log
# of 2006 over 2005. The reports fell by 30% and 40%, so together they suggest about a third. We call
# their average change `seen`.
#
# Some of that may be noise, so we work out its variance in three steps.
#
# 1. Suppose that each report has noise with a standard deviation of 0.2, which is a variance of
#    $0.2^2$. A count of $n$ also has a Poisson variance of about $1/n$ in its log. Add the two.
# 2. The two changes use four reports. Variances add, whether the logs are added or taken away.
# 3. Averaging the two changes halves their sum, and halving a number quarters its variance.

# %%
seen = changes.mean()
noise = (0.2**2 + 1 / reports).sum(axis=None) / 4  # axis=None adds all four cells

# %% [markdown]
# The model weighs that noise against the steps that it expects. It believes a share
# $K = \sigma_\eta^2 / (\sigma_\eta^2 + \text{noise})$ of the change that it sees. If real steps
# are much larger than the noise, a change is probably real, and $K$ is near 1. If they are much
# smaller, it is probably noise, and $K$ is near 0. We try four drifts, and turn the change that is
# believed back from a log into a ratio.

# %%
by_hand = pd.DataFrame(index=pd.Index([0.01, 0.1, 0.3, 1.0], name="drift"))
by_hand["share believed"] = by_hand.index**2 / (by_hand.index**2 + noise)
by_hand["2006 ÷ 2005"] = np.exp(by_hand["share believed"] * seen)
mk.charts.table(by_hand, "The estimated change, by hand", 2, source="Made-up example")

# %% [markdown]
# With almost no drift the estimate stays flat, whatever the reports say. That is the draft's
# constant pair effect. With a large drift it follows the reports.
#
# The folded cell gives migkit the same case. Its function `small_fit` fixes the drift and the noise
# by very firm priors, and switches every other kind of change off.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
small = reports.reset_index().assign(origin="A", destination="B")
rules = pd.MultiIndex.from_product(
    [["A", "B"], [2005, 2006], ["sent", "received"]], names=["country", "year", "direction"]
).to_frame(index=False)
rules = rules.assign(duration="12m", accuracy="register", coverage="excellent")


def fixed_at(value):
    return mk.priors.LogNormal(median=value, log_sd=0.01, log_scale=False)


def small_fit(drift):
    dynamic_only = mk.europe.imem_priors(dynamic=True).keys() - mk.europe.imem_priors().keys()
    priors = {name: fixed_at(0.001) for name in dynamic_only if not name.endswith("level")}
    precision = mk.priors.Gamma(shape=1e4, rate=1e4 * 0.2**2, log_scale=False)
    priors |= {"accuracy_sent": precision, "accuracy_received": precision, "drift": fixed_at(drift)}
    return mk.europe.imem(
        small, rules, None, None, priors=priors, dynamic=True, method="quick", warn=False
    )


# %%
for drift in by_hand.index:
    fit = small_fit(drift)
    # The flow in 2006 over that in 2005, in each draw.
    ratios = fit.flow_draws("A", "B", 2006) / fit.flow_draws("A", "B", 2005)
    by_hand.loc[drift, "migkit"] = np.median(ratios)
mk.charts.table(by_hand, "The estimated change, both ways", 2, source="Made-up example")

# %% [markdown]
# They agree closely. In a real fit nobody fixes the drift: it is learned from all the corridors. A
# change that shows in both the sender's and the receiver's report is probably real, and one that
# shows in only one of them is probably error.
#
# ## The dynamic model on twelve countries
#
# The call is the same as before, with `dynamic=True` added.

# %%
dynamic = mk.europe.imem(*tables, dynamic=True, method="quick")
dynamic

# %% [markdown]
# As in chapter 14, read the summary's "Checks", and any "Caution", before any result.
#
# ### Try it: choose a corridor
#
# The chart sets the two models side by side. Look at the corridor that falls, at the one that
# rises, and at the one with the fewest reports.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
truth = None if "europe_flows" in replaced else mk.datasets.load("europe_drifting_truth")


def series_of(corridor, estimates):
    def rows_of(table):
        return table.set_index(keys).sort_index().loc[corridor]

    series = {name: rows_of(table) for name, table in estimates.items()}
    reported = rows_of(flows)
    series |= {"Sent": reported["sent"], "Received": reported["received"]}
    return series if truth is None else series | {"Truth": rows_of(truth)["count"]}


style = {
    "unit": "Migrants a year",
    "dots": ["Sent", "Received"],
    "dashed": ["Truth"],
    "source": flows,
}
by_model = {"The draft's model": draft.intervals(), "Dynamic": dynamic.intervals()}
largest = sizes.mean().nlargest(4).index
choices = {f"{i} to {j}": (i, j) for i, j in [falling, rising, silent, *largest]}
mk.widgets.Explorer(
    lambda corridor: series_of(corridor, by_model),
    {"corridor": mk.widgets.Control("Corridor", choices)},
    title="One corridor under both models",
    interval="95% interval",
    **style,
)

# %% [markdown] tags=["example:europe"]
# The dynamic estimate follows the truth, whether it falls or rises. In proportion to the estimate,
# its band is often the wider. That is because seven years' reports that share one error say less
# about the level than seven independent ones would.

# %% [markdown]
# ### Try it: the prior for drift
#
# The default prior says that the drift is about 0.1, within a factor of four either way. The data
# are free to overrule that. Here we fix it instead, to see what it does. At the smallest drift the
# pair's effect is all but constant, so the estimate moves mainly with the covariates and the shared
# walks. Move to the largest, and watch how far the estimate follows the falling reports.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def with_drift(drift):
    fit = dynamic.refit({"drift": fixed_at(drift)}, draws=100, warn=False)
    series = series_of(falling, {"Dynamic": fit.intervals()})
    medians = series["Dynamic"]["median"]
    return (
        series,
        f"The last year's estimate is {medians.iloc[-1] / medians.iloc[0]:.2f} of the first.",
    )


# Each is fitted now, so that the slider answers at once.
by_drift = {drift: with_drift(drift) for drift in [0.01, 0.05, 0.3]}
mk.widgets.Explorer(
    lambda drift: by_drift[drift],
    {"drift": mk.widgets.Control("Drift is fixed at", list(by_drift))},
    title=f"Migration from {falling[0]} to {falling[1]}",
    interval="95% interval",
    **style,
)

# %% jupyter={"source_hidden": true} tags=["prose"]
estimated = dynamic.parameters().loc[("spread", "drift"), "median"]
say(
    f"Left to the data, the drift is estimated at {estimated:.2f}. That is a typical step of about "
    f"{estimated:.0%} a year."
)

# %% [markdown]
# ## Quick against sampled
#
# Think of the posterior as a hill, whose height says how plausible each set of values is. Sampling
# walks all over the hill, and is exact if it runs for long enough. A quick fit climbs to the peak,
# measures how steeply the ground falls away, and approximates the hill from that. It takes seconds,
# and has the same tables as a sampled fit. It can mislead if the hill is lopsided or has two peaks.
#
# To keep the sampling short, we compare the two on the draft's model and five countries. So few
# reports cannot settle the accuracies, so we give those a plainer prior than the experts': a gamma
# with a mean of 10. `refit` fits a model again, and changes only what you name.

# %%
accuracy = mk.priors.Gamma(shape=1, rate=0.1, log_scale=False)
plainer = {"accuracy_sent": accuracy, "accuracy_received": accuracy}
among_five = flows[flows["origin"].isin(five) & flows["destination"].isin(five)]
approximate = draft.refit(plainer, flows=among_five)
# Two runs of the sampler, or chains, each with 200 steps to warm up.
sampled = approximate.refit(method="sampling", chains=2, tune=200, seed=1)
sampled

# %% [markdown]
# A sampled fit's summary says whether its chains agree with each other, and so can be trusted.
#
# We compare the two fits on the log scale, flow by flow, and ask two questions. How far apart are
# their medians? We measure that in posterior standard deviations (sd), so 0.1 means a tenth of the
# doubt that there is anyway. And how different are their intervals' widths? There 0.1 means that the
# quick one is 10% wider or narrower.

# %%
ends = ["lower", "median", "upper"]
quick = np.log(approximate.intervals()[ends])
exact = np.log(sampled.intervals()[ends])
quick_width = quick["upper"] - quick["lower"]
exact_width = exact["upper"] - exact["lower"]
sd = exact_width / 3.92  # a 95% interval is 3.92 sd wide

gaps = pd.DataFrame()
gaps["Gap between medians, in sd"] = (quick["median"] - exact["median"]).abs() / sd
gaps["Gap between widths, as a share"] = (quick_width / exact_width - 1).abs()

# %%
# Sum up all the flows by their median gap, and by the gap that only 5% exceed.
summary = gaps.quantile([0.5, 0.95])
summary.index = ["Half of the flows are within", "95% are within"]
mk.charts.table(summary, "The quick fit against the sampled one", 2, source=sampled.intervals())

# %% [markdown]
# Gaps of this size would change no conclusion. A quick fit also checks itself, and prints "POOR"
# if its approximation is in doubt. That is most likely with few countries or few years. The
# [validation page](validation_europe.md) makes the same comparison on real reports, for both models.
#
# ## A forecast, and a test of it
#
# To forecast, the model lets every walk go on. To learn whether that works, we fit it without the
# last two years, and forecast them. This is a **backtest**. The fit's own `backtest()` hides reports
# at random, which tests how it fills gaps. For a forecast we must hide whole years.

# %%
earlier = flows[flows["year"] <= last_year - 2]
held_back = flows[flows["year"] > last_year - 2]
earlier_fit = dynamic.refit(flows=earlier)
forecast = earlier_fit.forecast([last_year - 1, last_year])
# truth holds the simulation's true flows, if there are any. A folded cell loaded it.
mk.charts.corridor(earlier_fit, *steady, forecast=forecast, truth=truth)

# %% [markdown]
# The band is wide even in the fitted years, because the level is in doubt: the estimate can be too
# high, or too low, in every year alike. It widens further with each year ahead. The forecast uses
# those years' covariates if `countries` has them, as it does here, and otherwise holds them at
# their last values.
#
# One corridor proves nothing, so we score all the reports that were held back. The rival is the
# simplest forecast there is: each report stays as it last was.

# %%
# A row for each report held back, with its forecast and 90% interval.
predicted = earlier_fit.goodness(held_back).reports

# The last fitted year's reports. melt stacks sent and received in one column.
last_seen = earlier[earlier["year"] == last_year - 2]
last_seen = last_seen.melt(
    id_vars=["origin", "destination"],
    value_vars=["sent", "received"],
    var_name="direction",
    value_name="carried",
).dropna()
predicted = predicted.merge(last_seen)  # puts the two forecasts side by side

# %% [markdown]
# As in chapter 15, an error is the gap between forecast and report in log(1 + count), so 0.4 is a
# factor of 1.5. Here we take the mean error in each year, and also count how many reports lie in the
# model's 90% intervals.

# %%
logs = np.log1p(predicted[["observed", "median", "carried"]])
inside = predicted["observed"].between(predicted["lower"], predicted["upper"])

scores = pd.DataFrame()
scores["Error of the dynamic model"] = (logs["median"] - logs["observed"]).abs()
scores["Error of carrying forward"] = (logs["carried"] - logs["observed"]).abs()
scores["Share in its 90% intervals"] = inside
scores = scores.groupby(predicted["year"]).mean()
mk.charts.table(scores, "The backtest: mean absolute errors in log(1 + count)", 2, source=flows)

# %% [markdown]
# Compare the first two columns, in which smaller is better. The third should be near 0.9.
# Carrying forward is hard to beat, because a random walk's best guess is near where it last was.
# What the model adds is an interval, and a forecast for the flows that nobody reports.
#
# ## On real reports
#
# A model can do well on a simulation just because it resembles the simulator. So we ran such tests
# on the real reports of 31 countries, which we may not redistribute. These are our scores. They are
# mean errors, and so are larger than chapter 15's medians. The rival interpolates a hidden report
# from its neighbours, or carries the last one forward.
#
# Each row is a test. "Random tenth" hides single reports, as chapter 15 did, and "whole pairs" hides
# all the years of some pairs of countries. The other two are backtests.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
real = mk.datasets.load("imem_real_scores")
errors = real.pivot(index="test", columns="model", values="mean_error").loc[real["test"].unique()]
errors["dynamic: share in 90% intervals"] = real.query("model == 'dynamic'").set_index("test")[
    "coverage"
]
mk.charts.table(errors, "Real reports: mean absolute errors in log(1 + count)", 2, source=real)

# %% jupyter={"source_hidden": true}
say(
    "With a random tenth of the reports hidden, the dynamic model's error is "
    f"{1 - errors.loc['random tenth', 'dynamic'] / errors.loc['random tenth', 'rival']:.0%} below "
    "that of interpolation, to which the draft's model loses. When whole pairs are hidden there is "
    "nothing to interpolate. The dynamic model's forecasts are only a little better than carrying "
    "forward, as in the backtest above."
)

# %% [markdown]
# Here are our estimates of six real corridors under both models.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
six = mk.datasets.load("imem_real_flows")
six = six.assign(corridor=six["origin"] + " to " + six["destination"]).set_index(
    ["corridor", "year"]
)
mk.charts.lines(
    {
        "The draft's model": six.query("model == 'draft'"),
        "Dynamic": six.query("model == 'dynamic'"),
    },
    "Six real corridors, with 95% intervals",
    "Migrants a year",
    panels="corridor",
    source=six,
)

# %% [markdown]
# The two mostly agree. The dynamic estimate bends more, as from Finland to Norway, and from Poland
# to Germany in 2008. They differ most from France to Hungary. The wide bands there show that the
# reports say little about that flow, so its estimate rests on what each model assumes.

# %% [markdown]
# ## When the dynamic model fails
#
# **It cannot foresee a turn.** A forecast carries on from the last year. It knows nothing of a new
# law, a recession or a war, and its intervals allow only for surprises like those of the past.
#
# **With one report, it cannot tell a change in migration from a change in counting.** Take a
# corridor that only the receiver reports. Suppose that from some year the receiver begins to
# register seasonal workers from that origin, so that its figures triple. Nobody tells the model.

# %%
origin, destination = one_sided
corridor = (flows["origin"] == origin) & (flows["destination"] == destination)
faulty = flows.copy()
faulty.loc[corridor & (flows["year"] >= last_year - 2), "received"] *= 3
misled = dynamic.refit(flows=faulty, warn=False)
mk.charts.corridor({"With the new counting": misled, "Without it": dynamic}, origin, destination)

# %% [markdown] tags=["example:europe"]
# No more people have moved, but the estimate jumps. Following the reports is what we asked of this
# model, and it has no second report to warn it. Ask about any sudden step before you publish it.

# %% [markdown]
# **The level still rests on the experts.** Nothing in this chapter can show how many migrants both
# ends miss.
#
# ### Where we depart from the draft
#
# - The dynamic model, the quick method and the forecasts are all ours. The draft's model, sampled,
#   is still the default.
# - The priors for the new standard deviations are our own round figures, and not the experts'.
# - The weights that let a restless corridor take larger steps are estimated once and then held
#   fixed, even in a sampled fit. So the intervals leave out the doubt about them.
# - The dynamic model also replaces each Poisson count by a normal figure that closely mimics it. Its
#   sampled fit is exact only given those figures and the weights. The draft's needs neither.
#
# ## Recap: which to use when
#
# **Choosing a model and a method**
#
# | You want to | Use |
# |---|---|
# | Reproduce the draft, or estimate a single year | The default |
# | Follow corridors over the years, or fill gaps in a series | `dynamic=True` |
# | Forecast, or estimate a year that only some countries have reported | `dynamic=True`, then `forecast`, after a backtest |
# | Try priors, covariates or corrections to the data | `method="quick"` |
# | Publish, or go on after a quick fit says "POOR" | Sampling |
#
# Whichever you use, chart the corridors that your readers know best before they do.
#
# ## Exercises
#
# ### Exercise 23.1 (easy)
#
# A corridor's reports fall by 0.6 in the log, and the variance of the noise in that change is 0.03.
# The drift is 0.1. By what factor is the estimate multiplied?

# %% tags=["exercise"]
factor = ...
check("23.1", factor)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
believed = 0.1**2 / (0.1**2 + 0.03)
factor = np.exp(-0.6 * believed)
check("23.1", factor)

# %% [markdown]
# ### Exercise 23.2 (medium)
#
# In the small case, what does the model give for the flow in 2006 over that in 2005, if the drift
# is 0.2? Work it out from `seen` and `noise`, and then confirm it with `small_fit`.

# %% tags=["exercise"]
ratio = ...
check("23.2", ratio)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
believed = 0.2**2 / (0.2**2 + noise)
worked_out = np.exp(believed * seen)  # about 0.82, which the fit should match

fit = small_fit(0.2)
ratio = np.median(fit.flow_draws("A", "B", 2006) / fit.flow_draws("A", "B", 2005))
check("23.2", ratio)

# %% [markdown] tags=["example:europe"]
# ### Exercise 23.3 (medium)
#
# Backtest the draft's model too: refit `draft` to `earlier`, and test it with
# `goodness(held_back)`. That result has a `log_error`, which is its median error. Which has the
# smaller one, the `"draft"` or the `"dynamic"` model?

# %% tags=["exercise", "example:europe"]
better = ...
check("23.3", better)

# %% jupyter={"source_hidden": true} tags=["solution", "example:europe"]
# A solution
rivals = {"draft": draft.refit(flows=earlier), "dynamic": earlier_fit}
errors = pd.Series({name: fit.goodness(held_back).log_error for name, fit in rivals.items()})
better = errors.idxmin()
check("23.3", better)

# %% [markdown]
# ### Exercise 23.4 (hard)
#
# A flow's median is 1,000 this year, and the standard deviation of its log is 0.3. From now on its
# log takes a normal step each year, with a drift of 0.15. Simulate it. What is the upper end of its
# 95% interval in ten years?

# %% tags=["exercise"]
upper = ...
check("23.4", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
random = np.random.default_rng(1)
now = random.normal(np.log(1_000), 0.3, 100_000)
steps = random.normal(0, 0.15, (100_000, 10))
upper = np.quantile(np.exp(now + steps.sum(axis=1)), 0.975)
check("23.4", upper)

# %% [markdown]
# ### Exercise 23.5 (written)
#
# Go back to the colleague at the start of the chapter. Write her a short note. Say why the first
# estimate missed the fall, what you have changed, and how far she can rely on next year's figure.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# You were right. The first model gave each pair of countries one effect for all years, so it took
# the fall for noise. I have refitted with a model in which that effect can drift. Both countries
# report the fall, and their errors are unlikely to have changed in the same way, so the new estimate
# follows them. We are much surer that the flow has fallen than we are of its size, which still rests
# on the experts' view of undercount.
#
# Next year's figure assumes that nothing new happens. In a test on earlier years it did about as
# well as repeating the last report, and its intervals were about the right width. Please quote the
# interval with it. Today's figures come from a quick approximation, and I will confirm them by
# sampling before we publish.
#
# </details>

# %% [markdown]
# [Chapter 24](24_ages.ipynb) splits these flows by age and sex.
