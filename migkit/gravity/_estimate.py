"""Estimating a gravity model on some rows, and predicting all of them."""

from dataclasses import dataclass

import numpy as np

from migkit._core.errors import InputError, listed
from migkit.gravity._absorb import NEGLIGIBLE, Effects, Projection, redundant
from migkit.gravity._design import Design
from migkit.gravity._separation import separated

_MOST_STEPS = 100


@dataclass(frozen=True)
class Estimate:
    effects: Effects
    used: np.ndarray
    kept: list[str]  # the covariates that have a slope
    slopes: np.ndarray
    levels: np.ndarray  # the value of each level of each effect
    weights: np.ndarray  # 1 in OLS and the fitted flow in PPML, for the rows used
    residuals: np.ndarray  # of the log flow in OLS, and of the flow in PPML
    parameters: int
    predicted: np.ndarray
    factor: float  # the retransformation correction
    converged: bool
    separated: int
    notes: tuple[str, ...]
    problems: tuple[str, ...]


def estimate(design: Design, rows: np.ndarray, method: str, correction: str | None) -> Estimate:
    observed = rows & ~np.isnan(design.flows)
    positive = observed & (design.flows > 0)
    _require_enough(positive, len(design.covariates.columns))
    effects = Effects(design.effects, len(rows))
    columns, centres, spreads = standardised(design.covariates.to_numpy(float), observed)
    apart, used = np.zeros(len(rows), bool), positive
    if method == "ppml":
        apart = separated(effects, columns, positive, observed & ~positive)
        used = observed & ~apart

    plain = Projection(effects, used)
    known = np.abs(effects.members @ plain.unsettled()[:, 0]) < NEGLIGIBLE
    left = plain.split(columns)[1]
    dropped = redundant(left, used)
    kept = [n for n in range(len(spreads)) if n not in dropped]
    parameters = effects.rank(used) + len(kept)
    _require_enough(positive, parameters)

    columns, flows, factor, converged = columns[:, kept], np.where(used, design.flows, 0), 1.0, True
    if method == "ols":
        weights, logs = used.astype(float), np.log(np.where(used, flows, 1))
        slopes, levels = _regression(effects, columns, weights, logs)
        linear = columns @ slopes + effects.members @ levels
        residuals = weights * (logs - linear)
        if correction == "normal":
            factor = np.exp(residuals @ residuals / (used.sum() - parameters) / 2)
        elif correction == "smearing":
            factor = np.exp(residuals[used]).mean()
    else:
        slopes, levels, converged = _poisson(effects, columns, flows, used)
        linear = columns @ slopes + effects.members @ levels
        weights = _means(linear, used)
        residuals = flows - weights
    predicted = np.where(apart, 0, np.where(known, factor * _means(linear, known), np.nan))

    problems = [
        _why_dropped(design, n, sum_, spreads, used, known & ~apart & (abs(left @ sum_) > 1e-5))
        for n, sum_ in dropped.items()
    ]
    notes: list[str] = []
    if apart.any():
        # An origin with no moves is ordinary. A covariate that singles out zeros is not.
        (problems if (apart & effects.reached(positive)).any() and dropped else notes).append(
            f"{apart.sum():,} zero flows are separated: the model can predict them exactly, so "
            f"they are fitted as zero and left out of the estimates: {listed(design.index[apart])}."
        )
    if (lost := np.isnan(predicted)).any():
        problems.append(
            f"No prediction for {listed(design.index[lost])}: their effects have no flow above "
            "zero to be estimated from, or none that links them."
        )
    if not converged:
        problems.append("The fit did not converge. Take logs of extreme covariates, or drop them.")
    slopes = slopes / spreads[kept]
    levels[: effects.starts[1]] -= slopes @ centres[kept]
    return Estimate(
        effects, used, list(design.covariates.columns[kept]), slopes, levels, weights, residuals,
        parameters, predicted, float(factor), converged, int(apart.sum()), tuple(notes),
        tuple(problems),
    )  # fmt: skip


