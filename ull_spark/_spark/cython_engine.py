"""The column functions as UDFs over the Cython core. Arguments are already checked."""

from pyspark.sql import Column

from .types import guarded, guarded_sketch
from .udfs import call_kernel


def count(column: Column, p: int, estimator: str, hashed: bool) -> Column:
    values = guarded(column, "hashes" if hashed else "values")
    return call_kernel("count", values, p=p, estimator=estimator, hashed=hashed)


def sketch_agg(column: Column, p: int, hashed: bool) -> Column:
    values = guarded(column, "hashes" if hashed else "values")
    return call_kernel("sketch_agg", values, p=p, hashed=hashed)


def sketch(array: Column, p: int) -> Column:
    return call_kernel("sketch", guarded(array, "arrays"), p=p)


def union_agg(sketch: Column, p: int) -> Column:
    return call_kernel("union_agg", guarded_sketch(sketch), p=p)


def union(*sketches: Column) -> Column:
    return call_kernel("union", *map(guarded_sketch, sketches))


def sketch_estimate(sketch: Column, estimator: str) -> Column:
    return call_kernel("sketch_estimate", guarded_sketch(sketch), estimator=estimator)


def downsize(sketch: Column, p: int) -> Column:
    return call_kernel("downsize", guarded_sketch(sketch), p=p)


def precision(sketch: Column) -> Column:
    return call_kernel("precision", guarded_sketch(sketch))
