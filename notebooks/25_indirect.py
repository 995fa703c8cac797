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
# # Indirect estimates
#
# Cedar, a made-up country, has no population register and counts nobody at its borders. It has two
# censuses, from 2015 and 2020, and it records births and deaths. Its minister asks how many people
# left in those five years, how old they were, and where they went. Most statistical offices are in
# Cedar's position. What can they answer?
#
# After this chapter you can:
#
# - find net migration from two censuses, in total and by age;
# - turn two tables of people by birthplace into flows between countries;
# - say which moves those flows miss;
# - judge whether a census is good enough for the job.
#
# It needs no other chapter, though [chapter 5](05_repair.ipynb) explains the proportional fitting
# that one step uses. The flow methods are the six that Abel and Cohen (2019) compare.

# %%
import altair as alt
import pandas as pd

import migkit as mk
from migkit.course import check

mk.course.start()

# %% [markdown]
# ## The idea: migration is what is left over
#
# A population changes only by births, deaths and migration. If we know the change, the births and
# the deaths, what is left is **net migration**: the people who came, less those who left. A
# figure found as a leftover in this way is called a **residual**. (No regression is involved.)
# Every method here is that one idea, applied to a different group of people: a whole country, an
# age group, or those born in one place.
#
# A census sees where people are on one day, and nothing in between. The picture follows three
# people who were born in Cedar.

# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-lives"]
stays = [
    ("Moves once", "2015-01", "2017-01", "Cedar"),
    ("Moves once", "2017-01", "2020-01", "Oak"),
    ("Moves on", "2015-01", "2016-01", "Cedar"),
    ("Moves on", "2016-01", "2018-07", "Maple"),
    ("Moves on", "2018-07", "2020-01", "Oak"),
    ("Goes and returns", "2015-01", "2016-04", "Cedar"),
    ("Goes and returns", "2016-04", "2019-01", "Oak"),
    ("Goes and returns", "2019-01", "2020-01", "Cedar"),
]
mk.charts.timeline(
    pd.DataFrame(stays, columns=["row", "start", "end", "label"]).astype(
        {"start": "datetime64[s]", "end": "datetime64[s]"}
    ),
    "Where three people lived between two censuses",
    source="A made-up example",
)