def standardised(values: np.ndarray, rows: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The columns on one scale, so that GDP cannot swamp a dummy; their centres and spreads."""
    sizes = np.abs(values[rows]).max(axis=0)
    sizes = np.where(sizes > 0, sizes, 1)
    centres, spreads = (values[rows] / sizes).mean(axis=0), (values[rows] / sizes).std(axis=0)
    spreads = np.where(spreads > 1e-10, spreads, 1)
    return (values / sizes - centres) / spreads, centres * sizes, spreads * sizes


def _require_enough(positive: np.ndarray, parameters: int) -> None:
    if positive.sum() <= parameters:
        raise InputError(
            f"Only {positive.sum()} flows are above zero, too few for the coefficients of this "
            "model. Pool more years, or use fewer covariates or effects."
        )


def _regression(
    effects: Effects, columns: np.ndarray, weights: np.ndarray, response: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The slopes come from what the effects leave of both sides, and then the effects' values."""
    values, left = Projection(effects, weights).split(np.column_stack([columns, response]))
    left *= np.sqrt(weights)[:, None]
    slopes = np.linalg.lstsq(left[:, :-1], left[:, -1])[0]
    return slopes, values[:, -1] - values[:, :-1] @ slopes


def _means(linear: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return np.where(rows, np.exp(np.clip(linear, -600, 600)), 0)


def _poisson(
    effects: Effects, columns: np.ndarray, flows: np.ndarray, used: np.ndarray
) -> tuple[np.ndarray, np.ndarray, bool]:
    """Newton's method, with any step that lowers the likelihood halved."""
    typical = flows[used].mean()
    flows = flows / typical
    start = (flows + 0.1) / 1.1
    slopes, levels = _regression(effects, columns, used * start, np.log(start))
    for _ in range(_MOST_STEPS):
        linear = columns @ slopes + effects.members @ levels
        means = _means(linear, used)
        # A floor keeps one flow that is far above its prediction from swamping the solver.
        weights = np.maximum(means, 1e-6 * flows)
        response = (flows - means) / np.where(used, weights, 1)
        more_slopes, more_levels = _regression(effects, columns, weights, response)
        step, share = used * (columns @ more_slopes + effects.members @ more_levels), 1.0
        while share > 1e-12 and (
            (_means(linear + share * step, used) - means).sum() - share * flows @ step
            > 1e-12 * flows.sum()
        ):
            share /= 2
        slopes, levels = slopes + share * more_slopes, levels + share * more_levels
        if np.abs(step[flows > 0]).max() < 1e-7:
            break
    misses = flows - _means(columns @ slopes + effects.members @ levels, used)
    converged = all(
        (np.abs(terms.T @ misses) <= 1e-6 * (abs(terms).T @ (2 * flows - misses))).all()
        for terms in (columns, effects.members)
    )
    levels[: effects.starts[1]] += np.log(typical)
    return slopes, levels, converged


def _why_dropped(
    design: Design,
    column: int,
    sum_: np.ndarray,
    spreads: np.ndarray,
    used: np.ndarray,
    affected: np.ndarray,
) -> str:
    names, values = design.covariates.columns, design.covariates.to_numpy(float)[used]
    partners = [name for n, name in enumerate(names) if n != column and abs(sum_[n]) > NEGLIGIBLE]
    rest = values @ (sum_ / spreads)  # what the intercept and the effects make up
    if np.ptp(rest) > 100 * NEGLIGIBLE:
        partners = [each.name for each in design.effects] + partners
    elif partners and abs(rest.mean()) > NEGLIGIBLE:
        partners = ["intercept", *partners]
    why = f"collinear with {listed(partners)}" if partners else "the same for every flow above zero"
    ignoring = f" Predictions for {listed(design.index[affected])} ignore it." * bool(
        affected.any()
    )
    return f"{names[column]!r} cannot be estimated: it is {why}, so it was left out.{ignoring}"
