"""Reference points: path | axes | units | meaning."""

# Of the group `msy`, what only some results have.
_OPTIONAL = """\
msy/p_overfishing | stock | 1 | share of the draws in which the present F is above F at MSY
msy/f_msy_doubt | stock | 1 | the doubt in the priors that matters most for F at MSY
msy/f_msy_doubt_share | stock | 1 | share of the variance in the ranks of F at MSY that it explains
msy/f_ratio_doubt | stock | 1 | the doubt in the priors that matters most for the present F over F at MSY
msy/f_ratio_doubt_share | stock | 1 | share of the variance in the ranks of that ratio that it explains
msy/known_f_msy | stock | 1/year | F at MSY as the scenario's observations give it
msy/ssb_limit | stock | g{per} | Blim, as the scenario's observations give it
msy/ssb_trigger | stock | g{per} | Btrigger, as the scenario's observations give it
"""
OPTIONAL = {line.split()[0] for line in _OPTIONAL.splitlines()}

_POINTS = """
stock | stock | 1 | the species whose fishing is varied
msy/f_msy | stock | 1/year | F at the maximum sustainable yield
msy/msy | stock | g{per}/year | maximum sustainable yield, as landings
msy/ssb_msy | stock | g{per} | spawning stock biomass at MSY
msy/ssb_unfished | stock | g{per} | spawning stock biomass with this species unfished, and the others fished as now
msy/f_low | stock | 1/year | lowest F that gives 95 % of MSY
msy/f_high | stock | 1/year | highest F that gives 95 % of MSY
msy/f_collapse | stock | 1/year | F at which the stock dies out
msy/f_now | stock | 1/year | present F: the highest fishing mortality over the sizes
msy/ssb_now | stock | g{per} | spawning stock biomass that the present fishing leads to
msy/yield_now | stock | g{per}/year | landings that the present fishing leads to
msy/f_ratio | stock | 1 | present F over F at MSY
msy/ssb_ratio | stock | 1 | SSB under the present fishing over SSB at MSY
msy/depletion | stock | 1 | SSB under the present fishing over unfished SSB
msy/steepness | stock | 1 | recruits at a fifth of the unfished SSB over unfished recruits
msy/eggs_lost | stock | 1 | share of the unfished stock's eggs that its imposed limit removes
msy/flags | stock | 1 | why numbers are missing and what they rest on, separated by commas
msy/notes | stock | 1 | sentences on that, one on each line
"""

_REST = """\
curves/point | point | 1 | points along a yield curve, by rising F
curves/f | stock point | 1/year | F of the stock
curves/state | stock point | 1 | how the stock ends up: equilibrium, cycle, irregular, drifting or collapsed
curves/recruits | stock point | {recruits} | recruits of the stock
curves/yield | stock point species | g{per}/year | landings of each species
curves/ssb | stock point species | g{per} | spawning stock biomass of each species
present/yield | species | g{per}/year | landings that the present fishing leads to
present/ssb | species | g{per} | spawning stock biomass that the present fishing leads to
together/f_msy | stock | 1/year | F at MSY with every stock at its own MSY
together/f | stock | 1/year | F that the stock has there, even if its yield has no single maximum
together/yield | stock | g{per}/year | landings there
together/ssb | stock | g{per} | spawning stock biomass there
together/community_yield | | g{per}/year | landings of all species there
together/flags | stock | 1 | why numbers are missing and what they rest on, separated by commas
together/notes | stock | 1 | sentences on that, one on each line
size_limit/limit | stock | g | size limit that gives the highest yield
size_limit/f | stock | 1/year | best F at that limit
size_limit/yield | stock | g{per}/year | landings at that limit
size_limit/low | stock | g | smallest limit that gives 90 % of that yield
size_limit/high | stock | g | largest limit that gives 90 % of that yield
size_limit/at_maturity | stock | 1 | best yield with the limit at maturity, as a share of that yield
size_limit/flags | stock | 1 | why numbers are missing and what they rest on, separated by commas
size_limit/notes | stock | 1 | sentences on that, one on each line
limits/point | point | 1 | size limits that were tried, from the smallest
limits/limit | stock point | g | the size limit
limits/f | stock point | 1/year | best F at that limit, up to the highest searched
limits/yield | stock point | g{per}/year | landings at that F
draws/draw | draw | 1 | draws from a fit or from priors
draws/f_msy | draw stock | 1/year | F at the maximum sustainable yield
draws/msy | draw stock | g{per}/year | maximum sustainable yield, as landings
draws/ssb_msy | draw stock | g{per} | spawning stock biomass at MSY
draws/ssb_unfished | draw stock | g{per} | spawning stock biomass with this species unfished
draws/f_ratio | draw stock | 1 | present F over F at MSY
draws/ssb_ratio | draw stock | 1 | SSB under the present fishing over SSB at MSY
draws/flags | draw stock | 1 | why numbers are missing and what they rest on, separated by commas
draws/reason | draw | 1 | why the draw failed, if it did
draws/doubt | doubt | 1 | what the priors leave in doubt
draws/doubt_value | draw species doubt | 1 | the value that was drawn: M is per year, and a length is in cm
curve_bands/step | step | 1 | points along the draws' yield curves, by rising F
curve_bands/f | stock step | 1/year | F of the stock
curve_bands/yield_low | stock step | g{per}/year | landings of the stock that 2.5 % of the draws are below
curve_bands/yield_high | stock step | g{per}/year | landings of the stock that 2.5 % of the draws are above
curve_bands/ssb_change_low | stock step species | 1 | SSB over the present SSB that 2.5 % of the draws are below
curve_bands/ssb_change_high | stock step species | 1 | SSB over the present SSB that 2.5 % of the draws are above
"""

TABLE = _POINTS + _OPTIONAL + _REST
