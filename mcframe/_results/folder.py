"""A run's folder: claiming one, writing to it, and reading it back."""

import datetime
import itertools
import json
import os
import re
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq
import yaml

from .._config.yaml_file import read_yaml
from .._errors import ConfigError
from .run import Run
from .schema import FORMAT_VERSION

RESULTS, SUMMARY = "results.parquet", "summary.parquet"
CONFIG, MANIFEST = "config.yaml", "manifest.json"


def require_unused(folder: Path) -> None:
    if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
        raise ConfigError(
            f"output {folder} already holds files, and nothing is overwritten. Name a new folder"
        )


def claim(output: str | None, experiment: str) -> Path:
    """The folder for a new run. No other run, even one begun at the same moment, can get it."""
    try:
        if output is not None:
            folder = Path(output).expanduser()
            require_unused(folder)
            folder.mkdir(parents=True, exist_ok=True)
            (folder / CONFIG).touch(exist_ok=False)
            return folder
        parent = Path("outputs", re.sub(r"[^\w-]+", "_", experiment)[:100])
        parent.mkdir(parents=True, exist_ok=True)
        return _new_folder(parent)
    except OSError as error:
        raise ConfigError(
            f"cannot make the run's folder: {error.filename}: {error.strerror}. Set output= to a "
            "new folder that you can write to"
        ) from error


def _new_folder(parent: Path) -> Path:
    stamp = datetime.datetime.now().strftime("%Y-%m-%d_%H-%M-%S")
    for attempt in itertools.count(1):
        folder = parent / (stamp if attempt == 1 else f"{stamp}_{attempt}")
        try:
            folder.mkdir()
        except FileExistsError:
            continue
        return folder
    raise AssertionError


def config_text(config: dict[str, Any]) -> str:
    text = yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)
    return str(text)


def write_start(folder: Path, config: dict[str, Any], manifest: dict[str, Any]) -> None:
    _write(folder / CONFIG, config_text(config).encode())
    _write(folder / MANIFEST, (json.dumps(manifest, indent=2) + "\n").encode())


def write_tables(folder: Path, results: pa.Table, summary: pa.Table) -> None:
    for name, table in [(RESULTS, results), (SUMMARY, summary)]:
        buffer = pa.BufferOutputStream()
        pq.write_table(table, buffer)
        _write(folder / name, buffer.getvalue())


def _write(path: Path, data: bytes) -> None:
    """Write a file whole or not at all."""
    partial = path.with_name(f".{path.name}.partial")
    with partial.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


def load(folder: str | os.PathLike[str]) -> Run:
    """Open a stored run. None of its code is run."""
    path = Path(folder).expanduser()
    if not (path / MANIFEST).is_file():
        raise ConfigError(f"{path} is not a run's folder: it has no {MANIFEST}")
    try:
        manifest = json.loads((path / MANIFEST).read_bytes())
        if manifest["format_version"] > FORMAT_VERSION:
            raise ConfigError(
                f"{path} has format version {manifest['format_version']}, and this mcframe reads "
                f"up to {FORMAT_VERSION}. Upgrade mcframe"
            )
        results, summary = (pq.read_table(path / name).to_pandas() for name in (RESULTS, SUMMARY))
    except ConfigError:
        raise
    except (OSError, ValueError, KeyError, TypeError) as error:
        raise ConfigError(f"the run in {path} is unfinished or damaged: {error}") from error
    return Run(results, summary, read_yaml(path / CONFIG).data, path, manifest)
