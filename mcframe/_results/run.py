"""What a run gives back."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """One execution of an experiment."""

    #: One row for each cell and output, and those rows pooled over seeds.
    results: pd.DataFrame
    summary: pd.DataFrame
    #: The resolved settings.
    config: dict[str, Any]
    #: Where the run is stored, and its provenance. A run that was not stored has neither.
    folder: Path | None = None
    manifest: dict[str, Any] | None = None

    def __repr__(self) -> str:
        from .text import summary_text

        return summary_text(self)
