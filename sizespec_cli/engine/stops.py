"""What happens at a stop: catches are counted, forcing changes, events happen, and the extinct are removed."""

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, span, zeros
from sizespec_cli.engine.arrays import (
    EFFORT,
    EVENT,
    FIXED,
    FORCING,
    LANES,
    YEAR,
    Causes,
    Floats,
    Forcing,
    Management,
    Model,
    Stage,
    State,
    Stops,
)
from sizespec_cli.engine.fishing import count_catch, set_fishing
from sizespec_cli.engine.forcing import force
from sizespec_cli.engine.management import review_plans, steer


@kernel
def apply_stop(
    model: Model,
    causes: Causes,
    forcing: Forcing,
    management: Management,
    state: State,
    stops: Stops,
    now: Stage,
    later: Stage,
) -> None:
    stop = state.clock[0].stop
    flags, weight = stops.flags[stop], stops.weight[stop]
    if flags & (YEAR | EFFORT):
        count_catch(model, causes, management, state)
    if flags & FORCING:
        if len(forcing.targets):
            force(model, causes, forcing, weight, stops.shape[stop])
        _fill_fixed_resources(model, now.resources, later.resources)
    if flags & EVENT:
        _scale(model, state, stops.scale[stop], now)
    if flags & EFFORT:
        for gear in range(len(state.scheduled)):
            state.scheduled[gear] = weight[gear]
    if flags & YEAR:
        state.clock[0].steps_this_year = 0
        state.clock[0].year_end = state.clock[0].time + 1.0
        _remove_extinct(model, state, now)
    if flags & (YEAR | EFFORT) and len(management.plans):
        review_plans(model, causes, management, state, now.fields, weight, flags)
        steer(model, causes, management, state, now.fields, later.fields)
    elif flags & EFFORT:
        for gear in range(len(state.scheduled)):
            for i in range(len(state.alive)):
                state.effort[gear, i] = state.scheduled[gear]
        set_fishing(model, causes, state, now.fields, later.fields)


@inlined
def _fill_fixed_resources(model: Model, now: Floats, later: Floats) -> None:
    for row in range(len(model.resources)):
        if model.resources[row].dynamics == FIXED:
            for first in range(model.resources[row].first, model.resources[row].stop, LANES):
                k = span(first)
                now[f.DENSITY, row, k] = later[f.DENSITY, row, k] = model.resource_traits[f.CAPACITY, row, k]


@inlined
def _scale(model: Model, state: State, scale: Floats, now: Stage) -> None:
    for i in range(len(state.alive)):
        state.peak[i] *= scale[i]
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            now.fields[f.NUMBERS, i, span(first)] *= scale[i]
    for row in range(len(model.resources)):
        if model.resources[row].dynamics != FIXED:
            for first in range(model.resources[row].first, model.resources[row].stop, LANES):
                now.resources[f.DENSITY, row, span(first)] *= scale[len(state.alive)]


@inlined
def _remove_extinct(model: Model, state: State, now: Stage) -> None:
    for i in range(len(state.alive)):
        fish, stock = model.species[i], 0.0
        for k in range(fish.first, fish.stop):
            stock += model.traits[f.MASS, i, k] * now.fields[f.NUMBERS, i, k]
        if state.alive[i] and stock <= model.settings[0].remove_below:
            state.alive[i] = 0
            for first in range(fish.first, fish.stop, LANES):
                now.fields[f.NUMBERS, i, span(first)] = zeros()
            for row in range(f.TOTALS):
                now.totals[row, i] = 0.0
