"""Running whatever a scenario describes, into a result."""

import os
from pathlib import Path

from sizespec_cli.errors import RunError
from sizespec_cli.experiments.loading import load
from sizespec_cli.experiments.simulation import Progress, journalled_pieces, no_progress, run_into_journal
from sizespec_cli.experiments.sweep import run_sweep
from sizespec_cli.experiments.workers import Workers
from sizespec_cli.results.output import Output, claim_output
from sizespec_cli.results.read import Result, open_result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import file_stem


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
    loaded = load(scenario)
    path = default_output(loaded) if output is None else Path(output)
    return run_scenario(loaded, path, Workers(jobs, scheduler), resume, no_progress)


def default_output(scenario: Scenario, suffix: str = "") -> Path:
    *folders, name = map(file_stem, scenario.name.split("/"))
    return Path("outputs", *folders, f"{name}{suffix}.h5")


def run_scenario(
    scenario: Scenario, path: Path, workers: Workers, resume: bool, progress: Progress
) -> Result:
    is_ramp = isinstance(scenario, SpectrumScenario) and scenario.ramp is not None
    if scenario.sweep:
        Members.of(scenario).check()
    kind = "sweep" if scenario.sweep else "ramp" if is_ramp else "run"
    with claim_output(path, scenario.to_toml(), kind, resume) as output:
        try:
            if output.done:
                pass
            elif scenario.sweep:
                run_sweep(scenario, output, workers, progress)
            elif is_ramp:
                from sizespec_cli.experiments.ramp import run_ramps

                assert isinstance(scenario, SpectrumScenario)
                run_ramps(scenario, output, workers, progress)
            else:
                _run_single(scenario, output, progress)
        except RunError:
            if kind == "run":  # It would only fail again.
                output.journal.clear()
            raise
        return open_result(path)


def _run_single(scenario: Scenario, output: Output, progress: Progress) -> None:
    end = run_into_journal(scenario, output.journal, progress)
    with output.publishing() as writer:
        for piece in journalled_pieces(output.journal, end):
            writer.append(piece)
        writer.append({"@warnings": "\n".join([*scenario.cautions(), *piece["@warnings"].splitlines()])})