# %% [markdown]
# Each change of colour is a **move**, and there are five. The censuses see only the two ends of
# each bar. They show two **transitions**: people who were in one country at the start and in
# another at the end. Both are from Cedar to Oak. The stay in Maple and the round trip leave no trace.
#
# ### Net migration
#
# Write $P^0$ and $P^1$ for the populations at the two censuses, and $B$ and $D$ for the births and
# deaths between them. The raised 0 and 1 label the two dates, and are not powers. Records of births
# and deaths are called vital statistics, so this is the **vital statistics method**. It gives net
# migration $N$ as
#
# $$
# N = (P^1 - P^0) - (B - D).
# $$
#
# The **survival ratio method** needs no count of deaths. It follows a **cohort**: the people aged
# $x$ at the first census, who are $x + t$ at the second, $t$ years later. The **survival ratio**
# $s_x$ is the share of them who should still be alive. We can carry the first census forward, or
# the second one back:
#
# $$
# N^{\text{forward}}_x = P^1_{x+t} - s_x P^0_x \qquad N^{\text{reverse}}_x = \frac{P^1_{x+t}}{s_x} - P^0_x
# $$
#
# Suppose that a cohort had 1,000 people, that 90% should survive, and that the second census
# finds 945. Going forward, we expect 900, so the other 45 are net migrants. Going back, 945
# survivors imply 945 ÷ 0.9 = 1,050 people at the start, which is 50 more than were there.
#
# The forward estimate counts only migrants who lived to the second census. The reverse one also
# counts those who died, as though all had moved on the first day. Their average is the usual
# choice.
#
# ### Flows between countries
#
# A **stock** is a number of people living in a place. Let $P^0_{ki}$ be those born in country $k$
# who live in $i$ at the start, and $P^1_{kj}$ those who live in $j$ at the end. We want
# $y_{kij}$, the number of people born in $k$ who were in $i$ at the start and in $j$ at the end.
# Those with the same country at both dates, $y_{kii}$, are the **stayers**.
#
# Nobody changes their birthplace, so we can take one birthplace at a time. Picture its $y$ as a
# table, with a row for each origin $i$ and a column for each destination $j$. If nobody is born
# or dies, each row must add up to a first stock, and each column to a second:
#
# $$
# \sum_j y_{kij} = P^0_{ki} \qquad \sum_i y_{kij} = P^1_{kj}
# $$
#
# Many tables have those sums, so each method adds an assumption. The **least flows** let as many
# people as possible stay where they are. In each country that is the smaller of its two stocks,
# written $\min$. The rest of its first stock are leavers, $L$, and the rest of its second are
# arrivals, $A$:
#
# $$
# y_{kii} = \min(P^0_{ki}, P^1_{ki}) \qquad L_{ki} = P^0_{ki} - y_{kii} \qquad A_{kj} = P^1_{kj} - y_{kjj}
# $$
#
# Each country's leavers are then shared among the destinations, in proportion to their arrivals.
# The next section works through this with figures.
#
# $$
# y^{\text{least}}_{kij} = L_{ki} \frac{A_{kj}}{\sum_j A_{kj}}
# $$
#
# That is too few, since real flows run both ways at once. At the other extreme, where people end
# up is **independent** of where they began: each first stock is shared among all the countries,
# in proportion to their second stocks. That is far too many.
#
# The **pseudo-Bayesian** estimate of Azose and Raftery (2019) is a weighted mean of the two, and
# despite its name needs no Bayesian statistics. We put a weight $w$ of 0.87 on the least flows,
# as Abel and Cohen (2019) do:
#
# $$
# y^{\text{independent}}_{kij} = P^0_{ki} \frac{P^1_{kj}}{\sum_j P^1_{kj}} \qquad \hat y_{kij} = w \, y^{\text{least}}_{kij} + (1 - w) \, y^{\text{independent}}_{kij}
# $$
#
# The flow from $i$ to $j$ is the sum of these over all birthplaces.
#
# ## Four countries by hand
#
# Here are two censuses of four countries, in which nobody is born or dies. Each row is a
# birthplace and each column a country of residence, so the diagonal holds the **native-born**,
# who live where they were born. All the others are **foreign-born**.

# %%
born = pd.Index(["A", "B", "C", "D"], name="birthplace")
living = pd.Index(["A", "B", "C", "D"], name="residence")
example = "A made-up example from the manual of the R package migest"

before = pd.DataFrame(
    [[1000, 100, 10, 0], [55, 555, 50, 5], [80, 40, 800, 40], [20, 25, 20, 200]], born, living
)
after = pd.DataFrame(
    [[950, 100, 60, 0], [80, 505, 75, 5], [90, 30, 800, 40], [40, 45, 0, 180]], born, living
)
# Set the two tables side by side.
both = pd.concat({"First census": before, "Second census": after}, axis="columns")
mk.charts.table(both, "People by birthplace and residence", source=example)

# %% [markdown]
# Each row has the same total in both censuses, but its people have shifted between the columns.
# Take the last row, those born in D. In each country, the most who can have stayed is the smaller
# of its two counts.

# %%
born_in_d = pd.DataFrame({"start": before.loc["D"], "end": after.loc["D"]})
born_in_d["stayers"] = born_in_d.min(axis="columns")  # the smaller in each row
born_in_d["leavers"] = born_in_d["start"] - born_in_d["stayers"]
born_in_d["arrivals"] = born_in_d["end"] - born_in_d["stayers"]
mk.charts.table(born_in_d, "People born in D", source=example)

# %% [markdown]
# Twenty must have left C and twenty D, and twenty must have arrived in each of A and B. Nothing
# says who went where, so every country's leavers are shared out as the arrivals are.

# %%
shares = born_in_d["arrivals"] / born_in_d["arrivals"].sum()

by_hand = pd.DataFrame()
for destination in living:
    by_hand[destination] = born_in_d["leavers"] * shares[destination]
by_hand = by_hand.rename_axis(index="origin", columns="destination")
mk.charts.table(by_hand, "The least flows of people born in D", source=example)

