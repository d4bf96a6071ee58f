"""A fished pond, and settings that give it each of the things that a scenario can have."""

from sizespec_cli import load
from tests.models import POND, law, scenario

NET = {"effort": 0.3, "selectivity": {"type": "sigmoid-mass", "w50": 60}}
PLANKTON = POND["resource"] | {"w_max": 0.01}
BENTHOS = {
    "dynamics": "logistic",
    "w_min": 1e-3,
    "w_max": 5,
    "capacity": {"w": [1e-3, 0.1, 5], "values": [2e4, 150, 1]},
    "turnover": {"w": [1e-3, 5], "values": [20, 4]},
}
FEATURES = {
    "several resources": {
        "resource": "none",
        "resources": {"plankton": PLANKTON, "benthos": BENTHOS},
        "calibration.resource_level": {"benthos": 0.9},
    },
    "rates by size": {
        "species.perch.search": {"w": [1e-3, 1, 500], "values": [0.003, 0.8, 110]},
        "species.perch.max_intake": {"w": [1e-3, 500], "values": [0.12, 2000]},
        "species.perch.external_food": law(3, 0.75),
        "species.perch.external_diffusion": law(0.05, 1.75),
    },
    "a resource for each species": {"resource.per_species": True},
    "a fixed resource": {"resource.dynamics": "fixed"},
    "forcing and temperature": {
        "habitats.pond.temperature": 14,
        "species.perch.temperature": {"reference": 10, "search": {"type": "q10", "q10": 2}},
        "forcing.poor": {
            "targets": ["species.perch.reproduction", "resource.capacity", "gears.net.effort"],
            "series": {"times": [0], "values": [0.7]},
        },
    },
    "discards": {"gears.net.discards": {"retention": {"type": "sigmoid-mass", "w50": 120}, "survival": 0.3}},
    "an Allee effect": {
        "species.perch.reproduction.limit": {"type": "beverton-holt", "maximum": 300, "allee": 1}
    },
    "constant recruitment": {"species.perch.reproduction.limit": {"type": "constant", "recruits": 100}},
    "an egg-density limit": {"species.perch.reproduction.limit": {"type": "egg-density", "density": 30}},
}


def pond(**settings):
    return load(scenario(POND, gears__net=NET, time={"years": 50, "dt": "none"}), settings)
