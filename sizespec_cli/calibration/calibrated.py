"""What a calibration gives: the scenario, and tables of what was met and changed."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from sizespec_cli.calibration.central_report import is_met
from sizespec_cli.calibration.length_report import LengthShares
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, suggest
from sizespec_cli.importers.writing import write_scenario
from sizespec_cli.model.grid import Classes
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.spectrum.last_state import mass_at_age
from sizespec_cli.simulation.steady.stability import Stability
from sizespec_cli.summaries.section import Section

if TYPE_CHECKING:
    from pandas import DataFrame

_OLDEST = 60.0


@dataclass(frozen=True, repr=False)
class Calibrated:
    """`scenario` starts at the equilibrium that was found. `table` and `warnings` say how well it matches."""

    scenario: SpectrumScenario
    sections: list[Section]
    stability: Stability
    warnings: list[Remark]
    _growth: list[tuple[Classes, Floats]]  # each species' classes, and its growth on the whole grid
    _lengths: dict[tuple[str, str], LengthShares]  # by species and gear
    _keys: dict[str, Any]
    _remarks: dict[Key, str]

    @property
    def stable(self) -> bool | None:
        """None if it was not computed."""
        return self.stability.growth_rate < 0 if len(self.stability.eigenvalues) else None

    @property
    def targets_met(self) -> list[bool]:
        """For each stock, catch and age, and then each known F at MSY or steepness."""
        seen = {name: one.observed for name, one in self.scenario.species.items()}
        return [row["met"] for row in self.rows("targets")] + [
            is_met(row[key], known)
            for row in self.rows("priors")
            for key in ("f_msy", "steepness")
            if (known := getattr(seen[row["species"]], key, None))
        ]

    def rows(self, name: str) -> list[dict[str, Any]]:
        tables = {section.name: section.rows for section in self.sections}
        if name not in tables:
            raise InputError(f"'{name}' is not a table of a calibration. {suggest(name, tables)}")
        return tables[name]

    def table(self, name: str = "targets") -> "DataFrame":
        """`targets`, `diet`, `mortality`, `lengths`, `changes` or `resources`, in g, cm and years."""
        from pandas import DataFrame

        return DataFrame(self.rows(name))

    def growth_curve(self, species: str) -> tuple[Floats, Floats]:
        """Ages and the masses at them, for as long as a fish takes to come near its largest size."""
        one, age = self.scenario.species[species], np.append(0, np.geomspace(0.01, _OLDEST, 500))
        mass = mass_at_age(one, *self._growth[list(self.scenario.species).index(species)], age)
        shown = np.searchsorted(mass, max(0.8 * mass[-1], min(one.w_mat, mass[-1]))) + 1
        return age[:shown], mass[:shown]

    def length_shares(self, species: str, gear: str) -> tuple[Floats, Floats, Floats]:
        """The edges of length classes in cm, and the observed and the modelled share of the landed fish in each."""
        if (species, gear) not in self._lengths:
            raise InputError(
                f"No lengths of '{species}' were fitted for '{gear}'. The table 'lengths' lists those that were."
            )
        return self._lengths[species, gear]

    def save(self, path: str | os.PathLike[str]) -> list[Path]:
        """Write the scenario, with its starting spectra in CSV files beside it. Returns all those files."""
        lines = [
            f"Calibrated from {Path(self.scenario.source).name} by `sizespec calibrate`. Units are g, cm and years.",
            "It starts at the equilibrium that matches each species' `observed`.",
            *(["", "Warnings:", *(f"- {warning}" for warning in self.warnings)] if self.warnings else []),
        ]
        return write_scenario(self._keys, user_path(path), "\n".join(lines), self._remarks)

    def __repr__(self) -> str:
        met = self.targets_met
        verdict = {True: "stable", False: "unstable", None: "stability unknown"}[self.stable]
        return f"<sizespec calibration of {self.scenario.name!r}: {sum(met)} of {len(met)} targets met; {verdict}>"
