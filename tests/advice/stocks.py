"""Small stocks, and a stand-in for a community whose yields are given by formulae."""

from types import SimpleNamespace

import numpy as np

from sizespec_cli import msy
from sizespec_cli.advice.community import Arrival, Outcome
from sizespec_cli.advice.fishing import Fishing
from sizespec_cli.advice.means import Means
from sizespec_cli.scenario.keys import merged
from sizespec_cli.summaries.msy_summary import stock_rows
from tests.models import FISH, POND, scenario

TRAWL = {"effort": 0.3, "selectivity": {"type": "sigmoid-mass", "w50": 30}}
LIMIT = {"type": "beverton-holt", "maximum": 100}

# Food is fixed and nothing eats the perch, so its life history alone decides its yield.
CLASSIC = merged(
    POND,
    {
        "resource": {"dynamics": "fixed", "w_min": 1e-10, "w_max": 1e4},
        "interaction": {"perch": {"perch": 0}},
        "species": {"perch": {"reproduction": {"limit": LIMIT}}},
        "gears": {"trawl": TRAWL},
    },
)

# The perch eats the smelt, and both compete for one resource.
PAIR = merged(
    POND,
    {
        "grid": {"dx": 0.4},
        "time": {"dt": 0.1},
        "species": {
            "perch": {"reproduction": {"limit": LIMIT}},
            "smelt": merged(FISH, {"w_inf": 30, "reproduction": {"limit": LIMIT | {"maximum": 1000}}}),
        },
        "interaction": {"perch": {"perch": 1, "smelt": 1}},
        "gears": {"trawl": TRAWL | {"selectivity": {"type": "sigmoid-mass", "fraction": 0.1}}},
    },
)


def rows(base, options=None, **settings):
    return stock_rows(msy(scenario(base, **settings), jobs=1, **options or {}))


class Formulae:
    """`ssb(f)` gives each species' SSB from all their F. The yield is F times SSB."""

    def __init__(self, ssb, now, unsettled=lambda f: False):
        self._ssb, self._unsettled, count = ssb, unsettled, len(now)
        self.names, self.scenario = list("abc"[:count]), SimpleNamespace(per="")
        species = dict.fromkeys(self.names, SimpleNamespace(reproduction=SimpleNamespace(limit=None)))
        self.built = SimpleNamespace(scenario=SimpleNamespace(species=species))
        self.today = self.under(Fishing(np.array(now, float), np.ones((count, 1)), np.ones((count, 1))))

    def under(self, fishing, *near, **_):
        ssb = np.maximum(np.atleast_1d(self._ssb(*fishing.f)), 0.0)
        living = "drifting" if self._unsettled(fishing.f[0]) else "equilibrium"
        return Outcome(
            fishing, Means(np.where(ssb > 0, living, "collapsed"), fishing.f * ssb, *[ssb] * 5), None
        )

    afresh = under

    def judged(self, outcome):
        return outcome

    checked = judged

    def hidden_growth(self, outcome):
        return 0.0

    def from_today(self, outcome, chosen, most_years=None):
        return Arrival(outcome, outcome, 30)
