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
# It needs only [chapter 1](01_counting.ipynb), and [chapter 6](06_offsets.ipynb) for the last
# section. The sources are Disney (2015, chapter 6) and Raymer, Forster, Smith, Bijak and
# Wiśniowski (2011, section 5).

# %%
import numpy as np
import pandas as pd
from scipy import stats

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## The idea: Bayes' rule
#
# Let $\theta$ be something unknown, and $n$ the data. The **prior** $p(\theta)$ says how plausible
# each value was before we saw the data. The **likelihood** $p(n \mid \theta)$ says how probable
# the data would be under each value. The **posterior** is their product, scaled to add to 1:
#
# $$
# p(\theta \mid n) \propto p(\theta) \times p(n \mid \theta) .
# $$
#
# Our unknowns are mostly *factors*, such as "true flow = 1.4 × survey". We work with $\theta =
# \log(\text{factor})$, so that doubling and halving are equal and opposite steps.
#
# A normal prior has a mean and a spread. This literature gives the spread as the **precision**,
# $\tau = 1/\sigma^2$, where $\sigma$ is the standard deviation. *High precision means sure.*
#
# ## One number by hand
#
# Take the colleague's view as a factor with median 1.4 and precision 34. Then a one-off check
# against a census suggests 1.9, with a standard error of 0.1 on the log scale. We apply the rule
# on a grid.

# %%
theta = np.linspace(-0.3, 1.1, 281)
prior = stats.norm.pdf(theta, np.log(1.4), 34**-0.5)
likelihood = stats.norm.pdf(np.log(1.9), theta, 0.1)
posterior = prior * likelihood / (prior * likelihood).sum()
print(f"Posterior median of the factor: {np.exp(theta @ posterior):.3f}")


# %% [markdown]
# When both curves are normal there is a shortcut, and it is why precision is the handy measure.
# *Precisions add, and the posterior mean is the average of the two means, weighted by precision.*


# %%
def update(prior, factor, se):
    precision = prior.precision + se**-2
    mean = (prior.precision * prior.mean + se**-2 * np.log(factor)) / precision
    return mk.priors.Normal(mean=mean, precision=precision)


colleague = mk.priors.Normal(mean=np.log(1.4), precision=34)
update(colleague, factor=1.9, se=0.1)

# %% [markdown]
# The two agree. migkit makes you write `precision=` or `sd=`, because software differs on which a
# bare number means, and it always prints what the prior implies for the factor itself.
#
# ## Try it: a tug of war
#
# The check has a precision of 100. Find the prior precision that puts the posterior halfway.

# %%
factors = np.linspace(0.8, 2.8, 201)


def tug(precision):
    prior = colleague.adjusted(precision=precision)
    evidence = mk.priors.Normal(mean=np.log(1.9), sd=0.1)
    curves = {"Prior": prior, "Evidence": evidence, "Posterior": update(prior, 1.9, 0.1)}
    note = f"The posterior median is {curves['Posterior'].interval()['median']:.2f}."
    return {
        name: each.density(factors).rename_axis("factor") for name, each in curves.items()
    }, note


mk.widgets.Explorer(
    tug,
    {"precision": mk.widgets.Control("Prior precision", [3, 10, 34, 100, 300, 1_000], start=34)},
    title="Prior, evidence and posterior for an undercount factor",
    unit="Density",
    dashed=["Prior"],
    source="Made-up example",
)

