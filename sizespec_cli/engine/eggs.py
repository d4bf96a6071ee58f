"""Density-dependent limits on the eggs that hatch."""

import math
from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel
from sizespec_cli.engine.arrays import BEVERTON_HOLT, CONSTANT, EGG_DENSITY, RICKER, SHEPHERD, Floats


@inlined
def viable(fish: Any, eggs: float) -> float:
    """The eggs that an Allee effect leaves."""
    return eggs * (eggs / (eggs + fish.allee)) if fish.allee > 0.0 else eggs


@kernel
def hatching(fish: Any, eggs: float, traits: Floats, now: Floats, i: int, reconstruct: int) -> float:
    """Of the eggs laid per year, those that enter the first class."""
    if fish.limit == EGG_DENSITY:  # The density that it depends on is that of all who hatch.
        return _braked(fish, fish.recruit_factor * viable(fish, eggs), traits, now, i, reconstruct)
    return fish.recruit_factor * _limited(fish, viable(fish, eggs))


@inlined
def _limited(fish: Any, eggs: float) -> float:
    if fish.limit == BEVERTON_HOLT:
        return eggs / (1.0 + eggs / fish.limit_a)
    if fish.limit == RICKER:
        return eggs * math.exp(-fish.limit_a * eggs)
    if fish.limit == SHEPHERD:
        return eggs / (1.0 + (fish.limit_a * eggs) ** fish.limit_b)
    return fish.limit_a if fish.limit == CONSTANT else eggs


@inlined
def _braked(fish: Any, eggs: float, traits: Floats, now: Floats, i: int, reconstruct: int) -> float:
    k = fish.first
    if not reconstruct:
        return eggs * math.exp(-now[f.NUMBERS, i, k] / (fish.egg_width * fish.limit_a))
    # At the edge of the first class, the density is the flux over the speed: R = eggs exp(−R / (speed × a)).
    speed = now[f.GROWTH, i, k] * traits[f.PER_MASS, i, k]
    beyond = now[f.GROWTH, i, k + 1] * traits[f.PER_MASS, i, k + 1]
    scale = fish.limit_a * max(speed + fish.egg_reach * (speed - beyond), 0.5 * speed)
    return scale * _lambert(math.log(eggs) - math.log(scale)) if eggs > 0.0 and scale > 0.0 else 0.0


@inlined
def hatching_into_class(fish: Any, eggs: float, staying: float, per_egg: float) -> float:
    """The same for the egg-density limit, taken at the end of a step that leaves `staying + per_egg × R`."""
    eggs = fish.recruit_factor * viable(fish, eggs)
    if eggs <= 0.0:
        return eggs
    scale = fish.egg_width * fish.limit_a
    return scale / per_egg * _lambert(math.log(eggs * per_egg) - math.log(scale) - staying / scale)


@kernel
def _lambert(log_x: float) -> float:
    """The y with y exp(y) = x, by Newton's method on y + ln y = ln x."""
    if log_x < -36.0:
        return math.exp(log_x)
    y = log_x if log_x > 30.0 else math.log1p(math.exp(log_x))
    for _ in range(4):
        y *= (1.0 + log_x - math.log(y)) / (1.0 + y)
    return y
