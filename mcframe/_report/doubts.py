"""Reasons not to believe an answer, some of which no single cell can see."""

from typing import Any

import numpy as np
import pandas as pd

from .digest import Digest
from .wording import plural, printable, some

_RARE = 1e-4  # what happens less often than this is not put down to chance


def doubts(digest: Digest) -> dict[str, list[int]]:
    """Each reason in words, with the questions to which it applies."""
    from scipy.special import bdtr, ndtri

    best = digest.best
    times = max(1.0, ndtri(_RARE / 2) / ndtri((1 - digest.confidence) / 2))
    hits = (best["coverage"] * best["seeds"]).round()
    astray = best["exact"].notna() & best["ci_low"].notna() & ~holds(best, times)
    narrow = bdtr(hits.to_numpy(float), best["seeds"].to_numpy(int), digest.confidence) < _RARE
    warning = "Do not rely on an estimate for which every method has failures or many warnings."
    if len(best) == 1:
        row = best.iloc[0]
        warning = f"Do not rely on this estimate: {printable(row.method)} {trouble(row)}."
    reasons = {
        warning: best["suspect"],
        "The exact value is further off than chance explains. The method may be biased, its "
        "errors too small, or the exact value that of another quantity.": astray,
        f"The seeds' intervals hold the exact value far less often than {digest.level} of the "
        "time.": narrow & ~astray,
    }
    found = {text: list(best.loc[where, "question"]) for text, where in reasons.items()}
    for text, question in _disagreements(digest, times):
        found.setdefault(text, []).append(question)
    return {text: questions for text, questions in found.items() if questions}


def trouble(row: Any) -> str:
    seeds = row.seeds + row.failures
    counts = {"has warnings": row.warnings, "failed": row.failures}
    return " and ".join(
        f"{what} in {count:,} of {plural(seeds, 'seed')}" if seeds > 1 else what
        for what, count in counts.items()
        if count
    )


def holds(rows: Any, times: float) -> Any:
    """Whether the interval, made this many times as wide, holds the exact value."""
    low, high = _stretched(rows, times)
    return (low <= rows.exact) & (rows.exact <= high)


def _disagreements(digest: Digest, times: float) -> list[tuple[str, int]]:
    """With no exact value, the methods can still check one another."""
    rows = digest.ranked[digest.ranked["exact"].isna() & ~digest.ranked["suspect"]]
    low, high = _stretched(rows, times)
    ends = pd.DataFrame({"low": low, "high": high, "method": rows["method"]})
    best = ends.groupby(rows["question"]).transform("first")
    apart = rows.assign(best=best["method"])[(low > best["high"]) | (high < best["low"])]
    return [
        (
            "The methods disagree by more than chance explains: "
            f"{printable(group['best'].iloc[0])} against {some(map(printable, group['method']), 3)}"
            ". At least one interval is wrong.",
            question,
        )
        for question, group in apart.groupby("question")
    ]


def _stretched(rows: Any, times: float) -> tuple[Any, Any]:
    """With room for rounding, which is all the error of an exact method."""
    rounding = 1e-14 * np.abs(rows.estimate)
    return (
        rows.estimate - times * (rows.estimate - rows.ci_low) - rounding,
        rows.estimate + times * (rows.ci_high - rows.estimate) + rounding,
    )