# %% [markdown]
# ## Asking for a prior
#
# **Elicitation** is the work of turning a judgement into a distribution. Disney, citing Garthwaite
# and others, takes it in four stages.
#
# 1. **Set up.** Say exactly which quantity is meant, and on what scale.
# 2. **Ask** for a few summaries of the belief. Never ask for a variance, which people judge badly.
# 3. **Fit** a distribution to those summaries.
# 4. **Assess** it. Show the expert what it implies, and later test whether the results depend on
#    it.
#
# Aim to catch the main thrust of a belief, since no true prior exists to be measured. And beware of
# wanting a narrow answer, which tempts everyone to overstate how sure they are.
#
# ### The quantile method
#
# Nobody thinks in precisions. So ask two questions instead. *What is your middle value?* That is
# the median, $m$. *What value is so extreme that there is only a 1 in 40 chance of going beyond
# it?* Call that $q$. A normal distribution puts it 1.96 standard deviations out, so
#
# $$
# \sigma = \frac{\lvert \log q - \log m \rvert}{1.96}, \qquad \tau = \frac{1}{\sigma^2} .
# $$
#
# "I'd add 40%, though it could be nothing" is $m = 1.4$ and $q = 1$.

# %%
print(f"By hand: precision {(1.96 / np.log(1.4 / 1)) ** 2:.1f}")
mk.priors.from_quantile(median=1.4, quantile=1)

# %% [markdown]
# Read the last line back to the expert. They named only the low end, and the prior also says that
# a factor of 1.96 is as likely as 1. If they object, elicit again.
#
# This is how Disney made his normal priors. Here are his judgements, and the precisions that he
# prints.

# %%
judgements = {
    "Survey definition": (1, 1.035, 3246),
    "Survey bias": (1, 1.05, 1613),
    "Survey coverage, EU students": (1.2, 1, 115),
    "Survey coverage, other EU": (1.4, 1, 34),
    "National Insurance coverage": (1.1, 0.8, 38),
}
normals = pd.DataFrame(judgements, ["median", "quantile", "thesis"]).T
normals["ours"] = [mk.priors.from_quantile(m, q).precision for m, q, _ in judgements.values()]
thesis = "Published data: Disney (2015), section 6.4 and Table 6.2"
mk.charts.table(normals, "Precisions", {"median": 1, "quantile": 3, "ours": 1}, source=thesis)

# %% [markdown]
# Wherever he can, he ties a judgement to evidence that a reader could dispute.
#
# | Factor | Median | What it rests on |
# |---|---|---|
# | Survey coverage, other EU | 1.4 | ONS put the survey's undercount at 40,000 a year, about 40% of that flow |
# | HESA coverage | 1.47 | 106,000 visa applicants in 2010, for colleges and schools outside its records |
# | HESA definition | 1.1 | Between 88% and 91% of students go on to a second year |
# | National Insurance definition, EU | 1.19 | European experts' view of how many more a six-month rule counts |
# | National Insurance coverage | 1.1 | Judgement alone. Remember this one: it matters most in chapter 12 |

# %% [markdown]
# ### When the direction is certain
#
# National Insurance numbers go to short-term workers too, so that source surely *over*counts on
# definition. The log of the factor must be positive, which calls for a **gamma** prior. It has a
# **shape** $r$ and a **rate** $\alpha$, with mean $r/\alpha$ and variance $r/\alpha^2$. Some
# software takes the **scale**, $1/\alpha$, so here too you must name the one you mean.
#
# Disney gives the gamma the mean and variance of the normal: $r = (\log m)^2\, \tau$ and $\alpha =
# (\log m)\, \tau$. But a gamma is skewed, so that misses the stated values. `exact=True` solves
# for the gamma that hits both.

# %%
stated = {
    "National Insurance": (1.05, 1),
    "National Insurance, EU": (1.19, 1.1),
    "HESA": (1.1, 1.15),
}
gammas = {
    (name, "moments"): mk.priors.from_quantile(*pair, "gamma") for name, pair in stated.items()
}
for name in list(stated)[1:]:
    gammas[name, "exact"] = mk.priors.from_quantile(*stated[name], "gamma", exact=True)

rows = {
    key: {"shape": g.shape, "rate": g.rate, **g.interval()} for key, g in sorted(gammas.items())
}
mk.charts.table(pd.DataFrame(rows).T, "Gamma priors for overcount, as factors", 3, source=thesis)

