"""For each pair of features, every way of running a scenario gives `simulate`'s numbers, or says what it left out."""

import zlib
from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import load, run, simulate, steady
from sizespec_cli.advice.community import Community
from sizespec_cli.fitting.problem import problem_of
from sizespec_cli.fitting.trials import logs_at
from sizespec_cli.scenario.keys import merged
from tests.models import FISH, POND, law, scenario

YEARS = 6
LIMITED = merged(
    FISH, {"reproduction": {"limit": {"type": "beverton-holt", "maximum": 100}}, "initial": law(0.3, -0.9)}
)
LAKE = merged(
    POND,
    {
        "time": {"years": YEARS, "dt": 0.125, "save_every": 1},
        "grid": {"dx": 0.7},
        "species": {"perch": LIMITED, "roach": merged(LIMITED, {"w_inf": 150})},
        "gears": {"net": {"effort": 0.3, "selectivity": {"type": "sigmoid-mass", "w50": 40}}},
    },
)
# Each takes a number from 0.5 to 1.5. With it stands what an equilibrium must say that it left out, if anything.
FEATURES = {
    "seasons": (
        lambda u: {
            "gears": {"net": {"effort": {"times": [0, 0.5], "values": [0, 0.6 * u], "repeat_every": 1}}}
        },
        "gears.net.effort",
    ),
    "noise": (lambda u: {"recruitment_noise": {"sd": 0.4 * u}}, "recruitment_noise"),
    "events": (lambda u: {"events": [{"at": 3 * u, "scale_fish": 0.5}]}, "events"),
    "quota": (lambda u: {"management": {"roach": {"quota": u, "alone": True}}}, "roach"),
    "rule": (
        lambda u: {
            "management": {"perch": {"alone": True, "rule": {"target": 0.1, "max_change": 0.1, "last_f": u}}}
        },
        "perch",
    ),
    "discards": (
        lambda u: {"gears": {"net": {"discards": {"retention": {"type": "sigmoid-mass", "w50": 60 * u}}}}},
        None,
    ),
    "spin-up": (lambda u: {"time": {"spin_up": round(4 * u)}}, None),
    "temperature": (
        lambda u: {
            "habitats": {"lake": {"temperature": {"times": [0, 2], "values": [10, 10 + 2 * u]}}},
            "species": {"perch": {"temperature": {"reference": 10, "search": {"type": "q10", "q10": 2}}}},
        },
        "habitats.lake.temperature",
    ),
    "resources": (
        lambda u: {
            "resource": None,
            "resources": {"plankton": POND["resource"], "benthos": POND["resource"] | {"w_min": 0.01 * u}},
        },
        None,
    ),
    "community": (
        lambda u: {
            "community": {
                "count": 2,
                "w_inf_min": 50,
                "w_inf_max": 400 * u,
                "link_sd": 0.3,
                "traits": {key: value for key, value in LIMITED.items() if key != "w_inf"},
            }
        },
        None,
    ),
    "rising": (
        lambda u: {"species": {"roach": {"mortality": {"extra": {"type": "rising", "per_year": 0.02 * u}}}}},
        "species.roach.mortality.extra",
    ),
}
PAIRS = list(combinations(FEATURES, 2))


def model_with(*names):
    data = LAKE
    for name, u in zip(
        names, np.random.default_rng(zlib.crc32(" ".join(names).encode())).uniform(0.5, 1.5, 2), strict=False
    ):
        data = merged(data, FEATURES[name][0](float(u)))
    return scenario(data)


@pytest.fixture(scope="module", params=PAIRS, ids="+".join)
def case(request):
    model = model_with(*request.param)
    return request.param, model, simulate(model)


def test_a_file_a_member_and_a_continued_run_give_the_same_numbers(case, tmp_path):
    _, model, plain = case
    with run(model, tmp_path / "run.h5") as stored:
        assert_allclose(stored["yield/catch"], plain["yield/catch"], rtol=1e-12)
    member = simulate(model, {"sweep.replicates": 1}, jobs=1)
    assert_allclose(member["yield/catch"][0], plain["yield/catch"], rtol=1e-12)
    first = simulate(model, {"time.years": 2}, details=True)
    rest = simulate(model, {"time.start": 2, "time.years": YEARS - 2, "start.result": first})
    assert_allclose(rest["yield/catch"], plain["yield/catch"][2:], rtol=1e-6)


def test_a_fits_trial_is_a_run_or_says_what_it_left_out(case):
    names, model, plain = case
    catch = {"years": list(range(YEARS)), "values": [1.0] * YEARS}
    fit = {
        "parameters": {"r": {"keys": ["species.perch.assimilation"], "prior": {"type": "normal", "sd": 0.1}}},
        "data": {"c": {"quantity": "catch", "units": "g", "series": {"perch": catch, "roach": catch}}},
    }
    problem = problem_of(load(model, {"fit": fit}))
    left_out = [one.subject for one in problem.notes if one.code == "left-out"]
    assert left_out == (["recruitment_noise"] if "noise" in names else [])
    expected = simulate(model, dict.fromkeys(left_out, "none")) if left_out else plain
    trial = np.exp(logs_at(problem, problem.parameters.given_point))[:, :2]
    assert_allclose(trial, expected["yield/catch"][:, 0, :2], rtol=1e-10)


def test_an_equilibrium_is_the_end_of_a_run_without_what_it_says_that_it_left_out(case):
    names, model, plain = case
    found = steady(model)
    said = " ".join(one.subject for one in found.warnings if one.code.startswith(("held", "left-out")))
    changed = [FEATURES[name][1] for name in names if FEATURES[name][1]]
    assert all(subject in said for subject in changed) and bool(said) == bool(changed)
    without = {"time.years": 300, "recruitment_noise": "none", "events": [], "management": "none"}
    without["species.roach.mortality.extra"] = "none"
    if "seasons" in names:
        without["gears.net.effort"] = model.gears["net"].effort.values[1] / 2
    ended = simulate(model, without)["series/ssb"][-1]
    assert_allclose(found["steady/ssb"], ended, rtol=1e-4)
    assert_allclose(Community(model).today.means.ssb, ended, rtol=1e-4)
    member = simulate(model, {"sweep.use_steady": True}, jobs=1)
    assert ("not-steady" in [one.code for one in member.warnings]) == bool(changed)
    assert_allclose(member["summary/ssb"][0], plain["summary/ssb"] if changed else ended, rtol=1e-4)


def test_a_tiny_rising_mortality_leaves_the_seasons_in_a_spin_up():
    model = model_with("seasons", "spin-up")
    rising = {"species.roach.mortality.extra": {"type": "rising", "per_year": 1e-12}}
    assert_allclose(
        simulate(model, rising)["series/biomass"][0], simulate(model)["series/biomass"][0], rtol=1e-9
    )


def test_an_equilibrium_leaves_out_the_rising_mortality_of_a_drawn_community():
    model = model_with("community")
    rising = load(
        model, {"community.traits.mortality.extra": {"type": "rising", "per_year": 0.01, "since": -50}}
    )
    assert_allclose(Community(rising).today.means.ssb, steady(model)["steady/ssb"], rtol=1e-5)
