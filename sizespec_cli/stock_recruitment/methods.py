"""The two measures of misfit. Each finds the best `a` in closed form, for many shapes at once."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.stock_recruitment.stock import Array
from sizespec_cli.tables.names import match_name

Mask = NDArray[np.bool_] | None

EXACT = 1e-6  # a relative misfit below this is round-off, and must not decide between models


@dataclass(frozen=True)
class Method:
    """`profile` takes ln(shape) and ln(R) with the points on the last axis, and gives (spread, ln a).

    The spread is the scale of the residuals, so that the deviance is `2 n ln(spread)` under both methods.
    Where stocks of unequal length share an array, the mask tells their points from the padding.
    """

    name: str
    label: str
    criterion: str
    profile: Callable[[Array, Array, Mask], tuple[Array, Array]]
    penalised: Callable[[float, int, int], float]  # (spread, points, parameters) to the criterion


def _least_squares(log_shape: Array, log_recruits: Array, real: Mask) -> tuple[Array, Array]:
    """Root mean square of ln R − ln fit."""
    residuals = log_recruits - log_shape
    log_a = _mean(residuals, real)
    residuals -= log_a[..., None]
    return np.sqrt(_mean(np.square(residuals, out=residuals), real)), log_a


def _mean(values: Array, real: Mask) -> Array:
    if real is None:
        return values.sum(axis=-1) / values.shape[-1]
    return (values * real).sum(axis=-1) / real.sum(axis=-1)


def _least_deviations(log_shape: Array, log_recruits: Array, real: Mask) -> tuple[Array, Array]:
    """Mean of |R − fit|. The best `a` is the median of R / shape, weighted by shape."""
    top = log_shape.max(axis=-1, keepdims=True)
    shape, recruits = np.broadcast_arrays(np.exp(log_shape - top), np.exp(log_recruits))
    ratios = recruits / shape
    order = np.argsort(ratios, axis=-1)
    weight = np.take_along_axis(shape if real is None else shape * real, order, axis=-1).cumsum(axis=-1)
    middle = np.argmax(weight >= weight[..., -1:] * (0.5 - 1e-12), axis=-1, keepdims=True)
    a = np.take_along_axis(ratios, np.take_along_axis(order, middle, axis=-1), axis=-1)
    return _mean(np.abs(recruits - a * shape), real), (np.log(a) - top)[..., 0]


def _aicc(spread: float, n: int, parameters: int) -> float:
    """Of the normal likelihood of ln R, with the variance counted as a parameter."""
    k = parameters + 1
    return float(n * (np.log(2 * np.pi * spread**2) + 1) + 2 * k + 2 * k * (k + 1) / (n - k - 1))


def _schwarz(spread: float, n: int, parameters: int) -> float:
    return float(2 * n * np.log(spread) + parameters * np.log(n))


METHODS = {
    "lognormal": Method("lognormal", "log-normal likelihood", "AICc", _least_squares, _aicc),
    "median": Method("median", "median regression", "SIC", _least_deviations, _schwarz),
}


def choose_method(name: str) -> Method:
    if known := match_name(name, METHODS):
        return METHODS[known]
    raise InputError(f"There is no fitting method '{name}'. {suggest(name, METHODS)}")
