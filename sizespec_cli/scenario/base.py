"""What every table of a scenario shares: strictness, and kinds of number."""

import re
from collections.abc import Iterable, Iterator
from decimal import Decimal
from functools import cache
from typing import Annotated, Any, get_args

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.scenario.quantities import Measure, in_base_units

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Share = Annotated[float, Field(ge=0, le=1)]
Mass = Annotated[float, Field(ge=1e-30, le=1e15), Measure.MASS]
Length = Annotated[float, Field(gt=0, le=1e5), Measure.LENGTH]
Exponent = Annotated[float, Field(ge=-20, le=20)]
Moment = Annotated[float, Field(ge=-1e7, le=1e7)]
Name = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f\x7f]*$")]

Key = tuple[str | int, ...]

# mizer's name, and the key that plays its part, from the table where a mizer user would write it.
_MIZER_NAMES = {
    "alpha": "assimilation",
    "beta": "kernel.ratio",
    "sigma": "kernel.width",
    "gamma": "search.value",
    "f0": "search.feeding_level",
    "h": "max_intake.value",
    "ks": "metabolism.value",
    "w_min": "w_egg",
    "w_mat": "maturity.w50",
    "erepro": "reproduction.efficiency",
    "R_max": "reproduction.limit.maximum",
    "z0": "mortality.background.rate",
    "kappa": "capacity.value",
    "lambda": "capacity.exponent",
}


class BrokenRule(ValueError):
    """A broken rule, with the key below the current table that breaks it."""

    def __init__(self, key: str | Key, message: str) -> None:
        super().__init__(message)
        self.key: Key = (key,) if isinstance(key, str) else key


def _checked_quantity(value: Any, usual: ValidatorFunctionWrapHandler) -> Any:
    number, unit = in_base_units(value)
    if isinstance(number, bool) or not isinstance(number, int | float) or not abs(number) <= 1e100:
        raise BrokenRule((), 'must be a number, or a mass or a length such as "5 t".')
    return usual(value) if unit else float(number)


# A value for some other key. It keeps its unit, so that a key of another kind can refuse it.
Quantity = Annotated[float | str, WrapValidator(_checked_quantity)]


def key(description: str, default: Any = ..., **rules: Any) -> Any:
    """A key of a table. Its description goes into the JSON schema and the reference page."""
    return Field(default, description=description, **rules)


def table(description: str, factory: Any) -> Any:
    """A key whose default is an empty table or list."""
    return Field(default_factory=factory, description=description)


def _allow_units(schema: dict[str, Any], kind: type["Table"]) -> None:
    """In the JSON schema, a number that may carry its unit may be text."""

    def widen(part: Any) -> None:
        if isinstance(part, dict) and part.get("type") == "number":
            part["type"] = ["number", "string"]
        for inner in part.values() if isinstance(part, dict) else part if isinstance(part, list) else ():
            widen(inner)

    widen([schema["properties"][name] for name in _measures(kind)])


@cache
def _measures(kind: type["Table"]) -> dict[str, Measure]:
    """The keys that may carry units."""

    def within(parts: Iterable[Any]) -> Iterator[Measure]:
        for part in parts:
            yield from [part] if isinstance(part, Measure) else within(get_args(part))

    fields = kind.model_fields.items()
    return {name: one for name, field in fields for one in within([*field.metadata, field.annotation])}


def _converted(value: Any, measure: Measure, place: Key) -> Any:
    """With plain numbers in g, cm or °C, in lists, tables by name and series too."""
    if isinstance(value, str):
        if (number := measure.read(value)) is None:
            raise BrokenRule(place, f"is not {measure.value}.")
        return number
    if isinstance(value, list) and not {float, int}.issuperset(map(type, value)):
        return [_converted(item, measure, (*place, n)) for n, item in enumerate(value)]
    if not isinstance(value, dict):
        return value
    if not isinstance(values := value.get("values"), list):
        amounts = {
            name: item
            for name, item in value.items()
            if isinstance(item, list) or re.match(r"\s*[-+]?\.?\d", str(item))
        }
        return value | {name: _converted(item, measure, (*place, name)) for name, item in amounts.items()}
    if (unit := value.get("units")) is not None:
        if measure.of(Decimal(1), str(unit)) is None:
            raise BrokenRule((*place, "units"), f"is not a unit of {measure.value}.")
        values = [
            measure.of(Decimal(repr(one)), unit) if type(one) in (int, float) else one for one in values
        ]
    rest = {name: item for name, item in value.items() if name != "units"}
    return rest | {"values": _converted(values, measure, (*place, "values"))}


class Table(BaseModel):
    """A frozen table that takes no unknown key, no number in quotes without its unit, and neither nan nor inf."""

    model_config = ConfigDict(
        frozen=True,
        strict=True,
        extra="forbid",
        allow_inf_nan=False,
        defer_build=True,
        json_schema_extra=_allow_units,
    )

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, data: Any) -> Any:
        if isinstance(data, dict) and not data.keys() <= (known := cls.__pydantic_fields__.keys()):
            name = next(name for name in data if name not in known)
            raise BrokenRule(name, f"is not a known key. {cls._advice_on(name)}")
        for name, measure in _measures(cls).items() if isinstance(data, dict) else ():
            if isinstance(value := data.get(name), str | list | dict):
                data = data | {name: _converted(value, measure, (name,))}
        return data

    @classmethod
    def _advice_on(cls, name: str) -> str:
        known = cls.model_fields
        ours = _MIZER_NAMES.get(name, "")
        if ours.partition(".")[0] in known or ours.rpartition(".")[2] in known:
            return f"What mizer calls {name} is set by {ours} here."
        below = [
            f"'{outer}.{name}'"
            for outer, field in known.items()
            if name in getattr(field.annotation, "model_fields", ())
        ]
        return f"Did you mean {' or '.join(below)}?" if below else suggest(name, known)

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_"):
            raise InputError(
                "A scenario cannot be changed in place. Make a changed copy with the whole dotted key, as in"
                ' sizespec_cli.load(scenario, {"time.years": 50}).'
            )
        super().__setattr__(name, value)

    def require_one(self, *names: str) -> None:
        given = [name for name in names if getattr(self, name) is not None]
        if not given:
            raise BrokenRule(names[0], f"is missing. Give {' or '.join(names)}.")
        if len(given) > 1:
            raise BrokenRule(given[1], f'cannot stand beside {given[0]}. Remove one, or set it to "none".')

    def require_order(self, low: str, high: str) -> None:
        if getattr(self, low) >= getattr(self, high):
            raise BrokenRule(low, f"is not below {high} = {getattr(self, high):g}. Lower it or raise {high}.")
