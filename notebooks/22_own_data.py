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
# - give it a row for each figure, standard labels and no totals, and check that its parts add up;
# - choose a method that suits the data you have;
# - rerun chapters of this book on your own figures;
# - make a report that you could send on, with one command.
#
# It uses the repair of [chapter 5](05_repair.ipynb). We work on a practice workbook. One cell, under
# "Use your own file", puts a file of yours in its place.

# %%
import warnings
from pathlib import Path
from tempfile import TemporaryDirectory, mkdtemp

import openpyxl
import pandas as pd

import migkit as mk
from migkit.course import check

mk.course.start()

# %% [markdown]
# The folded cell makes a workbook to practise on, from chapter 5's survey table, `ips`. It gives
# the workbook the usual faults, and you need not read how. It sets these names too:
#
# - `new_folder()`, which makes an empty, temporary folder. The chapter writes nowhere else;
# - `practice`, which says where the workbook is;
# - `corner`, the top left of the sheet, as you would see it in a spreadsheet program.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ips = mk.datasets.load("ips_2009")
wide = ips.pivot(index="age", columns="citizenship", values="count")
wide = wide.assign(Total=wide.sum(axis="columns"))
wide.index = wide.index.astype(str).str.replace("-", " to ")
wide = pd.concat([wide.sum().to_frame("All ages").T, wide])
wide = wide.rename({"0 to 4": "Under 5", "5 to 9": "05-Sep"})

book = openpyxl.Workbook()
top = [["Table 5: Immigration, 2009"], [], [" Age ", *wide]]
for row in [*top, *wide.itertuples(), [], ["Source: passenger survey"]]:
    book.active.append(list(row))
for heading in book.active[3]:
    heading.data_type = "s"  # text, even if a label looks like a formula

temporary = TemporaryDirectory()  # deleted when the kernel stops


def new_folder():
    return Path(mkdtemp(dir=temporary.name))


practice = new_folder() / "practice.xlsx"
with practice.open("xb") as new_file:  # "x" refuses to replace a file
    book.save(new_file)

corner = pd.DataFrame(book.active.values).iloc[:7, :5].fillna("")
corner.columns = list("ABCDE")[: corner.shape[1]]

# %% [markdown]
# ## A workbook as it might arrive

# %% tags=["table-sheet"]
mk.charts.table(corner, "The top left of the practice sheet", source=ips)

# %% [markdown]
# A person reads [this sheet](#table-sheet) easily, but a program meets four obstacles.
#
# 1. The table does not start in the first row. It has a title above it, and a footnote below.
# 2. The row "All ages" is a total, but looks like any other row. So does a column, "Total", which
#    is out of sight on the right.
# 3. The ages are written in several ways. Someone typed "5-9", and the spreadsheet took it for the
#    fifth of September.
# 4. The table is **wide**: the citizenship groups run across the top. migkit's methods want it
#    **long**, with one row for each figure and a column for each kind of label.
#
# ## The idea: read, then tidy
#
# We clear these in two steps. **Reading** finds the table on the sheet, and decides which cells
# are numbers. **Tidying** makes the table long, writes its labels in one standard way, and
# separates the totals from the **parts**, which are the figures that may be added up.

# %% [markdown] tags=["figure-tidying"]
# **From a sheet to a long table (made-up figures)**
#
# ![A sheet has a title, a footnote and a table of two ages by two groups, with a total row and a total column. Reading separates the table from its notes. Tidying turns the four inner cells into four rows, which add to 100, and sets the totals apart to check them against.](figures/22_tidying.svg)

# %% [markdown]
# The trap is the totals, because they raise no error. In [the picture](#figure-tidying), the four
# parts add to 100 people. But the same people are in the total row, again in the total column,
# and once more in the corner where those meet. If the true total is $N$, adding every cell gives
#
# $$
# \underbrace{N}_{\text{parts}} + \underbrace{N}_{\text{total row}} + \underbrace{N}_{\text{total column}} + \underbrace{N}_{\text{corner}} = 4N .
# $$
#
# Put another way, each kind of label that has a total doubles the sum. Here there are two kinds,
# age and group, so the sum is $2 \times 2 = 4$ times too large.
#
# ## A small case by hand
#
# Here is the table in the picture.

# %%
made_up = "Made-up example"
small = pd.DataFrame(
    {
        "age": ["Under 15", "15 to 64", "All ages"],
        "EU": [10, 50, 60],
        "UK": [5, 35, 40],
        "Total": [15, 85, 100],
    }
)
mk.charts.table(small, "Immigrants, with totals", source=made_up)

