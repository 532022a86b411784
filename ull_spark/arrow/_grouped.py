"""Fills the core's table of sketches from chunks, and reads its results as Arrow."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from .._checks import check_flag
from .._core.sketch_table import SketchTable
from ._chunks import Chunk, Rows
from ._hashes import Hashed, hash_chunk, hash_together
from ._keys import Keys
from ._sketches import sketches_to_merge

Holds = Literal["values", "hashes", "sketches"]
Groups = NDArray[np.int64]


class Combination(NamedTuple):
    """Columns that are counted together. As in Spark, a row with a null in them is skipped."""

    rows: Rows


def add_hashed(table: SketchTable, hashed: Hashed, groups: Groups) -> None:
    hashes, present = hashed
    if present is not None:
        hashes, groups = hashes[present], groups[present]
    table.add_hashes(hashes, groups)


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


def results(
    table: SketchTable, estimator: str | None = None, start: int = 0, stop: int | None = None
) -> pa.Array:
    """The groups' sketches, or their rounded counts if given an estimator."""
    stop = len(table) if stop is None else stop
    if estimator is None:
        return binary_array(*table.sketches(start, stop))
    return pa.array(rounded(table.estimates(start, stop, estimator)))


class KeyedSketches:
    """One sketch for each distinct key and input column, in one table.

    Column c of key k is group k * column_count + c.
    """

    def __init__(self, p: int, column_count: int, holds: Holds, compact: bool = False) -> None:
        self._merges = holds == "sketches"
        # A union takes no option: it is compact if its inputs are.
        self.table = SketchTable(p, 0, check_flag("compact", compact) or self._merges)
        self.keys = Keys()
        self._column_count = column_count

    @property
    def nbytes(self) -> int:
        return self.table.nbytes + self.keys.nbytes

    def add(self, keys: Rows, columns: "Sequence[Chunk | Combination]", row_count: int) -> None:
        numbers = self.keys.number(keys) if keys.columns else np.zeros(row_count, np.int64)
        self.table.grow((len(self.keys) if keys.columns else 1) * self._column_count)
        for position, column in enumerate(columns):
            groups = numbers * self._column_count + position if self._column_count > 1 else numbers
            if isinstance(column, Combination):
                add_hashed(self.table, hash_together(column.rows), groups)
            elif self._merges:
                for sketches, rows in sketches_to_merge(column):
                    self.table.add_sketches(sketches, groups[rows])
            else:
                add_hashed(self.table, hash_chunk(column), groups)
