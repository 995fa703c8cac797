"""The coefficients' standard errors: classical, robust or clustered."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy import sparse

from migkit._core.errors import InputError, listed
from migkit.gravity._absorb import NEGLIGIBLE, Effects, Projection
from migkit.gravity._design import Design
from migkit.gravity._estimate import Estimate, standardised

FEW_CLUSTERS = 20
_LEAST_SHARE = 0.05  # a cluster that is fitted exactly would otherwise give 0 ÷ 0


@dataclass(frozen=True)
class Inference:
    table: pd.DataFrame  # by term: coefficient, se, and the intervals' error and degrees of freedom
    reference: np.ndarray  # the level of each effect at which the intercept stands
    counted: int  # the parameters in the clustered errors' correction for a small sample
    choice: str
    problems: tuple[str, ...]


def inference(design: Design, fit: Estimate, method: str) -> Inference:
    reference = _reference(fit)
    influence, units, basis = _influence(design, fit, reference)
    scores, rows = influence * fit.residuals[fit.used, None], int(fit.used.sum())
    terms = pd.Index(["intercept", *fit.kept], name="term")
    counted, problems, widened = fit.parameters, [], None
    freedom: np.ndarray | float
    variance, freedom, choice = (scores**2).sum(axis=0), np.inf, "robust, and not clustered"
    if design.clusters:
        counts = [each.count(fit.used) for each in design.clusters]
        if min(counts) < 2:
            raise InputError(
                "The flows used all lie in one cluster. Cluster by another dimension, or pass "
                "cluster=False."
            )
        choice = "clustered " + " and ".join(
            f"by {each.name} ({count:,} clusters)"
            for each, count in zip(design.clusters, counts, strict=True)
        )
        counted -= _inside_clusters(design, fit)
        codes = [each.codes[fit.used] for each in design.clusters]
        clustered = _clustered(scores, codes) * (rows - 1) / (rows - counted)
        if (lost := clustered < 1e-10 * variance).any():
            problems.append(
                f"There is no standard error for {listed(terms[lost])}: each cluster is fitted "
                "exactly, which leaves nothing to compare."
            )
        variance = np.where(lost, np.nan, clustered)
        shrunk = [_shrinkage(fit, influence, basis, each) for each in codes]
        widened = np.maximum(variance, _clustered(scores, codes, shrunk))
        freedom = np.min([_freedom(fit, influence, each) for each in codes], axis=0)
        if min(counts) < FEW_CLUSTERS:
            problems.append(
                f"{min(counts)} clusters are too few for standard errors to be trusted; they need "
                f"{FEW_CLUSTERS} or more. Add places, or choose other groups with cluster=."
            )
    elif method == "ols":
        freedom, choice = rows - counted, "classical, and not clustered"
        variance = (influence**2).sum(axis=0) * (fit.residuals @ fit.residuals) / freedom
    table = {
        "coefficient": [fit.levels[reference].sum(), *fit.slopes],
        "se": np.sqrt(variance) / units,
        "wider": np.sqrt(variance if widened is None else widened) / units,
        "freedom": freedom,
    }
    return Inference(pd.DataFrame(table, terms), reference, counted, choice, tuple(problems))


def _reference(fit: Estimate) -> np.ndarray:
    """Each effect's first level; or the first flow's levels, if nothing links those."""
    levels = fit.effects.levels[fit.used]
    first = levels.min(axis=0)
    linked = abs(Projection(fit.effects, fit.used).unsettled()[first].sum()) < NEGLIGIBLE
    return first if linked else levels[0]


def _influence(
    design: Design, fit: Estimate, reference: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """How far each flow's residual moves each term; the terms' units; a basis of the covariates."""
    columns, centres, spreads = standardised(design.covariates[fit.kept].to_numpy(float), fit.used)
    projection = Projection(fit.effects, fit.weights)
    values, left = projection.split(columns)
    root = np.linalg.inv(np.linalg.qr(left * np.sqrt(fit.weights)[:, None], mode="r"))
    basis = left[fit.used] @ root
    slopes = basis @ root.T
    at_reference = np.bincount(reference, minlength=len(fit.levels))
    direct = fit.effects.members[fit.used] @ projection.solved(at_reference)
    intercept = direct - slopes @ (at_reference @ values + centres / spreads)
    return np.column_stack([intercept, slopes]), np.r_[1, spreads], basis


def _inside_clusters(design: Design, fit: Estimate) -> int:
    """Effects that lie within clusters cost nothing, since their residuals add to zero there."""
    inside = [each for each in design.effects if all(map(each.lies_within, design.clusters))]
    return Effects(inside, len(fit.used)).rank(fit.used) - 1


def _summing(codes: np.ndarray, weights: np.ndarray | float = 1.0) -> sparse.csr_array:
    """The matrix that adds rows up by cluster."""
    rows = np.arange(len(codes))
    return sparse.csr_array((weights * np.ones(len(codes)), (pd.factorize(codes)[0], rows)))


def _clustered(
    scores: np.ndarray, codes: list[np.ndarray], shrunk: Sequence[np.ndarray | float] = (1, 1)
) -> np.ndarray:
    def one_way(groups: np.ndarray, kept: np.ndarray | float) -> np.ndarray:
        sums = _summing(groups) @ scores / kept
        return (sums**2).sum(axis=0) * len(sums) / (len(sums) - 1)

    ways = list(map(one_way, codes, shrunk))
    if len(codes) == 1:
        return ways[0]
    two_way = sum(ways) - one_way(codes[0] * (codes[1].max() + 1) + codes[1], 1)
    return np.where(two_way > 0, two_way, np.maximum(*ways))  # the difference can fall below zero


def _shrinkage(
    fit: Estimate, influence: np.ndarray, basis: np.ndarray, codes: np.ndarray
) -> np.ndarray:
    """The share of each cluster's error that its residuals still show, for each term.

    A large cluster pulls the fit towards itself. Dividing by this share comes close to refitting
    without the cluster, as the jackknife does.
    """
    weights, members = fit.weights[fit.used], fit.effects.members[fit.used]
    by_level = sparse.diags_array(1 / np.maximum(members.T @ weights, 1e-300))
    effect_of = _summing(np.repeat(fit.effects.starts[:-1], np.diff(fit.effects.starts))).T
    shares = []
    for pull in influence.T:
        summing = _summing(codes, weights * pull)
        whole = np.maximum(summing @ pull, 1e-300)
        taken = ((summing @ members).power(2) @ by_level @ effect_of).toarray() / whole[:, None]
        by_effects = 1 / (1 + (taken / np.maximum(1 - taken, 1e-9)).sum(axis=1))
        shares.append(by_effects - ((summing @ basis) ** 2).sum(axis=1) / whole)
    return np.maximum(np.column_stack(shares), _LEAST_SHARE)


def _freedom(fit: Estimate, influence: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """One less than the effective number of clusters: few, if a few of them decide a term."""
    shares = _summing(codes, fit.weights[fit.used]) @ influence**2
    return np.maximum(1 / ((shares / shares.sum(axis=0)) ** 2).sum(axis=0) - 1, 1)
