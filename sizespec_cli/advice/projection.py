"""From a scenario or a fit, and perhaps a plan, to next year's catch options and the risks that follow."""

import os
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.advice.api import Question, require_other_file, run_msy
from sizespec_cli.advice.options import Option, choking, options_of, sharers, ssb_after
from sizespec_cli.advice.outset import USUAL_NOISE, Opening, Outset, outset_of
from sizespec_cli.advice.plan import Plan, plan_of
from sizespec_cli.advice.sources import Source
from sizespec_cli.blas import one_thread
from sizespec_cli.calibration.draws import PriorDraws
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.measures.community import ratio
from sizespec_cli.measures.intervals import middle_95
from sizespec_cli.measures.limits import RULES_LIMIT, Limit, ssb_limits
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, collected
from sizespec_cli.results.journal import Entry
from sizespec_cli.results.members import write_members
from sizespec_cli.results.output import output_for
from sizespec_cli.results.read import Result
from sizespec_cli.results.record import Record, Variables
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.fit_model import without_noise
from sizespec_cli.scenario.load import Settings, changed
from sizespec_cli.scenario.members import Members
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress, no_progress, run_in_memory
from sizespec_cli.simulation.spectrum.run import SpectrumRun
from sizespec_cli.text import listed

_MOST_YEARS = 1000
_DRAWS_FOR_OPTIONS = 400
_SHARE_OF_SSB_MSY = 0.5


class Future(NamedTuple):
    opening: Opening
    plan: Plan
    whole: SpectrumScenario  # the central model's future, with the sweep over the plan's axes and the draws
    options: list[Option]
    source: SpectrumScenario | PriorDraws | None  # of the draws, unless each comes as an item


class Projected(NamedTuple):
    """One draw: an entry for each point of the plan's axes, and next year's numbers if they were asked for."""

    entries: list[Entry]
    ssb_next: Floats | None = None
    choking: Floats | None = None


