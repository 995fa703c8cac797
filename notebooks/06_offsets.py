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
# # Offsets
#
# How many Swedish students came to the UK in 2006? The survey met a handful, or none. The
# universities counted every one that they enrolled, but they miss language schools and include
# people who left by Christmas. One source has the right definition and the other has the detail.
# Can you have both?
#
# After this chapter you can:
#
# - give a log-linear model an administrative source as an offset;
# - fit separate models for students and others, and say why one model will not do;
# - put intervals on the results, and say what they leave out;
# - share a national total among local areas.
#
# It builds on [chapter 4](04_loglinear.ipynb) and [chapter 5](05_repair.ipynb). The sources are
# Raymer, Abel, Disney and Wiśniowski (2011, section 6.1), which we call the paper, and Disney
# (2015, chapter 4), which we call the thesis.

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads `sources`, the survey's and the registers' counts that we meet later in the
# chapter. It keeps only the years in which a citizenship has all its figures, since the model
# needs both sources. It also defines `load_young_people`, which fetches the data for our example
# on students.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
given = mk.datasets.load("uk_sources")
complete = given[["survey", "admin"]].notna().all(axis=1)
sources = given[complete.groupby([given["citizenship"], given["year"]]).transform("all")]
sources = sources.assign(admin=sources["admin"].clip(lower=1))  # a register's 0 is read as 1


def one_year_of(name):
    cells = mk.datasets.load(name)
    year = 2007 if 2007 in set(cells["year"]) else cells["year"].max()
    return cells[cells["year"] == year].groupby(["country", "age", "sex"])["count"].sum()


def load_young_people():  # called later, and only if there are student records
    records = mk.datasets.load("student_records")
    students = records.set_index(["country", "age", "sex"])["students"]
    young = one_year_of("survey").reindex(students.index).dropna()
    wanted = ["China", "Malaysia", "Greece", "India", "Australia", "Poland"]
    return young, students[young.index], pick(wanted, young.groupby("country").sum())


# %% [markdown] tags=["figure-offset"]
# ## The idea
#
# A survey's large totals are fairly precise, because many interviews lie behind each. Its small
# cells are mostly noise. An **administrative source**, or register, is a count that some body
# keeps for its own work, such as enrolling students. It has no sampling noise, but it does not
# count quite the people whom we call migrants.
#
# So we take from each what it does well. We start with the register's table, and stretch or shrink
# its rows and columns until they add up to the survey's totals. A table that is used in this way
# is called an **offset**.
#
# **An offset model takes its totals from the survey and its pattern from a register (made-up figures)**
#
# ![Three tables of two citizenships by three years. Of the survey's table only the row and column totals are used. Of the register's table only the inner cells are used. Arrows lead from both to the estimate, which has the survey's totals and rises over the years as the register does.](figures/06_offset.svg)

# %% [markdown] tags=["equation-factors"]
# Let $m_{it}$ be the register's count for citizenship $i$ in year $t$, and $\hat n_{it}$ our
# estimate. Stretching rows and columns means multiplying by three factors:
#
# $$
# \hat n_{it} = m_{it} \times e^{\lambda} \times e^{\lambda_i} \times e^{\lambda_t} .
# $$
#
# The first, $e^{\lambda}$, sets the overall level. Then there is one factor $e^{\lambda_i}$ for
# each citizenship, and one factor $e^{\lambda_t}$ for each year. They are chosen so that the
# estimates keep the survey's totals by citizenship and by year.

