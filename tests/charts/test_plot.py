"""`plot` has a chart for every result, and draws the result's own figures."""

import inspect
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import vl_convert

import migkit as mk
from migkit._core.results import Result
from migkit.charts import plot
from tests.charts import results
from tests.charts.results import EXAMPLES, SLOW
from tests.parallel import long_except

LIMITS = ["lower", "median", "upper"]
BASES = {"bayes.BayesianFit", "bayes.Estimate", "priors.Prior"}  # no function returns just these
ESTIMATES = [
    "europe.FlowsByAgeAndSex",
    "europe.ImemFit",
    "nowcast.Nowcast",
    "projection.Account",
    "uk.AssessmentFit",
    "uk.LoglinearFit",
    "uk.QuasiIndependenceFit",
]


def title_of(chart):
    return " ".join(chart.title.text)


def rows(chart, series=None):
    table = chart.data
    return table if series is None else table[table["series"] == series]


def test_every_public_result_has_an_example():
    public = set()
    for package in mk.__all__:
        module = getattr(mk, package)
        for name in getattr(module, "__all__", []):
            member = getattr(module, name)
            if inspect.isclass(member) and issubclass(member, Result):
                public.add(f"{package}.{name}")
    assert public - BASES == {name for name in EXAMPLES if ", " not in name}


