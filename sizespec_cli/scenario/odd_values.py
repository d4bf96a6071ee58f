"""Values of a resource, a species or a gear that are allowed, but look like mistakes."""

import math
from collections.abc import Iterator, Mapping

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.fishing import Dome, Gear, KnifeEdge, Selectivity, SigmoidLength
from sizespec_cli.scenario.functions import MassSigmoid, PowerLaw, SizeTable, greatest, least
from sizespec_cli.scenario.kernels import LognormalKernel
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.lengths import with_masses
from sizespec_cli.scenario.resource import Resource
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.species import Species, Traits
from sizespec_cli.scenario.spectrum_keys import SpectrumKeys
from sizespec_cli.scenario.temperature import Habitat, ThermizerResponse

_USUAL_SLOPES = (-1.9, 0)  # of a resource per unit ln w; real ones lie near −1
_USUAL_MASS_AT_20_CM = (2, 800)  # g: from eels to sunfish
_FLAT_SLOPE = -0.2  # logarithms taken for numbers give a flatter spectrum than this
_PERCENTAGES = 10  # a selectivity that rises so high is no share
_TINY_SHARE = 2e-3
_USUAL_MISMATCH = 2  # between w_inf and the mass at the von Bertalanffy curve's l_inf, as a factor


def about_resource(place: Key, resource: Resource) -> Iterator[Remark]:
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
        yield Remark(
            "unusual-value",
            f"{name}.capacity.exponent = {capacity.exponent:g} is unusual. It is per unit ln w:"
            " mizer's lambda of 2.05 is -1.05 here.",
            name,
        )
    tables: dict[str, object] = {"capacity": capacity, "turnover": resource.turnover}
    if resource.schedule.spectrum:
        tables["schedule.spectrum"] = first = resource.schedule.spectrum.spectrum(0)
        if not _USUAL_SLOPES[0] <= (slope := _slope(first)) <= _FLAT_SLOPE:
            yield Remark(
                "unusual-value",
                f"{name}.schedule.spectrum begins with a slope of {slope:.2g}, where about -1 is usual. Its"
                " values are numbers per unit ln w: not per gram, not biomass, and not logarithms.",
                name,
            )
    yield from _short_tables(name, tables, resource.w_min, resource.w_max)


def _slope(spectrum: SizeTable) -> float:
    """From the first size that is present to the last."""
    present = [(w, value) for w, value in zip(spectrum.w, spectrum.values, strict=True) if value]
    if len(present) < 2:
        return -1.0
    (small, many), (large, few) = present[0], present[-1]
    return (math.log(few) - math.log(many)) / math.log(large / small)


def about_species(name: str, species: Species) -> Iterator[Remark]:
    place = dotted(("species", name))
    if isinstance(species.kernel, LognormalKernel) and species.kernel.ratio < 1:
        yield Remark(
            "unusual-value",
            f"{place}.kernel.ratio = {species.kernel.ratio:g} prefers prey larger than the fish. It is the"
            " predator's mass over the prey's.",
            place,
        )
    law, curve = species.length_weight, species.von_bertalanffy
    if law and not _USUAL_MASS_AT_20_CM[0] <= law.mass_at(20) <= _USUAL_MASS_AT_20_CM[1]:
        yield Remark(
            "unusual-value",
            f"{place}.length_weight.a = {law.a:g} is implausible: with b = {law.b:g}, a fish of 20 cm would weigh"
            f" {law.mass_at(20):.3g} g. It is for g and cm, and usually near 0.01; was it fitted in mm or kg?",
            place,
        )
    if (
        law
        and curve
        and not 1 / _USUAL_MISMATCH <= species.w_inf / law.mass_at(curve.l_inf) <= _USUAL_MISMATCH
    ):
        yield Remark(
            "unusual-value",
            f"{place} stops growing at {species.w_inf:.4g} g, but its von_bertalanffy.l_inf of {curve.l_inf:g} cm"
            f" weighs {law.mass_at(curve.l_inf):.4g} g. w_inf is in g; for a length in cm, give l_inf.",
            place,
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
        yield Remark(
            "unusual-value",
            f"{place}.maturity reaches only {ogive.share_at(species.w_inf):.2g} at the asymptotic size. Masses"
            " are in g and lengths in cm.",
            place,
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
        yield Remark(
            "short-table",
            f"{place} begins at {share.scale * share.values[0]:g}, which then holds for all smaller fish, down"
            " to the egg. If that is not meant, begin the table with a 0.",
            place,
        )


def about_amounts(scenario: SpectrumKeys, name: str, species: Species) -> Iterator[Remark]:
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
            yield Remark(
                "short-table",
                f"{place}.{name} covers {table.w[0]:g} to {table.w[-1]:g} g, so its end values are used for the"
                f" rest of {low:g} to {high:g} g.",
                place,
            )


def about_temperature(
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
            yield Remark(
                "outside-limits",
                f"{dotted(place)} meets {outside[-1]:.3g} °C in '{name}', outside its limits of"
                f" {thermal.limits[0]:g} to {thermal.limits[1]:g} °C. The model does not kill it for that, and"
                f" {effect}.",
                dotted(place),
            )


def about_gear(name: str, gear: Gear, species: Mapping[str, Species]) -> Iterator[Remark]:
    """A mesh may well spare small species, but hardly all those that its gear is for."""
    targets = {
        one: selectivity
        for one in species
        if gear.catchability_of(one) and (selectivity := gear.selectivity_of(one))
    }
    spared = [_size_limit(chosen, species[one]) > species[one].w_top for one, chosen in targets.items()]
    if gear.effort and spared and all(spared):
        yield Remark(
            "no-catch",
            f"{dotted(('gears', name))} selects sizes above the largest of {', '.join(targets)}, so it catches"
            " little or nothing. Masses are in g and lengths in cm.",
            name,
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
