"""The kernels for HyperLogLog."""

from collections.abc import Iterator
from typing import Any

import pyarrow as pa

from ..._core import hll
from ..._core.limits import MAX_COLUMN_P
from ..._core.shared_sketch import State
from ..._input.sketches import read_sketches
from ..parameters import HLL_ESTIMATOR, HllEstimator


def _rows(sketches: Any, packed: bool = False) -> Iterator[bytes | None]:
    return (row.as_py() for array in read_sketches(sketches, packed) for row in array)


def _pack(stored: bytes) -> bytes:
    return hll.pack(State.load(stored, MAX_COLUMN_P).copy(dense=True).to_bytes())


def to_hll(sketches: Any) -> pa.Array:
    """Convert each UltraLogLog sketch to a packed HyperLogLog. A null stays null."""
    return pa.array([None if row is None else _pack(row) for row in _rows(sketches)], pa.binary())


def hll_union_agg(hlls: Any) -> bytes | None:
    """Merge a column of packed HyperLogLogs at its lowest precision. All null gives None."""
    union = None
    for row in _rows(hlls, packed=True):
        if row is not None:
            state = State.load(hll.unpack(row, MAX_COLUMN_P))
            union = union or state
            union.merge(state)
    return hll.pack(union.to_bytes()) if union else None


def hll_estimate(hlls: Any, *, estimator: HllEstimator = "ml") -> pa.DoubleArray:
    """Estimate each packed HyperLogLog, unrounded. A null gives 0.0."""
    HLL_ESTIMATOR.check(estimator)
    estimates = [
        0.0 if row is None else hll.estimate(hll.unpack(row, MAX_COLUMN_P), estimator == "ml")
        for row in _rows(hlls, packed=True)
    ]
    return pa.array(estimates, pa.float64())
