"""Sizes that may be given as lengths."""

from functools import cache
from typing import Any, ClassVar, Self

from pydantic import SerializerFunctionWrapHandler, model_serializer, model_validator

from sizespec_cli.scenario.base import BrokenRule, Key, Positive, Table, key

NEEDS_LENGTH_WEIGHT = "Add { a = 0.01, b = 3 }, say."


class LengthWeight(Table):
    """`w = a L^b`, in g and cm."""

    a: Positive = key("The coefficient.", ge=1e-12, le=1e6)
    b: float = key("The exponent.", ge=0.5, le=10)

    def mass_at(self, length: float) -> float:
        return float(self.a * length**self.b)


class Sized(Table):
    """A table in which a length may stand for a mass. The mass is then derived, and is never written out."""

    MASSES: ClassVar[dict[str, str]] = {}  # by the key of the length

    @model_validator(mode="before")
    @classmethod
    def _not_both(cls, data: Any) -> Any:
        for length, mass in cls.MASSES.items() if isinstance(data, dict) else ():
            if data.get(length) is not None and data.get(mass) is not None:
                raise BrokenRule(length, f'cannot stand beside {mass}. Remove one, or set it to "none".')
        return data

    @model_serializer(mode="wrap")
    def _as_given(self, dump: SerializerFunctionWrapHandler) -> Any:
        data = dump(self)
        for length in self.lengths_given():
            data.pop(self.MASSES[length], None)
        return data

    def lengths_given(self) -> list[str]:
        return [length for length in self.MASSES if self.__dict__[length] is not None]

    def require_size(self, mass: str, *others: str) -> None:
        """Exactly one of the mass, its length and the other keys must be given."""
        (length,) = (name for name, other in self.MASSES.items() if other == mass)
        self.require_one(*(() if getattr(self, length) else (mass,)), *others, length)

    def derived_masses(self, law: LengthWeight | None, owner: Key = ()) -> dict[str, Any]:
        masses: dict[str, Any] = {}
        for length in self.lengths_given():
            if law is None:
                raise BrokenRule(
                    (*owner, "length_weight"), f"is missing, and lengths need it. {NEEDS_LENGTH_WEIGHT}"
                )
            given = getattr(self, length)
            masses[self.MASSES[length]] = (
                list(map(law.mass_at, given)) if isinstance(given, list) else law.mass_at(given)
            )
        return masses

    def in_masses(self, law: LengthWeight | None) -> Self:
        """With the mass filled in for each length."""
        masses = self.derived_masses(law)
        return self.model_copy(update=masses) if masses else self


def with_masses(value: Any, law: LengthWeight | None) -> Any:
    """The same for whatever is in a value, at any depth. What holds no length is returned as it is."""
    kind: Any = type(value)
    if kind is not dict and not _may_hold_lengths(kind):
        return value
    if "MASSES" in getattr(kind, "__class_vars__", ()):
        return value.in_masses(law)
    parts = value if kind is dict else value.__dict__
    changes = {
        name: filled
        for name, part in parts.items()
        if part and (filled := with_masses(part, law)) is not part
    }
    return value if not changes else value | changes if kind is dict else value.model_copy(update=changes)


@cache
def _may_hold_lengths(kind: type) -> bool:
    return issubclass(kind, Table)
