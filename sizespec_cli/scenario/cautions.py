"""What a size-spectrum scenario may say, but its author probably did not mean."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from sizespec_cli.scenario.base import MassSigmoid
from sizespec_cli.scenario.fishing import Dome, KnifeEdge, Selectivity, SigmoidLength
from sizespec_cli.scenario.kernels import LognormalKernel
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.series import short_series
from sizespec_cli.scenario.species import Species

if TYPE_CHECKING:
    from sizespec_cli.scenario.spectrum import SpectrumScenario

_USUAL_SLOPES = (-1.9, 0)  # of a resource per unit ln w; real ones lie near −1


def spectrum_cautions(scenario: "SpectrumScenario") -> Iterator[str]:
    end = scenario.time.start + scenario.time.years
    yield from short_series(scenario.forcing_series(), end)
    for number, event in enumerate(scenario.events):
        if event.at > end:
            yield f"events.{number}.at = {event.at:g} is after the end, {end:g}: it never happens."
    yield from _feeding(scenario)
    yield from _gears(scenario)


def _feeding(scenario: "SpectrumScenario") -> Iterator[str]:
    resource = scenario.resource
    if resource.immigration and resource.dynamics != "logistic":
        yield f'resource.immigration has no effect with dynamics = "{resource.dynamics}".'
    if not _USUAL_SLOPES[0] <= resource.capacity.exponent <= _USUAL_SLOPES[1]:
        yield (
            f"resource.capacity.exponent = {resource.capacity.exponent:g} is unusual. It is per unit ln w:"
            " mizer's lambda of 2.05 is -1.05 here."
        )
    if len(scenario.species) > 1 and not (scenario.interaction or scenario.community):
        yield "There is no [interaction], so no fish eats another. If that is meant, give one pair a 0."
    for name, species in scenario.species.items():
        if isinstance(species.kernel, LognormalKernel) and species.kernel.ratio < 1:
            yield (
                f"{dotted(('species', name, 'kernel', 'ratio'))} = {species.kernel.ratio:g} prefers prey larger"
                " than the fish. It is the predator's mass over the prey's."
            )


def _gears(scenario: "SpectrumScenario") -> Iterator[str]:
    """A mesh may well spare small species, but hardly all those that its gear is for."""
    for name, gear in scenario.gears.items():
        targets = {
            one: selectivity
            for one in scenario.species
            if gear.catchability_of(one) and (selectivity := gear.selectivity_of(one))
        }
        spared = [
            _size_limit(s, scenario.species[one]) > scenario.species[one].w_top for one, s in targets.items()
        ]
        if gear.effort and spared and all(spared) and not scenario.community:
            yield (
                f"{dotted(('gears', name))} selects sizes above the largest of {', '.join(targets)}, so it catches"
                " little or nothing. Masses are in g and lengths in cm."
            )


def _size_limit(selectivity: Selectivity, species: Species) -> float:
    """The mass from which half are caught, g; 0 for a kind of selectivity that has no such size."""
    if isinstance(selectivity, MassSigmoid):
        return selectivity.midpoint(species.w_inf)
    if isinstance(selectivity, KnifeEdge):
        return selectivity.mass or species.mass_at(selectivity.length or 0)
    return species.mass_at(selectivity.l50) if isinstance(selectivity, SigmoidLength | Dome) else 0.0
