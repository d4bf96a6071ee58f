"""The interaction table, matched to the species by name. Rows are predators."""

import math
from collections import Counter

from sizespec_cli.errors import InputError
from sizespec_cli.scenario.mizer.sheet import Log, named, numeric_columns, text_columns
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.table import Table


def read_interaction(table: Table, species: list[str], log: Log) -> dict[str, dict[str, float]]:
    label = _row_names(table, species)
    headers = numeric_columns(table, label, log)
    prey = _all_species([(header, f"{table.path}, header") for header in headers], species, table, "column")
    if label is not None:
        labels = [text or "" for text in table.texts(label)]
        places = [f"{table.path}, line {line}" for line in table.lines]
        predators = _all_species(list(zip(labels, places, strict=True)), species, table, "row")
    elif len(table) == len(prey):
        predators = prey
        log.notes.append(
            f"{table.path}: its rows have no names, so they are taken in the order of its columns."
        )
    else:
        raise InputError(
            f"{table.path}: has {len(table)} unnamed rows for {len(prey)} columns. Make it square."
        )
    links = {}
    for victim, header in zip(prey, headers, strict=True):
        for predator, line, value in zip(predators, table.lines, table.numbers(header), strict=True):
            if value is None or not 0 <= value < math.inf:
                raise InputError(
                    f"{table.path}, line {line}, column '{header}': needs a number from 0 up. Give one."
                )
            links[predator, victim] = value
    return {predator: {victim: links[predator, victim] for victim in species} for predator in species}


def _row_names(table: Table, species: list[str]) -> str | None:
    """The column that names the predators. R's row numbers do not."""
    if words := text_columns(table):
        return max(
            words,
            key=lambda header: sum(bool(match_name(text or "", species)) for text in table.texts(header)),
        )
    numbers = [str(number + 1) for number in range(len(table))]
    unnamed = not table.headers[0] and (table.texts("") != numbers or set(numbers) == set(species))
    return "" if unnamed else None


def _all_species(labels: list[tuple[str, str]], species: list[str], table: Table, what: str) -> list[str]:
    """The species that each label stands for. Every species must have exactly one."""
    matched = [named(label, species, place, "species") for label, place in labels]
    counts = Counter(matched)
    for name in species:
        if counts[name] != 1:
            raise InputError(f"{table.path}: has {counts[name]} {what}s for '{name}'. Give it exactly one.")
    return matched
