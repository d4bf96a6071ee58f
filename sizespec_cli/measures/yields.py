"""Yield over fishing mortality and size limit: the maximum sustainable yield, and the limits that give it."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.measures.sweeps import KEY_UNITS, axis_keys, is_swept, member_label, sweep_axes
from sizespec_cli.remarks import Remark
from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.scenario.keys import split_key

Array = NDArray[np.floating[Any]]

BAND = 0.9
_STATES = ("collapsed", "equilibrium", "cycle", "irregular", "drifting")  # from the stillest
_MINOR = 0.01  # a species with less of the yield does not decide whether it has settled
_SIZE_KEYS = {"w50", "fraction", "mass", "length", "l50", "l25"}


@dataclass(frozen=True)
class YieldSurface:
    """The mean yield of a species or of several together, over a sweep's effort and size-limit axes."""

    label: str  # the point on the other axes
    index: tuple[int, ...]
    effort: Array
    limit: Array  # a single nan where no size limit is swept
    yields: Array  # [limit, effort]; nan for a member that failed
    states: Any = None  # [limit, effort]; the end state of the least settled species that is caught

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
        return float(by_limit[self.best_by_limit.argmax()]) if self.msy > 0 else np.nan

    @property
    def best_state(self) -> str:
        known = self.states is not None and self.msy > 0
        return str(self.states.flat[np.nanargmax(self.yields)]) if known else ""

    @property
    def band(self) -> tuple[float, float]:
        """The smallest and largest limits with 90 % of the best yield, interpolated in the logarithm."""
        if not self.msy > 0:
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

    @property
    def band_edges(self) -> list[str]:
        """The ends of the swept size limits that the band reaches, so that it may go on beyond them."""
        reached = (self.best_by_limit[[0, -1]] >= BAND * self.msy) & (len(self.limit) > 1) & (self.msy > 0)
        return [f"{side} size limit" for side, met in zip(("lowest", "highest"), reached, strict=True) if met]

    def cautions(self, effort: str = "effort") -> Iterator[Remark]:
        """What the best yield rests on. `effort` is the word for what that axis sets."""
        if failed := int(np.isnan(self.yields).sum()):
            yield Remark(
                "failed",
                f"Members failed at {failed} of the {self.yields.size} points, where the yield may be higher.",
            )
        if not self.msy > 0:
            yield Remark("no-catch", "Nothing is caught at any point.")
            return
        if self.best_state == "drifting":
            yield Remark(
                "not-settled",
                "The best run had not settled, so its yield is not known to be sustainable. Raise time.years, and"
                " under noise use replicates.",
            )
        elif self.states is not None and ((self.states == "drifting") & (self.yields > self.msy / 2)).any():
            yield Remark(
                "not-settled",
                "Other runs with a high yield had not settled, so the maximum may move. Raise time.years.",
            )
        if self.best_state in ("cycle", "irregular"):
            moves = "cycles" if self.best_state == "cycle" else "varies irregularly"
            yield Remark(
                "cycle", f"At the maximum the stock {moves}, so the yield is a mean over good and poor years."
            )
        if edges := " and the ".join(self.edges).replace("effort", effort):
            yield Remark(
                "on-edge",
                f"The best point is the {edges} swept, so the true maximum may lie beyond the edge of the range.",
            )
        if edges := " and the ".join(self.band_edges):
            yield Remark(
                "on-edge",
                f"The 90 % band reaches the {edges} swept, and may go on beyond the edge of the range.",
            )
        if (np.diff(np.flatnonzero(self.best_by_limit >= BAND * self.msy)) > 1).any():
            yield Remark("broken-band", "Some size limits inside the 90 % band give less than 90 %.")


