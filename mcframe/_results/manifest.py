"""Where a run came from: versions, platform, plugins, command and commit."""

import datetime
import hashlib
import importlib.metadata
import platform
import shlex
import subprocess
import sys
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from .._plugin.registry import kind_of
from .._version import VERSION
from .schema import FORMAT_VERSION

_PACKAGES = ("numpy", "scipy", "numba", "llvmlite", "pandas", "pyarrow", "hydra-core", "pluggy")


def make_manifest(
    plugins: Iterable[type], origins: Mapping[type, str], command: list[str] | None
) -> dict[str, Any]:
    """The manifest of a run that is starting. With no `command`, that of this process."""
    from llvmlite.binding import get_host_cpu_name

    return {
        "format_version": FORMAT_VERSION,
        "started": datetime.datetime.now(datetime.UTC).isoformat(timespec="seconds"),
        "command": shlex.join(sys.orig_argv if command is None else command),
        "working_directory": str(Path.cwd()),
        "git": _git(),
        "versions": {
            "mcframe": VERSION,
            "python": platform.python_version(),
            **{name: importlib.metadata.version(name) for name in _PACKAGES},
        },
        "platform": {
            "system": platform.system(),
            "release": platform.release(),
            "machine": platform.machine(),
            "cpu": get_host_cpu_name(),
        },
        "plugins": [
            {
                "name": cls.name,  # type: ignore[attr-defined]
                "kind": kind_of(cls),
                "origin": origins.get(cls, f"module {cls.__module__}"),
                "source_sha256": _source_hash(cls),
            }
            for cls in plugins
        ],
    }


def _source_hash(cls: type) -> str | None:
    """The hash of the file that defines a class. One from a notebook has none."""
    file = getattr(sys.modules.get(cls.__module__), "__file__", None)
    try:
        return hashlib.sha256(Path(file).read_bytes()).hexdigest() if file else None
    except OSError:
        return None


def _git() -> dict[str, Any] | None:
    """The working directory's commit, and whether tracked files differ from it."""
    command = ["git", "--no-optional-locks", "status", "--porcelain=v2", "--branch", "-uno"]
    try:
        status = subprocess.run(
            command, capture_output=True, text=True, errors="replace", timeout=5, check=True
        )
    except (OSError, subprocess.SubprocessError):
        return None
    lines = status.stdout.splitlines()
    commit = next((line.split()[-1] for line in lines if line.startswith("# branch.oid")), "")
    if not commit.isalnum():
        return None
    return {"commit": commit, "dirty": any(not line.startswith("#") for line in lines)}
