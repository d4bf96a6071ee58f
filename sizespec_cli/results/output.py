"""Getting a result into place without ever harming what was there."""

import logging
import os
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import islice
from pathlib import Path
from typing import IO

from sizespec_cli.errors import InputError, RunError
from sizespec_cli.locks import lock
from sizespec_cli.results.journal import Journal
from sizespec_cli.results.layout import FORMAT, GENERATOR, Record
from sizespec_cli.results.read import open_result
from sizespec_cli.results.safe_file import new_hdf5
from sizespec_cli.results.write import Writer
from sizespec_cli.scenario.keys import changed_keys, dotted
from sizespec_cli.version import VERSION

_COMPRESS_FROM = 16_000_000  # bytes; below this, compressing costs more time than it is worth
_OTHER_KINDS = (".csv", ".toml", ".html", ".png", ".svg", ".pdf")
_log = logging.getLogger("sizespec")


class Output:
    """The right to write one result. Work goes to `journal`, and `publishing` turns it into the file."""

    def __init__(self, path: Path, journal: Journal, identity: Record) -> None:
        self.path, self.journal, self._identity = path, journal, identity
        self.done = False

    @contextmanager
    def publishing(self) -> Iterator[Writer]:
        """Write the HDF5 file beside its place, and move it there only if all went well."""
        draft = self.path.with_name(f".{self.path.name}.sizespec-draft")
        draft.unlink(missing_ok=True)
        try:
            with new_hdf5(draft) as (file, check):
                writer = Writer(file, check, compress=self.journal.size > _COMPRESS_FROM)
                writer.append({"@generator": GENERATOR, "@format": FORMAT, **self._identity})
                yield writer
                writer.append({"@status": "complete"})
                writer.finish()
            _stored_identity(self.path)  # Something else may have been put there meanwhile.
            draft.replace(self.path)
            self.done = True
        finally:
            draft.unlink(missing_ok=True)


@contextmanager
def claim_output(path: Path, scenario_toml: str, kind: str, resume: bool) -> Iterator[Output]:
    """Lock the output. With `resume`, its journal keeps the earlier work, or it is already `done`."""
    identity = {"@scenario": scenario_toml, "@kind": kind, "@version": VERSION}
    path = Path(os.path.realpath(path)) if os.path.islink(path) else path  # noqa: PTH114 (never raises)
    journal_path = path.parent / f"{path.name}.unfinished"
    stored = _stored_identity(path)
    if path.suffix.lower() in _OTHER_KINDS:
        raise InputError(
            f"{path}: a result is HDF5, so give -o a name ending in .h5. `export` and `plot` make the other kinds."
        )
    with _locked(journal_path, path) as file:
        output = Output(path, Journal(file), identity)
        if output.journal.is_foreign():
            raise InputError(f"{journal_path}: is in the way, and is not sizespec's. Move it, or change -o.")
        try:
            _begin(output, identity, stored, resume)
            yield output
        except OSError as error:
            raise RunError(
                f"{path}: could not be written: {error.strerror or error}. Nothing that was there is harmed."
                " Make room, and run again with --resume."
            ) from None
        finally:
            if output.done or not _holds_work(output.journal):
                with suppress(OSError):
                    journal_path.unlink()


def _holds_work(journal: Journal) -> bool:
    entries = journal.entries()
    return next(entries, None) is not None and next(entries, None) is not None


def _begin(output: Output, identity: Record, stored: Record | None, resume: bool) -> None:
    journal = output.journal
    earlier = next(journal.entries())[2] if _holds_work(journal) else None
    if resume and (before := earlier or stored):
        if any(before[key] != identity[key] for key in (identity if earlier else ("@scenario", "@kind"))):
            keys = changed_keys(tomllib.loads(before["@scenario"]), tomllib.loads(identity["@scenario"]))
            listed = ", ".join(islice(map(dotted, keys), 5))
            what = "scenario" if listed else "command or the version of sizespec"
            raise InputError(
                f"{output.path}: cannot resume, because the {what} has changed since that run"
                f"{listed and f' ({listed})'}. Undo the change, or leave out --resume to start afresh."
            )
        if earlier is None:
            _log.warning(f"{output.path} is already complete.")
            output.done = True
        return
    if earlier:
        _log.warning(
            f"Starting afresh. With --resume, the unfinished run of {output.path} would have gone on."
        )
    journal.clear()
    journal.append(identity)


def _stored_identity(path: Path) -> Record | None:
    """That of the result at this path, if any. Anything else there is refused."""
    if not os.path.lexists(path):
        return None
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Give -o a file in it, such as {path / 'result.h5'}.")
    try:
        with open_result(path) as result:
            return {"@scenario": result.attributes["scenario"], "@kind": result.kind}
    except InputError:
        raise InputError(
            f"{path}: exists and is not a result that this sizespec can read, so it is not overwritten."
            " Choose another file with -o, or move it."
        ) from None


@contextmanager
def _locked(journal_path: Path, path: Path) -> Iterator[IO[bytes]]:
    while True:
        try:
            journal_path.parent.mkdir(parents=True, exist_ok=True)
            file = journal_path.open("a+b", buffering=0)
        except OSError as error:
            raise InputError(
                f"{path}: cannot be written: {error.strerror}. Choose another with -o."
            ) from None
        with file:
            if not lock(file, wait=False):
                raise InputError(f"{path}: another run is writing it. Wait, or choose another file with -o.")
            if os.fstat(file.fileno()).st_nlink:  # Otherwise its last holder has just removed it.
                yield file
                return
