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
# 7.4.2–7.4.4). The first fit takes up to a minute.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell below sets `sources`, which is chapter 11's table, and `year`, its latest year.
# `countries` lists a few citizenships to watch, and `flows_of(fit)` gives a fit's flows, labelled
# by stream, citizenship and year.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sources = mk.datasets.load("uk_sources")
year = int(sources["year"].max())
sizes = sources.groupby("citizenship")["survey"].sum()
countries = pick(["Poland", "India", "Nigeria"], sizes)


def flows_of(fit):
    return fit.intervals().set_index(["stream", "citizenship", "year"]).sort_index()


# %% [markdown]
# ## The idea: did the sampler work?
#
# Think of the posterior as a landscape, in which higher ground is more plausible. A sampler is a
# walker in fog, who prefers to go uphill but does not always do so. In the long run, the time that
# the walker spends in each place matches its probability. The danger is in stopping before the
# long run has come.
#
# Each walk is a **chain**. It starts anywhere, spends a **warm-up** finding the high ground and
# learning how long a step to take, and only then records draws. We cannot compare the draws with
# the right answer, which we do not know. But we can send out several walkers from different
# places. If the sampler has **converged**, their records will be indistinguishable.
#
# ## A good run and a bad one
#
# We fit chapter 11's model twice. The first run has the usual settings: four chains, each with
# 1,000 steps of warm-up and 1,000 draws.

# %%
fit = mk.uk.assessment(sources, seed=1)
fit

# %% [markdown]
# It has converged. A caution that the data contradict a prior is another matter, to which the
# second half of this chapter returns.
#
# For the second run we take only the non-students, to save time, and `tune=2` cuts the warm-up to
# two steps. That would normally give a warning, which `warn=False` turns off.

# %%
others = sources.query("stream == 'other'")
hasty = mk.uk.assessment(others, seed=1, tune=2, draws=200, warn=False)
hasty

# %% [markdown]
# The hasty run still returns estimates, and they look like any others. Only its last lines say
# that they are worthless, and name the worst of the unknowns. The next sections explain each
# complaint, by following one unknown: the logarithm of DWP coverage, which is the National
# Insurance term that took most of the blame in chapter 11.

# %%
name = "distortion[dwp_coverage]"  # as the sampler labels it
runs = {"Good run": fit.posterior, "Hasty run": hasty.posterior}

# %% [markdown]
# ### Look first: the trace
#
# A **trace** shows each chain's value, draw after draw.

# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-trace"]
traces = pd.concat({label: run.trace(name)[:200] for label, run in runs.items()}, names=["run"])
mk.charts.lines(traces, "The first 200 draws", "Log of DWP coverage", panels="run", source=sources)

# %% [markdown]
# In the good run the four chains overlap like a hedge, and you could not tell one from another. In
# the hasty run some of them stick, or keep apart, so different chains would give different
# answers. A model has far too many unknowns for us to look at every trace. We need numbers that
# see what the eye sees, and there are four.
#
# ### Check 1: do the chains agree? R-hat
#
# If the chains agree, their means differ very little, compared with how far each chain wanders. We
# first cut each chain in two, so that one which drifts will disagree with itself.
# `posterior.trace(name)` gives a table with a row for each draw and a column for each chain. From
# it we get the hasty run's eight halves.


# %%
def halves_of(trace):
    # Label each draw by whether it comes before the middle of its chain.
    half = np.where(trace.index < len(trace) / 2, "first half", "second half")
    return trace.groupby(half)


means = halves_of(hasty.posterior.trace(name)).mean()
mk.charts.table(means, "The mean of each half of each hasty chain", 3, source=sources)

# %% [markdown]
# These should be eight estimates of the same number. Call the variance between them $B$, and the
# average variance within a half $W$. With $n$ draws in each half, **R-hat** is
#
# $$
# \hat R = \sqrt{\frac{n-1}{n} + \frac{B}{W}} .
# $$
#
# The first fraction is almost 1. So R-hat is near 1 when $B$ is tiny beside $W$, and grows as the
# chains part. It should be at most 1.01.

