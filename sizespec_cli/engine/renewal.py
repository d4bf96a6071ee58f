"""Stepping the resource, written as du/dt = supply − loss × u and solved exactly with both held constant."""

import math
from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, larger, largest, smaller, span
from sizespec_cli.engine.arrays import LANES, LOGISTIC, Floats
from sizespec_cli.engine.rates import TINY


@kernel
def renew_resource(
    resource: Any,
    traits: Floats,
    row: int,
    now: Floats,
    later: Floats,
    new: Floats,
    dt: float,
    corrected: bool,
) -> None:
    """One resource after dt, from the rates now or, if `corrected`, from their mean with the later ones.

    The mean is even where the resource is slow, and leans towards the later rates where it follows them.
    """
    if resource.as_mizer and not corrected:
        _grow_logistically(resource, traits, row, now, new, dt)
        return
    for first in range(resource.first, resource.stop, LANES):
        k = span(first)
        supply, loss = supply_and_loss(resource, traits, row, now, k)
        if corrected:
            later_supply, later_loss = supply_and_loss(resource, traits, row, later, k)
            early = 3.0 / (6.0 + dt * loss)
            supply = early * supply + (1.0 - early) * later_supply
            loss = early * loss + (1.0 - early) * later_loss
        loss += 1e-100
        renewed = one_minus_exp(dt * loss)
        density = now[f.DENSITY, row, k] * larger(1.0 - renewed, 0.0) + supply / loss * renewed
        new[row, k] = larger(density, TINY) * traits[f.INSIDE, row, k]


@inlined
def _grow_logistically(resource: Any, traits: Floats, row: int, now: Floats, new: Floats, dt: float) -> None:
    """du/dt = r u (1 − u / K) − μ u, solved exactly with μ held constant."""
    for k in range(resource.first, resource.stop):
        density, turnover = now[f.DENSITY, row, k], traits[f.TURNOVER, row, k]
        z = max((turnover - now[f.GRAZING, row, k]) * dt, -500.0)
        years = -dt * math.expm1(-z) / z if z else dt
        crowding = turnover * density / (traits[f.CAPACITY, row, k] + TINY) * years
        new[row, k] = max(density / (math.exp(-z) + crowding + TINY), TINY) * traits[f.INSIDE, row, k]


@inlined
def supply_and_loss(resource: Any, traits: Floats, row: int, stage: Floats, k: Any) -> tuple[Any, Any]:
    turnover, grazing = traits[f.TURNOVER, row, k], stage[f.GRAZING, row, k]
    if resource.dynamics == LOGISTIC:
        births = turnover * stage[f.DENSITY, row, k]
        return births + traits[f.IMMIGRATION, row, k], births / (traits[f.CAPACITY, row, k] + TINY) + grazing
    return turnover * traits[f.CAPACITY, row, k], turnover + grazing


@inlined
def one_minus_exp(z: Any) -> Any:
    """1 − exp(−z) for z ≥ 0 to full precision, in vector arithmetic: a series at z / 2ⁿ, doubled n times."""
    y, doublings = smaller(z, 40.0), 0
    top, scale = largest(y), 1.0
    while top * scale > 0.1:
        scale, doublings = 0.5 * scale, doublings + 1
    y *= scale
    square = y * y
    high = (1 / 120 - y * (1 / 720)) + square * (1 / 5040 - y * (1 / 40320) + square * (1 / 362880))
    result = y * ((1.0 - y * 0.5) + square * (1 / 6 - y * (1 / 24) + square * high))
    for _ in range(doublings):
        result *= 2.0 - result
    return result