# %% [markdown]
# Its nine figures add to 400, though only 100 people came. So we first drop the total row and the
# total column.

# %%
inner = small.query("age != 'All ages'")  # != means "is not"
inner = inner.drop(columns="Total")
mk.charts.table(inner, "The parts alone", source=made_up)

# %% [markdown]
# These four add to 100, as the corner said they should. Now we make the table long, with `melt`
# from pandas. We name the column that holds labels already. Then we choose names for two new
# columns, one for the old headings and one for the figures.

# %%
by_hand = inner.melt("age", var_name="citizenship", value_name="count")
mk.charts.table(by_hand, "The parts, in long form", source=made_up)

# %% [markdown]
# Each figure now has a row of its own, with both of its labels beside it.
#
# ### The same with migkit
#
# `mk.files.tidy` drops the totals and makes the table long, in one call. `labels` lists the columns
# that hold labels, and `across` says what the headings across the top stand for. We do not tell it
# which rows are totals.

# %%
small_tidy = mk.files.tidy(small, labels=["age"], across="citizenship")
mk.charts.table(small_tidy.parts, "The parts, from migkit", source=made_up)

# %% [markdown]
# These are our four rows, and the ages have been rewritten in the book's standard form. `tidy`
# knows a total in any of three ways:
#
# - by its name, such as "Total" or "All ages";
# - by the layout, as when its parts are indented beneath it, or have codes that extend its own,
#   such as UKC1 and UKC2 under UKC;
# - by its figures, if they equal the sum of other rows, and are too large for the match to be
#   chance.
#
# ## Use your own file
#
# The rest of the chapter works on the file that the next cell names. Leave the cell as it is the
# first time. Then name a workbook or CSV file of your own, and run all the cells again. Your file
# is only read, and the tables and the chart are then credited to it.
#
# It must hold one count of people for each age in each group, such as each citizenship or region,
# and have at least eight ages. It may be long or wide, with either the groups or the ages across
# the top. A file is looked for in this notebook's folder, and `..` means the folder above.

# %%
path = practice  # or your own file, such as "../my-data/immigration.xlsx"
age_heading = "age"  # the heading of the column of ages, if there is one
group_heading = "citizenship"  # likewise; for groups across the top, a word for what they are
leave_out = []  # any rows or columns that are not wanted, such as ["Not stated", "Notes"]
options = {}  # anything that reading asks you for, such as {"sheet": "2023"}
sample_size = None  # if your figures are from a survey: see "Making a report", below

# %% [markdown]
# ## The whole file
#
# ### Step 1: read it
#
# `mk.read_table` opens a workbook or a CSV file, and gives an ordinary DataFrame. The two stars
# pass on whatever is in `options`. A table that was read knows which file it came from, so it can
# be the `source` that is printed under our results. The practice figures are not yours, so we give
# them the credit that `ips` has.

# %%
table = mk.read_table(path, **options)
if path == practice:
    table.attrs["sources"] = ips.attrs["sources"]
mk.charts.table(table.head(4), "The first four rows, as read", source=table)

# %% [markdown]
# It has found the row of headings, and put them in lower case, without stray spaces. In the
# practice workbook it has also turned the date back into 5-9, but the totals are still there, and
# the ages are not yet written alike. Nothing is thrown away unseen: text from around the table is
# kept in `attrs`, where pandas holds extra facts about a DataFrame.

# %%
notes = pd.DataFrame({"note": table.attrs.get("notes") or ["Nothing"]})
mk.charts.table(notes, "What reading left out of the table", source=table)

# %% [markdown]
# The practice workbook's notes are its title and its footnote. Always look at them, because a
# footnote may say that the figures are in thousands, or that a definition has changed.
#
# ### Step 2: tidy it
#
# The folded cell applies your choices to `table`, and stops with a message if the file does not
# suit this chapter. It also works out what `tidy` must be told. For the practice workbook, `labels`
# is `["age"]` and `across` is `"citizenship"`, as in the small case, and `unwanted_rows` is empty.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Apply the choices made under "Use your own file", and check that the file suits.
kind = group_heading.strip().lower()  # what the groups are
left_out_names = [str(label).lower() for label in leave_out]
unwanted_columns = [name for name in table if name in left_out_names]
unwanted_rows = [label for label in leave_out if str(label).lower() not in unwanted_columns]
chosen = table.drop(columns=unwanted_columns)
chosen = chosen.rename(columns={age_heading.strip().lower(): "age"})

