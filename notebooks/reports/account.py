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
# # Population account

# %%
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, joined, tally

report = Report("account")
rows, seed = report.read("account_sources"), report.settings["seed"]
rows = rows.assign(region=rows.get("region", "the area"))
regions = dict(list(rows.groupby("region")))
if len(regions) > 50:
    raise mk.InputError(f"There are {len(regions)} regions, and the limit is 50. Divide the file.")
flows = ["births", "deaths", "immigration", "emigration"]


def fitted(sources, **options):
    priors = {
        name: prior for name, prior in report.priors.items() if name in set(sources["source"])
    }
    options = {"shared_error": priors} | options
    return mk.projection.account(sources.drop(columns="region"), seed=seed, warn=False, **options)


def by_region(tables):
    table = pd.concat(tables, names=["region"])
    return table if len(regions) > 1 else table.droplevel("region")


def yearly(fit, name="population"):
    return fit.estimates(name).set_index("year").loc[(report.settings["years"] or [0])[0] :]


fits = {region: fitted(sources) for region, sources in regions.items()}
totals = {region: yearly(fit) for region, fit in fits.items()}
largest = sorted(regions, key=lambda region: -totals[region]["median"].iloc[-1])
given = rows.groupby(["region", "source", "year"])["value"].sum(skipna=False).dropna()

# %% [markdown]
# ## Main figures

# %%
for region in largest[:4]:
    own = totals[region]
    report.finding(
        f"The population of {region} in {own.index[-1]} is estimated at {about(own.iloc[-1])}.",
        f"In {own.index[0]} it was {about(own.iloc[0])}." * (len(own) > 1),
        "The sources for it conflict." * bool(fits[region].discrepancies["conflict"].any()),
    )
shown = pd.concat({region: totals[region] for region in largest[:6]}, names=["region"])
counts = {
    name.capitalize(): given.xs(name, level="source").reindex(shown.index)
    for name in ("census", "register")
    if name in given.index.unique("source")
}
first = shown["median"].groupby("region").transform("first")
report.chart(
    mk.charts.lines,
    {
        name: 100 * each.div(first, axis=0) - 100
        for name, each in {"Account": shown, **counts}.items()
    },
    "The population against its first estimate: the account, with its 95% interval, and the counts",
    "Change (%)",
    dots=list(counts),
    panels="region",
)

# %% [markdown]
# ## Cautions

# %%
for region, fit in fits.items():
    if len(conflicts := fit.discrepancies.query("conflict").index):
        report.caution(
            f"The sources for {region} cannot all be right within their stated errors.",
            f"These stand out from the rest: {joined(conflicts)}. The account is a compromise, and its",
            "intervals are too narrow until the cause is found.",
        )
    if not fit.converged:
        report.caution(
            f"The account for {region} did not converge, so do not publish it.", *fit.problems
        )
if "census" not in report.priors:
    report.caution(
        "The census is taken to have no overall undercount or overcount.",
        "Its standard errors are treated as independent, so they largely cancel in totals. The prior",
        "census_factor allows for an error that all its figures share.",
    )
if len(regions) > 1:
    report.caution(
        "Each region has its own account.",
        "Their moves to and from each other need not add to zero.",
    )

# %% [markdown]
# ## Results

