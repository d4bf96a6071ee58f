"""`sizespec check` and `sizespec scenarios`."""

import sys
from typing import Annotated

import typer

from sizespec_cli.cli.console import print_json, say, table, warn
from sizespec_cli.cli.options import AsJson, Settings
from sizespec_cli.errors import InputError


def check(
    scenario: Annotated[
        str | None, typer.Argument(metavar="SCENARIO", help="A file or a bundled name.")
    ] = None,
    resolved: Annotated[
        bool, typer.Option("--resolved", help="Print it with every default written out.")
    ] = False,
    schema: Annotated[bool, typer.Option("--schema", help="Print the JSON schema of its keys.")] = False,
    settings: Settings = None,
    as_json: AsJson = False,
) -> None:
    """Check a scenario without running it."""
    from sizespec_cli.inputs.loading import load
    from sizespec_cli.scenario.members import Members
    from sizespec_cli.scenario.spectrum import SpectrumScenario

    if scenario is None and not schema:
        raise InputError("check needs a SCENARIO, or --schema. `sizespec scenarios` lists the bundled ones.")
    loaded = None if scenario is None else load(scenario, settings or ())
    if schema or loaded is None:
        print_json((SpectrumScenario if loaded is None else type(loaded)).model_json_schema())
        return
    cautions, fit = loaded.cautions(), ""
    if loaded.sweep:
        from sizespec_cli.inputs.effects import idle_axes

        Members.of(loaded).check()
        cautions = [*idle_axes(Members.of(loaded)), *cautions]
    if getattr(loaded, "fit", None):
        from sizespec_cli.fitting.problem import problem_of

        problem = problem_of(loaded)
        cautions += problem.notes
        count = sum(bool(one.data) for one in problem.observations.series)
        fit = f", a fit of {len(problem.parameters)} of its numbers to {count} series"
    cautions = list(dict.fromkeys(cautions))
    warn(*cautions, lead=f"{loaded.source}: ")
    runs = loaded.sweep.count if loaded.sweep else 1
    if as_json:
        brief = {"valid": True, "species": loaded.species_names, "years": loaded.span[1], "runs": runs}
        print_json(loaded.to_dict() if resolved else brief | {"warnings": cautions})
    elif resolved:
        _print_toml(loaded.to_toml())
    else:
        sweep = f", {runs} runs" if loaded.sweep else ""
        say(
            f"{scenario} is valid: {len(loaded.species_names)} species, {loaded.span[1]:g} years{sweep}{fit}."
        )


def scenarios(
    name: Annotated[str | None, typer.Argument(metavar="[NAME]", help="Print this one.")] = None,
    as_json: AsJson = False,
) -> None:
    """List the bundled scenarios, or print one to start from."""
    from sizespec_cli.scenario.bundled import portable_text, titles

    if name is not None:
        _print_toml(portable_text(name))
    elif as_json:
        print_json([{"name": key, "title": title} for key, title in titles().items()])
    else:
        table(["name", "title"], titles().items())


def _print_toml(text: str) -> None:
    """TOML is UTF-8 whatever the terminal's encoding."""
    sys.stdout.buffer.write(text.encode())