# %% [markdown]
# That gives four flows of ten people, and none from A to D. Under independence, some would go from
# A to D. Of all 265 people born in D, 180 end there, so $20 \times 180 / 265 = 13.6$ of the 20 in A
# would go there. The pseudo-Bayesian flow from A to D is then
# $0.87 \times 0 + 0.13 \times 13.6 = 1.8$.
#
# The diagram draws the least flows as lines from the first census to the second, beside the
# pseudo-Bayesian flows of the same people. A wider line holds more migrants.


# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-diagram"]
def diagram(name, method):
    paths = mk.indirect.flows_from_stocks(before, after, method=method).by_birthplace["D"]
    paths = paths.reset_index().assign(kind="Onward")
    paths.loc[paths["origin"] == "D", "kind"] = "Outward"
    paths.loc[paths["destination"] == "D", "kind"] = "Return"
    kinds = alt.Scale(
        domain=["Outward", "Return", "Onward"], range=["#0072B2", "#D55E00", "#009E73"]
    )
    lines = alt.Chart(paths).mark_rule(opacity=0.75, aria=False)
    lines = lines.encode(
        x=alt.value(60),
        x2=alt.value(190),
        y=alt.Y("origin:N", axis=None, scale=alt.Scale(type="point", padding=0.5)),
        y2="destination:N",
        color=alt.Color("kind:N", scale=kinds, legend=alt.Legend(orient="bottom", title=None)),
        strokeWidth=alt.StrokeWidth("count:Q", scale=alt.Scale(range=[0, 9]), legend=None),
        tooltip=["origin", "destination", "kind", alt.Tooltip("count:Q", format=".1f")],
    )
    for date, x, align in [("start", 52, "right"), ("end", 198, "left")]:
        labels = pd.DataFrame({"at": living, "text": living + ": " + born_in_d[date].astype(str)})
        text = alt.Chart(labels.reset_index(drop=True)).mark_text(align=align, fontSize=13)
        lines += text.encode(x=alt.value(x), y=alt.Y("at:N", axis=None), text="text:N")
    return lines.properties(width=250, height=180, title=name)


alt.hconcat(
    diagram("Least flows", "minimum"),
    diagram("Pseudo-Bayesian", "pseudo_bayes"),
    title=alt.Title(
        "People born in D, from the first census (left) to the second (right)",
        subtitle=example,
        anchor="start",
    ),
    description="The least flows run from C and D to A and B. The pseudo-Bayesian flows add "
    "thinner lines, among them returns to D from all three other countries.",
    background="white",
).configure_view(stroke=None)

# %% [markdown]
# An **outward** move leaves the country of birth, a **return** goes back to it, and an **onward**
# move is between two other countries. The least flows have no returns here, because D's own stock
# fell. The pseudo-Bayesian flows have some, and more outward moves to make up for them. Both end at
# the same stocks, so the censuses cannot say which is right.
#
# migkit does the same for every birthplace, and adds the four tables together.

# %%
least = mk.indirect.flows_from_stocks(before, after, method="minimum")
mk.charts.table(least.flows.unstack(), "The least flows, of all birthplaces", source=example)

# %% [markdown]
# Rows are origins and columns destinations. Our four flows of ten are in the bottom left corner.
# The 35 from B to A are 25 people born in B and 10 born in C.
#
# ## Cedar and its world
#
# Cedar is one of twelve countries in a simulated world, where we know every move. We first use only
# what its offices would have, and then look at the truth.
#
# ### How many left?
#
# We load each country's population at the two censuses. The rows for 2015 also hold the births and
# deaths of the five years that follow. In the result, `natural_change` is births less deaths.

# %%
people = mk.datasets.load("world_population").set_index(["year", "country"])
first = people.loc[2015]
second = people.loc[2020]
births = first["births"]
deaths = first["deaths"]

vital = mk.indirect.net_from_vital(first["population"], second["population"], births, deaths)
mk.charts.table(vital.table.loc[["Cedar", "Oak", "Pine"]], "The residual, 2015 to 2020 (people)")

