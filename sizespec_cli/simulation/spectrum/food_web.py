"""The food web of one state: who eats how much of whom, trophic levels, and rates per biomass."""

import math

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, Stage
from sizespec_cli.measures.community import ratio
from sizespec_cli.model.build import Built
from sizespec_cli.results.record import Variables
from sizespec_cli.results.variables.spectrum import BASE_LEVEL


def food_web(built: Built, stage: Stage, by_prey: Floats, fish: slice) -> Variables:
    """From what one fish eats, `by_prey` [prey, species, class] in g/year. `fish` are the species among the prey.

    Production is Σ g n + R w_egg, so that biomass changes by production less the mass that dies.
    """
    fields, mass = stage.fields, built.model.traits[f.MASS]
    adult = built.grid.spread([classes.share(math.log(one.w_mat)) for one, classes in built.each_species])
    everyone, adults = fields[f.NUMBERS], adult * fields[f.NUMBERS]
    eaten, eaten_by_adults = (np.einsum("pik,ik->ip", np.nan_to_num(by_prey), n) for n in (everyone, adults))
    levels = _prey_levels(
        eaten, fish, [one.trophic_level or BASE_LEVEL for one in built.scenario.resource_tables.values()]
    )
    hatched = stage.totals[f.HATCHING] * [one.w_egg for one in built.scenario.species.values()]
    record = {"food_web/eaten": eaten}
    for part, numbers, food, entering in (
        ("", everyone, eaten, hatched),
        ("adult_", adults, eaten_by_adults, 0.0),
    ):
        biomass = (mass * numbers).sum(axis=1)
        yearly = {
            "production": (fields[f.GROWTH] * numbers).sum(axis=1) + entering,
            "consumption": food.sum(axis=1),
            "deaths": (fields[f.MORTALITY] * mass * numbers).sum(axis=1),
        }
        record[f"food_web/{part}biomass"] = biomass
        record[f"food_web/{part}trophic_level"] = _level_of(food, levels)
        record |= {f"food_web/{part}{name}_ratio": ratio(flow, biomass) for name, flow in yearly.items()}
    return record


def _level_of(eaten: Floats, levels: Floats) -> Floats:
    """One more than the mean level of the prey that have one, by the mass eaten [predator, prey]."""
    known = np.isfinite(levels)
    return 1 + ratio(eaten[:, known] @ levels[known], eaten[:, known].sum(axis=1))


def _prey_levels(eaten: Floats, fish: slice, of_resources: list[float]) -> Floats:
    """Solves level = 1 + Σ share × the prey's level. A species with no food chain down to the base has none."""
    base = np.ones(eaten.shape[1], bool)
    base[fish] = False
    fed = base.copy()
    for _ in eaten:
        fed[fish] = eaten[:, fed].any(axis=1)
    shares = np.nan_to_num(ratio(eaten * fed, (eaten * fed).sum(axis=1, keepdims=True)))
    levels = np.full(len(base), BASE_LEVEL)
    levels[: len(of_resources)] = of_resources
    from_base = 1 + shares[:, base] @ levels[base]
    try:
        levels[fish] = np.linalg.solve(np.eye(len(eaten)) - shares[:, fish], from_base)
    except np.linalg.LinAlgError:  # The base's share of some diet is lost in rounding.
        levels[fish] = np.nan
    return np.where(fed, levels, np.nan)
