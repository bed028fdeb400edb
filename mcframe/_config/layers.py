"""Laying the settings over one another: defaults, then the experiment, then the overrides."""

import functools
import importlib.resources
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from .._errors import ConfigError, choose
from .._plugin.coerce import coerce
from .settings import NAMES, Settings, check_settings
from .yaml_file import YamlFile, read_yaml

#: As an override's value: take the setting or parameter back to its default.
DELETE: Any = object()


@dataclass
class Layers:
    """Settings from an experiment and from overrides, whose keys may be dotted: `model.strike`."""

    overrides: Mapping[str, Any]
    _files: dict[Path, YamlFile] = field(default_factory=dict)

    def settings(self) -> Settings:
        changes = [(_path(key), value) for key, value in self.overrides.items()]
        raw = dict(_defaults())
        experiment = dict(changes).get(("experiment",))
        if experiment is not None and experiment is not DELETE:
            from .experiments import compose  # Hydra takes a while to import.

            found, self._files = compose(coerce(experiment, str, "experiment"))
            raw |= found
        # Whole settings come before their parts, and the model before its sweep.
        for path, value in sorted(changes, key=lambda c: (NAMES.index(c[0][0]), _depth(c[0]))):
            if path != ("experiment",):
                _apply(raw, path, value)
        return check_settings(_interpolate(raw))

    @contextmanager
    def blaming(self) -> Iterator[None]:
        """Add the file and line to a ConfigError about a setting that came from a file."""
        try:
            yield
        except ConfigError as error:
            place = self._place(tuple(key.casefold() for key in error.path))
            if place is None:
                raise
            raise ConfigError(f"{place}: {error}") from error.__cause__

    def _place(self, path: tuple[str, ...]) -> str | None:
        for key in self.overrides:
            keys = tuple(key.casefold().split("."))
            if path[: len(keys)] == keys:
                return None
        for length in range(len(path), 0, -1):
            for name, file in self._files.items():
                if path[:length] in file.lines:
                    return f"{name}, line {file.lines[path[:length]]}"
        return None


@functools.cache
def _defaults() -> dict[str, Any]:
    return read_yaml(Path(str(importlib.resources.files("mcframe_conf") / "config.yaml"))).data


def _path(key: str) -> tuple[str, ...]:
    first, *rest = key.split(".")
    return (choose(first, NAMES, "setting"), *rest)


def _depth(path: tuple[str, ...]) -> int:
    return 1 if path == ("model", "name") else len(path)


def _apply(raw: dict[str, Any], path: tuple[str, ...], value: Any) -> None:
    top, *rest = path
    if value is DELETE and not rest:
        raw[top] = _defaults()[top]
    elif top == "model":
        _apply_to_model(raw, rest, value)
    elif top == "sweep" and rest:
        raw["sweep"] = _without(raw["sweep"], rest)
        if value is not DELETE:
            raw["sweep"] = _with(raw["sweep"] or {}, [".".join(rest)], value, top)
    else:
        raw[top] = _with(raw[top], rest, value, top)


def _apply_to_model(raw: dict[str, Any], path: list[str], value: Any) -> None:
    model = raw["model"] if isinstance(raw["model"], Mapping) else {"name": raw["model"]}
    if path == ["name"] or (not path and not isinstance(value, Mapping)):
        path, value = [], {"name": value}
    if path:
        changes = [(path, value)]
    else:
        changes = [([str(key)], item) for key, item in value.items() if key != "name"]
        name, old = value.get("name"), model.get("name")
        if "name" in value and not (isinstance(name, str) and name.lower() == str(old).lower()):
            # The parameters so far, swept ones too, were for another model.
            raw["sweep"] = raw["sweep"] if old is None else {}
            model = {**model, "name": name} if old is None else {"name": name}
    for keys, item in changes:
        model = _with(model, keys, item, "model")
        # Fixing a parameter that the experiment sweeps takes it out of the sweep.
        raw["sweep"] = _without(raw["sweep"], keys)
        if keys[0] == "constants":
            raw["sweep"] = _without(raw["sweep"], keys[1:])
    raw["model"] = model


def _with(old: Any, path: list[str], value: Any, label: str) -> Any:
    """A copy of `old` with the value at `path` replaced."""
    if not path:
        return value
    key, rest = path[0], path[1:]
    if isinstance(old, list) and key.isdecimal() and int(key) < len(old):
        i = int(key)
        new = _with(old[i], rest, value, f"{label}.{key}")
        return [*old[:i], *([] if new is DELETE else [new]), *old[i + 1 :]]
    if old is not None and not isinstance(old, Mapping):
        raise ConfigError(f"{label} has no part {key!r}. Give {label} as a whole")
    changed = dict(old or {})
    changed[key] = _with(changed.get(key), rest, value, f"{label}.{key}")
    if changed[key] is DELETE:
        del changed[key]
    return changed


def _without(sweep: Any, path: list[str]) -> Any:
    """The sweep less one parameter, whether that is written dotted or nested."""
    if not path or not isinstance(sweep, Mapping):
        return sweep
    dotted = ".".join(path).casefold()
    return {
        key: _without(value, path[1:]) if key == path[0] else value
        for key, value in sweep.items()
        if str(key).casefold() != dotted
    }


def _interpolate(raw: dict[str, Any]) -> dict[str, Any]:
    """Resolve Hydra's ${...} references. Most settings have none, and skip the cost."""
    if not _has_reference(raw):
        return raw
    from omegaconf import OmegaConf
    from omegaconf.errors import OmegaConfBaseException

    # OmegaConf would turn a plugin that was given as an object into a mapping, so none goes in.
    objects: dict[str, Any] = {}

    def hide(value: Any) -> Any:
        if value is None or type(value) in (bool, int, float, str):
            return value
        objects[token := f"\0{len(objects)}"] = value
        return token

    try:
        resolved = OmegaConf.to_container(OmegaConf.create(_map(raw, hide)), resolve=True)
    except (OmegaConfBaseException, RecursionError) as error:
        cause = str(error).partition("\n")[0]
        raise ConfigError(f"a ${{...}} reference cannot be resolved: {cause}") from error
    return dict(_map(resolved, lambda v: objects.get(v, v) if isinstance(v, str) else v))


def _has_reference(value: Any) -> bool:
    if isinstance(value, dict | list):
        return any(map(_has_reference, value.values() if isinstance(value, dict) else value))
    return isinstance(value, str) and "${" in value


def _map(value: Any, function: Any) -> Any:
    if isinstance(value, dict):
        return {key: _map(item, function) for key, item in value.items()}
    return [_map(item, function) for item in value] if isinstance(value, list) else function(value)
