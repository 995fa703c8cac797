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
# # State space nowcasts
#
# On 16 March 2020 the UK's passenger survey stopped, just as the pandemic changed migration more
# than anything had before. Border counts went on, but they count visa holders of every kind, and
# nobody from the EU. How many people migrated that spring?
#
# After this chapter you can:
#
# - run a Kalman filter by hand;
# - split a monthly series into a trend, a seasonal pattern and error;
# - pass the shock in an administrative series on to a survey that has stopped;
# - give totals and net migration with intervals, and show what each assumption does;
# - say how much of the shock you believe was passed on, and carry that doubt into the intervals.
#
# It needs only [chapter 1](01_counting.ipynb), and follows section 5 and Appendix 1 of the Office
# for National Statistics (2021). A **nowcast** is an estimate for months that have happened but
# have not been measured. The [primer](primer.md) covers the logs and intervals that it uses.

# %%
from itertools import product

import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.structural import UnobservedComponents

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# The folded cell loads `monthly`, the monthly figures. It sets `stopped` to the month in which the
# survey stopped, and `spring` to the three months after that, which `spring_label` names in words.
# It also defines two small helpers: `month(-1)` names the month before the stop, and
# `recent(table)` keeps the survey streams' latest months, ready for a chart.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
monthly = mk.datasets.load("uk_monthly")
last = pd.Period(monthly.dropna(subset="se")["month"].max(), "M")
stopped = last if str(last) == "2020-03" else last + 1  # March 2020 has only half a survey
streams = ["GB", "EU", "non-EU"]


def month(offset):
    return str(stopped + offset)


def recent(table, since=-8):
    wanted = (table["month"] >= month(since)) & table["series"].isin(streams)
    return table[wanted].set_index(["series", "month"])


spring = (month(1), min(month(3), monthly["month"].max()))
spring_label = " to ".join(spring)

# %% [markdown]
# ## The data
#
# Here is what we know about immigration in the last full month of the survey.

# %%
inward = monthly[monthly["direction"] == "immigration"]
one_month = inward[inward["month"] == month(-1)].set_index("series")
people = one_month.loc[["GB", "EU", "non-EU", "border"], ["value", "se"]]
mk.charts.table(people, f"Arrivals in {month(-1)}")

# %% [markdown]
# The survey splits migrants into three **streams**: British (GB), EU and non-EU citizens. Each
# figure has a standard error, `se`, because it comes from a sample. `border` is a count of visa
# holders arriving. It has no sampling error, but most of the people in it are not migrants. The
# data also hold `sea_share`, which is the share of travellers who came by ferry or train, and not
# by air.

# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-stop"]
shown = inward.query("series in ['non-EU', 'border'] and month >= @month(-38)")
mk.charts.lines(
    shown.set_index(["series", "month"])["value"],
    "The survey stops, and the border count goes on",
    "Arrivals",
    panels="series",
)

# %% [markdown]
# The two halves of [the chart above](#figure-stop) hold the whole problem. The survey's non-EU
# stream measures the right people, but it is noisy and it ends at the stop. The border count
# measures the wrong people, but it runs on for some months, and shows what happened next. Our plan
# is to learn each stream's usual pattern from the survey, and to borrow the *size of the fall* from
# the border count.
#
# The series that carries on must be timely, and must count people like the migrants. The paper
# turned several down. Student records and school censuses came too late. Payroll records show
# people starting and leaving jobs, and furlough and remote work had cut the tie between a job and a
# home. The Annual Population Survey is weighted to population estimates, which already contain
# migration, so using it would be circular.

# %% [markdown] tags=["equation-local"]
# ## The idea: a hidden state
#
# We never see the true flow, only a noisy measurement of it. So the true flow is called a hidden
# *state*. A **state space model** has two equations: one says how we observe the state, and the
# other how it moves from month to month. The simplest is the **local level**:
#
# $$
# \ell_t = \mu_t + \varepsilon_t, \qquad \mu_{t+1} = \mu_t + \eta_t .
# $$
#
# - $\ell_t$ is the log of the survey's figure in month $t$, and $\mu_t$ is the log of the true
#   flow, or its *level*. We work in logs because errors and changes tend to be in proportion to the
#   flow. A change of 0.1 in the log is a change of about 10%.
# - $\varepsilon_t$ is the survey's error. Call its variance $H$.
# - $\eta_t$ is the real change from one month to the next. Call its variance $Q$.
#
# When the survey jumps, was that an error or a real change? The **Kalman filter** splits the
# difference. It keeps an estimate $a$ of the level, and a variance $P$ that says how unsure it is.
# Both are in logs, though the drawing turns the estimate back into people. Each month the filter
# takes two steps.

# %% [markdown] tags=["figure-filter"]
# **One month of the Kalman filter**
#
# ![Three bell curves side by side. Last month's estimate is a curve centred on 20 thousand. The predict step leaves it in place and widens it. The update step moves it 56% of the way to the survey's figure of 26 thousand, and narrows it. An arrow leads back to the start for the next month.](figures/16_filter.svg)

