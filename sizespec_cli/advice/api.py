"""From a scenario or a fit to a result with reference points."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from sizespec_cli.advice.cautions import cautions, missed_known
from sizespec_cli.advice.community import Community
from sizespec_cli.advice.draws import drawn_record
from sizespec_cli.advice.means import UNSETTLED
from sizespec_cli.advice.nash import together as nash_equilibrium
from sizespec_cli.advice.records import Search, findings_as, stacked, stock_variables
from sizespec_cli.advice.sources import Source, source_of
from sizespec_cli.blas import one_thread
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import InputError, suggest
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.paths import user_path
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.output import output_for
from sizespec_cli.results.read import Result
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.load import Settings
from sizespec_cli.simulation.protocol import Progress, no_progress
from sizespec_cli.simulation.spectrum.recorder import Recorder
from sizespec_cli.text import listed

_KNOWN = {"known_f_msy": "f_msy", "ssb_limit": "ssb_limit", "ssb_trigger": "ssb_trigger"}  # from `observed`


@dataclass(frozen=True)
class Question:
    species: Sequence[str] = ()
    together: bool = False
    size_limit: bool = False
    max_f: float = 10.0

    def __post_init__(self) -> None:
        if not 0.01 <= self.max_f <= 1000:
            raise InputError(
                f"--max-f {self.max_f:g}: give the highest F to search, from 0.01 to 1000 a year."
            )


def msy(
    scenario: str | os.PathLike[str] | Scenario | Result,
    settings: Settings = (),
    output: str | os.PathLike[str] | None = None,
    *,
    species: str | Sequence[str] = (),
    together: bool = False,
    size_limit: bool = False,
    max_f: float = 10.0,
    draws: int | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
) -> Result:
    """Reference points for these species or all: see `result.table("msy")`.

    `together` adds the Nash equilibrium, and `size_limit` the best size limits. Given the result of a fit, or
    a calibrated scenario with priors, the points are also found for so many `draws`: 100 unless told, and 0 for none.
    The result stays in memory unless there is an `output`.
    """
    question = Question([species] if isinstance(species, str) else species, together, size_limit, max_f)
    source, path = source_of(scenario, settings, draws), None if output is None else user_path(output)
    return run_msy(source, question, path, Workers(jobs, scheduler), no_progress)


def run_msy(
    source: Source, question: Question, path: Path | None, workers: Workers, progress: Progress
) -> Result:
    """With no path, the result stays in memory."""
    require_other_file(path, source.fit_file)
    scenario = source.scenario
    community = Community(scenario)
    chosen = _chosen(community, question)
    with output_for(scenario, "msy", path) as output, one_thread():
        record = _opening(community, chosen, question)
        record |= Record(warnings=(*cautions(community, chosen, source.fitted), *source.notes))
        if not community.today.equilibrium:
            tell(
                Remark(
                    "slow",
                    f"{scenario.source}: no equilibrium was found, so each point of each curve needs a long run. To"
                    " wait less, choose species with --species, or raise grid.dx and time.dt.",
                )
            )
        search = Search(community, question.max_f, question.size_limit)
        stocks = workers.each(stock_variables, search, chosen, progress, "species", begin_here=True)
        record |= Record(stacked(stocks))
        record |= Record(warnings=tuple(missed_known(record)))
        if question.together:
            record |= _together(community, chosen, question.max_f, progress)
        if source.draws:
            record |= drawn_record(source, chosen, record, question.max_f, workers, progress)
        if source.stocks is not None:
            record = _with_stocks(record, source.stocks[:, chosen])
        with output.publishing() as writer:
            writer.append(record)
        return output.result()


def require_other_file(path: Path | None, fit: Path | None) -> None:
    if path and fit and path.exists() and path.samefile(fit):
        raise InputError(f"{path}: is the fit itself, which would be lost. Choose another file with -o.")


def _with_stocks(record: Record, ssb: Floats) -> Record:
    """With these as the present SSB [best fit and then draw, stock], in place of where the present F leads."""
    ratios = {"msy/ssb_ratio": "msy/ssb_msy", "msy/depletion": "msy/ssb_unfished"}
    variables = {"msy/ssb_now": ssb[0]} | {name: ssb[0] / record[below] for name, below in ratios.items()}
    if len(ssb) > 1:
        variables["draws/ssb_ratio"] = ssb[1:] / record["draws/ssb_msy"]
    return Record(record.variables | variables, record.attributes, record.warnings)


def _chosen(community: Community, question: Question) -> list[int]:
    names, source = community.names, community.scenario.source
    for name in question.species:
        if name not in names:
            raise InputError(f"{source}: has no species '{name}'. {suggest(name, names)}")
    chosen = [names.index(name) for name in dict.fromkeys(question.species or names)]
    if not community.fishing.dead[chosen].any() and (question.together or not question.size_limit):
        whom = f"'{names[chosen[0]]}'" if len(chosen) == 1 else "any of these species"
        raise InputError(
            f"{source}: no gear catches {whom}, so there is no pattern of selection whose F could be varied. Give"
            " `sizespec new` a column of F or catch, or use --size-limit alone to find the best pattern, or add an idle"
            " gear with `--set gears.trawl.effort=0 --set gears.trawl.selectivity.type=sigmoid-mass"
            " --set gears.trawl.selectivity.fraction=0.25`."
        )
    return chosen


def _opening(community: Community, chosen: list[int], question: Question) -> Record:
    now = community.today.means
    opening = Recorder(community.built, community.integrals, False, False).opening()
    known = np.where(now.state == UNSETTLED, math.nan, 1)
    variables = {
        "stock": opening["species"][chosen],
        "present/yield": known * now.landings,
        "present/ssb": known * now.ssb,
    }
    seen = [community.built.scenario.species[community.names[i]].observed for i in chosen]
    for name, key in _KNOWN.items():
        if any(given := [one and getattr(one, key) for one in seen]):
            variables[f"msy/{name}"] = np.array(given, float)
    about = {"max_f": question.max_f, "recruits": opening.attributes["stock_recruitment"]["definition"]}
    own = Record(variables, {"msy": about})
    kept = {
        ROOT: opening.attributes[ROOT],
        "stock_recruitment": {"units": opening.attributes["stock_recruitment"]["units"]},
    }
    return Record(opening.only(["species", "traits/w_"]).variables, kept) | own


def _together(community: Community, chosen: list[int], max_f: float, progress: Progress) -> Record:
    outcome, findings = nash_equilibrium(community, chosen, max_f, progress)
    total, lost = math.nan, []
    if outcome:
        states = outcome.means.state
        total = math.nan if UNSETTLED in states[outcome.fishing.f > 0] else outcome.means.landings.sum()
        gone = (states == "collapsed") & (community.today.means.state != "collapsed")
        lost = [community.names[i] for i in np.flatnonzero(gone)]
    variables = stacked([findings_as("together", found) for found in findings])
    warnings = (
        (Remark("dies-out", f"With the species at their MSY together, {listed(lost)} would die out."),)
        if lost
        else ()
    )
    return Record(variables | {"together/community_yield": np.array(total)}, warnings=warnings)
