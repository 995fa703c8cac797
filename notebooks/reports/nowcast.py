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
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, figure, joined, named, tally

report = Report("nowcast")
series, link_rows = report.read("monthly_series"), report.read("monthly_links")
series["month"] = pd.PeriodIndex(series["month"], freq="M")
link_rows["month"] = pd.PeriodIndex(link_rows["month"], freq="M")
link_rows = link_rows.reindex(columns=["series", "month", "follows"]).sort_values("month")
if link_rows["follows"].isna().all() or link_rows.duplicated(["series", "month"]).any():
    raise mk.InputError(
        "monthly_links needs a series to follow, and one row for a series and month."
    )
links = {
    name: {row.month: None if pd.isna(row.follows) else row.follows for row in rows.itertuples()}
    for name, rows in link_rows.groupby("series")
}

# The model works in logs, so a count of nothing becomes a half.
given = series.set_index(["series", "month"])["value"].dropna().sort_index()
series["value"] = series["value"].replace(0, 0.5)
if "se" in series:
    series["se"] = series["se"].mask(series["value"].eq(0.5) & series["se"].eq(0), 0.5)

fit = mk.nowcast.fit(series, links, report.settings["seed"], pass_through="uncertain")
if report.priors:
    fit = fit.refit(report.priors)
estimates = fit.estimates.set_index(["series", "month"]).sort_index()
streams = list(estimates["median"].groupby("series").mean().sort_values(ascending=False).index)
linked = [name for name in streams if name in fit.pass_through.index]
last_seen = {name: given[name].index.max() for name in streams}
first_link, last = link_rows["month"].min(), series["month"].max()

# The months to report: since the first link or the first series stopped, or the years chosen.
first = min(first_link, min(last_seen.values()) + 1)
if report.settings["years"]:
    first = pd.Period(f"{report.settings['years'][0]}-01", "M")
months = estimates.index.get_level_values("month")

# %% [markdown]
# ## Main figures

# %%
for name in streams[:4]:
    before = given[name].get(last - 12)
    report.finding(
        f"The estimate for {name} in {named(last)} is {about(estimates.loc[name, last])}.",
        f"The figure given for a year earlier is {figure(before)}." if before is not None else "",
        f"The series was last observed in {named(last_seen[name])}." * (last_seen[name] < last),
    )
if report.settings["add_up"]:
    period = (max(first, months.min()), last)
    report.finding(
        f"Added over {joined(fit.parts)}, the estimate for",
        f"{' to '.join(map(named, dict.fromkeys(period)))} is {about(fit.totals(period).iloc[0])}.",
    )
shown = estimates[months > min(first, last - 11) - 24].loc[streams[:6]]
report.chart(
    mk.charts.lines,
    {"Estimate": shown, "Figure given": given.reindex(shown.index)},
    f"Monthly estimates of {joined(streams[:6])}, with 95% intervals",
    "Number a month",
    dots=["Figure given"],
    panels="series",
)

# %% [markdown]
# ## Cautions

# %%
starts = link_rows.dropna().groupby("series")["month"].min()
if blind := [name for name in linked if last_seen[name] < min(starts[name] + 2, last)]:
    report.caution(
        "How far a series follows its indicator is largely assumed.",
        f"There are few or no figures for {joined(blind)} since the link began, so the estimates for",
        "those months rest on the indicator and the prior.",
    )
latest = estimates.xs(last, level="month")
if len(wide := (latest["upper"] / latest["lower"]).loc[lambda ratio: ratio > 3]):
    report.caution(
        "Quote the interval, and never the estimate alone.",
        f"For {joined(wide.index)}, the upper limit in {named(last)} is",
        f"{'up to ' * (len(wide) > 1)}{figure(wide.max(), 2)} times the lower.",
    )
if unlinked := [name for name in streams if name not in linked and last_seen[name] < last]:
    report.caution(
        f"No indicator is linked to {joined(unlinked)}.",
        "The trend and seasonal pattern are carried forward, and allow for no shock.",
    )
for name in link_rows["follows"].dropna().unique():
    if (ended := given[name].index.max()) < last:
        report.caution(
            f"The indicator {name} ends in {named(ended)}.", "Later shocks are not seen."
        )
if zeros := (given == 0).sum():
    report.caution(
        f"The series hold {counted(zeros, 'zero')}.",
        "The model works in logs, so it reads a zero as 0.5.",
    )

# %% [markdown]
# ## Results

# %%
table = estimates.assign(**{"figure given": given})
table["with no shock"] = fit.components.set_index(["series", "month"])["without_shock"]
note = "With no shock, a series would have kept to its own trend and seasonal pattern."
reported = table[months >= first].loc[streams].dropna(axis=1, how="all")
report.table(reported, "Estimates for the months reported", note=note)
report.table(table.loc[streams], "Estimates for every month", note=note, rows=0)
if report.settings["add_up"]:
    totals = fit.totals().set_index("month").loc[first:]
    report.table(totals, f"Estimates added over {joined(fit.parts)}")

