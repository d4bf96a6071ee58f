"""The arrays that the engine is given. It has no defaults.

All species and the resource lie on one grid of classes. It is padded with empty classes at both ends, so
that vector arithmetic may run `MARGIN` classes past any that are in use.
"""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.floating[Any]]
Ints = NDArray[np.int64]
Records = NDArray[np.void]

TRACED_INTEGRALS = 4
LANES = 16
MARGIN = 2 * LANES

NO_LIMIT, BEVERTON_HOLT, RICKER, SHEPHERD, EGG_DENSITY, CONSTANT = range(6)
FIXED, SEMICHEMOSTAT, LOGISTIC = range(3)
BANDED, BOX, DENSE = range(3)


def _record(integers: str, floats: str = "") -> np.dtype[np.void]:
    fields = [(name, "i8") for name in integers.split()] + [(name, "f8") for name in floats.split()]
    return np.dtype((np.record, fields))


# A species holds the classes `first` to `stop − 1`. Fish leave `last` for the class that keeps them at their
# asymptotic mass, or for good. It eats from the resources `resource` to `resource_stop − 1`, and `grazing` is its
# θ_R for the first. It kills no prey from the class `kill_stop` on. It `diffuses` if it has either kind of
# diffusion. `egg_reach` extrapolates from its first two classes to the egg. `starving` and `rising` are the sums
# of the terms' factors (see `Causes`).
SPECIES = _record(
    "first last stop resource resource_stop kill_stop guild limit"
    " diffuses own_diffusion external_diffusion external_food",
    "assimilation grazing guild_grazing eggs_per_energy limit_a limit_b allee recruit_factor starving rising"
    " egg_width egg_reach log_egg log_largest",
)

# Species with one kernel on one resource form a guild, which is summed over that resource once for them all.
# Their θ_R is then in `guild_grazing`, and `grazing` is 0. For other species `guild` is −1.

# A resource lies in the classes `first` to `stop − 1`. If only one species may graze it, that is its `owner`; else −1.
# With `as_mizer`, a logistic one has no immigration and is stepped by its closed form.
RESOURCE = _record("dynamics first stop owner as_mizer")

# What forcing can set: a trait, the inverse of one, a mortality term's rate, a resource's capacity; or one number.
TRAIT, INVERSE_TRAIT, TERM, CAPACITY, STARVING, RISING, EGGS_PER_ENERGY, RECRUIT_FACTOR = range(8)
# The trait or term `row` of the species or resource `index` becomes the sum of weight × shape over some of the
# stops' columns. A single number becomes the weight in `first_column`.
TARGET = _record("kind row index first stop first_column stop_column")

# A species' quota, or its harvest rule, which has a quota too if it `sets_catch`. The `_column`s are those of the
# stops. The largest changes are 0 for none, and `last_f` and `last_catch` are −1.
# `closed_column` holds the time for which the plan's gears will still be idle this year. The gears' mean efforts
# over the year begin at `mean_column`, which is 0 where no effort changes within a year.
PLAN = _record(
    "species alone has_quota per_ssb sets_catch lag active_column quota_column error_column closed_column"
    " mean_column",
    "target trigger limit max_change last_f max_catch_change last_catch max_effort highest_f",
)
# A plan's state. `wanted` is the year's quota or F, and `peak` the F that the gears' own efforts would give.
# `factor` is on those efforts, and `used` the sum of the efforts that are set. The gears work for the share
# `season` of the year, and would be done at `deadline` if no closure came between.
# A rule's F is `advised`. The `past_` fields are those of the year that has just ended.
DECISION = _record(
    "active years",
    "wanted advised last_f assessed taken peak correction factor used season deadline"
    " past_wanted past_assessed past_taken past_advised",
)

# A sum over a kernel, out[k] = Σ_j source[j] × table[origin + stride × j + k], for k from `first` to
# `stop − 1` and j from `source_first` to `source_stop − 1`. The table is zero unless low ≤ j − k ≤ high.
SUM = _record("kind origin stride low high first stop source_first source_stop")

# `dt` is 0 where steps are chosen. With `two_stage` each step is corrected; otherwise only every
# `probe_every`-th is, from `probe_from` on, to measure its error.
SETTINGS = _record(
    "reconstruct two_stage probe_every grazed fixed_food has_quota sets_catches fish_first fish_stop",
    "least_predation start dt longest_dt tolerance probe_from dx remove_below sample_every birth_every age_step",
)

CLOCK = _record(
    "stop steps_left steps steps_this_year probes samples born retired flushed culprit",
    "time dt probed_error next_sample counted year_end",
)

# What happens at a stop.
SAVE, YEAR, FORCING, EFFORT, EVENT, PAUSE, KEEP = (1 << bit for bit in range(7))
# Why `advance` returned.
RUNNING, PAUSED, NON_FINITE, TOO_STIFF = range(4)