# %% [markdown]
# **Predict.** A month passes. The level is as likely to have risen as to have fallen, so the
# estimate stays where it was. But we are less sure of it, so its variance grows:
#
# $$
# a_\text{predicted} = a, \qquad P_\text{predicted} = P + Q .
# $$
#
# **Update.** The survey's figure arrives. The estimate moves towards it by a share $K$, the
# **gain**, and its variance shrinks by the same share:
#
# $$
# K = \frac{P_\text{predicted}}{P_\text{predicted} + H}, \qquad a_\text{new} = a + K (\ell_t - a), \qquad P_\text{new} = (1 - K) \, P_\text{predicted} .
# $$
#
# If the survey is much noisier than the prediction, $H$ is large and the gain is near 0, so the
# figure is almost ignored. If the survey is very precise, the gain is near 1 and the figure is
# almost taken as it stands.
#
# ### Six months by hand
#
# Here are six made-up survey figures, in thousands. Month 4 is missing. We suppose that the
# survey's errors are about 20%, and that real changes are about 10% a month.

# %%
survey = pd.Series([20, 26, 22, np.nan, 30, 27], index=[1, 2, 3, 4, 5, 6])
logs = np.log(survey)
H = 0.2**2  # the variance of the survey's error
Q = 0.1**2  # the variance of a month's real change

# %% [markdown]
# Knowing nothing at first, we start from the first observation, with its variance. That is called
# an **exact diffuse start**. So after month 1 the estimate is $\log 20 = 2.996$, and
# $P = H = 0.04$. Now take month 2, as in [the drawing](#figure-filter):
#
# 1. Predict: the variance grows to $0.04 + 0.01 = 0.05$.
# 2. The gain is $0.05 / (0.05 + 0.04) = 0.556$.
# 3. The survey reads $\log 26 = 3.258$, which is 0.262 above the estimate.
# 4. Update: the estimate becomes $2.996 + 0.556 \times 0.262 = 3.141$, or 23.1 thousand. Its
#    variance falls to $(1 - 0.556) \times 0.05 = 0.022$.
#
# A loop repeats that for every month, and keeps a row of its working each time.

# %%
a = logs[1]
P = H
rows = {1: [survey[1], np.nan, np.exp(a), P]}
for t in [2, 3, 4, 5, 6]:
    P = P + Q  # predict
    gain = 0.0
    if pd.notna(logs[t]):  # update, if there is a figure
        gain = P / (P + H)
        a = a + gain * (logs[t] - a)
        P = (1 - gain) * P
    rows[t] = [survey[t], gain, np.exp(a), P]

# %% tags=["table-six"]
columns = ["Survey", "Gain", "Estimate", "Variance"]
by_hand = pd.DataFrame.from_dict(rows, orient="index", columns=columns)
by_hand = by_hand.rename_axis("Month")
mk.charts.table(by_hand, "The filter, month by month", 3, source="A made-up example")

# %% [markdown]
# Each estimate is back in thousands, but its variance is still that of the log. The estimates move
# less than the survey does. Look at month 4. A missing month needs no special treatment: there is
# no update, so the estimate stays put and its variance grows. That makes the gain in month 5 larger
# than in month 3, because an old estimate deserves less trust. *A survey that has stopped is just a
# run of missing months.*
#
# The library statsmodels has the same filter. It also has a **smoother**, which then runs
# backwards, so that each month learns from later ones as well as earlier ones.

# %%
model = UnobservedComponents(logs.to_numpy(), "local level", use_exact_diffuse=True)
result = model.smooth([H, Q])

compared = by_hand[["Survey", "Estimate"]].copy()
compared["Filter"] = np.exp(result.filtered_state[0])
compared["Smoother"] = np.exp(result.smoothed_state[0])
mk.charts.table(compared, "By hand, and by statsmodels", 2, source="A made-up example")

# %% [markdown]
# Its filter agrees with our estimates. The smoother raises the early months, since it knows that
# higher figures followed, and it fills month 4 with a value between its neighbours. In the last
# month the two agree, as there is nothing later to learn from. migkit reports the smoother's
# estimates.
#
# ## From one state to 81
#
# The paper's model has 81 states, but it needs no new method. It is
# [the local level](#equation-local) with five additions, which we make one at a time.
#
# ### Step 1: a slope makes 2 states
#
# The local level always predicts that next month will be like this one. To follow a trend, give it
# a second state, the **slope** $v_t$, which is added to the level each month. The random change
# $\eta_t$ now falls on the slope, so the trend bends gently and does not jump:
#
# $$
# \mu_{t+1} = \mu_t + v_t, \qquad v_{t+1} = v_t + \eta_t .
# $$
#
# With more than one state, it helps to write the rule for moving on as a table, called the
# **transition matrix** $T$. Each row is a recipe for one of next month's states.

# %%
T = pd.DataFrame(
    [[1, 1], [0, 1]],
    index=["level", "slope"],  # next month's states
    columns=["level", "slope"],  # this month's
)
mk.charts.table(T, "The transition matrix of a trend", source="The model")

