"""What a size-spectrum scenario may say, but its author probably did not mean."""

import math
from collections.abc import Iterator, Mapping

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.fishing import Dome, Gear, KnifeEdge, Selectivity, SigmoidLength
from sizespec_cli.scenario.forcing import YEAR_CLASSES
from sizespec_cli.scenario.functions import MassSigmoid, PowerLaw, SizeTable, greatest, least
from sizespec_cli.scenario.job_size import ENOUGH_CLASSES, coarseness
from sizespec_cli.scenario.kernels import LognormalKernel
from sizespec_cli.scenario.keys import dotted, is_dotted, split_key
from sizespec_cli.scenario.lengths import with_masses
from sizespec_cli.scenario.resource import Resource
from sizespec_cli.scenario.series import Series, short_series
from sizespec_cli.scenario.species import Species, Traits
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys
from sizespec_cli.scenario.temperature import Habitat, ThermizerResponse
from sizespec_cli.scenario.usage import why_idle
from sizespec_cli.text import listed

_USUAL_SLOPES = (-1.9, 0)  # of a resource per unit ln w; real ones lie near −1
_USUAL_MASS_AT_20_CM = (2, 800)  # g: from eels to sunfish
_FLAT_SLOPE = -0.2  # logarithms taken for numbers give a flatter spectrum than this
_PERCENTAGES = 10  # a selectivity that rises so high is no share
_TINY_SHARE = 2e-3
_USUAL_MISMATCH = 2  # between w_inf and the mass at the von Bertalanffy curve's l_inf, as a factor


def cautions_of(scenario: SpectrumKeys) -> Iterator[Remark]:
    start, end = scenario.time.start, scenario.time.start + scenario.time.years
    yield from short_series(
        (one for one in scenario.forcing_series() if not str(one[0][1]).startswith(YEAR_CLASSES)), start, end
    )
    if too_coarse := coarseness(scenario, ENOUGH_CLASSES):
        yield Remark(
            "coarse-grid",
            f"grid.dx = {scenario.grid.dx:.3g} is too coarse to follow growth: it {too_coarse}",
            "grid.dx",
        )
    planned: dict[Key, float | None] = {
        ("events", n, "at"): event.at for n, event in enumerate(scenario.events)
    }
    planned |= {
        ("management", name, "first_year"): one.first_year for name, one in scenario.management.items()
    }
    planned |= {
        ("gears", name, "change", "year"): one.change.year
        for name, one in scenario.gears.items()
        if one.change
    }
    rules = {name: plan.rule for name, plan in scenario.management.items() if plan.rule}
    if exact := [name for name, rule in rules.items() if rule.assessment_sd and rule.control == "f"]:
        yield Remark(
            "risk-understated",
            f"The rule for {listed(exact)} imposes its F exactly, so above the trigger the assessment's error does"
            ' nothing, and risk is understated. For a rule that sets a catch, write control = "catch".',
            ", ".join(exact),
        )
    for place, time in planned.items():
        if time is not None and time > end:
            yield Remark(
                "no-effect",
                f"{dotted(place)} = {time:g} is after the end, {end:g}: it never happens.",
                dotted(place),
            )
    for note in scenario.sweep.draws.notes if scenario.sweep and scenario.sweep.draws else ():
        yield Remark("from-draws", note, "sweep.draws")
    owners = scenario.trait_tables
    for place, resource in scenario.resource_tables.items():
        yield from _about_resource(place, resource)
        if scenario.resources and not any(one.preference_for(str(place[-1])) for one in owners.values()):
            yield Remark(
                "no-effect",
                f"{dotted(place)} is eaten by no species. Name it in a resource_interaction.",
                dotted(place),
            )
    if len(scenario.species) > 1 and not (scenario.interaction or scenario.community):
        yield Remark(
            "no-interaction",
            "There is no [interaction], so no fish eats another. If that is meant, give one pair a 0.",
            "interaction",
        )
    for name, species in scenario.species.items():
        yield from _about_species(name, species)
        yield from _about_amounts(scenario, name, species)
    for place, traits in owners.items():
        yield from _about_temperature(place, traits, scenario.habitats, start, end)
    if scenario.habitats and not any(
        one.temperature and one.temperature.responses() for one in owners.values()
    ):
        yield Remark(
            "no-effect",
            "[habitats] has no effect: no species has a response under its `temperature`.",
            "habitats",
        )
    for name, gear in () if scenario.community else scenario.gears.items():
        yield from _about_gear(name, gear, scenario.species)
    yield from _shadowed(scenario)
    yield from _shared_gears(scenario)
    yield from _by_size_alone(scenario)


