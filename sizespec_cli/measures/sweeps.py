"""Finding one's way in a sweep's result."""

import math
from typing import Any

from sizespec_cli.results.read import Result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.keys import split_key

# By the last part of the key that an axis sets.
KEY_UNITS = {
    **dict.fromkeys(("w50", "w_inf", "w_egg", "w_fill", "w_max", "w_min", "w_turn", "mass"), "g"),
    **dict.fromkeys(("length", "l25", "l50", "l25_right", "l50_right"), "cm"),
    **dict.fromkeys(("years", "dt"), "years"),
    "rate": "1/year",
    "fraction": "× asymptotic mass",
}


_RANDOM = ("noise", "sd", "assessment_sd")  # keys at any depth


def sweep_axes(result: Result) -> tuple[str, ...]:
    """The leading dimensions; none for a single run."""
    return result.axes("members/status") if "members/status" in result else ()


def has_noise(scenario: Scenario) -> bool:
    """Whether anything is random from year to year, so that no run comes to rest."""
    return _holds_noise(scenario.to_dict() | {"fit": None, "sweep": None})


def sweeps_noise(result: Result) -> bool:
    """Whether the members may differ in how much noise they have."""
    keys = [split_key(key) for axis in sweep_axes(result) for key in axis_keys(result, axis)]
    return any(key[-1] == "rule" or {*_RANDOM, "recruitment_noise"} & set(key) for key in keys)


def _holds_noise(table: dict[str, Any]) -> bool:
    return any(
        (key in _RANDOM and bool(value)) or (isinstance(value, dict) and _holds_noise(value))
        for key, value in table.items()
    )


def point_label(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def member_label(result: Result, index: tuple[int, ...], axes: tuple[str, ...] | None = None) -> str:
    """Such as `effort = 0.3, replicate = 2`."""
    pairs = zip(sweep_axes(result) if axes is None else axes, index, strict=True)
    return ", ".join(f"{axis} = {point_label(result.read(axis, place))}" for axis, place in pairs)


def axis_keys(result: Result, axis: str) -> list[str]:
    """The dotted keys that an axis sets; none for the replicates."""
    sweep = result.scenario.sweep
    return sweep.axes[axis].keys if sweep and axis in sweep.axes else []


def is_swept(result: Result, *keys: str | tuple[str, ...], besides: str = "") -> bool:
    """Whether any axis sets one of these keys, a part of one, or a table that holds one."""
    swept = [
        split_key(key) for axis in sweep_axes(result) if axis != besides for key in axis_keys(result, axis)
    ]
    wanted = [split_key(key) if isinstance(key, str) else key for key in keys]
    return any(one[: len(other)] == other[: len(one)] for one in swept for other in wanted)


def mortality_per_unit(result: Result, axis: str, species: str) -> float:
    """A gear's F on fully selected fish for each unit on an axis of its effort or catchability. nan if unknown."""
    first, *others = [split_key(key) for key in axis_keys(result, axis)] or [("",)]
    gears = getattr(result.scenario, "gears", {})
    if others or len(first) < 3 or first[0] != "gears" or first[1] not in gears:
        return math.nan
    gear, key = gears[first[1]], first[2:]
    if any(
        getattr(result.scenario, table, None) for table in ("management", "forcing")
    ):  # Both may change effort.
        return math.nan
    if is_swept(
        result, *(("gears", str(first[1]), part) for part in ("effort", "catchability")), besides=axis
    ):
        return math.nan
    if key == ("effort",):
        return float(gear.catchability_of(species))
    known = key in (("catchability",), ("catchability", species)) and isinstance(gear.effort, int | float)
    return float(gear.effort) if known else math.nan
