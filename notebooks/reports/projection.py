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
# # Population projection

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, counted, figure, joined, tally

report = Report("projection")
people, vital, abroad, moves, rates = map(
    report.read, ["population", "vital_rates", "international", "moves", "move_rates"]
)
dated, cell = "year" in people, ["region", "sex", "age"]
if not dated and (
    report.settings["years"] or moves is not None or "year" in ([] if abroad is None else abroad)
):
    raise mk.InputError(
        "The population needs a column year, since other files or the settings have years."
    )
people = people.assign(year=people.get("year", 0), region=people.get("region", "All"))
past = people.set_index(["year", *cell])["count"].sort_index()
regions, known = list(past.index.unique("region")), past.index.unique("year")
start, end = report.settings["years"] or (known.max(), known.max() + 25)
if start <= known.min() - 2 or end <= known.min():
    raise mk.InputError(
        f"The population is first known in {known.min()}. Start the setting years there, or later."
    )
start = known[(known <= max(start, known.min())) & (known < end)].max()
span = end - start
heading = str if dated else "year {}".format
first, last = heading(start), heading(end)

vital = vital.set_index([name for name in cell if name in vital])
fertility = (
    vital["fertility"].xs("female", level="sex") if "female" in vital.index.unique("sex") else None
)
if fertility is None:
    raise mk.InputError("The vital rates have no rows whose sex is female. Write female and male.")
mortality = vital["mortality"].unstack("age")
oldest = mortality.columns.max()
ages = range(mortality.columns.min(), max(oldest, people["age"].max()) + 1)
mortality = mortality.join(
    pd.DataFrame({age: mortality[oldest] for age in ages if age > oldest}, mortality.index)
)
mortality = mortality.rename_axis(columns="age").stack().dropna()
if abroad is not None:
    if "region" not in abroad and len(regions) > 1:
        raise mk.InputError("The international flows need a column region, as the population has.")
    abroad = abroad.assign(flow=abroad.get("flow", "net"), region=abroad.get("region", regions[0]))


def recent(table, base):
    """The first and last of the latest five years up to the base."""
    years = sorted(set(table["year"][table["year"] <= base]))[-5:]
    if not years:
        raise mk.InputError(f"There are no flows for {base} or before. Add them.")
    return years[0], years[-1]


def international(base, shift, assumed=True):
    """Net numbers, with the flows moved by a share of their size, and where they come from."""
    if abroad is None:
        return None, "International migration is taken as zero."
    rows, by, origin = abroad, cell, "International migration is as given, in every year."
    if "year" in rows and assumed and rows["year"].max() > max(base, known.max()):
        rows, by = rows[rows["year"] > base].eval("year = year - @base"), ["year", *cell]
        origin = (
            "International migration is as given for each year, and then stays at the last year's."
        )
    elif "year" in rows:
        a, b = recent(rows, base)
        rows = rows[rows["year"].between(a, b)]
        rows = rows.assign(count=rows["count"] / rows["year"].nunique())
        origin = f"International migration stays at its mean for {' to '.join(map(str, sorted({a, b})))}."
    signed = rows["count"] * np.where(rows["flow"] == "emigration", -1, 1)
    gross = rows["flow"].isin(["immigration", "emigration"])
    moved = signed + shift * signed.abs() * np.where(gross, 0.1, 0.5)
    return moved.groupby([rows[name] for name in by]).sum(), origin


def internal(base, adjust):
    """The arguments for moves between regions, and where they come from."""
    keys = ["origin", "destination", "sex", "age"]
    if rates is not None:
        return {"rates": rates.set_index(keys)["rate"], "adjust": adjust}, "the rates given"
    if moves is None:
        return {}, ""
    period, counts = recent(moves, base), moves.set_index(["year", *keys])["count"]
    years = " to ".join(map(str, sorted(set(period))))
    if not set(range(period[0] - 1, period[1])) <= set(known):
        fixed = mk.projection.extrapolate(counts, period, 1)
        return {
            "moves": fixed
        }, f"the mean numbers for {years}, since rates need each earlier year's population"
    found = mk.projection.reference_rates(counts, past, period)
    return {
        "rates": found.rates,
        "adjust": adjust,
        "reference": found.reference,
    }, f"the mean rates for {years}"


