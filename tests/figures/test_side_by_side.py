"""Replicates, comparisons, and figures from Python."""

import html
import re

import numpy as np
import pytest
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose, assert_equal

import sizespec_cli
from sizespec_cli import InputError, simulate
from sizespec_cli.figures import images
from sizespec_cli.figures.catalogue import figures_for
from sizespec_cli.figures.subject import Subject
from sizespec_cli.summaries.replicates import Replicates, replicate_rows, replicates_of
from sizespec_cli.summaries.summary import sections
from tests.figures.drawn import NET, axis, drawn, grams, line
from tests.helpers import wait_until
from tests.models import FISH, POND, scenario

NOISY = {"gears__net": NET, "resource__noise": {"type": "white"}, "time__years": 12}


@pytest.fixture(scope="module")
def replicates(make):
    return make(**NOISY, sweep={"replicates": 5, "axes": {"effort": axis("gears.net.effort", 0.1, 0.5)}})


def pond(effort=0.1, **settings):
    return simulate(scenario(POND, gears__net=NET | {"effort": effort}, **settings))


def test_bands_risk_and_variation_by_hand():
    time, levels = np.arange(5.0), np.arange(101.0)
    ssb = (levels[:, None] + [0, 0, 0, 10, 20])[..., None]
    catch = np.tile([7.0, 9, 10, 8], (101, 1))[..., None]
    [row] = replicate_rows(Replicates("", time, ssb, ssb, time[:-1], catch, np.array([25.0]), 2), ["cod"])
    yearly = row["by_year"]
    assert [yearly[key][-1] for key in ("ssb_low", "ssb_median", "ssb_high")] == [25, 70, 115]
    assert_allclose(101 * yearly["risk"], [25, 25, 25, 15, 5])
    assert (row["risk"], row["risk_highest"]) == pytest.approx((15 / 101, 25 / 101))
    assert (row["ssb_median"], row["catch_median"], row["catch_variation"]) == (60, 9, 2 / 8)


def test_the_summary_and_figures_give_each_cases_band(replicates):
    [section] = [one for one in sections(replicates) if one.name == "replicates"]
    ssb, catch = replicates["series/ssb"][1, ..., 0], replicates["yield/catch"][1, :, :, 0, 0]
    row = section.rows[1]
    assert (row["case"], row["replicates"], row["from"]) == ("effort = 0.5", 5, 9)
    assert (row["ssb_median"], row["catch_high"]) == (np.median(ssb[:, 9:]), np.quantile(catch[:, 9:], 0.95))
    assert "diagnostics.ssb_limit" in " ".join(section.notes) and "are rough" in " ".join(section.notes)
    for name, values in (("ssb-band", ssb), ("catch-band", catch)):
        [ax] = drawn(replicates, name).axes
        assert_allclose(
            line(ax, "effort = 0.5").get_ydata() * grams(ax.get_ylabel()), np.median(values, axis=0)
        )
        x, y = ax.collections[1].get_paths()[0].vertices.T
        assert_allclose(
            np.unique(y[x == 7]) * grams(ax.get_ylabel()), np.quantile(values[:, 7], [0.05, 0.95])
        )
    dots = line(drawn(replicates, "catch-variation").axes[0], "effort = 0.5").get_xdata()
    assert_allclose(dots, 100 * row["catch_variation"])


def test_a_case_ends_when_its_runs_do(make):
    result = make(**NOISY, sweep={"replicates": 2, "axes": {"years": axis("time.years", 4, 8)}})
    short, long = replicates_of(result)
    assert (short.time[-1], short.since, short.year[-1], long.time[-1], long.since) == (4, 3, 3, 8, 6)


def test_runs_are_compared_by_the_species_names_and_relative_to_the_first(caplog):
    first = pond(species__roach=FISH | {"w_inf": 90}, species__bream=FISH)
    reordered = POND | {"species": {"roach": FISH | {"w_inf": 90}, "perch": FISH}}
    other = simulate(scenario(reordered, gears__net=NET, time__years=6))
    figures = sizespec_cli.plot(
        {"light": first, "heavy": other}, figures=["compare-ssb-relative", "compare-end"]
    )
    assert "left out: bream" in caplog.text
    perch, _ = figures["compare-ssb-relative"].axes
    expected = other["series/ssb"][other["time"] <= 4, 1] / first["series/ssb"][:, 0]
    assert_allclose(line(perch, "heavy").get_ydata(), 100 * (expected - 1), atol=1e-9)
    assert not line(perch, "light").get_ydata().any()
    ends = line(figures["compare-end"].axes[1], "heavy").get_xdata()
    assert_allclose(ends, 100 * (other["summary/ssb"][::-1] / first["summary/ssb"][:2] - 1))
    assert "end in different years" in figures["compare-end"].get_suptitle()


