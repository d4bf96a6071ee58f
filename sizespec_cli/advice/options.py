"""Next year: the catch options, and who holds back whom on a shared gear.

An option's catch is what its F takes from the central model. Every draw must then yield that same catch, as the real
stock must yield a catch limit whatever its size.
"""

from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.advice.outset import Start
from sizespec_cli.advice.plan import Plan
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.build import build
from sizespec_cli.scenario.fit_model import without_noise
from sizespec_cli.scenario.management import Management
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.history import Years, years_of
from sizespec_cli.simulation.trajectory import State
from sizespec_cli.summaries.replicates import MOST_CASES

_HELD_BACK = 0.97  # of the F that a species would have on its own


class Option(NamedTuple):
    basis: str
    f: Floats  # [species]
    catch: Floats
    case: str | None = None  # of the plan, if this is the plan


def options_of(central: Start, plan: Plan, f_msy: Floats) -> list[Option]:
    """A species without an F at MSY keeps its present fishing in that option."""
    calm = without_noise(central.scenario)
    names = calm.species_names
    at_msy = {name: {"rule": {"target": float(f)}} for name, f in zip(names, f_msy, strict=True) if f > 0}

    def option(basis: str, scenario: SpectrumScenario, case: str | None = None) -> Option:
        year = _next_year(scenario, central.state)
        return Option(basis, year.f[0], year.catch[0], case)

    cases = plan.cases if (plan.source or calm.management) and len(plan.cases) <= MOST_CASES else {}
    return [
        Option("no fishing", np.zeros(len(names)), np.zeros(len(names))),
        option("present F", _managed(calm, {})),
        option("F at MSY", _managed(calm, at_msy)),
        *(
            option(f"plan, {case}" if case else "plan", without_noise(central.under(plan, case)), case)
            for case in cases
        ),
    ]


def ssb_after(present: Start, plan: Plan, options: list[Option]) -> Floats:
    """[option, species] in one draw."""
    found = []
    for option in options:
        scenario = present.scenario if option.case is None else plan.on(present.scenario, option.case)
        quotas = {
            name: {"quota": float(catch)}
            for name, catch in zip(scenario.species, option.catch, strict=True)
            if any(gear.catchability_of(name) for gear in scenario.gears.values())
        }
        found.append(_next_year(_managed(scenario, quotas), present.state).ssb[1])
    return np.array(found)


def sharers(scenario: SpectrumScenario) -> Any:
    """[managed, other]: whether the management of one species acts on another's catch."""
    names, found = scenario.species_names, np.zeros((len(scenario.species),) * 2, bool)
    for name, plan in scenario.management.items():
        found[names.index(name)] = not plan.alone and np.isin(names, scenario.caught_with(name))
    return found


def choking(planned: SpectrumScenario, state: State | None) -> Floats:
    """By species: whether it holds others back, its catch, and its catch if each could be fished alone."""
    alone = {name: plan.model_copy(update={"alone": True}) for name, plan in planned.management.items()}
    shared, apart = (
        _next_year(one, state) for one in (planned, planned.model_copy(update={"management": alone}))
    )
    held_back = shared.f[0] < _HELD_BACK * apart.f[0]
    return np.array(
        [~held_back & (sharers(planned) & held_back).any(axis=1), shared.catch[0], apart.catch[0]]
    )


def _managed(scenario: SpectrumScenario, plans: dict[str, dict[str, Any]]) -> SpectrumScenario:
    management = {name: Management.model_validate(keys | {"alone": True}) for name, keys in plans.items()}
    return scenario.model_copy(update={"management": management})


def _next_year(scenario: SpectrumScenario, state: State | None) -> Years:
    return years_of(
        build(scenario.model_copy(update={"time": scenario.time.model_copy(update={"years": 1.0})})), state
    )
