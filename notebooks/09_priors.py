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
# # Eliciting priors
#
# A colleague who has run the survey for years says: "We miss a lot of EU workers. I'd add 40%,
# though it could be nothing." That is real knowledge, and no data set holds it. How do you get it
# into an estimate, with its uncertainty, in a form that others can check and dispute?
#
# After this chapter you can:
#
# - combine a prior with data by Bayes' rule;
# - turn a median and an extreme value, three quartiles or a pile of chips into a prior;
# - check what a prior implies, and never confuse precision with variance;
# - pool several experts.
#
# You need not have met Bayesian statistics before. The chapter needs only
# [chapter 1](01_counting.ipynb), and [chapter 6](06_offsets.ipynb) for the section on priors from
# other data. The sources are the thesis of Disney (2015, chapter 6), and Raymer, Forster, Smith,
# Bijak and Wiśniowski (2011, section 5).

# %%
import numpy as np
import pandas as pd
from scipy import stats

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads `registered`, the National Insurance counts that we use near the end. It
# also chooses a `reference` citizenship, and a few `examples` to compare with it.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
registered = mk.datasets.load("uk_sources").query("stream == 'other' and admin > 0")
sizes = registered.groupby("citizenship")["admin"].sum()
reference, *examples = pick(["All other", "Australia", "India", "Poland"], sizes)

# %% [markdown] tags=["figure-bayes"]
# ## The idea: Bayes' rule
#
# The colleague is talking about a **factor**: the number by which the survey's count must be
# multiplied to give the true flow. Adding 40% is a factor of 1.4, and adding nothing is a factor
# of 1.
#
# The factor has one true value, which we do not know. Bayesian statistics describes that doubt
# with probabilities. We list the values that it might have, and say how much we believe in each.
# Then, when evidence arrives, we move belief towards the values that explain it well. There are
# three ingredients.
#
# - The **prior** says how plausible each value was *before* we saw the evidence.
# - The **likelihood** says how well each value explains the evidence. It asks: if this value were
#   the true one, how probable would it be to see what we saw?
# - The **posterior** says how plausible each value is *afterwards*.
#
# Suppose that a one-off check against a census suggests a factor of 1.9. The check has an error of
# its own, of about 10%, so it does not settle the matter.
#
# **Bayes' rule multiplies the prior by the likelihood, one value at a time (made-up figures)**
#
# ![Three bar charts over the factors 1.0, 1.2, 1.4, 1.7 and 2.0. The prior is highest at 1.4. The likelihood is highest at 2.0, and almost nothing at 1.4 or below. Their product, the posterior, is highest at 1.7.](figures/09_bayes.svg)

# %% [markdown]
# A value ends up plausible only if it was plausible before *and* explains the evidence. In
# symbols, with $\theta$ (theta) for the unknown and $n$ for the data, **Bayes' rule** is
#
# $$
# p(\theta \mid n) \propto p(\theta) \times p(n \mid \theta) .
# $$
#
# Read $p$ as "the probability of" and the upright bar as "given". So $p(\theta)$ is the prior,
# $p(n \mid \theta)$ is the likelihood, and $p(\theta \mid n)$ is the posterior. The sign $\propto$
# means "is proportional to": after multiplying, we scale the results so that they add to 1.
#
# ## One number by hand
#
# We now make [the picture](#figure-bayes) ourselves. To keep it small, pretend that only five
# factors are possible. The colleague shares her belief among them.

# %%
made_up = "Made-up example"
candidates = pd.Index([1.0, 1.2, 1.4, 1.7, 2.0], name="factor")
belief = pd.DataFrame({"prior": [0.05, 0.25, 0.40, 0.25, 0.05]}, candidates)
belief["log of factor"] = np.log(candidates)
mk.charts.table(belief, "A prior for five possible factors", 2, source=made_up)

# %% [markdown]
# She thinks 1.4 the most likely, and gives "nothing" one chance in twenty. The probabilities add
# to 1.
#
# The last column is there because we shall work with $\theta = \log(\text{factor})$. On that
# scale, a factor of 1 is 0, doubling is $+0.69$ and halving is $-0.69$, so the two are equal and
# opposite steps. A small step in the log is roughly a percentage: 0.1 is about 10%. And whatever
# the log may be, the factor can never be negative.
#
# Next comes the likelihood. The check's error of about 10% is a standard error of 0.1 on the log
# scale. For each candidate, we imagine a normal curve centred on it, and read the curve's height
# at the result that we actually got.