def projected(
    base=start,
    years=span,
    migration=0,
    births=1,
    adjust=report.settings["adjust_rates"],
    assumed=True,
):
    return mk.projection.project(
        past[base],
        years,
        fertility=births * fertility.fillna(0),
        mortality=mortality,
        international=international(base, migration, assumed)[0],
        warn=False,
        **internal(base, adjust)[0],
    )


def totals(result):
    return (
        result.population.groupby(["year", "region"])
        .sum()
        .unstack()
        .rename(lambda year: start + year)
    )


principal, has_rates = projected(), "rates" in internal(start, False)[0]
variants = {"High fertility": projected(births=1.1), "Low fertility": projected(births=0.9)}
if abroad is not None:
    variants |= {"High migration": projected(migration=1), "Low migration": projected(migration=-1)}
paths = totals(principal)
whole = pd.DataFrame(
    {name: totals(each).sum(axis=1) for name, each in {"Principal": principal, **variants}.items()}
)
change = principal.components.groupby("region").sum()

# %% [markdown]
# ## Main figures

# %%
base_total, end_total = whole.loc[[start, end], "Principal"]
growth = 100 * (paths.loc[end] / paths.loc[start] - 1)
report.finding(
    f"The population is projected to go from {figure(base_total)} in {first} to {figure(end_total)} in {last},",
    f"a change of {figure(100 * (end_total / base_total - 1), 2)}%. The variants run from",
    f"{figure(whole.loc[end].min())} to {figure(whole.loc[end].max())}.",
)
report.finding(
    f"Over those {counted(span, 'year')}, births less deaths come to {figure(change['births'].sum() - change['deaths'].sum(), 2)}"
    + f", and net international migration to {figure(change['international'].sum(), 2)}"
    * (abroad is not None)
    + ".",
    f"The change runs from {figure(growth.min(), 2)}% in {growth.idxmin()} to {figure(growth.max(), 2)}% in {growth.idxmax()}."
    * (len(regions) > 1),
)
report.chart(
    mk.charts.lines,
    100 * (whole / base_total - 1),
    f"The change in the whole population since {first}, under each variant",
    "Per cent",
    dashed=["Principal"],
)

# %% [markdown]
# ## Cautions

# %%
report.caution(
    "A projection is not a forecast, and the variants are not an interval.",
    "It shows what follows from the assumptions. Rates of birth and death are held constant, so it",
    "allows for no gain in life expectancy.",
)
if abroad is None:
    report.caution(
        "International migration is taken as zero.", "To allow for it, add international.csv."
    )
if len(regions) > 1 and not internal(start, False)[0]:
    report.caution(
        "Nobody moves between regions.", "To allow for that, add moves.csv or move_rates.csv."
    )
if rates is not None and moves is not None:
    report.caution(
        "The counts of moves are not used.", "The rates of moving are used in their place."
    )
if len(short := principal.shortfalls):
    report.caution(
        "The fixed numbers of migrants remove more people than some cohorts hold.",
        f"That leaves {counted(len(short), 'cell')} below zero. They are kept so, and the totals add up.",
    )
children = (
    fertility.groupby("region").sum()
    if "region" in fertility.index.names
    else pd.Series([fertility.sum()])
)
if not children.between(0.5, 8).all():
    report.caution(
        "Check the fertility rates.",
        f"They come to {joined(map(figure, children.unique()))} children for each woman.",
    )

# %% [markdown]
# ## Results

