"""What the scatter round a curve is like: correlated in time, or changing with the stock."""

import numpy as np
from scipy.optimize import minimize_scalar
from scipy.special import stdtr

from sizespec_cli.stock_recruitment.methods import EXACT
from sizespec_cli.stock_recruitment.stock import STEADY, Array, Stock

_ETA1_LIMIT = 100
_FEWEST_EFFECTIVE_POINTS = 10
_YEARS_TO_MATURE = 5  # after recruitment, within which a year class is looked for in the stock
_FALSE_ALARMS = 0.05


def autocorrelation(residuals: Array, years: Array | None) -> float | None:
    """Lag-1 autocorrelation over neighbouring years. Gaps are not bridged. None without years."""
    if years is None:
        return None
    finite, steps = np.isfinite(residuals), np.diff(years)
    neighbours = finite[1:] & finite[:-1] & (steps > 0) & (steps < 1.5 * np.median(steps))
    if neighbours.sum() < 3 or residuals[finite].std() < EXACT:
        return None
    centred = residuals - residuals[finite].mean()
    return float((centred[1:] * centred[:-1])[neighbours].sum() / (centred[finite] ** 2).sum())


def effective_points(n: int, correlation: float | None) -> float:
    """How many independent points `n` correlated ones are worth; `n` unless the correlation is clear."""
    if correlation is None or correlation < 2 / np.sqrt(n):
        return n
    return max(n * (1 - correlation) / (1 + correlation), min(n, _FEWEST_EFFECTIVE_POINTS))


def feeds_back(residuals: Array, stock: Stock) -> bool:
    """Whether the stock grows after good recruitment and shrinks after bad, the cause of time-series bias.

    A one-sided test of the correlation of each residual with the change in ln(stock) in a later year, for
    each of the years in which that year class may mature, with Bonferroni's allowance for trying several.
    """
    if stock.years is None or not np.isfinite(residuals).all() or residuals.std() < EXACT:
        return False
    log_ssb = dict(zip(stock.years.round(6), np.log(stock.ssb), strict=True))
    first = max(round(stock.lag or 0), 1)
    delays = range(first, first + _YEARS_TO_MATURE)
    later = [[log_ssb.get(year, np.nan) for year in (stock.years + k).round(6)] for k in (first - 1, *delays)]
    return any(
        _p_positive(residuals, change) < _FALSE_ALARMS / len(delays) for change in np.diff(later, axis=0)
    )


def _p_positive(x: Array, y: Array) -> float:
    """The chance of so high a correlation between unrelated series."""
    x, y = x[np.isfinite(y)], y[np.isfinite(y)]
    if y.size < 4 or min(x.std(), y.std()) < EXACT:
        return 1.0
    r = np.corrcoef(x, y)[0, 1]
    return float(stdtr(y.size - 2, -r * np.sqrt((y.size - 2) / max(1 - r**2, 1e-15))))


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
