"""A plan: changes to management and gears, which begin in the first projected year."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.paths import user_path
from sizespec_cli.scenario.keys import merged, split_key, with_key
from sizespec_cli.scenario.load import read_changes, validate
from sizespec_cli.scenario.spectrum import SpectrumScenario

_TABLES = ("title", "management", "gears", "recruitment_noise", "forcing", "habitats", "diagnostics", "sweep")


class Plan(NamedTuple):
    """The `source` is empty where there is no plan."""

    keys: dict[str, Any]
    source: str

    def on(self, scenario: SpectrumScenario) -> SpectrumScenario:
        """Without its sweep."""
        changes = {name: part for name, part in self.keys.items() if name != "sweep"}
        return self.checked(merged(scenario.to_dict(), changes), scenario) if changes else scenario

    def checked(self, data: dict[str, Any], like: SpectrumScenario) -> SpectrumScenario:
        planned = validate(data, {(): self.source or like.source}, like.name)
        assert isinstance(planned, SpectrumScenario)
        return planned


def plan_of(given: str | os.PathLike[str] | Mapping[str, Any] | None) -> Plan:
    keys: dict[str, Any] = {}
    if given is None:
        return Plan(keys, "")
    if isinstance(given, Mapping):
        source = "the plan"
        for key, value in given.items():
            keys = with_key(keys, split_key(key), value)
    else:
        keys, source = read_changes(path := user_path(given)), str(path)
    for name in (name for name in keys if name not in _TABLES):
        raise InputError(
            f"{source}: a plan cannot have '{name}'. It holds changes to [management] and [gears]; change the model"
            f" itself with --set, and the length with --years. {suggest(name, _TABLES)}"
        )
    if not isinstance(sweep := keys.get("sweep", {}), dict) or sweep.keys() - {"axes"}:
        raise InputError(
            f"{source}: a plan's sweep has only axes. Give the number of replicates with --draws."
        )
    return Plan(keys, source)
