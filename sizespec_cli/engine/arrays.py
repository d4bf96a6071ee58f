"""The arrays that the engine is given. It has no defaults.

All species and the resource lie on one grid of classes. It is padded with empty classes at both ends, so
that vector arithmetic may run `MARGIN` classes past any that are in use.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Records = NDArray[np.void]

LANES = 16
MARGIN = 2 * LANES

NO_LIMIT, BEVERTON_HOLT, RICKER, SHEPHERD, EGG_DENSITY = range(5)
FIXED, SEMICHEMOSTAT, LOGISTIC = range(3)
BANDED, BOX, DENSE = range(3)


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype((np.record, fields))


# A species holds the classes `first` to `stop − 1`. Fish leave `last` for the class that keeps them at their
# asymptotic mass, or for good. It grazes row `pasture` of the resource. `egg_reach` extrapolates from its
# first two classes to the egg. `starving` and `rising` are the sums of the terms' factors (see `Model`).
SPECIES = _record(
    "first last stop pasture guild diffuses limit",
    "assimilation grazing guild_grazing eggs_per_energy limit_a limit_b starving rising"
    " egg_width egg_reach log_egg log_largest",
)

# Species with one kernel on one resource form a guild, which is summed over that resource once for them all.
# Their θ_R is then in `guild_grazing`, and `grazing` is 0. For other species `guild` is −1.

# A sum over a kernel, out[k] = Σ_j source[j] × table[origin + stride × j + k], for k from `first` to
# `stop − 1` and j from `source_first` to `source_stop − 1`. The table is zero unless low ≤ j − k ≤ high.
SUM = _record("kind origin stride low high first stop source_first source_stop")

# `dt` is 0 where steps are chosen. With `two_stage` each step is corrected; otherwise only every
# `probe_every`-th is, from `probe_from` on, to measure its error.
SETTINGS = _record(
    "reconstruct two_stage probe_every dynamics fixed_food pastures"
    " resource_first resource_stop fish_first fish_stop",
    "start dt longest_dt tolerance probe_from dx remove_below sample_every birth_every age_step",
)

CLOCK = _record(
    "stop steps_left steps steps_this_year probes samples born retired flushed culprit",
    "time dt probed_error next_sample",
)

# What happens at a stop.
SAVE, YEAR, CAPACITY, EFFORT, EVENT, PAUSE, KEEP = (1 << bit for bit in range(7))
# Why `advance` returned.
RUNNING, PAUSED, NON_FINITE, TOO_STIFF = range(4)


class Model(NamedTuple):
    settings: Records  # one SETTINGS
    species: Records  # SPECIES [species]
    traits: Floats  # [trait, species, class]
    resource: Floats  # [trait, class]
    interaction: Floats  # θ [predator, prey]
    eaten_by: Floats  # its transpose
    table: Floats  # all kernels' weights
    over_prey: Records  # SUM [species, and then guild]
    over_predators: Records  # likewise


class Causes(NamedTuple):
    """Mortality split up. A term is `rate + rising × elapsed time + starving × max(−e, 0) / w`."""

    gears: Floats  # catchability × selectivity [gear, species, class]
    rate: Floats  # [term, species, class]
    rising: Floats  # [term, species]
    starving: Floats  # [term, species]


class Gauges(NamedTuple):
    """Sums over each species' classes of a weight times two fields."""

    weights: Floats  # [gauge, species, class]
    fields: Ints  # [gauge, 2]


class Stops(NamedTuple):
    """Times that steps must land on, and the forcing from each of them on."""

    time: Floats
    flags: Ints
    level: Floats  # the capacity is level × (w / at)^exponent
    exponent: Floats
    effort: Floats  # [stop, gear]
    scale: Floats  # [stop, species and then the resource]

    def rows(self, which: Any) -> "Stops":
        return Stops._make(column[which] for column in self)


class Stage(NamedTuple):
    fields: Floats  # [field, species, class]
    totals: Floats  # [total, species]


class Work(NamedTuple):
    """Room to work in. Nothing in it outlasts a step."""

    rows: Floats  # [row, species, class]
    window: Floats
    present: Ints  # [species]


class State(NamedTuple):
    """All that changes in a run, apart from the numbers in the current stage and the cohorts."""

    clock: Records  # one CLOCK
    alive: Ints  # [species]
    peak: Floats  # largest biomass so far [species]
    capacity: Floats  # [class]
    effort: Floats  # [gear]
    exposure: Floats  # ∫ numbers dt since the catch was last counted [species, class]
    caught: Floats  # numbers this year [gear, species, class]
    trace: Floats  # a ring of the first gauges [sample, gauge, species]
    trace_time: Floats  # [sample]


class Cohorts(NamedTuple):
    """A ring of cohorts. The last axis holds ln w, and then ∫ μ dt for each cause."""

    now: Floats  # [slot, species, quantity]
    position: Ints  # the class at or below its mass [slot, species]
    ages_saved: Ints  # [slot]
    track: Floats  # [slot, age, species, quantity]


class Output(NamedTuple):
    """Buffers that `advance` fills and its caller empties."""

    filled: Ints  # how much of `readings`, `snapshots` and `catches`
    readings: Floats  # at SAVE and YEAR stops [reading, gauge and then total, species]
    snapshots: Floats  # at KEEP stops [snapshot, field, species, class]
    catches: Floats  # at YEAR stops [year, gear, species, the biomass and then, if kept, numbers by class]


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line."""
    size = int(np.prod(shape))
    room = np.zeros(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)