# %% [markdown]
# Cedar grew by 2.34 million, but its births exceeded its deaths by 2.60 million. So about 255,000
# more people left than came. Notice how small that is beside the two populations from which it was
# found. We shall come back to that.
#
# ### How old were they?
#
# The survival ratios come from a **life table**, which follows 100,000 imaginary newborn children
# through life at a country's death rates. Its column `person_years` gives the years that they would
# live, between them, in each age group. That is also how many people a census would find in the
# group, if 100,000 were born every year and nobody migrated. So if it is 490,000 at ages 20–24 and
# 485,100 at 25–29, the five-year survival ratio is 485,100 ÷ 490,000 = 0.99. migkit works the
# ratios out for us.

# %%
censuses = mk.datasets.load("world_censuses")
by_age = mk.indirect.net_from_survival(
    censuses.query("year == 2015"),
    censuses.query("year == 2020"),
    life_table=mk.datasets.load("world_life_tables"),
)
men = by_age.table.loc["Cedar", "male"]
mk.charts.table(men.head(7), "Cedar's boys and younger men, by age in 2020", {"survival": 4})

# %% [markdown]
# Each row is a cohort. Multiply its `start` by its `survival`, and take that from its `end`, to get
# the `forward` estimate. (The ratio is shown rounded, so your figure will differ a little.) The
# children in the first row were not born in 2015, so they have no start. They are taken to move at
# the same rate as women of their mothers' ages, but for only half of the five years, since on
# average they were born halfway through.

# %%
profile = by_age.net["Cedar"].unstack("sex")
mk.charts.lines(profile, "Cedar's net migration, by age in 2020", "People", source=men)

# %% [markdown]
# The loss is greatest among people in their twenties. The gain in the last group is false. That
# group has no upper limit, so its survival depends on the mix of ages within it. In Cedar, more
# of its people are at the young end than the life table supposes. More of them survive than
# expected, and the method calls the extra survivors migrants.
#
# ### Where did they go?
#
# Cedar's own census cannot say, but the other countries' censuses can, because they ask where
# people were born. Now there are births and deaths too, so the two tables do not hold the same
# people. A **demographic account** mends that before any flows are found. It takes out those who
# died or were born between the censuses, and adjusts the rest until each birthplace has the same
# total at both dates. The account is **closed** if nobody may enter or leave the countries in the
# table.

# %%
stocks = mk.datasets.load("world_stocks")
start = stocks.query("year == 2015")
end = stocks.query("year == 2020")

estimate = mk.indirect.flows_from_stocks(start, end, births, deaths)
estimate

# %% [markdown]
# About 2.2 million people changed country. The two notes say what the account had to adjust: five
# people too many in the whole world, and birthplaces whose totals did not match. The result's
# `adjustments` has every change. Here are those made to two of the stocks of people born in
# Cedar.

# %%
changes = estimate.adjustments.xs("Cedar", level="birthplace")
changes = changes.drop(columns="outside")  # only an open account uses this column
changes = changes.loc[["start", "end"], ["Cedar", "Oak"], :]  # two dates, two residences
mk.charts.table(changes, "People born in Cedar: from the counts to the balanced stocks")

# %% [markdown]
# Read each row from left to right.
#
# 1. `world_total` makes the whole world's net migration zero. Here it has only rounding to remove.
# 2. `births_and_deaths` takes the dead from the first census, as though all of a country's
#    residents had the same death rate, wherever they were born. It takes the newborn from the
#    native-born in the second.
# 3. `rescaling` is needed because each birthplace should now have the same total at both dates, and
#    does not quite. Even with perfect censuses, step 2 has only guessed where the dead were born.
#    Proportional fitting brings both to their mean, and keeps each country's population as it is.
#
# Those are the steps of a closed account. An **open** one skips the first and third, and treats
# any difference as moves to or from countries outside the table.
#
# Now for the minister's question. `estimate.kinds` has a row for each origin and destination, and
# the columns `outward`, `return` and `onward`. We pick the rows whose origin is Cedar.

# %%
from_cedar = estimate.kinds.loc["Cedar"].sort_values("outward", ascending=False)
mk.charts.bars(
    from_cedar.head(6), "From Cedar to its six main destinations", "People", stacked=True
)

# %% [markdown]
# Nearly all the moves are outward, so nearly all the leavers were born in Cedar. Most went to Birch,
# Fir or Oak. `estimate.totals` adds up each country's flows, and `estimate.total` is the one figure
# for the whole world.

# %%
mk.charts.table(estimate.totals.loc[["Cedar"]], "Cedar's estimated migration, 2015 to 2020")

