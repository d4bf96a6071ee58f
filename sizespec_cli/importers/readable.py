"""A scenario as TOML that a person can read."""

import textwrap
from collections.abc import Iterator, Mapping
from functools import lru_cache
from typing import Any

import tomli_w

from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.text import printable

_WIDTH = 110
# Tables of things with names, each of which gets a heading of its own.
_BY_NAME: tuple[Key, ...] = (
    *(("species",), ("gears",), ("resources",), ("habitats",)),
    *(("fit", "parameters"), ("fit", "data"), ("start", "species"), ("priors", "species")),
)
_SIZES = ("l_inf", "w_inf", "l_max", "w_max", "l_egg", "w_egg", "length_weight")  # a species begins with them
_SPREAD = ("mortality", "species_selectivity")  # each of their entries gets a line


def essentials(scenario: Scenario) -> dict[str, Any]:
    """The scenario's keys, without those that only repeat a default."""
    data = _type_first(scenario.model_dump(exclude_none=True, exclude_defaults=True))
    for name, keys in data.get("species", {}).items():
        data["species"][name] = {key: keys[key] for key in _SIZES if key in keys} | keys
    return {"format": scenario.format} | data


def _type_first(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    first = {"type": value["type"]} if isinstance(value.get("type"), str) else {}
    return first | {name: _type_first(item) for name, item in value.items()}


def readable_toml(data: dict[str, Any], header: str = "", remarks: Mapping[Key, str] | None = None) -> str:
    """`header` is a comment at the top. Each remark stands beside the line or heading that holds its key."""
    lines, left = comment(header), dict(remarks or {})
    for place, table in _sections(data, ()):
        if place:
            lines += ["", *_remarked(f"[{dotted(place)}]", left.pop(place, ""))]
        for key, value in _entries(table, ()):
            whole = (*place, *key)
            said = [left.pop(other) for other in list(left) if other[: len(whole)] == whole]
            lines += _remarked(f"{dotted(key)} = {_wrapped(value)}", "; ".join(said))
    return "\n".join(lines) + "\n"


def comment(text: str) -> list[str]:
    """Lines that stay comments whatever the text holds."""
    return [
        f"# {line}".rstrip()
        for paragraph in printable(text).splitlines()
        for line in textwrap.wrap(
            paragraph,
            _WIDTH - 2,
            subsequent_indent="  " if paragraph.startswith("- ") else "",
            break_long_words=False,
            break_on_hyphens=False,
        )
        or [""]
    ]


def _remarked(line: str, remark: str) -> list[str]:
    said = comment(remark)
    if len(said) == 1 and len(line) + len(said[0]) + 2 <= _WIDTH:
        return [f"{line}  {said[0]}"]
    return [*said, line]


def _sections(table: dict[str, Any], place: Key) -> Iterator[tuple[Key, dict[str, Any]]]:
    below = [
        name
        for name, value in table.items()
        if isinstance(value, dict) and (not place or place in _BY_NAME or (*place, name) in _BY_NAME)
    ]
    own = {name: value for name, value in table.items() if name not in below}
    if own or not below:
        yield place, own
    for name in below:
        yield from _sections(table[name], (*place, name))


def _entries(table: dict[str, Any], above: Key) -> Iterator[tuple[Key, Any]]:
    """A table of tables or lists that does not fit on a line is spread over dotted keys."""
    for name, value in table.items():
        key = (*above, name)
        nested = isinstance(value, dict) and any(isinstance(item, dict | list) for item in value.values())
        if nested and (name in _SPREAD or len(f"{dotted(key)} = {_inline(value)}") > _WIDTH):
            yield from _entries(value, key)
        else:
            yield key, value


def _wrapped(value: Any) -> str:
    text = _inline(value)
    if not isinstance(value, list) or len(text) <= _WIDTH - 30:
        return text
    items = [f"{_inline(item)}," for item in value]
    if all(isinstance(item, int | float) for item in value):
        items = textwrap.wrap(" ".join(items), _WIDTH - 4, break_on_hyphens=False)
    return "[\n" + "".join(f"    {item}\n" for item in items) + "]"


def _inline(value: Any) -> str:
    if isinstance(value, dict):
        pairs = ", ".join(f"{_name_text(name)} = {_inline(item)}" for name, item in value.items())
        return f"{{ {pairs} }}" if pairs else "{}"
    if isinstance(value, list):
        return f"[{', '.join(map(_inline, value))}]"
    if isinstance(value, float):
        return number_text(value)
    return tomli_w.dumps({"v": value}).removeprefix("v = ").strip()


@lru_cache(maxsize=4096)
def _name_text(name: str) -> str:
    """Kept, since each species' name stands in every row of the interactions."""
    return dotted((name,))


@lru_cache(maxsize=4096)
def number_text(value: float) -> str:
    """A short text that gives back exactly this number."""
    return next(
        (text for digits in range(6, 17) if float(text := f"{value:.{digits}g}") == value), repr(float(value))
    )