labels = [name for name in (kind, "age") if name in chosen]
others = [name for name in chosen if name not in labels]
with_text = [name for name in others if not pd.api.types.is_numeric_dtype(chosen[name])]
if len(labels) == 2:
    across = None  # the table is long already
elif labels == ["age"]:
    across = kind
else:
    across = "age"

fault = None
if not labels:
    fault = f"It has no column {age_heading!r} or {group_heading!r}. Correct those two headings."
elif with_text:
    fault = (
        f"Its column {with_text[0]!r} holds text. If that is the ages or the groups, give its "
        "heading. If it should be figures, correct them. Otherwise add it to leave_out."
    )
elif across is None and len(others) != 1:
    fault = "It must have just one column of figures. Add any others to leave_out."
elif across and (len(others) < 2 or "year" in others):
    fault = (
        f"It should have a column of counts for each {across}, and no other figures. "
        "Correct the two headings, or add to leave_out."
    )
elif chosen[labels].dropna().duplicated().any():
    fault = (
        f"It has several rows for the same {' and '.join(labels)}, as for several years or sexes. "
        "Correct the two headings, or save a copy with one such row, and name that."
    )
if fault:
    raise mk.InputError(
        f'{Path(path).name} does not suit the cell under "Use your own file". {fault} '
        f"Its columns are: {', '.join(table.columns)}."
    )

# %%
tidy = mk.files.tidy(chosen, labels=labels, across=across, totals=unwanted_rows)
tidy

# %% [markdown]
# "Parts" and "Totals" count the rows of the long table, each of which was one cell of the sheet.
# The totals are not lost, but are kept in `tidy.totals`.
#
# Then `tidy` checks its own work. If the file has totals, each line of the check is for one column,
# under the sheet's own spelling of its heading, and sets the sum of its parts beside the total that
# was printed. Had a total been left among the parts, their sum would be too large. Here are the
# first few parts.

# %%
mk.charts.table(tidy.parts.head(4), "The first four parts", source=table)

# %% [markdown] tags=["example:ips_2009"]
# In the practice workbook, "Under 5" has become 0-4, and "10 to 14" is 10-14. There are 126 such
# rows, for 18 ages in each of 7 groups, and they add to 528,092 people. Adding every cell of that
# sheet would have given over two million.

# %% [markdown]
# ### Step 3: apply a method
#
# The methods take a Series, so we make the two columns of labels its index. We also work out the
# margins, which the repair must keep. `kind` is what the groups are: `"citizenship"`, in the
# practice workbook.

# %%
counts = tidy.parts.set_index([kind, "age"])["count"]
by_group = counts.groupby(kind).sum()
by_age = counts.groupby("age").sum()

# %% [markdown]
# From here on, it is chapter 5's repair. We take the table apart into its components, and smooth
# the overall age profile. Then we mend each group's interaction with age. A group with under a
# fiftieth of the migrants is given the overall profile, and a larger one has its own smoothed.
#
# The repair refuses a missing figure, or an age such as "Not stated", and names it. Add that age or
# group to `leave_out`, or supply the figure.

# %%
CA = (kind, "age")  # the name of the interaction
mended = mk.tables.components(counts).smooth("age")

for group in by_group.index:
    if by_group[group] < by_group.sum() / 50:
        mended = mended.impose(CA, {kind: group})
    else:
        mended = mended.smooth(CA, {kind: group})

# %% [markdown]
# Last, we multiply the components together, scale the result to both margins, and round it to
# whole people.

# %%
scaled = mk.tables.ipf(mended.table(), [by_group, by_age])
repaired = scaled.whole_numbers().fitted

# %% [markdown]
# ### Step 4: write it out
#
# `mk.files.export` writes a new workbook, and never overwrites an old one. Its dictionary gives the
# name of each sheet, and the table to put there. A slash joins a folder to the name of a file. We
# then read the sheet back, to see that nobody has been lost on the way.

# %%
sheets = {"Repaired": repaired.rename("count").reset_index()}
written = mk.files.export(sheets, new_folder() / "repaired.xlsx")
read_back = mk.read_table(written, "Repaired")

people = pd.Series({"As read": counts.sum(), "As written": read_back["count"].sum()})
mk.charts.table(people.rename("people"), "Migrants, before and after", source=table)

