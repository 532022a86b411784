"""Turns chunks of sketches into binary arrays that the core reads."""

from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from .._checks import sketch_as_text, sketches_in_lists
from .._core.columns import Column
from .._core.objects import is_gap, is_null
from .._core.set_expression import MOST_SKETCHES, too_many_sketches
from .chunks import CHUNK_BYTES, Chunk, Objects, Rows, aligned, check_same_length
from .columns import is_a, is_relation, object_chunks
from .lists import Elements, arrow_elements, object_elements
from .tables import read_plain_chunks
from .types import check_sketch_type, is_list


def _is_sketch(value: Any) -> bool:
    return isinstance(value, (bytes, bytearray, memoryview)) or hasattr(value, "__bytes__")


def _is_list(value: Any) -> bool:
    return (
        isinstance(value, (list, tuple, pa.ListScalar))
        or (isinstance(value, np.ndarray) and value.ndim > 0)
        or is_a(value, "polars", "Series")
        or is_a(value, "pandas", "Series")
    )


def _stored(sketch: Any, from_pandas: bool, hll: bool) -> bytes | None:
    if isinstance(sketch, bytes):
        return sketch
    if is_gap(sketch, from_pandas):
        return None
    if isinstance(sketch, pa.Scalar):
        return _stored(sketch.as_py(), from_pandas, hll)
    if _is_sketch(sketch):
        return bytes(sketch)
    if isinstance(sketch, str):
        raise sketch_as_text(f"string {sketch!r:.40}")
    given = f"the {type(sketch).__name__} {sketch!r:.40}"
    if _is_list(sketch) and all(_is_sketch(one) or is_gap(one, from_pandas) for one in sketch):
        raise sketches_in_lists(given, hll)
    # To sketch what may hold sketches would count them, and not their values.
    remedy = "" if hasattr(sketch, "__len__") else "; sketch the values first"
    raise TypeError(f"sketches must be binary, got {given}{remedy}")


def _sketch_arrays(chunk: Chunk, hll: bool = False) -> Iterator[pa.Array]:
    """One array or more, each of a size that takes a moment at most."""
    if isinstance(chunk, Rows):
        raise TypeError(
            f"sketches must be binary, got a table of {list(chunk.names)}; pass one of its "
            "columns, or use union_by"
        )
    if isinstance(chunk, Objects):
        for part in object_chunks(_stored(one, chunk.from_pandas, hll) for one in chunk.values):
            yield from _sketch_arrays(pa.array(part.values, pa.large_binary()))
        return
    check_sketch_type(chunk.type, hll)
    while (rows := Column(chunk).rows_within(CHUNK_BYTES)) < len(chunk):
        yield chunk[:rows]
        chunk = chunk[rows:]
    yield chunk


def _holds_lists(chunk: Chunk) -> bool:
    if isinstance(chunk, Objects):
        return any(_is_list(row) for row in chunk.values if type(row) is not bytes)
    return not isinstance(chunk, Rows) and is_list(chunk.type)


def _as_list(row: Any) -> Any:
    if is_null(row):
        return ()
    if is_a(row, "pandas", "Series"):
        return row.astype(object).where(row.notna(), None)
    return row if _is_list(row) else (row,)


def _elements(chunk: Chunk) -> Elements:
    if not _holds_lists(chunk):
        return iter([(chunk, np.arange(len(chunk)))])
    if isinstance(chunk, Objects):
        return object_elements([_as_list(row) for row in chunk.values], chunk.from_pandas)
    return arrow_elements(chunk)


def sketches_to_merge(chunk: Chunk) -> Iterator[tuple[Column, NDArray[np.int64]]]:
    """The sketches in a chunk of sketches or of lists of them, each with the row it is in."""
    for part, rows in _elements(chunk):
        done = 0
        for array in _sketch_arrays(part):
            yield Column(array), rows[done : done + len(array)]
            done += len(array)


def checked_lists(chunk: Chunk) -> Chunk:
    """A union of one plain column would give it back unmerged."""
    if isinstance(chunk, Objects):
        plain = any(map(_is_sketch, chunk.values))
    else:
        plain = isinstance(chunk, pa.Array) and not (is_list(chunk.type) or chunk.type == pa.null())
    if plain:
        next(_sketch_arrays(chunk))  # what holds no sketches has an error of its own
        raise TypeError(
            "union of one column needs a list of sketches in each row, got single sketches; "
            "merge a whole column with union_agg"
        )
    return chunk


def sketch_chunks(sketches: Any, hll: bool = False) -> Iterator[Chunk]:
    if _is_sketch(sketches):
        raise TypeError(
            f"expected a column of sketches, got the single {sketches!r:.40}; put it in a list, "
            f"or use the methods of {'HyperLogLog' if hll else 'UltraLogLog'}.from_bytes(data)"
        )
    return read_plain_chunks(sketches)


def read_sketches(sketches: Any, hll: bool = False) -> Iterator[pa.Array]:
    chunks = sketch_chunks(sketches, hll)
    return (array for chunk in chunks for array in _sketch_arrays(chunk, hll))


def whole_lists(chunk: Chunk) -> tuple[Column, NDArray[np.int64]]:
    """A chunk's lists of sketches, end to end, and the offset at which each starts and ends."""
    if isinstance(chunk, Objects) and not any(map(_is_sketch, chunk.values)):
        rows = (_as_list(row) for row in chunk.values)
        stored = [[_stored(one, chunk.from_pandas, False) for one in row] for row in rows]
        chunk = pa.array(stored, pa.large_list(pa.large_binary()))
    elif isinstance(chunk, pa.Array) and chunk.type == pa.null():
        chunk = pa.nulls(len(chunk), pa.list_(pa.binary()))
    if not (isinstance(chunk, pa.Array) and is_list(chunk.type)):
        raise TypeError(
            f"expected a list of sketches in each row, got {getattr(chunk, 'type', 'other rows')}; "
            "to ask about one list, put it in another"
        )
    lengths = pc.list_value_length(chunk).fill_null(0).to_numpy()
    if lengths.max(initial=0) > MOST_SKETCHES:
        raise too_many_sketches(lengths.max())
    elements = pc.list_flatten(chunk)
    check_sketch_type(elements.type)
    return Column(elements), np.concatenate([[0], np.cumsum(lengths, dtype=np.int64)])


def _repeated(sketch: Any, rows: int) -> pa.Array:
    return pa.DictionaryArray.from_arrays(np.zeros(rows, np.int8), pa.array([bytes(sketch)]))


def side_by_side(
    columns: Sequence[Any], read: Callable[[Any], Iterator[Chunk]]
) -> Iterator[list[Chunk]]:
    """The same rows of several columns at a time. Beside a column, one sketch serves every row."""
    many = [column for column in columns if not _is_sketch(column)] or columns
    streams = [read(column) for column in many]
    # A DuckDB connection has one open result, which the next query ends.
    for position in [i for i, column in enumerate(many) if is_relation(column)][:-1]:
        streams[position] = iter(list(streams[position]))
    check_same_length(column for column in many if not is_relation(column))
    for chunks in aligned(streams):
        rows, rest = len(chunks[0]), iter(chunks)
        yield [_repeated(c, rows) if _is_sketch(c) else next(rest) for c in columns]


def read_side_by_side(*columns: Any) -> Iterator[list[Column]]:
    """Several columns of sketches, as the core reads them."""
    return ([*map(Column, arrays)] for arrays in side_by_side(columns, read_sketches))
