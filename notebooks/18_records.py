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
import pandas as pd

import migkit as mk
from migkit.course import check

mk.course.start()

# %% [markdown]
# The folded cell loads four tables of records: `crossings`, `visas`, `registrations` and
# `activity`. It sets `as_of` to the date of the latest crossing, `last_year` to the latest tax
# year, and `year` to a year long enough ago for every case to be decided.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
crossings = mk.datasets.load("admin_crossings")
visas = mk.datasets.load("admin_visas")
registrations = mk.datasets.load("admin_registrations")
activity = mk.datasets.load("admin_activity")
as_of = pd.to_datetime(crossings["date"], errors="coerce").max()
last_year = int(activity["tax_year"].max())
year = last_year - 3  # long enough ago for every case to be decided

# %%
mk.charts.table(crossings.head(4), "Border crossings")

# %% [markdown]
# Each row is one person crossing the border once, and nothing in it says "migrant". The column
# `visa` gives the kind of journey, even for EU citizens, who needed no visa and so are not in the
# table `visas`. We need a **rule**: a fixed recipe that reads all of a person's records, and gives
# one of three verdicts. They are a *migrant*, they are *not a migrant*, or the case is *undecided*,
# because it is too soon to tell. Each kind of record needs a rule of its own.
#
# ## Rule 1: weeks of activity
#
# The tax and benefit system knows when a foreign citizen arrived, and when they registered for a
# National Insurance number. It also knows their weeks of work and of benefits in each **tax year**,
# which starts on 6 April and is named here by the year of its start. Work and out-of-work benefit
# exclude each other, so they add. Housing benefit or a pension can run beside either, so a year's
# activity is
#
# $$
# w = \max(\text{work} + \text{out-of-work benefit, housing benefit, pension}) .
# $$
#
# For example, 30 weeks of work and 5 of out-of-work benefit make 35. If the same person had 20
# weeks of housing benefit, those might lie wholly within the 35, so they add nothing. The rule
# counts only the weeks of which it can be sure.
#
# A year's weeks count only if the person had a UK address. Write $w_0$ for the weeks in the tax
# year of registration, and $w_1$ and $w_2$ for those in the next two. A person is a long-term
# immigrant in the first of four categories to reach 52 weeks:
#
# **The four ways to qualify under the activity rule**
#
# | Category | Weeks counted | Catches |
# |---|---|---|
# | 1 | $w_0 + w_1$ | Steady workers |
# | 2 | Those, and the wait from arrival to registration | Late registrants |
# | 3 | $w_1 + w_2$, if both are above zero | Slow starters |
# | 4 | $w_1$, if above zero, plus every week, active or not, that was left of the first tax year at registration | People with an idle first year |
#
# An immigrant is taken to have left after a whole tax year with no activity.
#
# ### One person by hand
#
# She arrived on 1 September 2018 and registered ten weeks later. Here are her weeks of each
# activity. Write a 1 for a UK address, and a 0 for any other.

# %%
her_years = pd.DataFrame({"person": 1, "tax_year": [2018, 2019], "uk_address": 1})
her_years["employment"] = [12, 20]
her_years["out_of_work_benefit"] = [2, 8]
her_years["housing_benefit"] = [0, 30]
her_years["pension"] = [0, 0]
mk.charts.table(her_years, "One person's weeks of activity", source="A made-up example")

# %% [markdown]
# First add the two activities that exclude each other. Then take the greatest figure in each year.

# %%
working = her_years.set_index("tax_year")[["housing_benefit", "pension"]]
working["work or benefit"] = [12 + 2, 20 + 8]
working["w"] = working.max(axis="columns")
mk.charts.table(working, "Her activity in each year", source="A made-up example")

# %% [markdown]
# So $w_0 = 14$ and $w_1 = 30$. Category 1 counts $14 + 30 = 44$ weeks, which is short of 52.
# Category 2 adds the ten weeks that she waited to register, which makes 54. She is an immigrant, in
# category 2. Now ask migkit, as if the records ran to the tax year 2021.

# %%
her = pd.DataFrame({"person": [1], "arrived": "2018-09-01", "registered": "2018-11-10"})
verdict = mk.admin.activity_rule(her, her_years, last_year=2021)
mk.charts.table(verdict.cases, "migkit agrees", source="A made-up example")

