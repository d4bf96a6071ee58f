"""A size-spectrum run: path | axes | units | meaning."""

# The trophic level assumed for all food that is not a modelled fish: that of animals which eat plants.
BASE_LEVEL = 2.0

TABLE = """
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
spectra/resource | time species w | 1{per} | the resource that the species grazes, or the sum of several, per unit ln w
rates/encounter | time species w | g/year | food met
rates/feeding_level | time species w | 1 | feeding level
rates/growth | time species w | g/year | growth rate
rates/reproduction | time species w | g/year | energy spent on eggs
rates/mortality | time cause species w | 1/year | mortality
rates/resource_mortality | time species w | 1/year | mortality of the resource that the species grazes
resources/resource | resource | 1 | named resource
resources/biomass | time resource | g{per} | biomass of the resource
resources/spectrum | time resource w | 1{per} | the resource per unit ln w
resources/mortality | time resource w | 1/year | mortality of the resource
resources/state | resource w | 1{per} | the resource at the end, per unit ln w

forcing/name | name | 1 | row of the forcing table
forcing/habitat | habitat | 1 | habitat
forcing/factor | time name | 1 | factor on the row's targets
forcing/temperature | time habitat | degC | temperature
forcing/recruitment | time species | 1 | factor from recruitment noise

management/year | year | year | start of the year
management/fishing_mortality | year species | 1/year | the year's mean fishing mortality at the size where it is highest
management/quota | year species | g{per} | quota, or the catch limit that a rule set
management/advised_f | year species | 1/year | fishing mortality that the harvest rule asked for
management/assessed_ssb | year species | g{per} | spawning stock biomass as the harvest rule saw it
management/effort | year gear species | 1 | the year's mean effort of the gear on the species
management/limit | species | g{per} | spawning stock biomass below which the stock is at risk

community/slope | time | 1 | slope of ln(fish per unit ln w) on ln w
community/large_fish_index | time | 1 | share of the biomass in large fish
community/mean_mass | time | g | mean mass of a fish
stock_recruitment/year | year | year | year of spawning
stock_recruitment/ssb | year species | g{per} | spawning stock biomass
stock_recruitment/recruits | year species | {recruits} | recruits from that stock
yield/year | year | year | start of the year
yield/catch | year gear species | g{per} | catch landed in the whole year
yield/discards | year gear species | g{per} | catch thrown back in the whole year, dead or alive
yield/discard_deaths | year gear species | g{per} | the part of the discards that died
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
summary/collapse_reason | species | 1 | why it collapsed, as far as the last conditions show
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
diet/prey | prey | 1 | prey: the resources, each species, and any food from outside the model
diet/predator_mass | predator_mass | g | mass of the predator
diet/by_prey | species prey w | g/year | food eaten by one fish, at the last rates
diet/kernel | species predator_mass w | 1 | preference for prey of mass w
diet/by_size | species predator_mass w | g/year | food eaten by one fish, per unit ln w of prey
food_web/prey | prey | 1 | prey: the resources, each species, and any food from outside the model
food_web/trophic_level | species | 1 | trophic level, with resources and outside food assumed to be at 2
food_web/biomass | species | g{per} | biomass in the last state
food_web/production_ratio | species | 1/year | P/B: body growth and the mass of new young, over biomass
food_web/consumption_ratio | species | 1/year | Q/B: food eaten over biomass
food_web/deaths_ratio | species | 1/year | Z: mass that dies of any cause, over biomass
food_web/adult_trophic_level | species | 1 | trophic level of the fish above w_mat, on the same assumption
food_web/adult_biomass | species | g{per} | biomass of the fish above w_mat
food_web/adult_production_ratio | species | 1/year | their body growth over their biomass
food_web/adult_consumption_ratio | species | 1/year | their food eaten over their biomass
food_web/adult_deaths_ratio | species | 1/year | their mass that dies over their biomass
food_web/eaten | species prey | g{per}/year | mass of the prey that the species eats, at the last rates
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
"""
