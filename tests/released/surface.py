"""Everything that a user's program can rely on, each as a flat list of names."""

import dataclasses
import inspect
import json
import shutil

import typer
from pydantic import BaseModel
from typer.testing import CliRunner

import sizespec_cli
from sizespec_cli.cli.main import app
from sizespec_cli.scenario.bundled import bundled
from sizespec_cli.scenario.load import MODELS
from tests.helpers import ROOT

FIXTURES = ROOT / "tests" / "data" / "format-1"
ADDITIONS = ROOT / "tests" / "data" / "format-1-additions"
# Each stored result, with the scenario beside it and the command that made it.
KINDS = {
    "result": (FIXTURES / "scenario.toml", "run"),
    "sweep": (FIXTURES / "sweep.toml", "run"),
    "ramp": (FIXTURES / "ramp.toml", "run"),
    "parcels": (FIXTURES / "parcels.toml", "run"),
    "steady": (FIXTURES / "steady.toml", "steady"),
    "branch": (FIXTURES / "branch.toml", "steady"),
    "msy": (ADDITIONS / "msy.toml", "msy", "--together", "--size-limit"),
    "fit": (ADDITIONS / "fit.toml", "fit", "--samples", 160),
    "fit-msy": (ADDITIONS / "fit.h5", "msy", "--draws", 20),
    "replicates": (ADDITIONS / "replicates.toml", "run"),
    "resources": (ADDITIONS / "resources.toml", "run"),
}


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        yield name
        for option in command.params:
            yield from (f"{name} {flag}" for flag in option.opts if flag.startswith("-"))


def _signature(name, function):
    for place, (argument, about) in enumerate(inspect.signature(function).parameters.items()):
        if about.kind != about.KEYWORD_ONLY:
            yield f"{name}: argument {place} is {argument}"
        if about.default is not about.empty:
            yield f"{name}: {argument} = {about.default!r}"


def _members(label, thing):
    fields = [field.name for field in dataclasses.fields(thing)] if dataclasses.is_dataclass(thing) else []
    names = {*dir(thing), *fields} - {*dir(BaseModel)}
    return (f"{label}.{name}" for name in names if not name.startswith("_"))


def python_names():
    for name in sizespec_cli.__all__:
        yield name
        if inspect.isfunction(value := getattr(sizespec_cli, name)):
            yield from _signature(name, value)
    with sizespec_cli.open_result(FIXTURES / "result.h5") as result:
        yield from _members("result", result)
        yield from _members("scenario", result.scenario)
    fit = sizespec_cli.fit_stock_recruitment(FIXTURES / "ramp.h5", models="ricker", bootstrap=0)[0]
    yield from _members("fit", fit)
    yield from _members("stock", fit.stock)
    calibrated = sizespec_cli.calibrate(ADDITIONS / "calibrated.toml")
    yield from _members("calibration", calibrated)
    for table in ("targets", "changes", "resources"):
        yield from (f"calibration table {table}.{column}" for column in calibrated.table(table))


def _keys(schema, tables, above):
    schema = tables[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema
    for choice in (*schema.get("anyOf", ()), *schema.get("oneOf", ())):
        yield from _keys(choice, tables, above)
    yield from (f"{above} = {value}" for value in schema.get("enum", [schema.get("const")]) if value)
    for name, inner in schema.get("properties", {}).items():
        yield f"{above}.{name}"
        yield from _keys(inner, tables, f"{above}.{name}")
    for inner in (schema.get("additionalProperties"), schema.get("items")):
        if isinstance(inner, dict):
            yield from _keys(inner, tables, f"{above}.*")


def scenario_keys():
    for name, model in MODELS.items():
        schema = model.model_json_schema()
        yield from _keys(schema, schema["$defs"], name)


def _paths(value, above):
    for item in value if isinstance(value, list) else ():
        yield from _paths(item, f"{above}[]")
    for name, item in value.items() if isinstance(value, dict) else ():
        yield f"{above}.{name}"
        yield from _paths(item, f"{above}.{name}")


def _printed(*words):
    done = CliRunner().invoke(app, [*map(str, words), "--json"], catch_exceptions=False)
    assert done.exit_code == 0, done.output
    return json.loads(done.stdout)


def outputs(folder):
    """The keys of `--json`, and the variables, tables and figures of each kind of result."""
    for kind, (source, command, *options) in KINDS.items():
        path, jobs = folder / f"{kind}.h5", [] if command == "steady" else ["--jobs", 1]
        yield from _paths(_printed(command, source, "-o", path, *jobs, *options), f"{kind} --json")
        with sizespec_cli.open_result(path) as result:
            yield from (f"{kind} holds {name}{list(result.axes(name))}" for name in result)
            yield from (f"{kind} has the attribute {name}" for name in result.attributes)
        for table in _printed("export", path, "--list"):
            yield from (f"{kind} exports {table['table']}.{column}" for column in table["variables"])
        yield from (f"{kind} draws {row['figure']}" for row in _printed("plot", path, "--list"))
    shutil.copy(ROOT / "tests" / "data" / "shelf" / "species.csv", folder)
    for label, words in {
        "info": ["info", folder / "steady.h5"],
        "check": ["check", FIXTURES / "sweep.toml"],
        "scenarios": ["scenarios"],
        "export": ["export", folder / "steady.h5", "--list"],
        "plot": ["plot", folder / "steady.h5", "--list"],
        "converge": ["converge", FIXTURES / "steady.toml", "--jobs", 1],
        "sr-fit": ["sr-fit", folder / "ramp.h5", "--bootstrap", 20],
        "import-mizer": ["import-mizer", folder / "species.csv", "-o", folder / "shelf.toml"],
        "new": ["new", ADDITIONS / "species.csv", "-o", folder / "new.toml"],
        "calibrate": ["calibrate", folder / "new.toml", "-o", folder / "calibrated.toml"],
    }.items():
        yield from (key for key in _paths(_printed(*words), f"{label} --json") if folder.name not in key)


PARTS = {"commands": commands, "python": python_names, "keys": scenario_keys, "bundled": bundled}
