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
# # Components and repair
#
# According to the real 2009 passenger survey, no citizen of Turkey, Croatia or Macedonia under 15
# or over 34 moved to the UK that year. You cannot send that to Eurostat. Nor can you change the
# totals, which are already published. How do you mend the cells and leave the totals alone?
#
# After this chapter you can:
#
# - take a table apart into multiplicative components;
# - smooth, impose or borrow the unreliable ones;
# - scale the result to known margins, and round it without breaking them;
# - split reliable totals into detail, level by level.
#
# It builds on [chapter 3](03_schedules.ipynb) and [chapter 4](04_loglinear.ipynb), and reproduces
# Tables 5 to 9 of Raymer, Abel, Disney and Wiśniowski (2011, section 5).

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course import check, say

mk.course.start()

# %% [markdown]
# ## The idea
#
# Any count $n_{ix}$, for citizenship $i$ and age $x$, can be written as a product of four
# **components**:
#
# $$
# n_{ix} = T \times C_i \times A_x \times CA_{ix}
# $$
#
# | Symbol | Name | Meaning |
# |---|---|---|
# | $T$ | Overall level | The total of the table |
# | $C_i$ | Main effect | Citizenship $i$'s share of the total |
# | $A_x$ | Main effect | Age $x$'s share of the total |
# | $CA_{ix}$ | Interaction | The cell over $T\,C_i\,A_x$: above 1 if this age is unusually common in this group |
#
# Nothing is lost or assumed so far. The gain is that the parts differ in quality. $T$, $C$ and $A$
# rest on many interviews. $CA$ holds nearly all the noise, and we can treat it group by group:
#
# - **smooth** it, where a group's profile is visible but rough;
# - **impose** the overall profile by setting it to 1, where there is nothing to see;
# - **borrow** it from a similar, larger group.
#
# The mended parts no longer multiply to the right totals. **Iterative proportional fitting** (IPF)
# puts that right. It scales each row to its target total $r_i$, then each column to its target
# $c_x$, and repeats until both hold:
#
# $$
# n_{ix} \leftarrow n_{ix} \frac{r_i}{\sum_{x'} n_{ix'}}, \qquad n_{ix} \leftarrow n_{ix} \frac{c_x}{\sum_{i'} n_{i'x}} .
# $$
#
# The table that it starts from is the **seed**. Scaling whole rows and columns changes the
# margins, but keeps the seed's pattern of association.
#
# ## A small case by hand
#
# In this made-up table the third group is too small to have an age profile.

# %%
n = np.array([[200, 900, 100], [150, 350, 200], [0, 60, 0]])
total = n.sum()
group_shares, age_shares = n.sum(axis=1) / total, n.sum(axis=0) / total
expected = total * np.outer(group_shares, age_shares)
interaction = n / expected
interaction.round(2)

# %% [markdown]
# We set its interaction to 1, multiply back, and scale to the original margins.

# %%
interaction[2] = 1
mended = expected * interaction
for _ in range(20):
    mended *= (n.sum(axis=1) / mended.sum(axis=1))[:, None]
    mended *= n.sum(axis=0) / mended.sum(axis=0)
mended.round(1)

# %% [markdown]
# The third group still has 60 people, now at all ages, and the other groups have given way a
# little to keep the age totals. In migkit the same steps use labels.

# %%
labels = [["EU27", "UK", "EFTA"], ["0-14", "15-39", "40+"]]
small = pd.Series(n.ravel(), pd.MultiIndex.from_product(labels, names=["citizenship", "age"]))
CA = ("citizenship", "age")

seed = mk.tables.components(small).impose(CA, {"citizenship": "EFTA"}).table()
small_margins = [small.groupby("citizenship").sum(), small.groupby("age").sum()]
mk.tables.ipf(seed, small_margins).fitted.to_numpy().reshape(3, 3).round(1)


# %% [markdown]
# ## A whole table, step by step
#
# ### What the survey found (Table 5)


# %%
def load(name):
    return mk.datasets.load(name).set_index(["citizenship", "age"])


def show(table, title):
    wide = table.unstack("citizenship").assign(Total=lambda frame: frame.sum(axis=1))
    wide.loc["Total"] = wide.sum()
    return mk.charts.table(wide, title, source=table)


ips = load("ips_2009")["count"]
show(ips, "Immigration by age and citizenship, as observed")

# %% [markdown] tags=["example:ips_2009"]
# The two smallest groups are mostly zeros, and the others are ragged after 50. The paper rounded
# each figure separately, so its printed total is two more than these cells add to, and its printed
# margins add to three more.

# %% [markdown]
# ### Its components (Table 6)

