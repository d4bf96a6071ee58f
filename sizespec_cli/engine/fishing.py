"""From efforts to fishing mortality, and from the fish that met it to catches."""

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import inlined, kernel, span, total, zeros
from sizespec_cli.engine.arrays import LANES, Causes, Floats, Management, Model, State


@inlined
def set_fishing(model: Model, causes: Causes, state: State, now: Floats, later: Floats) -> None:
    """FISHING and LANDING, per year, from the efforts."""
    for i in range(len(state.alive)):
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            k, fishing, landing = span(first), zeros(), zeros()
            for gear in range(len(causes.gears)):
                fishing += state.effort[gear, i] * causes.gears[gear, i, k]
                landing += state.effort[gear, i] * causes.landed[gear, i, k]
            now[f.FISHING, i, k] = later[f.FISHING, i, k] = fishing
            now[f.LANDING, i, k] = landing


@kernel
def landings(
    model: Model, causes: Causes, management: Management, plan: int, effort: Floats, numbers: Floats
) -> float:
    """Σ effort × counted × numbers over a plan's gears and its species' classes. `effort` is [gear, species]."""
    i, biomass = management.plans[plan].species, zeros()
    for gear in range(len(causes.gears)):
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            k = span(first)
            biomass += effort[gear, i] * management.counted[plan, gear, k] * numbers[i, k]
    return total(biomass)


@kernel
def count_catch(model: Model, causes: Causes, management: Management, state: State) -> None:
    """Add what the present efforts have caught since the last count. It must come before they change."""
    clock = state.clock[0]
    for plan in range(len(management.plans)):
        state.decisions[plan].taken += landings(model, causes, management, plan, state.effort, state.exposure)
    for i in range(len(state.alive)):
        for gear in range(len(causes.gears)):
            state.spent[gear, i] += state.effort[gear, i] * (clock.time - clock.counted)
        for first in range(model.species[i].first, model.species[i].stop, LANES):
            k = span(first)
            for gear in range(len(causes.gears)):
                state.fished[gear, i, k] += state.effort[gear, i] * state.exposure[i, k]
            state.exposure[i, k] = zeros()
    clock.counted = clock.time


@inlined
def close_year(model: Model, causes: Causes, state: State, sums: Floats, by_class: Floats) -> None:
    """Write the year's sums [sum, gear, species] and, if there is room, the numbers landed; then start anew."""
    for gear in range(len(causes.gears)):
        for i in range(len(model.species)):
            landed, discarded, wasted = zeros(), zeros(), zeros()
            for first in range(model.species[i].first, model.species[i].stop, LANES):
                k = span(first)
                if by_class.shape[2]:
                    by_class[gear, i, k] = causes.landed[gear, i, k] * state.fished[gear, i, k]
                biomass = model.traits[f.MASS, i, k] * state.fished[gear, i, k]
                landed += causes.landed[gear, i, k] * biomass
                discarded += causes.discarded[gear, i, k] * biomass
                wasted += (causes.gears[gear, i, k] - causes.landed[gear, i, k]) * biomass
                state.fished[gear, i, k] = zeros()
            sums[f.LANDINGS, gear, i], sums[f.DISCARDS, gear, i] = total(landed), total(discarded)
            sums[f.DISCARD_DEATHS, gear, i], sums[f.MEAN_EFFORT, gear, i] = (
                total(wasted),
                state.spent[gear, i],
            )
            state.spent[gear, i] = 0.0
