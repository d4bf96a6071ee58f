"""The years before a run's start, in which its first year's forcing is repeated."""

from collections.abc import Iterator
from itertools import takewhile

import numpy as np

from sizespec_cli.engine.arrays import EFFORT, FORCING, Stops
from sizespec_cli.model.build import Built

_WINDOW = 512


def spin_up_stops(built: Built) -> Iterator[Stops]:
    """They keep the seasons, and have no noise, events or management. The last is at the start."""
    table, start, years = built.forcing_table, built.scenario.time.start, built.scenario.time.spin_up or 0
    changes = (takewhile(lambda change: change[0] < start + 1, one.changes(start)) for one in table.drivers)
    times = np.unique(np.round([start, *(time for each in changes for time, _ in each)], 10))
    middles = (times + np.append(times[1:], start + 1)) / 2
    values = np.array([[driver.calm(time) for driver in table.drivers] for time in middles], float)
    weight, shape = table.columns_at(values)
    count = years * len(times) + 1
    for first in range(0, count, _WINDOW):
        year, part = np.divmod(np.arange(first, min(first + _WINDOW, count)), len(times))
        flags, unscaled = (
            np.full(len(part), EFFORT | FORCING, np.int64),
            np.ones((len(part), len(built.grid.species) + 1)),
        )
        yield Stops(times[part] + year - years, flags, weight[part], shape[part], unscaled)
