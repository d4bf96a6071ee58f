"""Everything that happens at a set time, merged into the engine's stops."""

import heapq
import math
from collections.abc import Iterator
from itertools import count, groupby, islice
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import CAPACITY, EFFORT, EVENT, KEEP, PAUSE, SAVE, YEAR, Stops
from sizespec_cli.scenario.resource import Noise, WhiteNoise
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario

_WINDOW = 512
_DECIMALS = 10  # Times are rounded, so that those meant to coincide do.


class _Change(NamedTuple):
    time: float
    flags: int
    what: str | int | None = None  # a part of the capacity, or a gear's number
    value: Any = None


def end_of(scenario: SpectrumScenario) -> float:
    return round(scenario.time.start + scenario.time.years, _DECIMALS)


def timeline(scenario: SpectrumScenario, saves: bool, pause_every: int | None) -> Iterator[Stops]:
    """The stops, a window at a time. Without `saves`, only whole years and the end are recorded."""
    stops = _stops(scenario, saves, pause_every)
    while rows := list(islice(stops, _WINDOW)):
        time, flags, *forcing = zip(*rows, strict=True)
        yield Stops(np.array(time, float), np.array(flags, np.int64), *(np.array(c, float) for c in forcing))


def last_change(scenario: SpectrumScenario) -> float:
    """The time after which nothing from outside changes any more; inf if there is none."""
    series = [one for _, one in scenario.forcing_series()]
    if any(scenario.clocks()) or any(one.repeat_every for one in series):
        return math.inf
    times = [time for one in series for time in one.times] + [event.at for event in scenario.events]
    return max([scenario.time.start, *(time for time in times if time <= end_of(scenario))])


def _stops(scenario: SpectrumScenario, saves: bool, pause_every: int | None) -> Iterator[tuple[Any, ...]]:
    end, unscaled = end_of(scenario), [1.0] * (len(scenario.species) + 1)
    forcing: dict[Any, float] = {"noise": 1.0}
    changes = heapq.merge(*_sources(scenario, saves, pause_every), key=lambda change: change.time)
    for time, together in groupby(changes, key=lambda change: round(change.time, _DECIMALS)):
        if time > end:
            return
        flags, scale = 0, unscaled
        for change in together:
            flags |= change.flags
            if change.flags == EVENT:
                scale = [old * new for old, new in zip(scale, change.value, strict=True)]
            else:
                forcing[change.what] = change.value
        effort = [forcing[gear] for gear in range(len(scenario.gears))]
        yield time, flags, forcing["value"] * forcing["noise"], forcing["exponent"], effort, scale


def _sources(scenario: SpectrumScenario, saves: bool, pause_every: int | None) -> Iterator[Iterator[_Change]]:
    start, resource = scenario.time.start, scenario.resource
    saving = SAVE | KEEP if saves else SAVE
    yield iter([_Change(start, saving), _Change(end_of(scenario), saving)])
    yield _regular(start, 1, YEAR)
    # Steps land on the save times even where nothing is saved, so that a sweep's member equals its single run.
    yield _regular(start, scenario.time.save_every, saving if saves else 0)
    if pause_every:
        yield _regular(start, pause_every, PAUSE)
    for part, series in resource.schedule:
        yield _steps(series or getattr(resource.capacity, part), start, CAPACITY, part)
    for number, gear in enumerate(scenario.gears.values()):
        yield _steps(gear.effort, start, EFFORT, number)
    if resource.noise:
        factors = noise_factors(resource.noise, np.random.default_rng([scenario.seed, scenario.replicate]))
        every, since = resource.noise.every, dict(scenario.clocks())["resource", "noise", "since"]
        path = islice(enumerate(factors), math.floor((start - since) / every + 1e-9), None)
        yield (_Change(max(since + n * every, start), CAPACITY, "noise", factor) for n, factor in path)
    for event in scenario.events:
        struck = scenario.species if event.species is None else event.species
        scale = [event.scale_fish if name in struck else 1.0 for name in scenario.species]
        yield iter([_Change(event.at, EVENT, None, [*scale, event.scale_resource])])


def _regular(start: float, every: float, flags: int) -> Iterator[_Change]:
    return (_Change(start + n * every, flags) for n in count())


def _steps(series: Series | float, start: float, flags: int, what: str | int) -> Iterator[_Change]:
    """The value at the start, and then each change."""
    if not isinstance(series, Series):
        yield _Change(start, flags, what, series)
        return
    yield _Change(start, flags, what, series.at(start))
    period = series.repeat_every
    for cycle in count(math.floor((start - series.times[0]) / period)) if period else [0]:
        for time, value in zip(series.times, series.values, strict=True):
            if (moment := time + cycle * (period or 0)) > start:
                yield _Change(moment, flags, what, value)


def noise_factors(noise: Noise, random: np.random.Generator) -> Iterator[float]:
    """The capacity's factor in each interval. Red noise starts from its stationary distribution."""
    if isinstance(noise, WhiteNoise):
        while True:
            yield from (noise.factor ** random.uniform(-1, 1, 256)).tolist()
    memory = math.exp(-noise.rate * noise.every)
    x, kick = noise.sd * random.standard_normal(), noise.sd * math.sqrt(1 - memory**2)
    while True:
        for shock in random.standard_normal(256).tolist():
            yield math.exp(x)
            x = memory * x + kick * shock