# %% [markdown]
# About 477,000 people left Cedar and 222,000 came. The difference is the residual that we found
# above, to within one person.
#
# ### How sure is that?
#
# **These estimates have no sampling interval.** Nothing was sampled, and the doubt lies in the
# assumptions. What we can show is how far the answer moves from one method to another. There are
# six. The first two are called **differencing**, because they just subtract one census's stock
# from the other's.
#
# **The six methods**
#
# | Name in migkit | What it assumes |
# |---|---|
# | `drop_negative` | A rise in a foreign-born stock is a flow from the birthplace. A fall is ignored |
# | `reverse_negative` | The same, but a fall is a flow back to the birthplace |
# | `rates` | The world's total is the sum of every country's residual, ignoring signs. It is shared out in proportion to the foreign-born stocks at the start, as flows from birthplace to residence |
# | `minimum_open` | The least flows, in an open account |
# | `minimum` | The least flows, in a closed account |
# | `pseudo_bayes` | The pseudo-Bayesian mean, in a closed account |
#
# A **corridor** is one origin with one destination. `compare` gives a row for each corridor, and a
# column for each method. We also load the simulation's true transitions and moves, and add them up
# by corridor.

# %%
six = mk.indirect.compare(start, end, births, deaths)
truth = mk.datasets.load("world_truth")
true_flows = truth.groupby(["origin", "destination"])[["transitions", "moves"]].sum()

# %% jupyter={"source_hidden": true} tags=["hide-input", "figure-corridors"]
main = six.loc[estimate.flows.nlargest(10).index]
spread = {"lower": main.min(axis=1), "median": main["pseudo_bayes"], "upper": main.max(axis=1)}
corridors = [f"{origin} to {destination}" for origin, destination in main.index]
mk.charts.ranges(
    {
        "Pseudo-Bayesian, and the range of all six": pd.DataFrame(spread).set_axis(corridors),
        "True transitions": true_flows.loc[main.index, "transitions"].set_axis(corridors),
    },
    "The ten largest corridors, 2015 to 2020",
    "People",
    source=six,
    interval="Range of the six methods",
)

# %% [markdown]
# Each line runs from the lowest of the six estimates to the highest, which here is always the
# pseudo-Bayesian. The methods differ widely, but for these ten corridors their range holds the
# truth. Does it for all of them?

# %%
lowest = six.min(axis="columns")
highest = six.max(axis="columns")
inside = true_flows["transitions"].between(lowest, highest)

# Put True and False into words, and count each.
tally = inside.map({True: "Inside the range", False: "Outside it"}).value_counts()
mk.charts.table(tally.rename_axis("truth").rename("corridors"), "All the corridors", source=six)

# %% [markdown]
# For over a quarter of the corridors it does not. The range shows what the choice of method does,
# and it is not an interval.
#
# ### What each method misses
#
# Since we know the truth, we can split it into the three kinds of move, and see which of them each
# method finds.

# %% tags=["figure-kinds"]
truth["kind"] = "onward"
truth.loc[truth["origin"] == truth["birthplace"], "kind"] = "outward"
truth.loc[truth["destination"] == truth["birthplace"], "kind"] = "return"

kinds = {}
for method in six.columns:
    kinds[method] = mk.indirect.flows_from_stocks(start, end, births, deaths, method).kinds.sum()
kinds["True transitions"] = truth.groupby("kind")["transitions"].sum()
kinds["True moves"] = truth.groupby("kind")["moves"].sum()
by_kind = pd.DataFrame(kinds).T[["outward", "return", "onward"]]
mk.charts.bars(by_kind, "The world's migration, 2015 to 2020", "Number", stacked=True, source=six)

# %% [markdown]
# `drop_negative` and `rates` cannot give a return at all. `reverse_negative` sees one only where a
# stock fell. The least flows find almost none, because a return and an outward move between the
# same two countries cancel in the stocks, so that both are missed. The pseudo-Bayesian total is
# near the true transitions. That is partly luck: its weight was not chosen for this world, and
# would be wrong in one where migrants return more or less often.
#
# ### Five-year transitions are not five years of flows
#
# In [the chart above](#figure-kinds), the bar for true moves is longer than any estimate. It
# counts every move, as a register would, and the people in [the first picture](#figure-lives)
# show why it is longer.

