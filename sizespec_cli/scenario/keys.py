"""Dotted keys: reading and writing them, setting them, and laying one table over another."""

import json
import re
import tomllib
from collections.abc import Iterator
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.base import Key

REMOVE = "none"
_PART = r"""\s*("(?:[^"\\]|\\.)*"|'[^']*'|[^.="']*[^.="'\s])\s*"""
_DOTTED = re.compile(rf"{_PART}(?:\.{_PART})*")


# Keys that say the same in another way. Setting one takes the place of the others.
_ALTERNATIVES = (
    *(({f"l_{size}"}, {f"w_{size}"}) for size in ("inf", "max", "egg", "turn", "fill")),
    ({"l50"}, {"w50", "fraction"}),
    ({"above_length"}, {"above"}),
    ({"diet_above_length"}, {"diet_above"}),
    ({"natural_mortality"}, {"guessed_mortality"}),
    ({"length"}, {"w"}),
)
_REPLACED = {name: others for pair in _ALTERNATIVES for names, others in (pair, pair[::-1]) for name in names}


def dotted(key: Key) -> str:
    """The key as TOML spells it."""
    parts = map(str, key)
    return ".".join(
        p if re.fullmatch(r"[A-Za-z0-9_-]+", p) else json.dumps(p, ensure_ascii=False) for p in parts
    )


def is_dotted(text: object) -> bool:
    return isinstance(text, str) and _DOTTED.fullmatch(text) is not None


def split_key(text: str) -> Key:
    if not is_dotted(text):
        raise InputError(
            f"'{text}' is not a dotted key. Write it like time.years or species.\"N.pout\".w_inf."
        )
    try:
        parts = re.findall(_PART, text)
        return tuple(tomllib.loads(f"v = {p}")["v"] if p[0] in "\"'" else p for p in parts)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"'{text}' is not a dotted key: {error}.") from None


def parse_setting(text: str) -> tuple[Key, Any]:
    """`KEY=VALUE`, where the value is TOML. Plain words need no quotes."""
    found = _DOTTED.match(text)
    if found is None or not text[found.end() :].startswith("="):
        raise InputError(f"--set {text}: expected KEY=VALUE, such as --set time.years=10.")
    key, value = split_key(found.group()), text[found.end() + 1 :].strip()
    try:
        (parsed,) = tomllib.loads(f"v = {value}").values()
    except (ValueError, RecursionError):
        if not value or value[0] in "[{\"'":
            raise InputError(
                f'--set {text}: the value is not TOML. Write it like 0.5, "text", [1, 2] or {{ a = 1 }}.'
            ) from None
        parsed = value
    return key, parsed


def merged(base: Any, over: Any) -> Any:
    """`over` laid on `base`. Tables merge key by key unless they differ in kind; "none" removes a key."""
    if not isinstance(over, dict):
        return over
    result = dict(base) if isinstance(base, dict) and not _is_another_kind(base, over) else {}
    for name, value in over.items():
        if value is None or (value == REMOVE and name != "title"):
            result.pop(name, None)
        else:
            result[name] = merged(result.get(name), value)
            for other in _REPLACED.get(name, set()) - over.keys():
                if not isinstance(result.get(other), dict):  # A species may have any name.
                    result.pop(other, None)
    return result


def _is_another_kind(base: dict[str, Any], over: dict[str, Any]) -> bool:
    """Whether `over` has another `type`, or is a table of values where there was a formula, or the reverse."""
    if isinstance(over.get("type"), str) and over["type"] != base.get("type"):
        return True
    tabled = [isinstance(one.get("values"), list) or isinstance(one.get("file"), str) for one in (base, over)]
    if tabled[0]:
        return "exponent" in over
    return tabled[1] and ("exponent" in base or isinstance(base.get("type"), str))


def with_key(data: Any, key: Key, value: Any) -> Any:
    """A copy of the data with one key set, as `merged` would. A number picks an item of a list."""
    head, rest = key[0], key[1:]
    if isinstance(data, list):
        if not str(head).isdecimal() or int(head) >= len(data):
            raise InputError(f"'{head}' is not an item of this list of {len(data)}. Count from 0.")
        item = data[int(head)]
        items = list(data)
        items[int(head)] = with_key(item, rest, value) if rest else merged(item, value)
        return items
    if not isinstance(data, dict):
        raise InputError(f"'{head}' lies below {data!r}, which is not a table. Set the whole value.")
    if not rest:
        # Setting `type` alone keeps its neighbours, so that similar types can be swept.
        return {**data, head: value} if head == "type" else merged(data, {head: value})
    if head not in data and (value is None or value == REMOVE):
        return data
    return {**data, head: with_key(data.get(head, {}), rest, value)}


def all_keys(data: Any, above: Key = ()) -> Iterator[Key]:
    """The key of every table and value, but not of the items in lists."""
    if isinstance(data, dict):
        for name, value in data.items():
            yield (*above, name)
            yield from all_keys(value, (*above, name))


def changed_keys(before: Any, after: Any, above: Key = ()) -> Iterator[Key]:
    """The keys whose values differ, or that only one of the two has."""
    if isinstance(before, dict) and isinstance(after, dict):
        for name in before | after:
            yield from changed_keys(before.get(name), after.get(name), (*above, name))
    elif before != after:
        yield above


def value_at(model: dict[str, Any], key: Key) -> Any:
    return next((value for _, value in matches(model, key, ())), None)


def matches(data: Any, wanted: Key, above: Key) -> Iterator[tuple[Key, Any]]:
    """Each key and value that a key stands for, in which `*` is any name."""
    if not wanted:
        yield above, data
    elif isinstance(data, dict | list):
        for name, value in data.items() if isinstance(data, dict) else enumerate(data):
            if wanted[0] in ("*", str(name)):
                yield from matches(value, wanted[1:], (*above, str(name)))


def put(data: Any, key: Key, value: Any) -> Any:
    """A copy of the data in which the key holds just this value, or nothing if that is None."""
    if not key:
        return value
    if isinstance(data, list):
        return [put(item, key[1:], value) if str(n) == str(key[0]) else item for n, item in enumerate(data)]
    if not isinstance(data, dict):
        return data
    inner = put(data.get(key[0]), key[1:], value)
    return {name: item for name, item in (data | {key[0]: inner}).items() if item is not None}


def overrides(base: Any, over: Any, above: Key = ()) -> Iterator[tuple[Key, Any]]:
    """Each key that `over` sets or adds to `base`, with what it held there."""
    if isinstance(base, dict) and isinstance(over, dict) and not _is_another_kind(base, over):
        for name, value in over.items():
            yield from overrides(base.get(name), value, (*above, name))
    elif base != over:
        yield above, base
