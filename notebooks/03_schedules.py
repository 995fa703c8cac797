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
# The folded code loads `ips`, a survey's counts of immigrants. It is a Series labelled by
# citizenship group and age, so a group's name in square brackets picks that group's counts by
# age. The code also chooses the groups that we use as examples. `large`, `ragged` and `tiny` each
# name one group, and `big_groups` lists all those with at least a fiftieth of the migrants.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ips = mk.datasets.load("ips_2009").set_index(["citizenship", "age"])["count"]
sizes = ips.groupby("citizenship").sum()
(large,) = pick(["MDC"], sizes)
(ragged,) = pick(["UK"], sizes)
(tiny,) = pick(["EFTA"], -sizes[sizes > 0])
big_groups = list(sizes.index[sizes >= sizes.sum() / 50])

# %% [markdown]
# ## The idea
#
# Migration follows the course of life. Infants move a good deal, because their parents are
# young. Teenagers at school move much less. Then comes a steep rise, as people leave to study,
# work or marry, and a long decline as they settle. An **age profile**, which is the number of
# migrants at each age, has much this shape in most places and times.
#
# A **model schedule** is a formula with that shape. It has a few adjustable numbers, its
# **parameters**, which set such things as the height and the position of the peak. To *fit* it is
# to choose the parameters that bring it closest to the data. The curve can follow the broad shape
# of a survey's profile, but it cannot zigzag, so the noise is left behind.
#
# The standard schedule is the sum of three simple parts.

# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-parts"]
every_age = pd.RangeIndex(91, name="age")
mk.charts.lines(
    {
        "Whole schedule": mk.schedules.curve(every_age, a0=0.003, a1=0.02, a2=0.06),
        "Constant": mk.schedules.curve(every_age, a0=0.003, a1=0, a2=0),
        "Childhood curve": mk.schedules.curve(every_age, a0=0, a1=0.02, a2=0),
        "Labour peak": mk.schedules.curve(every_age, a0=0, a1=0, a2=0.06),
    },
    "The standard schedule and its three parts",
    "Moves per person per year",
    dashed=["Constant", "Childhood curve", "Labour peak"],
    source="The formula, with its standard parameters",
)

# %% [markdown]
# At any age in [the chart above](#figure-parts), the three dashed lines add up to the solid one.
# Here is the formula of each, with $x$ for age and $e \approx 2.718$. Writing $\exp(z)$ is
# another way of writing $e^z$. Take care to tell $a$ from the Greek letter $\alpha$ (alpha). The
# other Greek letters are $\mu$ (mu) and $\lambda$ (lambda).
#
# - The **constant**, $a_0$, is a little migration that happens at every age.
# - The **childhood curve**, $a_1 e^{-\alpha_1 x}$, starts at $a_1$ and loses the same fraction
#   with each year of age. With $\alpha_1 = 0.1$, it loses about a tenth a year.
# - The **labour peak** is named for the moves of young adults in search of work. It multiplies a
#   height, $a_2$, by two things. One is a decline like the childhood curve's,
#   $e^{-\alpha_2 (x - \mu_2)}$. The other acts as a switch, $\exp(-e^{-\lambda_2 (x - \mu_2)})$,
#   which is nearly 0 well before age $\mu_2$ and nearly 1 well after it. The switch makes the
#   steep rise, and the decline makes the long fall.
#
# Adding the three gives $m(x)$, migration at age $x$. The decline and the switch now share one
# $\exp$, because $\exp(u) \times \exp(v) = \exp(u + v)$:

# %% [markdown] tags=["equation-schedule"]
# $$
# m(x) = a_0 + a_1 e^{-\alpha_1 x} + a_2 \exp\left(-\alpha_2 (x - \mu_2) - e^{-\lambda_2 (x - \mu_2)}\right)
# $$

