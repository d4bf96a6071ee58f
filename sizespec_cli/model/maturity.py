"""Maturity, the allocation of energy to eggs, and the engine's form of a limit on eggs."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine import arrays
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import length, logistic, logit_in_mass, share_of
from sizespec_cli.model.grid import KEPT, Classes
from sizespec_cli.scenario import reproduction
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.lengths import LengthWeight
from sizespec_cli.scenario.species import Species

_MIZER_OGIVE_FLOOR = 1e-8


class _Maturing(NamedTuple):
    """All of a species that its ogive depends on."""

    maturity: reproduction.Maturity
    w_inf: float
    length_weight: LengthWeight | None


def mature_share(species: Species, classes: Classes) -> Floats:
    """Ω, the share of the fish in each class that are mature."""
    return _mature(_Maturing(species.maturity, species.w_inf, species.length_weight), classes)[0]


def maturing(species: Species, classes: Classes) -> Floats:
    """w dΩ/dw, as its mean over each class."""
    return _mature(_Maturing(species.maturity, species.w_inf, species.length_weight), classes)[1]


@lru_cache(maxsize=KEPT)
def _mature(species: _Maturing, classes: Classes) -> tuple[Floats, Floats]:
    share, width = classes.mean(lambda w: _ogive(species, w)), classes.width
    low, high = (_ogive(species, np.exp(classes.x + side * width / 2)) for side in (-1, 1))
    rise = np.divide(high - low, width, out=np.zeros_like(width), where=width > 0)
    return np.where(share < _MIZER_OGIVE_FLOOR, 0.0, share) if classes.sharp else share, rise


def _ogive(species: _Maturing, w: Floats) -> Floats:
    maturity = species.maturity
    if isinstance(maturity, reproduction.LengthMaturity):
        return logistic(maturity.slope * (length(species.length_weight, w) - maturity.l50))
    if isinstance(maturity, SizeTable):
        return share_of(maturity, w)
    return logistic(logit_in_mass(maturity, species.w_inf, w))


def allocation(species: Species, classes: Classes) -> Floats:
    """ψ, the share of surplus energy that goes to eggs."""
    rule = species.reproduction
    if table := rule.allocation:
        share = classes.mean(lambda w: share_of(table, w))
        if not classes.second_order:
            return np.minimum(share, 1.0)
    else:
        rising = np.minimum(classes.w / species.w_inf, 1) ** rule.exponent
        share = (
            mature_share(species, classes)
            * rising
            * (1 - rule.activity_share)
            / (1 - rule.activity_share * rising)
        )
    # In mizer, a class that starts at exactly the asymptotic mass still follows the rule.
    grown = classes.x > math.log(species.w_grown) + (1e-12 if classes.sharp else -1e-12)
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
        case reproduction.ConstantRecruits(recruits=recruits):
            return arrays.CONSTANT, recruits, 0.0
    return arrays.NO_LIMIT, 0.0, 0.0
