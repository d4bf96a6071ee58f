"""What the scatter round a curve is like: correlated in time, or changing with the stock."""

import numpy as np
from scipy.optimize import minimize_scalar

from sizespec_cli.analysis.stock_recruitment.methods import EXACT
from sizespec_cli.analysis.stock_recruitment.stock import STEADY, Array, Stock

_ETA1_LIMIT = 100
_FEWEST_EFFECTIVE_POINTS = 10


def autocorrelation(residuals: Array, years: Array | None) -> float | None:
    """Lag-1 autocorrelation over neighbouring years (rows, without years). Gaps are not bridged."""
    finite = np.isfinite(residuals)
    neighbours = finite[1:] & finite[:-1]
    if years is not None:
        steps = np.diff(years)
        neighbours &= (steps > 0) & (steps < 1.5 * np.median(steps))
    if neighbours.sum() < 3 or residuals[finite].std() < EXACT:
        return None
    centred = residuals - residuals[finite].mean()
    return float((centred[1:] * centred[:-1])[neighbours].sum() / (centred[finite] ** 2).sum())


def effective_points(n: int, correlation: float | None) -> float:
    """How many independent points `n` correlated ones are worth; `n` unless the correlation is clear."""
    if correlation is None or correlation < 2 / np.sqrt(n):
        return n
    return max(n * (1 - correlation) / (1 + correlation), min(n, _FEWEST_EFFECTIVE_POINTS))


def eta1(stock: Stock) -> float | None:
    """η1 of `ln(R/S) ~ Normal(ln α − β x, variance exp(η0 + η1 x))`, with `x = S / max S`.

    By maximum likelihood, at the first peak uphill from η1 = 0: far out, a line through two points can
    raise the likelihood without limit. None where there is no such peak, or no scatter.
    """
    x = stock.ssb / stock.ssb.max()
    x -= x.mean()
    survival = np.log(stock.recruits) - np.log(stock.ssb)

    def variance(slope: float) -> float:
        """exp(η0) at its best. With x centred, the likelihood falls as this rises."""
        weights = np.exp(-slope * x)
        u, v = (values - np.average(values, weights=weights) for values in (x, survival))
        return float(np.mean(weights * (v - u * (weights @ (u * v)) / (weights @ u**2)) ** 2))

    if stock.relative_range < STEADY or variance(0) < EXACT**2:
        return None
    at, step = 0.0, 0.5 if variance(0.01) < variance(-0.01) else -0.5
    while variance(at + step) < variance(at):
        at += step
        if abs(at) > _ETA1_LIMIT:
            return None
    return float(minimize_scalar(variance, bounds=(at - 0.5, at + 0.5), options={"xatol": 1e-8}).x)