# %% [markdown]
# **The seven parameters**
#
# | Symbol | In code | Meaning | Standard value |
# |---|---|---|---|
# | $a_0$ | `a0` | The level common to all ages | 0.003 |
# | $a_1$ | `a1` | Height of the childhood curve | 0.02 |
# | $\alpha_1$ | `alpha1` | How fast it falls | 0.1 |
# | $a_2$ | `a2` | Sets the height of the labour peak, though the decline and the switch keep the curve well below it | 0.06 |
# | $\alpha_2$ | `alpha2` | How fast the peak falls | 0.1 |
# | $\mu_2$ | `mu2` | The age around which the switch turns on. Raising it moves the peak later | 20 |
# | $\lambda_2$ | `lambda2` | How fast the peak rises | 0.4 |
#
# The three heights are in the units of whatever you fit: numbers of migrants, shares of the
# total, or **rates**, which are moves per person per year. The standard values describe rates.
#
# In Python, [the formula](#equation-schedule) takes only a few lines.


# %%
def schedule(x, a0, a1, alpha1, a2, alpha2, mu2, lambda2):
    childhood = a1 * np.exp(-alpha1 * x)
    decline = np.exp(-alpha2 * (x - mu2))
    switch = np.exp(-np.exp(-lambda2 * (x - mu2)))
    return a0 + childhood + a2 * decline * switch


# %% [markdown]
# We keep the standard values in a dictionary, so that we need to type them only once.

# %%
standard = {
    "a0": 0.003,
    "a1": 0.02,
    "alpha1": 0.1,
    "a2": 0.06,
    "alpha2": 0.1,
    "mu2": 20,
    "lambda2": 0.4,
}

# %% [markdown]
# Writing `**standard` hands all seven to a function by name. We work out the schedule at a few
# ages, and compare it with migkit's `curve`. The 4 after the table's title asks for four decimal
# places.

# %%
some_ages = pd.Index([0, 15, 23, 60], name="age")

rates = pd.DataFrame(index=some_ages)
rates["by hand"] = schedule(some_ages, **standard)
rates["migkit"] = mk.schedules.curve(some_ages, **standard)
mk.charts.table(rates, "Moves per person per year", 4, source="The standard schedule")

# %% [markdown]
# The two agree. At age 0 the labour peak is still switched off, so the rate is just
# $a_0 + a_1 = 0.023$, or 23 moves a year for every 1,000 infants. It dips at 15, is highest in
# the early twenties, and by 60 is little more than the constant.
#
# ## Try it: what each parameter does
#
# Move one slider at a time, and put it back before you try the next. Can you make the peak later
# without touching `mu2`?

# %%
mk.widgets.schedule_sliders()

# %% [markdown]
# Lowering `alpha2` does it, because **$\mu_2$ is not the peak age**. It is the age around which
# the switch turns on. The standard curve goes on rising after that, until the decline outweighs
# what is left of the switch, and a slower decline takes longer to do so. The labour curve is
# highest at the age
#
# $$
# x^* = \mu_2 + \frac{\ln(\lambda_2 / \alpha_2)}{\lambda_2},
# $$
#
# where $\ln$ is the natural logarithm, `np.log`. For the standard schedule that is
# $20 + \ln(4)/0.4 = 23.5$. If $\lambda_2$ is smaller than $\alpha_2$, the logarithm is negative,
# and the peak comes before $\mu_2$.
#
# ## One fit by hand

# %% [markdown] tags=["example:ips_2009"]
# `ips` is the real table from the International Passenger Survey of 2009. We start with its
# largest group, the citizens of countries of medium development (MDC).

# %% [markdown]
# The survey gives age *groups*, such as 20–24, but the formula needs one number for $x$. Like the
# paper, we place each group at its first age, and turn the counts into shares that add to 1.


# %%
def as_in_paper(counts):
    shares = counts / counts.sum()
    first_ages = []
    for label in counts.index:
        first = label.split("-")[0].strip("+")  # "20" from "20-24", "85" from "85+"
        first_ages.append(int(first))  # add it to the list, as a number
    shares.index = pd.Index(first_ages, name="age")
    return shares


shares = as_in_paper(ips[large])

# %% [markdown]
# We need a measure of how close a curve is to these shares. At each age, the observed value less
# the curve's value is the **residual**. We square the residuals, so that gaps above and below
# both count, and add them up. The method of **least squares** chooses the parameters that make
# this sum smallest.
#
# No formula gives those parameters directly, so the computer searches for them. SciPy's
# `curve_fit` starts from a guess, and keeps adjusting it for as long as the sum falls. Our guess
# is near the standard values, but has a far higher labour peak, since one age group's share can
# be ten times the highest standard rate.

