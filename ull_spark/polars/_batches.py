"""What Polars calls as a query runs. Each gives a Series as long as its input.

A pickled query names `aggregate`, `of_column` and `of_fields`, with their arguments.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import closing
from functools import partial
from typing import Any, Literal

import numpy as np
import polars as pl
import pyarrow as pa

from .._checks import not_hashes
from .._core.columns import Column
from .._core.hashing import hash_column
from .._functions import FUNCTIONS
from .._functions.kernels.groups import Lengths
from .._functions.parameters import VALUE
from .._grouped import runs_within
from .._grouped.threads import Team
from .._input.hashes import Hashed, hash_chunk, hash_together
from .._input.tables import read_chunks, table_chunks
from ._labels import without_labels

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


def _from_values(
    kernel: Callable[..., pa.Array],
    values: pl.Series,
    team: Team,
    *,
    reading: Reading,
    hashed: bool,
    **options: Any,
) -> Callable[[pl.Series, Lengths], pa.Array]:
    """Makes a kernel of hashes into one of any run of these values."""
    convert, hashed = (None, True) if hashed else without_labels(values, team)

    def of_run(rows: pl.Series, lengths: Lengths) -> pa.Array:
        hashes = _hashes(convert(rows) if convert else rows, reading, hashed)
        return kernel(hashes, lengths, **options)

    return of_run


def aggregate(name: str, options: dict[str, Any], groups: pl.Series) -> pl.Series:
    """`groups` has a list for each group."""
    function = FUNCTIONS[name]
    assert function.kernel_of_groups is not None
    lengths = groups.list.len().fill_null(0).to_numpy().astype(np.int64)
    offsets = np.concatenate([[0], np.cumsum(lengths)])
    rows = groups.explode(empty_as_null=False, keep_nulls=False)

    def of_run(run: tuple[int, int]) -> pa.Array:
        start, stop = run
        own_rows = rows.slice(offsets[start], offsets[stop] - offsets[start])
        return kernel(own_rows, lengths[start:stop])

    with closing(Team(pl.thread_pool_size())) as team:
        kernel = (
            _from_values(function.kernel_of_groups, rows, team, **options)
            if VALUE in function.required
            else partial(function.kernel_of_groups, **options)
        )
        return _joined(team.each(of_run, runs_within(8 * offsets, _RUN_BYTES)))


def _scalar(
    name: str, options: dict[str, Any], dtype: pl.DataType, columns: list[pl.Series]
) -> pl.Series:
    function = FUNCTIONS[name]
    if name == "set_size":
        named = dict(zip(options["names"], columns, strict=True))
        found = function.run(
            named, expression=options["expression"], confidence=options["confidence"]
        )
    else:
        found = function.run(*columns, **options)
    return _joined(found if function.expands else [found], dtype)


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