# %%
# pdf gives the height of a normal curve with centre loc and standard deviation scale.
seen = np.log(1.9)
belief["likelihood"] = stats.norm.pdf(seen, loc=belief["log of factor"], scale=0.1)
mk.charts.table(belief, "How well each factor explains a check of 1.9", 2, source=made_up)

# %% [markdown]
# If the true factor were 2.0 or 1.7, a check of 1.9 would be no surprise. If it were 1.4, the
# check would be three standard errors out, which is rare. Likelihoods need not add to 1, and only
# their ratios matter. Now we multiply, and scale.

# %%
belief["product"] = belief["prior"] * belief["likelihood"]
belief["posterior"] = belief["product"] / belief["product"].sum()
mk.charts.table(belief, "From prior to posterior", 2, source=made_up)

# %% [markdown]
# The factor 1.7 now has about three quarters of the belief. It was the favourite of neither the
# colleague nor the check, but it is the only value that both find reasonable. That is all there is
# to Bayes' rule. The models of later chapters do the same for hundreds of unknowns at once.
#
# ### From five values to a curve
#
# A real factor can take any value, so we replace the five bars with a smooth curve, called a
# **density**. Where the curve is high, values are plausible. The area under it between two values
# is the probability of lying between them, and the whole area is 1.
#
# The usual choice for a log factor is a normal curve, which has a mean and a spread. You know the
# spread as the standard deviation, $\sigma$. This literature gives it as the **precision**, $\tau$
# (tau), which is one over the variance:
#
# $$
# \tau = \frac{1}{\sigma^2} .
# $$
#
# To get a feel for it, here are three priors with a median factor of 1.4. The **median** is the
# value that is as likely to be too high as too low.

# %%
ranges = {}
for precision in [3, 34, 1_000]:
    prior = mk.priors.Normal(mean=np.log(1.4), precision=precision)
    ranges[f"Precision {precision:,}"] = prior.interval()

title = "The factor's median and 95% interval under three priors"
mk.charts.table(pd.DataFrame(ranges).T, title, 2, source=made_up)

# %% [markdown]
# Each prior gives a 95% probability that the factor is between `lower` and `upper`. *High
# precision means sure.* With 3 we hardly know whether the survey counts too few or too many. With
# 1,000 we claim to know the factor to within about 6%. The middle row just reaches down to 1, like
# the colleague's "it could be nothing", so we take that as her prior.

# %%
colleague = mk.priors.Normal(mean=np.log(1.4), precision=34)
colleague

# %% [markdown]
# The first line describes the log of the factor, whose mean is $\log 1.4 = 0.3365$ and whose
# standard deviation is `sd`. The second translates that to the factor itself, and is the one to
# read. migkit makes you write `precision=` or `sd=`, because software differs on which a bare
# number means.

# %% [markdown] tags=["equation-update"]
# ### A shortcut for normal curves
#
# When the prior and the likelihood are both normal, so is the posterior, and no table is needed.
# *Precisions add, and the posterior mean is the average of the two means, weighted by precision.*
# That is why precision is the handy measure. If the prior has mean $\theta_0$ and precision
# $\tau_0$, and the evidence suggests $\theta_1$ with precision $\tau_1$, then
#
# $$
# \text{posterior precision} = \tau_0 + \tau_1, \qquad \text{posterior mean} = \frac{\tau_0 \theta_0 + \tau_1 \theta_1}{\tau_0 + \tau_1} .
# $$


# %%
def update(prior, factor, se):
    """The posterior, after evidence of a factor with a standard error in logs."""
    evidence_precision = 1 / se**2
    precision = prior.precision + evidence_precision
    weighted = prior.precision * prior.mean + evidence_precision * np.log(factor)
    return mk.priors.Normal(mean=weighted / precision, precision=precision)


update(colleague, factor=1.9, se=0.1)