# %%
guess = [0.001, 0.02, 0.1, 0.6, 0.1, 18, 0.3]  # in the order a0, a1, ... lambda2
estimates, _ = curve_fit(  # it returns two things, and we need only the first
    schedule,
    xdata=shares.index,
    ydata=shares,
    p0=guess,
    bounds=(0, np.inf),  # no parameter may be negative
    maxfev=100_000,  # the most tries that it may make
)

# %% [markdown]
# Here are the curve that we guessed and the curve that it found. The star in `*guess` hands over
# the seven numbers in order.

# %%
curves = pd.DataFrame({"Survey": shares})
curves["Our guess"] = schedule(shares.index, *guess)
curves["Least squares"] = schedule(shares.index, *estimates)
mk.charts.lines(
    curves,
    title=f"A schedule fitted to {large} citizens",
    unit="Share of immigrants",
    dots=["Survey"],
    dashed=["Our guess"],
    source=ips,
)

# %% [markdown]
# The search has moved the curve from our guess towards the dots. It needed a good guess, though.
# From a poor one it can stop at a worse curve without complaint, as a walker in fog may stop in a
# hollow that is not the bottom of the valley.
#
# migkit needs no guess, because it tries hundreds of shapes and refines the best. With
# `ages="points"` it takes 0, 5 and 10 as exact ages, as we just did, and not as the starts of
# groups.

# %%
as_points = mk.schedules.fit(shares, ages="points")

both = pd.DataFrame({"by hand": estimates, "migkit": as_points.params})
mk.charts.table(both, f"Parameters for {large} citizens", 4, source=ips)

# %% [markdown] tags=["example:ips_2009"]
# The two searches have found the same parameters.

# %% [markdown]
# A fit can also describe itself. Always read this before you use one.

# %%
as_points

# %% [markdown]
# - **R²** is the share of the variation across ages that the curve accounts for. It is 1 if the
#   curve passes through every dot, and 0 if it does no better than a level line.
# - **Converged** means that the search ended because it could do no better, and not because it
#   ran out of tries.
# - A **bound** is a limit on a parameter. A caution that `a0` is at its bound says that the best
#   constant would have been negative, and was held at zero. That is usual for counts, which
#   dwindle in old age, and it does no harm, except that the curve may not add to quite the
#   data's total.
#
# A bound is only printed. Any other caution also comes as a warning, unless you pass `warn=False`.
#
# ## Every large group
#
# Now we fit each group with at least a fiftieth of the migrants, and the total.

# %%
profiles = ips.unstack("citizenship")[big_groups]  # one column for each group
profiles["Total"] = ips.groupby("age").sum()

results = {}
for name, counts in profiles.items():  # each column's name and its figures
    known = counts.dropna()  # leave out any age with no figure
    fit = mk.schedules.fit(as_in_paper(known), ages="points")
    row = fit.params.to_dict()  # the seven parameters, by name
    row["R²"] = fit.r_squared
    results[name] = row

results = pd.DataFrame(results).T
mk.charts.table(results, "Seven-parameter schedules", 4, source=ips)

# %% [markdown]
# Each row sums up a whole profile. Look first at R², and then at `alpha2`, which is low where
# migration goes on into middle age.

# %% [markdown] tags=["example:ips_2009"]
# UK citizens have much the lowest `alpha2`, since people come home at all ages. MDC has the
# highest: its immigrants are packed into their twenties. LDC and UK fit least well, because their
# data are the roughest.
#
# The paper fitted these same profiles. The folded code recovers its curves from its Table 7, and
# works out their R², so that we can see which follow the survey more closely.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:ips_2009"]
table_7 = mk.datasets.load("ips_2009_smoothed_components").set_index(["citizenship", "age"])
theirs = (table_7["age_effect"] * table_7["interaction"]).unstack("citizenship")
theirs["Total"] = table_7["age_effect"].groupby("age").first()


def r_squared(observed, fitted):
    return 1 - ((observed - fitted) ** 2).sum() / ((observed - observed.mean()) ** 2).sum()


