"""A scenario with everything held constant, as an equilibrium needs it, and what that leaves out."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from sizespec_cli.remarks import Remark
from sizespec_cli.scenario.base import Key, Table
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.resource import Resource, Spectra
from sizespec_cli.scenario.series import Series
from sizespec_cli.scenario.species import Species
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.text import listed


class Held(NamedTuple):
    scenario: SpectrumScenario  # with its community drawn
    remarks: list[Remark]  # on all that was changed; none if it was constant already


def hold(scenario: SpectrumScenario, at: float | None = None, who: str = "This equilibrium") -> Held:
    """With each series at its value at this time, or else at the run's end, and with seasons at their mean.

    Noise, events, rising mortality, management and the removal of rare species are left out. The remarks say so
    of `who`.
    """
    holder = _Holder(scenario.time.start, round(sum(scenario.span), 10) if at is None else at)
    drawn = with_community_drawn(scenario)
    if changing := [name for name, gear in drawn.gears.items() if gear.change]:
        holder.values += [dotted(("gears", name, "change")) for name in changing]
        drawn = drawn.model_copy(
            update={"gears": {name: one.at(holder.time) for name, one in drawn.gears.items()}}
        )
    changes: dict[str, Any] = {
        "time": drawn.time.model_copy(update={"spin_up": None}),
        "ramp": None,
        "resource": drawn.resource and holder.resource(("resource",), drawn.resource),
        "resources": {
            name: holder.resource(("resources", name), one) for name, one in drawn.resources.items()
        },
        **{
            group: {
                name: holder.series((group, name), one, key) for name, one in getattr(drawn, group).items()
            }
            for group, key in (("gears", "effort"), ("forcing", "series"), ("habitats", "temperature"))
        },
    }
    holder.seasons += [dotted(("forcing", name)) for name, row in drawn.forcing.items() if row.cycle]
    holder.left_out += [
        dotted(place[:-1]) for place, _ in scenario.clocks() if place[-3:-2] == ("mortality",)
    ]
    for name, nothing in (("recruitment_noise", None), ("events", []), ("remove_below", None)):
        if getattr(drawn, name):
            holder.left_out.append(name)
            changes[name] = nothing
    held = without_rising(drawn).model_copy(update=changes | {"management": {}})
    return Held(held, list(holder.remarks(who, list(drawn.management))))


def without_rising(scenario: SpectrumScenario) -> SpectrumScenario:
    """Its community must have been drawn. Each term keeps its name, which forcing may use."""

    def stopped(species: Species) -> Species:
        terms = {
            name: term.model_copy(update={"per_year": 0.0})
            for name, term in species.mortality.items()
            if term.type == "rising"
        }
        return species.model_copy(update={"mortality": species.mortality | terms}) if terms else species

    assert scenario.community is None
    return scenario.model_copy(
        update={"species": {name: stopped(one) for name, one in scenario.species.items()}}
    )


class _Holder:
    """Makes tables constant, and notes each change as it makes it."""

    def __init__(self, start: float, time: float) -> None:
        self._start, self.time = start, time
        self.values: list[str] = []
        self.seasons: list[str] = []
        self.left_out: list[str] = []

    def series(self, place: Key, table: Table, key: str) -> Any:
        """The table with this key constant."""
        series = getattr(table, key)
        if not isinstance(series, Series | Spectra):
            return table
        name, varies = dotted((*place, key)), any(value != series.values[0] for value in series.values)
        if series.repeat_every is not None and series.repeat_every <= 1:
            spans = np.diff(series.times, append=series.times[0] + series.repeat_every)
            value, noted = np.average(series.values, axis=0, weights=spans).tolist(), self.seasons
        elif isinstance(series, Spectra):
            value, noted = series.values[int(self._value(series.rows))], self.values
        else:
            value, noted = self._value(series), self.values
            name = f"{name} = {value:.4g}"
        if varies:
            noted.append(name)
        constant = series.model_copy(update={"times": [self._start], "values": [value], "repeat_every": None})
        return table.model_copy(update={key: value if key in ("effort", "temperature") else constant})

    def resource(self, place: Key, resource: Resource) -> Resource:
        schedule = resource.schedule
        for part, _ in resource.schedule:
            schedule = self.series((*place, "schedule"), schedule, part)
        if resource.noise:
            self.left_out.append(dotted((*place, "noise")))
        return resource.model_copy(
            update={"noise": None, "capacity": resource.usual_capacity, "schedule": schedule}
        )

    def remarks(self, who: str, managed: list[str]) -> Iterator[Remark]:
        for code, names, sentence in (
            ("held-series", self.values, f"takes each series at its value at time {self.time:g}: {{}}."),
            ("held-seasons", self.seasons, "has no seasons. It takes the yearly mean of {}."),
            ("left-out", self.left_out, "leaves out {}."),
            (
                "left-out-management",
                managed,
                "leaves out the management of {}, and uses the gears' own efforts.",
            ),
        ):
            if names:
                yield Remark(code, f"{who} {sentence.format(listed(names, 5))}", ", ".join(names))

    def _value(self, series: Series) -> float:
        """A repeating series that would start again just then is taken at the end of its period."""
        since = self.time - series.times[0]
        wraps = series.repeat_every and since > 0 and since % series.repeat_every == 0
        return series.values[-1] if wraps else series.at(self.time)
