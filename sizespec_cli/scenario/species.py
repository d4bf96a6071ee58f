"""A species, and the generator of random communities of them."""

from typing import Annotated, Any

from pydantic import Discriminator, Tag, model_validator

from sizespec_cli.scenario import limits
from sizespec_cli.scenario.base import (
    Exponent,
    Mass,
    Name,
    NonNegative,
    Positive,
    PowerLaw,
    Problem,
    Table,
    key,
    table,
)
from sizespec_cli.scenario.kernels import Kernel, WideningKernel
from sizespec_cli.scenario.mortality import EMERGENT_CAUSES, Mortality, UShapedMortality
from sizespec_cli.scenario.reproduction import LengthMaturity, Maturity, Reproduction


class SearchForFeedingLevel(Table):
    """A power law whose value gives this feeding level on the resource's capacity, taken as uncut."""

    feeding_level: float = key("The feeding level at the mass `at`, f0.", gt=0, lt=1)
    exponent: Exponent = key("The exponent.")
    at: Mass = key("The reference mass, g.", 1.0)


def _kind_of_search(value: Any) -> str:
    targeted = "feeding_level" in value if isinstance(value, dict) else hasattr(value, "feeding_level")
    return "(target)" if targeted else "(power law)"


Search = Annotated[
    Annotated[PowerLaw, Tag("(power law)")] | Annotated[SearchForFeedingLevel, Tag("(target)")],
    Discriminator(_kind_of_search),
]


class Crowding(Table):
    """Predation by fish of mass `w` is multiplied by `max(1, (w / w_fill)^−exponent)`."""

    w_fill: Mass = key("Mass from which the fish fill their habitat, g.")
    exponent: float = key("Speed of dispersal, s.", 1.0, ge=0, le=20)


class LengthWeight(Table):
    """`w = a L^b`, in g and cm."""

    a: Positive = key("The coefficient.", ge=1e-12, le=1e6)
    b: float = key("The exponent.", ge=0.5, le=10)


class VonBertalanffy(Table):
    """`L = l_inf (1 − exp(−k (age − t0)))`. It is only drawn beside the growth curve."""

    l_inf: Positive = key("Asymptotic length, cm.", le=1e5)
    k: Positive = key("Growth coefficient, per year.", le=1e3)
    t0: float = key("Age at length zero, years.", 0.0, ge=-100, le=100)


class Traits(Table):
    """All that describes a species but its largest size."""

    w_egg: Mass = key("Egg mass, g.")
    assimilation: float = key("Share of the food eaten that becomes energy, α.", gt=0, le=1)
    search: Search = key("Volume searched per year, V.")
    kernel: Kernel = key("Preference for prey sizes, φ.")
    max_intake: PowerLaw | None = key("Most that can be eaten, g per year; without it, no satiation.", None)
    metabolism: PowerLaw | None = key("Standard metabolism, g per year.", None)
    activity: PowerLaw | None = key("Activity cost per g and year, as a power law of `w_inf`.", None)
    resource_interaction: NonNegative = key("Strength of feeding on the resource, θ_R.", 1.0)
    crowding: Crowding | None = key("Crowding of the young into part of the habitat.", None)
    diffusion: bool = key("Whether growth varies among fish of one size.", False)
    maturity: Maturity = key("The maturity ogive, Ω.")
    reproduction: Reproduction = key("How energy becomes eggs.")
    mortality: dict[Name, Mortality] = table("Mortality terms, each under a name of your choosing.", dict)
    initial: PowerLaw | None = key("Spectrum at the start; without it, 1/1000 of the capacity's law.", None)
    length_weight: LengthWeight | None = key("Needed by every key that is a length.", None)
    von_bertalanffy: VonBertalanffy | None = key("An observed growth curve to compare with.", None)

    @model_validator(mode="after")
    def _traits_agree(self) -> "Traits":
        if isinstance(self.search, SearchForFeedingLevel):
            if self.max_intake is None:
                raise Problem("max_intake", "is missing, and search.feeding_level needs it. Add it.")
            if isinstance(self.kernel, WideningKernel):
                raise Problem("search", "cannot be set by feeding_level with this kernel. Give its value.")
        if self.max_intake is not None and self.max_intake.value == 0:
            raise Problem(("max_intake", "value"), "would let the fish eat nothing. Make it positive.")
        if self.length_weight is None and (self.von_bertalanffy or isinstance(self.maturity, LengthMaturity)):
            raise Problem("length_weight", "is missing, and lengths need it. Add { a = 0.01, b = 3 }, say.")
        for name in self.mortality.keys() & EMERGENT_CAUSES:
            raise Problem(("mortality", name), "is a cause that the model names itself. Rename the term.")
        return self


