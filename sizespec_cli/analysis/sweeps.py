"""Finding one's way in a sweep's result."""

from sizespec_cli.results.read import Result

# By the last part of the key that an axis sets.
KEY_UNITS = {
    **dict.fromkeys(("w50", "w_inf", "w_egg", "w_fill", "w_max", "w_min", "w_turn", "mass"), "g"),
    **dict.fromkeys(("length", "l25", "l50", "l25_right", "l50_right"), "cm"),
    **dict.fromkeys(("years", "dt"), "years"),
    "rate": "1/year",
    "fraction": "× asymptotic mass",
}


def sweep_axes(result: Result) -> tuple[str, ...]:
    """The leading dimensions; none for a single run."""
    return result.axes("members/status") if "members/status" in result else ()


def point_label(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def member_label(result: Result, index: tuple[int, ...], axes: tuple[str, ...] | None = None) -> str:
    """Such as `effort = 0.3, replicate = 2`."""
    pairs = zip(sweep_axes(result) if axes is None else axes, index, strict=True)
    return ", ".join(f"{axis} = {point_label(result.read(axis, place))}" for axis, place in pairs)