# %%
steps = sorted({*range(start, end, 5 if span <= 25 else 10), end})
table = paths.loc[steps].T.rename(columns=heading).assign(**{"change (%)": growth})
report.table(table, "The projected population", {"change (%)": 1})
parts = change.eval("moves = moves_in - moves_out")[["births", "deaths", "moves", "international"]]
parts = parts.rename(
    columns={"moves": "net moves between regions", "international": "net international"}
)
report.table(parts.loc[:, parts.any()], f"Components of change, from {first} to {last}")
by_age = principal.population.groupby(["year", "age"]).sum().unstack().loc[[0, span]]
shares = {
    "under 15": by_age.loc[:, :14],
    "15 to 64": by_age.loc[:, 15:64],
    "65 and over": by_age.loc[:, 65:],
}
shares = pd.DataFrame(
    {name: 100 * part.sum(axis=1) / by_age.sum(axis=1) for name, part in shares.items()}
)
if by_age.columns.max() >= 65:
    report.table(
        shares.set_axis(pd.Index([first, last], name="year")), "The whole population by age (%)", 1
    )
detail = principal.population.unstack("year").rename(columns=lambda year: heading(start + year))
report.table(detail, "The projected population by sex and age", 0, rows=0)

# %% [markdown]
# ## Checks

# %%
latest = known[known <= start].max()
bases = known[(known <= latest - 3) & (known > known.min())]
if not len(bases):
    report.say(
        "The projection could not be tested against the past. That needs the population at least three",
        "years before the base, and in a year before that.",
    )
for base in bases[-1:] if not (bases <= latest - 5).any() else bases[bases <= latest - 5][-1:]:
    with report.attempt("A trial projection"):
        sizes, ahead = past.groupby(["year", "region"]).sum(), latest - base
        before = known[(known < base) & (known >= min(base - 5, known[known < base].max()))].min()
        trial = projected(base, ahead, assumed=False).population[ahead].groupby("region").sum()
        trend = sizes[base] * (sizes[base] / sizes[before]) ** (ahead / (base - before))
        errors = (
            100
            * pd.DataFrame({"projection's error (%)": trial, "rival's error (%)": trend}).div(
                sizes[latest], axis=0
            )
            - 100
        )
        wins = (errors.iloc[:, 0].abs() < errors.iloc[:, 1].abs()).sum()
        report.say(
            f"The population of {latest} was projected from {base}. The naive rival carries on the growth",
            f"of {before} to {base}. The projection was the closer for {tally(wins, len(errors), 'region')}.",
            "Rates and flows that have no year were used as given, which may flatter it.",
        )
        report.table(errors, f"Errors in a trial projection of {latest}", 2)

# %% [markdown]
# ## Assumptions

# %%
adjusted = has_rates and report.settings["adjust_rates"]
report.say(
    f"Fertility is {' to '.join(dict.fromkeys(f'{each:.2f}' for each in (children.min(), children.max())))} children for each woman,",
    "and 105 boys are born for every 100 girls.",
    f"Those older than {oldest} have that age's chance of dying." * bool(oldest < ages[-1]),
    international(start, 0)[1],
    f"Moves between regions follow {internal(start, False)[1]}." * bool(internal(start, False)[0]),
    "Each rate rises and falls with its destination's share of the population." * adjusted,
)
report.say(
    "The fertility variants move every rate by 10%.",
    "The migration variants move immigration by 10% and emigration by 10% the other way, and any "
    "net figure by half of its size." * (abroad is not None),
)
if has_rates:
    variants["Constant rates of moving" if adjusted else "Adjusted rates of moving"] = projected(
        adjust=not adjusted
    )
ends = pd.DataFrame({name: totals(each).loc[end] for name, each in variants.items()})
differences = 100 * ends.div(paths.loc[end], axis=0) - 100
report.table(
    differences, f"Each variant's difference from the principal projection in {last} (%)", 1
)

# %% [markdown]
# ## Method
#
# This is a cohort-component projection. Each year, everyone grows a year older, migrants are added
# and taken away, deaths are removed and births are added. Moves between regions are rates applied to
# the region left, so they add to zero. Their optional adjustment, and the use of rates in place of
# fixed numbers, follow the Office for National Statistics.
#
# Office for National Statistics (undated). *Method for Incorporating Cross Border Migration Rates into
# the UK National Population Projections*.
#
# ## Record

# %%
report.record()
