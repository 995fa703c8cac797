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
# # Flows by age and sex
#
# IMEM says how many people move from one country to another. A planner of schools, or anyone
# making a population projection, needs to know how old they are. Only a few countries report that,
# only in some years, and many of their tables hold a handful of people. Can we split *every* flow
# by age and sex, and say how sure each figure is?
#
# After this chapter you can:
#
# - build an age profile for a flow that has none, from its origin and its destination;
# - say how far to trust a profile of ten people, and one of ten thousand;
# - split all of IMEM's flows, and get an interval for any group of ages;
# - name the cases in which the split is wrong without warning.
#
# It builds on the age schedules of [chapter 3](03_schedules.ipynb), the components of
# [chapter 5](05_repair.ipynb) and the flows of [chapter 14](14_imem.ipynb). Raymer, Forster, Smith,
# Bijak and Wiśniowski (2011) name age and sex as their next step, but give no method. This one is
# ours.

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, pick, say

mk.course.start()

# %% [markdown]
# The folded cell loads two years of `flows` with chapter 14's other tables, and the `profiles`, which
# are the countries' reports by age and sex. It chooses a `year`, a `country`, and two flows to show:
# one with a `sparse` profile, of very few people, and one with a `large` one.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
# Loads the data and chooses the examples. Your own files take their place under --data.
names = ["flows", "measurement", "countries", "pairs", "by_age_and_sex"]
flows, measurement, countries, pairs, profiles = (mk.datasets.load(f"europe_{n}") for n in names)
replaced = mk.datasets.replaced()
if "europe_flows" in replaced and "europe_pairs" not in replaced:
    pairs = None  # never mix real reports with simulated figures
keys = ["origin", "destination", "year"]
if "europe_flows" not in replaced or "europe_by_age_and_sex" in replaced:
    profiles = profiles.dropna(axis=1, how="all")
    side = "received" if "received" in profiles else "sent"
    year = min(profiles.dropna(subset=side)["year"].max(), flows["year"].max())
    flows = flows[flows["year"].between(year - 1, year)]
    places = flows["origin"].unique()
    inside = profiles[profiles["origin"].isin(places) & profiles["destination"].isin(places)]
    reported = inside.dropna(subset=side).groupby([*keys, "age"])[side].sum()
    sizes = reported.groupby(keys).sum().loc[:, :, [year]]
    sparse = (sizes - 20).abs().idxmin()
    large = sizes.idxmax()
    [country] = pick(["FR"], flows.groupby("destination")["received"].sum())
else:
    say("Your data has no europe_by_age_and_sex file, so only the made-up case is shown.")

# %% [markdown]
# ## The idea: start from the usual, and move as far as the evidence goes
#
# A **profile** is a flow's migrants counted by age, or by age and sex. Most profiles look alike, as
# chapter 3 showed: some children, a peak of young adults, and a long decline. Where they differ,
# they often differ for a reason that other flows share. A country with few jobs sends young adults
# everywhere, and a sunny one draws the retired from everywhere.
#
# So we build each flow's shares in steps. We start from the **overall schedule**, the share of all
# migrants at each age. We then multiply it by **components**, each of which has a factor for every
# age. A factor of 2 doubles that age's weight, and 1 leaves it alone. The picture shows the steps for a made-up flow, from a
# country that sends young adults to one that draws the retired.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
ages = pd.Index(range(86), name="age")
usual = mk.schedules.curve(ages)
from_origin = usual * np.exp(0.5 * np.exp(-(((ages - 24) / 7) ** 2)))
to_destination = from_origin * np.exp(1.4 * np.exp(-(((ages - 65) / 7) ** 2)))
steps = {
    "1. The overall schedule": usual,
    "2. Times the origin's component": from_origin,
    "3. Times the destination's too": to_destination,
}
mk.charts.lines(
    {name: 100 * step / step.sum() for name, step in steps.items()},
    "A flow's shares are the overall schedule, bent by its origin and its destination",
    "Per cent of the flow",
    source="Made-up example",
)

