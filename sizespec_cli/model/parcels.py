"""A parcel scenario, in its natural units, as the engine's arrays."""

import math

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.engine.parcels import Parcels
from sizespec_cli.errors import InputError
from sizespec_cli.model.functions import power
from sizespec_cli.scenario.parcels import ParcelScenario
from sizespec_cli.scenario.series import Series

M3_A_DAY = 1.44  # in a litre a minute


def make_parcels(scenario: ParcelScenario) -> Parcels:
    """For feeding all the time, in an unscaled habitat: a = f exp(−Σ M t), b = (v t_egg + c t_larva) / V."""
    stock, habitat, outward = scenario.stock, scenario.habitat, np.arange(scenario.habitat.parcels)
    with np.errstate(all="ignore"):
        cleared = power(stock.filtering_litres_per_minute, stock.mass) * scenario.eggs.days
        if scenario.larvae:
            cleared += power(stock.biting_litres_per_minute, stock.mass) * scenario.larvae.days
        b = M3_A_DAY * cleared / (habitat.parcel_volume_m3 * habitat.volume_ratio**outward)
        best = np.log(power(stock.fecundity, stock.mass)) - sum(
            s.mortality_per_day * s.days for s in scenario.stages
        )
    if not (abs(best) < 200 and ((b > 1e-70) & (b < 1e70)).all()):
        raise InputError(
            f"{scenario.source}: stock and habitat give a survival or a cannibalism too extreme to compute with."
            " Check their units and exponents."
        )
    return Parcels(best - habitat.decline * outward, b, stock.survival)


def through_time(value: float | Series, times: Floats) -> Floats:
    return (
        np.array([value.at(time) for time in times])
        if isinstance(value, Series)
        else np.full(len(times), value)
    )


def crowding(scenario: ParcelScenario, times: Floats) -> Floats:
    """The factor on b: more feeding, or less water."""
    return through_time(scenario.stock.feeding_share, times) / through_time(scenario.habitat.scale, times)


def recruitment_noise(scenario: ParcelScenario, block: int, years: int) -> Floats:
    """Log-normal factors on recruitment with a median of 1, the same in all parcels, for a block of years."""
    normal = np.random.default_rng([scenario.seed, scenario.replicate, block]).standard_normal(years)
    return np.exp(math.hypot(*(stage.sd for stage in scenario.stages)) * normal)
