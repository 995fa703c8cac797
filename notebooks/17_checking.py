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

# %% [markdown]
# The folded cell loads `monthly`, and sets `stopped` to the month in which the survey stopped.
# `month(1)` names the month after that, `streams` lists the survey's three streams, and `years`
# holds the three years before the stop.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
monthly = mk.datasets.load("uk_monthly")
last = pd.Period(monthly.dropna(subset="se")["month"].max(), "M")
stopped = last if str(last) == "2020-03" else last + 1  # March 2020 has only half a survey
streams = ["GB", "EU", "non-EU"]
years = [stopped.year - 3, stopped.year - 2, stopped.year - 1]


def month(offset):
    return str(stopped + offset)


# %% [markdown]
# We start from chapter 16's model of immigration.

# %%
series, links = mk.nowcast.preset(monthly, "immigration", stopped=stopped)
fit = mk.nowcast.fit(series, links, seed=1)

# %% [markdown]
# There are three kinds of check. They come in order of how soon you can make them, and only the
# last one tests what matters most.

# %% [markdown] tags=["figure-checks"]
# **What each check can see**
#
# ![A time line, split at the month in which the survey stops. Residuals and trial forecasts both use the months before the stop, and test the trend and seasons. The nowcast lies after the stop and rests on the link, which only later figures can test.](figures/17_checks.svg)

# %% [markdown]
# ## The idea: surprises should be noise
#
# Before each month, the filter's predict step forecasts the log figure $\ell_t$. Call that forecast
# $\hat \ell_t$, and its variance $F_t$. The variance includes both our doubt about the true flow
# and the survey's own error. The **standardised residual** is the surprise, measured in standard
# deviations:
#
# $$
# e_t = \frac{\ell_t - \hat \ell_t}{\sqrt{F_t}} .
# $$
#
# Suppose that the forecast is 20,000, with a standard deviation of 0.2 in logs, and the survey
# reads 27,000. The surprise is $\log(27 / 20) = 0.3$, so the residual is $0.3 / 0.2 = 1.5$.
#
# If the model is right, the residuals are independent *standard normal* numbers, with a mean of 0
# and a standard deviation of 1. A pattern in them is something that the model has missed. A series
# has no residuals for its first 13 months, which go into learning its level, slope and 11 seasonal
# states.

# %%
residuals = fit.residuals(total="All")  # "All" is the sum of the three streams
latest = residuals[streams].dropna(how="all").tail(60)

title = "Residuals of the survey streams"
mk.charts.lines(latest, title, "Standard deviations", dots=streams, source=residuals)

# %% [markdown]
# They should scatter evenly about zero, with about one in twenty beyond ±2. Look for long runs on
# one side, for a spread that widens, and for single points far out.

# %% [markdown] tags=["example:uk_monthly"]
# Ours show no long runs and no widening, and the few beyond ±2 are about as many as chance would
# give.

# %% [markdown]
# To find a single odd figure, use `agreement`. It sets each figure that was `given` beside the
# interval for what its source should have shown, judged from all the months, later ones included.
# `gap` is the distance between them, in standard deviations. Here are the three largest.

# %%
agreement = fit.agreement().set_index(["series", "month"]).drop(columns="source")
largest = agreement.sort_values("gap", key=abs, ascending=False).head(3)
mk.charts.table(largest, "The figures that agree least with the model", {"gap": 1})

# %% [markdown]
# Among several hundred figures, chance gives a gap or two of about 3. Check any figure that is much
# further out against its source.
#
# The eye is easily fooled, so the paper puts five tests to $n$ residuals. Each gives a **p-value**:
# the chance of a statistic at least as odd as ours, if the model were right. A value under 0.05 is
# a warning. The letters $K$, $H$, $Q$ and $F$ in the table have nothing to do with the filter's
# gain and variances.
#
# **The paper's five tests**
#
# | Test | Asks | Statistic | If all is well |
# |---|---|---|---|
# | Skewness | Are they lopsided? | $S$ | 0, with variance $6/n$ |
# | Kurtosis | Are there outliers? | $K$ | 3, with variance $24/n$ |
# | Normality | Either of those? | $N = n S^2/6 + n (K-3)^2/24$ | $\chi^2$ on 2 degrees of freedom |
# | Heteroscedasticity | Has their spread changed? | $H$: the last third's squares over the first's | 1, and $F$-distributed |
# | Ljung–Box | Does one predict the next? | $Q(k)$, from the first $k$ autocorrelations | $\chi^2$ on $k$ degrees of freedom |
#
# The $\chi^2$ (chi-squared) and $F$ distributions say how large a statistic gets by chance, and so
# turn it into a p-value. The *degrees of freedom* say which $\chi^2$ to use. They count the squares
# that the statistic adds up, and chance gives about 1 for each. The **autocorrelation** at lag $k$
# is the correlation between each residual and the one $k$ months before it.
#
# ### One series by hand
#
# The paper uses 35 residuals, so we take the last 35 months that every series has. We put the EU's
# on a common scale, by subtracting their mean and dividing by their standard deviation.

