"""Writing a figure, a report, a table or a scenario without harming any file that is not ours."""

import os
import re
import zlib
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from sizespec_cli.errors import InputError

MARK = "drawn by sizespec"  # in the metadata of every figure and report
_WINDOW = 1 << 16  # bytes, at the start of a file or, for a PDF, at its end
_STARTS = {"png": b"\x89PNG", "pdf": b"%PDF", "svg": b"<?xml", "html": b"<!doctype html"}
_SEAL = b"# While this checksum holds, sizespec may overwrite the file: %08x\n"
_SEALED = re.compile(rb"(.*)# While this checksum holds, [a-z ]+: ([0-9a-f]{8})\n?", re.DOTALL)
_OURS = {"csv": "a table that sizespec exported", "toml": "an unedited scenario that sizespec wrote"}

HeaderTest = Callable[[list[str]], bool]  # whether a CSV file with these columns is one that we wrote


def sealed(text: str) -> bytes:
    """A scenario's text, with a last line that tells later whether anyone has edited it."""
    content = _unix_lines(text.encode()).removesuffix(b"\n") + b"\n"
    return content + _SEAL % zlib.crc32(content)


def _unix_lines(content: bytes) -> bytes:
    """Git on Windows changes the ends of lines, and that is no edit."""
    return content.replace(b"\r\n", b"\n")


def require_replaceable(path: Path, kind: str, is_header: HeaderTest | None = None) -> None:
    """Refuse unless nothing is there, or a file that sizespec wrote as this kind: csv, toml or one of `_STARTS`."""
    try:
        if not path.exists() or (path.is_file() and _is_ours(path, kind, is_header)):
            return
    except OSError as error:
        raise _unwritable(path, error) from None
    wanted = _OURS.get(kind) or f"{kind.upper()} {MARK}"
    raise InputError(
        f"{path}: exists and is not {wanted}, so it is not overwritten. Choose another name, or move it."
    )


def draft_beside(path: Path, kind: str) -> Path:
    """A name that no other thread, process or machine will choose."""
    return path.with_name(f".sizespec-draft-{os.urandom(8).hex()}.{kind}")


@contextmanager
def replacing(path: Path, kind: str, is_header: HeaderTest | None = None) -> Iterator[Path]:
    """A draft to write, which takes the file's place only if the block ends well."""
    require_replaceable(path, kind, is_header)
    target = Path(os.path.realpath(path))
    draft = draft_beside(target, kind)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
        draft.write_bytes(b"")
        yield draft
        require_replaceable(path, kind, is_header)  # Something else may have been put there meanwhile.
        draft.replace(target)
    except OSError as error:
        raise _unwritable(path, error) from None
    finally:
        with suppress(OSError):
            draft.unlink()


def _is_ours(path: Path, kind: str, is_header: HeaderTest | None) -> bool:
    """An empty file counts too: it holds nothing to lose."""
    with path.open("rb") as file:
        head = file.read(_WINDOW)
        if not head:
            return True
        if kind == "csv":
            header = head.splitlines()[0].decode("utf-8-sig", errors="replace")
            return is_header is not None and is_header(header.split(","))
        if kind == "toml":
            seal = _SEALED.fullmatch(_unix_lines(head + file.read()))
            return seal is not None and zlib.crc32(seal[1]) == int(seal[2], 16)
        file.seek(max(path.stat().st_size - _WINDOW, 0))
        return head.startswith(_STARTS[kind]) and MARK.encode() in head + file.read()


def _unwritable(path: Path, error: OSError) -> InputError:
    return InputError(f"{path}: cannot be written: {error.strerror or error}. Choose another place with -o.")