# %%
parts = mk.tables.components(ips)
shares = pd.DataFrame({"C": parts["citizenship"]}).T
mk.charts.table(shares, f"The citizenship effect; T is {parts.total:,.0f}", 5, source=ips)

# %%
mk.charts.heatmap(
    parts[CA].unstack("citizenship"),
    "The citizenship-by-age interaction, as observed",
    "Observed over expected",
    centre=1,
    limits=(0, 3),
    decimals=2,
    source=ips,
)

# %% tags=["example:ips_2009"]
table_6 = load("ips_2009_components")
say(
    f"MDC citizens aged 20–24 have {parts[CA]['MDC', '20-24']:.3f} times as many as the main "
    "effects lead us to expect. The paper has "
    f"{table_6.loc[('MDC', '20-24'), 'interaction']:.3f}, and no cell differs from its Table 6 by "
    f"more than {(parts[CA] - table_6['interaction']).abs().max():.4f}. The orange run down the "
    "UK column is real pattern, since returning citizens are older. The patchwork on the left is "
    "noise."
)

# %% [markdown] tags=["example:ips_2009"]
# ### The paper's repair (Tables 7 to 9)
#
# The authors kept $T$ and $C$. They smoothed $A$, and the five large groups' profiles, with
# schedules. For CC3_07 and EFTA they set the interaction to 1. Their results are Table 7, which we
# put in place of the observed components and multiply out to get Table 8.

# %% tags=["example:ips_2009"]
table_7 = load("ips_2009_smoothed_components")
theirs = parts.replace(table_7["age_effect"].groupby("age").first())
theirs = theirs.replace(table_7["interaction"])
unconstrained = theirs.table()

mk.charts.lines(
    {"Observed (Table 6)": parts["age"], "Smoothed (Table 7)": theirs["age"]},
    "The age effect, A",
    "Share of immigrants",
    dots=["Observed (Table 6)"],
)

# %% tags=["example:ips_2009"]
show(unconstrained, "Table 8: the product of the paper's components, before scaling")

# %% tags=["example:ips_2009"]
table_8 = load("ips_2009_unconstrained")["count"]
say(
    f"Every cell is within {(unconstrained - table_8).abs().max():.1f} persons of Table 8. But "
    f"the table now adds to {unconstrained.sum():,.0f}, and has "
    f"{unconstrained[:, '85+'].sum():,.0f} immigrants aged 85 or over where the survey had none."
)

# %% [markdown] tags=["example:ips_2009"]
# So we scale it to the totals printed in the margins of Table 5.

# %% tags=["example:ips_2009"]
printed = mk.datasets.load("ips_2009_totals")
printed_margins = [
    printed[printed["age"].isna()].dropna(subset="citizenship").set_index("citizenship")["count"],
    printed[printed["citizenship"].isna()].dropna(subset="age").set_index("age")["count"],
]
their_repair = mk.tables.ipf(unconstrained, printed_margins)
their_repair

# %% tags=["example:ips_2009"]
show(their_repair.fitted, "Table 9: the paper's repair")

# %% tags=["example:ips_2009"]
table_9 = load("ips_2009_repaired")["count"]
say(
    "The largest difference from the paper's Table 9 is "
    f"{(their_repair.fitted - table_9).abs().max():.1f} persons. The margin of zero at 85+ has "
    "simply emptied that row."
)

# %% [markdown]
# ### A repair from our own fits
#
# We impose the overall profile on any group with under a fiftieth of the migrants. For the others,
# `smooth` fits chapter 3's schedule to each profile. The main effect goes first, because the
# interaction is measured against it. The result keeps a record of what was done to it.

# %%
is_tiny = parts["citizenship"] < 1 / 50
tiny, large = ({"citizenship": list(is_tiny.index[is_tiny == flag])} for flag in (True, False))

smoothed = parts.smooth("age").smooth(CA, large)
ours = smoothed.impose(CA, tiny) if is_tiny.any() else smoothed
ours

# %%
mk.charts.heatmap(
    ours[CA].unstack("citizenship"),
    "The interaction after our repair",
    "Repaired over expected",
    centre=1,
    limits=(0, 3),
    decimals=2,
    source=ips,
)

# %% [markdown] tags=["example:ips_2009"]
# The patchwork has gone and the UK's older profile has stayed.

# %% [markdown]
# We scale to the sums of the observed cells. People come in whole numbers, and rounding each cell
# alone would break the totals again: the paper's Table 9 adds to 528,087. `whole_numbers` chooses
# which cells to round up so that every margin holds.

