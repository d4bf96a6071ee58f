"""The costly stages of a fit: each search and each round of the chains. They are journalled, and done only once."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.fitting.proposals import Proposal
from sizespec_cli.fitting.sampling import STEPS_A_ROUND, ChainPart, sample, walk_one
from sizespec_cli.fitting.search import Peak, climb, further_start
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.results.journal import Entry, Journal
from sizespec_cli.results.record import ROOT, Record, Variables
from sizespec_cli.simulation.protocol import Progress

RIVAL = 5.0  # A peak whose log-posterior is within this of the best may hold a real share of the posterior.


class Stages:
    def __init__(self, posterior: Posterior, trials: Trials, journal: Journal, progress: Progress) -> None:
        self._posterior, self._trials, self._journal, self._progress = posterior, trials, journal, progress
        self._options = posterior.problem.options
        entries = list(journal.entries())
        journal.flush()
        journal.cut(entries[-1][1])
        self._done = deque(entry.record for _, _, entry in entries[1:])

    def peaks(self, first: Floats) -> list[Peak]:
        """One for each start at which the model runs. `first` is a point at which it does."""
        found: list[Peak] = []
        for number in range(self._options.starts):
            self._progress(number, self._options.starts, "searches")
            if peak := self.peak(partial(self._search, number, first, found)):
                found.append(peak)
        self._progress(self._options.starts, self._options.starts, "searches")
        if not found:
            raise RunError(
                f"{self._options.starts} searches found no point at which the model has all that was observed."
                " Narrow the priors."
            )
        return found

    def peak(self, search: Callable[[], Peak | None]) -> Peak | None:
        kept = self._once(lambda: {} if (peak := search()) is None else peak._asdict())
        if not kept:
            return None
        return Peak(kept["point"], float(kept["log"]), kept["logs"], kept["slopes"], str(kept["outcome"]))

    def _search(self, number: int, first: Floats, known: list[Peak]) -> Peak | None:
        start = further_start(self._posterior, self._trials, number) if number else first
        return None if start is None else climb(self._posterior, self._trials, start, known)

    def chains(self, peaks: list[Peak], cloud: Floats) -> ChainPart:
        """They start scattered over the cloud around the best of the peaks, and one on each rival peak."""
        count, (best, *others) = self._options.chains, peaks
        points = cloud[np.arange(count) % len(cloud)]
        rivals = [peak.point for peak in others if best.log - peak.log < RIVAL][: count // 2]
        points[: len(rivals)] = np.reshape(rivals, (-1, points.shape[1]))
        logs = self._once(
            lambda: {"logs": list(map(self._posterior.log, points, self._trials.each(points)))}
        )["logs"]
        runs = np.isfinite(logs)
        start = ChainPart(
            np.where(runs[:, None], points, best.point)[None], np.where(runs, logs, best.log)[None]
        )
        kept = math.ceil(self._options.samples / count)
        warm_up = STEPS_A_ROUND * max(round(kept / 2 / STEPS_A_ROUND), 2)

        def advance(number: int, proposal: Proposal, latest: ChainPart, steps: int) -> ChainPart:
            self._progress(
                number * STEPS_A_ROUND * count, (warm_up + kept) * count, "steps, with the warm-up"
            )
            return ChainPart(**self._once(partial(self._round, number, proposal, latest, steps)))

        return sample(self._posterior.problem.parameters, cloud, start, (warm_up, kept), advance)

    def _round(self, number: int, proposal: Proposal, latest: ChainPart, steps: int) -> Variables:
        chains = [(n, ChainPart(*(part[-1:, [n]] for part in latest))) for n in range(self._options.chains)]
        walks = self._trials.workers.each(walk_one, (self._posterior, proposal, number, steps), chains)
        self._trials.count([failure for _, failures in walks for failure in failures])
        parts = zip(*(stretch for stretch, _ in walks), strict=True)
        return dict(zip(ChainPart._fields, map(np.hstack, parts), strict=True))

    def _once(self, work: Callable[[], Variables]) -> Variables:
        """Stages always come in the same order, so the journal's next entry is this one's."""
        trials = self._trials
        if self._done:
            record = self._done.popleft()
        else:
            variables = {name: np.asarray(value) for name, value in work().items()}
            record = Record(variables, {ROOT: {"counts": [trials.runs, trials.bad, trials.first_bad]}})
            self._journal.append(Entry("task", record))
        trials.runs, trials.bad, trials.first_bad = record.attributes[ROOT]["counts"]
        return record.variables