# %%
spaced = {
    region: own.iloc[:: -(len(own) * len(regions) // 24 + 1)].sort_index()
    for region, own in totals.items()
}
report.table(by_region(spaced), "The population", rows=30, workbook=False)
report.table(by_region(totals), "The population in each year", rows=0)
parts = {
    region: pd.concat({name: yearly(fit, name) for name in flows}, names=["component"])
    for region, fit in fits.items()
}
for region, table in parts.items():
    table["figure given"] = given[region].reindex(table.index)
latest = {
    region: table.xs(totals[region].index[-1], level="year") for region, table in parts.items()
}
report.table(by_region(latest), "Components of change in the last year", rows=24)
report.table(by_region(parts), "Components of change in each year", rows=0)
if detail := [name for name in ("sex", "age") if name in rows]:
    cells = {
        region: fit.estimates(by=["year", *detail]).set_index(["year", *detail])
        for region, fit in fits.items()
    }
    report.table(by_region(cells), f"The population by {joined(detail)}", rows=0)

# %% [markdown]
# ## Checks

# %%
table = by_region({region: fit.discrepancies for region, fit in fits.items()})
report.say(
    "Each source is set beside what the others imply.",
    f"The gap is small enough to be chance for {tally((~table['conflict']).sum(), len(table), 'source')}.",
)
table = table.filter(["overall", "worst_year", "worst_cell", "conflict"])
table = table.rename(columns={"worst_year": "in its worst year", "worst_cell": "in its worst cell"})
note = "In standard deviations. The worst of many figures is often large by chance. A dash means that the other sources say too little for a test."
table = table.sort_values("conflict", ascending=False, kind="stable")
report.table(table, "How far each source lies above what the others imply", 1, note=note, rows=20)

trials = {}
for region in largest[:6]:
    sources, own = regions[region], given[region].unstack("source")
    censuses = own["census"].dropna()
    if len(censuses) > 1:
        with report.attempt(f"The trial for {region}"):
            earlier, hidden = censuses.index[-2:]
            without = fitted(
                sources.query("source != 'census' or year != @hidden"), until=own.index.max()
            )
            changes = own.loc[earlier + 1 : hidden]
            net = changes.eval("births - deaths + immigration - emigration") + changes.get(
                "other", 0
            )
            trials[region, hidden] = {
                **without.estimates().set_index("year").loc[hidden],
                "rolled forward": censuses[earlier] + net.sum(skipna=False),
                "census": censuses[hidden],
            }
if trials:
    trials = pd.DataFrame(trials).T.rename_axis(["region", "year"])
    held = trials["census"].between(trials["lower"], trials["upper"])
    errors = trials[["median", "rolled forward"]].sub(trials["census"], axis=0).dropna()
    report.say(
        f"The last census was hidden and estimated. The interval held it in {tally(held.sum(), len(held), 'trial')}.",
        "The naive rival rolls the census before it forward by the flows as given.",
        f"The account was the closer in {tally((errors.iloc[:, 0].abs() < errors.iloc[:, 1].abs()).sum(), len(errors), 'trial')}."
        * bool(len(errors)),
    )
    trials[["rolled forward", "census"]] = (
        trials[["rolled forward", "census"]].round().astype("Int64")
    )
    report.table(
        trials if len(regions) > 1 else trials.droplevel("region"),
        "The last census, estimated without it",
    )
else:
    report.say("With fewer than two censuses, none could be hidden to test the account.")

# %% [markdown]
# ## Assumptions

# %%
region = largest[0]
report.say(
    "Besides its standard errors, a source may have a lasting bias, whose prior is below.",
    "The register's coverage may also drift, by about 0.3% a year."
    * ("register" in set(rows["source"])),
    "Other changes are taken as they stand." * ("other" in set(rows["source"])),
)
report.list_priors(fits[region].priors)
priors = dict(fits[region].priors)
wider = {
    name: prior.adjusted(precision=prior.precision / 4)
    for name, prior in priors.items()
    if name in flows
}
others = {
    "As reported": fits[region],
    "Migration's biases twice as uncertain": fitted(regions[region], shared_error=priors | wider),
    "A census that may be 1% out overall": fitted(
        regions[region], shared_error=priors | {"census": 0.005}
    ),
}
moved = pd.DataFrame({name: yearly(fit).iloc[-1] for name, fit in others.items()}).T.rename_axis(
    "priors"
)
report.table(moved, f"The population of {region} in {totals[region].index[-1]} under other priors")

# %% [markdown]
# ## Method
#
# The population $P$ in year $t$ always follows from the births $B$, deaths $D$, immigration $I$,
# emigration $E$ and any other changes $O$:
#
# $$
# P_t = P_{t-1} + B_t - D_t + I_t - E_t + O_t .
# $$
#
# Each source measures its part with error, and the account weighs them by their errors. Rogers and
# others (2021) only sketch such an account, so this one is migkit's reconstruction.
# Its intervals come from a normal approximation.
#
# Rogers, N., Elliott, D., Webber, D., Bangs, M., Georgeson, B. and Blackwell, L. (2021).
# *Methodology to Estimate International Migration*. Office for National Statistics.
#
# ## Record

# %%
report.record()
