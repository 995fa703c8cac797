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
# # Flows from migrant stocks

# %%
from itertools import pairwise

import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, counted, figure, joined, tally

NAMES = {
    "drop_negative": "differences, falls dropped",
    "reverse_negative": "differences, falls reversed",
    "rates": "migration rates",
    "minimum_open": "least flows, open account",
    "minimum": "least flows, closed account",
    "pseudo_bayes": "pseudo-Bayesian",
}
report = Report("indirect_stocks")
stocks, people = report.read("migrant_stocks"), report.read("country_populations")
method, home = report.settings["stock_method"], report.settings["home"]
years = sorted(stocks["year"].unique())
if method not in NAMES:
    raise mk.InputError(f"stock_method is {method!r}. Use one of {joined(NAMES)}.")
if len(years) < 2:
    raise mk.InputError(f"migrant_stocks has only the year {years[0]}. Flows need two years.")
given = [] if people is None else [name for name in people if name not in ("year", "country")]
has_natives = stocks.eval("birthplace == residence and count > 0").any()
if not (has_natives or "population" in given or method.endswith("negative")):
    raise mk.InputError(
        "migrant_stocks leaves out the native-born. Add their rows, or add the file "
        "country_populations, from which they are found by subtraction."
    )


def of_year(name, year):
    figures = people[people["year"] == year].set_index("country")[name]
    if figures.isna().all():
        raise mk.InputError(
            f"country_populations has no {name} for {year}. Add them, or set years to leave that "
            "period out. A year's births and deaths are all those until the next year of stocks."
        )
    return figures


def inputs(first, last):
    tables = {"start": stocks[stocks["year"] == first], "end": stocks[stocks["year"] == last]}
    tables |= {name: of_year(name, first) for name in ("births", "deaths") if name in given}
    if "population" in given:
        tables["population"] = of_year("population", first), of_year("population", last)
    return tables


periods = {f"{first} to {last}": inputs(first, last) for first, last in pairwise(years)}
fits = {
    name: mk.indirect.flows_from_stocks(**tables, method=method) for name, tables in periods.items()
}
period = list(periods)[-1]
fit, totals = fits[period], fits[period].totals
if home is not None and home not in totals.index:
    raise mk.InputError(f"home is {home!r}, which is not in migrant_stocks. Spell it as there.")
if not fit.total:
    raise mk.InputError(
        f"This method finds no flows from {period}. Check the stocks of both years."
    )
methods = pd.DataFrame({method: fit.flows})
with report.attempt("The comparison of methods"):
    methods = mk.indirect.compare(**periods[period])
compared = methods.shape[1] > 1

# %% [markdown]
# ## Main figures

# %%
shares = fit.kinds.sum() / fit.total
report.finding(
    f"From {period}, an estimated {figure(fit.total)} people changed their country of residence",
    f"among the {counted(len(totals), 'country', 'countries')} (method: {NAMES[method]}).",
    f"The six methods give from {figure(methods.sum().min())} to {figure(methods.sum().max())}."
    * compared,
)
report.finding(
    f"Of these migrants, {shares['outward']:.0%} left their country of birth,",
    f"{shares['return']:.0%} returned to it, and {shares['onward']:.0%} moved between two others.",
)
chosen = fit.flows
if home is not None:
    own = totals.loc[home]
    report.finding(
        f"{home} had an estimated inflow of {figure(own['inflow'])} and an outflow of",
        f"{figure(own['outflow'])}, so its net migration was {figure(own['net'])}.",
    )
    chosen = chosen[[home in pair for pair in chosen.index]]
largest = chosen.nlargest(10)
corridors = [f"{origin} to {destination}" for origin, destination in largest.index]
report.finding(
    f"The largest flow{f' to or from {home}' * (home is not None)} was from {corridors[0]},",
    f"at {figure(largest.iloc[0])}.",
)
others = methods.reindex(largest.index)
spread = {"lower": others.min(axis=1), "median": largest, "upper": others.max(axis=1)}
report.chart(
    mk.charts.ranges,
    {"Estimate": pd.DataFrame(spread).set_axis(corridors)},
    f"The largest flows from {period}" + ", with the range of the six methods" * compared,
    "People",
    interval="Range of the six methods",
)

# %% [markdown]
# ## Cautions

# %%
report.caution(
    "These estimates have no sampling interval.",
    "Their size rests on an assumption that stocks cannot test. The range across methods shows what",
    "that choice does, but the truth may lie outside it.",
)
report.caution(
    "They count changes of country between two dates, and not every move.",
    "Anyone who left and came back is missed. Dividing by the number of years gives less than the",
    "yearly flow.",
)
if not {"births", "deaths"} & set(given):
    report.caution(
        "No births or deaths were given.",
        "All change in the stocks is taken as migration or error. Add them to country_populations.",
    )

