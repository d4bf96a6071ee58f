"""What many tests need."""

import signal
import subprocess
import sys
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
COMMAND = [sys.executable, "-m", "sizespec_cli"]


def sizespec(*arguments, status=0, **options):
    """Run the command as a user would, and insist on its exit status and on no traceback."""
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


def started(*arguments):
    """The command, running in the background. It hears Ctrl-C even if the tests were started deaf to it."""
    return subprocess.Popen(
        [*COMMAND, *map(str, arguments)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )


def wait_until(condition, process=None, seconds=120):
    deadline = time.monotonic() + seconds
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.005)


def journal_of(output):
    """The whole records in an unfinished result's journal."""
    from sizespec_cli.results.journal import Journal

    try:
        with open(f"{output}.unfinished", "rb", buffering=0) as file:  # noqa: PTH123
            return [record for _, _, record in Journal(file).entries()]
    except FileNotFoundError:
        return []
