"""A progress bar on stderr, where that is a terminal."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from sizespec_cli.cli.console import note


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
            tasks[unit] = bar.add_task(unit, total=total, completed=int(done))
        bar.update(tasks[unit], completed=done, total=total)

    with bar:
        yield update