# %% [markdown]
# The check's precision is $1 / 0.1^2 = 100$, and the colleague's is 34, so the posterior's is 134.
# The check has about three quarters of the weight, and pulls the median from 1.4 to 1.76. That
# agrees with our five candidates, which put most of the belief on 1.7 and the rest mainly on 2.0.
#
# We can now say that there is a 95% probability that the factor is between 1.48 and 2.08. Such a
# range is called a **credible interval**. It is narrower than the prior's, because we know more
# than we did.
#
# ## Try it: a tug of war
#
# The chart shows the three curves, with the likelihood labelled "Evidence". They are normal in
# logs, but are drawn against the factor itself, so each has a longer tail on the right. Move the
# prior's precision, and find the one that puts the posterior halfway between the prior and the
# evidence.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
factors = np.linspace(0.8, 2.8, 201)


def prior_and_posterior(precision):
    prior = colleague.adjusted(precision=precision)
    evidence = mk.priors.Normal(mean=np.log(1.9), sd=0.1)
    curves = {"Prior": prior, "Evidence": evidence, "Posterior": update(prior, 1.9, 0.1)}
    note = f"The posterior median is {curves['Posterior'].interval()['median']:.2f}."
    densities = {}
    for name, curve in curves.items():
        densities[name] = curve.density(factors).rename_axis("factor")
    return densities, note


mk.widgets.Explorer(
    prior_and_posterior,
    {"precision": mk.widgets.Control("Prior precision", [3, 10, 34, 100, 300, 1_000], start=34)},
    title="Prior, evidence and posterior for an undercount factor",
    unit="Density",
    dashed=["Prior"],
    source=made_up,
)

# %% [markdown]
# A vague prior, which is one of low precision, leaves the evidence to decide, and a very precise
# one hardly moves. By [the shortcut](#equation-update), the two pull equally when the prior's
# precision is 100, like the check's. The median is then 1.63, which is halfway on the log scale.
#
# ## Asking for a prior
#
# So far we were handed the number 34. Where does such a number come from? **Elicitation** is the
# work of turning a judgement into a distribution. Disney, citing Garthwaite and others, takes it
# in four stages.
#
# 1. **Set up.** Say exactly which quantity is meant, and on what scale.
# 2. **Ask** for a few summaries of the belief. Never ask for a variance, which people judge badly.
# 3. **Fit** a distribution to those summaries.
# 4. **Assess** it. Show the expert what it implies, and later test whether the results depend on
#    it.
#
# Aim to catch the main thrust of a belief, since no true prior exists to be measured. And beware
# of wanting a narrow answer, which tempts everyone to overstate how sure they are.
#
# ### The quantile method
#
# Nobody thinks in precisions, so ask two questions instead. *What is your middle value?* That is
# the median, $m$. *What value is so extreme that there is only a 1 in 40 chance of going beyond
# it?* Call that $q$, for **quantile**, which means a value with a stated probability below it.
#
# We ask for 1 in 40 because that is the 2.5% left at each end of a 95% interval. A normal curve
# puts those ends 1.96 standard deviations from its middle.
#
# **Two answers fix a whole normal curve**
#
# ![A normal curve for the log of a factor. Its middle is at the expert's median, 1.4. The expert's extreme value, 1, is 1.96 standard deviations to the left, and cuts off a tail of 1 in 40. An equal tail on the right begins at a factor of 1.96.](figures/09_quantile.svg)
#
# So the distance from $\log m$ to $\log q$, ignoring its sign, gives the standard deviation, and
# that gives the precision:
#
# $$
# \sigma = \frac{\lvert \log q - \log m \rvert}{1.96}, \qquad \tau = \frac{1}{\sigma^2} .
# $$
#
# "I'd add 40%, though it could be nothing" is $m = 1.4$ and $q = 1$.

# %%
distance = abs(np.log(1) - np.log(1.4))
sd = distance / 1.96
steps = pd.Series({"distance in logs": distance, "sd": sd, "precision": 1 / sd**2})
mk.charts.table(steps.rename("value"), "The quantile method by hand", 3, source=made_up)

# %% [markdown]
# There is the 34. `from_quantile` takes the same steps.

# %%
mk.priors.from_quantile(median=1.4, quantile=1)