paper = {}
for name, counts in profiles.items():
    paper[name] = r_squared(counts / counts.sum(), theirs[name])
closeness = pd.DataFrame({"Ours": results["R²"], "The paper's": paper})
mk.charts.table(closeness, "R² of the schedules for 2009", 4, source=[ips, table_7])

# %% [markdown] tags=["example:ips_2009"]
# Ours is closer in every row. The gap is small for EU27, HDC and UK, and clearer for LDC, MDC and
# the total.

# %% [markdown]
# ### Compare curves, not parameters
#
# The paper's Table 3 lists the parameters that it fitted for two groups in earlier years, and has
# a lesson of its own. We take those for countries of low development (LDC), and work out the age
# at which each whole curve is highest. `mk.schedules.measures` gives that, among other summaries
# of a curve.

# %%
table_3 = mk.datasets.load("ips_schedule_parameters").set_index(["group", "year"])
seven_names = list(standard)  # "a0", "a1" and so on
ldc = table_3.loc["LDC", seven_names]  # a row for each year

peaks = ldc[["alpha2", "mu2", "lambda2"]].copy()
for year, parameters in ldc.iterrows():  # each row's label and its figures
    peaks.loc[year, "peak_age"] = mk.schedules.measures(**parameters)["peak_age"]
mk.charts.table(peaks, "The paper's schedules for LDC", 2)

# %% [markdown]
# From `mu2` alone, you might think that these migrants were fourteen years younger in 2008 than
# in 2002. The peak age moved by less than five. The parameters make up for one another: a late
# switch with a fast decline gives much the same peak as an early switch with a slow one. So
# compare curves and the measures derived from them, and not single parameters.
#
# ### Age groups are not points
#
# People aged 20–24 are, on average, about 22 at their last birthday. So placing that group at age
# 20 shifts the whole curve two years to the left. That does no harm if you only want the same
# groups back, but it spoils peak ages and single years.
#
# Give migkit the labels instead, and it averages the curve over the ages in each group before
# comparing it with the data. It also takes counts as they are, so this is the simplest call as
# well as the best.

# %%
as_groups = mk.schedules.fit(ips[large])

peak_ages = {
    "Groups at their first age": as_points.measures()["peak_age"],
    "Groups as groups": as_groups.measures()["peak_age"],
}
peak_ages = pd.Series(peak_ages, name="peak age")
mk.charts.table(peak_ages, f"The peak for {large} citizens", 1, source=ips)

# %% [markdown]
# The second figure is the one to quote. Two details come with age groups:
#
# - A count depends on its group's width, so migkit must know where the last, open group ends. It
#   takes 85+ to end at 89. If your own last group were 65+, it would end that at 89 too, and
#   warn you that it had guessed. Give `last_age` to choose the end yourself.
# - The curve keeps the profile's units. If you fitted counts in five-year groups, divide the
#   curve's height by 5 to get a single year's count.
#
# ### How sure is the curve?
#
# Another sample would have given other dots, and so another curve. We cannot run the survey
# again, but we can imitate that with a **bootstrap**:
#
# 1. Take the fitted curve as if it were the truth.
# 2. Make a new profile from it by adding random noise, as much as the residuals suggest.
# 3. Fit a schedule to the new profile.
# 4. Repeat many times, and keep the middle 95% of the results at each age.
#
# A fit's `intervals` does all of that. Its `seed` fixes the random numbers, so that the result
# can be repeated.

# %% [markdown] tags=["example:ips_2009"]
# Here are the returning British citizens with whom we began.

# %%
fit = mk.schedules.fit(ips[ragged])
band = fit.intervals(seed=1)
mk.charts.lines(
    {"Survey": ips[ragged], "Schedule, with 95% interval": band},
    title=f"Immigration of {ragged} citizens by age",
    unit="Immigrants",
    dots=["Survey"],
)

# %% [markdown]
# The line has none of the dots' zigzags. The band shows where the smooth curve might lie. It is
# not meant to hold the survey's noisy figures, so single dots may well lie outside it.
#
# The same refits give intervals for the parameters and for the measures derived from them. We
# look at two of each.