# %% [markdown]
# The two totals are the same, to the nearest person. We have gone from one file to another without
# retyping a figure, so next year's file can go through the same cells. To keep the result, run
# `mk.files.export(sheets, "repaired.xlsx")` in a new cell.
#
# ## Try it: before and after
#
# Choose a group. The dots are the figures that we read, and the line is what we wrote.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def compared(group):
    return {"As read": counts.loc[group], "Repaired": repaired.loc[group]}


mk.widgets.Explorer(
    compared,
    {"group": mk.widgets.Control(kind.capitalize(), counts.index.unique(kind))},
    title="Migrants by age",
    unit="People",
    dots=["As read"],
    source=table,
)

# %% [markdown] tags=["example:ips_2009"]
# In the practice workbook, the line for a large group, such as EU27, stays near the dots. For its
# two tiny groups, CC3_07 and EFTA, most of the dots are zeros, and the line spreads the same people
# over the ages.

# %% [markdown]
# ## When reading and tidying fail
#
# Some files cannot be understood without knowing what they are about. migkit then asks you.
#
# ### The parts do not add up
#
# In this made-up table, the publisher lists two cities as well as the regions that they lie in.
# Nothing in the labels says so.

# %%
areas = pd.DataFrame()
areas["area"] = ["Total", "North", "South", "Port", "Capital"]
areas["migrants"] = [90, 60, 30, 25, 12]
mk.charts.table(areas, "Migrants by area", source=made_up)

# %% [markdown]
# The two regions already add to the total of 90, so the cities' 37 migrants are in the table
# twice. `tidy` cannot know that, but its check fails, and it gives a **warning**: a message that
# does not stop the code. You would see it in a coloured box. The first line below catches it, so
# that this page can print it.

# %%
with warnings.catch_warnings(record=True, action="always") as caught:
    mk.files.tidy(areas, labels=["area"])  # one column of figures needs no across=
print(caught[0].message)

# %% [markdown]
# You know what the rows mean, so you settle it. `totals=` sets apart any rows that must not be
# added in, even if, like our cities, they are not really totals. `parts=` does the opposite, and
# keeps a row that was mistaken for a total.

# %%
mk.files.tidy(areas, labels=["area"], totals=["Port", "Capital"])

# %% [markdown]
# Without the cities, the parts add to the total. Only that total revealed the fault, so keep the
# totals in any file that you give to migkit.
#
# ### A number can be read in two ways
#
# In Britain, 1.234 is a little over one. In much of Europe the decimal mark is a comma, and 1.234
# is over a thousand. We write a file of two lines, in which nothing shows which is meant, and try
# to read it. `try` and `except` print the error, where it would otherwise stop the notebook.

# %%
doubtful = new_folder() / "doubtful.csv"
with doubtful.open("x") as new_file:  # "x" refuses to replace a file
    new_file.write("country;migrants\nPoland;1.234\n")  # \n ends a line

try:
    mk.read_table(doubtful)
except mk.InputError as error:
    print(error)

