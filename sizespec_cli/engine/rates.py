"""The rates that follow from a state. Each function fills fields of a stage, [field, species, class]."""

from typing import Any

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import Part, inlined, larger, span, total, zeros
from sizespec_cli.engine.arrays import FIXED, LANES, Floats, Ints, Model, Stage, Work
from sizespec_cli.engine.eggs import hatching
from sizespec_cli.engine.guilds import add_guild_grazing, find_guild_food
from sizespec_cli.engine.sums import list_present, sum_over_kernel, sum_over_species

TINY = 1e-250  # Fewer fish than this are none: it keeps products clear of slow subnormal numbers.


@Part
def evaluate(model: Model, stage: Stage, alive: Ints, work: Work, time: float) -> None:
    """All rates of the living species, from the stage's NUMBERS, FISHING and resources."""
    settings, traits, now, totals = model.settings[0], model.traits, stage.fields, stage.totals
    for i in range(len(alive)):
        if alive[i]:
            totals[f.STOCK, i] = _weigh(model.species[i], traits, now, i)
    _mix(model, alive, model.interaction, now[f.BIOMASS], now[f.PREY], work.present)
    guilds = len(model.over_prey) - len(alive)
    for guild in range(guilds):
        find_guild_food(model, stage.resources, work, guild)
    for i in range(len(alive)):
        if alive[i]:
            fish = model.species[i]
            _find_food(model, now, stage.resources, i, work)
            totals[f.EGGS, i] = _spend_food(fish, traits, now, i)
            totals[f.HATCHING, i] = hatching(fish, totals[f.EGGS, i], traits, now, i, settings.reconstruct)
            plan = model.over_predators[i]
            sum_over_kernel(plan, model.table, now[f.HUNTING, i], now[f.PRESSURE, i], work.window)
            _spare(fish, plan, settings.least_predation, now, i)
    _mix(model, alive, model.eaten_by, now[f.PRESSURE], now[f.PREDATION], work.present)
    if settings.grazed:
        _graze(model, alive, now, stage.resources)
        for guild in range(guilds):
            add_guild_grazing(model, alive, now, stage.resources, work, guild)
    for i in range(len(alive)):
        if alive[i]:
            fish = model.species[i]
            _add_mortality(fish, traits, now, i, time - settings.start)
            if settings.reconstruct:
                _reconstruct(fish, traits, now, i)
            if fish.own_diffusion:
                _diffuse(model, now, i, work.window)
            if fish.external_diffusion:
                _diffuse_externally(fish, traits, now, i)


@inlined
def _weigh(fish: Any, traits: Floats, now: Floats, i: int) -> float:
    """BIOMASS = w n. Returns its sum, g."""
    stock = zeros()
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        biomass = traits[f.MASS, i, k] * now[f.NUMBERS, i, k]
        now[f.BIOMASS, i, k] = biomass
        stock += biomass
    return total(stock)


@inlined
def _mix(model: Model, alive: Ints, weights: Floats, source: Floats, out: Floats, present: Ints) -> None:
    """out[i] = Σ_j weights[i, j] source[j]. No fish eats a larger one, so only those that reach a class count."""
    for first in range(model.settings[0].fish_first, model.settings[0].fish_stop, LANES):
        count = list_present(model.species, alive, first, present)
        sum_over_species(weights, source, out, first, present, count)


@inlined
def _find_food(model: Model, now: Floats, resources: Floats, i: int, work: Work) -> None:
    """FOOD = Σ φ (Σ_R θ_R w′ u_R Δx + Σ_j θ_ij w′ n_j), g. PREY comes in holding the fish's part."""
    fish, plan = model.species[i], model.over_prey[i]
    weight, density = model.resource_traits[f.WEIGHT], resources[f.DENSITY]
    for first in range(plan.source_first, plan.source_stop, LANES):
        k = span(first)
        plankton = fish.grazing * weight[fish.resource, k] * density[fish.resource, k]
        now[f.PREY, i, k] = (
            plankton + now[f.PREY, i, k] if first >= model.settings[0].fish_first else plankton
        )
    for other in range(fish.resource + 1, fish.resource_stop):
        for first in range(plan.source_first, plan.source_stop, LANES):
            k = span(first)
            now[f.PREY, i, k] += model.preference[i, other] * weight[other, k] * density[other, k]
    sum_over_kernel(plan, model.table, now[f.PREY, i], now[f.FOOD, i], work.window)
    if fish.guild >= 0:
        for first in range(fish.first, fish.stop, LANES):
            now[f.FOOD, i, span(first)] += (
                fish.guild_grazing * work.rows[f.GUILD_FOOD, fish.guild, span(first)]
            )
    if model.settings[0].fixed_food:
        for first in range(fish.first, fish.stop, LANES):
            now[f.FOOD, i, span(first)] += model.traits[f.FIXED_FOOD, i, span(first)]


@inlined
def _spend_food(fish: Any, traits: Floats, now: Floats, i: int) -> float:
    """With E = V × FOOD + EXTERNAL_FOOD: 1 − f = 1 / (1 + E / H), e = α (1 − f) E − metabolism, g = (1 − ψ) max(e, 0).

    Returns the eggs laid per year, ε Σ ψ max(e, 0) n / w_egg.
    """
    spawned = zeros()
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        numbers = now[f.NUMBERS, i, k]
        met = traits[f.SEARCH, i, k] * now[f.FOOD, i, k]
        if fish.external_food:
            met += traits[f.EXTERNAL_FOOD, i, k]
        unsated = 1.0 / (1.0 + met * traits[f.PER_INTAKE, i, k])
        energy = fish.assimilation * unsated * met - traits[f.METABOLISM, i, k]
        surplus, allocation = larger(energy, 0.0), traits[f.ALLOCATION, i, k]
        growth = (1.0 - allocation) * surplus
        spawned += allocation * surplus * numbers
        now[f.UNSATED, i, k] = unsated
        now[f.ENERGY, i, k] = energy
        now[f.GROWTH, i, k] = growth
        now[f.UP, i, k] = growth * traits[f.PER_GRAM, i, k]
        now[f.HUNTING, i, k] = unsated * traits[f.CROWDED_SEARCH, i, k] * numbers
    return fish.eggs_per_energy * total(spawned)


