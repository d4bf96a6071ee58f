"""One species as the engine's traits and constants."""

import math
from functools import lru_cache
from typing import Any

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import value_of
from sizespec_cli.model.grid import KEPT, Classes
from sizespec_cli.model.maturity import allocation, egg_limit
from sizespec_cli.scenario.functions import (
    PowerLaw,
    SizeTable,
)
from sizespec_cli.scenario.species import Species


def traits_of(
    species: Species, classes: Classes, search: PowerLaw | SizeTable, dx: float
) -> dict[int, Floats]:
    """All traits but BACKGROUND, in the species' classes."""
    w = classes.w
    crowding = species.crowding
    crowded = np.maximum(1, (w / crowding.w_fill) ** -crowding.exponent) if crowding else 1.0
    movement, searched = _movement(classes, dx), value_of(search, w)
    return (
        movement
        | _from_outside(species, classes, movement, dx)
        | {
            f.MASS: w,
            f.PER_MASS: 1 / w,
            f.LOG_MASS: classes.x,
            f.SEARCH: searched,
            f.CROWDED_SEARCH: searched * crowded,
            f.PER_INTAKE: 1 / value_of(species.max_intake, w) if species.max_intake else np.zeros_like(w),
            f.METABOLISM: value_of(species.metabolism, w) + value_of(species.activity, species.w_inf) * w,
            f.ALLOCATION: allocation(species, classes),
        }
    )


def _from_outside(
    species: Species, classes: Classes, movement: dict[int, Floats], dx: float
) -> dict[int, Floats]:
    """mizer lets diffusion carry −Δ(D N) / (2 Δw) fish a year across an edge, with the Δw of the class below it."""
    traits: dict[int, Floats] = (
        {f.EXTERNAL_FOOD: value_of(species.external_food, classes.w)} if species.external_food else {}
    )
    if species.external_diffusion:
        up, down = movement[f.JUMP_UP], movement[f.JUMP_DOWN]
        if classes.sharp:
            up = 0.5 / (classes.w * classes.numbers_per_density) ** 2
            down = np.append(0, up[1:] * math.exp(dx))
        diffusion = value_of(species.external_diffusion, classes.w)
        traits |= {f.EXTERNAL_UP: diffusion * up, f.EXTERNAL_DOWN: diffusion * down}
    return traits


@lru_cache(maxsize=KEPT)
def _movement(classes: Classes, dx: float) -> dict[int, Floats]:
    """How growth and diffusion move fish between classes.

    Upwinding moves fish a whole class at the rate that conserves mass. Its egg class does not diffuse, which
    would create mass; the second-order scheme reflects at both ends.
    """
    w, regular = classes.w, classes.regular
    gaps = np.diff(w, prepend=w[0] * math.exp(-dx), append=w[-1] * math.exp(dx))
    below, above = gaps[:-1], gaps[1:]
    up, down = 1 / (above * (above + below)), 1 / (below * (above + below))
    if not classes.second_order:
        up[0] = down[0] = 0
        return {f.PER_GRAM: 1 / above, f.JUMP_UP: up, f.JUMP_DOWN: down}
    x, width = classes.x[:regular], classes.width[:regular]
    per_gram, stretch = np.zeros((2, len(w)))
    per_gram[:regular] = 1 / (w[:regular] * width)
    stretch[:regular] = width / np.gradient(x)
    up, down = per_gram / (2 * above), per_gram / (2 * below)
    up[regular - 1] = down[0] = 0
    return {f.PER_GRAM: per_gram, f.STRETCH: stretch, f.JUMP_UP: up, f.JUMP_DOWN: down}


def constants_of(species: Species, classes: Classes) -> dict[str, Any]:
    """The fields of the species' record that depend on it alone."""
    limit, limit_a, limit_b = egg_limit(species)
    kills_below = species.kills_below
    return {
        "first": classes.first,
        "last": classes.first + classes.regular - 1,
        "stop": classes.where.stop,
        "kill_stop": classes.first
        + (np.searchsorted(classes.w, kills_below * (1 - 1e-9)) if kills_below else len(classes.x)),
        "diffuses": species.diffusion or species.external_diffusion is not None,
        "own_diffusion": species.diffusion,
        "external_diffusion": species.external_diffusion is not None,
        "external_food": species.external_food is not None,
        "allee": getattr(species.reproduction.limit, "allee", None) or 0.0,
        "recruit_factor": 1.0,
        "limit": limit,
        "limit_a": limit_a,
        "limit_b": limit_b,
        "assimilation": species.assimilation,
        # In mizer, an egg costs the mass of the class that it enters.
        "eggs_per_energy": species.reproduction.efficiency
        / (classes.w[0] if classes.sharp else species.w_egg),
        "egg_width": classes.numbers_per_density[0],
        "egg_reach": (classes.x[0] - classes.low[0]) / (classes.x[1] - classes.x[0]),
        "log_egg": math.log(species.w_egg),
        "log_largest": math.log(min(species.w_grown, species.w_top)),
    }
