"""Estimating a gravity model on some rows, and predicting all of them."""

from dataclasses import dataclass

import numpy as np

from migkit._core.errors import InputError, listed
from migkit.gravity._absorb import NEGLIGIBLE, Effects, Projection, collinear
from migkit.gravity._design import Design
from migkit.gravity._separation import separated_zeros

_MOST_STEPS = 100


NOT_CONVERGED = "The fit did not converge. Take logs of extreme covariates, or drop them."


@dataclass(frozen=True)
class Solution:
    """The point estimates, and what their standard errors need."""

    effects: Effects
    used: np.ndarray  # the rows that were fitted
    kept: list[str]  # the covariates that have a coefficient
    coefficients: np.ndarray
    levels: np.ndarray  # the value of each level of each effect
    weights: np.ndarray  # 1 in OLS and the fitted flow in PPML, for the rows used
    residuals: np.ndarray  # of the log flow in OLS, and of the flow in PPML
    parameters: int
    predicted: np.ndarray
    factor: float  # the retransformation correction
    converged: bool
    separated: int  # the zeros that PPML fits exactly
    notes: tuple[str, ...]
    problems: tuple[str, ...]


@dataclass(frozen=True)
class Standardised:
    """Columns on one scale, so that GDP cannot swamp a dummy."""

    columns: np.ndarray
    centres: np.ndarray
    spreads: np.ndarray


@dataclass(frozen=True)
class _Regression:
    """Either method's fit, on the standardised scale. The fields are those of `Solution`."""

    coefficients: np.ndarray
    levels: np.ndarray
    log_predicted: np.ndarray
    weights: np.ndarray
    residuals: np.ndarray
    converged: bool = True


def estimate(design: Design, rows: np.ndarray, method: str, correction: str | None) -> Solution:
    observed = rows & ~np.isnan(design.flows)
    positive = observed & (design.flows > 0)
    _require_enough(positive, len(design.covariates.columns))
    effects = Effects(design.effects, len(rows))
    scaled = standardise(design.covariates.to_numpy(float), observed)

    # Which flows can be used? Least squares on logs loses every zero.
    separated = np.zeros(len(rows), bool)
    used = positive
    if method == "ppml":
        separated = separated_zeros(effects, scaled.columns, positive, observed & ~positive)
        used = observed & ~separated

    # Which flows' effects, and which coefficients, do those determine?
    projection = Projection(effects, used)
    identified = np.abs(effects.members @ projection.null_vectors()[:, 0]) < NEGLIGIBLE
    _, within_effects = projection.regress(scaled.columns)
    dropped = collinear(within_effects, used)
    kept = [n for n in range(len(scaled.spreads)) if n not in dropped]
    parameters = effects.rank(used) + len(kept)
    _require_enough(positive, parameters)

    regress = _least_squares if method == "ols" else _poisson
    fit = regress(effects, scaled.columns[:, kept], np.where(used, design.flows, 0), used)
    factor = 1.0
    if correction == "normal":
        factor = np.exp(fit.residuals @ fit.residuals / (used.sum() - parameters) / 2)
    elif correction == "smearing":
        factor = np.exp(fit.residuals[used]).mean()
    predicted = np.where(identified, factor * _means(fit.log_predicted, identified), np.nan)
    predicted[separated] = 0

    problems = []
    for column, combination in dropped.items():
        affected = identified & ~separated & (abs(within_effects @ combination) > 1e-5)
        problems.append(_why_dropped(design, column, combination, scaled.spreads, used, affected))
    notes = []
    if separated.any():
        message = (
            f"{separated.sum():,} zero flows are separated: the model can predict them exactly, so "
            "they are fitted as zero and left out of the estimates: "
            f"{listed(design.index[separated])}."
        )
        # An origin with no moves is ordinary. A covariate that singles out zeros is not.
        if dropped and (separated & effects.covered_by(positive)).any():
            problems.append(message)
        else:
            notes.append(message)
    if np.isnan(predicted).any():
        problems.append(
            f"No prediction for {listed(design.index[np.isnan(predicted)])}: their effects have no "
            "flow above zero to be estimated from, or none that links them."
        )
    if not fit.converged:
        problems.append(NOT_CONVERGED)

    # Back to the covariates' own units. The first effect holds the intercept.
    coefficients = fit.coefficients / scaled.spreads[kept]
    levels = fit.levels.copy()
    levels[: effects.starts[1]] -= coefficients @ scaled.centres[kept]
    return Solution(
        effects=effects,
        used=used,
        kept=list(design.covariates.columns[kept]),
        coefficients=coefficients,
        levels=levels,
        weights=fit.weights,
        residuals=fit.residuals,
        parameters=parameters,
        predicted=predicted,
        factor=float(factor),
        converged=fit.converged,
        separated=int(separated.sum()),
        notes=tuple(notes),
        problems=tuple(problems),
    )