# %%
e = residuals.dropna()["EU"].tail(35)
n = len(e)
scaled = (e - e.mean()) / e.std(ddof=0)  # ddof=0 divides by n, and not by n - 1

# %% [markdown]
# **Skewness** is the mean of their cubes. A cube keeps its sign, so a long tail on one side pulls
# the mean that way. **Kurtosis** is the mean of their fourth powers. That makes far-out values
# count heavily, and it comes to 3 for normal numbers. $N$ measures how far both are from their
# ideal values.

# %%
S = (scaled**3).mean()
K = (scaled**4).mean()
N = n * S**2 / 6 + n * (K - 3) ** 2 / 24
p_for_N = stats.chi2.sf(N, 2)  # the chance of a larger N

# %% [markdown]
# **Heteroscedasticity** means a spread that changes. $H$ compares the squares of the last third of
# the residuals, which is 11 of them, with those of the first third.

# %%
H = (e.tail(11) ** 2).sum() / (e.head(11) ** 2).sum()

by_hand = pd.DataFrame({"S": S, "K": K, "N": N, "p for N": p_for_N, "H": H}, ["EU"])
mk.charts.table(by_hand, "Tests of one series, by hand", 3, source=residuals)

# %% [markdown] tags=["example:uk_monthly"]
# The skewness is a little above 0 and the kurtosis a little below 3. Chance would give a larger $N$
# about half of the time, so there is no sign that the residuals are not normal. $H$ is under 1, so
# the recent residuals are the smaller. The next table says whether that could be chance too.

# %% [markdown]
# ## All the series
#
# `diagnose` does the same for seven series: the three streams, their sum, and the three border
# series. Each has a row of statistics, and under it a row of p-values.

# %%
tests = mk.nowcast.diagnose(residuals, last=n)
mk.charts.table(tests.table, "Diagnostics for immigration", 3)

# %% [markdown]
# The EU row agrees with ours. Under each $H$ is its p-value: if that is over 0.05, the change in
# spread could well be chance. The last column, `lags`, lists each $k$ at which the Ljung–Box test
# has a p-value under 0.05, so a blank is good news. A 1 there means that one month's residual helps
# to predict the next. Many lags are tried for each series, so a stray entry or two is no surprise.
#
# Printing the result gives a summary, which counts the small p-values for $S$, $K$, $N$ and $H$,
# and leaves out the lags. It includes the **Doornik–Hansen** test, which is a test of normality for
# all seven series at once. Again, a p-value over 0.05 is no cause for concern.

# %%
tests

# %% [markdown]
# Do not be alarmed by one small p-value. With four p-values for each of seven series, one or two
# under 0.05 are expected by chance. The test of $H$ flags twice as often as the others, because it
# allows 5% for a rising spread and another 5% for a falling one, as the paper's does. Look instead
# for a series that fails several tests. Here are the paper's printed statistics for the real
# survey, to which we add the p-value for $N$.

# %%
printed = mk.datasets.load("ons_diagnostics").set_index(["direction", "series"])
printed["p for N"] = stats.chi2.sf(printed["N"], 2)
mk.charts.table(printed, "The paper's diagnostics", 3)

# %% [markdown]
# For immigration, that p-value is under 0.05 for the total, British and EU series. Their residuals
# are not normal, so their intervals are approximate. For emigration all pass that test. The paper's
# Doornik–Hansen statistic for immigration, 22.2 on 14 degrees of freedom, gives $p = 0.075$: a test
# of everything at once can miss a fault in a few series.
#
# ## Forecasting the past
#
# Residuals look only one month ahead, with variances fitted to all the data. The paper's nowcast
# had to last four months, from March to June, with no such hindsight. So we run a **backtest**: go
# back to a past January, hide everything from then on, fit the model, forecast four months, and
# compare with what the survey later found. We repeat that from each January, May and September of
# three years.
#
# There were no shocks to share in those years, so the model has only a trend and seasons. We call
# that simple model the **benchmark**. The paper's score is the mean absolute percentage error,
# **MAPE**. With $\hat n$ for a forecast and $n$ now standing for the survey's figure,
#
# $$
# \text{MAPE} = 100 \times \text{the mean of } \frac{| \hat n - n |}{n} .
# $$
#
# So a forecast of 12,000 for a figure of 10,000 scores 20, and so does one of 8,000.

