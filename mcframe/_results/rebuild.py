"""Planning a stored run again from its folder, and finding what has changed since it began."""

import contextlib
import dataclasses
import functools
import importlib
import os
import sys
from collections.abc import Iterator, Mapping
from pathlib import Path, PurePosixPath
from typing import Any

from .._config.layers import Layers
from .._engine.plan import Plan, make_plan
from .._engine.sources import digest, plan_sources
from .._errors import ConfigError, explain
from .._plugin import files
from .._plugin.registry import Registry
from .config_file import PLACEMENT, differences, escaped, stored_settings
from .disk import CONFIG
from .manifest import Manifest, environment, method_names
from .provenance import MODULES, is_opaque
from .stored import unrecorded


@contextlib.contextmanager
def rebuilt(folder: Path, manifest: Manifest, placement: Mapping[str, Any]) -> Iterator[Plan]:
    """The plan of the run in an absolute `folder`. This runs the code that is stored there."""
    if reason := unrecorded(manifest):
        raise ConfigError(reason)
    given = stored_settings(folder, manifest["config"])
    given.update(experiment=None, plugins=[])
    if isinstance(model := given.get("model"), dict):  # Objects that a field has by default.
        given["model"] = {key: value for key, value in model.items() if not is_opaque(value)}
    if "executor" in placement:
        given["address"] = None
    settings = Layers(given | dict(placement)).settings()
    settings = dataclasses.replace(settings, experiment=manifest["config"]["experiment"])
    # Where the user's files are unchanged they serve, as they may read data that lies beside them.
    places = {name: Path(path) for name, path in manifest["originals"].items()}
    if any(_hash(path) != _hash(folder / name) for name, path in places.items()):
        places = {name: folder / name for name in places}
    home = manifest["working_directory"]
    with contextlib.chdir(home if os.access(home, os.X_OK) else "."), _importing_from(places):
        more = [_plugin(entry, places) for entry in manifest["plugins"]]
        with contextlib.chdir(folder):  # No ./plugins lies here to get in the way.
            registry = Registry(filter(None, more))
        yield make_plan(settings, registry)


def changed_files(folder: Path, manifest: Manifest) -> list[str]:
    """How the stored settings, the user's files and their copies differ from the record."""
    old, new = escaped(manifest["config"]), stored_settings(folder, manifest["config"])
    free = dict.fromkeys([*PLACEMENT, "output"])
    found = [f"in {CONFIG}, {line}" for line in differences(old | free, new | free)]
    hashes = {name: h for plugin in manifest["plugins"] for name, h in plugin["sources"].items()}
    for name, original in manifest["originals"].items():
        if _hash(folder / name) != hashes[name]:
            found.append(f"the stored copy {folder / name} has changed or is missing")
        elif _hash(Path(original)) not in (hashes[name], None):
            found.append(f"{original} has changed (the run's own copy is {folder / name})")
    return found


def changed_plugins(plan: Plan, manifest: Manifest) -> list[str]:
    """The source files that are not as they were, among those that the results depend on."""
    present = {source.sha256 for own in plan_sources(plan).values() for source in own}
    return differences(manifest["methods"], method_names(plan), "methods") + [
        f"the source of {plugin['kind']} {plugin['name']} has changed: {name}"
        for plugin in manifest["plugins"]
        for name, recorded in plugin["sources"].items()
        if recorded not in present and plugin["kind"] != "executor"
    ]


def changed_environment(manifest: Manifest) -> list[str]:
    now = environment()
    return [line for key in now for line in differences(manifest.get(key), now[key])]


def _hash(path: Path) -> str | None:
    try:
        return digest(path.read_bytes())
    except OSError:
        return None


def _plugin(entry: Mapping[str, Any], places: Mapping[str, Path]) -> Any:
    """The file or the class that gives a plugin, unless an installed package does."""
    if "file" in entry:
        files.load(places[entry["file"]])  # now, while in the directory that it expects
        return places[entry["file"]]
    if "class" not in entry:
        return None
    module, _, name = entry["class"].partition(":")
    try:
        return functools.reduce(getattr, name.split("."), importlib.import_module(module))
    except Exception as error:
        raise ConfigError(f"cannot import {entry['class']}: {explain(error)}") from error


@contextlib.contextmanager
def _importing_from(places: Mapping[str, Path]) -> Iterator[None]:
    roots = {
        str(path.parents[len(PurePosixPath(name).relative_to(MODULES).parents) - 1]): None
        for name, path in places.items()
        if name.startswith(MODULES)
    }
    before = sys.path, sys.dont_write_bytecode
    sys.path, sys.dont_write_bytecode = [*roots, *sys.path], True
    try:
        yield
    finally:
        sys.path, sys.dont_write_bytecode = before