def project(
    scenario: str | os.PathLike[str] | Scenario | Result,
    settings: Settings = (),
    output: str | os.PathLike[str] | None = None,
    *,
    plan: str | os.PathLike[str] | Mapping[str, Any] | None = None,
    years: int = 30,
    draws: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Next year's catch options, and the stocks' future under a plan: see `result.table("options")`.

    It starts where a fit's data end, or at a calibrated scenario's equilibrium, with 200 `draws` unless told.
    `plan` is a TOML file of changes to management and gears, or a mapping of their keys. Without it, the present
    fishing goes on. The result stays in memory unless there is an `output`.
    """
    planned, path = plan_of(plan), None if output is None else user_path(output)
    return run_projection(
        outset_of(scenario, settings, draws), planned, years, path, Workers(jobs, scheduler)
    )


def run_projection(
    outset: Outset,
    plan: Plan,
    years: int,
    path: Path | None,
    workers: Workers,
    progress: Progress = no_progress,
) -> Result:
    if not 1 <= years <= _MOST_YEARS or years % 1:
        raise InputError(f"--years {years}: give a whole number from 1 to {_MOST_YEARS}.")
    require_other_file(path, outset.fit_file)
    opening = outset.opening._replace(future={"time.years": years})
    start = opening.of(outset.central)
    present, planned = start.scenario, plan.on(start.scenario)
    noise, assumed = _noise(outset, planned)
    points = _reference_points(present, workers, progress)
    found = _limits(planned, points["msy/ssb_msy"])
    limits = {name: one.ssb for name, one in found.items()}
    future = {"time.years": years, **noise, "diagnostics.ssb_limit": limits}
    opening, central = opening._replace(future=future), start._replace(scenario=changed(present, future))
    sweep = plan.sweep.model_dump(exclude_none=True) | {"replicates": outset.size}
    whole = plan.checked(central.under(plan).to_dict() | {"sweep": sweep}, present)
    Members.of(whole).check()
    options = options_of(central, plan, points["msy/f_msy"])
    with output_for(whole, "projection", path) as output:
        drawn = _all_draws(outset, Future(opening, plan, whole, options, None), workers, progress)
        entries = [entry for case in zip(*(one.entries for one in drawn), strict=True) for entry in case]
        size = sum(np.asarray(array).nbytes for entry in entries for array in entry.record.variables.values())
        remarks = [
            *assumed,
            *outset.notes,
            *plan.cautions(central.scenario),
            *whole.cautions(),
            *_on_msy(points),
            *_on_limits(found, points),
        ]
        with output.publishing() as writer:
            remarks = [one for one in remarks if one.code != "shared-gear"]  # A table tells of that.
            write_members(writer, whole, entries.__getitem__, size + 1, remarks)
            limit = np.array([limits.get(name, np.nan) for name in whole.species])
            variables = _next_year(drawn, options, limit) | {
                "status/f_now": options[1].f,
                "status/f_msy": points["msy/f_msy"],
                "status/limit_source": np.array(
                    [found[name].source if name in found else "" for name in whole.species], object
                ),
            }
            about = {
                "basis": outset.basis,
                "planned": bool(plan.source or whole.management),
                "case": plan.middle,
            }
            writer.append(Record(variables, {"status": about}))
        return output.result()


def _all_draws(outset: Outset, job: Future, workers: Workers, progress: Progress) -> list[Projected]:
    items: Sequence[tuple[int, SpectrumScenario | None]] = [(n, None) for n in range(outset.size)]
    if outset.draws is None or isinstance(outset.draws, PriorDraws):
        job = job._replace(source=outset.draws or outset.central)
    else:
        items = list(enumerate(outset.draws))
    return workers.each(one_draw, job, items, progress, "draws", begin_here=True)


def one_draw(job: Future, item: tuple[int, SpectrumScenario | None]) -> Projected:
    (number, scenario), sweep = item, job.whole.sweep
    assert sweep is not None
    numbers = range(number, sweep.count, sweep.replicates)
    try:
        with one_thread():
            scenario = scenario or (job.source[number] if isinstance(job.source, PriorDraws) else job.source)
            assert scenario is not None
            start = job.opening.of(scenario)
            planned = start.under(job.plan)
            members = Members(job.whole, Members.of(planned).data)
            entries = [_member(members, n, start.state) for n in numbers]
            if number >= _DRAWS_FOR_OPTIONS:
                return Projected(entries)
            own = {"replicate": planned.replicate + number}
            start, planned = (
                start._replace(scenario=start.scenario.model_copy(update=own)),
                planned.model_copy(update=own),
            )
            choked = choking(planned, start.state) if sharers(planned).any() else None
            return Projected(entries, ssb_after(start, job.plan, job.options), choked)
    except (InputError, RunError) as error:
        return Projected([Entry("task", number=n, failure=str(error)) for n in numbers])


def _member(members: Members, number: int, state: Any) -> Entry:
    member = members[number]
    assert isinstance(member, SpectrumScenario)
    try:
        return Entry("task", run_in_memory(SpectrumRun(member, False, state)), number)
    except RunError as error:
        return Entry("task", number=number, failure=str(error))


def _noise(outset: Outset, planned: SpectrumScenario) -> tuple[dict[str, Any], list[Remark]]:
    """Settings for the variation of recruitment. That of the plan or a setting comes first, and then the fit's."""
    if (noise := planned.recruitment_noise) and not (
        outset.noise and noise == outset.central.recruitment_noise
    ):
        calm = [name for name in planned.species if isinstance(noise.sd, dict) and name not in noise.sd]
        if not calm:
            return {}, []
        sentence = (
            f"recruitment_noise.sd leaves out {listed(calm)}, which then has no good or bad years. That understates"
            " risk."
        )
        return {}, [Remark("risk-understated", sentence, ", ".join(calm))]
    if outset.noise:
        return {"recruitment_noise": outset.noise}, []
    sentence = (
        f"Good and bad years are assumed: recruitment varies with an sd of {USUAL_NOISE['sd']} in its logarithm, and"
        f" an autocorrelation of {USUAL_NOISE['autocorrelation']}. The risks rest on that. Give your own"
        ' [recruitment_noise] in the plan, or fit with recruitment = "estimated".'
    )
    return {"recruitment_noise": USUAL_NOISE}, [Remark("assumed-noise", sentence, "recruitment_noise")]


def _reference_points(present: SpectrumScenario, workers: Workers, progress: Progress) -> Result:
    """Under the fishing and the surroundings of the first year."""
    first = {"time": present.time.model_copy(update={"years": 0.5}), "management": {}}
    with collected():
        scenario = without_noise(present).model_copy(update=first)
        return run_msy(Source(scenario), Question(), None, workers, progress)


def _on_msy(points: Result) -> Iterator[Remark]:
    if lacking := [
        f"{name} ({flags})"
        for name, best, flags in zip(points["stock"], points["msy/f_msy"], points["msy/flags"], strict=True)
        if not best > 0 and "not fished" not in flags
    ]:
        yield Remark("no-msy", f"There is no F at MSY for {listed(lacking)}. `sizespec msy` says why.")
    yield from (one for one in points.warnings if one.code == "missed-target")


def _on_limits(limits: dict[str, Limit], points: Result) -> Iterator[Remark]:
    """A plan must not look safe only because it lowers its own yardstick."""
    usual = dict(zip(points["stock"], _SHARE_OF_SSB_MSY * points["msy/ssb_msy"], strict=True))
    if low := [name for name, one in limits.items() if one.source == RULES_LIMIT and one.ssb < usual[name]]:
        yield Remark(
            "risk-understated",
            f"The risk of {listed(low)} is judged by the rule's own limit, which is under half of SSB at MSY, so a"
            " lower limit alone would make the plan look safer. Give a Blim, or diagnostics.ssb_limit.",
            ", ".join(low),
        )


def _limits(planned: SpectrumScenario, ssb_msy: Floats) -> dict[str, Limit]:
    pairs = zip(planned.species, (_SHARE_OF_SSB_MSY * ssb_msy).tolist(), strict=True)
    return {name: Limit(ssb, "half of SSB at MSY") for name, ssb in pairs if ssb > 0} | ssb_limits(planned)


def _next_year(drawn: list[Projected], options: list[Option], limit: Floats) -> Variables:
    def risk(ssb: Floats) -> Floats:
        return np.where(np.isnan(limit), np.nan, (ssb < limit).mean(axis=0))

    ran = [next((one.record for one in each.entries if not one.failure), None) for each in drawn]
    now = np.array([record["series/ssb"][0] for record in ran if record])
    after = np.array([one.ssb_next for one in drawn if one.ssb_next is not None])
    low, high = middle_95(now)
    variables = {
        "status/ssb": np.median(now, axis=0),
        "status/ssb_low": low,
        "status/ssb_high": high,
        "status/limit": limit,
        "status/risk": risk(now),
        "options/basis": np.array([one.basis for one in options], object),
        "options/f": np.array([one.f for one in options]),
        "options/catch": np.array([one.catch for one in options]),
        "options/ssb_next": np.median(after, axis=0),
        "options/risk": risk(after),
    }
    if choked := [one.choking for one in drawn if one.choking is not None]:
        share, shared, alone = np.mean(choked, axis=0)
        variables |= {"choke/share": share, "choke/catch_change": ratio(shared, alone) - 1}
    return variables
