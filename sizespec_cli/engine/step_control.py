"""How long a step is. Each function attempts one towards `until`, and leaves it to be accepted."""

import math
from typing import Any

from sizespec_cli.engine.accelerate import inlined
from sizespec_cli.engine.arrays import RUNNING, TOO_STIFF, Model, Stage, State, Work
from sizespec_cli.engine.stepping import attempt

_SHORTEST_DT = 1e-14
_MOST_CHOSEN_STEPS_A_YEAR = 1_000_000


@inlined
def given_step(model: Model, state: State, now: Stage, later: Stage, work: Work, until: float) -> float:
    """Equal steps of at most the given dt. Now and then one is probed, to learn its error. Returns its length."""
    settings, clock = model.settings[0], state.clock[0]
    if clock.steps_left == 0:
        _divide(clock, until)
    dt = (until - clock.time) / clock.steps_left
    probing = clock.steps % settings.probe_every == 0 and clock.time >= settings.probe_from
    error = attempt(model, state, now, later, work, dt, probing or settings.two_stage != 0)
    if probing:
        clock.probes += 1
        clock.probed_error += error * (clock.dt / dt) ** 2
    return dt


@inlined
def chosen_step(
    model: Model, state: State, now: Stage, later: Stage, work: Work, until: float
) -> tuple[float, int]:
    """A step that meets the tolerance. Returns its length, and RUNNING or TOO_STIFF."""
    settings, clock = model.settings[0], state.clock[0]
    while clock.steps_this_year < _MOST_CHOSEN_STEPS_A_YEAR:
        _divide(clock, until)
        dt = (until - clock.time) / clock.steps_left
        error = attempt(model, state, now, later, work, dt, True)
        best = 0.9 * dt * math.sqrt(settings.tolerance / (error + 1e-300))
        clock.dt = min(max(best, 0.1 * dt), 2.0 * clock.dt, settings.longest_dt)
        if error <= settings.tolerance:
            return dt, RUNNING
        if dt < _SHORTEST_DT:
            break
    return clock.dt, TOO_STIFF


@inlined
def _divide(clock: Any, until: float) -> None:
    clock.steps_left = max(math.ceil((until - clock.time) / clock.dt - 1e-6), 1)


@inlined
def count_step(clock: Any, dt: float, until: float) -> None:
    clock.steps += 1
    clock.steps_this_year += 1
    clock.steps_left -= 1
    clock.time = until - clock.steps_left * dt
