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
# # Flows between countries

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, country_code, figure, joined, tally

report = Report("countries")
names = ["flows", "measurement", "countries", "pairs", "world"]
flows, measurement, countries, pairs, world = (report.read(f"europe_{name}") for name in names)
seed, keys, sides = report.settings["seed"], ["origin", "destination", "year"], ["sent", "received"]
within, flows = flows.query("origin == destination"), flows.query("origin != destination")
places = sorted({*flows["origin"], *flows["destination"]})
reported = flows.dropna(subset=sides, how="all")["year"]
if reported.empty:
    raise mk.InputError("The flows hold no figure in sent or received. Check that they were saved.")
years = list(range(reported.min(), reported.max() + 1))
flows, last = flows[flows["year"].isin(years)], years[-1]


def spelled(name):
    """A country that the settings name, as the files spell it."""
    same = (each for each in places if country_code(each) == (country_code(name) or ""))
    return name if name in places else next(same, None)


free = [spelled(name) or name for name in report.settings["unconstrained"]]

# A covariate's gaps are filled from the country's other years. One that still has gaps is not used.
carried, dropped = [], []
if countries is not None:
    countries = countries.set_index(["country", "year"])
    every = pd.MultiIndex.from_product([places, years], names=["country", "year"])
    given = countries.reindex(every.union(countries.index))
    countries = given.groupby("country").ffill().groupby("country").bfill().loc[every]
    dropped += list(countries.columns[countries.isna().any()])
    countries = countries.dropna(axis=1).reset_index()
    carried = [name for name in given if name in countries and given.loc[every, name].isna().any()]
if pairs is not None:
    every = pd.MultiIndex.from_product([places, places], names=keys[:2])
    pairs = pairs.set_index(keys[:2]).reindex([(a, b) for a, b in every if a != b])
    dropped += list(pairs.columns[pairs.isna().any()])
    pairs = pairs.dropna(axis=1).reset_index()
for_world = [
    "population",
    "gni_per_head",
    "schengen",
    "stock_from_outside",
    "share_65_plus",
    "female_life_expectancy",
]
lacking = (
    []
    if world is None
    else [name for name in for_world if countries is None or name not in countries]
)
if world is not None:
    world = None if lacking else world[world["year"].isin(years) & world["country"].isin(places)]

fit = mk.europe.imem(
    flows, measurement, countries, pairs, world, report.priors, seed,
    dynamic=len(years) > 2, method="quick", free=free, warn=False,
)  # fmt: skip
limits = ["lower", "median", "upper"]
estimates = fit.flows.set_index(keys)[limits].join(flows.set_index(keys)[sides])
totals = fit.totals().set_index(["country", "measure", "year"])[limits].sort_index()
arrivals = totals.xs(("immigration", last), level=["measure", "year"])["median"].sort_values(
    ascending=False
)
focus = spelled(report.settings["home"] or "") or arrivals.index[0]
scope = (
    "with the whole world"
    if world is not None
    else f"with the other {counted(len(places) - 1, 'country', 'countries')}"
)

# The total of all corridors is added up draw by draw.
logs, of_year = fit.posterior.flat("log_flow")[:, : len(estimates)], fit.flows["year"].to_numpy()
overall = {
    year: np.quantile(np.exp(logs[:, of_year == year]).sum(axis=1), [0.025, 0.5, 0.975])
    for year in years
}
overall = pd.DataFrame(overall, limits).T.rename_axis("year")
sums = flows.groupby("year")[sides].sum(min_count=1)

# %% [markdown]
# ## Main figures

# %%
corridors = estimates.xs(last, level="year").sort_values("median", ascending=False)
report.finding(
    f"Moves among the {len(places)} countries in {last} are estimated at {about(overall.loc[last])}.",
    f"The estimate for {years[0]} is {about(overall.iloc[0])}." * (len(years) > 1),
    f"The largest flow in {last} is from {' to '.join(corridors.index[0])}, at {about(corridors.iloc[0])}.",
)
report.finding(
    f"For {focus} in {last}, counting moves {scope}, immigration is",
    f"{about(totals.loc[focus, 'immigration', last])}, emigration is {about(totals.loc[focus, 'emigration', last])}",
    f"and net migration is {about(totals.loc[focus, 'net', last])}.",
    "All figures are for stays of 12 months or more.",
)
net = totals.xs(("net", last), level=["measure", "year"]).sort_values("median", ascending=False)
if len(years) > 1:
    added = {
        "Senders' reports, added up": sums["sent"],
        "Receivers' reports, added up": sums["received"],
    }
    title = f"Moves among the {len(places)} countries, with the 95% interval"
    report.chart(mk.charts.lines, {"Estimate": overall, **added}, title, "People", dots=list(added))
