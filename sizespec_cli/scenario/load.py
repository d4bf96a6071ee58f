"""From TOML files and settings to one validated scenario."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.paths import user_path
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.bundled import locate
from sizespec_cli.scenario.callables import tabulated
from sizespec_cli.scenario.common import FORMAT, Scenario
from sizespec_cli.scenario.file_keys import FILE_KEYS
from sizespec_cli.scenario.files import inline_file, is_by_size
from sizespec_cli.scenario.fit import with_data_read
from sizespec_cli.scenario.keys import (
    REMOVE,
    all_keys,
    changed_keys,
    dotted,
    is_dotted,
    merged,
    overrides,
    parse_setting,
    split_key,
    value_at,
    with_key,
)
from sizespec_cli.scenario.messages import explain
from sizespec_cli.scenario.parcels import ParcelScenario
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.scenario.usage import may_serve_another_command
from sizespec_cli.tables.decode import read_text

MODELS: dict[str, type[Scenario]] = {"size-spectrum": SpectrumScenario, "parcels": ParcelScenario}
_DEEPEST = 50
# Until all files and settings are in, a series remembers its file keys, so that each can be changed alone.
_READ_FROM = "\0read from"

_NAMING_FILES = {*FILE_KEYS, "result", "fit", "sweep"}

Settings = Mapping[str, Any] | Iterable[str]
S = TypeVar("S", bound=Scenario)


def read_scenario(wanted: str | Path, settings: Settings = ()) -> Scenario:
    """Read a file or a bundled scenario, with all that it extends, and apply the settings."""
    path, name = locate(wanted)
    origins: dict[Key, str] = {(): str(path)}
    earlier: dict[Key, Any] = {}
    chain = _read_chain(path, [], origins, earlier)
    scenario = _with_settings(chain[-1], settings, origins, name, earlier, from_files=True)
    if getattr(scenario, "priors", None) and (settings or len(chain) > 1):
        scenario._first = _without_provenance(chain[0])
    return scenario


def read_changes(path: Path) -> dict[str, Any]:
    """The unvalidated keys of a file that is to be laid over a scenario, with the files that it names read."""
    data = _parse(read_text(path), str(path))
    return dict(_without_provenance(_with_files_read(data, path.parent, str(path))))


def parse_scenario(text: str, source: str, name: str = "scenario") -> Scenario:
    """Read a scenario that needs no other file, such as the one stored in a result."""
    return validate(_parse(text, source), {(): source}, name)


def changed(scenario: S, settings: Settings) -> S:
    """The scenario with some keys set."""
    origins: dict[Key, str] = {(): scenario.source}
    # In these tables, a key that was left out means something else than its default written out.
    unsaid = scenario.model_dump(include={"sweep", "calibration"}, exclude_none=True, exclude_unset=True)
    data = scenario.to_dict() | unsaid
    result = _with_settings(data, settings, origins, scenario.name, {})
    if not isinstance(result, type(scenario)):
        raise InputError(f"{scenario.source}: model cannot be changed by a setting. Start another scenario.")
    result._first = (scenario._first or data) if getattr(result, "priors", None) else None
    result._remarks, result._changed = scenario._remarks, scenario._changed
    result._idle = tuple(key for key in scenario._idle if key not in result._earlier)
    return result


def since_calibration(scenario: Scenario) -> dict[str, Any]:
    """What each dotted key held before a setting or an extending file changed it, or "none".

    `calibrate` writes a file that extends no other, so these are the changes made after it.
    """
    stored = (scenario.sweep.draws.calibrated_with if scenario.sweep and scenario.sweep.draws else None) or {}
    if scenario._first is None:
        return stored
    first, now = validate(scenario._first, {(): scenario.source}, scenario.name).to_dict(), scenario.to_dict()
    keys = (key for key in changed_keys(first, now) if key[0] not in ("priors", "sweep", "seed"))
    return {
        dotted(key): REMOVE if (value := value_at(first, key)) is None else value for key in keys
    } | stored


def settled(settings: Any) -> Settings:
    """Settings as they come in Python: also a row of a DataFrame, or pairs of a key and a value."""
    if settings is None or isinstance(settings, str | Mapping):
        return settings or ()
    if hasattr(settings, "items"):
        return dict(settings.items())
    items = list(settings) if isinstance(settings, Iterable) else [settings]
    if all(isinstance(item, str) for item in items):
        return items
    if all(isinstance(item, tuple) and len(item) == 2 for item in items):
        return dict(items)
    raise InputError('Settings are dotted keys with their values, such as {"time.years": 50}. Give a dict.')


def validate(data: dict[str, Any], origins: Mapping[Key, str], name: str) -> Scenario:
    source, model = origins[()], data.get("model", "size-spectrum")
    if isinstance(data.get("format"), int) and data["format"] > FORMAT:
        raise InputError(
            f"{source}: format = {data['format']} is newer than this sizespec. Upgrade sizespec."
        )
    if not isinstance(model, str) or model not in MODELS:
        raise InputError(f"{source}: model = {model!r} is not a known model. {suggest(str(model), MODELS)}")
    try:
        scenario = MODELS[model].model_validate(data)
    except ValidationError as error:
        raise InputError(explain(error, data, origins)) from None
    scenario._source, scenario._name = source, name
    return scenario


def _parse(text: str, source: str) -> dict[str, Any]:
    try:
        data = tomllib.loads(text)
        too_deep = any(len(key) > _DEEPEST for key in all_keys(data))
    except ValueError as error:
        raise InputError(f"{source}: not valid TOML: {error}. Mend that line.") from None
    except RecursionError:
        too_deep = True
    if too_deep:
        raise InputError(
            f"{source}: its tables or lists are nested too deeply to be a scenario. Flatten them."
        )
    return data


def _read_chain(
    path: Path, above: list[Path], origins: dict[Key, str], earlier: dict[Key, Any]
) -> list[dict[str, Any]]:
    """The keys after each file, from the one that extends no other. `earlier` gains what the others changed."""
    if path.resolve() in [earlier.resolve() for earlier in above]:
        circle = " -> ".join(map(str, [*above, path]))
        raise InputError(f"{above[-1]}: extends makes a cycle: {circle}. Remove one extends.")
    if len(above) > _DEEPEST:
        raise InputError(f"{above[0]}: extends goes through more than {_DEEPEST} files. Merge some.")
    data, chain = _parse(read_text(path), str(path)), []
    if (parent := data.pop("extends", None)) is not None:
        if not isinstance(parent, str):
            raise InputError(f"{path}: extends must be text. Put one path or bundled name in quotes.")
        try:
            parent_path, _ = locate(parent, path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        chain = _read_chain(parent_path, [*above, path], origins, earlier)
        earlier.update(pair for pair in overrides(chain[-1], data) if not may_serve_another_command(pair[0]))
    origins.update(dict.fromkeys(all_keys(data), str(path)))
    return [*chain, _with_files_read(merged(chain[-1] if chain else {}, data), path.parent, str(path))]


def _with_settings(
    data: dict[str, Any],
    settings: Settings,
    origins: dict[Key, str],
    name: str,
    earlier: dict[Key, Any],
    from_files: bool = False,
) -> Scenario:
    """Python functions are set last, since the other keys say over which sizes to tabulate them."""
    if isinstance(settings, Mapping):
        pairs = [(split_key(key), _as_toml(value)) for key, value in settings.items()]
    else:
        pairs = [parse_setting(text) for text in ([settings] if isinstance(settings, str) else settings)]
    for key, value in pairs:
        earlier.update(overrides(value_at(data, key), value, key))
    data = _apply(data, [pair for pair in pairs if not callable(pair[1])], origins)
    if from_files or any(_may_name_a_file(*pair) for pair in pairs):
        data = _without_provenance(data)
    scenario = validate(data, origins, name)
    tables = [(key, tabulated(value, key, scenario)) for key, value in pairs if callable(value)]
    if tables:
        scenario = validate(_apply(data, tables, origins), origins, name)
    scenario._earlier = _without_provenance(earlier)
    return scenario


def _apply(data: dict[str, Any], pairs: list[tuple[Key, Any]], origins: dict[Key, str]) -> dict[str, Any]:
    for key, value in pairs:
        origin = f"{origins[()]} (--set {dotted(key)})"
        try:
            data = with_key(data, key[:_DEEPEST], value)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        origins.update({key[:n]: origin for n in range(1, len(key)) if key[:n] not in origins})
        origins.update(dict.fromkeys([key, *all_keys(value, key)], origin))
        if _may_name_a_file(key, value):
            data = _with_files_read(data, Path(), origin)
    return data


def _may_name_a_file(key: Key, value: Any) -> bool:
    return not _NAMING_FILES.isdisjoint([*key, *(inner[-1] for inner in all_keys(value))])


def _as_toml(value: Any) -> Any:
    """With NumPy's numbers and arrays, tuples and paths as the types that TOML would give."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {name: _as_toml(item) for name, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_as_toml(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def _with_files_read(data: Any, folder: Path, source: str, above: Key = (), swept: Key = ()) -> Any:
    """Inline each table that names a file, and anchor the paths of results, both from this folder.

    `swept` is the function of size that a sweep's axis sets, if it sets one.
    """
    if isinstance(data, list) and above[-1:] == ("values",) and above[0] == "sweep":
        return [_with_files_read(item, folder, source, above, swept) for item in data]
    if not isinstance(data, dict):
        return data
    if above == ("fit",):
        return with_data_read(data, folder, source)
    if above[:2] == ("sweep", "axes") and len(above) == 3 and isinstance(data.get("keys"), list):
        swept = next(filter(_is_tabled, (split_key(key) for key in data["keys"] if is_dotted(key))), ())
    named = {name: data[name] for name in FILE_KEYS if name in data}
    if above and (isinstance(named.get("file"), str) or (named and _READ_FROM in data)):
        if isinstance(named.get("file"), str):
            named["file"] = str(folder / user_path(named["file"]))
        named = _laid_over(dict(data.get(_READ_FROM, ())), named)
        place = swept if swept and above[-1] == "values" else above
        series = inline_file(data | named, place, f"{source}: {dotted(above)}")
        return series | {_READ_FROM: tuple(named.items())}
    if above in (("start",), ("sweep", "draws")) and isinstance(data.get("result"), str):
        return {"result": str((folder / user_path(data["result"])).absolute())}
    return {
        name: _with_files_read(value, folder, source, (*above, name), swept) for name, value in data.items()
    }


def _laid_over(earlier: dict[str, Any], named: dict[str, Any]) -> dict[str, Any]:
    """`where` and `columns` change entry by entry, and an empty table clears them."""
    tables = (name for name, value in named.items() if value and isinstance(value, dict))
    return earlier | named | {name: earlier.get(name, {}) | named[name] for name in tables}


def _is_tabled(place: Key) -> bool:
    return is_by_size(place) or place[-1] == "spectrum"


def _without_provenance(data: Any) -> Any:
    if isinstance(data, list):
        return [_without_provenance(item) if isinstance(item, dict | list) else item for item in data]
    if not isinstance(data, dict):
        return data
    return {name: _without_provenance(value) for name, value in data.items() if name != _READ_FROM}
