"""Quotas and harvest rules as the engine's plans."""

import math
from functools import partial

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine.arrays import aligned_zeros
from sizespec_cli.model import drivers
from sizespec_cli.model.forcing import Column, Factor, ForcingTable
from sizespec_cli.model.grid import Grid
from sizespec_cli.model.maturity import mature_share
from sizespec_cli.scenario.management import HIGHEST_F
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario


def make_management(scenario: SpectrumScenario, grid: Grid, forcing: ForcingTable) -> a.Management:
    """What changes from year to year is added to the forcing table."""
    count = len(scenario.management)
    management = a.Management(
        np.zeros(count, a.PLAN), np.zeros((count, len(scenario.gears))), aligned_zeros(count, grid.size)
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
            values |= {
                "target": rule.target,
                "trigger": rule.trigger,
                "limit": rule.limit,
                "max_change": rule.max_change or 0.0,
            }
        for field, driver in _inputs(scenario, name).items():
            values[field] = forcing.add_column(
                Column([Factor(forcing.driver(("management", name, field), driver))])
            )
        for field, value in values.items():
            management.plans[field][number] = value
    return management


def _inputs(scenario: SpectrumScenario, name: str) -> dict[str, drivers.Driver]:
    plan, error = scenario.management[name], drivers.series_driver(1.0)
    first = plan.first_year
    active = (
        1.0
        if first is None
        else Series.model_construct(times=[-math.inf, first], values=[0.0, 1.0], repeat_every=None)
    )
    if plan.rule and plan.rule.assessment_sd:
        random = drivers.stream(scenario.seed, scenario.replicate, "assessment", name)
        path = partial(drivers.yearly_factors, plan.rule.assessment_sd, 0.0, random, random, 0.0)
        error = drivers.noise_driver(path, dict(scenario.clocks())["management", name, "rule", "since"], 1.0)
    return {
        "active_column": drivers.series_driver(active),
        "quota_column": drivers.series_driver(plan.quota or 0.0),
        "error_column": error,
    }