# %%
by_hand = pd.DataFrame()
for label, run in runs.items():
    trace = run.trace(name)
    n = len(trace) / 2
    between = halves_of(trace).mean().stack().var()  # stack makes one column of eight
    within = halves_of(trace).var().stack().mean()
    r_hat = np.sqrt((n - 1) / n + between / within)
    by_hand[label] = pd.Series({"B": between, "W": within, "R-hat": r_hat})

mk.charts.table(by_hand.T, "R-hat by hand", {"B": 6, "W": 6, "R-hat": 3}, source=sources)

# %% [markdown]
# In the good run, $B$ is a tiny fraction of $W$. The hasty run is far over the limit, as
# [its trace](#figure-trace) suggested.
#
# ### Check 2: how much are the draws worth? Effective sample size
#
# Each step starts where the last one ended, so neighbouring draws tend to be alike. This is called
# **autocorrelation**. The chart shows the correlation between draws that are 1, 2, 3 or more steps
# apart, a distance called the **lag**.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
correlations = {label: run.autocorrelation(name) for label, run in runs.items()}
correlations = pd.concat(correlations, names=["run"])
mk.charts.lines(correlations, "Autocorrelation", "Correlation", panels="run", source=sources)

# %% [markdown]
# It should drop to zero within a few lags, as it does in the good run. Where it stays high, each
# draw mostly repeats the one before.
#
# The **effective sample size** (ESS) is the number of independent draws that ours are worth. It is
# the same idea as a survey's effective sample size, but it counts draws, and has nothing to do
# with interviews. With $N$ draws in all, and a correlation of $\rho_k$ (rho) at lag $k$,
#
# $$
# \text{ESS} = \frac{N}{1 + 2 (\rho_1 + \rho_2 + \rho_3 + \dots)} .
# $$
#
# With no autocorrelation, the ESS is $N$. If the correlations add up to 2, it takes five draws to
# do the work of one. We ask for an ESS of at least 400.
#
# ### Check 3: would another seed give another answer? Monte Carlo error
#
# The mean of the draws is an average of a sample, so it has a standard error like any other. This
# is the **Monte Carlo error**:
#
# $$
# \text{Monte Carlo error} = \frac{\text{posterior standard deviation}}{\sqrt{\text{ESS}}} .
# $$
#
# The thesis asks that it be under 5% of the posterior standard deviation. Since
# $1/\sqrt{400} = 0.05$, that is where the ESS of 400 comes from. More draws reduce this error.
# They do not narrow the posterior, which only more evidence can do.
#
# migkit works out these three checks for every parameter and every flow, and keeps them in
# `diagnostics`. It gives `mc_error` as a share of the standard deviation, so the limit is 0.05.

# %%
checks = pd.DataFrame()
for label, run in runs.items():
    checks[label] = run.diagnostics.loc[name]

places = {"r_hat": 3, "mc_error": 3}
mk.charts.table(checks.T, "Checks on DWP coverage", places, source=sources)

# %% [markdown]
# The good run passes all three. The hasty run's 800 draws are worth only a handful, and it fails
# all three. migkit's R-hat differs from ours, because it replaces each draw by its rank
# in order of size, and also compares the chains' spreads. The verdicts are the same.
#
# ### Check 4: did any step go wrong? Divergences
#
# A **divergence** is a step on which the sampler's arithmetic broke down, because the landscape
# bent too sharply for a step of that length. The walker may then be missing a part of the
# posterior altogether. There should be none. The printed fits above count them. Each remedy below
# is an option of the function that fits, as `tune=2` was.
#
# **The four checks, and what to do if one fails**
#
# | Check | Should be | If it is not |
# |---|---|---|
# | R-hat | At most 1.01 | Raise `tune` and `draws` |
# | Effective sample size | At least 400 | Raise `draws` |
# | Monte Carlo error | Under 5% of the standard deviation | Raise `draws` |
# | Divergences | None | Take shorter steps, with `target_accept=0.99` |
#
# ### One more picture
#
# The thesis also uses **running quantiles**, which show the median and interval that you would
# have reported had you stopped early. They should go flat.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
running = pd.concat(
    {label: run.running_quantiles(name) for label, run in runs.items()}, names=["run"]
)
mk.charts.lines(
    {"Median and 95% interval": running},
    "Running quantiles",
    "Log of DWP coverage",
    panels="run",
    source=sources,
)

