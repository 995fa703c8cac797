"""The coefficients' standard errors: classical, robust or clustered."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core.errors import InputError, listed
from migkit.gravity._absorb import NEGLIGIBLE, Effects, Projection
from migkit.gravity._design import Design
from migkit.gravity._estimate import Solution, standardise

FEW_CLUSTERS = 20
_LEAST_SHARE = 0.05  # a cluster that is fitted exactly would otherwise give 0 ÷ 0


@dataclass(frozen=True)
class Inference:
    """The uncertainty of the intercept and of each coefficient."""

    table: pd.DataFrame  # by term: coefficient, se, and the intervals' interval_se and df
    reference: np.ndarray  # the level of each effect at which the intercept stands
    parameters: int  # those counted in the clustered errors' correction for a small sample
    description: str
    problems: tuple[str, ...] = ()


@dataclass(frozen=True)
class _Influence:
    """How the terms depend on the flows that were used, on the standardised scale."""

    on_terms: np.ndarray  # by flow and term: how far a unit residual moves the term
    units: np.ndarray  # what each term is divided by, to be in the covariate's own units
    basis: np.ndarray  # an orthonormal one, for what the effects leave of the covariates


def inference(design: Design, fit: Solution, method: str) -> Inference:
    reference = _reference(fit)
    influence = _influence(design, fit, reference)
    scores = influence.on_terms * fit.residuals[fit.used, None]
    robust_variance = (scores**2).sum(axis=0)
    rows = int(fit.used.sum())
    terms = pd.Index(["intercept", *fit.kept], name="term")

    def table(
        variance: np.ndarray, for_intervals: np.ndarray, df: np.ndarray | float
    ) -> pd.DataFrame:
        columns = {
            "coefficient": [fit.levels[reference].sum(), *fit.coefficients],
            "se": np.sqrt(variance) / influence.units,
            "interval_se": np.sqrt(for_intervals) / influence.units,
            "df": df,
        }
        return pd.DataFrame(columns, terms)

    if not design.clusters and method == "ols":
        residual_df = rows - fit.parameters
        residual_squares = fit.residuals @ fit.residuals
        variance = (influence.on_terms**2).sum(axis=0) * residual_squares / residual_df
        classical = table(variance, variance, residual_df)
        return Inference(classical, reference, fit.parameters, "classical, and not clustered")
    if not design.clusters:
        robust = table(robust_variance, robust_variance, np.inf)
        return Inference(robust, reference, fit.parameters, "robust, and not clustered")

    counts = [grouping.count(fit.used) for grouping in design.clusters]
    if min(counts) < 2:
        raise InputError(
            "The flows used all lie in one cluster. Cluster by another dimension, or pass "
            "cluster=False."
        )
    parameters = fit.parameters - _inside_clusters(design, fit)
    codes = [grouping.codes[fit.used] for grouping in design.clusters]
    variance = _clustered(scores, codes, [1] * len(codes)) * (rows - 1) / (rows - parameters)
    vanishes = variance < 1e-10 * robust_variance
    variance[vanishes] = np.nan
    shrinkages = [_shrinkage(fit, influence, clusters) for clusters in codes]
    jackknife = np.maximum(variance, _clustered(scores, codes, shrinkages))
    df = np.min([_effective_df(fit, influence, clusters) for clusters in codes], axis=0)

    problems = []
    if vanishes.any():
        problems.append(
            f"There is no standard error for {listed(terms[vanishes])}: each cluster is fitted "
            "exactly, which leaves nothing to compare."
        )
    if min(counts) < FEW_CLUSTERS:
        problems.append(
            f"{min(counts)} clusters are too few for standard errors to be trusted; they need "
            f"{FEW_CLUSTERS} or more. Add places, or choose other groups with cluster=."
        )
    description = "clustered " + " and ".join(
        f"by {grouping.name} ({count:,} clusters)"
        for grouping, count in zip(design.clusters, counts, strict=True)
    )
    clustered = table(variance, jackknife, df)
    return Inference(clustered, reference, parameters, description, tuple(problems))


def _reference(fit: Solution) -> np.ndarray:
    """Each effect's first level; or the first flow's levels, if nothing links those."""
    levels = fit.effects.levels[fit.used]
    first = levels.min(axis=0)
    linked = abs(Projection(fit.effects, fit.used).null_vectors()[first].sum()) < NEGLIGIBLE
    return first if linked else levels[0]


def _influence(design: Design, fit: Solution, reference: np.ndarray) -> _Influence:
    scaled = standardise(design.covariates[fit.kept].to_numpy(float), fit.used)
    projection = Projection(fit.effects, fit.weights)
    by_level, residuals = projection.regress(scaled.columns)
    # For these residuals X, the coefficients' influence is X (X'WX)⁻¹, and X'WX = R'R.
    inverse_r = np.linalg.inv(np.linalg.qr(residuals * np.sqrt(fit.weights)[:, None], mode="r"))
    basis = residuals[fit.used] @ inverse_r
    on_coefficients = basis @ inverse_r.T
    # The intercept moves with the reference levels, and against the coefficients.
    at_reference = np.bincount(reference, minlength=len(fit.levels))
    direct = fit.effects.members[fit.used] @ projection.solve(at_reference)
    covariates_there = at_reference @ by_level + scaled.centres / scaled.spreads
    on_intercept = direct - on_coefficients @ covariates_there
    on_terms = np.column_stack([on_intercept, on_coefficients])
    return _Influence(on_terms, np.r_[1, scaled.spreads], basis)


def _inside_clusters(design: Design, fit: Solution) -> int:
    """Effects that lie within clusters cost nothing, since their residuals add to zero there."""
    inside = [effect for effect in design.effects if all(map(effect.lies_within, design.clusters))]
    return Effects(inside, len(fit.used)).rank(fit.used) - 1


def _summing(codes: np.ndarray, weights: np.ndarray | float = 1.0) -> sparse.csr_array:
    """The matrix that adds rows up by cluster."""
    rows = np.arange(len(codes))
    return sparse.csr_array((weights * np.ones(len(codes)), (pd.factorize(codes)[0], rows)))


def _clustered(scores: np.ndarray, codes: list[np.ndarray], shrinkages: list) -> np.ndarray:
    """Each term's variance, clustered one way or two. Sums are divided by their shrinkage."""

    def one_way(clusters: np.ndarray, shrinkage: np.ndarray | float) -> np.ndarray:
        sums = _summing(clusters) @ scores / shrinkage
        return (sums**2).sum(axis=0) * len(sums) / (len(sums) - 1)

    variances = list(map(one_way, codes, shrinkages))
    if len(codes) == 1:
        return variances[0]
    first, second = codes
    intersections = first * (second.max() + 1) + second
    two_way = sum(variances) - one_way(intersections, 1)
    return np.where(two_way > 0, two_way, np.maximum(*variances))  # it can fall below zero


