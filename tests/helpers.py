"""What many tests need."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "sizespec_cli"]
WINDOWS = sys.platform == "win32"
posix_only = pytest.mark.skipif(WINDOWS, reason="needs the signals or limits of POSIX")


def sizespec(*arguments, status=0, **options):
    """Run the command as a user would, and insist on its exit status and on no traceback."""
    options.setdefault("env", os.environ)  # Without the COLUMNS that readline sets behind Python's back.
    done = subprocess.run([*COMMAND, *map(str, arguments)], capture_output=True, text=True, **options)
    assert "Traceback" not in done.stderr, done.stderr
    assert done.returncode == status, done.stderr
    return done


def assert_same_numbers(one, other):
    """Two open results hold the same variables, bit for bit."""
    from numpy.testing import assert_equal

    assert sorted(one) == sorted(other)
    for name in one:
        assert_equal(one[name], other[name], err_msg=name)


def started(*arguments, **options):
    """The command, running in the background. It hears Ctrl-C even if the tests were started deaf to it."""
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=None if WINDOWS else lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        **options,
    )


def workers_of(process):
    """Its worker processes, without the helpers that only tidy up after them."""
    import psutil

    return [
        one for one in psutil.Process(process.pid).children() if "resource_tracker" not in str(one.cmdline())
    ]


def wait_until(condition, process=None, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def journal_of(output):
    """The whole entries in an unfinished result's journal."""
    from sizespec_cli.results.journal import Journal

    try:
        with open(f"{output}.unfinished", "rb", buffering=0) as file:  # noqa: PTH123
            return [entry for _, _, entry in Journal(file).entries()]
    except FileNotFoundError:
        return []
