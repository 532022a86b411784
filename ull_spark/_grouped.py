"""Fills the core's table of sketches from Arrow columns, by row number or by key."""

from typing import Any, Literal

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ._arrays import as_chunked, binary_array, check_sketch_type, check_value_type, rounded
from ._checks import check_flag
from ._core.columns import Column
from ._core.hashing import hash_column
from ._core.keys import KeyIndex
from ._core.table import SketchTable

Holds = Literal["values", "hashes", "sketches"]
Groups = NDArray[np.int64]


def new_table(p: int, size: int, holds: Holds, compact: bool = False) -> SketchTable:
    """A union takes no option: it is compact if its inputs are."""
    return SketchTable(p, size, check_flag("compact", compact) or holds == "sketches")


def add_column(table: SketchTable, column: Any, holds: Holds, groups: Groups | None = None) -> None:
    """Add each row to its group, or every row to group 0."""
    column = as_chunked(column)
    if holds == "sketches":
        check_sketch_type(column.type)
    else:
        check_value_type(column.type, holds == "hashes")
    start = 0
    for chunk in column.chunks:
        stop = start + len(chunk)
        targets = np.zeros(len(chunk), np.int64) if groups is None else groups[start:stop]
        start = stop
        if holds == "sketches":
            table.add_sketches(Column(chunk), targets)
            continue
        hashes, present = hash_column(Column(chunk), holds == "hashes")
        if present is not None:
            hashes, targets = hashes[present], targets[present]
        table.add_hashes(hashes, targets)


def results(
    table: SketchTable, estimator: str | None = None, start: int = 0, stop: int | None = None
) -> pa.Array:
    """The groups' sketches, or their rounded counts if given an estimator."""
    stop = len(table) if stop is None else stop
    if estimator is None:
        return binary_array(*table.sketches(start, stop))
    return pa.array(rounded(table.estimates(start, stop, estimator)))


def aggregate(
    column: Any, p: int, holds: Holds, estimator: str | None = None, compact: bool = False
) -> Any:
    """One sketch or count for a whole column, as a Python value."""
    table = new_table(p, 1, holds, compact)
    add_column(table, column, holds)
    return results(table, estimator)[0].as_py()


class KeyedSketches:
    """One sketch for each distinct key and input column, in one table.

    Column c of key k is group k * column_count + c.
    """

    def __init__(self, p: int, column_count: int, holds: Holds, compact: bool = False) -> None:
        self.table = new_table(p, 0, holds, compact)
        self._column_count = column_count
        self._holds = holds
        self._index = KeyIndex()
        self._keys: list[pa.RecordBatch] = []
        self._key_bytes = 0

    @property
    def nbytes(self) -> int:
        # The keys count twice, because joining them for output copies them.
        return self.table.nbytes + self._index.nbytes + 2 * self._key_bytes

    def add(self, keys: pa.RecordBatch, columns: list[pa.Array]) -> None:
        if keys.num_columns:
            numbers, first_rows = self._index.number(Column(keys))
            if len(first_rows):
                self._keys.append(keys.take(first_rows))
                self._key_bytes += self._keys[-1].nbytes + 1024 * keys.num_columns
        else:
            numbers = np.zeros(len(columns[0]), np.int64)
        self.table.grow((len(self._index) if keys.num_columns else 1) * self._column_count)
        for position, column in enumerate(columns):
            groups = numbers * self._column_count + position if self._column_count > 1 else numbers
            add_column(self.table, column, self._holds, groups)

    def keys(self, schema: pa.Schema) -> pa.Table:
        """The distinct keys, in the order of their numbers."""
        return pa.Table.from_batches(self._keys, schema)
