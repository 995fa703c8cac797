"""The log prior and its gradient, compiled, in the coordinates that every engine moves in.

A *point* has an unconstrained number for each parameter: a coefficient as it is, and otherwise its
log, or the logit κ of a coverage, or the log of a duration step d.

The reports fix a group's intercept α and undercounts λ_1, λ_2, ... only as α + log λ_1 and as the
ratios log(λ_k / λ_1). So a point holds those in place of α and λ_k. In place of λ_1 it holds the
*level*: the logit of the group's largest λ, about which the reports say nothing. `split_levels`
undoes this. The priors stay on the draft's own parameters, with the Jacobian.
"""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numba import njit
from scipy import special

from migkit.europe._imem.model import Model
from migkit.europe._imem.terms import Scale, UnsupportedTermError
from migkit.priors import Beta, Gamma, LogNormal, Mixture, Normal, Prior

compiled = njit(cache=True, nogil=True, error_model="numpy", fastmath={"contract", "reassoc"})

NORMAL, GAMMA, BETA, HIERARCHICAL = range(4)  # a prior's family, for a point's number
IDENTITY, EXPONENTIAL, LOG_EXPIT = range(3)  # the link from a point's number to θ, which is added
LOG_CONSTANT, FIRST_ARGUMENT, SECOND_ARGUMENT = range(3)  # the columns of a mixture's components

_FAMILIES: dict[type, int] = {Normal: NORMAL, LogNormal: NORMAL, Gamma: GAMMA, Beta: BETA}
_LINKS = {Scale.STEP: EXPONENTIAL, Scale.LOGIT_SHARE: LOG_EXPIT}
_SUITABLE = {
    Scale.COEFFICIENT: Normal,
    Scale.FACTOR: Normal,
    Scale.STEP: LogNormal,
    Scale.SHARE: Beta,
    Scale.LOGIT_SHARE: Normal,
    Scale.PRECISION: Gamma,
    Scale.SPREAD: LogNormal,
}


class JointPrior(NamedTuple):
    """Every parameter's prior, as arrays that compiled code can read."""

    family: np.ndarray  # by parameter
    components: np.ndarray  # by parameter, as `mixture_components`; padded with rows of -inf
    link: np.ndarray  # by parameter
    hierarchy: np.ndarray  # by parameter: the positions of its mean and precision, if it has those
    levels: (
        np.ndarray
    )  # by group: its intercept's position, and where its undercounts start and end


def joint_prior(model: Model, priors: Mapping[str, Prior]) -> JointPrior:
    _require_supported(model, priors)
    parameters = model.parameters
    family = np.full(len(parameters), HIERARCHICAL)
    hierarchy = np.zeros((len(parameters), 2), int)
    mixtures = {name: mixture_components(priors[name]) for name in parameters["prior"].dropna()}
    components = np.full((len(parameters), max(map(len, mixtures.values())), 3), -np.inf)
    for position, name in enumerate(parameters["prior"]):
        if name in mixtures:
            family[position] = _FAMILIES[_family_of(priors[name])]
            components[position, : len(mixtures[name])] = mixtures[name]
    for effect in model.effects:
        if not isinstance(effect.prior, str):
            hierarchy[model.positions_of(effect)] = model.positions_of(effect, "hierarchy")
    link = np.array([_LINKS.get(scale, IDENTITY) for scale in parameters["scale"]])
    levels = [
        [level.intercept, level.undercounts[0], level.undercounts[-1] + 1] for level in model.levels
    ]
    return JointPrior(family, components, link, hierarchy, np.array(levels))


def _require_supported(model: Model, priors: Mapping[str, Prior]) -> None:
    for effect in model.effects:
        if effect.on == "flows" and effect.scale not in (Scale.COEFFICIENT, Scale.FACTOR):
            raise UnsupportedTermError(effect.name, "on flows, use a coefficient or a factor")
        if effect.scale == Scale.SHARE and effect.name != "undercount":
            raise UnsupportedTermError(effect.name, "for another share, use Scale.LOGIT_SHARE")
        if not isinstance(effect.prior, str) and _SUITABLE[effect.scale] is not Normal:
            raise UnsupportedTermError(effect.name, f"a {effect.scale} cannot have a hierarchy")
    for row in model.parameters.dropna(subset="prior").itertuples():
        suitable = _SUITABLE[row.scale]
        if row.prior not in priors or _family_of(priors[row.prior]) is not suitable:
            needed = f"it needs a default prior {row.prior!r} that is {suitable.__name__}"
            raise UnsupportedTermError(row.term, needed)


def _family_of(prior: Prior) -> type:
    return type(prior.components[0] if isinstance(prior, Mixture) else prior)


