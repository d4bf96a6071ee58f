"""Numbers that change in steps through time: series, yearly cycles and noise."""

import math
import zlib
from collections.abc import Callable, Iterator
from itertools import count, islice
from typing import NamedTuple

import numpy as np

from sizespec_cli.scenario.forcing import SeasonCycle, SineCycle
from sizespec_cli.scenario.resource import Noise, WhiteNoise
from sizespec_cli.scenario.series import Series

_POINTS_A_STEP = 64  # over which a cycle is averaged

Random = Callable[[], "np.random.Generator"]


class Driver(NamedTuple):
    calm: Callable[[float], float]  # its value at a time, with noise at 1
    changes: Callable[[float], Iterator[tuple[float, float]]]  # from a start on: the times and the new values


def stream(seed: int, replicate: int, *purpose: str) -> Random:
    """Random numbers that depend on nothing but these, so that one noise does not disturb another."""
    return lambda: np.random.default_rng(
        [seed, replicate, *(1 + zlib.crc32(word.encode()) for word in purpose)]
    )


def series_driver(series: Series | float) -> Driver:
    if not isinstance(series, Series):
        return Driver(lambda time: series, lambda start: iter([(start, series)]))

    def changes(start: float) -> Iterator[tuple[float, float]]:
        yield start, series.at(start)
        period = series.repeat_every
        for cycle in count(math.floor((start - series.times[0]) / period)) if period else [0]:
            for time, value in zip(series.times, series.values, strict=True):
                if (moment := time + cycle * (period or 0)) > start:
                    yield moment, value

    return Driver(series.at, changes)


def cycle_series(cycle: SineCycle | SeasonCycle) -> Series:
    """The cycle's mean over each part of the year."""
    times = np.arange(cycle.steps) / cycle.steps
    if isinstance(cycle, SineCycle):
        middle = times + 0.5 / cycle.steps - cycle.peak
        values = 1 + cycle.amplitude * np.sinc(1 / cycle.steps) * np.cos(2 * np.pi * middle)
    else:
        points = max(_POINTS_A_STEP, math.ceil(4 / (cycle.width * cycle.steps))) * cycle.steps
        phase = 2 * np.pi * ((np.arange(points) + 0.5) / points - cycle.peak)
        bell = (
            np.exp((np.cos(phase) - 1) / (2 * np.pi * cycle.width) ** 2).reshape(cycle.steps, -1).mean(axis=1)
        )
        values = bell / bell.mean()
    return Series.model_construct(times=times.tolist(), values=values.tolist(), repeat_every=1.0)


def noise_driver(path: Callable[[], Iterator[float]], since: float, every: float) -> Driver:
    """A factor that takes the path's next value at each interval."""

    def changes(start: float) -> Iterator[tuple[float, float]]:
        if since > start:
            yield start, 1.0
        later = islice(enumerate(path()), max(math.floor((start - since) / every + 1e-9), 0), None)
        yield from ((max(since + n * every, start), factor) for n, factor in later)

    return Driver(lambda time: 1.0, changes)


def noise_factors(noise: Noise, random: "np.random.Generator") -> Iterator[float]:
    """A capacity's factor in each interval."""
    if isinstance(noise, WhiteNoise):
        while True:
            yield from (noise.factor ** random.uniform(-1, 1, 256)).tolist()
    yield from map(math.exp, _autoregressive(random, math.exp(-noise.rate * noise.every), noise.sd))


def yearly_factors(sd: float, memory: float, own: Random, common: Random, shared: float) -> Iterator[float]:
    """Log-normal factors with a mean of 1. The share `shared` of their variance comes from the common stream."""
    path = _autoregressive(own(), memory, sd * math.sqrt(1 - shared))
    if shared:
        path = map(float.__add__, path, _autoregressive(common(), memory, sd * math.sqrt(shared)))
    return (math.exp(x - sd**2 / 2) for x in path)


def _autoregressive(random: "np.random.Generator", memory: float, sd: float) -> Iterator[float]:
    """It starts from its stationary distribution."""
    x, kick = sd * float(random.standard_normal()), sd * math.sqrt(1 - memory**2)
    while True:
        for shock in random.standard_normal(256).tolist():
            yield x
            x = memory * x + kick * shock