# %% [markdown]
# The first row says that the next level is 1 × the level plus 1 × the slope. The second says that
# the next slope is 0 × the level plus 1 × the slope. In Python, `T @ state` follows both recipes at
# once. Start from 20,000 people and a slope of 0.02, and predict twice.

# %%
now = pd.Series({"level": np.log(20_000), "slope": 0.02})
next_month = T @ now
month_after = T @ next_month

# The .T here swaps rows and columns, and has nothing to do with our matrix T.
path = pd.DataFrame({"Now": now, "Next month": next_month, "Month after": month_after}).T
path["people"] = np.exp(path["level"]).round().astype(int)
mk.charts.table(path, "Two predict steps", 2, source="A made-up example")

# %% [markdown]
# The flow grows by about 2% a month. That is the whole predict step, however many states there are:
# multiply by $T$, and let the variances grow.
#
# ### Step 2: seasons make 13
#
# Migration has a pattern within the year; students, for instance, arrive in the autumn. So we add a
# **seasonal effect** $\gamma_t$ to the level. It is built from waves. The first rises and falls
# once a year, the second twice, and so on. `np.cos` draws a wave: it goes from 1 down to −1 and
# back as its angle goes once round a circle, which is written $2 \pi$ in place of 360°.

# %%
months = pd.Series(range(1, 13), index=pd.RangeIndex(1, 13, name="month"))
angle = 2 * np.pi * (months - 9) / 12  # zero in September, where both waves peak

waves = pd.DataFrame({"Once a year": 0.3 * np.cos(angle)})
waves["Twice a year"] = 0.2 * np.cos(2 * angle)
waves["Their sum"] = waves["Once a year"] + waves["Twice a year"]
mk.charts.lines(waves, "Two waves make a season", "Effect, in logs", source="A made-up example")

# %% [markdown]
# Two smooth waves already make a tall September peak and a small one in March. Six waves can make
# any monthly pattern at all.
#
# How can a state carry a wave? Think of the hand of a clock. The height of its tip goes up and down
# like a wave. But the height alone does not tell you whether the tip is rising or falling, so you
# need its sideways position too. Wave $j$ is therefore a *pair* of states: the height
# $\gamma_{jt}$, and its partner $\gamma^*_{jt}$. Each month the hand turns through the angle
# $\lambda_j = 2 \pi j / 12$, which is 30° for the first wave and 60° for the second:
#
# $$
# \gamma_{j,t+1} = \gamma_{jt} \cos \lambda_j + \gamma^*_{jt} \sin \lambda_j + \omega_{jt}, \qquad \gamma^*_{j,t+1} = \gamma^*_{jt} \cos \lambda_j - \gamma_{jt} \sin \lambda_j + \omega^*_{jt} .
# $$
#
# The sines and cosines are just the recipe for turning, and they go into $T$ as the ones and zeros
# did. The small random terms $\omega$ let the pattern drift over the years. The seasonal effect
# $\gamma_t$ is the sum of the six heights.
#
# The sixth wave turns half a circle each month, so it only changes sign and needs no partner. That
# makes $5 \times 2 + 1 = 11$ seasonal states. Eleven is what you would expect: twelve monthly
# effects that add to zero leave eleven free to choose. With the level and the slope, we have 13.
#
# ### Step 3: the survey's error makes 14
#
# So far every month has had the same error variance, $H$. But the survey publishes a standard error
# for each month, and a weak month should count for less. So the observation becomes
#
# $$
# \ell_t = \mu_t + \gamma_t + k_t \varepsilon_t ,
# $$
#
# where $k_t$ is that month's standard error as a share of its figure. A figure of 10,000 with a
# standard error of 2,000 has $k_t = 0.2$. Since $k_t$ now gives the error its size, $\varepsilon_t$
# has a standard deviation of about 1. (migkit works that share out at the *fitted level*, which is
# what a trend and seasons give for the month, and not at the month's own noisy figure.
# [Chapter 17](17_checking.ipynb) shows why.)
#
# The three streams' errors $\varepsilon$ are correlated, since they come from the same shifts of
# interviewers. So the model keeps each stream's error as one more state, drawn afresh every month.
# The filter then estimates it too, and one stream's error becomes a clue to the others'. We now
# have a complete model of one stream, and can fit it.

# %%
non_eu = inward[inward["series"] == "non-EU"]
mk.nowcast.fit(non_eu[["month", "series", "value", "se"]])

# %% [markdown]
# There are the 14 states. "Weights" says how $k_t$ was worked out. The *log likelihood* scores how
# well the model predicts the figures, and *converged* means that the search for the variances with
# the best score has settled. The last month is the one in which the survey stopped, since it has a
# figure from its first days. The full model will leave that out.
#
# This model could carry the trend and seasons on past the end of the survey. But it knows nothing
# of the pandemic, so it would predict an ordinary spring.
#
# ### Step 4: six series make 81
#
# To bring the pandemic in, we model three border series beside the three streams:
#
# - `arrivals`, the count in the same direction as the migrants;
# - `arrivals_adjusted`, that count adjusted for people who switched to ferries and trains;
# - `departures`, the count in the opposite direction.
#
# We take the border count to cover only air travel, so the adjustment divides it by the share of
# travellers who flew, relative to February's share. If 90% flew in February and only 30% in April,
# then April's count is multiplied by $0.9 / 0.3 = 3$.
#
# Each border series gets its own level, slope and seasons. A border series has a little noise too,
# but that is independent of everything else, and so needs no state.

