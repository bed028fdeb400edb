"""Carrying out a plan: workers, rows, tables and the folder."""

from collections.abc import Callable, Mapping
from typing import Any

from ._config.layers import Layers
from ._engine import machine
from ._engine.cell import Row
from ._engine.plan import Plan, make_plan
from ._engine.scheduler import Scheduler
from ._results import folder as store
from ._results.manifest import make_manifest
from ._results.run import Run
from ._results.schema import results_schema, results_table
from ._results.summary import summarise


def plan_run(overrides: Mapping[str, Any]) -> Plan:
    layers = Layers(overrides)
    with layers.blaming():
        return make_plan(layers.settings())


def carry_out(
    plan: Plan,
    *,
    keep: bool,
    command: list[str] | None = None,
    advance: Callable[[int], None] = lambda evaluations: None,
) -> Run:
    """Run every cell. If `keep`, store the run: in `output`, or else in a new folder."""
    settings = plan.settings
    experiment = plan.config["experiment"]
    folder = manifest = None
    rows: dict[int, list[Row]] = {}
    machine.prepare()
    workers = settings.workers or machine.usable_cores()
    with machine.one_blas_thread(), plan.executor.open(workers, settings.address) as pool:
        if keep:
            folder = store.claim(settings.output, experiment)
            manifest = make_manifest(plan.plugins, plan.registry.origins, command)
            store.write_start(folder, plan.config, manifest)
        for finished in Scheduler(dict(enumerate(plan.cells)), pool, advance):
            rows |= finished
    ordered = (row for index in sorted(rows) for row in rows[index])
    results = results_table(ordered, results_schema(plan.config["sweep"]), experiment)
    summary = summarise(results, settings.confidence)
    if folder is not None:
        store.write_tables(folder, results, summary)
    return Run(results.to_pandas(), summary.to_pandas(), plan.config, folder, manifest)