def mixture_components(prior: Any) -> np.ndarray:
    """A row for each component: its log constant, with its weight, and its two arguments."""
    mixture = prior if isinstance(prior, Mixture) else Mixture((prior,), (1,))
    rows = []
    part: Any
    for part, weight in zip(mixture.components, mixture.weights, strict=True):
        if isinstance(part, Beta):
            row = [-special.betaln(part.alpha, part.beta), part.alpha, part.beta]
        elif isinstance(part, Gamma):
            constant = part.shape * math.log(part.rate) - math.lgamma(part.shape)
            row = [constant, part.shape, part.rate]
        elif isinstance(part, LogNormal):
            row = [math.log(part.log_precision) / 2, math.log(part.median), part.log_precision]
        else:
            row = [math.log(part.precision) / 2, part.mean, part.precision]
        row[LOG_CONSTANT] += math.log(weight)
        rows.append(row)
    return np.array(rows, float)


def starting_point(prior: JointPrior) -> np.ndarray:
    """The mean of each normal prior, and zero for the rest."""
    return np.where(prior.family == NORMAL, prior.components[:, 0, FIRST_ARGUMENT], 0)


def identified_report_design(model: Model) -> np.ndarray:
    """W for a point, in which each group's first undercount has gone into its intercept."""
    design = model.report_design.copy()
    design[:, [level.undercounts[0] for level in model.levels]] = 0
    return design


@compiled
def log_expit(x: float) -> float:
    return min(x, 0.0) - math.log1p(math.exp(-abs(x)))


@compiled
def apply_links(point: np.ndarray, link: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """θ at a point, and the derivative of each element by the point's."""
    theta = point.copy()
    derivative = np.ones(len(point))
    for k in range(len(point)):
        if link[k] == EXPONENTIAL:
            theta[k] = math.exp(point[k])
            derivative[k] = theta[k]
        elif link[k] == LOG_EXPIT:
            theta[k] = log_expit(point[k])
            derivative[k] = -math.expm1(theta[k])
    return theta, derivative


@compiled
def _largest_share(point: np.ndarray, first: int, end: int) -> tuple[int, float]:
    """The position of a group's largest undercount, and the log of its ratio to the first."""
    largest = first
    log_ratio = 0.0
    for k in range(first + 1, end):
        if point[k] > log_ratio:
            largest = k
            log_ratio = point[k]
    return largest, log_ratio


@compiled
def split_levels(point: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """The point, with the draft's own intercepts and log undercounts in their places."""
    split = point.copy()
    for group in range(len(levels)):
        intercept, first, end = levels[group]
        _, log_ratio = _largest_share(point, first, end)
        split[first] = log_expit(point[first]) - log_ratio
        for k in range(first + 1, end):
            split[k] += split[first]
        split[intercept] -= split[first]
    return split


@compiled
def _log_mixture(family: int, components: np.ndarray, x: float) -> tuple[float, float]:
    """A mixture's log density and its derivative at x. For a gamma or beta, x is a value's log."""
    value = math.exp(x) if family != NORMAL else 0.0
    # The sums are kept relative to the largest term so far, so that none overflows.
    largest = -1e300
    total = 0.0
    total_derivative = 0.0
    for row in range(len(components)):
        log_density = components[row, LOG_CONSTANT]
        if log_density == -np.inf:
            break
        a = components[row, FIRST_ARGUMENT]
        b = components[row, SECOND_ARGUMENT]
        if family == NORMAL:  # mean and precision
            log_density -= b * (x - a) ** 2 / 2
            derivative = -b * (x - a)
        elif family == GAMMA:  # shape and rate
            log_density += a * x - b * value
            derivative = a - b * value
        else:
            complement = -math.expm1(x)
            log_density += a * x + (b - 1) * math.log(complement)
            derivative = a - (b - 1) * value / complement
        rescale = math.exp(min(largest - log_density, 0.0))
        largest = max(largest, log_density)
        density = math.exp(log_density - largest)
        total = total * rescale + density
        total_derivative = total_derivative * rescale + density * derivative
    return largest + math.log(total), total_derivative / total


@compiled
def log_prior(point: np.ndarray, prior: JointPrior) -> tuple[float, np.ndarray]:
    """The log density at a point, up to a constant, and its gradient."""
    x = split_levels(point, prior.levels)
    log_density = 0.0
    gradient = np.zeros(len(point))
    for k in range(len(point)):
        if prior.family[k] == HIERARCHICAL:
            mean, log_precision = prior.hierarchy[k]
            gap = x[k] - x[mean]
            precision = math.exp(x[log_precision])
            log_density += (x[log_precision] - precision * gap**2) / 2
            gradient[k] -= precision * gap
            gradient[mean] += precision * gap
            gradient[log_precision] += (1 - precision * gap**2) / 2
        else:
            term, derivative = _log_mixture(prior.family[k], prior.components[k], x[k])
            log_density += term
            gradient[k] += derivative

    # The chain rule through `split_levels`, and its Jacobian.
    for group in range(len(prior.levels)):
        intercept, first, end = prior.levels[group]
        by_log_first_share = -gradient[intercept]
        for k in range(first, end):
            by_log_first_share += gradient[k]
        largest, _ = _largest_share(point, first, end)
        gradient[largest] -= by_log_first_share
        log_jacobian = log_expit(-point[first])
        log_density += log_jacobian
        gradient[first] = (by_log_first_share + 1) * math.exp(log_jacobian) - 1
    return log_density, gradient