# %% [markdown] tags=["figure-states"]
# **The 81 states of the model for immigration**
#
# ![A grid of squares with a row for each of six series. Every row has one level, one slope and eleven seasonal states. The three survey streams also have an error, so they have 14 states each and the three border series 13 each, making 81. Arrows carry the shock in the level of departures to GB, of adjusted arrivals to EU, and of arrivals to non-EU.](figures/16_states.svg)

# %% [markdown]
# Count the squares in [the grid](#figure-states): $3 \times 14 + 3 \times 13 = 81$. So 81 states
# are only six copies of one small model, side by side.
#
# ### Step 5: a shared shock ties them together
#
# The last addition needs no new states. It is the arrows in the grid. Each level gets one more
# term, the **shock** $s_t$:
#
# $$
# \mu_{t+1} = \mu_t + v_t + s_{t+1} .
# $$
#
# The shock is zero until March 2020. From then on a border series' level can jump each month, *and
# a linked survey stream makes the same jump*. The filter can measure the jump, because the border
# series is still observed. Everything is in logs, so sharing a shock means falling by the same
# percentage. Here is the arithmetic for a made-up spring.

# %% tags=["table-shock"]
shock = pd.DataFrame(index=["March", "April", "May"])
shock["Usual count"] = [200_000, 250_000, 200_000]  # from trend and seasons
shock["Actual count"] = [120_000, 20_000, 20_000]
shock["Factor"] = shock["Actual count"] / shock["Usual count"]
shock["Usual migrants"] = [20_000, 25_000, 22_000]
shock["Nowcast"] = shock["Usual migrants"] * shock["Factor"]
mk.charts.table(shock, "Passing on a shock", {"Factor": 2}, source="A made-up example")

# %% [markdown]
# In April the count is 8% of what its trend and seasons predicted, so migration is put at 8% of
# what *its* trend and seasons predicted. The log of a month's factor is the sum of all the shocks
# so far. The full model does what [this table](#table-shock) does, and keeps track of the
# uncertainty too.
#
# Which stream should follow which count? The data cannot say, because the survey had stopped. A
# panel of experts, consulted by ONS, chose these **links**.
#
# **The links that the panel chose**
#
# | Stream | Takes the shocks of | Because |
# |---|---|---|
# | Non-EU | The border count in the same direction | It counts the same nationalities |
# | EU | The same; from April, adjusted for travel options | Ferries and trains ran when flights did not |
# | British | The count in the *opposite* direction | Britons coming home resemble visa holders going home |

# %% [markdown]
# ### The five steps in two equations
#
# Papers write all this more briefly. Stack the 81 states in one column $\alpha_t$, the six log
# figures in $\ell_t$, and all the random changes in $\eta_t$:
#
# $$
# \ell_t = Z_t \alpha_t + \varepsilon_t, \qquad \alpha_{t+1} = T \alpha_t + R_t \eta_t .
# $$
#
# These are the local level's two equations again, with three tables of recipes:
#
# - $Z_t$ picks out the states that add up to each series: its level, its waves' heights and its
#   error.
# - $T$ moves every state on a month, as in steps 1 and 2.
# - $R_t$ sends each random change to the states that it moves. It is what passes a shock to the
#   linked streams.
#
# Here $\varepsilon_t$ holds only the border series' noise, since the streams' errors are among the
# states. The same predict and update steps solve this model.
#
# ## Fitting the whole model
#
# `preset` prepares the paper's six series and its links. `fit` then runs the filter and the
# smoother.

# %%
series, links = mk.nowcast.preset(monthly, "immigration", stopped=stopped)
immigration = mk.nowcast.fit(series, links, seed=1)
immigration

# %% [markdown]
# Read the printed fit as a list of assumptions. It says when each stream was last seen, whose
# shocks it takes, and whether the fit converged. The border series are "not estimated" because they
# are only there to supply the shocks. Each "Caution" is a reason to doubt the figures, and is also
# in `immigration.cautions`. We return to the pass-through below. `links` is an ordinary dictionary,
# in which an entry such as `"GB": {"2020-03": "departures"}` means that GB follows departures from
# March 2020.
#
# By hand, we simply chose $H$ and $Q$. Here the variances are chosen by **maximum likelihood**: the
# filter is run many times, to find the variances under which the observed figures are least
# surprising. Here they are as standard deviations, in per cent. Each row names its series in
# brackets. The `median` is the best value, and the interval holds those that do nearly as well.

# %%
per_cent = 100 * immigration.parameters()
mk.charts.table(per_cent, "Standard deviations (%)", 2, source=monthly)