class Model(NamedTuple):
    settings: Records  # one SETTINGS
    species: Records  # SPECIES [species]
    traits: Floats  # [trait, species, class]
    resources: Records  # RESOURCE [resource]
    resource_traits: Floats  # [trait, resource, class]
    node_mass: Floats  # w on the common grid [class]
    preference: Floats  # θ_R [species, resource]; 0 where a guild or FIXED_FOOD stands in for it
    interaction: Floats  # θ [predator, prey]
    eaten_by: Floats  # its transpose
    table: Floats  # all kernels' weights
    over_prey: Records  # SUM [species, and then guild]
    over_predators: Records  # likewise


class Causes(NamedTuple):
    """Mortality split up. A term is `rate + rising × elapsed time + starving × max(−e, 0) / w`."""

    gears: Floats  # deaths per unit of effort: fish landed, and discards that die [gear, species, class]
    landed: Floats  # likewise
    discarded: Floats  # likewise, dead or alive
    rate: Floats  # [term, species, class]
    rising: Floats  # [term, species]
    starving: Floats  # [term, species]


class Forcing(NamedTuple):
    targets: Records  # TARGET
    shapes: Floats  # [shape, class]


class Management(NamedTuple):
    plans: Records  # PLAN
    gears: Floats  # 1 for each gear that a plan manages [plan, gear]
    reopened: Floats  # stands in for the efforts of gears that are idle in all of a plan's years [plan, gear]
    spawning: Floats  # w Ω [plan, class]
    counted: Floats  # the grams that a unit of effort takes from one fish, as a quota counts them [plan, gear, class]


class Integrals(NamedTuple):
    """Sums over each species' classes of a weight times two fields."""

    weights: Floats  # [integral, species, class]
    fields: Ints  # [integral, 2]


class Stops(NamedTuple):
    """Times that steps must land on, and the forcing from each of them on."""

    time: Floats
    flags: Ints
    weight: Floats  # [stop, column]; the first columns are the gears' efforts
    shape: Ints  # [stop, column]
    scale: Floats  # [stop, species and then the resources]

    def rows(self, which: Any) -> "Stops":
        return Stops._make(column[which] for column in self)


class Stage(NamedTuple):
    fields: Floats  # [field, species, class]
    resources: Floats  # [DENSITY or GRAZING, resource, class]
    totals: Floats  # [total, species]


class Work(NamedTuple):
    """Room to work in. Nothing in it outlasts a step."""

    rows: Floats  # [row, species, class]
    resources: Floats  # after the second stage [resource, class]
    window: Floats
    present: Ints  # [species]


class State(NamedTuple):
    """All that changes in a run, apart from the numbers in the current stage and the cohorts."""

    clock: Records  # one CLOCK
    alive: Ints  # [species]
    peak: Floats  # largest biomass so far [species]
    scheduled: Floats  # the gears' own efforts [gear]
    effort: Floats  # after management [gear, species]
    decisions: Records  # DECISION [plan]
    perceived: Floats  # a ring of the last years' assessed numbers [plan, year, class]
    removed: Floats  # and of their catches [plan, year]
    exposure: Floats  # ∫ numbers dt since the catch was last counted [species, class]
    fished: Floats  # ∫ effort × numbers dt this year [gear, species, class]
    spent: Floats  # ∫ effort dt this year [gear, species]
    trace: Floats  # a ring of the first integrals [sample, integral, species]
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
    readings: Floats  # at SAVE and YEAR stops [reading, integral and then total and then effort, species]
    snapshots: Floats  # at KEEP stops [snapshot, field, species, class]
    resources: Floats  # likewise, as in a stage
    catches: Floats  # at YEAR stops [year, sum, gear, species]
    landed: Floats  # numbers [year, gear, species, class], or with no classes
    decisions: Floats  # [year, plan, quota or F and assessed SSB and landings and advised F]


# Those that compiled code is given.
BUNDLES = (Model, Causes, Forcing, Management, Integrals, Stops, Stage, Work, State, Cohorts, Output)


class Batch(NamedTuple):
    """What one call of the loop recorded. Its arrays are overwritten by the next. See `Output`."""

    stops: Stops  # those that were passed
    readings: Floats
    snapshots: Floats
    resources: Floats
    catches: Floats
    landed: Floats
    decisions: Floats
    first_cohort: int
    cohorts: Floats  # those that were completed [cohort, age, species, quantity]
    outcome: int


def aligned_zeros(*shape: int) -> Floats:
    """Zeros that start on a cache line."""
    size = math.prod(shape)
    room = np.zeros(size + 8)
    skip = -room.ctypes.data % 64 // 8
    return room[skip : skip + size].reshape(shape)
