"""Writing a figure, a report, a table or a scenario without harming any file that is not ours."""

import os
import zlib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sizespec_cli.errors import InputError
from sizespec_cli.results.layout import is_table_header

MARK = "drawn by sizespec"  # in the metadata of every figure and report
_WINDOW = 1 << 16  # bytes, at the start of a file or, for a PDF, at its end
_STARTS = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml", "html": b"<!doctype html"}
_SEAL = b"# While this checksum holds, importing again may overwrite the file: %08x\n"
_OURS = {"csv": "a table that sizespec exported", "toml": "an unedited scenario that sizespec imported"}


def sealed(text: str) -> bytes:
    """A scenario's text, with a last line that tells later whether anyone has edited it."""
    return text.encode() + _SEAL % zlib.crc32(text.encode())


def require_replaceable(path: Path, kind: str) -> None:
    """Refuse unless nothing is there, or a file that sizespec wrote as this kind: csv, toml or one of `_STARTS`."""
    try:
        if not path.exists() or (path.is_file() and _is_ours(path, kind)):
            return
    except OSError as error:
        raise _unwritable(path, error) from None
    wanted = _OURS.get(kind) or f"{kind.upper()} {MARK}"
    raise InputError(
        f"{path}: exists and is not {wanted}, so it is not overwritten. Choose another name, or move it."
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


def _is_ours(path: Path, kind: str) -> bool:
    """An empty file counts too: it holds nothing to lose."""
    with path.open("rb") as file:
        head = file.read(_WINDOW)
        if not head:
            return True
        if kind == "csv":
            return is_table_header(head.partition(b"\n")[0].decode(errors="replace").split(","))
        if kind == "toml":
            whole = head + file.read() if head.startswith(b"# Imported") else b""
            text = whole[: -len(_SEAL % 0)]
            return whole == text + _SEAL % zlib.crc32(text)
        file.seek(max(path.stat().st_size - _WINDOW, 0))
        return head.startswith(_STARTS[kind]) and MARK.encode() in head + file.read()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}. Choose another place with -o.")
