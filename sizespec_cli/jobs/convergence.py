"""How far a scenario's answers are from those of infinitely fine grids and steps."""

import os
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.inputs.loading import load
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.measures.extrapolation import extrapolate, rounded_down
from sizespec_cli.remarks import Remark
from sizespec_cli.results.record import Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings, changed, parse_scenario
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress, no_progress, run_in_memory, simulation_of

if TYPE_CHECKING:
    import pandas

# How many times finer the classes and the steps are in each run, the slowest first.
_LEVELS = ((4, 1), (1, 4), (2, 1), (1, 2), (1, 1))
_QUANTITIES = ("biomass", "ssb", "yield")
_SHARE_FOR_SIZE, _SHARE_FOR_TIME = 0.6, 0.3  # of the tolerance; the rest is a margin


@dataclass(frozen=True)
class Estimate:
    """The errors are those of `value`, as shares of the limit of the mean."""

    species: str
    quantity: str
    value: float
    limit: float
    size_error: float
    time_error: float
    size_order: float
    time_order: float
    regular: bool


@dataclass(frozen=True)
class Convergence:
    estimates: list[Estimate]
    tolerance: float
    settings: dict[str, float]  # those that should meet the tolerance
    end_states: dict[str, list[dict[str, Any]]]
    warnings: list[Remark]
    basis: str  # what the estimates rest on

    def __repr__(self) -> str:
        worst = max((abs(one.size_error) + abs(one.time_error) for one in self.estimates), default=0.0)
        return f"<sizespec convergence: errors up to {100 * worst:.2g} %, {len(self.warnings)} warnings>"

    def table(self) -> "pandas.DataFrame":
        """The estimates, one to a row."""
        import pandas

        return pandas.DataFrame(map(asdict, self.estimates))


def converge(
    scenario: str | os.PathLike[str] | Scenario,
    settings: Settings = (),
    *,
    tolerance: float = 0.01,
    jobs: int | None = None,
) -> Convergence:
    """Estimate the numerical error of a run's summary, from four more runs with finer classes and steps.

    The answer's `settings` should bring the relative error within `tolerance`.
    """
    return estimate_errors(load(scenario, settings), tolerance, Workers(jobs), no_progress)


def estimate_errors(
    scenario: Scenario, tolerance: float, workers: Workers, progress: Progress
) -> Convergence:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(f"{scenario.source}: this model has no size grid or time step to refine.")
    if not 1e-6 <= tolerance < 1:
        raise InputError(f"--tolerance {tolerance}: give a share from 1e-6 to below 1, such as 0.01 for 1 %.")
    lean = {"sweep": None, "ramp": None, "diagnostics.spectra": False, "diagnostics.cohorts.enabled": False}
    base = changed(scenario, lean)
    for level in _LEVELS:  # Refuse a job past the limits before any of it runs.
        changed(base, _refined(base, *level))
    runs: dict[tuple[int, int], Record] = {}
    for number, outcome in workers.map(run_level, base.to_toml(), range(len(_LEVELS)), len(_LEVELS)):
        if isinstance(outcome, str):
            raise RunError(f"{scenario.source}: with {_refined(base, *_LEVELS[number])}, {outcome}")
        runs[_LEVELS[number]] = outcome
        progress(len(runs), len(_LEVELS), "runs")
    estimates = list(_estimates(base, runs))
    states = {
        name: [_refined(base, *level) | {"state": runs[level]["summary/state"][i]} for level in sorted(runs)]
        for i, name in enumerate(base.species_names)
    }
    warnings = [*_warnings(estimates, states, tolerance), *scenario.cautions()]
    if scenario.sweep or scenario.ramp:
        warnings.append(
            Remark("left-out", "Only the base run was refined, not the members of its sweep or ramp.")
        )
    return Convergence(
        estimates, tolerance, _sufficient(base, estimates, tolerance), states, warnings, _basis(base)
    )


def _basis(scenario: SpectrumScenario) -> str:
    return (
        f"Each value is that of the run's summary: the last one if the species has settled, and otherwise the mean"
        f" of the last {scenario.summary_years:g} years. The limit is"
        " extrapolated from runs with classes, and then steps, 2 and 4 times as fine. Errors are shares of the"
        " limit's mean. They are numerical only, and say nothing of how well the model is known."
    )


def _refined(scenario: SpectrumScenario, classes: float, steps: float) -> dict[str, float]:
    """A chosen step's length goes with the root of its tolerance."""
    time = scenario.time
    if time.dt is None:
        return {"grid.dx": scenario.grid.dx / classes, "time.tolerance": max(time.tolerance / steps**2, 1e-9)}
    return {"grid.dx": scenario.grid.dx / classes, "time.dt": min(time.dt, time.save_every, 1.0) / steps}


