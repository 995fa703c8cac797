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
# - give totals and net migration with intervals, and show what each assumption does.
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
# migrants behaved like visa holders. Publish the assumptions beside them. [Chapter
# 17](17_checking.ipynb) measures the damage.
#
# ### Where we depart from the paper
#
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

# %% [markdown]
# [Chapter 17](17_checking.ipynb) shows what can be checked before the real figures arrive.
