"""What the figures of sweeps, steady states and ramps draw."""

import numpy as np
import pytest
from matplotlib.colors import to_rgba
from numpy.testing import assert_allclose, assert_equal

from sizespec_cli import InputError, fit_stock_recruitment
from sizespec_cli.measures.yields import yield_surfaces
from sizespec_cli.stock_recruitment.ramps import ramp_shapes
from tests.figures.drawn import NET, axis, drawn, legend_of, line, names, notes
from tests.models import FISH


def test_a_response_is_the_mean_of_replicates_along_a_sorted_axis(make):
    sweep = {"axes": {"effort": axis("gears.net.effort", 0.9, 0.1, 0.3)}, "replicates": 2}
    result = make(gears__net=NET, resource__noise={"type": "white"}, sweep=sweep)
    rising = [1, 2, 0]
    ax = drawn(result, "response").axes[0]
    assert_equal(ax.lines[0].get_xdata(), [0.1, 0.3, 0.9])
    assert_allclose(ax.lines[0].get_ydata(), result["summary/biomass"].mean(axis=1)[rising, 0])
    assert (ax.get_xlabel(), ax.get_xscale()) == ("Effort (1/year)", "log")
    series = [one.get_ydata() for one in drawn(result, "members").axes[0].lines]
    assert_equal(series, result["series/biomass"].reshape(6, -1))
    yields = drawn(result, "yield-curves").axes[0].lines[0].get_ydata()
    assert_allclose(yields, result["summary/yield"].mean(axis=1)[rising, 0])
    sizes = drawn(result, "bottlenecks").axes[2].lines[0].get_ydata()
    assert_allclose(sizes, result["regulation/food_bottleneck_mass"].mean(axis=1)[rising, 0])


def labels_by_colour(figure, ax):
    """What the legend calls each cell [y, x]."""
    mesh, legend = ax.collections[0], figure.legends[0]
    keys = {to_rgba(patch.get_facecolor()): patch.get_label() for patch in legend.get_patches()}
    return [[keys[tuple(colour)] for colour in row] for row in mesh.to_rgba(mesh.get_array())]


def test_maps_show_who_survives_where(coexistence):
    figure = drawn(coexistence, "survivors")
    [ax] = figure.axes
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("Perch deaths", "Roach deaths")
    both = ["perch and roach", "roach only"]
    assert labels_by_colour(figure, ax) == [both, both, ["perch only", "none"]]
    figure = drawn(coexistence, "end-states")
    assert labels_by_colour(figure, figure.axes[1]) == coexistence["summary/state"][:, ::-1, 1].T.tolist()
    cells = drawn(coexistence, "biomass-map").axes[0].collections[0].get_array()
    assert_allclose(cells[:, 0], coexistence["summary/biomass"][0, ::-1, 0])


def test_yield_surfaces_mark_the_optimum_its_band_and_an_edge(surfaces):
    figure = drawn(surfaces, "yield-surface")
    for ax, surface in zip(figure.axes[:-1], yield_surfaces(surfaces), strict=True):
        selection, size = surface.index
        yields = surfaces["summary/yield"][selection, [1, 2, 0], :, size, 0]
        assert_allclose(ax.collections[0].get_array(), yields / yields.max(), atol=1e-6)
        _, low, high, optimum = ax.lines
        assert (low.get_ydata()[0], high.get_ydata()[0]) == surface.band
        assert optimum.get_xydata().tolist() == [[surface.best_effort, surface.best_limit]]
        assert optimum.get_marker() == (
            "o" if surface.best_state == "drifting" else "X" if surface.edges else "*"
        )
    assert "highest yield, not settled" in legend_of(figure) and "edge of the range" in notes(figure)


def test_best_limits_and_selections_are_compared(surfaces):
    small, large, balanced, _ = yield_surfaces(surfaces)
    [ax] = drawn(surfaces, "best-limit").axes
    assert_equal(line(ax, "selection = sigmoid-mass").get_ydata(), [small.best_limit, large.best_limit])
    assert [tuple(bar[:, 1]) for bar in ax.collections[0].get_segments()] == [small.band, large.band]
    ax = drawn(surfaces, "selection").axes[0]
    assert_allclose(line(ax, "selection = balanced").get_ydata(), balanced.best_by_limit / small.msy)
    ax = drawn(surfaces, "yield-by-limit").axes[0]
    assert_allclose(line(ax, "largest = 500 g").get_ydata(), large.best_by_limit / large.msy)


