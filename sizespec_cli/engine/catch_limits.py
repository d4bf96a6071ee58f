"""A harvest rule that sets a catch: the assessed stock is carried forward, alone and at the rates of the moment."""

from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import Part, inlined, kernel
from sizespec_cli.engine.arrays import Causes, Floats, Management, Model, Stage, State
from sizespec_cli.engine.management import advised_f

# Working rows. The pattern of fishing and the biomass that it counts are for an F of 1.
_ONWARD, _OTHER, _PATTERN, _COUNTED, _STOCK, _TRIAL = range(6)
_STEPS = 8  # in a year
_SEARCHES = 6  # for the F that took a known catch


@Part
def set_catch_limits(
    model: Model,
    causes: Causes,
    management: Management,
    state: State,
    now: Stage,
    rows: Floats,
    weight: Floats,
) -> None:
    """At the start of a year, once its rates are known."""
    for number in range(len(management.plans)):
        plan, decision = management.plans[number], state.decisions[number]
        if not plan.sets_catch:
            continue
        i, slots, year = plan.species, state.perceived.shape[1], decision.years
        fish = model.species[i]
        decision.years += 1
        state.removed[number, (year + slots - 1) % slots] = decision.past_taken
        for k in range(fish.first, fish.stop):
            state.perceived[number, year % slots, k] = weight[plan.error_column] * now.fields[f.NUMBERS, i, k]
        if not decision.active:
            continue
        _note_rates(fish, causes, management, state, number, now.fields, rows, weight[plan.mean_column :])
        recruits = now.totals[f.HATCHING, i] / fish.recruit_factor if fish.recruit_factor > 0.0 else 0.0
        seen = max(year - plan.lag, 0)
        for k in range(fish.first, fish.stop):
            rows[_TRIAL, i, k] = state.perceived[number, seen % slots, k]
        _accept(fish, i, rows)
        for past in range(seen, year):
            mortality, catch = 0.3, state.removed[number, past % slots]
            for _ in range(_SEARCHES):
                taken = _catch(fish, i, rows, mortality, recruits)
                mortality = min(mortality * catch / (taken + 1e-280), plan.highest_f)
            _accept(fish, i, rows)
        decision.assessed = 0.0
        for k in range(fish.first, fish.stop):
            decision.assessed += management.spawning[number, k] * rows[_STOCK, i, k]
        decision.advised = advised_f(plan, decision.assessed, decision.last_f)
        decision.wanted = _catch(fish, i, rows, decision.advised, recruits)
        if plan.max_catch_change > 0.0 and decision.assessed >= plan.trigger:
            last = decision.past_taken if year else plan.last_catch
            if last < 0.0:
                last = _catch(fish, i, rows, decision.last_f, recruits)
            if last > 0.0:
                change = plan.max_catch_change
                decision.wanted = min(max(decision.wanted, (1.0 - change) * last), (1.0 + change) * last)


@inlined
def _note_rates(
    fish: Any,
    causes: Causes,
    management: Management,
    state: State,
    number: int,
    now: Floats,
    rows: Floats,
    efforts: Floats,
) -> None:
    """The pattern of fishing is that of the gears' mean `efforts` in the coming year."""
    i, peak = management.plans[number].species, 1e-280
    for k in range(fish.first, fish.stop):
        managed, pattern, counted = 0.0, 0.0, 0.0
        for gear in range(len(causes.gears)):
            own = management.gears[number, gear] * efforts[gear] + management.reopened[number, gear]
            managed += management.gears[number, gear] * state.effort[gear, i] * causes.gears[gear, i, k]
            pattern += own * causes.gears[gear, i, k]
            counted += own * management.counted[number, gear, k]
        onward = now[f.UP, i, k]
        if fish.diffuses:
            onward -= now[f.DOWN, i, k + 1] * now[f.NUMBERS, i, k + 1] / (now[f.NUMBERS, i, k] + 1e-280)
        rows[_ONWARD, i, k], rows[_OTHER, i, k] = max(onward, 0.0), now[f.MORTALITY, i, k] - managed
        rows[_PATTERN, i, k], rows[_COUNTED, i, k], peak = pattern, counted, max(peak, pattern)
    for k in range(fish.first, fish.stop):
        rows[_PATTERN, i, k] /= peak
        rows[_COUNTED, i, k] /= peak


@inlined
def _accept(fish: Any, i: int, rows: Floats) -> None:
    for k in range(fish.first, fish.stop):
        rows[_STOCK, i, k] = rows[_TRIAL, i, k]


@kernel
def _catch(fish: Any, i: int, rows: Floats, mortality: float, recruits: float) -> float:
    """What a year at this F takes from the row of the stock. Those left are in the row of the trial."""
    catch, dt = 0.0, 1.0 / _STEPS
    for step in range(_STEPS):
        inflow = recruits
        for k in range(fish.first, fish.stop):
            old = rows[_TRIAL if step else _STOCK, i, k]
            leaving = rows[_ONWARD, i, k] + rows[_OTHER, i, k] + mortality * rows[_PATTERN, i, k]
            new = (old + dt * inflow) * (1.0 / (1.0 + dt * leaving))
            rows[_TRIAL, i, k], inflow = new, rows[_ONWARD, i, k] * new
            catch += rows[_COUNTED, i, k] * (old + new)
    return 0.5 * dt * mortality * catch