# %% [markdown]
# The good run soon settles. But the hasty run can look almost as calm, since stuck chains give a
# flat line too. So never rely on this picture alone.
#
# That answers the reviewer's first question. Convergence says only that we have found this model's
# posterior. Whether to believe it depends on the priors.
#
# ## Try it: drag a prior
#
# A **sensitivity analysis** changes an assumption, and sees how far the answer moves. The control
# offers four of chapter 11's priors: National Insurance's undercount (`dwp_coverage`), the
# survey's undercount of EU non-students (`survey_other_eu_coverage`), its bias for all
# non-students (`survey_other_bias`), and the student register's undercount (`hesa_coverage`). Its
# menu calls both administrative sources a register.
#
# The upper chart shows one prior (dashed) and its posterior, with the **baseline**, our original
# fit, in grey. The lower one shows the flows. Until you move something, the coloured lines lie on
# the grey ones and hide them. Drag the precision of the first prior to the right, as if new
# evidence had confirmed its centre of 1.1. Then move the centre, as if the evidence had not.

# %%
sliders = mk.widgets.prior_sliders(
    fit,
    priors=["dwp_coverage", "survey_other_eu_coverage", "survey_other_bias", "hesa_coverage"],
    show=countries,
)
sliders

# %% [markdown] tags=["example:uk"]
# At the start, the posterior lies far to the left of its prior. As you tighten the prior, it pulls
# the posterior to the right, and the flows rise: if National Insurance misses people, there must
# be more of them. Now put that prior back, choose the survey's bias for non-students, and *loosen*
# it. The flows rise although its centre is unchanged, because the survey can now take some of the
# blame for the gap between the sources.

# %% [markdown]
# ### Taking your priors with you
#
# In JupyterLab you can choose any prior and citizenship, type exact values, and try the thesis's
# sets of priors as presets. Changes to several priors add up, and each is listed with a button to
# reset it. "Refit exactly" samples again, and another button gives the lines that put your priors
# in a [report](reports.md)'s settings.
#
# `sliders.priors` holds the priors as you have left them, and `sliders.result` holds the fit under
# them. Move something, and run this cell again. Until then its two rows are the same.

# %%
compared = pd.concat([fit.totals(by=[]), sliders.result.totals(by=[])])
compared.index = ["Baseline", "Your priors"]
mk.charts.table(compared, "Immigrants in all years, with 95% intervals", source=fit.intervals())

# %% [markdown]
# ### How the slider can be so quick
#
# It does not sample again. It moves the draws that we already have towards the new posterior. Then
# it gives more weight to those that the new priors favour, and less to the rest. That takes a few
# hundredths of a second, and is available as `fit.approximate`. Here we make one prior ten times
# as precise.

# %%
prior = fit.priors["dwp_coverage"]
# adjusted makes a copy with the same median and a new precision.
firmer = prior.adjusted(precision=10 * prior.precision)
fit.approximate({"dwp_coverage": firmer})

# %% [markdown]
# Unequal weights make the draws worth less, just as they do a survey's interviews. The quality
# line says how many they are still worth. migkit trusts the answer if that is at least a tenth of
# them.
#
# ## The thesis's three analyses
#
# Changing one prior can move the posterior of another parameter, whose own prior is untouched.
# That is a **secondary effect**. It happens because the data fix the gap between the sources, and
# the distortions must add up to that gap.

# %% [markdown] tags=["figure-secondary"]
# **A secondary effect**
#
# ![Two bars of equal length run from the survey's count to the register's. The true flow divides each into the survey's undercount and the register's overcount. In the second bar the overcount is held back, so the undercount grows and the true flow moves up.](figures/12_secondary.svg)
#
# If a firmer prior shortens one part of the bar, the other part must lengthen, and the true flow
# moves with the join.

