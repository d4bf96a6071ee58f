"""The `sizespec` command: its list of subcommands, and how failures become exit statuses."""

import atexit
import gc
import io
import logging
import os
import signal
import sys
import threading
from collections.abc import Callable
from itertools import chain
from typing import Annotated, Any

import typer
from typer.core import TyperGroup

from sizespec_cli.cli.calibrate import calibrate
from sizespec_cli.cli.console import TOLD, note, reader_has_left, say
from sizespec_cli.cli.converge import converge
from sizespec_cli.cli.export import export
from sizespec_cli.cli.fit import fit
from sizespec_cli.cli.import_mizer import import_mizer
from sizespec_cli.cli.msy import msy
from sizespec_cli.cli.new import new
from sizespec_cli.cli.plot import plot
from sizespec_cli.cli.progress import compiling_shown
from sizespec_cli.cli.project import project
from sizespec_cli.cli.run import run
from sizespec_cli.cli.scenarios import check, scenarios
from sizespec_cli.cli.sr_fit import sr_fit
from sizespec_cli.cli.steady import steady
from sizespec_cli.cli.summary import info
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.remarks import LOGGER
from sizespec_cli.version import VERSION

# The commands, in the order in which a user meets them.
_STEPS: dict[str, tuple[Callable[..., None], ...]] = {
    "Make a model": (new, import_mizer, scenarios, check),
    "Match it to data": (calibrate, fit),
    "Get advice from it": (msy, project, run, steady, converge),
    "Look at the results": (plot, sr_fit, export, info),
}


def _name(command: Callable[..., None]) -> str:
    return command.__name__.replace("_", "-")


class _InSteps(TyperGroup):
    def format_commands(self, ctx: Any, formatter: Any) -> None:
        width = max(map(len, self.commands))
        for step, commands in _STEPS.items():
            with formatter.section(step):
                formatter.write_dl(
                    [
                        (name.ljust(width), self.commands[name].get_short_help_str(200))
                        for name in map(_name, commands)
                    ]
                )


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"sizespec {VERSION}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate fish size spectra to see how stocks are regulated and what that means for fishing.

    To model your own fishery, start with `sizespec new`. To see a published model, try
    `sizespec run anchovy-plankton`.
    """


def _app(commands: list[Callable[..., None]]) -> typer.Typer:
    app = typer.Typer(
        cls=_InSteps,
        callback=_options,
        add_completion=False,
        no_args_is_help=True,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for command in commands:
        app.command(_name(command))(command)
    return app


_COMMANDS = list(chain.from_iterable(_STEPS.values()))
app = _app(_COMMANDS)


def main() -> None:
    """Run the command line. Exit status 2 means bad input, 1 a failed run, 130 an interruption."""
    # The engine uses one thread, and idle BLAS threads only slow the start and fight with other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("PYDANTIC_DISABLE_PLUGINS", "1")  # It would read every installed package's list.
    for stream in (sys.stdout, sys.stderr):
        # On Windows a pipe or a file would get the local code page, which has no Greek letters.
        if isinstance(stream, io.TextIOWrapper):
            keep = stream.isatty() or "PYTHONIOENCODING" in os.environ
            stream.reconfigure(encoding=None if keep else "utf-8", errors="backslashreplace")
    # Nearly all objects are modules and live to the end: searching them for garbage takes a third of a short run.
    gc.set_threshold(1_000_000)
    succeeded = threading.Event()
    atexit.register(_leave, succeeded)  # The first to be registered is the last to run.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    TOLD.setLevel(logging.WARNING)
    LOGGER.addHandler(TOLD)
    try:
        _command()
        succeeded.set()
    except InputError as error:
        note(f"error: {error}")
        sys.exit(2)
    except (RunError, OSError) as error:
        if not (isinstance(error, OSError) and reader_has_left(error)):
            note(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        note("error: this machine ran out of memory. Use fewer species, classes or workers.")
        sys.exit(1)


def _command() -> None:
    """Returns only if it succeeds."""
    # Typer takes a millisecond over each command's options, so it is given only the one that is asked for.
    asked = [command for command in _COMMANDS if [_name(command)] == sys.argv[1:2]]
    try:
        with compiling_shown():
            (_app(asked) if asked else app)(prog_name="sizespec")
    except SystemExit as leaving:
        if leaving.code == 130:  # The compiler may still be at work, and would not survive an orderly exit.
            sys.stdout.flush()
            os._exit(130)
        if leaving.code:
            raise
    print(end="", flush=True)  # A full disk or a closed pipe may show only now.


def _leave(succeeded: threading.Event) -> None:
    """Once workers, files and locks are seen to, spare the user the wait while Python takes its modules apart."""
    gc.freeze()
    if succeeded.is_set():
        os._exit(0)