# %% [markdown]
# - `slope` and `seasonal` are the monthly drift in each. A zero means that the data found none, and
#   a lower limit of zero that they cannot rule that out.
# - `error_scale` multiplies the survey's standard errors. A value near 100 means that they are
#   about right. At 80, the figures would scatter a fifth less than their standard errors suggest.
# - `noise` is a border series' own error, and `shock` is the size of its monthly jumps. These are
#   changes in logs, so 100 means a jump by a factor of about 2.7, up or down. The shocks dwarf all
#   the other monthly changes. Their intervals are wide, because only a few months have shocks.
#
# The smoother splits each series into its parts, which are in `immigration.components`. They add in
# logs, so they multiply in people.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
parts = recent(immigration.components, since=-38).loc["non-EU"]
mk.charts.lines(
    parts[["trend", "seasonal", "shock"]].rename_axis(columns="part").unstack().rename("non-EU"),
    "Non-EU immigration is these three multiplied together",
    "People, or a factor",
    panels="part",
    source=parts,
)

# %% [markdown]
# The trend is in people, and changes slowly. The seasonal factor repeats each year, and a value of
# 2 would mean twice the trend. The shock's factor is exactly 1 until the survey stops, and then
# follows the border count. Multiplying the three gives the nowcast.
#
# The nowcast itself is `immigration.intervals()`, which has a row for each `series` and
# `month`, with its `lower`, `median` and `upper`. `recent` labels the rows by those two, so you can
# pick one figure from its result with `.loc[("EU", month(1)), "median"]`.

# %%
curves = {
    "Nowcast": recent(immigration.intervals()),
    "Without the shock": recent(immigration.components)["without_shock"],
    "Survey": recent(series)["value"],
}

# %% tags=["example:uk_monthly"]
# These data are simulated, so we can add the truth.
truth = mk.datasets.load("uk_monthly_truth").query("direction == 'immigration'")
curves["Truth"] = recent(truth)["value"]

# %% jupyter={"source_hidden": true} tags=["hide-input"]
mk.charts.lines(
    curves,
    "Immigration after the survey stopped",
    "People a month",
    panels="series",
    dots=["Survey"],
    dashed=["Truth", "Without the shock"],
    log="y",
    interval="95% interval",
)

# %% jupyter={"source_hidden": true} tags=["prose"]
total = immigration.totals(by=[], period=spring).iloc[0]
usual = recent(immigration.components).query("@spring[0] <= month <= @spring[1]")
say(
    "The gap between the nowcast and the line without the shock comes from the border count. "
    "The scale is logarithmic, so equal gaps are equal percentages. "
    f"For {spring_label}, immigration is estimated at {total['median']:,.0f}, against "
    f"{usual['without_shock'].sum():,.0f} without the shock. {month(-2)} has no dot: the paper's "
    "settings treat it as an outlier. The band is a 95% interval for the true flow. It "
    "rests on years of pattern, so the survey's noisy dots can lie outside it."
)

# %% [markdown] tags=["example:uk_monthly"]
# The nowcast follows the truth closely through the fall, but only because the simulation was built
# with the same links.

# %% [markdown]
# ### Totals and changes
#
# Intervals do not add up, since the streams are unlikely all to be at their upper limits at once.
# So `totals` simulates thousands of whole paths, and adds up within each. `by` names the labels to
# keep, and `by=[]` with `period=spring` gives the total for the spring. `change` subtracts one month
# or year from another. Here is the first month after the stop, less the same month a year before.

# %%
change = immigration.totals(by=["series"], change=(month(-11), month(1)))
mk.charts.table(change.set_index(["series", "month"]).round(-2), "The change in immigration")

# %% [markdown]
# A negative figure is a fall. If the whole interval is below zero, the fall is clear, so long as the
# links are right.
#
# ## Net migration
#
# Net migration is immigration less emigration, so we need a second fit.

# %%
outward, outward_links = mk.nowcast.preset(monthly, "emigration", stopped=stopped)
emigration = mk.nowcast.fit(outward, outward_links, seed=1)

# %% [markdown]
# The estimate is a subtraction, but its interval takes more care. There are three ways to get it.
#
# 1. The paper turns its intervals for immigration and emigration into variances, adds them up, and
#    calls the result indicative.
# 2. That ignores the skew of each flow, whose interval reaches further up than down. It also
#    ignores that an error in a stream's level lasts from month to month. Simulating thousands of
#    whole paths, and subtracting within each, keeps both.
# 3. The simulation can also allow for the variances being estimates, which is called *parameter
#    uncertainty*.

# %%
paper = mk.nowcast.net(immigration, emigration, spring, method="paper")
simulated = mk.nowcast.net(immigration, emigration, spring)
widest = mk.nowcast.net(immigration, emigration, spring, parameter_uncertainty=True)

nets = pd.concat([paper, simulated, widest]).drop(columns="month").round(-2)
nets.index = ["The paper's way", "By simulation", "With parameter uncertainty"]
mk.charts.table(nets, f"Net migration, {spring_label}", source=monthly)