# %% [markdown]
# The origin raises the peak in the twenties, and the destination adds a bump at 65. Each curve adds
# up to 100%, so a rise at one age lowers the others.
#
# Call one age group $x$ of one sex $s$ a **cell**, such as women aged 20 to 24. In the flow from
# $i$ to $j$ in year $t$, that cell's share is $\pi_{ijtxs}$ (pi). The share is a product of
# components, as in chapter 5, so its log is a sum:
#
# $$
# \log \pi_{ijtxs} = M_{xs} + O_{ixs} + D_{jxs} + U_{ijxs} + V_{ijtxs} + \varepsilon_{ijtxs} - k_{ijt} .
# $$
#
# **The parts of a log share**
#
# | Term | Stands for | Learned from |
# |---|---|---|
# | $M$ | The overall schedule | All the profiles |
# | $O$ | How the origin's emigrants differ | Every profile from that origin |
# | $D$ | How the destination's immigrants differ | Every profile to that destination |
# | $U$ | What is special about the pair | The pair's profiles, in any year |
# | $V$ | What is special about this year | The flow's own profile |
# | $\varepsilon$ | A bump in one cell alone | That cell's count |
# | $k$ | The number that makes the shares add to 1. Taking it from the logs divides the shares by their sum | The other terms |
#
# The small letters only say what a term varies by: $O_{ixs}$ has a value for each origin, age and
# sex, and is the same for all destinations and years. The terms are logs, so zero is a factor of 1
# and changes nothing. $O$, $D$, $U$, $V$ and $\varepsilon$ are normal around zero, and their usual
# sizes are estimated from the profiles. The first four are smooth: neighbouring ages, and the two
# sexes, tend to move together. A term about which there is no evidence stays near zero, but its
# doubt stays too.
#
# A profile of $N$ people is treated as a random sample from its flow. If it holds 200 people
# and a cell's share is 5%, we expect 10 in that cell, give or take chance. So the count $n$ is
# Poisson, with a mean of $N$ times the share:
#
# $$
# n_{ijtxs} \sim \text{Poisson}(N_{ijt} \, \pi_{ijtxs}) .
# $$
#
# Only the profile's shape is used. The size of the flow is IMEM's true flow $y_{ijt}$, which has
# been corrected for undercount and duration:
#
# $$
# y_{ijtxs} = y_{ijt} \, \pi_{ijtxs} .
# $$

# %% [markdown]
# ## A small case by hand
#
# Take six made-up countries, A to F, and four age groups. Most flows have the overall shares. But A
# sends many old people, so its component is 2 for those aged 65 and over. And B draws families, so
# its component is 1.5 for children.

# %%
groups = pd.Index(["0-19", "20-39", "40-64", "65+"], name="age")
parts = pd.DataFrame(index=groups)
parts["overall"] = [0.20, 0.50, 0.25, 0.05]
parts["origin A"] = [1, 1, 1, 2]
parts["destination B"] = [1.5, 1, 1, 1]

# %% [markdown]
# Nobody reports the ages of those who move from A to B. We multiply the three columns, and then
# divide each product by the sum of all four, so that the shares add to 1.

# %%
parts["product"] = parts["overall"] * parts["origin A"] * parts["destination B"]
parts["A to B"] = parts["product"] / parts["product"].sum()
mk.charts.table(parts, "The shares of a flow with no profile", 3, source="Made-up example")

# %% [markdown]
# Children and the old have gained. The two groups in the middle have lost, although their own
# components are 1, because shares must add up.
#
# ### The same with migkit
#
# migkit is not told the components. It gets a profile of about 10,000 people for each of the other
# 29 flows, and has to find them. The folded cell makes those profiles, and a small IMEM fit called
# `small_fit`.

# %% jupyter={"source_hidden": true} tags=["hide-input"]
six = pd.MultiIndex.from_product([list("ABCDEF"), list("ABCDEF"), [2006]], names=keys)
small = pd.DataFrame({"sent": 800, "received": 1_000}, six).query("origin != destination")
rules = pd.DataFrame({"country": list("ABCDEF"), "year": 2006, "duration": "12m"})
rules = rules.merge(pd.Series(["sent", "received"], name="direction"), how="cross")
rules = rules.assign(accuracy="register", coverage="excellent")
precision = mk.priors.Gamma(shape=20, rate=1, log_scale=False)
firm = dict.fromkeys(["accuracy_sent", "accuracy_received", "flow_precision"], precision)
small_fit = mk.europe.imem(
    small.reset_index(), rules, rules, None, priors=firm, covariates=[], method="quick", seed=1
)

