"""A plan: changes to management and gears, which begin in the first projected year."""

import os
from collections.abc import Mapping
from typing import Any, NamedTuple

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.inputs.effects import with_effects_tried
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, collected
from sizespec_cli.scenario.keys import merged, overrides, split_key, with_key
from sizespec_cli.scenario.load import read_changes, validate
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.usage import unheeded

_TABLES = ("title", "management", "gears", "recruitment_noise", "forcing", "habitats", "diagnostics", "sweep")


class Plan(NamedTuple):
    """The `source` is empty where there is no plan."""

    keys: dict[str, Any]
    source: str
    remarks: tuple[Remark, ...] = ()  # on reading it

    @property
    def changes(self) -> dict[str, Any]:
        return {name: part for name, part in self.keys.items() if name != "sweep"}

    def on(self, scenario: SpectrumScenario) -> SpectrumScenario:
        """Without its sweep."""
        return self.checked(merged(scenario.to_dict(), self.changes), scenario) if self.changes else scenario

    def cautions(self, present: SpectrumScenario) -> list[Remark]:
        """The warnings from reading it, and its keys that change nothing."""
        if not self.changes:
            return list(self.remarks)
        earlier = dict(overrides(present.to_dict(), self.changes))
        return [*self.remarks, *unheeded(with_effects_tried(self.on(present), earlier), "project")]

    def checked(self, data: dict[str, Any], like: SpectrumScenario) -> SpectrumScenario:
        planned = validate(data, {(): self.source or like.source}, like.name)
        assert isinstance(planned, SpectrumScenario)
        return planned


def plan_of(given: str | os.PathLike[str] | Mapping[str, Any] | None) -> Plan:
    keys: dict[str, Any] = {}
    said: list[Remark] = []
    if given is None:
        return Plan(keys, "")
    if isinstance(given, Mapping):
        source = "the plan"
        for key, value in given.items():
            keys = with_key(keys, split_key(key), value)
    else:
        with collected() as said:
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
    return Plan(keys, source, tuple(said))
