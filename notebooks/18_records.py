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
# # Administrative records
#
# No government system asks "are you a migrant?". Tax offices record weeks of work, and border
# posts record crossings. How do you get from millions of such traces to a count of people who
# moved for a year or more?
#
# After this chapter you can:
#
# - apply three rules: to tax activity, to visas, and to days spent in the country;
# - read the reason for any one person's classification;
# - adjust a count for what its source cannot see;
# - say why each rule misses the truth, and for whom.
#
# It needs only [chapter 1](01_counting.ipynb), and follows section 6 of the Office for National
# Statistics (2021). A survey asks what people *intend*. Records show what they *did*, and so are
# always late.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check

mk.course.start()

# %%
names = ["crossings", "visas", "registrations", "activity"]
crossings, visas, registrations, activity = (mk.datasets.load(f"admin_{n}") for n in names)
as_of = pd.to_datetime(crossings["date"], errors="coerce").max()
last_year = int(activity["tax_year"].max())
year = last_year - 3  # long enough ago for every case to be decided
mk.charts.table(crossings.head(4), "Border crossings")

# %% [markdown]
# ## Rule 1: weeks of activity
#
# The tax and benefit system knows when a foreign citizen arrived and registered, and their weeks of
# each activity in each **tax year**, which starts on 6 April and is named here by the year of its
# start. Work and out-of-work benefit exclude each other, so they add. Housing benefit or a pension
# can run beside either, so a year's activity is
#
# $$
# w = \max(\text{work} + \text{out-of-work benefit}, \; \text{housing benefit}, \; \text{pension}) .
# $$
#
# A year counts as *resident* only with at least one week and a UK address. Write $w_0$, $w_1$ and
# $w_2$ for the year of registration and the next two. A person is a long-term immigrant in the
# first of four categories to reach 52 weeks:
#
# | Category | Weeks counted | Catches |
# |---|---|---|
# | 1 | $w_0 + w_1$ | Steady workers |
# | 2 | Those, and the wait from arrival to registration | Late registrants |
# | 3 | $w_1 + w_2$, if both are above zero | Slow starters |
# | 4 | $w_1$, if above zero, and all weeks from registration to that tax year's end | People with an idle first year |
#
# An immigrant is taken to have left after a whole tax year with no activity.
#
# ### One person by hand
#
# She arrived on 1 September and registered ten weeks later.

# %%
her_years = pd.DataFrame(
    {
        "tax_year": [2018, 2019],
        "employment": [12, 20],
        "out_of_work_benefit": [2, 8],
        "housing_benefit": [0, 30],
    }
).assign(person=1, uk_address=1, pension=0)
w0, w1 = np.maximum(
    her_years["employment"] + her_years["out_of_work_benefit"], her_years["housing_benefit"]
)
print(f"Category 1: {w0 + w1} weeks.  Category 2: {10 + w0 + w1} weeks.")

# %%
her = pd.DataFrame({"person": [1], "arrived": "2018-09-01", "registered": "2018-11-10"})
mk.charts.table(
    mk.admin.activity_rule(her, her_years, last_year=2021).cases,
    "migkit agrees",
    source="Made-up example",
)

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# ### Everyone
#
# Each case carries its reason, and a faulty row is set aside and counted, never dropped.

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
by_activity = mk.admin.activity_rule(registrations, activity, last_year)
mk.charts.table(by_activity.counts(), "Outcomes of the activity rule")

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# In the real records the first two categories hold over 90% of long-term arrivals. A raw count
# needs three adjustments, and each is an assumption to publish.
#
# - **Right censoring.** The latest arrivals have not had time to qualify. We assume that the
#   undecided will turn out as such cases did three years before.
# - **Naturalisation.** The source keeps the nationality given at registration, so some "foreign"
#   emigrants are citizens by now. We assume a tenth.
# - **Under-coverage.** Children and many students never register. We assume that a third of
#   migrants are missed.

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
cases = by_activity.cases
then = mk.admin.activity_rule(registrations, activity, year).cases
waiting = (then["reason"] == "too soon to tell") & (then["arrival_year"] == year - 1)
qualified = (cases.loc[waiting, "status"] == "migrant").mean()

