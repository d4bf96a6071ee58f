"""The manual's commands run, its links lead somewhere, and its generated parts are current."""

import re
import subprocess
import sys

import pytest

from sizespec_cli import load
from tests.helpers import ROOT
from tests.reference import BLOCKS

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page):
    return re.findall(
        r"^```(\w*)\n(.*?)^```", (ROOT / "docs" / page).read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def test_the_python_snippets_run(tmp_path):
    code = "\n".join(text for language, text in blocks("results.md") if language == "python")
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0 and "('time', 'species') [0.05" in done.stdout, done.stderr


@pytest.mark.parametrize("page", ["scenarios.md", "sweeps.md"])
def test_whole_scenarios_in_the_manual_are_valid(page, tmp_path):
    (text,) = (text for language, text in blocks(page) if language == "toml" and text.startswith("extends"))
    (tmp_path / "a.toml").write_text(text, "utf-8")
    assert load(tmp_path / "a.toml") != load(text.split('"')[1])


@pytest.mark.parametrize(("page", "name", "text"), BLOCKS)
def test_generated_parts_are_current(page, name, text):
    assert f"<!-- {name} -->\n{text()}\n<!-- end -->" in (ROOT / "docs" / page).read_text("utf-8"), (
        "Run make docs."
    )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text("utf-8")):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", h).lower().replace(" ", "-") for h in headings], anchor