# %%
trial = mk.nowcast.backtest(series, years)
mk.charts.table(trial.mape, "MAPE of four-month forecasts of immigration (%)")

# %% [markdown]
# The column `all` covers the three years together. A small stream tends to score worse, because the
# survey meets few of its migrants and so its figures jump about.
#
# The paper's own scores are for the real survey, so they are no test of ours. They show how hard
# its streams were to forecast, even in calm years.

# %%
paper = mk.datasets.load("ons_forecast_errors").set_index(["direction", "series"])
mk.charts.table(paper, "The paper's MAPE of four-month forecasts (%)")

# %% [markdown]
# Its forecasts of British and EU immigration were typically out by half.
#
# ### A fairer score
#
# MAPE has a fault that matters when flows collapse. Score three forecasts of a true 1,000, both by
# it and by the **log error**, which is the size of the log of the forecast over the truth.

# %%
scores = pd.DataFrame(
    {"Forecast": [10_000, 100, 1]},
    index=["Ten times too high", "Ten times too low", "Almost nobody"],
)
ratio = scores["Forecast"] / 1_000
scores["Percentage error"] = 100 * (ratio - 1).abs()
scores["Log error"] = np.log(ratio).abs()
mk.charts.table(scores, "Two ways to score a forecast", 1, source="A made-up example")

# %% [markdown]
# A forecast that is too low never scores worse than 100%, so by MAPE "almost nobody" is far better
# than "ten times too high". The log error treats the two directions alike, so we use it from here
# on. Beside it go the share of figures that the intervals held, and the intervals' width in logs,
# since any interval holds if it is wide enough. migkit calls the share held `coverage`, which has
# nothing to do with a source's coverage in chapter 1.

# %%
summary = pd.DataFrame({"Log error": trial.log_error["all"]})
summary["Share held"] = trial.coverage["all"]
summary["Log width"] = trial.width["all"]
mk.charts.table(summary, "Four-month forecasts of immigration", 2, source=trial.forecasts)

# %% [markdown]
# A log error of 0.15 means that a forecast is typically out by about 15%. The share held should be
# near 0.95. A log width of 0.7 means that the upper limit is twice the lower, since $\log 2 = 0.7$.
# Here are the forecasts behind the first row.

# %%
total = trial.forecasts.query("series == 'All'").set_index("month")
curves = {"Forecast": total, "Survey": total["observed"]}
title = "Rolling forecasts of total immigration"
mk.charts.lines(curves, title, "People a month", dots=["Survey"], interval="95% interval")

# %% jupyter={"source_hidden": true} tags=["prose"]
held = trial.coverage["all"]
say(
    f"The 95% intervals hold from {held.min():.0%} to {held.max():.0%} of the survey's figures, "
    "depending on the stream. The total tends to have the smallest log error, as the streams' "
    "errors partly cancel. "
    "Much of every error is the survey's own sampling error, which no forecast could predict: "
    "the figure being forecast is not the truth."
)

# %% [markdown]
# ### Better than a naive guess?
#
# A score means more beside a **naive rival**, which is a forecast that needs no model. A fit's own
# `backtest` forecasts the last whole year before the links, and scores the same month of the year
# before as its rival.

# %%
fit.backtest()

# %% [markdown]
# The smaller error is the better. The rival repeats last year's sampling error, which the model
# averages away, so in a noisy survey the model should usually win. If it clearly loses, a caution
# says so.
#
# ## When the weights mislead
#
# A month's *weight* is how much it counts in the fit, and is not chapter 1's weight of a contact.
# It is one over the month's error variance, so a month with half the error counts four times as
# much. The paper takes the error to be the standard error as a share of the figure, which makes the
# weight $(\text{value} / \text{se})^2$.
#
# In a small survey that share is itself a matter of chance. To see why that matters, we simulate
# ten years in which the true flow is 9,000 in every month. Each migrant whom the survey meets
# stands for 1,000, so it meets nine a month on average.

# %%
contacts = np.random.default_rng(1).poisson(9, 120)  # a random count for each month

small = pd.DataFrame({"month": pd.period_range("2010-01", periods=120, freq="M")})
small["series"] = "Small survey"
small["value"] = 1_000 * contacts
small["se"] = 1_000 * np.sqrt(contacts)  # a count's standard error is its square root

