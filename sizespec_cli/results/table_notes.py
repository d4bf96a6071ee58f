"""What a table's numbers rest on, which its columns cannot say."""

from collections.abc import Iterator

import numpy as np

from sizespec_cli.results.reader import Reader
from sizespec_cli.results.tidy import table_variables
from sizespec_cli.results.variables.spectrum import BASE_LEVEL

_LAST_STATE = "These describe the last state only, and are not means over the run."
_INSTANT = "Yield is the rate at that instant. The table `yield` has the catch of each whole year."
_DENSITY = "These are numbers per unit of ln w, and not numbers in a size class."
_WHOLE_YEARS = "Each year is named by its start. A last part of a year is left out."
EIGENVALUE_ERROR = "The first eigenvalue is good to about 0.0001 a year. Later ones are only rough."
BASE_LEVEL_NOTE = f"Trophic levels put other food at level {BASE_LEVEL:g}, unless it has a `trophic_level`."
ADULTS_NOTE = "Adults are the fish above the mass at which half are mature. Other values include the larvae."
_BY_GROUP = dict.fromkeys(("growth", "diet", "food_web", "regulation"), _LAST_STATE) | {"spectra": _DENSITY}
_BY_VARIABLE = {
    "food_web/trophic_level": BASE_LEVEL_NOTE,
    "food_web/adult_trophic_level": BASE_LEVEL_NOTE,
    "food_web/adult_biomass": ADULTS_NOTE,
    "food_web/eaten": "The column `species` is the predator.",
    "series/yield": _INSTANT,
    "series/yield_by_gear": _INSTANT,
    "steady/stable": "1 is stable and 0 is unstable. With no value, stability is unknown.",
    "steady/growth_rate": EIGENVALUE_ERROR,
    "yield/catch": _WHOLE_YEARS,
    "yield/catch_by_size": _WHOLE_YEARS,
}


def units_note(units: dict[str, str]) -> str:
    """Empty if no column has any."""
    columns: dict[str, list[str]] = {}
    for column, unit in units.items():
        if unit != "1":
            columns.setdefault(unit, []).append(column)
    listed = "; ".join(f"{', '.join(names)} in {unit}" for unit, names in columns.items())
    return listed and f"Units: {listed}."


def table_notes(result: Reader, name: str) -> list[str]:
    """For a table's name, or a variable's path."""
    paths = table_variables(result).get(name, [name])
    group = paths[0].partition("/")[0]
    notes = [_BY_GROUP.get(group, ""), *(_BY_VARIABLE.get(path, "") for path in paths)]
    if group == "stock_recruitment":
        about = result.attributes_of(group)
        notes.append(
            f"Recruits are already paired with the stock that spawned them (lag in years: {about['lag']})."
            f" Recruits: {about['definition']}."
        )
    if group == "food_web":
        notes += size_alone_notes(result)
    if group == "summary" and "summary/state" in result:
        notes += _unsettled(result)
    return list(dict.fromkeys(filter(None, notes)))


def size_alone_notes(result: Reader) -> list[str]:
    """For all that shows the food web."""
    if any(remark.code == "size-alone" for remark in result.warnings):
        return ["Not to be relied on: who eats whom rests on size alone, without guilds or observed diets."]
    return []


def _unsettled(result: Reader) -> Iterator[str]:
    states = result["summary/state"].reshape(-1, len(result.species))
    for state, meaning in (
        ("cycle", "Cycling, so these are means over whole periods"),
        ("irregular", "Fluctuating, so these are means over the last part of the run"),
        ("drifting", "Still drifting, so these depend on the length of the run"),
    ):
        if names := np.array(result.species)[(states == state).any(axis=0)].tolist():
            yield f"{meaning}{' in some members' if len(states) > 1 else ''}: {', '.join(names)}."
