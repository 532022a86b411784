"""Turns chunks of sketches into binary arrays that the core reads."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

import pyarrow as pa

from .._checks import sketch_as_text
from .._core.columns import Column
from .._core.objects import is_null
from ._chunks import CHUNK_BYTES, Chunk, Objects, Rows, aligned, check_same_length
from ._columns import object_chunks
from ._tables import read_chunks
from ._types import check_sketch_type


def _stored(sketch: Any) -> bytes | None:
    if isinstance(sketch, bytes):
        return sketch
    if is_null(sketch):
        return None
    if isinstance(sketch, pa.Scalar):
        return _stored(sketch.as_py())
    if isinstance(sketch, (bytearray, memoryview)) or hasattr(sketch, "__bytes__"):
        return bytes(sketch)
    if isinstance(sketch, str):
        raise sketch_as_text(f"string {sketch!r:.40}")
    raise TypeError(
        f"sketches must be binary, got the {type(sketch).__name__} {sketch!r:.40}; sketch the "
        "values first"
    )


def sketch_arrays(chunk: Chunk) -> Iterator[pa.Array]:
    """One array or more, each of a size that takes a moment at most."""
    if isinstance(chunk, Rows):
        raise TypeError(
            f"sketches must be binary, got a table of {list(chunk.names)}; pass one of its "
            "columns, or use union_by"
        )
    if isinstance(chunk, Objects):
        for part in object_chunks(map(_stored, chunk.values)):
            yield from sketch_arrays(pa.array(part.values, pa.large_binary()))
        return
    check_sketch_type(chunk.type)
    while (rows := Column(chunk).rows_within(CHUNK_BYTES)) < len(chunk):
        yield chunk[:rows]
        chunk = chunk[rows:]
    yield chunk


def read_sketches(sketches: Any) -> Iterator[pa.Array]:
    return chain.from_iterable(map(sketch_arrays, read_chunks(sketches)))


def read_side_by_side(*columns: Any) -> Iterator[list[Column]]:
    """Several columns of sketches, as the core reads them, the same rows of each at a time."""
    streams = [read_sketches(column) for column in columns]
    check_same_length(columns)
    return ([Column(array) for array in arrays] for arrays in aligned(streams))