# %% [markdown]
# ## Results

# %%
summary = {name: {"migrants": each.total, **each.kinds.sum()} for name, each in fits.items()}
report.table(pd.DataFrame(summary).T.rename_axis("period"), "Migrants in each period, by kind", 0)
by_country = pd.concat({name: each.totals for name, each in fits.items()}, names=["period"])
by_country = by_country.dropna(axis=1, how="all").rename(columns=lambda c: c.replace("_", " "))
note = "The residual is the change in population, less births, plus deaths." * (
    "residual" in by_country
)
latest = by_country.loc[period].sort_values("inflow", ascending=False)
report.table(latest, f"Each country's migration from {period}", 0, note=note, rows=20)
if len(periods) > 1:
    report.table(by_country, "Each country's migration in every period", 0, note=note, rows=0)
for name, each in fits.items():
    flows = each.kinds.assign(migrants=each.flows).sort_values("migrants", ascending=False)
    report.table(
        flows[flows["migrants"] >= 0.5],
        f"Flows from {name}",
        0,
        note="Flows that round to zero are left out.",
        rows=20 * (name == period),
    )

# %% [markdown]
# ## Checks

# %%
residual = totals["residual"].dropna()
if len(residual):
    gap = (totals["net"] - residual).abs().sum()
    population = fit.adjustments.loc["end", "counted"].groupby("residence").sum()[residual.index]
    fragile = residual.abs() < 0.01 * population
    report.say(
        f"From {period}, the residuals add to {figure(residual.sum())}. They would add to zero if",
        "these countries were the whole world and every figure were right. Country by country, the",
        f"estimates of net migration differ from the residuals by {figure(gap)} in all.",
        "A closed account is made to match the residuals, so that is no test of it."
        * (method in ("minimum", "pseudo_bayes")),
        f"For {tally(fragile.sum(), len(fragile), 'country', 'countries')}, the residual is under",
        "1% of the population, so an error of that size in one count could change its sign.",
    )
    if method in ("minimum", "pseudo_bayes") and abs(residual.sum()) > 0.1 * fit.total:
        report.caution(
            "The populations, births and deaths do not agree.",
            f"From {period} they leave {figure(abs(residual.sum()))} people unexplained, beside",
            f"{figure(fit.total)} migrants. Take all three from one revision. If these countries",
            'are not the whole world, set stock_method = "minimum_open".',
        )
if compared:
    table = pd.DataFrame({"migrants": methods.sum()})
    if home is not None and home in methods.index.get_level_values("origin"):
        table[f"into {home}"] = methods.xs(home, level="destination").sum()
        table[f"out of {home}"] = methods.xs(home, level="origin").sum()
    report.table(table.rename(NAMES), f"The six methods, from {period}", 0)
    every = methods[methods.max(axis=1) >= 0.5].rename(columns=NAMES)
    report.table(every, f"Flows by each method, from {period}", 0, rows=0)

# %% [markdown]
# ## Assumptions

# %%
report.say(f"These apply to the period from {period}.", *fit.notes)
if method == "pseudo_bayes":
    with report.attempt("The trial of other weights"):
        moved = {
            f"{weight:g}": mk.indirect.flows_from_stocks(**periods[period], weight=weight).total
            for weight in (1, 0.95, fit.weight, 0.8)
        }
        report.say(
            f"The weight on the least flows is {fit.weight:g}, as in Abel and Cohen. It was",
            "not fitted to these countries. A lower weight means more return migration.",
        )
        table = pd.DataFrame({"migrants": moved}).rename_axis("weight")
        report.table(table, f"Migrants from {period} under other weights", 0)

# %% [markdown]
# ## Method
#
# Nobody changes their birthplace, so a change in where the people of one birthplace live implies
# flows. The two differencing methods read each change in a foreign-born stock as a flow from or to
# the birthplace. The rates method shares a total among the corridors in proportion to their stocks.
#
# The other three keep a demographic account. Deaths are taken from the first table and births from
# the second. Any change left in a birthplace's total is a move from or to the outside in an open
# account, and is rescaled away in a closed one. The least flows then let as many people as possible
# stay where they were. The pseudo-Bayesian flows $\hat y$ are a mean, with weight $w$, of those and
# the flows if where people end up were independent of where they began:
#
# $$
# \hat y = w \, y^{\text{least}} + (1 - w) \, y^{\text{independent}} .
# $$
#
# Abel, G. J. and Cohen, J. E. (2019). Bilateral international migration flow estimates for 200
# countries. *Scientific Data* 6, 82.
#
# ## Record

# %%
report.record()
