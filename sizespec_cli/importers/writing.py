"""Writing a scenario, with its long tables in CSV files beside it, and harming nothing of the user's."""

import itertools
import os
import re
import zlib
from collections import defaultdict
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers.readable import essentials, number_text, readable_toml
from sizespec_cli.replacing import draft_beside, replacing, require_replaceable, sealed
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.keys import matches, merged, put, split_key
from sizespec_cli.scenario.quantities import with_units
from sizespec_cli.tables.cells import is_text
from sizespec_cli.tables.names import fold
from sizespec_cli.text import file_stem
from sizespec_cli.threads import fork_safe_lock

# What a table's values may stand against: the header of that column, and the most rows that stay in the TOML.
_AXES = {"w": ("w", 8), "ratio": ("ratio", 8), "times": ("time", 60)}
_AMOUNTS = (  # stocks and catches, which are written with their units
    *(f"species.*.observed.{name}" for name in ("biomass", "ssb", "catch", "ssb_limit", "ssb_trigger")),
    *(f"management.*.{name}" for name in ("quota", "rule.trigger", "rule.limit")),
    "diagnostics.ssb_limit",
)
_OWNERS = ("species", "gears", "resources", "habitats")
_LISTED = re.compile(r"^# Written with ([\w.+-]+\.csv), checksum ([0-9a-f]{8})$", re.MULTILINE)
_WRITING = fork_safe_lock()  # A scenario and its tables belong together, so threads take turns.

_Found = tuple[Key, dict[str, Any]]


def write_scenario(
    scenario: Scenario | dict[str, Any], path: Path, header: str, remarks: Mapping[Key, str] | None = None
) -> list[Path]:
    """Write the scenario, or these keys of one, under a comment. Returns all files written, the TOML first."""
    data = essentials(scenario) if isinstance(scenario, Scenario) else merged({}, scenario)
    for pattern in _AMOUNTS:
        for key, amount in list(matches(data, split_key(pattern), ())):
            data = put(data, key, with_units(amount))
    with _WRITING:
        return _write(data, path, header, remarks)


def _write(data: dict[str, Any], path: Path, header: str, remarks: Mapping[Key, str] | None) -> list[Path]:
    earlier = require_writable(path)
    files: dict[Path, bytes] = {}
    for (topic, axis, _), tables in _long_tables(data).items():
        file = _free_name(path, topic, earlier, files)
        files[file] = _moved_out(tables, axis, file.name).encode()
    listing = [
        f"# Written with {file.name}, checksum {zlib.crc32(body):08x}\n" for file, body in files.items()
    ]
    text = readable_toml(data, header, remarks) + "\n" + "".join(listing)
    drafts = {file: draft_beside(file, "csv") for file in files}
    with replacing(path, "toml") as draft:
        try:
            draft.write_bytes(sealed(text))
            for file, body in files.items():
                drafts[file].write_bytes(body)
            for file in files:
                drafts[file].replace(file)
        finally:
            for left in drafts.values():
                left.unlink(missing_ok=True)
    for stale in earlier - files.keys():
        stale.unlink(missing_ok=True)
    return [path, *files]


def require_writable(path: Path) -> set[Path]:
    """Refuse unless nothing is there, or a scenario of ours that is unedited, as its tables are. Returns those."""
    require_replaceable(path, "toml")
    listed = _LISTED.findall(path.read_text("utf-8")) if path.is_file() else []
    tables = {path.with_name(name): int(checksum, 16) for name, checksum in listed}
    # A copy under another name lists the tables of its original, which still needs them.
    own = re.compile(rf"{re.escape(file_stem(path.stem))}\.[\w+-]+\.csv")
    tables = {
        file: checksum for file, checksum in tables.items() if own.fullmatch(file.name) and file.is_file()
    }
    for file, checksum in tables.items():
        if zlib.crc32(file.read_bytes().replace(b"\r\n", b"\n")) != checksum:  # as Git leaves it on Windows
            raise InputError(
                f"{path}: its table {file.name} has been edited, so neither is overwritten. Choose another name."
            )
    return set(tables)


def _free_name(path: Path, topic: str, earlier: set[Path], taken: Iterable[Path]) -> Path:
    stem = f"{file_stem(path.stem)}.{file_stem(topic).replace('.', '-').lower()}"
    names = (path.with_name(f"{stem}{f'-{n}' if n > 1 else ''}.csv") for n in itertools.count(1))
    return next(
        file for file in names if file not in taken and (file in earlier or not os.path.lexists(file))
    )


def _long_tables(data: dict[str, Any]) -> dict[tuple[str, str, Any], list[_Found]]:
    """Those that can share a file: by topic and axis and, since a series has no empty cells, by their times."""
    groups = defaultdict(list)

    def search(table: dict[str, Any], key: Key) -> None:
        axis = next((name for name in reversed(_AXES) if isinstance(table.get(name), list)), None)
        if axis is None or not isinstance(table.get("values"), list):
            for name, value in table.items():
                if isinstance(value, dict) and (key or name != "sweep"):
                    search(value, (*key, name))
        elif axis == "times" and "w" in table:
            groups[_topic(key), "times and w", key].append((key, table))
        elif len(table["values"]) > _AXES[axis][1]:
            groups[_topic(key), axis, tuple(table.get("times", ()))].append((key, table))

    search(data, ())
    return groups


def _topic(key: Key) -> str:
    if key[0] == "gears" and key[2] == "species_selectivity":
        return f"selectivity-{key[1]}"
    below = key[2:] if key[0] in _OWNERS else key[1:]
    return "-".join(map(str, ("resource", *below) if key[0] in ("resource", "resources") else below))


def _moved_out(tables: list[_Found], axis: str, file: str) -> str:
    """The tables as the text of one CSV file. Each is changed to name that file."""
    if axis == "times and w":
        ((_, table),) = tables
        headers = ["time", *map(number_text, table.pop("w"))]
        rows = [[time, *row] for time, row in zip(table.pop("times"), table.pop("values"), strict=True)]
        table["file"] = file
    else:
        headers, columns = [_AXES[axis][0]], []
        for key, table in tables:
            headers.append(_header(key, headers))
            columns.append(dict(zip(table.pop(axis), table.pop("values"), strict=True)))
            table |= {"file": file, "column": headers[-1]}
        rows = [[at, *(column.get(at) for column in columns)] for at in sorted(set().union(*columns))]
    lines = [headers, *(["" if cell is None else number_text(cell) for cell in row] for row in rows)]
    return "".join(",".join(line) + "\n" for line in lines)


def _header(key: Key, taken: list[str]) -> str:
    """Its owner's name, in a form that no spreadsheet or reader takes for a formula, a number or another column."""
    owner = key[3] if key[2:3] == ("species_selectivity",) else key[key[0] in _OWNERS]
    name = re.sub(r"[^\w .-]+", "_", str(owner)).strip(" ._-")
    if not (name[:1].isalpha() and is_text(name)):
        name = f"of_{name}"
    used = {fold(header) for header in (*taken, "w", "t", "year", "time", "ratio", "none")}
    return next(one for n in itertools.count(1) if fold(one := f"{name}_{n}" if n > 1 else name) not in used)