# %%
of_parameters = fit.intervals("params", seed=1).loc[["mu2", "lambda2"]]
of_measures = fit.intervals("measures", seed=1).loc[["peak_age", "mean_age"]]

intervals = pd.concat([of_parameters, of_measures])  # one table under the other
mk.charts.table(intervals, f"{ragged} citizens: 95% intervals", 2)

# %% [markdown] tags=["example:ips_2009"]
# The mean age is known to within a few years. The peak is broad and the data rough, so its age is
# vague. The parameters are hardly known at all: $\lambda_2$ spans the whole range that the search
# allows, and when it is tiny, $\mu_2$ must be huge to keep the peak in place. Once again, the
# curve is much better known than its parameters.

# %% [markdown]
# A handful of residuals is a shaky guide to the noise. If you know how many interviews lie behind
# the profile, pass that as `sample_size`, which is firmer. Clustering and unequal weights make
# interviews worth less, so give the *effective* number: if they double the variance, 500 contacts
# count as 250. [Chapter 4](04_loglinear.ipynb) says more about it.
#
# ## More peaks: the other families
#
# Some flows have features that seven parameters cannot follow, such as a second peak at
# retirement. For those we add further parts to $m(x)$. Each version of the formula is a
# **family**, named by its number of parameters.
#
# **The larger families**
#
# | Family | Adds | Formula of the extra part | Typical of |
# |---|---|---|---|
# | 9 | A rise in late life | $a_4 e^{\lambda_4 x}$, with height $a_4$ and growth $\lambda_4$ | Moves into care |
# | 11 | A retirement peak | Like the labour peak, with $a_3, \alpha_3, \mu_3, \lambda_3$ | Moves to the coast or the sun |
# | 13 | Both | Both of those above | |
# | Any, with four more parameters | A student peak | Like the labour peak, with $a_5, \alpha_5, \mu_5, \lambda_5$ | Moves to university |
#
# These sliders have every part. The solid line leaves the standard one at the student peak near
# 18, at the retirement peak near 65, and in the rise after 80. Move `a3`, `a4` and `a5` in turn,
# to see which ages each one affects.

# %%
mk.widgets.schedule_sliders(every_part=True)

# %% [markdown]
# ### Counts with exposure
#
# So far we have fitted numbers of migrants. Few 85-year-olds move, but that is partly because
# there are few 85-year-olds. If you also know the population that could have moved, you can fit
# *rates*. That population at age $x$ is called the **exposure**, $E_x$, and the number of moves
# to expect is $E_x \times m(x)$. For example, 40,000 people with a rate of 0.02 make 800 moves.
#
# The actual count varies around that by chance. We take it to follow the **Poisson**
# distribution, the usual one for a count of independent events, whose standard deviation is the
# square root of its mean. So a count of 800 is good to about 4%, and a count of 25 only to 20%.
# The fit allows for that, and gives little say to the ages with few people.
#
# The folded code simulates a population register with a student peak and a retirement peak built
# in. It makes `population` and `moves`, both by single year of age, and `true_parameters`, from
# which the moves were drawn.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
retirement = {"a3": 0.015, "alpha3": 0.26, "mu3": 64, "lambda3": 0.3}
student = {"a5": 0.08, "alpha5": 1.0, "mu5": 18, "lambda5": 2.0}
true_parameters = standard | retirement | student
true_rates = mk.schedules.curve(every_age, **true_parameters)

population = pd.Series(40_000 * np.exp(-((every_age / 80) ** 6)), every_age)
moves = pd.Series(np.random.default_rng(3).poisson(population * true_rates), every_age)
moves.attrs["sources"] = ("Simulated data: Poisson counts from a known schedule",)

# %% [markdown]
# Pretend that we do not know which family made these data. R² cannot choose one, because extra
# parameters always let a curve fit at least as well, even if they only chase noise. The
# **Bayesian information criterion** (BIC) is a score that measures the misfit and then adds a
# charge for each parameter, so lower is better. Each of the four families (7, 9, 11 and 13) can
# have a student peak or not, which makes eight. `compare` fits them all, and ranks them by BIC.
# Its column `parameters` names the family, and leaves out the student peak's four.

