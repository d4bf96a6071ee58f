"""Reading the integrals and filling the output buffers."""

import math

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, span, total, zeros
from sizespec_cli.engine.arrays import (
    KEEP,
    LANES,
    SAVE,
    YEAR,
    Causes,
    Floats,
    Integrals,
    Model,
    Output,
    Stage,
    State,
)
from sizespec_cli.engine.fishing import close_year

_GOLDEN = (math.sqrt(5) - 1) / 2


@kernel
def read_integrals(
    model: Model, integrals: Integrals, state: State, now: Floats, out: Floats, count: int
) -> None:
    """out[integral, species] for the first `count` integrals. A removed species reads 0."""
    for integral in range(count):
        one, other = integrals.fields[integral, 0], integrals.fields[integral, 1]
        for i in range(len(state.alive)):
            reading = zeros()
            if state.alive[i]:
                for first in range(model.species[i].first, model.species[i].stop, LANES):
                    k = span(first)
                    reading += integrals.weights[integral, i, k] * now[one, i, k] * now[other, i, k]
            out[integral, i] = total(reading)


@inlined
def sample(model: Model, integrals: Integrals, state: State, now: Floats) -> None:
    """Add to the trace. Its intervals are uneven, so that no cycle can hide between samples."""
    clock = state.clock[0]
    slot = clock.samples % len(state.trace)
    read_integrals(model, integrals, state, now, state.trace[slot], state.trace.shape[1])
    state.trace_time[slot] = clock.time
    clock.samples += 1
    clock.next_sample = clock.time + model.settings[0].sample_every * (0.5 + clock.samples * _GOLDEN % 1.0)


@kernel
def record(
    model: Model, causes: Causes, integrals: Integrals, state: State, now: Stage, out: Output, flags: int
) -> bool:
    """Record what a stop asks for. Returns whether a buffer is now full."""
    if flags & (SAVE | YEAR):
        reading, count = out.readings[out.filled[0]], len(integrals.weights)
        read_integrals(model, integrals, state, now.fields, reading, count)
        for i in range(len(state.alive)):
            for row in range(f.TOTALS):
                reading[count + row, i] = now.totals[row, i]
            for gear in range(len(state.effort)):
                reading[count + f.TOTALS + gear, i] = state.effort[gear, i]
        out.filled[0] += 1
    if flags & KEEP:
        _copy(now.fields, out.snapshots[out.filled[1]])
        _copy(now.resources, out.resources[out.filled[1]])
        out.filled[1] += 1
    if flags & YEAR:
        close_year(model, causes, state, out.catches[out.filled[2]], out.landed[out.filled[2]])
        for plan in range(len(state.decisions)):
            decision, noted = state.decisions[plan], out.decisions[out.filled[2], plan]
            noted[0], noted[1], noted[2] = decision.past_wanted, decision.past_assessed, decision.past_taken
            noted[3] = decision.past_advised
        out.filled[2] += 1
    return out.filled[1] == len(out.snapshots) or out.filled[2] == len(out.catches)


@inlined
def _copy(source: Floats, target: Floats) -> None:
    for row in range(len(target)):
        for i in range(target.shape[1]):
            for first in range(0, target.shape[2] - LANES, LANES):
                target[row, i, span(first)] = source[row, i, span(first)]
