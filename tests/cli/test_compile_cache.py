"""A damaged cache of compiled code is never run."""

import subprocess
import sys

import pytest

SCRIPT = """
from sizespec_cli.engine.accelerate.compiling import CalledFromPython
@CalledFromPython
def twice(number):
    return 2 * number
print(twice(21))
"""


@pytest.mark.slow
def test_a_damaged_cache_is_rebuilt(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZESPEC_CACHE_DIR", str(tmp_path))
    (tmp_path / "script.py").write_text(SCRIPT)

    def compiles():
        done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
        assert done.stdout == "42\n", done.stderr
        return "Compiling" in done.stderr

    assert compiles()
    code, index = next(tmp_path.rglob("*.nbc")), next(tmp_path.rglob("*.nbi"))
    content = bytearray(code.read_bytes())
    content[len(content) // 8] ^= 0xFF
    code.write_bytes(content)
    assert compiles()
    index.write_bytes(index.read_bytes()[:50])
    assert compiles() and not compiles()


TAKING_TURNS = """
import subprocess, sys
from sizespec_cli.engine.accelerate.compiling import CalledFromPython, _sealed_at_first, cache_folder
@CalledFromPython
def first(number):
    return number + 1
@CalledFromPython
def second(number):
    return number + 2
if sys.argv[1:]:
    print(first(0), flush=True)
else:
    _sealed_at_first(cache_folder())  # as a worker does before it waits for the lock
    subprocess.run([sys.executable, __file__, "other"], check=True)
    print(second(first(0)))
"""


def test_processes_that_share_the_compiling_say_so_once(tmp_path, monkeypatch):
    monkeypatch.setenv("SIZESPEC_CACHE_DIR", str(tmp_path))
    (tmp_path / "script.py").write_text(TAKING_TURNS)
    done = subprocess.run([sys.executable, tmp_path / "script.py"], capture_output=True, text=True)
    assert done.stdout.split() == ["1", "3"] and len(list(tmp_path.rglob("*.nbc"))) == 2
    assert done.stderr.count("Compiling") == 1
