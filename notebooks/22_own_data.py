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
# # Your own data
#
# Real figures come in a workbook with a title, footnotes, totals among the parts, and an age group
# that the spreadsheet has turned into a date. How do you get from there to a report, without
# retyping anything?
#
# After this chapter you can:
#
# - read a messy file, and see what was left out;
# - make it long, with standard labels and no totals, and check that its parts add up;
# - choose a method that suits the data you have;
# - rerun chapters of this book on your own figures;
# - make a report that you could send on, with one command.
#
# It uses the repair of [chapter 5](05_repair.ipynb).

# %%
import subprocess
import sys
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory

import openpyxl
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# ## A workbook as it might arrive
#
# We make one from chapter 5's survey table, with the usual faults.

# %%
ips = mk.datasets.load("ips_2009")
wide = ips.pivot(index="age", columns="citizenship", values="count").assign(
    Total=lambda t: t.sum(axis=1)
)
wide.index = wide.index.astype(str).str.replace("-", " to ")
wide = pd.concat([wide.sum().to_frame("All ages").T, wide]).rename(
    {"0 to 4": "Under 5", "5 to 9": "05-Sep"}
)

book = openpyxl.Workbook()
for row in [
    ["Table 5: Immigration, 2009"],
    [],
    [" Age ", *wide],
    *wide.itertuples(),
    [],
    ["Source: passenger survey"],
]:
    book.active.append(list(row))
folder = TemporaryDirectory()
book.save(path := Path(folder.name) / "immigration.xlsx")
pd.DataFrame(book.active.values).iloc[:7, :5].fillna("").pipe(
    mk.charts.table, "The top left of the sheet", source=ips
)

# %% [markdown]
# ## The idea: read, then tidy
#
# **Reading** finds the table, and decides which cells are numbers. It keeps what it leaves out as
# notes.

# %%
table = mk.read_table(path)
table.attrs["notes"]

# %% [markdown]
# **Tidying** gives one row to each figure. The trap is the totals. With one total row and one
# total column, adding every cell counts each person four times:
#
# $$
# \underbrace{N}_{\text{parts}} + \underbrace{N}_{\text{total row}} + \underbrace{N}_{\text{total column}} + \underbrace{N}_{\text{corner}} = 4N ,
# $$
#
# where $N$ is the true total. By hand, you would drop them and melt the rest:

# %%
by_hand = table.query("age != 'All ages'").drop(columns="total").melt("age")
print(
    f"Every cell: {table.drop(columns='age').sum().sum():,}.  The parts: {by_hand['value'].sum():,}."
)

# %%
tidy = mk.files.tidy(table, labels=["age"], across="citizenship")
tidy

# %% [markdown]
# `tidy` finds the totals itself, and standardises the ages. It knows a total by its name, by codes
# and indentation, or by its being a sum of other rows in too many digits for chance. Then it checks
# its own work: each line of the check sets the sum of the parts beside the total that was printed.
#
# ## When the parts do not add up
#
# In this made-up table, the publisher lists two cities as well as the regions that they lie in.
# Nothing in the labels says so, but the check fails, and `tidy` warns. We catch the warning to
# show it.

# %%
areas = pd.DataFrame(
    {"area": ["Total", "North", "South", "Port", "Capital"], "migrants": [90, 60, 30, 25, 12]}
)
with warnings.catch_warnings(record=True, action="always") as told:
    mk.files.tidy(areas, ["area"])
print(told[0].message)

# %% [markdown]
# You know what the rows mean, so you settle it. `totals=` sets rows apart, and `parts=` keeps them.
# Without the cities, the parts add to the total.

# %%
mk.files.tidy(areas, ["area"], totals=["Port", "Capital"])

# %% [markdown]
# ## From there to a smoothed table
#
# Now the methods apply. As in chapter 5, we smooth the age patterns, give the smallest groups the
# overall one, keep both margins, and write a workbook.

# %%
counts = tidy.parts.set_index(["citizenship", "age"])["count"]
margins = [counts.groupby(name).sum() for name in counts.index.names]
parts, pair = mk.tables.components(counts).smooth("age"), ("citizenship", "age")
for group, share in parts["citizenship"].items():
    mend = parts.impose if share < 1 / 50 else parts.smooth
    parts = mend(pair, {"citizenship": [group]})
report = mk.tables.ipf(parts.table(), margins).whole_numbers().fitted
written = mk.files.export({"Smoothed": report.reset_index()}, Path(folder.name) / "report.xlsx")

# %%
say(
    f"The report holds {mk.read_table(written, 'Smoothed').iloc[:, -1].sum():,.0f} people, as "
    "the parts did."
)


# %% [markdown]
# ## Try it: before and after


# %%
def compared(group):
    return {"As read": counts[group], "In the report": report[group]}


mk.widgets.Explorer(
    compared,
    {"group": mk.widgets.Control("Citizenship", counts.index.unique("citizenship"))},
    title="Immigration by age",
    unit="People",
    dots=["As read"],
    source=ips,
)

