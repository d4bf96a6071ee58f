"""Small functions of mass that the others are made of."""

from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.scenario.base import MassSigmoid, PowerLaw
from sizespec_cli.scenario.species import Species


def power(law: PowerLaw | None, w: Any) -> Any:
    """`value (w / at)^exponent`, or zero where there is no law."""
    return 0.0 * w if law is None else law.value * np.power(w / law.at, law.exponent)


def logistic(z: Floats) -> Floats:
    return np.exp(-np.logaddexp(0, -z))


def logit_in_mass(sigmoid: MassSigmoid, species: Species, w: Floats) -> Floats:
    return sigmoid.steepness * np.log(w / sigmoid.midpoint(species.w_inf))


def length(species: Species, w: Floats) -> Floats:
    """Length in cm."""
    assert species.length_weight is not None
    return (w / species.length_weight.a) ** (1 / species.length_weight.b)
