"""Writes the reference parts of the docs from the code: `make docs`. A test fails if they are out of date."""

import inspect
import json
import re
from types import NoneType, UnionType
from typing import Annotated, Literal, Union, get_args, get_origin

from sizespec_cli.results.layout import VARIABLES
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import Table
from sizespec_cli.scenario.load import MODELS
from sizespec_cli.simulation.steady.stability import MOST_UNKNOWNS
from sizespec_cli.tables.decode import MAX_INPUT_BYTES
from tests.helpers import ROOT
from tests.pages import markdown_table, replace_block

_PLAIN = {float: "number", int: "whole number", bool: "true or false", str: "text"}


def _title(model):
    return re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", model.__name__).capitalize()


def _kind(annotation, met):
    """The type in words. Tables are linked, and added to `met`."""
    origin, parts = get_origin(annotation), get_args(annotation)
    if origin is Annotated:
        return _kind(parts[0], met)
    if origin in (Union, UnionType):
        return " or ".join(_kind(part, met) for part in parts if part is not NoneType)
    if origin is Literal:
        return " or ".join(f"`{json.dumps(part)}`" for part in parts)
    if origin is list:
        return f"list of {_kind(parts[0], met)}"
    if origin is dict:
        return f"by name: {_kind(parts[1], met)}"
    if inspect.isclass(annotation) and issubclass(annotation, Table):
        if annotation not in met:
            met.append(annotation)
        return f"[{_title(annotation).lower()}](#{_title(annotation).lower().replace(' ', '-')})"
    return _PLAIN.get(annotation, "any value")


def _default(field):
    if field.is_required():
        return "required"
    return "" if field.default_factory or field.default is None else f"`{json.dumps(field.default)}`"


def scenario_keys():
    """A section for each table. A key that an earlier section has in the same form is not repeated."""
    met, sections, shown = list(MODELS.values()), [], {}
    for model in met:
        model.model_rebuild()
        parent = next((base for base in model.__mro__[1:] if base in shown), None)
        child = next((other for other in shown if issubclass(other, model)), None)
        fields = sorted(model.model_fields.items(), key=lambda item: item[0] != "type")
        rows = [(f"`{n}`", _kind(f.annotation, met), _default(f), f.description or "") for n, f in fields]
        shown[model] = rows
        text = markdown_table(("key", "value", "default", "meaning"), rows)
        if child and not parent and len(rows) > 5:
            lacking = " and ".join(row[0] for row in shown[child] if row not in rows)
            text = f"The keys of {_kind(child, met)}, without {lacking}."
        sections.append(f"## {_title(model)}\n\n{inspect.getdoc(model)}\n\n{text}")
    return "\n\n".join(sections)


def result_variables():
    rows = [
        (
            f"`{path}`",
            ", ".join(axes),
            units.replace("{per}", "").replace("{recruits}", "by definition"),
            meaning,
        )
        for path, (axes, units, meaning) in VARIABLES.items()
        if axes != (path.rpartition("/")[2],)
    ]
    return markdown_table(("variable", "axes", "units", "meaning"), rows)


def stated_limits():
    rows = {
        "species": limits.SPECIES,
        "gears": limits.GEARS,
        "parcels": limits.PARCELS,
        "size classes": limits.CLASSES,
        "numbers held in memory by one run": limits.CELLS,
        "years": limits.YEARS,
        "steps": limits.STEPS,
        "saved values of one kind": limits.SAVED_VALUES,
        "members of a sweep": limits.MEMBERS,
        "axes of a sweep": limits.AXES,
        "bytes in an input file": MAX_INPUT_BYTES,
        "occupied classes for which `steady` gives eigenvalues": MOST_UNKNOWNS,
    }
    return markdown_table(("what", "at most"), [(what, f"{int(most):,}") for what, most in rows.items()])


BLOCKS = [
    ("scenario-reference.md", "keys", scenario_keys),
    ("results.md", "variables", result_variables),
    ("scenarios.md", "limits", stated_limits),
]

if __name__ == "__main__":
    for page, name, text in BLOCKS:
        replace_block(ROOT / "docs" / page, name, text())
