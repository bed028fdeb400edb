"""Sending tasks to other processes, along with the user's code that they need."""

import dataclasses
import functools
import importlib.abc
import importlib.machinery
import pickle
import sys
import threading
import uuid
from collections.abc import Callable, Iterable
from concurrent.futures import Future
from types import ModuleType
from typing import Any, TypeAlias

from .._errors import ConfigError, explain
from .._plugin.executor import Pool
from .._version import VERSION
from . import machine
from .sources import Source, digest, locate

_Code: TypeAlias = dict[str, tuple[str, bytes]]  # each module's path and text
_Hashes: TypeAlias = frozenset[tuple[str, str]]

_THIS_PROCESS = uuid.uuid4().hex  # and its forks, which have the same modules


def pack(task: object) -> bytes:
    """Classes from a script or a notebook go by value, and all others by name."""
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(task))
    except Exception as error:
        raise ConfigError(
            f"the model or a method cannot be sent to other processes: {explain(error)}. Keep "
            "locks, open files and the like out of it, or use executor=threads"
        ) from error


def shipping(pool: Pool, sources: list[Source]) -> Pool:
    """The same pool, whose workers get the user's files and are set up as this process is."""
    code = {s.module: (str(s.path), s.text) for s in sources if s.local}
    installed = frozenset((s.module, s.sha256) for s in sources if not s.local)

    def submit(*task: Any) -> Future[Any]:
        return pool.submit(run_packed, VERSION, installed, _THIS_PROCESS, code, pack(task))

    return dataclasses.replace(pool, submit=submit)


def run_packed(version: str, installed: _Hashes, sender: str, code: _Code, task: bytes) -> Any:
    """A worker's side of `shipping`."""
    _require_same(version, installed)
    function: Callable[..., Any]
    with _SHIPPED.lock:
        if sender != _THIS_PROCESS:
            _SHIPPED.offer(code)
        try:
            function, *arguments = pickle.loads(task)
        except Exception as error:
            raise ConfigError(
                f"a worker cannot load the model or a method: {explain(error)}. Give the workers "
                "the packages and data files that it uses"
            ) from error
    machine.prepare()
    with machine.one_blas_thread():
        return function(*arguments)


@functools.lru_cache(maxsize=64)
def _require_same(version: str, installed: _Hashes) -> None:
    """A worker with other code would give other numbers, and no one could tell."""
    other = [] if version == VERSION else [f"mcframe ({VERSION}, not {version})"]
    for module, expected in sorted(installed):
        if (path := locate(module)) is None or digest(path.read_bytes()) != expected:
            other.append(module)
    if other:
        raise ConfigError(
            f"a worker lacks this machine's version of {other[0]}. Install the same packages on "
            "every worker, and start the workers again"
        )


class _Shipped(importlib.abc.MetaPathFinder, importlib.abc.Loader):
    """Imports modules from the text that came with a task, ahead of any file of the same name."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self._code: _Code = {}

    def offer(self, code: _Code) -> None:
        if code.items() <= self._code.items():
            return
        if self not in sys.meta_path:
            sys.meta_path.insert(0, self)
        # A cluster outlives its runs. An edited file must displace the old one, and its importers.
        if any(self._code.get(name, file) != file for name, file in code.items()):
            self._forget(self._code)
            self._code = {}
        self._forget(code.keys() - self._code.keys())
        self._code = self._code | code

    def _forget(self, names: Iterable[str]) -> None:
        for name in names:
            parent, _, child = name.rpartition(".")
            if sys.modules.pop(name, None) and parent in sys.modules:
                vars(sys.modules[parent]).pop(child, None)

    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        code = self._code
        if name in code:
            file = code[name][0]
            spec = importlib.machinery.ModuleSpec(name, self, origin=file)
            spec.has_location = True
            if file.endswith("__init__.py"):
                spec.submodule_search_locations = [file.removesuffix("__init__.py")]
            return spec
        if any(other.startswith(f"{name}.") for other in code):  # a folder with no __init__.py
            return importlib.machinery.ModuleSpec(name, None, is_package=True)
        return None

    def exec_module(self, module: ModuleType) -> None:
        file, text = self._code[module.__name__]
        exec(compile(text, file, "exec", dont_inherit=True), vars(module))


_SHIPPED = _Shipped()
