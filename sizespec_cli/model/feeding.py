"""Kernels laid out as the engine's sums, and search rates."""

from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple, get_args

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import BANDED, BOX, DENSE, LANES, MARGIN, SUM, Floats, Records
from sizespec_cli.model.functions import power, value_of
from sizespec_cli.model.grid import KEPT, Classes, Grid
from sizespec_cli.model.kernels import preference
from sizespec_cli.model.resources import Resources
from sizespec_cli.scenario.functions import (
    PowerLaw,
    SizeTable,
)
from sizespec_cli.scenario.kernels import RatioKernel
from sizespec_cli.scenario.species import SearchForFeedingLevel, Species
from sizespec_cli.scenario.spectrum import SpectrumScenario

# The tails of a kernel are dropped where they are below this share of its peak.
_NEGLIGIBLE = 1e-13
_SMALLEST_GUILD = 3
_RATIO_KERNELS = get_args(RatioKernel)

_Range = tuple[int, int]  # the first class, and the one after the last


class _Layout(NamedTuple):
    """Where a kernel is in the table. Prey are `near` to `far` classes below their predator."""

    kind: int
    near: int
    far: int
    over_prey: tuple[int, int]  # origin and stride
    over_predators: tuple[int, int]

    def prey(self, own: _Range, first: int, stop: int) -> _Range:
        """Those of the classes from `first` to `stop` that these predators reach, from the start of their lanes."""
        return max(own[0] - self.far, first) // LANES * LANES, min(own[1] - self.near, stop)

    def sums(self, own: _Range, eaten: _Range, killed: _Range) -> tuple[tuple[int, ...], tuple[int, ...]]:
        """The SUM records over prey and over predators."""
        return (
            (self.kind, *self.over_prey, -self.far, -self.near, *own, *eaten),
            (self.kind, *self.over_predators, self.near, self.far, *killed, *own),
        )


@lru_cache(maxsize=KEPT)
def taps(kernel: object, grid: Grid) -> Floats:
    """A kernel of the size ratio alone, for prey 0, 1, 2... classes below the predator."""
    below = -grid.dx * np.arange(grid.used.stop - grid.used.start)
    return preference(kernel, np.zeros(1), grid.cells(below))[0]


def kernel_rows(species: Species, classes: Classes, grid: Grid, rows: Any = slice(None)) -> Floats:
    """φ [the species' classes, or some of them; every class], as the engine uses it."""
    in_use = np.zeros(grid.size)
    in_use[grid.used] = 1
    x = grid.nodes.x[classes.where] if _depends_on_ratio(species.kernel) else classes.x
    return preference(species.kernel, x[rows], grid.nodes) * in_use


