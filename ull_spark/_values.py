"""Turns whatever a sketch is given into arrays of hashes."""

import operator
from collections.abc import Iterable, Iterator
from itertools import chain, islice
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._arrays import as_chunked, check_value_type, is_arrow, is_pandas
from ._checks import not_hashes
from ._core.columns import Column
from ._core.hashing import hash_column
from ._core.objects import hash_object, hash_objects

Hashes = NDArray[np.uint64]

# Few enough that a batch's hashes are still in the cache when they are inserted.
_BATCH_ROWS = 1 << 15
_ARROW_TIME_UNITS = ("D", "s", "ms", "us", "ns")


def _hash_arrow(values: Any, hashed: bool = False) -> Iterator[Hashes]:
    column = as_chunked(values)
    check_value_type(column.type, hashed)
    for chunk in column.chunks:
        for start in range(0, len(chunk), _BATCH_ROWS):
            hashes, present = hash_column(Column(chunk.slice(start, _BATCH_ROWS)), hashed)
            yield hashes if present is None else hashes[present]


def _hash_iterable(values: Any) -> Iterator[Hashes]:
    iterator = iter(values)
    while batch := tuple(islice(iterator, _BATCH_ROWS)):
        yield hash_objects(batch)


def _numpy_rows(values: NDArray[Any]) -> Iterable[Any]:
    """Not tolist(), which turns nanosecond timestamps into integers."""
    names = values.dtype.names
    return zip(*(_numpy_rows(values[name]) for name in names), strict=True) if names else values


def _from_numpy(values: NDArray[Any]) -> Any:
    if values.ndim != 1:
        raise ValueError(
            f"expected a one-dimensional array, got shape {values.shape}; "
            "pass array.ravel() to count its elements, or list(array) to count its rows"
        )
    dtype = values.dtype
    if (dtype.kind in "biuf" and dtype.itemsize <= 8) or (
        dtype.kind == "M" and np.datetime_data(dtype) in [(unit, 1) for unit in _ARROW_TIME_UNITS]
    ):
        return pa.array(values.astype(dtype.newbyteorder("="), copy=False))
    if isinstance(values, np.ma.MaskedArray):
        return (None if value is np.ma.masked else value for value in values)
    return _numpy_rows(values)


def _arrow_or_objects(values: Any) -> Any:
    """Arrow where the values have one type. Objects stay objects, as pyarrow would coerce them."""
    if is_pandas(values):
        values = values.to_flat_index() if hasattr(values, "to_flat_index") else values
        categories = getattr(values.dtype, "categories", values)
        if categories.dtype == object or values.dtype.name.startswith("Sparse"):
            return (
                None if gap else value for value, gap in zip(values, values.isna(), strict=True)
            )
        return as_chunked(values)
    if isinstance(values, np.ndarray):
        return _from_numpy(values)
    if isinstance(values, (str, bytes, bytearray)) or not (
        is_arrow(values) or hasattr(values, "__iter__")
    ):
        raise TypeError(f"expected many values, got {values!r:.80}; use add, or put it in a list")
    return values


def hash_batches(values: Any) -> Iterator[Hashes]:
    """Hash the values that are not null, a batch at a time."""
    values = _arrow_or_objects(values)
    return _hash_arrow(values) if is_arrow(values) else _hash_iterable(values)


def value_column(values: Any, hashed: bool) -> tuple[Any, bool]:
    """The values as an Arrow column with the same rows, and whether that now holds hashes."""
    values = _arrow_or_objects(values)
    if is_arrow(values):
        return values, hashed
    if hashed:
        return pa.array(as_hashes(value for value in values if value is not None)), True
    return pa.array(map(hash_object, values), pa.uint64()), True


def may_fail_midway(batches: Iterator[Hashes]) -> tuple[bool, Iterator[Hashes]]:
    """Whether a value could be refused after others were recorded, and the same batches.

    If so, the caller works on a copy. A single batch is already hashed whole, and needs none.
    """
    first = list(islice(batches, 2))
    return len(first) > 1, chain(first, batches)


def as_hashes(hashes: Any) -> Hashes:
    """Read 64-bit hashes, signed or unsigned, without letting them pass through floats."""
    if isinstance(hashes, np.ndarray) and not np.ma.isMaskedArray(hashes):
        if hashes.dtype not in (np.uint64, np.int64):
            raise not_hashes(hashes.dtype)
        return np.ascontiguousarray(hashes).reshape(-1).view(np.uint64)
    if is_arrow(hashes) or is_pandas(hashes) or np.ma.isMaskedArray(hashes):
        return np.concatenate([np.empty(0, np.uint64), *_hash_arrow(hashes, hashed=True)])
    if isinstance(hashes, (str, bytes, bytearray)):
        raise TypeError(f"hashes must be 64-bit integers, got {hashes!r:.40}; try numpy.frombuffer")
    numbers = list(hashes)
    for number in numbers:
        if not hasattr(number, "__index__"):
            raise not_hashes(f"the {type(number).__name__} {number!r:.40}")
    numbers = [operator.index(number) for number in numbers]
    for number in numbers:
        if not -(1 << 63) <= number < 1 << 64:
            raise ValueError(f"a hash must fit in 64 bits, got {number}; use update for values")
    return np.array([number % (1 << 64) for number in numbers], np.uint64)
