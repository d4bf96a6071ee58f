"""Markov chains, advanced by Metropolis-Hastings moves in rounds.

The chains share a proposal that is reshaped after each round of the warm-up, and then fixed. From there on they
are independent, which R-hat needs. Each round has its own seed, so the draws depend neither on the workers nor on
interruptions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.parameters import Parameters
from sizespec_cli.fitting.proposals import Proposal

STEPS_A_ROUND = 25
_ACCEPTED = 0.3  # the share of moves that the warm-up aims at
ENOUGH_TO_SHAPE = 100  # points for each parameter
_MOST_GUIDE_STEPS = 200  # in one guided move


class ChainPart(NamedTuple):
    """Points [step, chain, parameter], and their log-posteriors [step, chain]."""

    points: Floats
    logs: Floats


class GuidedRound(NamedTuple):
    """A `ChainPart`, with what its moves showed.

    `log_weights` are those of the posterior over the guide's, where each guided move proposed to go. `accepted`
    is the share of the proposal's own moves, on the guide or on the model.
    """

    points: Floats
    logs: Floats
    log_weights: Floats
    accepted: float


# The log-posteriors of many points at once.
Log = Callable[[Floats], Floats]
# From a round's number, its proposal, where the chains stand and how many steps they are to take. It also gives
# the share of the proposal's moves that were accepted.
Advance = Callable[[int, Proposal, ChainPart, int], tuple[ChainPart, float]]


def sample(
    parameters: Parameters, cloud: Floats, start: ChainPart, steps: tuple[int, int], advance: Advance
) -> ChainPart:
    """Take so many steps of warm-up and so many after it, and return the latter. `cloud` is a first guess."""
    warm_up, kept = (_rounds(count) for count in steps)
    proposal, latest = Proposal.like(parameters, cloud, 0.5), start
    seen: list[ChainPart] = []
    for number, count in enumerate(warm_up):
        latest, accepted = advance(number, proposal, latest, count)
        seen.append(latest)
        reach = min(proposal.reach * math.exp(3 * (accepted - _ACCEPTED) / math.sqrt(1 + number / 4)), 3)
        points = np.concatenate([one.points for one in seen[len(seen) // 3 :]]).reshape(-1, len(parameters))
        lacking = max(ENOUGH_TO_SHAPE * len(parameters) - len(points), 0)
        points = np.vstack([points[:: 1 + len(points) // 20_000], cloud[:lacking]])
        proposal = Proposal.like(parameters, points, reach)
    seen = []
    for number, count in enumerate(kept, start=len(warm_up)):
        seen.append(latest := advance(number, proposal, latest, count)[0])
    return ChainPart(*map(np.concatenate, zip(*seen, strict=True)))


def _rounds(steps: int) -> list[int]:
    return [min(STEPS_A_ROUND, steps - done) for done in range(0, steps, STEPS_A_ROUND)]


def walk(
    log: Log, proposal: Proposal, start: ChainPart, steps: int, seed: list[int] | np.random.Generator
) -> tuple[ChainPart, float]:
    """Plain moves, and the share of them that were accepted."""
    random, points, logs = np.random.default_rng(seed), start.points[-1], start.logs[-1]
    path, accepted = [], 0.0
    for _ in range(steps):
        proposed, hastings = proposal(points, random)
        heights = log(proposed)
        taken = _accepts(heights + hastings, logs, random)
        points, logs = np.where(taken[:, None], proposed, points), np.where(taken, heights, logs)
        path.append((points, logs))
        accepted += taken.mean() / steps
    return ChainPart(*map(np.array, zip(*path, strict=True))), accepted


def guided_walk(
    log: Log, guide: Log, proposal: Proposal, start: ChainPart, guided: list[bool], seed: list[int]
) -> GuidedRound:
    """A step for each of `guided`, which takes one `log` whether it is guided or plain.

    A guided move proposes the end of a long walk on the guide. That walk is reversible, so accepting by the ratio
    of the weights leaves the posterior exact, however wrong the guide or short the walk (the surrogate transition
    method). With a good guide, the proposals are nearly independent draws, and most are accepted.
    """
    random, here = np.random.default_rng(seed), ChainPart(start.points[-1:], start.logs[-1:])
    size = here.points.shape[-1]
    length = min(
        size * (size + 3) // 2, _MOST_GUIDE_STEPS
    )  # With more parameters, each step also goes less far.
    path, weights, shares = [], [], []
    for is_guided in guided:
        if is_guided:
            before = ChainPart(here.points, guide(here.points[0])[None])
            trail, accepted = walk(guide, proposal, before, length, random)
            proposed, heights = trail.points[-1], log(trail.points[-1])
            weights.append(heights - trail.logs[-1])
            taken = _accepts(weights[-1], here.logs[0] - before.logs[0], random)
            here = ChainPart(
                np.where(taken[:, None], proposed, here.points), np.where(taken, heights, here.logs)
            )
        else:
            here, accepted = walk(log, proposal, here, 1, random)
        path.append(here)
        shares.append(accepted)
    points, logs = map(np.concatenate, zip(*path, strict=True))
    return GuidedRound(points, logs, np.ravel(weights), float(np.mean(shares)))


def guided_steps(share: float, steps: int) -> list[bool]:
    """Which steps of a round are guided: the first, and from there on evenly."""
    return [math.ceil(share * (step + 1)) > math.ceil(share * step) for step in range(steps)]


def share_to_guide(points: Floats, guided: list[bool]) -> float:
    """The kind of move that took the chains further in this round gets most steps, and the other a tenth at least."""
    spread = points.std(axis=(0, 1)) + 1e-300
    jumps, kinds = ((np.diff(points, axis=0) / spread) ** 2).mean(axis=(1, 2)), np.array(guided[1:])
    far, plain = jumps[kinds].mean() + 1e-9, jumps[~kinds].mean() + 1e-9
    return float(np.clip(far**2 / (far**2 + plain**2), 0.1, 0.9))


def _accepts(new: Floats, old: Floats, random: np.random.Generator) -> NDArray[np.bool_]:
    """Metropolis' rule, for logarithms."""
    return new > old - random.standard_exponential(len(new))
