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
# # Rogers–Castro schedules
#
# The 2009 passenger survey found fewer British citizens coming home at ages 30–34 than at 40–44,
# and twice as many at 65–69 as at 60–64. Real populations do not zigzag like that. What would the
# profile look like without the sampling noise, and how sure can you be?
#
# After this chapter you can:
#
# - read a model migration schedule, and say what each parameter does;
# - fit one to counts, shares or rates, by single years or age groups;
# - choose among the families, and put intervals on the result;
# - recognise a fit that should not be used.
#
# It builds on [chapter 1](01_counting.ipynb). The method is that of Rogers and Castro (1981), as
# Raymer, Abel, Disney and Wiśniowski (2011, section 4.2) apply it.

# %%
import numpy as np
import pandas as pd
from scipy.optimize import curve_fit

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()


# %% [markdown]
# ## The idea
#
# Migration follows the course of life. Infants move a good deal, because their parents are young.
# Teenagers at school move least. Then comes a steep rise, as people leave to study, work or marry,
# and a long decline as they settle. A **model schedule** is a formula with that shape. Fitting it
# replaces many noisy figures by a few parameters.
#
# The standard form has seven. Migration at age $x$ is a constant, plus a childhood curve, plus a
# labour peak:
#
# $$
# m(x) = a_0 + a_1 e^{-\alpha_1 x} + a_2 \exp\left(-\alpha_2 (x - \mu_2) - e^{-\lambda_2 (x - \mu_2)}\right)
# $$
#
# | Symbol | In code | Meaning | Standard value |
# |---|---|---|---|
# | $a_0$ | `a0` | The level common to all ages | 0.003 |
# | $a_1$ | `a1` | Height of the childhood curve | 0.02 |
# | $\alpha_1$ | `alpha1` | How fast it falls | 0.1 |
# | $a_2$ | `a2` | Height of the labour peak | 0.06 |
# | $\alpha_2$ | `alpha2` | How fast the peak falls | 0.1 |
# | $\mu_2$ | `mu2` | Where the peak sits | 20 |
# | $\lambda_2$ | `lambda2` | How fast the peak rises | 0.4 |
#
# In NumPy that is three lines, and migkit's `curve` gives the same numbers.


# %%
def schedule(x, a0, a1, alpha1, a2, alpha2, mu2, lambda2):
    childhood = a1 * np.exp(-alpha1 * x)
    labour = a2 * np.exp(-alpha2 * (x - mu2) - np.exp(-lambda2 * (x - mu2)))
    return a0 + childhood + labour


standard = {"a0": 0.003, "a1": 0.02, "alpha1": 0.1}
standard |= {"a2": 0.06, "alpha2": 0.1, "mu2": 20, "lambda2": 0.4}
print("NumPy: ", schedule(np.array([0, 20, 60]), **standard))
print("migkit:", mk.schedules.curve([0, 20, 60], **standard).to_numpy())

# %% [markdown]
# ## Try it: what each parameter does
#
# Move one slider at a time. Can you make the peak later without touching `mu2`?

# %%
mk.widgets.schedule_sliders()

# %% [markdown]
# Lowering `alpha2` does it, because **$\mu_2$ is not the peak age**. The labour curve is highest
# at
#
# $$
# x^* = \mu_2 + \frac{\ln(\lambda_2 / \alpha_2)}{\lambda_2},
# $$
#
# which is 23.5 for the standard schedule.
#
# ## One fit by hand

# %% [markdown] tags=["example:ips_2009"]
# We take the real 2009 survey table, and the immigrants from countries of medium development
# (MDC).

# %% [markdown]
# Like the paper, we turn counts into shares that add to 1 and place each age group at its first
# age. **Least squares** then finds the parameters that make the sum of squared differences
# smallest.

# %%
ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
sizes = ips.groupby("citizenship").sum()


def as_in_paper(counts):
    first_ages = counts.index.str.extract(r"(\d+)", expand=False).astype(int)
    return (counts / counts.sum()).set_axis(first_ages)


