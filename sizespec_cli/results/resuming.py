"""Whether a run may go on from the journal that an earlier one left."""

import tomllib
from itertools import islice
from pathlib import Path
from typing import Any

from sizespec_cli.errors import InputError
from sizespec_cli.remarks import Remark, tell
from sizespec_cli.results.journal import FORMAT, Journal
from sizespec_cli.scenario.keys import changed_keys, dotted


def begin(
    path: Path, journal: Journal, wanted: dict[str, Any], stored: dict[str, Any] | None, resume: bool | None
) -> bool:
    """Make the journal ready for the result that is `wanted`. Returns whether the `stored` one is that already."""
    written_in = journal.format()
    if written_in is None:
        raise InputError(f"{path}.unfinished: is in the way, and is not sizespec's. Move it, or change -o.")
    if written_in != FORMAT:
        if resume:
            raise InputError(
                f"{path}: cannot resume, because another release of sizespec began that run. Finish it with that"
                " release, or leave out --resume to start afresh."
            )
        _tell_afresh(path, f"Starting afresh, in place of another release's unfinished run of {path}.")
    elif journal.holds_work():
        if resume:
            _require_same(path, journal.identity(), wanted, ("scenario", "kind", "version"))
            return False
        if resume is None:
            raise InputError(
                f"{path}: has an unfinished {journal.identity()['kind']}. Finish that with --resume, delete"
                f" {path}.unfinished, or choose another file with -o."
            )
        _tell_afresh(
            path, f"Starting afresh. With --resume, the unfinished run of {path} would have gone on."
        )
    elif resume and stored:
        _require_same(path, stored, wanted, ("scenario", "kind"))
        if _is_complete(stored):
            tell(Remark("already-complete", f"{path} is already complete.", str(path)))
            return True
        _tell_afresh(
            path, f"Starting afresh: {path} lost members to its workers, and {path}.unfinished is gone."
        )
    journal.begin(wanted)
    return False


def _tell_afresh(path: Path, sentence: str) -> None:
    tell(Remark("starting-afresh", sentence, str(path)))


def _is_complete(stored: dict[str, Any]) -> bool:
    """Some releases from before remarks had codes called a sweep complete though its workers had died."""
    lost_members = "warning_codes" not in stored and "The first: its worker" in stored.get("warnings", "")
    return stored.get("status") == "complete" and not lost_members


def _require_same(path: Path, before: dict[str, Any], now: dict[str, Any], keys: tuple[str, ...]) -> None:
    if any(before[key] != now[key] for key in keys):
        changed = changed_keys(tomllib.loads(before["scenario"]), tomllib.loads(now["scenario"]))
        listed = ", ".join(islice(map(dotted, changed), 5))
        what = "scenario" if listed else "command or the version of sizespec"
        raise InputError(
            f"{path}: cannot resume, because the {what} has changed since that run"
            f"{listed and f' ({listed})'}. Undo the change, or leave out --resume to start afresh."
        )
