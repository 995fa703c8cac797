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
# reports, start migkit with `--data`. The full fit takes about a minute.

# %%
import numpy as np
import pandas as pd
import pymc as pm
from scipy import stats

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# ## The idea: two models in one
#
# Behind the two reports of a flow lies one true flow $y_{ijt}$: the people who moved from $i$ to
# $j$ in year $t$ for twelve months or more. A **measurement model** says how reports stray from
# it. The sender's report $n^S$ is Poisson, with a mean $\mu^S$ given by
#
# $$
# \log \mu^S_{ijt} = \log y_{ijt} + \delta_i + \log \lambda^S + \log c_i + \varepsilon^S_{ijt} ,
# $$
#
# and the receiver's report has the same form, with $j$ and $R$.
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
# A **migration model** says what true flows look like. It is a gravity model:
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

# %%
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
# Here are all the priors. Those with quartiles are the draft's Tables 1 to 3, to which ours are
# fitted.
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
# Each line of the model is one of the terms above.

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
with pm.Model() as by_hand:
    pair_effect = pm.Normal("pair_effect", 0, tau=pm.Gamma("tau_u", 20, 20), shape=6)
    expected = pm.Normal("alpha", 4, 2) + pair_effect
    log_flow = pm.Normal("log_flow", expected, tau=pm.Gamma("tau_y", 20, 2))

    d3, d4 = pm.LogNormal("d3", np.log(0.2), 0.5), pm.LogNormal("d4", np.log(0.8), 0.5)
    for side, end, shapes in [("sent", "origin", (12, 8)), ("received", "destination", (16, 4))]:
        delta = d3 * (small[end] == "A").to_numpy() - d4 * (small[end] == "B").to_numpy()
        centre = log_flow + delta + np.log(pm.Beta(f"lambda_{side}", *shapes))
        log_mean = pm.Normal(f"log_mean_{side}", centre, tau=pm.Gamma(f"tau_{side}", 20, 2))
        pm.Poisson(side, np.exp(log_mean), observed=small[side])

plain = mk.bayes.sample(by_hand, seed=1, draws=4_000)

# %%
rules = pd.DataFrame({"country": list("ABC"), "duration": ["6m", "permanent", "12m"]})
rules = rules.merge(pd.Series(["sent", "received"], name="direction"), how="cross")
rules = rules.assign(year=2006, accuracy="register", coverage="excellent")
small_fit = mk.europe.imem(small, rules, rules, None, priors=simple, covariates=[], seed=1)

medians = small.drop(columns="year").assign(
    **{"by hand": np.median(np.exp(plain.flat("log_flow")), 0), "migkit": small_fit.flows["median"]}
)
mk.charts.table(medians, "Median true flows, both ways", source="Made-up example")

# %% [markdown]
# They agree to within sampling noise. Notice that most true flows are above *both* reports.
#
# Written like this, the full model hardly moves: each true flow is pinned between its two reports,
# and its authors needed 200,000 iterations to warm up. But given the log means, the true flows and
# pair effects are normal. So migkit integrates them out, samples the rest, and draws them back
# afterwards. The posterior is the same.
#
# ### The model behind any fit
#
# You need not write the nodes out yourself. `pymc_model()` gives any fit's model in PyMC, with its
# covariates, options and priors. These are the small fit's unknowns.

# %%
model = small_fit.pymc_model()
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

# %%
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (mk.datasets.load(f"europe_{n}") for n in names)
own = mk.datasets.replaced()
if "europe_flows" in own:  # never mix real reports with simulated figures
    pairs = pairs if "europe_pairs" in own else None
    world = world if "europe_world" in own else None
fit = mk.europe.imem(flows, measurement, countries, pairs, world, seed=1)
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
printed = mk.datasets.load("imem_parameters").set_index(["variable", "label"])
beside = pd.concat(
    {"Ours": parameters[["mean", "sd"]].reindex(printed.index), "Draft": printed}, axis=1
)
mk.charts.table(
    beside, "The draft's Tables 5 and 6, and its undercounts", 2, source=[parameters, printed]
)

# %% [markdown] tags=["example:europe"]
# The simulated reports were given the draft's durations and undercounts, but accuracies of their
# own.

# %%
say(
    f"A count of permanent moves must be multiplied by {permanent['median']:.1f}, give or take "
    f"{permanent['sd']:.1f}: the data can settle that, by comparing partners. The share of "
    f"emigrants recorded is anywhere from {sent['lower']:.0%} to {sent['upper']:.0%}, because "
    "the data cannot settle it."
)


# %% [markdown]
# A criterion that few countries use is hard to tell from those countries' coverage, so its factor
# can be well off. The draft draws densities, but prints only their means and standard deviations.
# So its curves below are log-normal ones with those moments.


