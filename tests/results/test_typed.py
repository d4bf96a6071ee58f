"""The manual's Python passes mypy as a user's code, and a misspelt name does not."""

import re
import subprocess
import sys

import pytest

from tests.helpers import ROOT
from tests.test_docs import blocks

USER = """import sizespec_cli as ss
scenario = ss.load("anchovy-plankton")
result = ss.simulate(scenario)
print(scenario.time.years, scenario.stock.name, result.scenario.species, result["time"].max())
ss.simulat(scenario)  # wrong
scenario.tim  # wrong
scenario.time.yeras  # wrong
result.scenario.speces  # wrong
result["time"].maxx()  # wrong
result.warnings[0].cod  # wrong
"""
# What the pages take as given.
PRELUDE = "from typing import Any\nimport sizespec_cli\nframe: Any\nssb: Any\nrecruits: Any\n"


@pytest.mark.slow
def test_mypy_finds_only_the_misspelt_names(tmp_path):
    (tmp_path / "user.py").write_text(USER)
    for page in (ROOT / "docs").glob("*.md"):
        examples = [text for language, text in blocks(page.name) if language == "python"]
        if examples and page.name != "architecture.md":
            (tmp_path / f"page_{page.stem.replace('-', '_')}.py").write_text(
                PRELUDE + "\n".join(examples), "utf-8"
            )
    options = [
        "--config-file=",
        "--follow-imports=silent",
        "--ignore-missing-imports",
        "--cache-dir=.mypy_cache/user",
    ]
    done = subprocess.run(
        [sys.executable, "-m", "mypy", *options, tmp_path], cwd=ROOT, capture_output=True, text=True
    )
    wrong = {("user", str(n)) for n, line in enumerate(USER.splitlines(), 1) if line.endswith("# wrong")}
    assert set(re.findall(r"(\w+)\.py:(\d+): error", done.stdout)) == wrong, done.stdout + done.stderr