(largest,) = pick(["MDC"], sizes)
shares = as_in_paper(ips[largest])
guess = [0.001, 0.02, 0.1, 0.6, 0.1, 18, 0.3]
by_hand, _ = curve_fit(schedule, shares.index, shares, guess, bounds=(0, np.inf), maxfev=10**5)
print(", ".join(f"{name}={value:.4f}" for name, value in zip(standard, by_hand, strict=True)))

# %% [markdown]
# That needed a good guess. From a poor one the search can stop at a worse curve without complaint.
# migkit needs no guess: it tries hundreds of shapes and refines the best. With
# `ages="points"` it takes 0, 5, 10 as exact ages, as we just did, and not as the starts of groups.

# %%
mk.schedules.fit(shares, ages="points", warn=False)

# %% [markdown]
# Compare the parameters with ours. **R²** is the share of the variation across ages that the curve
# accounts for. A caution that `a0` is at its bound says that the best constant would have been
# negative, and was held at zero; that is usual for counts, which dwindle in old age. Cautions also
# come as warnings, which `warn=False` turns off because we are reading them here.
#
# ## Every large group
#
# Now each group with at least a fiftieth of the migrants, and the total.

# %%
profiles = {group: ips[group] for group in sizes.index[sizes >= sizes.sum() / 50]}
profiles["Total"] = ips.groupby("age").sum()
fits = {
    name: mk.schedules.fit(as_in_paper(n), ages="points", warn=False)
    for name, n in profiles.items()
}

results = pd.DataFrame({name: fit.params for name, fit in fits.items()}).T
results["R²"] = [fit.r_squared for fit in fits.values()]
mk.charts.table(results, "Seven-parameter schedules", 4, source=ips)

# %% [markdown] tags=["example:ips_2009"]
# The paper's own curves can be recovered from its Table 7, so we can compare how closely each
# follows the survey.

# %% tags=["example:ips_2009"]
table_7 = mk.datasets.load("ips_2009_smoothed_components").set_index(["citizenship", "age"])
theirs = (table_7["age_effect"] * table_7["interaction"]).unstack("citizenship")
theirs["Total"] = table_7["age_effect"].groupby("age").first()


def r_squared(observed, fitted):
    return 1 - ((observed - fitted) ** 2).sum() / ((observed - observed.mean()) ** 2).sum()


paper = {name: r_squared(n / n.sum(), theirs[name]) for name, n in profiles.items()}
both = pd.DataFrame({"Ours": results["R²"], "The paper's": paper}).T
mk.charts.table(both, "R² of the schedules for 2009", 4, source=[ips, table_7])

# %% [markdown] tags=["example:ips_2009"]
# Ours is closer in every row. The gap is small for most groups, and clear for MDC and the total.
# LDC and UK fit least well, because their data are the roughest.

# %% [markdown]
# The paper's Table 3 lists parameters for two groups in earlier years, and has a lesson of its
# own.

# %%
table_3 = mk.datasets.load("ips_schedule_parameters").set_index(["group", "year"])
ldc = table_3.loc["LDC", list(standard)]
peaks = ldc.apply(lambda row: mk.schedules.measures(**row)["peak_age"], axis=1)
mk.charts.table(
    ldc[["alpha2", "mu2", "lambda2"]].assign(peak_age=peaks), "The paper's schedules for LDC", 2
)

# %% [markdown]
# $\mu_2$ ranges over fourteen years, and the peak age over less than half of that. The parameters
# make up for one another, so compare curves and the measures derived from them, not single
# parameters.
#
# ### Age groups are not points
#
# Placing "20–24" at age 20 shifts the whole curve two years to the left. That does no harm if you
# only want the same groups back, but it spoils peak ages and single years. Give migkit the labels
# instead, and it averages the curve over each group. It also takes counts as they are.

# %%
grouped = mk.schedules.fit(ips[largest], warn=False)
print(f"Peak age with groups at their first age: {fits[largest].measures()['peak_age']:.1f}")
print(f"Peak age with groups as groups:          {grouped.measures()['peak_age']:.1f}")