# %% [markdown]
# It also says that she left in 2019. That was her last active year, and a whole year with nothing
# followed it. She may only have stopped work, but the rule cannot tell.

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# ### Everyone
#
# Each case carries its reason. Any faulty rows, such as those with impossible dates, would be
# listed as "set aside".

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
by_activity = mk.admin.activity_rule(registrations, activity, last_year)
mk.charts.table(by_activity.counts(), "Outcomes of the activity rule")

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# Everyone who registered is in exactly one row. The undecided are recent arrivals, who could still
# reach 52 weeks. The mix of categories depends on the records. In the paper's real ones, the first
# two hold over 90% of long-term arrivals.
#
# ### From a count to an estimate
#
# A raw count needs three adjustments, and each is an assumption to publish.
#
# - **Right censoring.** The latest arrivals have not had time to qualify. We assume that the
#   undecided will turn out as such cases did three years before.
# - **Naturalisation.** The source keeps the nationality given at registration, so some "foreign"
#   emigrants are citizens by now. We assume a tenth.
# - **Under-coverage.** Children and many students never register. We assume that a third of
#   migrants are missed.
#
# Together, they give
#
# $$
# \text{estimate} = (\text{counted} + \text{share who will qualify} \times \text{undecided}) \times \frac{1 - \text{share naturalised}}{1 - \text{share missed}} .
# $$
#
# We *divide* for under-coverage. If a third are missed, then the 200 whom we see are two thirds of
# 300.
#
# We shall estimate the tax year `last_year - 1`, the latest whose arrivals have a second year of
# records. To find the share who will qualify, we step back three years, and run the rule on the
# records up to `last_year - 3`. The arrivals at the same stage then were those of `last_year - 4`.
# Take those of them who were undecided, and see what they are now.

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
cases = by_activity.cases
then = mk.admin.activity_rule(registrations, activity, last_year - 3).cases

# Both tables have one row for each person, in the same order.
waiting = (then["reason"] == "too soon to tell") & (then["arrival_year"] == last_year - 4)
qualified = (cases.loc[waiting, "status"] == "migrant").mean()

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# Now apply that share, as `censored`, to the same kind of case today. New arrivals have not had
# time to become citizens, so naturalisation plays no part.

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
latest = cases[cases["arrival_year"] == last_year - 1]
counted = (latest["status"] == "migrant").sum()
undecided = (latest["status"] == "undecided").sum()

steps = mk.admin.adjust(counted, undecided, censored=qualified, missed=1 / 3)
title = f"Immigration in the tax year {last_year - 1}"
mk.charts.waterfall(steps, title, "People", source=cases)

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# Read the chart from the top. The first bar is what the rule counted. Each adjustment starts where
# the bar above it ended, and the last bar is the estimate. For emigration there are no undecided
# cases to add, but the naturalised come off.

# %% tags=["needs:admin_activity", "needs:admin_registrations"]
left = (cases["departure_year"] == last_year - 1).sum()

steps = mk.admin.adjust(left, naturalised=0.1, missed=1 / 3)
title = f"Emigration of foreign citizens in the tax year {last_year - 1}"
mk.charts.waterfall(steps, title, "People", source=cases)

# %% [markdown] tags=["needs:admin_activity", "needs:admin_registrations"]
# The assumption about coverage is the largest step, and nothing in the source can check it.

# %% [markdown]
# ## Rule 2: visas and crossings
#
# A visa says how long someone *may* stay, and their crossings say how long they did. The rule joins
# the two, in four steps.
#
# 1. Leave out visit visas. Link the others into one **period** wherever they overlap or touch, so
#    that a renewal does not start a new stay.
# 2. The stay runs from the period's first arrival to its last departure, so holidays do not break
#    it. A day trip abroad is not a departure.
# 3. If one of those crossings is missing, the visa's own date stands in. So an overstay goes
#    unseen.
# 4. A stay of twelve months is an immigration, unless the stay before was long too, and ended in
#    the previous twelve months. Such a person was already resident. Likewise, the end of a long
#    stay is an emigration, unless another long stay begins within twelve months.
#
# Take a student with a visa for one academic year, renewed without a gap for a second. She arrives
# in September, goes home for each Christmas, and leaves in June of her second year. That is one
# period, and one stay of 21 months, so she is an immigrant.

# %% tags=["needs:admin_visas"]
by_visas = mk.admin.visa_rule(visas, crossings, as_of)
mk.charts.table(by_visas.counts(), "Outcomes of the visa rule, for arrivals")

# %% [markdown] tags=["needs:admin_visas"]
# Each case again has its reason. Those "going by a visa's date" come from step 3, and are the less
# certain. Two crossings in a row in the same direction mean that one between them went unrecorded,
# so the second is listed as set aside. People who need no visa cannot be migrants under this rule,
# however long they stay.