# %% [markdown] tags=["example:uk_monthly"]
# Each row is wider than the one before. The last row's median can shift too, because other
# variances give other trends and seasons. All three include zero, so we cannot say whether more
# people came or left that spring.

# %% [markdown]
# ## Try it: the panel's assumptions
#
# The paper's Tables 1 and 2 list what its experts were asked to accept. Each is a switch here, and
# starts as they left it, so both charts open on the same view. The note under each adds up monthly
# medians, which gives nearly, but not exactly, the median of the total. First, who follows the
# border counts? Turn a link off, and watch that stream go back to its usual pattern.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
fits = {"immigration": immigration, "emigration": emigration}


def estimates_with(direction, **switches):
    changed = mk.nowcast.preset(monthly, direction, stopped=stopped, **switches)
    return recent(fits[direction].revised(*changed).intervals(), since=-5).round()


def with_note(shown):
    quarter = sum(rows.loc[spring[0] : spring[1], "median"].sum() for rows in shown.values())
    return shown, f"For {spring_label} the medians add to {quarter:,.0f}."


# A stream depends on its own link alone, so three fits serve every combination.
linked = {}
for on, adjusted in [(False, False), (True, False), (True, True)]:
    linked[on, adjusted] = estimates_with(
        "immigration", non_eu=on, eu=on, british=on, travel_options=adjusted
    )


def with_links(non_eu, travel_options, eu, british):
    shown = {}
    for stream, on in {"EU": eu, "GB": british, "non-EU": non_eu}.items():
        adjusted = on and (travel_options or stream != "EU")
        shown[stream] = linked[on, adjusted].loc[stream]
    return with_note(shown)


def switch(label, start):
    return mk.widgets.Control(label, [False, True], start=start)


mk.widgets.Explorer(
    with_links,
    {
        "non_eu": switch("Non-EU follow the count", True),
        "travel_options": switch("Adjust EU for ferries", True),
        "eu": switch("EU follow the count", True),
        "british": switch("British follow the opposite", True),
    },
    title="Immigration under each assumption",
    unit="People a month",
    log="y",
    interval="95% interval",
)

# %% [markdown]
# And which survey months should be believed? The panel kept late 2019, but left out January as an
# outlier, and March because only half of it was surveyed.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Each is worked out now, so that the switches answer at once.
believed = {}
for direction in fits:
    for late, january, march in product([False, True], repeat=3):
        switches = {"late_2019": late, "january": january, "march_survey": march}
        believed[direction, late, january, march] = estimates_with(direction, **switches)


def with_months(direction, late_2019, january, march_survey):
    table = believed[direction, late_2019, january, march_survey]
    return with_note({stream: table.loc[stream] for stream in sorted(streams)})


mk.widgets.Explorer(
    with_months,
    {
        "late_2019": switch(f"Use {month(-5)} to {month(-3)}", True),
        "january": switch(f"Use {month(-2)}", False),
        "march_survey": switch(f"Use {month(0)}", False),
        "direction": mk.widgets.Control("Direction", list(fits)),
    },
    title="Migration under each assumption",
    unit="People a month",
    log="y",
    interval="95% interval",
)

# %% [markdown]
# ## When a nowcast fails
#
# Dropping a survey month barely matters. But turning a link off sends a stream back to its line
# without the shock, which is several times higher and far outside its band. **The intervals take
# the links as true.** They cover the noise in the trend and the seasons, and none of the doubt
# about whether migrants behaved like visa holders.
#
# Our simulated migrants did behave like them. But suppose that they had taken only a share $b$ of
# the shock in logs, which we call the **pass-through**. When the border count is multiplied by $f$,
# migration is then multiplied by $f^{\,b}$. Take a stream that would usually be 20,000 people, in a
# month when the count is at 7% of its usual level.

# %%
by_share = pd.DataFrame({"b": [0, 0.25, 0.5, 0.75, 1]})
by_share["Migrants"] = 20_000 * 0.07 ** by_share["b"]
title = "Migration under each pass-through"
mk.charts.table(by_share, title, {"b": 2}, source="A made-up example")

# %% [markdown]
# With $b = 0$ the migrants take no notice of the shock.
# The paper's $b = 1$ is the last row. With $b = 0.5$ there are nearly four times as many migrants,
# and nothing observed before the shock can say which row is right. In New Zealand, where migrants
# were counted throughout, the paper's setting did no better than ignoring the shock, and every
# interval for the total missed. The [validation page](validation_nowcasts.md) has the figures.
#
# ## The remedy: an uncertain pass-through
#
# Give $b$ a **prior**, which is a distribution that says what you believe about it
# ([chapter 9](09_priors.ipynb)). Suppose that your experts expect most of the shock to be passed on,
# but not all of it. A **beta distribution** suits a share, because it lies between 0 and 1. Its
# mean is `alpha` divided by `alpha + beta`, and larger numbers make it narrower.

# %%
most_of_it = mk.priors.Beta(alpha=8, beta=2)
most_of_it

