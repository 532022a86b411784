"""Conversions between users' columns, Arrow arrays and the core's buffers."""

import sys
from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray
from pyarrow import types

from ._checks import not_hashes, sketch_as_text
from ._core.columns import Column
from ._core.limits import MAX_DEPTH, too_deep

_MAX_DECIMAL_SCALE = 128
_SCALARS = (
    types.is_null, types.is_boolean, types.is_integer, types.is_floating, types.is_date,
    types.is_timestamp, types.is_fixed_size_binary,
)  # fmt: skip
_STRINGS = (types.is_string, types.is_large_string, types.is_string_view)
_BINARIES = (types.is_binary, types.is_large_binary, types.is_binary_view)
_LISTS = (
    types.is_list, types.is_large_list, types.is_fixed_size_list, types.is_list_view,
    types.is_large_list_view,
)  # fmt: skip


def is_pandas(values: object) -> bool:
    """Whether this is a Series, an Index or a pandas array, without importing pandas."""
    pandas = sys.modules.get("pandas")
    return pandas is not None and isinstance(
        values, (pandas.Series, pandas.Index, pandas.api.extensions.ExtensionArray)
    )


def is_arrow(values: object) -> bool:
    return hasattr(values, "__arrow_c_array__") or hasattr(values, "__arrow_c_stream__")


def _whole_strings(column: Any) -> Any:
    """pyarrow would cut NumPy's fixed-width strings at their first zero byte."""
    return (
        column.tolist() if isinstance(column, np.ndarray) and column.dtype.kind in "SU" else column
    )


def as_table(data: Any) -> pa.Table:
    """A pandas index is no part of the data."""
    if _is_pandas_frame(data):
        return pa.Table.from_pandas(data, preserve_index=False)
    if isinstance(data, dict):
        data = {name: _whole_strings(column) for name, column in data.items()}
    return pa.table(data)


def _is_pandas_frame(values: object) -> bool:
    return isinstance(values, getattr(sys.modules.get("pandas"), "DataFrame", ()))


def as_chunked(values: Any) -> pa.ChunkedArray:
    if is_pandas(values):
        values = pa.array(values, from_pandas=True)
    elif _is_pandas_frame(values):
        values = as_table(values)
    if isinstance(values, pa.ChunkedArray):
        return values
    if isinstance(values, (str, bytes, bytearray)):
        raise TypeError(f"expected a column, got the single value {values!r:.40}; put it in a list")
    if hasattr(values, "__arrow_c_stream__") and not isinstance(values, pa.Array):
        return pa.chunked_array(values)
    array = values if isinstance(values, pa.Array) else pa.array(values)
    return array if isinstance(array, pa.ChunkedArray) else pa.chunked_array([array])


def decoded(arrow_type: pa.DataType) -> pa.DataType:
    """The type of the values behind a dictionary or run-end encoding."""
    while types.is_dictionary(arrow_type) or types.is_run_end_encoded(arrow_type):
        arrow_type = arrow_type.value_type
    return arrow_type


def is_list(arrow_type: pa.DataType) -> bool:
    return any(test(arrow_type) for test in _LISTS)


def check_value_type(arrow_type: pa.DataType, hashed: bool = False, depth: int = 0) -> None:
    """Refuse the types for which format 1 defines no hash."""
    arrow_type = decoded(arrow_type)
    if hashed:
        if arrow_type not in (pa.int64(), pa.uint64(), pa.null()):
            raise not_hashes(arrow_type)
    elif types.is_struct(arrow_type) or is_list(arrow_type):
        if depth == MAX_DEPTH:
            raise too_deep()
        for i in range(arrow_type.num_fields):
            check_value_type(arrow_type.field(i).type, depth=depth + 1)
    elif not (
        any(test(arrow_type) for test in _SCALARS + _STRINGS + _BINARIES)
        or (types.is_decimal(arrow_type) and abs(arrow_type.scale) <= _MAX_DECIMAL_SCALE)
        or getattr(arrow_type, "extension_name", None) in ("arrow.uuid", "arrow.json")
    ):
        raise TypeError(
            f"cannot count values of type {arrow_type}; cast them to a number or a string "
            "(a map to a sorted list of its entries)"
        )


def check_sketch_type(arrow_type: pa.DataType) -> None:
    if any(test(decoded(arrow_type)) for test in _STRINGS):
        raise sketch_as_text(arrow_type)
    tests = (*_BINARIES, types.is_fixed_size_binary, types.is_null)
    if not any(test(decoded(arrow_type)) for test in tests):
        raise TypeError(f"sketches must be binary, got {arrow_type}; sketch the values first")


def sketch_chunks(sketches: Any) -> list[Column]:
    """A column of sketches as the core reads it: one chunk or more."""
    column = as_chunked(sketches)
    check_sketch_type(column.type)
    return [Column(chunk) for chunk in column.chunks or [pa.nulls(0)]]


def same_length(columns: Sequence[Any]) -> list[pa.ChunkedArray]:
    chunked = [as_chunked(column) for column in columns]
    lengths = [len(column) for column in chunked]
    if len(set(lengths)) > 1:
        raise ValueError(f"columns must have the same length, got {lengths}; join them first")
    return chunked


def binary_array(offsets: NDArray[np.int64], data: NDArray[np.uint8]) -> pa.Array:
    """Wrap the core's output, where a row without bytes is null. Past 2 GiB it is large_binary."""
    large = len(data) > np.iinfo(np.int32).max
    validity = np.packbits(np.diff(offsets) > 0, bitorder="little")
    buffers = validity, offsets if large else offsets.astype(np.int32), data
    return pa.Array.from_buffers(
        pa.large_binary() if large else pa.binary(),
        len(offsets) - 1,
        [pa.py_buffer(buffer) for buffer in buffers],
    )


def rounded(estimates: NDArray[np.float64]) -> NDArray[np.int64]:
    """Round half up, to at most the largest int64."""
    fits = estimates < 2.0**63
    finite = np.where(fits, estimates, 0)
    whole = finite.astype(np.int64)
    return np.where(fits, whole + (finite - whole >= 0.5), np.iinfo(np.int64).max)