others = {}
for origin, destination, _ in small.index.drop(("A", "B", 2006)):
    shares = parts["overall"].copy()
    if origin == "A":
        shares *= parts["origin A"]
    if destination == "B":
        shares *= parts["destination B"]
    others[origin, destination, 2006] = (10_000 * shares / shares.sum()).round()
others = pd.concat(others, names=keys).rename("count").reset_index()

# %%
# others holds the 29 profiles, with a count for each flow and age group.
small_split = mk.europe.by_age_and_sex(small_fit, others)
people = small_split.flow_draws("A", "B", 2006)
mk.charts.table(people.head(3), "Three draws of the flow from A to B", source="Made-up example")

# %% [markdown]
# Each row is one of IMEM's draws of the whole flow, split by one draw of the shares. So every row
# adds back to its flow. The rows differ for two reasons: we are unsure of the flow's size, and
# unsure of its shares. Dividing each row by its sum removes the size, and gives a draw of the
# shares.

# %%
shares = people.div(people.sum(axis=1), axis=0)  # each row over its own total
both = pd.DataFrame({"by hand": parts["A to B"], "migkit": shares.mean()})
mk.charts.table(both, "The shares from A to B, both ways", 2, source="Made-up example")

# %% [markdown]
# They agree to within a hundredth or two. migkit stays a little nearer to the overall shares, because
# it has seen only four other flows from A, and four to B. With so few, part of what they show might
# be a quirk of those pairs, so it does not put it all down to A and B.
#
# ### Try it: how many people does it take?
#
# Now suppose that B does report this flow, and that half of the people in its profile are aged 40
# to 64. That is far from the shares that we have just **borrowed** from the other flows, which the
# chart shows dashed. Choose how many people the profile holds.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def interval(draws):
    """The median and 95% interval of each column."""
    return draws.quantile([0.025, 0.5, 0.975]).T.set_axis(["lower", "median", "upper"], axis=1)


unusual = pd.Series([0.1, 0.3, 0.5, 0.1], groups)


def with_a_profile(size):
    counted = (size * unusual).rename("count").reset_index()
    counted = counted.assign(origin="A", destination="B", year=2006)
    split = mk.europe.by_age_and_sex(small_fit, pd.concat([others, counted]))
    people = split.flow_draws("A", "B", 2006)
    estimate = interval(people.div(people.sum(axis=1), axis=0))
    series = {"Estimate": estimate, "Its own profile": unusual, "Borrowed": parts["A to B"]}
    return series, f"The share aged 40 to 64 is put at {estimate.loc['40-64', 'median']:.0%}."


# Each is fitted now, so that the slider answers at once.
by_size = {size: with_a_profile(size) for size in [10, 30, 100, 300, 1_000, 10_000]}
mk.widgets.Explorer(
    lambda size: by_size[size],
    {"size": mk.widgets.Control("People in the profile", list(by_size))},
    title="A profile's say grows with its size",
    unit="Share of the flow",
    dots=["Its own profile"],
    dashed=["Borrowed"],
    limits=(0, 0.6),
    source="Made-up example",
    interval="95% interval",
)

# %% [markdown]
# Ten people could have such ages by chance, so the estimate stays with the borrowed shares. Ten
# thousand could not, so it follows them. Nobody chose the point at which one gives way to the
# other. It comes from how much the other flows were seen to differ from their components.

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# ## All of Europe
#
# The table `profiles` has a row for each flow and cell. As with the flows themselves, the sender
# and the receiver may each report it, and an empty figure was not reported.

# %% tags=["needs:europe_by_age_and_sex"]
mk.charts.table(profiles.head(4), "The first rows of the profiles")

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# We fit IMEM to the last two years of flows. Sampling is not the lesson here, so we use the quick
# approximation of [chapter 23](23_imem_in_practice.ipynb). One more call splits every flow, using
# the profiles of all years.

