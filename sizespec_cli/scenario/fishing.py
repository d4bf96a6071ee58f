"""Gears: `F = effort × catchability × selectivity`, summed over them."""

from typing import Annotated, ClassVar, Literal

from pydantic import Field, model_validator

from sizespec_cli.scenario.base import (
    BrokenRule,
    Exponent,
    Length,
    Mass,
    Moment,
    Name,
    Share,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.functions import (
    MassSigmoid,
    SizeTable,
    TypedSizeTable,
)
from sizespec_cli.scenario.lengths import Sized
from sizespec_cli.scenario.series import NumberOrByName, NumberOrSeries, Series


class KnifeEdge(Sized):
    """1 from a size on, and 0 below."""

    MASSES: ClassVar = {"length": "mass"}

    type: Literal["knife-edge"]
    mass: Mass | None = key("Smallest mass caught, g.", None)
    length: Length | None = key("Smallest length caught, cm, in place of `mass`.", None)

    @model_validator(mode="after")
    def _size_given(self) -> "KnifeEdge":
        self.require_size("mass")
        return self


class SigmoidMass(MassSigmoid):
    """`1 / (1 + (w / w50)^−steepness)`: a trawl with the size limit `w50`."""

    type: Literal["sigmoid-mass"]


class Balanced(MassSigmoid):
    """The sigmoid in mass times `(w / at)^exponent`: fishing in proportion to productivity."""

    type: Literal["balanced"]
    exponent: Exponent = key("The exponent of productivity.", -0.25)
    at: Mass = key("Mass at which that factor is 1, g.", 1.0)


class _RisingWithLength(Table):
    l25: Length = key("Length at which a quarter are caught, cm.")
    l50: Length = key("Length at which half are caught, cm.")

    @model_validator(mode="after")
    def _rising(self) -> "_RisingWithLength":
        self.require_order("l25", "l50")
        return self


class SigmoidLength(_RisingWithLength):
    """Logistic in length."""

    type: Literal["sigmoid-length"]


class Dome(_RisingWithLength):
    """The product of a rising and a falling logistic in length."""

    type: Literal["dome"]
    l50_right: Length = key("Length at which the falling side is one half, cm.")
    l25_right: Length = key("Length at which it is one quarter, cm.")

    @model_validator(mode="after")
    def _falling(self) -> "Dome":
        self.require_order("l50_right", "l25_right")
        return self


Selectivity = Annotated[
    KnifeEdge | SigmoidMass | Balanced | SigmoidLength | Dome | TypedSizeTable, Field(discriminator="type")
]


def needs_lengths(selectivity: Selectivity) -> bool:
    return isinstance(selectivity, _RisingWithLength) or bool(selectivity.lengths_given())


class Discards(Table):
    """The part of a gear's catch that is thrown back."""

    retention: Selectivity = key("The share of the fish caught that are kept, by size.")
    survival: Share = key("The share of the discarded fish that live on.", 0.0)

    @model_validator(mode="after")
    def _is_a_share(self) -> "Discards":
        if isinstance(self.retention, Balanced):
            raise BrokenRule(("retention", "type"), "is not a share from 0 to 1. Choose another type.")
        if isinstance(self.retention, SizeTable):
            self.retention.require_shares("retention")
        return self


CHANGED = "{} (changed)"  # the name of a gear after its change


class GearChange(Table):
    """What a gear catches or keeps from a year on. One for all species replaces those by species."""

    year: Moment = key("When it begins.")
    selectivity: Selectivity | None = key("For every species.", None)
    species_selectivity: dict[Name, Selectivity] | None = key("By species.", None)
    discards: Discards | None = key("For every species.", None)
    species_discards: dict[Name, Discards] | None = key("By species.", None)


class Gear(Table):
    """A fishing gear."""

    effort: NumberOrSeries = key("A number or a series.", 1.0)
    catchability: NumberOrByName = key("One number, or a table by species, of which the rest escape.", 1.0)
    selectivity: Selectivity | None = key("For every species that has none of its own.", None)
    species_selectivity: dict[Name, Selectivity] = table("By species.", dict)
    discards: Discards | None = key("For every species that has none of its own.", None)
    species_discards: dict[Name, Discards] | None = key("By species.", None)
    change: GearChange | None = key("A new size limit from a given year.", None)

    def catchability_of(self, species: str) -> float:
        return (
            self.catchability.get(species, 0.0) if isinstance(self.catchability, dict) else self.catchability
        )

    def selectivity_of(self, species: str) -> Selectivity | None:
        return self.species_selectivity.get(species, self.selectivity)

    def discards_of(self, species: str) -> Discards | None:
        return (self.species_discards or {}).get(species, self.discards)

    def at(self, time: float) -> "Gear":
        """As it is at that time, and with no change to come."""
        change, keys = self.change, dict[str, object](change=None)
        if change and time >= change.year:
            for name in ("selectivity", "discards"):
                for_all, own = getattr(change, name), getattr(change, f"species_{name}") or {}
                kept = {} if for_all else getattr(self, f"species_{name}") or {}
                keys |= {name: for_all or getattr(self, name), f"species_{name}": kept | own}
        return self.model_copy(update=keys) if change else self

    def shadowing(self, key: object, species: list[str]) -> str | None:
        """The table by species that leaves this key of the gear none of these species to apply to, if one does."""
        own, caught = getattr(self, f"species_{key}", None), list(filter(self.catchability_of, species))
        return f"species_{key}" if own and caught and all(name in own for name in caught) else None

    @model_validator(mode="after")
    def _effort_not_negative(self) -> "Gear":
        if isinstance(self.effort, Series) and min(self.effort.values) < 0:
            raise BrokenRule("effort", f"falls to {min(self.effort.values):g}. Keep it at zero or above.")
        return self
