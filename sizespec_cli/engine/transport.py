"""Moving fish through their classes: dn/dt = UP₋ n₋ + DOWN₊ n₊ − (UP + DOWN + MORTALITY) n.

A step is implicit in the numbers, so at any length it conserves them and keeps them non-negative.
"""

from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, smaller, span
from sizespec_cli.engine.arrays import EGG_DENSITY, LANES, Floats
from sizespec_cli.engine.eggs import hatching_into_class
from sizespec_cli.engine.rates import TINY


@kernel
def move_fish(
    fish: Any,
    i: int,
    rates: Floats,
    old: Floats,
    new: Floats,
    rows: Floats,
    inflow: float,
    dt: float,
    brake: bool,
) -> None:
    """Solve new = old + dt × (dn/dt at `new`) for one species, with `inflow` eggs per year.

    With `brake`, the egg-density limit is still to be applied to them.
    """
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        kept = 1.0 / (1.0 + dt * _leaving(fish, rates, i, k))
        rows[f.OWN, i, k] = kept * old[i, k]
        rows[f.INHERITED, i, k] = kept * dt * rates[f.UP, i, k - 1]
        if fish.diffuses:
            rows[f.RETURNED, i, k] = kept * dt * rates[f.DOWN, i, k + 1]
    per_egg = dt / (1.0 + dt * _leaving(fish, rates, i, fish.first))
    if brake and fish.limit == EGG_DENSITY:
        inflow = hatching_into_class(fish, inflow, rows[f.OWN, i, fish.first], per_egg)
    rows[f.OWN, i, fish.first] += per_egg * inflow

    own, inherited = rows[f.OWN, i, fish.first : fish.stop], rows[f.INHERITED, i, fish.first : fish.stop]
    if fish.diffuses:
        returned = rows[f.RETURNED, i, fish.first : fish.stop]
        _solve_both_ways(own, inherited, returned, new[i, fish.first : fish.stop])
    else:
        _solve_upward(own, inherited, new[i, fish.first : fish.stop])


@inlined
def _leaving(fish: Any, rates: Floats, i: int, k: Any) -> Any:
    leaving = rates[f.UP, i, k] + rates[f.MORTALITY, i, k]
    return leaving + rates[f.DOWN, i, k] if fish.diffuses else leaving


@inlined
def _solve_upward(own: Floats, inherited: Floats, new: Floats) -> None:
    """new[k] = own[k] + inherited[k] new[k − 1]. Two classes at a time, which halves the chain of waiting."""
    numbers = 0.0
    for pair in range(len(new) // 2):
        k = 2 * pair
        new[k] = _flushed(own[k] + inherited[k] * numbers)
        numbers = (own[k + 1] + inherited[k + 1] * own[k]) + (inherited[k + 1] * inherited[k]) * numbers
        new[k + 1] = _flushed(numbers)
    if len(new) % 2:
        new[-1] = _flushed(own[-1] + inherited[-1] * numbers)


@inlined
def _flushed(numbers: float) -> float:
    return 0.0 if numbers < TINY else numbers


@inlined
def _solve_both_ways(own: Floats, inherited: Floats, returned: Floats, new: Floats) -> None:
    """The same plus returned[k] new[k + 1], by elimination. Conservation keeps every pivot positive."""
    numbers, share = 0.0, 0.0
    for k in range(len(new)):
        pivot = 1.0 / (1.0 - inherited[k] * share)
        numbers = (own[k] + inherited[k] * numbers) * pivot
        share = returned[k] * pivot
        own[k], returned[k] = numbers, share
    numbers = 0.0
    for k in range(len(new) - 1, -1, -1):
        numbers = own[k] + returned[k] * numbers
        new[k] = _flushed(numbers)


@kernel
def blend_rates(fish: Any, i: int, now: Floats, later: Floats, rows: Floats, dt: float) -> None:
    """Replace the later rates by those that make a second solve second order in time.

    This is the modified Patankar-Runge-Kutta scheme: each flow is the mean of its values now and after the
    first stage, per fish of that stage. In a class that fish cross more than 2.73 times in a step, the mean
    leans towards the later value, by just enough that a disturbance dies without ringing.
    """
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        crossings = smaller(dt * _leaving(fish, now, i, k), 1e100)
        early = smaller((1.0 + crossings) / (crossings * crossings + 1e-100), 0.5)
        late = 1.0 - early
        early *= (now[f.NUMBERS, i, k] + TINY) / (later[f.NUMBERS, i, k] + TINY)
        later[f.UP, i, k] = early * now[f.UP, i, k] + late * later[f.UP, i, k]
        later[f.MORTALITY, i, k] = early * now[f.MORTALITY, i, k] + late * later[f.MORTALITY, i, k]
        if fish.diffuses:
            later[f.DOWN, i, k] = early * now[f.DOWN, i, k] + late * later[f.DOWN, i, k]
        rows[f.PRESENCE, i, k] = early + late
