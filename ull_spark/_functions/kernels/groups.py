"""The aggregates of many groups at once, for an engine that gathers each group's rows itself.

Each takes the groups' rows end to end, and how many of them each group has.
"""

from collections.abc import Callable, Iterable
from itertools import tee
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from ..._core import hll
from ..._core.columns import Column
from ..._core.limits import MAX_COLUMN_P
from ..._core.sketch_table import SketchTable
from ..._grouped import results, without_nulls
from ..._input.hashes import Hashed
from ..._input.lists import with_rows
from ..._input.sketches import read_sketches, sketches_to_merge
from ..._input.tables import read_chunks

Lengths = NDArray[np.int64]


def of_hashes(
    hashed: Iterable[Hashed],
    lengths: Lengths,
    *,
    p: int,
    compact: bool,
    estimator: str | None = None,
) -> pa.Array:
    """The groups' sketches, or their counts if given an estimator."""
    table = SketchTable(p, len(lengths), compact)
    parts, masks = tee(hashed)
    with_groups = with_rows((hashes for hashes, _ in parts), lengths)
    for (_, groups), part in zip(with_groups, masks, strict=True):
        table.add_hashes(*without_nulls(part, groups))
    return results(table, estimator)


def of_sketches(sketches: Any, lengths: Lengths, *, p: int) -> pa.Array:
    table = SketchTable(p, len(lengths), compact=True)
    for chunk, groups in with_rows(read_chunks(sketches), lengths):
        for column, rows in sketches_to_merge(chunk):
            table.add_sketches(column, groups[rows])
    return results(table)


def of_hlls(hlls: Any, lengths: Lengths) -> pa.Array:
    def converted(convert: Callable[[bytes], bytes], rows: pa.Array) -> pa.Array:
        found = [None if row is None else convert(row) for row in rows.to_pylist()]
        return pa.array(found, pa.large_binary())

    table = SketchTable(MAX_COLUMN_P, len(lengths))
    for packed, groups in with_rows(read_sketches(hlls, hll=True), lengths):
        sketches = converted(lambda row: hll.unpack(row, MAX_COLUMN_P), packed)
        table.add_sketches(Column(sketches), groups)
    return converted(hll.pack, results(table))
