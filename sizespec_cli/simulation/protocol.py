"""What both models' runs have in common."""

from collections.abc import Callable, Iterator
from typing import Any, Protocol

from sizespec_cli.results.joining import concatenated
from sizespec_cli.results.record import Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.parcels import ParcelScenario
from sizespec_cli.scenario.spectrum import SpectrumScenario

# Called with how much is done, of how much, and of what.
Progress = Callable[[float, float, str], None]


class Simulation(Protocol):
    """One run. Its result is `opening`, then the `pieces`, then `closing`, joined along first axes."""

    @property
    def years_done(self) -> float: ...

    def opening(self) -> Record: ...

    def pieces(self) -> Iterator[Record]:
        """Runs on from where `memory` stands. Each piece takes well under a second."""

    def closing(self) -> Record: ...

    def memory(self) -> dict[str, Any]:
        """All arrays that change. Copied between two pieces into another run's, they let it go on."""


def simulation_of(scenario: Scenario, details: bool) -> Simulation:
    """With `details`, for a single run's result; otherwise for a member of a sweep."""
    if isinstance(scenario, ParcelScenario):
        from sizespec_cli.simulation.parcels import ParcelRun

        return ParcelRun(scenario, details)
    assert isinstance(scenario, SpectrumScenario)
    from sizespec_cli.simulation.spectrum.run import SpectrumRun

    return SpectrumRun(scenario, details)


def no_progress(done: float, total: float, unit: str) -> None:
    """The `Progress` that shows nothing."""


def run_in_memory(simulation: Simulation) -> Record:
    pieces = [simulation.opening(), *simulation.pieces()]
    return concatenated([*pieces, simulation.closing()])
