"""What Polars calls as a query runs. Each gives a Series as long as its input."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from itertools import tee
from typing import Any, Literal

import numpy as np
import polars as pl
import pyarrow as pa
from numpy.typing import NDArray

from .._checks import not_hashes
from .._core import hll
from .._core.columns import Column
from .._core.hashing import hash_column
from .._core.limits import MAX_COLUMN_P
from .._core.sketch_table import SketchTable
from .._functions import FUNCTIONS
from .._grouped import results, runs_within, without_nulls
from .._grouped.threads import Team
from .._input.hashes import Hashed, hash_chunk, hash_together
from .._input.lists import with_rows
from .._input.sketches import read_sketches, sketches_to_merge
from .._input.tables import read_chunks, table_chunks
from .._worker.kernels import KERNELS, SLICED
from ._labels import Convert, without_labels

Lengths = NDArray[np.int64]
# What an aggregate's column holds: values, or a struct of a list's columns or of a star's.
Reading = Literal["values", "combinations", "star"]

# Groups are sketched about this many bytes of hashes at a time, so their table stays in the cache.
_RUN_BYTES = 1 << 20


def _joined(parts: Iterable[pa.Array], dtype: pl.DataType | None = None) -> pl.Series:
    return pl.concat([*map(pl.Series, parts)] or [pl.Series(dtype=dtype)], rechunk=False)


def _hashes(values: pl.Series, reading: Reading, hashed: bool) -> Iterator[Hashed]:
    if reading == "star" and len(values.struct.fields) == 1:
        # As in Spark, a star that gives one column stands for that column.
        return _hashes(values.struct.unnest().to_series(), "values", hashed)
    if hashed:
        if values.dtype not in (pl.Int64, pl.UInt64, pl.Null):
            raise not_hashes(values.dtype)
        return (hash_column(Column(chunk), hashed=True) for chunk in read_chunks(values))
    if reading == "values":
        return map(hash_chunk, read_chunks(values))
    return map(hash_together, table_chunks(values.struct.unnest()))


def _of_values(
    values: pl.Series,
    lengths: Lengths,
    *,
    reading: Reading,
    hashed: bool,
    p: int,
    compact: bool,
    estimator: str | None = None,
) -> pa.Array:
    table = SketchTable(p, len(lengths), compact)
    parts, masks = tee(_hashes(values, reading, hashed))
    with_groups = with_rows((hashes for hashes, _ in parts), lengths)
    for (_, groups), part in zip(with_groups, masks, strict=True):
        table.add_hashes(*without_nulls(part, groups))
    return results(table, estimator)


def _of_sketches(sketches: pl.Series, lengths: Lengths, p: int) -> pa.Array:
    table = SketchTable(p, len(lengths), compact=True)
    for chunk, groups in with_rows(read_chunks(sketches), lengths):
        for column, rows in sketches_to_merge(chunk):
            table.add_sketches(column, groups[rows])
    return results(table)


def _of_hlls(hlls: pl.Series, lengths: Lengths) -> pa.Array:
    def converted(convert: Callable[[bytes], bytes], rows: pa.Array) -> pa.Array:
        found = [None if row is None else convert(row) for row in rows.to_pylist()]
        return pa.array(found, pa.large_binary())

    table = SketchTable(MAX_COLUMN_P, len(lengths))
    for packed, groups in with_rows(read_sketches(hlls, hll=True), lengths):
        sketches = converted(lambda row: hll.unpack(row, MAX_COLUMN_P), packed)
        table.add_sketches(Column(sketches), groups)
    return converted(hll.pack, results(table))


# Each takes the rows of some groups end to end, and how many of them each group has.
_AGGREGATES: dict[str, Callable[..., pa.Array]] = {
    "count": _of_values,
    "sketch_agg": _of_values,
    "union_agg": _of_sketches,
    "hll_union_agg": _of_hlls,
}


def aggregate(name: str, options: dict[str, Any], groups: pl.Series) -> pl.Series:
    """`groups` has a list for each group."""
    lengths = groups.list.len().fill_null(0).to_numpy().astype(np.int64)
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    rows = groups.explode(empty_as_null=False, keep_nulls=False)
    convert: Convert | None = None

    def of_run(run: tuple[int, int]) -> pa.Array:
        start, stop = run
        own_rows = rows.slice(offsets[start], offsets[stop] - offsets[start])
        own_rows = convert(own_rows) if convert else own_rows
        return _AGGREGATES[name](own_rows, lengths[start:stop], **options)

    with closing(Team(pl.thread_pool_size())) as team:
        if _AGGREGATES[name] is _of_values and not options["hashed"]:
            convert, hashed = without_labels(rows, team)
            options = options | {"hashed": hashed}
        return _joined(team.each(of_run, runs_within(8 * offsets, _RUN_BYTES)))


def _scalar(
    name: str, options: dict[str, Any], dtype: pl.DataType, columns: list[pl.Series]
) -> pl.Series:
    found: pa.Array | Iterator[pa.Array]
    if name == "set_size":
        named = dict(zip(options["names"], columns, strict=True))
        found = KERNELS[name](
            named, expression=options["expression"], confidence=options["confidence"]
        )
    else:
        found = KERNELS[name](*columns, **options)
    return _joined(found if name in SLICED else [found], dtype)


def of_column(
    name: str, options: dict[str, Any], dtype: pl.DataType, column: pl.Series
) -> pl.Series:
    return _scalar(name, options, dtype, [column])


def of_fields(
    name: str, options: dict[str, Any], dtype: pl.DataType, count: int, rows: pl.Series
) -> pl.Series:
    """`rows` is a struct of `count` arguments. A selector among them may give more fields."""
    columns = rows.struct.unnest().get_columns()
    if len(columns) != count and not FUNCTIONS[name].repeats:
        raise TypeError(
            f"each argument of ull_{name} must be one column, but {count} gave {len(columns)}; "
            "name the columns one by one"
        )
    return _scalar(name, options, dtype, columns)
