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
# On 16 March 2020 the UK's passenger survey stopped, just as migration changed more than it ever
# had. Border counts went on, but they count visa holders of every kind, and nobody from the EU.
# How many people migrated that spring?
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
# have not been measured.

# %%
import numpy as np
import pandas as pd
from statsmodels.tsa.statespace.structural import UnobservedComponents

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %%
monthly = mk.datasets.load("uk_monthly")
last = pd.Period(monthly.dropna(subset="se")["month"].max(), "M")
stopped = last if str(last) == "2020-03" else last + 1  # March 2020 has only half a survey


def month(offset):
    return str(stopped + offset)


inward = monthly.query("direction == 'immigration' and month >= @month(-38)")
shown = inward.query("series in ['non-EU', 'border']").set_index(["series", "month"])["value"]
mk.charts.lines(
    shown, "The survey stops, and the border count goes on", "Arrivals", panels="series"
)

# %% [markdown]
# The series that carries on must be timely, and must count people like the migrants. The paper
# turned several down. Student records and school censuses came too late. Payroll records show
# people starting and leaving jobs, and furlough and remote work had cut the tie between a job and a
# home. The Annual Population Survey is weighted to population estimates, which already contain
# migration, so using it would be circular.

# %% [markdown]
# ## The idea: a hidden state
#
# A **state space model** has two equations. One says how a hidden *state* moves from month to
# month, and the other how we observe it. In the simplest, the **local level**, the true log flow
# $\mu_t$ wanders, and the survey's log figure $\ell_t$ adds an error:
#
# $$
# \ell_t = \mu_t + \varepsilon_t, \qquad \mu_{t+1} = \mu_t + \eta_t .
# $$
#
# Call the variances of $\varepsilon$ and $\eta$ $H$ and $Q$. The **Kalman filter** keeps an
# estimate $a$ of the state, with a variance $P$. Each month $P$ grows by $Q$. Then, if there is an
# observation, the estimate moves towards it by a share $K$, the **gain**:
#
# $$
# K = \frac{P}{P + H}, \qquad a \leftarrow a + K (\ell_t - a), \qquad P \leftarrow (1 - K) P .
# $$
#
# ### Six months by hand
#
# Knowing nothing at first, we start from the first observation, with its variance. That is an
# **exact diffuse start**.

# %%
y = np.log([20, 26, 22, np.nan, 30, 27])
H, Q = 0.04, 0.01

a, P, levels = y[0], H, [y[0]]
for observed in y[1:]:
    P += Q
    if not np.isnan(observed):
        gain = P / (P + H)
        a, P = a + gain * (observed - a), (1 - gain) * P
    levels.append(a)
print(np.exp(levels).round(2))

# %%
local_level = UnobservedComponents(y, "local level", use_exact_diffuse=True).filter([H, Q])
print(np.exp(local_level.filtered_state[0]).round(2))

# %% [markdown]
# statsmodels agrees. A missing month needs no special treatment: the estimate stays put and grows
# less certain. A **smoother** then runs backwards, so that each month also learns from later ones.
#
# ## The whole model
#
# There are six series. The survey gives three: British (GB), EU and non-EU citizens. The border
# gives the count in the same direction, that count adjusted for ferries and trains, and the count
# in the opposite direction. Each has a level $\mu$, a slope $v$ and a seasonal effect $\gamma$:
#
# $$
# \ell_t = \mu_t + \gamma_t + k_t \varepsilon_t, \qquad \mu_{t+1} = \mu_t + v_t + s_{t+1}, \qquad v_{t+1} = v_t + \eta_t .
# $$
#
# - $\gamma$ is a sum of six waves, which repeat from once to six times a year and may drift. They
#   take 11 states.
# - $\eta_t$ is now a small random change in the slope. $k_t$ is the survey's standard error for
#   that month, as a share of its figure, so a weak month counts for less. The three streams'
#   errors $\varepsilon$ are correlated, since they come from the same shifts of interviewers.
#   [Chapter 17](17_checking.ipynb) shows why migkit takes that share at the fitted level.
# - $s_t$ is the **shock**, and is zero until March 2020. From then on a border series' level can
#   jump each month, *and a linked survey stream makes the same jump*.
#
# Wave $j$ is a pair of states that turns through the angle $\lambda_j = 2 \pi j / 12$ each month,
# with a small random drift $\omega$. The sixth needs only one state, since it just changes sign:
#
# $$
# \gamma_{j,t+1} = \gamma_{jt} \cos \lambda_j + \gamma^*_{jt} \sin \lambda_j + \omega_{jt}, \qquad \gamma^*_{j,t+1} = \gamma^*_{jt} \cos \lambda_j - \gamma_{jt} \sin \lambda_j + \omega^*_{jt} .
# $$
#
# With the three survey errors, that is $6 \times (2 + 11) + 3 = 81$ states. Stack them in a vector
# $\alpha_t$, and the whole model is two matrix equations, which the same filter solves:
#
# $$
# \ell_t = Z_t \alpha_t + \epsilon_t, \qquad \alpha_{t+1} = T \alpha_t + R_t \eta_t .
# $$
#
# $Z_t$ picks out each series' states, $T$ moves them on a month, and $R_t$ passes each shock to the
# streams linked to it. Only the border series have an error $\epsilon$ outside the state.
#
# Everything is in logs, so sharing a shock means
# falling by the same percentage. A panel of experts, consulted by ONS, chose the links:
#
# | Stream | Takes the shocks of | Because |
# |---|---|---|
# | Non-EU | The border count in the same direction | It counts the same nationalities |
# | EU | The same; from April, adjusted for travel options | Ferries and trains ran when flights did not |
# | British | The count in the *opposite* direction | Britons coming home resemble visa holders going home |

