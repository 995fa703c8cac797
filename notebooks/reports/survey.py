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
from itertools import combinations

import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import (
    Report,
    about,
    counted,
    country_code,
    figure,
    groups_in,
    joined,
    tally,
)

report = Report("survey")
settings = report.settings
contacts, rows, for_return = map(
    report.read, ["survey_contacts", "survey_counts", "return_contacts"]
)
if contacts is None and rows is None:
    contacts = for_return
if for_return is None:
    for_return = contacts
if contacts is not None:
    rows = contacts.assign(count=contacts["weight"], contacts=1).drop(columns="weight")
dated, directed = "year" in rows, "direction" in rows
rows = rows.assign(year=rows.get("year", 0), direction=rows.get("direction", "all"))
rows["direction"] = rows["direction"].fillna("unknown")
year = rows["year"].max()
when = f" in {year}" * dated

# Each row's sampling variance, from the best evidence that there is.
if "se" in rows:
    variance, basis = rows["se"] ** 2, "the standard errors given, taken as independent"
elif "contacts" in rows:
    variance = settings["design_effect"] * rows["count"] ** 2 / rows["contacts"].replace(0, np.nan)
    basis = f"the weights and numbers of interviews, with a design effect of {settings['design_effect']}"
else:
    totals = rows.groupby(["direction", "year"])["count"].transform("sum")
    variance = rows["count"] * totals / (settings["sample_size"] or np.nan)
    basis = "the effective sample size in the settings, spread evenly over the table"
rows["variance"] = variance.mask(rows["count"].fillna(0) == 0, 0)
has_errors = bool(rows["variance"].notna().all())

# Any other column is a breakdown, unless it looks like an identifier or a measurement.
others = rows.columns.drop(["year", "direction", "count", "se", "contacts", "variance"], "ignore")
most = 300 if contacts is None else min(300, len(rows) / 5)
labels = [name for name in others if 1 < rows.loc[rows["year"] == year, name].nunique() <= most]
labels = [name for name in labels if not (rows[[name]].select_dtypes("number") % 1).any(axis=None)]
if not labels:
    raise mk.InputError("The survey's file has no column of labels, such as age or sex. Add one.")
