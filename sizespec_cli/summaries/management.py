"""What a run's management does that its author may not expect."""

from collections.abc import Iterator

import numpy as np

from sizespec_cli.results.read import Result
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

_TINY = 1e-4  # of a stock at its largest: a mass below this was probably meant in tonnes


def management_notes(result: Result) -> Iterator[str]:
    if isinstance(scenario := result.scenario, SpectrumScenario):
        yield from _tiny_masses(result, scenario)


def _tiny_masses(result: Result, scenario: SpectrumScenario) -> Iterator[str]:
    """For species without observations, which the scenario's own checks would have compared them with."""
    given = [(name, "SSB limit", mass) for name, mass in (scenario.diagnostics.ssb_limit or {}).items()]
    for name, plan in scenario.management.items():
        if plan.rule:
            given += [(name, "trigger", plan.rule.trigger), (name, "limit", plan.rule.limit)]
        elif plan.quota:
            given += [
                (name, "quota", max(plan.quota.values) if isinstance(plan.quota, Series) else plan.quota)
            ]
    stocks = np.nan_to_num(result["summary/ssb_max"]).reshape(-1, len(result.species)).max(axis=0)
    units = result.attributes_of("summary/ssb")["units"]
    for name, stock in zip(result.species, stocks, strict=True):
        if name in scenario.species and scenario.species[name].observed:
            continue
        if tiny := [
            f"{what} ({mass_text(mass, units)})"
            for whose, what, mass in given
            if whose == name and 0 < mass < _TINY * stock
        ]:
            yield (
                f"For {name}, check the {listed(tiny)}: its spawning stock reaches {mass_text(stock, units)}."
                " Masses in a scenario are in grams, and a tonne is 1e6."
            )