def _shrinkage(fit: Solution, influence: _Influence, codes: np.ndarray) -> np.ndarray:
    """The share of each cluster's error that its residuals still show, for each term.

    A large cluster pulls the fit towards itself. Dividing by this share comes close to refitting
    without the cluster, as the jackknife does.
    """
    weights = fit.weights[fit.used]
    members = fit.effects.members[fit.used]
    by_level = sparse.diags_array(1 / np.maximum(members.T @ weights, 1e-300))
    effect_of = _summing(np.repeat(fit.effects.starts[:-1], np.diff(fit.effects.starts))).T
    shares = []
    for on_term in influence.on_terms.T:
        summing = _summing(codes, weights * on_term)
        total = np.maximum(summing @ on_term, 1e-300)
        # The cluster's leverage through each effect, and then through the covariates.
        leverage = ((summing @ members).power(2) @ by_level @ effect_of).toarray() / total[:, None]
        after_effects = 1 / (1 + (leverage / np.maximum(1 - leverage, 1e-9)).sum(axis=1))
        shares.append(after_effects - ((summing @ influence.basis) ** 2).sum(axis=1) / total)
    return np.maximum(np.column_stack(shares), _LEAST_SHARE)


def _effective_df(fit: Solution, influence: _Influence, codes: np.ndarray) -> np.ndarray:
    """One less than the effective number of clusters: few, if a few of them decide a term."""
    variances = _summing(codes, fit.weights[fit.used]) @ influence.on_terms**2
    shares = variances / variances.sum(axis=0)
    return np.maximum(1 / (shares**2).sum(axis=0) - 1, 1)