# %% [markdown]
# We wrote each factor as a power of $e$ so that its log is simply a $\lambda$ (lambda). Taking
# logs turns the product into a sum:
#
# $$
# \log \hat n_{it} = \lambda + \lambda_i + \lambda_t + \log m_{it} .
# $$
#
# This is chapter 4's log-linear model, with the **main effects** $\lambda_i$ and $\lambda_t$, and
# one new term. Without that term, every citizenship would have to rise and fall together. With it,
# each can follow its own path in the register. Notice that $\log m_{it}$ has no coefficient to
# estimate. In the language of regression, an offset is an explanatory variable whose coefficient
# is fixed at 1.
#
# Which faults in the register matter? If it counts twice too many people, the overall factor
# halves it. If it always finds half of the Poles and all of the Indians, Poland's factor mends
# that. If a backlog lowers everyone's count in one year, that year's factor mends it. But if it
# misses Poles *in one year only*, no factor can help. So we assume that *its error for a
# citizenship moves over time like everyone else's*.
#
# ## A small case by hand
#
# We now make the estimate in [the picture](#figure-offset). There are two made-up citizenships, A
# and B, and three years.

# %%
made_up = "Made-up example"
rows = pd.Index(["A", "B"], name="citizenship")
columns = pd.Index([2003, 2004, 2005], name="year")
survey = pd.DataFrame([[0, 700, 500], [2_100, 1_700, 2_000]], rows, columns)
register = pd.DataFrame([[100, 600, 900], [2_500, 2_400, 2_600]], rows, columns)

both = pd.concat({"Survey": survey, "Register": register})
mk.charts.table(both, "Immigrants in two sources", source=made_up)

# %% [markdown]
# The survey met nobody from A in 2003, though the register shows that some came. The register is
# higher on the whole. The first step is to find each citizenship's factor, which is its survey
# total divided by its register total.

# %%
# axis="columns" adds across the columns, which gives a total for each row.
row_factors = survey.sum(axis="columns") / register.sum(axis="columns")
rows_scaled = register.mul(row_factors, axis="index")  # each row times its factor

shown = rows_scaled.assign(factor=row_factors)  # assign adds a column
mk.charts.table(shown, "The register, with its rows scaled", {"factor": 2}, source=made_up)

# %% [markdown]
# A has 1,200 people in the survey and 1,600 in the register, so its row is multiplied by 0.75.
# Both rows now have the survey's totals. The columns do not: 2005 adds to 2,686, and the survey
# has 2,500. So we scale the columns in the same way.

# %%
column_factors = survey.sum() / rows_scaled.sum()
both_scaled = rows_scaled * column_factors

shown = both_scaled.assign(total=both_scaled.sum(axis="columns"))
mk.charts.table(shown, "After scaling the columns too", source=made_up)

# %% [markdown]
# That has disturbed the rows a little, since A adds to 1,175 and not 1,200. Repeating the two
# steps soon makes both sets of totals right. This is chapter 5's proportional fitting, with the
# register as its starting table, and `ipf` does the repeating. migkit wants a table in long form,
# with one row for each cell, which `stack` gives.

# %%
small = pd.DataFrame({"survey": survey.stack(), "admin": register.stack()})

by_citizenship = small["survey"].groupby("citizenship").sum()
by_year = small["survey"].groupby("year").sum()
small["scaling"] = mk.tables.ipf(small["admin"], [by_citizenship, by_year]).fitted

# %% [markdown]
# The usual way to ask for this is as a log-linear model. We name the totals to keep, and give the
# register's counts as the offset.

# %%
main_effects = ["citizenship", "year"]
fit = mk.tables.loglinear(small["survey"], main_effects, offset=small["admin"])
small["migkit"] = fit.fitted

# %% [markdown]
# Any statistics package can fit the same model, as a Poisson regression, which is the kind that
# suits counts. Here it is in statsmodels. Such packages want the *log* of the offset, whereas
# migkit takes the counts themselves.

# %%
regression = smf.glm(
    "survey ~ citizenship + C(year)",  # C() gives each year its own effect
    small.reset_index(),
    family=sm.families.Poisson(),
    offset=np.log(small["admin"].to_numpy()),
)
small["statsmodels"] = regression.fit().mu  # mu holds the fitted counts
mk.charts.table(small, "Three routes to one answer", source=made_up)