# %%
def densities(draws, mean, sd):
    spread = np.sqrt(np.log1p((sd / mean) ** 2))
    draft = stats.lognorm(spread, scale=mean * np.exp(-(spread**2) / 2))
    ends = np.r_[np.quantile(draws, [0.002, 0.98]), draft.ppf([0.002, 0.98])]
    at = np.geomspace(ends.min(), ends.max(), 100)
    curves = pd.DataFrame({"Ours": stats.gaussian_kde(np.log(draws))(np.log(at)) / at}, at)
    return curves.assign(Draft=draft.pdf(at)).pipe(lambda both: both / both.max())


step = {name: fit.draws(f"duration_{name}") for name in ("none", "3m", "6m", "permanent")}
factors = {
    "none": 1 / (step["none"] * step["3m"] * step["6m"]),
    "3m": 1 / (step["3m"] * step["6m"]),
    "6m": 1 / step["6m"],
    "permanent": step["permanent"],
}
curves = {n: densities(d, *printed.loc["duration_factor", n]) for n, d in factors.items()}
mk.charts.lines(
    pd.concat(curves, names=["criterion", "factor"]),
    "Duration factors (the draft's Figure 4)",
    "Density, scaled",
    panels="criterion",
    dashed=["Draft"],
    source=[parameters, printed],
)

# %% [markdown]
# ### The flows
#
# The draft shows six flows in 2006. With simulated reports only the *widths* can be compared; the
# [validation page](validation.md) sets real results beside these.

# %%
keys = ["origin", "destination", "year"]
estimates, examples = fit.flows.set_index(keys), mk.datasets.load("imem_flows").set_index(keys)
shown = examples.index.intersection(estimates.index)
if shown.empty:
    shown = estimates["median"].nlargest(6).index
tables = {
    "Reports": flows.set_index(keys).reindex(shown),
    "Ours": estimates.loc[shown, ["mean", "sd", "median"]],
    "Draft": examples.reindex(shown),
}
mk.charts.table(
    pd.concat(tables, axis=1), "The draft's Tables 7 and 8", source=[estimates, examples]
)

# %%
curves = {
    f"{i} to {j}": densities(
        fit.flow_draws(i, j, t),
        *(examples if (i, j, t) in examples.index else estimates).loc[(i, j, t), ["mean", "sd"]],
    )
    for i, j, t in shown
}
curves = pd.concat(curves, names=["flow", "migrants"])
mk.charts.lines(
    curves if shown[0] in examples.index else curves[["Ours"]],
    "True flows (the draft's Figures 5 to 7)",
    "Density, scaled",
    panels="flow",
    dashed=["Draft"],
    log="x",
    source=[estimates, examples],
)

# %% [markdown]
# Every flow has such a distribution. The first map shows their sizes, and the second their
# uncertainty.

# %%
year = int(np.sort(flows["year"].unique())[flows["year"].nunique() // 2])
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

# %%
reports = flows.set_index(keys).xs(year, level="year").count(axis=1)
typical = doubt.groupby(reports.reindex(doubt.index, fill_value=0)).median()
typical = typical.rename_axis("reports of the flow").rename("times or divided by")
mk.charts.table(typical, "The darkest cells are where two silent countries meet", 1, source=flows)

# %% tags=["example:europe"]
truth = mk.datasets.load("europe_truth").set_index(keys)["count"].reindex(estimates.index)
held = truth.between(estimates["lower"], estimates["upper"]).mean()

# %% tags=["example:europe"]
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

# %%
say(
    "Net migration is the difference between two uncertain totals. Its interval includes zero "
    f"for {((net['lower'] < 0) & (net['upper'] > 0)).sum()} of the {len(net)} countries."
)

# %% [markdown]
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

# %%
say(
    f"Nearly all the flows are then multiplied by between {rise[0.01]:.2f} and {rise[0.99]:.2f}. "
    "The predicted reports do not change, so no check of fit can choose between the two sets of "
    f"experts. {gloomy.verdict}"
)

# %% [markdown]
# The model also gives all senders one undercount. The later, published IMEM sorts countries into
# low and high undercount (Disney, 2015, section 5.3.2), which `undercount_classes=True` does here.
# `persistent_errors=True` lets a reporter be wrong about one partner in the same way every year.
# [Chapter 15](15_goodness.ipynb) shows how to judge such changes.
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
# ## Exercises
#
# ### Exercise 14.1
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
# ### Exercise 14.2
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
# ### Exercise 14.3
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
# [Chapter 15](15_goodness.ipynb) asks how well this model fits.
