"""The engine's fields, as spectra and rates on a result's grid."""

from functools import cached_property

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import RISING, STARVING, TERM, TRAIT, Floats, Stops
from sizespec_cli.model.build import Built
from sizespec_cli.model.forcing import through_time
from sizespec_cli.results.record import Variables


class ResultGrid:
    """Cuts arrays [..., species, class] down to the classes that a result holds."""

    def __init__(self, built: Built) -> None:
        grid = built.grid
        self._built, self._cut = built, grid.shown
        self._widths = grid.spread([classes.numbers_per_density for classes in grid.species])[:, grid.shown]
        self.outside = np.where(self._widths > 0, 0.0, np.nan)
        self.w = grid.nodes.w[grid.shown]

    @cached_property
    def edges(self) -> tuple[Floats, Floats]:
        """The lower and upper masses of each species' classes."""
        grid = self._built.grid
        low, high = (
            grid.spread([np.exp(getattr(one, side)) for one in grid.species]) for side in ("low", "high")
        )
        return self.rate(low), self.rate(high)

    def rate(self, values: Floats) -> Floats:
        """nan outside each species' classes."""
        return values[..., self._cut] + self.outside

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

    def by_resource(self, rows: Floats) -> Floats:
        """[..., resource, class], with zeros where a resource has no sizes."""
        return rows[..., self._cut] * self._built.model.resource_traits[f.INSIDE, :, self._cut]

    def of_resource(self, rows: Floats) -> Floats:
        """The same for each species instead: its own resource, or the sum of the named ones that it eats."""
        resources, rows = self._built.resources, self.by_resource(rows)
        if self._built.scenario.resources:
            return (resources.preference > 0) @ rows
        return rows[..., np.arange(len(resources.preference)) % len(resources.rows), :]


def _mortality(built: Built, fields: Floats, stops: Stops, cause: int) -> Floats:
    """[time, species, class] of one cause, from fields [time, field, species, class]."""
    model, causes = built.model, built.causes
    if cause == f.GEARS:
        return fields[:, f.FISHING]
    if cause < f.FIRST_TERM:
        cannibalism = model.interaction.diagonal()[:, None] * fields[:, f.PRESSURE]
        return cannibalism if cause == f.CANNIBALISM else np.maximum(fields[:, f.PREDATION] - cannibalism, 0)
    term = cause - f.FIRST_TERM
    rate = _at(built, stops, TERM, term, causes.rate[term])
    if (rising := _at(built, stops, RISING, term, causes.rising[term])).any():
        rate = rate + rising[..., None] * (stops.time - built.scenario.time.start)[:, None, None]
    if (factor := _at(built, stops, STARVING, term, causes.starving[term])).any():
        rate = rate + factor[..., None] * np.maximum(-fields[:, f.ENERGY], 0) * model.traits[f.PER_MASS]
    return rate


def _at(built: Built, stops: Stops, kind: int, row: int, usual: Floats) -> Floats:
    return through_time(built.forcing, kind, row, usual, stops.weight, stops.shape)


def resource_spectra(built: Built, shown: ResultGrid, resources: Floats) -> Variables:
    """From snapshots [time, field, resource, class]."""
    record = {"spectra/resource": shown.of_resource(resources[:, f.DENSITY])}
    if built.scenario.resources:
        record["resources/spectrum"] = shown.by_resource(resources[:, f.DENSITY])
        record["resources/mortality"] = shown.by_resource(resources[:, f.GRAZING])
    elif built.resources.grazed:
        record["rates/resource_mortality"] = shown.of_resource(resources[:, f.GRAZING])
    return record


def spectra_and_rates(built: Built, shown: ResultGrid, fields: Floats, stops: Stops) -> Variables:
    """From snapshots [time, field, species, class]. A removed species has no rates."""
    traits = built.model.traits
    search, outside = (_at(built, stops, TRAIT, row, traits[row]) for row in (f.SEARCH, f.EXTERNAL_FOOD))
    cut, causes = built.grid.shown, built.causes_at_work
    # Added to a rate, this leaves nan outside a species' classes, and for a species that is gone.
    blank = shown.outside + np.where(fields[:, f.NUMBERS].any(axis=-1, keepdims=True), 0.0, np.nan)
    mortality = np.empty((len(fields), len(causes), *blank.shape[1:]))
    for place, cause in enumerate(causes):
        np.add(_mortality(built, fields, stops, cause)[..., cut], blank, out=mortality[:, place])
    rates = {
        "encounter": search * fields[:, f.FOOD] + outside,
        "feeding_level": 1 - fields[:, f.UNSATED],
        "growth": fields[:, f.GROWTH],
        "reproduction": traits[f.ALLOCATION] * np.maximum(fields[:, f.ENERGY], 0),
    }
    return {
        "spectra/fish": shown.density(fields[:, f.NUMBERS]),
        **{f"rates/{name}": rate[..., cut] + blank for name, rate in rates.items()},
        "rates/mortality": mortality,
    }