# %% [markdown]
# Read the last line back to the expert. She named only the low end, but the curve is symmetric in
# logs. Her low end is the median divided by 1.4, so the prior also gives a 1 in 40 chance to a
# factor above $1.4 \times 1.4 = 1.96$. (It is a coincidence that this is 1.96 too.) If she
# objects, elicit again.
#
# ### The thesis's priors
#
# This is how Disney made his normal priors. He has three sources: the passenger survey, the
# universities' student records (HESA), and the National Insurance numbers issued to foreign
# workers. He gives them factors for chapter 1's kinds of fault. **Definition** is counting people
# who are not long-term migrants, **coverage** is leaving some groups out, and **bias** is any
# other steady error. He treats students apart from all other migrants, so "other EU" means EU
# citizens who are not students.
#
# Here are five of his judgements, with the precisions that he prints and those that we get from
# them.

# %%
thesis = "Published data: Disney (2015), section 6.4 and Table 6.2"
judgements = {  # the median, the quantile and the printed precision
    "Survey definition": (1, 1.035, 3246),
    "Survey bias": (1, 1.05, 1613),
    "Survey coverage, EU students": (1.2, 1, 115),
    "Survey coverage, other EU": (1.4, 1, 34),
    "National Insurance coverage": (1.1, 0.8, 38),
}
normals = pd.DataFrame(judgements, ["median", "quantile", "thesis"]).T
# Take each judgement's three numbers in turn. The _ stands for one that is not needed.
for name, (median, quantile, _) in judgements.items():
    normals.loc[name, "ours"] = mk.priors.from_quantile(median, quantile).precision

places = {"median": 1, "quantile": 3, "ours": 1}
mk.charts.table(normals, "Five judgements and their precisions", places, source=thesis)

# %% [markdown]
# The last two columns agree, apart from rounding. A precision of 3,246 looks mysterious, but it
# only says that the survey's definition is right to within 3.5%. Wherever he can, Disney ties a
# judgement to evidence that a reader could dispute. In the next table, a factor for coverage says
# how far a count must be multiplied *up*. The two for definition say how many times too many a
# source counts, so the count must be *divided* by them.
#
# **What the thesis's medians rest on**
#
# | Factor | Median | What it rests on |
# |---|---|---|
# | Survey coverage, other EU | 1.4 | ONS put the survey's undercount at 40,000 a year, about 40% of that flow |
# | HESA coverage | 1.47 | 106,000 visa applicants in 2010, for colleges and schools outside its records |
# | HESA definition | 1.1 | Between 88% and 91% of students go on to a second year, and 1 / 0.9 is about 1.1 |
# | National Insurance definition, EU | 1.19 | European experts' view of how many more are counted if a stay of six months is enough |
# | National Insurance coverage | 1.1 | Judgement alone. Remember this one: it matters most in chapter 12 |
#
# ### When the direction is certain
#
# National Insurance numbers go to short-term workers too, so that source surely *over*counts on
# definition. Here the factor says how many times too many it counts, and it must be above 1. Its
# log must then be positive. A normal curve always gives some chance to negative values, so we need
# another family of curves. The **gamma** starts at zero, and has a longer tail to the right. We
# give it to the log, so the factor itself starts at 1.
#
# Outside the EU, Disney's median for this factor is 1.05 and his extreme value is 1. Here is that
# judgement in both families.

# %%
normal = mk.priors.from_quantile(1.05, 1)
gamma = mk.priors.from_quantile(1.05, 1, "gamma")

grid = np.linspace(0.95, 1.2, 101)  # 101 evenly spaced factors
curves = pd.DataFrame({"Normal": normal.density(grid), "Gamma": gamma.density(grid)})
title = "Two priors for National Insurance's overcount"
mk.charts.lines(curves.rename_axis("factor"), title, "Density", source=thesis)

