import numpy as np
import pytest

from sizespec_cli.errors import InputError
from sizespec_cli.figures.save import save_figure
from sizespec_cli.figures.stock_recruitment import fits_figure
from sizespec_cli.stock_recruitment import Stock, fit_stock


@pytest.fixture(scope="module")
def fitted():
    random = np.random.default_rng(0)
    ssb = random.uniform(1, 100, 30)
    recruits = ssb * np.exp(-0.03 * ssb + random.normal(0, 0.2, 30))
    stock = Stock(r"$\bad{$ <b>", ssb, recruits, ssb_units="t", recruit_units="$^$")
    return stock, fit_stock(stock, ["ricker", "constant"], bootstrap=50)


def test_points_curves_band_and_units_are_drawn(fitted):
    stock, fits = fitted
    [ax] = fits_figure([fitted]).axes
    points, band = ax.collections
    assert np.array_equal(points.get_offsets(), np.column_stack([stock.ssb, stock.recruits]))
    for line, fit in zip(ax.lines, fits, strict=True):
        assert line.get_ydata() == pytest.approx(fit.predict(line.get_xdata()))
    assert band.get_paths()[0].contains_point((50, fits[0].predict(50)))
    assert ax.get_xlabel() == "Spawning stock (t)"


@pytest.mark.parametrize(("suffix", "start", "panels"), [("png", b"\x89PNG", 1), ("SVG", b"<?xml", 4)])
def test_awkward_names_can_be_saved(fitted, tmp_path, suffix, start, panels):
    figure = fits_figure([fitted] * panels)
    save_figure(figure, tmp_path / f"fits.{suffix}")
    assert len(figure.axes) == panels
    assert (tmp_path / f"fits.{suffix}").read_bytes().startswith(start)


def test_a_place_that_cannot_be_written_gets_a_message(fitted, tmp_path):
    (tmp_path / "taken.png").mkdir()
    with pytest.raises(InputError, match="is not overwritten"):
        save_figure(fits_figure([fitted]), tmp_path / "taken.png")


def test_no_curve_is_drawn_through_an_equilibrium():
    stock = Stock("still", np.linspace(1, 1.001, 9), np.full(9, 2.0))
    for panels in (1, 2):
        assert not fits_figure([(stock, fit_stock(stock, "ricker", bootstrap=0))] * panels).axes[0].lines
