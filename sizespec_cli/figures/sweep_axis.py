"""A sweep's axis as the axis of a plot."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from sizespec_cli.figures import canvas as c
from sizespec_cli.measures.sweeps import KEY_UNITS, mortality_per_unit, point_label
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.keys import split_key

_FEW = 5  # points, each of which gets a tick


@dataclass(frozen=True)
class SweepAxis:
    """Numbers are placed by value, on a logarithmic scale if they are spaced for one; text, one after another."""

    name: str
    values: Any
    keys: tuple[str, ...]  # the parts of the first key that it sets
    units: str

    @classmethod
    def of(cls, result: Result, name: str) -> "SweepAxis":
        sweep = result.scenario.sweep
        keys = tuple(map(str, split_key(sweep.axes[name].keys[0]))) if sweep and name in sweep.axes else ("",)
        units = KEY_UNITS.get(keys[-1], "")
        if {mortality_per_unit(result, name, species) for species in result.species} - {0} == {1}:
            units = "1/year"  # With a catchability of 1, effort is a fishing mortality.
        return cls(name, result[name], keys, units)

    def __len__(self) -> int:
        return len(self.values)

    @property
    def numeric(self) -> bool:
        return self.values.dtype.kind in "fi" and len(set(self.values)) == len(self)

    @property
    def logarithmic(self) -> bool:
        if not self.numeric or len(self) < 2 or self.values.min() <= 0:
            return False
        if len(self) == 2:
            return bool(self.values.max() >= 10 * self.values.min())
        steps, ratios = np.diff(np.sort(self.values)), np.diff(np.log(np.sort(self.values)))
        return bool(ratios.max() / ratios.min() < steps.max() / steps.min() / 2)

    @property
    def label(self) -> str:
        words = self.name[0].upper() + self.name[1:].replace("_", " ")
        return f"{words} ({self.units})" if self.units and self.numeric else words

    @property
    def positions(self) -> Any:
        return self.values.astype(float) if self.numeric else np.arange(len(self), dtype=float)

    @property
    def order(self) -> Any:
        return self.positions.argsort()

    @property
    def edges(self) -> Any:
        """Of a cell round each position, rising."""
        x = np.sort(np.log(self.positions) if self.logarithmic else self.positions)
        padded = np.r_[2 * x[0] - x[1], x, 2 * x[-1] - x[-2]] if len(x) > 1 else x + np.array([-1, 0, 1])
        edges = (padded[1:] + padded[:-1]) / 2
        return np.exp(edges) if self.logarithmic else edges

    def point(self, index: int) -> str:
        """Such as `habitat = 10 g`."""
        value = self.values[index]
        text = f"{value:,.0f}" if self.numeric and 1e3 <= abs(value) < 1e7 else point_label(value)
        units = f" {self.units}" if self.numeric and self.units in ("g", "cm", "years") else ""
        return f"{self.name.replace('_', ' ')} = {text}{units}"

    def put_on_x(self, ax: Axes) -> None:
        if self.logarithmic:
            c.log_x(ax, *self.edges[[0, -1]])
            return
        ax.set_xlim(*self.edges[[0, -1]])
        if not self.numeric or len(self) <= _FEW:
            places, labels = self._ticks()
            slanted: dict[str, Any] = {"rotation": 30, "ha": "right"} if sum(map(len, labels)) > 24 else {}
            ax.set_xticks(places, labels, **slanted)

    def put_on_y(self, ax: Axes) -> None:
        if self.logarithmic:
            c.log_y(ax, 300)
        elif not self.numeric or len(self) <= _FEW:
            ax.set_yticks(*self._ticks())
        ax.set_ylim(*self.edges[[0, -1]])

    def _ticks(self) -> tuple[Any, list[str]]:
        step = 1 + len(self) // 16
        return self.positions[::step], [c.short(point_label(value)) for value in self.values[::step]]
