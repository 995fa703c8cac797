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
# # Survey tables

# %%
import migkit as mk
from migkit.course.reporting import Report, about, counted, joined, tally

report = Report("survey")
survey = report.prepared()
label = survey.main_label
when = survey.when


def fit_schedule(profile):
    return mk.schedules.fit(profile, summed=True, warn=False)


def make_return(contacts, groups, year, home):
    effect = report.settings["design_effect"]
    return mk.survey.eurostat_return(
        contacts, groups, year, home=home, eu="EU", design_effect=effect
    )


full = survey.estimate(survey.crossed)
smoothing = survey.smooth(mk.tables.loglinear)
repair = survey.repair(fit_schedule)
annual = survey.eurostat_return(make_return)

# %% [markdown]
# ## Main figures

# %%
parts = {name: survey.estimate([label], rows) for name, rows in survey.directions.items()}
for direction in list(parts)[:4]:
    total = survey.estimate(["year"], survey.directions[direction]).iloc[0]
    top = parts[direction]["median"].idxmax()
    report.finding(
        f"The survey's total{survey.about_direction(direction)}{when} is {about(total)}.",
        f"The largest part by {label} is {top}, at {about(parts[direction].loc[top])}.",
    )
if survey.has_errors:
    report.finding(
        f"In the table by {joined(survey.crossed)}, the estimate is reliable in",
        f"{tally(full['reliable'].sum(), len(full), 'cell')}: its standard error is at most 25% of it.",
    )
largest = survey.largest(15)
title = f"The survey's estimates by {label}{when}"
title += ", for the 15 largest" if survey.latest[label].nunique() > 15 else ""
title += ", with 95% intervals" if survey.has_errors else ""
shown = {direction: table.reindex(largest) for direction, table in parts.items()}
report.chart(mk.charts.ranges, shown, title, "People")

# %% [markdown]
# ## Cautions

# %%
report.cautions(survey)

# %% [markdown]
# ## Results

# %%
report.table(survey.yearly_totals(6), "The survey's total in the latest years", workbook=False)
report.table(survey.yearly_totals(), "The survey's total in each year", rows=0)
table = survey.estimate([label])
title = f"The survey's estimates by {label}{when}"
report.table(table, title, rows=20 if len(table) <= 20 else 0)
if len(table) > 20:
    is_large = table.index.isin(largest[: 16 // len(parts)], level=label)
    report.table(table[is_large], f"{title}, for the largest", workbook=False)
for name in survey.labels:
    if name != label:
        table = survey.estimate([name])
        title = f"The survey's estimates by {name}{when}"
        report.table(table, title, rows=10 if len(table) <= 10 else 0)
report.table(survey.thinness(), f"How thin each table is{when}", 0)

# %%
if smoothing:
    report.heading("The smoothed table")
    for paragraph in smoothing.paragraphs:
        report.say(paragraph)
    report.table(smoothing.table, f"Smoothed by {joined(survey.crossed)}{when}", 0, rows=0)
if repair:
    report.heading("Repaired age profiles")
    for name, table in repair.tables.items():
        report.table(table, f"Repaired by {name} and age{when}", 0, rows=0)
    report.say(repair.description)
    report.table(repair.treatments, "Age profiles, by their treatment")
    title = repair.examples_title
    report.chart(mk.charts.lines, repair.examples, title, "People", dots=["Survey"], panels=label)
if annual:
    report.heading("The Eurostat return")
    report.say(annual.description)
    for title, table in annual.sheets.items():
        report.table(table, title, 0, rows=0)
    report.table(annual.totals, f"The return's totals by citizenship, {annual.year}")
    if annual.failure:
        report.caution("The Eurostat return was not made.", annual.failure)
    report.cautions(annual)

# %% [markdown]
# ## Checks

# %%
check = survey.check(smoothing, repair)
report.backtest(check)
report.table(check.scores, f"People who would have to change cell to match {check.target}", 1)

# %% [markdown]
# ## Assumptions

# %%
report.say(
    "The rows are taken to be separate groups of people, and a combination with no row is taken to",
    "have had nobody in the survey. Nothing allows for people whom the survey misses, or for wrong answers.",
)
if survey.has_errors:
    report.say(
        f"The intervals come from {survey.error_basis}. If the variances were twice as large, each",
        f"interval would be about 1.4 times as wide, and the table by {joined(survey.crossed)} would have",
        f"{counted(survey.reliable_cells(2), 'reliable cell')}, against {full['reliable'].sum():,} now.",
    )

# %% [markdown]
# ## Method
#
# An estimate is a sum of the survey's weighted counts, and any interval is normal. A smoothed table
# is a log-linear model with no more than two-way terms. A repaired table takes its age profiles from
# seven-parameter Rogers–Castro schedules, and is scaled to the survey's margins by iterative
# proportional fitting. The approach is that of Raymer and others (2011); the rules that choose each
# treatment are migkit's.
#
# Raymer, J., Abel, G. J., Disney, G. and Wiśniowski, A. (2011). *Improving Estimates of Migration
# Flows to Eurostat*. Working Paper 15, ESRC Centre for Population Change.
#
# ## Record

# %%
report.record()