class Species(Traits):
    """A species of fish."""

    w_inf: Mass = key("Asymptotic mass, g: from here on all energy goes to eggs.")
    w_max: Mass | None = key("Largest mass kept; without it, `w_inf`. Fish that outgrow it are lost.", None)

    @property
    def w_top(self) -> float:
        return self.w_max or self.w_inf

    @property
    def w_mat(self) -> float:
        """Mass at which half the fish are mature, g."""
        if isinstance(self.maturity, LengthMaturity):
            return self.mass_at(self.maturity.l50)
        return self.maturity.midpoint(self.w_inf)

    def mass_at(self, length: float) -> float:
        assert self.length_weight is not None
        return float(self.length_weight.a * length**self.length_weight.b)

    @model_validator(mode="after")
    def _sizes_agree(self) -> "Species":
        self.require_order("w_egg", "w_inf")
        if self.w_max is not None:
            self.require_order("w_egg", "w_max")
        size = "l50" if isinstance(self.maturity, LengthMaturity) else "w50"
        if size == "w50" and getattr(self.maturity, "fraction", None):
            size = "fraction"
        weighs = "" if size == "w50" else f"{'cm ' * (size == 'l50')}means {self.w_mat:.3g} g, which "
        if self.w_mat > self.w_inf * (1 + 1e-12):
            raise Problem(
                ("maturity", size), f"{weighs}is above w_inf = {self.w_inf:g} g. Lower it or raise w_inf."
            )
        if self.w_mat <= self.w_egg:
            raise Problem(("maturity", size), f"{weighs}is not above w_egg = {self.w_egg:g} g. Raise it.")
        for name, term in self.mortality.items():
            if isinstance(term, UShapedMortality) and term.final_rate and term.w_turn >= self.w_inf:
                raise Problem(("mortality", name, "w_turn"), "is not below w_inf. Lower it, or give rise.")
        if isinstance(self.kernel, WideningKernel):
            largest = self.w_egg / self.kernel.min_ratio
            if self.kernel.smallest_prey >= largest:
                raise Problem(("kernel", "smallest_prey"), f"leaves eggs no prey. Keep it below {largest:g}.")
        return self


class Community(Table):
    """Random species, named `sp01` upward by size, with log-normal links of mean 1 between all of them."""

    count: int = key("Number of species, S.", ge=1, le=limits.SPECIES)
    w_inf_min: Mass = key("Asymptotic masses are log-uniform from here, g...")
    w_inf_max: Mass = key("...to here.")
    link_sd: float | None = key("S.d. of the links' logarithm; without it, `2 √(2 ln S)`.", None, ge=0, le=20)
    initial_scaling: Exponent = key("Each `initial` is multiplied by `w_inf` to this power.", 0.0)
    traits: Traits = key("What the species share: the keys of a species but `w_inf` and `w_max`.")

    @property
    def names(self) -> list[str]:
        return [f"sp{number:0{max(2, len(str(self.count)))}d}" for number in range(1, self.count + 1)]

    def member(self, w_inf: float) -> Species:
        """The community's species of this asymptotic mass."""
        traits = dict(self.traits)
        if initial := self.traits.initial:
            traits["initial"] = initial.model_copy(
                update={"value": initial.value * w_inf**self.initial_scaling}
            )
        return Species(**traits, w_inf=w_inf)

    @model_validator(mode="after")
    def _extremes_are_valid(self) -> "Community":
        self.require_order("w_inf_min", "w_inf_max")
        for end in ("w_inf_min", "w_inf_max"):
            try:
                self.member(getattr(self, end))
            except ValueError as error:
                raise Problem(
                    end,
                    "gives a species whose egg, maturity and asymptotic masses are out of order. Move it.",
                ) from error
        return self
