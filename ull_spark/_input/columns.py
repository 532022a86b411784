"""Reads a column from any library as chunks. None of the libraries is imported for it."""

import sys
from collections.abc import Iterable, Iterator, Sequence, Sized
from contextlib import suppress
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._core.fields import Fields
from .._core.objects import take_objects
from .._core.streams import read_stream
from .chunks import (
    ARROW_ROWS,
    CHUNK_BYTES,
    CHUNK_ROWS,
    Chunk,
    Objects,
    Rows,
    aligned,
    is_arrow_column,
    slices,
)
from .duckdb import relation_batches
from .intervals import chunks_of, wrappable
from .types import HAS_VIEWS

_ARROW_TIME_UNITS = {"M": ("D", "s", "ms", "us", "ns"), "m": ("s", "ms", "us", "ns")}
# Each call into pandas costs as much as hashing thousands of values.
_PANDAS_ROWS = 16 * CHUNK_ROWS


def is_a(value: object, module: str, *names: str) -> bool:
    """isinstance, for a library that may not be loaded or even installed."""
    library = sys.modules.get(module)
    return library is not None and isinstance(
        value, tuple([getattr(library, n, ()) for n in names])
    )


def is_relation(data: object) -> bool:
    return is_a(data, "duckdb", "DuckDBPyRelation")


def is_arrow(values: object) -> bool:
    return hasattr(values, "__arrow_c_array__") or hasattr(values, "__arrow_c_stream__")


def is_iterable(values: object) -> bool:
    if isinstance(values, (str, bytes, bytearray)):
        return False
    return isinstance(values, Iterable) or (
        isinstance(values, Sized) and hasattr(values, "__getitem__")
    )


def is_frame(values: object) -> bool:
    """Whether this is a table in pandas' style, which iterates over its columns' names."""
    return hasattr(type(values), "columns") and hasattr(type(values), "dtypes")


def peek(values: Iterable[Any]) -> tuple[Any, Iterable[Any]]:
    """The first item or None, and all the items."""
    if isinstance(values, (list, tuple, range)):
        return (values[0] if values else None), values
    iterator = iter(values)
    for first in iterator:
        return first, chain([first], iterator)
    return None, ()


def fields_of(chunk: Iterable[Any], whole: Any) -> Fields:
    """The keys of all a column's dicts. Of a stream, only the chunk at hand can be read twice."""
    in_memory = isinstance(whole, Sequence) or hasattr(whole, "dtype")
    return Fields(chain(chunk, whole) if in_memory else chunk)


def object_chunks(values: Iterable[Any]) -> Iterator[Objects]:
    if isinstance(values, (list, tuple)):
        for part in slices(values):
            yield Objects(tuple(part))
        return
    iterator = iter(values)
    yield Objects(take_objects(iterator, CHUNK_ROWS, CHUNK_BYTES))
    while taken := take_objects(iterator, CHUNK_ROWS, CHUNK_BYTES):
        yield Objects(taken)


def _arrow_chunks(values: Any) -> Iterator[pa.Array]:
    arrays: Iterable[pa.Array]
    if isinstance(values, pa.Array):
        arrays = [values]
    elif isinstance(values, pa.ChunkedArray):
        arrays = chunks_of(values) or [pa.nulls(0, wrappable(values.type))]
    elif is_relation(values):
        arrays = relation_batches(values)
    elif hasattr(values, "__arrow_c_stream__"):
        arrays = read_stream(values)
    else:
        arrays = [pa.array(values)]
    return chain.from_iterable(slices(array, ARROW_ROWS) for array in arrays)


def numpy_objects(values: NDArray[Any]) -> Iterable[Any]:
    if values.dtype.names:
        return zip(*(numpy_objects(values[name]) for name in values.dtype.names), strict=True)
    # tolist() is quicker, but turns nanosecond timestamps into integers.
    if values.ndim == 1 and values.dtype.kind in "biufOSU":
        return chain.from_iterable(part.tolist() for part in slices(values))
    return (None if value is np.ma.masked else value for value in values)


def _from_numpy(values: NDArray[Any]) -> pa.Array:
    # Given a mask, pyarrow no longer looks for NaT.
    if values.dtype.kind in "Mm" and np.ma.isMaskedArray(values):
        values = np.ma.filled(values, np.array("NaT", values.dtype).flat[0])
    return pa.array(values)


def _numpy_chunks(values: NDArray[Any]) -> Iterator[Chunk]:
    dtype = values.dtype
    if values.ndim > 1:
        return object_chunks(numpy_objects(values))
    if names := dtype.names:
        fields = aligned([_numpy_chunks(values[name]) for name in names])
        return (Rows(names, columns) for columns in fields)
    if (dtype.kind in "biuf" and dtype.itemsize <= 8) or any(
        np.datetime_data(dtype) == (unit, 1) for unit in _ARROW_TIME_UNITS.get(dtype.kind, ())
    ):
        native = dtype.newbyteorder("=")
        parts = (part.astype(native, copy=False) for part in slices(values, 16 * CHUNK_ROWS))
        return chain.from_iterable(slices(_from_numpy(part), ARROW_ROWS) for part in parts)
    return object_chunks(numpy_objects(values))


