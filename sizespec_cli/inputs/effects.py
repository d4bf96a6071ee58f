"""Finding the settings and the axes of a sweep that make no difference to the model that is built."""

import pickle
from collections.abc import Iterator
from contextlib import suppress
from itertools import zip_longest
from typing import Any

import numpy as np

from sizespec_cli.errors import InputError
from sizespec_cli.model.build import Built, build, keep_for_next_build
from sizespec_cli.model.integrals import make_integrals
from sizespec_cli.model.timeline import timeline
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.keys import put, split_key
from sizespec_cli.scenario.load import validate
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.usage import idle_axis, is_read

# The last model that a change was compared with, by its keys. Calls in a loop often change one key of one scenario.
_last: dict[bytes, "_Fingerprint"] = {}


def with_effects_tried(scenario: SpectrumScenario, earlier: dict[Key, Any]) -> SpectrumScenario:
    """The same scenario, which now knows which keys leave the model as it was with their `earlier` values."""
    data, model = scenario.to_dict(), _Fingerprint(scenario)
    for key, value in earlier.items():
        keys = pickle.dumps(undone := put(data, key, value))
        # The scenario may need this key, or fail anyway when it is run.
        with suppress(InputError):
            without = _last.pop(keys, None) or _Fingerprint(
                validate(undone, {(): scenario.source}, scenario.name)
            )
            if model.matches(without) and without.scenario != scenario:
                scenario._idle += (key,)
            _last.clear()
            _last[keys] = without
    if model.built:
        keep_for_next_build(scenario, model.built)
    return scenario


def idle_axes(members: Members) -> Iterator[Remark]:
    """Before any member is run. Each is tried with the other axes at their first points, and at their last."""
    scenario, sweep = members.scenario, members.scenario.sweep
    assert sweep is not None
    for name, axis in sweep.axes.items():
        if axis.size < 2 or any(is_read(split_key(text), "run", scenario) for text in axis.keys):
            continue
        corners = [{other: one.point(end % one.size) for other, one in sweep.axes.items()} for end in (0, -1)]
        if all(_is_idle_along(members, name, corner) for corner in corners[: len(sweep.axes)]):
            yield idle_axis(name, scenario)


def _is_idle_along(members: Members, name: str, corner: dict[str, list[Any]]) -> bool:
    assert members.scenario.sweep is not None
    axis = members.scenario.sweep.axes[name]
    first, *_ = along = [corner | {name: axis.point(index)} for index in range(axis.size)]
    try:
        model = _Fingerprint(members.at(first))
        return all(model.matches(_Fingerprint(members.at(point))) for point in reversed(along[1:]))
    except InputError:
        return False


class _Fingerprint:
    """All that the engine would be given. It is compared piece by piece, since most differences show at once."""

    def __init__(self, scenario: Scenario) -> None:
        self.scenario = scenario
        self.built: Built | None = None
        self._unseen: Iterator[Any] | None = None
        self._seen: list[Any] = []

    def matches(self, other: "_Fingerprint") -> bool:
        return all(np.array_equal(one, two) for one, two in zip_longest(self._replay(), other._replay()))

    def _replay(self) -> Iterator[Any]:
        if not isinstance(self.scenario, SpectrumScenario):
            yield np.array(self.scenario.model_dump_json())
            return
        if self._unseen is None:
            self.built = build(self.scenario)
            self._unseen = _pieces(self.built)
        yield from self._seen
        for piece in self._unseen:
            self._seen.append(piece)
            yield piece


def _pieces(built: Built) -> Iterator[Any]:
    yield built.forcing_table.calm(built.scenario.time.start)[0]  # An effort that differs shows here at once.
    for arrays in (built.model, built.causes, built.forcing, built.management, built.initial):
        yield from arrays
    for stops in timeline(built, False, None):
        yield from stops
    yield from make_integrals(built, False, False).arrays
