"""What short runs show of stability, against eigenvalues."""

import numpy as np
import pytest
from scipy.linalg import block_diag, eigvals, expm

from sizespec_cli import load
from sizespec_cli.advice.community import Community
from sizespec_cli.advice.means import Means
from sizespec_cli.advice.probe import Prober, Snapshots
from sizespec_cli.advice.verdict import Band, stable
from sizespec_cli.simulation.steady.solve import find_equilibrium
from sizespec_cli.simulation.steady.stability import jacobian_blocks
from sizespec_cli.simulation.steady.system import System
from tests.advice.stocks import PAIR
from tests.advice.test_against_others import shelf
from tests.models import scenario


@pytest.mark.parametrize("rate", [-0.004, 0.004])
def test_a_faint_slow_oscillation_shows_long_before_it_stands_out(rate):
    jacobian = block_diag([[rate, 0.5], [-0.5, rate]], np.diag(-np.geomspace(0.03, 30, 200)))
    push = np.append([0.01, 0], np.full(200, 0.1))
    snapshots = Snapshots(
        np.array([np.linalg.matrix_power(expm(2 * jacobian), n) @ push for n in range(30)]), 2
    )
    assert snapshots.modes(0.1, 1.5) == pytest.approx([rate + 0.5j], abs=1e-4)
    there, elsewhere = snapshots.room_for(np.array([rate + 0.5j, 1j]))
    assert there == pytest.approx(0.01 / np.sqrt(2), rel=0.02) and elsewhere < 1e-5


def rates_in(model, settings):
    """The leading rate by short runs, or None if they did not show it to be stable; and by all eigenvalues."""
    community = Community(load(model, settings))
    found = find_equilibrium(System(community.built))
    stocks = Means.unknown(len(community.names))
    bands = Prober(community.built.scenario).bands(community.fishing, found, stocks, {})
    exact = max(eigvals(block).real.max() for block in jacobian_blocks(found))
    return bands and max(band.rate for band in bands), exact


@pytest.mark.parametrize("catchability", [1, 15])
def test_a_cycle_that_grows_however_slowly_is_not_called_stable(catchability):
    shown, exact = rates_in(shelf(), {"gears.knife_edge_gear.catchability.gadoid": catchability})
    assert shown is None and exact > 0


def test_a_stable_community_is_shown_to_be_and_at_roughly_its_rate():
    shown, exact = rates_in(scenario(PAIR), {"grid.dx": 0.1})
    assert exact < 0 and shown == pytest.approx(exact, abs=0.05)


def test_only_a_well_damped_band_of_fast_modes_is_taken_over_from_nearby():
    def stocks(size):
        return Means(np.array(["equilibrium"]), *np.full((6, 1), size))

    here = stocks(1.0)
    modes = (-0.5, -0.05 + 1j, -0.6 + 4j)
    verdict = stable(tuple(Band(np.array([mode]), here) for mode in modes), here, None, None)
    assert [set(verdict.lasting(stocks(size), here)) for size in (1.0, 3.0, 10.0)] == [{2}, {2}, set()]
    assert verdict.covers(stocks(1.5), here) and not verdict.covers(stocks(2.0), here)
