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
# # Convergence and sensitivity
#
# You are about to publish chapter 11's estimates, and a reviewer asks two things. Did the
# computation work? And if someone held other priors, how different would the answer be? Then your
# director adds a third: there is money for one study, so which?
#
# After this chapter you can:
#
# - tell a sampler that has converged from one that has not;
# - see at once what any prior does to the flows;
# - recognise a secondary effect;
# - rank the priors by what better evidence would be worth.
#
# It builds on [chapter 11](11_assessment.ipynb), and follows Disney (2015, sections 7.2 and
# 7.4.2–7.4.4). The first fit takes about half a minute.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## The idea: did the sampler work?
#
# A sampler is a guided random walk. Each walk is a **chain**. It starts anywhere, spends a
# **warm-up** finding the posterior and learning its shape, and then records draws. If it has
# worked, chains with different starts are indistinguishable. Four checks test that.
#
# **R-hat** compares the variance between the chains' means, $B$, with the average variance within
# a chain, $W$. With $n$ draws in each:
#
# $$
# \hat R = \sqrt{\frac{n-1}{n} + \frac{B}{W}} .
# $$
#
# It should be at most 1.01. Each chain is first cut in two, so that a drifting chain disagrees
# with itself.
#
# Neighbouring draws are alike, which is called **autocorrelation**. The **effective sample size**
# (ESS) is the number of independent draws that ours are worth. With $N$ draws in all, and
# correlation $\rho_k$ between draws $k$ apart:
#
# $$
# \text{ESS} = \frac{N}{1 + 2 \sum_k \rho_k} .
# $$
#
# The **Monte Carlo error** of a posterior mean is its posterior standard deviation over
# $\sqrt{\text{ESS}}$. The thesis asks that it be under 5% of that standard deviation, which is the
# same as an ESS of 400.
#
# A **divergence** is a step on which the sampler's arithmetic broke down, because the posterior
# bends too sharply. There should be none.
#
# ## A good run and a bad one
#
# For the bad run we cut the warm-up to almost nothing. It would normally give a warning.

# %%
sources = mk.datasets.load("uk_sources")
fit = mk.uk.assessment(sources, seed=1)
hasty = mk.uk.assessment(sources, seed=1, tune=2, draws=200, warn=False)
hasty

# %% [markdown]
# ### R-hat by hand

# %%
name = "distortion[dwp_coverage]"
runs = {"Good run": fit.posterior, "Hasty run": hasty.posterior}


def r_hat(trace):
    halves = np.hstack(np.split(trace.to_numpy(), 2))
    between, within = halves.mean(axis=0).var(ddof=1), halves.var(axis=0, ddof=1).mean()
    return np.sqrt((len(halves) - 1) / len(halves) + between / within)


checks = pd.DataFrame({label: run.diagnostics.loc[name] for label, run in runs.items()}).T
checks.insert(0, "r_hat by hand", [r_hat(run.trace(name)) for run in runs.values()])
places = {"r_hat by hand": 3, "r_hat": 3, "mc_error": 3}
mk.charts.table(checks, "Checks on DWP coverage", places, source=sources)


# %% [markdown]
# migkit's R-hat works on the ranks of the draws and also compares the chains' spreads, so it
# differs from ours, most of all when chains are far apart. The verdicts are the same. The hasty
# run fails the 5% rule too. migkit applies these checks to every parameter and every flow.
#
# ### Three pictures
#
# A **trace** shows each chain's path. Good chains overlap like a hedge. Bad ones stick, or keep
# apart.


# %%
def both_runs(view):
    return pd.concat({label: view(run) for label, run in runs.items()}, names=["run"])


traces = both_runs(lambda run: run.trace(name)[:200])
mk.charts.lines(traces, "The first 200 draws", "Log of DWP coverage", panels="run", source=sources)

# %%
correlations = both_runs(lambda run: run.autocorrelation(name))
mk.charts.lines(correlations, "Autocorrelation", "Correlation", panels="run", source=sources)

# %% [markdown]
# Autocorrelation should drop to zero within a few lags, as it does on the left.
#
# **Running quantiles** show the interval that you would have reported had you stopped early. They
# should go flat.

