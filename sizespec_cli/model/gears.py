"""Selectivities, in each of a species' classes. To add one, register its function here."""

import math
from functools import lru_cache, singledispatch
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import length, logistic, logit_in_mass, share_of
from sizespec_cli.model.grid import KEPT, Classes
from sizespec_cli.scenario import fishing
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.lengths import LengthWeight, with_masses
from sizespec_cli.scenario.species import Species


class _Fish(NamedTuple):
    """All of a species that a selectivity depends on."""

    w_inf: float
    length_weight: LengthWeight | None


def selectivity(gear: object, species: Species, classes: Classes) -> Floats:
    return _selected(gear, _Fish(species.w_inf, species.length_weight), classes)


@lru_cache(maxsize=KEPT)
def _selected(gear: object, species: _Fish, classes: Classes) -> Floats:
    return _selectivity(with_masses(gear, species.length_weight), species, classes)


@singledispatch
def _selectivity(gear: object, species: _Fish, classes: Classes) -> Floats:
    raise NotImplementedError(type(gear))


@_selectivity.register
def _none(gear: None, species: _Fish, classes: Classes) -> Floats:
    return np.zeros(len(classes.x))


@_selectivity.register
def _knife_edge(gear: fishing.KnifeEdge, species: _Fish, classes: Classes) -> Floats:
    return classes.share(math.log(gear.mass or 1e-300))


@_selectivity.register
def _sigmoid_mass(gear: fishing.SigmoidMass, species: _Fish, classes: Classes) -> Floats:
    return classes.mean(lambda w: logistic(logit_in_mass(gear, species.w_inf, w)))


@_selectivity.register
def _balanced(gear: fishing.Balanced, species: _Fish, classes: Classes) -> Floats:
    return classes.mean(
        lambda w: logistic(logit_in_mass(gear, species.w_inf, w)) * (w / gear.at) ** gear.exponent
    )


@_selectivity.register
def _sigmoid_length(gear: fishing.SigmoidLength, species: _Fish, classes: Classes) -> Floats:
    return classes.mean(lambda w: _through(gear.l25, gear.l50, length(species.length_weight, w)))


@_selectivity.register
def _dome(gear: fishing.Dome, species: _Fish, classes: Classes) -> Floats:
    def both_sides(w: Floats) -> Floats:
        lengths = length(species.length_weight, w)
        return _through(gear.l25, gear.l50, lengths) * _through(gear.l25_right, gear.l50_right, lengths)

    return classes.mean(both_sides)


@_selectivity.register
def _table(gear: SizeTable, species: _Fish, classes: Classes) -> Floats:
    return classes.mean(lambda w: share_of(gear, w))


def _through(quarter: float, half: float, lengths: Floats) -> Floats:
    """The logistic curve that is 1/4 and 1/2 at these lengths."""
    return logistic(math.log(3) * (lengths - half) / (half - quarter))