else:
    title = f"Net migration in {last}, with 95% intervals"
    report.chart(mk.charts.ranges, {"Net migration": net}, title, "People")

# %% [markdown]
# ## Cautions

# %%
status = measurement.get("status", pd.Series(dtype=str))
if assumed := status.str.contains("assum", case=False).sum():
    report.caution(
        "The measurement table is assumed, and has not been checked.",
        f"The status is assumed in {tally(assumed, len(measurement), 'row')} of it. The table says how each country",
        "counts its migrants, and every estimate depends on it. Check each row against the country's",
        "own metadata, and then clear its status.",
    )
used = fit.prior_menu().names
defaults = [name for name in used if name in report.meanings and name not in report.priors]
report.caution(
    "The level of every flow rests on the priors for undercount.",
    "The reports show how countries differ, but not how many migrants all of them miss.",
    "The default priors come from experts' views of European statistics (Raymer and others, 2011), and "
    "may not suit other countries or later years." * bool(defaults),
)
if not fit.converged:
    report.caution(
        "The fit did not pass its own checks, so do not publish these figures.",
        *fit.settings.get("doubts", ()),
    )
senders, receivers = (
    set(flows.dropna(subset=side)[end]) for side, end in zip(sides, keys, strict=False)
)
if silent := [name for name in places if name not in senders | receivers]:
    report.caution(
        f"There is no report at all from {joined(silent, 12)}.",
        "Those estimates rest on partners' reports and on the model.",
    )
if blind := corridors[sides].isna().all(axis=1).sum():
    share = (
        corridors.loc[corridors[sides].isna().all(axis=1), "median"].sum()
        / corridors["median"].sum()
    )
    report.caution(
        f"Neither side reported {tally(blind, len(corridors), 'flow')} in {last}.",
        f"Those estimates come from the model, and hold about {figure(100 * share, 2)}% of the moves.",
    )
if len(against := fit.contradictions()):
    report.caution(
        f"The estimate moves against both reports in {counted(len(against), 'corridor')}.",
        f"Do not quote a trend for {joined(against['origin'] + ' to ' + against['destination'])}.",
    )
if unclear := ((net["lower"] < 0) & (net["upper"] > 0)).sum():
    report.caution(
        f"It is not clear whether migration was a gain or a loss for {tally(unclear, len(net), 'country', 'countries')}.",
        f"In {last}, the interval for net migration includes zero.",
    )
highest = corridors[sides].max(axis=1)
if len(above := highest[highest > 1.5 * corridors["upper"] + 100].sort_values(ascending=False)):
    report.caution(
        f"A report is far above the estimate for {counted(len(above), 'flow')} in {last}.",
        f"See {joined(map(' to '.join, above.index), 3)}. The model puts the gap down to the reporter's",
        "definition or error, so check those against what else is known.",
    )
if lacking:
    report.caution(
        "Flows with the rest of the world are left out.",
        f"They need {joined(lacking)} for every country.",
    )
if len(within.dropna(subset=sides, how="all")):
    report.caution("Rows whose origin is also their destination are left out.")

# %% [markdown]
# ## Results

# %%
note = (
    "The last two columns add up the reports that there are, each on its own country's definition."
)
sums = sums.rename(columns={"sent": "reported by senders", "received": "reported by receivers"})
report.table(
    overall.join(sums.round().astype("Int64")),
    f"Moves among the {len(places)} countries",
    note=note,
)
wide = totals.xs(last, level="year")["median"].unstack()[["immigration", "emigration"]]
report.table(
    net.join(wide.map(lambda value: float(f"{value:.2g}"))).loc[arrivals.index],
    f"Net migration in {last}, counting moves {scope}",
    note="The estimate is of net migration. Each figure is a median, so it need not be the difference of the other two, whose intervals are in the workbook.",
    workbook=False,
)
report.table(totals, f"Immigration, emigration and net migration, counting moves {scope}", rows=0)
note = "Sent is the origin's report, and received is the destination's."
report.table(
    corridors.head(12),
    f"The largest flows in {last}",
    {"sent": 0, "received": 0},
    note=note,
    workbook=False,
)
report.table(estimates, "Every flow", note=note, rows=0)
if world is not None:
    report.table(
        fit.intervals(world=True).set_index(keys)[limits],
        "Flows with the rest of the world",
        rows=0,
    )
report.table(fit.parameters()[limits], "The model's parameters", 3, rows=0)

# %% [markdown]
# ## Checks