# %% [markdown]
# So these experts' best guess is about 0.8, and they would be surprised by a share below one half.
#
# Pass it to `mk.nowcast.fit` as `pass_through=`. Here `revised` does the same without fitting the
# variances again. Each stream gets a share of its own from that prior. To give the streams
# different priors, pass a dictionary such as `{"EU": most_of_it}`. A stream that it leaves out
# keeps $b = 1$.

# %%
with_experts = immigration.revised(pass_through=most_of_it)

# %% [markdown]
# With no experts to ask, use `pass_through="uncertain"`. It doubts three things: how much of the
# shock is passed on, whether it arrives on time, and whether a stream also moves for reasons of its
# own. The stream's log then moves by
#
# $$
# b \, \big[ (1 - d) \, S_t + d \, S_{t-1} \big] + w_t .
# $$
#
# - $S_t$ is the sum of the shocks up to month $t$, which is the log of the factor in
#   [our made-up spring](#table-shock).
# - $d$ is the part of each shock that arrives a month late. So the square bracket is a blend of
#   this month's fall and last month's.
# - $w_t$ is the stream's own movement. It is a *random walk*: it starts from zero, and each month
#   adds a random step with standard deviation $\sigma_w$.
#
# With $b = 1$, $d = 0$ and no steps, this is the paper's model. The three priors are our own. They
# come from the reasons below, and were not fitted to any country.
#
# **The priors of the uncertain pass-through**
#
# | Name | Prior | Reason |
# |---|---|---|
# | `pass_through`, $b$ | Flat from 0 to 1 | Most trips can be put off more easily than a migration, and migrants are often exempt from a closure. So they should fall no further than the count does. A count of people just like them gives 1, and a count of tourists may give 0 |
# | `lag`, $d$ | From 0 to 1, with small values likeliest | Both series usually count people on the day that they travel, which gives 0. But people may finish a move that they have begun, or register it late |
# | `own_moves`, $\sigma_w$ | Log-normal, with median 0.2 and 95% from 0.05 to 0.8 | In ordinary times a flow strays by about 5% a month. In a crisis, a rush home may double it |
#
# A *flat* prior makes every value in its range equally likely. The lag's prior falls in a straight
# line to nothing at 1. A *log-normal* one is a bell curve for the value's log.
#
# Streams face the same closure but not the same rules, so we expect them to be alike but not
# identical. Their values of $b$ have a correlation of one half, and so do their own moves.

# %%
uncertain = immigration.revised(pass_through="uncertain")
bands = {
    "The paper's": recent(immigration.intervals()),
    "Uncertain": recent(uncertain.intervals()),
}
title = "Immigration, with and without the doubt"
mk.charts.lines(bands, title, "People a month", panels="series", log="y", interval="95% interval")

# %% [markdown]
# The two agree until the shock. After it, the paper's narrow band is one possibility among many,
# near the bottom of the wide one. So the doubt has a price: if the whole shock really was passed
# on, the new median is far too high, and the truth may lie just below even the wide band. Totals
# and net migration carry the same doubt.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
settings = {
    "The paper's": (immigration, emigration),
    "Most of it": (with_experts, emigration.revised(pass_through=most_of_it)),
    "Uncertain": (uncertain, emigration.revised(pass_through="uncertain")),
}
totals = {}
nets = {}
for name, (arriving, leaving) in settings.items():
    totals[name] = arriving.totals(by=[], period=spring).iloc[0]
    nets[name] = mk.nowcast.net(arriving, leaving, spring).set_index("month").iloc[0]
both = pd.concat({"Immigration": pd.DataFrame(totals).T, "Net migration": pd.DataFrame(nets).T})
mk.charts.table(both.round(-2), f"Totals for {spring_label}, by pass-through", source=monthly)

# %% jupyter={"source_hidden": true} tags=["prose"]
narrow = totals["The paper's"]
wide = totals["Uncertain"]
say(
    f"With the paper's setting, the upper limit for immigration is "
    f"{narrow['upper'] / narrow['lower']:.1f} times the lower. With an uncertain pass-through it is "
    f"{wide['upper'] / wide['lower']:.1f} times. That is how little a border count says by itself. "
    "Only knowledge can narrow it: a prior from experts, or later figures for the streams."
)

# %% [markdown]
# ### Try it: how sure are you of the pass-through?
#
# The upper chart shows how likely each value of $b$ is. Its four lines start on top of each other.
# The baseline is the flat prior, and yours is the same until you change it. The *posterior*, which
# is what you believe once you have seen the data, equals the prior while no stream is seen after
# the shock.
#
# A prior's *precision* says how narrow it is. Raise that of the share passed on, which gathers the
# prior around one half. The band in the lower chart narrows, but only so far, because the lag and
# the streams' own moves remain. Then raise the centre: the more of the shock is passed on, the
# further the estimates fall.

# %%
mk.widgets.prior_sliders(uncertain)

