"""One step in time, and the choice of its length.

The first stage is implicit Euler with the rates lagged (order 1). The second repeats the step with rates
blended from both ends (order 2). Their difference measures the error of the first.
"""

import math

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, larger, span, total, zeros
from sizespec_cli.engine.arrays import EGG_DENSITY, FIXED, LANES, Floats, Model, Stage, State, Work
from sizespec_cli.engine.rates import TINY, evaluate
from sizespec_cli.engine.renewal import renew_resource
from sizespec_cli.engine.transport import blend_rates, move_fish

# A species' error is relative to its biomass plus this share of its peak, so that a dying one costs no steps.
_NEGLIGIBLE = 1e-9
_SHORTEST_DT = 1e-14


@inlined
def step(model: Model, state: State, now: Stage, later: Stage, work: Work, until: float) -> float:
    """Take one step towards `until`, from a stage whose rates are fresh. Returns its length, or 0 if none works."""
    settings, clock = model.settings[0], state.clock[0]
    chosen = settings.dt == 0.0
    probing = clock.steps % settings.probe_every == 0 and clock.time >= settings.probe_from
    while True:
        if chosen or clock.steps_left == 0:
            clock.steps_left = max(math.ceil((until - clock.time) / clock.dt - 1e-6), 1)
        dt = (until - clock.time) / clock.steps_left
        _solve(model, state, now, later, work, dt, False)
        if not (settings.two_stage or probing):
            break
        evaluate(model, later, state.alive, work, clock.time + dt)
        _solve(model, state, now, later, work, dt, True)
        error = _error(model, state, later.fields, work.rows)
        if not chosen:
            if probing:
                clock.probes += 1
                clock.probed_error += error * (clock.dt / dt) ** 2
            break
        best = 0.9 * dt * math.sqrt(settings.tolerance / (error + 1e-300))
        clock.dt = min(max(best, 0.1 * dt), 2.0 * clock.dt, settings.longest_dt)
        if error <= settings.tolerance:
            break
        if dt < _SHORTEST_DT:
            return 0.0
    _accept(model, state, now.fields, later.fields, work.rows, dt)
    clock.steps += 1
    clock.steps_this_year += 1
    clock.steps_left -= 1
    clock.time = until - clock.steps_left * dt
    return dt


@kernel
def _solve(model: Model, state: State, now: Stage, later: Stage, work: Work, dt: float, second: bool) -> None:
    """The first stage, into `later`; or the second, into the working rows."""
    settings, rows = model.settings[0], work.rows
    rates = later if second else now
    numbers = rows[f.CORRECTED] if second else later.fields[f.NUMBERS]
    resource = rows[f.CORRECTED_RESOURCE] if second else later.fields[f.RESOURCE]
    for i in range(len(state.alive)):
        fish = model.species[i]
        if state.alive[i]:
            brake = fish.limit == EGG_DENSITY and not settings.reconstruct
            source = f.EGGS if brake else f.HATCHING
            inflow = 0.5 * (now.totals[source, i] + rates.totals[source, i])
            if second:
                blend_rates(fish, i, now.fields, later.fields, rows, dt)
            move_fish(fish, i, rates.fields, now.fields[f.NUMBERS], numbers, rows, inflow, dt, brake)
    for pasture in range(settings.pastures):
        if settings.dynamics != FIXED and (settings.pastures == 1 or state.alive[pasture]):
            renew_resource(
                settings,
                model.resource,
                state.capacity,
                pasture,
                now.fields,
                later.fields,
                resource,
                dt,
                second,
            )


@inlined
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


@inlined
def _accept(model: Model, state: State, now: Floats, later: Floats, rows: Floats, dt: float) -> None:
    """Make the step's end the current state, and note how many fish were there to be caught."""
    settings = model.settings[0]
    numbers = rows[f.CORRECTED] if settings.two_stage else later[f.NUMBERS]
    resource = rows[f.CORRECTED_RESOURCE] if settings.two_stage else later[f.RESOURCE]
    for i in range(len(state.alive)):
        if state.alive[i]:
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                k = span(first)
                new = numbers[i, k]
                now[f.NUMBERS, i, k] = new
                state.exposure[i, k] += dt * (new * rows[f.PRESENCE, i, k] if settings.two_stage else new)
    for pasture in range(settings.pastures):
        if settings.dynamics != FIXED and (settings.pastures == 1 or state.alive[pasture]):
            for first in range(settings.resource_first, settings.resource_stop, LANES):
                now[f.RESOURCE, pasture, span(first)] = resource[pasture, span(first)]