# %% [markdown]
# A guess could be wrong by a factor of a thousand, so migkit refuses. The message names the option,
# `decimal`, with which you say what the file's decimal mark is.
#
# ### A figure is missing
#
# Publishers mark a missing figure with a sign such as `:`, `..` or `[x]`. `read_table` turns these
# into `NaN`, which means "not known", and never into zero. pandas leaves such figures out of a sum
# or a mean, and `tidy` says how many there are. [Reading files](reading.md) lists the other things
# that you may be asked.
#
# ## Which method?
#
# We used the repair because the practice workbook is one ragged survey table. For other data, find
# the row that describes what you have.
#
# **Choosing a method by the data that you have**
#
# | You have | You want | Chapters |
# |---|---|---|
# | One survey table, with ragged cells | A smoother table with the same totals | [3](03_schedules.ipynb), [4](04_loglinear.ipynb), [5](05_repair.ipynb) |
# | Several years of a survey | Steadier shares; official tables | [2](02_pooling.ipynb), [8](08_return.ipynb) |
# | A survey and administrative counts | Detail from one, and the level from the other | [6](06_offsets.ipynb), [10](10_bayesian_loglinear.ipynb) |
# | Those, and a view of each one's faults | True flows with intervals | [9](09_priors.ipynb), [11](11_assessment.ipynb), [12](12_sensitivity.ipynb) |
# | Flows for only some countries | The rest | [7](07_gravity.ipynb) |
# | Senders' and receivers' reports | One table for all | [13](13_harmonising.ipynb), [14](14_imem.ipynb), [15](15_goodness.ipynb), [23](23_imem_in_practice.ipynb) |
# | Those, with ages for a few flows | Every flow by age and sex | [24](24_ages.ipynb) |
# | A monthly series that has stopped | The months since | [16](16_nowcasts.ipynb), [17](17_checking.ipynb) |
# | Records of individuals | Counts, provisional and final | [18](18_records.ipynb), [19](19_provisional.ipynb) |
# | Populations and their components | The future; a consistent past | [20](20_projections.ipynb), [21](21_accounts.ipynb) |
# | Two censuses, and no count of migrants | Net migration; flows between countries | [25](25_indirect.ipynb) |
#
# ## The book on your own figures
#
# The chapters can be rerun with your files in place of ours, in three steps. The commands are typed
# in a **terminal**, a window for giving commands to the computer, and not in a notebook's cell. In
# JupyterLab, choose File, New and then Terminal.
#
# 1. Type `migkit new work`. It makes a folder called `work`. Inside, the folder `templates` has a
#    file for each data set, which shows the columns that it needs.
# 2. Fill in the ones for which you have figures, and save them in `work/my-data` under the same
#    names. They can be as messy as the workbook above.
# 3. Type `cd work` to move into that folder, and then `migkit book --data my-data`. It checks all
#    the files, lists any faults, and reruns the chapters that use them.
#
# Those chapters then say whose data they show, and leave out whatever holds only for our example.
# For the European chapters, `migkit download` fetches the figures, as
# [Reading files](reading.md) describes.
#
# ## Making a report
#
# A rerun chapter is still a lesson, with our story around your figures. For something to send on,
# `migkit report` reads a folder and writes every report that its files allow. The name of a file
# says what it holds, so we save our tidy counts as `survey_counts.csv`. These are the counts from
# before the repair, since the report makes its own.
#
# Settings are optional, and go in a text file called `settings.toml`, with one `name = value` on
# each line. We give a title and an **effective sample size**, which is the number of equally
# weighted interviews that a survey is worth. The practice counts have been scaled up from the
# interviews to the whole population. Without a sample size, the report cannot tell how uncertain
# they are, and gives no intervals.
#
# A count of $n$ interviews has a relative standard error of $1 / \sqrt{n}$. For the practice
# workbook we borrow the error of 3.8% that was published for 2007 ([chapter 1](01_counting.ipynb)),
# so $n = 1 / 0.038^2$, or 693. For your own file we use the `sample_size` that you gave, if any.

# %%
data = new_folder() / "my-data"
data.mkdir()  # make the folder
counts.to_csv(data / "survey_counts.csv", mode="x")

interviews = 693 if path == practice else sample_size
with (data / "settings.toml").open("x") as settings:
    settings.write('title = "Migrants by group and age"\n')
    if interviews is not None:
        settings.write(f"sample_size = {interviews}\n")

# %% [markdown]
# In a terminal, you would now type `migkit report my-data`. `mk.report` does the same from a cell,
# and shows the pages.

# %%
mk.report(data)

# %% [markdown]
# Our one file allows one report, "Survey tables". The list says which files would allow the others.
# `index.html` gives the main figures and cautions, and `survey.html` is the report itself.
# Pass `pdf=True` to get a PDF too. Every table is also in a workbook, and this is its first.

# %%
first = mk.read_table(data / "report" / "tables.xlsx", "Table_1")
first.attrs.clear()  # credit the file that the figures came from, and not this workbook
mk.charts.table(first, "The first table of the report's workbook", source=table)

# %% [markdown]
# The estimates are the file's own totals. Given a sample size, each has a 95% interval, and the
# report calls a figure reliable if its standard error is at most a quarter of it.

# %% [markdown] tags=["example:ips_2009"]
# In the practice workbook, the two smallest groups fail that test, and their intervals reach down
# to zero. By age as well as citizenship, only 12 of its 126 cells pass. So its report's cautions,
# which come before any table, say that some cells are too uncertain to quote as the survey gives
# them.
#
# That report's repair is not quite ours. It imposes the overall profile on any group whose share of
# the 693 interviews is under 100, which means three groups and not two. A report's pages state each
# such choice, so read them before you send it on.

