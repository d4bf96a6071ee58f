"""The stages of a fit in order, from its problem to the record of its result."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

import numpy as np

from sizespec_cli.blas import one_thread
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.fitting.approximation import StandIn, approximation, rough_intervals
from sizespec_cli.fitting.comparison import Comparison, absurd_scales
from sizespec_cli.fitting.estimates import chain_record, estimates
from sizespec_cli.fitting.guide import Guide
from sizespec_cli.fitting.posterior import (
    Posterior,
    first_trial,
    posterior_of,
    unused_data,
)
from sizespec_cli.fitting.problem import Problem
from sizespec_cli.fitting.rolling import rolling_record
from sizespec_cli.fitting.search import Peak, climb, distinct
from sizespec_cli.fitting.stages import RIVAL, Stages
from sizespec_cli.fitting.stocks import stock_record
from sizespec_cli.fitting.trials import Trials, logs_at
from sizespec_cli.fitting.year_classes import NoDraws, ascend, year_class_record
from sizespec_cli.jobs.workers import Workers
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.journal import Journal
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.scenario.keys import with_key
from sizespec_cli.simulation.protocol import Progress, run_in_memory
from sizespec_cli.simulation.spectrum.run import SpectrumRun
from sizespec_cli.text import listed

_DRAWS_FOR_BANDS = 200
_SETTLED = 0.02
_BETTER = 0.5  # in the log-posterior: a draw that beats the best fit by this starts another search


def fitted(problem: Problem, workers: Workers, journal: Journal, progress: Progress) -> Record:
    with one_thread():  # The matrices are small, and idle threads would take the runs' cores.
        try:
            return _fitted(problem, Trials(problem, workers), journal, progress)
        except NoDraws:
            journal.cut(0)  # Resumed, it would only fail again.
            raise


def _fitted(problem: Problem, trials: Trials, journal: Journal, progress: Progress) -> Record:
    first, logs = first_trial(problem, trials)
    posterior = posterior_of(problem, trials.text, logs)
    scales = list(absurd_scales(posterior, logs))
    for warning in scales if problem.options.samples else ():  # There is still time to stop a long fit.
        tell(warning)
    stages = Stages(posterior, trials, journal, progress)
    ends = stages.peaks(first)
    peaks = distinct(posterior, ends)
    if problem.year_classes:
        best = stages.peak(partial(ascend, posterior, trials, peaks[0], progress))
        assert best is not None
        peaks, record = [best], year_class_record(posterior, trials, best, progress)
    else:
        stand_in, draws = approximation(posterior, trials, peaks[0])
        if problem.options.samples:
            peaks, record = _sampled(posterior, trials, stages, peaks, stand_in, draws)
        else:
            record = _approximated(posterior, trials, peaks[0], stand_in, draws)
    if posterior.held.any():
        record |= rolling_record(posterior, trials, peaks[0], partial(_refitted, trials, stages), progress)
    searches = {
        "searches/search": np.arange(len(ends)),
        "searches/log_posterior": np.array([peak.log for peak in ends]),
        "searches/outcome": np.array([peak.outcome for peak in ends], object),
        "species": np.array(problem.scenario.species_names, object),
    }
    attributes = {"per": problem.scenario.per, "runs": trials.runs, "bad_runs": trials.bad}
    warnings = (*scales, *problem.scenario.cautions("fit"), *problem.notes, *unused_data(posterior, logs))
    return Record(searches, {ROOT: attributes}, (*warnings, *_on_search(posterior, trials, peaks))) | record


def _refitted(trials: Trials, stages: Stages, posterior: Posterior, start: Peak) -> Peak | None:
    if posterior.problem.year_classes:
        return stages.peak(partial(ascend, posterior, trials, start))
    return stages.peak(partial(climb, posterior, trials, start.point))


def _approximated(
    posterior: Posterior, trials: Trials, best: Peak, stand_in: StandIn, draws: Floats
) -> Record:
    rough = rough_intervals(posterior, trials, stand_in, draws)
    drawn = [stand_in.logs_at(point) for point in draws[:_DRAWS_FOR_BANDS]]
    found = estimates(posterior.problem.parameters, best.point, draws, rough)
    compared = Comparison(posterior, best.logs).record(drawn) | stock_record(posterior, best.logs, drawn)
    return found | compared | Record(attributes={ROOT: {"samples": 0}})


def _sampled(
    posterior: Posterior, trials: Trials, stages: Stages, peaks: list[Peak], stand_in: StandIn, cloud: Floats
) -> tuple[list[Peak], Record]:
    """The peaks are returned too, since the chains may come upon a higher one."""
    parameters = posterior.problem.parameters
    chains, log_weights = stages.chains(peaks, cloud, Guide(posterior, stand_in))
    draws = chains.points.reshape(-1, len(parameters))
    if chains.logs.max() > peaks[0].log + _BETTER:
        higher = stages.peak(partial(climb, posterior, trials, draws[chains.logs.argmax()]))
        peaks = [higher, *peaks] if higher else peaks
    draws = np.random.default_rng([posterior.problem.scenario.seed, 5]).permutation(draws)
    drawn = [logs for logs in trials.each(draws[:_DRAWS_FOR_BANDS]) if logs is not None]
    found = estimates(parameters, peaks[0].point, draws, np.zeros(len(parameters), bool))
    compared = Comparison(posterior, peaks[0].logs).record(drawn) | stock_record(
        posterior, peaks[0].logs, drawn
    )
    return peaks, found | compared | chain_record(parameters, chains, log_weights)


def _on_run(problem: Problem, point: Floats) -> Iterator[Remark]:
    """What `sizespec run` would warn of, and the species that collapse."""
    record = run_in_memory(SpectrumRun(problem.scenario_at(point), details=False))
    yield from record.warnings
    if gone := record["species"][record["summary/state"] == "collapsed"].tolist():
        yield Remark("collapsed", f"At the best fit, {listed(gone)} collapsed.")


def _on_spin_up(posterior: Posterior, best: Peak) -> Iterator[Remark]:
    problem = posterior.problem
    if not (years := problem.model["time"].get("spin_up")):
        return
    longer = replace(problem, model=with_key(problem.model, ("time", "spin_up"), 2 * years))
    try:
        moved = np.abs(
            np.expm1(logs_at(longer, best.point)[posterior.used] - best.logs[posterior.used])
        ).max()
        change = f"moves the fitted series by up to {100 * moved:.0f} %"
    except RunError:
        moved, change = np.inf, "makes the best fit fail"
    if moved > _SETTLED:
        yield Remark(
            "spin-up-unsettled",
            f"The spin-up of {years} years has not settled: twice as long a one {change}. The estimates then rest"
            f" on the scenario's initial stocks. Set fit.spin_up = {2 * years}, or more.",
            "fit.spin_up",
        )


def _on_search(posterior: Posterior, trials: Trials, peaks: list[Peak]) -> Iterator[Remark]:
    best, *others = peaks
    yield from _on_run(posterior.problem, best.point)
    yield from _on_spin_up(posterior, best)
    idle = ~best.slopes[posterior.used].any(axis=0)[: len(posterior.problem.parameters)]
    if idle.any():
        names = np.array(posterior.problem.parameters.names)[idle].tolist()
        yield Remark(
            "no-effect",
            f"Near the best fit, the model's series do not depend on {listed(names, 3)} at all, so those values"
            " are not estimates. Some keys, such as `observed` and `von_bertalanffy`, are only targets for"
            " `calibrate`.",
        )
    if best.outcome == "unfinished":
        yield Remark(
            "search-unfinished",
            "The search was still improving when it was stopped. Fit again, from the values that it reached.",
        )
    if others and not posterior.problem.options.samples:
        yield Remark(
            "several-fits",
            f"The searches ended at {len(peaks)} different fits, so a better one may exist. Raise fit.starts to"
            " look for it.",
        )
        if best.log - others[0].log < RIVAL:
            yield Remark(
                "rival-fit",
                "Another fit is nearly as good as the best, which these intervals do not allow for. Use --samples.",
            )
    if trials.bad:
        yield Remark(
            "runs-failed",
            f"{trials.bad} of {trials.runs} runs failed, and counted as impossible. The first: {trials.first_bad}",
        )
