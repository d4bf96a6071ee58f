"""Running whatever a scenario describes, into a result."""

import os
from pathlib import Path

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.inputs.loading import load
from sizespec_cli.jobs.checkpoints import journalled_pieces, run_into_journal
from sizespec_cli.jobs.sweep import run_sweep
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.memory import result_of
from sizespec_cli.results.output import Output, output_for
from sizespec_cli.results.read import Result
from sizespec_cli.results.record import Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress, no_progress, run_in_memory, simulation_of
from sizespec_cli.text import file_stem


def simulate(
    scenario: str | os.PathLike[str] | Scenario,
    settings: Settings = (),
    details: bool = False,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Run a scenario, changed by `settings`, and return its result in memory. No file is written.

    The result has the yearly series, catches and summary. With `details`, it has all that `run` stores, such
    as spectra, rates and cohorts. A sweep or ramp gives what `run` gives, on the same workers.
    """
    loaded, workers = load(scenario, settings), Workers(jobs, scheduler)
    if _kind_of(loaded) == "run":
        _note_unused(loaded, workers)
        record = Record(warnings=tuple(loaded.cautions())) | run_in_memory(simulation_of(loaded, details))
        return result_of(record, loaded, "run")
    if details and loaded.sweep:
        raise InputError(
            f"{loaded.source}: a sweep's members keep no details. For those of one member, simulate it alone,"
            " with its values and sweep=none among the settings."
        )
    return run_scenario(loaded, None, workers, False, no_progress)


def run(
    scenario: str | os.PathLike[str] | Scenario,
    output: str | os.PathLike[str] | None = None,
    *,
    jobs: int | None = None,
    scheduler: str | None = None,
    resume: bool = False,
) -> Result:
    """Run a scenario, a file or a bundled name, and open its result: `output`, or else `outputs/NAME.h5`.

    A sweep or ramp uses `jobs` processes (all cores by default), or the Dask cluster at `scheduler`.
    With `resume`, an interrupted run goes on from where it was.
    """
    if not isinstance(output, str | os.PathLike | None):
        raise InputError(
            "The second argument of run is its file. To change keys, use run(load(scenario, settings))."
        )
    loaded = load(scenario)
    path = default_output(loaded) if output is None else user_path(output)
    return run_scenario(loaded, path, Workers(jobs, scheduler), resume, no_progress)


def default_output(scenario: Scenario, suffix: str = "") -> Path:
    *folders, name = map(file_stem, scenario.name.split("/"))
    return Path("outputs", *folders, f"{name}{suffix}.h5")


def run_scenario(
    scenario: Scenario, path: Path | None, workers: Workers, resume: bool, progress: Progress
) -> Result:
    """With no path, the result stays in memory."""
    kind = _kind_of(scenario)
    if scenario.sweep:
        Members.of(scenario).check()
    with output_for(scenario, kind, path, resume) as output:
        if output.done:
            pass
        elif kind == "sweep":
            run_sweep(scenario, output, workers, progress)
        elif kind == "ramp":
            from sizespec_cli.jobs.ramp import run_ramps

            assert isinstance(scenario, SpectrumScenario)
            run_ramps(scenario, output, workers, progress)
        else:
            _note_unused(scenario, workers)
            _run_single(scenario, output, progress)
        if output.lost and path:
            raise RunError(
                f"{path}: is written, but lacks {output.lost} of its runs, because their workers died or ran out of"
                " memory. To try those again, run with --resume, and with fewer --jobs if memory was short."
            )
        return output.result()


def _kind_of(scenario: Scenario) -> str:
    is_ramp = isinstance(scenario, SpectrumScenario) and scenario.ramp is not None
    return "sweep" if scenario.sweep else "ramp" if is_ramp else "run"


def _note_unused(scenario: Scenario, workers: Workers) -> None:
    if workers.scheduler is not None or (workers.jobs or 1) > 1:
        option = "--jobs" if workers.scheduler is None else "--scheduler"
        tell(
            Remark(
                "no-effect",
                f"{option} is not used: {scenario.source} has no sweep or ramp, and one run takes one core here.",
                option,
            )
        )


def _run_single(scenario: Scenario, output: Output, progress: Progress) -> None:
    try:
        end = run_into_journal(scenario, output.journal, progress)
    except RunError:
        output.journal.cut(0)  # Resumed, it would only fail again.
        raise
    with output.publishing() as writer:
        writer.append(Record(warnings=tuple(scenario.cautions())))
        for piece in journalled_pieces(output.journal, end):
            writer.append(piece)
