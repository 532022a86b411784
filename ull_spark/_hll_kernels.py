"""The Arrow kernels for HyperLogLog. `ull_spark.arrow` exports them."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ._arrays import as_chunked, check_sketch_type, sketch_chunks
from ._core import estimation, hll
from ._core.limits import MAX_COLUMN_P
from .hll import HllEstimator, HyperLogLog, check_hll_estimator


def _rows(sketches: Any) -> Iterator[bytes | None]:
    column = as_chunked(sketches)
    check_sketch_type(column.type)
    return (row.as_py() for row in column)


def _read(packed: bytes) -> HyperLogLog:
    return HyperLogLog._wrap(hll.unpack(packed, MAX_COLUMN_P))


def to_hll(sketches: Any) -> pa.Array:
    """Convert each UltraLogLog sketch to a packed HyperLogLog. A null stays null."""
    column = as_chunked(sketches)
    for chunk in sketch_chunks(column):
        estimation.precision_column(chunk)  # validates
    return pa.array([row and hll.pack(row) for row in _rows(column)], pa.binary())


def hll_union_agg(hlls: Any) -> bytes | None:
    """Merge a column of packed HyperLogLogs at its lowest precision. All null gives None."""
    union = None
    for row in _rows(hlls):
        if row is not None:
            union = _read(row) if union is None else union.merge(_read(row))
    return None if union is None else union.to_bytes()


def hll_estimate(hlls: Any, *, estimator: HllEstimator = "ml") -> pa.DoubleArray:
    """Estimate each packed HyperLogLog, unrounded. A null gives 0.0."""
    check_hll_estimator(estimator)
    estimates = [0.0 if row is None else _read(row).estimate(estimator) for row in _rows(hlls)]
    return pa.array(estimates, pa.float64())
