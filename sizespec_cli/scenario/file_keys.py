"""The keys that say which numbers of a file are meant."""

import json
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, fields, replace
from typing import Any

from sizespec_cli.errors import InputError, did_you_mean, suggest
from sizespec_cli.scenario.keys import dotted

_NEAR = 0.75


@dataclass(frozen=True)
class FileKeys:
    file: str
    column: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)  # headers by their role, such as `time`
    where: Mapping[str, object] = field(default_factory=dict)
    sum_over: tuple[str, ...] = ()
    mean_over: tuple[str, ...] = ()
    log10: bool = False
    sheet: str | None = None
    encoding: str | None = None

    def refuse(self, why: str, *names: str) -> None:
        for name in names:
            if getattr(self, name):
                raise InputError(f"{name} {why}")


FILE_KEYS = tuple(one.name for one in fields(FileKeys))
FIT_FILE_KEYS = tuple(name for name in FILE_KEYS if name not in ("mean_over", "log10"))


def near_file_key(name: str, known: Collection[str] = FILE_KEYS) -> str:
    """A sentence that offers the key which this is a misspelling of; empty if there is none."""
    return did_you_mean(name, known, _NEAR)


def file_keys(entry: Mapping[str, Any], roles: Collection[str]) -> FileKeys:
    """The checked keys of an entry that names a file. `roles` are the columns that it has beside its values."""
    for name in entry:  # before the file is read, since that may fail for want of the key
        if name not in FILE_KEYS and (hint := near_file_key(str(name))):
            raise InputError(f"{name} is not a known key. {hint}")
    given = {name: entry[name] for name in FILE_KEYS if name in entry}
    if not all(_is_text(given.get(name, "")) for name in ("file", "column", "sheet", "encoding")):
        raise InputError("file, column, sheet and encoding must be plain text. Put them in quotes.")
    for name in ("sum_over", "mean_over"):
        headers = _as_list(given.get(name, []))
        if not all(map(_is_text, headers)):
            raise InputError(f'{name} must list names. Write it like {name} = ["fleet", "quarter"].')
        given[name] = tuple(headers)
    keys = FileKeys(**given)
    if not isinstance(keys.where, dict) or not all(map(_is_choice, keys.where.values())):
        raise InputError(
            'where must give each column a value or a list. Write it like where = { area = "north" }.'
        )
    if not isinstance(keys.log10, bool):
        raise InputError("log10 must be true or false. Write it without quotes.")
    return _with_roles(keys, roles)


def where_key(choices: Mapping[str, object]) -> str:
    """The key `where` as it is typed."""
    pairs = (
        f"{dotted((name,))} = {json.dumps(one, ensure_ascii=False, default=str)}"
        for name, one in choices.items()
    )
    return f"where = {{ {', '.join(pairs)} }}"


def sum_over_key(headers: Sequence[str]) -> str:
    return f"sum_over = {json.dumps(list(headers), ensure_ascii=False)}"


def _with_roles(keys: FileKeys, roles: Collection[str]) -> FileKeys:
    if not isinstance(keys.columns, dict) or not all(map(_is_text, keys.columns.values())):
        raise InputError(
            f'columns must give headers. Write it like columns = {{ {next(iter(roles))} = "..." }}.'
        )
    columns = {"time" if role == "year" else role: header for role, header in keys.columns.items()}
    value = columns.pop("value", None)
    for role in columns:
        if role not in roles:
            raise InputError(f"columns.{role} is not needed here. {suggest(str(role), [*roles, 'value'])}")
    if value is not None and keys.column not in (None, value):
        raise InputError("column and columns.value say the same thing. Remove one.")
    return replace(keys, columns=columns, column=keys.column if value is None else value)


def _as_list(value: object) -> list[object]:
    return value if isinstance(value, list) else [value]


def _is_text(value: object) -> bool:
    return isinstance(value, str) and "\0" not in value


def _is_choice(value: object) -> bool:
    return value != [] and not any(isinstance(one, dict | list) for one in _as_list(value))