def test_an_equilibrium_is_compared_by_its_end_alone(make):
    figures = sizespec_cli.plot(make(steady=True), pond(0, time__years=100))
    assert list(figures) == ["compare-end"]
    assert figures["compare-end"].axes[0].lines[-1].get_xdata() == pytest.approx(0, abs=0.5)


def test_a_comparison_has_a_report(make, tmp_path):
    many, one = make(**NOISY, sweep={"replicates": 3}), pond(0.5, time__years=12)
    sizespec_cli.plot({"<b>now": one, "later": many}, figures="compare-catch", output=tmp_path / "a.html")
    text = (tmp_path / "a.html").read_text("utf-8")
    change = 100 * (np.median(many["series/ssb"][:, many["time"] >= 9]) / one["summary/ssb"][0] - 1)
    assert f"perch ({change:+.0f} %)" in re.search('"overview">(.*)</p>', text)[1]
    assert "<b>" not in text and html.escape("with the change from <b>now") in text


def test_what_cannot_be_compared_is_refused(replicates):
    roach = simulate(scenario(POND | {"species": {"roach": FISH}, "interaction": {}}))
    for message, other in {
        "sweeps over effort": replicates,
        "in g/m3": pond(per="m3"),
        "in common": roach,
    }.items():
        with pytest.raises(InputError, match=message):
            sizespec_cli.plot(pond(), other)
    with pytest.raises(InputError, match="cannot draw a SpectrumScenario"):
        sizespec_cli.plot(scenario(POND))


def test_figures_come_by_name_and_show_in_a_notebook(fished):
    figures = sizespec_cli.plot(pond())
    assert {"biomass", "catch"} <= set(figures) and "biomass" in repr(figures)
    figures = sizespec_cli.plot(str(fished.path), figures="biomass", species="shad")
    assert figures["biomass"]._repr_png_().startswith(b"\x89PNG") and "image/png" in figures._repr_html_()


def test_lengths_replace_masses_where_they_are_known(fished):
    by_mass, by_length = (drawn(fished, "mortality", "perch", lengths=on).axes[0] for on in (False, True))
    assert_allclose(0.01 * by_length.lines[0].get_xdata() ** 3, by_mass.lines[0].get_xdata())
    assert by_length.get_xlabel() == "Body length (cm)"
    bare = {key: value for key, value in FISH.items() if key != "length_weight"}
    with pytest.raises(InputError, match="no length_weight for roach"):
        sizespec_cli.plot(pond(species__roach=bare), lengths=True)


def test_an_option_that_cannot_apply_is_named(fished, caplog):
    sizespec_cli.plot(fished, figures="community", species="perch", lengths=True)
    assert [record.msg.subject for record in caplog.records] == ["--species", "--lengths"]


def test_a_species_keeps_its_colour_and_no_gear_has_it(fished):
    rates = drawn(fished, "yield-rate").axes
    species, gears = ({to_hex(one.get_color()) for one in ax.lines} for ax in rates)
    assert len(species) == 4 and not species & gears
    assert {to_hex(one.get_facecolor()) for one in drawn(fished, "catch", "perch").axes[0].patches} == gears
    [prey] = [one for one in drawn(fished, "diet").legends[0].get_patches() if one.get_label() == "pike"]
    alone = line(drawn(fished, "biomass", "pike").axes[0], "pike").get_color()
    assert to_hex(prey.get_facecolor()) == to_hex(alone) == to_hex(line(rates[0], "pike").get_color())


@pytest.mark.parametrize("name", ["growth", "signals", "spectra"])
def test_panels_with_their_labels_lie_apart_and_within_the_figure(fished, name):
    figure = drawn(fished, name)
    boxes = [one.get_tightbbox() for one in (*figure.axes, *figure.legends, *figure.texts)]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * len(boxes)
    assert all(figure.bbox.contains(*corner) for box in boxes for corner in box.corners())


def test_a_worker_draws_the_same_bytes(fished, monkeypatch):
    subject = Subject([fished], ["perch"], lengths=True)
    entries = figures_for(subject, ["diet", "growth"])
    alone, done = images.images(subject, entries, "png"), {}
    monkeypatch.setattr(images, "_workers_for", lambda *_: 1)
    with images._helped(subject, queue := images.deque(entries), "png", done):
        wait_until(lambda: not queue)
    assert_equal([done[entry.name][0] for entry in entries], alone)
