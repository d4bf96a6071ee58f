"""A plan: changes to management and gears, which begin in the first projected year."""

import os
from collections.abc import Mapping
from itertools import product
from typing import Any, NamedTuple

from pydantic import ValidationError

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.inputs.effects import with_effects_tried
from sizespec_cli.measures.sweeps import point_label
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, collected
from sizespec_cli.scenario.base import Table
from sizespec_cli.scenario.keys import merged, overrides, split_key, with_key
from sizespec_cli.scenario.load import read_changes, validate
from sizespec_cli.scenario.messages import explain
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.sweep import Sweep
from sizespec_cli.scenario.usage import unheeded

_TABLES = ("title", "management", "gears", "recruitment_noise", "forcing", "habitats", "diagnostics", "sweep")


class _Swept(Table):
    sweep: Sweep


class Plan(NamedTuple):
    """The `source` is empty where there is no plan."""

    changes: dict[str, Any]
    sweep: Sweep
    source: str
    remarks: tuple[Remark, ...] = ()  # on reading it

    @property
    def cases(self) -> dict[str, dict[str, int]]:
        """Each point of its sweep, as an index on every axis, under a label that is empty without one."""
        axes = {name: axis.coordinate() for name, axis in self.sweep.axes.items()}
        points = [
            dict(zip(axes, point, strict=True))
            for point in product(*(range(len(one)) for one in axes.values()))
        ]
        return {
            ", ".join(f"{name} = {point_label(axes[name][n])}" for name, n in one.items()): one
            for one in points
        }

    @property
    def middle(self) -> str:
        """The case that stands for all where only one is looked at."""
        labels = list(self.cases)
        return labels[len(labels) // 2]

    def on(self, scenario: SpectrumScenario, case: str | None = None) -> SpectrumScenario:
        """In this case, or else in the middle one."""
        if not (self.changes or self.sweep.axes):
            return scenario
        data = merged(scenario.to_dict(), self.changes)
        for name, index in self.cases[self.middle if case is None else case].items():
            axis = self.sweep.axes[name]
            for key, value in zip(axis.keys, axis.point(index), strict=True):
                data = with_key(data, split_key(key), value)
        return self.checked(data, scenario)

    def cautions(self, present: SpectrumScenario) -> list[Remark]:
        """The warnings from reading it, and its keys that change nothing."""
        swept = [split_key(key) for axis in self.sweep.axes.values() for key in axis.keys]
        earlier = {
            key: value for key, value in overrides(present.to_dict(), self.changes) if key not in swept
        }
        return [
            *self.remarks,
            *(unheeded(with_effects_tried(self.on(present), earlier), "project") if earlier else ()),
        ]

    def checked(self, data: dict[str, Any], like: SpectrumScenario) -> SpectrumScenario:
        planned = validate(data, {(): self.source or like.source}, like.name)
        assert isinstance(planned, SpectrumScenario)
        return planned


def plan_of(given: str | os.PathLike[str] | Mapping[str, Any] | None) -> Plan:
    keys: dict[str, Any] = {}
    said: list[Remark] = []
    if given is None:
        return Plan(keys, Sweep(), "")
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
    if not isinstance(sweep := keys.pop("sweep", {}), dict) or sweep.keys() - {"axes"}:
        raise InputError(
            f"{source}: a plan's sweep has only axes. Give the number of replicates with --draws."
        )
    try:
        return Plan(keys, _Swept.model_validate({"sweep": sweep}).sweep, source, tuple(said))
    except ValidationError as error:
        raise InputError(explain(error, {"sweep": sweep}, {(): source})) from None