def _by_size_alone(scenario: SpectrumKeys) -> Iterator[Remark]:
    """For a model of real stocks, whose links say nothing of what they eat."""

    def is_blind(name: str, species: Species) -> bool:
        links = {scenario.interaction.get(name, {}).get(prey, 0.0) for prey in scenario.species}
        seen = species.observed
        return bool(seen and not seen.has_diet and any(links) and (seen.mortality or len(links) == 1))

    if len(scenario.species) > 1 and (
        blind := [name for name, one in scenario.species.items() if is_blind(name, one)]
    ):
        whom = "each species eats" if len(blind) == len(scenario.species) else f"is eaten by {listed(blind)}"
        yield Remark(
            "size-alone",
            f"Effects on other species are not to be relied on: what {whom} rests on size alone. Give `new` a column"
            " `guild`, or `calibrate` a table of diets with --diet.",
            ", ".join(blind),
        )


def _shadowed(scenario: SpectrumKeys) -> Iterator[Remark]:
    for name, gear in scenario.gears.items():
        for place in (("gears", name, "selectivity"), ("gears", name, "discards")):
            if getattr(gear, place[2]) and gear.shadowing(place[2], scenario.species_names):
                yield Remark(
                    "no-effect", f"{dotted(place)} has no effect: {why_idle(place, scenario)}", dotted(place)
                )


def _shared_gears(scenario: SpectrumKeys) -> Iterator[Remark]:
    swept = [
        split_key(key)
        for axis in (scenario.sweep.axes.values() if scenario.sweep else ())
        for key in axis.keys
        if is_dotted(key)
    ]
    sharing = {
        name: scenario.caught_with(name)
        for name, plan in scenario.management.items()
        if not (plan.alone or ("management", name, "alone") in swept)
    }
    if managed := [name for name, others in sharing.items() if others]:
        others = [one for one in scenario.species_names if any(one in each for each in sharing.values())]
        yield Remark(
            "shared-gear",
            f"The management of {listed(managed)} also changes the fishing of {listed(others)}, by the same gears."
            " To change only the managed species' fishing, set alone = true.",
            ", ".join(managed),
        )


def _about_resource(place: Key, resource: Resource) -> Iterator[Remark]:
    name, capacity = dotted(place), resource.capacity
    if resource.immigration and resource.dynamics != "logistic":
        yield Remark(
            "no-effect",
            f'{name}.immigration has no effect with dynamics = "{resource.dynamics}".',
            f"{name}.immigration",
        )
    if resource.initial and resource.dynamics == "fixed":
        yield Remark(
            "no-effect",
            f'{name}.initial has no effect with dynamics = "fixed": the resource is always at its capacity.',
            f"{name}.initial",
        )
    if isinstance(capacity, PowerLaw) and not _USUAL_SLOPES[0] <= capacity.exponent <= _USUAL_SLOPES[1]:
        yield (
            Remark(
                "unusual-value",
                f"{name}.capacity.exponent = {capacity.exponent:g} is unusual. It is per unit ln w:"
                " mizer's lambda of 2.05 is -1.05 here.",
                name,
            )
        )
    tables: dict[str, object] = {"capacity": capacity, "turnover": resource.turnover}
    if resource.schedule.spectrum:
        tables["schedule.spectrum"] = first = resource.schedule.spectrum.spectrum(0)
        if not _USUAL_SLOPES[0] <= (slope := _slope(first)) <= _FLAT_SLOPE:
            yield (
                Remark(
                    "unusual-value",
                    f"{name}.schedule.spectrum begins with a slope of {slope:.2g}, where about -1 is usual. Its"
                    " values are numbers per unit ln w: not per gram, not biomass, and not logarithms.",
                    name,
                )
            )
    yield from _short_tables(name, tables, resource.w_min, resource.w_max)


def _slope(spectrum: SizeTable) -> float:
    """From the first size that is present to the last."""
    present = [(w, value) for w, value in zip(spectrum.w, spectrum.values, strict=True) if value]
    if len(present) < 2:
        return -1.0
    (small, many), (large, few) = present[0], present[-1]
    return (math.log(few) - math.log(many)) / math.log(large / small)


