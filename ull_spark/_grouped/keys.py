"""Numbers the distinct keys of a table, and keeps them for the result."""

from collections import defaultdict
from collections.abc import Sequence
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from functools import reduce
from typing import Any
from uuid import UUID

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray
from pyarrow import types

from .._core.columns import Column
from .._core.keys import KeyIndex
from .._core.objects import is_gap
from .._input.chunks import Chunk, Objects, Rows
from .._input.nested import holds
from .._input.types import is_text_or_binary, without_views
from .dictionaries import Entries, KeptDictionaries

# Each row's key number or -1, and whether every row has one.
Found = tuple[NDArray[np.int64], bool]

_SEQUENCES = (list, tuple, np.ndarray)
_CONVERSION_ERRORS = (pa.ArrowException, TypeError, ValueError, OverflowError)


def _refuse_changes(values: Sequence[Any], from_pandas: bool) -> None:
    """Raise for the objects that pyarrow would change without a word."""
    kinds = {type(value) for value in values if not is_gap(value, from_pandas)}
    if any(issubclass(kind, (set, frozenset)) for kind in kinds):
        raise TypeError("a set has no order")
    for moment in (datetime, date):
        if len({issubclass(kind, moment) for kind in kinds}) > 1:
            raise TypeError(f"it mixes {', '.join(sorted(kind.__name__ for kind in kinds))}")
    if any(issubclass(kind, _SEQUENCES) for kind in kinds):
        members = [m for value in values if isinstance(value, _SEQUENCES) for m in value]
        _refuse_changes(members, from_pandas)
    if any(issubclass(kind, dict) for kind in kinds):
        records = [value for value in values if isinstance(value, dict)]
        for name in set().union(*records):
            _refuse_changes([record.get(name) for record in records], from_pandas)


def _plain(value: Any) -> Any:
    """The form in which every pyarrow takes a value."""
    if isinstance(value, UUID):
        return value.bytes
    if type(value) is int and not -(1 << 63) <= value < 1 << 63:
        return Decimal(value)
    return value


def _from_objects(values: Sequence[Any], from_pandas: bool) -> pa.Array:
    if not set(map(type, values)) <= {str, int, bytes, type(None)}:
        values = [None if is_gap(value, from_pandas) else value for value in values]
        _refuse_changes(values, from_pandas)
    try:
        return pa.array(values, from_pandas=from_pandas)
    except _CONVERSION_ERRORS:
        plain = [_plain(value) for value in values]
        if any(isinstance(value, Decimal) for value in plain):
            plain = [Decimal(value) if type(value) is int else value for value in plain]
        return pa.array(plain, from_pandas=from_pandas)


def as_array(chunk: Chunk) -> pa.Array:
    if isinstance(chunk, Objects):
        # Arrow's scalars keep their types, which may be views.
        chunk = _from_objects(chunk.values, chunk.from_pandas)
    if isinstance(chunk, Rows):
        return pa.StructArray.from_arrays(list(map(as_array, chunk.columns)), chunk.names)
    if types.is_run_end_encoded(chunk.type):
        chunk = pc.run_end_decode(chunk)
    return _cast(chunk, without_views(chunk.type))


def _cast(keys: pa.Array, kind: pa.DataType) -> pa.Array:
    if keys.type == kind:
        return keys
    return pa.nulls(len(keys), kind) if keys.null_count == len(keys) else keys.cast(kind)


def _common_type(known: pa.DataType, new: pa.DataType) -> pa.DataType:
    kinds = [kind.value_type if types.is_dictionary(kind) else kind for kind in (known, new)]
    if any(map(types.is_decimal, kinds)):
        # pyarrow's own choice has too few digits for an int64.
        kinds = [pa.decimal128(20) if types.is_integer(kind) else kind for kind in kinds]
    schemas = [pa.schema([("key", kind)]) for kind in kinds]
    return pa.unify_schemas(schemas, promote_options="permissive").field(0).type


def joined(name: str, chunks: Sequence[Chunk]) -> pa.ChunkedArray:
    """A whole column in one Arrow type, found as that of keys is."""
    try:
        arrays = [*map(as_array, chunks)]
        kinds = [array.type for array in arrays if array.null_count < len(array)]
        kind = reduce(_common_type, dict.fromkeys(kinds)) if kinds else arrays[0].type
        return pa.chunked_array([_cast(array, kind) for array in arrays], kind)
    except MemoryError:
        raise
    except _CONVERSION_ERRORS as error:
        raise TypeError(
            f"cannot put column {name!r} into the result: {error}; its values must fit one Arrow "
            "type, so convert it or leave it out"
        ) from None


def _unfit(name: str, cause: object) -> TypeError:
    # No conversion is right for all: str makes 1 and "1" one key, and 1 and 1.0 two.
    return TypeError(f"cannot group by {name!r}: {cause}; its keys must fit one Arrow type")


