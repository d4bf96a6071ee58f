"""Where a fitted history ends: its last year's fishing and stocks, and a scenario that keeps that fishing."""

from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import YEAR, Floats
from sizespec_cli.model.build import Built, build
from sizespec_cli.model.holding import hold
from sizespec_cli.scenario.fit_model import without_noise
from sizespec_cli.scenario.forcing import YEAR_CLASSES
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import changed
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.trajectory import State, Trajectory


class Years(NamedTuple):
    """A whole run in brief. `ssb` is at the start of each year, and at the end of the last."""

    ssb: Floats  # [year, species]
    catch: Floats
    f: Floats
    effort: Floats  # [year, gear, species]
    state: State


class LastYear(NamedTuple):
    """`scenario` has no management and no estimated year classes, and its gears give that year's F."""

    scenario: SpectrumScenario
    state: State  # at the year's end
    ssb: Floats  # at its start [species]
    catch: Floats


def years_of(built: Built, start: State | None = None) -> Years:
    trajectory = Trajectory(built, start)
    run = trajectory.collected()
    effort, ssb = (
        run.sums[:, f.MEAN_EFFORT],
        trajectory.integrals.one(run.readings[run.flags & YEAR > 0], "ssb"),
    )
    return Years(ssb, run.sums[:, f.LANDINGS].sum(axis=1), built.highest_f(effort), effort, trajectory.state)


def last_year_of(scenario: SpectrumScenario, year: float) -> LastYear:
    """The history has no noise, as in the fit."""
    length, calm = year + 1 - scenario.time.start, without_noise(scenario)
    history = calm.model_copy(update={"time": calm.time.model_copy(update={"years": length, "settle": None})})
    years = years_of(build(history))
    effort = years.effort[-1, : len(scenario.gears)].copy()
    effort[[gear.change is not None for gear in scenario.gears.values()]] += years.effort[-1, len(effort) :]
    settings: dict[str, Any] = {"management": None, "time.years": length}
    settings |= {
        dotted(("forcing", name)): None for name in scenario.forcing if name.startswith(YEAR_CLASSES)
    }
    then = changed(scenario, settings | _fishing(history, year, effort))
    return LastYear(then, years.state, years.ssb[-2], years.catch[-1])


def _fishing(scenario: SpectrumScenario, year: float, effort: Floats) -> dict[str, Any]:
    """Settings by which the gears have these mean efforts [gear, species]. Seasons that repeat are kept."""
    settings: dict[str, Any] = {}
    for name, gear in scenario.gears.items():
        period = getattr(gear.effort, "repeat_every", None)
        if not (period and period <= 1):
            settings[dotted(("gears", name, "effort"))] = 1.0
    held = build(hold(changed(scenario, settings), year + 1).scenario).forcing_table.calm(year)[0][0]
    fished = {
        species
        for gear, used in zip(scenario.gears.values(), effort, strict=True)
        for species, own in zip(scenario.species, used, strict=True)
        if own and gear.catchability_of(species)
    }
    for (name, gear), own, used in zip(scenario.gears.items(), held, effort, strict=False):
        factors = dict(zip(scenario.species_names, np.asarray(used / (own or 1)).tolist(), strict=True))
        caught = {species: usual for species in factors if (usual := gear.catchability_of(species))}
        # A species that was spared keeps its pattern of fishing, which reference points and rules need.
        spared = {species: usual for species, usual in caught.items() if species not in fished}
        if not any(factors[species] for species in caught):
            settings[dotted(("gears", name, "effort"))] = 0.0
            continue
        settings[dotted(("gears", name, "catchability"))] = {
            species: usual * factors[species] for species, usual in caught.items()
        }
        if spared:
            idle = gear.at(year).model_dump(exclude_none=True) | {"effort": 0.0, "catchability": spared}
            settings[dotted(("gears", f"{name} (idle)"))] = idle
    return settings
