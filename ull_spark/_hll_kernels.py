"""The Arrow kernels for HyperLogLog. `ull_spark.arrow` exports them."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ._arrays import as_chunked, check_sketch_type
from ._core import hll
from ._core.limits import MAX_COLUMN_P
from ._core.state import State
from .hll import HllEstimator, HyperLogLog, check_hll_estimator


def _rows(sketches: Any) -> Iterator[bytes | None]:
    column = as_chunked(sketches)
    check_sketch_type(column.type)
    return (row.as_py() for row in column)


def _read(packed: bytes) -> HyperLogLog:
    return HyperLogLog._wrap(State.load(hll.unpack(packed, MAX_COLUMN_P)))


def _pack(stored: bytes) -> bytes:
    return hll.pack(State.load(stored, MAX_COLUMN_P).copy(dense=True).to_bytes())


def to_hll(sketches: Any) -> pa.Array:
    """Convert each UltraLogLog sketch to a packed HyperLogLog. A null stays null."""
    return pa.array([None if row is None else _pack(row) for row in _rows(sketches)], pa.binary())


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
