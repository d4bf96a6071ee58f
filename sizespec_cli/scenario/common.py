"""What the scenarios of both models share."""

from collections.abc import Iterator
from typing import Any, Literal

from pydantic import PrivateAttr

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key, Table, key
from sizespec_cli.scenario.sweep import Sweep
from sizespec_cli.scenario.usage import Command, unheeded

FORMAT = 1


class Scenario(Table):
    """Everything needed to repeat a run."""

    format: Literal[1] = key("The version of the scenario format.", FORMAT)
    title: str = key("A line that says what this is.", "", max_length=1000)
    seed: int = key("Fixes all random numbers, together with `replicate`.", 0, ge=0, lt=2**63)
    replicate: int = key("Which stream of random numbers; a sweep counts up from it.", 0, ge=0, lt=2**31)
    sweep: Sweep | None = key("Makes the scenario many runs.", None)

    # Where it came from, for messages and for the result's default name. None of these is part of its value.
    _source: str = PrivateAttr("the scenario")
    _name: str = PrivateAttr("scenario")
    _remarks: tuple[Remark, ...] = PrivateAttr(())  # on reading it
    _earlier: dict[Key, Any] = PrivateAttr({})  # what the keys held before a setting or a file changed them
    _changed: tuple[Key, ...] = PrivateAttr(())  # those keys, once they have been tried
    _idle: tuple[Key, ...] = PrivateAttr(())  # those changes that leave the built model as it was
    _first: dict[str, Any] | None = PrivateAttr(None)  # with priors: its keys before any such change

    def __eq__(self, other: Any) -> bool:
        return type(other) is type(self) and self.__dict__ == other.__dict__

    def __repr__(self) -> str:
        names, runs = self.species_names, f", {self.sweep.count} runs" if self.sweep else ""
        species = ", ".join(names) if len(names) <= 4 else f"{len(names)} species"
        return f"<sizespec scenario {self.name!r}: {species}; {self.span[1]:g} years{runs}>"

    __str__ = __repr__

    def _repr_pretty_(self, printer: Any, cycle: bool) -> None:
        printer.text(repr(self))

    @property
    def source(self) -> str:
        return self._source

    @property
    def name(self) -> str:
        return self._name

    @property
    def species_names(self) -> list[str]:
        raise NotImplementedError

    @property
    def gear_names(self) -> list[str]:
        raise NotImplementedError

    @property
    def span(self) -> tuple[float, float]:
        """The time at the start, and the years run."""
        raise NotImplementedError

    @property
    def summary_years(self) -> float:
        """The last years of the run, which the summary judges."""
        raise NotImplementedError

    def cautions(self, command: Command = "run") -> list[Remark]:
        """What is allowed but may not be meant, and the settings that have no effect on this command."""
        own = [one for one in self._cautions() if one.code != "shared-gear" or command in ("run", "fit")]
        return [*unheeded(self, command, [one.subject for one in own if one.code == "no-effect"]), *own]

    def _cautions(self) -> Iterator[Remark]:
        raise NotImplementedError

    def to_toml(self) -> str:
        """The scenario with every default written out, and nothing left to other files."""
        import tomli_w

        return tomli_w.dumps(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)
