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
# # Checking a nowcast
#
# A nowcast is published before anything can confirm it. What can you check in the meantime, and
# what will those checks never tell you?
#
# After this chapter you can:
#
# - compute and test a model's standardised residuals;
# - score it on forecasts of months that it has not seen;
# - work out how wrong a nowcast is if its link is wrong;
# - update it when the first figures after the shock arrive.
#
# It builds on [chapter 16](16_nowcasts.ipynb), and follows Appendix 1 of the Office for National
# Statistics (2021).

# %%
import numpy as np
import pandas as pd
from scipy import stats

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %%
monthly = mk.datasets.load("uk_monthly")
last = pd.Period(monthly.dropna(subset="se")["month"].max(), "M")
stopped = last if str(last) == "2020-03" else last + 1  # March 2020 has only half a survey


def month(offset):
    return str(stopped + offset)


series, links = mk.nowcast.preset(monthly, "immigration", stopped=stopped)
fit = mk.nowcast.fit(series, links, seed=1)

# %% [markdown]
# ## The idea: surprises should be noise
#
# Before each month the filter forecasts the observation $\ell_t$, as $\hat \ell_t$ with variance
# $F_t$. The **standardised residual** is the surprise, in standard deviations:
#
# $$
# e_t = \frac{\ell_t - \hat \ell_t}{\sqrt{F_t}} .
# $$
#
# If the model is right, these are independent standard normal numbers. A pattern in them is
# something that the model has missed. A series has none for its first 13 months, which go into
# learning its level, slope and seasons.

# %%
residuals = fit.residuals(total="All")
mk.charts.lines(
    residuals[list(links)].dropna(how="all").tail(60),
    "Residuals of the survey streams",
    "Standard deviations",
    dots=list(links),
    source=residuals,
)

# %% [markdown]
# They should scatter evenly about zero, with one in twenty beyond ±2. The paper puts five tests to
# $n$ residuals.
#
# | Test | Asks | Statistic | If all is well |
# |---|---|---|---|
# | Skewness | Are they lopsided? | $S$ | 0, with variance $6/n$ |
# | Kurtosis | Are there outliers? | $K$ | 3, with variance $24/n$ |
# | Normality | Either of those? | $N = n S^2/6 + n (K-3)^2/24$ | $\chi^2$ on 2 degrees of freedom |
# | Heteroscedasticity | Has their spread changed? | $H$: the last third's squares over the first's | 1, and $F$-distributed |
# | Ljung–Box | Does one predict the next? | $Q(k)$, from the first $k$ autocorrelations | $\chi^2$ on $k$ degrees of freedom |
#
# ### One series by hand
#
# The paper uses 35 residuals, so we take the last 35 months that every series has.

# %%
e = residuals.dropna()["EU"].tail(35).to_numpy()
centred = e - e.mean()
S, K = (centred**3).mean() / e.std() ** 3, (centred**4).mean() / e.std() ** 4
N = len(e) * (S**2 / 6 + (K - 3) ** 2 / 24)
H = (e[-11:] ** 2).sum() / (e[:11] ** 2).sum()
print(f"S = {S:.3f}, K = {K:.3f}, N = {N:.3f} (p = {stats.chi2.sf(N, 2):.3f}), H = {H:.3f}")

# %% [markdown]
# ## All the series
#
# The EU row agrees. "All" is the sum of the three survey streams. The **Doornik–Hansen** test asks
# whether all seven series are jointly normal.

# %%
tests = mk.nowcast.diagnose(residuals, last=len(e))
mk.charts.table(tests.table, "Diagnostics for immigration", 3)

# %%
tests

# %% [markdown]
# `lags` lists each $k$ at which Ljung–Box is significant. With four p-values for each of seven
# series, one or two under 0.05 are expected by chance; $H$'s takes the nearer tail, as the paper's
# does, and so flags twice as often. Look for a series that fails several tests. The paper's real
# survey did:

# %%
printed = mk.datasets.load("ons_diagnostics").set_index(["direction", "series"])
printed = printed.assign(**{"p for N": stats.chi2.sf(printed["N"], 2)})
mk.charts.table(printed, "The paper's diagnostics", 3)

# %% [markdown]
# For immigration its total, British and EU series are not normal, so their intervals are
# approximate. For emigration all pass that test. Its Doornik–Hansen statistic for immigration, 22.2
# on 14 degrees of freedom, gives $p = 0.075$: a test of everything at once can miss a fault in a
# few series.
#
# ## Forecasting the past
#
# Residuals look one month ahead, with variances fitted to all the data. A nowcast must last four.
# So go back, forecast four months from each January, May and September with only what was known
# then, and compare. With no shocks to share, this **benchmark** has only a trend and seasons. The
# paper's score is the mean absolute percentage error, **MAPE**.

