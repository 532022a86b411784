"""Turns chunks of values into hashes, by the format's rules."""

import operator
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._checks import not_hashes
from .._core.columns import Column
from .._core.hashing import NULL_HASH, hash_column, hash_rows
from .._core.objects import hash_objects, is_null
from .chunks import CHUNK_ROWS, Chunk, Objects, Rows, slices
from .columns import is_arrow, is_iterable
from .tables import read_chunks, read_plain_chunks
from .types import check_hash_type, check_value_type
from .variants import with_variants_as_json

Hashes = NDArray[np.uint64]
# A hash for each row, and a mask of the rows that are not null (None if all are).
Hashed = tuple[Hashes, NDArray[np.bool_] | None]


def hash_chunk(chunk: Chunk, depth: int = 0) -> Hashed:
    if isinstance(chunk, Objects):
        return hash_objects(chunk.values, chunk.fields, depth, chunk.from_pandas)
    if isinstance(chunk, Rows):
        return hash_together(chunk, depth)[0], None
    chunk = with_variants_as_json(chunk)
    check_value_type(chunk.type, depth)
    return hash_column(Column(chunk))


def hash_lone_column(chunk: Chunk) -> Hashed:
    """Outside a table, NaN within a Series' lists is a value. Stored sketches have it so."""
    return hash_chunk(Objects(chunk.values, chunk.fields) if isinstance(chunk, Objects) else chunk)


def hash_together(rows: Rows, depth: int = 0) -> Hashed:
    """Hash each row as a struct. The mask is of the rows that have no null in them."""
    members = np.empty((len(rows.columns), len(rows)), np.uint64)
    whole = None
    for member, column in zip(members, rows.columns, strict=True):
        member[:], present = hash_chunk(column, depth + 1)
        if present is not None:
            member[~present] = NULL_HASH
            whole = present if whole is None else whole & present
    return hash_rows(members), whole


def _as_hash(number: Any) -> int:
    """Signed or unsigned, and never by way of a float."""
    if not hasattr(number, "__index__"):
        raise not_hashes(f"the {type(number).__name__} {number!r:.40}")
    number = operator.index(number)
    if not -(1 << 63) <= number < 1 << 64:
        given = number if number.bit_length() <= 128 else f"one of {number.bit_length()} bits"
        raise ValueError(f"a hash must fit in 64 bits, got {given}; use update for values")
    return int(number % (1 << 64))


def _given_hashes(chunk: Chunk) -> Hashed:
    if isinstance(chunk, Rows):
        raise not_hashes(f"a table of {list(chunk.names)}")
    if isinstance(chunk, Objects):
        return np.array([_as_hash(n) for n in chunk.values if not is_null(n)], np.uint64), None
    check_hash_type(chunk.type)
    return hash_column(Column(chunk), hashed=True)


def hash_batches(values: Any, hashed: bool = False) -> Iterator[Hashes]:
    """The hashes of the values that are not null. With `hashed`, they are the values."""
    for chunk in (read_plain_chunks if hashed else read_chunks)(values):
        hashes, present = _given_hashes(chunk) if hashed else hash_lone_column(chunk)
        yield hashes if present is None else hashes[present]


def given_hash_batches(hashes: Any) -> Iterator[Hashes]:
    """What `add_hashes` takes: also an array of any shape, which is read in place."""
    if type(hashes) in (np.ndarray, np.memmap) and hashes.dtype in (np.uint64, np.int64):
        parts = slices(hashes.reshape(-1), 64 * CHUNK_ROWS)
        return (np.require(part, requirements=["C", "A"]).view(np.uint64) for part in parts)
    if not (is_iterable(hashes) or is_arrow(hashes)):
        raise TypeError(
            f"expected many 64-bit hashes, got {hashes!r:.40}; put one in a list, or read bytes "
            "with numpy.frombuffer(data, '<u8')"
        )
    return hash_batches(hashes, hashed=True)