# %% [markdown]
# The folder `data` is temporary. To keep it, with its report, run `import shutil` and then
# `shutil.copytree(data, "../my-report")` in a new cell. That refuses a name that is taken.
# [Reports](reports.md) lists the files and settings for each kind of report.
#
# ## Recap
#
# - Read a file with `mk.read_table`, and look at the notes that it left out.
# - Make it long with `mk.files.tidy`, and read the check. Each kind of label with a total left in
#   doubles the sum.
# - A missing figure is not a zero, and a warning is a question that only you can answer.
# - Correct things in code, and never by retyping, so that the work can be checked and repeated.
#
# Use a chapter's functions when you want to make each choice yourself, `migkit book --data` to
# learn a method on figures that you know, and `migkit report` for something to send on.
#
# ## Exercises
#
# These have the same answers whichever file you named above.
#
# ### Exercise 22.1 (easy)
#
# The file `doubtful` came from Germany, where a point separates thousands. Read it, and give
# Poland's figure.

# %% tags=["exercise"]
poland = ...
check("22.1", poland)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
german = mk.read_table(doubtful, decimal=",")
poland = german.loc[0, "migrants"]
check("22.1", poland)

# %% [markdown]
# ### Exercise 22.2 (easy)
#
# Three regions report 400, `:` and 200 migrants. The colon means "not available". What is the mean
# of the regions that reported?

# %% tags=["exercise"]
mean = ...
check("22.2", mean)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
mean = pd.Series([400, None, 200]).mean()
check("22.2", mean)

# %% [markdown]
# ### Exercise 22.3 (medium)
#
# A long table has a total for sex, one for age and one for citizenship, in every combination. Its
# count column adds to 800,000. How many migrants are there?

# %% tags=["exercise"]
migrants = ...
check("22.3", migrants)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
migrants = 800_000 / 2**3
check("22.3", migrants)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 22.4 (medium)
#
# Break the practice workbook. Read it afresh with `mk.read_table(practice)`, and multiply the figure
# in the column `uk` for ages "20 to 24" by ten, as if a typist had added a zero. Tidy that table,
# and read its check. What do the UK's parts add to now? Notice whether the check tells you the
# column, the row, or both.

# %% tags=["exercise", "example:ips_2009"]
uk_parts = ...
check("22.4", uk_parts)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
mistyped = mk.read_table(practice)
mistyped.loc[mistyped["age"] == "20 to 24", "uk"] *= 10
with warnings.catch_warnings(action="ignore"):  # we expect the warning
    result = mk.files.tidy(mistyped, labels=["age"], across="citizenship")
uk_parts = result.check.loc["UK", "parts"]
check("22.4", uk_parts)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 22.5 (hard)
#
# Where to stop trusting a group's own profile is a choice. Repeat step 3 on the practice workbook,
# but impose the overall profile on every group with under a twentieth of the migrants. How many LDC
# citizens aged 20–24 are there now? Compare that with the repair that stops at a fiftieth.

# %% tags=["exercise", "example:ips_2009"]
young_ldc = ...
check("22.5", young_ldc)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
# A solution
rows = mk.files.tidy(mk.read_table(practice), labels=["age"], across="citizenship").parts
survey = rows.set_index(["citizenship", "age"])["count"]
sizes = survey.groupby("citizenship").sum()

stricter = mk.tables.components(survey).smooth("age")
for group in sizes.index:
    if sizes[group] < sizes.sum() / 20:
        stricter = stricter.impose(("citizenship", "age"), {"citizenship": group})
    else:
        stricter = stricter.smooth(("citizenship", "age"), {"citizenship": group})

rescaled = mk.tables.ipf(stricter.table(), [sizes, survey.groupby("age").sum()])
young_ldc = rescaled.fitted["LDC", "20-24"]
check("22.5", young_ldc)

# %% [markdown]
# ### Exercise 22.6 (written)
#
# A colleague's table of arrivals by country gives a warning: its parts add to 30% more than its
# total. They propose to delete the total row, "since the warning then goes away", and to run the
# report. Write a short reply, and say what you would do.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# Deleting the total removes the evidence, and leaves the fault. If the total is right, the report
# would overstate arrivals by 30%, with nothing to warn its readers. Rounding cannot explain so large
# a gap, and missing figures would make the parts too small.
#
# Most likely some people are listed twice, as when a row for the EU stands beside its members. I
# would read the notes, look for rows that add to the excess, and set them apart with `totals=`. I
# would also look for a mistyped figure. If the check still failed, I would ask the publisher before
# reporting anything.
#
# </details>
