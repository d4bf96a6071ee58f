"""Every variable that a result can hold: its path, axes, units and meaning.

A variable named like its only axis is that axis' coordinate; it serves its own group and those below. In the
units, `{per}` stands for the space that numbers are counted in.
"""

from itertools import takewhile
from typing import NamedTuple

from sizespec_cli.results.kinds import KINDS

FORMAT = 1
GENERATOR = "sizespec"
BY_MEMBER = "differs by member: see "  # and then a variable's path, in place of an attribute of a sweep
PER_MEMBER = "/[per]"  # in units, where the members count in different spaces


class Variable(NamedTuple):
    axes: tuple[str, ...]
    units: str
    long_name: str


def _parse(line: str) -> tuple[str, Variable]:
    path, axes, units, long_name = (part.strip() for part in line.split("|"))
    return path, Variable(tuple(axes.split()), units, long_name)


_LINES = [line for kind in KINDS.values() for table in kind.variables for line in table.splitlines()]
VARIABLES = dict(map(_parse, filter(None, _LINES)))
_COORDINATES = {path for path, variable in VARIABLES.items() if variable.axes == (path.rpartition("/")[2],)}


def variable_at(path: str) -> Variable:
    """`members` also has a variable for any attribute in which a sweep's members differ."""
    if path.startswith("members/") and path not in VARIABLES:
        return Variable((), "1", f"the member's own {path.partition('/')[2].replace('_', ' ')}")
    return VARIABLES[path]


def is_coordinate(path: str) -> bool:
    return path in _COORDINATES


def coordinate_of(path: str, axis: str) -> str:
    """The path of the coordinate that serves this axis of a variable."""
    local = f"{path.rpartition('/')[0]}/{axis}"
    return local if is_coordinate(local) else axis


def is_table_header(cells: list[str]) -> bool:
    """Whether `export` could have written this: a sweep's axes if any, some variables' axes, and their names."""
    tables: dict[tuple[str, tuple[str, ...]], set[str]] = {}
    for path, variable in VARIABLES.items():
        group, _, name = path.partition("/")
        if name and not is_coordinate(path):
            tables.setdefault((group, variable.axes), set()).update((path, name))
    tables["curves", VARIABLES["curves/yield"].axes].add("stock_f")
    tables["members", ()].update(cells[cells.index("reason") :] if "reason" in cells else ())
    for (_, axes), names in tables.items():
        count = len(list(takewhile(names.__contains__, reversed(cells))))
        leading = tuple(cells[: len(cells) - count])
        if count and count + len(axes) > 1 and leading[len(leading) - len(axes) :] == axes:
            return True
    return False