def _with_one_dictionary(keys: pa.ChunkedArray) -> "pa.Array | pa.ChunkedArray":
    """Each chunk would be pickled or written with its own copy of the whole dictionary."""
    if holds(keys.type, types.is_dictionary):
        # Dictionaries that differ may hold a null, or be too many for the type of the indices.
        with suppress(pa.ArrowInvalid, pa.ArrowNotImplementedError):
            return pa.concat_arrays(keys.chunks)
    return keys


def _has_texts_in_dictionary(kind: pa.DataType) -> bool:
    return types.is_dictionary(kind) and is_text_or_binary(kind.value_type)


class Keys:
    """Keys are numbered from 0, in order of first appearance.

    Their type may widen on the way, as that of Python objects or of a CSV file's chunks does.
    """

    def __init__(self) -> None:
        self._index = KeyIndex()
        self._batches: list[pa.RecordBatch] = []
        self._bytes = 0
        self._entries: dict[int, Entries] = defaultdict(Entries)
        self._dictionaries = KeptDictionaries()

    def __len__(self) -> int:
        return len(self._index)

    @property
    def nbytes(self) -> int:
        # The keys count twice, because joining them for output copies them.
        indexes = [self._index, *(entries.index for entries in self._entries.values())]
        return sum(index.nbytes for index in indexes) + 2 * self._bytes

    def find(self, keys: Rows) -> Found | None:
        """Look up the known keys, unless the rows need converting first. It changes nothing."""
        if not self._batches:
            return None
        for position, (chunk, known) in enumerate(
            zip(keys.columns, self._batches[0].schema.types, strict=True)
        ):
            if not isinstance(chunk, pa.Array) or without_views(chunk.type) != known:
                return None
            if _has_texts_in_dictionary(known) and not self._entries[position].knows(chunk):
                return None
        return self._index.find(self._for_index(keys.columns))

    def _for_index(self, arrays: Sequence[pa.Array]) -> Column:
        columns = [
            self._entries[position].numbered(keys) if _has_texts_in_dictionary(keys.type) else keys
            for position, keys in enumerate(arrays)
        ]
        return Column(pa.record_batch(columns, [""] * len(columns)))

    def _enter(
        self, arrays: Sequence[pa.Array], numbers: NDArray[np.int64] | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Return each row's number, and the rows in which a key is new."""
        for position, keys in enumerate(arrays):
            if _has_texts_in_dictionary(keys.type):
                self._entries[position].learn(keys)
        return self._index.number(self._for_index(arrays), numbers)

    def number(self, keys: Rows, found: Found | None = None) -> NDArray[np.int64]:
        """Return each row's number, given what `find` did."""
        numbers, whole = found or (None, False)
        if numbers is not None and whole:
            return numbers
        arrays = []
        for position, (name, chunk) in enumerate(zip(keys.names, keys.columns, strict=True)):
            try:
                arrays.append(self._in_common_type(position, as_array(chunk)))
            except MemoryError:
                raise
            except _CONVERSION_ERRORS as error:
                raise _unfit(name, error) from None
        batch = pa.RecordBatch.from_arrays(arrays, keys.names)
        # Views are looked up as they came, since a cast makes a new dictionary.
        same = [
            chunk
            if isinstance(chunk, pa.Array) and without_views(chunk.type) == cast.type
            else cast
            for chunk, cast in zip(keys.columns, arrays, strict=True)
        ]
        numbers, first_rows = self._enter(same, numbers)
        if len(first_rows) or not self._batches:
            new = enumerate(batch.take(first_rows).columns)
            kept = [self._dictionaries.lean(column, (position,)) for position, column in new]
            self._batches.append(pa.RecordBatch.from_arrays(kept, keys.names))
            self._bytes += self._batches[-1].get_total_buffer_size() + 1024 * len(arrays)
        return numbers

    def _in_common_type(self, position: int, keys: pa.Array) -> pa.Array:
        if not self._batches:
            return keys
        known = self._batches[0].schema.field(position).type
        if keys.type == known or keys.null_count == len(keys):
            return _cast(keys, known)
        if all(batch.column(position).null_count == len(batch) for batch in self._batches):
            common = keys.type
        else:
            common = _common_type(known, keys.type)
        if common != known:
            self._widen(position, common)
        return _cast(keys, common)

    def _widen(self, position: int, kind: pa.DataType) -> None:
        count, self._index = len(self._index), KeyIndex()
        for i, batch in enumerate(self._batches):
            columns = batch.columns
            columns[position] = _cast(columns[position], kind)
            self._batches[i] = pa.RecordBatch.from_arrays(columns, batch.schema.names)
            self._enter(columns)
        if len(self._index) != count:
            raise TypeError(f"some of its keys become equal as {kind}")

    def table(self) -> pa.Table:
        """The distinct keys, in the order of their numbers."""
        if not self._batches:
            return pa.table({})
        keys = pa.Table.from_batches(self._batches)
        return pa.table([*map(_with_one_dictionary, keys.columns)], schema=keys.schema)