# %% [markdown]
# Disney tightens three groups of priors in turn, keeping their medians (but for rounding). They
# are the survey's coverage, the two registers' coverage, and the two registers' definitions.
# `assessment_priors` has each as a preset. Unlike the thesis, we let each learn its flow prior,
# for the reason that chapter 11 gives.

# %%
presets = {
    "survey coverage": "tighter survey coverage",
    "admin coverage": "tighter administrative coverage",
    "admin definitions": "tighter administrative definitions",
}
results = {"baseline": fit}
for label, preset in presets.items():
    results[label] = fit.approximate(mk.uk.assessment_priors(preset))

# %% jupyter={"source_hidden": true}
say(" ".join(f"{label.capitalize()}: {results[label].verdict}" for label in presets))

# %% [markdown]
# Those are the three quality lines, to be judged by the rule of a tenth. Now we collect four of
# the distortions from each result. Read along each row, and compare it with the baseline.

# %% tags=["table-tightened"]
medians = pd.DataFrame()
for label, result in results.items():
    medians[label] = result.parameters()["median"]

watched = ["survey_student_eu_coverage", "survey_other_eu_coverage"]
watched += ["dwp_eu_definition", "dwp_coverage"]
title = "Median factors when each group of priors is tightened"
mk.charts.table(medians.loc[watched], title, 2, source=fit.intervals())

# %% jupyter={"source_hidden": true} tags=["prose", "example:uk"]
eu_factors = medians.loc["survey_other_eu_coverage"]
coverages = medians.loc["dwp_coverage"]
say(
    "Look at the column for admin coverage. Its firmer prior pulls DWP coverage from "
    f"{coverages['baseline']:.2f} to {coverages['admin coverage']:.2f}, which means less "
    "overcount. Nobody touched the survey's priors, yet its EU factor for non-students goes from "
    f"{eu_factors['baseline']:.2f} to {eu_factors['admin coverage']:.2f}, which means more "
    "undercount. That is the secondary effect in the picture."
)

# %% [markdown]
# Users care about the flows more than the factors. The next table adds up the flows in each stream
# and area, and gives their change from the baseline.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def totals(result):
    table = result.totals(by=["stream", "eu"])
    table["area"] = table["eu"].map({True: "EU", False: "Not EU"})
    return table.set_index(["stream", "area"])["median"].sort_index()


changes = pd.DataFrame(
    {label: 100 * (totals(results[label]) / totals(fit) - 1) for label in presets}
)
mk.charts.table(changes, "Change in the flows, per cent", source=fit.intervals())

# %% jupyter={"source_hidden": true} tags=["example:uk"]
say(
    "The judgement on the registers' coverage matters most: it changes EU non-students by "
    f"{changes.loc[('other', 'EU'), 'admin coverage']:+.0f}%. It changes student flows by "
    f"{changes.loc['student', 'admin coverage'].abs().max():.1f}% at most, and that only through "
    "HESA's own prior. A firmer belief in the survey's coverage lowers the flows, and "
    "the definitions hardly matter."
)

# %% [markdown]
# The thesis ran these analyses on the real sources. Its figures come from other data and another
# flow prior, so they are no test of ours. They show that the same mechanism mattered in practice.
#
# **What the thesis found on the real sources**
#
# | Tightened | Result |
# |---|---|
# | Survey coverage | The EU factor for others falls from 1.84 to 1.58, and Swedish non-students fall by about 10% |
# | Administrative coverage | DWP coverage rises from 0.71 to 0.94 and the survey's EU factor to 2.15; Nigerian non-students rise by about 20% and Italian by 30% |
# | Administrative definitions | The EU definition factor goes to 1.21; the flows hardly move |
#
# ## Where would better evidence pay?
#
# Now for the director's question. Suppose that a study made one prior 100 times as precise, and
# confirmed its median. `ranking` tries that for each distortion in turn, and measures two things
# about the year's total immigration:
#
# - `narrowing`, the share by which its standard deviation, in people, would fall. A larger total
#   tends to have a larger standard deviation, so this can be negative;
# - `shift`, the share by which the estimate itself would move.

