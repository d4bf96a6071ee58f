"""The `sizespec` command: its list of subcommands, and how failures become exit statuses."""

import atexit
import gc
import io
import os
import signal
import sys
from typing import Annotated

import typer

from sizespec_cli.cli.accuracy import converge, steady
from sizespec_cli.cli.console import note, say
from sizespec_cli.cli.export import export
from sizespec_cli.cli.import_mizer import import_mizer
from sizespec_cli.cli.plot import plot
from sizespec_cli.cli.run import run
from sizespec_cli.cli.scenarios import check, scenarios
from sizespec_cli.cli.sr_fit import sr_fit
from sizespec_cli.cli.summary import info
from sizespec_cli.errors import InputError, RunError
from sizespec_cli.version import VERSION

app = typer.Typer(
    add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode=None
)


def _print_version(wanted: bool) -> None:
    if wanted:
        say(f"sizespec {VERSION}")
        raise typer.Exit


@app.callback()
def _options(
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Simulate fish size spectra to see how stocks are regulated and what that means for fishing.

    Start with: sizespec run anchovy-plankton
    """


for _command in (
    run,
    sr_fit,
    plot,
    export,
    info,
    steady,
    converge,
    check,
    scenarios,
    import_mizer,
):
    app.command(_command.__name__.replace("_", "-"))(_command)


def main() -> None:
    """Run the command line. Exit status 2 means bad input, 1 a failed run, 130 an interruption."""
    # The engine uses one thread, and idle BLAS threads only slow the start and fight with other workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    # Nearly all objects are modules and live to the end: searching them for garbage takes a third of a short run.
    gc.set_threshold(1_000_000)
    atexit.register(gc.freeze)
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        app(prog_name="sizespec")
    except SystemExit as leaving:
        if leaving.code == 130:  # The compiler may still be at work, and would not survive an orderly exit.
            sys.stdout.flush()
            os._exit(130)
        raise
    except InputError as error:
        note(f"error: {error}")
        sys.exit(2)
    except (RunError, OSError) as error:
        note(f"error: {error}")
        sys.exit(1)
    except MemoryError:
        note("error: this machine ran out of memory. Use fewer species, classes or workers.")
        sys.exit(1)