# %% [markdown]
# The normal spills below 1, and the gamma does not. A gamma is set by two numbers, its **shape**
# $r$ and its **rate** $\alpha$. Its mean is $r/\alpha$ and its variance is $r/\alpha^2$. Some
# software takes the **scale**, $1/\alpha$, in place of the rate, so here too you must name the one
# you mean.
#
# Disney gives the gamma the same mean and variance as the normal, which is called matching
# **moments**. The normal has mean $\log m$ and variance $1/\tau$, so we need $r/\alpha = \log m$
# and $r/\alpha^2 = 1/\tau$. Solving for the shape and the rate gives
#
# $$
# r = (\log m)^2\, \tau, \qquad \alpha = (\log m)\, \tau .
# $$
#
# But a gamma is lopsided, so that misses the stated median and quantile a little. `exact=True`
# searches for the gamma that hits both. We try each way on his two other gamma priors: a median
# of 1.19 and an extreme value of 1.1 for EU citizens' National Insurance, and 1.1 and 1.15 for
# HESA.

# %%
gammas = {
    "National Insurance": gamma,
    "National Insurance, EU": mk.priors.from_quantile(1.19, 1.1, "gamma"),
    "National Insurance, EU, exact": mk.priors.from_quantile(1.19, 1.1, "gamma", exact=True),
    "HESA": mk.priors.from_quantile(1.1, 1.15, "gamma"),
    "HESA, exact": mk.priors.from_quantile(1.1, 1.15, "gamma", exact=True),
}
# Make a row for each prior: its interval, then its shape and its rate.
implied = pd.DataFrame(columns=["lower", "median", "upper", "shape", "rate"], dtype=float)
for name, prior in gammas.items():
    lower, median, upper = prior.interval()
    implied.loc[name] = [lower, median, upper, prior.shape, prior.rate]
mk.charts.table(implied, "Gamma priors for overcount, as factors", 3, source=thesis)

# %% [markdown]
# The rows not marked "exact" match moments. The shape and the rate describe the log, and the other
# columns the factor. For HESA he stated a median of 1.1 and an upper value of 1.15. Moments give
# 1.098 and 1.156, so the misses are small. The thesis prints shapes and rates of (3.84, 79), (19,
# 108) and (18, 185), which are our three rows by moments.
#
# The judgement in the table's first row, 1.05 and 1, has no exact match. It gives a 1 in 40
# chance to a factor below 1, and a gamma allows none.
#
# ## Quartiles and chips
#
# People judge the middle of a distribution better than its tails. **Quartiles** are three values
# that cut a belief into four equally likely parts. First ask for the median. Then ask: "Suppose
# that the truth is below that. What is your middle value now?" That is the lower quartile, and the
# same question on the other side gives the upper one.
#
# Then choose a family that allows only values which make sense.
#
# **Four families of prior**
#
# | Family | Allows | Suits |
# |---|---|---|
# | Normal | Any value | The log of a factor that may be above or below 1 |
# | Gamma | Positive values | The log of a factor that is surely above 1 |
# | Beta | Values from 0 to 1 | A share |
# | Log-normal | Positive values | An amount, or a factor itself |
#
# Suppose that we ask what share of emigrants a register records, and hear quartiles of 0.38, 0.52
# and 0.68. A share calls for a **beta** prior.

# %%
mk.priors.from_quartiles(0.38, 0.52, 0.68, "beta")

# %% [markdown]
# `alpha` and `beta` are the two numbers that set the curve. They cannot match three quartiles
# exactly, so migkit finds the nearest curve, whose median is 0.53. Again, read the last line back:
# does the expert accept that the share might be as low as 0.14?
#
# For a number of migrants, we use a **log-normal** prior, which is one whose log is normal.

# %%
mk.priors.from_quartiles(20_000, 30_000, 45_000, "lognormal")

# %% [markdown]
# In the first line, `3e+04` is Python's way of writing 30,000, and `log_sd` is the standard
# deviation of the log. The interval reaches much further above the median than below it, as doubt
# about an amount usually does. A log-normal factor is the same thing as a normal log factor, so
# the models of the next chapters accept either.
#
# Other experts prefer to draw. In the **roulette** method they spread chips over ranges of values,
# called bins, as if betting on where the truth lies. Here an expert bets on the share of emigrants
# recorded, with twenty chips and ten bins, each 0.1 wide.

# %%
edges = np.linspace(0, 1, 11)  # 0, 0.1, 0.2 and so on up to 1
chips = np.array([0, 0, 1, 2, 5, 6, 4, 2, 0, 0])
from_chips = mk.priors.from_chips(edges, chips, "beta")