# %% [markdown]
# The thesis prints shapes and rates of (18, 185), (3.84, 79) and (19, 108), which are the rows by
# moments. The misses are small. The National Insurance judgement outside the EU has no exact match,
# since it gives a 1 in 40 chance to a factor below 1, and a gamma allows none.
#
# ## Quartiles and chips
#
# People judge the middle of a distribution better than its tails. **Quartiles** ask for three
# values that cut their belief into four equally likely parts. A **beta** prior suits a share
# between 0 and 1, and a **log-normal** suits a positive amount. A log-normal factor is the same
# thing as a normal log factor, so the models of the next chapters accept either.

# %%
print(mk.priors.from_quartiles(0.38, 0.52, 0.68, "beta"))
print(mk.priors.from_quartiles(20_000, 30_000, 45_000, "lognormal"))

# %% [markdown]
# Others prefer to draw. In the **roulette** method the expert spreads chips over bins, as if
# betting on where the truth lies.

# %%
edges, chips = np.linspace(0, 1, 11), np.array([0, 0, 1, 2, 5, 6, 4, 2, 0, 0])
from_chips = mk.priors.from_chips(edges, chips, "beta")

shares = np.linspace(0, 1, 101)
heights = pd.Series(chips / chips.sum() / 0.1, (edges[1:] + edges[:-1]) / 2)
mk.charts.lines(
    {
        "Chips": heights.rename_axis("share recorded"),
        "Fitted beta": from_chips.density(shares).rename_axis("share recorded"),
    },
    "Twenty chips and the prior fitted to them",
    "Density",
    dots=["Chips"],
    source="Made-up example",
)

# %% [markdown]
# ## Several experts
#
# In a **Delphi survey** experts answer alone, see each other's answers without names, and then
# answer again. The team behind the European model IMEM ran one, and averaged the experts'
# densities into a **mixture**.

# %% [markdown] tags=["example:expert_answers"]
# The individual answers were not printed, so these are **simulated**. The question is what share
# of emigration a register records.

# %%
answers = mk.datasets.load("expert_answers").set_index(["round", "expert"]).sort_index()
experts = answers.apply(lambda quartiles: mk.priors.from_quartiles(*quartiles, "beta"), axis=1)
panels = {number: mk.priors.pool(own) for number, own in experts.groupby("round")}


def by_round(priors):
    curves = {f"Round {number}": prior.density(shares) for number, prior in priors.items()}
    return pd.concat(curves, names=["round", "share recorded"])


curves = {name: by_round(own.droplevel("expert")) for name, own in experts.groupby("expert")}
widths = [np.ptp(panel.quantiles().to_numpy()) for panel in panels.values()]
mk.charts.lines(
    curves | {"Pooled": by_round(panels)},
    "The experts and their mixture",
    "Density",
    dashed=["Pooled"],
    panels="round",
    source=answers,
)

# %%
say(
    f"The distance between the mixture's quartiles is {widths[0]:.2f} in the first round and "
    f"{widths[-1]:.2f} in the last. A typical expert's own is "
    f"{(answers['upper'] - answers['lower']).median():.2f}. A mixture keeps their disagreement."
)

# %% [markdown]
# ## Priors from other data
#
# A prior need not come from a person. The offset model of chapter 6 has an effect for each
# citizenship. One is fixed at zero as the reference (a **corner constraint**), and each of the
# others says how much the administrative count must be scaled, relative to that one. A census
# offers a second opinion on that:
#
# $$
# \text{prior mean of } \lambda_i = \log \frac{c_i}{m_i} - \log \frac{c_\text{ref}}{m_\text{ref}} .
# $$
#
# This is simply chapter 6's equation, solved for $\lambda_i$ with the census in the survey's place.
# Here $c_i$ is the census count and $m_i$ the offset's total. Patient registrations ("Flag 4") do
# the same for the year effects.