# %%
running = {"Median and 95% interval": both_runs(lambda run: run.running_quantiles(name))}
mk.charts.lines(running, "Running quantiles", "Log of DWP coverage", panels="run", source=sources)

# %% [markdown]
# A flat line alone proves little, since stuck chains give one too. Convergence also says only that
# we have found this model's posterior. Whether to believe it depends on the priors.
#
# ## Try it: drag a prior
#
# The upper chart shows one prior (dashed) and its posterior, with the baseline in grey. The lower
# one shows the flows. Drag the precision of DWP coverage to the right, as if new evidence had
# confirmed its median of 1.1.
#
# In JupyterLab you can also move the median, choose any prior and citizenship, load the thesis's
# presets, and refit exactly.

# %%
sizes = sources.groupby("citizenship")["survey"].sum()
mk.widgets.prior_sliders(
    fit,
    priors=["dwp_coverage", "survey_other_eu_coverage", "survey_other_bias", "hesa_coverage"],
    show=pick(["Poland", "India", "China", "Nigeria", "Sweden"], sizes),
)

# %% [markdown] tags=["example:uk"]
# The posterior is pulled towards the prior, and the flows rise with it. Now choose
# `survey_other_bias` and *loosen* it: the flows move though its median has not, because the survey
# can now take some of the blame for the gap between the sources.

# %% [markdown]
# The slider does not sample again. It adjusts the draws that we already have, which takes a few
# hundredths of a second, and says how many of them still count. The same is available as
# `fit.approximate`.
#
# ## The thesis's three analyses
#
# Changing one prior can move the posterior of another parameter, whose own prior is untouched. That
# is a **secondary effect**. Disney tightens three groups of priors in turn, keeping their medians
# (but for rounding). These we refit exactly. Unlike the thesis, we let each fit learn its flow
# prior, for the reason that chapter 11 gives.

# %%
presets = {
    "survey coverage": "tighter survey coverage",
    "admin coverage": "tighter administrative coverage",
    "admin definitions": "tighter administrative definitions",
}
refits = {"baseline": fit}
refits |= {label: fit.refit(mk.uk.assessment_priors(preset)) for label, preset in presets.items()}

rows = [
    "survey_student_eu_coverage",
    "survey_other_eu_coverage",
    "dwp_eu_definition",
    "dwp_coverage",
]
medians = pd.DataFrame(
    {label: each.distortions()["median"][rows] for label, each in refits.items()}
)
mk.charts.table(
    medians, "Posterior medians when each group of priors is tightened", 2, source=sources
)


# %%
def totals(result):
    flows = result.flows.merge(sources)  # which has no rows for the totals
    return flows.groupby(["stream", flows["eu"].map({True: "EU", False: "Not EU"})])["median"].sum()


sums = pd.DataFrame({label: totals(each) for label, each in refits.items()}).rename_axis(
    [None, None]
)
changes = 100 * (sums.div(sums["baseline"], axis=0) - 1).drop(columns="baseline")
mk.charts.table(changes, "Change in the flows, per cent", source=sources)

# %% [markdown]
# | Tightened | The thesis found, on the real sources |
# |---|---|
# | Survey coverage | The EU factor for others falls from 1.84 to 1.58, and Swedish non-students fall by about 10% |
# | Administrative coverage | DWP coverage rises from 0.71 to 0.94 and the survey's EU factor to 2.15; Nigerian non-students rise by about 20% and Italian by 30% |
# | Administrative definitions | The EU definition factor goes to 1.21; the flows hardly move |

# %% tags=["example:uk"]
say(
    "Ours agree: the first two move in the thesis's directions, and in the third the flows "
    "hardly move. In the second analysis nobody touched the survey's prior, yet "
    f"its EU factor went from {medians.iloc[1, 0]:.2f} to {medians.iloc[1, 2]:.2f}. That is a "
    "secondary effect: the gap between the sources is fixed by the data, so when one parameter "
    "is held back, another must take up the slack. Student flows change by "
    f"{changes.loc['student', 'admin coverage'].abs().max():.1f}% at most, and that only through "
    "HESA's own prior."
)

