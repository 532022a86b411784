"""Mends what DuckDB loses as it hands a relation out as Arrow."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from .._core.streams import read_stream
from .nested import with_members


def _members(kind: Any) -> list[Any]:
    if kind.id in ("struct", "map"):
        return [member for _, member in kind.children]
    return [kind.children[0][1]] if kind.id in ("list", "array") else []


def _holds(kinds: Sequence[Any], sought: str) -> bool:
    return any(kind.id == sought or _holds(_members(kind), sought) for kind in kinds)


def _unsigned(numbers: pa.Array) -> pa.Array:
    """A UHUGEINT comes as a signed decimal of the same bits, so from 2^127 on it needs more."""
    if not (pa.types.is_decimal128(numbers.type) and len(numbers)):
        return numbers
    validity, data = numbers.buffers()
    words = np.frombuffer(data, np.int64, 2 * (numbers.offset + len(numbers))).reshape(-1, 2)
    if not np.any((words[numbers.offset :, 1] < 0) & np.array(numbers.is_valid())):
        return numbers
    wide = pa.py_buffer(np.hstack([words, np.zeros_like(words)]))
    return pa.Array.from_buffers(
        pa.decimal256(39), len(numbers), [validity, wide], offset=numbers.offset
    )


def _mended(array: pa.Array, members: Sequence[Any]) -> pa.Array:
    """A nested array, given DuckDB's types of its members."""

    def mend(position: int, member: pa.Array) -> pa.Array:
        if pa.types.is_map(array.type):
            return _mended(member, members)
        kind = members[position]
        return _unsigned(member) if kind.id == "uhugeint" else _mended(member, _members(kind))

    return with_members(array, mend) if len(array) and _holds(members, "uhugeint") else array


def relation_batches(relation: Any) -> Iterator[pa.Array]:
    """Its rows, as arrays of structs."""
    kinds = relation.types
    for kind in kinds:
        if _holds([kind], "time with time zone"):
            raise TypeError(
                f"cannot read a column of type {kind}, because DuckDB hands it out without the "
                "zones; cast it to VARCHAR"
            )
    return (_mended(batch, kinds) for batch in read_stream(relation))
