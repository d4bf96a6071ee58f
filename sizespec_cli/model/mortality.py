"""Mortality terms as functions of mass, per year. To add one, register its function here."""

import math
from functools import singledispatch

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import logistic, logit_in_mass, power, value_of
from sizespec_cli.scenario import mortality as terms
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.species import Species


@singledispatch
def mortality_rate(term: object, species: Species, w: Floats) -> Floats:
    """The part of a term that depends on mass alone."""
    raise NotImplementedError(type(term))


@mortality_rate.register
def _constant(term: terms.ConstantMortality, species: Species, w: Floats) -> Floats:
    return np.full_like(w, term.rate)


@mortality_rate.register
def _power_law(term: terms.PowerLawMortality, species: Species, w: Floats) -> Floats:
    return power(term, w if term.of == "w" else np.full_like(w, species.w_inf))


@mortality_rate.register
def _sigmoid(term: terms.SigmoidMortality, species: Species, w: Floats) -> Floats:
    return term.rate * logistic(-logit_in_mass(term, species.w_inf, w))


@mortality_rate.register
def _u_shaped(term: terms.UShapedMortality, species: Species, w: Floats) -> Floats:
    lowest, rise = power(term, term.w_turn), term.rise or 0.0
    if term.final_rate is not None:
        rise = float(np.log(term.final_rate / lowest)) / math.log(species.w_inf / term.w_turn)
    return np.where(w <= term.w_turn, power(term, w), lowest * np.maximum(w / term.w_turn, 1) ** rise)


@mortality_rate.register
def _of_the_moment(
    term: terms.StarvationMortality | terms.RisingMortality, species: Species, w: Floats
) -> Floats:
    return np.zeros_like(w)


@mortality_rate.register
def _table(term: SizeTable, species: Species, w: Floats) -> Floats:
    return value_of(term, w)