# %% [markdown]
# ## Rule 3: twelve months in sixteen
#
# The rule of Stats NZ, New Zealand's statistical office, needs only crossings. At any time it holds
# each person to be a *resident* or a *non-resident*, and only a migration changes that. So just two
# kinds of crossing can be migrations: a non-resident's arrival, and a resident's departure.
#
# Call the side of the border that the person has crossed to the *new side*. The crossing is a
# migration if
#
# $$
# \text{days on the new side} \ge 365 \quad \text{of the 487 days from the crossing.}
# $$
#
# Those are twelve months and sixteen months. The days need not be in a row, so there are
# $487 - 365 = 122$ days to spare for holidays. The crossing fails as soon as more than 122 days
# have been spent on the old side. Until one or the other happens, it is undecided.

# %% [markdown] tags=["figure-timeline"]
# **Two travellers under the 12-in-16 rule**
#
# ![Two time lines of 487 days from an arrival. A worker spends 120 days here, 30 away, 150 here, 20 away and 95 here, and so reaches 365 days on day 415 and is a migrant. A visitor spends 60 days here and then leaves, and on day 183 has been away for 123 days and is not a migrant. Each is undecided until that day.](figures/18_timeline.svg)

# %% [markdown]
# ### One traveller by hand
#
# Here is the worker in [the drawing](#figure-timeline), with five crossings. The days from each
# crossing to the next are spent on the side that it led to. `shift(-1)` brings each next date up a
# row, so that we can subtract.

# %%
worker = pd.DataFrame({"person": 1, "direction": ["in", "out", "in", "out", "in"]})
worker["date"] = pd.to_datetime(
    ["2021-01-01", "2021-05-01", "2021-05-31", "2021-10-28", "2021-11-17"]
)

spells = worker[["date", "direction"]].copy()
spells["days to the next"] = (worker["date"].shift(-1) - worker["date"]).dt.days
mk.charts.table(spells, "The worker's crossings", source="A made-up example")

# %% [markdown]
# By his last arrival he has spent $120 + 150 = 270$ days here, and 50 away. He needs 95 more, which
# he completes at the end of 19 February 2022. Ask migkit on that day, while he is still a day
# short.

# %%
counted_days = ["date", "direction", "status", "days_new_side", "days_old_side"]
too_soon = mk.admin.twelve_sixteen(worker, as_of="2022-02-19")
mk.charts.table(too_soon[counted_days], "As of 19 February 2022", source="A made-up example")

# %% [markdown]
# Look at the first row. That arrival has 364 days on the new side and 50 on the old, and so is
# undecided. The second row is a departure, so its new side is abroad. He has been back here for 244
# days since, far over 122, so it has already failed. His other crossings have reached neither
# limit, and we do not yet know whether he was a resident when he made them, so they are undecided.
# Now ask a day later.

# %%
shown = ["person", "date", "direction", "status", "reason"]
decided = mk.admin.twelve_sixteen(worker, as_of="2022-02-20")
mk.charts.table(decided[shown], "As of 20 February 2022", source="A made-up example")

# %% [markdown]
# The first arrival is a migration. It belongs to January 2021, although we learn of it over a year
# later. He has been a resident since then, so his returns need no test, and his two departures are
# tested as emigrations. The first has failed. The second will fail too, once he has been back for
# over 122 days.
#
# ### All the crossings

# %%
by_days = mk.admin.twelve_sixteen(crossings, as_of)
outcomes = by_days.value_counts(["status", "reason"]).sort_index()
mk.charts.table(outcomes, "Outcomes of the 12-in-16 rule", source=by_days)

# %% [markdown]
# This table counts crossings, in both directions, and not people. Most are not migrations. A
# non-resident leaving, or a resident coming back, needs no test at all. A crossing in the same
# direction as the one before it points to a gap in the records, so it is not tested, and is listed
# as no migration.

# %% [markdown] tags=["needs:admin_visas"]
# ### One person's story
#
# To trust a rule, read some cases. The folded cell picks someone who both came and went. The top
# two rows show their visas and their time in the country, and the lower two show what each rule
# made of that.

# %% jupyter={"source_hidden": true} tags=["hide-input", "needs:admin_visas"]
twice = by_days.query("status == 'migrant'")["person"].value_counts().loc[lambda n: n == 2].index
both = by_visas.cases.query("status == 'migrant' and person in @twice")["person"]
trips = by_days["person"].value_counts().reindex(both)
person = (trips - 6).abs().idxmin() if len(trips) else by_days["person"].mode()[0]