def sums_over_prey(species: Species, classes: Classes, grid: Grid, prey: Floats) -> Floats:
    """Σ φ prey for each row of `prey` [row, class]: [row, the species' classes]."""
    if _depends_on_ratio(species.kernel):
        weights = taps(species.kernel, grid)
        return np.array([np.convolve(row, weights)[classes.where] for row in prey])
    parts = np.array_split(np.arange(len(classes.x)), len(classes.x) * grid.size // 1_000_000 + 1)
    return np.hstack(
        [np.einsum("rj,kj->rk", prey, kernel_rows(species, classes, grid, rows)) for rows in parts]
    )


def search_law(
    scenario: SpectrumScenario, i: int, species: Species, resources: Resources, grid: Grid
) -> PowerLaw | SizeTable:
    """V. For a target feeding level, the food is the grid's own sum over the capacity."""
    search = species.search
    if not isinstance(search, SearchForFeedingLevel):
        return search
    if scenario.resource and isinstance(law := scenario.resource.capacity, PowerLaw):  # It is taken as uncut.
        weights = taps(species.kernel, grid)
        prey = search.at * np.exp(-grid.dx * np.arange(len(weights)))
        food = weights @ (prey * power(law, prey)) * grid.numbers_per_density
    else:
        on_offer = resources.preference[i] @ (resources.traits[f.WEIGHT] * resources.traits[f.CAPACITY])
        food = preference(species.kernel, np.log([search.at]), grid.nodes)[0] @ on_offer
    met = value_of(species.max_intake, search.at) * search.feeding_level / (1 - search.feeding_level)
    return PowerLaw.model_construct(value=float(met / food), exponent=search.exponent, at=search.at)


def guilds_of(scenario: SpectrumScenario, resources: Resources) -> list[int]:
    """Each species' guild, or −1: see `engine.arrays`."""
    fish, apart = (
        scenario.species.values(),
        len(resources.rows) > 1 or scenario.grid.least_predation or resources.constant.all(),
    )
    kernels = [
        None if apart or one.diffusion or one.kills_below or not _depends_on_ratio(one.kernel) else one.kernel
        for one in fish
    ]
    shared = [kernel for kernel, count in Counter(kernels).items() if kernel and count >= _SMALLEST_GUILD]
    return [shared.index(kernel) if kernel in shared else -1 for kernel in kernels]


def kernel_sums(
    scenario: SpectrumScenario, grid: Grid, interaction: Floats, resources: Resources
) -> tuple[Floats, Records, Records]:
    """The table of all kernels; and for each species and then each guild, its sums over prey and over itself."""
    table, layouts = _lay_out(scenario, grid)
    guilds, resource_stop = guilds_of(scenario, resources), int(resources.records["stop"].max())
    plans = []
    for layout, classes, links, guild in zip(layouts, grid.species, interaction, guilds, strict=True):
        own = classes.first, classes.where.stop
        fish = layout.prey(own, grid.fish_first, grid.used.stop if links.any() else 0)
        everything = layout.prey(own, grid.used.start, grid.used.stop if links.any() else resource_stop)
        eaten = fish if guild >= 0 or resources.constant.all() else everything
        # A fixed resource needs no mortality.
        plans.append(layout.sums(own, eaten, eaten if resources.grazed else fish))
    for guild in range(max(guilds) + 1):
        own = (
            grid.fish_first,
            max(c.where.stop for c, g in zip(grid.species, guilds, strict=True) if g == guild),
        )
        layout = layouts[guilds.index(guild)]
        grazed = layout.prey(own, grid.used.start, resource_stop)
        plans.append(layout.sums(own, grazed, grazed))
    over_prey, over_predators = zip(*plans, strict=True)
    return table, np.array(list(over_prey), SUM), np.array(list(over_predators), SUM)


def _lay_out(scenario: SpectrumScenario, grid: Grid) -> tuple[Floats, list[_Layout]]:
    fish = scenario.species.values()
    kernels = tuple(dict.fromkeys(one.kernel for one in fish if _depends_on_ratio(one.kernel)))
    table, banded = _banded_table(kernels, grid)
    pieces = [table]
    layouts = [
        banded.get(species.kernel) or _lay_dense(kernel_rows(species, classes, grid), classes, pieces)
        for species, classes in zip(fish, grid.species, strict=True)
    ]
    return np.concatenate(pieces), layouts


@lru_cache(maxsize=4)
def _banded_table(kernels: tuple[object, ...], grid: Grid) -> tuple[Floats, dict[object, _Layout]]:
    pieces: list[Floats] = [np.zeros(0)]
    layouts = {kernel: _lay_banded(taps(kernel, grid), pieces) for kernel in kernels}
    return np.concatenate(pieces), layouts


def _depends_on_ratio(kernel: object) -> bool:
    return type(kernel) in _RATIO_KERNELS


def _append(pieces: list[Floats], values: Floats) -> int:
    """Add the values, with zeros on both sides, and return the index of the first."""
    pieces += [np.zeros(2 * MARGIN), values.ravel(), np.zeros(2 * MARGIN)]
    return sum(map(len, pieces[:-2]))


def _lay_banded(weights: Floats, pieces: list[Floats]) -> _Layout:
    counted = (
        np.flatnonzero(weights >= _NEGLIGIBLE * weights.max()) if weights.max() > 0 else np.zeros(1, int)
    )
    near, far = int(counted[0]), int(counted[-1])
    band = weights[near : far + 1]
    flat = len(band) > LANES and np.ptp(band[1:-1]) == 0
    forward, backward = _append(pieces, band) - near, _append(pieces, band[::-1]) + far
    return _Layout(BOX if flat else BANDED, near, far, (forward, -1), (backward, -1))


def _lay_dense(rows: Floats, classes: Classes, pieces: list[Floats]) -> _Layout:
    predators, prey = np.nonzero(rows)
    apart = classes.first + predators - prey if len(prey) else np.zeros(1, int)
    padded = np.pad(rows, ((0, LANES), (0, 0)))
    forward = _append(pieces, padded.T) - classes.first
    backward = _append(pieces, padded) - classes.first * padded.shape[1]
    return _Layout(
        DENSE, int(apart.min()), int(apart.max()), (forward, len(padded)), (backward, padded.shape[1])
    )