# %% [markdown]
# A count depends on its group's width, so migkit must know where an open group ends. It takes 85+
# to end at 89. It does the same for 65+, but warns you to set `last_age`. The curve keeps the
# profile's units, so for five-year groups, divide its height by 5 to get a single year's count.
#
# ### How sure is the curve?
#
# `intervals` simulates many profiles from the fitted curve, with as much noise as the residuals
# suggest, and refits each. This is a **bootstrap**.

# %% [markdown] tags=["example:ips_2009"]
# Here are the returning British citizens with whom we began.

# %%
(group,) = pick(["UK"], sizes)
fit = mk.schedules.fit(ips[group], warn=False)
mk.charts.lines(
    {"Survey": ips[group], "Schedule, with 95% interval": fit.intervals(seed=1)},
    f"Immigration of {group} citizens by age",
    "Immigrants",
    dots=["Survey"],
)

# %% [markdown]
# The zigzags are gone. The band is for the smooth curve, so single dots may well lie outside it.
# The same refits give intervals for the parameters and for derived measures.

# %%
shown = ["mu2", "lambda2", "peak_age", "mean_age"]
both = pd.concat([fit.intervals("params", seed=1), fit.intervals("measures", seed=1)])
mk.charts.table(both.loc[shown], f"{group} citizens: 95% intervals", 2)

# %% [markdown] tags=["example:ips_2009"]
# The mean age is known to within a few years. The peak is broad and the data rough, so its age is
# vague. The parameters are hardly known at all: $\lambda_2$ spans the whole range that the search
# allows, and when it is tiny, $\mu_2$ must be huge to keep the peak in place.

# %% [markdown]
# If you know the effective number of interviews behind the profile, pass it as `sample_size`; that
# is firmer than estimating the noise from so few residuals.
#
# ## More peaks: the other families
#
# Some flows have features that seven parameters cannot follow. Each extra part is added to $m(x)$.
#
# | Family | Adds | Formula of the extra part | Typical of |
# |---|---|---|---|
# | 9 | A rise in late life | $a_4 e^{\lambda_4 x}$ | Moves into care |
# | 11 | A retirement peak | Like the labour peak, with $a_3, \alpha_3, \mu_3, \lambda_3$ | Moves to the coast or the sun |
# | 13 | Both | | |
# | Any, + 4 | A student peak | Like the labour peak, with $a_5, \alpha_5, \mu_5, \lambda_5$ | Moves to university |

# %%
mk.widgets.schedule_sliders(every_part=True)

# %% [markdown]
# ### Counts with exposure
#
# So far we have fitted numbers of migrants. If you also know the population that could have moved,
# the **exposure** $E_x$, you can fit *rates*. The count at each age is then taken as Poisson with
# mean $E_x\, m(x)$, so ages with few people get little say.
#
# Here is a simulated register with a student peak and a retirement peak built in.

# %%
ages = pd.RangeIndex(91, name="age")
retirement = {"a3": 0.015, "alpha3": 0.26, "mu3": 64, "lambda3": 0.3}
student = {"a5": 0.08, "alpha5": 1.0, "mu5": 18, "lambda5": 2.0}
true_rates = mk.schedules.curve(ages, **standard, **retirement, **student)

population = pd.Series(40_000 * np.exp(-((ages / 80) ** 6)), ages)
moves = pd.Series(np.random.default_rng(3).poisson(population * true_rates), ages)
moves.attrs["sources"] = ("Simulated data: Poisson counts from a known schedule",)

# %% [markdown]
# More parameters always fit at least as well, so R² cannot choose a family. `compare` uses the
# **Bayesian information criterion** (BIC), which charges for each parameter. It is shown as the
# distance behind the best, and a gap above about 6 is strong evidence. `problems` counts each
# fit's cautions.

# %%
ranking = mk.schedules.compare(moves, exposure=population)
mk.charts.table(ranking, "Eight families, best first", {"r_squared": 4, "bic": 1})

# %%
say(
    f"The winner has {ranking.loc[0, 'parameters']} parameters "
    f"{'and a' if ranking.loc[0, 'student_peak'] else 'and no'} student peak. The data were made "
    "from 11 and a student peak."
)