# %%
per_year = true_flows.loc["Cedar"].sum() / 5
mk.charts.table(per_year.rename("departures"), "True departures from Cedar, divided by five")

# %% [markdown]
# Even a perfect count of transitions, divided by five, falls well short of the yearly flow. It
# leaves out those who went and came back, those who moved and then died, and children who were born
# and then moved. It counts someone who moved twice only once. So never set these estimates beside a
# register's annual flows as though they should agree.
#
# ## Try it: a census that misses people
#
# So far every census has been perfect. Real ones miss some people. Choose the share that each
# census misses, and watch the residuals.


# %% jupyter={"source_hidden": true} tags=["hide-input"]
def with_undercount(missed_first, missed_second):
    counted_first = first["population"] * (1 - missed_first / 100)
    counted_second = second["population"] * (1 - missed_second / 100)
    net = mk.indirect.net_from_vital(counted_first, counted_second, births, deaths).net
    wrong_way = (net * vital.net < 0).sum()
    sentence = (
        f"Cedar's net migration comes out as {net['Cedar']:+,.0f}, and is truly "
        f"{vital.net['Cedar']:+,.0f}. The sign is wrong for {wrong_way} of the 12 countries."
    )
    return pd.DataFrame({"True": vital.net, "Estimated": net}).round(), sentence


shares_missed = [0, 0.5, 1, 1.5, 2, 2.5, 3]
mk.widgets.Explorer(
    with_undercount,
    {
        "missed_first": mk.widgets.Control("Missed in 2015 (%)", shares_missed, start=1),
        "missed_second": mk.widgets.Control("Missed in 2020 (%)", shares_missed, start=0),
    },
    chart=mk.charts.bars,
    title="Net migration, 2015 to 2020",
    unit="People",
    source=people,
)

# %% [markdown]
# If the first census missed 1% and the second nobody, Cedar seems to gain people. Those whom the
# better census found look like immigrants. Now set both controls alike, and most of the error
# cancels. What matters is the *change* in coverage, which is the share of people that a census
# counts.
#
# ## When the methods fail
#
# ### The residual is smaller than the error in the counts
#
# If a survey of census coverage gives each count a standard error, the residual can have an
# interval. It covers the error in the two counts, and nothing else. Suppose that each is 0.5%.

# %%
doubted = mk.indirect.net_from_vital(
    first["population"],
    second["population"],
    births,
    deaths,
    start_se=0.005 * first["population"],
    end_se=0.005 * second["population"],
)
mk.charts.ranges(
    {"Net migration": doubted.table[["lower", "median", "upper"]]},
    "Net migration with 95% intervals, if each census has an error of 0.5%",
    "People",
)

# %% [markdown]
# Most of the intervals include zero, and Cedar's is among them. With censuses of that quality we
# could not even be sure that Cedar lost people. The remedy is to correct both counts for coverage
# first, and to look for the same loss in the destinations' stocks.
#
# ### A closed account turns census error into migrants
#
# Let Cedar's second census miss 1% of its residents, and leave all the other figures as they are.

# %%
flawed = end.copy()
flawed.loc[flawed["residence"] == "Cedar", "count"] *= 0.99
outflows = {
    "Perfect census": six.loc["Cedar"].sum(),
    "1% missed": mk.indirect.compare(start, flawed, births, deaths).loc["Cedar"].sum(),
}
mk.charts.table(pd.DataFrame(outflows), "People leaving Cedar, by each method", source=six)

