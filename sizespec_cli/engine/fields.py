"""Names for the first index of the engine's stacked arrays. Units are g and years."""

# A stage, [field, species, class]: a state and the rates that follow from it.
NUMBERS = 0  # fish in the class
FOOD = 1  # ∫ φ w′ (θ_R u_R + Σ θ u) dx′
UNSATED = 2  # 1 − feeding level
ENERGY = 3  # net energy e, which may be negative
GROWTH = 4  # g per year
PRESSURE = 5  # mortality that this species would inflict on prey with θ = 1
PREDATION = 6  # mortality from all predators
FISHING = 7  # mortality from all gears
MORTALITY = 8  # from all causes
UP = 9  # rate at which a fish moves to the next class
DOWN = 10  # and, by diffusion, to the one before
ONE = 11  # ones, for integrals that need only one other field
KEPT_FIELDS = 11  # a snapshot holds the fields below this
LANDING = 12  # the part of FISHING that is landed
BIOMASS = 13
PREY = 14  # biomass on offer to this species
HUNTING = 15  # (1 − f) V c n
SPREAD = 16  # FOOD with w′² in place of w′
FLUX = 17  # fish growing past the middle of the class, per year
STAGE_FIELDS = 18

# A stage's resources, [field, resource, class].
DENSITY = 0  # numbers per unit ln w
GRAZING = 1  # mortality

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
EXTERNAL_FOOD = 15  # met outside the model, g per year
EXTERNAL_UP = 16  # rates of jumping by diffusion from outside the model
EXTERNAL_DOWN = 17
TRAITS = 18

# The resources, [trait, resource, class].
CAPACITY = 0
WEIGHT = 1  # biomass in the class per unit of density
INSIDE = 2  # 1 where there is resource
TURNOVER = 3
IMMIGRATION = 4
RESOURCE_TRAITS = 5

# Working rows of a step, [row, species, class].
OWN = 0  # a class's new numbers are OWN + INHERITED × those of the class before
INHERITED = 1
RETURNED = 2  # + RETURNED × those of the class after
CORRECTED = 3  # numbers after the second stage
EXPOSED = 4  # mean numbers during a step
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

# A year's sums, [sum, gear, species]: three biomasses, and the mean effort.
LANDINGS, DISCARDS, DISCARD_DEATHS, MEAN_EFFORT = range(4)
YEARLY_SUMS = 4

# The causes of death that come before the named terms.
CANNIBALISM, OTHER_PREDATORS, GEARS, FIRST_TERM = range(4)
