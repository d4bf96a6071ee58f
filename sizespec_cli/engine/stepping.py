"""One step in time, of a given length.

The first stage is implicit Euler with the rates lagged (order 1). The second repeats the step with rates
blended from both ends (order 2). Their difference measures the error of the first. Neither changes the current
state until the step is accepted.
"""

from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, larger, span, total, zeros
from sizespec_cli.engine.arrays import EGG_DENSITY, FIXED, LANES, Floats, Model, Stage, State, Work
from sizespec_cli.engine.rates import TINY, evaluate
from sizespec_cli.engine.renewal import renew_resource
from sizespec_cli.engine.transport import blend_rates, move_fish

# A species' error is relative to its biomass plus this share of its peak, so that a dying one costs no steps.
_NEGLIGIBLE = 1e-9


@inlined
def attempt(
    model: Model, state: State, now: Stage, later: Stage, work: Work, dt: float, both_stages: bool
) -> float:
    """From a stage whose rates are fresh. Returns the first stage's error, or 0 if there was no second."""
    for stage in range(
        2 if both_stages else 1
    ):  # With a constant in each call, `_solve` would be compiled twice.
        if stage:
            evaluate(model, later, state.alive, work, state.clock[0].time + dt)
        _solve(model, state, now, later, work, dt, stage > 0)
    return _error(model, state, later.fields, work.rows) if both_stages else 0.0


@inlined
def exposed(model: Model, later: Floats, rows: Floats, i: int, k: Any) -> Any:
    """The mean numbers during the attempted step, on which its deaths were reckoned."""
    if model.settings[0].two_stage:
        return rows[f.CORRECTED, i, k] * rows[f.PRESENCE, i, k]
    return later[f.NUMBERS, i, k]


@inlined
def accept(model: Model, state: State, now: Stage, later: Stage, work: Work, dt: float) -> None:
    """Make the step's end the current state, and note how many fish were there to be caught."""
    two_stage, rows = model.settings[0].two_stage, work.rows
    numbers = rows[f.CORRECTED] if two_stage else later.fields[f.NUMBERS]
    densities = work.resources if two_stage else later.resources[f.DENSITY]
    for i in range(len(state.alive)):
        if state.alive[i]:
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                k = span(first)
                now.fields[f.NUMBERS, i, k] = numbers[i, k]
                state.exposure[i, k] += dt * exposed(model, later.fields, rows, i, k)
    for row in range(len(model.resources)):
        if _changes(model.resources[row], state):
            for first in range(model.resources[row].first, model.resources[row].stop, LANES):
                now.resources[f.DENSITY, row, span(first)] = densities[row, span(first)]


@inlined
def _changes(resource: Any, state: State) -> bool:
    return resource.dynamics != FIXED and (resource.owner < 0 or state.alive[resource.owner] != 0)


@kernel
def _solve(model: Model, state: State, now: Stage, later: Stage, work: Work, dt: float, second: bool) -> None:
    """The first stage, into `later`; or the second, into the working rows."""
    settings, rows = model.settings[0], work.rows
    rates = later if second else now
    numbers = rows[f.CORRECTED] if second else later.fields[f.NUMBERS]
    densities = work.resources if second else later.resources[f.DENSITY]
    for i in range(len(state.alive)):
        fish = model.species[i]
        if state.alive[i]:
            brake = fish.limit == EGG_DENSITY and not settings.reconstruct
            source = f.EGGS if brake else f.HATCHING
            inflow = 0.5 * (now.totals[source, i] + rates.totals[source, i])
            if second:
                blend_rates(fish, i, now.fields, later.fields, rows, dt)
            move_fish(fish, i, rates.fields, now.fields[f.NUMBERS], numbers, rows, inflow, dt, brake)
    for row in range(len(model.resources)):
        resource, traits = model.resources[row], model.resource_traits
        if _changes(resource, state):
            renew_resource(resource, traits, row, now.resources, later.resources, densities, dt, second)


@kernel
def _error(model: Model, state: State, later: Floats, rows: Floats) -> float:
    """The share of a species' biomass that the two stages place differently, for the worst species."""
    worst = 0.0
    for i in range(len(state.alive)):
        if state.alive[i]:
            apart, stock = zeros(), zeros()
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                k = span(first)
                gap = rows[f.CORRECTED, i, k] - later[f.NUMBERS, i, k]
                apart += model.traits[f.MASS, i, k] * larger(gap, 0.0 - gap)
                stock += model.traits[f.MASS, i, k] * rows[f.CORRECTED, i, k]
            error = total(apart) / (total(stock) + _NEGLIGIBLE * state.peak[i] + 1e20 * TINY)
            if not error <= worst:
                worst = error if error < 1e6 else 1e6  # also where it is nan
                state.clock[0].culprit = i
    return worst