# %% [markdown]
# The last three columns agree. A keeps its survey total of 1,200, but now rises as the register
# does, and its zero has become 80.

# %% [markdown] tags=["needs:student_records"]
# ## One source for everyone: students by origin
#
# The paper's model keeps the survey's count of each age and sex, but no total for a country. It
# shares each count among the countries by the student records of the Higher Education Statistics
# Agency (HESA), whether the migrants are students or not. Its results were confidential. We repeat
# the model for one year, and for the ages that the student records cover.
#
# We need two tables by country, age and sex: `young` from the survey, and `students` from HESA.
# `countries` lists a few to show.
#
# HESA rounds 0, 1 and 2 down to 0. No factor can turn a zero into anything else, so a zero in the
# offset would forbid any migrants. We therefore read a 0 as 1.

# %% tags=["needs:student_records"]
young, students, countries = load_young_people()

offset = students.clip(lower=1)  # raise anything below 1 to 1
age_by_sex = ("age", "sex")  # a pair keeps the total for each age within each sex
as_students = mk.tables.loglinear(young, [age_by_sex], offset=offset).fitted

by_country = pd.DataFrame({"Survey": young, "With the offset": as_students})
by_country = by_country.groupby("country").sum()

# %% jupyter={"source_hidden": true} tags=["hide-input", "needs:student_records", "example:survey"]
by_country["Truth"] = one_year_of("survey_truth").reindex(young.index).groupby("country").sum()

# %% tags=["needs:student_records"]
title = "Young immigrants in one year, with student counts as the offset"
mk.charts.bars(by_country.loc[countries], title, "Immigrants", source=as_students)

# %% [markdown] tags=["needs:student_records"]
# The model keeps no total for a country. So within each age and sex, a country's share of the
# migrants is simply its share of the students.

# %% jupyter={"source_hidden": true} tags=["prose", "needs:student_records", "example:survey"]
ratios = by_country["With the offset"] / by_country["Truth"]
say(
    "These data are simulated, so we can compare that with the truth. China comes out "
    f"at {ratios['China']:.1f} times its true flow, and Poland, whose migrants come to work, at "
    f"{ratios['Poland']:.0%} of its own. The paper saw the same stretching and shrinking. An "
    "offset must describe the people whom you are estimating."
)

# %% [markdown]
# ## The thesis's sequence
#
# Disney makes two changes. First, he keeps the survey's total for each of 31 citizenships over
# nine years, as in [our first equation](#equation-factors). An offset then cannot stretch or
# shrink a country, and supplies only the movement over time.
#
# Second, he brings in a register for those who are not students. Anyone who wants to work in the
# UK needs a National Insurance number, and the Department for Work and Pensions (DWP) counts those
# that it issues to foreign nationals.

# %% [markdown] tags=["example:uk"]
# Our simulated sources have the faults that he found in the real ones. HESA misses about a quarter
# of students. National Insurance counts too many people. The survey misses many EU citizens.

# %% [markdown]
# ### Two streams
#
# To match each register with the right people, we split the survey into two **streams**. It asks
# each migrant's main reason for moving. "Formal study" makes a **student**, and any other reason
# makes an **other**. Those who give no reason are split equally.

# %%
reasons = mk.datasets.load("uk_survey_by_reason")
reasons = reasons.set_index(["citizenship", "year", "reason"]).sort_index()

# %% tags=["example:uk"]
india = reasons.loc["India", 2006]["count"]
mk.charts.table(india, "Indian immigrants in 2006, by main reason")

# %% tags=["example:uk"]
mk.charts.table(mk.uk.streams(india).rename("count"), "The same people in two streams")

# %% [markdown] tags=["example:uk"]
# The students are the 17,763 who came for formal study, and half of the 2,212 who gave no reason.

