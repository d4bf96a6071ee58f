"""The costly stages of a fit: each search and each round of the chains. They are journalled, and done only once."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.errors import RunError
from sizespec_cli.fitting.guide import MOST_RUNS, Guide
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.fitting.proposals import Proposal
from sizespec_cli.fitting.sampling import (
    STEPS_A_ROUND,
    ChainPart,
    guided_steps,
    guided_walk,
    sample,
    share_to_guide,
)
from sizespec_cli.fitting.search import Peak, climb, further_start
from sizespec_cli.fitting.trials import Trials
from sizespec_cli.results.journal import Entry, Journal
from sizespec_cli.results.record import ROOT, Record, Variables
from sizespec_cli.simulation.protocol import Progress

RIVAL = 5.0  # A peak whose log-posterior is within this of the best may hold a real share of the posterior.
_ROUNDS_TO_LEARN = 8  # The guide learns from the runs of so many rounds of the warm-up, at most.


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

    def chains(self, peaks: list[Peak], cloud: Floats, guide: Guide) -> tuple[ChainPart, Floats]:
        """The chains after their warm-up, and the log-weights of their guided moves."""
        count, (best, *others) = self._options.chains, peaks
        rivals = [peak.point for peak in others if best.log - peak.log < RIVAL][: count // 2]
        kept = math.ceil(self._options.samples / count)
        rounds = max(round(kept / 3 / STEPS_A_ROUND), 2)
        warm_up, share, weights = rounds * STEPS_A_ROUND, 0.5, []

        def advance(
            number: int, proposal: Proposal, latest: ChainPart, steps: int
        ) -> tuple[ChainPart, float]:
            nonlocal share
            self._progress(
                number * STEPS_A_ROUND * count, (warm_up + kept) * count, "steps, with the warm-up"
            )
            guided, learns = guided_steps(share, steps), number < min(rounds, _ROUNDS_TO_LEARN)
            done = self._once(partial(self._round, number, guide, proposal, latest, guided, learns))
            if learns:
                guide.learn(done["tried"], done["residuals"])
            if number < rounds:  # Only plain moves leap between peaks.
                share = min(share_to_guide(done["points"], guided), 0.5 if rivals else 1)
            else:
                weights.append(done["log_weights"])
            return ChainPart(done["points"], done["logs"]), float(done["accepted"])

        start = self._start(best, rivals, cloud)
        chains = sample(self._posterior.problem.parameters, cloud, start, (warm_up, kept), advance)
        return chains, np.concatenate(weights)

    def _start(self, best: Peak, rivals: list[Floats], cloud: Floats) -> ChainPart:
        """The chains start scattered over the cloud around the best of the peaks, and one on each rival peak."""
        points = cloud[np.arange(self._options.chains) % len(cloud)]
        points[: len(rivals)] = np.reshape(rivals, (-1, points.shape[1]))
        logs = self._once(
            lambda: {"logs": list(map(self._posterior.log, points, self._trials.each(points)))}
        )["logs"]
        runs = np.isfinite(logs)
        return ChainPart(
            np.where(runs[:, None], points, best.point)[None], np.where(runs, logs, best.log)[None]
        )

    def _round(
        self,
        number: int,
        guide: Guide,
        proposal: Proposal,
        latest: ChainPart,
        guided: list[bool],
        learns: bool,
    ) -> Variables:
        """The chains step together, so that the workers share each step's runs."""
        posterior, residuals = self._posterior, []
        tried: list[Floats] = []

        def log(points: Floats) -> Floats:
            heights = posterior.problem.parameters.log_prior(points)
            inside = np.flatnonzero(heights > -np.inf)
            for n, logs in zip(inside, self._trials.each(points[inside]), strict=True):
                heights[n] = posterior.log(points[n], logs)
                if learns and len(tried) < MOST_RUNS and (own := posterior.residuals(logs)) is not None:
                    tried.append(points[n])
                    residuals.append(own)
            return heights

        seed = [posterior.problem.scenario.seed, 3, number]
        done = guided_walk(log, guide.log, proposal, latest, guided, seed)
        return done._asdict() | {"tried": np.array(tried), "residuals": np.array(residuals)}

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
