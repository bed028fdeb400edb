"""Formulas: arithmetic written as text, checked once and then run on whole blocks."""

from ._formula import Formula

__all__ = ["Formula"]