# %% tags=["needs:europe_by_age_and_sex"]
fit = mk.europe.imem(flows, measurement, countries, pairs, method="quick", draws=250, seed=1)
split = mk.europe.by_age_and_sex(fit, profiles)
split

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# Read the line "Flows" first. It says how many flows have a profile of their own, and how many
# must borrow everything. "Variation" gives the usual sizes of $O$, $D$, $U$ and $V$. A size
# of 20% means that a share of 10% is typically moved to about 8% or 12%. The part
# between pairs is the part that no other flow can tell us about. Any "Caution" about the size of the
# flows comes from IMEM's fit, and holds for their parts too.
#
# ### One sparse profile
#
# Here is a flow whose profile holds about twenty people. A folded cell defines
# `beside_its_profile`, which charts a flow's estimate and its profile. It adds the sexes together,
# and shows shares, so that the profile and the estimate are on one scale.


# %% jupyter={"source_hidden": true} tags=["hide-input", "needs:europe_by_age_and_sex"]
def age_shares(flow):
    """In per cent: a flow's estimated shares by age, and the overall schedule."""
    people = split.flow_draws(*flow).T.groupby("age").sum().T
    estimate = interval(100 * people.div(people.sum(axis=1), axis=0))
    return {"Estimate": estimate, "Overall schedule": 100 * split.overall.groupby("age").sum()}


def beside_its_profile(flow):
    counts = reported.loc[flow]
    return mk.charts.lines(
        age_shares(flow) | {"Reported": 100 * counts / counts.sum()},
        f"{flow[0]} to {flow[1]} in {flow[2]}, whose profile holds {counts.sum():,.0f} people",
        "Per cent of the flow",
        dots=["Reported"],
        dashed=["Overall schedule"],
        source=profiles,
        interval="95% interval",
    )


# %% tags=["needs:europe_by_age_and_sex"]
beside_its_profile(sparse)

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# The reported shares jump about, and several are zero. The estimate is smooth, and is above zero at
# every age. Many dots lie outside the band, and that is as it should be. The band is for the flow's
# underlying shares, and a count of twenty people strays far from those by chance. Compare the
# largest profile.

# %% tags=["needs:europe_by_age_and_sex"]
beside_its_profile(large)

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# Here the estimate passes through the dots, and its band has all but gone.
#
# ### The whole table
#
# `intervals` has every flow in every cell, in people. Each row gives the mean and the median of
# the draws, and the lower and upper ends of a 95% interval.

# %% tags=["needs:europe_by_age_and_sex"]
estimates = split.intervals()
table = estimates.set_index(["origin", "destination", "year"]).sort_index()
mk.charts.table(table.loc[large].head(6), "The first cells of the largest profile's flow")

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# These intervals are wide, although we have just seen that this flow's shares are all but certain.
# The doubt is about its size, and comes from IMEM. The means add up to the flow's mean. Medians and
# the ends of intervals do not add up, so to get a wider age group, add the cells within each draw.
# In the small case, `older = people["40-64"] + people["65+"]` gives the draws for everyone aged 40
# or more, and `older.quantile([0.025, 0.975])` gives their interval.
#
# `totals` adds within each draw too, over all the flows into a country and over all those out of
# it. It works even for a country that reports nothing. If the profiles give sex, the chart is a
# **pyramid**, with the youngest at the bottom and one sex on each side. For other sums, list the
# labels to keep: `split.totals(by=["year", "age"])` gives all the moves between the countries, by age.

# %% tags=["needs:europe_by_age_and_sex"]
# In a query, @ marks one of our own names, and not a column.
totals = split.totals().query("country == @country and year == @year")
arriving = totals.query("measure == 'immigration'")

# %% jupyter={"source_hidden": true} tags=["hide-input", "needs:europe_by_age_and_sex"]
title = f"Immigrants to {country} from the other countries in {year}"
if "sex" in arriving:
    means = arriving.pivot(index="age", columns="sex", values="mean")
    chart = mk.charts.pyramid(means, title, "Migrants (mean estimate)", source=totals)
else:
    chart = mk.charts.lines({"Estimate": arriving.set_index("age")}, title, "Migrants")
chart

