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
# # Combined sources

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, figure, joined

report = Report("sources")
data = report.prepared()
fit = mk.uk.assessment(data.sources, data.priors, report.settings["seed"], warn=False)

totals = fit.totals(by=["year"]).set_index("year")
last = totals.index[-1]
flows = data.beside_sources(fit.intervals())
latest = flows.xs(last, level="year").sort_values("median", ascending=False)
sums = flows[["survey", "administrative"]].groupby("year").sum(skipna=False)
sums = sums.dropna(axis="columns", how="all")

# %% [markdown]
# ## Main figures

# %%
sentences = [f"The estimated flow in {last} is {about(totals.loc[last])}."]
for source, total in sums.loc[last].dropna().items():
    sentences.append(f"The {source} figures add up to {figure(total)}.")
if len(totals) > 1:
    sentences.append(f"The estimate for {totals.index[0]} is {about(totals.iloc[0])}.")
report.finding(*sentences)
report.finding(
    f"The largest single flow in {last} is {joined(latest.index[:1])}, at {about(latest.iloc[0])}.",
    "The level of these figures rests on the priors, as the first caution explains.",
)
if len(totals) > 1:
    dots = sums.rename(columns=str.capitalize)
    title = "The total flow, with its 95% interval"
    report.chart(mk.charts.lines, {"Estimate": totals, **dots}, title, "People", dots=list(dots))
else:
    largest = latest.head(12).set_axis([joined([label]) for label in latest.index[:12]])
    title = f"The largest flows in {last}, with 95% intervals"
    report.chart(mk.charts.ranges, {"Estimate": largest}, title, "People")

# %% [markdown]
# ## Cautions

# %%
report.cautions(data.cautions_about(fit))

# %% [markdown]
# ## Results

# %%
note = "A source has a total only in a year for which it has every figure."
report.table(totals.join(sums), "The total flow in each year", note=note)
report.table(latest, f"The flows in {last}, the largest first", rows=16)
report.table(flows, "Every flow", rows=0)

priors = {name: fit.priors[name] for name in data.meanings}
before = pd.DataFrame({name: prior.interval() for name, prior in priors.items()}).T
distortions = fit.parameters().loc[list(priors)].assign(prior=before["median"])
distortions = distortions.rename(data.meanings).rename_axis("distortion")
note = "A factor of 1 is no distortion. The last column is the median before the data were seen."
report.table(distortions, "Each source's distortions, as factors", 2, note=note)

report.heading("Where better evidence would pay")
ranking = fit.ranking(last).query("prior in @priors")
gains = 100 * ranking.query("trusted and narrowing > 0.025")["narrowing"].head(5)
if len(gains):
    report.say(
        f"The table shows how much narrower the interval for {last} would be if one distortion",
        "were known ten times as precisely.",
    )
else:
    report.say(
        "No single distortion was found to matter: knowing one ten times as precisely would narrow",
        f"the interval for {last} by under 3%, wherever that could be worked out.",
    )
gains = gains.rename(data.meanings).rename_axis("distortion")
report.table(gains.to_frame("narrowing (%)"), "The distortions that matter most", 0)

# %% [markdown]
# ## Checks

# %%
try:
    report.backtest(fit.backtest())
except mk.InputError:
    report.caution("Too few flows have a figure from both sources for any check.")
checks = fit.posterior.diagnostics
report.say(
    "The sampler converged." if fit.converged else "The sampler did not converge.",
    f"The largest R-hat was {checks['r_hat'].max():.2f},",
    f"and the fewest effective draws were {figure(checks['ess'].min(), 2)}.",
)

# %% [markdown]
# ## Assumptions

# %%
report.say(*data.assumptions)
report.list_priors(priors)

# Centre each of the two priors that matter most on either limit of its own interval.
moved = {("None", "As reported"): totals.loc[last]}
for name in ranking.index[:2]:
    for side, centre in before.loc[name, ["lower", "upper"]].items():
        change = {name: priors[name].adjusted(centre=centre)}
        result = fit.approximate(change)
        if not result.trusted:
            result = fit.refit(change)
        label = data.meanings[name], f"Centred on its {side} limit, {centre:.2f}"
        moved[label] = result.totals(by=["year"]).set_index("year").loc[last]
moved = pd.DataFrame(moved).T.rename_axis(["prior moved", "how"])
report.table(moved, f"The total flow in {last} under other priors")

# %% [markdown]
# ## Method
#
# Each source's count of a flow is Poisson. The log of its mean $\mu$ is normal, around the log of the
# true flow $y$ plus that source's distortions of definition $d$, coverage $c$ and bias $b$:
#
# $$
# \log \mu = \log y + d + c + b + \varepsilon .
# $$
#
# The variance of each source's error $\varepsilon$ is learned from the data, as are the centre and
# spread of the true flows. This is the data assessment model of Disney (2015), who fixes that centre
# and spread. The estimates are posterior medians.
#
# Disney, G. (2015). *Model-Based Estimates of UK Immigration*. PhD thesis, University of Southampton.
#
# ## Record

# %%
report.record()
