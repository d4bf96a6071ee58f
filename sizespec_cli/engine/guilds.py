"""Sums over a shared resource, made once for all the species that share a kernel."""

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import kernel, span, zeros
from sizespec_cli.engine.arrays import LANES, Floats, Ints, Model, Work
from sizespec_cli.engine.sums import sum_over_kernel


@kernel
def find_guild_food(model: Model, resources: Floats, work: Work, guild: int) -> None:
    """GUILD_FOOD = Σ φ w′ u_R Δx, g."""
    plan, rows = model.over_prey[len(model.species) + guild], work.rows
    for first in range(plan.source_first, plan.source_stop, LANES):
        k = span(first)
        rows[f.GUILD_PREY, guild, k] = model.resource_traits[f.WEIGHT, 0, k] * resources[f.DENSITY, 0, k]
    sum_over_kernel(plan, model.table, rows[f.GUILD_PREY, guild], rows[f.GUILD_FOOD, guild], work.window)


@kernel
def add_guild_grazing(
    model: Model, alive: Ints, now: Floats, resources: Floats, work: Work, guild: int
) -> None:
    """GRAZING += Σ φ Σ_i θ_iR HUNTING_i, per year."""
    plan, rows = model.over_predators[len(model.species) + guild], work.rows
    for first in range(plan.source_first, plan.source_stop, LANES):
        hunting = zeros()
        for i in range(len(alive)):
            if alive[i] and model.species[i].guild == guild and model.species[i].stop > first:
                hunting += model.species[i].guild_grazing * now[f.HUNTING, i, span(first)]
        rows[f.GUILD_HUNTING, guild, span(first)] = hunting
    sum_over_kernel(
        plan, model.table, rows[f.GUILD_HUNTING, guild], rows[f.GUILD_PRESSURE, guild], work.window
    )
    for first in range(plan.first, plan.stop, LANES):
        resources[f.GRAZING, 0, span(first)] += rows[f.GUILD_PRESSURE, guild, span(first)]
