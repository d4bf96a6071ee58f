"""A ramp experiment: path | axes | units | meaning."""

TABLE = """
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
