"""A scenario with everything held constant, as an equilibrium needs it, and what that leaves out."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from sizespec_cli.scenario.base import Table
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.resource import Resource, Spectra
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.species import Traits
from sizespec_cli.scenario.spectrum import SpectrumScenario

_MOST_LISTED = 4


def held_still(scenario: SpectrumScenario, at: float | None = None) -> SpectrumScenario:
    """With each series at its value at this time, or else at the run's end, and with seasons at their mean.

    Noise, events, rising mortality, management and the removal of rare species are left out. Its community must
    have been drawn.
    """
    start, time = scenario.time.start, _moment(scenario, at)

    def constant(series: Series) -> Series:
        return Series(times=[start], values=[_held(series, time)])

    def still(resource: Resource) -> Resource:
        schedule: dict[str, Any] = {
            part: constant(one) for part, one in resource.schedule if isinstance(one, Series)
        }
        if spectra := resource.schedule.spectrum:
            schedule["spectrum"] = Spectra(times=[start], w=spectra.w, values=[_held_spectrum(spectra, time)])
        changes = {
            "noise": None,
            "capacity": resource.usual_capacity,
            "schedule": resource.schedule.model_copy(update=schedule),
        }
        return resource.model_copy(update=changes)

    def with_number(one: Table, key: str) -> Table:
        value = getattr(one, key)
        return one.model_copy(update={key: _held(value, time)}) if isinstance(value, Series) else one

    changes = {
        "resource": scenario.resource and still(scenario.resource),
        "resources": {name: still(one) for name, one in scenario.resources.items()},
        "gears": {name: with_number(gear, "effort") for name, gear in scenario.gears.items()},
        "habitats": {name: with_number(one, "temperature") for name, one in scenario.habitats.items()},
        "forcing": {
            name: row.model_copy(update={"series": constant(row.series)})
            for name, row in scenario.forcing.items()
            if row.series
        },
        "species": {name: _without_rising(one) for name, one in scenario.species.items()},
    }
    left_out: dict[str, Any] = {
        "time": scenario.time.model_copy(update={"spin_up": None}),
        "events": [],
        "management": {},
        "recruitment_noise": None,
        "ramp": None,
        "remove_below": None,
    }
    return scenario.model_copy(update=changes | left_out)


def holding_notes(scenario: SpectrumScenario, at: float | None = None) -> list[str]:
    """What the user must know about an equilibrium of this scenario."""
    return list(_notes(scenario, _moment(scenario, at)))


def _moment(scenario: SpectrumScenario, at: float | None) -> float:
    return round(scenario.time.start + scenario.time.years, 10) if at is None else at


def _is_seasonal(series: Series | Spectra) -> bool:
    return series.repeat_every is not None and series.repeat_every <= 1


def _held(series: Series, time: float) -> float:
    """A repeating series that would start again just then is taken at the end of its period."""
    if _is_seasonal(series):
        return float(_mean(series))
    wraps = (
        series.repeat_every and time > series.times[0] and (time - series.times[0]) % series.repeat_every == 0
    )
    return series.values[-1] if wraps else series.at(time)


def _held_spectrum(spectra: Spectra, time: float) -> list[float]:
    return (
        _mean(spectra).tolist() if _is_seasonal(spectra) else spectra.values[int(_held(spectra.rows, time))]
    )


def _mean(series: Series | Spectra) -> Any:
    spans = np.diff(series.times, append=series.times[0] + (series.repeat_every or 0))
    return np.average(series.values, axis=0, weights=spans)


def _without_rising(species: Traits) -> Traits:
    """The term keeps its name, which forcing may use."""
    stopped = {
        name: term.model_copy(update={"per_year": 0.0})
        for name, term in species.mortality.items()
        if term.type == "rising"
    }
    return species.model_copy(update={"mortality": species.mortality | stopped}) if stopped else species


def _notes(scenario: SpectrumScenario, time: float) -> Iterator[str]:
    varying = [
        (place, one)
        for place, one in scenario.forcing_series()
        if place[0] != "management" and len(set(one.values)) > 1
    ]
    if plain := [(place, one) for place, one in varying if not _is_seasonal(one)]:
        values = [
            dotted(place) + ("" if place[-1] == "spectrum" else f" = {_held(one, time):.4g}")
            for place, one in plain
        ]
        yield f"This equilibrium takes each series at its value at time {time:g}: {_listed(values)}."
    seasons = [dotted(place) for place, one in varying if _is_seasonal(one)]
    if seasons := seasons + [
        dotted(("forcing", name)) for name, row in scenario.forcing.items() if row.cycle
    ]:
        yield f"This equilibrium has no seasons. It takes the yearly mean of {_listed(seasons)}."
    left_out = [dotted(place[:-1]) for place, _ in scenario.clocks() if place[0] != "management"]
    left_out += [name for name in ("events", "remove_below") if getattr(scenario, name)]
    if left_out:
        yield f"This equilibrium leaves out {_listed(left_out)}."
    if scenario.management:
        managed = _listed(list(scenario.management))
        yield f"This equilibrium leaves out the management of {managed}, and uses the gears' own efforts."


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")
