"""A species, and the generator of random communities of them."""

import math
from typing import Annotated, Any, ClassVar

from pydantic import Discriminator, Tag, model_validator

from sizespec_cli.errors import suggest
from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import (
    BrokenRule,
    Exponent,
    Length,
    Mass,
    Name,
    Positive,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.calibration import Observed
from sizespec_cli.scenario.functions import (
    PowerLaw,
    SignedSizeFunction,
    SizeFunction,
    SizeTable,
    StartingFunction,
    TaggedLaw,
    TaggedTable,
    kind_of_function,
    least,
)
from sizespec_cli.scenario.kernels import Kernel, WideningKernel
from sizespec_cli.scenario.lengths import NEEDS_LENGTH_WEIGHT, LengthWeight, Sized, with_masses
from sizespec_cli.scenario.mortality import EMERGENT_CAUSES, Mortality, UShapedMortality
from sizespec_cli.scenario.reproduction import LengthMaturity, Maturity, Reproduction
from sizespec_cli.scenario.series import NumberOrByName
from sizespec_cli.scenario.temperature import Temperature


class SearchForFeedingLevel(Table):
    """A power law whose value gives this feeding level on the resource's capacity, taken as uncut.

    With a size table as the capacity, or with `[resources]`, the food is what they really offer, by preference.
    """

    feeding_level: float = key("The feeding level at the mass `at`, f0.", gt=0, lt=1)
    exponent: Exponent = key("The exponent.")
    at: Mass = key("The reference mass, g.", 1.0)


Search = Annotated[
    TaggedLaw | TaggedTable | Annotated[SearchForFeedingLevel, Tag("(target)")],
    Discriminator(kind_of_function),
]


class Crowding(Sized):
    """Predation by fish of mass `w` is multiplied by `max(1, (w / w_fill)^−exponent)`."""

    MASSES: ClassVar = {"l_fill": "w_fill"}

    w_fill: Mass = key("Mass from which the fish fill their habitat, g.", None)
    l_fill: Length | None = key("The same as a length, cm.", None)
    exponent: float = key("Speed of dispersal, s.", 1.0, ge=0, le=20)

    @model_validator(mode="after")
    def _size_given(self) -> "Crowding":
        self.require_size("w_fill")
        return self


class VonBertalanffy(Table):
    """`L = l_inf (1 − exp(−k (age − t0)))`. It is drawn beside the growth curve, and `calibrate` can match it."""

    l_inf: Length = key("Asymptotic length, cm.")
    k: Positive = key("Growth coefficient, per year.", le=1e3)
    t0: float = key("Age at length zero, years.", 0.0, ge=-100, le=100)


class Traits(Sized):
    """All that describes a species but its largest size."""

    MASSES: ClassVar = {"l_egg": "w_egg"}

    w_egg: Mass = key("Egg mass, g. It or `l_egg` is needed.", None)
    l_egg: Length | None = key("Length at hatching, cm, in place of `w_egg`.", None)
    assimilation: float = key("Share of the food eaten that becomes energy, α.", gt=0, le=1)
    search: Search = key("Volume searched per year, V.")
    kernel: Kernel = key("Preference for prey sizes, φ.")
    max_intake: SizeFunction | None = key(
        "Most that can be eaten, g per year; without it, no satiation.", None
    )
    metabolism: SizeFunction | None = key("Standard metabolism, g per year.", None)
    activity: SizeFunction | None = key("Activity cost per g and year, as a function of `w_inf`.", None)
    resource_interaction: NumberOrByName = key(
        "Strength of feeding on the resources, θ_R: one number, or a table of those that it eats.",
        1.0,
    )
    external_food: SignedSizeFunction | None = key(
        "Food met outside the model, g per year. Eating it kills nothing.", None
    )
    external_diffusion: SizeFunction | None = key(
        "Spread in growth from outside the model, g² per year.", None
    )
    temperature: Temperature | None = key("Its habitats, and its responses to their temperatures.", None)
    crowding: Crowding | None = key("Crowding of the young into part of the habitat.", None)
    diffusion: bool = key("Whether growth varies among fish of one size.", False)
    maturity: Maturity = key("The maturity ogive, Ω.")
    reproduction: Reproduction = key("How energy becomes eggs.")
    mortality: dict[Name, Mortality] = table("Mortality terms, each under a name of your choosing.", dict)
    initial: StartingFunction | None = key(
        "Spectrum at the start; without it, 1/1000 of the capacity's law.", None
    )
    length_weight: LengthWeight | None = key("Needed by every key that is a length.", None)
    von_bertalanffy: VonBertalanffy | None = key("An observed growth curve to compare with.", None)

    def preference_for(self, resource: str) -> float:
        given = self.resource_interaction
        return given.get(resource, 0.0) if isinstance(given, dict) else given

    @model_validator(mode="after")
    def _traits_agree(self) -> "Traits":
        self.require_size("w_egg")
        self.__dict__.update(
            with_masses(self.__dict__, self.length_weight) | self.derived_masses(self.length_weight)
        )
        if isinstance(self.maturity, SizeTable):
            self.maturity.require_shares("maturity")

        for rate, *term in self.temperature.responses() if self.temperature else ():
            self._require_rate(rate, *term)
        if isinstance(self.search, SearchForFeedingLevel):
            if self.max_intake is None:
                raise BrokenRule("max_intake", "is missing, and search.feeding_level needs it. Add it.")
            if isinstance(self.kernel, WideningKernel):
                raise BrokenRule("search", "cannot be set by feeding_level with this kernel. Give its value.")
        if self.max_intake is not None and least(self.max_intake) == 0:
            raise BrokenRule(
                ("max_intake", "value" if isinstance(self.max_intake, PowerLaw) else "values"),
                "would let the fish eat nothing. Make it positive.",
            )
        if self.length_weight is None and (self.von_bertalanffy or isinstance(self.maturity, LengthMaturity)):
            raise BrokenRule("length_weight", f"is missing, and lengths need it. {NEEDS_LENGTH_WEIGHT}")
        for name in self.mortality.keys() & EMERGENT_CAUSES:
            raise BrokenRule(("mortality", name), "is a cause that the model names itself. Rename the term.")
        return self

    def _require_rate(self, rate: str, term: str | None = None) -> None:
        """A response to temperature must have something to multiply."""
        if term is None:
            if not (getattr(self, rate) or (rate == "metabolism" and self.activity)):
                raise BrokenRule(("temperature", rate), f"has no {rate} to act on. Add that, or remove this.")
        elif term not in self.mortality:
            raise BrokenRule(
                ("temperature", rate, term), f"is no mortality term. {suggest(term, self.mortality)}"
            )
        elif self.mortality[term].type in ("starvation", "rising"):
            raise BrokenRule(
                ("temperature", rate, term), "is a kind of term that temperature cannot change. Remove it."
            )


class Species(Traits):
    """A species of fish."""

    MASSES: ClassVar = Traits.MASSES | {"l_inf": "w_inf", "l_max": "w_max"}

    w_inf: Mass = key(
        "Asymptotic mass, g: from here on all energy goes to eggs. It or `l_inf` is needed.", None
    )
    l_inf: Length | None = key("Asymptotic length, cm, in place of `w_inf`.", None)
    w_max: Mass | None = key("Largest mass kept; without it, `w_inf`. Fish that outgrow it are lost.", None)
    l_max: Length | None = key("Largest length kept, cm, in place of `w_max`.", None)
    kills_below: Mass | None = key(
        "Prey from this mass on feed it but do not die, as in mizer above its `w_max`, g.", None
    )
    observed: Observed | None = key("What `sizespec calibrate` matches.", None)

    @property
    def w_top(self) -> float:
        return self.w_max or (self.w_grown if self.w_grown < math.inf else self.w_inf)

    @property
    def w_grown(self) -> float:
        """Mass at which growth ends because all energy goes to eggs, g; inf if an allocation table has none."""
        table = self.reproduction.allocation
        return (table.reaches(1 - 1e-12) or math.inf) if table else self.w_inf

    @property
    def w_mat(self) -> float:
        """Mass at which half the fish are mature, g."""
        if isinstance(self.maturity, LengthMaturity):
            return self.mass_at(self.maturity.l50)
        if isinstance(self.maturity, SizeTable):
            return min(max(self.maturity.reaches(0.5) or math.inf, self.w_egg * (1 + 1e-6)), self.w_inf)
        return self.maturity.midpoint(self.w_inf)

    def mass_at(self, length: float) -> float:
        assert self.length_weight is not None
        return self.length_weight.mass_at(length)

    @model_validator(mode="after")
    def _sizes_agree(self) -> "Species":
        self.require_size("w_inf")
        for length in self.lengths_given():
            if not 1e-30 <= (mass := getattr(self, self.MASSES[length])) <= 1e15:
                raise BrokenRule(
                    length, f"cm means {mass:.3g} g. Check it and length_weight, which is for cm and g."
                )
        self.require_order("w_egg", "w_inf")
        if self.w_max is not None:
            self.require_order("w_egg", "w_max")
        size = next(
            name for name in ("l50", "fraction", "w50", "values") if getattr(self.maturity, name, None)
        )
        weighs = "" if size == "w50" else f"{'cm ' * (size == 'l50')}means {self.w_mat:.3g} g, which "
        if self.w_mat > self.w_inf * (1 + 1e-12):
            raise BrokenRule(
                ("maturity", size), f"{weighs}is above w_inf = {self.w_inf:g} g. Lower it or raise w_inf."
            )
        if self.w_mat <= self.w_egg:
            raise BrokenRule(("maturity", size), f"{weighs}is not above w_egg = {self.w_egg:g} g. Raise it.")
        for name, term in self.mortality.items():
            if isinstance(term, UShapedMortality) and term.final_rate and term.w_turn >= self.w_inf:
                raise BrokenRule(("mortality", name, "w_turn"), "is not below w_inf. Lower it, or give rise.")
        if isinstance(self.kernel, WideningKernel):
            largest = self.w_egg / self.kernel.min_ratio
            if self.kernel.smallest_prey >= largest:
                raise BrokenRule(
                    ("kernel", "smallest_prey"), f"leaves eggs no prey. Keep it below {largest:g}."
                )
        return self


class Community(Table):
    """Random species, named `sp01` upward by size, with log-normal links of mean 1 between all of them."""

    count: int = key("Number of species, S.", ge=1, le=limits.SPECIES)
    w_inf_min: Mass = key("Asymptotic masses are log-uniform from here, g...")
    w_inf_max: Mass = key("...to here.")
    link_sd: float | None = key("S.d. of the links' logarithm; without it, `2 √(2 ln S)`.", None, ge=0, le=20)
    initial_scaling: Exponent = key("Each `initial` is multiplied by `w_inf` to this power.", 0.0)
    traits: Traits = key(
        "What the species share: the keys of a species but its largest sizes and `observed`."
    )

    @property
    def names(self) -> list[str]:
        return [f"sp{number:0{max(2, len(str(self.count)))}d}" for number in range(1, self.count + 1)]

    def member(self, w_inf: float) -> Species:
        """The community's species of this asymptotic mass."""
        traits: dict[str, Any] = dict(self.traits) | ({"w_egg": None} if self.traits.l_egg else {})
        if initial := self.traits.initial:
            level = "value" if isinstance(initial, PowerLaw) else "scale"
            traits["initial"] = initial.model_copy(
                update={level: getattr(initial, level) * w_inf**self.initial_scaling}
            )
        return Species(**traits, w_inf=w_inf)

    @model_validator(mode="after")
    def _extremes_are_valid(self) -> "Community":
        self.require_order("w_inf_min", "w_inf_max")
        for end in ("w_inf_min", "w_inf_max"):
            try:
                self.member(getattr(self, end))
            except ValueError as error:
                raise BrokenRule(
                    end,
                    "gives a species whose egg, maturity and asymptotic masses are out of order. Move it.",
                ) from error
        return self
