"""Equilibria: path | axes | units | meaning."""

TABLE = """
steady/mode | mode | 1 | eigenvalues, from the least damped
steady/growth_rate | mode | 1/year | real part of the eigenvalue
steady/frequency | mode | 1/year | imaginary part of the eigenvalue, in radians
steady/stable | | 1 | 1 if the equilibrium is stable, 0 if unstable, nan if that is unknown
steady/period | | year | period of the leading oscillation
steady/biomass | species | g{per} | biomass at the equilibrium
steady/ssb | species | g{per} | spawning stock biomass at the equilibrium
steady/yield | species | g{per}/year | yield rate at the equilibrium
crossings/at | at | 1 | value on the axis at which stability changes
crossings/change | at | 1 | how it changes as the value rises
crossings/period | at | year | period of the oscillation that begins there
"""
