"""The scenarios that ship with sizespec."""

import re
import tomllib
from pathlib import Path

from sizespec_cli.errors import InputError, did_you_mean, suggest
from sizespec_cli.scenario.files import inline_file

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries them inside the package; a checkout has them at its top.
FOLDER = _PACKAGE / "bundled" if (_PACKAGE / "bundled").is_dir() else _PACKAGE.parent / "scenarios"


def bundled() -> dict[str, Path]:
    """Each bundled scenario's file, by name."""
    names = {path.relative_to(FOLDER).with_suffix("").as_posix(): path for path in FOLDER.rglob("*.toml")}
    return dict(sorted(names.items()))


def locate(wanted: str | Path, folder: Path = Path()) -> tuple[Path, str]:
    """The file and the name of a scenario, given a path from the folder or a bundled name."""
    try:
        path = folder / Path(wanted).expanduser()
        if path.exists() and not path.is_dir():
            return path, path.stem
    except (OSError, ValueError, RuntimeError) as error:
        raise InputError(f"{wanted}: cannot be opened ({error}). Check the path.") from None
    known = bundled()
    if str(wanted) in known:
        return known[str(wanted)], str(wanted)
    if path.is_dir():
        raise InputError(f"{path}: is a folder. Name a TOML file in it.")
    nearby = [str(other) for other in path.parent.glob("*.toml")]
    meant = [one for one in (*nearby, *known) if Path(one).stem == path.stem]
    hint = f"Did you mean '{meant[0]}'?" if meant else did_you_mean(str(wanted), [*nearby, *known], 0.8)
    if not hint:
        hint = "Check the path; `sizespec scenarios` lists the bundled names."
    raise InputError(f"{path}: no such file or bundled scenario. {hint}")


def titles() -> dict[str, str]:
    return {name: tomllib.loads(path.read_text("utf-8"))["title"] for name, path in bundled().items()}


def portable_text(name: str) -> str:
    """A bundled scenario's text, made to work from any folder.

    What it extends is called by its bundled name, and the tables that it keeps in other files are written out.
    """
    known = bundled()
    if name not in known:
        raise InputError(f"'{name}' is not a bundled scenario. {suggest(name, known)}")

    def by_name(match: re.Match[str]) -> str:
        parent = (known[name].parent / match[1]).resolve().relative_to(FOLDER.resolve())
        return f'extends = "{parent.with_suffix("").as_posix()}"'

    def written_out(match: re.Match[str]) -> str:
        entry = tomllib.loads(match[0])[match[1]]
        table = inline_file(entry | {"file": str(known[name].parent / entry["file"])}, (match[1],), name)
        return f"{match[1]} = {{ {', '.join(f'{key} = {value}' for key, value in table.items())} }}"

    text = re.sub(r'^extends = "(.*)"', by_name, known[name].read_text("utf-8"), flags=re.MULTILINE)
    text, tables = re.subn(r"^(\w+) = \{ file = .*\}$", written_out, text, flags=re.MULTILINE)
    return re.sub(r"^# .* checksum .*\n", "", text, flags=re.MULTILINE) if tables else text
