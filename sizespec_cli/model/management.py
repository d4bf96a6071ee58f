"""Quotas and harvest rules as the engine's plans."""

import math
from collections.abc import Iterator
from functools import partial
from itertools import pairwise, takewhile

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.model import drivers
from sizespec_cli.model.forcing import Column, Factor, ForcingTable
from sizespec_cli.model.grid import Grid
from sizespec_cli.model.maturity import mature_share
from sizespec_cli.scenario.management import HIGHEST_F
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario


def make_management(scenario: SpectrumScenario, grid: Grid, forcing: ForcingTable) -> a.Management:
    """What changes from year to year is added to the forcing table."""
    count, gears = len(scenario.management), len(scenario.gears)
    management = a.Management(
        np.zeros(count, a.PLAN),
        np.zeros((count, gears)),
        np.zeros((count, gears)),
        aligned_zeros(count, grid.size),
    )
    for number, (name, plan) in enumerate(scenario.management.items()):
        i, managed = list(scenario.species).index(name), scenario.managed_gears(name)
        classes = grid.species[i]
        management.gears[number] = [gear in managed for gear in scenario.gears]
        management.spawning[number, classes.where] = classes.w * mature_share(scenario.species[name], classes)
        values = {
            "species": i,
            "alone": plan.alone,
            "has_quota": plan.rule is None,
            "highest_f": HIGHEST_F,
            "max_effort": plan.max_effort or math.inf,
        }
        if rule := plan.rule:
            at_once = plan.first_year is None or plan.first_year <= scenario.time.start
            values |= {
                "target": rule.target,
                "trigger": rule.trigger,
                "limit": rule.limit,
                "max_change": rule.max_change or 0.0,
                "last_f": rule.last_f if rule.last_f is not None and rule.max_change and at_once else -1.0,
            }
        seasons = _Seasons(scenario, name, forcing)
        management.reopened[number] = seasons.reopened * management.gears[number]
        for field, driver in (_inputs(scenario, name) | seasons.inputs()).items():
            column = Column([Factor(forcing.driver(("management", name, field), driver))])
            values[field] = forcing.add_column(column)
        for field, value in values.items():
            management.plans[field][number] = value
    return management


def _inputs(scenario: SpectrumScenario, name: str) -> dict[str, drivers.Driver]:
    plan, error = scenario.management[name], drivers.series_driver(1.0)
    first = plan.first_year
    active = 1.0 if first is None else _steps([(-math.inf, 0.0), (first, 1.0)])
    if plan.rule and plan.rule.assessment_sd:
        random = drivers.stream(scenario.seed, scenario.replicate, "assessment", name)
        path = partial(drivers.yearly_factors, plan.rule.assessment_sd, 0.0, random, random, 0.0)
        error = drivers.noise_driver(path, dict(scenario.clocks())["management", name, "rule", "since"], 1.0)
    return {
        "active_column": drivers.series_driver(active),
        "quota_column": drivers.series_driver(plan.quota or 0.0),
        "error_column": error,
    }


def _steps(rows: list[tuple[float, float]]) -> Series:
    times, values = zip(*rows, strict=True)
    return Series.model_construct(times=list(times), values=list(values), repeat_every=None)


class _Seasons:
    """When a plan's gears are at work, by their own efforts. The plan is carried out in those times.

    If they are idle in all its years, they are `reopened` with the efforts that they last had.
    """

    def __init__(self, scenario: SpectrumScenario, name: str, forcing: ForcingTable) -> None:
        start, gears = scenario.time.start, scenario.gears
        managed = [gear for gear in scenario.managed_gears(name) if gears[gear].catchability_of(name)]
        columns = [list(gears).index(gear) for gear in managed]
        self.reopened = np.zeros(len(gears))
        self._closed: list[
            tuple[float, float]
        ] = []  # each closure's beginning and end, split at the years' ends
        series = [one for place, one in scenario.forcing_series() if place[0] in ("gears", "forcing")]
        if not any(0 in one.values for one in series):
            return
        self._years = years = np.round(start + np.arange(math.ceil(scenario.time.years) + 2), 10)
        times, efforts = _efforts_through_time(forcing, columns, years)
        working = efforts.sum(axis=1) > 0
        first = scenario.management[name].first_year
        begun = times >= (start if first is None else first)
        if working[begun].any():
            spans = pairwise([*times, years[-1]])
            self._closed = [span for span, is_open in zip(spans, working, strict=True) if not is_open]
        elif working.any():
            self.reopened[columns] = efforts[working][-1]
        else:
            self.reopened[columns] = [_last_effort(gears[gear].effort) for gear in managed]

    def inputs(self) -> dict[str, drivers.Driver]:
        return {
            "closed_column": drivers.series_driver(
                _steps(list(self._still_closed())) if self._closed else 0.0
            )
        }

    def _still_closed(self) -> Iterator[tuple[float, float]]:
        """From the start of each year and the end of each closure: for how long that year's closures still last."""
        by_year: dict[int, list[tuple[float, float]]] = {}
        for span in self._closed:
            by_year.setdefault(int(np.searchsorted(self._years, span[0], "right")) - 1, []).append(span)
        for number, (year, following) in enumerate(pairwise(self._years.tolist())):
            spans = by_year.get(number, [])
            for done, time in enumerate([year, *(end for _, end in spans if end < following)]):
                yield time, sum(end - begin for begin, end in spans[done:])


def _efforts_through_time(forcing: ForcingTable, gears: list[int], years: Floats) -> tuple[Floats, Floats]:
    """The years and the times within them at which efforts change, and the efforts [time, gear] from each on."""
    changes = (
        takewhile(lambda change: change[0] < years[-1], driver.changes(years[0]))
        for driver, flags in zip(forcing.drivers, forcing.flags, strict=True)
        if flags & a.EFFORT
    )
    times = np.unique(np.round([*years, *(time for each in changes for time, _ in each)], 10))
    return times[:-1], forcing.calm(*(times[:-1] + times[1:]) / 2)[0][:, gears]


def _last_effort(effort: Series | float) -> float:
    """The last that is above 0, or else 1."""
    return next(filter(None, reversed(effort.values if isinstance(effort, Series) else [effort])), 1.0)
