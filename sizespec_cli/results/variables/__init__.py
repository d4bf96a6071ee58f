"""The variables of each kind of result. `results.layout` explains the columns."""

from sizespec_cli.results.variables import fit, members, parcels, ramp, reference_points, spectrum, steady

TABLES = [kind.TABLE for kind in (spectrum, parcels, members, steady, ramp, reference_points, fit)]