# %%
series, links = mk.nowcast.preset(monthly, "immigration", stopped=stopped)
immigration = mk.nowcast.fit(series, links, seed=1)
immigration

# %% [markdown]
# The variances are chosen by maximum likelihood. Here they are as standard deviations, in per
# cent.

# %%
mk.charts.table(100 * immigration.parameters, "Standard deviations (%)", 2, source=monthly)

# %% [markdown]
# An error scale near 100 means that the survey's standard errors are about right. A zero means
# that the data found no drift in that slope or seasonal pattern. The other columns are monthly
# changes, and the shocks dwarf the rest.

# %%
keys = ["series", "month"]
parts = immigration.components.set_index(keys).loc["non-EU"]
mk.charts.lines(
    parts.loc[month(-38) :, ["trend", "seasonal", "shock"]]
    .rename_axis(columns="part")
    .unstack()
    .rename("non-EU"),
    "Non-EU immigration is these three multiplied together",
    "People, or a factor",
    panels="part",
    source=parts,
)


# %%
def recent(table):
    return table.query("month >= @month(-8) and series in @links").set_index(keys)


curves = {
    "Nowcast": recent(immigration.estimates),
    "Without the shock": recent(immigration.components)["without_shock"],
    "Survey": recent(series)["value"],
}

# %% tags=["example:uk_monthly"]
truth = mk.datasets.load("uk_monthly_truth").query("direction == 'immigration'")
curves["Truth"] = recent(truth)["value"]

# %%
mk.charts.lines(
    curves,
    "Immigration after the survey stopped",
    "People a month",
    panels="series",
    dots=["Survey"],
    dashed=["Truth", "Without the shock"],
    log="y",
)

# %%
spring = (month(1), min(month(3), monthly["month"].max()))
months = " to ".join(spring)
total = immigration.totals(spring).iloc[0]
usual = (
    recent(immigration.components)
    .query("month >= @spring[0] and month <= @spring[1]")["without_shock"]
    .sum()
)

# %%
say(
    f"For {months}, immigration is estimated at {total['median']:,.0f}, against "
    f"{usual:,.0f} without the shock. {month(-2)} has no dot: the paper's settings treat it as an "
    "outlier. The band is much narrower than the survey's scatter, because it rests on years of "
    "pattern."
)

# %% [markdown]
# ## Net migration
#
# The paper turns its intervals for immigration and emigration into variances, adds them up, and
# calls the result indicative. That ignores the skew of each flow, and that an error in a stream's
# level lasts from month to month. Simulating whole paths keeps both. It can also allow for the
# variances being estimates.

# %%
emigration = mk.nowcast.fit(*mk.nowcast.preset(monthly, "emigration", stopped=stopped), seed=1)
ways = {
    "The paper's way": {"method": "paper"},
    "By simulation": {},
    "With parameter uncertainty": {"parameter_uncertainty": True},
}
nets = pd.concat(
    {name: mk.nowcast.net(immigration, emigration, spring, **way) for name, way in ways.items()}
)
mk.charts.table(
    nets.droplevel(1).drop(columns="month").round(-2),
    f"Net migration, {months}",
    source=monthly,
)

# %% [markdown]
# ## Try it: the panel's assumptions
#
# The paper's Tables 1 and 2 list what its experts were asked to accept. Each is a switch here, and
# starts as they left it. First, who follows the border counts?

# %%
fits = {"immigration": immigration, "emigration": emigration}


def switched(direction="immigration", **switches):
    fit = fits[direction].revised(
        *mk.nowcast.preset(monthly, direction, stopped=stopped, **switches)
    )
    table = fit.estimates.query("month >= @month(-5)").round()
    quarter = table.query("month >= @spring[0] and month <= @spring[1]")["median"].sum()
    streams = {name: rows.set_index("month") for name, rows in table.groupby("series")}
    return streams, f"For {months} the medians add to {quarter:,.0f}."


