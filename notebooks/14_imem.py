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
# # IMEM
#
# Chapter 13 made Europe's reports agree, by declaring one country right. It could not say how sure
# any figure was. Can one model correct every report, fill every gap, and put an honest interval on
# each flow?
#
# After this chapter you can:
#
# - write down the Integrated Model of European Migration (IMEM), and fit it;
# - read its duration factors, undercounts and accuracies;
# - get totals and net migration with intervals;
# - say which results come from the data, and which from the experts.
#
# It builds on [chapter 11](11_assessment.ipynb) and [chapter 13](13_harmonising.ipynb), and
# follows the draft by Raymer, Forster, Smith, Bijak and Wiśniowski (2011). To run it on real
# reports, start migkit with `--data`.

# %%
import numpy as np
import pandas as pd
import pymc as pm

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell loads the tables `flows`, `measurement`, `countries`, `pairs` and `world`. It also
# chooses a `year` and an `example` corridor to show.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Loads the data and chooses the examples. Your own files take their place under --data.
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (mk.datasets.load(f"europe_{n}") for n in names)
own = mk.datasets.replaced()
if "europe_flows" in own:  # never mix real reports with simulated figures
    pairs = pairs if "europe_pairs" in own else None
    world = world if "europe_world" in own else None
keys = ["origin", "destination", "year"]
year = int(np.sort(flows["year"].unique())[flows["year"].nunique() // 2])
two_sided = flows.dropna(subset=["sent", "received"]).groupby(keys[:2])["received"].sum()
example = ("PL", "DE") if ("PL", "DE") in two_sided.index else two_sided.idxmax()

# %% [markdown]
# ## The idea: two models in one
#
# Behind the two reports of a flow lies one true flow $y_{ijt}$: the people who moved from $i$ to
# $j$ in year $t$ for twelve months or more. The picture shows how the model goes from what drives
# migration, at the top, to what the two countries report, at the bottom. Fitting it reasons the
# other way, from the reports back up to the flow.
#
# **IMEM, for one flow in one year**
#
# ![A graph of the model. Covariates, a pair effect and a remainder point to the true flow. The true flow points to the mean of the sender's report and to the mean of the receiver's. Each mean also depends on how that country counts: its duration, share recorded, coverage and error. Each mean gives a Poisson report, which is observed.](figures/14_imem.svg)
#
# The lower half is the **measurement model**, which says how reports stray from the true flow.
# The sender's report $n^S$ is Poisson, with a mean $\mu^S$ given by
#
# $$
# \log \mu^S_{ijt} = \log y_{ijt} + \delta_i + \log \lambda^S + \log c_i + \varepsilon^S_{ijt} ,
# $$
#
# and the receiver's report has the same form, with $j$ and $R$.
#
# **The four ways in which a report strays**
#
# | Term | Stands for | Varies by |
# |---|---|---|
# | $\delta$ | **Duration.** A shorter least stay counts more people; zero for twelve months | none, 3, 6, 12 months, permanent |
# | $\lambda$ | **Undercount.** Despite its name, the share of migrants who *are* recorded | direction; within Europe or not |
# | $c = 1/(1+e^{-\kappa})$ | **Coverage.** The share of the population in the system, so unlike chapter 11's it multiplies the flow: 1 if it is excellent, and otherwise from a normal country effect $\kappa$ | country |
# | $\varepsilon$ | **Accuracy.** A normal error, with precision $\tau$ | direction; Nordic register, other register, survey |
#
# The duration effects are built from positive steps $d$, which keeps them in order: six months is
# $d_3$, three months $d_2 + d_3$, no limit $d_1 + d_2 + d_3$, and permanent $-d_4$. Spain's and
# Italy's emigration reports each get a free term as well, because they are collected so
# differently.
#
# The upper half is the **migration model**, which says what true flows look like. It is a gravity
# model, as in [chapter 7](07_gravity.ipynb):
#
# $$
# \log y_{ijt} = \beta^\top z_{ijt} + U_{ij} + \xi_{ijt} .
# $$
#
# The coefficients are $\beta$. The covariates $z$ are both populations, a shared border, trade,
# the ratio of incomes, EU or EFTA membership, the stock of earlier migrants, and the year. The
# **pair effect** $U_{ij}$ is the same in every year, so a pair's reported years inform its missing
# ones. $\xi$ is what remains.
#
# The **rest of the world**, written as country 0, sends no reports. So a flow to it has only the
# sender's, with an undercount of its own and complete coverage, and a regression of its own:
#
# $$
# \log \mu^S_{i0t} = \log y_{i0t} + \delta_i + \log \lambda^S_0 + \varepsilon^S_{i0t}, \qquad \log y_{i0t} = \beta_0^\top z_{it} + U_{i0} + \xi_{i0t} .
# $$
#
# Here the covariates are the country's population, income, Schengen membership, stock of people
# born outside Europe, share aged over 65 and female life expectancy. Flows from the rest of the
# world mirror these.
#
# ### What the experts said
#
# The reports show that senders record fewer migrants than receivers do. They cannot show how many
# *both* miss. That comes from a panel of experts, as in [chapter 9](09_priors.ipynb).

# %% jupyter={"source_hidden": true} tags=["hide-input"]
priors = mk.europe.imem_priors()
shares = np.linspace(0.01, 0.99, 99)
beliefs = {side: priors[f"undercount_{side}"].density(shares) for side in ("sent", "received")}
mk.charts.lines(
    pd.DataFrame(beliefs).rename_axis("share recorded"),
    "The experts think that emigration is recorded less well",
    "Prior density",
    source="Mixtures fitted to Raymer, Forster and others (2011), Table 2",
)

# %% [markdown]
# Both curves are wide, so the experts are far from sure. Here are all the priors. Those
# with quartiles are the draft's Tables 1 to 3, to which ours are
# fitted.
#
# **The experts' priors**
#
# | Quantity | Lower quartile, median, upper quartile |
# |---|---|
# | Duration factor: no limit; three months | 0.39, 0.51, 0.60; 0.50, 0.61, 0.70 |
# | Duration factor: six months; permanent | 0.73, 0.81, 0.88; 1.24, 1.64, 3.55 |
# | Share recorded in Europe: sent; received | 0.38, 0.52, 0.68; 0.60, 0.76, 0.84 |
# | Share recorded, rest of the world: sent; received | 0.33, 0.54, 0.71; 0.47, 0.64, 0.77 |
# | Coverage, unless it is excellent | 0.26, 0.50, 0.74 |
# | Accuracy: sent; received | 26, 573, 910; 171, 780, 1,240 |
#
# The migration model's priors are vague. Each coefficient is N(0, 0.1), each intercept is normal
# with a standard deviation between 1 and 10, and the precisions of $U$ and $\xi$ are gamma with
# shape and rate 1.

# %% [markdown]
# ## A small case, node by node
#
# Three made-up countries in one year. A counts stays of six months, B only permanent moves, and C
# uses twelve months. There are no covariates, coverage is complete, and the priors are simple.

# %%
small = pd.DataFrame(
    {
        "origin": list("AABBCC"),
        "destination": list("BCACAB"),
        "year": 2006,
        "sent": [90, 26, 40, 9, 14, 5],
        "received": [35, 24, 180, 41, 25, 2],
    }
)
mk.charts.table(small, "Six flows, each reported twice", source="Made-up example")

# %% [markdown]
# B's figures are the low ones, whichever end it is at. We now write the model in PyMC, one half at a
# time. First comes the migration model. Each log flow is normal around an intercept plus its pair's
# effect, and each `tau` is a precision.

# %%
with pm.Model() as by_hand:
    intercept = pm.Normal("intercept", 4, 2)
    pair_effect = pm.Normal("pair_effect", 0, tau=pm.Gamma("tau_u", 20, 20), shape=6)
    log_flow = pm.Normal("log_flow", intercept + pair_effect, tau=pm.Gamma("tau_y", 20, 2))

# %% [markdown]
# Next comes how the countries count. A's six months add $d_3$ to the log of its reports, and B's
# permanent criterion takes away $d_4$. Senders record about 60% of migrants, and receivers about 80%.

# %%
with by_hand:
    d3 = pm.LogNormal("d3", np.log(0.2), 0.5)
    d4 = pm.LogNormal("d4", np.log(0.8), 0.5)
    recorded = {
        "sent": pm.Beta("lambda_sent", 12, 8),
        "received": pm.Beta("lambda_received", 16, 4),
    }

# %% [markdown]
# Last come the reports. The origin makes the one called `sent`, and the destination the other.

# %%
with by_hand:
    for side, end in [("sent", "origin"), ("received", "destination")]:
        reporter = small[end].to_numpy()
        duration = d3 * (reporter == "A") - d4 * (reporter == "B")
        centre = log_flow + duration + np.log(recorded[side])
        accuracy = pm.Gamma(f"tau_{side}", 20, 2)
        log_mean = pm.Normal(f"log_mean_{side}", centre, tau=accuracy)
        pm.Poisson(side, np.exp(log_mean), observed=small[side])

plain = mk.bayes.sample(by_hand, seed=1, draws=4_000)

# %% [markdown]
# migkit fits the same model from tables. The folded cell writes each country's way of counting as
# the table `rules`, and the priors above as `simple`. To save time we ask for `method="quick"`,
# an approximation that [chapter 23](23_imem_in_practice.ipynb) explains and tests.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
rules = pd.DataFrame({"country": list("ABC"), "duration": ["6m", "permanent", "12m"]})
rules = rules.merge(pd.Series(["sent", "received"], name="direction"), how="cross")
rules = rules.assign(year=2006, accuracy="register", coverage="excellent")
precision = mk.priors.Gamma(shape=20, rate=2, log_scale=False)
simple = {
    "undercount_sent": mk.priors.Beta(alpha=12, beta=8),
    "undercount_received": mk.priors.Beta(alpha=16, beta=4),
    "duration_6m": mk.priors.LogNormal(median=0.2, log_sd=0.5, log_scale=True),
    "duration_permanent": mk.priors.LogNormal(median=0.8, log_sd=0.5, log_scale=True),
    "intercept": mk.priors.Normal(mean=4, sd=2, log_scale=False),
    "accuracy_sent": precision,
    "accuracy_received": precision,
    "flow_precision": precision,
    "pair_precision": mk.priors.Gamma(shape=20, rate=20, log_scale=False),
}

# %%
small_fit = mk.europe.imem(small, rules, None, None, priors=simple, method="quick")
medians = small.drop(columns="year")
medians["by hand"] = np.median(np.exp(plain.flat("log_flow")), axis=0)
medians["migkit"] = small_fit.flows["median"]
mk.charts.table(medians, "Median true flows, both ways", source="Made-up example")

# %% [markdown]
# They agree closely. Notice that most true flows are above *both* reports.
#
# ### Why migkit does not sample the true flows
#
# Written node by node, the model for all of Europe hardly moves, and its authors needed 200,000
# iterations to warm up. To lower the share recorded, the sampler must raise thousands of true flows
# in the same step, or they no longer fit their reports. So it can take only tiny steps.
#
# The way out is to **integrate out** the true flows, which means to allow for every value that they
# could take without ever choosing one. Take a log flow that is normal around the gravity model,
# with a variance of 0.5. A report adds an error with a variance of 0.25. We need not know the flow
# to say how the report behaves: it is normal around the same centre, with a variance of 0.75. The
# two reports of one flow share the 0.5, so that is their covariance. The flow has dropped out, and
# all that it left behind is that covariance. The pair effects drop out in the same way.
#
# The sampler now has no true flows to drag along. Afterwards migkit puts them back: in each draw, a
# log flow is normal around a weighted average of its corrected reports and the gravity model, with
# their precisions as the weights. This step loses nothing: the posterior is the same.
#
# ### The model behind any fit
#
# You need not write the nodes out yourself. `pymc_model()` gives any fit's model in PyMC, with its
# covariates, options and priors. These are the small fit's unknowns.

# %%
model = small_fit.pymc_model()

# %% jupyter={"source_hidden": true} tags=["hide-input"]
dimensions = {each.name: model.named_vars_to_dims.get(each.name, []) for each in model.free_RVs}
unknowns = pd.Series(dimensions, name="one for each").map(", ".join).to_frame()
mk.charts.table(unknowns, "The model's unknowns", source="The model's structure; no data")

# %% [markdown]
# The pair effect $U$ is `pair_score`, which is standard normal, times a standard deviation. Suppose
# that a few pairs are far out of the ordinary. One new line gives the scores heavier tails, and
# `pm.do` puts it in place of the old one.

# %%
with model:
    heavy = pm.StudentT("heavy", nu=4, dims="pair")
changed = pm.do(model, {"pair_score": heavy})

# %% [markdown]
# `mk.bayes.sample(changed)` would sample it. Nothing is integrated out here, so that suits a few
# countries and years with firm priors for the precisions, and not all of Europe.
#
# ## All of Europe
#
# The model takes five tables: the reports, how each country counts, covariates for countries and
# for pairs, and the reports of flows with the rest of the world. Sampling it takes about a minute,
# so we use the quick method again. Leave `method` out for figures that you will publish.

# %%
fit = mk.europe.imem(flows, measurement, countries, pairs, world, method="quick", seed=1)
fit

# %% [markdown]
# ### How countries count
#
# A **duration factor** turns a report into the twelve-month figure. The **accuracy** is a
# precision: 4 means errors of about ±50%, and 100 about ±10%.

# %%
parameters = fit.parameters()
permanent = parameters.loc["duration_factor", "permanent"]
sent = parameters.loc["undercount", "sent"]
shown = parameters.loc[["duration_factor", "undercount", "accuracy"], ["lower", "median", "upper"]]
mk.charts.table(shown, "How countries count, with 95% intervals", 2, source=parameters)

# %% jupyter={"source_hidden": true}
say(
    f"A count of permanent moves must be multiplied by {permanent['median']:.1f}, give or take "
    f"{permanent['sd']:.1f}: the data can settle that, by comparing partners. The share of "
    f"emigrants recorded is anywhere from {sent['lower']:.0%} to {sent['upper']:.0%}, because "
    "the data cannot settle it."
)

# %% [markdown]
# A criterion that few countries use is hard to tell from those countries' coverage, so its factor
# can be well off.
#
# ### The flows
#
# `corridor` draws one flow over the years, with what each end reported.

# %%
mk.charts.corridor(fit, *example)

# %% [markdown] tags=["example:europe"]
# Poland counts only permanent moves, and so reports a small part of the flow. Germany counts stays
# of any length, which offsets some of its undercount. The estimate corrects both reports and
# weighs them by their accuracy. It is smoother than either, because it also draws on the pair's
# other years. The step in 2004 is Poland's joining the EU.

# %% [markdown]
# Every flow has such an interval, even if nobody reports it. The first map shows their sizes in
# one year, and the second their uncertainty.

# %%
estimates = fit.flows.set_index(keys)
one_year = estimates.xs(year, level="year")
sizes = np.log10(one_year["median"]).unstack()
mk.charts.heatmap(
    sizes,
    f"All flows in {year}, by destination",
    "Power of ten: 2 is 100, and 4 is 10,000",
    source=estimates,
)

# %%
doubt = np.sqrt(one_year["upper"] / one_year["lower"])
mk.charts.heatmap(
    doubt.unstack(),
    "How far out each could be",
    "95% interval: times or divided by",
    source=estimates,
)

# %% [markdown]
# A few cells are much darker than the rest. To see why, we group the flows by how many reports
# they have.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
reports = flows.set_index(keys).xs(year, level="year").count(axis=1)
typical = doubt.groupby(reports.reindex(doubt.index, fill_value=0)).median()
typical = typical.rename_axis("reports of the flow").rename("times or divided by")
mk.charts.table(typical, "The darkest cells are where two silent countries meet", 1, source=flows)

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:europe"]
truth = mk.datasets.load("europe_truth").set_index(keys)["count"].reindex(estimates.index)
held = truth.between(estimates["lower"], estimates["upper"]).mean()

# %% jupyter={"source_hidden": true} tags=["example:europe"]
say(
    f"The intervals hold {held:.0%} of the simulation's true flows. They all share one doubt, "
    "the undercount, which here lies near the prior's middle."
)

# %% [markdown]
# ### Totals and net migration
#
# Medians do not add up, and neither do intervals. `totals` adds the flows within each draw, and
# only then takes the interval.

# %%
totals = fit.totals().query("year == @year").set_index(["country", "measure"])
net = totals.xs("net", level="measure")
largest = totals.xs("immigration", level="measure")["median"].nlargest(5).index
mk.charts.table(
    totals.loc[largest, ["lower", "median", "upper"]].round(-3),
    f"Migration in {year}",
    source=totals,
)

# %% jupyter={"source_hidden": true}
say(
    "Net migration is the difference between two uncertain totals. Its interval includes zero "
    f"for {((net['lower'] < 0) & (net['upper'] > 0)).sum()} of the {len(net)} countries."
)

# %% [markdown]
# ## On real reports, beside the draft
#
# Results from made-up reports have no reason to match the draft's, so we have not compared them. We
# also sampled this model on real reports for the same countries and years. We may not redistribute
# those, but the book keeps a summary of our results. Its input is close to the draft's, though the
# draft's authors added some national sources.

# %%
real = mk.datasets.load("imem_real_parameters").query("model == 'draft'")
printed = mk.datasets.load("imem_parameters")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
theirs = printed.set_index(["variable", "label"])
ours = real.set_index(["variable", "label"]).loc[theirs.index, ["mean", "sd"]]
mk.charts.table(
    pd.concat({"Ours, on real reports": ours, "The draft's": theirs}, axis=1),
    "The draft's Tables 5 and 6, and its undercounts",
    2,
    source=[real, printed],
)

# %% [markdown]
# The undercounts within Europe are close to the draft's, and the duration factors a little lower.
# The accuracies come in the same order, but our Nordic ones are far lower. Next are the six flows
# that the draft
# shows. Each is divided by the draft's median, so that 1 means agreement.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
printed = mk.datasets.load("imem_flows")
real = mk.datasets.load("imem_real_flows").query("model == 'draft'").merge(printed[keys])
medians = printed.set_index(keys)["median"]
ratios = real.set_index(keys)[["lower", "median", "upper"]].div(medians, axis=0)
ratios.index = [f"{i} to {j} (draft: {medians[i, j, t]:,})" for i, j, t in ratios.index]
mk.charts.ranges(
    {"Ours": ratios},
    "Six real flows in 2006: our medians and 95% intervals",
    "Ours ÷ the draft's median",
    source=[mk.datasets.load("imem_real_flows"), printed],
)

# %% [markdown]
# All six of the draft's medians lie within our intervals. The widest by far is that from France to
# Hungary, for which there is no report.
#
# ## Try it: how sure are the experts?
#
# Tighten the prior for an undercount, and then the one for permanent moves. In JupyterLab you can
# also move a prior's centre, and refit exactly.

# %%
mk.widgets.prior_sliders(
    fit, priors=["undercount_received", "undercount_sent", "duration_permanent"], show=largest[:3]
)

# %% [markdown]
# A firmer undercount narrows every flow at once. The duration prior does almost nothing until it
# is very tight, because the data have a view of their own. If the two then conflict, the fast
# answer says that it cannot be trusted.
#
# ## When IMEM fails
#
# If the experts are wrong about undercount, every flow is wrong, and nothing in the data will say
# so. Suppose that they had believed registers to miss half of all arrivals.

# %%
gloomy = fit.approximate({"undercount_received": mk.priors.Beta(alpha=50, beta=50)})
rise = (gloomy.flows["median"] / fit.flows["median"]).quantile([0.01, 0.99])

# %% jupyter={"source_hidden": true}
say(
    f"Nearly all the flows are then multiplied by between {rise[0.01]:.2f} and {rise[0.99]:.2f}. "
    "The predicted reports do not change, so no check of fit can choose between the two sets of "
    f"experts. {gloomy.verdict}"
)

# %% [markdown]
# The model also gives all senders one undercount. The later, published IMEM sorts countries into
# low and high undercount (Disney, 2015, section 5.3.2), which `undercount_classes=True` does here.
# `persistent_errors=True` lets a reporter be wrong about one partner in the same way every year.
# [Chapter 15](15_goodness.ipynb) shows how to judge such changes. And since a pair's effect is
# constant, the model cannot follow one corridor that falls while the others rise.
# [Chapter 23](23_imem_in_practice.ipynb) mends that.
#
# ### Where we depart from the draft
#
# - The experts' densities are not printed. Ours are a **reconstruction**: mixtures fitted to the
#   printed quartiles. The high-undercount classes take the same priors as the low.
# - Table 6's rows are printed in reverse, so we follow the text, in which the Nordic registers are
#   the most accurate. The text's duration factors contradict Table 5, and there we follow the
#   table.
# - The mean of $\kappa$ has a prior centred on 0, which gives the draft's Table 3. Its text says 1.
# - Excellent coverage means $c = 1$. The draft sets $\kappa = 0$, which would mean a half.
# - If trade is missing for any pair, distance and the reverse stock replace it, and the fit says
#   so.
#
# ## Recap
#
# - IMEM joins a model of how countries count to a gravity model of the true flows.
# - Comparing partners' reports gives the duration factors and the accuracies. The undercount that
#   all countries share comes from the experts, and so does the level of every flow.
# - Add flows within each draw, and take the interval last.
# - Use it when several countries report the same flows in different ways, and you need every flow
#   on one definition, with its uncertainty.
#
# ## Exercises
#
# ### Exercise 14.1 (easy)
#
# A country reports 15,000 emigrants to a partner. It counts only permanent moves, for which the
# duration factor is 2.91. It records 62% of emigrants, and its coverage is 50%. Without the error
# term, what is the true flow?

# %% tags=["exercise"]
true_flow = ...
check("14.1", true_flow)

# %% jupyter={"source_hidden": true} tags=["solution"]
true_flow = 15_000 * 2.91 / 0.62 / 0.5
check("14.1", true_flow)

# %% [markdown]
# ### Exercise 14.2 (easy)
#
# After correction, a sender with precision 2 reports 400, and a receiver with precision 6 reports
# 1,000. Ignoring the migration model and the Poisson step, what is the median of the true flow?

# %% tags=["exercise"]
combined = ...
check("14.2", combined)

# %% jupyter={"source_hidden": true} tags=["solution"]
combined = np.exp((2 * np.log(400) + 6 * np.log(1_000)) / (2 + 6))
check("14.2", combined)

# %% [markdown]
# ### Exercise 14.3 (medium)
#
# A country has 100 inflows, each with a median of 1,000. On the log scale each has its own error,
# with standard deviation 0.3, and all share one more, from the undercount, with standard deviation
# 0.2. Simulate their total. What is the upper end of its 95% interval?

# %% tags=["exercise"]
upper = ...
check("14.3", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
random = np.random.default_rng(1)
errors = random.normal(0, 0.3, (20_000, 100)) + random.normal(0, 0.2, (20_000, 1))
upper = np.quantile((1_000 * np.exp(errors)).sum(axis=1), 0.975)
check("14.3", upper)

# %% [markdown]
# ### Exercise 14.4 (medium)
#
# In the small case, suppose that the experts had thought both ends to record half as many migrants:
# Beta(6, 14) for senders and Beta(8, 12) for receivers. Use `small_fit.refit` with those priors. By
# what factor is the median flow from B to A multiplied?

# %% tags=["exercise"]
factor = ...
check("14.4", factor)

# %% jupyter={"source_hidden": true} tags=["solution"]
halved = {
    "undercount_sent": mk.priors.Beta(alpha=6, beta=14),
    "undercount_received": mk.priors.Beta(alpha=8, beta=12),
}
after = small_fit.refit(halved).flow_draws("B", "A", 2006)
factor = np.median(after) / np.median(small_fit.flow_draws("B", "A", 2006))
check("14.4", factor)

# %% [markdown]
# ### Exercise 14.5 (hard)
#
# Use `fit.flow_draws` to get the draws of the `example` corridor in `year`, and those of the flow
# the other way. Divide one by the other, draw by draw. Is the 95% interval of that ratio `"wider"`
# or `"narrower"`, on the log scale, than it would be if the two flows' errors were independent?
# Shuffle one set of draws to find out.

# %% tags=["exercise"]
it_is = ...
check("14.5", it_is)

# %% jupyter={"source_hidden": true} tags=["solution"]
origin, destination = example
there = np.log(fit.flow_draws(origin, destination, year))
back = np.log(fit.flow_draws(destination, origin, year))
shuffled = np.random.default_rng(1).permutation(back)
it_is = "wider" if (there - back).std() > (there - shuffled).std() else "narrower"
check("14.5", it_is)

# %% [markdown]
# ### Exercise 14.6 (written)
#
# A country's register counted 40,000 immigrants from the rest of Europe. IMEM says 58,000, with a
# 95% interval of 43,000 to 95,000. The head of the register asks why anyone should believe a model
# over a count. Write a short reply.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] jupyter={"source_hidden": true} tags=["solution"]
# The two figures answer different questions. The register counts those who registered. IMEM
# estimates all who came for a year or more, on a definition that is the same for every country.
#
# Part of the gap is well founded: it comes from comparing the register with its partners' reports
# of the same moves. But the share of migrants that all registers miss cannot be seen in any report.
# It is the judgement of a panel of experts, and it is the main reason why the interval is so wide.
# If you have evidence of the register's completeness, such as a match with the census, we should put
# it in the prior and fit again. Until then I would publish both figures, each with its definition.

# %% [markdown]
# [Chapter 15](15_goodness.ipynb) asks how well this model fits.