def test_eigenvalues_come_with_their_conjugates(make):
    result = make(steady=True)
    assert "biomass" not in names(result)
    points = line(drawn(result, "eigenvalues").axes[0], "dies away").get_xydata() @ [1, 1j]
    expected = result["steady/growth_rate"] + 1j * result["steady/frequency"]
    assert set(points) == {*expected, *expected.conj()}


def test_the_bifurcation_diagram_shows_stability_the_cycle_and_the_crossing(make):
    sweep = {"axes": {"deaths": axis("species.anchovy.mortality.larval.rate", 26, 24, 8)}}
    result = make("anchovy-plankton", steady=True, grid__dx=0.2, time={"dt": 0.005}, sweep=sweep)
    assert_equal(result["steady/stable"], [1, 1, 0])
    top, bottom = drawn(result, "bifurcation").axes
    level = result["steady/biomass"][::-1, 0]
    assert_equal(line(top, "stable").get_ydata(), [np.nan, *level[1:]])
    assert_equal(line(top, "unstable").get_ydata(), [*level[:2], np.nan])
    assert_equal(top.lines[0].get_ydata(), [result[f"summary/biomass_{end}"][2, 0] for end in ("min", "max")])
    assert line(bottom, "becomes stable").get_xdata()[0] == result["crossings/at"][0]


def test_ramp_shapes_are_those_of_the_papers_fits(ramps, fished):
    shapes = ramp_shapes(ramps)
    assert [(one.species, one.w_inf, one.finished) for one in shapes] == [
        ("perch", 500, True),
        ("roach", 20, True),
    ]
    options = {"species": "roach", "bootstrap": 0}
    [curve] = fit_stock_recruitment(ramps, models="deriso-schnute", method="median", **options)
    [saturating] = fit_stock_recruitment(ramps, models="beverton-holt", **options)
    crowding = saturating.parameters["b"] * np.median(ramps["series/ssb"][ramps["time"] >= 30, 1])
    assert shapes[1].steepness == pytest.approx(0.2 * (1 + crowding) / (1 + 0.2 * crowding))
    assert (shapes[1].gamma, shapes[1].eta1) == (curve.parameters["c"], curve.eta1)
    with pytest.raises(InputError, match="no ramps"):
        ramp_shapes(fished)


def test_ramps_pool_and_show_their_mechanisms(ramps):
    bars = drawn([ramps, ramps], "ramp-shapes", "roach").axes[2].patches
    [shape] = ramp_shapes(ramps, ["roach"])
    [bar] = [bar for bar in bars if bar.get_height()]
    assert bar.get_height() == 2 and 0 <= shape.steepness - bar.get_x() <= bar.get_width()
    points = drawn(ramps, "ramp-steepness", "roach").axes[1].collections[0].get_offsets()
    assert points.tolist() == [[20, shape.steepness]]
    points = drawn(ramps, "ramp-gallery", "roach").axes[0].collections[0].get_offsets()
    assert_allclose(points[:, 1], shape.stock.recruits / shape.stock.recruits.max())
    _, effects, food, *_ = drawn(ramps, "ramp-mechanisms", "roach").axes
    assert_equal(line(effects, "through food").get_ydata(), ramps["ramp/food_effect"][:, 1])
    assert_equal(food.lines[3].get_ydata(), ramps["ramp/food_effect_by_size"][3, 1])


def test_among_many_species_the_survivors_are_counted(make):
    axes = {
        "deaths": axis("species.perch.mortality.background.value", 1.5, 500),
        "seed": axis("seed", 1, 2),
    }
    others = dict.fromkeys(["roach", "rudd", "bream"], FISH)
    result = make(species=others, grid__dx=0.5, time__dt=0.1, sweep={"axes": axes})
    assert drawn(result, "survivors").axes[0].collections[0].get_array().tolist() == [[4, 3], [4, 3]]


def test_the_shorter_of_two_axes_gets_a_line_for_each_point(coexistence):
    ax = drawn(coexistence, "response-by-case", "roach").axes[0]
    points = line(ax, "perch deaths = 50").get_data()
    assert_equal(points, ([1, 1.5, 50], coexistence["summary/biomass"][1, ::-1, 1]))
