"""The column functions as UDFs over the Cython core. Arguments are already checked."""

from pyspark.sql import Column

from .types import guarded
from .udfs import call_kernel


def count(column: Column, p: int, estimator: str, hashed: bool) -> Column:
    values = guarded(column, "hashes" if hashed else "values")
    return call_kernel(
        "count", "bigint", values, aggregate=True, p=p, estimator=estimator, hashed=hashed
    )


def sketch_agg(column: Column, p: int, hashed: bool) -> Column:
    values = guarded(column, "hashes" if hashed else "values")
    return call_kernel("sketch_agg", "binary", values, aggregate=True, p=p, hashed=hashed)


def union_agg(sketch: Column, p: int) -> Column:
    return call_kernel("union_agg", "binary", guarded(sketch, "sketches"), aggregate=True, p=p)


def union(*sketches: Column) -> Column:
    return call_kernel("union", "binary", *(guarded(sketch, "sketches") for sketch in sketches))


def sketch_estimate(sketch: Column, estimator: str) -> Column:
    sketch = guarded(sketch, "sketches")
    return call_kernel("sketch_estimate", "bigint", sketch, estimator=estimator)


def downsize(sketch: Column, p: int) -> Column:
    return call_kernel("downsize", "binary", guarded(sketch, "sketches"), p=p)


def precision(sketch: Column) -> Column:
    return call_kernel("precision", "int", guarded(sketch, "sketches"))
