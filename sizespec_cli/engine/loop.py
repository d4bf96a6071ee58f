"""The time loop."""

import math

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import CalledFromPython, inlined
from sizespec_cli.engine.arrays import (
    NON_FINITE,
    PAUSE,
    PAUSED,
    RUNNING,
    YEAR,
    Causes,
    Cohorts,
    Forcing,
    Integrals,
    Management,
    Model,
    Output,
    Stage,
    State,
    Stops,
    Work,
)
from sizespec_cli.engine.catch_limits import set_catch_limits
from sizespec_cli.engine.cohorts import follow_cohorts
from sizespec_cli.engine.fishing import count_catch
from sizespec_cli.engine.management import finish_quotas, is_a_quota_due, steer
from sizespec_cli.engine.rates import evaluate
from sizespec_cli.engine.recording import record, sample
from sizespec_cli.engine.step_control import chosen_step, count_step, given_step
from sizespec_cli.engine.stepping import accept
from sizespec_cli.engine.stops import apply_stop


@CalledFromPython
def advance(
    model: Model, causes: Causes, forcing: Forcing, management: Management, integrals: Integrals, stops: Stops,
    state: State, cohorts: Cohorts, now: Stage, later: Stage, work: Work, out: Output, budget: int, spare_cohorts: int,
) -> int:  # fmt: skip
    """Run through the stops until they end, a buffer fills, or `budget` steps are taken. Returns why.

    Where it returns makes no difference to the numbers.
    """
    settings, clock = model.settings[0], state.clock[0]
    while budget > 0 and clock.retired - clock.flushed < spare_cohorts:
        arrived = clock.time >= stops.time[clock.stop]
        if arrived:
            apply_stop(model, causes, forcing, management, state, stops, now, later)
        if settings.has_quota:
            count_catch(model, causes, management, state)
            steer(model, causes, management, state, now.fields, later.fields)
        evaluate(model, now, state.alive, work, clock.time)
        if settings.sets_catches and arrived and stops.flags[clock.stop] & YEAR:
            set_catch_limits(model, causes, management, state, now, work.rows, stops.weight[clock.stop])
            steer(model, causes, management, state, now.fields, later.fields)
            evaluate(model, now, state.alive, work, clock.time)
        if not _check_and_note_peaks(state, now):
            return NON_FINITE
        if clock.time >= clock.next_sample:
            sample(model, integrals, state, now.fields)
        if arrived:
            flags = stops.flags[clock.stop]
            full = record(model, causes, integrals, state, now, out, flags)
            clock.stop += 1
            clock.steps_left = 0
            if flags & PAUSE or full or clock.stop == len(stops.time):
                return PAUSED if flags & PAUSE else RUNNING

        begin, until = clock.time, stops.time[clock.stop]
        if settings.dt > 0.0:
            dt = given_step(model, state, now, later, work, until)
        else:
            dt, outcome = chosen_step(model, state, now, later, work, until)
            if outcome != RUNNING:
                return outcome
        if settings.has_quota and clock.steps_left == 1 and is_a_quota_due(management, state, until):
            finish_quotas(model, causes, management, state, now, later, work, dt)
        accept(model, state, now, later, work, dt)
        count_step(clock, dt, until)
        if len(cohorts.track):
            middle = begin + 0.5 * dt if settings.two_stage else clock.time
            follow_cohorts(model, causes, state, cohorts, now.fields, begin, middle)
            if settings.two_stage:
                follow_cohorts(model, causes, state, cohorts, later.fields, middle, clock.time)
        budget -= 1
    return RUNNING


@inlined
def _check_and_note_peaks(state: State, now: Stage) -> bool:
    """Whether all is finite. A nan or inf in any class, or in its food, reaches the biomass or the eggs."""
    for i in range(len(state.alive)):
        stock = now.totals[f.STOCK, i]
        if not math.isfinite(stock + now.totals[f.EGGS, i] + now.totals[f.HATCHING, i]):
            state.clock[0].culprit = i
            return False
        state.peak[i] = max(state.peak[i], stock)
    return True
