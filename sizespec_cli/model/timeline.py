"""Everything that happens at a set time, merged into the engine's stops."""

import heapq
import math
from collections.abc import Iterable, Iterator
from itertools import count, groupby, islice, takewhile
from operator import itemgetter
from typing import Any

import numpy as np

from sizespec_cli.engine.arrays import EFFORT, EVENT, FORCING, KEEP, PAUSE, SAVE, YEAR, Stops
from sizespec_cli.model.build import Built
from sizespec_cli.scenario.spectrum import SpectrumScenario

_WINDOW = 512
_DECIMALS = 10  # Times are rounded, so that those meant to coincide do.

# A time, its flags, the driver that changes if one does, and its value or an event's factors.
_Change = tuple[float, int, int | None, Any]


def end_of(scenario: SpectrumScenario) -> float:
    return round(scenario.time.start + scenario.time.years, _DECIMALS)


def timeline(
    built: Built, saves: bool, pause_every: int | None, seasons: Iterable[float] = ()
) -> Iterator[Stops]:
    """The stops, a window at a time. Without `saves`, only whole years, the end and the `seasons` are recorded.

    Those are shares of a year after each whole one.
    """
    within = [_regular(built.scenario.time.start + share, 1, SAVE) for share in seasons]
    stops = _stops(built, [*_sources(built, saves, pause_every), *within])
    while rows := list(islice(stops, _WINDOW)):
        time, flags, values, scale = zip(*rows, strict=True)
        columns = built.forcing_table.columns_at(np.array(values, float))
        yield Stops(np.array(time, float), np.array(flags, np.int64), *columns, np.array(scale, float))


def spin_up_stops(built: Built) -> Iterator[Stops]:
    """The years before the start, which repeat its first year's forcing.

    They keep the seasons, and have no noise, events or management. The last is at the start.
    """
    table, start, years = built.forcing_table, built.scenario.time.start, built.scenario.time.spin_up or 0
    changes = (takewhile(lambda change: change[0] < start + 1, one.changes(start)) for one in table.drivers)
    times = np.unique(np.round([start, *(time for each in changes for time, _ in each)], 10))
    middles = (times + np.append(times[1:], start + 1)) / 2
    weight, shape = table.calm(*middles)
    total = years * len(times) + 1
    for first in range(0, total, _WINDOW):
        year, part = np.divmod(np.arange(first, min(first + _WINDOW, total)), len(times))
        flags, unscaled = (
            np.full(len(part), EFFORT | FORCING, np.int64),
            np.ones((len(part), len(built.grid.species) + 1)),
        )
        yield Stops(times[part] + year - years, flags, weight[part], shape[part], unscaled)


def last_change(scenario: SpectrumScenario) -> float:
    """The time after which nothing from outside changes any more; inf if there is none."""
    series = [one for _, one in scenario.forcing_series()]
    cycles = any(one.repeat_every for one in series) or any(row.cycle for row in scenario.forcing.values())
    if cycles or any(scenario.clocks()):
        return math.inf
    times = [time for one in series for time in one.times] + [event.at for event in scenario.events]
    times += [plan.first_year for plan in scenario.management.values() if plan.first_year is not None]
    times += [gear.change.year for gear in scenario.gears.values() if gear.change]
    return max([scenario.time.start, *(time for time in times if time <= end_of(scenario))])


def _stops(built: Built, sources: list[Iterator[_Change]]) -> Iterator[tuple[Any, ...]]:
    end, unscaled = end_of(built.scenario), [1.0] * (len(built.scenario.species) + 1)
    values = [0.0] * len(built.forcing_table.drivers)
    changes = heapq.merge(*sources, key=itemgetter(0))
    for time, together in groupby(changes, key=lambda change: round(change[0], _DECIMALS)):
        if time > end:
            return
        flags, scale = 0, unscaled
        for _, flag, driver, value in together:
            flags |= flag
            if driver is not None:
                values[driver] = value
            elif flag == EVENT:
                scale = [old * new for old, new in zip(scale, value, strict=True)]
        yield time, flags, values.copy(), scale


def _sources(built: Built, saves: bool, pause_every: int | None) -> Iterator[Iterator[_Change]]:
    scenario, table = built.scenario, built.forcing_table
    start, saving = scenario.time.start, SAVE | KEEP if saves else SAVE
    yield iter([(start, saving, None, None), (end_of(scenario), saving, None, None)])
    yield _regular(start, 1, YEAR)
    # Steps land on the save times even where nothing is saved, so that a sweep's member equals its single run.
    yield _regular(start, scenario.time.save_every, saving if saves else 0)
    if pause_every:
        yield _regular(start, pause_every, PAUSE)
    for number, (driver, flag) in enumerate(zip(table.drivers, table.flags, strict=True)):
        yield _driven(driver.changes(start), flag, number)
    for event in scenario.events:
        struck = scenario.species if event.species is None else event.species
        scale = [event.scale_fish if name in struck else 1.0 for name in scenario.species]
        yield iter([(event.at, EVENT, None, [*scale, event.scale_resource])])


def _regular(start: float, every: float, flags: int) -> Iterator[_Change]:
    return ((start + n * every, flags, None, None) for n in count())


def _driven(changes: Iterator[tuple[float, float]], flags: int, driver: int) -> Iterator[_Change]:
    return ((time, flags, driver, value) for time, value in changes)
