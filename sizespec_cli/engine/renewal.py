"""Stepping the resource, written as du/dt = supply − loss × u and solved exactly with both held constant."""

from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, larger, largest, smaller, span
from sizespec_cli.engine.arrays import LANES, LOGISTIC, Floats
from sizespec_cli.engine.rates import TINY


@kernel
def renew_resource(
    settings: Any, resource: Floats, capacity: Floats, pasture: int, now: Floats, later: Floats, new: Floats,
    dt: float, corrected: bool,
) -> None:  # fmt: skip
    """One resource after dt, from the rates now or, if `corrected`, from their mean with the later ones.

    The mean is even where the resource is slow, and leans towards the later rates where it follows them.
    """
    for first in range(settings.resource_first, settings.resource_stop, LANES):
        k = span(first)
        supply, loss = _supply_and_loss(settings, resource, capacity, pasture, now, k)
        if corrected:
            later_supply, later_loss = _supply_and_loss(settings, resource, capacity, pasture, later, k)
            early = 3.0 / (6.0 + dt * loss)
            supply = early * supply + (1.0 - early) * later_supply
            loss = early * loss + (1.0 - early) * later_loss
        loss += 1e-100
        renewed = one_minus_exp(dt * loss)
        density = now[f.RESOURCE, pasture, k] * larger(1.0 - renewed, 0.0) + supply / loss * renewed
        new[pasture, k] = larger(density, TINY) * resource[f.INSIDE, k]


@inlined
def _supply_and_loss(
    settings: Any, resource: Floats, capacity: Floats, pasture: int, stage: Floats, k: Any
) -> tuple[Any, Any]:
    turnover, grazing = resource[f.TURNOVER, k], stage[f.GRAZING, pasture, k]
    if settings.dynamics == LOGISTIC:
        births = turnover * stage[f.RESOURCE, pasture, k]
        return births + resource[f.IMMIGRATION, k], births / (capacity[k] + TINY) + grazing
    return turnover * capacity[k], turnover + grazing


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