# %% [markdown] tags=["example:europe"]
# France reports no flows and no ages in this simulation, so its pyramid is nearly all borrowed. Its
# size comes from the senders' reports. Only Denmark and Poland give the ages of those who leave for
# France, so its shape comes mostly from the ages of each sender's emigrants to other places.
#
# ### Is it right?
#
# The simulation kept the true ages of every flow. We score an estimate by the share of a flow's
# migrants that it puts in the wrong cell. If the truth is 60% young and 40% old, and we say half
# and half, then 10% are in the wrong cell. The simplest rival gives every flow the overall profile,
# which is all the receivers' profiles added together. The rows sort the flows by the best evidence
# that there is for them.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:europe"]
truth = mk.datasets.load("europe_by_age_and_sex_truth")
scored = estimates.merge(truth).set_index(keys).sort_index()
pooled = profiles.groupby(["age", "sex"])["received"].sum().rename("overall")
scored = scored.join(pooled, on=["age", "sex"])
as_shares = scored[["mean", "overall", "count"]].pipe(lambda n: n / n.groupby(keys).sum())
misplaced = as_shares.sub(as_shares["count"], axis=0).abs().groupby(keys).sum() / 2

profiled = pd.MultiIndex.from_frame(profiles[keys])
evidence = pd.Series("Neither", misplaced.index, name="A profile exists for")
evidence[misplaced.index.droplevel("year").isin(profiled.droplevel("year"))] = "Another year"
evidence[misplaced.index.isin(profiled)] = "The flow itself"
errors = 100 * misplaced.groupby(evidence).mean().sort_values("mean")
errors = errors[["mean", "overall"]].set_axis(["The split", "The overall profile"], axis=1)
mk.charts.table(errors, "Per cent of migrants put in the wrong cell", 1, source=truth)

# %% [markdown] tags=["example:europe"]
# The split gains most where a flow has a profile of its own. It still gains where there is none,
# because something is known of the origin or the destination. The
# [validation page](validation_europe.md) repeats the test on real profiles. There too the split
# beats the overall profile by age, though only narrowly for a destination that reports no ages. By
# sex alone it only ties, in a test on moves between Iceland's regions, where women are near half of
# every flow.

# %% [markdown] tags=["needs:europe_by_age_and_sex"]
# With real profiles there is no truth to score against. `split.backtest()` then hides a tenth of the
# profiles, predicts them from the rest, and sets its error beside those of two simple rivals.
# `split.agreement()` shows which single counts fit worst.

# %% [markdown]
# ## When the split fails
#
# **A flow can be special in a way that no profile shows.** Borrowing gives a flow what is usual for
# its origin and its destination. If the destination reports no ages, its component rests on
# whatever few profiles its senders report.

# %% [markdown] tags=["example:europe"]
# In the simulation, many who leave Britain for Portugal are retiring. Neither country reports ages.

# %% jupyter={"source_hidden": true} tags=["hide-input", "example:europe"]
retiring = truth.query("origin == 'GB' and destination == 'PT' and year == 2008")
retiring = retiring.groupby("age")["count"].sum()
mk.charts.lines(
    {
        "Estimate": age_shares(("GB", "PT", 2008))["Estimate"],
        "Truth": 100 * retiring / retiring.sum(),
    },
    "GB to PT in 2008, for which there is no profile",
    "Per cent of the flow",
    dashed=["Truth"],
    source=truth,
    interval="95% interval",
)

# %% [markdown] tags=["example:europe"]
# The estimate misses the retirement peak, which rises above even its band. Nothing in the profiles
# says that *this* flow is unusual.