# %% [markdown]
# ## Which method?
#
# | You have | You want | Chapters |
# |---|---|---|
# | One survey table, with ragged cells | A smoother table with the same totals | [3](03_schedules.ipynb), [4](04_loglinear.ipynb), [5](05_repair.ipynb) |
# | Several years of a survey | Steadier shares; official tables | [2](02_pooling.ipynb), [8](08_return.ipynb) |
# | A survey and administrative counts | Detail from one, and the level from the other | [6](06_offsets.ipynb), [10](10_bayesian_loglinear.ipynb) |
# | Those, and a view of each one's faults | True flows with intervals | [9](09_priors.ipynb), [11](11_assessment.ipynb), [12](12_sensitivity.ipynb) |
# | Flows for only some countries | The rest | [7](07_gravity.ipynb) |
# | Senders' and receivers' reports | One table for all | [13](13_harmonising.ipynb), [14](14_imem.ipynb), [15](15_goodness.ipynb) |
# | A monthly series that has stopped | The months since | [16](16_nowcasts.ipynb), [17](17_checking.ipynb) |
# | Records of individuals | Counts, provisional and final | [18](18_records.ipynb), [19](19_provisional.ipynb) |
# | Populations and their components | The future; a consistent past | [20](20_projections.ipynb), [21](21_accounts.ipynb) |
#
# ## The book on your own figures
#
# Every chapter can be rerun on your own files, in three steps.
#
# 1. `migkit new work` makes a folder, with a template for each data set in `templates`.
# 2. Fill in the ones that you have, and save them in `my-data` under the same names. They can be
#    as messy as the workbook above.
# 3. There, run `migkit book --data my-data`. It checks all the files, lists any faults, and reruns
#    the chapters that use them.
#
# Those chapters then say whose data they show, and leave out whatever holds only for our example.
# For Europe, `migkit download` fetches the figures. [Reading files](reading.md) has the details.
#
# ## When reading fails
#
# Some files cannot be read without asking you. In this one, 1.234 could be about one, or over a
# thousand.

# %%
(doubtful := Path(folder.name) / "doubtful.csv").write_text("country;migrants\nPoland;1.234\n")
try:
    mk.read_table(doubtful)
except mk.InputError as error:
    print(error)

# %% [markdown]
# ## Making a report
#
# A rerun chapter is still a lesson, with our story around your figures. For something to send on,
# `migkit report` reads a folder and writes every report that its files allow. The name of a file says
# what it holds, so we save our tidy counts as `survey_counts.csv`.

# %%
(data := Path(folder.name) / "my-data").mkdir()
counts.to_csv(data / "survey_counts.csv")

# %% [markdown]
# Settings are optional. We give a title and an effective sample size, without which weighted counts
# have no intervals. We borrow the size that 2007's error of 3.8% implies ([chapter 1](01_counting.ipynb)).

# %%
settings = """
title = "Immigration by citizenship and age"
sample_size = 693
"""
_ = (data / "settings.toml").write_text(settings)

# %% [markdown]
# In a terminal, the command is `migkit report my-data`. Here we run it from Python.

# %%
command = [sys.executable, "-m", "migkit", "report", "my-data"]
done = subprocess.run(command, cwd=folder.name, capture_output=True, text=True, check=True)
print(done.stdout)

# %% [markdown]
# It checked the files first, and said which others would allow more reports. The page `index.html`
# gives the main figures and cautions, and links to the report. With `--pdf` there is a PDF too. Every
# table is also in a workbook, and this is its first.

# %%
first = mk.read_table(data / "report" / "tables.xlsx", "Table_1")
mk.charts.table(first, "Immigrants by citizenship, from the report's workbook", source=ips)

# %% [markdown]
# The two smallest groups are marked as unreliable, and their intervals reach down to zero. The report
# warns of such figures in its cautions, before any table. [Reports](reports.md) lists the files and
# settings for each kind.
#
# ## Exercises
#
# ### Exercise 22.1
#
# That file came from Germany, where a point separates thousands. Read it, and give Poland's
# figure.

# %% tags=["exercise"]
poland = ...
check("22.1", poland)

# %% jupyter={"source_hidden": true} tags=["solution"]
poland = mk.read_table(doubtful, decimal=",")["migrants"].item()
check("22.1", poland)

# %% [markdown]
# ### Exercise 22.2
#
# Three regions report 400, `:` and 200 migrants. The colon means "not available". What is the mean
# of the regions that reported?

# %% tags=["exercise"]
mean = ...
check("22.2", mean)

# %% jupyter={"source_hidden": true} tags=["solution"]
mean = pd.Series([400, None, 200]).mean()
check("22.2", mean)

# %% [markdown]
# ### Exercise 22.3
#
# A long table has a total for sex, one for age and one for citizenship, in every combination. Its
# count column adds to 800,000. How many migrants are there?

# %% tags=["exercise"]
migrants = ...
check("22.3", migrants)

# %% jupyter={"source_hidden": true} tags=["solution"]
migrants = 800_000 / 2**3
check("22.3", migrants)
