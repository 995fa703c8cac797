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
# # Flows between countries

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, tally

report = Report("countries")
data = report.prepared()  # the five tables, with gaps in the covariates filled
fit = mk.europe.imem(
    data.flows, data.measurement, data.countries, data.pairs, data.world, report.priors,
    report.settings["seed"], dynamic=len(data.years) > 2, method="quick", free=data.free, warn=False,
)  # fmt: skip
keys = ["origin", "destination", "year"]
limits = ["lower", "median", "upper"]
last = data.years[-1]
reports = data.flows.set_index(keys)[["sent", "received"]]
estimates = fit.intervals().set_index(keys)[limits].join(reports)
corridors = estimates.xs(last, level="year").sort_values("median", ascending=False)
overall = fit.totals(by=["year"]).set_index("year")[limits]
totals = fit.totals().set_index(["country", "measure", "year"])[limits].sort_index()
latest = totals.xs(last, level="year")
medians = latest["median"].unstack().sort_values("immigration", ascending=False)
net = latest.xs("net", level="measure").sort_values("median", ascending=False)
focus = data.home or medians.index[0]
among = f"Moves among the {len(data.places)} countries"
others = counted(len(data.places) - 1, "country", "countries")
scope = f"counting moves with the {f'other {others}' if data.world is None else 'whole world'}"

# %% [markdown]
# ## Main figures

# %%
report.finding(
    f"{among} in {last} are estimated at {about(overall.loc[last])}.",
    f"The estimate for {data.years[0]} is {about(overall.iloc[0])}." if len(data.years) > 1 else "",
    f"The largest flow in {last} is from {' to '.join(corridors.index[0])}, at {about(corridors.iloc[0])}.",
)
report.finding(
    f"For {focus} in {last}, {scope}, immigration is {about(latest.loc[focus, 'immigration'])},",
    f"emigration is {about(latest.loc[focus, 'emigration'])} and net migration is {about(net.loc[focus])}.",
    "All figures are for stays of 12 months or more.",
)
sums = reports.groupby("year").sum(min_count=1)
if len(data.years) > 1:
    added = {"Senders' reports, added up": sums["sent"]}
    added["Receivers' reports, added up"] = sums["received"]
    title = f"{among}, with the 95% interval"
    report.chart(mk.charts.lines, {"Estimate": overall, **added}, title, "People", dots=list(added))
else:
    title = f"Net migration in {last}, with 95% intervals"
    report.chart(mk.charts.ranges, {"Net migration": net}, title, "People")

# %% [markdown]
# ## Cautions

# %%
report.cautions(fit)
used = fit.prior_menu().names
report.caution(
    "The level of every flow rests on the priors for undercount.",
    "The reports show how countries differ, but not how many migrants all of them miss.",
    data.about_default_priors(used),
)
unclear = net.query("lower < 0 < upper")
if len(unclear):
    some = tally(len(unclear), len(net), "country", "countries")
    lead = f"It is not clear whether migration was a gain or a loss for {some}."
    report.caution(lead, f"In {last}, the interval for net migration includes zero.")
report.cautions(data)

# %% [markdown]
# ## Results

# %%
sums = sums.rename(columns={"sent": "reported by senders", "received": "reported by receivers"})
note = "The last two columns add up the reports that there are,"
note += " each on its own country's definition."
report.table(overall.join(sums.round().astype("Int64")), among, note=note)
two_digits = medians[["immigration", "emigration"]].map(lambda value: float(f"{value:.2g}"))
note = "The estimate is of net migration. Each figure is a median, so it need not be the difference"
note += " of the other two, whose intervals are in the workbook."
title = f"Net migration in {last}, {scope}"
report.table(net.join(two_digits).loc[medians.index], title, note=note, workbook=False)
report.table(totals, f"Immigration, emigration and net migration, {scope}", rows=0)
note = "Sent is the origin's report, and received is the destination's."
title = f"The largest flows in {last}"
report.table(corridors.head(12), title, {"sent": 0, "received": 0}, note=note, workbook=False)
report.table(estimates, "Every flow", note=note, rows=0)
if data.world is not None:
    with_world = fit.intervals(world=True).set_index(keys)[limits]
    report.table(with_world, "Flows with the rest of the world", rows=0)
report.table(fit.parameters()[limits], "The model's parameters", 3, rows=0)

# %% [markdown]
# ## Checks

# %%
with report.attempt("The test on hidden reports"):
    trial = fit.backtest()
    report.backtest(trial)
    scores = trial.scores("direction").sort_index().rename_axis("report")
    note = "Errors are mean absolute errors in logs. Inside counts those in their 95% intervals."
    decimals = dict.fromkeys(trial.errors.index, 2)
    report.table(scores, "Predictions of hidden reports", decimals, note=note)
report.say(
    f"The model is typically within {np.expm1(fit.goodness().log_error):.0%} of a report that it has seen,",
    "which shows how closely it fits, and not how well it predicts.",
    f"The fit {'passed' if fit.converged else 'failed'} its own numerical checks.",
)

# %% [markdown]
# ## Assumptions

# %%
report.say(*data.assumptions(fit))
report.list_priors({name: fit.priors[name] for name in used})
recorded = [name for name in ("undercount_received", "undercount_world_received") if name in used]
by_prior = {"As reported": latest.loc[focus]}
for share in [95, 60] if recorded else []:
    priors = dict.fromkeys(recorded, mk.priors.Beta(alpha=share, beta=100 - share))
    fast = fit.approximate(priors)
    other = fast if fast.trusted else fit.refit(priors)
    rows = other.totals().query("country == @focus and year == @last").set_index("measure")
    by_prior[f"About {share}% of immigrants are recorded"] = rows[limits]
moved = pd.concat(by_prior, names=["prior"]).swaplevel().loc[["immigration", "net"]]
report.table(moved, f"{focus} in {last} under other priors")

# %% [markdown]
# ## Method
#
# This is the Integrated Model of European Migration (Raymer and others, 2011). Each report is Poisson.
# The log of its mean $\mu$ is normal around the log of the true flow $y$, shifted by the reporter's
# least length of stay $\delta$, its undercount $\lambda$ and its coverage $\kappa$:
#
# $$
# \log \mu = \log y + \delta + \log \lambda + \log \kappa + \varepsilon .
# $$
#
# The true flows follow a gravity model. With three years or more, each corridor, country and
# reporter's error may also drift over time, which is migkit's addition. The posterior is
# approximated, and not sampled. The estimates are its medians.
#
# Raymer, J., Forster, J. J., Smith, P. W. F., Bijak, J. and Wiśniowski, A. (2011). *Integrated
# Modelling of European Migration*. Draft.
#
# ## Record

# %%
report.record()
