"""Running experiments from the command line."""

import dataclasses
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

from .._config.overrides import parse_overrides
from .._engine.plan import Plan
from .._results.folder import config_text, require_unused
from .._results.text import summary_text
from .._runner import carry_out, plan_run

_QUIET_SECONDS = 0.7  # Work that ends sooner shows no progress bar.


def show_config(words: list[str], multirun: bool) -> int:
    plans = _plans(words, multirun)
    texts = [config_text(plan.config | {"output": plan.settings.output}) for plan in plans]
    print("---\n".join(texts), end="")
    return 0


def run_jobs(words: list[str], multirun: bool, command: list[str]) -> int:
    plans = _plans(words, multirun)  # Every job is checked before the first one starts.
    for plan in plans:
        if plan.settings.output is not None:
            require_unused(Path(plan.settings.output).expanduser())
    failed = False
    for number, plan in enumerate(plans):
        with _progress(sum(cell.n for cell in plan.cells)) as advance:
            run = carry_out(plan, keep=True, command=command, advance=advance)
        print("\n" * bool(number) + summary_text(run))
        print(f"Saved in {run.folder}", flush=True)
        failed |= bool(run.summary["failures"].any())
    return int(failed)


def _plans(words: list[str], multirun: bool) -> list[Plan]:
    plans = [plan_run(job) for job in parse_overrides(words, multirun)]
    for number, plan in enumerate(plans):
        if multirun and plan.settings.output is not None:
            own = str(Path(plan.settings.output, str(number)))
            settings = dataclasses.replace(plan.settings, output=own)
            plans[number] = dataclasses.replace(plan, settings=settings)
    return plans


@contextmanager
def _progress(evaluations: int) -> Iterator[Callable[[int], None]]:
    """A function to call with finished evaluations. It draws a bar if a person is watching."""
    if not (sys.stdout.isatty() and sys.stderr.isatty()):
        yield lambda done: None
        return
    from rich.console import Console
    from rich.progress import Progress

    bar = Progress(console=Console(stderr=True), transient=True, refresh_per_second=5)
    task = bar.add_task("sampling", total=evaluations)
    timer = threading.Timer(_QUIET_SECONDS, bar.start)
    timer.start()
    try:
        yield lambda done: bar.advance(task, done)
    finally:
        timer.cancel()
        timer.join()
        if bar.live.is_started:
            bar.stop()