@inlined
def _spare(fish: Any, plan: Any, least: float, now: Floats, i: int) -> None:
    """No PRESSURE on prey from `kill_stop` on, nor where it is below the least that counts."""
    for first in range(fish.kill_stop, plan.stop, LANES):
        now[f.PRESSURE, i, span(first)] = zeros()
    if least > 0.0:
        for k in range(plan.first, plan.stop):
            if now[f.PRESSURE, i, k] < least:
                now[f.PRESSURE, i, k] = 0.0


@inlined
def _graze(model: Model, alive: Ints, now: Floats, resources: Floats) -> None:
    """GRAZING = Σ_i θ_iR PRESSURE_i, per year."""
    for row in range(len(model.resources)):
        for first in range(model.resources[row].first, model.resources[row].stop, LANES):
            resources[f.GRAZING, row, span(first)] = zeros()
    for i in range(len(alive)):
        fish = model.species[i]
        for row in range(fish.resource, fish.resource_stop):
            resource, preference = model.resources[row], model.preference[i, row]
            if alive[i] and preference > 0.0 and resource.dynamics != FIXED:
                for first in range(resource.first, min(resource.stop, fish.stop), LANES):
                    k = span(first)
                    resources[f.GRAZING, row, k] += preference * now[f.PRESSURE, i, k]


@inlined
def _add_mortality(fish: Any, traits: Floats, now: Floats, i: int, elapsed: float) -> None:
    """MORTALITY = predation + fishing + the named terms, per year."""
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        mortality = now[f.PREDATION, i, k] + now[f.FISHING, i, k] + traits[f.BACKGROUND, i, k]
        if fish.starving > 0.0:
            mortality += fish.starving * larger(0.0 - now[f.ENERGY, i, k], 0.0) * traits[f.PER_MASS, i, k]
        now[f.MORTALITY, i, k] = mortality + fish.rising * elapsed


@inlined
def _reconstruct(fish: Any, traits: Floats, now: Floats, i: int) -> None:
    """Make UP second order: scale it by the flux at a class's upper edge over the class's mean flux.

    That ratio is 1 − s + s²/3, where s = (J₋ − J₊) / (J₋ + 2 J + J₊) is half the fall of ln J across the
    class. It is smooth, lies between 1/4 and about 7/3, and is blind to a zigzag, so it cannot feed one.
    """
    k0, last = fish.first, fish.last
    from_first, from_last = now[f.UP, i, k0], now[f.UP, i, last]
    for first in range(k0, fish.stop, LANES):
        k = span(first)
        now[f.FLUX, i, k] = now[f.UP, i, k] * now[f.NUMBERS, i, k]
    for first in range(k0, fish.stop, LANES):
        k = span(first)
        before, after = now[f.FLUX, i, k - 1], now[f.FLUX, i, k + 1]
        fall = traits[f.STRETCH, i, k] * (before - after) / (before + 2.0 * now[f.FLUX, i, k] + after + TINY)
        now[f.UP, i, k] *= 1.0 - fall * (1.0 - fall * (1.0 / 3.0))
    here, beyond = now[f.FLUX, i, k0], now[f.FLUX, i, k0 + 1]
    fall = traits[f.STRETCH, i, k0] * (here - beyond) / (here + beyond + TINY)
    now[f.UP, i, k0] = from_first * (1.0 - fall * (1.0 - fall / 3.0))
    # This gives the last class and the one beyond it the true mean mass, also where fish pile up at w_inf.
    now[f.UP, i, last] = max(from_last - 0.5 * now[f.MORTALITY, i, last], 0.0)


@inlined
def _diffuse(model: Model, now: Floats, i: int, window: Floats) -> None:
    """D = (1 − ψ) α² (1 − f) V SPREAD, g² per year, as jumps up and down with mean 0 and variance D."""
    fish, plan, traits = model.species[i], model.over_prey[i], model.traits
    for first in range(plan.source_first, plan.source_stop, LANES):
        now[f.PREY, i, span(first)] *= model.node_mass[span(first)]
    sum_over_kernel(plan, model.table, now[f.PREY, i], now[f.SPREAD, i], window)
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        eaten = (
            now[f.UNSATED, i, k]
            * traits[f.SEARCH, i, k]
            * (now[f.SPREAD, i, k] + traits[f.FIXED_SPREAD, i, k])
        )
        diffusion = fish.assimilation * fish.assimilation * (1.0 - traits[f.ALLOCATION, i, k]) * eaten
        now[f.UP, i, k] += diffusion * traits[f.JUMP_UP, i, k]
        now[f.DOWN, i, k] = diffusion * traits[f.JUMP_DOWN, i, k]


@inlined
def _diffuse_externally(fish: Any, traits: Floats, now: Floats, i: int) -> None:
    for first in range(fish.first, fish.stop, LANES):
        k = span(first)
        now[f.UP, i, k] += traits[f.EXTERNAL_UP, i, k]
        own = now[f.DOWN, i, k] if fish.own_diffusion else zeros()
        now[f.DOWN, i, k] = own + traits[f.EXTERNAL_DOWN, i, k]
