"""An imported scenario as TOML that a person can read."""

from collections.abc import Iterator
from typing import Any

import tomli_w

from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.keys import dotted

_HEADER = "# Imported from mizer's tables by `sizespec import-mizer`. Units are g and years."
# Tables that get a line for each of their entries.
_SPREAD = ("mortality", "species_selectivity")
_REMARKS: dict[Key, str] = {
    ("grid", "scheme"): 'as in mizer; "second-order" is far more accurate',
    ("resource", "capacity"): "per unit ln w, so the exponent is 1 - lambda",
    ("diagnostics", "stock_recruitment"): "mizer's recruitment, after its limit on eggs",
    ("time", "dt"): "as in mizer; leave it out to have it chosen",
}


def readable_toml(data: dict[str, Any], gamma: dict[str, float]) -> str:
    """`gamma` holds the search rates that are derived from a feeding level."""
    remarks = _REMARKS | {
        ("species", name, "search"): f"on this grid, gamma = {g!r}" for name, g in gamma.items()
    }
    lines = [_HEADER, *(f"{name} = {_inline(data[name])}" for name in ("format", "title"))]
    for group in ("time", "grid", "resource", "species", "interaction", "gears", "diagnostics"):
        named = group in ("species", "gears")
        tables = (
            {(group, name): table for name, table in data[group].items()}
            if named
            else {(group,): data[group]}
        )
        for place, table in tables.items():
            lines += ["", f"[{dotted(place)}]" + "  # predator = { prey }" * (group == "interaction")]
            for key, value in _entries(table, named):
                remark = remarks.get((*place, *key))
                lines.append(f"{dotted(key)} = {_inline(value)}" + (f"  # {remark}" if remark else ""))
    return "\n".join(lines) + "\n"


def _entries(table: dict[str, Any], spread: bool) -> Iterator[tuple[Key, Any]]:
    for name, value in table.items():
        if spread and name in _SPREAD:
            yield from (((name, inner), item) for inner, item in value.items())
        else:
            yield (name,), value


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        return "{ " + ", ".join(f"{dotted((name,))} = {_inline(item)}" for name, item in value.items()) + " }"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float) and float(f"{value:g}") == value:
        return f"{value:g}"
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()
