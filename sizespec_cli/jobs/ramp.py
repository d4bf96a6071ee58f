"""The ramp experiment: after a run, each species in turn meets a slowly rising mortality until it dies out."""

from collections.abc import Iterator
from functools import lru_cache

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.inputs.loading import STATE_VARIABLES, last_advice, saved_state, started_from
from sizespec_cli.jobs.checkpoints import journalled_pieces, run_into_journal
from sizespec_cli.jobs.tasks import run_tasks
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.measures.integral_mortality import MOMENTS, integral_mortality
from sizespec_cli.model.build import Built, build
from sizespec_cli.model.mortality import mortality_rate
from sizespec_cli.model.timeline import end_of, timeline
from sizespec_cli.remarks import Remark
from sizespec_cli.results.joining import concatenated, side_by_side
from sizespec_cli.results.output import Output
from sizespec_cli.results.record import Record, Variables
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import parse_scenario
from sizespec_cli.scenario.mortality import RisingMortality
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.simulation.protocol import Progress
from sizespec_cli.simulation.trajectory import Trajectory

_NEEDED = (*STATE_VARIABLES, "time", "series/ssb", "summary/state", "management/advised_f")
_ADDED = "\0added"  # No user's term can have this name.


def run_ramps(scenario: SpectrumScenario, output: Output, workers: Workers, progress: Progress) -> None:
    """The result is that of the run before the ramps, with the ramps' stocks and recruits and `/ramp`."""
    journal = output.journal
    end = run_into_journal(scenario, journal, progress)
    before = concatenated(piece.only(_NEEDED) for piece in journalled_pieces(journal, end))
    chosen, warnings = _chosen(scenario, before)
    drawn = with_community_drawn(scenario)
    settings = {"ramp.species": chosen, "time.start": end_of(scenario), "events": []}
    settings |= last_advice(drawn, drawn, before["species"], before.variables.get("management/advised_f", ()))
    start = started_from(
        drawn, saved_state(before.variables), settings | {dotted(k): t for k, t in drawn.clocks()}
    )
    starts = run_tasks(run_ramp, start.to_toml(), len(chosen), output, workers, progress, "ramps")

    judged = before["time"] >= before["time"][-1] - scenario.summary_years
    unfished = np.median(before["series/ssb"][judged], axis=0)
    ramps = [Record({"species": before["species"], "w": before["w"], "ramp/unfished_ssb": unfished})]
    for name, place in zip(chosen, starts, strict=True):
        entry = journal.read(int(place))
        failed = Record({"species": np.array([name], object), "ramp/status": np.array(["failed"], object)})
        ramps.append(failed if entry.failure else entry.record)
        if entry.failure:
            warnings.append(Remark("ramp-failed", f"The ramp of '{name}' failed: {entry.failure}", name))
    joined = side_by_side(ramps)
    if "ramp/years" not in joined:
        raise RunError(f"{scenario.source}: every ramp failed. {warnings[-1]}")
    if unfinished := list(joined["species"][joined["ramp/status"] == "time limit"]):
        names = ", ".join(unfinished)
        warnings.append(
            Remark("ramp-unfinished", f"Still alive at the time limit, ramp.max_years: {names}.", names)
        )
    with output.publishing() as writer:
        writer.append(Record(warnings=tuple(scenario.cautions())))
        for piece in journalled_pieces(journal, end):
            writer.append(piece.without(["stock_recruitment/"]))
        writer.append(joined.only(["ramp/", "stock_recruitment/"]) | Record(warnings=tuple(warnings)))


