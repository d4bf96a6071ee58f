"""Where an experiment's work goes: to a journal as it is done, and from there into the result."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from io import BytesIO
from pathlib import Path

from sizespec_cli.errors import InputError
from sizespec_cli.results.journal import SMALL, Journal
from sizespec_cli.results.memory import MemoryStore
from sizespec_cli.results.provenance import identity, provenance
from sizespec_cli.results.read import Result, open_result
from sizespec_cli.results.record import ROOT, Record
from sizespec_cli.results.resuming import begin
from sizespec_cli.results.write import Writer
from sizespec_cli.scenario.common import Scenario

_STREAMED_FROM = SMALL  # bytes of journal; a smaller result is put together in memory, which is faster


class Output:
    """Work goes to `journal`, `publishing` makes the result of it, and `result` hands that over.

    `lost` counts the tasks that died with their workers. A result that lacks any is marked as incomplete, and
    its journal is kept.
    """

    def __init__(self, journal: Journal, scenario: Scenario, kind: str) -> None:
        self.journal, self._scenario, self._kind = journal, scenario, kind
        self.done = self.resumable = False
        self.lost = 0

    @contextmanager
    def publishing(self) -> Iterator[Writer]:
        self._store = MemoryStore(self._scenario, self._kind)
        yield self._store.writer
        self._store.writer.append(self._status())
        self.done = True

    def result(self) -> Result:
        return self._store.result()

    def _status(self) -> Record:
        return Record(attributes={ROOT: {"status": "incomplete" if self.lost else "complete"}})


class _FileOutput(Output):
    def __init__(self, path: Path, journal: Journal, scenario: Scenario, kind: str) -> None:
        super().__init__(journal, scenario, kind)
        self._path = path
        self.identity = identity(scenario.to_toml(), kind)

    @contextmanager
    def publishing(self) -> Iterator[Writer]:
        """Write the HDF5 file beside its place, and move it there only if all went well."""
        from sizespec_cli.results.hdf5 import Hdf5Arrays
        from sizespec_cli.results.placing import drafted
        from sizespec_cli.results.safe_file import new_hdf5

        with drafted(self._path) as draft:
            if self.journal.size < _STREAMED_FROM:
                store = MemoryStore(self._scenario, self._kind)
                store.provenance = provenance(self.identity)
                yield store.writer
                store.writer.append(self._status())
                store.write_to(draft)
            else:
                with new_hdf5(draft) as (file, check):
                    writer = Writer(arrays := Hdf5Arrays(file, check, streamed=True))
                    writer.append(Record(attributes={ROOT: provenance(self.identity)}))
                    yield writer
                    writer.append(self._status())
                    arrays.finish(writer.attributes(), writer.labels())
        self.done = True

    def result(self) -> Result:
        return open_result(self._path)


@contextmanager
def output_for(
    scenario: Scenario, kind: str, path: Path | None, resume: bool | None = None
) -> Iterator[Output]:
    """The sole right to write a result at `path`; with no path, the result stays in memory.

    With `resume`, the journal keeps the earlier work, or the output is already `done`. Leave it at None
    for a command that has no --resume, so that no message advises it.
    """
    if path is None:
        output = Output(Journal(BytesIO()), scenario, kind)
        output.journal.begin({})
        yield output
        return
    from sizespec_cli.results.placing import reserved, stored_attributes

    with reserved(path, "run again" if resume is None else "run again with --resume") as target:
        journal_path, keep = target.with_name(f"{target.name}.unfinished"), True
        try:
            with _opened(journal_path) as journal:
                output = _FileOutput(target, journal, scenario, kind)
                stored = stored_attributes(target) if resume else None
                output.resumable = resume is not None
                output.done = begin(target, journal, output.identity, stored, resume)
                try:
                    yield output
                finally:
                    finished = output.done and not output.lost
                    if output.resumable and not finished:
                        with suppress(OSError):
                            journal.flush()
                    keep = output.resumable and not finished and journal.holds_work()
        finally:
            with suppress(OSError):
                if not keep or not journal_path.stat().st_size:
                    journal_path.unlink()  # Only now that it is closed, for the sake of Windows.


@contextmanager
def _opened(path: Path) -> Iterator[Journal]:
    try:
        file = path.open("a+b", buffering=0)
    except OSError as error:
        raise InputError(f"{path}: cannot be written: {error.strerror}. Choose another with -o.") from None
    with file:
        yield Journal(file)
