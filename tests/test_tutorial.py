"""Both tutorials run as they are written, and say what comes out."""

import json
import os
import re
import shlex
import subprocess
import sys

import numpy as np
import pytest

from sizespec_cli import open_result
from sizespec_cli.summaries.summary import sections
from tests.helpers import ROOT

FIRST, SECOND = (
    (ROOT / "docs" / f"{name}.md").read_text("utf-8") for name in ("tutorial", "tutorial-series")
)
# Each block, with the text before it.
BLOCKS = re.findall(r"(.*?)^```(\w+)\n(.*?)^```", FIRST + SECOND, re.DOTALL | re.MULTILINE)
QUICKER = dict.fromkeys(("msy", "project", "fit"), ("--jobs", "1")) | {"plot": ("--figure", "compare-ssb")}
# Outside the clone, so that an installed copy is the one tested. One process loads the engine only once.
ONE_PROCESS = """
import json, sys
from sizespec_cli.cli.main import main
for sys.argv in json.loads(sys.argv[1]):
    main()
print("all done", flush=True)
"""
NUMBER = r"\d+\.?\d*"


@pytest.fixture(scope="module")
def followed(tmp_path_factory):
    """The folder, and all that the commands printed."""
    folder, commands = tmp_path_factory.mktemp("tutorial"), []
    for before, language, text in BLOCKS:
        if language in ("csv", "toml"):
            (folder / re.findall(rf"`([\w-]+\.{language})`", before)[-1]).write_text(text, "utf-8")
        for words in map(shlex.split, text.splitlines()) if language == "sh" else ():
            commands.append([*words, *QUICKER.get(words[1], ())])
    done = subprocess.run(
        [sys.executable, "-c", ONE_PROCESS, json.dumps(commands)],
        cwd=folder,
        capture_output=True,
        encoding="utf-8",
        env=os.environ | {"COLUMNS": "0"},
    )
    assert done.returncode == 0 and done.stdout.endswith("all done\n"), done.stderr
    assert "From the fit" not in done.stderr, "The fit should have nothing to warn of."
    return folder, done.stdout


def rows(path, section):
    with open_result(path) as result:
        return {row["species"]: row for one in sections(result) if one.name == section for row in one.rows}


def test_the_commands_print_what_the_pages_quote(followed):
    folder, printed = followed
    quoted = re.findall(r"`([^`\n]*(?:targets are met|of pike)[^`\n]*)`", FIRST + SECOND)
    assert len(quoted) == 4 and [words for words in quoted if words not in printed] == []
    (table,) = (text for _, language, text in BLOCKS if language == "text")
    for row in table.splitlines()[3:]:
        ours = re.findall(
            rf"^{row.split()[0]} .*", printed.partition("chance of overfishing")[2], re.MULTILINE
        )[0]
        # Two digits are printed, and the last may round the other way.
        assert np.array(re.findall(NUMBER, ours), float) == pytest.approx(
            np.array(re.findall(NUMBER, row), float), rel=0.1
        )
    assert "Spawning stock" in (folder / "report.html").read_text("utf-8")


def test_the_plan_does_what_the_page_says(followed):
    paths = [followed[0] / f"{name}.h5" for name in ("today", "plan")]
    before, after = (rows(path, "risks")["pike"] for path in paths)
    assert 0.2 < before["long"] < 0.33 and after["short"] == after["medium"] == after["long"] == 0
    today, planned = (rows(path, "replicates") for path in paths)
    assert planned["pike"]["catch_median"] == pytest.approx(today["pike"]["catch_median"], rel=0.15)
    assert planned["pike"]["catch_variation"] > 3 * today["pike"]["catch_variation"]
    assert 0.78 < planned["perch"]["ssb_median"] / today["perch"]["ssb_median"] < 0.88


def test_the_fit_finds_the_stock_that_the_data_were_invented_from(followed):
    pike = rows(followed[0] / "fit.h5", "stocks")["pike"]
    assert pike["year"] == 2024 and pike["ssb_low"] < 350e6 < pike["ssb_high"]