# %%
ranking = mk.schedules.compare(moves, exposure=population)
mk.charts.table(ranking, "Eight families, best first", {"r_squared": 4, "bic": 1})

# %% jupyter={"source_hidden": true}
say(
    "The column bic is each family's distance behind the best, and a gap above about 6 is strong "
    "evidence against it. The column problems counts each fit's cautions. "
    f"The winner has {ranking.loc[0, 'parameters']} parameters "
    f"{'and a' if ranking.loc[0, 'student_peak'] else 'and no'} student peak. The data were made "
    "from 11 and a student peak. The runner-up has the same R², but pays for two parameters that "
    "it does not need."
)

# %% [markdown]
# R² and BIC measure misfit differently, so they need not agree on the order. R² hardly notices a
# miss where the rates are low, as in old age. BIC sets each miss against the Poisson noise at
# that age.
#
# We draw the winner's fit beside the standard one. The second argument of `fit` is the family. A
# fit holds the data as `.observed`, and its curve's value for each of their ages as `.fitted`.

# %%
rich = mk.schedules.fit(moves, 11, exposure=population, student_peak=True)
plain = mk.schedules.fit(moves, 7, exposure=population, warn=False)

rates = {
    "Observed": rich.observed,
    "11 and a student peak": rich.fitted,
    "7 parameters": plain.fitted,
}
mk.charts.lines(
    rates,
    title="Migration rates by single year of age",
    unit="Moves per person per year",
    dots=["Observed"],
)

# %% [markdown]
# Seven parameters merge the student peak and the labour peak into one, and miss retirement at 65
# altogether. Because this is a simulation, we can also check the richer fit's measures against
# the truth.

# %%
derived = rich.intervals("measures", draws=200, seed=1)  # 200 refits
derived["truth"] = mk.schedules.measures(**true_parameters)
mk.charts.table(derived, "Measures of the fitted schedule, with 95% intervals", 2)

# %% [markdown]
# Every estimate is close to the truth. These measures are what you would quote to compare two
# places or two years:
#
# - `peak_age` is where the whole curve is highest, and `low_age` is the dip before it. The next
#   three rows give the age at which each part, taken alone, is highest.
# - `gross_migraproduction` is the sum of the rates: the moves that a person would make by age 90.
#   After a fit to counts or shares it is simply their sum.
# - `mean_age` is the average of the ages, each weighted by the curve's height there.
# - `child_dependency`, $a_1/a_2$, is high where families move and low where single adults do.
# - `labour_asymmetry`, $\lambda_2/\alpha_2$, says how much faster the peak rises than it falls.
#
# ## When a schedule fails
#
# A schedule smooths a pattern that is there. It cannot find one in a handful of interviews, which
# is all that a survey may have for its smallest group.

# %%
sparse = mk.schedules.fit(ips[tiny], warn=False)
sparse

# %% [markdown]
# Read the cautions, which a program can get as `sparse.cautions`. Then see what the curve has
# made of the data.

# %%
mk.charts.lines(
    {"Survey": ips[tiny], "Schedule": sparse.fitted},
    title=f"Immigration of {tiny} citizens by age",
    unit="Immigrants",
    dots=["Survey"],
)

# %% [markdown] tags=["example:ips_2009"]
# The search converged, and the curve looks plausible, but it is worthless: one or two interviews
# decide where the peak falls. The first caution warns that the data lack the shape of a
# schedule, and `sparse.usable` is `False`. For a group like this, borrow a profile from a larger
# one, as [chapter 5](05_repair.ipynb) does. A low R² on *large* counts means something else,
# usually a second peak, and the remedy is another family.

