"""Small invented scenarios, and running them in memory."""

import math

import numpy as np

from sizespec_cli import load
from sizespec_cli.experiments.simulation import run_in_memory, simulation_of
from sizespec_cli.scenario.keys import merged
from sizespec_cli.scenario.load import validate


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
    from sizespec_cli.experiments.steady.members import analyse, state_record

    return state_record(analyse(scenario(base, **settings))[0], details=False)
