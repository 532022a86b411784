"""The column functions as calls into the jar's catalog. Arguments are already checked.

Spark passes a constant with every row, so defaults are left out.
"""

from pyspark.sql import Column
from pyspark.sql import functions as F

from .._core.limits import DEFAULT_P, MAX_COLUMN_P
from .attachment import attach_where_used


def _call(function: str, column: Column, *options: tuple[object, object]) -> Column:
    """Each option is a value and its default."""
    while options and options[-1][0] == options[-1][1]:
        options = options[:-1]
    constants = (F.lit(value) for value, _ in options)
    return attach_where_used(F.call_function(f"ull.{function}", column, *constants))


def count(column: Column, p: int, estimator: str, hashed: bool) -> Column:
    return _call("count_hashed" if hashed else "count", column, (p, DEFAULT_P), (estimator, "ml"))


def sketch_agg(column: Column, p: int, hashed: bool) -> Column:
    return _call("sketch_agg_hashed" if hashed else "sketch_agg", column, (p, DEFAULT_P))


def sketch(array: Column, p: int) -> Column:
    return _call("sketch", array, (p, DEFAULT_P))


def union_agg(sketch: Column, p: int) -> Column:
    return _call("union_agg", sketch, (p, MAX_COLUMN_P))


def union(*sketches: Column) -> Column:
    return attach_where_used(F.call_function("ull.union", *sketches))


def sketch_estimate(sketch: Column, estimator: str) -> Column:
    return _call("sketch_estimate", sketch, (estimator, "ml"))


def downsize(sketch: Column, p: int) -> Column:
    return _call("downsize", sketch, (p, None))


def precision(sketch: Column) -> Column:
    return _call("precision", sketch)