# %%
margins = [ips.groupby("citizenship").sum(), ips.groupby("age").sum()]
repaired = mk.tables.ipf(ours.table(), margins).whole_numbers().fitted
show(repaired, "Immigration by age and citizenship, repaired")

# %% tags=["example:ips_2009"]
say(
    "Every total is the same as in the observed table. Our repair and the paper's put "
    f"{(repaired - table_9).abs().sum() / 2 / ips.sum():.1%} of the migrants in different cells, "
    "because our schedules follow the survey more closely than theirs."
)


# %% [markdown]
# ## Try it: whose profile should a small group get?
#
# The overall profile is the cautious choice. But a small group might be more like one of the large
# ones, and `borrow` lets you say so. The data cannot settle this. See how much rides on it, and
# how little it moves a large group.


# %%
def repair_with(group, donor):
    borrows = donor != "All immigrants" and is_tiny.any()
    chosen = smoothed.borrow(CA, tiny, like=donor) if borrows else ours
    return {"Survey": ips[group], "Repaired": mk.tables.ipf(chosen.table(), margins).fitted[group]}


by_size = parts["citizenship"].sort_values().index
mk.widgets.Explorer(
    repair_with,
    {
        "donor": mk.widgets.Control(
            "Small groups are like", ["All immigrants", *large["citizenship"][:9]]
        ),
        "group": mk.widgets.Control("Show", by_size[:20]),
    },
    title="Immigration by age before and after repair",
    unit="Immigrants",
    dots=["Survey"],
)

# %% [markdown]
# ## More dimensions
#
# With sex as well there are seven components besides the total: three main effects, three pairs
# and one triple. Each is its margin divided by everything below it. We draw a survey from the
# simulation here, so that we can score the result. We drop the triple, repair the small groups in
# both of their pairs, and scale to two **overlapping** margins, which share the dimension sex.

# %%
dimensions = ["citizenship", "age", "sex"]
true_cells = mk.datasets.load("survey_truth")
all_years = mk.survey.estimate(
    mk.datasets.simulate_survey(true_cells, seed=1), ["year", *dimensions]
).reset_index()
survey = all_years.query("year == 2009").groupby(dimensions)["count"].sum()
truth = true_cells.query("year == 2009").groupby(dimensions)["count"].sum()

few = {"citizenship": ["CC3_07", "EFTA"]}
many = {"citizenship": ["EU27", "HDC", "LDC", "MDC", "UK"]}
three_way = mk.tables.components(survey).impose(dimensions).smooth("age").smooth(CA, many)
three_way = three_way.impose(CA, few).impose(("citizenship", "sex"), few)
overlapping = [survey.groupby(["citizenship", "sex"]).sum(), survey.groupby(["age", "sex"]).sum()]
by_components = mk.tables.ipf(three_way.table(), overlapping).fitted

# %% [markdown]
# Keeping the citizenship-by-sex margin puts the small groups' noisy sex ratios straight back. A
# margin always overrules the seed, so keep only the margins that you trust.
#
# ### Level by level
#
# Another route starts from the top. Take the totals that you trust, and split them by one
# dimension at a time, each with the best pattern that you have. Here the 2009 totals by
# citizenship are split by sex, then by age, using all ten years' patterns. Each level adds up to
# the one above by construction.

# %%
by_levels = mk.tables.disaggregate(
    survey.groupby("citizenship").sum(),
    all_years.groupby(["citizenship", "sex"])["count"].sum(),
    all_years.groupby(["citizenship", "age"])["count"].sum(),
).reorder_levels(dimensions)

trusted = [survey.groupby("citizenship").sum(), overlapping[1]]
estimates = {
    "Raw survey": survey,
    "Components, both margins": by_components,
    "Components, trusted margins": mk.tables.ipf(three_way.table(), trusted).fitted,
    "Level by level": by_levels,
}
gaps = pd.DataFrame({name: (table - truth).abs() for name, table in estimates.items()})
errors = 100 * gaps.groupby("citizenship").sum().T / truth.groupby("citizenship").sum()
errors["All"] = 100 * gaps.sum() / truth.sum()
mk.charts.table(errors, "Error against the truth, % of each group's total", source=truth)

# %%
say(
    f"In this survey the raw error of {errors.loc['Raw survey', 'All']:.0f}% falls to "
    f"{errors.loc['Components, trusted margins', 'All']:.0f}% with components from one year, and "
    f"to {errors.loc['Level by level', 'All']:.0f}% with ten years' patterns. The small groups "
    "gain most. None of these can mend a group's total, since they all keep it."
)

