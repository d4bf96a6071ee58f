"""Small functions of mass that the others are made of."""

from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.scenario.functions import (
    MassSigmoid,
    PowerLaw,
    SizeTable,
)
from sizespec_cli.scenario.lengths import LengthWeight

_SLACK = 1e-9  # a size this near to one of a table's is taken as it


def power(law: PowerLaw | None, w: Any) -> Any:
    """`value (w / at)^exponent`, or zero where there is no law."""
    return 0.0 * w if law is None else law.value * np.power(w / law.at, law.exponent)


def value_of(function: PowerLaw | SizeTable | None, w: Any) -> Any:
    """A rate or a spectrum at these masses; zero where there is no function."""
    if isinstance(function, SizeTable):
        return function.scale * interpolated(function.w, function.values, np.log(w))
    return power(function, w)


def spectrum_of(function: PowerLaw | SizeTable, w: Floats) -> Floats:
    """The same for a starting spectrum, which is empty beyond a table's ends."""
    if isinstance(function, SizeTable):
        return value_of(function, w) * (
            (w > function.w[0] * (1 - _SLACK)) & (w < function.w[-1] * (1 + _SLACK))
        )
    return power(function, w)


def share_of(table: SizeTable, w: Floats) -> Floats:
    """A share at these masses, which is linear in ln w between the table's."""
    return table.scale * interpolated(table.w, table.values, np.log(w), as_power_laws=False)


def interpolated(sizes: Any, values: Any, x: Any, as_power_laws: bool = True) -> Floats:
    """At these ln sizes. `values` may have leading axes. Where an end of a stretch is not positive, it is linear."""
    points, values = np.log(sizes), np.asarray(values, float)
    above = np.clip(np.searchsorted(points, x), 1, len(points) - 1)
    way = (x - points[above - 1]) / (points[above] - points[above - 1])
    way = np.where(way < _SLACK, 0.0, np.where(way > 1 - _SLACK, 1.0, way))
    low, high = values[..., above - 1], values[..., above]
    straight = (1 - way) * low + way * high
    return (
        np.where((low > 0) & (high > 0), np.abs(low) ** (1 - way) * np.abs(high) ** way, straight)
        if as_power_laws
        else straight
    )


def logistic(z: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -z))


def logit_in_mass(sigmoid: MassSigmoid, w_inf: float, w: Floats) -> Floats:
    return sigmoid.steepness * np.log(w / sigmoid.midpoint(w_inf))


def length(law: LengthWeight | None, w: Floats) -> Floats:
    """Length in cm."""
    assert law is not None
    return (w / law.a) ** (1 / law.b)