# %%
in_order = small.sort_values("value")[["value", "se"]]
extremes = pd.concat([in_order.head(1), in_order.tail(1)])
extremes.index = ["Lowest month", "Highest month"]
extremes["Weight"] = (extremes["value"] / extremes["se"]) ** 2
mk.charts.table(extremes, "The paper's weights", source="Simulated")

# %% [markdown]
# The true flow was the same in both months. The month that happened to be high counts several times
# as much, so the estimates run high. By default, migkit gives each month the error that it would
# have had if its figure had lain on the trend and seasons. Here that is about 3,000 in 9,000 for
# every month, so all count about equally. It also raises each log figure by half its error
# variance, because the log of an unbiased figure is too low on average. (Figures of 50 and 150
# average 100, but their logs average only the log of 87.) The survey's own mean is unbiased, so the
# estimates' mean should be close to it.

# %%
as_in_paper = mk.nowcast.fit(small, weights="paper")
at_fitted_level = mk.nowcast.fit(small, weights="fitted")

means = pd.Series(name="People a month", dtype=float)
means["The survey's figures"] = small["value"].mean()
means["With the paper's weights"] = as_in_paper.intervals()["median"].mean()
means["With the fitted weights"] = at_fitted_level.intervals()["median"].mean()
mk.charts.table(means, "Ten-year means", source="Simulated")

# %% [markdown]
# By chance, this survey's own mean is a little above the true 9,000, so compare the other two rows
# with the first. The paper's weights add several per cent, and the fitted ones almost nothing.
#
# ## Try it: when the link is wrong
#
# Look again at [the time line](#figure-checks). Everything so far uses months *before* the shock,
# so none of it tests the link. Suppose that when the border count is multiplied by $f$, migration
# is multiplied by $f^{\,b}$. The paper assumes that this pass-through, or strength, is 1. Below 1,
# migrants kept coming when other travellers stayed at home.
#
# The dashed line is what migration would have been with the $b$ that you choose. Set $b$ to 1, and
# then lower it until the line leaves the band. Then change to chapter 16's uncertain pass-through,
# which we fit first.

# %%
uncertain = fit.revised(pass_through="uncertain")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
parts = fit.components.query("month >= @month(-4)").set_index(["series", "month"])
settings = {"The paper's": fit.intervals(), "Uncertain": uncertain.intervals()}


def with_strength(b, stream, setting):
    estimates = settings[setting].query("month >= @month(-4) and series == @stream")
    band = estimates.set_index("month")
    would_be = parts.loc[stream, "without_shock"] * parts.loc[stream, "shock"] ** b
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
    source=parts,
    interval="95% interval",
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
# months for non-EU citizens alone, with a standard error of 15%, and that their $b$ was 0.3. We
# make those figures from the stream's usual pattern and the shock's factor.

# %%
non_eu = fit.components.query("series == 'non-EU'").set_index("month")
after = non_eu.loc[month(0) : month(2)]

later = pd.DataFrame({"value": after["without_shock"] * after["shock"] ** 0.3})
later["se"] = 0.15 * later["value"]
later["series"] = "non-EU"
mk.charts.table(later, "Three pretended survey figures", source=parts)

# %% [markdown]
# Add them to the figures that we had, and revise the uncertain nowcast. Before, every share $b$
# from 0 to 1 was equally likely. Now we believe in each share in proportion to how likely it would
# have made those figures, which is called *Bayes' rule*.

# %%
known = series.dropna(subset="value")
updated = uncertain.revised(pd.concat([known, later.reset_index()]))

shares = {"Before": uncertain.pass_through, "After": updated.pass_through}
title = "The pass-through, before and after the later figures"
mk.charts.table(pd.concat(shares, axis=1), title, 2, source=parts)

# %% [markdown]
# The non-EU share moves towards 0.3 and its interval narrows. The other streams' shares move a
# little too, because they are taken to be alike. If later figures contradict your prior, migkit
# warns you.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
bands = {
    name: nowcast.intervals().query("month >= @month(-4) and series == 'non-EU'").set_index("month")
    for name, nowcast in {"Before": uncertain, "After": updated}.items()
}
mk.charts.lines(
    bands | {"Pretended figures": later["value"]},
    "Non-EU immigration, before and after the later figures",
    "People a month",
    dots=["Pretended figures"],
    log="y",
    interval="95% interval",
)

