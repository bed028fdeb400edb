"""The commands that take a run's folder: `resume`, `report` and `verify`."""

import contextlib
import random
import sys
from collections.abc import Iterable
from pathlib import Path
from typing import Any

import pandas as pd

from .._config.overrides import parse_overrides
from .._engine.cell import Cell
from .._engine.plan import Plan
from .._errors import ConfigError, choose
from .._plugin.coerce import coerce
from .._results import rebuild
from .._results.batches import RESULTS, SUMMARY, cell_keys, make_tables
from .._results.compare import Comparison, compare
from .._results.config_file import PLACEMENT
from .._results.disk import REPORT, locked
from .._results.manifest import read_manifest
from .._results.store import reopened_store, tidy
from .._results.stored import Stored, read_run
from .._results.summary import summarise
from .._results.text import printable
from .._runner import complete, open_pool, run_cells, write_report
from .._version import VERSION
from .progress import progress
from .running import conclude, warn

_MOST_EXAMPLES = 10


def resume(words: list[str]) -> int:
    """mcframe resume DIR [workers=N] [executor=NAME] [address=URL] [report=false]

    Complete a run that stopped early, to the tables that it would have had. It refuses if the
    stored settings, a plugin's source or the version of mcframe has changed.

    It runs the plugin code that is stored in DIR. Use it only on folders that you trust.
    """
    folder, placement = _arguments("resume", words, PLACEMENT)
    path, manifest = folder.absolute(), read_manifest(folder)
    wanted = coerce(placement.get("report", manifest["config"]["report"]), bool | None, "report")
    if manifest["finished"]:
        print(f"The run in {folder} is complete already.")
        tidy(path)
        return conclude(
            read_run(folder).run(), wanted is not False and not (path / REPORT).exists()
        )
    with reopened_store(folder) as store:
        if (version := manifest["versions"]["mcframe"]) != VERSION:
            _refuse([f"it began with mcframe {version}, and this is {VERSION}"], folder)
        _refuse(rebuild.changed_files(path, manifest), folder)
        with rebuild.rebuilt(path, manifest, placement) as plan:
            _refuse(rebuild.changed_plugins(plan, manifest), folder)
            for change in rebuild.changed_environment(manifest):
                warn(f"{change}, so the last digits may differ from an unbroken run's")
            with progress(plan.cells) as advance, open_pool(plan) as pool:
                run = complete(plan, pool, store, advance)
    return conclude(run, wanted is not False)


def report(words: list[str]) -> int:
    """mcframe report DIR

    Write DIR/report.html from the stored tables. None of the run's code is run.
    """
    folder, _ = _arguments("report", words, ())
    stored = read_run(folder)
    with contextlib.nullcontext() if stored.complete else locked(folder):
        problem = write_report(stored.run())
    if not stored.complete:
        warn(stored.shortfall())
    if problem:
        print(f"error: {problem}", file=sys.stderr)
        return 1
    print(f"Wrote {folder / REPORT}")
    return 0


def verify(words: list[str]) -> int:
    """mcframe verify DIR [cells=N] [workers=N] [executor=NAME] [address=URL]

    Run a stored run's cells again, or a sample of N of them, and compare all but the timings. The
    verdict is identical, equal to rounding, or different (exit status 1). DIR is not changed.

    It runs the plugin code that is stored in DIR. Use it only on folders that you trust.
    """
    folder, placement = _arguments("verify", words, ("cells", "workers", "executor", "address"))
    most = coerce(placement.pop("cells", None), int | None, "cells")
    if most is not None and most < 1:
        raise ConfigError(f"cells must be at least 1, not {most}. Leave it out to verify them all")
    path, stored = folder.absolute(), read_run(folder)
    if not stored.finished:
        raise ConfigError(f"there is nothing to verify: {stored.shortfall()}")
    if not stored.complete:
        warn(stored.shortfall())
    changes = rebuild.changed_files(path, stored.manifest)
    here = {"workers": None, "executor": "threads"}  # The run's own cluster may be long gone.
    with rebuild.rebuilt(path, stored.manifest, here | placement) as plan:
        changes += rebuild.changed_plugins(plan, stored.manifest)
        cells = _chosen(plan, stored, most)
        with progress(cells.values()) as advance, open_pool(plan) as pool:
            batches = run_cells(cells, plan.config, pool, advance)
    fresh = make_tables(batches, plan.config)
    # The summary follows from the results, so all of it can be checked, even beside a sample.
    fresh[SUMMARY] = summarise(stored.tables[RESULTS], plan.config["confidence"])
    frames = {name: table.to_pandas() for name, table in fresh.items()}
    found = {}
    for name, table in stored.tables.items():
        old = table.to_pandas()
        if name != SUMMARY and len(cells) == most:
            old = old[_among(old, frames[RESULTS])]
        found[name] = compare(old, frames.get(name, old[:0]), _MOST_EXAMPLES)
    changes += rebuild.changed_environment(stored.manifest)
    return _verdict(found, f"{len(cells):,} of {len(plan.cells):,} cells run again", changes)


def _arguments(command: str, words: list[str], keys: Iterable[str]) -> tuple[Path, dict[str, Any]]:
    if not words:
        raise ConfigError(f"{command} needs a run's folder: mcframe {command} DIR")
    if any("=" not in word for word in words[1:]):
        raise ConfigError(f"{command} takes one folder. If its name has spaces, put it in quotes")
    (given,) = parse_overrides(words[1:], multirun=False)
    settings = {choose(key, keys, f"setting of {command}"): value for key, value in given.items()}
    return Path(words[0]).expanduser(), settings


def _refuse(changes: list[str], folder: Path) -> None:
    if changes:
        lines = "".join(f"\n  {printable(change)}" for change in changes)
        raise ConfigError(
            f"cannot resume {folder}, as new cells would not match the old:{lines}\n"
            "Undo the change, or begin a new run"
        )


def _chosen(plan: Plan, stored: Stored, most: int | None) -> dict[int, Cell]:
    """The cells that the folder should hold, or a sample of them that is the same every time."""
    places = [i for i in range(len(plan.cells)) if stored.complete or i in stored.finished]
    if most is not None and most < len(places):
        places = sorted(random.Random(0).sample(places, most))
    return {place: plan.cells[place] for place in places}


def _among(rows: pd.DataFrame, others: pd.DataFrame) -> Any:
    keys = cell_keys(list(rows))
    return rows.set_index(keys).index.isin(others.reindex(columns=keys).set_index(keys).index)


def _verdict(found: dict[str, Comparison], scope: str, changes: list[str]) -> int:
    different = any(comparison.different for comparison in found.values())
    rounded = any(comparison.rounded for comparison in found.values())
    word = "different" if different else "equal to rounding" if rounded else "identical"
    lines = [f"{word}: {scope}"]
    for name, c in found.items():
        if c.different or c.rounded:
            counts = f"{c.different:,} different, {c.rounded:,} equal to rounding"
            lines += [f"{name}, {c.rows:,} rows: {counts}", *(f"  {row}" for row in c.examples)]
    lines.append("Changed since the run:" if changes else "The environment is the same.")
    lines += [f"  {change}" for change in changes]
    print("\n".join(map(printable, lines)))
    return int(different)
