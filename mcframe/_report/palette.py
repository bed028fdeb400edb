"""Each method's colour and marker."""

from collections.abc import Iterable
from typing import TypeAlias

Palette: TypeAlias = dict[str, tuple[str, str]]

# Okabe and Ito's colours, which stay apart in the common kinds of colour blindness, less the
# yellow, which is lost on white. Markers tell methods apart in grey, and when colours come again.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#000000")
_MARKERS = "osD^vPX<>pdh"


def palette(methods: Iterable[str]) -> Palette:
    return {
        method: (COLOURS[i % len(COLOURS)], _MARKERS[i % len(_MARKERS)])
        for i, method in enumerate(methods)
    }