# %% [markdown]
# Differencing does not notice, since it finds these leavers in the other countries' censuses, and
# never looks at the native-born. The open account sends most of the missing people to the outside.
# The closed account has no outside, so it sends them to the other countries, and `rates` raises
# every flow in the world. A closed account is only as good as its residuals. The
# [validation page](validation_indirect.md) shows the same on the UN's figures. Taking the
# populations from one edition of them, and the births and deaths from another, raises the world's
# migration by as much as 11%.
#
# ### Stocks without the native-born
#
# Published tables, including the UN's, list only the foreign-born. An account needs everyone, so
# migkit refuses such a table unless you pass `population=`, from which it finds the native-born by
# subtraction. The [manual](indirect.md) shows how.
#
# ### Where we depart from the published methods
#
# - We worked from the manual of the R package migest, and reproduce its examples. Of the papers
#   we have read only the abstracts, one table and Abel and Cohen's script.
# - Our open account keeps the larger of a birthplace's two totals, as that manual advises. Abel and
#   Cohen kept the smaller, which `open_total="smaller"` does.
# - If the world's residuals do not add to zero, we scale the native-born at both dates by half the
#   gap. That is our **reconstruction**, since no example shows the step.
#
# ## Recap
#
# Two censuses give net migration, in total if births and deaths are known, and by age with a life
# table. Any change in the censuses' coverage passes straight into the answer. Tables by
# birthplace add the directions, but the size of the flows then rests on an assumption. The least
# flows are the fewest that could turn the account's first stocks into its second. The
# pseudo-Bayesian flows add moves that cancel out, and are the usual choice. All are transitions,
# which are fewer than moves. Use these methods when nobody counts migrants, and publish the
# spread across methods with them.
#
# ## Exercises
#
# ### Exercise 25.1 (easy)
#
# A town had 8,000 people aged 60-64. Ten years later it has 6,900 aged 70-74, and the survival
# ratio is 0.8. What is the average of the forward and reverse estimates of net migration?

# %% tags=["exercise"]
net = ...
check("25.1", net)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
forward = 6_900 - 0.8 * 8_000
reverse = 6_900 / 0.8 - 8_000
net = (forward + reverse) / 2
check("25.1", net)

# %% [markdown]
# ### Exercise 25.2 (medium)
#
# Maple had a slump, and many of its immigrants went home. How many people does `estimate` say left
# Maple to return to their country of birth? Look in its `kinds`.

# %% tags=["exercise"]
returns = ...
check("25.2", returns)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
returns = estimate.kinds.loc["Maple", "return"].sum()
check("25.2", returns)

# %% [markdown]
# ### Exercise 25.3 (medium)
#
# Suppose that Cedar registers only nine in ten of its deaths. What net migration would the vital
# statistics method then give for Cedar?

# %% tags=["exercise"]
net = ...
check("25.3", net)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
registered = 0.9 * deaths
residual = mk.indirect.net_from_vital(first["population"], second["population"], births, registered)
net = residual.net["Cedar"]
check("25.3", net)

# %% [markdown]
# ### Exercise 25.4 (hard)
#
# Which `weight` would make the pseudo-Bayesian total for the world equal its true number of
# *moves*? `flows_from_stocks` takes the weight as in `weight=0.5`, and its result's `.total` is
# the world's total. You need only the totals with weights of 0 and 1.

# %% tags=["exercise"]
weight = ...
check("25.4", weight)

# %% jupyter={"source_hidden": true} tags=["solution"]
# A solution
most = mk.indirect.flows_from_stocks(start, end, births, deaths, weight=0).total
fewest = mk.indirect.flows_from_stocks(start, end, births, deaths, weight=1).total
weight = (most - truth["moves"].sum()) / (most - fewest)
check("25.4", weight)

# %% [markdown]
# ### Exercise 25.5 (written)
#
# Cedar's minister wants to announce that "95,000 people emigrate every year", which is the
# pseudo-Bayesian outflow divided by five. Write a short reply. Say what is wrong with the sentence,
# what could be said instead, and what you would check first.

# %% [markdown] tags=["exercise"]
# *Write your answer here.*

# %% [markdown] tags=["solution"]
# <details class="migkit-answer"><summary>Show a model answer</summary>
#
# The estimate counts people who lived here in 2015 and abroad in 2020. It leaves out anyone who
# left and came back, so a fifth of it is not a yearly flow. Its size also rests on an assumption
# about return migration that the censuses cannot test, and most other methods give much less.
#
# We could say: "Between the censuses, about a quarter of a million more people left Cedar than
# arrived, above all people in their twenties. Our main method suggests that nearly half a million of those
# who lived here in 2015 lived abroad in 2020, but other methods give lower figures."
#
# I would first check the coverage of both censuses, because a change of under 1% would explain the
# whole net loss. I would also check that deaths are fully registered, and that the number of people
# born in Cedar rose in the destinations' censuses.
#
# </details>