def _about_species(name: str, species: Species) -> Iterator[Remark]:
    place = dotted(("species", name))
    if isinstance(species.kernel, LognormalKernel) and species.kernel.ratio < 1:
        yield (
            Remark(
                "unusual-value",
                f"{place}.kernel.ratio = {species.kernel.ratio:g} prefers prey larger than the fish. It is the"
                " predator's mass over the prey's.",
                place,
            )
        )
    law, curve = species.length_weight, species.von_bertalanffy
    if law and not _USUAL_MASS_AT_20_CM[0] <= law.mass_at(20) <= _USUAL_MASS_AT_20_CM[1]:
        yield (
            Remark(
                "unusual-value",
                f"{place}.length_weight.a = {law.a:g} is implausible: with b = {law.b:g}, a fish of 20 cm would weigh"
                f" {law.mass_at(20):.3g} g. It is for g and cm, and usually near 0.01; was it fitted in mm or kg?",
                place,
            )
        )
    if (
        law
        and curve
        and not 1 / _USUAL_MISMATCH <= species.w_inf / law.mass_at(curve.l_inf) <= _USUAL_MISMATCH
    ):
        yield (
            Remark(
                "unusual-value",
                f"{place} stops growing at {species.w_inf:.4g} g, but its von_bertalanffy.l_inf of {curve.l_inf:g} cm"
                f" weighs {law.mass_at(curve.l_inf):.4g} g. w_inf is in g; for a length in cm, give l_inf.",
                place,
            )
        )
    rates = ("search", "max_intake", "metabolism", "activity", "external_food", "external_diffusion")
    tables = {rate: getattr(species, rate) for rate in rates}
    tables |= {dotted(("mortality", label)): term for label, term in species.mortality.items()}
    for rate, table in tables.items():
        if isinstance(table, SizeTable) and least(table) < 0:
            yield Remark(
                "negative-rate",
                f"{place}.{rate} falls below zero, to {least(table):.3g}. It is used as it is.",
                place,
            )
    yield from _short_tables(place, tables, species.w_egg, min(species.w_top, species.w_grown))
    shares = {"maturity": species.maturity, "reproduction.allocation": species.reproduction.allocation}
    for label, share in shares.items():
        yield from _held_from_the_egg(f"{place}.{label}", share, species)
    if isinstance(ogive := species.maturity, SizeTable) and ogive.share_at(species.w_inf) < 0.5:
        yield (
            Remark(
                "unusual-value",
                f"{place}.maturity reaches only {ogive.share_at(species.w_inf):.2g} at the asymptotic size. Masses"
                " are in g and lengths in cm.",
                place,
            )
        )
    start = species.initial
    if isinstance(start, SizeTable) and (start.w[0] > species.w_top or start.w[-1] < species.w_egg / 2):
        yield Remark(
            "empty-start",
            f"{place}.initial covers {start.w[0]:g} to {start.w[-1]:g} g, outside its sizes: it starts empty.",
            place,
        )


def _held_from_the_egg(place: str, share: object, species: Species) -> Iterator[Remark]:
    """Data on maturity and selectivity seldom begin at the egg, or at zero."""
    if isinstance(share, SizeTable) and share.w[0] > 2 * species.w_egg and share.values[0]:
        yield (
            Remark(
                "short-table",
                f"{place} begins at {share.scale * share.values[0]:g}, which then holds for all smaller fish, down"
                " to the egg. If that is not meant, begin the table with a 0.",
                place,
            )
        )


def _about_amounts(scenario: SpectrumKeys, name: str, species: Species) -> Iterator[Remark]:
    """A quota or a threshold that was typed in kg or tonnes."""
    if not (seen := species.observed):
        return
    catch = sum(seen.catch.values()) if isinstance(seen.catch, dict) else seen.catch
    stock, plan = seen.ssb or seen.biomass, scenario.management.get(name)
    amounts: dict[Key, tuple[float | None, float | None]] = {
        ("diagnostics", "ssb_limit", name): ((scenario.diagnostics.ssb_limit or {}).get(name), stock or catch)
    }
    if plan and plan.rule:
        amounts |= {
            ("management", name, "rule", part): (getattr(plan.rule, part), stock or catch)
            for part in ("trigger", "limit")
        }
    for key, quota in plan.quotas.items() if plan and not plan.per_ssb else ():
        amounts["management", name, *key] = (
            max(quota.values) if isinstance(quota, Series) else quota,
            catch or stock,
        )
    for place, (value, observed) in amounts.items():
        if value and observed and value < _TINY_SHARE * observed:
            yield Remark(
                "wrong-units",
                f"{dotted(place)} = {value:g} is tiny beside the observed {observed:g}. A bare number is in g: for"
                f' tonnes, write "{value:g} t".',
                dotted(place),
            )
        elif value and observed and observed < _TINY_SHARE * value:
            yield Remark(
                "wrong-units",
                f"{dotted(place)} = {value:g} g is huge beside the observed {observed:g} g. Check its unit, and any"
                " `units` that an earlier file gave it.",
                dotted(place),
            )


