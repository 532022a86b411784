"""Sorts rows into groups and window frames, and keeps a sketch for each group."""

from .keyed_sketches import (
    Combination,
    Holds,
    KeyedSketches,
    Part,
    binary_array,
    results,
    rounded,
    runs_within,
    without_nulls,
)

__all__ = [
    "Combination",
    "Holds",
    "KeyedSketches",
    "Part",
    "binary_array",
    "results",
    "rounded",
    "runs_within",
    "without_nulls",
]