# %% [markdown]
# **Some ages may be recorded less well than others.** IMEM raises a whole flow for undercount, and
# the split gives the added people the same ages as the recorded ones. If it is mostly young adults
# who fail to register, they stay too few in every flow. A large profile then gives a narrow
# interval around the wrong share. Exercise 24.4 shows how far out it can be.
#
# ### Where we depart from the draft
#
# - The draft has no model for age and sex, so nothing here reproduces it.
# - The split is made after IMEM, and not within it. The ages cannot change the size of a flow.
# - The shares come from a normal approximation, with the components' usual sizes fixed at their
#   estimates. With only a few profiles, those sizes rest mostly on our starting values.
#
# ## Recap
#
# - A flow's shares are the overall schedule, times components for its origin, its destination, the
#   pair and the year.
# - A profile counts for as much as its size deserves. A sparse one mostly borrows, and a large one
#   is followed.
# - Every draw adds back to IMEM's flow. Add cells within draws, and take the interval last.
# - Use the split when you need ages for flows that have few or none. Check any flow that you know
#   to be special, and ask who is missing from the profiles.
#
# ## Exercises
#
# ### Exercise 24.1 (easy)
#
# The overall shares of children, adults and the old are 20%, 70% and 10%. An origin's component
# for the old is 2, and a destination's is 1.5. All their other components are 1. How many of the
# 6,000 people who move between them are old?

# %% tags=["exercise"]
old = ...
check("24.1", old)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
product = pd.Series({"children": 0.2, "adults": 0.7, "old": 0.1 * 2 * 1.5})
old = 6_000 * product["old"] / product.sum()
check("24.1", old)

# %% [markdown] tags=["example:europe"]
# ### Exercise 24.2 (medium)
#
# Germany's `received` profiles of 2008 are in `profiles`. Added over all origins and both sexes,
# what share of those immigrants is aged 20 to 29?

# %% tags=["exercise", "example:europe"]
young = ...
check("24.2", young)

# %% jupyter={"source_hidden": true} tags=["solution", "example:europe"]
# A solution
to_germany = profiles.query("destination == 'DE' and year == 2008")
by_age = to_germany.groupby("age")["received"].sum()
young = by_age[["20-24", "25-29"]].sum() / by_age.sum()
check("24.2", young)

# %% [markdown]
# ### Exercise 24.3 (medium)
#
# In the small case, suppose that A's only profile had been that of its flow to C. Remove A's other
# rows from `others`, and split again. In the flow from A to B, is the mean share aged 65 and over
# now `"higher"` or `"lower"`? Think first, and then try it with the same calls that made
# `small_split` and `shares`.

# %% tags=["exercise"]
it_is = ...
check("24.3", it_is)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
fewer = others.query("origin != 'A' or destination == 'C'")
people = mk.europe.by_age_and_sex(small_fit, fewer).flow_draws("A", "B", 2006)
share = (people["65+"] / people.sum(axis=1)).mean()
it_is = "higher" if share > both.loc["65+", "migkit"] else "lower"
check("24.3", it_is)

# %% [markdown]
# ### Exercise 24.4 (hard)
#
# Break the small case. Suppose that every country records only half of its migrants aged 20 to 39,
# so halve those counts in `others`. What mean share does the split now give that age group in the
# flow from C to D? Its true share is 50%. Work on a copy of `others`, and split it as in the small
# case. Look at the interval too.

# %% tags=["exercise"]
share_found = ...
check("24.4", share_found)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
missed = others.copy()
missed.loc[missed["age"] == "20-39", "count"] /= 2
people = mk.europe.by_age_and_sex(small_fit, missed).flow_draws("C", "D", 2006)
share_found = (people["20-39"] / people.sum(axis=1)).mean()
check("24.4", share_found)

# %% [markdown]
# ### Exercise 24.5 (written)
#
# Portugal's health ministry asks how many people over 60 arrive from Britain each year. Neither
# country reports ages. Write a short reply. Say whether you would send the split's figure, what you
# would say with it, and what data would help most.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# I would not send the central figure alone. No profile describes this flow, and only a few small
# ones describe other flows to Portugal, so its ages are mostly borrowed from British emigrants to
# other places. We have reason to think that Portugal draws the retired, and the model does not know
# that. Its figure is probably too low, and even the upper end of its interval may be.
#
# I would send the interval, say that it is borrowed, and add a second figure that uses the ages of
# those who move from Britain to Spain. I would also say that the size of the whole flow is
# uncertain, since it rests on the experts' view of undercount.
#
# One year's count of Portugal's immigrants by origin and age would help most, even from a census
# or a sample. It would inform this pair in every year, and every other flow to Portugal too.
#
# </details>

# %% [markdown]
# All of this needs somebody to report flows. [Chapter 25](25_indirect.ipynb) asks what can be done
# with censuses alone.