# %%
years = [stopped.year - back for back in (3, 2, 1)]
trials = {
    d: mk.nowcast.backtest(mk.nowcast.preset(monthly, d, stopped=stopped)[0], years)
    for d in ("immigration", "emigration")
}
ours = pd.concat({direction: trial.mape for direction, trial in trials.items()})
mk.charts.table(ours, "MAPE of four-month forecasts (%)", source=trials["immigration"].forecasts)

# %% [markdown]
# The paper's own scores are for the real survey, so they are no test of ours. They show how hard
# its streams were to forecast, even in calm years.

# %%
paper = mk.datasets.load("ons_forecast_errors").set_index(["direction", "series"])
mk.charts.table(paper, "The paper's MAPE of four-month forecasts (%)")

# %% [markdown]
# MAPE has a fault that matters when flows collapse. Score three forecasts of a true 1,000, both by
# it and by the **log error**, which is the size of the log of the forecast over the truth.

# %%
forecasts = pd.Series({"Ten times too high": 10_000, "Ten times too low": 100, "Almost nobody": 1})
scores = {
    "Percentage error": 100 * (forecasts / 1_000 - 1).abs(),
    "Log error": np.log(forecasts / 1_000).abs(),
}
mk.charts.table(pd.DataFrame(scores), "Two ways to score a forecast", 1, source="A made-up example")

# %% [markdown]
# A forecast that is too low never scores worse than 100%, so by MAPE "almost nobody" is far better
# than "ten times too high". The log error treats the two directions alike, so we use it from here
# on. Beside it go the share of figures that the intervals held, and the intervals' width in logs,
# since any interval holds if it is wide enough.

# %%
trial = trials["immigration"]
scores = {"Log error": trial.log_error, "Share held": trial.coverage, "Log width": trial.width}
mk.charts.table(
    pd.DataFrame({name: table["all"] for name, table in scores.items()}),
    "Four-month forecasts of immigration",
    2,
    source=trial.forecasts,
)

# %%
held = trial.coverage["all"]
total = trial.forecasts.query("series == 'All'").set_index("month")
mk.charts.lines(
    {"Forecast": total, "Survey": total["observed"]},
    "Rolling forecasts of total immigration",
    "People a month",
    dots=["Survey"],
)

# %%
say(
    f"The 95% intervals hold from {held.min():.0%} to {held.max():.0%} of the survey's figures, "
    "depending on the stream. The total tends to do best, as the streams' errors partly cancel. "
    "Much of every error is the survey's own sampling error, which no forecast could predict: "
    "the figure being forecast is not the truth."
)

# %% [markdown]
# ## When the weights mislead
#
# The paper weights each month by its standard error as a share of its figure. In a small survey
# that share is itself a matter of chance. Here the true flow is 9,000 in every month, and each
# migrant whom the survey meets stands for 1,000.

# %%
contacts = np.random.default_rng(1).poisson(9, 120)
small = pd.DataFrame(
    {
        "month": pd.period_range("2010-01", periods=120, freq="M"),
        "series": "Small survey",
        "value": 1_000 * contacts,
        "se": 1_000 * np.sqrt(contacts),
    }
)
extremes = small.loc[[contacts.argmin(), contacts.argmax()], ["value", "se"]]
extremes = extremes.set_axis(["Lowest month", "Highest month"])
extremes["Weight"] = (extremes["value"] / extremes["se"]) ** 2
mk.charts.table(extremes, "The paper's weights", source="Simulated")

# %% [markdown]
# The month that happened to be high counts several times as much, so the estimates run high. By
# default, migkit takes each month's error at the level that a trend and seasons give it. It also
# adds half the error's variance to the log, because the log of an unbiased figure is too low on
# average. The survey's own mean is unbiased, so the estimates' mean should be close to it.

# %%
means = {"The survey's figures": small["value"].mean()}
for weights in ("paper", "fitted"):
    means[f"weights='{weights}'"] = (
        mk.nowcast.fit(small, weights=weights).estimates["median"].mean()
    )
mk.charts.table(pd.Series(means).to_frame("People a month"), "Ten-year means", source="Simulated")

# %% [markdown]
# The paper's weights add several per cent, and the fitted ones almost nothing.
#
# ## Try it: when the link is wrong
#
# Everything above uses months *before* the shock, so none of it tests the link. Suppose that when
# the border count is multiplied by $f$, migration is multiplied by $f^{\,b}$. The paper assumes
# that this pass-through, or strength, is 1. Below 1, migrants kept coming when other travellers
# stayed at home. Move $b$, and then change to chapter 16's uncertain pass-through.

# %%
parts = fit.components.query("month >= @month(-4)").set_index(["series", "month"])
uncertain = fit.revised(pass_through="uncertain")
settings = {"The paper's": fit, "Uncertain": uncertain}


def with_strength(b, stream, setting):
    estimates = settings[setting].estimates.query("month >= @month(-4) and series == @stream")
    own, band = parts.loc[stream], estimates.set_index("month")
    would_be = own["without_shock"] * own["shock"] ** b
    inside = would_be.between(band["lower"], band["upper"]).loc[month(0) :]
    error = band["median"].loc[month(1) :].sum() / would_be.loc[month(1) :].sum() - 1
    note = f"From {month(1)} the nowcast is out by {error:+z.0%}. Its intervals hold {inside.sum()} of {len(inside)} months."
    return {"Nowcast": band, "Migration, if so": would_be}, note