journeys = by_days.query("person == @person and not problem").sort_values("date")
journeys["start"] = journeys["date"]
journeys["until"] = journeys["date"].shift(-1)
journeys["label"] = journeys["status"] + ": " + journeys["reason"]
arrivals = journeys.query("direction == 'in'")
stays = by_visas.cases.query("person == @person").dropna(subset="arrived")
story = [
    visas.query("person == @person").assign(row="Visas", label="visa"),
    arrivals.assign(row="In the country", end=arrivals["until"], label="present"),
    journeys.assign(row="12-in-16 rule"),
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
driver = pd.DataFrame({"person": 1, "direction": ["in", "out", "in"]})
driver["date"] = ["2020-03-02 07:00", "2020-03-02 11:00", "2020-03-02 19:00"]

one_day = mk.admin.twelve_sixteen(driver, "2022-01-01")
mk.charts.table(one_day[shown], "Three crossings on one day", source="A made-up example")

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
title = "A resident and a newcomer"
mk.charts.table(with_register[shown], title, source="A made-up example")

# %% [markdown]
# Only person 2 is an immigrant. The list must be complete, because everyone who is not on it starts
# as a non-resident, and so cannot emigrate without first immigrating.
#
# ## Try it: another definition
#
# Twelve months is a convention. The paper mentions **most of the time**, which we read as 183 days
# out of 365. The controls start at the 12-in-16 rule, which asks for 75% of 487 days. Move them to
# 51% of 365 days, and read the sentence under the chart.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Later crossings cannot affect the years that the chart shows.
in_time = pd.to_datetime(crossings["date"], errors="coerce") < f"{as_of.year - 1}-06-01"
needed = crossings.loc[in_time, ["person", "date", "direction"]]


def yearly(days, window):
    found = by_days
    if (days, window) != (365, 487):
        found = mk.admin.twelve_sixteen(needed, as_of, days=days, window=window)
    found = found.query("status == 'migrant'")
    years = pd.to_datetime(found["date"]).dt.year.rename("year")
    return found.groupby([years, "direction"]).size().unstack().loc[as_of.year - 8 : as_of.year - 3]


shares = [51, 60, 75, 90]
windows = [365, 487]
counts = {}
for window in windows:
    for share in shares:
        days = window // 2 + 1 if share == 51 else round(share * window / 100)
        counts[share, window] = yearly(days, window)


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
# A lower threshold lets in students on one-year courses and circular workers, who come and go every
# few months. A higher one shuts out real residents who take long holidays.
#
# ## When the rules fail

# %% [markdown] tags=["example:admin"]
# In a simulation we know who really moved for twelve months, so each rule's error can be traced to
# one of four causes.
#
# - **Coverage**: the person is not in the source.
# - **Linkage**: a new passport split their records, so that they look like two people.
# - **Timing**: they are found, but in the wrong year.
# - **Classification**: the rule decided wrongly.
#
# The folded cell compares each rule's migrants with the true ones, using `mk.admin.trace_errors`.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:admin"]
people = mk.datasets.load("admin_people")
identities = mk.datasets.load("admin_identities")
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
# Read along a row: the true count, plus the four errors, gives the count that the rule found. A
# negative error loses migrants, and a positive one adds them. The activity rule goes by tax years,
# so its true count differs.
#
# The first two rules lose over a third of migrants, and nearly all through coverage, which no
# better rule could mend. Counting days comes close. But errors of opposite sign can cancel, so a
# right total does not mean a right method. The errors also fall unevenly. In the next table, 100
# means that a rule found as many migrants in that group as there really were.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:admin"]
traits = ["nationality", "age", "sex", "area"]
groups = {rule: pd.concat([traced(rule, ["year", trait]) for trait in traits]) for rule in rules}
found = pd.DataFrame({rule: 100 * table["found"] / table["true"] for rule, table in groups.items()})
mk.charts.table(found, "Each rule's count, as a percentage of the truth", source=people)

# %% [markdown]
# The activity rule cannot see children or most students. It also takes some seasonal workers for
# migrants, which can lift a group above 100. The visa rule cannot see EU citizens. Counting days
# sees every group, but a visitor whose departure went unrecorded looks like an immigrant. And if
# the records cover only foreign citizens, it misses the later emigration of anyone who is
# naturalised.
#
# ### Records or a model?
#
# The paper's section 7 weighs these rules against the nowcasts of [chapter 16](16_nowcasts.ipynb).
#
# **Rules and models compared**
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
# - Its category 3 is loosely worded. It names the rules for emigration, and in its section 7 the
#   three adjustments, but does not spell them out. Ours are a **reconstruction**, and you can
#   change each threshold.
# - Our simulated border data include EU citizens. The UK's did not.
# - The 12-in-16 rule is Stats NZ's. The paper mentions its window, and plans to follow its
#   approach.
#
# ## Recap
#
# - Records do not name migrants. A rule does, and a different threshold gives a different count.
# - The activity rule needs 52 weeks, the visa rule a stay of twelve months, and the 12-in-16 rule
#   365 days out of 487.
# - Recent cases are undecided, so every rule is late.
# - The largest error is usually the people whom the source never sees. Publish each adjustment, and
#   read some individual cases.
#
# Use rules on records for final, detailed figures, when you can link one person's records over
# time.
#
# ## Exercises

# %% [markdown]
# ### Exercise 18.1 (easy)
#
# In one tax year someone has 20 weeks of work, 10 of out-of-work benefit and 26 of housing
# benefit. How many weeks of activity is that?

# %% tags=["exercise"]
weeks = ...
check("18.1", weeks)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
weeks = max(20 + 10, 26)
check("18.1", weeks)

# %% [markdown]
# ### Exercise 18.2 (easy)
#
# A rule finds 6,000 immigrants, and 2,000 cases are undecided, of which 60% will qualify. The
# source misses 20% of all immigrants. What is the estimate?

# %% tags=["exercise"]
estimate = ...
check("18.2", estimate)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
# adjust gives the count and each step from it, so their sum is the estimate.
estimate = mk.admin.adjust(6_000, 2_000, censored=0.6, missed=0.2).sum()
check("18.2", estimate)

# %% [markdown]
# ### Exercise 18.3 (medium)
#
# A student first arrives on 20 September 2021, goes home from 1 May to 15 September 2022, and then
# stays for years. Under the 12-in-16 rule, in which year does she immigrate? Decide, then run it.

# %% tags=["exercise"]
immigrates_in = ...
check("18.3", immigrates_in)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
student = pd.DataFrame({"person": 1, "direction": ["in", "out", "in"]})
student["date"] = pd.to_datetime(["2021-09-20", "2022-05-01", "2022-09-15"])
result = mk.admin.twelve_sixteen(student, "2025-01-01")
migration = result[result["status"] == "migrant"]
immigrates_in = migration["date"].dt.year.item()
check("18.3", immigrates_in)

# %% [markdown] tags=["example:admin"]
# ### Exercise 18.4 (medium)
#
# Run the activity rule on everyone again, with a threshold of 39 weeks in place of 52. The argument
# is `weeks=`. How many migrants does it find, over all the years?

# %% tags=["exercise", "example:admin"]
migrants = ...
check("18.4", migrants)

# %% jupyter={"source_hidden": true} tags=["solution", "example:admin"]
# A solution
looser = mk.admin.activity_rule(registrations, activity, last_year, weeks=39)
migrants = (looser.cases["status"] == "migrant").sum()
check("18.4", migrants)

# %% [markdown] tags=["example:admin"]
# ### Exercise 18.5 (hard)
#
# Break the records. Keep only the crossings whose `visa` is `"visit"`. Then lose the departures of
# one visitor in twenty: those whose `person` divides by 20, which you can test with `% 20 == 0`.
# How many immigrants does the 12-in-16 rule find among the visitors, as of `as_of`?

# %% tags=["exercise", "example:admin"]
immigrants = ...
check("18.5", immigrants)

# %% jupyter={"source_hidden": true} tags=["solution", "example:admin"]
# A solution
visits = crossings[crossings["visa"] == "visit"]
lost = (visits["direction"] == "out") & (visits["person"] % 20 == 0)
result = mk.admin.twelve_sixteen(visits[~lost], as_of)  # ~ means "not"
immigrants = len(result.query("status == 'migrant' and direction == 'in'"))
check("18.5", immigrants)

# %% [markdown]
# ### Exercise 18.6 (written)
#
# An education department wants immigration by age, to plan school places. A colleague offers the
# activity rule's count, divided by two thirds for under-coverage, "since that brings the total
# close to the truth". Would you send it? What would you offer?

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I would not send it. The people whom the tax records miss are not a random third: they include all
# the children, and scaling up a count of zero still gives zero. The adjustment would mend the total
# by adding adults who do not exist. I would use the 12-in-16 rule on border crossings, which sees
# every age, and warn that its latest sixteen months are incomplete. Failing that, the visa rule
# sees non-EU children, and EU children would need another source.
#
# </details>

# %% [markdown]
# These rules can take a year or more to decide. [Chapter 19](19_provisional.ipynb) publishes a
# figure in the meantime.