# %% [markdown]
# ### Where we depart from the paper
#
# - It fits with starting values chosen by eye. We search for the best fit, within wide bounds
#   that the [manual](manual.md) lists.
# - Its Table 3 prints $\alpha_2$ as $\alpha_{12}$.
# - It gives only the seven-parameter form. The larger families, the student peak and the measures
#   are a **reconstruction** of the usual ones. Fitting groups as groups, exposure and intervals
#   are our additions.
#
# ## Recap
#
# - A model schedule adds a constant, a childhood curve and a labour peak. Larger families add
#   parts for students, retirement and late life.
# - Fitting one replaces a ragged profile with the nearest curve of that shape. Give migkit the
#   labels of the age groups, and the exposure if you have it.
# - The parameters make up for one another, so report the curve and measures such as the peak age,
#   with their intervals.
# - Choose a family by BIC and not by R², and read the cautions: a fit can converge and still be
#   useless.
#
# Use a schedule when one profile has a clear shape under its noise, or when you need single
# years of age from groups. Do not use it for a handful of interviews. A full count of a large
# flow has very little noise to remove, and there a schedule may smooth away real features.
#
# ## Exercises
#
# ### Exercise 3.1 (easy)
#
# A schedule has $\mu_2 = 19$, $\alpha_2 = 0.12$ and $\lambda_2 = 0.3$. At what age is its labour
# curve highest?

# %% tags=["exercise"]
peak = ...
check("3.1", peak)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
peak = 19 + np.log(0.3 / 0.12) / 0.3
check("3.1", peak)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 3.2 (medium)
#
# Smooth the 2009 counts of LDC citizens, `ips["LDC"]`, with a seven-parameter schedule, treating
# age groups as groups. Then rescale the fit's `.fitted` values to add to the survey's LDC total.
# The answer is a Series by age.

# %% tags=["exercise", "example:ips_2009"]
smooth_ldc = ...
check("3.2", smooth_ldc)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
fitted = mk.schedules.fit(ips["LDC"]).fitted
smooth_ldc = fitted * ips["LDC"].sum() / fitted.sum()
check("3.2", smooth_ldc)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 3.3 (hard)
#
# Eurostat also asks for single years of age. Split the survey's count of EU27 immigrants aged
# 15–19 among its five years, in proportion to a fitted schedule. How many were aged 19? A fit's
# `curve` method evaluates it at any ages, as in `fit.curve([15, 16])`.

# %% tags=["exercise", "example:ips_2009"]
aged_19 = ...
check("3.3", aged_19)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
eu_fit = mk.schedules.fit(ips["EU27"])
single_years = eu_fit.curve([15, 16, 17, 18, 19])
share_aged_19 = single_years[19] / single_years.sum()
aged_19 = ips["EU27", "15-19"] * share_aged_19
check("3.3", aged_19)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 3.4 (medium)
#
# Spoil the data, and see how far the curve follows. Suppose that a few heavily weighted
# interviews had added 5,000 to the EU27 immigrants aged 50–54. Make that change in a `.copy()` of
# `ips["EU27"]`, and fit a schedule before and after it. By how much does the *fitted* value for
# 50–54 rise?

# %% tags=["exercise", "example:ips_2009"]
rise = ...
check("3.4", rise)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
spoiled = ips["EU27"].copy()
spoiled["50-54"] += 5_000

before = mk.schedules.fit(ips["EU27"]).fitted
after = mk.schedules.fit(spoiled).fitted
rise = after["50-54"] - before["50-54"]
check("3.4", rise)

# %% [markdown]
# ### Exercise 3.5 (written)
#
# The 2009 survey found about 4,300 British citizens coming home at 65–69, and 2,100 at 60–64. A
# seven-parameter schedule smooths that bump away. A colleague says that it is a real retirement
# peak, and that you should publish the 11-parameter curve because its R² is higher. A typical
# contact stands for about 170 people, and some for many more. How would you decide?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The higher R² is no evidence, because four more parameters cannot fit worse,
# and here they would have little more than one dot to explain. A return at retirement is
# plausible, so I would not dismiss it. But the two figures rest on perhaps 25 and 12 contacts,
# and on fewer if their weights are large, so their relative errors are at least 20% and 29%.
# Among 18 age groups, one bump of that size could well be luck.
#
# I would compare the families by BIC, and above all look at other years: a real peak comes back
# at the same age, and noise does not. Until it does, I would publish the seven-parameter curve
# with its interval, and say that it cannot show a retirement peak.
#
# A good answer rejects the argument from R², asks how many interviews lie behind the bump, and
# names evidence that would settle the matter.
#
# </details>

# %% [markdown]
# A schedule smooths one profile at a time. [Chapter 4](04_loglinear.ipynb) smooths a whole table
# at once.
