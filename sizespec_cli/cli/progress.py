"""A progress bar and a spinner on stderr, where that is a terminal."""

import logging
import sys
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import typer

from sizespec_cli.cli.console import note
from sizespec_cli.remarks import LOGGER


@contextmanager
def resumable() -> Iterator[None]:
    try:
        yield
    except KeyboardInterrupt:
        note("Interrupted. To go on from here, run the same command with --resume.")
        raise typer.Exit(130) from None


@contextmanager
def progress_bar() -> Iterator[Callable[[float, float, str], None]]:
    if not sys.stderr.isatty():
        yield lambda done, total, unit: None
        return
    from rich.console import Console
    from rich.progress import BarColumn, Progress, TextColumn, TimeRemainingColumn

    count = TextColumn("{task.completed:.0f} of {task.total:.0f} {task.description}")
    bar = Progress(BarColumn(), count, TimeRemainingColumn(), console=Console(stderr=True), transient=True)
    tasks: dict[str, Any] = {}

    def update(done: float, total: float, unit: str) -> None:
        if unit not in tasks:
            _SPINNER.bar = bar
            bar.start()
            tasks[unit] = bar.add_task(unit, total=total, completed=int(done))
        bar.update(tasks[unit], completed=done, total=total)

    try:
        yield update
    finally:
        _SPINNER.bar = None
        _SPINNER.stop()
        if tasks:
            bar.stop()


class _Spinner(logging.Handler):
    """Turns while the compiler works, in the place of any bar."""

    def __init__(self) -> None:
        super().__init__()
        self.bar: Any = None
        self._shown = ExitStack()

    def emit(self, record: logging.LogRecord) -> None:
        code = getattr(record.msg, "code", None)
        if code == "compiler-idle":
            self.stop()
            if self.bar:
                self.bar.start()
        elif code == "compiler-busy":
            from rich.console import Console
            from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

            if self.bar:
                self.bar.stop()
            columns = (SpinnerColumn("line"), "{task.description}", TimeElapsedColumn())
            spinner = Progress(*columns, console=Console(stderr=True), transient=True)
            spinner.add_task(record.getMessage(), total=None)
            self._shown.enter_context(spinner)

    def stop(self) -> None:
        self._shown.close()


_SPINNER = _Spinner()


@contextmanager
def compiling_shown() -> Iterator[None]:
    if sys.stderr.isatty():
        LOGGER.setLevel(logging.DEBUG)
        LOGGER.addHandler(_SPINNER)
    try:
        yield
    finally:
        LOGGER.removeHandler(_SPINNER)
        _SPINNER.stop()
