"""Every variable that a result can hold: its path, axes, units and meaning.

A variable named like its only axis is that axis' coordinate; it serves its own group and those below. In the
units, `{per}` stands for the space that numbers are counted in. A *record* is a dict from these paths to
arrays, and from `group@attribute` to text or a number.
"""

from itertools import takewhile
from typing import Any, NamedTuple

FORMAT = 1
GENERATOR = "sizespec"

Record = dict[str, Any]


class Variable(NamedTuple):
    axes: tuple[str, ...]
    units: str
    long_name: str


_TABLE = """
time | time | year | time
species | species | 1 | species
w | w | g | body mass
gear | gear | 1 | fishing gear
cause | cause | 1 | cause of death
series/biomass | time species | g{per} | biomass
series/ssb | time species | g{per} | spawning stock biomass
series/abundance | time species | 1{per} | number of fish
series/eggs | time species | 1{per}/year | eggs laid
series/recruitment | time species | 1{per}/year | young that enter the stock, after any limit on eggs
series/maturation | time species | g{per}/year | mass flux into maturity
series/yield | time species | g{per}/year | yield rate at that instant
series/yield_by_gear | time gear species | g{per}/year | yield rate at that instant, by gear
series/window | window | 1 | size window
series/window_biomass | time window species | g{per} | biomass in the size window
spectra/fish | time species w | 1{per} | fish per unit ln w
spectra/resource | time species w | 1{per} | the resource that the species grazes, per unit ln w
rates/encounter | time species w | g/year | food met
rates/feeding_level | time species w | 1 | feeding level
rates/growth | time species w | g/year | growth rate
rates/reproduction | time species w | g/year | energy spent on eggs
rates/mortality | time cause species w | 1/year | mortality
rates/resource_mortality | time species w | 1/year | mortality of the resource that the species grazes
community/slope | time | 1 | slope of ln(fish per unit ln w) on ln w
community/large_fish_index | time | 1 | share of the biomass in large fish
community/mean_mass | time | g | mean mass of a fish
stock_recruitment/year | year | year | year of spawning
stock_recruitment/ssb | year species | g{per} | spawning stock biomass
stock_recruitment/recruits | year species | {recruits} | recruits from that stock
yield/year | year | year | start of the year
yield/catch | year gear species | g{per} | catch taken in the whole year
yield/catch_by_size | year gear species w | g{per} | catch taken in the whole year, in each size class
yield/numbers_by_size | year gear species w | 1{per} | fish caught in the whole year, in each size class
yield/length_class | length_class | cm | length class
yield/catch_by_length | year gear species length_class | g{per} | catch taken in the whole year, by length
yield/numbers_by_length | year gear species length_class | 1{per} | fish caught in the whole year, by length
cohorts/birth_time | birth_time | year | time of birth
cohorts/age | age | year | age
cohorts/mass | birth_time age species | g | mass at age
cohorts/survivorship | birth_time age species | 1 | share that survives to the age
cohorts/survivorship_by_cause | birth_time age cause species | 1 | its factor for each cause
signals/year | year | year | time
signals/size | size | g | body mass
signals/birth_time | birth_time | year | time of birth
signals/egg_cannibalism | year species | 1/year | death rate of eggs from cannibalism
signals/egg_eaters | year species | g{per} | biomass of the species' fish that eat its eggs
signals/eggs | year species | 1{per}/year | eggs laid
signals/ssb | year species | g{per} | spawning stock biomass
signals/food | year size species | g{per} | biomass of food in the kernel's window
signals/growth | year size species | 1/year | body growth per gram
signals/reproduction | year size species | 1/year | energy spent on eggs per gram
signals/larval_mass | birth_time species | g | mass at the larval age
signals/larval_survivorship | birth_time cause species | 1 | survivorship to the larval age, by cause
summary/state | species | 1 | end state: equilibrium, cycle, irregular, drifting or collapsed
summary/period | species | year | period of the cycle, or of a fading oscillation
summary/biomass | species | g{per} | mean biomass at the end
summary/biomass_min | species | g{per} | lowest biomass at the end
summary/biomass_max | species | g{per} | highest biomass at the end
summary/ssb | species | g{per} | mean spawning stock biomass at the end
summary/ssb_min | species | g{per} | lowest spawning stock biomass at the end
summary/ssb_max | species | g{per} | highest spawning stock biomass at the end
summary/abundance | species | 1{per} | mean number of fish at the end
summary/yield | species | g{per}/year | mean yield rate at the end
summary/yield_min | species | g{per}/year | lowest yield rate at the end
summary/yield_max | species | g{per}/year | highest yield rate at the end
traits/w_egg | species | g | egg mass
traits/w_mat | species | g | mass at which half are mature
traits/w_inf | species | g | asymptotic mass
traits/search | species | 1/year | volume searched by a fish of 1 g
traits/class_low | species w | g | lower edge of the class
traits/class_high | species w | g | upper edge of the class
growth/age | age | year | age
growth/mass | age species | g | mass at age, at the last rates
growth/mass_unlimited | age species | g | mass at age on an ungrazed resource alone
growth/mass_von_bertalanffy | age species | g | mass at age by the given von Bertalanffy curve
diet/prey | prey | 1 | prey: the resource, and then each species
diet/predator_mass | predator_mass | g | mass of the predator
diet/by_prey | species prey w | g/year | food eaten by one fish, at the last rates
diet/kernel | species predator_mass w | 1 | preference for prey of mass w
diet/by_size | species predator_mass w | g/year | food eaten by one fish, per unit ln w of prey
regulation/feeding_level_unlimited | species w | 1 | feeding level on an ungrazed resource alone
regulation/intake_ratio | species w | 1 | food eaten over that on an ungrazed resource alone
regulation/scaled_mortality | species w | 1 | natural mortality times w over maximum intake
regulation/scaled_background | species w | 1 | the same without predation
regulation/biomass_peak_mass | species | g | mass with the most biomass per unit ln w
regulation/food_bottleneck_mass | species | g | mass at which the intake ratio is lowest
regulation/food_bottleneck | species | 1 | share of the unlimited intake that is missed there
regulation/predation_bottleneck_mass | species | g | mass at which scaled predation is highest
regulation/predation_bottleneck | species | 1 | predation times w over maximum intake (else intake) there
state/slot | slot | 1 | a species' own class, counted from its egg
state/mass | species slot | g | mass of the class
state/numbers | species slot | 1{per} | fish in the class at the end
state/resource | species w | 1{per} | the resource at the end, per unit ln w
parcels/parcel | parcel | 1 | parcel, from the centre
parcels/stock | stock | 1 | number of spawners
parcels/pattern | pattern | 1 | pattern of harvest
parcels/harvest_share | harvest_share | 1 | share of the adults taken each year
parcels/adult_mass | adult_mass | g | mean mass of an adult
parcels/egg_mortality | egg_mortality | 1/day | estimate of the eggs' total mortality
parcels/spawners | time parcel | 1 | spawners in the parcel
parcels/range | time | 1 | parcels with spawners
parcels/log_fecundity | time | 1 | ln of the eggs laid by a spawner
parcels/other_mortality | time | 1 | mortality from egg to recruit by all but cannibalism
parcels/cannibalism | time | 1 | mortality from egg to recruit by cannibalism
parcels/curve | stock | 1 | recruits of ideal-free spawners, with no noise, in the first year's habitat
parcels/curve_range | stock | 1 | parcels that those spawners occupy
parcels/cost_of_a_fish | parcel | 1 | recruits lost by taking one fish from the unfished stock
parcels/equilibrium_yield | pattern harvest_share | g/year | yield at equilibrium, with no noise
parcels/peak_density | adult_mass | t/nmi2 | density of most hatchlings, for adults that always filter
parcels/egg_cannibalism | egg_mortality | 1/day | the part of it that stomach contents show to be cannibalism
members/status | | 1 | how the run ended: finished, settled, steady or failed
members/reason | | 1 | why it failed, or what it warned of
steady/mode | mode | 1 | eigenvalues, from the least damped
steady/growth_rate | mode | 1/year | real part of the eigenvalue
steady/frequency | mode | 1/year | imaginary part of the eigenvalue, in radians
steady/stable | | 1 | 1 where the equilibrium is stable, else 0
steady/period | | year | period of the leading oscillation
steady/biomass | species | g{per} | biomass at the equilibrium
steady/ssb | species | g{per} | spawning stock biomass at the equilibrium
steady/yield | species | g{per}/year | yield rate at the equilibrium
crossings/at | at | 1 | value on the axis at which stability changes
crossings/change | at | 1 | how it changes as the value rises
crossings/period | at | year | period of the oscillation that begins there
ramp/year | year | year | time since the ramp began
ramp/moment | moment | 1 | share of the ramp's length
ramp/status | species | 1 | how the ramp ended: extinct, time limit or failed; empty where none was run
ramp/years | species | year | length of the ramp
ramp/unfished_ssb | species | g{per} | median spawning stock biomass before the ramp
ramp/added_mortality | year species | 1/year | added mortality
ramp/integral_mortality | year species | 1 | integral mortality, with the added mortality
ramp/natural | year species | 1 | integral mortality without the added mortality
ramp/food_effect | year species | 1 | the same with mortality held at its mean
ramp/predation_effect | year species | 1 | the same with energy held at its mean
ramp/food_effect_by_size | moment species w | 1 | integrand of the food effect
ramp/predation_effect_by_size | moment species w | 1 | integrand of the predation effect
ramp/starving_share | species | 1 | share of the classes and years in which fish starved
"""


