"""Vectorised kernels over columns and tables: what the Spark functions do, with no Spark.

A column is any iterable, NumPy array, pandas or Polars Series, or Arrow array or stream. A table is
a dict of columns, a pandas or Polars frame, an Arrow table, reader or dataset, a LazyFrame, a
DuckDB relation, or an iterable of tables. All are read a batch at a time, and only `union_over`
keeps the batches.

A sketch is bytes of either form or an `UltraLogLog`, with p from 3 to 21. A null sketch is the
empty set.

>>> from ull_spark import arrow
>>> arrow.count_by({"day": [1, 1, 2], "user": ["ann", "bob", "bob"]}, "day", "user").to_pydict()
{'day': [1, 2], 'user': [2, 1]}
"""

from .._functions.kernels.hll import hll_estimate, hll_union_agg, to_hll
from .._functions.kernels.sets import at_least, frequencies, set_size
from .._functions.kernels.sketches import (
    bounds,
    downsize,
    estimate,
    intersection_bounds,
    is_valid,
    overlap,
    precision,
    to_dense,
    union,
    union_agg,
)
from .._functions.kernels.values import count, hash_values, sketch, sketch_agg
from ._tables import count_by, sketch_by, union_by
from ._windows import union_over

__all__ = [
    "at_least",
    "bounds",
    "count",
    "count_by",
    "downsize",
    "estimate",
    "frequencies",
    "hash_values",
    "hll_estimate",
    "hll_union_agg",
    "intersection_bounds",
    "is_valid",
    "overlap",
    "precision",
    "set_size",
    "sketch",
    "sketch_agg",
    "sketch_by",
    "to_dense",
    "to_hll",
    "union",
    "union_agg",
    "union_by",
    "union_over",
]

# Pickles and help() then name the public path, which outlives changes to the inside.
for _name in __all__:
    globals()[_name].__module__ = __name__
