"""Rank-normalised split R-hat and effective sample sizes, for thousands of numbers at once.

These are ArviZ's statistics, and are tested against it. ArviZ loops over the numbers one by one,
which takes longer than sampling them.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
from scipy import fft, special

_BLOCK = 64
_CHAIN = 1  # the axes of the split chains; the first is the number that was sampled
_DRAW = 2


def diagnose(values: np.ndarray) -> np.ndarray:
    """From chain × draw × number, each number's R-hat, least ESS and Monte Carlo error."""
    blocks = (values[..., start : start + _BLOCK] for start in range(0, values.shape[2], _BLOCK))
    with ThreadPoolExecutor(2) as pool:
        return np.concatenate(list(pool.map(_diagnose_block, blocks)))


def _diagnose_block(values: np.ndarray) -> np.ndarray:
    half = values.shape[1] // 2
    split = np.ascontiguousarray(
        np.concatenate([values[:, :half], values[:, -half:]]).transpose(2, 0, 1)
    )
    low, middle, high = np.quantile(split, [0.05, 0.5, 0.95], axis=(_CHAIN, _DRAW), keepdims=True)
    with np.errstate(all="ignore"):  # a stuck chain has no variance
        scores = _normal_scores(split)
        r_hat = np.fmax(_r_hat(scores), _r_hat(_normal_scores(np.abs(split - middle))))
        bulk_ess = _ess(scores)
        tail_ess = np.fmin(_ess(split <= low), _ess(split <= high))
        centred = split - middle
        mc_error = _ess(centred / centred.std((_CHAIN, _DRAW), keepdims=True)) ** -0.5
        return np.column_stack([r_hat, np.fmin(bulk_ess, tail_ess), mc_error])


def _normal_scores(split: np.ndarray) -> np.ndarray:
    """Ranks as normal quantiles. Tied draws share their mean rank, so any sort will do."""
    size = split[0].size
    table = special.ndtri((np.arange(2 * size + 1) / 2 - 0.375) / (size + 0.25))  # by 2 × rank
    scores = np.full((len(split), size), np.nan)
    for draws, their_scores in zip(split.reshape(-1, size), scores, strict=True):
        if not np.isnan(draws).any():
            order = draws.argsort()
            ordered = draws[order]
            edges = np.flatnonzero(np.concatenate([[True], ordered[1:] != ordered[:-1], [True]]))
            their_scores[order] = table[edges[:-1] + edges[1:] + 1].repeat(np.diff(edges))
    return scores.reshape(split.shape)


def _r_hat(split: np.ndarray) -> np.ndarray:
    between = split.mean(_DRAW).var(_CHAIN, ddof=1)
    within = split.var(_DRAW, ddof=1).mean(_CHAIN)
    return np.sqrt(between / within + 1 - 1 / split.shape[_DRAW])


def _ess(split: np.ndarray) -> np.ndarray:
    _, chains, draws = split.shape
    values = split.astype(np.float32)
    means = values.mean(_DRAW, keepdims=True)
    length = fft.next_fast_len(2 * draws, real=True)
    # The autocovariances at every lag, by the fast Fourier transform.
    spectrum = fft.rfft(values - means, length)
    power = (spectrum.real**2 + spectrum.imag**2).mean(_CHAIN)
    covariance = fft.irfft(power, length)[:, : draws // 2 * 2].astype(float) / draws
    within = covariance[:, :1] * draws / (draws - 1)
    correlation = 1 - (within - covariance) / (covariance[:, :1] + means.var(_CHAIN, ddof=1))
    correlation[:, 0] = 1
    # Geyer's rule: add pairs of lags while they are positive, and never let them rise.
    pairs = correlation[:, ::2] + correlation[:, 1::2]
    kept = np.minimum.accumulate(np.maximum(pairs, 0), axis=1)
    stop = np.minimum(np.count_nonzero(kept, axis=1), pairs.shape[1] - 1)
    beyond = np.maximum(correlation[np.arange(len(stop)), 2 * stop], 0)
    return chains * draws / np.maximum(2 * kept.sum(1) - 1 + beyond, 1 / np.log10(chains * draws))