mk.widgets.Explorer(
    with_strength,
    {
        "b": mk.widgets.Control("Strength b", np.arange(4, 15) / 10, start=0.8),
        "stream": mk.widgets.Control("Stream", list(links), start="non-EU"),
        "setting": mk.widgets.Control("Pass-through", list(settings)),
    },
    title="Migration that falls by less, or more, than the border count",
    unit="People a month",
    dashed=["Migration, if so"],
    log="y",
    source=fit.estimates,
)

# %% [markdown]
# ## When the checks fail to warn
#
# A modest error in $b$ is a large one in people, because the fall is so deep. And no table above
# changes as you move that slider: a nowcast can pass every test and be wrong by half.
#
# This happened in New Zealand, where migration was measured throughout. Travellers all but stopped,
# while migrants fell by less. By MAPE the paper's setting looks far better than the benchmark. By
# the log error it is no better, and its intervals for the total all miss. The uncertain
# pass-through holds the real figures, with very wide intervals; see the
# [validation page](validation_nowcasts.md). It is no cure-all: it misses if migrants fall much
# further than the count, and its median is too high when the paper happens to be right.
#
# ## When later figures arrive
#
# Only figures from after the shock can test the link. Pretend that the survey went on for three
# months for non-EU citizens alone, with a standard error of 15%, and that their $b$ was 0.3.

# %%
after = parts.loc["non-EU"].loc[month(0) : month(2)]
figures = after["without_shock"] * after["shock"] ** 0.3
later = pd.DataFrame({"series": "non-EU", "value": figures, "se": 0.15 * figures}).reset_index()
updated = uncertain.revised(pd.concat([series.dropna(subset="value"), later]))

# %% [markdown]
# Bayes' rule gives more weight to the shares that would have led to those figures.

# %%
shares = pd.concat({"Before": uncertain.pass_through, "After": updated.pass_through}, axis=1)
mk.charts.table(
    shares, "The pass-through, before and after the later figures", 2, source=fit.estimates
)

# %%
bands = {
    name: each.estimates.query("month >= @month(-4) and series == 'non-EU'").set_index("month")
    for name, each in {"Before": uncertain, "After": updated}.items()
}
mk.charts.lines(
    bands | {"Pretended figures": figures},
    "Non-EU immigration, before and after the later figures",
    "People a month",
    dots=["Pretended figures"],
    log="y",
)

# %% [markdown]
# The non-EU share moves towards 0.3 and its interval narrows. The other streams' shares move a
# little too, because they are taken to be alike. If later figures contradict your prior, migkit
# warns you.
#
# Do not lean on the first month or two. While the count is still falling, a lag and a rush home
# look the same. For New Zealand, seeing only March and April made the estimates for May and June
# worse. So choose an administrative series that counts people like your migrants, publish the
# pass-through that you assumed, and revise as each month arrives.
#
# ### Where we depart from the paper
#
# - "All" is not one of the model's series. We fit a trend-and-seasonal model to the streams' sum.
# - The paper does not say which 35 residuals it uses. We take the latest, and skip missing months.
# - Log errors, coverage, the strength $b$ and the weights at the fitted level are our additions.
#
# ## Exercises
#
# ### Exercise 17.1
#
# Thirty-five residuals have a skewness of 0.679 and a kurtosis of 5.5273. What is $N$?

# %% tags=["exercise"]
normality = ...
check("17.1", normality)

# %% jupyter={"source_hidden": true} tags=["solution"]
normality = 35 * (0.679**2 / 6 + (5.5273 - 3) ** 2 / 24)
check("17.1", normality)

# %% [markdown]
# ### Exercise 17.2
#
# The border count falls to 10% of its usual level, and the true strength is $b = 0.7$. What is the
# nowcast divided by the truth?

# %% tags=["exercise"]
ratio = ...
check("17.2", ratio)

# %% jupyter={"source_hidden": true} tags=["solution"]
ratio = 0.1 / 0.1**0.7
check("17.2", ratio)

# %% [markdown]
# ### Exercise 17.3
#
# A survey's log error is normal, with standard deviation 0.3. You forecast the true flow
# *perfectly*. What MAPE do you score against the survey, in per cent? Simulate it.

# %% tags=["exercise"]
best_possible = ...
check("17.3", best_possible)

# %% jupyter={"source_hidden": true} tags=["solution"]
survey = np.exp(np.random.default_rng(1).normal(0, 0.3, 100_000))
best_possible = 100 * np.abs(1 / survey - 1).mean()
check("17.3", best_possible)

# %% [markdown]
# A nowcast borrows a signal from administrative totals. [Chapter 18](18_records.ipynb) finds the
# migrants in the records themselves.
