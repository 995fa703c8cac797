"""The dynamic model's algebra against its equations, written out as one large normal vector."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest
from scipy import optimize, special, stats

import migkit as mk
from migkit.europe._imem.engine.laplace import GivenSizes
from migkit.europe._imem.engine.marginal import Covariance, MixedModel
from migkit.europe._imem.engine.prior import log_prior, split_levels
from tests.europe.imem import drifting, tables

YEARS = [2003, 2004, 2006]


@cache
def case():
    """Three countries and the world, with a gap in the years, a zero and a new definition."""
    given = drifting(["DE", "NO", "PL"], YEARS) | {"world": tables()["world"]}
    given["flows"].loc[[0, 3], "sent"] = 0, np.nan
    given["measurement"].loc[
        given["measurement"].eval("country == 'DE' and year >= 2006"), "duration"
    ] = "12m"
    fit = mk.europe.imem(
        **given, covariates=["population"], dynamic=True, method="quick", draws=10, warn=False
    )
    return fit, MixedModel.of(fit._model, fit.priors)


def any_point(mixed, random):
    return random.normal(-1.0 * mixed.model.variance_powers / 2, 0.3)


def by_the_book(fit, parameters):
    """Between every two reports, the covariance of their log true flows and of their errors."""
    rows = fit._panel.report_labels(np.arange(fit._panel.counts.size))
    sent, inside = (
        rows["direction"] == "sent",
        ~(rows[["origin", "destination"]] == "world").any(axis=1),
    )
    rows["country"] = rows["origin"].where(sent, rows["destination"])
    kind = rows.merge(fit.inputs["measurement"], how="left")["accuracy"].fillna("register")
    year, fitted = rows["year"].to_numpy(), np.array(YEARS)

    def same(*columns):
        return np.all([np.equal.outer(*[rows[c].to_numpy()] * 2) for c in columns], axis=0)

    def variance(*labels):
        names = [
            ": ".join(filter(None, each))
            for each in zip(*np.broadcast_arrays(*labels), strict=True)
        ]
        return np.exp(2 * parameters[[fit._model.position("spread", name) for name in names]])

    def centred(kernel):
        mean = kernel(year[:, None], fitted).mean(axis=1)
        return (
            kernel(year[:, None], year)
            - mean
            - mean[:, None]
            + kernel(fitted[:, None], fitted).mean()
        )

    def fading(memory):
        return lambda s, t: memory ** np.abs(s - t) / (1 - memory**2)

    summed = fading(0.7)(*np.ogrid[:4, :4]).cumsum(0).cumsum(1)
    walk, trend = centred(np.minimum), centred(lambda s, t: summed[s - 2003, t - 2003])
    jump = (
        centred(lambda s, t: 1.0 * (s >= 2006) * (t >= 2006)) * (rows["country"] == "DE").to_numpy()
    )
    group, on_paths = np.where(inside, "", "world"), np.outer(inside, inside)
    blip = variance(["country_noise"]) * same("year")
    moving = blip + variance(["country_trend"]) * trend
    country = variance(["country_level"]) + variance(["country_drift"]) * walk + moving
    flows = on_paths * (same("origin") * country + same("destination") * country + moving)
    flows += on_paths * variance(["common_drift"]) * walk
    pair = variance("pair_level", group) + variance("drift", group) * walk
    flows += same("origin", "destination") * (pair + variance("flow_noise", group) * same("year"))

    reporter = variance("reporter_level", kind) + variance("reporter_drift", kind) * walk + blip
    errors = (
        on_paths * same("country", "direction") * (reporter + variance(["reporter_break"]) * jump)
    )
    noise = np.exp(
        -parameters[[fit._model.position("accuracy", n) for n in rows["direction"] + ": " + kind]]
    )
    own = variance("error_level", kind) + variance(["error_break"]) * jump + noise * same("year")
    own += variance("error_drift", kind) * fading(0.8)(year[:, None], year)
    return flows, errors + same("origin", "destination", "direction") * own


@pytest.mark.long
def test_the_likelihood_and_the_draws():
    (fit, mixed), random = case(), np.random.default_rng(0)
    working = fit._working
    working = replace(
        working,
        pair_weights=np.ones_like(working.pair_weights),
        path_weights=np.ones_like(working.path_weights),
    )
    parameters, seen = any_point(mixed, random), np.isfinite(working.variances).ravel()
    flows, errors = by_the_book(fit, parameters)
    covariance = (flows + errors)[np.ix_(seen, seen)] + np.diag(working.variances.ravel()[seen])
    normal, residuals = (
        Covariance(mixed.random_effects, working, parameters),
        mixed.residuals(working, parameters[None]),
    )
    exact = stats.multivariate_normal.logpdf(residuals.ravel()[seen], cov=covariance)
    assert normal.log_likelihood(residuals) - seen.sum() * np.log(2 * np.pi) / 2 == pytest.approx(
        exact
    )

    gain = np.linalg.solve(covariance, flows[seen, ::2]).T
    mean, sd = (
        gain @ residuals.ravel()[seen],
        np.diag(flows[::2, ::2] - gain @ flows[seen, ::2]) ** 0.5,
    )
    drawn = mixed.random_effects.on_flows(
        *normal.draw_random_effects(residuals.repeat(10_000, axis=2), random)
    )
    drawn = drawn.reshape(len(mean), -1)
    assert np.abs((drawn.mean(axis=1) - mean) / sd).max() < 0.04
    np.testing.assert_allclose(drawn.std(axis=1), sd, rtol=0.03)


@pytest.mark.long
def test_the_sizes_gradient_allows_for_the_other_parameters():
    (fit, mixed), random = case(), np.random.default_rng(1)
    given = GivenSizes(mixed, fit._working, any_point(mixed, random))
    residuals = mixed.residuals(fit._working, given.point[None])
    # The other parameters' uncertainty, as columns whose mean square the likelihood averages over.
    covariance = np.linalg.pinv(
        given.covariance.solve(np.eye(residuals.size).reshape(*residuals.shape[:2], -1)).reshape(
            residuals.size, -1
        )
    )
    columns = (covariance @ given.correction.reshape(residuals.size, -1)).reshape(
        given.correction.shape
    )

    def expected(spreads):
        parameters = given.point.copy()
        parameters[mixed.sizes] = spreads
        normal = Covariance(mixed.random_effects, fit._working, parameters)
        return normal.log_likelihood(residuals) - np.trace(normal.cross_products(columns)) / 2

    numeric = optimize.approx_fprime(given.point[mixed.sizes], expected, 1e-6)
    np.testing.assert_allclose(given.gradient(), numeric, atol=0.01)


@pytest.mark.long
def test_the_pymc_model_has_the_same_density():
    (fit, mixed), random = case(), np.random.default_rng(2)
    model, named = fit.pymc_model(), fit._model.parameters.reset_index()
    joint = model.compile_logp(mode="FAST_COMPILE")

    def gap(parameters):
        """At the scores' conditional mean, the joint density is a known multiple of ours."""
        values, random_effects = split_levels(parameters, mixed.prior.levels), mixed.random_effects
        normal = Covariance(random_effects, fit._working, parameters)
        residuals = mixed.residuals(fit._working, parameters[None])
        scores = normal.solve(residuals)
        pairs = np.sqrt(normal.pair_variances) * (scores[..., 0] @ random_effects.pairs.loadings)
        paths = np.sqrt(normal.path_variances) * (
            random_effects.rows_to_paths(scores)[..., 0] @ random_effects.paths.loadings
        )

        def of(variable, pattern=""):
            return values[(named["variable"] == variable) & named["label"].str.contains(pattern)]

        point = {
            "intercept": of("coefficient", "intercept"),
            "slope": of("coefficient", "^(?!.*(?:intercept|coverage))"),
            "undercount_logodds__": special.logit(np.exp(of("undercount"))),
            "log_duration_step_log__": of("duration_step"),
            "coverage_mean": of("coefficient", "coverage")[0],
            "coverage_precision_log__": of("precision")[0],
            "kappa": of("coverage"),
            "accuracy_log__": of("accuracy"),
            "spread_log__": of("spread"),
            "own_score": pairs[:, random_effects.pairs.component >= 2],
            "path_score": paths,
        }
        noise = (
            normal.pair_variances[:, random_effects.pairs.component < 2]
            @ random_effects.pairs.loadings[:, random_effects.pairs.component < 2].T
        )
        noise = (noise + fit._working.variances)[np.isfinite(fit._working.variances)]
        ours = normal.log_likelihood(residuals) + (normal.log_determinant - np.log(noise).sum()) / 2
        ours += (
            log_prior(parameters, mixed.prior)[0]
            - np.logaddexp(0, point["undercount_logodds__"]).sum()
        )
        ours -= np.linalg.slogdet(
            optimize.approx_fprime(parameters, split_levels, 1e-7, mixed.prior.levels)
        )[1]
        return ours - joint({name: np.asarray(value) for name, value in point.items()})

    assert np.ptp([gap(any_point(mixed, random)) for _ in range(3)]) < 1e-3
