"""Markov chains, advanced by emcee's Metropolis-Hastings move in rounds.

The chains share a proposal that is reshaped after each round of the warm-up, and then fixed. From there on they
are independent, which R-hat needs and the walkers of one ensemble are not. Each has its own seed in each round,
so the draws depend neither on the workers nor on interruptions.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from sizespec_cli.engine.arrays import Floats
from sizespec_cli.fitting.parameters import Parameters
from sizespec_cli.fitting.posterior import Posterior
from sizespec_cli.fitting.proposals import Proposal
from sizespec_cli.fitting.trials import trial

STEPS_A_ROUND = 25
_ACCEPTED = 0.3  # the share of moves that the warm-up aims at
ENOUGH_TO_SHAPE = 100  # points for each parameter


class ChainPart(NamedTuple):
    """Points [step, chain, parameter], and their log-posteriors [step, chain]."""

    points: Floats
    logs: Floats


# From a round's number, its proposal, where the chains stand and how many steps they are to take.
Advance = Callable[[int, Proposal, ChainPart, int], ChainPart]


def sample(
    parameters: Parameters, cloud: Floats, start: ChainPart, steps: tuple[int, int], advance: Advance
) -> ChainPart:
    """Take so many steps of warm-up and so many after it, and return the latter. `cloud` is a first guess."""
    warm_up, kept = (_rounds(count) for count in steps)
    proposal, latest = Proposal.like(parameters, cloud, 0.5), start
    seen: list[ChainPart] = []
    for number, count in enumerate(warm_up):
        seen.append(latest := advance(number, proposal, latest, count))
        accepted = np.diff(latest.points, axis=0).any(axis=2).mean() if count > 1 else _ACCEPTED
        reach = min(proposal.reach * math.exp(3 * (accepted - _ACCEPTED) / math.sqrt(1 + number / 4)), 3)
        points = np.concatenate([one.points for one in seen[len(seen) // 3 :]]).reshape(-1, len(parameters))
        lacking = max(ENOUGH_TO_SHAPE * len(parameters) - len(points), 0)
        points = np.vstack([points[:: 1 + len(points) // 20_000], cloud[:lacking]])
        proposal = Proposal.like(parameters, points, reach)
    seen = []
    for number, count in enumerate(kept, start=len(warm_up)):
        seen.append(latest := advance(number, proposal, latest, count))
    return ChainPart(*map(np.concatenate, zip(*seen, strict=True)))


def _rounds(steps: int) -> list[int]:
    return [min(STEPS_A_ROUND, steps - done) for done in range(0, steps, STEPS_A_ROUND)]


def walk(
    log: Callable[[Floats], Floats], proposal: Proposal, start: ChainPart, steps: int, seed: list[int]
) -> ChainPart:
    """`log` takes the points of all these chains at once."""
    import emcee

    points, logs = start.points[-1].copy(), start.logs[-1].copy()
    random = np.random.RandomState(np.random.SeedSequence(seed).generate_state(4))
    state = emcee.State(points, log_prob=logs, random_state=random.get_state())
    sampler = emcee.EnsembleSampler(*points.shape, log, moves=emcee.moves.MHMove(proposal), vectorize=True)
    sampler.run_mcmc(state, steps, skip_initial_state_check=True)
    return ChainPart(sampler.get_chain(), sampler.get_log_prob())


def walk_one(
    shared: tuple[Posterior, Proposal, int, int], chain: tuple[int, ChainPart]
) -> tuple[ChainPart, list[str]]:
    """A worker's task: one chain's round, and for each of its runs why it failed, or an empty text."""
    (posterior, proposal, number, steps), failures = shared, []

    def log(points: Floats) -> Floats:
        if posterior.problem.parameters.log_prior(points[0]) == -np.inf:
            return np.array([-np.inf])
        outcome = trial(posterior.text, points[0])
        failures.append(outcome if isinstance(outcome, str) else "")
        return np.array([posterior.log(points[0], None if isinstance(outcome, str) else outcome)])

    return walk(
        log, proposal, chain[1], steps, [posterior.problem.scenario.seed, 3, number, chain[0]]
    ), failures
