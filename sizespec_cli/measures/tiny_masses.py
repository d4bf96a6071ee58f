"""Quotas and limits that are so small beside the stock that they were probably meant in tonnes."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import ArrayLike

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed
from sizespec_cli.units import mass_text

_TINY = 1e-4  # of a stock at its largest


def tiny_masses(scenario: SpectrumScenario, ssb_max: ArrayLike) -> Iterator[Remark]:
    """For species without observations, which the scenario's own checks would have compared them with."""
    given = [(name, "SSB limit", mass) for name, mass in (scenario.diagnostics.ssb_limit or {}).items()]
    for name, plan in scenario.management.items():
        if plan.rule:
            given += [(name, "trigger", plan.rule.trigger), (name, "limit", plan.rule.limit)]
        elif quota := plan.quota:
            given.append((name, "quota", max(quota.values) if isinstance(quota, Series) else quota))
    names, units = scenario.species_names, f"g/{scenario.per}" if scenario.per else "g"
    for name, stock in zip(names, np.nan_to_num(ssb_max).reshape(-1, len(names)).max(axis=0), strict=True):
        own = [(what, mass) for whose, what, mass in given if whose == name and 0 < mass < _TINY * stock]
        if own and not (name in scenario.species and scenario.species[name].observed):
            tiny = listed([f"{what} ({mass_text(mass, units)})" for what, mass in own])
            sentence = f"For {name}, check the {tiny}: its spawning stock reaches {mass_text(stock, units)}."
            yield Remark(
                "tiny-mass", f'{sentence} A bare number is in grams: for tonnes, write it like "60 t".', name
            )