# %%
with report.attempt("The test on hidden reports"):
    kept, hidden = mk.europe.hide(flows, 0.1, seed=seed)
    tested = fit.refit(flows=kept, warn=False).goodness(hidden, level=0.95).reports
    known = kept.set_index(keys)[sides].sort_index()
    nearest = known.groupby(keys[:2]).ffill().groupby(keys[:2]).bfill()
    rival = nearest.fillna(nearest[sides[::-1]].set_axis(sides, axis=1)).rename_axis(
        columns="direction"
    )
    tested = tested.join(rival.stack().rename("rival"), [*keys, "direction"]).dropna(
        subset=["rival", "median"]
    )
    if tested.empty:
        raise mk.InputError("There are too few reports.")
    errors = np.log1p(tested[["median", "rival"]]).sub(np.log1p(tested["observed"]), axis=0).abs()
    errors["held"] = tested["observed"].between(tested["lower"], tested["upper"])
    groups = errors.groupby(tested["direction"])
    scores = pd.DataFrame(
        {
            "reports": groups.size(),
            "model's error (%)": 100 * np.expm1(groups["median"].mean()),
            "rival's error (%)": 100 * np.expm1(groups["rival"].mean()),
            "inside the 95% interval (%)": 100 * groups["held"].mean(),
        }
    ).rename_axis("report")
    report.say(
        "A tenth of the reports were hidden, and predicted from a fit to the rest. The naive rival is",
        "the same report in an earlier year, or else a later one, or else the partner's.",
        f"Overall, the {'model' if errors['median'].mean() < errors['rival'].mean() else 'rival'} had the smaller error.",
        "This tests the pattern of the flows. It cannot test their level.",
    )
    report.table(
        scores,
        "Predictions of hidden reports",
        0,
        note="An error is the mean absolute error in logs, as a percentage.",
    )
    if errors["held"].mean() < 0.85:
        report.caution(
            "The intervals may be too narrow.",
            f"They held {errors['held'].mean():.0%} of the hidden reports in the check.",
        )
report.say(
    f"The model is typically within {np.expm1(fit.goodness().log_error):.0%} of a report that it has seen,",
    "which shows how closely it fits, and not how well it predicts.",
    f"The fit {'passed' if fit.converged else 'failed'} its own numerical checks.",
)

# %% [markdown]
# ## Assumptions

# %%
terms = fit.parameters().loc["coefficient"].index.str.extract("^within: (?!intercept|year)(.*)")
covariates = list(terms[0].dropna().str.replace("_", " "))
report.say(
    "Each country counts as the measurement table says.",
    f"The covariates of a flow are {joined(covariates, 20)}."
    if covariates
    else "There are no covariates.",
    f"Gaps in {joined(carried)} were filled from the same country's other years." * bool(carried),
    f"It does not use {joined(dropped)}, for want of a figure for every country or pair."
    * bool(dropped),
    f"Reports of emigration from {joined(free)} may be out by any factor." * bool(free),
)
report.list_priors({name: fit.priors[name] for name in used})
recorded = [name for name in ("undercount_received", "undercount_world_received") if name in used]
beliefs = {
    f"About {share}% of immigrants are recorded": dict.fromkeys(
        recorded, mk.priors.Beta(alpha=share, beta=100 - share)
    )
    for share in ([95, 60] if recorded else [])
}
moved = {"As reported": totals.loc[focus].xs(last, level="year")}
for belief, change in beliefs.items():
    other = fit.approximate(change)
    other = other if other.trusted else fit.refit(change, warn=False)
    moved[belief] = (
        other.totals().query("country == @focus and year == @last").set_index("measure")[limits]
    )
moved = pd.concat(moved, names=["prior"]).swaplevel().loc[["immigration", "net"]]
report.table(moved, f"{focus} in {last} under other priors")

# %% [markdown]
# ## Method
#
# This is the Integrated Model of European Migration (Raymer and others, 2011). Each report is Poisson.
# The log of its mean $\mu$ is normal around the log of the true flow $y$, shifted by the reporter's
# least length of stay $\delta$, its undercount $\lambda$ and its coverage $\kappa$:
#
# $$
# \log \mu = \log y + \delta + \log \lambda + \log \kappa + \varepsilon .
# $$
#
# The true flows follow a gravity model. With three years or more, each corridor, country and
# reporter's error may also drift over time, which is migkit's addition. The posterior is
# approximated, and not sampled. The estimates are its medians.
#
# Raymer, J., Forster, J. J., Smith, P. W. F., Bijak, J. and Wiśniowski, A. (2011). *Integrated
# Modelling of European Migration*. Draft.
#
# ## Record

# %%
report.record()