# %% [markdown]
# ### Where we depart from the paper
#
# - It passes on the whole shock, for certain. So does migkit, unless you give `pass_through=`.
# - It takes a month's error to be its standard error over its figure, which is `weights="paper"`.
#   Our default takes the error at the fitted level.
# - It does not define its adjusted series. Ours is a **reconstruction**: the border count is
#   divided by the share who flew, relative to February's.
# - As its equations are indexed, a shock switched on in March first moves April. Here the first
#   linked month moves.
# - Both directions start in March, as its Table 2 says. Its appendix starts emigration in
#   February, which is `february_start=True`.
# - As printed, its equations give the streams' errors correlations of 1. We estimate them. We also
#   take its equation 14 to be misprinted: it should define the slope of the unadjusted count.
# - It prints no estimates, so there are none to set beside ours.
#
# ## Recap
#
# - A state space model separates a hidden true flow from its noisy measurement. The Kalman filter
#   predicts and then updates, and simply skips the update when a month is missing.
# - The paper's 81 states are a level, a slope and 11 seasonal states for each of six series, and an
#   error for each of the three streams.
# - A nowcast is a stream's usual pattern, multiplied by the fall in a linked count.
# - The link is an assumption, and it matters far more than any survey month. Unless you know the
#   pass-through, give it a prior and publish the wider interval.
#
# Use a nowcast when your main source is late or has stopped, and a timely series counts people like
# your migrants.
#
# ## Exercises

# %% [markdown]
# ### Exercise 16.1 (easy)
#
# The filter's estimate is 3.0, with variance 0.02. A month passes, with $Q = 0.01$, and the survey
# reads 3.6, with $H = 0.09$. All of these are already in logs. What is the new estimate, in logs?

# %% tags=["exercise"]
estimate = ...
check("16.1", estimate)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
estimate = 3.0 + 0.03 / (0.03 + 0.09) * (3.6 - 3.0)
check("16.1", estimate)

# %% [markdown]
# ### Exercise 16.2 (easy)
#
# In April the border count is 8% of its usual level. The share travelling by ferry and train has
# risen from 20% to 60%. EU immigration would have been 15,000. What is the nowcast, with the
# travel adjustment?

# %% tags=["exercise"]
eu_in_april = ...
check("16.2", eu_in_april)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
eu_in_april = 15_000 * 0.08 * (1 - 0.2) / (1 - 0.6)
check("16.2", eu_in_april)

# %% [markdown] tags=["example:uk_monthly"]
# ### Exercise 16.3 (medium)
#
# Suppose that British immigration had followed `"arrivals"` from March, like non-EU. Change the
# links, and find its median for May 2020. `immigration.revised(links=...)` saves refitting.

# %% tags=["exercise", "example:uk_monthly"]
british_in_may = ...
check("16.3", british_in_may)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk_monthly"]
# A solution
# The | makes a copy of the dictionary, with GB's entry replaced.
other = immigration.revised(links=links | {"GB": {"2020-03": "arrivals"}})
british_in_may = recent(other.intervals()).loc[("GB", "2020-05"), "median"]
check("16.3", british_in_may)

# %% [markdown] tags=["example:uk_monthly"]
# ### Exercise 16.4 (hard)
#
# Your experts think that non-EU citizens took about a third of the shock, and you write that as
# `Beta(alpha=4, beta=8)`. Give this prior to that stream alone. What is the upper limit for its
# immigration in May 2020?

# %% tags=["exercise", "example:uk_monthly"]
upper_in_may = ...
check("16.4", upper_in_may)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk_monthly"]
# A solution
a_third = mk.priors.Beta(alpha=4, beta=8)
other = immigration.revised(pass_through={"non-EU": a_third})
upper_in_may = recent(other.intervals()).loc[("non-EU", "2020-05"), "upper"]
check("16.4", upper_in_may)

# %% [markdown]
# ### Exercise 16.5 (medium)
#
# Go back to the six made-up months. Suppose that real changes are 40% a month, so that $Q = 0.16$,
# and leave $H$ as it was. Will the filter follow the survey more closely, or less? Decide, and then
# find its estimate for month 5, in thousands.

# %% tags=["exercise"]
in_month_five = ...
check("16.5", in_month_five)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
restless = model.filter([0.04, 0.16])
in_month_five = np.exp(restless.filtered_state[0][4])  # positions start at 0
check("16.5", in_month_five)

# %% [markdown]
# ### Exercise 16.6 (written)
#
# A colleague wants to publish the spring's immigration with the paper's narrow interval, "because
# the model converged and it fits ten years of the survey". In three or four sentences, say what you
# would publish, and why.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# A good fit before the shock supports the trend and the seasons, but says nothing about the link,
# since no stream was seen after it. The narrow interval assumes that migrants fell by exactly the
# same percentage as visa holders, and a pass-through of one half could multiply the estimate
# several times over. I would publish the interval with an uncertain pass-through, or with our
# experts' prior, and show the paper's setting as one named scenario. I would label the figure
# provisional, and revise it when records of actual migrants arrive.
#
# </details>

# %% [markdown]
# [Chapter 17](17_checking.ipynb) shows what can be checked before the real figures arrive.