# %% [markdown]
# The table `sources` holds that split for every citizenship and year, in its column `survey`.
# Beside it, `admin` is HESA's count in a student row and DWP's in any other. As before, a
# register's 0 is read as 1. A citizenship named "All other" gathers the countries that have no
# row of their own, and has nothing to do with the stream "other".

# %%
keys = ["stream", "citizenship", "year"]
table = sources.set_index(keys).sort_index()
mk.charts.table(table.head(3), "The first rows of the sources")

# %% jupyter={"source_hidden": true} tags=["prose"]
gaps = len(given) - len(table)
say(
    f"The whole table has {len(table):,} rows, one for each stream, citizenship and year. The "
    "column eu says whether the citizenship counts as part of the EU in that year."
    + (f" We left out {gaps:,} more because of gaps." if gaps else "")
)

# %% [markdown]
# ### Seven models
#
# Which offset helps, and for whom? We take three survey tables: the students, the others, and all
# migrants together. Each can be fitted with no offset, or with one of the registers.

# %%
surveys = {"student": table.loc["student", "survey"], "other": table.loc["other", "survey"]}
surveys["all"] = surveys["student"] + surveys["other"]

admin = {
    "none": None,
    "HESA": table.loc["student", "admin"],
    "DWP": table.loc["other", "admin"],
}

# %% [markdown]
# We judge each fit by chapter 4's $G^2$, which measures how far the fitted table is from the
# survey's. It is zero for a perfect match, so smaller is closer. The thesis tries seven of the
# combinations.

# %% tags=["table-seven"]
tried = {
    "all": ["none", "HESA", "DWP"],
    "student": ["none", "HESA"],
    "other": ["none", "DWP"],
}
results = []
for migrants, offsets in tried.items():
    for name in offsets:
        fit = mk.tables.loglinear(surveys[migrants], main_effects, offset=admin[name])
        results.append({"migrants": migrants, "offset": name, "df": fit.df, "G²": fit.g2})

sequence = pd.DataFrame(results).set_index(["migrants", "offset"])
mk.charts.table(sequence, "How closely seven models fit the survey", source=sources)

# %% [markdown]
# Compare rows only within one group of migrants, starting from the row with no offset. The column
# `df` is the **degrees of freedom**: the number of cells, less the number of effects estimated. It
# is the same throughout, because an offset has nothing to estimate. Any fall in $G^2$ therefore
# comes free.

# %% [markdown] tags=["example:uk"]
# Here there are $31 \times 9 = 279$ cells. Taking away 1 overall level, 30 effects for citizenship
# and 8 for year leaves 240.
#
# The right offset lowers $G^2$ for each stream: by about two fifths for students, and by four
# fifths for others. National Insurance helps so much because it knows about the surge from the
# countries that joined the EU in 2004, which main effects cannot follow.
#
# Now look at the rows for all migrants. HESA does little for them, since it knows nothing of
# workers. DWP does better, but would make every country's students rise and fall with its
# workers. That is why we fit each stream with its own register, and add the two. You cannot test
# that choice by adding the two streams' $G^2$ and comparing the sum with a row for all migrants.
# The streams have twice as many cells between them, and so more noise to miss.

# %% [markdown]
# ### What the thesis found in the real data
#
# Disney fitted these seven models to the real survey and registers. His data are not ours, and
# $G^2$ grows with the size and noise of a table, so his figures cannot be checked against
# [our table of fits](#table-seven). They are evidence of a different kind: that the method helps
# outside a simulation.

# %%
thesis = mk.datasets.load("thesis_offset_fits").rename(columns={"g2": "G²"})
mk.charts.table(thesis, "The thesis's fits to the real UK data, 2002 to 2010")