def _parse(line: str) -> tuple[str, Variable]:
    path, axes, units, long_name = (part.strip() for part in line.split("|"))
    return path, Variable(tuple(axes.split()), units, long_name)


VARIABLES = dict(map(_parse, _TABLE.strip().splitlines()))


def is_coordinate(path: str) -> bool:
    return VARIABLES[path].axes == (path.rpartition("/")[2],)


def coordinate_of(path: str, axis: str) -> str:
    """The path of the coordinate that serves this axis of a variable."""
    local = f"{path.rpartition('/')[0]}/{axis}"
    return local if local in VARIABLES and is_coordinate(local) else axis


def is_table_header(cells: list[str]) -> bool:
    """Whether `export` could have written this: a sweep's axes if any, some variables' axes, and their names."""
    tables: dict[tuple[str, tuple[str, ...]], set[str]] = {}
    for path, variable in VARIABLES.items():
        group, _, name = path.partition("/")
        if name and not is_coordinate(path):
            tables.setdefault((group, variable.axes), set()).update((path, name))
    for (_, axes), names in tables.items():
        count = len(list(takewhile(names.__contains__, reversed(cells))))
        leading = tuple(cells[: len(cells) - count])
        if count and count + len(axes) > 1 and leading[len(leading) - len(axes) :] == axes:
            return True
    return False