# %% jupyter={"source_hidden": true} tags=["hide-input"]
shares = np.linspace(0, 1, 101)
midpoints = (edges[1:] + edges[:-1]) / 2
chip_density = pd.Series(chips / chips.sum() / 0.1, midpoints)  # each bin is 0.1 wide
mk.charts.lines(
    {
        "Chips": chip_density.rename_axis("share recorded"),
        "Fitted beta": from_chips.density(shares).rename_axis("share recorded"),
    },
    "Twenty chips and the prior fitted to them",
    "Density",
    dots=["Chips"],
    source=made_up,
)

# %% [markdown]
# Each dot is a bin. The six chips between 0.5 and 0.6 are a probability of 0.3 in a width of 0.1,
# which is a density of 3. The curve follows the dots closely, so a beta describes this belief
# well.
#
# ## Several experts
#
# In a **Delphi survey** experts answer alone, see each other's answers without names, and then
# answer again. The team behind the Integrated Model of European Migration (IMEM), of
# [chapter 14](14_imem.ipynb), ran one.

# %% [markdown] tags=["example:expert_answers"]
# The individual answers were not printed, so these are **simulated**. The question is what share
# of emigration a register records. In this table `lower` and `upper` are quartiles, and not the
# ends of a 95% interval.

# %%
answers = mk.datasets.load("expert_answers").set_index(["round", "expert"]).sort_index()
mk.charts.table(answers, "Each expert's quartiles, in each round", 2)

# %% [markdown]
# We need one prior for the whole panel. Averaging the quartiles would invent a single, confident
# expert in the middle. IMEM's team instead averaged the experts' *curves*. The result is called a
# **mixture**, and it says that one of them is right, but we do not know which. So we fit a beta to
# each row, and `pool` those of each round.


# %%
def as_beta(row):
    return mk.priors.from_quartiles(row["lower"], row["median"], row["upper"], "beta")


experts = answers.apply(as_beta, axis="columns")  # one prior for each row
panels = experts.groupby("round").apply(mk.priors.pool)


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def by_round(priors):
    curves = {f"Round {number}": prior.density(shares) for number, prior in priors.items()}
    return pd.concat(curves, names=["round", "share recorded"])


curves = {}
for name, their_priors in experts.groupby("expert"):
    curves[name] = by_round(their_priors.droplevel("expert"))
mk.charts.lines(
    curves | {"Pooled": by_round(panels)},
    "The experts and their mixture",
    "Density",
    dashed=["Pooled"],
    panels="round",
    source=answers,
)

# %% jupyter={"source_hidden": true} tags=["prose"]
widths = [np.ptp(panel.quantiles().to_numpy()) for panel in panels]
say(
    "At each share, the dashed curve's height is the average of the experts' heights. The distance "
    f"between its lower and upper quartiles is {widths[0]:.2f} in the first round and "
    f"{widths[-1]:.2f} in the last. A typical expert's own is "
    f"{(answers['upper'] - answers['lower']).median():.2f}. A mixture holds each expert's doubt, "
    "and their disagreement as well."
)

# %% [markdown] tags=["example:expert_answers"]
# Expert C is far from the rest in the first round, and gives the mixture a second hump. After
# seeing the others' answers, C moves towards them, and the hump all but goes.

# %% [markdown]
# ## Priors from other data
#
# A prior need not come from a person. Chapter 6's offset model multiplies a register's counts by a
# factor $e^{\lambda_i}$ for each citizenship $i$. One citizenship is chosen as the reference, and
# its $\lambda_i$ is fixed at zero, which is called a **corner constraint**. Each of the others
# then says how much more the register must be scaled for that citizenship than for the reference.
#
# Chapter 6 learned those factors from the survey. A census offers a second opinion. Let $c_i$ be
# the census's count of recent arrivals, and $m_i$ the register's total, as in chapter 6 (it is
# not a median here). Then $c_i / m_i$ is the scaling that the census suggests, and we compare it
# with the reference's:
#
# $$
# \text{prior mean of } \lambda_i = \log \frac{c_i}{m_i} - \log \frac{c_\text{ref}}{m_\text{ref}} .
# $$
#
# This is simply chapter 6's equation, solved for $\lambda_i$ with the census in the survey's
# place. Here it is for non-students, whose register is National Insurance.

