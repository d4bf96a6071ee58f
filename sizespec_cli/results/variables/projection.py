"""What a projection adds to the variables of a sweep: path | axes | units | meaning."""

TABLE = """
status/f_now | species | 1/year | present F in the central model
status/f_msy | species | 1/year | F at MSY in the central model
status/ssb | species | g{per} | median spawning stock biomass at the start of the projection
status/ssb_low | species | g{per} | lower end of its 95 % interval
status/ssb_high | species | g{per} | upper end of its 95 % interval
status/limit | species | g{per} | spawning stock biomass below which the stock is at risk
status/limit_source | species | 1 | where that limit came from
status/risk | species | 1 | share of the draws that start below the limit
options/basis | basis | 1 | what next year's catch is chosen by
options/f | basis species | 1/year | F that takes that catch from the central model
options/catch | basis species | g{per} | next year's landings
options/ssb_next | basis species | g{per} | median spawning stock biomass after that catch
options/risk | basis species | 1 | share of the draws in which that is below the limit
choke/share | species | 1 | share of the draws in which its management holds back other species' catch next year
choke/catch_change | species | 1 | its mean catch next year over that if each species could be fished alone, less 1
"""
