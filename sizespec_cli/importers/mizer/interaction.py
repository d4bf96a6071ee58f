"""The interaction table, matched to the species by name. Rows are predators."""

import math
from collections import Counter

from sizespec_cli.errors import InputError
from sizespec_cli.importers.sheet import Log, each, named, numeric_columns, refuse, text_columns
from sizespec_cli.tables.names import match_name
from sizespec_cli.tables.table import Table


def read_interaction(table: Table | None, species: list[str], log: Log) -> dict[str, dict[str, float]]:
    if table is None:
        log.notes.append("With no --interaction, every species meets every other at strength 1.")
        return {predator: dict.fromkeys(species, 1.0) for predator in species}
    label = _row_names(table, species)
    headers = numeric_columns(table, [label], log)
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
    links, problems = {}, []
    for victim, header in zip(prey, headers, strict=True):
        for predator, line, value in zip(predators, table.lines, table.numbers(header), strict=True):
            if value is None or not 0 <= value < math.inf:
                problems.append(
                    f"{table.path}, line {line}, column '{header}': needs a number from 0 up. Give one."
                )
            links[predator, victim] = value or 0.0
    refuse(problems)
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
    matched = each(labels, lambda label: named(label[0], species, label[1], "species"))
    counts = Counter(matched)
    refuse(
        f"{table.path}: has {counts[name]} {what}s for '{name}'. Give it exactly one."
        for name in species
        if counts[name] != 1
    )
    return matched
