"""The wheel, unpacked away from the checkout, with an empty cache."""

import os
import subprocess
import sys
import zipfile

import pytest

from sizespec_cli import open_result
from tests.helpers import ROOT


@pytest.mark.slow
def test_a_wheel_runs_a_bundled_sweep_compiling_once_and_writing_nothing_into_itself(tmp_path):
    subprocess.run(
        [sys.executable, "-m", "hatchling", "build", "-t", "wheel", "-d", tmp_path], cwd=ROOT, check=True
    )
    site = tmp_path / "site"
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(site)
    installed = set(site.rglob("*"))
    places = {
        "PYTHONPATH": str(site),
        "SIZESPEC_CACHE_DIR": str(tmp_path / "cache"),
        "PYTHONDONTWRITEBYTECODE": "1",
    }

    def command(*arguments):
        options = {"cwd": tmp_path, "env": os.environ | places, "capture_output": True, "text": True}
        return subprocess.run([sys.executable, "-m", "sizespec_cli", *arguments], **options)

    assert (
        str(site / "sizespec_cli" / "bundled") in command("check", "anchovy-plankton", "--set=seed=-1").stderr
    )
    first = command("run", "anchovy-plankton/replicates", "--jobs=3", "--set=time.years=2")
    assert first.returncode == 0 and first.stderr.count("Compiling the engine") == 1
    second = command("run", "anchovy-plankton")
    assert second.returncode == 0 and second.stderr == ""
    assert open_result(tmp_path / "outputs" / "anchovy-plankton.h5")["time"][-1] == 40
    assert set(site.rglob("*")) == installed