latest = cases.query("arrival_year == @last_year - 1")["status"]
steps = mk.admin.adjust(
    (latest == "migrant").sum(), (latest == "undecided").sum(), censored=qualified, missed=1 / 3
)
mk.charts.waterfall(steps, f"Immigration in the tax year {last_year - 1}", "People", source=cases)

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
steps = mk.admin.adjust(
    (cases["departure_year"] == last_year - 1).sum(), naturalised=0.1, missed=1 / 3
)
mk.charts.waterfall(
    steps, f"Emigration of foreign citizens in the tax year {last_year - 1}", "People", source=cases
)

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# The assumption about coverage is the largest step, and nothing in the source can check it.

# %% [markdown]
# ## Rule 2: visas and crossings
#
# Visas that overlap or touch are linked into one **period**, and visit visas are left out. The
# stay runs from the period's first arrival to its last departure, so holidays do not break it. If
# one of those crossings is missing, the visa's own date stands in, so an overstay goes unseen. A
# stay of twelve months is an immigration, unless the stay before was long too, and ended in the
# previous twelve months. Emigration is the mirror image. A day trip abroad is not a departure.

# %% tags=["needs:admin_visas"]
by_visas = mk.admin.visa_rule(visas, crossings, as_of)
mk.charts.table(by_visas.counts(), "Outcomes of the visa rule, for arrivals")

# %% [markdown]
# ## Rule 3: twelve months in sixteen
#
# New Zealand's rule needs only crossings. A non-resident's arrival, or a resident's departure, is
# a migration if
#
# $$
# \text{days on the new side} \ge 365 \quad \text{of the 487 days from the crossing.}
# $$
#
# It fails as soon as more than 122 days have been spent on the old side. Until one or the other
# happens, it is undecided.

# %%
by_days = mk.admin.twelve_sixteen(crossings, as_of)
mk.charts.table(
    by_days.value_counts(["status", "reason"]).sort_index(),
    "Outcomes of the 12-in-16 rule",
    source=by_days,
)

# %% [markdown] tags=["needs:admin_visas"]
# ### One person's story
#
# To trust a rule, read some cases. Here is someone who both came and went.

# %% tags=["needs:admin_visas"]
twice = by_days.query("status == 'migrant'")["person"].value_counts().loc[lambda n: n == 2].index
both = by_visas.cases.query("status == 'migrant' and person in @twice")["person"]
trips = by_days["person"].value_counts().reindex(both)
person = (trips - 6).abs().idxmin() if len(trips) else by_days["person"].mode()[0]

own = by_days.query("person == @person and not problem").sort_values("date")
own = own.assign(
    start=own["date"], until=own["date"].shift(-1), label=own["status"] + ": " + own["reason"]
)
stays = by_visas.cases.query("person == @person").dropna(subset="arrived")
story = [
    visas.query("person == @person").assign(row="Visas", label="visa"),
    own.query("direction == 'in'").assign(
        row="In the country", end=lambda t: t["until"], label="present"
    ),
    own.assign(row="12-in-16 rule"),
    stays.assign(row="Visa rule", start=stays["arrived"], end=stays["left"], label=stays["reason"]),
]
mk.charts.timeline(
    pd.concat(story), "One person, and the rule that fired at each step", source=crossings
)


# %% [markdown] tags=["needs:admin_visas", "example:admin"]
# The first arrival makes a resident. The holidays that follow are too short to undo that, and only
# the last departure does.

# %% [markdown]
# ### Several crossings on one day
#
# The rule counts whole days, so what matters is the side on which a person ends the day. If the
# dates have times, the last crossing tells us. If they do not, each arrival cancels a departure,
# and whatever is left over stands. This driver arrives, goes back for a second load, and arrives
# again to stay.

