"""The kernels that read a column of values."""

from collections.abc import Iterable, Iterator, Mapping, Sized
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._checks import Estimator, check_estimator, check_flag, check_precision
from .._core.fields import Fields
from .._core.limits import DEFAULT_P
from .._core.objects import is_null
from .._core.state import State
from .._core.table import SketchTable
from ._chunks import Chunk, Objects, Rows, slices
from ._columns import fields_of, is_a, is_iterable, numpy_objects, object_chunks
from ._grouped import add_hashed, results, rounded
from ._hashes import hash_batches, hash_chunk
from ._tables import read_chunks
from ._types import is_list


def hash_values(values: Any) -> pa.UInt64Array:
    """Return each row's hash. A null stays null."""
    hashed = map(hash_chunk, read_chunks(values))
    return pa.concat_arrays(
        [pa.array(hashes, mask=None if present is None else ~present) for hashes, present in hashed]
    )


def _record(values: Any, p: int, hashed: bool, compact: bool) -> State | None:
    state, seen = State(check_precision(p), check_flag("compact", compact)), 0
    for hashes in hash_batches(values, hashed):
        state.add_hashes(hashes)
        seen += len(hashes)
    return state if seen else None


def count(
    values: Any,
    p: int = DEFAULT_P,
    *,
    estimator: Estimator = "ml",
    hashed: bool = False,
    compact: bool = False,
) -> int:
    """Estimate the number of distinct values, rounded as `ull_count` rounds it.

    With `compact`, a count of up to 2^p / 8 is all but exact.
    """
    check_estimator(estimator)
    state = _record(values, p, hashed, compact)
    return int(rounded(np.array(state.estimate(estimator)))) if state else 0


def sketch_agg(
    values: Any, p: int = DEFAULT_P, *, hashed: bool = False, compact: bool = False
) -> bytes | None:
    """Sketch a whole column. Without any value, the result is None.

    With `compact`, up to 2^p / 8 values take 4 bytes each, in place of 2^p bytes in all.
    """
    state = _record(values, p, hashed, compact)
    return state.to_bytes() if state else None


def _not_lists(given: object) -> TypeError:
    return TypeError(f"expected lists, got {given}; use sketch_agg for a column")


def _as_list(row: Any) -> Any:
    if isinstance(row, (list, tuple)):
        return row
    if is_null(row):
        return ()
    if isinstance(row, np.ndarray) and row.ndim:
        return list(numpy_objects(row))
    if not is_iterable(row) or isinstance(row, Mapping):
        raise _not_lists(f"the {type(row).__name__} {row!r:.40}")
    if hasattr(row, "isna"):
        return [None if gap else value for value, gap in zip(row, row.isna(), strict=True)]
    if is_a(row, "polars", "Series"):
        return row.to_list()
    return row if isinstance(row, Sized) else list(row)


def _elements(lists: Chunk) -> tuple[Iterable[Chunk], NDArray[np.int64]]:
    """The elements of all the lists, and how many each has."""
    if isinstance(lists, Rows):
        raise _not_lists(f"a table of {list(lists.names)}")
    if isinstance(lists, Objects):
        rows = [_as_list(row) for row in lists.values]
        return object_chunks(chain.from_iterable(rows)), np.array([*map(len, rows)], np.int64)
    if lists.type == pa.null():
        return [], np.zeros(len(lists), np.int64)
    if not is_list(lists.type):
        raise _not_lists(lists.type)
    return slices(pc.list_flatten(lists)), pc.list_value_length(lists).fill_null(0).to_numpy()


def _with_rows(
    parts: Iterable[Chunk], lengths: NDArray[np.int64]
) -> Iterator[tuple[Chunk, NDArray[np.int64]]]:
    """Each part of the elements, with the row that each element comes from."""
    ends, start = np.cumsum(lengths, dtype=np.int64), 0
    for part in parts:
        stop = start + len(part)
        first, last = np.searchsorted(ends, [start, stop])
        within = np.diff(np.minimum(ends[first : last + 1], stop), prepend=start)
        yield part, np.arange(first, first + len(within)).repeat(within)
        start = stop


def sketch(arrays: Any, p: int = DEFAULT_P, *, compact: bool = False) -> pa.Array:
    """Sketch the elements of each row's list. A row without any value gives null."""
    table = SketchTable(check_precision(p), 0, check_flag("compact", compact))
    fields = Fields(())
    for lists in read_chunks(arrays, of_lists=True):
        done = len(table)
        table.grow(done + len(lists))
        for part, rows in _with_rows(*_elements(lists)):
            if isinstance(part, Objects):
                fields = fields if fields.is_settled else fields_of(part.values, arrays)
                part.fields = fields
            add_hashed(table, hash_chunk(part), done + rows)
    return results(table)
