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
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, joined, named, tally

report = Report("records")
crossings, residents = report.read("crossings"), report.read("residents")
seed, years = report.settings["seed"], report.settings["years"]
ways = dict.fromkeys(["arrival", "arrivals", "arrive", "entry", "inbound"], "in")
ways |= dict.fromkeys(["departure", "departures", "depart", "exit", "outbound"], "out")
crossings["direction"] = crossings["direction"].str.lower().replace(ways)
flows = {"in": "Immigration", "out": "Emigration"}

# A mistyped year must not set the period that the records cover.
dates = pd.to_datetime(crossings["date"], format="ISO8601", errors="coerce").dropna()
early, late = dates.quantile([0.001, 0.999], interpolation="nearest")
usual = dates[dates.between(early - pd.Timedelta(days=366), late + pd.Timedelta(days=366))]
began, ended = (day.date() for day in (usual.min(), usual.max()))
as_of = pd.Timestamp(report.settings["as_of"] or ended + pd.Timedelta(days=1))
day = f"{as_of.day} {as_of:%B %Y}"
labels = crossings.columns.drop(["person", "date", "direction", "year", "month"], "ignore")
labels = [name for name in labels if 1 < crossings[name].nunique() <= 12]
crossings = crossings.drop(columns=["year", "month"], errors="ignore")
predictors = labels if report.settings["predictors"] is None else report.settings["predictors"]


def classified(**rule):
    table = mk.admin.twelve_sixteen(crossings, as_of, residents=residents, **rule)
    table = table[["direction", "status", "reason", "problem"]].assign(date=dates)
    return table.assign(
        month=table["date"].dt.to_period("M"), year=table["date"].dt.year.astype("Int64")
    )


def counts(cases, by):
    cases = cases[~cases["problem"] & (cases["date"] < as_of)]
    table = pd.DataFrame(
        {"settled": cases["status"] == "migrant", "undecided": cases["status"] == "undecided"}
    )
    return table.groupby([cases[name] for name in by]).sum()


cases = classified()
if counts(cases, ["year"]).empty:
    raise mk.InputError(f"No usable crossing is before {day}. Correct the setting as_of.")
try:
    model = mk.admin.provisional(
        crossings, as_of, predictors=predictors, residents=residents, seed=seed
    )
except mk.InputError as error:
    if "too few to learn from" not in str(error):
        raise
    model = None


def estimates(by):
    """With no model, a period that has undecided crossings gets no estimate."""
    table = counts(cases, ["direction", by])
    final = table["settled"].where(table["undecided"] == 0)
    limits = pd.DataFrame(dict.fromkeys(["lower", "median", "upper"], final))
    if model:
        found = model.estimates(["direction", by])
        found[by] = pd.PeriodIndex(found[by], freq="M") if by == "month" else found[by]
        limits = limits.fillna(found.set_index(["direction", by]))
    table = limits.join(table).assign(status=np.where(final.notna(), "Final", "Provisional"))
    periods = table.index.get_level_values(by)
    wanted = pd.Series(getattr(periods, "year", periods)).between(*(years or (began.year, 9999)))
    return table[wanted.to_numpy()].rename(flows, level="direction").rename_axis(["flow", by])


yearly, monthly = estimates("year"), estimates("month")
if yearly.empty:
    raise mk.InputError(
        f"The crossings run from {began.year} to {ended.year}. Correct the setting years."
    )
statuses = yearly["status"].eq("Final").groupby("year").all()
whole = [
    year
    for year in statuses.index
    if began < pd.Timestamp(year, 1, 8).date() and as_of > pd.Timestamp(year, 12, 24)
]
final_years = [year for year in whole if statuses[year]]
last = (whole or statuses.index)[-1]

# %% [markdown]
# ## Main figures

# %%
for year in dict.fromkeys([last, *final_years[-1:]]):
    sentences = []
    for flow, row in yearly.xs(year, level="year").iterrows():
        if row["status"] == "Final":
            sentences.append(f"{flow} in {year} was {row['settled']:,}, which is a final count.")
        elif model:
            sentences.append(f"{flow} in {year} is provisionally estimated at {about(row)}.")
        else:
            sentences.append(
                f"{flow} in {year} cannot be estimated yet: {row['settled']:,} are settled, with {counted(row['undecided'], 'crossing')} undecided."
            )
    report.finding(*sentences)
report.finding(
    f"These figures use what was known on {day}. A migrant is someone who spends 12 of the next 16 months on the other side of the border."
)
recent = monthly[
    monthly.index.get_level_values("month") > monthly.index.unique("month").max() - 48
].sort_index(level="month")
report.chart(
    mk.charts.lines,
    {
        flow: part.droplevel("flow") if model else part.droplevel("flow")["settled"]
        for flow, part in recent.groupby("flow")
    },
    "Migration by month, with 95% intervals where it is provisional"
    if model
    else "Migrations settled so far, by month",
    "People",
)

# %% [markdown]
# ## Cautions

# %%
report.caution(
    "These are counts of the people in the records.",
    "Nothing is added for crossings that the source misses, and a person with two identifiers is taken for two people.",
)
if len(waiting := monthly.query("undecided > 0").index.unique("month")):
    report.caution(
        f"The figures from {named(waiting.min())} on will be revised.",
        "A crossing can take 16 months to be decided.",
        "The estimates assume that undecided crossings turn out as earlier ones did."
        if model
        else "The records are too short or too few to predict the undecided ones, which takes over two years of them.",
    )
if residents is None:
    report.caution(
        "Who was resident at the start is inferred, so the early figures may be too high.",
        "Anyone whose first crossing is an arrival is taken for a non-resident, although they may be a",
        "resident coming home. A list of people in residents.csv would settle that.",
    )