def _short_tables(place: str, functions: Mapping[str, object], low: float, high: float) -> Iterator[Remark]:
    """Where a table stops well short of the sizes in use, and does not end on zero."""
    for name, table in functions.items():
        if isinstance(table, SizeTable) and (
            (table.w[0] > 2 * low and table.values[0]) or (table.w[-1] < high / 2 and table.values[-1])
        ):
            yield (
                Remark(
                    "short-table",
                    f"{place}.{name} covers {table.w[0]:g} to {table.w[-1]:g} g, so its end values are used for the"
                    f" rest of {low:g} to {high:g} g.",
                    place,
                )
            )


def _about_temperature(
    place: Key, traits: Traits, habitats: Mapping[str, Habitat], start: float, end: float
) -> Iterator[Remark]:
    thermal = traits.temperature
    if thermal is None or thermal.limits is None:
        return
    stops = any(isinstance(response, ThermizerResponse) for response in thermal.responses().values())
    for name, habitat in habitats.items():
        share, given = thermal.habitats.get(name, 0.0 if thermal.habitats else 1.0), habitat.temperature
        met = given.between(start, end) if isinstance(given, Series) else [given]
        outside = [
            value for value in (min(met), max(met)) if not thermal.limits[0] <= value <= thermal.limits[1]
        ]
        if outside and (greatest(share) if isinstance(share, SizeTable) else share):
            effect = "therMizer's curves are 0 there" if stops else "its responses are extrapolated there"
            yield (
                Remark(
                    "outside-limits",
                    f"{dotted(place)} meets {outside[-1]:.3g} °C in '{name}', outside its limits of"
                    f" {thermal.limits[0]:g} to {thermal.limits[1]:g} °C. The model does not kill it for that, and"
                    f" {effect}.",
                    dotted(place),
                )
            )


def _about_gear(name: str, gear: Gear, species: Mapping[str, Species]) -> Iterator[Remark]:
    """A mesh may well spare small species, but hardly all those that its gear is for."""
    targets = {
        one: selectivity
        for one in species
        if gear.catchability_of(one) and (selectivity := gear.selectivity_of(one))
    }
    spared = [_size_limit(chosen, species[one]) > species[one].w_top for one, chosen in targets.items()]
    if gear.effort and spared and all(spared):
        yield (
            Remark(
                "no-catch",
                f"{dotted(('gears', name))} selects sizes above the largest of {', '.join(targets)}, so it catches"
                " little or nothing. Masses are in g and lengths in cm.",
                name,
            )
        )
    said: list[Remark] = []
    for one, chosen in targets.items():
        if isinstance(table := with_masses(chosen, species[one].length_weight), SizeTable):
            own = ("species_selectivity", one) if one in gear.species_selectivity else ("selectivity",)
            place = dotted(("gears", name, *own))
            said += _held_from_the_egg(place, table, species[one])
            if greatest(table) >= _PERCENTAGES:
                said.append(
                    Remark(
                        "wrong-units",
                        f"{place} rises to {greatest(table):g}. It is a share from 0 to 1, not a percentage.",
                        place,
                    )
                )
    yield from dict.fromkeys(said)


def _size_limit(selectivity: Selectivity, species: Species) -> float:
    """The mass from which half are caught, g; 0 for a kind of selectivity that has no such size."""
    selectivity = with_masses(selectivity, species.length_weight)
    if isinstance(selectivity, MassSigmoid):
        return selectivity.midpoint(species.w_inf)
    if isinstance(selectivity, KnifeEdge):
        return selectivity.mass or 0.0
    if isinstance(selectivity, SizeTable):
        return selectivity.reaches(greatest(selectivity) / 2) or 0.0
    return species.mass_at(selectivity.l50) if isinstance(selectivity, SigmoidLength | Dome) else 0.0