# %% tags=["needs:uk_census"]
census = mk.datasets.load("uk_census").set_index("citizenship")["count"]
register = registered.groupby("citizenship")["admin"].sum()

opinion = pd.DataFrame({"census": census, "register": register})
opinion = opinion.loc[[reference, *examples]]  # the reference first
opinion["ratio"] = opinion["census"] / opinion["register"]
opinion["relative"] = opinion["ratio"] / opinion.loc[reference, "ratio"]
opinion["prior mean"] = np.log(opinion["relative"])

places = {"ratio": 3, "relative": 2, "prior mean": 2}
mk.charts.table(opinion, "Prior means from a census", places, source=[census, registered])

# %% [markdown] tags=["needs:uk_census"]
# The first row is the reference. The census covers one year and the register several. If flows are
# steady, that affects every ratio alike, and cancels in the column `relative`. A negative prior
# mean says that the register must be scaled down more for that citizenship than for the reference.

# %% [markdown] tags=["needs:uk_flag4"]
# `corner_means` does that arithmetic for a whole table. We use it for chapter 6's year effects,
# $\lambda_t$, with the last year as the reference. There the second opinion is the number of
# people from abroad who register with a doctor, known as "Flag 4".

# %% tags=["needs:uk_flag4"]
flag4 = mk.datasets.load("uk_flag4").set_index("year")["count"]
yearly = registered.groupby("year")["admin"].sum()

by_year = mk.priors.corner_means(flag4[yearly.index], yearly, reference=yearly.index.max())
mk.charts.table(by_year, "Prior means for the years, from patient registrations", 2)

# %% [markdown] tags=["needs:uk_flag4"]
# The reference year has no row, since its effect is fixed at zero. A mean of zero would say that
# the two sources stand in the same ratio as in the last year. A negative one marks a year in
# which National Insurance was high beside the patient registrations.

# %% [markdown]
# ## When elicitation fails

# %% [markdown] tags=["example:uk"]
# A prior from data can be out of date. Look at Poland in the table of prior means from a census.
# The census was taken before Poland joined the EU, and most of the registrations came afterwards.
# So the prior says that National Insurance overcounts Poles about thirty times as much as the
# reference. The arithmetic is right and the prior is absurd. Our figures are simulated, but the
# thesis met this problem in the real ones. Its prior mean for Poland is −3.52, and it loosens that
# prior in a later trial.

# %% [markdown]
# Experts can fail by being too sure. Take one who insists that the survey is right to within 3.5%,
# and give them the census check that suggested 1.9.

# %%
confident = mk.priors.from_quantile(median=1.0, quantile=1.035)
update(confident, factor=1.9, se=0.1)

# %% [markdown]
# Of the posterior's precision, 3,246 comes from the prior and only 100 from the check. The
# posterior is narrow, and lies six standard errors from the check, where the evidence says that it
# cannot be. Bayes' rule raises no alarm when prior and data conflict. You have to look, as
# [chapter 12](12_sensitivity.ipynb) does.

# %% [markdown]
# ### Where we depart from the sources
#
# - The thesis calls the gamma's rate its "scale". Its numbers are rates.
# - Its text gives 1.5 as the quantile for the survey's coverage of non-students from outside the
#   EU, and 1.2 for HESA's definition. Its Table 6.2 follows from 1.05 and 1.15, which we use.
# - Its equation 6.6 is unclear on which offset count to use; its text says the reference year's. We
#   take the total over all years.
# - Exact gamma matching, and fitting to quartiles and chips by least squares, are standard methods
#   in our **reconstruction**.

# %% [markdown]
# ## Recap
#
# - A prior says how plausible each value is before the evidence. Multiplying it by the likelihood,
#   and scaling, gives the posterior.
# - Precision is one over the variance, so high means sure. With normal curves, precisions add, and
#   the more precise side pulls harder.
# - Ask an expert for a median and an extreme value, for quartiles or for chips. Then read back
#   what the fitted prior implies.
# - Pool experts as a mixture, which keeps their disagreement.
# - A prior that is sure and wrong gives a posterior that is sure and wrong, with no warning.
#
# Elicit a prior when something matters to the estimate and the data say little about it. Write
# down what it rests on, so that others can dispute it.
#
# ## Exercises
#
# ### Exercise 9.1 (easy)
#
# An expert's median for a factor is 1.25, with a 1 in 40 chance that it is above 1.5. What is the
# precision of the normal prior for its log?

