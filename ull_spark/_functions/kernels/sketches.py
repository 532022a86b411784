"""The kernels that read columns of sketches."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from ..._core.bounds import bounds_column
from ..._core.columns import Column
from ..._core.estimation import estimate_column, precision_column
from ..._core.limits import MAX_COLUMN_P
from ..._core.overlap_bounds import intersection_bounds_columns
from ..._core.overlap_estimate import overlap_columns
from ..._core.sketch_table import SketchTable
from ..._core.validity import validity_column
from ..._grouped import results
from ..._input.chunks import Chunk
from ..._input.sketches import (
    checked_lists,
    read_side_by_side,
    read_sketches,
    side_by_side,
    sketch_chunks,
    sketches_to_merge,
)
from ...results import Overlap, overlap_fields
from ..parameters import CAP, CONFIDENCE, ESTIMATOR, Estimator, P
from .sets import bounds_array


def union_agg(sketches: Any, p: int | None = None) -> bytes | None:
    """Merge a whole column of sketches or of lists of them, at its lowest precision and at most p.

    Without any sketch, the result is None.
    """
    table = SketchTable(CAP.check(p), 1, compact=True)
    for chunk in sketch_chunks(sketches):
        for column, rows in sketches_to_merge(chunk):
            table.add_sketches(column, np.zeros_like(rows))
    union: bytes | None = results(table)[0].as_py()
    return union


def _merge_rows(batches: Iterable[Sequence[Chunk]], p: int, dense: bool = False) -> pa.Array:
    table = SketchTable(p, compact=not dense)
    for chunks in batches:
        done = len(table)
        table.grow(done + len(chunks[0]))
        for column, rows in chain.from_iterable(map(sketches_to_merge, chunks)):
            table.add_sketches(column, done + rows)
    return results(table)


def union(a: Any, b: Any = None, *more: Any) -> pa.Array:
    """Merge row by row. A column holds sketches or lists of them, and a single one must hold lists.

    Nulls are skipped, and a row without any sketch gives null.
    """
    if b is None and not more:
        return _merge_rows(zip(map(checked_lists, sketch_chunks(a))), MAX_COLUMN_P)
    return _merge_rows(side_by_side([a, b, *more], sketch_chunks), MAX_COLUMN_P)


def downsize(sketches: Any, p: int) -> pa.Array:
    """Lower each sketch to precision p. One already at or below p is unchanged."""
    return _merge_rows(zip(read_sketches(sketches)), P.check(p))


def to_dense(sketches: Any) -> pa.Array:
    """Give each sketch in the form of 2^p bytes, which hash4j reads. A null stays null."""
    return _merge_rows(zip(read_sketches(sketches)), MAX_COLUMN_P, dense=True)


def estimate(sketches: Any, *, estimator: Estimator = "ml") -> pa.DoubleArray:
    """Estimate each sketch, unrounded: 0.0 for a null, infinity if saturated."""
    ESTIMATOR.check(estimator)
    parts = [estimate_column(Column(array), estimator) for array in read_sketches(sketches)]
    return pa.array(np.concatenate(parts))


def precision(sketches: Any) -> pa.Int32Array:
    """Validate each sketch and return its p. A null stays null."""
    found = np.concatenate([precision_column(Column(array)) for array in read_sketches(sketches)])
    return pa.array(found, mask=found == 0)


def is_valid(sketches: Any) -> pa.BooleanArray:
    """Tell for each row whether the other functions take its bytes. A null stays null."""
    found = np.concatenate([validity_column(Column(array)) for array in read_sketches(sketches)])
    return pa.array(found == 1, mask=found < 0)


def overlap(a: Any, b: Any) -> pa.StructArray:
    """Estimate each row's `intersection`, `only_left`, `only_right`, `union` and `jaccard`.

    Either side may be one sketch, which is then compared with every row of the other.
    """
    parts = [overlap_columns(left, right) for left, right in read_side_by_side(a, b)]
    return pa.StructArray.from_arrays(overlap_fields(np.concatenate(parts)), Overlap._fields)


def bounds(sketches: Any, confidence: float = 0.95) -> pa.StructArray:
    """Give each sketch's `lower`, `estimate` and `upper`, unrounded. A null gives zeros."""
    confidence = CONFIDENCE.check(confidence)
    parts = [bounds_column(Column(array), confidence) for array in read_sketches(sketches)]
    return bounds_array(parts)


def intersection_bounds(a: Any, b: Any, confidence: float = 0.95) -> pa.StructArray:
    """Give `lower`, `estimate` and `upper` for each row's intersection. A null is the empty set."""
    confidence = CONFIDENCE.check(confidence)
    parts = [intersection_bounds_columns(x, y, confidence) for x, y in read_side_by_side(a, b)]
    return bounds_array(parts)