# %% [markdown]
# In the real data, HESA lowered the students' $G^2$ by 12%, and National Insurance lowered the
# others' by 45%. Both registers helped, and National Insurance helped far more. Unlike ours, the
# real HESA counts also did a good deal for all migrants together, though still less than National
# Insurance.
#
# ### Intervals
#
# How sure are the estimates? A weighted count of 10,000 may rest on only thirty interviews, or
# **contacts**, and it is the interviews that decide how far it can be trusted. Disney had the
# weighted counts but not the weights behind them, and gave no intervals.
#
# One number is enough to supply them: the **effective sample size** of chapter 4. It is the number
# of independent, equally weighted interviews that the survey is worth. As there, we take three
# contacts to be worth two, which is a **design effect** of 1.5.
#
# `mk.uk.offsets` then does the whole job. It fits each stream with its own register, adds the two,
# and finds intervals.

# %%
contacts = reasons["contacts"].sum()
size = mk.survey.effective_size(contacts=contacts, design_effect=1.5)

estimate = mk.uk.offsets(sources, sample_size=size)
estimate

# %% [markdown]
# The two values of $G^2$ are those that we found for each stream with its own register. The last
# line is a warning to remember: the intervals allow for the survey's sampling error, and for
# nothing else. The estimates themselves are in `flows`.

# %%
mk.charts.table(estimate.flows.head(3), "The first estimates, with 95% intervals")

# %% [markdown]
# `median` is the estimate, and `lower` and `upper` are the ends of its interval. A tiny flow can
# have a narrow interval, because it rests on the interviews behind its citizenship's total and
# its year's total, and the register's pattern is taken as exact. Besides the two streams, there
# is a row named `total` for each citizenship and year.
#
# ## Try it: sources, model and truth
#
# Look at a large flow and a small one, in each stream. The model's line should have the shape of
# the administrative count, at the height of the survey's dots. The slider sets how much the survey
# is taken to be worth.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
sizes = [1_000, 4_000, 16_000, 64_000, 4_000_000]
by_size = {
    n: mk.uk.offsets(sources, sample_size=n).flows.set_index(keys).sort_index() for n in sizes
}
beside = {"Survey": table["survey"], "Administrative count": table["admin"]}

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:uk"]
beside["Truth"] = mk.datasets.load("uk_truth").set_index(keys)["count"].sort_index()


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def one_flow(citizenship, stream, sample_size):
    shown = {"Offset model, 95% interval": by_size[sample_size], **beside}
    return {name: each.loc[stream, citizenship] for name, each in shown.items()}


mk.widgets.Explorer(
    one_flow,
    {
        "citizenship": mk.widgets.Control("Citizenship", sources["citizenship"].unique()[:40]),
        "stream": mk.widgets.Control("Stream", ["other", "student"]),
        "sample_size": mk.widgets.Control("Effective sample", sizes, start=16_000),
    },
    title="One flow and its sources",
    unit="Immigrants",
    dots=["Survey"],
    dashed=["Truth"],
)

# %% [markdown]
# The slider changes the band and never the line. A sample four times as large about halves the
# band's width. At the far end the weighted counts are taken at face value, as though each migrant
# had been interviewed, and the band all but vanishes.
#
# ## When offsets fail
#
# The model takes its *shape* from the register and its *level* from the survey. If the survey's
# level is wrong, so is the model's.

# %% [markdown] tags=["example:uk"]
# The chart above opens on such a case. For Poland's others, the model follows the survey's dots,
# and both lie far below the dashed truth. To measure that, we set every estimate beside the
# simulated truth. For each cell we find how far out the survey is, how far out the model is, and
# whether the interval holds the truth.

# %% tags=["example:uk"]
truth = mk.datasets.load("uk_truth").set_index(keys)["count"].sort_index()
flows = estimate.flows.set_index(keys).loc[truth.index]

cells = table.assign(truth=truth)
cells["area"] = cells["eu"].map({True: "EU", False: "Not EU"})
cells["survey error"] = (cells["survey"] - truth).abs()
cells["model error"] = (flows["median"] - truth).abs()
cells["held"] = truth.between(flows["lower"], flows["upper"])

# %% [markdown] tags=["example:uk"]
# Then we add up the errors, as a percentage of the true flow, with EU and other citizenships
# apart.

