"""A run of the parcel model: path | axes | units | meaning."""

TABLE = """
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
"""
