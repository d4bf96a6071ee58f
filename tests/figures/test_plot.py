"""`sizespec plot`: its files, its refusals, and the report in a real browser."""

import html
import os
import re
import shutil
import subprocess
from base64 import b64decode

import pytest

from sizespec_cli import InputError
from sizespec_cli.figures.catalogue import figures_for
from sizespec_cli.figures.publish import publish
from sizespec_cli.figures.subject import FigureEntry, Subject
from sizespec_cli.stock_recruitment import verdict
from tests.helpers import sizespec
from tests.models import FISH, POND

TITLE = "</title><script>document.title = 'run'</script> <b> & [red]"
NAMES = ["<b>", r"$\x$", "_a/b"]


@pytest.fixture(scope="module")
def awkward(make):
    species = dict.fromkeys(NAMES, FISH)
    base = POND | {"title": TITLE, "species": species, "interaction": {}}
    return make(base, time__years=8, events=[{"at": 99, "scale_fish": 1}])


@pytest.fixture(scope="module")
def page(awkward, tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    done = sizespec(
        "plot",
        awkward.path,
        "-o",
        path,
        "--figure",
        "biomass",
        "--figure",
        "stock-recruitment",
        "--species",
        "<b>",
    )
    assert (done.stdout, done.stderr) == (f"{path}\n", "")
    return path


def write(result, output, *names, image_format=None):
    subject = Subject([result])
    return list(publish(subject, figures_for(subject, names), output, image_format))


def test_figures_go_beside_the_result_and_names_stay_text(awkward):
    folder = awkward.path.with_name("pond-figures")
    assert (
        write(awkward, None, "biomass", image_format="svg")
        == list(folder.iterdir())
        == [folder / "biomass.svg"]
    )
    # Matplotlib notes each text before its outlines, and would refuse \x as mathematics.
    image = (folder / "biomass.svg").read_text("utf-8")
    assert "&lt;b&gt;" in image and r"$\x$" in image and "_a/b" in image


@pytest.mark.parametrize("kind", ["png", "svg", "pdf", "html"])
def test_a_figure_replaces_one_of_ours_but_no_other_of_its_kind(fished, tmp_path, kind):
    path = tmp_path / f"a.{kind}"
    write(fished, path, "biomass")
    old = path.read_bytes()
    assert write(fished, path, "community") == [path]
    assert path.read_bytes() != old and list(tmp_path.iterdir()) == [path]
    path.write_bytes(theirs := old.replace(b"sizespec", b"somebody"))
    with pytest.raises(InputError, match="is not overwritten"):
        write(fished, path, "community")
    assert path.read_bytes() == theirs


@pytest.mark.parametrize("name", ["a.html", "a.png", "a.h5", "folder/diet.png"])
@pytest.mark.parametrize("content", ["result", "scenario"])
def test_no_other_kind_of_file_is_overwritten(fished, tmp_path, name, content):
    precious = fished.path.read_bytes() if content == "result" else fished.attributes["scenario"].encode()
    path = tmp_path / name
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(precious)
    figures = ["biomass", "diet"] if "/" in name else ["diet"]
    with pytest.raises(InputError, match=re.escape(str(path))):
        write(fished, tmp_path / name.partition("/")[0], *figures)
    assert path.read_bytes() == precious and list(path.parent.iterdir()) == [path]


def test_a_failure_leaves_the_earlier_report(fished, tmp_path):
    path = tmp_path / "a.html"
    write(fished, path, "diet")
    earlier = path.read_bytes()
    with pytest.raises(ZeroDivisionError):
        list(publish(Subject([fished]), [FigureEntry("broken", "", lambda _: 1 / 0, bool)], path, None))
    assert path.read_bytes() == earlier and list(tmp_path.iterdir()) == [path]


def test_bad_choices_get_a_remedy(fished, ramps, tmp_path):
    attempts = {
        "Did you mean 'spectra'": lambda: write(fished, tmp_path, "spectrum"),
        "lacks the data for figure 'bifurcation'": lambda: write(fished, tmp_path, "bifurcation"),
        "Choose it with --figure": lambda: write(fished, tmp_path / "a.png"),
        "cannot hold PDF": lambda: write(fished, tmp_path / "a.html", image_format="pdf"),
        "cannot be written": lambda: write(fished, fished.path / "figures", "diet"),
        "Did you mean 'perch'": lambda: Subject([fished], ["pearch"]),
        "only ramps pool": lambda: Subject([ramps, fished]),
    }
    for message, attempt in attempts.items():
        with pytest.raises(InputError, match=message):
            attempt()
    assert not list(tmp_path.iterdir())


def test_the_report_holds_everything_as_text(awkward, page):
    text = page.read_text("utf-8")
    assert re.findall("<h2>(.*)</h2>", text) == ["Warnings", "Summary", "Figures", "Fits", "Scenario"]
    assert "<script" not in text and "<b>" not in text and str(awkward.path.parent) not in text
    assert all(link.startswith(("#", "data:")) for link in re.findall('(?:src|href)="(.*?)"', text))
    assert [b64decode(data)[:4] for data in re.findall('base64,(.*?)"', text)] == [b"\x89PNG"] * 2
    assert html.unescape(re.search("<pre>(.*)</pre>", text, re.DOTALL)[1]) == awkward.attributes["scenario"]
    [(_, fits)], _ = Subject([awkward], ["<b>"]).fitted
    for expected in (verdict(fits), awkward.warnings[0], f"{awkward['summary/biomass'][0]:.4g}"):
        assert html.escape(expected) in text


# The report allows no scripts, so a page round it measures what the browser made of it.
PROBE = """<!doctype html><iframe src="report.html" width="400" onload="
const page = this.contentDocument, root = page.documentElement;
document.body.textContent = ['title:' + page.title, 'heading:' + page.querySelector('h1').textContent,
  'images:' + [...page.images].filter(image => image.naturalWidth > 0).length,
  'fits:' + (root.scrollWidth <= root.clientWidth), ''].join('|');
"></iframe>"""


def test_a_browser_shows_the_report(page, tmp_path):
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        pytest.skip("chromium is not on PATH")
    probe = page.with_name("probe.html")
    probe.write_text(PROBE)
    flags = ["--headless", "--disable-gpu", "--disable-quic", "--no-first-run", "--disable-sync"]
    flags += ["--disable-background-networking", "--disable-component-update", f"--user-data-dir={tmp_path}"]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [chromium, *flags, "--allow-file-access-from-files", "--dump-dom", probe.as_uri()]
    shown = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    assert f"title:{TITLE}|heading:{TITLE}|images:2|fits:true|" in html.unescape(shown)
