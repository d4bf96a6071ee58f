"""The engine's fields, as spectra and rates on a result's grid."""

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.model.build import Built
from sizespec_cli.results.layout import Record


class Shown:
    """Cuts arrays [..., species, class] down to the classes that a result holds."""

    def __init__(self, built: Built) -> None:
        grid = built.grid
        self._built, self._cut = built, grid.shown
        self._widths = grid.spread([classes.numbers_per_density for classes in grid.species])[:, grid.shown]
        self._outside = np.where(self._widths > 0, 0.0, np.nan)
        self.w = grid.nodes.w[grid.shown]

    def rate(self, values: Floats) -> Floats:
        """nan outside each species' classes."""
        return values[..., self._cut] + self._outside

    def count(self, values: Floats) -> Floats:
        """What is held at the asymptotic mass joins the last class that has a width."""
        joined = values[..., self._cut] * (self._widths > 0)
        for i, classes in enumerate(self._built.grid.species):
            if classes.regular < len(classes.x):
                last = classes.first + classes.regular - 1
                joined[..., i, last - self._cut.start] += values[..., i, last + 1]
        return joined

    def density(self, numbers: Floats) -> Floats:
        return self.count(numbers) / np.where(self._widths > 0, self._widths, 1.0)

    def of_resource(self, rows: Floats) -> Floats:
        """A field that has one row for each resource, with one for each species instead."""
        inside = self._built.model.resource[f.INSIDE, self._cut]
        return rows[..., self._built.model.species["pasture"], self._cut] * inside


def mortality_by_cause(built: Built, fields: Floats, time: Floats) -> Floats:
    """[time, cause, species, class] for all causes, from fields [time, field, species, class]."""
    model, causes = built.model, built.causes
    cannibalism = model.interaction.diagonal()[:, None] * fields[:, f.PRESSURE]
    emergent = np.stack(
        [cannibalism, np.maximum(fields[:, f.PREDATION] - cannibalism, 0), fields[:, f.FISHING]], 1
    )
    elapsed = (time - built.scenario.time.start)[:, None, None, None]
    terms = causes.rate + causes.rising[..., None] * elapsed
    if causes.starving.any():
        deficit = np.maximum(-fields[:, None, f.ENERGY], 0) * model.traits[f.PER_MASS]
        terms += causes.starving[..., None] * deficit
    return np.concatenate([emergent, terms], axis=1)


def spectra_and_rates(built: Built, shown: Shown, fields: Floats, time: Floats) -> Record:
    """From snapshots [time, field, species, class]. A removed species has no rates."""
    traits = built.model.traits
    gone = np.where(fields[:, f.NUMBERS].any(axis=-1, keepdims=True), 0.0, np.nan)
    mortality = mortality_by_cause(built, fields, time)[:, built.causes_at_work]
    grazed = built.scenario.resource.dynamics != "fixed"
    return {
        "spectra/fish": shown.density(fields[:, f.NUMBERS]),
        "spectra/resource": shown.of_resource(fields[:, f.RESOURCE]),
        "rates/encounter": shown.rate(traits[f.SEARCH] * fields[:, f.FOOD]) + gone,
        "rates/feeding_level": shown.rate(1 - fields[:, f.HUNGER]) + gone,
        "rates/growth": shown.rate(fields[:, f.GROWTH]) + gone,
        "rates/reproduction": shown.rate(traits[f.ALLOCATION] * np.maximum(fields[:, f.ENERGY], 0)) + gone,
        "rates/mortality": shown.rate(mortality) + gone[:, None],
        **({"rates/resource_mortality": shown.of_resource(fields[:, f.GRAZING])} if grazed else {}),
    }
