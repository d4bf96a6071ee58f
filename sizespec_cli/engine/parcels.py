"""A stock in parcels of water, each with its own Ricker curve, R_i = a_i N_i exp(−b_i N_i).

Parcels run from the best outward. The functions take any leading axes; the parcels are the last.
"""

from typing import NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats


class Parcels(NamedTuple):
    log_a: Floats  # ln recruits per spawner with no cannibalism
    b: Floats  # cannibalism per spawner
    survival: float  # of spawners to the next year


class Year(NamedTuple):
    """Numbers of fish, with the years first."""

    adults: Floats  # before the harvest
    spawners: Floats  # [year, parcel]
    recruits: Floats


def ideal_free(parcels: Parcels, adults: Floats) -> Floats:
    """The shares at which ln a_i − b_i N_i is equal in all occupied parcels, and no empty one is better."""
    worse, room = parcels.log_a - parcels.log_a[0], 1 / parcels.b
    adults = np.maximum(adults, 1e-200)[..., None]
    level = ((np.cumsum(worse * room) - adults) / np.cumsum(room)).max(axis=-1, keepdims=True)
    numbers = np.maximum(worse - level, 0) * room
    return numbers / numbers.sum(axis=-1, keepdims=True)


def harvested(parcels: Parcels, numbers: Floats, share: Floats, pattern: str) -> Floats:
    """What is left in each parcel when this share of all is taken.

    Fishing the centre skims the densest parcels down to a common density. Fishing the edge empties parcels
    from the outermost inward.
    """
    if pattern == "even":
        return numbers * (1 - share[..., None])
    so_far = np.cumsum(numbers, axis=-1)
    taken = share[..., None] * so_far[..., -1:]
    if pattern == "centre":
        density = ((so_far - taken) / np.cumsum(1 / parcels.b)).max(axis=-1, keepdims=True)
        return np.minimum(numbers, density / parcels.b)
    return np.clip(so_far[..., -1:] - taken - (so_far - numbers), 0, numbers)


def recruits_of(parcels: Parcels, spawners: Floats) -> Floats:
    return (spawners * np.exp(parcels.log_a - parcels.b * spawners)).sum(axis=-1)


def run_years(
    parcels: Parcels,
    state: Floats,
    crowding: Floats,
    share: Floats,
    recruitment_noise: Floats,
    pattern: str,
    memory: float,
) -> Year:
    """One year for each `crowding` (a factor on b), harvest `share` and `recruitment_noise` (a factor on recruits).

    `state` holds the adults and the stock size that their range suits, and is updated. Each year that size
    keeps the share `memory` of its distance from the true one.
    """
    out = Year(np.zeros(len(share)), np.zeros((len(share), len(parcels.b))), np.zeros(len(share)))
    for year in range(len(share)):
        now, adults = parcels._replace(b=parcels.b * crowding[year]), state[0]
        state[1] = adults + memory * (state[1] - adults)
        spawners = harvested(now, adults * ideal_free(now, state[1]), share[year], pattern)
        recruits = recruits_of(now, spawners) * recruitment_noise[year]
        out.adults[year], out.spawners[year], out.recruits[year] = adults, spawners, recruits
        state[0] = parcels.survival * spawners.sum() + recruits
    return out


def equilibrium(parcels: Parcels, share: Floats, pattern: str) -> Floats:
    """The adults that replace themselves under each harvest share, by bisection; 0 where none can."""

    def grows(adults: Floats) -> Floats:
        spawners = harvested(parcels, adults[:, None] * ideal_free(parcels, adults), share, pattern)
        return parcels.survival * spawners.sum(axis=1) + recruits_of(parcels, spawners) > adults

    most = np.log((np.exp(parcels.log_a) / parcels.b).sum() / (1 - parcels.survival))
    low, high = np.full(len(share), min(most, -np.log(parcels.b[0])) - 40), np.full(len(share), most)
    viable = grows(np.exp(low))
    for _ in range(56):
        middle = (low + high) / 2
        low, high = np.where(grows(np.exp(middle)), (middle, high), (low, middle))
    return np.exp(low) * viable
