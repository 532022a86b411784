"""Vectorised kernels over Arrow data: what the Spark functions do, with no Spark.

A column is a pyarrow array or chunked array, anything with the Arrow C interface (a Polars
Series, say), a pandas Series, a NumPy array or a list. A null sketch is the empty set. Columns of
sketches have p from 3 to 21.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ._arrays import (
    as_chunked,
    check_sketch_type,
    check_value_type,
    is_list,
    same_length,
    sketch_chunks,
)
from ._checks import Estimator, check_cap, check_confidence, check_estimator, check_precision
from ._core import estimation
from ._core.bounds import bounds_column
from ._core.columns import Column
from ._core.hashing import hash_column
from ._core.limits import DEFAULT_P, MAX_COLUMN_P
from ._core.overlap import overlap_columns
from ._core.table import SketchTable
from ._grouped import add_column, aggregate, new_table, results
from ._hll_kernels import hll_estimate, hll_union_agg, to_hll
from ._table_kernels import count_by, sketch_by, union_by
from ._values import value_column
from .results import Bounds, Overlap, overlap_fields

__all__ = [
    "bounds",
    "count",
    "count_by",
    "downsize",
    "estimate",
    "hash_values",
    "hll_estimate",
    "hll_union_agg",
    "overlap",
    "precision",
    "sketch",
    "sketch_agg",
    "sketch_by",
    "to_dense",
    "to_hll",
    "union",
    "union_agg",
    "union_by",
]


def hash_values(values: Any) -> pa.UInt64Array:
    """Return each row's hash. A null stays null."""
    values, hashed = value_column(values, hashed=False)
    column = as_chunked(values)
    check_value_type(column.type)
    parts = [pa.array([], pa.uint64())]
    for chunk in column.chunks:
        hashes, present = hash_column(Column(chunk), hashed)
        parts.append(pa.array(hashes, mask=None if present is None else ~present))
    return pa.concat_arrays(parts)


def count(
    values: Any,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    hashed: bool = False,
    compact: bool = False,
) -> int:
    """Estimate the number of distinct values, rounded as `ull_count` rounds it."""
    check_estimator(estimator)
    values, hashed = value_column(values, hashed)
    return int(
        aggregate(values, check_precision(p), "hashes" if hashed else "values", estimator, compact)
    )


def sketch_agg(
    values: Any, p: int = DEFAULT_P, *, hashed: bool = False, compact: bool = False
) -> bytes | None:
    """Sketch a whole column. Without any value, the result is None."""
    values, hashed = value_column(values, hashed)
    sketch: bytes | None = aggregate(
        values, check_precision(p), "hashes" if hashed else "values", None, compact
    )
    return sketch


def union_agg(sketches: Any, p: int | None = None) -> bytes | None:
    """Merge a whole column, at its lowest precision and at most p. All null gives None."""
    merged: bytes | None = aggregate(sketches, check_cap(p), "sketches")
    return merged


def _merge_rows(columns: Sequence[Any], p: int, dense: bool = False) -> pa.Array:
    columns = same_length(columns)
    table = SketchTable(p, len(columns[0]), compact=not dense)
    for column in columns:
        add_column(table, column, "sketches", np.arange(len(table)))
    return results(table)


def union(a: Any, b: Any, *more: Any) -> pa.Array:
    """Merge columns of sketches row by row."""
    return _merge_rows([a, b, *more], MAX_COLUMN_P)


def downsize(sketches: Any, p: int) -> pa.Array:
    """Lower each sketch to precision p. One already at or below p is unchanged."""
    return _merge_rows([sketches], check_precision(p))


def to_dense(sketches: Any) -> pa.Array:
    """Give each sketch in the form of 2^p bytes, which hash4j reads. A null stays null."""
    return _merge_rows([sketches], MAX_COLUMN_P, dense=True)


def estimate(sketches: Any, *, estimator: Estimator = "ml") -> pa.DoubleArray:
    """Estimate each sketch, unrounded: 0.0 for a null, infinity if saturated."""
    check_estimator(estimator)
    parts = [estimation.estimate_column(chunk, estimator) for chunk in sketch_chunks(sketches)]
    return pa.array(np.concatenate(parts))


def precision(sketches: Any) -> pa.Int32Array:
    """Validate each sketch and return its p. A null stays null."""
    found = np.concatenate([estimation.precision_column(c) for c in sketch_chunks(sketches)])
    return pa.array(found, mask=found == 0)


def sketch(arrays: Any, p: int = DEFAULT_P, *, compact: bool = False) -> pa.Array:
    """Sketch the elements of each row's list. A row without any value gives null."""
    column = as_chunked(arrays)
    table = new_table(check_precision(p), len(column), "values", compact)
    if column.type != pa.null():
        if not is_list(column.type):
            raise TypeError(f"expected lists, got {column.type}; use sketch_agg for a column")
        lengths = pc.list_value_length(column).fill_null(0).to_numpy()
        add_column(table, pc.list_flatten(column), "values", np.arange(len(column)).repeat(lengths))
    return results(table)


def overlap(a: Any, b: Any) -> pa.StructArray:
    """Estimate each row's `intersection`, `only_left`, `only_right`, `union` and `jaccard`."""
    pairs = pa.table(same_length([a, b]), ["a", "b"])
    for column in pairs.columns:
        check_sketch_type(column.type)
    parts = [overlap_columns(*map(Column, batch.columns)) for batch in pairs.to_batches()]
    fields = overlap_fields(np.concatenate([np.empty((0, 3)), *parts]))
    return pa.StructArray.from_arrays(fields, Overlap._fields)


def bounds(sketches: Any, confidence: float = 0.95) -> pa.StructArray:
    """Give each sketch's `lower`, `estimate` and `upper`, unrounded. A null gives zeros."""
    confidence = check_confidence(confidence)
    parts = [bounds_column(chunk, confidence) for chunk in sketch_chunks(sketches)]
    return pa.StructArray.from_arrays(list(np.concatenate(parts).T), Bounds._fields)
