"""A record: a result in memory, or a piece of one."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from typing import Any

from sizespec_cli.remarks import Remark

ROOT = ""  # the group of a result's own attributes

Variables = dict[str, Any]  # arrays, by the paths in `results.layout`


@dataclass(frozen=True)
class Record:
    variables: Variables = field(default_factory=dict)
    attributes: dict[str, dict[str, Any]] = field(default_factory=dict)  # by group, and then by name
    warnings: tuple[Remark, ...] = ()

    def __getitem__(self, path: str) -> Any:
        return self.variables[path]

    def __contains__(self, path: str) -> bool:
        return path in self.variables

    def __or__(self, other: "Record") -> "Record":
        """Both together, with the warnings of each. Where they differ, the other stands."""
        groups = self.attributes | other.attributes
        return Record(
            self.variables | other.variables,
            {group: self.attributes.get(group, {}) | other.attributes.get(group, {}) for group in groups},
            tuple(dict.fromkeys(self.warnings + other.warnings)),
        )

    def only(self, prefixes: Iterable[str]) -> "Record":
        """With just the variables whose paths start with one of these."""
        wanted = tuple(prefixes)
        return replace(self, variables={p: v for p, v in self.variables.items() if p.startswith(wanted)})

    def without(self, prefixes: Iterable[str]) -> "Record":
        unwanted = tuple(prefixes)
        return replace(
            self, variables={p: v for p, v in self.variables.items() if not p.startswith(unwanted)}
        )