# %%
driver = pd.DataFrame(
    {
        "person": 1,
        "date": ["2020-03-02 07:00", "2020-03-02 11:00", "2020-03-02 19:00"],
        "direction": ["in", "out", "in"],
    }
)
shown = ["person", "date", "direction", "status", "reason"]
one_day = mk.admin.twelve_sixteen(driver, "2022-01-01")
mk.charts.table(one_day[shown], "Three crossings on one day", source="Made-up example")

# %% [markdown]
# The first two crossings are a round trip, and the third is the migration.
#
# ### Who was resident when the records began?
#
# Border records start on some date, and on that date some residents are abroad on holiday. Their
# first record is an arrival. With nothing else to go on, the rule takes them for newcomers, so the
# first months of any such series have too many immigrants.
#
# If a population register says who was resident, pass those people as `residents`. Here two people
# arrive on the same day and stay, but person 1 already lived in the country.

# %%
first_records = pd.DataFrame({"person": [1, 2], "date": "2020-01-03", "direction": "in"})
with_register = mk.admin.twelve_sixteen(first_records, "2022-01-01", residents=[1])
mk.charts.table(with_register[shown], "A resident and a newcomer", source="Made-up example")

# %% [markdown]
# Only person 2 is an immigrant. The list must be complete, because everyone who is not on it starts
# as a non-resident, and so cannot emigrate without first immigrating.

# %% [markdown]
# ## Try it: another definition
#
# Twelve months is a convention. The paper mentions **most of the time**, which we read as 183 days
# out of 365. Move the thresholds.


# %%
def yearly(days, window):
    found = mk.admin.twelve_sixteen(crossings, as_of, days=days, window=window).query(
        "status == 'migrant'"
    )
    years = pd.to_datetime(found["date"]).dt.year.rename("year")
    return found.groupby([years, "direction"]).size().unstack().loc[as_of.year - 8 : as_of.year - 3]


