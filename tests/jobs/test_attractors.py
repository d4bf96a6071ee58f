"""End states of series whose nature is known."""

import numpy as np
import pytest

from sizespec_cli.measures.attractor import classify, mean_over_end
from sizespec_cli.measures.yields import YieldSurface
from tests.models import simulate

TIME = np.linspace(0, 25, 4000)


@pytest.mark.parametrize(
    ("values", "kind"),
    [
        (2 + 0 * TIME, "equilibrium"),
        (2 + 0.02 * np.exp(-0.1 * TIME) * np.sin(4 * TIME), "equilibrium"),
        (
            2 + 0.004 * np.exp(-0.05 * TIME) * (np.sin(4 * TIME) + np.sin(1.7 * TIME + 0.02 * TIME**2)),
            "equilibrium",
        ),
        (2 + 0.004 * (np.sin(4 * TIME) + np.sin(1.7 * TIME + 0.02 * TIME**2)), "irregular"),
        (2 + 0.01 * np.sin(4 * TIME), "cycle"),
        (np.exp(5 * np.sin(2 * TIME)), "cycle"),
        (2 + np.sin(4 * TIME) + np.sin(4 * 1.618**2 * TIME) * np.sin(0.77 * TIME), "irregular"),
        (2 + 0.01 * TIME, "drifting"),
        (2 + 0.001 * np.exp(0.1 * TIME) * np.sin(4 * TIME), "drifting"),
        (2 + np.exp(-0.02 * TIME) * np.sin(4 * TIME), "drifting"),
        (1e-9 * np.exp(0.2 * TIME), "drifting"),
        (1e-9 + 0 * TIME, "equilibrium"),
        (1e-9 * np.exp(-0.2 * TIME), "collapsed"),
        (0 * TIME, "collapsed"),
    ],
)
def test_kinds(values, kind):
    assert classify(TIME, values, peak=3).kind == kind


def test_a_cycles_mean_is_over_whole_periods():
    values = 2 + np.sin(2 * np.pi * TIME / 7.3) + 0.5 * np.cos(4 * np.pi * TIME / 7.3)
    state = classify(TIME, values, peak=4)
    assert state.period == pytest.approx(7.3, rel=1e-4)
    assert mean_over_end(TIME, values, state) == pytest.approx(2, rel=1e-4) != values.mean()


def test_a_cycle_saved_at_its_own_period_is_still_a_cycle():
    seasons = {"value": {"times": [0, 0.5], "values": [90, 110], "repeat_every": 1}}
    changes = {"resource__schedule": seasons, "species__anchovy__mortality__larval__rate": 24}
    result = simulate("anchovy-plankton", time={"years": 120, "save_every": 1}, **changes)
    saved = result["series/biomass"][-20:]
    assert np.ptp(saved) < 1e-5 * saved.max()
    assert result["summary/state"][0] == "cycle" and result["summary/period"][0] == pytest.approx(1, rel=1e-3)


def test_a_yield_surface_gives_its_optimum_its_band_and_its_edges():
    effort, limit = np.linspace(0.1, 2, 20), np.geomspace(1, 1e4, 81)
    yields = np.outer(np.exp(-(np.log(limit / 100) ** 2) / 2), effort * np.exp(-effort / 0.7))
    surface = YieldSurface("", (), effort, limit, yields)
    assert (surface.best_limit, surface.best_effort, surface.msy) == pytest.approx((100, 0.7, 0.7 / np.e))
    assert surface.band == pytest.approx(
        100 * np.exp(np.array([-1, 1]) * np.sqrt(-2 * np.log(0.9))), rel=0.01
    )
    assert surface.edges == []
    failed = YieldSurface("", (), effort, limit, np.nan * yields)
    assert (
        np.isnan([failed.msy, failed.best_effort, failed.best_limit, *failed.band]).all() and not failed.edges
    )
    assert YieldSurface("", (), effort[:5], limit[50:], yields[50:, :5]).edges == [
        "highest effort",
        "lowest size limit",
    ]
