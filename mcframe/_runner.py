"""Carrying out a plan: workers, batches of rows, tables and the folder."""

import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, nullcontext, suppress
from typing import Any, TypeAlias

import pyarrow as pa

from ._config.layers import Layers
from ._engine import machine
from ._engine.cell import Cell, Row
from ._engine.plan import Plan, make_plan
from ._engine.remote import pack, shipping
from ._engine.scheduler import Scheduler
from ._engine.sources import Source, plan_sources
from ._errors import explain
from ._plugin.executor import Pool
from ._results.batches import cells_in, make_batch, make_tables
from ._results.disk import REPORT, write_whole
from ._results.run import Run, as_run
from ._results.store import Store, new_store
from ._results.stored import next_step

#: Told of evaluations as they finish.
Advance: TypeAlias = Callable[[int], None]
Sources: TypeAlias = Mapping[type, list[Source]]

_SAVE_SECONDS = 1.0
_SAVING_SHARE = 0.1  # On a slow disk, save less often than spend more of the time on it.


def plan_run(overrides: Mapping[str, Any]) -> Plan:
    layers = Layers(overrides)
    with layers.blaming():
        return make_plan(layers.settings())


def carry_out(
    plan: Plan,
    *,
    keep: bool,
    sources: Sources | None = None,
    command: list[str] | None = None,
    advance: Advance = lambda evaluations: None,
) -> Run:
    """Run every cell. If `keep`, store the run: in `output`, or else in a new folder."""
    if keep and sources is None:
        sources = plan_sources(plan)
    storing = new_store(plan, sources or {}, command) if keep else nullcontext()
    with open_pool(plan, sources) as pool, storing as store:
        return complete(plan, pool, store, advance)


@contextmanager
def open_pool(plan: Plan, sources: Sources | None = None) -> Iterator[Pool]:
    settings = plan.settings
    machine.prepare()
    workers = settings.workers or machine.usable_cores()
    with machine.one_blas_thread(), plan.executor.open(workers, settings.address) as pool:
        if not pool.shares_memory:
            pack(plan.cells[0])  # Refuse a model that cannot travel before any folder is made.
            found = (sources or plan_sources(plan)).items()
            needed = [s for cls, own in found if cls is not type(plan.executor) for s in own]
            pool = shipping(pool, needed)
        yield pool


def complete(plan: Plan, pool: Pool, store: Store | None, advance: Advance) -> Run:
    """Run the cells that the store lacks, and close it."""
    if store is None:
        batches = run_cells(dict(enumerate(plan.cells)), plan.config, pool, advance)
        return as_run(make_tables(batches, plan.config), config=plan.config)
    config, earlier = store.manifest["config"], store.journal.batches
    done = cells_in(earlier)
    cells = {index: cell for index, cell in enumerate(plan.cells) if index not in done}
    try:
        advance(sum(plan.cells[index].n for index in done))
        tables = make_tables([*earlier, *run_cells(cells, config, pool, advance, store)], config)
        store.finish(tables)
    except BaseException as error:
        step = next_step(store.folder, store.manifest)
        error.add_note(f"The run in {store.folder} is incomplete, and its finished work is saved.")
        error.add_note(step)
        raise
    return as_run(tables, config=config, folder=store.folder, manifest=store.manifest)


def run_cells(
    cells: Mapping[int, Cell],
    config: Mapping[str, Any],
    pool: Pool,
    advance: Advance,
    store: Store | None = None,
) -> list[pa.Table]:
    """The cells' rows, in batches. With a store, they are saved as they come, and at any stop."""
    scheduler = Scheduler(cells, pool, advance, store.checkpoints.read if store else None)
    batches: list[pa.Table] = []
    fresh: dict[int, list[Row]] = {}

    def save() -> None:
        nonlocal fresh
        if fresh:
            batch, saved = make_batch(fresh, config), set(fresh)
            if store:
                store.journal.add(batch)
            fresh = {}
            batches.append(batch)
            if store:
                store.checkpoints.drop(saved)
        if store:
            store.checkpoints.write(scheduler.unfinished())

    due = time.monotonic() + _SAVE_SECONDS
    try:
        for finished in scheduler:
            fresh |= finished
            if (began := time.monotonic()) >= due:
                save()
                due = began + max(_SAVE_SECONDS, (time.monotonic() - began) / _SAVING_SHARE)
    except BaseException:
        with suppress(OSError):  # If the disk is full, the first error says so already.
            save()
        raise
    save()
    return batches


def write_report(run: Run) -> str | None:
    """Write a stored run's report. If that fails, say why: the run itself is safe by now."""
    assert run.folder is not None
    try:
        from ._report import report_html

        write_whole(run.folder / REPORT, report_html(run).encode())
    except Exception as error:
        return (
            f"{REPORT} could not be written: {explain(error)}. The run is saved; to try again: "
            f"python -m mcframe report {run.folder}"
        )
    return None
