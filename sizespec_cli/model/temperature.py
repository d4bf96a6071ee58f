"""Responses to temperature, and the time that fish spend in each habitat."""

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.functions import share_of
from sizespec_cli.scenario.functions import SizeTable
from sizespec_cli.scenario.temperature import ArrheniusResponse, Q10Response, Response, Temperature

_BOLTZMANN = 8.617333262e-5  # eV per kelvin
_FREEZING = 273.15


def habitat_weights(thermal: Temperature, habitats: list[str], w: Floats) -> dict[str, Floats]:
    """For each habitat that the species uses: its share of the time at each mass, times the exposure."""
    given = thermal.habitats or dict.fromkeys(habitats, 1.0)
    shares = {
        name: share_of(share, w) if isinstance(share, SizeTable) else np.full(len(w), share)
        for name, share in given.items()
    }
    whole = sum(shares.values())
    return {
        name: thermal.exposure.get(name, 1.0) * share / whole for name, share in shares.items() if share.any()
    }


def response_factor(
    thermal: Temperature, rate: str, response: Response, habitat: str, celsius: Floats
) -> Floats:
    reference = (
        thermal.reference[habitat] if isinstance(thermal.reference, dict) else thermal.reference or 0.0
    )
    if isinstance(response, Q10Response):
        return response.q10 ** ((celsius - reference) / 10)
    if isinstance(response, ArrheniusResponse):
        return np.exp(
            response.energy / _BOLTZMANN * (1 / (reference + _FREEZING) - 1 / (celsius + _FREEZING))
        )
    assert thermal.limits is not None
    low, high = thermal.limits
    if rate == "search":
        curve, offset = _aerobic_scope(celsius, low, high), 0.0
        scale = _aerobic_scope(np.arange(low, high + 1e-10, 0.1), low, high).max()
    else:
        curve, offset = _metabolic_rate(celsius), float(_metabolic_rate(np.array(low)))
        scale = _metabolic_rate(np.array(high)) - offset
    factor = (curve - (offset if response.offset is None else response.offset)) / (response.scale or scale)
    return np.where((celsius >= low) & (celsius <= high), factor, 0.0)


def _aerobic_scope(celsius: Floats, low: float, high: float) -> Floats:
    return (celsius + 273) * (celsius - low) * np.sqrt(np.maximum(high - celsius, 0))


def _metabolic_rate(celsius: Floats) -> Floats:
    """With therMizer's own rounding of the constants."""
    return np.exp(25.22 - 0.63 / (8.62e-5 * (celsius + 273)))