def run_level(text: str, number: int) -> Record:
    scenario = parse_scenario(text, "the scenario")
    assert isinstance(scenario, SpectrumScenario)
    record = run_in_memory(
        simulation_of(changed(scenario, _refined(scenario, *_LEVELS[number])), details=False)
    )
    return record.only(["summary/"])


def _estimates(scenario: SpectrumScenario, runs: dict[tuple[int, int], Record]) -> Iterator[Estimate]:
    size_order = 2 if scenario.grid.scheme == "second-order" else 1
    time_order = 2 if scenario.time.dt is None else size_order
    for i, species in enumerate(scenario.species_names):
        states = {run["summary/state"][i] for run in runs.values()}
        parts = ("", "_min", "_max") if states & {"cycle", "irregular"} else ("",)
        for quantity in () if states == {"collapsed"} else _QUANTITIES:
            scale = 0.0
            for part in parts:
                at = {level: float(run[f"summary/{quantity}{part}"][i]) for level, run in runs.items()}
                size = extrapolate(at[1, 1], at[2, 1], at[4, 1], size_order)
                time = extrapolate(at[1, 1], at[1, 2], at[1, 4], time_order)
                limit = max(at[1, 1] - size.error - time.error, 0.0)
                if not (scale := scale or limit or max(at.values())):
                    break
                regular = (size if abs(size.error) > abs(time.error) else time).regular
                errors = size.error / scale, time.error / scale
                yield Estimate(
                    species, quantity + part, at[1, 1], limit, *errors, size.order, time.order, regular
                )


def _sufficient(scenario: SpectrumScenario, estimates: list[Estimate], tolerance: float) -> dict[str, float]:
    """The scenario's own settings where they will do."""
    classes = steps = 1.0
    if any(abs(one.size_error) + abs(one.time_error) > tolerance for one in estimates):
        for one in estimates:
            classes = max(
                classes, (abs(one.size_error) / (_SHARE_FOR_SIZE * tolerance)) ** (1 / one.size_order)
            )
            steps = max(steps, (abs(one.time_error) / (_SHARE_FOR_TIME * tolerance)) ** (1 / one.time_order))
    wanted = zip(_refined(scenario, classes, steps).items(), (classes, steps), strict=True)
    return {key: rounded_down(value) if finer > 1 else value for (key, value), finer in wanted}


def _warnings(
    estimates: list[Estimate], states: dict[str, list[dict[str, Any]]], tolerance: float
) -> Iterator[Remark]:
    unsettled, collapsed = [], []
    changes: dict[tuple[str, str, str], list[str]] = {}
    for species, levels in states.items():
        kinds = [level["state"] for level in levels]
        if other := next((level for level in levels if level["state"] != kinds[0]), None):
            where = ", ".join(f"{key} = {value:g}" for key, value in other.items() if key != "state")
            changes.setdefault((kinds[0], other["state"], where), []).append(f"'{species}'")
        elif kinds[0] in ("irregular", "drifting"):
            unsettled.append(species)
        elif kinds[0] == "collapsed":
            collapsed.append(species)
    for (given, finer, where), names in changes.items():
        still_moving = "drifting" in (given, finer)
        yield Remark(
            "coarse-grid",
            f"The {'end state' if still_moving else 'kind of attractor'} changes with resolution: {', '.join(names)}"
            f" {'ends' if len(names) == 1 else 'end'} as {given} as given, but as {finer} with {where}."
            f" The limits are unreliable; {'raise time.years' if still_moving else 'try `sizespec steady`'}.",
        )
    if clipped := [f"{one.species} {one.quantity}" for one in estimates if one.limit == 0 < one.value]:
        yield Remark(
            "coarse-grid",
            f"These extrapolate to zero or below, so their limit of 0 is no estimate: {', '.join(clipped)}. Start"
            " from a finer grid.",
        )
    if collapsed:
        yield Remark("collapsed", f"Left out, having collapsed at every resolution: {', '.join(collapsed)}.")
    if unsettled:
        yield Remark(
            "not-settled",
            f"Drifting or irregular at the end, so their means also depend on time.years: {', '.join(unsettled)}.",
        )
    rough = [
        f"{one.species} {one.quantity}"
        for one in estimates
        if not one.regular and np.hypot(one.size_error, one.time_error) > tolerance
    ]
    if rough:
        yield Remark(
            "rough-estimates",
            f"Not yet converging at the scheme's order, so only rough estimates: {', '.join(rough)}.",
        )