# %%
ranking = fit.ranking(year)
bars = {
    "Less uncertainty": 100 * ranking["narrowing"],
    "Shift in estimate": 100 * ranking["shift"],
}
title = f"Effect on total immigration in {year} of pinning down one prior"
mk.charts.bars(bars, title, "Per cent")

# %% jupyter={"source_hidden": true} tags=["prose", "example:uk"]
mover = ranking["shift"].abs().idxmax()
say(
    f"Pinning down {ranking.index[0]} would narrow the interval most, by "
    f"{ranking['narrowing'].iloc[0]:.0%}. Pinning down {mover} would move the estimate most, by "
    f"{ranking.loc[mover, 'shift']:+.0%}. Much of the interval's width is the sources' own noise, "
    "which no prior removes. Bars under about 1% are within the sampler's error."
)

# %% [markdown]
# A long bar for the shift marks a prior that is in conflict with the others: the posterior has
# been pushed far from that prior's median, and a study which confirmed the median would push it
# back. Settling a conflict is usually worth more than polishing an agreement. Remember that the
# chart shows only one outcome of each study, and a real one might find something else.
#
# ## When the fast answer fails
#
# The approximation can follow the distortions a very long way. It can even go back to the thesis's
# own setting, in which N(8, 0.2) applies to every flow.

# %%
thesis = fit.approximate(mk.uk.assessment_priors("thesis"))
both = pd.concat([fit.totals(by=[]), thesis.totals(by=[])])
both.index = ["Learned", "The thesis's"]
mk.charts.table(both, "All immigrants, under each flow prior", source=fit.intervals())

# %% jupyter={"source_hidden": true}
say(
    "The thesis's flow prior changes total immigration by "
    f"{both['median'].iloc[1] / both['median'].iloc[0] - 1:+.0%}. {thesis.verdict}"
)

# %% [markdown]
# But weights can only choose among the draws that we have. If the new posterior lies where the
# sampler hardly went, a few draws get nearly all the weight. A tight prior on the student flows
# themselves does that. Where the survey met nobody, the count says little about the flow, so the
# prior can drag such flows far from all of our draws.
#
# A flow prior that you set, here or with a slider, replaces the learned one. Like the thesis's
# N(8, 0.2), it applies to every flow separately. We try one with the same centre and ten times
# the precision.

# %%
tight = mk.priors.Normal(mean=8, precision=2)
fit.approximate({"student_flow": tight})

# %% [markdown]
# When the quality line says that a result is not to be trusted, call `fit.refit` with the same
# dictionary of priors. It samples afresh with the first fit's options, and takes as long. Use the
# sliders and `approximate` to explore, and `refit` for anything that you publish.
#
# ### Where we depart from the thesis
#
# - It says that a prior for non-students can move student flows. The two halves of the model share
#   no parameter, so it cannot.
# - Three of its tighter priors do not follow from its stated judgements. We get a precision of
#   9,412 for HESA coverage (it prints 8,879), and gammas with shapes of 426 and 418, and rates of
#   4,471 and 2,406, for the HESA and DWP EU definitions (it swaps the median and the quantile).
# - It used another sampler, judged mainly by eye, and sampled again for each analysis. The fast
#   approximation and the ranking are our additions.
#
# ## Recap
#
# - Before you read any estimate, check that R-hat is at most 1.01, that the effective sample size
#   is at least 400, and that there are no divergences.
# - A fit that has converged can still be wrong. The checks test the computation, and not the
#   priors.
# - The data fix the gap between the sources, so holding back one distortion moves another. That is
#   a secondary effect.
# - Evidence is worth most where it would shift the estimate or narrow it, and those may be
#   different priors.
#
# Check convergence on every fit. Run a sensitivity analysis before you publish, and report the
# judgements that move the answer most beside the estimate itself.
#
# ## Exercises
#
# ### Exercise 12.1 (easy)
#
# A parameter has a posterior standard deviation of 0.2 and an effective sample size of 100. What
# is the Monte Carlo error of its mean? Enter the number, and ask yourself whether it passes the 5%
# rule.

