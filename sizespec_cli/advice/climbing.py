"""Moving one species' F towards the nearest peak of its yield, which costs less than a whole curve."""

import math

import numpy as np

from sizespec_cli.advice.community import Community, Outcome

# In ln F, among equilibria and among cycles, whose means are less exact.
_PROBE, _ARRIVED = (0.03, 0.15), (1e-3, 1.5e-2)
_LONGEST_STEP = 0.7
_TRIES = 6
_MOST_STEPS = 30


def step_up(community: Community, i: int, here: Outcome, max_f: float) -> Outcome:
    """A step of Newton's method in ln F that raises the yield. Returns `here` itself if it is at the top."""
    f, yield_here, cycles = here.fishing.f[i], here.means.landings[i], here.end is not None
    if not yield_here > 0:
        return here

    def moved(step: float) -> Outcome:
        return community.under(here.fishing.with_f(i, f * math.exp(step)), here, trust=True)

    probe = _PROBE[cycles]
    below, above = (np.nan_to_num(moved(step).means.landings[i]) for step in (-probe, probe))
    slope, bend = (above - below) / (2 * probe), (above - 2 * yield_here + below) / probe**2
    step = -slope / bend if bend < 0 else math.copysign(_LONGEST_STEP, slope)
    step = min(max(step, -_LONGEST_STEP), _LONGEST_STEP)
    for _ in range(_TRIES):
        wanted = min(f * math.exp(step), max_f)
        if wanted == f or (wanted < max_f and abs(step) < _ARRIVED[cycles]):
            break
        there = community.under(here.fishing.with_f(i, wanted), here, trust=True)
        if there.means.landings[i] > yield_here:
            return there
        step = math.log(wanted / f) / 2
    return here


def summit(community: Community, i: int, start: Outcome, max_f: float) -> Outcome:
    """The nearest peak. A stock that has collapsed at the start is first fished less, until it is back."""
    here = start
    for _ in range(_MOST_STEPS):
        if here.means.state[i] == "collapsed" and here.fishing.f[i]:
            higher = community.under(here.fishing.with_f(i, here.fishing.f[i] / 2), here)
        elif (higher := step_up(community, i, here, max_f)) is here:
            higher = community.checked(here)
            if higher.means is here.means:
                return higher
        here = higher
    return here
