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
# # Combined sources

# %%
import numpy as np
import pandas as pd

import migkit as mk
from migkit.course.reporting import Report, about, counted, country_code, figure, joined, tally

report = Report("sources")
rows, home = report.read("survey_and_admin"), report.settings["home"]
rows = rows.assign(eu=rows.get("eu", False), stream=rows.get("stream", "all"))

# The model has two streams, "student" and "other", each with its own distortions.
names = sorted(rows["stream"].unique(), key=lambda name: ("stud" in name.lower(), name))
pooled = len(names) > 2
if pooled:
    rows = rows.assign(group=rows["group"] + ", " + rows["stream"], stream="all")
    names = ["all"]
streams = dict(zip(["other", "student"], names, strict=False))
sources = rows.rename(columns={"group": "citizenship"})
sources["stream"] = sources["stream"].map({name: ours for ours, name in streams.items()})

# The elicited priors are about the UK's sources, so nobody else gets them.
elicited = country_code(home) == "GB"
priors = {}
for name in [] if elicited else report.meanings:
    if name.startswith("survey"):
        priors[name] = mk.priors.from_quantile(1, 1.25 if name.endswith("coverage") else 1.1)
    elif name.endswith("coverage"):
        priors[name] = mk.priors.from_quantile(1, 4)
    else:
        priors[name] = mk.priors.from_quantile(1.1, 1.2, "gamma")
fit = mk.uk.assessment(sources, priors | report.priors, report.settings["seed"], warn=False)

# A prior matters only if some row has its stream, and for some, its side of the EU's border.
meanings = {}
for name, meaning in report.meanings.items():
    stream = "student" if "student" in name or "hesa" in name else "other"
    own = sources.loc[sources["stream"] == stream, "eu"]
    if "_eu_" in name:
        own = own[own]
    elif name.replace("_cov", "_eu_cov").replace("_def", "_eu_def") in report.meanings:
        own = own[~own]
    if len(own):
        meaning = meaning.removeprefix("The factor by which ")
        meanings[name] = "How far " + meaning + f" ({streams[stream]})" * (len(streams) > 1)

years = sorted(rows["year"].unique())
last = years[-1]
totals = pd.DataFrame({year: fit.total(year) for year in years}).T.rename_axis("year")
flows = fit.flows.query("stream != 'total'").merge(sources.drop(columns="eu"))
flows = flows.assign(stream=flows["stream"].map(streams)).rename(columns={"citizenship": "group"})
flows = flows.set_index(["group", "stream", "year"]).sort_index()
flows = flows if len(streams) > 1 else flows.droplevel("stream")
flows = flows.rename(columns={"admin": "administrative"})
sums = flows[["survey", "administrative"]].groupby("year").sum(skipna=False)
ranking = fit.ranking(last).query("prior in @meanings")

# %% [markdown]
# ## Main figures

# %%
latest = flows.xs(last, level="year").sort_values("median", ascending=False)
top = latest.index[0]
report.finding(
    f"The estimated flow in {last} is {about(totals.loc[last])}.",
    *(
        f"The {name} figures add up to {figure(total)}."
        for name, total in sums.loc[last].dropna().items()
    ),
    f"The estimate for {years[0]} is {about(totals.iloc[0])}." * (len(years) > 1),
)
report.finding(
    f"The largest single flow in {last} is {joined([top])}, at {about(latest.iloc[0])}.",
    "The level of these figures rests on the priors, as the first caution explains.",
)
if len(years) > 1:
    lines = {"Estimate": totals, **sums.dropna(axis=1, how="all").rename(columns=str.capitalize)}
    report.chart(
        mk.charts.lines,
        lines,
        "The total flow, with its 95% interval",
        "People",
        dots=list(lines)[1:],
    )
else:
    report.chart(
        mk.charts.ranges,
        {"Estimate": latest.head(12).set_axis([joined([each]) for each in latest.index[:12]])},
        f"The largest flows in {last}, with 95% intervals",
        "People",
    )

