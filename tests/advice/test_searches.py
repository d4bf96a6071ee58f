"""The searches along a curve, on curves whose reference points are known exactly."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from sizespec_cli.advice.curve import Curve
from sizespec_cli.advice.nash import together
from sizespec_cli.advice.points import reference_points
from sizespec_cli.simulation.protocol import no_progress
from tests.advice.stocks import Formulae


def found_on(ssb, now=(0.3,), **more):
    community = Formulae(ssb, now, **more)
    return reference_points(Curve(community, 0, community.today, 10.0))


@settings(max_examples=25)
@given(st.floats(0.01, 9.5), st.floats(0, 15))
def test_schaefers_stock_whatever_its_rate_and_present_fishing(r, now):
    found = found_on(lambda f: 1 - f / r, [now])
    half = math.sqrt(0.05)
    exact = {
        "f_msy": r / 2,
        "msy": r / 4,
        "ssb_msy": 0.5,
        "ssb_unfished": 1,
        "f_collapse": r,
        "steepness": 0.2,
    }
    assert found.numbers == pytest.approx(
        exact | {"f_low": r / 2 * (1 - half), "f_high": r / 2 * (1 + half)}, rel=4e-3
    )
    assert found.flags == []


@pytest.mark.parametrize(("best", "flag"), [(9.5, "flat top"), (10.5, "no maximum")])
def test_a_maximum_near_the_edge_is_told_from_none(best, flag):
    found = found_on(lambda f: math.exp(-f / best))
    assert found.flags == [flag, "no collapse"]
    assert found.numbers.get("f_msy") == (pytest.approx(best, rel=4e-3) if best < 10 else None)


@pytest.mark.parametrize(
    ("second", "flags"),
    [(5, ["two peaks"]), (14, ["no maximum", "two peaks"])],
    ids=["inside", "at the edge"],
)
def test_two_peaks_give_no_number(second, flags):
    found = found_on(lambda f: math.exp(-f / 0.2) + 0.3 / second * math.exp(-f / second))
    assert found.flags[:-1] == flags and "f_msy" not in found.numbers and "msy" not in found.numbers
    assert "more than one peak" in found.notes[0]


def test_a_maximum_at_the_edge_of_a_cliff():
    found = found_on(lambda f: (f < 0.7) * (1 - f / 4))
    assert found.flags == ["jump", "on the brink"] and "steepness" not in found.numbers
    assert (found.numbers["f_msy"], found.numbers["f_collapse"]) == pytest.approx((0.7, 0.7), rel=5e-3)


def test_a_small_jump_between_two_living_states_is_located():
    found = found_on(lambda f: math.exp(-f) * (1 if f < 0.11 else 0.8))
    assert "jump" in found.flags and "At F = 0.11 its SSB jumps by -20 %" in found.notes[0]
    assert found.numbers["f_msy"] == pytest.approx(1, rel=4e-3)


def test_runs_that_do_not_settle_withhold_only_what_rests_on_them():
    near_the_top = found_on(lambda f: 1 - f / 2, unsettled=lambda f: 0.8 < f < 1.1)
    assert "not settled" in near_the_top.flags and "f_msy" not in near_the_top.numbers
    near_the_end = found_on(lambda f: 1 - f / 2, unsettled=lambda f: f > 1.6)
    assert near_the_end.flags == ["collapse not located"] and "f_collapse" not in near_the_end.numbers
    assert near_the_end.numbers["f_msy"] == pytest.approx(1, rel=4e-3)


def test_another_species_that_dies_out_is_named():
    found = found_on(lambda f, _: [1 - f / 2, 0.5 - f], [0.3, 0.1])
    assert found.flags == ["others lost"] and "'b' dies out" in found.notes[0] and "at MSY" in found.notes[0]


def test_the_nash_equilibrium_of_a_predator_and_its_prey():
    community = Formulae(lambda f, g: [1 - f - 0.4 * g, 1 + 0.6 * f - g], [0.1, 0])
    _, found = together(community, [0, 1], 10, no_progress)
    exact = np.linalg.solve([[2, 0.4], [-0.6, 2]], [1, 1])
    assert [one.numbers["f_msy"] for one in found] == pytest.approx(exact, rel=3e-3)


def test_a_species_with_no_maximum_is_held_at_the_highest_f():
    community = Formulae(lambda f, g: [1 + 0.1 * g - f, 1 / (1 + g)], [0.1, 0.1])
    _, (first, second) = together(community, [0, 1], 10, no_progress)
    assert first.numbers["f_msy"] == pytest.approx(1, rel=3e-3)
    assert second.flags == ["no maximum"] and second.numbers["f"] == 10 and "f_msy" not in second.numbers


def test_best_replies_that_go_round_in_circles_give_no_number():
    community = Formulae(
        lambda f, g: [math.exp(-f / (2 if g < 1 else 0.5)), math.exp(-g / (0.5 if f < 1 else 2))], [1, 1]
    )
    outcome, found = together(community, [0, 1], 10, no_progress)
    assert outcome is None and [(one.flags, one.numbers) for one in found] == [(["not converged"], {})] * 2
