"""A run's summary in plain text, 80 columns wide."""

import io
import math
import re
import textwrap
from typing import TYPE_CHECKING, Any

import pandas as pd
from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

if TYPE_CHECKING:
    from .run import Run

WIDTH = 80
_MOST_ROWS, _MOST_NOTES = 60, 6


def to_error(value: float, error: float) -> str:
    """A number down to the place of its error's second digit."""
    if not math.isfinite(value):
        return "-"
    if not 0 < error < math.inf:
        return f"{value:.10g}"
    place = math.floor(math.log10(float(f"{error:.1e}"))) - 1
    size = math.floor(math.log10(max(abs(value), error)))
    place = max(place, size - 14)  # A float has no more digits to show.
    if size > 9 or size < -4 or place > 2:
        return f"{value:.{size - place}e}"
    return f"{round(value, -place) + 0.0:.{max(-place, 0)}f}"


def ratio_text(ratio: float) -> str:
    if not math.isfinite(ratio):
        return "-"
    if 1000 <= ratio < 1e6:
        return f"{float(f'{ratio:.3g}'):,.0f}"
    return f"{ratio:#.3g}".rstrip(".") if 1e-3 <= ratio < 1000 else f"{ratio:.1e}"


def printable(text: object) -> str:
    """A user's text on one line, with nothing in it that a terminal would act on."""
    return "".join(c if c.isprintable() else " " for c in str(text))


def summary_text(run: "Run") -> str:
    summary = run.summary
    if summary.empty:
        return "No cell has finished."
    shown = summary.head(_MOST_ROWS)
    seeds = run.results["seed"].nunique()
    names = dict.fromkeys([*summary["experiment"], *summary["model"]])
    title = f"{': '.join(names)}, {seeds} seed{'s' * (seeds != 1)}"
    # What varies between whole groups of rows goes into headings, to leave the table narrow.
    keys = [name for name in summary if name.startswith("param_")]
    keys += ["output"] * bool((summary["output"] != "value").any())
    groups = shown.groupby(keys, sort=False, dropna=False) if keys else [((), shown)]
    rows = [(dict(zip(keys, key, strict=True)), group) for key, group in groups]
    lines = [*_wrap(title), *_table(rows, run, seeds > 1)]
    if len(summary) > len(shown):
        lines.append(f"... and {len(summary) - len(shown):,} more rows in the summary table")
    return "\n".join([*lines, *_notes(run.results)])


def _table(
    groups: list[tuple[dict[str, Any], pd.DataFrame]], run: "Run", pooled: bool
) -> list[str]:
    known = bool(run.summary["exact"].notna().any())
    columns = ["method", "n", "estimate", "std error", "vr ratio", "efficiency"]
    columns += ["coverage"] * (pooled and known)
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    table.add_column(columns[0], overflow="fold")
    for name in columns[1:]:
        table.add_column(name, justify="right", no_wrap=True)
    headings = []
    for keys, group in groups:
        heading = [f"{k.removeprefix('param_')} = {value}" for k, value in keys.items()]
        if pd.notna(exact := group["exact"].iloc[0]):
            heading.append(f"exact {exact:.8g}")
        headings.append(", ".join(heading))
        table.add_row("\0")  # It marks the place of the heading.
        for row in group.itertuples():
            cells = [
                printable(row.method) + " !" * bool(row.warnings or row.failures),
                f"{row.n:,}" if row.n < 10**7 else f"{row.n:.3g}".replace("e+0", "e"),
                to_error(row.estimate, row.std_error) if row.seeds else "failed",
                to_error(row.std_error, row.std_error),
                ratio_text(row.vr_ratio),
                ratio_text(row.efficiency_ratio),
                f"{row.coverage:.0%}" if pd.notna(row.coverage) else "-",
            ]
            table.add_row(*map(Text, cells[: len(columns)]))
    console = Console(file=io.StringIO(), width=WIDTH, color_system=None, force_jupyter=False)
    with console.capture() as capture:
        console.print(table)
    lines, remaining = [], iter(headings)
    for line in capture.get().splitlines():
        lines += _wrap(next(remaining)) if "\0" in line else [line.rstrip().replace("─", "-")]
    return lines


def _notes(results: pd.DataFrame) -> list[str]:
    """Each kind of warning or failure once, with how many rows have it."""
    flagged = results[results["status"] != "ok"]
    kinds = flagged["message"].map(lambda text: re.sub(r"[-+]?\d[\d.,e+-]*", "", text))
    groups = flagged.groupby([flagged["status"], kinds], sort=True)
    lines = []
    for _, group in list(groups)[:_MOST_NOTES]:
        first = group.iloc[0]
        methods = ", ".join(group["method"].unique())
        count = f"{len(group):,} of {len(results):,} rows"
        lines += _wrap(f"! {first['status']} in {count} ({methods}): {first['message']}", "  ")
    if groups.ngroups > _MOST_NOTES:
        lines.append("! There are more in the results table's `message` column.")
    return lines


def _wrap(text: str, indent: str = "") -> list[str]:
    return textwrap.wrap(printable(text), WIDTH, subsequent_indent=indent)
