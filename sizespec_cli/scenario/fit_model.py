"""The scenario that a fit runs: the given one with the fit's spin-up, and with its removals as quotas."""

from bisect import bisect
from collections.abc import Iterator
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.fit import MASSES
from sizespec_cli.scenario.keys import dotted, with_key
from sizespec_cli.scenario.load import changed
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed


def fitted_model(scenario: SpectrumScenario) -> dict[str, Any]:
    """The keys of one run of the model."""
    data = {name: value for name, value in scenario.to_dict().items() if name not in ("fit", "sweep", "ramp")}
    if scenario.fit and scenario.fit.spin_up is not None:
        data = with_key(data, ("time", "spin_up"), int(scenario.fit.spin_up) or None)
    ratios = harvest_ratios(scenario)
    for name, catches in (removals(scenario) | ratios).items():
        years = [min(catches) + n for n in range(round(max(catches) - min(catches)) + 1)]
        quota = {"times": years, "values": [_between(catches, year) for year in years]}
        plan = {"quota": quota, "alone": True, "first_year": years[0]}
        data = with_key(data, ("management", name), plan | ({"per_ssb": True} if name in ratios else {}))
    return data


def noise_keys(scenario: SpectrumScenario) -> list[Key]:
    """Those to remove for a run without noise. One random path is not the sea's own."""
    places = [place[:-1] for place, _ in scenario.clocks() if place[-3:-2] != ("mortality",)]
    return [(*place, "assessment_sd") if place[0] == "management" else place for place in places]


def without_noise(scenario: SpectrumScenario) -> SpectrumScenario:
    keys = noise_keys(scenario)
    return changed(scenario, dict.fromkeys(map(dotted, keys))) if keys else scenario


def removals(scenario: SpectrumScenario) -> dict[str, dict[float, float]]:
    """The grams that are taken from each species in each year of the run that has a catch."""
    found: dict[str, dict[float, float]] = {}
    start, years = scenario.span
    for label, data in scenario.fit.data.items() if scenario.fit else ():
        try:
            named = data.by_species(scenario.species_names)[0] if data.removals else {}
            for name, rows in named.items():
                _require_free(scenario, name, name in found)
                if within := {year: row.value for year, row in rows.items() if start <= year < start + years}:
                    found[name] = {year: MASSES[data.units] * value for year, value in sorted(within.items())}
        except InputError as error:
            raise InputError(f"{scenario.source}: {dotted(('fit', 'data', label))}: {error}") from None
    return found


def harvest_ratios(scenario: SpectrumScenario) -> dict[str, dict[float, float]]:
    """Catch over observed SSB by year, for the species with `per-ssb` removals and an SSB that is no index."""
    tables, names = list(scenario.fit.data.values()) if scenario.fit else [], scenario.species_names
    asked = {name for data in tables if data.removals == "per-ssb" for name in data.by_species(names)[0]}
    catches, found = removals(scenario), dict[str, dict[float, float]]()
    for data in (one for one in tables if asked and one.quantity == "ssb" and one.units in MASSES):
        for name, rows in data.by_species(names)[0].items():
            stocks = {year: MASSES[data.units] * row.value for year, row in sorted(rows.items()) if row.value}
            years = [year for year in catches.get(name, ()) if stocks and min(stocks) <= year <= max(stocks)]
            if name in asked and years:
                found.setdefault(name, {year: catches[name][year] / _between(stocks, year) for year in years})
    return found


def on_removals(scenario: SpectrumScenario, last_year: float) -> Iterator[Remark]:
    """What is assumed where the catches are not known, up to the last year of the data."""
    found = removals(scenario) | (ratios := harvest_ratios(scenario))
    for names, sentence in (
        (
            list(ratios),
            "The catches of {} are not taken as they are. Each year takes the observed ratio of catch to SSB from the"
            " model's own SSB, so the model's catch is off by as much as its SSB is. Its F then follows from those"
            " ratios, whose errors the intervals of F leave out.",
        ),
        (
            [name for name, one in found.items() if len(one) <= max(one) - min(one)],
            "Years without a catch of {} get one on the line between their neighbours.",
        ),
        (
            [name for name, one in found.items() if min(one) > scenario.time.start],
            "Before the first catch of {}, the gears' own efforts hold.",
        ),
        (
            [name for name, one in found.items() if max(one) < last_year],
            f"The last catch of {{}} is repeated up to {last_year:g}, where the data end.",
        ),
    ):
        if names:
            yield Remark("assumed-catch", sentence.format(listed(names)), ", ".join(names))
    if quotas := [name for name, plan in scenario.management.items() if plan.quotas]:
        yield Remark(
            "quota-in-fit",
            f"A trial loses nothing by missing the quota of {listed(quotas)}. If that is a history of catches, give"
            " it under [fit.data] with removals = true.",
            ", ".join(quotas),
        )


def _require_free(scenario: SpectrumScenario, name: str, taken: bool) -> None:
    if taken:
        raise InputError(f"has removals of '{name}', as another table does. Put them in one, with sum_over.")
    if name in scenario.management:
        raise InputError(f"has removals of '{name}', whose fishing is also set by [management]. Remove one.")
    if not any(gear.catchability_of(name) and gear.selectivity_of(name) for gear in scenario.gears.values()):
        raise InputError(
            f"has removals of '{name}', which no gear catches. Give `new` its catch or F, or add a gear for it."
        )


def _between(values: dict[float, float], year: float) -> float:
    if year in values:
        return values[year]
    known = list(values)
    place = min(bisect(known, year), len(known) - 1)
    before, after = known[place - 1], known[place]
    return values[before] + (values[after] - values[before]) * (year - before) / (after - before)
