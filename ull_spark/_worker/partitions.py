"""The two phases of the custom aggregator, each over one partition's record batches.

Between them travel rows of the keys, `position` (which input column) and `piece` (a part of one
sketch's state; null if it saw nothing).
"""

import sys
from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from .._core.columns import Column
from .._core.sketch_table import SketchTable
from .._grouped import (
    OUTPUT_BATCH_BYTES,
    Holds,
    KeyedSketches,
    Part,
    binary_array,
    results,
    runs_within,
)
from .._input.chunks import Rows
from .values import unboxed


def _flush(keyed: KeyedSketches, width: int) -> Iterator[pa.RecordBatch]:
    keys = keyed.keys.table()
    start = 0
    while start < len(keyed.table):
        groups, offsets, data = keyed.table.pieces(start, OUTPUT_BATCH_BYTES)
        start = int(groups[-1]) + 1
        numbers, positions = np.divmod(groups, width)
        first, last = numbers[0], numbers[-1]
        yield from pa.table(
            [
                *(key.slice(first, last - first + 1).take(numbers - first) for key in keys.columns),
                positions.astype(np.int32),
                binary_array(offsets, data),
            ],
            [*keys.column_names, "position", "piece"],
        ).to_batches()


def build_partials(
    batches: Iterable[pa.RecordBatch],
    *,
    width: int,
    p: int,
    holds: Holds,
    memory_bytes: int,
    compact: bool = False,
) -> Iterator[pa.RecordBatch]:
    """Sketch the last `width` columns by the ones before, starting afresh at the memory budget."""
    keyed = KeyedSketches(p, width, holds, compact)
    for batch in batches:
        keys = Rows(batch.schema.names[:-width], batch.columns[:-width])
        keyed.add([[Part(keys, [*map(unboxed, batch.columns[-width:])], len(batch))]])
        if keyed.nbytes >= memory_bytes:
            yield from _flush(keyed, width)
            keyed = KeyedSketches(p, width, holds, compact)
    yield from _flush(keyed, width)


def _finish(
    table: SketchTable, keys: list[pa.Array], rows: int, width: int, estimator: str | None
) -> Iterator[pa.RecordBatch]:
    names = [f"key{i}" for i in range(len(keys))] + [f"result{i}" for i in range(width)]
    # Sketches may be dense from here on, so they go out a few megabytes at a time.
    offsets = table.offsets(0, rows * width)[::width]
    for start, stop in [(0, rows)] if estimator else runs_within(offsets, OUTPUT_BATCH_BYTES):
        found = results(table, estimator, start * width, stop * width)
        columns = [found[position::width] for position in range(width)]
        yield pa.record_batch([*(key[start:stop] for key in keys), *columns], names)


def _last_key_alone(table: SketchTable, width: int) -> SketchTable:
    groups, offsets, data = table.pieces(len(table) - width, sys.maxsize)
    alone = SketchTable(table.p, width, compact=True)
    alone.add_pieces(Column(binary_array(offsets, data)), groups % width)
    return alone


def merge_partials(
    batches: Iterable[pa.RecordBatch],
    *,
    width: int,
    p: int,
    estimator: str | None,
) -> Iterator[pa.RecordBatch]:
    """Merge each key's pieces. They arrive together, and `starts_key` marks the first of them.

    Only the key that is still open at the end of a batch is carried on to the next. Pieces
    carry their own form, as a union needs.
    """
    table = SketchTable(p, width, compact=True)
    open_key: list[pa.Array] | None = None
    for batch in filter(len, batches):
        starts = np.array(batch["starts_key"])
        if open_key is not None and starts[0]:
            yield from _finish(table, open_key, 1, width, estimator)
            table = SketchTable(p, width, compact=True)
        starts[0] = True
        first_rows = np.flatnonzero(starts)
        keys = [key.take(first_rows) for key in batch.columns[:-3]]
        table.grow(len(first_rows) * width)
        groups = (np.cumsum(starts) - 1) * width + batch["position"].to_numpy()
        table.add_pieces(Column(batch["piece"]), groups)
        open_key = [key[-1:] for key in keys]
        if len(first_rows) > 1:
            yield from _finish(table, keys, len(first_rows) - 1, width, estimator)
            table = _last_key_alone(table, width)
    if open_key is not None:
        yield from _finish(table, open_key, 1, width, estimator)