breakdowns = sorted((name for name in labels if name != "age"), key=lambda name: name == "sex")
rows[breakdowns] = rows[breakdowns].convert_dtypes().astype(str).fillna("unknown")
if (
    contacts is not None
    and "age" in labels
    and rows["age"].astype(str).str.fullmatch(r"\d+\+?").all()
):
    groups = [*(f"{age}-{age + 4}" for age in range(0, 85, 5)), "85+"]
    ages = rows["age"].astype(str).str.rstrip("+").astype(int).clip(upper=85)
    rows["age"] = pd.Categorical.from_codes(ages // 5, groups, ordered=True)
latest = rows[rows["year"] == year]
directions = dict(list(latest.groupby("direction", sort=False)))


def estimate(part, by):
    """Every combination of those labels, with its count, interval and reliability."""
    table = part.groupby([part[name].astype("category") for name in by], observed=False)
    table = table.agg(median=("count", "sum"), variance=("variance", "sum"))
    se = np.sqrt(table.pop("variance").where(has_errors & (table["median"] > 0)))
    limits = {
        "lower": (table["median"] - 1.96 * se).clip(lower=0),
        "upper": table["median"] + 1.96 * se,
    }
    return table.assign(**limits, reliable=se <= 0.25 * table["median"])


def interviews(part):
    """The effective number, or None if it is not known."""
    return part["count"].sum() ** 2 / part["variance"].sum() if has_errors else None


def by_direction(make):
    table = pd.concat({name: make(part) for name, part in directions.items()}, names=["direction"])
    return table if len(directions) > 1 else table.droplevel("direction")


# The full table crosses as many breakdowns as stay within 5,000 cells, the coarsest first.
crossed = sorted(labels, key=lambda name: (name != "age", latest[name].nunique()))
while len(crossed) > 1 and latest[crossed].nunique().astype(float).prod() > 5_000:
    crossed.pop()
crossed = [name for name in labels if name in crossed]
full = by_direction(lambda part: estimate(part, crossed))

# %% [markdown]
# ## Main figures

# %%
first = (breakdowns or labels)[0]
for name, part in list(directions.items())[:4]:
    total, parts = estimate(part, ["year"]).iloc[0], estimate(part, [first])
    top = parts["median"].idxmax()
    report.finding(
        f"The survey's total{f' for {name}' * directed}{when} is {about(total)}.",
        f"The largest part by {first} is {top}, at {about(parts.loc[top])}.",
    )
if has_errors:
    report.finding(
        f"In the table by {joined(crossed)}, the estimate is reliable in",
        f"{tally(full['reliable'].sum(), len(full), 'cell')}: its standard error is at most 25% of it.",
    )
largest = estimate(latest, [first])["median"].nlargest(15).index
largest = largest.sort_values() if first == "age" else largest
report.chart(
    mk.charts.ranges,
    {name: estimate(part, [first]).reindex(largest) for name, part in directions.items()},
    f"The survey's estimates by {first}{when}"
    + ", for the 15 largest" * (latest[first].nunique() > 15)
    + ", with 95% intervals" * has_errors,
    "People",
)

# %% [markdown]
# ## Cautions

# %%
if not has_errors:
    report.caution(
        "The sampling error is not known, so there are no intervals.",
        "The counts lack a standard error or a number of interviews, in some rows or in all.",
        "Add a full column se or contacts. With neither column, set sample_size.",
    )
elif not full["reliable"].all():
    share = full.loc[~full["reliable"], "median"].sum() / full["median"].sum()
    report.caution(
        "Some cells are too uncertain to quote as the survey gives them.",
        f"In the table by {joined(crossed)}, they hold {figure(100 * share, 2)}% of the people.",
        "A cell in which nobody was interviewed need not be empty.",
    )
if gaps := latest["count"].isna().sum():
    report.caution(
        f"There is no count in {counted(gaps, 'row')}{when}.",
        "Every total leaves such rows out, and so may be too low.",
    )
if unused := [name for name in others if name not in labels and latest[name].nunique() > 1]:
    report.caution(
        f"The tables are not broken down by {joined(unused)}.",
        "A column is left out if it holds fractions or has too many different values.",
    )

# %% [markdown]
# ## Results

# %%
if rows["year"].nunique() > 1:
    yearly = estimate(rows, ["direction", "year"]).dropna(subset="median").query("median > 0")
    yearly = yearly if rows["direction"].nunique() > 1 else yearly.droplevel("direction")
    yearly = yearly.drop(columns="reliable")
    recent = yearly.index.isin(sorted(set(rows["year"]))[-6:], level="year")
    report.table(yearly[recent], "The survey's total in the latest years", workbook=False)
    report.table(yearly, "The survey's total in each year", rows=0)
unknown = [] if has_errors else ["reliable"]
for name in sorted(labels, key=lambda name: name != first):
    table = by_direction(lambda part, name=name: estimate(part, [name])).drop(columns=unknown)
    title = f"The survey's estimates by {name}{when}"
    report.table(table, title, rows=20 * (len(table) <= (20 if name == first else 10)))
    if name == first and len(table) > 20:
        top = table.index.get_level_values(name).isin(largest[: 16 // len(directions)])
        report.table(table[top], f"{title}, for the largest", workbook=False)

pairs = [[name, "age"] for name in breakdowns if "age" in labels]
reliability = {}
for by in [*([name] for name in labels), *pairs, crossed]:
    table = by_direction(lambda part, by=by: estimate(part, by))
    reliability[joined(name for name in labels if name in by)] = {
        "cells": len(table),
        "empty cells": (table["median"] == 0).sum(),
        "reliable cells": table["reliable"].sum(),
        "people in reliable cells (%)": 100
        * table.query("reliable")["median"].sum()
        / table["median"].sum(),
    }
reliability = pd.DataFrame(reliability).T.rename_axis("table by")
report.table(reliability.iloc[:, : 4 if has_errors else 2], f"How thin each table is{when}", 0)


# %%
def smoothed(part):
    """A log-linear fit that keeps each pair of breakdowns, unless AIC says that it is noise."""
    counts, size = estimate(part, crossed)["median"], interviews(part)
    terms = [(name,) for name in crossed]
    for pair in combinations(crossed, 2):
        two_way = counts.groupby(list(pair)).sum()
        apart = mk.tables.loglinear(two_way, [pair[:1], pair[1:]], sample_size=size)
        if size is None or apart.effective_g2 > 2 * apart.df:
            terms.append(pair)
    missing = part[part["count"].isna()].set_index(crossed).index
    fit = mk.tables.loglinear(counts[~counts.index.isin(missing)], terms)
    return fit.fitted, [" × ".join(term) for term in terms if len(term) == 2]


def repaired(part, name):
    """Each label's ages from a schedule, or everyone's if it is thin; then both margins restored."""

    def curve(profile):
        fit = mk.schedules.fit(profile, summed=True, warn=False)
        return (fit.fitted, "smoothed") if fit.usable else (profile + 1e-9, "kept")

    counts = estimate(part, [name, "age"])["median"]
    margins = [counts.groupby(level).sum() for level in (name, "age")]
    overall, profiles, treatments = curve(margins[1])[0], {}, {}
    for label, own in part.groupby(name):
        size = interviews(own) if margins[0][label] > 0 else 0
        thin = margins[0][label] < counts.sum() / 50 if size is None else size < 100
        profiles[label], treatments[label] = (overall, "imposed") if thin else curve(counts[label])
    seed = pd.concat(profiles, names=[name]).clip(lower=1e-9)
    return mk.tables.ipf(seed, margins).fitted, pd.Series(treatments)


methods = {}
if len(crossed) > 1:
    report.heading("The smoothed table")
    fits = {name: smoothed(part) for name, part in directions.items()}
    for name, (_, kept) in fits.items():
        if len(crossed) == 2 and kept:
            report.say(
                f"The table by {joined(crossed)}{f' for {name}' * directed} is left as it is,",
                "since its pattern is more than noise."
                if has_errors
                else "since without errors its pattern cannot be told from noise.",
            )
            continue
        report.say(
            f"For {name}, the" if len(fits) > 1 else "The",
            f"table by {joined(crossed)} was fitted by a log-linear model, which keeps the",
            "survey's totals by each of those.",
            f"It also keeps the two-way totals for {joined(kept, 10)}." * bool(kept),
        )
    if len(crossed) > 2 or not all(kept for _, kept in fits.values()):
        table = by_direction(lambda part: fits[part["direction"].iloc[0]][0])
        table = pd.DataFrame({"survey": full["median"].reindex(table.index), "smoothed": table})
        report.table(table, f"Smoothed by {joined(crossed)}{when}", 0, rows=0)
        report.say("The smoothed table is in the workbook.")
        methods[f"Smoothed by {joined(crossed)}"] = crossed, lambda part: smoothed(part)[0]

# %%
if pairs and latest["age"].nunique() >= 10:
    report.heading("Repaired age profiles")
    treated = {}
    for name in breakdowns:
        repairs = {each: repaired(part, name) for each, part in directions.items()}
        table = by_direction(lambda part, name=name: estimate(part, [name, "age"])["median"])
        whole = {each: mk.tables.whole_numbers(own).fitted for each, (own, _) in repairs.items()}
        mended = by_direction(lambda part, whole=whole: whole[part["direction"].iloc[0]])
        table = pd.DataFrame({"survey": table, "repaired": mended.reindex(table.index)})
        report.table(table, f"Repaired by {name} and age{when}", 0, rows=0)
        treated[name] = pd.concat(each for _, each in repairs.values()).value_counts()
        methods[f"Repaired by {name} and age"] = (
            [name, "age"],
            lambda part, name=name: repaired(part, name)[0],
        )
        if name == first:
            direction = next(iter(directions))
            shown = table.loc[direction] if len(directions) > 1 else table
            shown = shown.loc[shown["survey"].groupby(name).sum().nlargest(6).index]
    report.say(
        "An age profile is smoothed by a schedule, or kept as it is if none fits. One that rests on",
        "under 100 effective interviews" if has_errors else "under 2% of the people",
        "has everyone's profile imposed on it. The survey's totals by age and by label are then",
        "restored, to the nearest whole number. The repaired tables are in the workbook.",
    )
    treated = pd.DataFrame(treated).T.reindex(columns=["smoothed", "kept", "imposed"]).fillna(0)
    report.table(treated.rename_axis("breakdown"), "Age profiles, by their treatment")
    report.chart(
        mk.charts.lines,
        {"Repaired": shown["repaired"], "Survey": shown["survey"]},
        f"Age profiles by {first}{f' for {direction}' * directed}{when}"
        + ", for the six largest" * (latest[first].nunique() > 6),
        "People",
        dots=["Survey"],
        panels=first,
    )

# %%
countries = ["citizenship", "birth", "residence"]
if for_return is not None and {"citizenship", "residence"} <= set(for_return):
    report.heading("The Eurostat return")
    try:
        if not settings["home"]:
            raise mk.InputError("It needs the reporting country. Set home in settings.toml.")
        people = for_return.assign(age=pd.to_numeric(for_return.get("age"), errors="coerce"))
        people["direction"] = people.get("direction", pd.Series("", people.index)).str.lower()
        countries = [name for name in countries if name in people]
        people[countries] = (
            people[countries].fillna("unknown").replace("(?i)^unknown$", "unknown", regex=True)
        )
        places = sorted(set(people[countries].stack()) - {"unknown"})
        code = country_code(settings["home"])
        home = next(
            (each for each in places if code and country_code(each) == code), settings["home"]
        )
        own = report.read("country_groups")
        own = None if own is None else own.set_index("country")["group"]
        reported = people["year"].max() if "year" in people else year
        groups = groups_in(reported, places, own)
        made = mk.survey.eurostat_return(
            people, groups, reported, home=home, eu="EU", design_effect=settings["design_effect"]
        )
    except mk.InputError as error:
        report.say("It was not made. The cautions say why.")
        report.caution("The Eurostat return was not made.", str(error))
    else:
        report.say(
            f"The workbook has {joined(made.tables, 8)} for {reported}, with {home} as the reporting",
            f"country, and the members of the EU and EFTA in {reported}. The tables agree with each",
            f"other. The survey alone was enough for {tally(made.methods['reliable'].sum(), len(made.methods), 'component')}",
            "behind them, and the workbook says how each was treated.",
        )
        for name, table in made.tables.items():
            report.table(table.to_frame("people"), f"Eurostat table {name}, {reported}", rows=0)
        report.table(
            made.methods.set_index(["direction", "component", "label"]),
            "How each part of the return was made",
            0,
            rows=0,
        )
        report.table(
            groups.rename_axis("country").to_frame(), "The return's groups of countries", rows=0
        )
        by_group = {
            direction: made.tables[name].groupby("citizenship", sort=False).sum()
            for direction, name in [("immigration", "IMM1CTZ"), ("emigration", "EMI1CTZ")]
            if name in made.tables
        }
        report.table(pd.DataFrame(by_group), f"The return's totals by citizenship, {reported}")
        if own is None:
            report.caution(
                "The return puts all countries outside the EU and EFTA in one group.",
                "To divide them as Eurostat asks, list their groups in country_groups.csv.",
            )
        listed = [] if own is None else own.index
        if strange := [
            each for each in places if not country_code(each) and each not in [home, *listed]
        ]:
            report.caution(
                f"The return does not know {joined(strange)}.",
                "They are counted outside the EU and EFTA. Give their groups in country_groups.csv.",
            )

# %% [markdown]
# ## Checks

# %%
earlier = rows[rows["year"] == rows.loc[rows["year"] < year, "year"].max()]
if contacts is not None:
    half = latest.sample(frac=0.5, random_state=settings["seed"])
    known, target, source = half, latest.drop(half.index), "the other half"
    trial = (
        "Each table was made from a random half of the interviews, and set beside the other half."
    )
else:
    known, target, source = latest, earlier, f"the survey in {earlier['year'].max()}"
    trial = f"Each table was set beside {source}, which differs by chance and by real change."


def misplaced(table, other):
    return 50 * (table / table.sum()).sub(other / other.sum(), fill_value=0).abs().sum()


scores = {}
for title, (by, method) in methods.items():
    errors = []
    for name, part in known.groupby("direction"):
        if len(other := target[target["direction"] == name]):
            goal = other.groupby(by)["count"].sum()
            errors.append(
                [misplaced(each, goal) for each in (method(part), part.groupby(by)["count"].sum())]
            )
    scores |= {title: np.mean(errors, axis=0)} if errors else {}
if scores:
    scores = pd.DataFrame(scores, ["this method (%)", "the survey as it is (%)"]).T.rename_axis(
        "table"
    )
    worse = scores.index[scores.iloc[:, 0] > scores.iloc[:, 1]]
    report.say(
        trial,
        "The naive rival is the survey's own table. The method did at least as well for",
        f"{tally(len(scores) - len(worse), len(scores), 'table')}.",
    )
    report.table(scores, f"People who would have to change cell to match {source}", 1)
    if len(worse := scores.index[scores.iloc[:, 0] > 1.05 * scores.iloc[:, 1]]):
        report.caution(
            "Smoothing may have removed real detail.",
            f"In the check, the survey's own figures did over 5% better than these tables: {'; '.join(worse)}.",
        )
elif methods:
    report.say(
        "The tables could not be tested. That needs the interviews, or a second year of counts."
    )
else:
    report.say("No table was smoothed or repaired, so there is none to test.")

# %% [markdown]
# ## Assumptions

# %%
report.say(
    "The rows are taken to be separate groups of people, and a combination with no row is taken to",
    "have had nobody in the survey. Nothing allows for people whom the survey misses, or for wrong answers.",
)
if has_errors:
    wider = estimate(latest.assign(variance=2 * latest["variance"]), ["direction", *crossed])
    report.say(
        f"The intervals come from {basis}. If the variances were twice as large, each interval",
        f"would be about 1.4 times as wide, and the table by {joined(crossed)} would have",
        f"{counted(wider['reliable'].sum(), 'reliable cell')}, against {full['reliable'].sum():,} now.",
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
