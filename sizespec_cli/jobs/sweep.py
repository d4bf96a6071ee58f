"""A sweep: its members run as tasks, and are put in order at the end."""

from functools import lru_cache
from typing import TYPE_CHECKING

from sizespec_cli.jobs.tasks import run_tasks
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.results.members import write_members
from sizespec_cli.results.output import Output
from sizespec_cli.results.record import Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress, run_in_memory, simulation_of

if TYPE_CHECKING:
    from sizespec_cli.calibration.draws import PriorDraws


def run_sweep(scenario: Scenario, output: Output, workers: Workers, progress: Progress) -> None:
    assert scenario.sweep is not None
    journal, count, text = output.journal, scenario.sweep.count, scenario.to_toml()
    draws = _draws(text) if scenario.sweep.draws and scenario.sweep.draws.priors else None
    starts = run_tasks(run_member, text, count, output, workers, progress, "members")
    remarks = [*scenario.cautions(), *(draws.remarks if draws else ())]
    with output.publishing() as writer:
        write_members(
            writer, scenario, lambda number: journal.read(int(starts[number])), journal.size, remarks
        )


@lru_cache(maxsize=1)
def _members(text: str) -> Members:
    return Members.of(parse_scenario(text, "the sweep"))


@lru_cache(maxsize=1)
def _draws(text: str) -> "PriorDraws":
    from sizespec_cli.calibration.draws import prior_draws

    scenario = _members(text).scenario
    assert isinstance(scenario, SpectrumScenario) and scenario.sweep
    return prior_draws(scenario, scenario.sweep.replicates)


@lru_cache(maxsize=1)
def _said_of_all(text: str) -> set[tuple[str, str]]:
    return {(one.code, one.subject) for one in _members(text).scenario.cautions()}


def run_member(text: str, number: int) -> Record:
    members = _members(text)
    if (sweep := members.scenario.sweep) and sweep.draws and sweep.draws.priors:
        drawn = _draws(text)[members.position(number).get("replicate", 0)]
        members = Members(members.scenario, Members.of(drawn).data)
    member = members[number]
    cautions = member.cautions() if sweep and sweep.axes else ()
    own = Record(warnings=tuple(one for one in cautions if (one.code, one.subject) not in _said_of_all(text)))
    if isinstance(member, SpectrumScenario) and member.sweep and member.sweep.use_steady:
        from sizespec_cli.simulation.steady.records import member_by_equilibrium

        return own | member_by_equilibrium(member)
    return own | run_in_memory(simulation_of(member, details=False))
