"""A run's last state in detail: the state itself, growth, diets, the food web, and where in life it is regulated."""

import math

import numpy as np

from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats, Stage
from sizespec_cli.engine.evaluation import Rates
from sizespec_cli.measures.community import ratio
from sizespec_cli.model.build import Built
from sizespec_cli.model.feeding import kernel_rows, sums_over_prey
from sizespec_cli.model.grid import Classes
from sizespec_cli.results.record import Variables
from sizespec_cli.scenario.species import Species
from sizespec_cli.simulation.spectrum.food_web import food_web
from sizespec_cli.simulation.spectrum.spectra import ResultGrid

_OLDEST = 50.0
_AGE_STEP = 0.05
_NO_BOTTLENECK = 1e-9


def last_state(built: Built, stage: Stage, time: float, details: bool) -> Variables:
    """From the last stage, with the last forcing in the model. Without `details`, only the bottlenecks."""
    shown, fields, resource = ResultGrid(built), stage.fields, stage.resources[f.DENSITY]
    unlimited = Rates(built.model)(0 * fields[f.NUMBERS], built.capacity_at(time), 0.0, time).fields
    gone = np.where(fields[f.NUMBERS].any(axis=1, keepdims=True), 0.0, np.nan)
    with np.errstate(all="ignore"):
        curves, bottlenecks = _regulation(built, shown, fields + gone, unlimited)
        if not details:
            return bottlenecks
        growth = _growth(built, fields + gone, unlimited)
        return (
            _state(built, shown, fields, resource)
            | curves
            | bottlenecks
            | growth
            | _diet(built, shown, stage, gone)
        )


def _state(built: Built, shown: ResultGrid, fields: Floats, resource: Floats) -> Variables:
    slots = max(len(classes.x) for classes in built.grid.species)
    mass, numbers = np.full((2, len(built.grid.species), slots), np.nan)
    for i, classes in enumerate(built.grid.species):
        mass[i, : len(classes.x)], numbers[i, : len(classes.x)] = (
            classes.w,
            fields[f.NUMBERS, i, classes.where],
        )
    named = {"resources/state": shown.by_resource(resource)} if built.scenario.resources else {}
    return named | {
        "state/slot": np.arange(slots),
        "state/mass": mass,
        "state/numbers": numbers,
        "state/resource": shown.of_resource(resource),
    }


def _intake(built: Built, fields: Floats) -> Floats:
    traits = built.model.traits
    return fields[f.UNSATED] * (traits[f.SEARCH] * fields[f.FOOD] + traits[f.EXTERNAL_FOOD])


def _regulation(
    built: Built, shown: ResultGrid, fields: Floats, unlimited: Floats
) -> tuple[Variables, Variables]:
    """Mortality is scaled by w over the maximum intake or, with no satiation, over the unlimited intake."""
    traits = built.model.traits
    free_intake = _intake(built, unlimited)
    scale = traits[f.MASS] * np.where(
        traits[f.PER_INTAKE] > 0, traits[f.PER_INTAKE], ratio(np.ones(1), free_intake)
    )
    background = np.maximum(fields[f.MORTALITY] - fields[f.PREDATION] - fields[f.FISHING], 0)
    intake_ratio = shown.rate(ratio(_intake(built, fields), free_intake))
    curves = {
        "regulation/feeding_level_unlimited": shown.rate(1 - unlimited[f.UNSATED]),
        "regulation/intake_ratio": intake_ratio,
        "regulation/scaled_mortality": shown.rate(scale * (background + fields[f.PREDATION])),
        "regulation/scaled_background": shown.rate(scale * background),
    }
    biomass = np.nan_to_num(shown.density(fields[f.NUMBERS])) * shown.w
    bottlenecks = {
        "regulation/biomass_peak_mass": np.where(biomass.any(1), shown.w[biomass.argmax(1)], np.nan)
    }
    for name, harm in (("food", 1 - intake_ratio), ("predation", shown.rate(scale * fields[f.PREDATION]))):
        harm = np.nan_to_num(harm, nan=0.0)
        acts = harm.max(axis=1) > _NO_BOTTLENECK
        bottlenecks[f"regulation/{name}_bottleneck_mass"] = np.where(
            acts, shown.w[harm.argmax(axis=1)], np.nan
        )
        bottlenecks[f"regulation/{name}_bottleneck"] = np.where(acts, harm.max(axis=1), 0.0)
    return curves, bottlenecks