# %% [markdown]
# The band closes in on the three figures. It widens again after them, since the stream may go on to
# move for reasons of its own.
#
# Do not lean on the first month or two. If migration holds up while the count is still falling, it
# may be about to follow the count down, or migrants may be rushing home. The model cannot yet tell
# which. For New Zealand, seeing only March and April made the estimates for May and June worse. So
# choose an administrative series that counts people like your migrants, publish the pass-through
# that you assumed, and revise as each month arrives.
#
# ### Where we depart from the paper
#
# - "All" is not one of the model's series. We fit a trend-and-seasonal model to the streams' sum.
# - The paper does not say which 35 residuals it uses. We take the latest, and skip missing months.
# - Log errors, coverage, the strength $b$ and the weights at the fitted level are our additions.
#
# ## Recap
#
# - Standardised residuals should look like standard normal noise. Worry about a series that fails
#   several tests, and not about one small p-value.
# - A backtest scores forecasts of months that the model has not seen. Report the log error, the
#   share held and the width together, because MAPE favours low forecasts.
# - Both checks test the trend and the seasons. Neither tests the link, and a nowcast can pass them
#   all and be far out.
# - Only figures from after the shock can test the link, and show how much of the shock was passed
#   on.
#
# Run the residual tests and a backtest before you publish any nowcast, and revise it whenever a
# later figure arrives.
#
# ## Exercises

# %% [markdown]
# ### Exercise 17.1 (easy)
#
# Thirty-five residuals have a skewness of 0.679 and a kurtosis of 5.5273. What is $N$?

# %% tags=["exercise"]
normality = ...
check("17.1", normality)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
normality = 35 * (0.679**2 / 6 + (5.5273 - 3) ** 2 / 24)
check("17.1", normality)

# %% [markdown]
# ### Exercise 17.2 (easy)
#
# The border count falls to 10% of its usual level, and the true strength is $b = 0.7$. What is the
# nowcast, which takes $b$ to be 1, divided by the truth?

# %% tags=["exercise"]
ratio = ...
check("17.2", ratio)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
ratio = 0.1 / 0.1**0.7
check("17.2", ratio)

# %% [markdown]
# ### Exercise 17.3 (medium)
#
# The log of a survey's figure over the true flow is normal, with mean 0 and standard deviation 0.3.
# You forecast the true flow *perfectly*. What MAPE do you score against the survey, in per cent?
# Simulate it. `np.random.default_rng(1).normal(0, 0.3, 100_000)` draws 100,000 such logs.

# %% tags=["exercise"]
best_possible = ...
check("17.3", best_possible)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
survey = np.exp(np.random.default_rng(1).normal(0, 0.3, 100_000))
best_possible = 100 * np.abs(1 / survey - 1).mean()
check("17.3", best_possible)

# %% [markdown] tags=["example:uk_monthly"]
# ### Exercise 17.4 (medium)
#
# Break the data. Take the EU rows of `series`, and multiply the `value` for June 2019 by 10, as if
# someone had typed an extra zero. Fit that one stream, with no links. What is that month's
# standardised residual?

# %% tags=["exercise", "example:uk_monthly"]
residual = ...
check("17.4", residual)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk_monthly"]
# A solution
eu = series[series["series"] == "EU"].copy()
eu.loc[eu["month"] == "2019-06", "value"] *= 10
residual = mk.nowcast.fit(eu).residuals().loc["2019-06", "EU"]
check("17.4", residual)

# %% [markdown] tags=["example:uk_monthly"]
# ### Exercise 17.5 (hard)
#
# What if the survey had stopped for a whole year? Backtest the non-EU stream alone, with `[2018]`
# as the list of years and `horizon=12`. Do you expect it to do much worse than the four-month
# forecasts? Enter its log error.

# %% tags=["exercise", "example:uk_monthly"]
log_error = ...
check("17.5", log_error)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk_monthly"]
# A solution
one_stream = series[series["series"] == "non-EU"]
whole_year = mk.nowcast.backtest(one_stream, [2018], horizon=12)
log_error = whole_year.log_error.loc["non-EU", "all"]
check("17.5", log_error)

# %% [markdown]
# ### Exercise 17.6 (written)
#
# A draft release says: "The model passed every diagnostic test, and its intervals held 95% of past
# figures, so we are confident in the estimate for the lockdown." Say what is wrong with that, and
# write a better version.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The tests and the backtest use only months before the shock. They support the trend and the
# seasons, but the lockdown estimate rests mainly on the link, which they cannot test. A better
# version is: "The model describes ordinary months well. The estimate for the lockdown also assumes
# that migration fell in step with border crossings, which we cannot yet check. We therefore give a
# wide range, and will revise it as records of migrants arrive."
#
# </details>

# %% [markdown]
# A nowcast borrows a signal from administrative totals. [Chapter 18](18_records.ipynb) finds the
# migrants in the records themselves.
