"""Quotas and harvest rules. Each plan decides once a year, and then scales its gears' efforts to carry that out."""

import math
from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import Part, inlined, largest, span, total, zeros
from sizespec_cli.engine.arrays import (
    EFFORT,
    LANES,
    YEAR,
    Causes,
    Floats,
    Management,
    Model,
    Stage,
    State,
    Work,
)
from sizespec_cli.engine.fishing import landings, set_fishing
from sizespec_cli.engine.rates import evaluate
from sizespec_cli.engine.stepping import attempt, exposed

_MOST_CORRECTIONS = 40
_SETTLED = 1e-7  # a relative change in effort


@inlined
def own_effort(management: Management, state: State, plan: int, gear: int) -> float:
    """The effort that a plan scales; 0 for a gear that it does not manage."""
    return management.gears[plan, gear] * state.scheduled[gear] + management.reopened[plan, gear]


@Part
def review_plans(
    model: Model,
    causes: Causes,
    management: Management,
    state: State,
    now: Floats,
    weight: Floats,
    flags: int,
) -> None:
    """At a stop where a year begins or the gears' own efforts change."""
    if flags & EFFORT:
        _measure_pressure(model, causes, management, state)
    if flags & YEAR:
        _decide_year(model, management, state, weight, now)
    _note_closures(management, state, weight)


@inlined
def _note_closures(management: Management, state: State, weight: Floats) -> None:
    for number in range(len(management.plans)):
        state.decisions[number].deadline = (
            state.clock[0].year_end - weight[management.plans[number].closed_column]
        )


@inlined
def _measure_pressure(model: Model, causes: Causes, management: Management, state: State) -> None:
    """Each plan's `peak`: the highest fishing mortality that its gears' own efforts give its species."""
    for plan in range(len(management.plans)):
        i, peak = management.plans[plan].species, 0.0
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            fishing = zeros()
            for gear in range(len(causes.gears)):
                fishing += own_effort(management, state, plan, gear) * causes.gears[gear, i, span(first)]
            peak = max(peak, largest(fishing))
        state.decisions[plan].peak = peak


@inlined
def _decide_year(model: Model, management: Management, state: State, weight: Floats, now: Floats) -> None:
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        decision.last_f = (
            decision.advised if decision.active else _f_before(management, number, decision.peak)
        )
        decision.past_advised = decision.advised if decision.active else math.nan
        decision.season = 1.0 - weight[plan.closed_column]
        decision.past_wanted = decision.wanted if decision.active else math.nan
        decision.past_assessed = decision.assessed if decision.active else math.nan
        decision.past_taken, decision.taken, decision.correction = decision.taken, 0.0, 1.0
        decision.active = weight[plan.active_column] > 0.0
        spawners = zeros()
        for first in range(model.species[plan.species].first, model.species[plan.species].stop, LANES):
            spawners += management.spawning[number, span(first)] * now[f.NUMBERS, plan.species, span(first)]
        decision.assessed = total(spawners) * weight[plan.error_column]
        decision.advised = advised_f(plan, decision.assessed, decision.last_f)
        decision.wanted = weight[plan.quota_column] if plan.has_quota else decision.advised
        if plan.per_ssb:
            decision.wanted *= decision.assessed


@inlined
def _f_before(management: Management, number: int, peak: float) -> float:
    """The F of the year before a rule's first."""
    for gear in range(management.gears.shape[1]):
        if management.reopened[number, gear]:
            peak = 0.0
    return management.plans[number].last_f if management.plans[number].last_f >= 0.0 else peak


@inlined
def advised_f(plan: Any, ssb: float, last_f: float) -> float:
    """The harvest rule's F."""
    if ssb < plan.trigger:
        return plan.target * (ssb - plan.limit) / (plan.trigger - plan.limit) if ssb > plan.limit else 0.0
    if plan.max_change > 0.0 and last_f > 0.0:
        return min(max(plan.target, (1.0 - plan.max_change) * last_f), (1.0 + plan.max_change) * last_f)
    return plan.target


@Part
def steer(
    model: Model, causes: Causes, management: Management, state: State, now: Floats, later: Floats
) -> float:
    """Set the efforts, and the mortality that follows. Returns the largest relative change in a plan's effort.

    A quota's effort is that which lands what is left of it at an even rate over the rest of the season.
    """
    for number in range(len(management.plans)):
        for gear in range(len(causes.gears)):
            state.effort[gear, management.plans[number].species] = own_effort(management, state, number, gear)
        state.decisions[number].factor = _factor(model, causes, management, state, number, now)
    for gear in range(len(causes.gears)):
        for i in range(len(state.alive)):
            state.effort[gear, i] = _strictest(management, state, gear, i)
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
    if decision.peak == 0.0 or decision.deadline <= clock.time:
        return 1.0
    if plan.has_quota:
        rate = landings(model, causes, management, number, state.effort, now[f.NUMBERS])
        needed = max(decision.wanted - decision.taken, 0.0) / (decision.deadline - clock.time)
        factor = decision.correction * needed / (rate + 1e-280)
    else:
        factor = decision.wanted / (decision.peak * decision.season)
    for gear in range(len(causes.gears)):
        own = own_effort(management, state, number, gear)
        if own > 0.0:
            factor = min(factor, plan.max_effort / own)
    return min(factor, plan.highest_f / (decision.peak * decision.season))


@inlined
def _strictest(management: Management, state: State, gear: int, i: int) -> float:
    """The least effort that any plan allows the gear on a species, or else its own."""
    effort = math.inf
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        if decision.active and management.gears[number, gear] and (plan.species == i or not plan.alone):
            effort = min(effort, decision.factor * own_effort(management, state, number, gear))
    return effort if effort < math.inf else state.scheduled[gear]


@inlined
def is_a_quota_due(management: Management, state: State, time: float) -> bool:
    """Whether the step that ends at this time is some quota's last chance."""
    due = False
    for number in range(len(management.plans)):
        due |= _is_due(management, state, number, time)
    return due


@inlined
def _is_due(management: Management, state: State, number: int, time: float) -> bool:
    return management.plans[number].has_quota != 0 and abs(state.decisions[number].deadline - time) < 1e-8


@inlined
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
    """Repeat the season's last step until it lands just what is left of each quota, or effort can change no more."""
    for _ in range(_MOST_CORRECTIONS):
        correct_efforts(model, causes, management, state, later, work, dt)
        change = steer(model, causes, management, state, now.fields, later.fields)
        evaluate(model, now, state.alive, work, state.clock[0].time)
        attempt(model, state, now, later, work, dt, model.settings[0].two_stage != 0)
        if change < _SETTLED:
            return


@Part
def correct_efforts(
    model: Model, causes: Causes, management: Management, state: State, later: Stage, work: Work, dt: float
) -> None:
    """By what is left of each quota over what the attempted step landed."""
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        if _is_due(management, state, number, state.clock[0].time + dt) and state.alive[plan.species]:
            i = plan.species
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                work.rows[f.EXPOSED, i, span(first)] = exposed(model, later.fields, work.rows, i, span(first))
            landed = dt * landings(model, causes, management, number, state.effort, work.rows[f.EXPOSED])
            if landed > 0.0 and decision.wanted > decision.taken:
                decision.correction *= min((decision.wanted - decision.taken) / landed, 1e3)
