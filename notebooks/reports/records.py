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
# # Migration from records

# %%
import migkit as mk
from migkit.course.reporting import Report, about, counted, joined, named

report = Report("records")
data = report.prepared()
options = {"predictors": data.predictors, "residents": data.residents}
try:
    fit = mk.admin.provisional(data.crossings, data.as_of, seed=report.settings["seed"], **options)
except mk.InputError as error:
    if "too few to learn from" not in str(error):
        raise
    fit = None  # the counts that are final can still be given
yearly = data.estimates(fit, "year")
monthly = data.estimates(fit, "month")
last = data.last_year

# %% [markdown]
# ## Main figures

# %%
for year in sorted({last, *data.final_years[-1:]}, reverse=True):
    said = []
    for flow, row in yearly.xs(year, level="year").iterrows():
        if row["status"] == "Final":
            said += [f"{flow} in {year} was {row['settled']:,}, which is a final count."]
        elif fit:
            said += [f"{flow} in {year} is provisionally estimated at {about(row)}."]
        else:
            said += [f"{flow} in {year} cannot be estimated yet: {row['settled']:,} are settled,"]
            said += [f"with {counted(row['undecided'], 'crossing')} undecided."]
    report.finding(*said)
report.finding(
    f"These figures use what was known on {data.as_of.day} {data.as_of:%B %Y}. A migrant is",
    "someone who spends 12 of the next 16 months on the other side of the border.",
)
start = monthly.index.unique("month").max() - 47
recent = monthly.query("month >= @start")
title = "Migration by month, with 95% intervals where it is provisional"
if not fit:
    recent = recent["settled"]
    title = "Migrations settled so far, by month"
curves = {flow: rows.droplevel("flow") for flow, rows in recent.groupby("flow")}
report.chart(mk.charts.lines, curves, title, "People")

# %% [markdown]
# ## Cautions

# %%
report.caution(
    "These are counts of the people in the records.",
    "Nothing is added for crossings that the source misses, and a person with two identifiers is",
    "taken for two people.",
)
open_months = monthly.query("undecided > 0").index.unique("month")
if len(open_months):
    basis = "The estimates assume that undecided crossings turn out as earlier ones did."
    if not fit:
        basis = "The records are too short or too few to predict the undecided ones, which takes over two years of them."
    lead = f"The figures from {named(open_months.min())} on will be revised."
    report.caution(lead, "A crossing can take 16 months to be decided.", basis)
report.cautions(data)

# %% [markdown]
# ## Results

# %%
note = "Settled crossings are known to be migrations. A final count has no interval."
latest = yearly[yearly.index.isin(data.years[-5:], level="year")]
report.table(latest, "Migration in the latest years", note=note, workbook=False)
report.table(yearly, "Migration in each year", note=note, rows=0)
report.table(monthly, "Migration in each month", note=note, rows=0)
if fit:
    for name in data.labels:
        totals = fit.totals(by=["direction", name], period=(f"{last}-01", f"{last}-12"))
        table = data.by_flow(totals, name)[["lower", "median", "upper", "settled", "undecided"]]
        rows = 24 if name == data.labels[0] else 0  # the others are only in the workbook
        report.table(table, f"Migration in {last}, by {name}", rows=rows)

# %%
others = data.other_rules
if others.sentences:
    report.heading("Immigration by other rules")
    report.say(
        "Each rule sees only the people in its own records, so the counts need not agree, and",
        "must not be added.",
        *others.sentences,
    )
    report.table(others.table, "Immigrations settled under each rule", note=others.note)

# %% [markdown]
# ## Checks

# %%
report.table(data.set_aside.to_frame("rows"), "Rows that were set aside")
if fit:
    with report.attempt("A trial of provisional estimates"):
        trial = fit.backtest()
        report.backtest(trial)
        headings = {trial.best_rival: "naive rival", "observed": "final count"}
        table = data.by_flow(trial.figures)[["lower", "median", "upper", *headings]]
        title = "A past provisional estimate, and how it turned out"
        report.table(table.rename(columns=headings), title)
        if missed := joined(table.query("observed < lower or observed > upper").index).lower():
            outside = f"In a trial on earlier months, the final count fell outside for {missed}."
            report.caution("The provisional intervals may be too narrow.", outside)
else:
    report.say("A trial of provisional estimates could not be made. The records are too few.")

# %% [markdown]
# ## Assumptions

# %%
if fit:
    predictors = joined([*data.predictors, "the days spent on each side so far"], 20)
    known = "Those columns must have been known at the time of crossing." if data.predictors else ""
    report.say(f"Undecided crossings are predicted from {predictors}.", known)
report.say("The count depends on the definition. A looser one is most of the next 12 months.")
both = yearly["settled"].to_frame("12 of 16 months")
both["most of 12 months"] = data.settled_under(days=183, window=365)
chosen = both.index.isin(data.final_years[-3:] or [last], level="year")
report.table(both[chosen], "Migrations settled under two definitions", 0)

# %% [markdown]
# ## Method
#
# A non-resident's arrival, or a resident's departure, is a migration once 365 of the next 487 days
# have been spent on the new side. For provisional estimates, the rule is replayed as of two and three
# years earlier. The crossings that it could not decide then are decided now, and train a logistic
# regression of how such cases turn out. The rule is Stats NZ's. It and the rules for visas and activity
# follow Rogers and others (2021); the model of undecided crossings is migkit's reconstruction.
#
# Rogers, N., Elliott, D., Webber, D., Bangs, M., Georgeson, B. and Blackwell, L. (2021).
# *Methodology to Estimate International Migration*. Office for National Statistics.
#
# ## Record

# %%
report.record()