# %% tags=["needs:uk_census", "needs:uk_flag4"]
others = mk.datasets.load("uk_sources").query("stream == 'other' and admin > 0")
census = mk.datasets.load("uk_census").set_index("citizenship")["count"]
flag4 = mk.datasets.load("uk_flag4").set_index("year")["count"]

sizes, years = (others.groupby(name)["admin"].sum() for name in ["citizenship", "year"])
reference, *shown = pick(["All other", "Australia", "India", "Poland"], sizes)
by_country = mk.priors.corner_means(census[sizes.index], sizes, reference)
by_year = mk.priors.corner_means(flag4[years.index], years, years.index[-1])
means = pd.concat([by_country[shown], by_year.iloc[::5]])
table = pd.DataFrame({"prior mean": means, "as a factor": np.exp(means)}).rename(index=str)
mk.charts.table(table, "Some prior means for non-students", 2, source=[census, others])

# %% [markdown]
# ## When elicitation fails

# %% [markdown] tags=["example:uk"]
# Look at Poland in that table. The census was taken before Poland joined the EU, so it says that
# National Insurance overcounts Poles enormously. The arithmetic is right and the prior is absurd.
# The thesis has the same figure, −3.52, and loosens that prior in its later trials.

# %% [markdown]
# Experts can fail by being too sure. Take one who is confident and wrong, and give them good
# evidence.

# %%
confident = mk.priors.from_quantile(median=1.0, quantile=1.035)
update(confident, factor=1.9, se=0.1)

# %% [markdown]
# The posterior is narrow, and lies where the evidence says that it cannot be. Bayes' rule raises
# no alarm when prior and data conflict. You have to look, as [chapter 12](12_sensitivity.ipynb)
# does.
#
# ### Where we depart from the sources
#
# - The thesis calls the gamma's rate its "scale". Its numbers are rates.
# - Its text gives 1.5 as the quantile for non-student survey coverage, and 1.2 for HESA's
#   definition. Its Table 6.2 follows from 1.05 and 1.15, which we use.
# - Its equation 6.6 is unclear on which offset count to use; its text says the reference year's. We
#   take the total over all years.
# - Exact gamma matching, and fitting to quartiles and chips by least squares, are standard methods
#   in our **reconstruction**.
#
# ## Exercises
#
# ### Exercise 9.1
#
# An expert's median for a factor is 1.25, with a 1 in 40 chance that it is above 1.5. What is the
# precision of the normal prior for its log?

# %% tags=["exercise"]
precision = ...
check("9.1", precision)

# %% jupyter={"source_hidden": true} tags=["solution"]
precision = mk.priors.from_quantile(1.25, 1.5).precision
check("9.1", precision)

# %% [markdown]
# ### Exercise 9.2
#
# A paper gives the prior for a log factor as N(0.18, 115), meaning mean and precision. What is the
# upper end of the 95% interval for the factor itself?

# %% tags=["exercise"]
upper = ...
check("9.2", upper)

# %% jupyter={"source_hidden": true} tags=["solution"]
upper = mk.priors.Normal(mean=0.18, precision=115).interval()["upper"]
check("9.2", upper)

# %% [markdown]
# ### Exercise 9.3
#
# Two experts give quartiles for a share: (0.3, 0.4, 0.5) and (0.7, 0.75, 0.8). Fit a beta to each
# and pool them equally. What probability does the panel give to a share above 0.7? A prior's
# `.distribution.cdf(x)` is the probability of being below `x`. (For a prior on the log of a
# factor, `x` would be a log too.)

# %% tags=["exercise"]
above = ...
check("9.3", above)

# %% jupyter={"source_hidden": true} tags=["solution"]
two = [mk.priors.from_quartiles(*each, "beta") for each in [(0.3, 0.4, 0.5), (0.7, 0.75, 0.8)]]
above = float(1 - mk.priors.pool(two).distribution.cdf(0.7))
check("9.3", above)

# %% [markdown]
# [Chapter 10](10_bayesian_loglinear.ipynb) puts priors into a whole model.