shares, windows = [51, 60, 75, 90], [365, 487]
counts = {
    (s, w): yearly(w // 2 + 1 if s == 51 else round(s * w / 100), w)
    for s in shares
    for w in windows
}


def definition(share, window):
    ratio = counts[share, window]["in"].sum() / counts[75, 487]["in"].sum()
    return counts[share, window], f"Immigration is {ratio:.0%} of the 12-in-16 figure."


mk.widgets.Explorer(
    definition,
    {
        "share": mk.widgets.Control("Per cent of days needed", shares, start=75),
        "window": mk.widgets.Control("Days in the window", windows, start=487),
    },
    title="Migration under other definitions",
    unit="Migrants",
    source=by_days,
)

# %% [markdown]
# A lower threshold lets in students on one-year courses and circular workers. A higher one shuts
# out real residents who take long holidays.
#
# ## When the rules fail

# %% [markdown] tags=["example:admin"]
# In a simulation we know who really moved for twelve months, so each rule's error can be traced.
# **Coverage**: the person is not in the source. **Linkage**: a new passport split their records.
# **Timing**: they are found, but in the wrong year. **Classification**: the rule decided wrongly.

# %% tags=["example:admin"]
people, identities = mk.datasets.load("admin_people"), mk.datasets.load("admin_identities")
truth = people.assign(year=people["immigrated"].dt.year)
tax_truth = truth.assign(year=(people["immigrated"] - pd.DateOffset(months=3, days=5)).dt.year)
rules = {
    "Activity": (cases.assign(year=cases["arrival_year"]), tax_truth, registrations),
    "Visas": (by_visas.cases.assign(year=by_visas.cases["arrived"].dt.year), truth, visas),
    "12 in 16": (
        by_days.query("direction == 'in'").assign(year=by_days["date"].dt.year),
        truth,
        crossings,
    ),
}


def traced(rule, by):
    found, real, source = rules[rule]
    recorded = identities[identities["person"].isin(source["person"])]
    return mk.admin.trace_errors(found.query("status == 'migrant'"), real, recorded, by).loc[year]


errors = pd.DataFrame({rule: traced(rule, ["year"]) for rule in rules}).T
mk.charts.table(
    errors, f"Immigration in {year}: from the truth to each rule's count", source=people
)

# %% [markdown] tags=["example:admin"]
# The activity rule goes by tax years, so its true count differs. Errors of opposite sign can
# cancel, so a right total does not mean a right method. They also fall unevenly.

# %% tags=["example:admin"]
traits = ["nationality", "age", "sex", "area"]
groups = {rule: pd.concat([traced(rule, ["year", trait]) for trait in traits]) for rule in rules}
found = pd.DataFrame({rule: 100 * table["found"] / table["true"] for rule, table in groups.items()})
mk.charts.table(found, "Each rule's count, as a percentage of the truth", source=people)

# %% [markdown]
# The activity rule cannot see children or most students, and takes some seasonal workers for
# migrants. Meanwhile the visa rule cannot see EU citizens. Counting days sees everyone, but it
# takes a visitor whose departure was missed for an immigrant, and a citizen's unrecorded trips for
# staying put.
#
# ### Records or a model?
#
# The paper's section 7 weighs these rules against the nowcasts of [chapter 16](16_nowcasts.ipynb).
#
# | Question | Rules on records | A time series model |
# |---|---|---|
# | How soon? | A year or more later | Within months |
# | How detailed? | By age, sex and area | Totals for a few streams |
# | Resting on what? | That activity means presence, and adjustments for the people missed | That its link to another series holds |
# | How sure? | No interval comes with a count | An interval, which widens with time |
# | Easy to explain? | Yes | No |
#
# So it plans to publish a model's figures as provisional, and the records' as final.
#
# ### At full size
#
# The same three functions take CSV or Parquet files larger than memory, or Spark tables. The
# [manual](manual.md) shows how, and the [benchmarks](benchmarks.md) give times for ten million
# rows.
#
# ### Where we depart from the paper
#
# - Its category 3 is loosely worded, and it only names the rules for emigration and, in its section
#   7, the three adjustments. Ours are a **reconstruction**, with each threshold an argument.
# - Our simulated border data include EU citizens. The UK's did not.
# - The 12-in-16 rule is Stats NZ's. The paper mentions its window, and plans to follow its
#   approach.
#
# ## Exercises
#
# ### Exercise 18.1
#
# In one tax year someone has 20 weeks of work, 10 of out-of-work benefit and 26 of housing
# benefit. How many weeks of activity is that?

# %% tags=["exercise"]
weeks = ...
check("18.1", weeks)

# %% jupyter={"source_hidden": true} tags=["solution"]
weeks = max(20 + 10, 26)
check("18.1", weeks)

# %% [markdown]
# ### Exercise 18.2
#
# A rule finds 6,000 immigrants, and 2,000 cases are undecided, of which 60% will qualify. The
# source misses 20% of all immigrants. What is the estimate?

# %% tags=["exercise"]
estimate = ...
check("18.2", estimate)

# %% jupyter={"source_hidden": true} tags=["solution"]
estimate = mk.admin.adjust(6_000, 2_000, censored=0.6, missed=0.2).sum()
check("18.2", estimate)

# %% [markdown]
# ### Exercise 18.3
#
# A student first arrives on 20 September 2021, goes home from 1 May to 15 September 2022, and then
# stays for years. Under the 12-in-16 rule, in which year does she immigrate? Decide, then run it.

# %% tags=["exercise"]
immigrates_in = ...
check("18.3", immigrates_in)

# %% jupyter={"source_hidden": true} tags=["solution"]
student = pd.DataFrame(
    {
        "person": 1,
        "date": ["2021-09-20", "2022-05-01", "2022-09-15"],
        "direction": ["in", "out", "in"],
    }
)
result = mk.admin.twelve_sixteen(student, "2025-01-01")
immigrates_in = int(result.query("status == 'migrant'")["date"].item()[:4])
check("18.3", immigrates_in)

# %% [markdown]
# These rules take up to sixteen months to decide. [Chapter 19](19_provisional.ipynb) publishes a
# figure in the meantime.