def standardise(values: np.ndarray, rows: np.ndarray) -> Standardised:
    """Give each column a mean of 0 and a spread of 1 on these rows."""
    # Dividing by the largest value first keeps the squares from overflowing.
    sizes = np.abs(values[rows]).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1)
    centres = (values[rows] / sizes).mean(axis=0)
    spreads = (values[rows] / sizes).std(axis=0)
    spreads = np.where(spreads > 1e-10, spreads, 1)
    return Standardised((values / sizes - centres) / spreads, centres * sizes, spreads * sizes)


def _require_enough(positive: np.ndarray, parameters: int) -> None:
    if positive.sum() <= parameters:
        raise InputError(
            f"Only {positive.sum()} flows are above zero, too few for the coefficients of this "
            "model. Pool more years, or use fewer covariates or effects."
        )


def _weighted_regression(
    effects: Effects, columns: np.ndarray, weights: np.ndarray, response: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The coefficients, from what the effects leave of both sides; and then the effects' values."""
    both_sides = np.column_stack([columns, response])
    values, residuals = Projection(effects, weights).regress(both_sides)
    residuals *= np.sqrt(weights)[:, None]
    coefficients = np.linalg.lstsq(residuals[:, :-1], residuals[:, -1])[0]
    return coefficients, values[:, -1] - values[:, :-1] @ coefficients


def _means(linear: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.where(rows, np.exp(np.clip(linear, -600, 600)), 0)


def _least_squares(
    effects: Effects, columns: np.ndarray, flows: np.ndarray, used: np.ndarray
) -> _Regression:
    weights = used.astype(float)
    logs = np.log(np.where(used, flows, 1))
    coefficients, levels = _weighted_regression(effects, columns, weights, logs)
    linear = columns @ coefficients + effects.members @ levels
    return _Regression(coefficients, levels, linear, weights, residuals=weights * (logs - linear))


def _poisson(
    effects: Effects, columns: np.ndarray, flows: np.ndarray, used: np.ndarray
) -> _Regression:
    """Newton's method, on flows scaled to a mean of 1."""

    def predictor(coefficients: np.ndarray, levels: np.ndarray) -> np.ndarray:
        return columns @ coefficients + effects.members @ levels

    mean_flow = flows[used].mean()
    scaled = flows / mean_flow
    start = (scaled + 0.1) / 1.1
    coefficients, levels = _weighted_regression(effects, columns, used * start, np.log(start))
    for _ in range(_MOST_STEPS):
        linear = predictor(coefficients, levels)
        means = _means(linear, used)
        # A floor keeps one flow that is far above its prediction from swamping the solver.
        weights = np.maximum(means, 1e-6 * scaled)
        response = (scaled - means) / np.where(used, weights, 1)
        coefficient_step, level_step = _weighted_regression(effects, columns, weights, response)
        step = used * predictor(coefficient_step, level_step)
        length = _step_length(scaled, linear, step, used)
        coefficients = coefficients + length * coefficient_step
        levels = levels + length * level_step
        if np.abs(step[scaled > 0]).max() < 1e-7:
            break

    # At the maximum, the residuals are orthogonal to every covariate and every dummy.
    means = _means(predictor(coefficients, levels), used)
    converged = all(
        (np.abs(terms.T @ (scaled - means)) <= 1e-6 * (abs(terms).T @ (scaled + means))).all()
        for terms in (columns, effects.members)
    )
    levels[: effects.starts[1]] += np.log(mean_flow)
    linear = predictor(coefficients, levels)
    fitted = _means(linear, used)
    return _Regression(coefficients, levels, linear, fitted, flows - fitted, converged)


def _step_length(
    flows: np.ndarray, linear: np.ndarray, step: np.ndarray, used: np.ndarray
) -> float:
    """The whole step, halved for as long as it would lower the likelihood."""
    means = _means(linear, used)
    length = 1.0
    while length > 1e-12:
        loss = (_means(linear + length * step, used) - means).sum() - length * flows @ step
        if not loss > 1e-12 * flows.sum():
            break
        length /= 2
    return length


def _why_dropped(
    design: Design,
    column: int,
    combination: np.ndarray,
    spreads: np.ndarray,
    used: np.ndarray,
    affected: np.ndarray,
) -> str:
    """`combination` is the sum of standardised covariates that the effects reproduce."""
    names = design.covariates.columns
    in_combination = np.flatnonzero(np.abs(combination) > NEGLIGIBLE)
    partners = [names[n] for n in in_combination if n != column]
    # What the intercept and the effects make up.
    rest = design.covariates.to_numpy(float)[used] @ (combination / spreads)
    if np.ptp(rest) > 100 * NEGLIGIBLE:
        partners = [effect.name for effect in design.effects] + partners
    elif partners and abs(rest.mean()) > NEGLIGIBLE:
        partners = ["intercept", *partners]
    why = f"collinear with {listed(partners)}" if partners else "the same for every flow above zero"
    message = f"{names[column]!r} cannot be estimated: it is {why}, so it was left out."
    if affected.any():
        message += f" Predictions for {listed(design.index[affected])} ignore it."
    return message