# %% [markdown]
# ## Where would better evidence pay?
#
# Suppose that a study made one prior 100 times as precise, and confirmed its median. `ranking`
# shows what that would do to the latest year's total.

# %%
year = int(sources["year"].max())
ranking = fit.ranking(year)
mover = ranking["shift"].abs().idxmax()
mk.charts.bars(
    {
        "Less uncertainty": 100 * ranking["narrowing"],
        "Shift in estimate": 100 * ranking["shift"],
    },
    f"Effect on total immigration in {year} of pinning down one prior",
    "Per cent",
)

# %% tags=["example:uk"]
say(
    f"Pinning down {ranking.index[0]} would narrow the interval most, by "
    f"{ranking['narrowing'].iloc[0]:.0%}. Much of the width is the sources' own noise, which no "
    f"prior removes, and bars under about 1% are within the sampler's error. But {mover} would "
    f"move the estimate by {ranking.loc[mover, 'shift']:+.0%}, and would not make it surer. That "
    "prior is in conflict with the others, and settling a conflict is worth more than polishing "
    "an agreement."
)

# %% [markdown]
# ## When the fast answer fails
#
# The approximation can follow the distortions a very long way. It can even go back to the thesis's
# own setting, in which N(8, 0.2) applies to every flow.

# %%
thesis = fit.approximate(mk.uk.assessment_priors("thesis"))
say(
    f"The thesis's flow prior changes total immigration by "
    f"{thesis.total()['median'] / fit.total()['median'] - 1:+.0%}. {thesis.verdict}"
)

# %% [markdown]
# It struggles when a change would alter what the survey's zeros mean, such as a tight prior on the
# student flows themselves. It then says so. Note that a flow prior which you set or adjust, here or
# with a slider, is no longer learned: it applies to each flow as it stands.

# %%
fit.approximate({"student_flow": mk.priors.Normal(mean=8, precision=2)})

# %% [markdown]
# Use the sliders to explore, and `refit` for anything that you publish.
#
# ### Where we depart from the thesis
#
# - It says that a prior for non-students can move student flows. The two halves of the model share
#   no parameter, so it cannot.
# - Three of its tighter priors do not follow from its stated judgements. We get a precision of
#   9,412 for HESA coverage (it prints 8,879), and gammas of (426, 4,471) and (418, 2,406) for the
#   HESA and DWP EU definitions (it swaps the median and the quantile).
# - It used another sampler, and judged mainly by eye. The fast approximation and the ranking are
#   our additions.
#
# ## Exercises
#
# ### Exercise 12.1
#
# A parameter has a posterior standard deviation of 0.2 and an effective sample size of 100. What is
# the Monte Carlo error of its mean? Enter the number, and ask yourself whether it passes the 5%
# rule.

# %% tags=["exercise"]
monte_carlo_error = ...
check("12.1", monte_carlo_error)

# %% jupyter={"source_hidden": true} tags=["solution"]
monte_carlo_error = 0.2 / np.sqrt(100)  # 10% of the standard deviation, so it fails
check("12.1", monte_carlo_error)

# %% [markdown]
# ### Exercise 12.2
#
# In a chain, draws $k$ apart have a correlation of $0.9^k$. How many draws do you need for an
# effective sample size of 400?

# %% tags=["exercise"]
needed = ...
check("12.2", needed)

# %% jupyter={"source_hidden": true} tags=["solution"]
needed = 400 * (1 + 2 * 0.9 / (1 - 0.9))
check("12.2", needed)

# %% [markdown] tags=["example:uk"]
# ### Exercise 12.3
#
# A study finds that DWP coverage has a median of 0.9, with a 1 in 40 chance of being below 0.88.
# Use `fit.approximate` with that prior. What is the posterior median of the survey's EU factor for
# non-students?

# %% tags=["exercise", "example:uk"]
eu_factor = ...
check("12.3", eu_factor)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
informed = fit.approximate({"dwp_coverage": mk.priors.from_quantile(0.9, 0.88)})
eu_factor = informed.distortions().loc["survey_other_eu_coverage", "median"]
check("12.3", eu_factor)

# %% [markdown]
# There is one more source for any flow: the country at its other end. [Chapter
# 13](13_harmonising.ipynb) turns to that.
