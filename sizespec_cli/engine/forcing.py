"""Writing a stop's forcing into the model's arrays."""

from typing import Any

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.accelerate import Part, inlined, span, zeros
from sizespec_cli.engine.arrays import LANES, Causes, Floats, Forcing, Ints, Model


@Part
def force(model: Model, causes: Causes, forcing: Forcing, weight: Floats, shape: Ints) -> None:
    for number in range(len(forcing.targets)):
        target = forcing.targets[number]
        if target.kind <= a.CAPACITY:
            _set_by_size(model, causes, forcing, target, weight, shape)
        else:
            _set_number(model, causes, target, weight[target.first_column])


@inlined
def _set_by_size(
    model: Model, causes: Causes, forcing: Forcing, target: Any, weight: Floats, shape: Ints
) -> None:
    row, i = target.row, target.index
    for first in range(target.first, target.stop, LANES):
        k, value = span(first), zeros()
        for column in range(target.first_column, target.stop_column):
            value += weight[column] * forcing.shapes[shape[column], k]
        if target.kind == a.TRAIT:
            model.traits[row, i, k] = value
        elif target.kind == a.INVERSE_TRAIT:
            model.traits[row, i, k] = 1.0 / (value + 1e-100)
        elif target.kind == a.CAPACITY:
            model.resource_traits[f.CAPACITY, i, k] = value
        else:
            causes.rate[row, i, k], background = value, zeros()
            for term in range(len(causes.rate)):
                background += causes.rate[term, i, k]
            model.traits[f.BACKGROUND, i, k] = background


@inlined
def _set_number(model: Model, causes: Causes, target: Any, value: float) -> None:
    i = target.index
    fish = model.species[i]
    if target.kind == a.EGGS_PER_ENERGY:
        fish.eggs_per_energy = value
    elif target.kind == a.RECRUIT_FACTOR:
        fish.recruit_factor = value
    else:
        factors = causes.starving if target.kind == a.STARVING else causes.rising
        factors[target.row, i] = value
        fish.starving = fish.rising = 0.0
        for term in range(len(factors)):
            fish.starving += causes.starving[term, i]
            fish.rising += causes.rising[term, i]