def fishing_axes(result: Result) -> tuple[str | None, str | None]:
    """The numeric axes that set a gear's effort or catchability (or the share harvested), and its size limit.

    An axis that has no effect is neither, so that no value on it is ever called the best.
    """
    sweep = result.scenario.sweep if kind_of(result).seeks_msy else None
    idle = {remark.subject for remark in result.warnings if remark.code == "idle-axis"}
    effort = limit = None
    for name, axis in sweep.axes.items() if sweep else ():
        key = split_key(axis.keys[0])
        if name in idle or axis.size < 2:
            continue
        if key[0] in ("gears", "harvest") and isinstance(axis.coordinate()[0], float):
            if {"effort", "catchability"} & set(key[2:]) or key == ("harvest", "share"):
                effort = effort or name
            elif key[-1] in _SIZE_KEYS:
                limit = limit or name
    return effort, limit


def limit_units(result: Result) -> str:
    """Those of the size limit that is swept, if one is."""
    sweep, axis = result.scenario.sweep, fishing_axes(result)[1]
    return KEY_UNITS[str(split_key(sweep.axes[axis].keys[0])[-1])] if sweep and axis else ""


def effort_word(result: Result) -> str:
    """What the axis of fishing sets."""
    key = split_key(axis_keys(result, fishing_axes(result)[0] or "")[0])
    return "share harvested" if key[0] == "harvest" else str(key[2])


def targeted_species(result: Result) -> list[int]:
    """Those whose fishing mortality the axis of fishing changes."""
    axis, gears = fishing_axes(result)[0] or "", getattr(result.scenario, "gears", {})

    def reaches(key: tuple[Any, ...], species: str) -> bool:
        if key[0] != "gears" or key[1] not in gears:
            return True
        if key[2:3] == ("catchability",):
            return key[3:] in ((), (species,))
        return gears[key[1]].catchability_of(species) > 0 or is_swept(
            result, (*key[:2], "catchability", species)
        )

    keys = [split_key(key) for key in axis_keys(result, axis)]
    return [i for i, name in enumerate(result.species) if any(reaches(key, name) for key in keys)]


def _yields_and_states(result: Result, species: Sequence[int] | None) -> tuple[Array, Any]:
    """Of these species together, for each member; with replicates, their mean and their commonest state."""
    chosen = slice(None) if species is None else list(species)
    states = result["summary/state"][..., chosen]
    yields = np.where(states == "collapsed", 0.0, result["summary/yield"][..., chosen])
    ranks = np.select([states == name for name in _STATES], list(range(len(_STATES))))
    total = yields.sum(axis=-1)
    worst = np.where(yields >= _MINOR * total[..., None], ranks, 0).max(axis=-1)
    if "replicate" in sweep_axes(result):
        total = total.mean(axis=-1)
        worst = (worst[..., None] == np.arange(len(_STATES))).sum(axis=-2).argmax(axis=-1)
    return total, np.array(_STATES)[worst]


def yield_surfaces(result: Result, species: Sequence[int] | None = None) -> list[YieldSurface]:
    """One for each point of the other axes, summed over these species or all. Empty unless effort is swept."""
    effort_axis, limit_axis = fishing_axes(result)
    if effort_axis is None:
        return []
    axes = [axis for axis in sweep_axes(result) if axis != "replicate"]
    others = tuple(axis for axis in axes if axis not in (effort_axis, limit_axis))
    order = [*others, *([limit_axis] if limit_axis else []), effort_axis]
    effort, limit = result[effort_axis], result[limit_axis] if limit_axis else np.array([np.nan])
    shape = (*(len(result[axis]) for axis in others), len(limit), len(effort))
    yields, states = (
        values.transpose([axes.index(axis) for axis in order]).reshape(shape)
        for values in _yields_and_states(result, species)
    )
    rising = np.ix_(limit.argsort(), effort.argsort())
    return [
        YieldSurface(
            member_label(result, index, others),
            index,
            np.sort(effort),
            np.sort(limit),
            yields[index][rising],
            states[index][rising],
        )
        for index in np.ndindex(yields.shape[:-2])
    ]
