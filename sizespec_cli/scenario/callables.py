"""Python functions of size, tabulated so that the stored scenario repeats the run without them."""

import math
from collections.abc import Callable
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.files import has_type, is_by_size
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.spectrum import SpectrumScenario

_SPACING = 0.02  # in ln w, or a quarter of a class where that is less


def tabulated(function: Callable[[float], float], place: Key, scenario: Scenario) -> dict[str, Any]:
    """The function as the size table, or for a kernel the table of ratios, that belongs at this key."""
    where = f"{scenario.source}: {dotted(place)}"
    if not isinstance(scenario, SpectrumScenario) or not is_by_size(place):
        raise InputError(
            f"{where} is not a function of size, so it cannot be a Python function. Give its value."
        )
    low, high = _span(place, scenario)
    count = math.ceil(math.log(high / low) / min(_SPACING, scenario.grid.dx / 4))
    sizes, values = [low * (high / low) ** (n / count) for n in range(count + 1)], []
    for size in sizes:
        try:
            values.append(float(function(size)))
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(
                f"{where}: the function fails at {size:g} ({error}). It must map a number to one."
            ) from error
        if not 0 <= values[-1] < math.inf:
            raise InputError(
                f"{where}: the function gives {values[-1]:g} at {size:g}. Keep it finite, and 0 or above."
            )
    return ({"type": "table"} if has_type(place) else {}) | {
        "ratio" if place[-1] == "kernel" else "w": sizes,
        "values": values,
    }


def _span(place: Key, scenario: SpectrumScenario) -> tuple[float, float]:
    """The sizes in use, and the class beyond them."""
    margin, resources = math.exp(scenario.grid.dx), scenario.resource_tables
    if resource := resources.get(place[:-1]):
        return resource.w_min / margin, resource.w_max * margin
    own = scenario.species.get(str(place[1])) if place[0] == "species" else None
    fish = [own] if own else scenario.extreme_species
    top = max(max(one.w_top, one.w_inf) for one in fish) * margin
    if place[-1] == "kernel":
        return 1.0, min(top * margin / min(one.w_min for one in resources.values()), 1e30)
    return min(one.w_egg for one in fish) / margin, top
