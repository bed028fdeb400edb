"""The manifest's account of a run's plugins, and the copies of the user's code that go with it."""

import dataclasses
import re
from collections.abc import Mapping
from pathlib import PurePosixPath
from typing import Any

from .._engine.plan import Plan
from .._engine.sources import Source
from .._plugin.parameters import settings_of
from .._plugin.registry import kind_of
from .disk import CODE

#: Where the copies lie: of plugin files and scripts, and of the modules that they import.
FILES, MODULES = f"{CODE}/files", f"{CODE}/modules"


def describe_plugins(
    plan: Plan, sources: Mapping[type, list[Source]]
) -> tuple[list[dict[str, Any]], dict[str, Source]]:
    """An entry for each plugin, and the user's own files by their place in the folder."""
    names: dict[Source, str] = {}
    for source in dict.fromkeys(s for own in sources.values() for s in own):
        names[source] = _name(source, set(names.values()))
    used = [plugin for own in plugins_by_method(plan).values() for plugin in own]
    unknown = {type(plugin) for plugin in used if not _settings_say_all(plugin)}
    entries = []
    for cls, own in sources.items():
        origin = plan.registry.origins.get(cls, f"module {cls.__module__}")
        entry = {"name": cls.name, "kind": kind_of(cls), "origin": origin}  # type: ignore[attr-defined]
        if origin.startswith("module "):
            entry["class"] = f"{cls.__module__}:{cls.__qualname__}"
        entry["file"] = next((names[s] for s in own if str(s.path) == origin), None)
        has_source = any(s.module == cls.__module__ for s in own) and "<" not in cls.__qualname__
        entry["recorded"] = cls not in unknown and (has_source or "class" not in entry)
        entry["sources"] = {names[source]: source.sha256 for source in own}
        entries.append({key: value for key, value in entry.items() if value is not None})
    return entries, {name: source for source, name in names.items() if source.local}


def plugins_by_method(plan: Plan) -> dict[str, list[Any]]:
    """For each method's label, the model and the other plugins that shape its rows."""
    first = plan.cells[0].case
    methods = {cell.method.label: cell.method for cell in plan.cells if cell.case is first}
    return {
        label: [first.model, method.sampler, *method.estimators, *method.candidates]
        for label, method in methods.items()
    }


def _name(source: Source, taken: set[str]) -> str:
    parts = source.module.split(".")
    if source.module.startswith(("mcframe_file_", "__main__")):
        name = PurePosixPath(FILES, source.path.name)
        while str(name) in taken:
            name = name.with_stem(f"{name.stem}_")
        return str(name)
    path = "/".join([*parts, "__init__"] if source.path.stem == "__init__" else parts) + ".py"
    return f"{MODULES}/{path}" if source.local else path


def _settings_say_all(plugin: Any) -> bool:
    """Whether the class and its settings as data are enough to make this object again."""
    maker = next(base for base in type(plugin).__mro__ if "__init__" in vars(base))
    if "__dataclass_fields__" not in vars(maker):
        return not vars(plugin)
    hidden = [f for f in dataclasses.fields(plugin) if f.init and f.name.startswith("_")]
    if any(f.default_factory is dataclasses.MISSING and _is_set(plugin, f) for f in hidden):
        return False
    return not re.search(r"'<[\w.<>]+>'", repr(settings_of(plugin)))


def _is_set(plugin: Any, field: dataclasses.Field[Any]) -> bool:
    return getattr(plugin, field.name) is not field.default
