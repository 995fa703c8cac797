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
# Raymer, Abel, Disney and Wiśniowski (2011, section 6.1) and Disney (2015, chapter 4).

# %%
import numpy as np
import pandas as pd
import statsmodels.api as sm
import statsmodels.formula.api as smf

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# ## The idea
#
# In chapter 4, whatever a model did not keep from the survey was left flat. An **offset** fills
# that space with the pattern of another source. Let $m_{it}$ be an administrative count for
# citizenship $i$ in year $t$, and $\hat n_{it}$ our estimate:
#
# $$
# \log \hat n_{it} = \lambda + \lambda_i + \lambda_t + \log m_{it} .
# $$
#
# The last term is the offset: a covariate whose coefficient is fixed at 1. As before, $\lambda$ is
# the overall level, and $\lambda_i$ and $\lambda_t$ are main effects, fitted so that the survey's
# totals by citizenship and by year are kept. Without the logs:
#
# $$
# \hat n_{it} = m_{it} \times e^{\lambda} \times e^{\lambda_i} \times e^{\lambda_t} .
# $$
#
# So the estimate is the administrative count, corrected by one factor for each citizenship and one
# for each year. The source may count twice too many people, or half as many Poles as Indians, and
# no harm is done. What we assume is that *its error for a citizenship moves over time like
# everyone else's*.
#
# ## A small case by hand
#
# Two made-up citizenships, three years, and a survey with a gap.

# %%
cells = pd.MultiIndex.from_product([["A", "B"], [2003, 2004, 2005]], names=["citizenship", "year"])
small = pd.DataFrame(
    {"survey": [0, 700, 500, 2_100, 1_700, 2_000], "admin": [100, 600, 900, 2_500, 2_400, 2_600]},
    cells,
)
poisson = sm.families.Poisson()
offset = np.log(small["admin"].to_numpy())
glm = smf.glm("survey ~ citizenship + C(year)", small.reset_index(), family=poisson, offset=offset)
small["statsmodels"] = glm.fit().mu

# %% [markdown]
# migkit takes the counts themselves as the offset, not their logs. And since the fit is only the
# offset scaled to two margins, chapter 5's proportional fitting gives it too.

# %%
main_effects = ["citizenship", "year"]
small["migkit"] = mk.tables.loglinear(small["survey"], main_effects, offset=small["admin"]).fitted
margins = [small["survey"].groupby(name).sum() for name in main_effects]
small["scaling"] = mk.tables.ipf(small["admin"], margins).fitted
mk.charts.table(small, "Three routes to one answer", source="Made-up example")

# %% [markdown]
# A keeps its survey total of 1,200, but now rises as the register does.

# %% [markdown] tags=["needs:student_records"]
# ## One source for everyone: students by origin
#
# Raymer and others kept the survey's table by age and sex, and took everything about origins from
# the student records of the Higher Education Statistics Agency (HESA). Their results were
# confidential. We repeat the model for the ages that the student records cover.

# %% tags=["needs:student_records"]
by_origin = ["country", "age", "sex"]
students = mk.datasets.load("student_records").set_index(by_origin)["students"]


def same_cells(name):
    cells = mk.datasets.load(name)
    year = 2007 if 2007 in set(cells["year"]) else cells["year"].max()
    return cells[cells["year"] == year].groupby(by_origin)["count"].sum().reindex(students.index)


young = same_cells("survey").dropna()
# HESA rounds 0, 1 and 2 down to 0, so we read a 0 as 1. A true zero would forbid any migrants.
as_students = mk.tables.loglinear(
    young, [("age", "sex")], offset=students[young.index].clip(lower=1)
).fitted
versions = {"Survey": young, "With the offset": as_students}

# %% tags=["needs:student_records", "example:survey"]
versions["Truth"] = young_truth = same_cells("survey_truth")

# %% tags=["needs:student_records"]
wanted = ["China", "Malaysia", "Greece", "India", "Australia", "Poland"]
shown = pick(wanted, young.groupby("country").sum())
mk.charts.bars(
    {name: table.groupby("country").sum()[shown] for name, table in versions.items()},
    "Young immigrants in one year, with student counts as the offset",
    "Immigrants",
)

# %% tags=["needs:student_records", "example:survey"]
ratios = as_students.groupby("country").sum() / young_truth.groupby("country").sum()
say(
    "The model has no term for country, so each gets its share of the students. China comes out "
    f"at {ratios['China']:.1f} times its true flow, and Poland, whose migrants come to work, at "
    f"{ratios['Poland']:.0%} of its own. The paper saw the same stretching and shrinking. An "
    "offset must describe the people whom you are estimating."
)

