"""What is known of an equilibrium's stability, and how far from there it is taken to hold.

A distance is the largest change in the logarithm of a stock.
"""

import math
from typing import NamedTuple

import numpy as np

from sizespec_cli.advice.means import Means
from sizespec_cli.engine.arrays import Floats

NEGLIGIBLE = 0.03  # of a present stock: below this, its size hardly matters to stability
_SENSITIVITY = 0.3  # the most that an eigenvalue is taken to move, per year, over a distance of 1
_NEAR = 0.5  # Within this of a stable equilibrium, another is taken as stable too.
# Where an oscillation was seen to move less, so many times its movement is assumed, but at least this much.
_CAUTION, _LEAST_SENSITIVITY = 4, 0.06
_FARTHEST = 1.5  # that the oscillations alone carry a verdict
_OSCILLATING = 0.1  # radians a year
_FASTEST = -0.7  # per year: a short run tells no faster decay from this


class Band(NamedTuple):
    """The eigenvalues in a band of frequencies, in which runs showed all to decay, and the stocks there."""

    modes: np.ndarray
    stocks: Means

    @property
    def rate(self) -> float:
        return float(self.modes.real.max(initial=_FASTEST))

    @property
    def wave(self) -> float:
        """The rate of the least damped oscillation."""
        return float(self.modes.real[self.modes.imag > _OSCILLATING].max(initial=_FASTEST))

    def margin(self, stocks: Means, usual: Means) -> float:
        """The distance that is left, beyond these other stocks, before one of its modes might grow."""
        return -self.rate / _SENSITIVITY - distance(self.stocks, stocks, usual)


class Verdict(NamedTuple):
    """How fast a disturbance grows, per year, and the stocks where that was found. The rate is nan if unknown."""

    growth_rate: float
    stocks: Means
    damped: bool = (
        False  # not known to be stable, yet a run with the scenario's own steps comes to rest there
    )
    tips: bool = False  # unstable with no oscillation, so the side that a run comes from decides
    bands: tuple[Band, ...] = ()  # if runs showed it to be stable, the slowest first
    reach: float = 0.0  # the distance within which no oscillation is then taken to grow

    @property
    def at_rest(self) -> bool:
        return self.growth_rate < 0 or self.damped

    def covers(self, stocks: Means, usual: Means) -> bool:
        """Whether an equilibrium with these stocks is so near that the verdict holds for it too."""
        apart = distance(self.stocks, stocks, usual)
        if apart < self.reach:
            return True
        same = np.array_equal(_sizes(self.stocks) > 0, _sizes(stocks) > 0)
        return same and apart < max(abs(self.growth_rate) / _SENSITIVITY, _NEAR * self.at_rest)

    def lasting(self, stocks: Means, usual: Means) -> dict[int, Band]:
        """The faster bands that are so well damped as to need no new run for these stocks, by their place."""
        return {n: band for n, band in enumerate(self.bands) if n and band.margin(stocks, usual) > _NEAR / 2}


def stable(bands: tuple[Band, ...], stocks: Means, beside: Verdict | None, usual: Means | None) -> Verdict:
    """Its reach follows the oscillations alone.

    A real mode crosses 0 only where a stock comes or goes, or where the equilibrium ends. The search for the
    next equilibrium shows both.
    """
    reaches = [-band.wave / _SENSITIVITY for band in bands]
    if beside and beside.bands and usual:
        reaches = [
            _reach(band, before, stocks, usual) for band, before in zip(bands, beside.bands, strict=True)
        ]
    reach = min(max(min(reaches), _NEAR), _FARTHEST)
    return Verdict(max(band.rate for band in bands), stocks, bands=bands, reach=reach)


def distance(one: Means, other: Means, usual: Means) -> float:
    least = NEGLIGIBLE * np.nan_to_num(_sizes(usual)) + math.ulp(0)
    return float(np.abs(np.log(_sizes(one) + least) - np.log(_sizes(other) + least)).max())


def _reach(band: Band, before: Band, stocks: Means, usual: Means) -> float:
    if band is before:
        return band.margin(stocks, usual)
    apart = distance(before.stocks, stocks, usual)
    seen = _CAUTION * abs(band.wave - before.wave) / apart if apart > _NEAR / 2 else math.inf
    return -band.wave / min(max(seen, _LEAST_SENSITIVITY), _SENSITIVITY)


def _sizes(stocks: Means) -> Floats:
    return np.concatenate([stocks.biomass, stocks.ssb])
