"""`sizespec steady`: one equilibrium, or its branch along a sweep's axis."""

import math
from collections.abc import Iterator
from itertools import pairwise
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from sizespec_cli.engine import fields as f
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.experiments.simulation import Progress, run_in_memory
from sizespec_cli.experiments.spectrum.run import SpectrumRun
from sizespec_cli.experiments.steady.members import analyse, stability_record, state_record
from sizespec_cli.experiments.steady.solve import Equilibrium
from sizespec_cli.experiments.steady.stability import Stability
from sizespec_cli.experiments.sweep import FAILURE, write_members
from sizespec_cli.model.timeline import last_change
from sizespec_cli.results.layout import Record
from sizespec_cli.results.output import claim_output
from sizespec_cli.results.read import Result, open_result
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario

_PUSH = 1.2
_MOST_RUNS = 5  # of `time.years` each, while the stock is still drifting away from an unstable equilibrium
_KEPT_ON_A_BRANCH = (
    "species",
    "@per",
    "@outcome",
    "@warnings",
    "summary/",
    "steady/",
    "traits/",
    "regulation/",
)

_Point = tuple[Equilibrium, Stability]


def run_steady(scenario: Scenario, path: Path, progress: Progress) -> Result:
    if not isinstance(scenario, SpectrumScenario):
        raise InputError(f"{scenario.source}: steady is for size-spectrum models. Use `sizespec run`.")
    if scenario.sweep and scenario.sweep.axes:
        return _run_branch(scenario, path, progress)
    with claim_output(path, scenario.to_toml(), "steady", resume=False) as output:
        equilibrium, stability = analyse(scenario)
        record = state_record(equilibrium, details=True)
        record |= stability_record(record, stability)
        record["@warnings"] = "\n".join([*_held(scenario), *record["@warnings"].splitlines()])
        with output.publishing() as writer:
            writer.append(record)
        return open_result(path)


def _held(scenario: SpectrumScenario) -> Iterator[str]:
    if last_change(scenario.model_copy(update={"events": []})) > scenario.time.start:
        yield "This equilibrium takes every series at its last value, and leaves out any noise or rising mortality."


def _run_branch(scenario: SpectrumScenario, path: Path, progress: Progress) -> Result:
    sweep, members = scenario.sweep, Members.of(scenario)
    assert sweep is not None
    if len(sweep.sizes) > 1:
        raise InputError(
            f"{scenario.source}: steady follows one axis, and sweep has {', '.join(sweep.sizes)}. Drop the others"
            " with --set sweep.axes.NAME=none or --set sweep.replicates=1."
        )
    members.check()
    with claim_output(path, scenario.to_toml(), "branch", resume=False) as output:
        records, points = _follow(members, sweep.count, progress)
        crossings = list(_crossings(members, points))
        with output.publishing() as writer:
            write_members(writer, scenario, records.__getitem__, 1, list(_held(scenario)))
            columns = (("at", float), ("change", object), ("period", float))
            writer.append(
                {
                    f"crossings/{name}": np.array([row[i] for row in crossings], kind)
                    for i, (name, kind) in enumerate(columns)
                }
            )
        return open_result(path)


def _follow(members: Members, count: int, progress: Progress) -> tuple[list[Record], list[_Point | None]]:
    """Each equilibrium starts from the one before."""
    records: list[Record] = []
    points: list[_Point | None] = []
    for number in range(count):
        progress(number, count, "points")
        member = members[number]
        assert isinstance(member, SpectrumScenario)
        try:
            point = analyse(member, next((earlier[0] for earlier in reversed(points) if earlier), None))
            records.append(_point_record(*point))
            points.append(point)
        except RunError as error:
            records.append({FAILURE: str(error)})
            points.append(None)
    return records, points


def _point_record(equilibrium: Equilibrium, stability: Stability) -> Record:
    """`/steady` holds the equilibrium; where that is unstable, `/summary` holds what the stock does instead."""
    record = state_record(equilibrium, details=False)
    record |= stability_record(record, stability)
    if stability.growth_rate > 0:
        numbers, resource = equilibrium.state()
        absent = ~equilibrium.present[:, None]
        numbers = np.where(absent, 1e-3 * equilibrium.system.built.initial[0], _PUSH * numbers)
        for _ in range(_MOST_RUNS):
            run = SpectrumRun(equilibrium.system.built.scenario, details=False)
            fields = run.integrator.now.fields
            fields[f.NUMBERS], fields[f.RESOURCE, : len(resource)] = numbers, resource
            record |= run_in_memory(run)
            if "drifting" not in record["summary/state"]:
                break
            numbers, resource = fields[f.NUMBERS], fields[f.RESOURCE, : len(resource)]
    return {key: value for key, value in record.items() if key.startswith(_KEPT_ON_A_BRANCH)}


def _crossings(members: Members, points: list[_Point | None]) -> Iterator[tuple[float, str, float]]:
    """Where the leading eigenvalue crosses zero between two points, if the axis' values are numbers."""
    assert members.scenario.sweep is not None
    ((name, axis),) = members.scenario.sweep.axes.items()
    for number, (before, after) in enumerate(pairwise(points)):
        ends = axis.point(number), axis.point(number + 1)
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
