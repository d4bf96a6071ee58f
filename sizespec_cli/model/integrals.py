"""What the engine measures at every save and every year, as weighted sums over a species' classes."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, Integrals, Stage, aligned_zeros
from sizespec_cli.model.build import Built
from sizespec_cli.model.feeding import kernel_rows
from sizespec_cli.model.grid import KEPT, Classes
from sizespec_cli.model.kernels import preference
from sizespec_cli.model.maturity import mature_share, maturing
from sizespec_cli.scenario.species import Species

_Integral = tuple[str, Floats, int, int]  # its name, weights [species, class] and two fields


@dataclass(frozen=True)
class NamedIntegrals:
    """Integrals with their names. Several in a row may share one name."""

    arrays: Integrals
    names: list[str]

    def one(self, readings: Floats, name: str) -> Floats:
        """[..., species] from readings [..., integral, species]."""
        return readings[..., self.names.index(name), :]

    def read(self, stage: Stage) -> Floats:
        """The readings of a stage whose rates have been found, without the efforts."""
        weights, (one, other) = self.arrays.weights, self.arrays.fields.T
        return np.vstack(
            [np.einsum("isk,isk,isk->is", weights, stage.fields[one], stage.fields[other]), stage.totals]
        )

    def many(self, readings: Floats, name: str) -> Floats:
        """[..., integral, species]."""
        return readings[..., [place for place, other in enumerate(self.names) if other == name], :]


def make_integrals(built: Built, details: bool, signals: bool) -> NamedIntegrals:
    """The engine traces the first four integrals, and adds its totals and the efforts after the last."""
    listed = [*_basic(built), *(_details(built) if details else ()), *(_signals(built) if signals else ())]
    weights = aligned_zeros(len(listed), *built.model.traits.shape[1:])
    weights[:] = [integral[1] for integral in listed]
    names = (
        [integral[0] for integral in listed]
        + ["stock", "eggs", "hatching"]
        + ["effort"] * len(built.causes.gears)
    )
    return NamedIntegrals(
        Integrals(weights, np.array([integral[2:] for integral in listed], np.int64)), names
    )


def _each(built: Built, weights: Callable[[Species, Classes], Floats]) -> Floats:
    return built.grid.spread([weights(species, classes) for species, classes in built.each_species])


def _per_width(values: Floats, widths: Floats) -> Floats:
    return np.divide(values, widths, out=np.zeros_like(values), where=widths > 0)


@lru_cache(maxsize=KEPT)
def _density_at(classes: Classes, w: float) -> Floats:
    return _per_width(classes.interpolation(w), classes.numbers_per_density)


def _basic(built: Built) -> Iterator[_Integral]:
    mass, at = built.model.traits[f.MASS], built.scenario.diagnostics.stock_recruitment.at

    def density(species: Species, classes: Classes) -> Floats:
        return _density_at(classes, at or species.w_mat)

    yield "biomass", mass, f.NUMBERS, f.ONE
    yield "ssb", mass * _each(built, mature_share), f.NUMBERS, f.ONE
    yield "abundance", (mass > 0) * 1.0, f.NUMBERS, f.ONE
    yield "yield", mass, f.NUMBERS, f.LANDING
    yield "maturation", _each(built, maturing), f.NUMBERS, f.GROWTH
    yield "density", _each(built, density), f.NUMBERS, f.ONE
    yield "outflow", _each(built, lambda _, c: c.w * (c.x == c.x[-1])), f.NUMBERS, f.UP


def _details(built: Built) -> Iterator[_Integral]:
    mass, diagnostics = built.model.traits[f.MASS], built.scenario.diagnostics

    def between(low: float, high: float = math.inf) -> Floats:
        return _each(built, lambda _, classes: classes.share(math.log(low), math.log(high) - 1e-8))

    for gear in built.causes.landed:
        yield "catchable", mass * gear, f.NUMBERS, f.ONE
    for window in diagnostics.size_windows.values():
        yield "window", mass * between(*window), f.NUMBERS, f.ONE
    counted = between(diagnostics.community_min_mass)
    yield "counted_numbers", counted, f.NUMBERS, f.ONE
    yield "counted_biomass", mass * counted, f.NUMBERS, f.ONE
    large = between(max(diagnostics.large_fish_mass, diagnostics.community_min_mass))
    yield "large_biomass", mass * large, f.NUMBERS, f.ONE


def _signals(built: Built) -> Iterator[_Integral]:
    grid, traits = built.grid, built.model.traits

    def eats_eggs(species: Species, classes: Classes) -> Floats:
        egg = grid.cells(grid.nodes.x[[classes.first]])
        liking = preference(species.kernel, grid.nodes.x[classes.where], egg)[:, 0]
        return liking / (liking.max() or 1)

    egg_class = _each(built, lambda _, classes: 1.0 * (classes.x == classes.x[0]))
    yield "egg_cannibalism", egg_class * built.model.interaction.diagonal()[:, None], f.PRESSURE, f.ONE
    yield "egg_eaters", traits[f.MASS] * _each(built, eats_eggs), f.NUMBERS, f.ONE
    to_eggs = _per_width(traits[f.ALLOCATION], 1 - traits[f.ALLOCATION])
    for size in built.scenario.diagnostics.signals.sizes:
        here = grid.spread([classes.interpolation(size) for classes in grid.species])
        peaks = [
            kernel_rows(species, classes, grid, [classes.interpolation(size).argmax()]).max() or 1
            for species, classes in built.each_species
        ]
        yield "growth", here * traits[f.PER_MASS], f.GROWTH, f.ONE
        yield "reproduction", here * traits[f.PER_MASS] * to_eggs, f.GROWTH, f.ONE
        yield "food", here / np.array(peaks)[:, None], f.FOOD, f.ONE
