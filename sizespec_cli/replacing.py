"""Writing a figure, a report or a table without harming any other file."""

import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sizespec_cli.errors import InputError

_HEAD = 1 << 20  # bytes, which hold the whole of nearly any scenario
_STARTS = {
    "png": (b"\x89png",),
    "pdf": (b"%pdf",),
    "svg": (b"<svg", b"<?xml", b"<!doctype svg"),
    "toml": (b"# imported from mizer",),
    "html": (b"<!doctype html", b"<html"),
}


def require_replaceable(path: Path, kind: str) -> None:
    """Refuse unless nothing is there, or a file whose content is of this kind: csv, or one of `_STARTS`."""
    try:
        if not path.exists():
            return
        if path.is_file():
            with path.open("rb") as file:
                head = file.read(_HEAD)
            if not head or _is_of_kind(head, kind):
                return
    except OSError as error:
        raise _unwritable(path, error) from None
    wanted = "imported scenario" if kind == "toml" else f"{kind.upper()} file"
    raise InputError(
        f"{path}: exists and is no {wanted}, so it is not overwritten. Choose another place with"
        " -o, or remove it."
    )


@contextmanager
def replacing(path: Path, kind: str) -> Iterator[Path]:
    """A draft to write, which takes the file's place only if the block ends well."""
    require_replaceable(path, kind)
    target = Path(os.path.realpath(path))
    draft = target.with_name(f".sizespec-draft-{os.getpid()}.{kind}")
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(b"")
        yield draft
        require_replaceable(path, kind)  # Something else may have been put there meanwhile.
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_of_kind(head: bytes, kind: str) -> bool:
    text = head.removeprefix(b"\xef\xbb\xbf").lstrip().lower()
    if kind in _STARTS:
        return text.startswith(_STARTS[kind]) and (kind != "svg" or b"<svg" in text)
    if b"\0" in text or any(text.startswith(starts) for starts in _STARTS.values()):
        return False
    with suppress(tomllib.TOMLDecodeError):
        return not tomllib.loads(head.decode("utf-8-sig", "replace"))
    return b"," in text.partition(b"\n")[0] and not text.startswith(b"#")


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}. Choose another place with -o.")