# %% tags=["example:uk"]
groups = cells.groupby(["area", "stream"])
score = pd.DataFrame()
for error in ["survey error", "model error"]:
    score[error] = 100 * groups[error].sum() / groups["truth"].sum()
score["intervals that hold the truth"] = 100 * groups["held"].mean()
mk.charts.table(score, "Against the truth, per cent", source=sources)

# %% jupyter={"source_hidden": true} tags=["prose", "example:uk"]
outside = score.loc[("Not EU", "other")]
say(
    f"Outside the EU the model cuts the error, from {outside['survey error']:.0f}% to "
    f"{outside['model error']:.0f}% for others. Even there, only {outside.iloc[-1]:.0f}% of the "
    "95% intervals hold the truth, because they allow for the survey's sampling error and not for "
    "the register's own year-to-year faults."
)

# %% [markdown] tags=["example:uk"]
# For the EU the survey's undercount passes straight through. The model takes some noise out of the
# students, but their error stays large. For others it is no nearer than the survey, and the
# intervals miss the truth. An offset removes noise, but it cannot remove a **bias**, an error that
# always runs the same way. To correct that, you must model the bias of each source, as
# [chapter 11](11_assessment.ipynb) does.

# %% [markdown]
# There are two more things to watch.
#
# - **A zero in the offset** says that nobody can be there. If the survey saw somebody, migkit
#   stops and names the cells.
# - **Groups must mean the same in both sources.** In the real files, National Insurance lists
#   Poland under the EU in every year, and the survey does so only from 2004. Regroup first.

# %% [markdown] tags=["needs:uk_local_sources"]
# ## Sharing a total among local areas
#
# The survey cannot say where migrants settle. Boden and Rees (2010), as Disney describes their
# method, share the national total in proportion to administrative counts. An area with a tenth of
# the registrations gets a tenth of the migrants. That is an offset model with only the overall
# level.
#
# It should be done stream by stream, because students and workers go to different places and the
# two sources count on different scales. We begin with each stream's national total in the latest
# year.

# %% tags=["needs:uk_local_sources"]
# Keep the last year's rows, without those that add the two streams (!= is "is not").
latest = estimate.flows.query("year == year.max() and stream != 'total'")
national = latest.groupby("stream")["median"].sum().rename("immigrants")
mk.charts.table(national, "The national totals to be shared")

# %% [markdown] tags=["needs:uk_local_sources"]
# `disaggregate` shares each total by its own register, and we add the two streams in each area.
# For comparison, we also share everyone by National Insurance alone. Where the areas are
# simulated, the chart shows their true shares too.

# %% tags=["needs:uk_local_sources"]
local = mk.datasets.load("uk_local_sources").set_index(["stream", "area"])["admin"]
by_streams = mk.tables.disaggregate(national, local).groupby("area").sum()
work_only = national.sum() * local["other"] / local["other"].sum()

areas = pd.DataFrame({"Stream by stream": by_streams, "National Insurance alone": work_only})

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:uk", "needs:uk_local_sources"]
areas["Truth"] = mk.datasets.load("uk_local_truth").groupby("area")["count"].sum()

# %% tags=["needs:uk_local_sources"]
shares = 100 * areas / areas.sum()
title = "Each area's share of immigration in the latest year"
mk.charts.bars(shares, title, "Per cent", source=local)

# %% [markdown] tags=["needs:uk_local_sources", "example:uk"]
# National Insurance alone gives the university city and the college town far too few, because most
# of their migrants are students. Sharing stream by stream brings both much nearer the truth.

# %% [markdown]
# ### Where we depart from the sources
#
# - The intervals are our addition. They come from the standard errors of the fitted effects and
#   the correlations between them, scaled to the effective sample.
# - The thesis says that the models' lack of fit is significant. With weighted counts that test
#   means little.