if faulty := cases["problem"].sum():
    report.caution(
        f"The rule set aside {tally(faulty, len(cases), 'row')}.", "The checks give the reasons."
    )
if partial := [year for year in statuses.index if year not in whole]:
    report.caution(f"The records cover only part of {joined(partial)}.")
if as_of.date() > ended + pd.Timedelta(days=31):
    report.caution(
        f"The crossings end on {ended}, well before the reporting date.",
        "Everyone is taken to have stayed where they then were.",
    )
if monthly["settled"].between(1, 9).any():
    report.caution(
        "Some counts are under ten.", "No disclosure control has been applied to any table."
    )

# %% [markdown]
# ## Results

# %%
note = "Settled crossings are known to be migrations. A final count has no interval."
latest = yearly[yearly.index.isin(statuses.index[-5:], level="year")]
report.table(latest, "Migration in the latest years", note=note, workbook=False)
report.table(yearly, "Migration in each year", note=note, rows=0)
report.table(monthly, "Migration in each month", note=note, rows=0)
for name in labels if model else []:
    table = model.estimates(["direction", name], (f"{last}-01", f"{last}-12"))
    table = table.assign(
        flow=table.pop("direction").map(flows), **{name: table[name].astype(str).fillna("unknown")}
    )
    table = table.set_index(["flow", name])[["lower", "median", "upper", "settled", "undecided"]]
    report.table(table, f"Migration in {last}, by {name}", rows=24 * (name == labels[0]))

# %%
others = {}
if (visas := report.read("visas")) is not None:
    stays = mk.admin.visa_rule(visas, crossings, as_of).cases
    others["by visas"] = stays.assign(year=pd.to_datetime(stays["arrived"]).dt.year)
registrations, activity = report.read("registrations"), report.read("activity")
if registrations is not None and activity is not None:
    people = mk.admin.activity_rule(
        registrations,
        activity.rename(columns={"address": "uk_address"}),
        int(activity["tax_year"].max()),
        adding=[name for name in ("employment", "out_of_work_benefit") if name in activity],
        overlapping=[name for name in ("housing_benefit", "pension") if name in activity],
    ).cases
    others["by activity"] = people.rename(columns={"arrival_year": "year"})
elif registrations is not None or activity is not None:
    report.caution(
        "Activity is not used.", "Its rule needs both the registrations and the activity."
    )
if others:
    report.heading("Immigration by other rules")
    report.say(
        "Each rule sees only the people in its own records, so the counts need not agree, and must not be added.",
        "The visa rule counts stays of 12 months or more, and leaves out visas whose kind is visit."
        * ("by visas" in others),
        "The activity rule counts people with 52 weeks of activity after registering. It takes tax years "
        "to start on 6 April, and the latest to be complete." * ("by activity" in others),
    )
    table = {"by crossings": yearly["settled"].get("Immigration")}
    for rule, found in others.items():
        for status, title in [("migrant", rule), ("undecided", f"undecided {rule}")]:
            table[title] = found["status"].eq(status).groupby(found["year"].astype("Int64")).sum()
    table = pd.DataFrame(table).reindex(statuses.index).rename_axis("year")
    report.table(
        table,
        "Immigrations settled under each rule",
        note="Activity is by tax year." * ("by activity" in others),
    )

# %% [markdown]
# ## Checks

# %%
reasons = cases.loc[cases["problem"], "reason"].astype(str).value_counts().rename_axis("reason")
report.table(reasons.to_frame("rows"), "Rows that were set aside")

# Eighteen months on, every crossing has been decided.
then = (as_of.to_period("M") - 18).to_timestamp()
first, final = (
    then.to_period("M") - 12,
    counts(cases, ["direction", "month"])["settled"].unstack(0, 0),
)
with report.attempt("A trial of provisional estimates"):
    past = mk.admin.provisional(
        crossings, then, predictors=predictors, residents=residents, seed=seed
    )
    trial = past.estimates(["direction"], (first, first + 11)).set_index("direction")
    trial["final count"] = final.loc[first : first + 11].sum()
    trial["naive rival"] = final.loc[first - 24 : first - 13].sum()
    errors = trial[["median", "naive rival"]].sub(trial["final count"], axis=0).abs()
    held = trial["final count"].between(trial["lower"], trial["upper"])
    report.say(
        f"The estimates for {named(first)} to {named(first + 11)} were made again from what was known",
        "at the end of those months. The naive rival is the count for the same months two years before.",
        f"The model was the closer for {tally((errors.iloc[:, 0] < errors.iloc[:, 1]).sum(), len(trial), 'flow')},",
        f"and its interval held the final count for {tally(held.sum(), len(trial), 'flow')}.",
    )
    shown = ["lower", "median", "upper", "naive rival", "final count"]
    report.table(
        trial[shown].rename(flows).rename_axis("flow"),
        "A past provisional estimate, and how it turned out",
    )
    if not held.all():
        report.caution(
            "The provisional intervals may be too narrow.",
            f"In a trial on earlier months, the final count fell outside for {joined(held.index[~held].map(flows).str.lower())}.",
        )

# %% [markdown]
# ## Assumptions

# %%
if model:
    report.say(
        f"Undecided crossings are predicted from {joined([*predictors, 'the days spent on each side so far'], 20)}.",
        "Those columns must have been known at the time of crossing." * bool(predictors),
    )
report.say("The count depends on the definition. A looser one is most of the next 12 months.")
looser = counts(classified(days=183, window=365), ["direction", "year"])["settled"]
both = pd.DataFrame(
    {
        "12 of 16 months": yearly["settled"],
        "most of 12 months": looser.rename(flows, level=0).rename_axis(["flow", "year"]),
    }
)
chosen = both.index.isin((final_years or [last])[-3:], level="year")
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