# %% [markdown]
# ## The thesis's sequence
#
# Disney keeps the survey's total for each of 31 citizenships over nine years, so that an offset
# cannot stretch or shrink a country, and uses the offset only for the movement over time. His
# second source is the National Insurance numbers that the Department for Work and Pensions (DWP)
# issues to foreign nationals.

# %% [markdown] tags=["example:uk"]
# Our simulated sources have the faults that he found in the real ones. HESA misses about a quarter
# of students. National Insurance counts too many people. The survey misses many EU citizens.

# %% [markdown]
# ### Two streams
#
# The survey asks each migrant's main reason for moving. "Formal study" makes a **student**, and
# any other reason makes an **other**. Those who give no reason are split equally.

# %%
reasons = mk.datasets.load("uk_survey_by_reason").set_index(["citizenship", "year", "reason"])

# %% tags=["example:uk"]
print(reasons.loc["India", 2006]["count"].round().to_dict())
print(mk.uk.streams(reasons["count"])["India", 2006].round().to_dict())

# %% [markdown]
# The set `uk_sources` holds that split beside each stream's administrative count. An offset model
# needs both figures, so we keep only the years in which a citizenship has all four. As before, a
# register's 0 is read as 1.

# %%
given = mk.datasets.load("uk_sources")
complete = given[["survey", "admin"]].notna().all(axis=1)
sources = given[complete.groupby([given["citizenship"], given["year"]]).transform("all")]
sources = sources.assign(admin=sources["admin"].clip(lower=1))

table = sources.set_index(["stream", "citizenship", "year"]).sort_index()
mk.charts.table(table.head(3), f"The first of {len(table):,} complete rows, out of {len(given):,}")

# %% [markdown]
# ### Seven models
#
# First main effects alone, then each source as the offset for everyone, and then each stream with
# its own source. All have the same degrees of freedom, since an offset costs no parameters. In the
# thesis they are $279 - 1 - 30 - 8 = 240$.

# %%
surveys = {stream: table.loc[stream, "survey"] for stream in ["student", "other"]}
surveys["all"] = surveys["student"] + surveys["other"]
admin = {"none": None, "HESA": table.loc["student", "admin"], "DWP": table.loc["other", "admin"]}

thesis = mk.datasets.load("thesis_offset_fits").set_index(["migrants", "offset"])
fits = {
    (migrants, source): mk.tables.loglinear(surveys[migrants], main_effects, admin[source])
    for migrants, source in thesis.index
}
sequence = pd.DataFrame([[fit.df, fit.g2] for fit in fits.values()], thesis.index, ["df", "our G²"])
sequence["thesis's G²"] = thesis["g2"]
mk.charts.table(sequence, "Our survey beside the thesis's", source=[sources, thesis])

# %% [markdown] tags=["example:uk"]
# The real survey is noisier than ours, so its figures are larger. In both, the right offset lowers
# $G^2$ for each stream, and National Insurance helps far more than HESA does. It knows about the
# surge from the countries that joined the EU in 2004, which main effects cannot follow.

# %% [markdown]
# `mk.uk.offsets` fits the two streams and adds them up.
#
# ### Intervals
#
# Disney had no survey weights, and so could give no intervals. An **effective sample size**
# (chapter 4) is enough. As there, we take three contacts to be worth two.

# %%
size = mk.survey.effective_size(contacts=reasons["contacts"].sum(), design_effect=1.5)
estimate = mk.uk.offsets(sources, sample_size=size)
estimate

# %% [markdown]
# ## Try it: sources, model and truth
#
# Look at a large flow and a small one, in each stream. The slider sets how much the survey is
# taken to be worth.

# %%
keys = ["stream", "citizenship", "year"]
sizes = [1_000, 4_000, 16_000, 64_000, 4_000_000]
by_size = {
    n: mk.uk.offsets(sources, sample_size=n).flows.set_index(keys).sort_index() for n in sizes
}
others = {"Survey": table["survey"], "Administrative count": table["admin"]}

# %% tags=["example:uk"]
others["Truth"] = truth = mk.datasets.load("uk_truth").set_index(keys)["count"].sort_index()


# %%
def one_flow(citizenship, stream, sample_size):
    shown = {"Offset model, 95% interval": by_size[sample_size], **others}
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
# At the slider's far end the weighted counts are taken at face value, and the band all but
# vanishes.
#
# ## When offsets fail
#
# The model takes its *shape* from the register and its *level* from the survey. If the survey's
# level is wrong, so is the model's.

# %% [markdown] tags=["example:uk"]
# Here is the score, with EU and other citizenships apart.

# %% tags=["example:uk"]
flows = estimate.flows.set_index(keys).reindex(truth.index)
cells = table.assign(truth=truth, held=truth.between(flows["lower"], flows["upper"]))
cells["survey error"] = (cells["survey"] - truth).abs()
cells["model error"] = (flows["median"] - truth).abs()

