"""Printing a result's summary, and `sizespec info`."""

from typing import TYPE_CHECKING, Any

from sizespec_cli.cli.console import print_json, say, table, warn
from sizespec_cli.cli.options import AsJson, ResultArgument

if TYPE_CHECKING:
    from sizespec_cli.results.read import Result
    from sizespec_cli.summaries.section import Section

_ONE_PARAGRAPH = 3  # sentences; more get a line each
_ON_A_PAGE = 80  # columns; advice that is saved in a file is for people to read


def print_summary(result: "Result", as_json: bool, **more: Any) -> None:
    from sizespec_cli.results.kinds import kind_of
    from sizespec_cli.summaries.summary import digest, facts, sections

    if as_json:
        print_json(facts(result) | {section.name: section.rows for section in sections(result)} | more)
    else:
        answer, found = digest(result)
        say(f"{result.path}: {result.scenario.title or result.kind}")
        for line in answer if len(answer) > _ONE_PARAGRAPH else [" ".join(answer)]:
            say(line)
        if result.attributes.get("outcome") == "settled":
            say(f"Settled, and stopped early at time {result.read('time', -1):g}.")
        for section in found:
            print_section(section, _ON_A_PAGE if kind_of(result).advises else None)
    warn(*result.warnings)


def print_section(section: "Section", piped: int | None = None) -> None:
    say()
    table(*section.shown(), title=section.title, keys=section.keys, piped=piped)
    for line in section.notes:
        say(line)


def info(path: ResultArgument, as_json: AsJson = False) -> None:
    """Summarise a result and list its variables."""
    from sizespec_cli.results.read import open_result

    with open_result(path) as result:
        variables = {
            name: {"axes": dict(zip(result.axes(name), result.shape(name), strict=True))}
            | result.attributes_of(name)
            for name in result
        }
        print_summary(result, as_json, variables=variables)
        if not as_json:
            attributes = result.attributes
            rows = [
                (
                    name,
                    ", ".join(f"{axis} {size}" for axis, size in about["axes"].items()),
                    about.get("units", ""),
                )
                for name, about in variables.items()
            ]
            title = f"\nA {attributes.get('status')} {result.kind}, in format {attributes['format']}, from sizespec"
            table(["variable", "axes", "units"], rows, f"{title} {attributes['version']}")