# %% [markdown]
# ## Cautions

# %%
defaults = [name for name in meanings if name not in report.priors]
origin = (
    "were elicited for the UK's passenger survey, student records and National Insurance "
    "registrations (Disney, 2015). They may not suit other sources, or other years."
    if elicited
    else "are migkit's defaults, which nobody has judged against these sources. They take the survey "
    "to be right to within about a quarter, and the administrative counts to within a factor of four."
)
report.caution(
    "The level of the estimates rests on the priors.",
    "The data show how the two sources differ, but not which is right.",
    f"The priors for {tally(len(defaults), len(meanings), 'distortion')} {origin}"
    if defaults
    else "All the priors for distortions come from the settings.",
    "Replace them in settings.toml with what is known of each source." * bool(defaults),
)
if not fit.converged:
    report.caution(
        "The sampler did not converge, so do not publish these figures.",
        "Try another seed. If that fails, the priors may contradict the data.",
    )
if len(blind := flows.index[flows[["survey", "administrative"]].isna().all(axis=1)]):
    report.caution(
        f"Neither source has a figure for {counted(len(blind), 'flow')}.",
        f"They are {joined(blind, 4)}. Their estimates are guesses from the other flows, and are in the totals.",
    )
if pooled:
    report.caution(
        "All the streams are taken to have the same distortions.",
        "The model can tell two streams apart, and the file has more.",
    )
if rows.groupby("year").size().nunique() > 1:
    report.caution(
        "The yearly totals do not all cover the same groups.",
        "A group with no row in a year is not in that year's total.",
    )

# %% [markdown]
# ## Results

# %%
note = "A source has a total only in a year for which it has every figure."
report.table(totals.join(sums.dropna(axis=1, how="all")), "The total flow in each year", note=note)
report.table(latest, f"The flows in {last}, the largest first", rows=16)
report.table(flows, "Every flow", rows=0)

distortions = fit.distortions().loc[list(meanings)]
before = pd.DataFrame({name: fit.priors[name].interval() for name in meanings}).T
report.table(
    distortions.assign(prior=before["median"]).rename(meanings).rename_axis("distortion"),
    "Each source's distortions, as factors",
    2,
    note="A factor of 1 is no distortion. The last column is the median before the data were seen.",
)
if len(
    surprises := distortions.index[~distortions["median"].between(before["lower"], before["upper"])]
):
    report.caution(
        "The data contradict some priors.",
        f"The estimate lies outside the prior's 95% interval for {tally(len(surprises), len(meanings), 'distortion')}.",
        f"That concerns {joined((meanings[name][0].lower() + meanings[name][1:] for name in surprises), 13)}.",
    )

# The survey's total, corrected for its estimated distortions, should be near the model's.
factors = fit.distortions()["median"]
corrected = 0
for row in sources[sources["year"] == last].itertuples():
    own = f"survey_{row.stream}_"
    coverage = 1 / factors[own + "eu_coverage"] if row.eu else factors[own + "coverage"]
    corrected += row.survey / (factors[own + "definition"] * factors[own + "bias"] * coverage)
if corrected < totals.loc[last, "lower"] or corrected > totals.loc[last, "upper"]:
    report.caution(
        "The total is further from the survey's than its distortions explain.",
        f"Corrected for them, the survey gives {figure(corrected, 2)} for {last}, which is outside the",
        "interval. The model works in logs, and need not keep a source's total when that source is",
        "erratic for single flows. Merging small groups may help.",
    )

report.heading("Where better evidence would pay")
pay = 100 * ranking.query("trusted and narrowing > 0.025")[["narrowing"]].head(5)
report.say(
    f"The table shows how much narrower the interval for {last} would be if one distortion were "
    "known ten times as precisely."
    if len(pay)
    else f"No single distortion was found to matter: knowing one ten times as precisely would narrow "
    f"the interval for {last} by under 3%, wherever that could be worked out."
)
pay = pay.rename(meanings).rename(columns={"narrowing": "narrowing (%)"}).rename_axis("distortion")
report.table(pay, "The distortions that matter most", 0)

