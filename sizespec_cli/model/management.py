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
from sizespec_cli.scenario.management import HIGHEST_F, Control, HarvestRule
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario


def make_management(
    scenario: SpectrumScenario, grid: Grid, causes: a.Causes, forcing: ForcingTable
) -> a.Management:
    """A plan for each of the scenario's controls. What changes from year to year is added to the forcing table."""
    controls = scenario.controls()
    count, gears = len(controls), len(scenario.gears)
    management = a.Management(
        np.zeros(count, a.PLAN),
        np.zeros((count, gears)),
        np.zeros((count, gears)),
        aligned_zeros(count, grid.size),
        aligned_zeros(count, gears, grid.size),
    )
    if any(one.rule and one.limits_catch for one in controls):
        management.plans["mean_column"] = _add_mean_efforts(scenario, forcing)
    for number, control in enumerate(controls):
        i, plan = scenario.species_names.index(name := control.species), scenario.management[name]
        classes = grid.species[i]
        management.gears[number] = [gear in control.gears for gear in scenario.gears]
        management.spawning[number, classes.where] = classes.w * mature_share(scenario.species[name], classes)
        counted = (causes.gears if plan.counts_discards else causes.landed)[:, i, classes.where]
        management.counted[number, :, classes.where] = management.gears[number, :, None] * counted * classes.w
        values = {
            "species": i,
            "alone": plan.alone,
            "has_quota": control.limits_catch,
            "per_ssb": bool(plan.per_ssb and not control.rule),
            "highest_f": HIGHEST_F,
            "max_effort": plan.max_effort or math.inf,
        }
        if control.rule:
            values |= _of_rule(control.rule, control.first is None or control.first <= scenario.time.start)
        seasons = _Seasons(scenario, control, forcing)
        management.reopened[number] = seasons.reopened * management.gears[number]
        for field, driver in (_inputs(scenario, control) | seasons.inputs()).items():
            column = Column([Factor(forcing.driver(("management", number, field), driver))])
            values[field] = forcing.add_column(column)
        for field, value in values.items():
            management.plans[field][number] = value
    return management


def _of_rule(rule: HarvestRule, at_once: bool) -> dict[str, float]:
    return {
        "target": rule.target,
        "trigger": rule.trigger,
        "limit": rule.limit,
        "max_change": rule.max_change or 0.0,
        "last_f": rule.last_f if rule.last_f is not None and rule.max_change and at_once else -1.0,
        "sets_catch": rule.control == "catch",
        "lag": rule.lag or 0,
        "max_catch_change": rule.max_catch_change or 0.0,
        "last_catch": rule.last_catch if rule.last_catch is not None and rule.max_catch_change else -1.0,
        "highest_f": rule.highest_f,
    }


def _inputs(scenario: SpectrumScenario, control: Control) -> dict[str, drivers.Driver]:
    name, rule, error = control.species, control.rule, drivers.series_driver(1.0)
    ends = [(time, state) for time, state in ((control.first, 1.0), (control.until, 0.0)) if time is not None]
    if len(ends) == 2 and ends[0][0] >= ends[1][0]:
        ends = [(ends[0][0], 0.0)]
    active = _steps([(-math.inf, float(control.first is None)), *ends]) if ends else 1.0
    if rule and rule.assessment_sd:
        random, memory = (
            drivers.stream(scenario.seed, scenario.replicate, "assessment", name),
            rule.assessment_autocorrelation,
        )
        path = partial(drivers.yearly_factors, rule.assessment_sd, memory or 0.0, random, random, 0.0)
        error = drivers.noise_driver(path, dict(scenario.clocks())["management", name, "rule", "since"], 1.0)
    return {
        "active_column": drivers.series_driver(active),
        "quota_column": drivers.series_driver(control.quota or 0.0),
        "error_column": error,
    }


def _add_mean_efforts(scenario: SpectrumScenario, forcing: ForcingTable) -> int:
    """A column for each gear's mean effort in each year, unless those are its own. Returns the first."""
    if not (scenario.forcing or any(isinstance(gear.effort, Series) for gear in scenario.gears.values())):
        return 0
    years = _years(scenario)
    times, efforts = _efforts_through_time(forcing, list(range(len(scenario.gears))), years)
    if len(times) < len(years):
        return 0
    worked = efforts * np.diff(times, append=years[-1])[:, None]
    columns = []
    for gear, means in enumerate(np.add.reduceat(worked, np.searchsorted(times, years[:-1])).T.tolist()):
        driver = drivers.series_driver(_steps(list(zip(years.tolist(), means, strict=False))))
        columns.append(forcing.add_column(Column([Factor(forcing.driver(("mean effort", gear), driver))])))
    return columns[0]


def _years(scenario: SpectrumScenario) -> Floats:
    """The start of each year of the run, and of the two after it."""
    return np.round(scenario.time.start + np.arange(math.ceil(scenario.time.years) + 2), 10)


def _steps(rows: list[tuple[float, float]]) -> Series:
    times, values = zip(*rows, strict=True)
    return Series.model_construct(times=list(times), values=list(values), repeat_every=None)


class _Seasons:
    """When a plan's gears are at work, by their own efforts. The plan is carried out in those times.

    If they are idle in all its years, they are `reopened` with the efforts that they last had.
    """

    def __init__(self, scenario: SpectrumScenario, control: Control, forcing: ForcingTable) -> None:
        start, gears = scenario.time.start, scenario.gears
        managed = [gear for gear in control.gears if gears[gear].catchability_of(control.species)]
        columns = [list(gears).index(gear) for gear in managed]
        self.reopened = np.zeros(len(gears))
        # Each closure's beginning and end, split at the years' ends.
        self._closed: list[tuple[float, float]] = []
        series = [one for place, one in scenario.forcing_series() if place[0] in ("gears", "forcing")]
        if not any(0 in one.values for one in series) and any(gears[gear].effort for gear in managed):
            return
        self._years = years = _years(scenario)
        times, efforts = _efforts_through_time(forcing, columns, years)
        working = efforts.sum(axis=1) > 0
        begun = times >= (start if control.first is None else control.first)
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
