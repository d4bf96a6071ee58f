"""The members of a sweep, each a scenario of its own."""

from dataclasses import dataclass
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.keys import split_key, with_key
from sizespec_cli.scenario.load import validate

_YEARLY_SERIES = 8


@dataclass(frozen=True)
class Members:
    """Makes the members on demand, so that a long sweep holds none of them."""

    scenario: Scenario
    data: dict[str, Any]

    @classmethod
    def of(cls, scenario: Scenario) -> "Members":
        return cls(scenario, {name: part for name, part in scenario.to_dict().items() if name != "fit"})

    def position(self, number: int) -> dict[str, int]:
        """A member's index on each dimension. The last dimension varies fastest."""
        assert self.scenario.sweep is not None
        indices = {}
        for name, size in reversed(self.scenario.sweep.sizes.items()):
            number, indices[name] = divmod(number, size)
        return dict(reversed(indices.items()))

    def __getitem__(self, number: int) -> Scenario:
        """The member, which still has the `[sweep]` options but none of its axes."""
        sweep = self.scenario.sweep
        assert sweep is not None
        position = self.position(number)
        replicate = position.pop("replicate", 0)
        points = {name: sweep.axes[name].point(index) for name, index in position.items()}
        return self.at(points, replicate)

    def at(self, points: dict[str, list[Any]], replicate: int = 0) -> Scenario:
        """The member whose axes give their keys these values, which need not be among the axes' own."""
        sweep = self.scenario.sweep
        assert sweep is not None
        where = ", ".join(f"sweep.axes.{name} = {values[0]!r}" for name, values in points.items())
        source = f"{self.scenario.source} ({where})" if where else self.scenario.source
        data = self.data | {
            "sweep": {"use_steady": sweep.use_steady, "signals": sweep.signals},
            "replicate": self.scenario.replicate + replicate,
        }
        try:
            if sweep.draws and sweep.draws.values:
                for key, value in zip(sweep.draws.keys, sweep.draws.values[replicate], strict=True):
                    data = with_key(data, split_key(key), value)
            for name, values in points.items():
                for key, value in zip(sweep.axes[name].keys, values, strict=True):
                    data = with_key(data, split_key(key), value)
        except InputError as error:
            raise InputError(f"{source}: {error}") from None
        return validate(data, {(): source}, self.scenario.name)

    def check(self) -> float:
        """Validate every member, and return the years of the longest."""
        sweep, base = self.scenario.sweep, self.scenario
        assert sweep is not None
        longest = 0.0
        for number in range(0, sweep.count, sweep.replicates):
            member = self[number]
            shape = (member.species_names, member.gear_names, member.span[0])
            if shape != (base.species_names, base.gear_names, base.span[0]):
                raise InputError(
                    f"{member.source}: a sweep's members must share their species, gears and time.start."
                    " Make these separate scenarios."
                )
            if getattr(member, "start", None) != getattr(base, "start", None):
                raise InputError(
                    f"{member.source}: a sweep cannot change start. Make these separate scenarios."
                )
            longest = max(longest, member.span[1])
            saved = sweep.count * longest * len(base.species_names) * (_YEARLY_SERIES + len(base.gear_names))
            if saved > limits.SAVED_VALUES:
                raise InputError(
                    f"{base.source}: sweep needs about {saved:.3g} saved values; the limit is"
                    f" {limits.SAVED_VALUES:,}. Use fewer members, or lower time.years."
                )
        return longest
