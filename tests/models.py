"""Small invented scenarios, and running them in memory."""

import math

import numpy as np

from sizespec_cli import load
from sizespec_cli.scenario.keys import merged
from sizespec_cli.scenario.load import validate
from sizespec_cli.simulation.protocol import run_in_memory, simulation_of


def law(value, exponent):
    return {"value": value, "exponent": exponent}


FISH = {
    "w_egg": 0.001,
    "w_inf": 500,
    "assimilation": 0.6,
    "search": {"feeding_level": 0.6, "exponent": 0.8},
    "kernel": {"type": "lognormal", "ratio": 100, "width": 1.3},
    "max_intake": law(20, 0.75),
    "metabolism": law(2.4, 0.75),
    "maturity": {"type": "mass", "fraction": 0.25},
    "reproduction": {"efficiency": 0.05},
    "mortality": {"background": {"type": "power-law", **law(1.5, -0.25)}},
    "initial": law(0.01, -0.8),
    "length_weight": {"a": 0.01, "b": 3},
}

POND = {
    "time": {"years": 4, "dt": 0.02, "save_every": 0.5},
    "grid": {"dx": 0.2, "scheme": "upwind"},
    "resource": {"w_min": 1e-8, "w_max": 5, "capacity": law(10, -1.05), "turnover": law(4, -0.25)},
    "species": {"perch": FISH},
    "interaction": {"perch": {"perch": 1}},
}

# Between them, these species have every kind of kernel, maturity, mortality, limit and selectivity.
MENAGERIE = merged(
    POND,
    {
        "species": {
            "perch": {
                "crowding": {"w_fill": 1},
                "activity": law(1, -0.25),
                "reproduction": {"activity_share": 0.5},
            },
            "smelt": merged(
                FISH,
                {
                    "w_inf": 30,
                    "w_egg": 0.001 * math.exp(0.6),
                    "kernel": {"type": "box", "min_ratio": 20, "max_ratio": 9000},
                    "diffusion": True,
                    "resource_interaction": 0.7,
                    "reproduction": {"limit": {"type": "beverton-holt", "maximum": 30}},
                    "mortality": {
                        "larval": {"type": "sigmoid", "rate": 5, "w50": 0.03, "steepness": 4},
                        "old": {"type": "u-shaped", **law(0.2, -0.25), "w_turn": 8, "rise": 1.5},
                    },
                },
            ),
            "shad": merged(
                FISH,
                {
                    "w_inf": 900,
                    "kernel": {"type": "widening", "smallest_prey": 1e-7},
                    "search": {"feeding_level": "none", "value": 0.5, "exponent": 0.8},
                    "max_intake": "none",
                    "maturity": {"type": "length", "l50": 25, "slope": 0.6},
                    "diffusion": True,
                    "reproduction": {"limit": {"type": "ricker", "b": 0.01}},
                    "mortality": {
                        "old": {"type": "u-shaped", **law(0.2, -0.25), "w_turn": 300, "final_rate": 4},
                        "hunger": {"type": "starvation"},
                    },
                },
            ),
            "pike": merged(
                FISH,
                {
                    "w_inf": 8000,
                    "w_egg": 0.001 * math.exp(7.0),
                    "kernel": {
                        "type": "power-law",
                        "exponent": -0.3,
                        "min_ratio": 10,
                        "min_steepness": 3,
                        "max_ratio": 500,
                        "max_steepness": 5,
                    },
                    "reproduction": {"limit": {"type": "shepherd", "b": 2, "c": 1.5}},
                    "mortality": {
                        "hunger": {"type": "starvation", "reserve": 0.2},
                        "accident": {"type": "constant", "rate": 0.1},
                        "background": {"of": "w_inf"},
                    },
                },
            ),
        },
        "interaction": {
            "perch": {"perch": 1, "smelt": 0.5, "shad": 0.2},
            "smelt": {"smelt": 0.3, "perch": 0.1},
            "shad": {"perch": 0.4, "pike": 0.6},
            "pike": {"perch": 0.9, "smelt": 1.2, "shad": 0.8, "pike": 0.5},
        },
        "gears": {
            "trawl": {
                "effort": 0.4,
                "catchability": {"perch": 1, "smelt": 0.5, "shad": 0.8},
                "selectivity": {"type": "sigmoid-mass", "w50": 40},
                "species_selectivity": {
                    "smelt": {"type": "knife-edge", "length": 9},
                    "shad": {"type": "sigmoid-length", "l25": 18, "l50": 22},
                },
            },
            "net": {
                "effort": 0.3,
                "selectivity": {"type": "dome", "l25": 20, "l50": 24, "l50_right": 40, "l25_right": 46},
                "species_selectivity": {"smelt": {"type": "balanced", "fraction": 0.1}},
            },
        },
    },
)


def by_size(w, values, **more):
    return {"w": w, "values": values, **more}


def steps(times, values, **more):
    return {"times": times, "values": values, **more}


_WARMING = {"search": {"type": "q10", "q10": 2}, "metabolism": {"type": "arrhenius"}}
_HUNTER = FISH | {"search": law(0.6, 0.8)}