def test_importing_the_charts_loads_no_model():
    code = (
        "import sys, migkit as mk; mk.charts.plot; "
        "print({'pymc', 'numba', 'statsmodels', 'migkit.uk'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"


def totals_by_stream(table):
    return table.query("stream == 'total'")


def both_sexes(table):
    return table.groupby(["citizenship", "age"], observed=True).sum()


def arrivals(totals):
    return totals.query("measure == 'immigration'")


def last_year(table):
    return table[table["year"] == table["year"].max()]


def measures(account):
    totals = account.totals()
    return totals.assign(measure=totals["measure"].str.capitalize())


def imputed_arrivals(result):
    flows = last_year(result.flows)
    return (flows["flow"] * flows["imputed"]).groupby(flows["destination"]).sum()


CORRIDOR = "{origin} to {destination}"
BY_CITIZENSHIP = ("Estimate", "{citizenship}/{year}", lambda r: totals_by_stream(r.intervals()))
BY_CORRIDOR = ("Estimate", f"/{CORRIDOR}", lambda r: r.intervals())
BY_COUNTRY = ("Immigration", "{country}/{year}", lambda r: arrivals(r.totals()))
BY_MEASURE = ("Estimate", "{measure}/{year}", measures)
# For one series of each chart: its name, the panel and label of a figure, and the result's figures.
FIGURES = {
    "schedules.ScheduleFit": ("Schedule", "/{age}", lambda r: r.fitted),
    "tables.LoglinearFit": ("Fitted", "{citizenship}/{age}", lambda r: r.fitted),
    "tables.Components": ("UK", "/{age}", lambda r: r["citizenship", "age"]["UK"]),
    "tables.ProportionalFit": (
        "Region C",
        "/{origin}",
        lambda r: r.fitted.xs("Region C", level="destination"),
    ),
    "tables.RoundedTable": ("Migrants", "{citizenship}/{age}", lambda r: r.fitted),
    "gravity.GravityFit": (
        "Observed",
        "/{predicted}",
        lambda r: r.observed.set_axis(r.fitted.rename("predicted")),
    ),
    "survey.EurostatReturn": (
        "Return",
        "{citizenship}/{age}",
        lambda r: both_sexes(r.tables["EMI1CTZ"]),
    ),
    "files.Tidy": (
        "Count",
        "{citizenship}/{age}",
        lambda r: r.parts.set_index(["citizenship", "age"])["count"],
    ),
    "uk.OffsetFit": ("Estimate", "{citizenship}/{year}", lambda r: totals_by_stream(r.flows)),
    "uk.AssessmentFit": BY_CITIZENSHIP,
    "uk.Approximation": BY_CITIZENSHIP,
    "uk.LoglinearFit": BY_CITIZENSHIP,
    "uk.LoglinearFit, approximated": BY_CITIZENSHIP,
    "uk.QuasiIndependenceFit": BY_CORRIDOR,
    "uk.QuasiIndependenceFit, approximated": BY_CORRIDOR,
    "bayes.Posterior": (
        "Chain 2",
        "/{draw}",
        lambda r: r.trace(r.diagnostics["r_hat"].idxmax())["Chain 2"],
    ),
    "bayes.Backtest": ("Error", "/{name}", lambda r: r.errors.rename_axis("name")),
    "europe.Harmonised": (
        "Emigration reports",
        "/{country}",
        lambda r: r.factors["sent"].rename_axis("country"),
    ),
    "europe.CompletedFlows": ("Imputed", "/{destination}", imputed_arrivals),
    "europe.ImemFit": BY_COUNTRY,
    "europe.ImemApproximation": BY_COUNTRY,
    "europe.Goodness": ("Sent", "/{p-value}", lambda r: r.histogram("direction")["sent"]),
    "europe.FlowsByAgeAndSex": (
        "Immigration",
        "{country}/{age}",
        lambda r: last_year(arrivals(r.totals(by="age"))),
    ),
    "europe.FlowsByAgeAndSex, with no ages": (
        "Immigration",
        "/{country}, {sex}",
        lambda r: last_year(arrivals(r.totals(by="sex"))),
    ),
    "nowcast.Nowcast": ("Estimate", "{series}/{month}", lambda r: r.intervals()),
    "nowcast.Diagnostics": ("Kurtosis", "/{series}", lambda r: r.table["K"][:, "p-value"]),
    "nowcast.Backtest": ("Forecast", "{series}/{month}", lambda r: r.forecasts),
    "admin.Classified": (
        "Cases",
        "/{status}, {reason}",
        lambda r: r.counts().rename({"migrant": "Migrant", "not_migrant": "Not migrant"}),
    ),
    "admin.Provisional": (
        "Estimate",
        "{direction}/{month}",
        lambda r: r.estimates().replace({"in": "Immigration", "out": "Emigration"}),
    ),
    "projection.ReferenceRates": ("Rate", CORRIDOR + ", {sex}/{age}", lambda r: r.rates),
    "projection.Projection": (
        "Projection",
        "{region}/{year}",
        lambda r: r.population.groupby(["region", "year"]).sum(),
    ),
    "projection.Account": BY_MEASURE,
    "projection.Account, approximated": BY_MEASURE,
    "indirect.StockFlows": ("Back to it", f"/{CORRIDOR}", lambda r: r.kinds["return"]),
    "indirect.VitalResidual": ("Estimate", "/{country}", lambda r: r.table.reset_index()),
    "indirect.SurvivalResidual": ("Estimate", "{area}, {sex}/{age}", lambda r: r.net),
}
PRIORS = [name for name in EXAMPLES if name.startswith("priors.")]


def assert_draws(chart, series, place, figures):
    """Each figure drawn is the one that has its labels, and so is its interval."""
    if isinstance(figures, pd.Series):
        figures = figures.rename("median").reset_index().assign(lower=np.nan, upper=np.nan)
    places = [place.format_map(row) for row in figures.to_dict("records")]
    drawn = rows(chart, series).dropna(subset="value")
    expected = figures.set_axis(places).loc[drawn["panel"] + "/" + drawn["x"].map(str), LIMITS]
    assert drawn["value"].nunique() > 1
    np.testing.assert_allclose(drawn[["lower", "value", "upper"]], expected.astype(float), 1e-6)


@pytest.mark.parametrize("name", long_except(EXAMPLES, *(set(EXAMPLES) - SLOW)))
def test_a_result_is_drawn_with_its_own_figures_and_their_source(name):
    result = EXAMPLES[name]()
    chart = plot(result)
    if name in PRIORS:
        drawn = rows(chart)
        np.testing.assert_allclose(drawn["value"], result.density(drawn["x"]), 1e-6)
        assert np.trapezoid(drawn["value"], drawn["x"]) == pytest.approx(0.99, abs=0.01)
    else:
        series, place, figures_of = FIGURES[name]
        assert_draws(chart, series, place, figures_of(result))

    credit = " ".join(chart.title.subtitle)
    if name != "bayes.Posterior":  # which does not know its data
        assert credit.startswith(("Simulated data", "Published data", "Computed from the prior"))
    assert "NOT" not in title_of(chart)
    assert chart.description.startswith(title_of(chart))
    spec = chart.to_json(validate=False)
    assert "tooltip" in spec
    assert ("% interval" in spec) >= rows(chart)["lower"].notna().any()


@pytest.mark.long
@pytest.mark.parametrize("name", EXAMPLES)
def test_every_chart_renders_at_a_size_that_fits_a_page(name):
    svg = vl_convert.vegalite_to_svg(plot(EXAMPLES[name]()).to_dict())
    width, height = map(float, svg.partition('viewBox="0 0 ')[2].partition('"')[0].split())
    assert 300 < width < 1_000
    assert 80 < height < 900
    assert "…" not in svg


@pytest.mark.long
def test_a_nowcast_shows_where_its_survey_stops():
    series, _ = mk.nowcast.preset(mk.datasets.load("uk_monthly"), "immigration")
    chart = plot(results.nowcast())
    given = series.set_index(["series", "month"])["value"]
    assert_draws(chart, "Observed", "{series}/{month}", given)
    assert rows(chart, "Observed").dropna(subset="value")["x"].max() < rows(chart)["x"].max()


@pytest.mark.long
@pytest.mark.parametrize("name", ESTIMATES)
def test_the_tables_of_every_verb_are_drawn(name):
    fit = EXAMPLES[name]()
    for table in (fit.intervals(), fit.totals(), fit.totals(by=[]), fit.parameters()):
        drawn = rows(plot(table))["value"].dropna().to_numpy()
        assert np.isclose(drawn[:, np.newaxis], table["median"].unique(), 1e-6).any(axis=1).all()
    gaps = fit.agreement()
    assert rows(plot(gaps))["value"].abs().max() == pytest.approx(gaps["gap"].abs().max())


def test_a_title_and_a_source_can_be_given_and_the_warnings_stay():
    failed = replace(results.loglinear(), converged=False)
    chart = plot(failed, title="Ours", source="Our office")
    assert (
        title_of(chart) == "NOT CONVERGED, so do not use these figures. Ours (the 6 largest of 7)"
    )
    assert "Published data" in chart.title.subtitle[0]
    assert "Our office" in " ".join(chart.title.subtitle)


def test_an_offset_model_warns_of_any_stream_and_of_a_missing_sample_size():
    fit = results.offsets()
    fits = {**fit.fits, "student": replace(fit.fits["student"], converged=False)}
    assert title_of(plot(replace(fit, fits=fits))).startswith("NOT CONVERGED")
    assert "too narrow" in title_of(plot(replace(fit, sample_size=None)))


def test_sources_with_one_stream_are_drawn_and_name_it():
    fit = mk.uk.offsets(results.fits.SOURCES.query("stream == 'student'"), sample_size=20_000)
    chart = plot(fit)
    assert_draws(chart, "Estimate", "{citizenship}/{year}", fit.flows)
    assert ": student" in title_of(chart)


@pytest.mark.long
def test_a_short_run_and_an_approximation_of_it_say_that_they_are_unsafe():
    fit = mk.uk.assessment(results.fits.SOURCES, seed=1, draws=20, tune=40, chains=2, warn=False)
    assert title_of(plot(fit)).startswith("NOT CONVERGED")
    assert title_of(plot(fit.posterior)).startswith("NOT CONVERGED")
    assert title_of(plot(fit.approximate({}))).startswith("NOT ")
    assert "a fast approximation" in title_of(plot(results.approximate_assessment()))


def test_of_many_areas_the_largest_are_shown_and_the_title_says_so():
    largest = [f"Area {n}" for n in range(299, 279, -1)]
    chart = plot(results.many_areas("area", "year"))
    assert rows(chart)["panel"].unique().tolist() == largest[:6]
    assert title_of(chart) == "Count, by area and year (the 6 largest of 300)"

    chart = plot(-results.many_areas("area"))
    assert rows(chart)["x"].tolist() == largest
    assert "the 20 largest of 300" in title_of(chart)

    chart = plot(results.many_areas("area", "sex"))
    assert set(rows(chart)["x"]) == set(largest)
    assert "by area, the 20 largest of 300" in title_of(chart)


def test_one_year_is_drawn_as_rows_and_named_in_the_title():
    table = totals_by_stream(results.offsets().flows).query("year == 2005")
    chart = plot(table)
    assert_draws(chart, "Estimate", "/{citizenship}", table)
    assert title_of(chart).endswith("2005, total (the 20 largest of 31)")


def test_a_table_of_intervals_is_read_by_its_labels_and_claims_no_level():
    table = mk.survey.estimate(mk.datasets.load("survey_contacts"), ["sex", "year"], level=0.5)
    for form in (table, table.reset_index()):
        chart = plot(form)
        assert_draws(chart, "Estimate", "{sex}/{year}", table.reset_index())
        assert chart.title.subtitle[0].startswith("Simulated data")
    assert "95%" not in chart.to_json(validate=False)


def test_a_group_with_one_year_is_not_left_as_an_empty_panel():
    counts = results.many_areas("area", "year").head(3)
    assert rows(plot(counts))["x"].tolist() == ["Area 0, 2020", "Area 0, 2021", "Area 1, 2020"]


def test_a_change_between_two_years_is_not_taken_for_their_total():
    table = pd.DataFrame([[-5.0, 1.0, 7.0]], columns=LIMITS).assign(year="2005 to 2008")
    assert title_of(plot(table)).startswith("Changes")


def test_a_lone_interval_is_drawn():
    interval = mk.survey.interval(527_000, 0.038)
    for form in (interval, pd.DataFrame([interval.to_dict()])):
        assert rows(plot(form))["upper"].tolist() == [pytest.approx(interval["upper"])]


def test_parameters_of_very_different_sizes_get_a_log_scale():
    table = pd.DataFrame([[0.4, 0.5, 0.6], [90, 200, 400]], ["share", "precision"], LIMITS)
    assert "log scale" in plot(table).description
    assert "log scale" not in plot(table - 1).description


def test_agreement_shows_the_largest_gaps_of_either_sign():
    table = pd.DataFrame({"year": range(1990, 2020), "source": "survey", "given": 100})
    table = table.assign(lower=1.0, median=2.0, upper=3.0, gap=np.linspace(-4, 1, 30))
    drawn = rows(plot(table))
    assert len(drawn) == 20
    assert drawn.loc[0, ["x", "value"]].tolist() == ["1990", -4]


def test_a_gravity_chart_owns_up_to_the_flows_that_it_leaves_out():
    index = pd.RangeIndex(9_000)
    observed = pd.Series(np.arange(9_000.0), index)
    chart = plot(replace(results.gravity(), observed=observed, fitted=observed + 1))
    assert "flows of zero, not shown: 1; 1,500 of 8,999 flows" in title_of(chart)
    assert rows(chart, "Observed")["value"].agg(["min", "max"]).tolist() == [1, 8_999]


def test_one_population_is_drawn_with_what_its_net_migration_is_made_of():
    residual = mk.indirect.net_from_vital(1_000, 1_100, births=70, deaths=40)
    assert rows(plot(residual))["value"].tolist() == [100, 30, 70]


def test_a_vague_prior_for_a_factor_is_drawn_in_logs():
    chart = plot(mk.priors.Normal(mean=0, sd=1_000, log_scale=True))
    assert "by log of the factor" in chart.description
    assert rows(chart)["value"].max() == pytest.approx(1 / (1_000 * np.sqrt(2 * np.pi)), rel=0.01)


YEARS = pd.Index([2020, 2021], name="year")


@pytest.mark.parametrize(
    ("given", "advice"),
    [
        (3, "no chart for this int.*mk.charts.lines"),
        ({"a": pd.Series([1, 2], YEARS)}, "one of the items"),
        (pd.DataFrame({"a": [1, 2]}), "lower, median and upper"),
        (pd.Series([1, 2]), "rename_axis"),
        (pd.Series(["a", "b"], YEARS), "needs numbers"),
        (pd.Series(np.nan, YEARS), "nothing to draw"),
        (pd.DataFrame(columns=LIMITS, dtype=float), "nothing to draw"),
        (pd.Series([1, 2], YEARS[[0, 0]]), "several figures for 2020"),
        (pd.DataFrame("1,200", YEARS, LIMITS), "'lower' is not numbers"),
    ],
)
def test_anything_else_is_told_what_to_use(given, advice):
    with pytest.raises(mk.InputError, match=advice):
        plot(given)
