"""Maturity, the allocation of energy to eggs, and the engine's form of a limit on eggs."""

import math

import numpy as np

from sizespec_cli.engine import arrays
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import length, logistic, logit_in_mass
from sizespec_cli.model.grid import Classes
from sizespec_cli.scenario import reproduction
from sizespec_cli.scenario.species import Species

_MIZER_OGIVE_FLOOR = 1e-8


def ogive(species: Species, w: Floats) -> Floats:
    """Ω, the share of fish of this mass that are mature."""
    maturity = species.maturity
    if isinstance(maturity, reproduction.LengthMaturity):
        return logistic(maturity.slope * (length(species, w) - maturity.l50))
    return logistic(logit_in_mass(maturity, species, w))


def mature_share(species: Species, classes: Classes) -> Floats:
    share = classes.mean(lambda w: ogive(species, w))
    return np.where(share < _MIZER_OGIVE_FLOOR, 0.0, share) if classes.sharp else share


def allocation(species: Species, classes: Classes) -> Floats:
    """ψ, the share of surplus energy that goes to eggs."""
    rule = species.reproduction
    rising = np.minimum(classes.w / species.w_inf, 1) ** rule.exponent
    share = (
        mature_share(species, classes)
        * rising
        * (1 - rule.activity_share)
        / (1 - rule.activity_share * rising)
    )
    # In mizer, a class that starts at exactly the asymptotic mass still follows the rule.
    grown = classes.x > math.log(species.w_inf) + (1e-12 if classes.sharp else -1e-12)
    return np.where(grown, 1.0, np.minimum(share, 1.0))


def egg_limit(species: Species) -> tuple[int, float, float]:
    """The kind of limit and its two parameters."""
    match species.reproduction.limit:
        case reproduction.BevertonHoltLimit(maximum=maximum):
            return arrays.BEVERTON_HOLT, maximum, 0.0
        case reproduction.RickerLimit(b=b):
            return arrays.RICKER, b, 0.0
        case reproduction.ShepherdLimit(b=b, c=c):
            return arrays.SHEPHERD, b, c
        case reproduction.EggDensityLimit(density=density):
            return arrays.EGG_DENSITY, density, 0.0
    return arrays.NO_LIMIT, 0.0, 0.0
