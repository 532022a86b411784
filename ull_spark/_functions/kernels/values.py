"""The kernels that read a column of values."""

from collections.abc import Mapping, Sized
from typing import Any

import numpy as np
import pyarrow as pa

from ..._core.fields import Fields
from ..._core.limits import DEFAULT_P, MAX_DEPTH
from ..._core.objects import is_gap, is_null
from ..._core.shared_sketch import State
from ..._core.sketch_table import SketchTable
from ..._grouped import results, rounded, without_nulls
from ..._input.chunks import Chunk, Objects, Rows
from ..._input.columns import fields_of, is_a, is_iterable, numpy_objects
from ..._input.hashes import hash_batches, hash_chunk, hash_lone_column
from ..._input.lists import Elements, arrow_elements, object_elements
from ..._input.tables import read_chunks, read_plain_chunks
from ..._input.types import is_list
from ..parameters import COMPACT, ESTIMATOR, HASHED, Estimator, P


def hash_values(values: Any) -> pa.UInt64Array:
    """Return each row's hash. A null stays null."""
    hashed = map(hash_lone_column, read_chunks(values))
    return pa.concat_arrays(
        [pa.array(hashes, mask=None if present is None else ~present) for hashes, present in hashed]
    )


def _record(values: Any, p: int, hashed: bool, compact: bool) -> State | None:
    state, seen = State(P.check(p), COMPACT.check(compact)), 0
    for hashes in hash_batches(values, HASHED.check(hashed)):
        state.stage_hashes(hashes)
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
    ESTIMATOR.check(estimator)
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


def _not_lists(given: object, remedy: str = "use sketch_agg for a column") -> TypeError:
    return TypeError(f"expected lists, got {given}; {remedy}")


def _with_nulls(value: Any, depth: int = 0) -> Any:
    """A value from pandas, with None for each NaN, to stand among values from elsewhere."""
    if is_gap(value, from_pandas=True):
        return None
    if depth < MAX_DEPTH and isinstance(value, dict):
        return {name: _with_nulls(member, depth + 1) for name, member in value.items()}
    if depth < MAX_DEPTH and isinstance(value, (list, tuple, np.ndarray)):
        return [_with_nulls(member, depth + 1) for member in value]
    return value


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
        gaps = zip(row, row.isna(), strict=True)
        return [None if gap else _with_nulls(value) for value, gap in gaps]
    if is_a(row, "polars", "Series"):
        return row.to_list()
    return row if isinstance(row, Sized) else list(row)


def _elements(lists: Chunk) -> Elements:
    if isinstance(lists, Rows):
        raise _not_lists(f"a table of {list(lists.names)}", "pass its column of lists")
    if isinstance(lists, Objects):
        return object_elements([_as_list(row) for row in lists.values], lists.from_pandas)
    if lists.type == pa.null():
        return iter(())
    if not is_list(lists.type):
        raise _not_lists(lists.type)
    return arrow_elements(lists)


def sketch(arrays: Any, p: int = DEFAULT_P, *, compact: bool = False) -> pa.Array:
    """Sketch the elements of each row's list. A row without any value gives null."""
    table = SketchTable(P.check(p), 0, COMPACT.check(compact))
    fields = Fields(())
    for lists in read_plain_chunks(arrays, of_lists=True):
        done = len(table)
        table.grow(done + len(lists))
        for part, rows in _elements(lists):
            if isinstance(part, Objects):
                fields = fields if fields.is_settled else fields_of(part.values, arrays)
                part.fields = fields
            table.add_hashes(*without_nulls(hash_chunk(part), done + rows))
    return results(table)
