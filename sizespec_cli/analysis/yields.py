"""Yield over fishing mortality and size limit: the maximum sustainable yield, and the limits that give it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.analysis.sweeps import KEY_UNITS, member_label, sweep_axes
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.keys import split_key

Array = NDArray[np.floating[Any]]

BAND = 0.9
_SIZE_KEYS = {"w50", "fraction", "mass", "length", "l50", "l25"}


@dataclass(frozen=True)
class YieldSurface:
    """The mean yield of all species together, over a sweep's effort and size-limit axes."""

    label: str  # the point on the other axes
    index: tuple[int, ...]
    effort: Array
    limit: Array  # a single nan where no size limit is swept
    yields: Array  # [limit, effort]; nan for a member that failed

    @property
    def best_by_limit(self) -> Array:
        return np.nan_to_num(self.yields).max(axis=1)

    @property
    def best_effort_by_limit(self) -> Array:
        return self.effort[np.nan_to_num(self.yields).argmax(axis=1)]

    @property
    def msy(self) -> float:
        return np.nan if np.isnan(self.yields).all() else float(self.best_by_limit.max())

    @property
    def best_limit(self) -> float:
        return self._at_best(self.limit)

    @property
    def best_effort(self) -> float:
        return self._at_best(self.best_effort_by_limit)

    def _at_best(self, by_limit: Array) -> float:
        return np.nan if np.isnan(self.msy) else float(by_limit[self.best_by_limit.argmax()])

    @property
    def band(self) -> tuple[float, float]:
        """The smallest and largest limits with 90 % of the best yield, interpolated in the logarithm."""
        if np.isnan(self.msy):
            return np.nan, np.nan
        best, wanted = self.best_by_limit, BAND * self.best_by_limit.max()
        inside = np.flatnonzero(best >= wanted)

        def crossing(inner: int, outer: int) -> float:
            if not 0 <= outer < len(best):
                return float(self.limit[inner])
            return float(np.exp(np.interp(wanted, best[[outer, inner]], np.log(self.limit[[outer, inner]]))))

        return crossing(inside[0], inside[0] - 1), crossing(inside[-1], inside[-1] + 1)

    @property
    def edges(self) -> list[str]:
        """Where the optimum lies on the edge of the swept range, so that the true one may be beyond it."""
        pairs = (("effort", self.effort, self.best_effort), ("size limit", self.limit, self.best_limit))
        return [
            f"{side} {name}"
            for name, values, best in pairs
            for side, end in (("lowest", values[0]), ("highest", values[-1]))
            if len(values) > 1 and best == end
        ]


def fishing_axes(result: Result) -> tuple[str | None, str | None]:
    """The numeric axes that set a gear's effort or catchability (or the share harvested), and its size limit."""
    sweep = result.scenario.sweep if result.kind == "sweep" else None
    effort = limit = None
    for name, axis in sweep.axes.items() if sweep else ():
        key = split_key(axis.keys[0])
        if key[0] in ("gears", "harvest") and axis.size > 1 and isinstance(axis.coordinate()[0], float):
            if {"effort", "catchability"} & set(key[2:]) or key == ("harvest", "share"):
                effort = effort or name
            elif key[-1] in _SIZE_KEYS:
                limit = limit or name
    return effort, limit


def limit_units(result: Result) -> str:
    """Those of the size limit that is swept, if one is."""
    sweep, axis = result.scenario.sweep, fishing_axes(result)[1]
    return KEY_UNITS[str(split_key(sweep.axes[axis].keys[0])[-1])] if sweep and axis else ""


def yield_surfaces(result: Result) -> list[YieldSurface]:
    """One for each point of the other axes, with replicates averaged. Empty unless effort is swept."""
    effort_axis, limit_axis = fishing_axes(result)
    if effort_axis is None:
        return []
    axes = list(sweep_axes(result))
    yields = np.where(result["summary/state"] == "collapsed", 0.0, result["summary/yield"]).sum(axis=-1)
    if "replicate" in axes:
        yields = yields.mean(axis=axes.index("replicate"))
        axes.remove("replicate")
    others = tuple(axis for axis in axes if axis not in (effort_axis, limit_axis))
    order = [*others, *([limit_axis] if limit_axis else []), effort_axis]
    effort, limit = result[effort_axis], result[limit_axis] if limit_axis else np.array([np.nan])
    yields = yields.transpose([axes.index(axis) for axis in order])
    yields = yields.reshape(*yields.shape[: len(others)], len(limit), len(effort))
    rising = np.ix_(limit.argsort(), effort.argsort())
    return [
        YieldSurface(
            member_label(result, index, others), index, np.sort(effort), np.sort(limit), yields[index][rising]
        )
        for index in np.ndindex(yields.shape[:-2])
    ]