# %% [markdown]
# ## Recap
#
# - An offset is another source's table, scaled until it has the survey's totals. The pattern comes
#   from the register, and the level from the survey.
# - The register's errors do no harm if they belong to a whole citizenship or a whole year. Any
#   other error passes into the estimates.
# - The offset must describe the people whom you are estimating, so give each stream its own.
# - The intervals need an effective sample size, and cover only the survey's sampling error.
#
# Use an offset when you trust the survey's totals, its cells are too thin, and a register counts
# similar people in the same groups.
#
# ## Exercises
#
# ### Exercise 6.1 (easy)
#
# A survey finds 12,000 migrants from one country in three years. A register counts 2,000, 6,000
# and 12,000. What does a model with only the overall level and this offset give for the second
# year?

# %% tags=["exercise"]
second_year = ...
check("6.1", second_year)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
second_year = 12_000 * 6_000 / (2_000 + 6_000 + 12_000)
check("6.1", second_year)

# %% [markdown] tags=["example:uk"]
# ### Exercise 6.2 (medium)
#
# The equal split of "no reason stated" is a guess. How many students does the survey have, over
# all citizenships and years, if only a quarter of those people are students? Use
# `reasons["count"]`. `mk.uk.streams` has an argument named `student_share`.

# %% tags=["exercise", "example:uk"]
all_students = ...
check("6.2", all_students)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
split = mk.uk.streams(reasons["count"], student_share=0.25)
all_students = split.groupby("stream").sum()["student"]
check("6.2", all_students)

# %% [markdown] tags=["example:uk"]
# ### Exercise 6.3 (medium)
#
# Suppose that you trust the survey's total for each citizenship, but think that National Insurance
# is better at the trend over time. Fit the others, `surveys["other"]`, with that assumption. What
# is the estimate for Poland in 2007?

# %% tags=["exercise", "example:uk"]
poland_2007 = ...
check("6.3", poland_2007)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
no_year_effect = mk.tables.loglinear(surveys["other"], ["citizenship"], offset=admin["DWP"])
poland_2007 = no_year_effect.fitted["Poland", 2007]
check("6.3", poland_2007)

# %% [markdown] tags=["example:uk"]
# ### Exercise 6.4 (hard)
#
# Break the model's assumption. Suppose that a campaign doubled India's National Insurance
# registrations in 2007 alone, with no change in migration. Make that change in a copy of
# `admin["DWP"]`, and refit the others with both main effects. By what factor is India's estimate
# for 2007 multiplied? Guess first, and then try doubling India in every year.

# %% tags=["exercise", "example:uk"]
factor = ...
check("6.4", factor)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
# A solution
campaign = admin["DWP"].copy()
campaign.loc["India", 2007] *= 2

before = mk.tables.loglinear(surveys["other"], main_effects, offset=admin["DWP"]).fitted
after = mk.tables.loglinear(surveys["other"], main_effects, offset=campaign).fitted
factor = after["India", 2007] / before["India", 2007]
check("6.4", factor)

# %% [markdown]
# ### Exercise 6.5 (written)
#
# A colleague writes: "National Insurance counts far more Polish workers than the survey does. We
# have used it as an offset, so the survey's undercount is now corrected, and the narrow intervals
# confirm it." Write a short reply. What has the offset improved, and what has it not?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The offset has improved the way in which Poland's total is spread over the years, which now
# follows the register and not the luck of the sample. But the model keeps the survey's total for
# each citizenship. If the survey missed two Poles in five, so do our estimates, however many the
# register counts.
#
# The intervals cannot confirm anything about that, since they measure only sampling error. They
# would be narrow around a biased figure too. Nor does the gap prove that the survey is the one at
# fault, because National Insurance includes short-term workers. We should publish the estimates as
# a smoothed version of the survey, and look for evidence on the bias of each source.
#
# </details>

# %% [markdown]
# Some flows have no administrative count at all. [Chapter 7](07_gravity.ipynb) predicts them from
# what is known about the origin.
