"""Cohorts, which follow dw/dt = g(w, t) and add up ∫ μ dt by cause while the rates change."""

import math

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import Part, inlined
from sizespec_cli.engine.arrays import Causes, Cohorts, Floats, Model, State


@Part
def follow_cohorts(
    model: Model, causes: Causes, state: State, cohorts: Cohorts, rates: Floats, begin: float, end: float
) -> None:
    """Carry every cohort from `begin` to `end` at these rates, starting those that are born on the way."""
    settings, clock = model.settings[0], state.clock[0]
    slots, ages = cohorts.track.shape[:2]
    while settings.start + clock.born * settings.birth_every < end - 1e-9:
        _start(model, cohorts, clock.born % slots)
        clock.born += 1
    for number in range(clock.retired, clock.born):
        slot, birth = number % slots, settings.start + number * settings.birth_every
        time = max(begin, birth)
        while cohorts.ages_saved[slot] < ages and time < end:
            birthday = birth + cohorts.ages_saved[slot] * settings.age_step
            until = min(birthday, end)
            for i in range(len(state.alive)):
                if state.alive[i]:
                    _carry(model, causes, rates, i, cohorts, slot, time, until)
            if birthday <= end + 1e-9:
                _save(state, cohorts, slot)
            time = until
        if cohorts.ages_saved[slot] == ages and number == clock.retired:
            clock.retired += 1


@inlined
def _start(model: Model, cohorts: Cohorts, slot: int) -> None:
    cohorts.ages_saved[slot] = 0
    for i in range(len(model.species)):
        cohorts.position[slot, i] = model.species[i].first
        cohorts.now[slot, i, 0] = model.species[i].log_egg
        for quantity in range(1, cohorts.now.shape[2]):
            cohorts.now[slot, i, quantity] = 0.0


@inlined
def _save(state: State, cohorts: Cohorts, slot: int) -> None:
    for i in range(len(state.alive)):
        for quantity in range(cohorts.now.shape[2]):
            value = cohorts.now[slot, i, quantity] if state.alive[i] else math.nan
            cohorts.track[slot, cohorts.ages_saved[slot], i, quantity] = value
    cohorts.ages_saved[slot] += 1


@inlined
def _carry(
    model: Model,
    causes: Causes,
    rates: Floats,
    i: int,
    cohorts: Cohorts,
    slot: int,
    time: float,
    until: float,
) -> None:
    """By the midpoint rule, in parts that cross at most half a class. Rates are linear between classes."""
    fish, traits, cohort = model.species[i], model.traits, cohorts.now[slot, i]
    k, left, half_class = cohorts.position[slot, i], until - time, 0.5 * model.settings[0].dx
    while left > 0.0:
        k, share = _locate(traits, i, k, fish.stop, cohort[0])
        speed = _speed(traits, rates, i, k, share) if cohort[0] < fish.log_largest else 0.0
        part = half_class / speed if speed * left > half_class else left
        middle, share = _locate(
            traits, i, k, fish.stop, min(cohort[0] + 0.5 * part * speed, fish.log_largest)
        )
        speed = max(_speed(traits, rates, i, middle, share), 0.5 * speed)
        cohort[0] = min(cohort[0] + part * speed, fish.log_largest)
        elapsed = until - left + 0.5 * part - model.settings[0].start
        _suffer(model, causes, rates, i, middle, part * (1.0 - share), part * share, elapsed, cohort[1:])
        left = left - part if part > 0.0 else 0.0
    cohorts.position[slot, i] = k


@inlined
def _locate(traits: Floats, i: int, k: int, stop: int, x: float) -> tuple[int, float]:
    """The class at or below x, searching up from k, and how far x is towards the next."""
    k = max(k, 0)  # The max spares a test for negative indices, here and wherever k goes.
    while k + 2 < stop and traits[f.LOG_MASS, i, k + 1] <= x:
        k += 1
    low, high = traits[f.LOG_MASS, i, k], traits[f.LOG_MASS, i, k + 1]
    return max(k, 0), min(max((x - low) / (high - low), 0.0), 1.0)


@inlined
def _speed(traits: Floats, rates: Floats, i: int, k: int, share: float) -> float:
    low = rates[f.GROWTH, i, k] * traits[f.PER_MASS, i, k]
    return low + share * (rates[f.GROWTH, i, k + 1] * traits[f.PER_MASS, i, k + 1] - low)


@inlined
def _suffer(
    model: Model, causes: Causes, rates: Floats, i: int, k: int, here: float, there: float, elapsed: float,
    hazard: Floats,
) -> None:  # fmt: skip
    """For `here` years in class k and `there` years in the next."""
    own, by_others, fished, deficit = _dangers(model, rates, i, k)
    next_own, next_by_others, next_fished, next_deficit = _dangers(model, rates, i, k + 1)
    hazard[f.CANNIBALISM] = hazard[f.CANNIBALISM] + here * own + there * next_own
    hazard[f.OTHER_PREDATORS] = hazard[f.OTHER_PREDATORS] + here * by_others + there * next_by_others
    hazard[f.GEARS] = hazard[f.GEARS] + here * fished + there * next_fished
    for term in range(len(causes.rate)):
        rising, starving = causes.rising[term, i], causes.starving[term, i]
        rate = causes.rate[term, i, k] + rising * elapsed + starving * deficit
        next_rate = causes.rate[term, i, k + 1] + rising * elapsed + starving * next_deficit
        hazard[f.FIRST_TERM + term] = hazard[f.FIRST_TERM + term] + here * rate + there * next_rate


@inlined
def _dangers(model: Model, rates: Floats, i: int, k: int) -> tuple[float, float, float, float]:
    """Mortality from cannibals, other predators and gears, and the shortfall of energy per gram."""
    own = model.interaction[i, i] * rates[f.PRESSURE, i, k]
    deficit = max(-rates[f.ENERGY, i, k], 0.0) * model.traits[f.PER_MASS, i, k]
    return own, max(rates[f.PREDATION, i, k] - own, 0.0), rates[f.FISHING, i, k], deficit