# %% [markdown]
# ## When repair fails
#
# **Margins must agree.** Published figures often do not, if only through rounding. Here one margin
# has three people more than the other. No table can match both, so migkit asks before it changes
# either.

# %%
try:
    mk.tables.ipf(small, [small_margins[0] + 1, small_margins[1]])
except mk.InputError as problem:
    print(problem)

# %% [markdown]
# **A zero in the seed stays zero.** That is right for a **structural zero**, a cell that cannot
# occur, such as a move from a country to itself. It is wrong for a cell that the sample merely
# missed, so repair those before scaling. Below, three made-up countries exchange migrants, and the
# diagonal is structural.

# %%
pairs = pd.MultiIndex.from_product([["A", "B", "C"]] * 2, names=["origin", "destination"])
no_diagonal = pd.Series(1 - np.eye(3).ravel(), pairs)
leaving = pd.Series({"A": 40, "B": 35, "C": 25}).rename_axis("origin")
arriving = pd.Series({"A": 50, "B": 30, "C": 20}).rename_axis("destination")
exchanged = mk.tables.ipf(no_diagonal, [leaving, arriving]).fitted
mk.charts.table(exchanged.unstack(), "Flows with an empty diagonal", 1, source="Made-up example")

# %% [markdown]
# With other totals, the same zeros make the margins impossible.

# %%
leaving = pd.Series({"A": 70, "B": 20, "C": 10}).rename_axis("origin")
try:
    mk.tables.ipf(no_diagonal, [leaving, arriving])
except mk.InputError as problem:
    print(problem)

# %% [markdown]
# Seventy people leave A, but B and C receive only fifty between them. A plain loop would run for
# ever, or stop and hand you a table that misses its margins.
#
# **Whole numbers may not exist.** They always do for a two-way table. In three or more dimensions
# they sometimes do not, as with these four half-people. migkit then keeps the total, misses the
# margins by as little as it can, and lists the misses.

# %%
cube = pd.MultiIndex.from_product([[0, 1]] * 3, names=dimensions)
halves = pd.Series([0.5, 0, 0, 0.5, 0, 0.5, 0.5, 0], cube)
mk.tables.whole_numbers(halves, margins=dimensions)

# %% [markdown]
# **A repaired table looks better than it is.** Its smoothness comes from assumptions, and it is no
# evidence about the ages of a small group's migrants. Say which cells were imposed when you
# publish. Real features that a schedule lacks are smoothed away too.
#
# ### Where we depart from the paper
#
# - It names borrowing and level-by-level disaggregation but does not carry them out, so ours are a
#   **reconstruction**. So are components for more than two dimensions.
# - We fit schedules to age groups as groups. Its Table 7 sets every interaction at 85+ to 1, and
#   we let the schedules run on; the zero margin removes both.
# - We round so that the margins hold.
#
# ## Exercises
#
# ### Exercise 5.1
#
# A table of 200,000 immigrants has 25% from one group, and 30% aged 20–24. Their interaction is
# 1.2. How many immigrants are in that cell?

# %% tags=["exercise"]
cell = ...
check("5.1", cell)

# %% jupyter={"source_hidden": true} tags=["solution"]
cell = 200_000 * 0.25 * 0.30 * 1.2
check("5.1", cell)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 5.2
#
# Start from the observed components, `parts`, and smooth nothing. Give EFTA the interaction of
# EU27, then scale to `margins`. What is EFTA's profile? The answer is a Series by age.

# %% tags=["exercise", "example:ips_2009"]
efta = ...
check("5.2", efta)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
borrowed = parts.borrow(CA, {"citizenship": "EFTA"}, like="EU27")
efta = mk.tables.ipf(borrowed.table(), margins).fitted["EFTA"]
check("5.2", efta)

# %% [markdown] tags=["example:ips_2009"]
# ### Exercise 5.3
#
# Suppose that a rule barred LDC citizens aged 60 or over from immigrating, and that the margins
# stayed as they are. Make those cells structural zeros in the paper's `table_8`, and scale it to
# `margins`. How many UK citizens aged 60–64 are there now?

# %% tags=["exercise", "example:ips_2009"]
uk_60 = ...
check("5.3", uk_60)

# %% jupyter={"source_hidden": true} tags=["solution", "example:ips_2009"]
rows = table_8.index.to_frame()
barred = (rows["citizenship"] == "LDC") & (rows["age"] >= "60-64")  # ages are ordered categories
uk_60 = mk.tables.ipf(table_8.mask(barred, 0), margins).fitted["UK", "60-64"]
check("5.3", uk_60)

# %% [markdown]
# So far the survey has had only itself to draw on. [Chapter 6](06_offsets.ipynb) brings in other
# sources.
