"""The tutorial runs as it is written, and says what comes out."""

import json
import re
import shlex
import subprocess
import sys

import pytest

from tests.helpers import ROOT, sizespec

PAGE = (ROOT / "docs" / "tutorial.md").read_text("utf-8")
# Each block, with the text before it.
BLOCKS = re.findall(r"(.*?)^```(\w+)\n(.*?)^```", PAGE, re.DOTALL | re.MULTILINE)


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder, and all that the commands printed."""
    folder, printed = tmp_path_factory.mktemp("tutorial"), ""
    for before, language, text in BLOCKS:
        if language in ("csv", "toml"):
            (folder / re.findall(rf"`([\w-]+\.{language})`", before)[-1]).write_text(text, "utf-8")
        for line in text.splitlines() if language == "sh" else ():
            done = sizespec(*shlex.split(line)[1:], cwd=folder)
            assert "warning" not in done.stderr, (line, done.stderr)
            printed += done.stdout
    return folder, printed


def test_the_commands_print_and_write_what_the_page_says(followed):
    folder, printed = followed
    for words in ("12 of 12 targets are met", "The equilibrium is stable", "The error is already within 1 %"):
        assert words in printed
    (table,) = (text for _, language, text in BLOCKS if language == "text")
    for row in table.splitlines()[3:]:
        name, *numbers = row.split()
        ours = re.findall(rf"^{name} +(.*)", printed.partition("(MSY)")[2], re.MULTILINE)[0].split()
        assert list(map(float, ours)) == pytest.approx(list(map(float, numbers)), rel=2e-3)
    for name in ("calibration.png", "msy.html", "comparison.html", "catches.csv"):
        assert (folder / name).stat().st_size > 1000


def test_the_rule_does_what_the_page_says(followed):
    today, managed = (
        {
            row["species"]: row
            for row in json.loads(sizespec("info", f"outputs/{name}.h5", "--json", cwd=followed[0]).stdout)[
                "replicates"
            ]
        }
        for name in ("constant-f", "harvest-rule")
    )
    assert 0.2 < today["pike"]["risk"] < 0.3 and managed["pike"]["risk"] == 0
    assert 1 < managed["pike"]["catch_median"] / today["pike"]["catch_median"] < 1.2
    assert managed["pike"]["catch_variation"] > 3 * today["pike"]["catch_variation"]
    for prey in ("perch", "whitefish"):
        assert 0.93 < managed[prey]["ssb_median"] / today[prey]["ssb_median"] < 0.97


def test_the_python_twin_runs(followed):
    (code,) = (text for _, language, text in BLOCKS if language == "python")
    done = subprocess.run([sys.executable, "-c", code], cwd=followed[0], capture_output=True, text=True)
    assert done.returncode == 0 and "F at MSY for pike: 0.12" in done.stdout, done.stderr
    assert (followed[0] / "comparison.png").stat().st_size > 1000


def test_its_files_are_the_bundled_examples(followed):
    for name in ("lake.csv", "constant-f.toml", "harvest-rule.toml"):
        assert (followed[0] / name).read_text("utf-8") == (ROOT / "scenarios" / "examples" / name).read_text(
            "utf-8"
        )
