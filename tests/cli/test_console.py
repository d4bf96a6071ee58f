"""What is printed fits the terminal, in people's units, and no number or name is split."""

import math
import random

import pytest

from sizespec_cli.cli.console import table
from sizespec_cli.cli.layout import width_of, wrap
from sizespec_cli.summaries.section import Section
from sizespec_cli.units import mass_text, number_text, unit_for


@pytest.mark.parametrize("seed", range(20))
def test_a_table_of_any_width_fits_80_columns_with_every_name_and_number_whole(seed, capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    draw = random.Random(seed)
    count = draw.randint(1, 14)
    names = ["Norway pout", "真鯛", "Greater spotted dogfish of the south"]
    rows = [[name, *(draw.lognormvariate(0, 12) for _ in range(count)), "not yet settled"] for name in names]
    table(["species", *(f"mean yield {n} (kt/year)" for n in range(count)), "state"], rows)
    lines = capsys.readouterr().out.splitlines()
    assert max(map(width_of, lines)) <= 80
    for name, *values, state in rows:
        own = " ".join(line.removeprefix(name) for line in lines if line.startswith(name))
        assert own.split() == [*map(number_text, values), *state.split()]


def test_a_sentence_in_a_cell_goes_on_in_the_next_line(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "80")
    table(["name", "title"], [["lake", "word " * 30 + "end"]])
    lines = capsys.readouterr().out.splitlines()
    assert max(map(len, lines)) <= 80 and " ".join(lines[2:]).split() == ["lake", *["word"] * 30, "end"]


@pytest.mark.parametrize("width", range(1, 60, 3))
def test_a_message_breaks_only_between_words(width):
    kept = ["'Norway pout'", "46.5 kt/year,", "90 %", "time.dt = 1e-05", "`sizespec run`", "a-b/c-d.toml"]
    text = " isn't ".join(kept)
    lines = wrap(text, width)
    assert " ".join(lines) == text and all(any(word in line for line in lines) for word in kept)
    assert all(len(line) <= width or line in (*kept, "isn't") for line in lines)


def test_masses_are_given_as_people_say_them():
    said = {4.649e10: "46.5 kt", 999.9: "1 kg", 0.002: "0.002 g", 0: "0 g", 3e15: "3000 Mt", math.nan: "-"}
    assert {value: mass_text(value) for value in said} == said
    assert unit_for([4.649e10, 5e12, math.nan, math.inf], "g/m3/year") == (1e9, "kt/m3/year")
    assert unit_for([1e9], "1/year") == (1, "1/year") and unit_for([]) == (1, "g")


def test_a_section_shows_one_unit_for_a_column_and_keeps_grams_in_its_rows():
    rows = [{"ssb": 2e10, "low": 5e8, "catch": 3e4, "period": None}]
    section = Section("s", "", {key: key for key in rows[0]}, rows, {("ssb", "low"): "g", "catch": "g/year"})
    assert section.shown() == (["ssb (kt)", "low (kt)", "catch (kg/year)"], [[20, 0.5, 30]])
    assert section.rows[0]["ssb"] == 2e10


def test_a_living_stock_is_never_shown_as_zero_beside_a_far_larger_one():
    states = {"equilibrium": 3e13, "cycle": 8.0, "collapsed": 1e-5}
    rows = [{"state": state, "ssb": ssb} for state, ssb in states.items()]
    cells = Section("ends", "Ends", {"state": "state", "ssb": "SSB"}, rows, {"ssb": "g"}).shown()[1]
    assert [ssb > 0 for _, ssb in cells] == [True, True, False]
