"""Selectivities, in each of a species' classes. To add one, register its function here."""

import math
from functools import singledispatch

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import length, logistic, logit_in_mass
from sizespec_cli.model.grid import Classes
from sizespec_cli.scenario import fishing
from sizespec_cli.scenario.species import Species


@singledispatch
def selectivity(gear: object, species: Species, classes: Classes) -> Floats:
    raise NotImplementedError(type(gear))


@selectivity.register
def _none(gear: None, species: Species, classes: Classes) -> Floats:
    return np.zeros(len(classes.x))


@selectivity.register
def _knife_edge(gear: fishing.KnifeEdge, species: Species, classes: Classes) -> Floats:
    return classes.share(math.log(gear.mass or max(species.mass_at(gear.length or 0), 1e-300)))


@selectivity.register
def _sigmoid_mass(gear: fishing.SigmoidMass, species: Species, classes: Classes) -> Floats:
    return classes.mean(lambda w: logistic(logit_in_mass(gear, species, w)))


@selectivity.register
def _balanced(gear: fishing.Balanced, species: Species, classes: Classes) -> Floats:
    return classes.mean(lambda w: logistic(logit_in_mass(gear, species, w)) * (w / gear.at) ** gear.exponent)


@selectivity.register
def _sigmoid_length(gear: fishing.SigmoidLength, species: Species, classes: Classes) -> Floats:
    return classes.mean(lambda w: _through(gear.l25, gear.l50, length(species, w)))


@selectivity.register
def _dome(gear: fishing.Dome, species: Species, classes: Classes) -> Floats:
    def both_sides(w: Floats) -> Floats:
        lengths = length(species, w)
        return _through(gear.l25, gear.l50, lengths) * _through(gear.l25_right, gear.l50_right, lengths)

    return classes.mean(both_sides)


def _through(quarter: float, half: float, lengths: Floats) -> Floats:
    """The logistic curve that is 1/4 and 1/2 at these lengths."""
    return logistic(math.log(3) * (lengths - half) / (half - quarter))
