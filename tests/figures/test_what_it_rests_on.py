"""Summaries and figures say what their numbers rest on."""

import json
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

from sizespec_cli import load, run
from sizespec_cli.cli.summary import print_summary
from sizespec_cli.measures.yields import YieldSurface
from sizespec_cli.summaries.summary import overview
from tests.figures.drawn import drawn, grams, legend_of, notes


@pytest.fixture
def ran(tmp_path):
    def ran(name, *settings):
        scenario = load(Path(__file__).with_name("scenarios") / f"{name}.toml", settings)
        return run(scenario, tmp_path / f"{len(settings)}.h5", jobs=1)

    return ran


@pytest.fixture
def printed(capsys, monkeypatch):
    def printed(result):
        """The summary as one line of text, and as JSON."""
        monkeypatch.setenv("COLUMNS", "80")
        print_summary(result, False)
        text = capsys.readouterr().out
        assert max(map(len, text.splitlines()[1:])) <= 80
        print_summary(result, True)
        return " ".join(text.split()), json.loads(capsys.readouterr().out)

    return printed


def test_a_yield_from_runs_that_have_not_settled_is_not_called_sustainable(ran, printed):
    short = ran("slow")
    text, found = printed(short)
    assert "MSY" not in text and "Highest yield: not settled" in text
    assert (
        found["yields"][0]["state"] == "drifting" and "Raise time.years" in found["yields"][0]["cautions"][0]
    )
    figure = drawn(short, "yield-curves")
    assert legend_of(figure) == ["highest yield, not settled"] and "had not settled" in notes(figure)
    assert "not known to be sustainable" in " ".join(overview(short))
    text, found = printed(
        ran("slow", "time.years=400", "sweep.axes.effort.range={start=0.1,stop=0.3,count=3}")
    )
    [best] = found["yields"]
    assert (best["msy"], best["effort"]) == pytest.approx((3.149e5, 0.2), rel=1e-3)
    assert "Maximum sustainable yield" in text and "not known" not in text


def test_a_species_has_its_own_msy_and_the_sum_and_the_swept_key_are_named(ran, printed):
    result = ran("catchability")
    text, found = printed(result)
    [perch], [total] = found["species_yields"], found["yields"]
    assert (perch["species"], total["species"]) == ("perch", "all species")
    assert (perch["msy"], perch["effort"], perch["f"]) == pytest.approx((1.001e6, 7.5, 0.75), rel=1e-3)
    assert (total["msy"], total["effort"]) == pytest.approx((2.695e6, 10.5), rel=1e-3)
    assert "at catchability" in text and "at effort" not in text and "of all species together" in text
    figure = drawn(result, "yield-curves", "perch")
    yields = figure.axes[0].lines[0].get_ydata() * grams(figure.axes[0].get_ylabel())
    assert_allclose(yields, result["summary/yield"][:, 1])
    assert "The yield of perch." in notes(figure) and "gears.net.catchability.perch" in notes(figure)
    assert "all species together" in notes(drawn(result, "yield-curves"))
    assert "is no MSY" in notes(drawn(result, "yield-curves", "roach"))


def test_an_optimum_that_cycles_and_a_band_that_meets_the_edge_are_flagged(ran, printed):
    axes = {"size_limit": ("selectivity.w50", [20, 103.6, 600]), "effort": ("effort", [0.8, 3.878])}
    tables = (
        f'{name}={{keys=["gears.gillnet.{key}"],values={values}}}' for name, (key, values) in axes.items()
    )
    text, found = printed(
        ran(
            "yields",
            *(f"sweep.axes.{table}" for table in tables),
            *(f"sweep.axes.{name}.range=none" for name in axes),
        )
    )
    [best] = found["yields"]
    assert (best["size_limit"], best["state"], best["edge"]) == (103.6, "cycle", "highest effort")
    assert (best["band_low"], best["band_edge"]) == (
        20,
        "lowest size limit",
    ) and "band reaches the lowest" in text
    assert "the stock cycles" in text and "highest effort swept" in text


def test_a_band_says_where_it_is_open_or_broken_and_failed_members_are_counted():
    def surface(*yields):
        return YieldSurface("", (), np.ones(1), np.array([20.0, 50, 100, 200]), np.array(yields)[:, None])

    assert not list(surface(5, 9.5, 10, 5).cautions())
    broken = surface(9.2, 8, 10, 5)
    assert (broken.band[0], broken.band_edges, broken.edges) == (20, ["lowest size limit"], [])
    assert ["lowest size limit" in one for one in broken.cautions()] == [True, False]
    assert "failed at 1 of the 4" in next(surface(5, 10, np.nan, 5).cautions())
    assert list(surface(0, 0, 0, 0).cautions()) == ["Nothing is caught at any point."]


def test_nothing_is_drawn_above_the_largest_fish(ran):
    result = ran("few-pike", "time.years=100")
    mass, numbers = result["state/mass"][2], result["state/numbers"][2]
    ends = [drawn(result, "diet", "pike").axes[0].collections[0].get_paths()[0].vertices[:, 0].max()]
    for name in ("mortality", "regulation", "spectra"):
        sizes, values = drawn(result, name, "pike").axes[0].lines[0].get_data()
        ends.append(sizes[np.isfinite(values)].max())
    for end in ends:
        assert end < 2500 and numbers[mass > 1.01 * end].sum() < 1 <= numbers[mass > 0.99 * end].sum()


def test_a_collapsed_species_has_empty_panels(make):
    result = make(events=[{"at": 3, "scale_fish": 0}])
    for name in ("diet", "mortality", "kernels"):
        assert [text.get_text() for text in drawn(result, name).axes[0].texts] == ["no fish left"]


def test_an_equilibrium_shows_no_period_unexplained(make, printed):
    text, found = printed(make("anchovy-plankton", diagnostics__spectra=False))
    [row] = found["species"]
    assert row["state"] == "equilibrium" and row["period"] == pytest.approx(1.62, abs=0.01)
    assert "period" not in text and "dying oscillations of 1.62 years" in text and "(g/m3)" in text


def test_the_last_state_of_a_moving_stock_is_called_a_snapshot(fished):
    assert "snapshot at year 10" in notes(drawn(fished, "spectra", "perch"))