groups = cells.groupby([cells["eu"].map({True: "EU", False: "Not EU"}).rename("area"), "stream"])
score = 100 * groups[["survey error", "model error"]].sum().div(groups["truth"].sum(), axis=0)
score["intervals that hold the truth"] = 100 * groups["held"].mean()
mk.charts.table(score, "Against the truth, per cent", source=sources)

# %% tags=["example:uk"]
say(
    "Outside the EU the model cuts the error, from "
    f"{score.loc[('Not EU', 'other'), 'survey error']:.0f}% to "
    f"{score.loc[('Not EU', 'other'), 'model error']:.0f}% for others. Even there, only "
    f"{score.loc[('Not EU', 'other')].iloc[-1]:.0f}% of the 95% intervals hold the truth, because "
    "they allow for the survey's sampling error and not for the register's own year-to-year "
    "faults. For the EU the survey's undercount passes straight through: the model is no nearer "
    "for others, and hardly any of their intervals hold the truth. To correct that, you must "
    "model the bias of each source."
)

# %% [markdown]
# Two more things to watch:
#
# - **A zero in the offset** says that nobody can be there. If the survey saw somebody, migkit
#   stops and names the cells.
# - **Groups must mean the same in both sources.** In the real files, National Insurance lists
#   Poland under the EU in every year, and the survey does so only from 2004. Regroup first.

# %% [markdown] tags=["needs:uk_local_sources"]
# ## Sharing a total among local areas
#
# The survey cannot say where migrants settle. Boden and Rees (2010), as Disney describes their
# method, share the national total in proportion to administrative counts. That is an offset model
# with only the overall level. It should be done stream by stream, because students and workers go
# to different places and the two sources count on different scales.

# %% tags=["needs:uk_local_sources"]
local = mk.datasets.load("uk_local_sources").set_index(["stream", "area"])["admin"]
latest = estimate.flows.query("year == year.max() and stream != 'total'")
national = latest.groupby("stream")["median"].sum()

by_streams = mk.tables.disaggregate(national, local).groupby("area").sum()
work_only = national.sum() * local["other"] / local["other"].sum()
shares = {"Stream by stream": by_streams, "National Insurance alone": work_only}

# %% tags=["example:uk", "needs:uk_local_sources"]
shares["Truth"] = mk.datasets.load("uk_local_truth").groupby("area")["count"].sum()

# %% tags=["needs:uk_local_sources"]
mk.charts.bars(
    {name: 100 * counts / counts.sum() for name, counts in shares.items()},
    "Each area's share of immigration in the latest year",
    "Per cent",
    source=local,
)

# %% [markdown] tags=["needs:uk_local_sources", "example:uk"]
# National Insurance alone gives the university city and the college town far too few. The streams
# put that right.

# %% [markdown]
# ### Where we depart from the sources
#
# - The intervals are our addition. They come from the model's covariance matrix, scaled to the
#   effective sample.
# - The thesis says that the models' lack of fit is significant. With weighted counts that test
#   means little.
#
# ## Exercises
#
# ### Exercise 6.1
#
# A survey finds 12,000 migrants from one country in three years. A register counts 2,000, 6,000
# and 12,000. What does a model with only the overall level and this offset give for the second
# year?

# %% tags=["exercise"]
second_year = ...
check("6.1", second_year)

# %% jupyter={"source_hidden": true} tags=["solution"]
second_year = 12_000 * 6_000 / (2_000 + 6_000 + 12_000)
check("6.1", second_year)

# %% [markdown] tags=["example:uk"]
# ### Exercise 6.2
#
# The equal split of "no reason stated" is a guess. How many students does the survey have, over
# all citizenships and years, if only a quarter of those people are students? Use
# `reasons["count"]`.

# %% tags=["exercise", "example:uk"]
all_students = ...
check("6.2", all_students)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
all_students = mk.uk.streams(reasons["count"], student_share=0.25)[:, :, "student"].sum()
check("6.2", all_students)

# %% [markdown] tags=["example:uk"]
# ### Exercise 6.3
#
# Suppose that you trust the survey's total for each citizenship, but think that National Insurance
# is better at the trend over time. Fit the others with that assumption. What is the estimate for
# Poland in 2007?

# %% tags=["exercise", "example:uk"]
poland_2007 = ...
check("6.3", poland_2007)

# %% jupyter={"source_hidden": true} tags=["solution", "example:uk"]
no_year_effect = mk.tables.loglinear(surveys["other"], ["citizenship"], offset=admin["DWP"])
poland_2007 = no_year_effect.fitted["Poland", 2007]
check("6.3", poland_2007)

# %% [markdown]
# Some flows have no administrative count at all. [Chapter 7](07_gravity.ipynb) predicts them from
# what is known about the origin.
