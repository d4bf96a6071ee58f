"""What is kept of each species where a community ends up."""

import math
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.integrals import NamedIntegrals
from sizespec_cli.scenario.spectrum import SpectrumScenario

UNSETTLED = "drifting"
VARYING = ("cycle", "irregular")


class Means(NamedTuple):
    """By species. The states are those of `measures.attractor`."""

    state: Any
    landings: Floats
    biomass: Floats
    ssb: Floats
    recruits: Floats
    eggs: Floats
    hatching: Floats

    @staticmethod
    def unknown(count: int) -> "Means":
        return Means(np.full(count, UNSETTLED), *np.full((len(Means._fields) - 1, count), math.nan))

    @property
    def varies(self) -> bool:
        return any(state in VARYING for state in self.state)


def means_from(scenario: SpectrumScenario, integrals: NamedIntegrals, readings: Floats, states: Any) -> Means:
    """From readings [integral, species]."""
    names = ("yield", "biomass", "ssb", scenario.diagnostics.stock_recruitment.recruits, "eggs", "hatching")
    return Means(states, *(integrals.one(readings, name) for name in names))
