"""The matched model as the keys of a scenario that starts at its equilibrium."""

import math
from typing import Any

import numpy as np

from sizespec_cli.calibration.matching import Matching
from sizespec_cli.engine import fields as f
from sizespec_cli.engine.arrays import Floats
from sizespec_cli.importers.readable import essentials
from sizespec_cli.model.grid import Classes
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.calibration import ADULT_TERM, Calibration
from sizespec_cli.scenario.spectrum import SpectrumScenario

_RATES = ("max_intake", "metabolism", "activity", "external_food")
_LEVELS = {"rate", "value", "final_rate"}  # the keys that a mortality term is proportional to
_UNCHANGED = 2e-6  # A factor this near to 1 is only the rounding of an earlier calibration.


class Rewriting:
    """`data` are the keys, `remarks` say what the changed ones were, and `levels` are the reproduction levels."""

    def __init__(self, scenario: SpectrumScenario, matching: Matching) -> None:
        self._scenario, self._matching = scenario, matching
        self.data = essentials(scenario)
        self.remarks: dict[Key, str] = {}
        choices, names = scenario.calibration or Calibration(), list(scenario.species)
        self.wanted_levels = np.array([choices.reproduction_level_of(name) for name in names])
        self.levels = self._affordable_levels()
        viable = matching.recruits / (1 - self.levels)
        efficiency = matching.efficiency_for(viable)
        for i, name in enumerate(names):
            self._set_rates(i, name)
            self._set_reproduction(i, name, viable[i], efficiency[i])
        self._set_catchabilities()
        for place, factor in zip(scenario.resource_tables, np.exp(matching.now.turnover), strict=True):
            self._scale((*place, "turnover"), factor)
        self._set_food_web()
        self._set_start()
        self._set_choices()

    def _table(self, place: Key) -> dict[Any, Any]:
        table: dict[Any, Any] = self.data
        for name in place:
            table = table[name]
        return table

    def _set(self, place: Key, value: float, usual: float | None = None) -> None:
        table = self._table(place[:-1])
        was = table.get(place[-1], usual)
        if was is None or abs(value - was) > _UNCHANGED * abs(was):
            table[place[-1]] = _rounded(value)
            if was is not None:
                self.remarks[place] = f"{place[-1]} was {was:.4g}"

    def _scale(self, place: Key, factor: float) -> None:
        if (function := self._table(place[:-1]).get(place[-1])) is not None:
            level = "value" if "exponent" in function else "scale"
            self._set((*place, level), factor * function.get(level, 1.0), 1.0)

    def _set_rates(self, i: int, name: str) -> None:
        place, now = ("species", name), self._matching.now
        for rate in _RATES:
            self._scale((*place, rate), math.exp(now.rates[i]))
        if level := self._table(place)["search"].get("feeding_level"):  # It follows max_intake by itself.
            odds = level / (1 - level) * math.exp(now.search[i])
            self._set((*place, "search", "feeding_level"), min(odds / (1 + odds), 1 - 1e-7))
        else:
            self._scale((*place, "search"), math.exp(now.rates[i] + now.search[i]))

    def _affordable_levels(self) -> Floats:
        """A higher level wastes more eggs, so it is lowered where it would take an efficiency above 1."""
        matching, allee = self._matching, self._matching.system.built.model.species["allee"]
        most = matching.system.stage.totals[f.EGGS] / matching.efficiency
        highest = np.nan_to_num(1 - matching.recruits * (most + allee) / most**2)
        return np.minimum(self.wanted_levels, np.where(highest > 1e-6, highest, 0.0))

    def _set_reproduction(self, i: int, name: str, viable: float, efficiency: float) -> None:
        """Whatever the kind of limit, the level is the share of the viable eggs that it removes."""
        place, level = ("species", name, "reproduction"), self.levels[i]
        table, recruits = self._table(place), self._matching.recruits[i]
        limit = table.get("limit", {"type": "beverton-holt"})
        if not self._matching.present[i] or limit["type"] == "constant":
            self.levels[i] = math.nan
            if self._matching.present[i]:
                self._set((*place, "limit", "recruits"), recruits)
            return
        self._set((*place, "efficiency"), efficiency)
        if level == 0:
            table["limit"] = (
                {"type": "ricker", "b": 0.0, "allee": limit["allee"]} if "allee" in limit else None
            )
            return
        table["limit"], thinning = limit, -math.log(1 - level)
        if limit["type"] == "beverton-holt":
            self._set((*place, "limit", "maximum"), recruits / level)
        elif limit["type"] == "ricker":
            self._set((*place, "limit", "b"), thinning / viable)
        elif limit["type"] == "shepherd":
            self._set((*place, "limit", "b"), (level / (1 - level)) ** (1 / limit["c"]) / viable)
        else:
            self._set((*place, "limit", "density"), self._egg_density(i) / thinning)

    def _egg_density(self, i: int) -> float:
        """As the engine's egg-density limit takes it."""
        system = self._matching.system
        record, classes = system.built.model.species[i], system.built.grid.species[i]
        if not classes.second_order:
            return float(self._matching.fish[system.egg_class[i]] / record["egg_width"])
        speed, beyond = (system.stage.fields[f.GROWTH, i, classes.where] / classes.w)[:2]
        return float(
            self._matching.recruits[i] / max(speed + record["egg_reach"] * (speed - beyond), 0.5 * speed)
        )

    def _set_catchabilities(self) -> None:
        scenario, factors = self._scenario, self._matching.catchability(self._matching.now)
        for (name, gear), row in zip(scenario.gears.items(), factors, strict=True):
            if np.abs(row - 1).max() > _UNCHANGED:
                caught = {one: value for one in scenario.species if (value := gear.catchability_of(one))}
                self.data["gears"][name]["catchability"] = caught | {
                    one: _rounded(caught[one] * factor)
                    for one, factor in zip(scenario.species, row, strict=True)
                    if one in caught and abs(factor - 1) > _UNCHANGED
                }
                self.remarks["gears", name, "catchability"] = "matched to the catches"

    def _set_food_web(self) -> None:
        if (web := self._matching.web) is None:
            return
        now, names = self._matching.now.web, list(self._scenario.species)
        for name, steered, links in zip(names, web.steered, web.interaction(now), strict=True):
            if steered:
                eaten = {prey: _rounded(link) for prey, link in zip(names, links, strict=True) if link}
                self.data.setdefault("interaction", {})[name] = eaten
                self.remarks["interaction",] = "predator = { prey }, matched to the diets"
        for name, background, adults in zip(names, np.exp(now.background), np.exp(now.adults), strict=True):
            for label, term in self._table(("species", name)).get("mortality", {}).items():
                factor = adults if label == ADULT_TERM else background
                for key in term.keys() & _LEVELS | ({"scale"} if term["type"] == "table" else set()):
                    self._set(("species", name, "mortality", label, key), factor * term.get(key, 1.0), 1.0)
        spared = {
            name: _rounded(math.exp(one))
            for name, one in zip(names, now.borne, strict=True)
            if one < -_UNCHANGED
        }
        self.data.setdefault("calibration", {})["spared"] = spared or None

    def _set_start(self) -> None:
        matching, scenario, built = self._matching, self._scenario, self._matching.system.built
        fish = matching.fish * matching.present[matching.system.owner]
        numbers, densities = matching.system.unflatten(fish, matching.food)
        self.data.pop("start", None)
        for name, classes, row in zip(scenario.species, built.grid.species, numbers, strict=True):
            self.data["species"][name]["initial"] = _starting_table(classes, row[classes.where])
        w, inside = built.grid.nodes.w, built.resources.traits[f.INSIDE] > 0
        for row, (place, resource, owner) in enumerate(built.resources.rows):
            if resource.dynamics == "fixed":
                continue
            if owner >= 0:  # Only [start] can give each species' own resource a spectrum.
                classes = built.grid.species[owner]
                start = self.data.setdefault("start", {"resource_w": w[inside[row]].tolist(), "species": {}})
                start["species"][list(scenario.species)[owner]] = {
                    "w": classes.w.tolist(),
                    "numbers": _all_rounded(numbers[owner, classes.where]),
                    "resource": _all_rounded(densities[row, inside[row]]),
                }
                del self.data["species"][list(scenario.species)[owner]]["initial"]
            elif inside[row].any():
                self._table(place)["initial"] = _size_table(w[inside[row]], densities[row, inside[row]])

    def _set_choices(self) -> None:
        """Written out in full, so that each can be seen and set."""
        matching, choices = self._matching, self.data.setdefault("calibration", {})
        levels = zip(self._scenario.species, self.wanted_levels.tolist(), self.levels, strict=True)
        choices["reproduction_level"] = {
            name: wanted for name, wanted, level in levels if not np.isnan(level)
        }
        grazed = zip(matching.resource_names, matching.wanted_levels.tolist(), strict=True)
        if wanted := {name: level for name, level in grazed if level > 0}:
            choices["resource_level"] = wanted if self._scenario.resources else wanted["resource"]
        self.remarks["calibration",] = "what the data leave open; after changing it, calibrate again"


def _rounded(value: float) -> float:
    return float(f"{value:.7g}")


def _all_rounded(values: Floats) -> list[float]:
    return list(map(_rounded, values.tolist()))


def _starting_table(classes: Classes, numbers: Floats) -> dict[str, Any]:
    wide = classes.regular
    table = _size_table(classes.w[:wide], numbers[:wide] / classes.numbers_per_density[:wide])
    return table | ({"full_grown": _rounded(numbers[-1])} if numbers[wide:].any() else {})


def _size_table(w: Floats, values: Floats) -> dict[str, Any]:
    """Its masses have digits enough to be taken as the classes' own."""
    if len(w) == 1:
        w, values = np.append(w, 1.001 * w), np.append(values, values)
    return {"w": [float(f"{mass:.11g}") for mass in w.tolist()], "values": _all_rounded(values)}
