"""Finding one's way in a sweep's result."""

from sizespec_cli.results.read import Result


def sweep_axes(result: Result) -> tuple[str, ...]:
    """The leading dimensions; none for a single run."""
    return result.axes("members/status") if "members/status" in result else ()


def point_label(value: object) -> str:
    return f"{value:.4g}" if isinstance(value, float) else str(value)


def member_label(result: Result, index: tuple[int, ...], axes: tuple[str, ...] | None = None) -> str:
    """Such as `effort = 0.3, replicate = 2`."""
    pairs = zip(sweep_axes(result) if axes is None else axes, index, strict=True)
    return ", ".join(f"{axis} = {point_label(result.read(axis, place))}" for axis, place in pairs)
