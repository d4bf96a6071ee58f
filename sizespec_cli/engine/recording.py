"""Reading the gauges and filling the output buffers."""

import math

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, span, total, zeros
from sizespec_cli.engine.arrays import KEEP, LANES, SAVE, YEAR, Floats, Gauges, Model, Output, Stage, State

_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def read_gauges(model: Model, gauges: Gauges, state: State, now: Floats, out: Floats, count: int) -> None:
    """out[gauge, species] for the first `count` gauges. A removed species reads 0."""
    for gauge in range(count):
        one, other = gauges.fields[gauge, 0], gauges.fields[gauge, 1]
        for i in range(len(state.alive)):
            reading = zeros()
            if state.alive[i]:
                for first in range(model.species[i].first, model.species[i].stop, LANES):
                    k = span(first)
                    reading += gauges.weights[gauge, i, k] * now[one, i, k] * now[other, i, k]
            out[gauge, i] = total(reading)


@inlined
def sample(model: Model, gauges: Gauges, state: State, now: Floats) -> None:
    """Add to the trace. Its intervals are uneven, so that no cycle can hide between samples."""
    clock = state.clock[0]
    slot = clock.samples % len(state.trace)
    read_gauges(model, gauges, state, now, state.trace[slot], state.trace.shape[1])
    state.trace_time[slot] = clock.time
    clock.samples += 1
    clock.next_sample = clock.time + model.settings[0].sample_every * (0.5 + clock.samples * _GOLDEN % 1.0)


@kernel
def record(model: Model, gauges: Gauges, state: State, now: Stage, out: Output, flags: int) -> bool:
    """Record what a stop asks for. Returns whether a buffer is now full."""
    if flags & (SAVE | YEAR):
        reading, count = out.readings[out.filled[0]], len(gauges.weights)
        read_gauges(model, gauges, state, now.fields, reading, count)
        for row in range(f.TOTALS):
            for i in range(len(state.alive)):
                reading[count + row, i] = now.totals[row, i]
        out.filled[0] += 1
    if flags & KEEP:
        _copy(now.fields, out.snapshots[out.filled[1]])
        out.filled[1] += 1
    if flags & YEAR:
        _land_catch(model, state.caught, out.catches[out.filled[2]])
        out.filled[2] += 1
    return out.filled[1] == len(out.snapshots) or out.filled[2] == len(out.catches)


@inlined
def _land_catch(model: Model, caught: Floats, landed: Floats) -> None:
    for gear in range(len(caught)):
        for i in range(len(model.species)):
            biomass = zeros()
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                k = span(first)
                if landed.shape[2] > 1:
                    landed[gear, i, k] = caught[gear, i, k]
                biomass += model.traits[f.MASS, i, k] * caught[gear, i, k]
                caught[gear, i, k] = zeros()
            landed[gear, i, 0] = total(biomass)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(target)):
        for i in range(target.shape[1]):
            for first in range(0, target.shape[2] - LANES, LANES):
                target[row, i, span(first)] = source[row, i, span(first)]
