"""Tables of diets and lengths, laid into a scenario that exists."""

from collections.abc import Iterable
from pathlib import Path

from sizespec_cli.errors import InputError
from sizespec_cli.importers.catch_lengths import read_lengths
from sizespec_cli.importers.diets import read_diets
from sizespec_cli.importers.field.choices import Choices
from sizespec_cli.importers.field.importer import observations_in
from sizespec_cli.importers.sheet import Log, read_tables
from sizespec_cli.scenario.common import Scenario
from sizespec_cli.scenario.community import with_community_drawn
from sizespec_cli.scenario.keys import dotted
from sizespec_cli.scenario.load import changed
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.tables.table import Table

_REPLACED_BY_A_DIET = ("diet", "fish_share", "diet_above", "diet_above_length")


def with_tables(
    given: Scenario,
    diet: Path | Table | None,
    lengths: Path | Table | None,
    choices: Choices,
    sheets: Iterable[str],
    encoding: str | None,
) -> tuple[Scenario, Log]:
    """What a table says of a species takes the place of what the scenario said. Other species keep theirs."""
    log, chosen = Log(), list(sheets)
    if diet is None and lengths is None and (chosen or encoding or choices != Choices()):
        raise InputError(
            "--column, --where, --sum-over, --sheet and --encoding are for the tables of --diet and --lengths. Name"
            " one of those too."
        )
    if (diet is None and lengths is None) or not isinstance(given, SpectrumScenario):
        return given, log
    scenario = with_community_drawn(given)
    tables = read_tables({"diet": diet, "lengths": lengths}, encoding, chosen, log)
    choices.require_applicable(observations_in(tables))
    diets = read_diets(tables["diet"], list(scenario.species), log, choices) if "diet" in tables else {}
    caught = read_lengths(tables["lengths"], scenario, log, choices) if "lengths" in tables else {}
    for name, one in diets.items():
        fish = scenario.species[name]
        one.require_reached(tables["diet"], name, fish.length_weight, fish.w_top)
    old = [(name, key) for name in diets for key in _REPLACED_BY_A_DIET] + [
        (name, "lengths") for name in caught
    ]
    new = {(name, key): value for name, one in diets.items() for key, value in one.observed.items()}
    new |= {(name, "lengths"): gears for name, gears in caught.items()}
    for settings in (dict.fromkeys(old), new):
        keys = {dotted(("species", name, "observed", key)): value for (name, key), value in settings.items()}
        scenario = changed(scenario, keys)
    return scenario, log
