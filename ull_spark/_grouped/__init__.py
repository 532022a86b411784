"""Sorts rows into groups and window frames, and keeps a sketch for each group."""

from .keyed_sketches import (
    OUTPUT_BATCH_BYTES,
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
    "OUTPUT_BATCH_BYTES",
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