# %%
rich = mk.schedules.fit(moves, 11, exposure=population, student_peak=True)
plain = mk.schedules.fit(moves, 7, exposure=population, warn=False)
mk.charts.lines(
    {"Observed": rich.observed, "11 and a student peak": rich.fitted, "7 parameters": plain.fitted},
    "Migration rates by single year of age",
    "Moves per person per year",
    dots=["Observed"],
)

# %% [markdown]
# Seven parameters blur the student peak and miss retirement altogether. Because this is a
# simulation, we can check the richer fit's measures against the truth.

# %%
derived = rich.intervals("measures", seed=1)
derived["truth"] = mk.schedules.measures(**standard, **retirement, **student)
mk.charts.table(derived, "Measures of the fitted schedule, with 95% intervals", 2)

# %% [markdown]
# - `peak_age` is where the whole curve is highest, and `low_age` is the dip before it. Each peak's
#   own age follows.
# - `gross_migraproduction` is the sum of the rates: the moves a person would make by age 90. After a
#   fit to counts or shares it is simply their sum.
# - `child_dependency`, $a_1/a_2$, is high where families move and low where single adults do.
# - `labour_asymmetry`, $\lambda_2/\alpha_2$, says how much faster the peak rises than it falls.
#
# ## When a schedule fails
#
# A schedule smooths a pattern that is there. It cannot find one in a handful of interviews, which
# is all that a survey may have for its smallest group.

# %%
(smallest,) = pick(["EFTA"], -sizes[sizes > 0])
sparse = mk.schedules.fit(ips[smallest], warn=False)
sparse

# %%
mk.charts.lines(
    {"Survey": ips[smallest], "Schedule": sparse.fitted},
    f"Immigration of {smallest} citizens by age",
    "Immigrants",
    dots=["Survey"],
)

# %% [markdown] tags=["example:ips_2009"]
# The search converged, and the answer is still worthless: one or two interviews decide where the
# peak falls. `sparse.usable` is `False`. For a group like this, borrow a profile, as [chapter
# 5](05_repair.ipynb) does. A low R² on *large* counts means something else, usually a second peak,
# and the remedy is another family.

# %% [markdown]
# ### Where we depart from the paper
#
# - It fits with starting values chosen by eye. We search for the best fit, within wide bounds that
#   the manual lists.
# - Its Table 3 prints $\alpha_2$ as $\alpha_{12}$.
# - It gives only the seven-parameter form. The larger families, the student peak and the measures
#   are a **reconstruction** of the usual ones. Fitting groups as groups, exposure and intervals
#   are our additions.
#
# ## Exercises
#
# ### Exercise 3.1
#
# A schedule has $\mu_2 = 19$, $\alpha_2 = 0.12$ and $\lambda_2 = 0.3$. At what age is its labour
# curve highest?

# %% tags=["exercise"]
peak = ...
check("3.1", peak)

# %% jupyter={"source_hidden": true} tags=["solution"]
peak = 19 + np.log(0.3 / 0.12) / 0.3
check("3.1", peak)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 3.2
#
# Smooth the 2009 counts of LDC citizens with a seven-parameter schedule, treating age groups as
# groups. Then rescale the result to add to the survey's LDC total. The answer is a Series by age.

# %% tags=["exercise", "example:ips_2009"]
smooth_ldc = ...
check("3.2", smooth_ldc)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
fitted = mk.schedules.fit(ips["LDC"], warn=False).fitted
smooth_ldc = fitted * ips["LDC"].sum() / fitted.sum()
check("3.2", smooth_ldc)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 3.3
#
# Eurostat also asks for single years of age. Split the survey's count of EU27 immigrants aged
# 15–19 among its five years, in proportion to a fitted schedule. How many were aged 19? A fit's
# `curve` method evaluates it at any ages.

# %% tags=["exercise", "example:ips_2009"]
aged_19 = ...
check("3.3", aged_19)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
single_years = mk.schedules.fit(ips["EU27"], warn=False).curve(range(15, 20))
aged_19 = ips["EU27", "15-19"] * single_years[19] / single_years.sum()
check("3.3", aged_19)

# %% [markdown]
# A schedule smooths one profile at a time. [Chapter 4](04_loglinear.ipynb) smooths a whole table
# at once.