# %% [markdown]
# ## Checks

# %%
# The survey's figures come first among the observations, in the order of the fit's own table.
table = fit.inputs["sources"].dropna(subset="survey").reset_index(drop=True)
replicates = fit.observations().replicates[:, : len(table)]
table[["lower", "model", "upper"]] = np.quantile(replicates, [0.025, 0.5, 0.975], axis=0).T
table = table.dropna(subset="admin")
both = table.groupby("stream")[["survey", "admin"]].transform("sum") - table[["survey", "admin"]]
table["rival"] = table["admin"] * both["survey"] / both["admin"]
table = table.dropna(subset="rival")
if len(table):
    errors = np.exp(
        np.log1p(table[["model", "rival"]]).sub(np.log1p(table["survey"]), axis=0).abs().median()
    )
    held = table["survey"].between(table["lower"], table["upper"])
    report.say(
        "No true flow is known, so each survey figure was predicted from its administrative count",
        f"and the other flows. The typical error was a factor of {errors['model']:.2f}. The naive rival,",
        f"which scales the administrative count to the survey's total, had {errors['rival']:.2f}.",
        f"The 95% intervals held {tally(held.sum(), len(held), 'figure')}. This tests how the sources",
        "relate to each other. It cannot test their level.",
    )
    if errors["model"] > 1.05 * errors["rival"]:
        report.caution(
            "In the check, a naive rival predicted the survey better than the model did."
        )
    if held.mean() < 0.85:
        report.caution(
            "The intervals may be too narrow.",
            f"In the check, they held {held.mean():.0%} of the survey's figures.",
        )
else:
    report.caution("Too few flows have a figure from both sources for any check.")
checks = fit.posterior.diagnostics
report.say(
    f"The sampler {'converged' if fit.converged else 'did not converge'}. The largest R-hat was",
    f"{checks['r_hat'].max():.2f}, and the fewest effective draws were {figure(checks['ess'].min(), 2)}.",
)

# %% [markdown]
# ## Assumptions

# %%
report.say(
    "Each distortion is taken to be the same for every group and year"
    + ", except that EU citizens have some of their own" * bool(rows["eu"].any())
    + ".",
    f"In the priors' names, other stands for {streams['other']}, and student for {streams.get('student')}."
    * (len(streams) > 1 and list(streams) != names),
)
report.list_priors({name: fit.priors[name] for name in meanings})
moved = {("None", "As reported"): totals.loc[last]}
for name in ranking.index[:2]:
    for side, centre in before.loc[name, ["lower", "upper"]].items():
        change = {name: fit.priors[name].adjusted(centre=centre)}
        other = fit.approximate(change)
        other = other if other.trusted else fit.refit(change, warn=False)
        moved[meanings[name], f"Centred on its {side} limit, {centre:.2f}"] = other.total(last)
moved = pd.DataFrame(moved).T.rename_axis(["prior moved", "how"])
report.table(moved, f"The total flow in {last} under other priors")

# %% [markdown]
# ## Method
#
# Each source's count of a flow is Poisson. The log of its mean $\mu$ is normal, around the log of the
# true flow $y$ plus that source's distortions of definition $d$, coverage $c$ and bias $b$:
#
# $$
# \log \mu = \log y + d + c + b + \varepsilon .
# $$
#
# The variance of each source's error $\varepsilon$ is learned from the data, as are the centre and
# spread of the true flows. This is the data assessment model of Disney (2015), who fixes that centre
# and spread. The estimates are posterior medians.
#
# Disney, G. (2015). *Model-Based Estimates of UK Immigration*. PhD thesis, University of Southampton.
#
# ## Record

# %%
report.record()