def switch(label, start):
    return mk.widgets.Control(label, [False, True], start=start)


mk.widgets.Explorer(
    switched,
    {
        "non_eu": switch("Non-EU follow the count", True),
        "travel_options": switch("Adjust EU for ferries", True),
        "eu": switch("EU follow the count", True),
        "british": switch("British follow the opposite", True),
    },
    title="Immigration under each assumption",
    unit="People a month",
    log="y",
)

# %% [markdown]
# And which survey months should be believed?

# %%
mk.widgets.Explorer(
    switched,
    {
        "late_2019": switch(f"Use {month(-5)} to {month(-3)}", True),
        "january": switch(f"Use {month(-2)}", False),
        "march_survey": switch(f"Use {month(0)}", False),
        "direction": mk.widgets.Control("Direction", list(fits)),
    },
    title="Migration under each assumption",
    unit="People a month",
    log="y",
)

# %% [markdown]
# ## When a nowcast fails
#
# Compare the two sets of switches. Dropping a survey month barely matters, while changing a link
# moves a stream several times over, far outside its band. **The intervals take the links as
# true.** They cover the noise in the trend and the seasons, and none of the doubt about whether
# migrants behaved like visa holders.
#
# Our simulated migrants did behave like them. But suppose that they had taken only a share $b$ of
# the shock in logs, which we call the **pass-through**. When the border count is multiplied by $f$,
# migration is then multiplied by $f^{\,b}$. Take a stream that would usually be 20,000 people, in a
# month when the count is at 7% of its usual level.

# %%
migrants = {f"b = {b}": 20_000 * 0.07**b for b in (0, 0.25, 0.5, 0.75, 1)}
by_share = pd.Series(migrants).to_frame("Migrants")
mk.charts.table(by_share, "Migration under each pass-through", source="A made-up example")

# %% [markdown]
# The paper's $b = 1$ is the last row. With $b = 0.5$ there are nearly four times as many migrants,
# and nothing observed before the shock can say which row is right. In New Zealand, where migrants
# were counted throughout, the paper's setting did no better than ignoring the shock, and every
# interval for the total missed. The [validation page](validation_nowcasts.md) has the figures.
#
# ## The remedy: an uncertain pass-through
#
# Give $b$ a **prior**, which is a distribution that says what you believe about it
# ([chapter 9](09_priors.ipynb)). Suppose that your experts expect most of the shock to be passed on,
# but not all of it.

# %%
most_of_it = mk.priors.Beta(alpha=8, beta=2)
most_of_it

# %% [markdown]
# Pass it to `mk.nowcast.fit` as `pass_through=`. Here `revised` does the same without fitting the
# variances again. Each stream gets a share of its own from that prior. To give the streams
# different priors, pass a dictionary such as `{"EU": most_of_it}`.

# %%
with_experts = immigration.revised(pass_through=most_of_it)

# %% [markdown]
# With no experts to ask, use `pass_through="uncertain"`. It also doubts the timing of the shock,
# and lets a stream move for reasons of its own. If the shocks $s$ up to month $t$ add to $S_t$, the
# stream's log moves by
#
# $$
# b \, \big[ (1 - d) \, S_t + d \, S_{t-1} \big] + w_t ,
# $$
#
# where $d$ is the part of each shock that arrives a month late, and $w_t$ is a random walk that
# starts from zero and takes monthly steps with standard deviation $\sigma_w$. The three priors are
# our own. They come from the reasons below, and were not fitted to any country.
#
# | Name | Prior | Reason |
# |---|---|---|
# | `pass_through`, $b$ | Flat from 0 to 1 | Most trips can be put off more easily than a migration, and migrants are often exempt from a closure. So they should follow the count, but no further. A count of people just like them gives 1, and a count of tourists may give 0 |
# | `lag`, $d$ | Most likely 0, and falling in a straight line to nothing at 1 | Both series usually count people on the day that they travel. But moves under way are finished, and registers are late |
# | `own_moves`, $\sigma_w$ | Log-normal, with median 0.2 and 95% from 0.05 to 0.8 | In ordinary times a flow strays by about 5% a month. In a crisis, a rush home may double it |
#
# Streams face the same closure but not the same rules, so their shares have a correlation of one
# half, and so do their own moves.

# %%
uncertain = immigration.revised(pass_through="uncertain")
bands = {"The paper's": recent(immigration.estimates), "Uncertain": recent(uncertain.estimates)}
mk.charts.lines(
    bands, "Immigration, with and without the doubt", "People a month", panels="series", log="y"
)

# %% [markdown]
# The two agree until the shock. After it, the paper's narrow band is one possibility among many,
# at the edge of the wide one. Totals and net migration carry the same doubt.

