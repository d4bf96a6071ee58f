"""Whether chains have mixed: the rank-normalised split R-hat, the effective sample size, and Pareto k.

The first two follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
They take one parameter's draws [step, chain].
"""

import numpy as np
from scipy.special import ndtri
from scipy.stats import rankdata

from sizespec_cli.engine.arrays import Floats


def r_hat(draws: Floats) -> float:
    """Near 1 only if the chains' halves agree in both their middles and their spreads."""
    halves = _halves(draws)
    ratios = [_variances(_scores(one)) for one in (halves, np.abs(halves - np.median(halves)))]
    return float(np.sqrt(max(total / within if within > 1e-20 else np.inf for within, total in ratios)))


def effective_size(draws: Floats) -> float:
    """How many independent draws would tell as much: the least of that for the middle and for either tail."""
    halves = _halves(draws)
    tails = (1.0 * (halves <= end) for end in np.quantile(halves, [0.05, 0.95]))
    return min(_effective_size(one) for one in (_scores(halves), *tails))


def pareto_k(log_weights: Floats) -> float:
    """Hill's estimate of the weights' upper tail: near 0 if they are even, and 1 if they have no mean.

    Unlike a fit of the generalised Pareto distribution, it is not alarmed by the shape of differences that are tiny.
    """
    ordered = np.sort(log_weights[np.isfinite(log_weights)])
    if len(ordered) < 2:
        return np.inf
    tail = int(np.ceil(min(len(ordered) / 5, 3 * np.sqrt(len(ordered)))))
    return float(ordered[-tail:].mean() - ordered[-tail - 1])


def _halves(draws: Floats) -> Floats:
    half = len(draws) // 2
    return np.hstack([draws[:half], draws[-half:]])


def _scores(draws: Floats) -> Floats:
    return ndtri((rankdata(draws).reshape(draws.shape) - 0.375) / (draws.size + 0.25))


def _variances(draws: Floats) -> tuple[float, float]:
    """Within the chains, and in all."""
    within = draws.var(axis=0, ddof=1).mean()
    return within, within * (1 - 1 / len(draws)) + draws.mean(axis=0).var(ddof=1)


def _effective_size(draws: Floats) -> float:
    """Autocorrelations are summed in pairs while those are positive and falling, by Geyer's rule."""
    steps, (within, total) = len(draws), _variances(draws)
    if total == 0:
        return 1.0
    power = np.abs(np.fft.rfft(draws - draws.mean(axis=0), 2 * steps, axis=0)) ** 2
    covariance = np.fft.irfft(power, axis=0)[:steps].mean(axis=1) / (steps - 1)
    pairs = (1 - (within - covariance) / total)[: steps // 2 * 2].reshape(-1, 2).sum(axis=1)
    length = 2 * np.minimum.accumulate(np.maximum(pairs, 0)).sum() - 1
    return float(draws.size / max(length, 1.0))
