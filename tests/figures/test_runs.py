"""What the figures of a single run draw."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_equal
from scipy.stats import spearmanr

from sizespec_cli.figures.signals import spearman
from sizespec_cli.figures.subject import Subject
from tests.figures.drawn import drawn, grams, legend_of, line, names


def test_figures_are_picked_by_what_the_result_holds(fished, make):
    fishing = {"yield-rate", "catch", "catch-by-length", "catch-by-size"}
    assert {*fishing, "size-windows", "community", "mortality", "survivorship"} <= set(names(fished))
    bare = make(diagnostics={"spectra": False, "cohorts": {"enabled": False}})
    assert set(names(bare)) == {
        *("biomass", "spectra", "regulation", "growth", "stock-recruitment", "signals", "kernels", "diet"),
        "food-web",
    }


def test_spectra_are_the_last_in_numbers_and_biomass(fished):
    numbers, biomass = drawn(fished, "spectra", "smelt").axes
    last = fished.read("spectra/fish", (-1, 1))
    shown = np.isfinite(line(numbers, "smelt").get_ydata())
    assert_equal(line(numbers, "smelt").get_ydata()[shown], last[shown])
    drawn_biomass = np.nansum(line(biomass, "smelt").get_ydata()) * grams(biomass.get_ylabel())
    assert drawn_biomass == pytest.approx(np.nansum(last * fished["w"]), rel=1e-5)
    assert [one.get_label() for one in numbers.lines] == ["smelt", "resource"]


@pytest.mark.parametrize("scheme", ["upwind", "second-order"])
def test_spectra_come_from_the_last_state_where_they_were_not_kept(make, scheme):
    kept, bare = (make(grid__scheme=scheme, diagnostics__spectra=keep) for keep in (True, False))
    curves = [line(drawn(result, "spectra").axes[0], "perch").get_ydata() for result in (bare, kept)]
    assert_allclose(*curves, rtol=1e-9)


def test_biomass_and_windows(fished):
    total, spawners = drawn(fished, "biomass").axes
    assert_equal(line(total, "shad").get_xydata().T, [fished["time"], fished["series/biomass"][:, 2]])
    assert_equal(line(spawners, "shad").get_ydata(), fished["series/ssb"][:, 2])
    assert (total.get_ylabel(), spawners.get_xlabel()) == ("Biomass (g)", "Time (years)")
    young = line(drawn(fished, "size-windows").axes[1], "young")
    assert_equal(young.get_ydata(), fished["series/window_biomass"][:, 0, 1])


def test_causes_add_up_to_mortality_and_multiply_to_survivorship(fished):
    total, *causes = (one.get_ydata() for one in drawn(fished, "mortality", "smelt").axes[0].lines)
    assert len(causes) >= 4
    assert_allclose(np.nansum(causes, axis=0), np.nan_to_num(total))
    [ax] = drawn(fished, "survivorship", "smelt").axes
    total, *causes = (one.get_ydata() for one in ax.lines)
    assert_allclose(np.prod(causes, axis=0), total)
    assert_equal(total, fished["cohorts/survivorship"][0, :, 1])  # The only one followed for ten years.


def test_growth_stands_beside_unlimited_growth_and_von_bertalanffy(make):
    result = make(species__perch__von_bertalanffy={"l_inf": 36, "k": 0.3, "t0": 0})
    ax = drawn(result, "growth").axes[0]
    age, mass = line(ax, "von Bertalanffy").get_data()
    assert_allclose(mass, 0.01 * (36 * (1 - np.exp(-0.3 * age))) ** 3)
    assert_equal(line(ax, "at the last rates").get_ydata(), result["growth/mass"][: len(age), 0])
    assert_equal(line(ax, "ungrazed").get_ydata(), result["growth/mass_unlimited"][: len(age), 0])
    assert_equal(ax.collections[0].get_paths()[0].vertices[:, 1], result["cohorts/mass"][0, :, 0])


def test_bottlenecks_are_marked(fished):
    _, intake, mortality = drawn(fished, "regulation", "perch").axes
    [[at, ratio]] = intake.lines[-1].get_xydata()
    assert at == fished["regulation/food_bottleneck_mass"][0]
    assert 1 - ratio == pytest.approx(fished["regulation/food_bottleneck"][0])
    assert mortality.lines[-1].get_xdata() == fished["regulation/predation_bottleneck_mass"][0]


def test_signals_give_spearmans_correlation(fished):
    figure = drawn(fished, "signals", "perch")
    [points] = figure.axes[3].lines
    start = int(Subject([fished]).stocks_of(0)[0].years[0])  # The years before are spin-up.
    assert start > 0 and f"From year {start} on" in figure.get_suptitle()
    ssb, eggs = fished["signals/ssb"][start:, 0], fished["signals/eggs"][start:, 0]
    assert_equal(points.get_data(), (ssb, eggs))
    assert points.get_label() == f"ρ = {spearmanr(ssb, eggs).statistic:.2f}"


def test_correlations_take_the_median_of_replicates_and_ignore_round_off():
    x = np.tile(np.arange(6.0), (3, 1))
    assert spearman(x, x * [[-1], [1], [-2]]) == pytest.approx(-1)
    assert np.isnan(spearman(x, 1 + 1e-12 * x))


def test_kernels_and_diet(fished):
    liked, eaten = drawn(fished, "kernels", "perch").axes
    place = list(fished["diet/predator_mass"]).index(10)
    assert_equal(line(liked, "predator of 10 g").get_ydata(), fished["diet/kernel"][0, place])
    assert np.nanmax(line(eaten, "predator of 10 g").get_ydata()) == fished["diet/by_size"][0, place].max()
    figure = drawn(fished, "diet", "shad")
    food = fished["diet/by_prey"][2]
    eaten = (food[:, food[0] > 0] > 0.005 * food[:, food[0] > 0].sum(axis=0)).any(axis=1)
    assert legend_of(figure) == list(fished["diet/prey"][eaten])
    largest = np.flatnonzero(food[0] > 0)[-1]
    outline = figure.axes[0].collections[0].get_paths()[0].vertices
    height = outline[outline[:, 0] == fished["w"][largest], 1].max()
    assert height == pytest.approx(food[0, largest] / food[:, largest].sum())


def test_the_yield_rate_and_the_years_catch_are_kept_apart(fished):
    by_species, by_gear = drawn(fished, "yield-rate").axes
    assert by_species.get_ylabel() == "Yield rate (g/year)"
    assert_allclose(line(by_gear, "gear: net").get_ydata(), fished["series/yield_by_gear"][:, 1].sum(axis=1))
    [ax] = drawn(fished, "catch", "perch").axes
    assert ax.get_ylabel() == "Catch in the year (g)"
    tops, edges, _ = ax.patches[-1].get_data()
    assert_allclose(tops, fished["yield/catch"][:, :, 0].sum(axis=1))
    assert_equal(edges, np.arange(11))


@pytest.mark.parametrize("name", ["catch-by-length", "catch-by-size"])
def test_classes_add_up_to_the_last_years_catch(fished, name):
    trawl = drawn(fished, name, "perch").axes[0].patches[0]
    assert trawl.get_data().values.sum() == pytest.approx(fished["yield/catch"][-1, 0, 0])


def test_a_large_community_gets_a_colour_scale_and_panels_for_a_few_survivors(make):
    events = [{"at": 0.1, "scale_fish": 0, "species": ["sp01", "sp40"]}]
    result = make("fcsr-community", grid__dx=0.5, time={"years": 0.2, "dt": 0.02}, events=events)
    total, _, scale = drawn(result, "biomass").axes
    assert len(total.lines) == 40 and scale.get_ylabel() == "Asymptotic mass"
    figure = drawn(result, "mortality")
    shown = [ax.get_title("left").split()[0] for ax in figure.axes]
    assert (len(shown), shown[0], shown[-1]) == (12, "sp02", "sp39")
    assert figure.get_suptitle().startswith("12 of 40 species")
    assert "collapsed" in drawn(result, "mortality", "sp40").axes[0].get_title("left")
