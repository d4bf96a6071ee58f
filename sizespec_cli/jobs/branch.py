"""`sizespec steady`: one equilibrium, or its branch along a sweep's axis."""

import math
import os
from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.inputs.loading import load
from sizespec_cli.model.holding import hold
from sizespec_cli.paths import user_path
from sizespec_cli.results.journal import Entry
from sizespec_cli.results.members import write_members
from sizespec_cli.results.output import output_for
from sizespec_cli.results.read import Result
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.quantities import in_base_units
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress, no_progress, run_in_memory
from sizespec_cli.simulation.spectrum.run import SpectrumRun
from sizespec_cli.simulation.steady.records import analyse, stability_record, state_record
from sizespec_cli.simulation.steady.solve import Equilibrium
from sizespec_cli.simulation.steady.stability import Stability
from sizespec_cli.simulation.trajectory import State

_PUSH = 1.2
_MOST_RUNS = 5  # of `time.years` each, while the stock is still drifting away from an unstable equilibrium
_KEPT_ON_A_BRANCH = (
    "species",
    "summary/",
    "steady/",
    "traits/",
    "regulation/",
)

_Point = tuple[Equilibrium, Stability]


def steady(
    scenario: str | os.PathLike[str] | Scenario,
    settings: Settings = (),
    output: str | os.PathLike[str] | None = None,
) -> Result:
    """Find a scenario's equilibrium and its stability, or follow it along the axis of its sweep.

    The result stays in memory, unless `output` names a file for it. `result["steady/stable"]` is the verdict.
    """
    return run_steady(load(scenario, settings), None if output is None else user_path(output), no_progress)


def run_steady(scenario: Scenario, path: Path | None, progress: Progress) -> Result:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(f"{scenario.source}: steady is for size-spectrum models. Use `sizespec run`.")
    if scenario.sweep and scenario.sweep.axes:
        return _run_branch(scenario, path, progress)
    with output_for(scenario, "steady", path) as output:
        equilibrium, stability = analyse(scenario)
        record = state_record(equilibrium, details=True)
        record |= stability_record(record, stability)
        record = Record(warnings=(*scenario.cautions("steady"), *hold(scenario).remarks)) | record
        with output.publishing() as writer:
            writer.append(record)
        return output.result()


def _run_branch(scenario: SpectrumScenario, path: Path | None, progress: Progress) -> Result:
    sweep, members = scenario.sweep, Members.of(scenario)
    assert sweep is not None
    if len(sweep.sizes) > 1:
        raise InputError(
            f"{scenario.source}: steady follows one axis, and sweep has {', '.join(sweep.sizes)}. Drop the others"
            " with --set sweep.axes.NAME=none or --set sweep.replicates=1."
        )
    members.check()
    with output_for(scenario, "branch", path) as output:
        records, points = _follow(members, sweep.count, progress)
        remarks = [*scenario.cautions("steady"), *hold(scenario).remarks]
        crossings = list(_crossings(members, points))
        with output.publishing() as writer:
            write_members(writer, scenario, records.__getitem__, 1, remarks)
            columns = (("at", float), ("change", object), ("period", float))
            writer.append(
                Record(
                    {
                        f"crossings/{name}": np.array([row[i] for row in crossings], kind)
                        for i, (name, kind) in enumerate(columns)
                    }
                )
            )
        return output.result()


def _follow(members: Members, count: int, progress: Progress) -> tuple[list[Entry], list[_Point | None]]:
    """Each equilibrium starts from the one before."""
    records: list[Entry] = []
    points: list[_Point | None] = []
    for number in range(count):
        progress(number, count, "points")
        member = members[number]
        assert isinstance(member, SpectrumScenario)
        try:
            point = analyse(member, next((earlier[0] for earlier in reversed(points) if earlier), None))
            records.append(Entry("task", _point_record(*point), number))
            points.append(point)
        except RunError as error:
            records.append(Entry("task", number=number, failure=str(error)))
            points.append(None)
    return records, points


def _point_record(equilibrium: Equilibrium, stability: Stability) -> Record:
    """`/steady` holds the equilibrium; where that is unstable, `/summary` holds what the stock does instead."""
    record = state_record(equilibrium, details=False)
    record |= stability_record(record, stability)
    if stability.growth_rate > 0:
        numbers, resource, _ = equilibrium.state()
        absent = ~equilibrium.present[:, None]
        start = State(np.where(absent, 1e-3 * equilibrium.system.built.initial[0], _PUSH * numbers), resource)
        for _ in range(_MOST_RUNS):
            run = SpectrumRun(equilibrium.system.built.scenario, details=False, start=start)
            record = replace(record, warnings=()) | run_in_memory(run)
            if "drifting" not in record["summary/state"]:
                break
            start = run.trajectory.state
    return Record(record.only(_KEPT_ON_A_BRANCH).variables, {ROOT: record.attributes[ROOT]}, record.warnings)


def _crossings(members: Members, points: list[_Point | None]) -> Iterator[tuple[float, str, float]]:
    """Where the leading eigenvalue crosses zero between two points, if the axis' values are numbers."""
    assert members.scenario.sweep is not None
    ((name, axis),) = members.scenario.sweep.axes.items()
    for number, (before, after) in enumerate(pairwise(points)):
        ends = [[in_base_units(value)[0] for value in axis.point(number + side)] for side in (0, 1)]
        numeric = all(type(value) in (int, float) for end in ends for value in end)
        if numeric and before and after and before[1].growth_rate * after[1].growth_rate < 0:
            low, high = np.array(ends, float)
            at, period = _locate(members, name, low, high, before[0])
            steadier = (after[1].growth_rate < 0) == (high[0] > low[0])
            yield at, "becomes stable" if steadier else "becomes unstable", period


def _locate(
    members: Members, name: str, low: np.ndarray, high: np.ndarray, near: Equilibrium
) -> tuple[float, float]:
    def stability_at(share: float) -> Stability:
        member = members.at({name: (low + share * (high - low)).tolist()})
        assert isinstance(member, SpectrumScenario)
        return analyse(member, near)[1]

    try:
        share = brentq(lambda share: stability_at(share).growth_rate, 0, 1, xtol=1e-3)
        leading = stability_at(share).eigenvalues[0]
    except (
        RunError,
        ValueError,
    ):  # The branch breaks between the points, or the key takes only whole numbers.
        return float(low[0] + high[0]) / 2, math.nan
    return float(
        low[0] + share * (high[0] - low[0])
    ), 2 * math.pi / leading.imag if leading.imag else math.nan
