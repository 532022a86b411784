"""Vectorised kernels over Arrow data: what the Spark functions do, with no Spark.

A column is a pyarrow array or chunked array, anything with the Arrow C interface (a Polars
Series, say), a pandas Series, a NumPy array or a list. A null sketch is the empty set. Columns of
sketches have p from 3 to 21.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from ._arrays import as_chunked, check_sketch_type, check_value_type, same_length, sketch_chunks
from ._checks import Estimator, check_cap, check_estimator, check_precision
from ._core import estimation
from ._core.columns import Column
from ._core.hashing import hash_column
from ._core.limits import DEFAULT_P, MAX_COLUMN_P
from ._core.table import SketchTable
from ._grouped import Holds, KeyedSketches, add_column, results
from ._hll_kernels import hll_estimate, hll_union_agg, to_hll

__all__ = [
    "count",
    "count_by",
    "downsize",
    "estimate",
    "hash_values",
    "hll_estimate",
    "hll_union_agg",
    "precision",
    "sketch_agg",
    "sketch_by",
    "to_hll",
    "union",
    "union_agg",
    "union_by",
]

Names = str | Sequence[str]
_WITHOUT_VIEWS = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


def hash_values(values: Any) -> pa.UInt64Array:
    """Return each row's hash. A null stays null."""
    column = as_chunked(values)
    check_value_type(column.type)
    parts = [pa.array([], pa.uint64())]
    for chunk in column.chunks:
        hashes, present = hash_column(Column(chunk))
        parts.append(pa.array(hashes, mask=None if present is None else ~present))
    return pa.concat_arrays(parts)


def _aggregate(column: Any, p: int, holds: Holds, estimator: str | None = None) -> Any:
    table = SketchTable(p, 1)
    add_column(table, column, holds)
    return results(table, estimator)[0].as_py()


def count(
    values: Any, p: int = DEFAULT_P, *, estimator: Estimator = "ml", hashed: bool = False
) -> int:
    """Estimate the number of distinct values, rounded as `ull_count` rounds it."""
    check_estimator(estimator)
    return int(_aggregate(values, check_precision(p), "hashes" if hashed else "values", estimator))


def sketch_agg(values: Any, p: int = DEFAULT_P, *, hashed: bool = False) -> bytes | None:
    """Sketch a whole column. Without any value, the result is None."""
    sketch: bytes | None = _aggregate(values, check_precision(p), "hashes" if hashed else "values")
    return sketch


def union_agg(sketches: Any, p: int | None = None) -> bytes | None:
    """Merge a whole column, at its lowest precision and at most p. All null gives None."""
    merged: bytes | None = _aggregate(sketches, check_cap(p), "sketches")
    return merged


def _merge_rows(columns: Sequence[Any], p: int) -> pa.Array:
    columns = same_length(columns)
    table = SketchTable(p, len(columns[0]))
    for column in columns:
        add_column(table, column, "sketches", np.arange(len(table)))
    return results(table)


def union(a: Any, b: Any, *more: Any) -> pa.Array:
    """Merge columns of sketches row by row."""
    return _merge_rows([a, b, *more], MAX_COLUMN_P)


def downsize(sketches: Any, p: int) -> pa.Array:
    """Lower each sketch to precision p. One already at or below p is unchanged."""
    return _merge_rows([sketches], check_precision(p))


def estimate(sketches: Any, *, estimator: Estimator = "ml") -> pa.DoubleArray:
    """Estimate each sketch, unrounded: 0.0 for a null, infinity if saturated."""
    check_estimator(estimator)
    parts = [estimation.estimate_column(chunk, estimator) for chunk in sketch_chunks(sketches)]
    return pa.array(np.concatenate(parts))


def precision(sketches: Any) -> pa.Int32Array:
    """Validate each sketch and return its p. A null stays null."""
    found = np.concatenate([estimation.precision_column(c) for c in sketch_chunks(sketches)])
    return pa.array(found, mask=found == 0)


def _aggregate_by(
    data: Any, by: Names, of: Names, p: int, holds: Holds, estimator: str | None = None
) -> pa.Table:
    table = pa.table(data)
    by, of = ([names] if isinstance(names, str) else list(names) for names in (by, of))
    if not of:
        raise ValueError("`of` is empty; name at least one column")
    for name in (*by, *of):
        if name not in table.column_names:
            raise KeyError(f"no column {name!r}; choose from {table.column_names}")
    if not by:
        totals = [[_aggregate(table[name], p, holds, estimator)] for name in of]
        return pa.table([pa.array(t, pa.int64() if estimator else pa.binary()) for t in totals], of)
    for name in of:
        (check_sketch_type if holds == "sketches" else check_value_type)(table[name].type)
    # pyarrow cannot pick rows from view arrays, which Polars hands out.
    keys = [table[name].cast(_WITHOUT_VIEWS.get(table[name].type, table[name].type)) for name in by]
    inputs = pa.table([*keys, *(table[name] for name in of)], [*by, *of])
    key_positions = list(range(len(by)))
    keyed = KeyedSketches(p, len(of), holds)
    for batch in inputs.to_batches():
        keyed.add(batch.select(key_positions), batch.columns[len(by) :])
    output, found = keyed.keys(inputs.select(key_positions).schema), results(keyed.table, estimator)
    for position, name in enumerate(of):
        output = output.append_column(name, found[position :: len(of)])
    return output


def count_by(
    table: Any, by: Names, of: Names, p: int = DEFAULT_P, *, estimator: Estimator = "ml"
) -> pa.Table:
    """Count the distinct values of the `of` columns for each key, in order of first appearance.

    `table` is anything that `pyarrow.table` takes. Keys group when their bytes are identical.
    """
    check_estimator(estimator)
    return _aggregate_by(table, by, of, check_precision(p), "values", estimator)


def sketch_by(table: Any, by: Names, of: Names, p: int = DEFAULT_P) -> pa.Table:
    """Sketch the `of` columns for each key. See `count_by`."""
    return _aggregate_by(table, by, of, check_precision(p), "values")


def union_by(table: Any, by: Names, of: Names, p: int | None = None) -> pa.Table:
    """Merge the sketches in the `of` columns for each key. See `count_by`."""
    return _aggregate_by(table, by, of, check_cap(p), "sketches")
