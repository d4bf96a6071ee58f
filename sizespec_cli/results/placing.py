"""Getting a result's file into place without ever harming what was there."""

import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.locks import Busy, locked
from sizespec_cli.results.record import ROOT
from sizespec_cli.results.stored import let_go_of, open_file

_OTHER_KINDS = (".csv", ".toml", ".html", ".png", ".svg", ".pdf", ".xlsx")


def save(path: Path, write: Callable[[Path], None]) -> None:
    """`write` makes a new file at the path that it is given."""
    with reserved(path, "try again") as target, drafted(target) as draft:
        write(draft)


@contextmanager
def reserved(path: Path, next_step: str) -> Iterator[Path]:
    """The sole right to write a result here, and the file that the path leads to.

    If writing fails, `next_step` is what the user can do once the cause is mended.
    """
    path = Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114 (never raises)
    stored_attributes(path)
    if path.suffix.lower() in _OTHER_KINDS:
        raise InputError(
            f"{path}: a result is HDF5, so give -o a name ending in .h5. `export` and `plot` make the other kinds."
        )
    with ExitStack() as held:
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            held.enter_context(locked(path.with_name(f".{path.name}.sizespec-lock"), wait=False))
        except Busy:
            raise InputError(
                f"{path}: another run is writing it. Wait, or choose another file with -o."
            ) from None
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written: {error.strerror}. Choose another with -o."
            ) from None
        try:
            yield path
        except OSError as error:
            remedy = (
                "Close any program that has it open" if isinstance(error, PermissionError) else "Make room"
            )
            raise RunError(
                f"{path}: could not be written: {error.strerror or error}. Nothing that was there is harmed."
                f" {remedy}, and {next_step}."
            ) from None


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """A name to write under, beside a `reserved` path. The file takes that place only if the block ends well."""
    draft = path.with_name(f".{path.name}.sizespec-draft")
    draft.unlink(missing_ok=True)
    try:
        yield draft
        stored_attributes(path)  # Something else may have been put there meanwhile.
        let_go_of(path)
        draft.replace(path)
    finally:
        draft.unlink(missing_ok=True)


def stored_attributes(path: Path) -> dict[str, Any] | None:
    """Those of the result at this path, if any. Anything else there is refused."""
    if not os.path.lexists(path):
        return None
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give -o a file in it, such as {path / 'result.h5'}.")
    try:
        with closing(open_file(path)) as store:
            return store.attributes(ROOT)
    except InputError:
        raise InputError(
            f"{path}: exists and is not a result that this sizespec can read, so it is not overwritten."
            " Choose another file with -o, or move it."
        ) from None