# Tables wherever one can stand, three resources, every kind of forcing, temperature and discards.
SEA = merged(
    POND,
    {
        "resource": "none",
        "resources": {
            "plankton": POND["resource"] | {"w_max": 0.5, "initial": law(6, -1.05)},
            "benthos": {
                "dynamics": "logistic",
                "w_min": 1e-3,
                "w_max": 20,
                "capacity": by_size([1e-3, 0.1, 20], [2e3, 150, 0.2]),
                "turnover": by_size([1e-3, 20], [8, 1]),
                "immigration": by_size([1e-3, 1, 20], [10, 0.1, 0]),
            },
            "krill": {
                "dynamics": "fixed",
                "w_min": 0.01,
                "w_max": 2,
                "schedule": {"spectrum": steps([0, 0.3, 0.7], [[500, 4], [900, 1], [100, 0]], w=[0.01, 2])},
            },
            "detritus": {"dynamics": "fixed", "w_min": 1e-6, "w_max": 1e-3, "capacity": law(2, -1)},
        },
        "habitats": {"top": {"temperature": steps([0, 0.2, 0.6], [9, 15, 12])}, "deep": {"temperature": 6}},
        "species": {
            "perch": {
                "search": by_size([1e-3, 1, 600], [2e-3, 0.7, 80]),
                "max_intake": by_size([1e-3, 10, 600], [0.1, 120, 2000], scale=1.1),
                "metabolism": by_size([1e-3, 600], [0.01, 300]),
                "activity": by_size([100, 1000], [0.2, 0.1]),
                "maturity": {"type": "table", "length": [15, 22, 30], "values": [0, 0.4, 1]},
                "reproduction": {"allocation": by_size([30, 200, 500], [0, 0.5, 1])},
                "kernel": {"type": "table", "ratio": [5, 80, 3000, 1e5], "values": [0, 1, 0.3, 0.01]},
                "initial": by_size([1e-3, 1, 700], [2, 0.02, 1e-5]),
                "mortality": {"seals": {"type": "table", **by_size([1e-3, 5, 600], [-0.1, 0.5, 0.1])}},
                "resource_interaction": {"plankton": 1, "benthos": 0.7, "detritus": 0.5},
                "diffusion": True,
                "external_diffusion": law(0.05, 1.75),
                "temperature": _WARMING
                | {
                    "reference": {"top": 10, "deep": 7},
                    "habitats": {"top": by_size([1, 100], [1, 0.2]), "deep": by_size([1, 100], [0, 0.8])},
                    "max_intake": {"type": "q10", "q10": 1.5},
                    "mortality": {"background": {"type": "arrhenius", "energy": 0.4}},
                },
            },
            "smelt": _HUNTER
            | {
                "w_inf": 30,
                "external_food": by_size([1e-3, 30], [0.02, 60]),
                "external_diffusion": by_size([1e-3, 30], [1e-7, 10]),
                "resource_interaction": {"plankton": 0.8, "krill": 1.5},
                "reproduction": {"efficiency": 0.05, "limit": {"type": "constant", "recruits": 20}},
                "temperature": {
                    "limits": [2, 14],
                    "exposure": {"deep": 0.9},
                    "search": {"type": "thermizer"},
                    "metabolism": {"type": "thermizer"},
                },
            },
            "pike": _HUNTER
            | {
                "w_inf": 4000,
                "kills_below": 3,
                "resource_interaction": 0.4,
                "reproduction": {
                    "efficiency": 0.05,
                    "limit": {"type": "beverton-holt", "maximum": 30, "allee": 50},
                },
                "mortality": {"hunger": {"type": "starvation"}, "age": {"type": "rising", "per_year": 0.2}},
            },
        },
        "interaction": {"perch": {"smelt": 0.5}, "pike": {"perch": 1, "smelt": 1, "pike": 0.3}},
        "gears": {
            "trawl": {
                "effort": steps([0, 0.5], [0.2, 0.6]),
                "selectivity": {"type": "table", "length": [8, 20, 60], "values": [0, 1, 0.5]},
                "discards": {"retention": {"type": "sigmoid-mass", "w50": 60}, "survival": 0.3},
                "species_discards": {"smelt": {"retention": {"type": "knife-edge", "length": 12}}},
            }
        },
        "forcing": {
            "spawning": {
                "targets": ["species.perch.reproduction", "species.pike.reproduction"],
                "cycle": {"type": "season", "peak": 0.3, "width": 0.15, "steps": 10},
            },
            "light": {
                "targets": ["species.*.search", "resources.plankton.capacity", "gears.trawl.effort"],
                "cycle": {"type": "sine", "peak": 0.5, "amplitude": 0.4, "steps": 5},
            },
            "stress": {
                "targets": [
                    "species.pike.mortality.*",
                    "species.*.metabolism",
                    "species.pike.max_intake",
                    "resources.krill.capacity",
                ],
                "series": steps([0, 0.4], [1, 2.5], repeat_every=0.9),
            },
        },
    },
)


def scenario(base=POND, **settings):
    """A bundled scenario or one of the tables above, with `time__dt=0.1` for the dotted key."""
    start = base if isinstance(base, str) else validate(merged({}, base), {(): "test.toml"}, "test")
    return load(start, {key.replace("__", "."): value for key, value in settings.items()})


def simulate(base=POND, details=True, **settings):
    """All of a run's variables, as a dict."""
    return run_in_memory(simulation_of(scenario(base, **settings), details))


def ages_at_leaving(result, species):
    """Masses, and the ages at which fish leave their classes at the last rates: Σ dx w / g.

    The check values of growth are in this convention, half a class behind the integral of dw/dt = g.
    """
    growth = result["rates/growth"][-1, species]
    w, growth = result["w"][growth > 0], growth[growth > 0]
    return w, np.cumsum(np.log(w[1] / w[0]) * w / growth)


def equilibrium(base=POND, **settings):
    """The summary of a scenario's steady state."""
    from sizespec_cli.simulation.steady.records import analyse, state_record

    return state_record(analyse(scenario(base, **settings))[0], details=False)
