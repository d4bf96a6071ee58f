"""Names for the first index of the engine's stacked arrays. Units are g and years."""

# A stage, [field, species, class]: a state and the rates that follow from it.
NUMBERS = 0  # fish in the class
RESOURCE = 1  # numbers per unit ln w; one row for each resource
FOOD = 2  # ∫ φ w′ (θ_R u_R + Σ θ u) dx′
HUNGER = 3  # 1 − feeding level
ENERGY = 4  # net energy e, which may be negative
GROWTH = 5  # g per year
PRESSURE = 6  # mortality that this species would inflict on prey with θ = 1
PREDATION = 7  # mortality from all predators
GRAZING = 8  # the resource's mortality; one row for each resource
FISHING = 9  # mortality from all gears
MORTALITY = 10  # from all causes
UP = 11  # rate at which a fish moves to the next class
DOWN = 12  # and, by diffusion, to the one before
ONE = 13  # ones, for gauges that need only one other field
KEPT_FIELDS = 13  # a snapshot holds the fields below this
BIOMASS = 14
PREY = 15  # biomass on offer to this species
HUNTING = 16  # (1 − f) V c n
SPREAD = 17  # FOOD with w′² in place of w′
FLUX = 18  # fish growing past the middle of the class, per year
STAGE_FIELDS = 19

# Traits, [trait, species, class]. They are zero outside a species' classes.
MASS = 0
PER_MASS = 1  # 1 / w
SEARCH = 2  # V
CROWDED_SEARCH = 3  # V c
PER_INTAKE = 4  # 1 / H, or 0 with no satiation
METABOLISM = 5
ALLOCATION = 6  # ψ
PER_GRAM = 7  # classes crossed per gram grown
STRETCH = 8  # 2 Δx / (x₊ − x₋): 1 but beside a species' end classes
JUMP_UP = 9  # rates of jumping, per unit of diffusion D
JUMP_DOWN = 10
BACKGROUND = 11  # the sum of the mortality terms that depend on mass alone
LOG_MASS = 12
FIXED_FOOD = 13  # the part of FOOD that comes from a resource that never changes
FIXED_SPREAD = 14
TRAITS = 15

# The resource, [trait, class].
NODE_MASS = 0  # w on the common grid
WEIGHT = 1  # biomass in the class per unit of density
INSIDE = 2  # 1 where there is resource
LOG_RATIO = 3  # ln(w / at) of the capacity's power law
TURNOVER = 4
IMMIGRATION = 5
RESOURCE_TRAITS = 6

# Working rows of a step, [row, species, class].
OWN = 0  # a class's new numbers are OWN + INHERITED × those of the class before
INHERITED = 1
RETURNED = 2  # + RETURNED × those of the class after
CORRECTED = 3  # numbers after the second stage
CORRECTED_RESOURCE = 4
PRESENCE = 5  # mean numbers during a step, as a multiple of those at its end
GUILD_PREY, GUILD_FOOD, GUILD_HUNTING, GUILD_PRESSURE = range(
    6, 10
)  # as in a stage, with a row for each guild
WORK_ROWS = 10

# Totals, [total, species].
STOCK = 0  # biomass
EGGS = 1  # laid per year
HATCHING = 2  # after the limit on eggs
TOTALS = 3

# The causes of death that come before the named terms.
CANNIBALISM, OTHER_PREDATORS, GEARS, FIRST_TERM = range(4)