def _chosen(scenario: SpectrumScenario, before: Record) -> tuple[list[str], list[Remark]]:
    """The species to ramp, and a warning if some that were asked for have not survived."""
    assert scenario.ramp is not None
    survivors = list(before["species"][before["summary/state"] != "collapsed"])
    wanted = list(dict.fromkeys(scenario.ramp.species or survivors))
    chosen, lost = (
        [name for name in wanted if name in survivors],
        [name for name in wanted if name not in survivors],
    )
    if not chosen:
        raise RunError(
            f"{scenario.source}: no species to ramp survived the run. Survivors: {', '.join(survivors) or 'none'}."
            " Choose among them with ramp.species."
        )
    names = ", ".join(lost)
    return chosen, [
        Remark("not-ramped", f"Not ramped, having died out before: {names}.", names)
    ] if lost else []


@lru_cache(maxsize=1)
def _starting_point(text: str) -> SpectrumScenario:
    scenario = parse_scenario(text, "the ramp")
    assert isinstance(scenario, SpectrumScenario)
    return scenario


def run_ramp(text: str, number: int) -> Record:
    scenario = _starting_point(text)
    ramp = scenario.ramp
    assert ramp is not None and ramp.species is not None
    name = ramp.species[number]
    species, rate = scenario.species[name], ramp.rate
    if ramp.relative_to:
        rate *= float(
            mortality_rate(species.mortality[ramp.relative_to], species, np.array([species.w_mat]))[0]
        )
    terms = species.mortality | {_ADDED: RisingMortality(type="rising", per_year=rate)}
    changes = {
        "species": scenario.species | {name: species.model_copy(update={"mortality": terms})},
        "time": scenario.time.model_copy(update={"years": ramp.max_years, "save_every": 1.0}),
    }
    built = build(scenario.model_copy(update=changes))
    years = list(_years_until_extinct(built, list(scenario.species).index(name), ramp.end_below))
    return Record(_ramp_variables(built, name, rate, *map(np.array, zip(*years, strict=True))))


def _years_until_extinct(
    built: Built, i: int, end_below: float
) -> Iterator[tuple[float, float, Floats, Floats]]:
    """The species' stock, recruits, mortality and energy at the start of each year that it lives to see."""
    trajectory = Trajectory(built, kept_fields=f.KEPT_FIELDS)
    integrals, own = trajectory.integrals, built.grid.species[i].where
    recruits, largest = built.scenario.diagnostics.stock_recruitment.recruits, 0.0
    for batch in trajectory.run(timeline(built, True, None)):
        for reading, fields in zip(batch.readings, batch.snapshots, strict=True):
            stock = integrals.one(reading, "ssb")[i]
            if stock < end_below * largest:
                return
            largest = max(largest, stock)
            yield stock, integrals.one(reading, recruits)[i], *fields[[f.MORTALITY, f.ENERGY], i, own]


def _ramp_variables(
    built: Built, name: str, rate: float, ssb: Floats, recruits: Floats, mortality: Floats, energy: Floats
) -> Variables:
    scenario = built.scenario
    i, lag = list(scenario.species).index(name), scenario.diagnostics.stock_recruitment.lag
    classes, year = built.grid.species[i], np.arange(len(ssb), dtype=float)
    own = slice(classes.first, classes.first + classes.regular)
    natural = np.maximum(mortality - rate * year[:, None], 0)
    parts = integral_mortality(
        natural[:, : classes.regular],
        rate * year,
        energy[:, : classes.regular],
        built.model.traits[f.METABOLISM, i, own],
        classes.w[: classes.regular],
        classes.width[: classes.regular],
    )
    paired = max(len(ssb) - lag, 0)
    parts |= {"added_mortality": rate * year, "years": np.array(year[-1])}
    return {
        "species": np.array([name], object),
        "w": built.grid.nodes.w[own],
        "ramp/year": year,
        "ramp/moment": MOMENTS,
        "ramp/status": np.array(["extinct" if year[-1] < scenario.time.years else "time limit"], object),
        **{f"ramp/{part}": np.expand_dims(values, min(values.ndim, 1)) for part, values in parts.items()},
        "stock_recruitment/year": year[:paired],
        "stock_recruitment/ssb": ssb[:paired, None],
        "stock_recruitment/recruits": recruits[lag:, None],
    }
