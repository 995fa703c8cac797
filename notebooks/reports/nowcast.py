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
# # Nowcast

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, figure, joined, named, tally

report = Report("nowcast")
data = report.prepared()
seed = report.settings["seed"]
fit = mk.nowcast.fit(data.series, data.links, seed, pass_through="uncertain", warn=False)
fit = fit.refit(report.priors)
estimates = fit.intervals().set_index(["series", "month"]).sort_index()
streams = list(estimates["median"].groupby("series").mean().sort_values(ascending=False).index)
first = data.first_month(streams)
last = data.last_month

# %% [markdown]
# ## Main figures

# %%
for name in streams[:4]:
    said = [f"The estimate for {name} in {named(last)} is {about(estimates.loc[name, last])}."]
    if last - 12 in data.given[name]:
        said += [f"The figure given for a year earlier is {figure(data.given[name, last - 12])}."]
    if data.last_seen[name] < last:
        said += [f"The series was last observed in {named(data.last_seen[name])}."]
    report.finding(*said)
if report.settings["add_up"]:
    total = about(fit.totals((first, last), by=[]).iloc[0])
    span = named(last) if first == last else f"{named(first)} to {named(last)}"
    report.finding(f"Added over {joined(fit.parts)}, the estimate for {span} is {total}.")
start = min(first, last - 11) - 23
shown = estimates.query("month >= @start").loc[streams[:6]]
curves = {"Estimate": shown, "Figure given": data.given.reindex(shown.index)}
title = f"Monthly estimates of {joined(streams[:6])}, with 95% intervals"
unit = "Number a month"
report.chart(mk.charts.lines, curves, title, unit, dots=["Figure given"], panels="series")

# %% [markdown]
# ## Cautions

# %%
report.cautions(fit)
report.cautions(data)

# %% [markdown]
# ## Results

# %%
table = estimates.loc[streams]
table["figure given"] = data.given
table["with no shock"] = fit.components.set_index(["series", "month"])["without_shock"]
note = "With no shock, a series would have kept to its own trend and seasonal pattern."
reported = table.query("month >= @first").dropna(axis="columns", how="all")
report.table(reported, "Estimates for the months reported", note=note)
report.table(table, "Estimates for every month", note=note, rows=0)
if report.settings["add_up"]:
    totals = fit.totals().set_index("month").loc[first:]
    report.table(totals, f"Estimates added over {joined(fit.parts)}")

# %% [markdown]
# ## Checks

# %%
with report.attempt("The trial forecasts"):
    trial = fit.backtest()
    report.backtest(trial)
    scores = trial.scores("series").reindex(streams).dropna()
    table = scores.set_axis(["model's error", "rival's error", "months", "inside"], axis="columns")
    note = (
        "An error is the mean absolute error in logs. Inside counts the months in their intervals."
    )
    report.table(table, f"Trial forecasts of {trial.figures['month'].min().year}", note=note)
    for name, row in scores.query("inside < 0.75 * figures").astype(int).iterrows():
        inside = tally(row["inside"], row["figures"], "figure")
        lead = f"The intervals for {name} may be too narrow."
        report.caution(lead, f"In trial forecasts, its 95% intervals contained {inside}.")

# %%
residuals = fit.residuals().loc[: data.first_link - 1]
passes = {}
for name in residuals:
    with report.attempt(f"The tests of the residuals of {name}"):
        tests = mk.nowcast.diagnose(residuals[[name]]).table.loc[name]
        passes[name] = {
            "normal": tests.loc["p-value", "N"] >= 0.05,
            "of constant variance": 2 * tests.loc["p-value", "H"] >= 0.05,  # made two-sided
            "free of autocorrelation": not tests.loc["statistic", "lags"],
        }
if passes:
    table = pd.DataFrame.from_dict(passes, orient="index").rename_axis("series")
    passed = tally(table.sum(axis=None), table.size, "test")
    report.say(
        "The model takes its one-month forecast errors to be normal, of constant variance and",
        f"unrelated. Before the first link, they pass {passed} of that, at the 5% level.",
        ""
        if table.all(axis=None)
        else "Where one fails, the intervals may be too wide or too narrow.",
    )
    report.table(table, "Whether the forecast errors pass as the model assumes")

# %% [markdown]
# ## Assumptions

# %%
report.table(data.link_table, "The indicator that each series follows")
prior = "By default its prior makes every share from 0 to 1 equally likely."
if report.priors:
    prior = f"Its prior comes from the settings, and is {about(fit.priors['pass_through'].interval(), 2)}."
report.say(
    f"The pass-through is the share of an indicator's shock, in logs, that a series takes. {prior}",
    "A series may also lag by up to a month, and make moves of its own. The table shows how the",
    "latest estimates move under other beliefs.",
)
beliefs = {
    "As reported": fit,
    "A small share, about 0.2": fit.refit({"pass_through": mk.priors.Beta(alpha=4, beta=16)}),
    "A large share, about 0.8": fit.refit({"pass_through": mk.priors.Beta(alpha=16, beta=4)}),
}
latest = {}
for belief, other in beliefs.items():
    latest[belief] = other.intervals().set_index(["month", "series"]).loc[last]
    latest[belief]["pass-through"] = other.pass_through["median"]
linked = [name for name in streams if name in fit.pass_through.index]
table = pd.concat(latest, names=["prior"]).swaplevel().loc[linked]
note = "The pass-through shown is its median, after any figures since the link began."
title = f"Estimates for {named(last)} under other priors"
report.table(table, title, {"pass-through": 2}, note=note)

# %% [markdown]
# ## Method
#
# Each series has a state space model. The log of its figure $y_t$ in month $t$ is a smooth trend
# $\mu_t$, a seasonal effect $\gamma_t$, a shock $s_t$ and an error $e_t$:
#
# $$
# \log y_t = \mu_t + \gamma_t + s_t + e_t .
# $$
#
# The shock is zero until the link begins. From then on it is a share of the indicator's departure
# from its own trend and season, plus the series' own moves. The estimates leave out the error, so
# they can differ from the figures given. Variances are estimated by maximum likelihood, and the
# intervals take them as known. The model follows Rogers and others (2021), who pass on the whole
# shock; the uncertain share is migkit's addition.
#
# Rogers, N., Elliott, D., Webber, D., Bangs, M., Georgeson, B. and Blackwell, L. (2021).
# *Methodology to Estimate International Migration*. Office for National Statistics.
#
# ## Record

# %%
report.record()
