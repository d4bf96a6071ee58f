"""pydantic's errors, reworded to give the file, the key and the remedy."""

import json
from collections.abc import Iterator, Mapping
from itertools import pairwise
from typing import Any

from pydantic import ValidationError

from sizespec_cli.errors import suggest
from sizespec_cli.scenario.base import BrokenRule, Key
from sizespec_cli.scenario.file_keys import FILE_KEYS, FIT_FILE_KEYS, near_file_key
from sizespec_cli.scenario.files import is_by_size
from sizespec_cli.scenario.keys import dotted

_MOST_SHOWN = 8
_ABSENT = object()
_NAMED = (
    "species",
    "gears",
    "mortality",
    "resources",
    "habitats",
    "forcing",
    "management",
)  # tables whose keys the user chooses
_UNKNOWN = "is not a known key."
_TABLE = "must be a table. Write it like { key = value }."
_RULES = {
    "missing": "is missing. Add it; `sizespec check --schema` describes every key.",
    "greater_than": "is too small. Make it greater than {gt:g}.",
    "greater_than_equal": "is too small. Make it at least {ge:g}.",
    "less_than": "is too large. Make it less than {lt:g}.",
    "less_than_equal": "is too large. Make it at most {le:g}.",
    "finite_number": "is not finite. Give a number.",
    "float_type": "must be a number. Write it without quotes or units, like 0.5.",
    "int_type": "must be a whole number. Write it without quotes or a point, like 3.",
    "bool_type": "must be true or false. Write it without quotes.",
    "string_type": "must be text. Put it in quotes.",
    "list_type": "must be a list. Put it in square brackets.",
    "too_short": "is too short. Give at least {min_length} entries.",
    "too_long": "is too long. Give at most {max_length} entries.",
    "string_too_short": "is an empty name. Give it one.",
    "string_too_long": "is too long. Use at most {max_length} characters.",
    "string_pattern_mismatch": "holds a control character. Remove it.",
    "literal_error": "is not one of the choices. Use {expected}.",
    "union_tag_not_found": "needs a type. Add one; `sizespec check --schema` lists them.",
}


def explain(error: ValidationError, data: dict[str, Any], origins: Mapping[Key, str]) -> str:
    """One line for each problem. `origins` says which file or option set each key; `()` is the scenario."""
    lines = list(dict.fromkeys(line for problem in error.errors() for line in _lines(problem, data, origins)))
    if len(lines) > _MOST_SHOWN:
        lines[_MOST_SHOWN:] = [f"... and {len(lines) - _MOST_SHOWN} more."]
    return "\n".join(lines)


def _lines(problem: Any, data: dict[str, Any], origins: Mapping[Key, str]) -> Iterator[str]:
    kind, context = problem["type"], problem.get("ctx", {})
    below: Key = ()
    if isinstance(context.get("error"), BrokenRule):
        below, rule = context["error"].key, str(context["error"])
    elif kind == "union_tag_invalid":
        known = context["expected_tags"].replace("'", "").split(", ")
        below, rule = ("type",), f"is not a known type. {suggest(context['tag'], known)}"
    elif kind in ("dict_type", "model_type", "model_attributes_type"):
        rule = _TABLE
    else:
        rule = _RULES[kind].format(**context) if kind in _RULES else f"is wrong: {problem['msg']}."
    key, value = _locate(data, problem["loc"], below, missing=kind == "missing")
    origin = next(origins[key[:n]] for n in range(len(key), -1, -1) if key[:n] in origins)
    if rule.startswith(("is missing", "needs a type")):
        yield from _misspelt_name(key, data, origins)
    if rule.startswith(_UNKNOWN) and (known := _file_keys_at(key[:-1])):
        rule = _with_file_keys(rule, str(key[-1]), known)
    if "(--set" in origin and (name := _cut_name(key, data)):
        rule += f" A name with a dot needs quotes: {dotted((name,))}."
    yield f"{origin}: {dotted(key)}{_shown(value)} {rule}"


def _file_keys_at(place: Key) -> list[str]:
    """The keys that the table at this place takes if it is read from a file. They are gone before it is validated."""
    match place:
        case ("fit", "data", _):
            return list(FIT_FILE_KEYS)
        case ("habitats", _, "temperature") | (*_, "schedule", _) | (_, _, "effort" | "series" | "quota"):
            return list(FILE_KEYS)
    return list(FILE_KEYS) if len(place) > 1 and is_by_size(place) else []


def _with_file_keys(rule: str, name: str, known: list[str]) -> str:
    if name in known:
        return (
            "must be text. Put it in quotes."
            if name == "file"
            else "needs `file` beside it. Add that, or remove it."
        )
    if hint := near_file_key(name, known):
        return f"{_UNKNOWN} {hint}"
    return rule if rule.endswith("?") else f"{rule} For a file, there are also: {', '.join(known)}."


def _cut_name(key: Key, data: dict[str, Any]) -> str | None:
    """A species, gear or resource whose name this key has cut in two at a dot."""
    names = [
        name for group in _NAMED if isinstance(data.get(group), dict) for name in data[group] if "." in name
    ]
    pairs = {f"{one}.{other}" for one, other in pairwise(key)}
    return next(
        (name for name in names if ".".join(part.strip() for part in name.split(".")[:2]) in pairs), None
    )


def _misspelt_name(key: Key, data: Any, origins: Mapping[Key, str]) -> Iterator[str]:
    """A misspelt species, gear or term makes a new and incomplete one, beside one from another file."""
    for n, (above, name) in enumerate(pairwise(key)):
        data, place = _child(data, above), key[: n + 2]
        if above in _NAMED and isinstance(data, dict) and place in origins:
            older = [other for other in data if origins.get((*place[:-1], other)) != origins[place]]
            if older:
                yield f"{origins[place]}: {dotted(place)} is new. {suggest(str(name), older)}"


def _locate(data: Any, location: Key, below: Key, missing: bool) -> tuple[Key, Any]:
    """The user's key and its value. pydantic's location also holds the tags of unions, which are dropped."""
    if missing:
        location, below = location[:-1], location[-1:]
    key: list[str | int] = []
    tag_passed = False
    for part in location:
        is_tag = not tag_passed and isinstance(data, dict) and data.get("type") == part
        tag_passed = is_tag
        if not is_tag and _child(data, part) is not _ABSENT:
            key.append(part)
            data = _child(data, part)
    for part in below:
        data = _child(data, part)
    return (*key, *below), data


def _child(data: Any, part: str | int) -> Any:
    if isinstance(data, list) and isinstance(part, int):
        return data[part]
    return data.get(part, _ABSENT) if isinstance(data, dict) else _ABSENT


def _shown(value: Any) -> str:
    if value is _ABSENT or isinstance(value, dict):
        return ""
    text = repr(value) if isinstance(value, float) else json.dumps(value, ensure_ascii=False, default=str)
    return f" = {text}" if len(text) <= 60 else ""
