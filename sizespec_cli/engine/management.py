"""Quotas and harvest rules. Each plan decides once a year, and then scales its gears' efforts to carry that out."""

import math
from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, largest, span, total, unfolded, zeros
from sizespec_cli.engine.arrays import LANES, Causes, Floats, Management, Model, Stage, State, Work
from sizespec_cli.engine.fishing import landings, set_fishing
from sizespec_cli.engine.rates import evaluate
from sizespec_cli.engine.stepping import attempt, exposed

_MOST_CORRECTIONS = 40
_SETTLED = 1e-7  # a relative change in effort


@inlined
def measure_pressure(model: Model, causes: Causes, management: Management, state: State) -> None:
    """Each plan's `peak`: the highest fishing mortality that its gears' own efforts give its species."""
    for plan in range(len(management.plans)):
        i, peak = management.plans[plan].species, 0.0
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            fishing = zeros()
            for gear in range(len(causes.gears)):
                fishing += (
                    management.gears[plan, gear] * state.scheduled[gear] * causes.gears[gear, i, span(first)]
                )
            peak = max(peak, largest(fishing))
        state.decisions[plan].peak = peak


@inlined
def decide_year(model: Model, management: Management, state: State, weight: Floats, now: Floats) -> None:
    state.clock[0].year_end = state.clock[0].time + 1.0
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        last_f = decision.wanted if decision.active else decision.peak
        decision.past_wanted = decision.wanted if decision.active else math.nan
        decision.past_assessed = decision.assessed if decision.active else math.nan
        decision.past_taken, decision.taken, decision.correction = decision.taken, 0.0, 1.0
        decision.active = weight[plan.active_column] > 0.0
        spawners = zeros()
        for first in range(model.species[plan.species].first, model.species[plan.species].stop, LANES):
            spawners += management.spawning[number, span(first)] * now[f.NUMBERS, plan.species, span(first)]
        decision.assessed = total(spawners) * weight[plan.error_column]
        decision.wanted = (
            weight[plan.quota_column] if plan.has_quota else _advised(plan, decision.assessed, last_f)
        )


@inlined
def _advised(plan: Any, ssb: float, last_f: float) -> float:
    """The harvest rule's F."""
    if ssb < plan.trigger:
        return plan.target * (ssb - plan.limit) / (plan.trigger - plan.limit) if ssb > plan.limit else 0.0
    if plan.max_change > 0.0 and last_f > 0.0:
        return min(max(plan.target, (1.0 - plan.max_change) * last_f), (1.0 + plan.max_change) * last_f)
    return plan.target


@kernel
def steer(
    model: Model, causes: Causes, management: Management, state: State, now: Floats, later: Floats
) -> float:
    """Set the efforts, and the mortality that follows. Returns the largest relative change in a plan's effort.

    A quota's effort is that which lands what is left of it at an even rate over the rest of the year.
    """

    for gear in range(len(causes.gears)):
        for i in range(len(state.alive)):
            state.effort[gear, i] = state.scheduled[gear]
    for number in range(len(management.plans)):
        state.decisions[number].factor = _factor(model, causes, management, state, number, now)
    for gear in range(len(causes.gears)):
        for i in range(len(state.alive)):
            state.effort[gear, i] *= _strictest(management, state, gear, i)
    set_fishing(model, causes, state, now, later)
    change = 0.0
    for number in range(len(management.plans)):
        decision, used = state.decisions[number], 0.0
        for gear in range(len(causes.gears)):
            used += management.gears[number, gear] * state.effort[gear, management.plans[number].species]
        change, decision.used = max(change, abs(used - decision.used) / (used + 1e-280)), used
    return change


@inlined
def _factor(
    model: Model, causes: Causes, management: Management, state: State, number: int, now: Floats
) -> float:
    """What a plan asks of its gears' own efforts, which are those in `state.effort`."""
    plan, decision, clock = management.plans[number], state.decisions[number], state.clock[0]
    if decision.peak == 0.0:
        return 1.0
    if plan.has_quota:
        rate = landings(model, causes, management, number, state.effort, now[f.NUMBERS])
        needed = max(decision.wanted - decision.taken, 0.0) / (clock.year_end - clock.time)
        factor = decision.correction * needed / (rate + 1e-280)
    else:
        factor = decision.wanted / decision.peak
    for gear in range(len(causes.gears)):
        if management.gears[number, gear] and state.scheduled[gear] > 0.0:
            factor = min(factor, plan.max_effort / state.scheduled[gear])
    return min(factor, plan.highest_f / decision.peak)


@inlined
def _strictest(management: Management, state: State, gear: int, i: int) -> float:
    factor = math.inf
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        if decision.active and management.gears[number, gear] and (plan.species == i or not plan.alone):
            factor = min(factor, decision.factor)
    return factor if factor < math.inf else 1.0


@unfolded
def finish_quotas(
    model: Model,
    causes: Causes,
    management: Management,
    state: State,
    now: Stage,
    later: Stage,
    work: Work,
    dt: float,
) -> None:
    """Repeat the year's last step until it lands just what is left of each quota, or effort can change no more."""
    for _ in range(_MOST_CORRECTIONS):
        _correct_efforts(model, causes, management, state, later, work, dt)
        change = steer(model, causes, management, state, now.fields, later.fields)
        evaluate(model, now, state.alive, work, state.clock[0].time)
        attempt(model, state, now, later, work, dt, model.settings[0].two_stage != 0)
        if change < _SETTLED:
            return


@kernel
def _correct_efforts(
    model: Model, causes: Causes, management: Management, state: State, later: Stage, work: Work, dt: float
) -> None:
    """By what is left of each quota over what the attempted step landed."""
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        if plan.has_quota and state.alive[plan.species]:
            i = plan.species
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                work.rows[f.EXPOSED, i, span(first)] = exposed(model, later.fields, work.rows, i, span(first))
            landed = dt * landings(model, causes, management, number, state.effort, work.rows[f.EXPOSED])
            if landed > 0.0 and decision.wanted > decision.taken:
                decision.correction *= min((decision.wanted - decision.taken) / landed, 1e3)
