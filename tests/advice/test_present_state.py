"""The headline is what its fishing gives from the present state, as plain runs show."""

import re

import numpy as np
import pytest

from sizespec_cli import InputError, import_mizer, load, msy, simulate, steady
from sizespec_cli.advice.community import Arrival, Community
from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.draws import Asked, _searched
from sizespec_cli.advice.nash import together
from sizespec_cli.advice.points import reference_points
from sizespec_cli.simulation.protocol import no_progress
from sizespec_cli.simulation.steady import stability
from sizespec_cli.summaries.msy_summary import stock_rows
from tests.advice.stocks import CLASSIC, PAIR, TRAWL, Formulae, rows
from tests.helpers import ROOT
from tests.models import FISH, POND, scenario, steps


def test_a_yield_that_needs_another_species_gone_is_only_named():
    folder = ROOT / "tests" / "data" / "lagoon"
    model = import_mizer(folder / "species.csv", interaction=folder / "interaction.csv", effort=0.4)
    (row,) = stock_rows(msy(model, species="bream", max_f=0.5, jobs=1))
    assert "other state" in row["flags"] and np.isnan([row["f_msy"], row["msy"], row["f_ratio"]]).all()
    f, there = map(
        float, re.match(r"F = (\S+) gives (\S+) kt/year .* without perch", row["notes"][0]).groups()
    )
    (gear,), bream = model.gears.values(), model.species_names.index("bream")
    others = dict.fromkeys(model.species_names, 1) | {"bream": 0}
    own = gear.model_dump(exclude_none=True) | {
        "effort": steps([0, 300], [0.4, f]),
        "catchability": {"bream": 1},
    }
    change = {f"gears.{model.gear_names[0]}.catchability": others, "gears.own": own, "time.years": 500}
    assert 55e9 < simulate(model, change)["summary/yield"][bream] < 75e9 and there > 200


def test_the_headline_is_what_a_change_to_that_f_gives():
    perch = rows(PAIR, {"species": "perch"})[0]
    only = {"selectivity": PAIR["gears"]["trawl"]["selectivity"], "catchability": {"perch": 1}}
    gears = {"gears__trawl__catchability": {"smelt": 1}, "gears__line": only}
    change = steps([0, 100], [0.3, perch["f_msy"]])
    run = simulate(scenario(PAIR, **gears, gears__line__effort=change, time__years=300))
    assert run["summary/yield"][0] == pytest.approx(perch["msy"], rel=1e-3)


@pytest.mark.parametrize("ahead", ["perch", "roach"])
def test_of_two_stable_states_the_present_one_is_that_of_a_run(ahead):
    rivals = {"perch": {"perch": 0.3, "roach": 1}, "roach": {"perch": 0.9, "roach": 0.3}}
    model = scenario(
        POND, grid__dx=0.4, time__dt=0.1, species__roach=FISH, interaction=rivals, gears__net=TRAWL
    )
    model = load(model, {f"species.{ahead}.initial.value": 0.1})
    result = msy(model, species=ahead, max_f=0.4, jobs=1)
    run = simulate(model, {"time.years": 600})
    assert result["present/ssb"] == pytest.approx(run["summary/ssb"], rel=5e-3, abs=1e-4)


class Tipping(Formulae):
    """A sudden change to an F above 0.8 halves the stock, though a slow one does not."""

    def from_today(self, outcome, chosen, most_years=None):
        means, share = outcome.means, 0.5 if outcome.fishing.f[0] > 0.8 else 1
        tipped = means._replace(landings=share * means.landings, ssb=share * means.ssb)
        return Arrival(outcome, type(outcome)(outcome.fishing, tipped, None), 60)


@pytest.mark.parametrize(("r", "tips"), [(1, False), (2, True)])
def test_draws_and_the_nash_equilibrium_are_held_to_the_present_state_too(r, tips):
    community = Tipping(lambda f: 1 - f / r, [0.3])
    community.fishing = community.today.fishing
    drawn = _searched(community, Asked(0, r / 2, np.array([0.3]), False), 10.0).found
    outcome, (found,) = together(community, [0], 10, no_progress)
    assert (drawn.flags == ["other state"]) == ("msy" not in drawn.numbers) == tips
    assert (found.flags == ["other state"]) == (outcome is None) == (not found.numbers) == tips


def test_a_maximum_beside_an_unsettled_point_of_low_yield_is_on_the_brink():
    community = Formulae(lambda f: 1 - f / 4 if f < 0.7 else 0.01, [0.3], unsettled=lambda f: f >= 0.7)
    found = reference_points(Curve(community, 0, community.today, 10.0))
    assert "on the brink" in found.flags and found.numbers["f_msy"] == pytest.approx(0.7, rel=0.01)
    assert "on the brink" in together(community, [0], 10, no_progress)[1][0].flags


def test_unknown_stability_is_said(monkeypatch):
    coarse = {"grid__dx": 0.5, "time__dt": 0.25}
    (known,) = rows(CLASSIC, **coarse)
    monkeypatch.setattr(stability, "MOST_UNKNOWNS", 0)
    (row,) = rows(CLASSIC, **coarse)
    assert set(row["flags"]) - set(known["flags"]) == {"stability unknown"}
    assert row["msy"] == pytest.approx(known["msy"], rel=1e-3)


def test_a_rising_mortality_of_a_drawn_community_is_left_out_as_is_said():
    small = {
        "community": {"count": 2, "w_inf_min": 100, "w_inf_max": 1000},
        "community.traits.reproduction.limit": {"type": "beverton-holt", "maximum": 1e-3},
        "grid.dx": 0.25,
        "time": {"dt": 0.05, "years": 20},
        "remove_below": None,
        "resource.per_species": False,
        "diagnostics.stock_recruitment.first_year": None,
        "gears.trawl": {"effort": 0.2, "selectivity": {"type": "sigmoid-mass", "fraction": 0.25}},
    }
    model = load("fcsr-community", small)
    rising = {"community.traits.mortality.extra": {"type": "rising", "per_year": 0.02, "since": -20}}
    result = msy(model, rising, max_f=0.3, jobs=1)
    assert result["msy/ssb_now"] == pytest.approx(steady(model)["steady/ssb"], rel=1e-5)
    assert any(one.code == "left-out" and "mortality.extra" in one.subject for one in result.warnings)


def test_the_gear_that_is_suggested_fishes_nobody_now():
    with pytest.raises(InputError, match="F or catch") as refusal:
        msy(scenario(POND))
    (row,) = stock_rows(msy(scenario(POND), re.findall(r"--set ([\w.=-]+)", str(refusal.value)), max_f=0.1))
    assert row["f_now"] == 0 and "idle gears" in row["flags"]


def test_a_size_limit_whose_yield_is_not_reached_is_withheld(monkeypatch):
    monkeypatch.setattr(Community, "from_today", Tipping.from_today)
    (row,) = rows(CLASSIC, {"size_limit": True}, grid__dx=0.5)
    best = row["size_limit"]
    assert "other state" in best["flags"] and np.isnan([best["limit"], best["yield"], best["low"]]).all()
