"""Feeding kernels as functions of size. To add one, register its function here."""

import math
from functools import singledispatch

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import interpolated, logistic
from sizespec_cli.model.grid import Cells
from sizespec_cli.scenario.kernels import (
    BoxKernel,
    LognormalKernel,
    PowerLawKernel,
    TableKernel,
    WideningKernel,
)


def preference(kernel: object, predator: Floats, prey: Cells) -> Floats:
    """φ [predator, prey], for predators at these ln w. Prey that straddle an edge count by their share."""
    x = predator[:, None]
    values = _preference(kernel, x, prey)
    # No fish eats its like or larger: a cell that holds both counts only through the share that is smaller.
    smaller = prey.share(high=x - 1e-6 * prey.sharp)
    return (
        np.minimum(values, _height(kernel) * smaller) if isinstance(kernel, BoxKernel) else values * smaller
    )


@singledispatch
def _preference(kernel: object, x: Floats, prey: Cells) -> Floats:
    raise NotImplementedError(type(kernel))


def _height(kernel: BoxKernel) -> float:
    return kernel.height or 1 / math.log(kernel.max_ratio / kernel.min_ratio)


@_preference.register
def _box(kernel: BoxKernel, x: Floats, prey: Cells) -> Floats:
    return _height(kernel) * prey.share(x - math.log(kernel.max_ratio), x - math.log(kernel.min_ratio))


@_preference.register
def _lognormal(kernel: LognormalKernel, x: Floats, prey: Cells) -> Floats:
    bell = np.exp(-0.5 * ((x - prey.x - math.log(kernel.ratio)) / kernel.width) ** 2)
    return bell * prey.share(x - math.log(kernel.max_ratio)) if kernel.max_ratio else bell


@_preference.register
def _power_law(kernel: PowerLawKernel, x: Floats, prey: Cells) -> Floats:
    log_ratio = x - prey.x
    rising = logistic(kernel.min_steepness * (log_ratio - math.log(kernel.min_ratio)))
    falling = logistic(kernel.max_steepness * (math.log(kernel.max_ratio) - log_ratio))
    return np.exp(np.minimum(kernel.exponent * log_ratio, 600)) * rising * falling


@_preference.register
def _widening(kernel: WideningKernel, x: Floats, prey: Cells) -> Floats:
    low = math.log(kernel.smallest_prey)
    high = np.maximum(x - math.log(kernel.min_ratio), low + 1e-9)
    sd = (high - low) / 6
    area = sd * math.sqrt(2 * math.pi) * math.erf(3 / math.sqrt(2))
    return np.exp(-0.5 * ((prey.x - (low + high) / 2) / sd) ** 2) * prey.share(low, high) / area


@_preference.register
def _table(kernel: TableKernel, x: Floats, prey: Cells) -> Floats:
    inside = prey.share(
        x - math.log(kernel.ratio[-1]), x - math.log(kernel.ratio[0]) if kernel.ratio[0] > 1 else np.inf
    )
    return interpolated(kernel.ratio, kernel.values, x - prey.x) * inside