def _growth(built: Built, fields: Floats, unlimited: Floats) -> Variables:
    age = np.arange(round(_OLDEST / _AGE_STEP) + 1) * _AGE_STEP
    record = {"growth/age": age.round(10)}
    for name, stage in (("mass", fields), ("mass_unlimited", unlimited)):
        rows = zip(stage[f.GROWTH], built.each_species, strict=True)
        record[f"growth/{name}"] = np.column_stack([mass_at_age(*pair, growth, age) for growth, pair in rows])
    if any(one.von_bertalanffy for one in built.scenario.species.values()):
        curves = [_von_bertalanffy(one, age) for one in built.scenario.species.values()]
        record["growth/mass_von_bertalanffy"] = np.column_stack(curves)
    return record


def mass_at_age(species: Species, classes: Classes, growth: Floats, age: Floats) -> Floats:
    """Integrates age = ∫ dx / (g / w), with g / w linear between the classes."""
    speed = growth[classes.where] / classes.w
    if np.isnan(speed).any():
        return np.full_like(age, np.nan)
    x = np.linspace(math.log(species.w_egg), math.log(min(species.w_grown, species.w_top)), 16 * len(speed))
    between = np.maximum(np.interp((x[1:] + x[:-1]) / 2, classes.x, speed), 1e-12)
    return np.exp(np.interp(age, np.append(0, np.cumsum(np.diff(x) / between)), x))


def _von_bertalanffy(species: Species, age: Floats) -> Floats:
    curve, law = species.von_bertalanffy, species.length_weight
    if curve is None or law is None:
        return np.full_like(age, np.nan)
    return law.a * (curve.l_inf * -np.expm1(-curve.k * np.maximum(age - curve.t0, 0))) ** law.b


def _diet(built: Built, shown: ResultGrid, stage: Stage, gone: Floats) -> Variables:
    grid, model, fields, resource = built.grid, built.model, stage.fields, stage.resources[f.DENSITY]
    species = list(built.scenario.species.values())
    smallest, largest = math.log10(min(s.w_egg for s in species)), math.log10(max(s.w_top for s in species))
    sizes = 10.0 ** np.arange(math.ceil(smallest), math.floor(largest) + 1)
    named = list(built.scenario.resources) or ["resource"]
    outside = ["outside the model"] * any(one.external_food for one in species)
    by_prey = np.zeros((len(named) + len(species) + len(outside), len(species), grid.size))
    by_prey[len(named) + len(species) :] = fields[f.UNSATED] * model.traits[f.EXTERNAL_FOOD] + gone
    kernel, by_size = np.full((2, len(species), len(sizes), grid.size), np.nan)
    fish = model.traits[f.MASS] * fields[f.NUMBERS]
    for i, (one, classes) in enumerate(built.each_species):
        offered = built.resources.preference[i, :, None] * model.resource_traits[f.WEIGHT] * resource
        prey = np.vstack(
            [
                offered if built.scenario.resources else offered.sum(axis=0),
                model.interaction[i, :, None] * fish,
            ]
        )
        swept = (fields[f.UNSATED, i] * model.traits[f.SEARCH, i])[classes.where] + gone[i]
        by_prey[: len(prey), i, classes.where] = sums_over_prey(one, classes, grid, prey) * swept
        for place, size in enumerate(sizes):
            weights = classes.interpolation(size)
            if len(rows := np.flatnonzero(weights)):
                liking = kernel_rows(one, classes, grid, rows)
                kernel[i, place] = weights[rows] @ liking
                by_size[i, place] = (weights * swept)[rows] @ liking * prey.sum(axis=0) / grid.dx

    def apart(label: str) -> str:
        return apart(f"({label})") if label in built.scenario.species else label

    labels = np.array([*map(apart, named), *built.scenario.species, *map(apart, outside)], object)
    return {
        "diet/prey": labels,
        "diet/predator_mass": sizes,
        "diet/by_prey": shown.rate(by_prey).swapaxes(0, 1),
        "diet/kernel": kernel[..., grid.shown],
        "diet/by_size": by_size[..., grid.shown],
        "food_web/prey": labels,
        **food_web(built, stage, by_prey, slice(len(named), len(named) + len(species))),
    }
