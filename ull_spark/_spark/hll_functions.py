"""Column functions for combining sketches with HyperLogLog history that used the same hash.

Spark's own `hll_sketch_agg` hashes differently, so its sketches cannot be combined with these.
"""

from pyspark.sql import Column

from .._checks import EngineName
from .._functions.parameters import HllEstimator
from . import dispatch
from .columns import ColumnOrName, as_column
from .engines import Call


def ull_to_hll(sketch: ColumnOrName, *, engine: EngineName = "auto") -> Column:
    """A sketch as a HyperLogLog in hash4j's layout, of 0.75 * 2^p bytes. NULL stays NULL.

    There is no way back, and the error grows from 0.76 to 1.04 over sqrt(2^p).

    Examples
    --------
    >>> days = spark.range(10).groupBy(col("id") % 3).agg(ull_sketch_agg("id").alias("ids"))
    >>> hlls = days.select(ull_to_hll("ids").alias("hll"))
    >>> hlls.agg(ull_hll_estimate(ull_hll_union_agg("hll")).alias("all")).first()
    Row(all=10)
    """
    call = Call("to_hll", (as_column(sketch),), {})
    return dispatch.column(call, engine, sketch)


def ull_hll_union_agg(hll: ColumnOrName, *, engine: EngineName = "auto") -> Column:
    """Aggregate: the union of HyperLogLogs at their lowest precision. All NULL gives NULL."""
    call = Call("hll_union_agg", (as_column(hll),), {})
    return dispatch.column(call, engine, hll)


def ull_hll_estimate(
    hll: ColumnOrName, *, estimator: HllEstimator = "ml", engine: EngineName = "auto"
) -> Column:
    """A HyperLogLog's estimate as a bigint, by "ml" or "corrected_raw". NULL gives 0."""
    call = Call("hll_estimate", (as_column(hll),), {"estimator": estimator})
    return dispatch.column(call, engine, hll)