# %%
settings = {
    "The paper's": (immigration, emigration),
    "Most of it": (with_experts, emigration.revised(pass_through=most_of_it)),
    "Uncertain": (uncertain, emigration.revised(pass_through="uncertain")),
}
totals = pd.concat({name: pair[0].totals(spring) for name, pair in settings.items()})
nets = pd.concat({name: mk.nowcast.net(*pair, spring) for name, pair in settings.items()})
both = pd.concat({"Immigration": totals, "Net migration": nets}).droplevel(2).drop(columns="month")
mk.charts.table(both.round(-2), f"Totals for {months}, by pass-through", source=monthly)

# %%
narrow, wide = totals.loc["The paper's"].iloc[0], totals.loc["Uncertain"].iloc[0]
say(
    f"With the paper's setting, the upper limit for immigration is "
    f"{narrow['upper'] / narrow['lower']:.1f} times the lower. With an uncertain pass-through it is "
    f"{wide['upper'] / wide['lower']:.1f} times. That is how little a border count says by itself. "
    "Only knowledge can narrow it: a prior from experts, or later figures for the streams."
)

# %% [markdown]
# ### Try it: how sure are you of the pass-through?
#
# Raise the precision of `pass_through`, which gathers the prior around a share of one half. The
# band narrows, but only so far, because the lag and the streams' own moves remain. In JupyterLab
# you can move the prior's centre too. While no stream is seen after the shock, the posterior is
# simply the prior.

# %%
mk.widgets.prior_sliders(uncertain)

# %% [markdown]
# ### Where we depart from the paper
#
# - It passes on the whole shock, for certain. So does migkit, unless you give `pass_through=`.
# - It weights a month by its standard error over its figure, which is `weights="paper"`. Our default
#   takes the error at the fitted level.
# - It does not define its adjusted series. Ours is a **reconstruction**: the border count is
#   divided by the share who flew, relative to February's.
# - As its equations are indexed, a shock switched on in March first moves April. Here the first
#   linked month moves.
# - Both directions start in March, as its Table 2 says. Its appendix starts emigration in
#   February, which is `february_start=True`.
# - Its error covariance is printed with correlations of 1. We estimate them. Its equation 14
#   should define the slope of the unadjusted count.
# - It prints no estimates, so there are none to set beside ours.
#
# ## Exercises
#
# ### Exercise 16.1
#
# The filter's estimate is 3.0, with variance 0.02. A month passes, with $Q = 0.01$, and the survey
# reads 3.6, with $H = 0.09$. What is the new estimate?

# %% tags=["exercise"]
estimate = ...
check("16.1", estimate)

# %% jupyter={"source_hidden": true} tags=["solution"]
estimate = 3.0 + 0.03 / (0.03 + 0.09) * (3.6 - 3.0)
check("16.1", estimate)

# %% [markdown]
# ### Exercise 16.2
#
# In April the border count is 8% of its usual level. The share travelling by ferry and train has
# risen from 20% to 60%. EU immigration would have been 15,000. What is the nowcast, with the
# travel adjustment?

# %% tags=["exercise"]
eu_in_april = ...
check("16.2", eu_in_april)

# %% jupyter={"source_hidden": true} tags=["solution"]
eu_in_april = 15_000 * 0.08 * (1 - 0.2) / (1 - 0.6)
check("16.2", eu_in_april)

# %% [markdown] tags=["example:uk_monthly"]
# ### Exercise 16.3
#
# Suppose that British immigration had followed `"arrivals"` from March, like non-EU. Change the
# links, and find its median for May 2020. `immigration.revised(links=...)` saves refitting.

# %% tags=["exercise", "example:uk_monthly"]
british_in_may = ...
check("16.3", british_in_may)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk_monthly"]
other = immigration.revised(links=links | {"GB": {"2020-03": "arrivals"}})
british_in_may = other.estimates.set_index(keys).loc[("GB", "2020-05"), "median"]
check("16.3", british_in_may)

# %% [markdown] tags=["example:uk_monthly"]
# ### Exercise 16.4
#
# Your experts think that non-EU citizens took about a third of the shock, and you write that as
# `Beta(alpha=4, beta=8)`. Give this prior to that stream alone. What is the upper limit for its
# immigration in May 2020?

# %% tags=["exercise", "example:uk_monthly"]
upper_in_may = ...
check("16.4", upper_in_may)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk_monthly"]
other = immigration.revised(pass_through={"non-EU": mk.priors.Beta(alpha=4, beta=8)})
upper_in_may = other.estimates.set_index(keys).loc[("non-EU", "2020-05"), "upper"]
check("16.4", upper_in_may)

# %% [markdown]
# [Chapter 17](17_checking.ipynb) shows what can be checked before the real figures arrive.
