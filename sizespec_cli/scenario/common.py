"""What the scenarios of both models share."""

from typing import Any, Literal

from pydantic import PrivateAttr

from sizespec_cli.scenario.base import Table, key
from sizespec_cli.scenario.sweep import Sweep

FORMAT = 1


class Scenario(Table):
    """Everything needed to repeat a run."""

    format: Literal[1] = key("The version of the scenario format.", FORMAT)
    title: str = key("A line that says what this is.", "", max_length=1000)
    seed: int = key("Fixes all random numbers, together with `replicate`.", 0, ge=0, lt=2**63)
    replicate: int = key("Which stream of random numbers; a sweep counts up from it.", 0, ge=0, lt=2**31)
    sweep: Sweep | None = key("Makes the scenario many runs.", None)

    # Where it came from, for messages and for the result's default name. Neither is part of its value.
    _source: str = PrivateAttr("the scenario")
    _name: str = PrivateAttr("scenario")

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

    def cautions(self) -> list[str]:
        """What is allowed but may not be meant."""
        return []

    def to_toml(self) -> str:
        """The scenario with every default written out, and nothing left to other files."""
        import tomli_w

        return tomli_w.dumps(self.to_dict())

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(exclude_none=True)