# %% tags=["exercise"]
precision = ...
check("9.1", precision)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
precision = mk.priors.from_quantile(1.25, 1.5).precision
check("9.1", precision)

# %% [markdown]
# ### Exercise 9.2 (easy)
#
# A paper gives the prior for a log factor as N(0.18, 115), meaning mean and precision. What is the
# upper end of the 95% interval for the factor itself?

# %% tags=["exercise"]
upper = ...
check("9.2", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
upper = mk.priors.Normal(mean=0.18, precision=115).interval()["upper"]
check("9.2", upper)

# %% [markdown]
# ### Exercise 9.3 (medium)
#
# Two experts give quartiles for a share: (0.3, 0.4, 0.5) and (0.7, 0.75, 0.8). Fit a beta to each
# and pool them equally, by giving `mk.priors.pool` a list of the two. What probability does the
# panel give to a share above 0.7? A prior's `.distribution.cdf(x)` is the probability of being
# below `x`. (For a prior on the log of a factor, `x` would be a log too.)

# %% tags=["exercise"]
above = ...
check("9.3", above)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
first = mk.priors.from_quartiles(0.3, 0.4, 0.5, "beta")
second = mk.priors.from_quartiles(0.7, 0.75, 0.8, "beta")
above = float(1 - mk.priors.pool([first, second]).distribution.cdf(0.7))
check("9.3", above)

# %% [markdown]
# ### Exercise 9.4 (medium)
#
# Today's posterior is tomorrow's prior. After the census check (1.9, with a standard error of
# 0.1), a second, independent study suggests 1.3, with a standard error of 0.15. Start from
# `colleague`, and `update` with both. What is the median of the factor now?

# %% tags=["exercise"]
median = ...
check("9.4", median)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
after_census = update(colleague, factor=1.9, se=0.1)
after_both = update(after_census, factor=1.3, se=0.15)
median = after_both.interval()["median"]
check("9.4", median)

# %% [markdown] tags=["example:expert_answers"]
# ### Exercise 9.5 (hard)
#
# How much does the panel depend on one person? In round 1, find the expert with the highest
# median. That round's priors are in `experts.loc[1]`. Leave that expert out with `.drop`, and pool
# the rest. What is the upper end of the new mixture's 95% interval? Compare it with
# `panels[1].interval()`.

# %% tags=["exercise", "example:expert_answers"]
upper = ...
check("9.5", upper)

# %% jupyter={"source_hidden": true} tags=["solution", "example:expert_answers"]
# A solution
highest = answers.loc[1, "median"].idxmax()
the_rest = experts.loc[1].drop(highest)
upper = mk.priors.pool(the_rest).interval()["upper"]
check("9.5", upper)

# %% [markdown]
# ### Exercise 9.6 (written)
#
# The head of the survey says: "Our count is right to within 2%, so use that as the prior." A
# census check suggests a factor of 1.3, with a standard error of 0.1 on the log scale. Write a
# short note. What would this prior do to the result, what would you ask her, and what would you
# publish?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# "Within 2%" is a precision of nearly 10,000, against the check's 100. The posterior would stay at
# a factor of about 1.00, with a narrow interval, although the check is over two and a half
# standard errors away. We would be publishing her opinion, and it would look like a finding.
#
# I would ask what the 2% refers to. She may be thinking of sampling error, whereas the factor is
# about people whom the survey never meets. I would ask what evidence it rests on, and whether she
# would really give only 1 chance in 40 to an undercount of more than 2%. I would also ask other
# experts separately, and pool them.
#
# I would publish the prior with its reasons, say that it conflicts with the check, and show the
# result under a wider prior as well.
#
# </details>

# %% [markdown]
# [Chapter 10](10_bayesian_loglinear.ipynb) puts priors into a whole model.