# %% [markdown]
# ## Checks

# %%
# The last full calendar year before any link is forecast, four months at a time.
year, scores = min(first_link, max(last_seen.values()) + 1).year - 1, {}
for name in streams[:6]:
    with report.attempt(f"The trial forecast of {name}"):
        own = series[(series["series"] == name) & (series["month"] < first_link)]
        trial = mk.nowcast.backtest(own, [year]).forecasts
        trial["rival"] = (
            given[name].reindex(pd.PeriodIndex(trial["month"], freq="M") - 12).to_numpy()
        )
        trial = trial.dropna()
        misses = np.log(trial[["median", "rival"]].clip(lower=0.5).div(trial["observed"], axis=0))
        errors = 100 * np.expm1(misses.abs().mean())
        held = trial["observed"].between(trial["lower"], trial["upper"])
        scores[name] = (*errors, f"{held.sum()} of {len(held)}")
        if held.mean() < 0.75:
            report.caution(
                f"The intervals for {name} may be too narrow.",
                f"In trial forecasts of {year}, the 95% intervals held the figures given for",
                f"{tally(held.sum(), len(held), 'month')}.",
            )
if scores:
    columns = ["model's error (%)", "rival's error (%)", "months inside the 95% interval"]
    scores = pd.DataFrame(scores.values(), pd.Index(scores, name="series"), columns).dropna()
    wins = (scores.iloc[:, 0] < scores.iloc[:, 1]).sum()
    report.say(
        f"The months of {year} were forecast up to four months ahead, from earlier figures alone.",
        "The naive rival is the same month of the year before. The model's error was the smaller",
        f"for {tally(wins, len(scores), 'series', 'series')} tried. This tests the trend",
        "and the seasonal pattern. It does not test the link to an indicator.",
    )
    note = "An error is the mean absolute error in logs, as a percentage."
    report.table(scores, f"Trial forecasts of {year}", 1, note=note)

# %%
tests, residuals = {}, fit.residuals()
for name in residuals:
    with report.attempt(f"The tests of the residuals of {name}"):
        found = mk.nowcast.diagnose(residuals.loc[: first_link - 1, [name]]).table
        # The test of variance is one-sided in the direction seen, so its p-value is doubled.
        p_values = found.loc[(name, "p-value"), ["N", "H"]] * [1, 2]
        tests[name] = (*(p_values >= 0.05), not found.loc[(name, "statistic"), "lags"])
if tests:
    columns = ["normal", "of constant variance", "free of autocorrelation"]
    tests = pd.DataFrame(tests.values(), pd.Index(tests, name="series"), columns)
    report.say(
        "The model takes its one-month forecast errors to be normal, of constant variance and",
        f"unrelated. Before the first link, they pass {tally(tests.sum(axis=None), tests.size, 'test')}",
        "of that, at the 5% level.",
        "Where one fails, the intervals may be too wide or too narrow."
        * (not tests.all(axis=None)),
    )
    report.table(tests, "Whether the forecast errors pass as the model assumes")

# %% [markdown]
# ## Assumptions

# %%
report.table(
    link_rows.fillna({"follows": "nothing"}).set_index("series").rename(columns={"month": "from"}),
    "The indicator that each series follows",
)
report.say(
    "The pass-through is the share of an indicator's shock, in logs, that a series takes.",
    f"Its prior comes from the settings, and is {about(fit.priors['pass_through'].interval(), 2)}."
    if report.priors
    else "By default its prior makes every share from 0 to 1 equally likely.",
    "A series may also lag by up to a month, and make moves of its own. The table shows how the",
    "latest estimates move under other beliefs.",
)
beliefs = {
    "As reported": fit,
    "A small share, about 0.2": fit.refit(
        {"pass_through": mk.priors.Beta(alpha=4, beta=16)}, warn=False
    ),
    "A large share, about 0.8": fit.refit(
        {"pass_through": mk.priors.Beta(alpha=16, beta=4)}, warn=False
    ),
}
moved = pd.concat(
    {
        belief: each.estimates.query("month == @last")
        .set_index("series")
        .drop(columns="month")
        .assign(**{"pass-through": each.pass_through["median"]})
        for belief, each in beliefs.items()
    },
    names=["prior"],
)
report.table(
    moved.swaplevel().loc[linked],
    f"Estimates for {named(last)} under other priors",
    {"pass-through": 2},
    note="The pass-through shown is its median, after any figures since the link began.",
)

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
