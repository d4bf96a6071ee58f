"""A result in a few small tables and sentences, for the terminal, JSON and the report alike."""

from dataclasses import replace
from importlib import import_module
from types import ModuleType

from sizespec_cli.results.kinds import kind_of
from sizespec_cli.results.read import Result
from sizespec_cli.summaries.section import Section


def facts(result: Result) -> dict[str, object]:
    """What a result is, apart from its numbers."""
    hidden = ("scenario", "generator")
    return {
        "file": None if result.in_memory else str(result.path),
        "title": result.scenario.title,
        **{key: value for key, value in result.attributes.items() if key not in hidden},
        "warnings": result.warnings,
    }


def sections(result: Result) -> list[Section]:
    return list(_module(result).sections(result))


def overview(result: Result) -> list[str]:
    return list(filter(None, _module(result).overview(result)))


def digest(result: Result) -> tuple[list[str], list[Section]]:
    """For a person: the answer in sentences, and then the tables, without the notes that would repeat it."""
    answer, shown = overview(result), []
    for section in sections(result):
        notes = [note for note in section.notes if note not in answer]
        if section.columns or notes or not section.notes:
            shown.append(replace(section, notes=notes))
    return answer, shown


def _module(result: Result) -> ModuleType:
    return import_module(f"{__package__}.{kind_of(result).summary}")
