"""The resources as the engine's arrays, and who eats which."""

from dataclasses import dataclass

import numpy as np

from sizespec_cli.engine import arrays as a
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, aligned_zeros
from sizespec_cli.model.functions import value_of
from sizespec_cli.model.grid import Grid, ResourceRow, resource_rows
from sizespec_cli.scenario.spectrum import SpectrumScenario

_DYNAMICS = {"fixed": a.FIXED, "semichemostat": a.SEMICHEMOSTAT, "logistic": a.LOGISTIC}


@dataclass(frozen=True)
class Resources:
    rows: list[ResourceRow]
    records: a.Records
    traits: Floats  # with the capacity as written, before any forcing
    preference: Floats  # θ_R [species, resource]
    constant: np.ndarray  # for each resource, whether the food from it can be summed once and for all

    @property
    def grazed(self) -> bool:
        return bool((self.records["dynamics"] != a.FIXED).any())


def make_resources(scenario: SpectrumScenario, grid: Grid) -> Resources:
    rows, w = resource_rows(scenario), grid.nodes.w
    records, traits = np.zeros(len(rows), a.RESOURCE), aligned_zeros(f.RESOURCE_TRAITS, len(rows), grid.size)
    for number, ((_, table, owner), share) in enumerate(zip(rows, grid.resource_share, strict=True)):
        inside = np.flatnonzero(share)
        first, stop = (inside[0] // a.LANES * a.LANES, inside[-1] + 1) if len(inside) else (0, 0)
        as_mizer = (
            grid.nodes.sharp
            and scenario.time.dt is not None
            and table.dynamics == "logistic"
            and not table.immigration
        )
        records[number] = _DYNAMICS[table.dynamics], first, stop, owner, as_mizer

        traits[f.INSIDE, number, inside] = 1
        traits[f.WEIGHT, number, inside] = (share * w * grid.numbers_per_density)[inside]
        functions = {
            f.CAPACITY: table.usual_capacity,
            f.TURNOVER: table.turnover,
            f.IMMIGRATION: table.immigration,
        }
        for trait, function in functions.items():
            traits[trait, number, inside] = value_of(function, w[inside])
    preference = [
        [one.preference_for(str(row.place[-1])) * (row.owner in (-1, i)) for row in rows]
        for i, one in enumerate(scenario.species.values())
    ]
    forced = scenario.forced_rates()
    constant = [
        table.dynamics == "fixed" and not (table.noise or table.series() or (*place, "capacity") in forced)
        for place, table, _ in rows
    ]
    return Resources(rows, records, traits, np.array(preference, float), np.array(constant))