# %% tags=["exercise"]
monte_carlo_error = ...
check("12.1", monte_carlo_error)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
monte_carlo_error = 0.2 / np.sqrt(100)  # 10% of the standard deviation, so it fails
check("12.1", monte_carlo_error)

# %% [markdown]
# ### Exercise 12.2 (medium)
#
# In a chain, draws $k$ apart have a correlation of $0.9^k$. How many draws do you need for an
# effective sample size of 400? For any $r$ between 0 and 1, the sum $r + r^2 + r^3 + \dots$ is
# $r / (1 - r)$.

# %% tags=["exercise"]
needed = ...
check("12.2", needed)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
needed = 400 * (1 + 2 * 0.9 / (1 - 0.9))
check("12.2", needed)

# %% [markdown] tags=["example:uk"]
# ### Exercise 12.3 (medium)
#
# A study finds that DWP coverage has a median of 0.9, with a 1 in 40 chance of being below 0.88.
# Make that prior with chapter 9's `mk.priors.from_quantile`, and give it to `fit.approximate`.
# What is the posterior median of the survey's EU factor for non-students?

# %% tags=["exercise", "example:uk"]
eu_factor = ...
check("12.3", eu_factor)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
informed = fit.approximate({"dwp_coverage": mk.priors.from_quantile(0.9, 0.88)})
eu_factor = informed.parameters().loc["survey_other_eu_coverage", "median"]
check("12.3", eu_factor)

# %% [markdown] tags=["example:uk"]
# ### Exercise 12.4 (medium)
#
# How far can a secondary effect reach? Make the prior for `dwp_coverage` 100 times as precise. By
# what factor does the median flow of Chinese *students* in 2010 change?

# %% tags=["exercise", "example:uk"]
factor = ...
check("12.4", factor)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
prior = fit.priors["dwp_coverage"]
pinned = fit.approximate({"dwp_coverage": prior.adjusted(precision=100 * prior.precision)})
change = flows_of(pinned)["median"] / flows_of(fit)["median"]
factor = change["student", "China", 2010]
check("12.4", factor)

# %% [markdown] tags=["example:uk"]
# ### Exercise 12.5 (hard)
#
# A critic thinks that we blame National Insurance too much, and that its coverage factor should
# come out above 0.85. How sure of the prior median would they have to be? Multiply that prior's
# precision by 1, 3, 10, 30 and 100. Which is the smallest of these multiples that takes the
# posterior median above 0.85?

# %% tags=["exercise", "example:uk"]
smallest = ...
check("12.5", smallest)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
prior = fit.priors["dwp_coverage"]
enough = []
for multiple in [1, 3, 10, 30, 100]:
    firmer = prior.adjusted(precision=multiple * prior.precision)
    result = fit.approximate({"dwp_coverage": firmer})
    if result.parameters().loc["dwp_coverage", "median"] > 0.85:
        enough.append(multiple)

smallest = min(enough)
check("12.5", smallest)

# %% [markdown] tags=["example:uk"]
# ### Exercise 12.6 (written)
#
# There is money for one study: either of the survey's coverage of EU non-students, or of the
# coverage of National Insurance. A colleague would rather spend it on a computer that can make ten
# times as many draws. Write a paragraph of advice to your director, using this chapter's results.

# %% [markdown] tags=["exercise", "example:uk"]
# *Write your answer here.*

# %% [markdown] tags=["solution", "example:uk"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I would study National Insurance. Our prior says that it misses people, while the fit says that
# it counts far too many, so at least one of our judgements is wrong. If the study confirmed the
# prior, total immigration would rise by about a sixth. If it did not, we could defend the present
# level with evidence. The study of the survey would narrow the interval most, but would move the
# estimate less, so it is the better choice only if a narrower interval is what users need most.
#
# More draws would buy nothing. The fit has converged, and its Monte Carlo error is already about
# 2% of the posterior standard deviation. What remains uncertain comes from the sources and our
# judgements of them.
#
# </details>

# %% [markdown]
# There is one more source for any flow: the country at its other end.
# [Chapter 13](13_harmonising.ipynb) turns to that.
