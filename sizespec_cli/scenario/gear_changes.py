"""Gears whose size limits change in a given year."""

import math

from sizespec_cli.scenario.fishing import CHANGED
from sizespec_cli.scenario.forcing import Forcing
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario


def with_changed_gears(scenario: SpectrumScenario) -> SpectrumScenario:
    """Each change becomes a further gear, which takes over the effort of the first in its year."""
    years = {name: gear.change.year for name, gear in scenario.gears.items() if gear.change}
    if not years:
        return scenario
    start, forcing, forced = scenario.time.start, dict(scenario.forcing), scenario.forced_rates()
    gears = {name: gear.at(-math.inf) for name, gear in scenario.gears.items()}
    for name, year in years.items():
        gears[later := CHANGED.format(name)] = scenario.gears[name].at(year)
        for row in forced.get(("gears", name, "effort"), ()):
            targets = [*forcing[row].targets, dotted(("gears", later, "effort"))]
            forcing[row] = forcing[row].model_copy(update={"targets": targets})
        for gear, values in ((name, [1.0, 0.0]), (later, [0.0, 1.0])):
            in_use = Series(times=[min(start, year - 1), year], values=values)
            forcing[f"{gear} in use"] = Forcing(targets=[dotted(("gears", gear, "effort"))], series=in_use)
    return scenario.model_copy(update={"gears": gears, "forcing": forcing})
