"""What every importer gives: a scenario, and what the user should know of how it was made."""

import re
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.importers.sheet import Log, Row
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.keys import dotted, merged
from sizespec_cli.scenario.load import validate
from sizespec_cli.scenario.spectrum import SpectrumScenario


@dataclass
class Parameters:
    """One species' numbers under mizer's names, and where each came from."""

    row: Row
    name: str
    values: dict[str, float] = field(default_factory=dict)
    derived: list[str] = field(default_factory=list)  # those worked out from others
    defaulted: list[str] = field(default_factory=list)

    def __getitem__(self, name: str) -> float:
        return self.values[name]

    def derive(self, name: str, value: float) -> None:
        """Give it this value, unless it has one."""
        if name not in self.values:
            self.values[name] = value
            self.derived.append(name)

    def read(self, name: str, above: float | None = 0, zero: bool = False, infinite: bool = False) -> bool:
        if (value := self.row.number(name, above, zero, infinite)) is not None:
            self.values[name] = value
        return name in self.values

    def default(self, name: str, value: float, above: float | None = 0, zero: bool = False) -> None:
        if not self.read(name, above, zero):
            self.values[name] = value
            self.defaulted.append(name)

    def told(self, name: str) -> str:
        """The value for a message, under the user's own name for it or with its origin."""
        length = name.replace("w_", "l_", 1)
        if name not in (*self.derived, *self.defaulted):
            return f"{self.row.header(name)} = {self.row.text(name)}"
        if length != name and self.row.number(length):
            return f"{self.row.header(length)} = {self.row.text(length)} ({self[name]:.4g} g)"
        return f"{name} (taken as {self[name]:.4g})"


@dataclass(frozen=True)
class Imported:
    data: dict[str, Any]  # only what needs saying
    scenario: SpectrumScenario
    species: dict[str, Parameters]
    unused: dict[str, list[str]]  # columns, by file
    log: Log
    header: str
    remarks: dict[Key, str]


def validated(
    data: dict[str, Any], origins: Mapping[Key, str], name: str, log: Log
) -> tuple[dict[str, Any], SpectrumScenario]:
    """The keys without those that are None, and their scenario. An origin that is a cell stands for its key."""
    data = merged({}, data)
    try:
        scenario = validate(data, origins, name)
    except InputError as error:
        message = str(error)
        for key, origin in origins.items():
            if re.search(r", column '.*'$", origin):
                message = message.replace(f"{origin}: {dotted(key)} = ", f"{origin}: ")
        raise InputError(message) from None
    assert isinstance(scenario, SpectrumScenario)
    log.warnings += scenario.cautions()
    return data, scenario


def with_differences(header: str, warnings: Iterable[str], source: object) -> str:
    """Where a scenario may not give mizer's answer, it says so itself: a warning is seen only once."""
    lines = [f"- {text.removeprefix(f'{source}: ')}" for text in warnings]
    return "\n".join([header, "", "The import warned:", *lines]) if lines else header


def cell_origins(row: Row, above: Key, keys: Mapping[str, str]) -> dict[Key, str]:
    """The row's place, and that of each filled cell whose value a key takes. `keys` are dotted, by column."""
    filled = (name for name in keys if name in row.sheet.used and row.text(name))
    return {above: row.place()} | {(*above, *keys[name].split(".")): row.place(name) for name in filled}


@contextmanager
def corrections_told(log: Log) -> Iterator[None]:
    """An error may follow from a value that was replaced or converted on the way, so it lists the warnings too."""
    try:
        yield
    except InputError as error:
        raise InputError("\n".join([str(error), *(f"warning: {text}" for text in log.warnings)])) from None
