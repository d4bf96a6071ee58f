"""From TOML files and settings to one validated scenario."""

import tomllib
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from sizespec_cli.errors import InputError, suggest
from sizespec_cli.scenario.base import Key
from sizespec_cli.scenario.bundled import locate
from sizespec_cli.scenario.common import FORMAT, Scenario
from sizespec_cli.scenario.keys import all_keys, dotted, merged, parse_setting, split_key, with_key
from sizespec_cli.scenario.messages import explain
from sizespec_cli.scenario.parcels import ParcelScenario
from sizespec_cli.scenario.series import FILE_KEYS, inline_file
from sizespec_cli.scenario.spectrum import SpectrumScenario
from sizespec_cli.tables.decode import read_text

MODELS: dict[str, type[Scenario]] = {"size-spectrum": SpectrumScenario, "parcels": ParcelScenario}
_DEEPEST = 50
# Until all files and settings are in, a series remembers its file and column, so that either can be changed alone.
_READ_FROM = "\0read from"

Settings = Mapping[str, Any] | Iterable[str]
S = TypeVar("S", bound=Scenario)


def read_scenario(wanted: str | Path, settings: Settings = ()) -> Scenario:
    """Read a file or a bundled scenario, with all that it extends, and apply the settings."""
    path, name = locate(wanted)
    origins: dict[Key, str] = {(): str(path)}
    data = _read_chain(path, [], origins)
    return validate(_apply(data, settings, origins), origins, name)


def parse_scenario(text: str, source: str, name: str = "scenario") -> Scenario:
    """Read a scenario that needs no other file, such as the one stored in a result."""
    return validate(_parse(text, source), {(): source}, name)


def changed(scenario: S, settings: Settings) -> S:
    """The scenario with some keys set."""
    origins: dict[Key, str] = {(): scenario.source}
    result = validate(_apply(scenario.to_dict(), settings, origins), origins, scenario.name)
    if not isinstance(result, type(scenario)):
        raise InputError(f"{scenario.source}: model cannot be changed by a setting. Start another scenario.")
    return result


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


def _read_chain(path: Path, above: list[Path], origins: dict[Key, str]) -> dict[str, Any]:
    if path.resolve() in [earlier.resolve() for earlier in above]:
        circle = " -> ".join(map(str, [*above, path]))
        raise InputError(f"{above[-1]}: extends makes a cycle: {circle}. Remove one extends.")
    if len(above) > _DEEPEST:
        raise InputError(f"{above[0]}: extends goes through more than {_DEEPEST} files. Merge some.")
    data, base = _parse(read_text(path), str(path)), {}
    if (parent := data.pop("extends", None)) is not None:
        if not isinstance(parent, str):
            raise InputError(f"{path}: extends must be text. Put one path or bundled name in quotes.")
        try:
            parent_path, _ = locate(parent, path.parent)
        except InputError as error:
            raise InputError(f"{path}: extends: {error}") from None
        base = _read_chain(parent_path, [*above, path], origins)
    origins.update(dict.fromkeys(all_keys(data), str(path)))
    return _with_files_read(merged(base, data), path.parent, str(path))


def _apply(data: dict[str, Any], settings: Settings, origins: dict[Key, str]) -> dict[str, Any]:
    if isinstance(settings, Mapping):
        pairs = [(split_key(key), _as_toml(value)) for key, value in settings.items()]
    else:
        pairs = [parse_setting(text) for text in ([settings] if isinstance(settings, str) else settings)]
    for key, value in pairs:
        origin = f"{origins[()]} (--set {dotted(key)})"
        try:
            data = with_key(data, key[:_DEEPEST], value)
        except InputError as error:
            raise InputError(f"{origin}: {error}") from None
        origins.update({key[:n]: origin for n in range(1, len(key)) if key[:n] not in origins})
        origins.update(dict.fromkeys([key, *all_keys(value, key)], origin))
        data = _with_files_read(data, Path(), origin)
    return _without_provenance(data)


def _as_toml(value: Any) -> Any:
    """With NumPy's numbers and arrays, tuples and paths as the types that TOML would give."""
    value = value.tolist() if hasattr(value, "tolist") else value
    if isinstance(value, Mapping):
        return {name: _as_toml(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_as_toml(item) for item in value]
    return str(value) if isinstance(value, Path) else value


def _with_files_read(data: Any, folder: Path, source: str, above: Key = ()) -> Any:
    """Inline each series that names a CSV file, and anchor `start.result`, both from this folder."""
    if isinstance(data, list) and above[-1:] == ("values",) and above[0] == "sweep":
        return [_with_files_read(item, folder, source, above) for item in data]
    if not isinstance(data, dict):
        return data
    named = {name: data[name] for name in FILE_KEYS if name in data}
    if above and (isinstance(named.get("file"), str) or (named and _READ_FROM in data)):
        if isinstance(named.get("file"), str):
            named["file"] = str(folder / named["file"])
        named = dict(data.get(_READ_FROM, ())) | named
        name = above[-2] if above[-1] == "effort" and len(above) > 1 else above[-1]
        series = inline_file(data | named, str(name), f"{source}: {dotted(above)}")
        return series | {_READ_FROM: tuple(named.items())}
    if above == ("start",) and isinstance(data.get("result"), str):
        return {"result": str((folder / data["result"]).absolute())}
    return {name: _with_files_read(value, folder, source, (*above, name)) for name, value in data.items()}


def _without_provenance(data: Any) -> Any:
    if isinstance(data, list):
        return [_without_provenance(item) if isinstance(item, dict | list) else item for item in data]
    if not isinstance(data, dict):
        return data
    return {name: _without_provenance(value) for name, value in data.items() if name != _READ_FROM}