def _pandas_objects(part: Any) -> Iterator[Chunk]:
    objects = np.asarray(part if part.dtype == object else part.astype(object), object)
    # Strings are the commonest objects, and pyarrow finds the gaps among them quicker than pandas.
    if len(objects) and isinstance(objects[0], str):
        with suppress(pa.ArrowException):
            return _arrow_chunks(pa.array(objects, pa.string(), from_pandas=True))
    objects = np.where(np.asarray(part.isna()), np.array(None), objects)
    return iter([Objects(tuple(objects.tolist()), from_pandas=True)])


def _pandas_chunks(values: Any) -> Iterator[Chunk]:
    values = values.to_flat_index() if hasattr(values, "to_flat_index") else values
    dtype = getattr(values.dtype, "numpy_dtype", values.dtype)
    categories = getattr(values.dtype, "categories", None)
    if categories is not None:
        if categories.dtype != object or categories.inferred_type == "string":
            return _arrow_chunks(pa.array(values, from_pandas=True))
    elif hasattr(values.dtype, "pyarrow_dtype") or not (
        values.dtype.name.startswith("Sparse")
        or (isinstance(dtype, np.dtype) and not _arrow_has(dtype))
    ):
        parts = (pa.array(part, from_pandas=True) for part in slices(values, _PANDAS_ROWS))
        return chain.from_iterable(map(_arrow_chunks, parts))
    return chain.from_iterable(map(_pandas_objects, slices(values)))


def _arrow_has(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufMm" and dtype.itemsize <= 8 and dtype.isnative


def _has_wide_integers(dtype: Any) -> bool:
    if hasattr(dtype, "fields"):
        return any(_has_wide_integers(field.dtype) for field in dtype.fields)
    if hasattr(dtype, "inner"):
        return _has_wide_integers(dtype.inner)
    return dtype.base_type().__name__ in ("Int128", "UInt128")


def _polars_chunks(series: Any) -> Iterator[Chunk]:
    # For an Enum, this takes a pass over its labels, and its text would take a far slower one.
    dtype = series.dtype
    # Polars exports an object as its address, and 128-bit integers in a form of its own.
    if dtype.base_type().__name__ == "Object":
        return (Objects(tuple(part.to_list())) for part in slices(series))
    if _has_wide_integers(dtype):
        parts = (tuple(part.to_list()) for part in slices(series))
        return (Objects(values, Fields(values)) for values in parts)
    if HAS_VIEWS and hasattr(series, "__arrow_c_stream__"):
        return _arrow_chunks(series)
    return chain.from_iterable(_arrow_chunks(part.to_arrow()) for part in slices(series))


def dask_partitions(collection: Any) -> Iterator[Any]:
    """The pandas objects behind a Dask frame or Series, one at a time."""
    return (partition.compute() for partition in collection.to_delayed())


def typed_chunks(values: Any, of_lists: bool = False) -> Iterator[Chunk] | None:
    """The chunks of a library's column, or None if this is no such thing."""
    if is_arrow_column(values):
        return _arrow_chunks(values)
    if isinstance(values, np.ndarray):
        if values.ndim != 1 and not (of_lists and values.ndim):
            raise ValueError(
                f"expected a one-dimensional array, got shape {values.shape}; "
                "pass array.ravel() to count its elements, or list(array) to count its rows"
            )
        return _numpy_chunks(values)
    if is_a(values, "pandas", "Series", "Index") or is_a(
        values, "pandas.api.extensions", "ExtensionArray"
    ):
        return _pandas_chunks(values)
    if is_a(values, "dask.dataframe", "Series", "Index"):
        return chain.from_iterable(map(_pandas_chunks, dask_partitions(values)))
    if is_a(values, "polars", "Series"):
        return _polars_chunks(values)
    if is_arrow(values):
        return _arrow_chunks(values)
    return _arrow_chunks(pa.array(values)) if hasattr(values, "__arrow_array__") else None


def _batch_chunks(batch: Any) -> Iterator[pa.Array]:
    if not is_arrow_column(batch):
        raise TypeError(f"expected Arrow arrays only, got {batch!r:.80} after one; convert it")
    return _arrow_chunks(batch)


def column_chunks(values: Any, of_lists: bool = False) -> Iterator[Chunk]:
    """Arrow arrays in an iterable are the column's batches, unless its rows are lists."""
    if (chunks := typed_chunks(values, of_lists)) is not None:
        return chunks
    if not is_iterable(values):
        raise TypeError(
            f"expected many values, got {values!r:.80}; put it in a list, or use add on a sketch"
        )
    if is_frame(values):
        raise TypeError(
            f"cannot read this {type(values).__module__}.{type(values).__name__}; convert it to "
            "an Arrow table"
        )
    first, values = peek(values)
    if is_arrow_column(first) and not of_lists:
        return chain.from_iterable(map(_batch_chunks, values))
    return object_chunks(values)
