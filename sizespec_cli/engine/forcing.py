"""What happens at a stop: catches are counted, forcing changes, events strike, and the extinct are removed."""

import math

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, span, zeros
from sizespec_cli.engine.arrays import (
    CAPACITY,
    EFFORT,
    EVENT,
    FIXED,
    LANES,
    YEAR,
    Floats,
    Model,
    Stage,
    State,
    Stops,
)


@kernel
def apply_stop(model: Model, gears: Floats, state: State, stops: Stops, now: Stage, later: Stage) -> None:
    stop = state.clock[0].stop
    flags = stops.flags[stop]
    if flags & (YEAR | EFFORT):
        _count_catch(model, gears, state)
    if flags & EFFORT:
        _set_effort(model, gears, state, stops.effort[stop], now.fields, later.fields)
    if flags & CAPACITY:
        _set_capacity(model, state, stops.level[stop], stops.exponent[stop], now.fields, later.fields)
    if flags & EVENT:
        _scale(model, state, stops.scale[stop], now.fields)
    if flags & YEAR:
        state.clock[0].steps_this_year = 0
        _remove_extinct(model, state, now)


@inlined
def _count_catch(model: Model, gears: Floats, state: State) -> None:
    for i in range(len(state.alive)):
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            k = span(first)
            for gear in range(len(gears)):
                state.caught[gear, i, k] += state.effort[gear] * gears[gear, i, k] * state.exposure[i, k]
            state.exposure[i, k] = zeros()


@inlined
def _set_effort(
    model: Model, gears: Floats, state: State, effort: Floats, now: Floats, later: Floats
) -> None:
    for gear in range(len(gears)):
        state.effort[gear] = effort[gear]
    for i in range(len(state.alive)):
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            k, fishing = span(first), zeros()
            for gear in range(len(gears)):
                fishing += effort[gear] * gears[gear, i, k]
            now[f.FISHING, i, k] = fishing
            later[f.FISHING, i, k] = fishing


@inlined
def _set_capacity(
    model: Model, state: State, level: float, exponent: float, now: Floats, later: Floats
) -> None:
    settings = model.settings[0]
    for k in range(settings.resource_first, settings.resource_stop):
        capacity = level * math.exp(exponent * model.resource[f.LOG_RATIO, k])
        state.capacity[k] = capacity if model.resource[f.INSIDE, k] else 0.0
        if settings.dynamics == FIXED:
            for pasture in range(settings.pastures):
                now[f.RESOURCE, pasture, k] = later[f.RESOURCE, pasture, k] = state.capacity[k]


@inlined
def _scale(model: Model, state: State, scale: Floats, now: Floats) -> None:
    for i in range(len(state.alive)):
        state.peak[i] *= scale[i]
        for first in range(0, now.shape[2] - LANES, LANES):
            now[f.NUMBERS, i, span(first)] *= scale[i]
            if model.settings[0].dynamics != FIXED:
                now[f.RESOURCE, i, span(first)] *= scale[len(state.alive)]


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
