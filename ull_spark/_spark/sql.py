"""The functions' SQL names."""

from pyspark.sql import SparkSession

from .attachment import DISPATCHER, JarUnavailable, add_catalog, attach, is_defining_a_pipeline
from .engines import warn_once
from .udfs import sql_udf

# The functions that run in Python: how many arguments each needs, and its optional last argument.
_PYTHON_FUNCTIONS = {
    "overlap": (2, None),
    "intersection_bounds": (2, "confidence"),
    "sketch_bounds": (1, "confidence"),
    "set_size": (2, "confidence"),
    "at_least": (2, "confidence"),
    "frequencies": (1, "confidence"),
    "to_hll": (1, None),
    "hll_union_agg": (1, None),
    "hll_estimate": (1, "estimator"),
}
# These run there for want of the jar. Those that take values cannot: a UDF sees no collation.
_STAND_INS = {
    "union_agg": (1, "p"),
    "union": (None, None),
    "sketch_estimate": (1, "estimator"),
    "downsize": (1, "p"),
    "to_dense": (1, None),
    "precision": (1, None),
}


def register(spark: SparkSession) -> None:
    """Make the functions callable from this session's SQL, under their Python names.

    If the jar cannot be attached, it warns, and registers the functions that take only sketches.
    A pipeline's definition may register no Python function, and so gets only those of the jar.

    Examples
    --------
    >>> register(spark)
    >>> spark.sql("SELECT ull_count(id % 5) FROM range(100)").show()
    +-------------------+
    |ull_count((id % 5))|
    +-------------------+
    |                  5|
    +-------------------+
    """
    in_python: dict[str, tuple[int | None, str | None]] = dict(_PYTHON_FUNCTIONS)
    try:
        attach(spark)
    except JarUnavailable as obstacle:
        in_python |= _STAND_INS
        warn_once(obstacle, stacklevel=2)
    else:
        add_catalog(spark)
        spark.sql(f"SELECT {DISPATCHER}('register')").collect()
    if is_defining_a_pipeline():
        return
    for name, (inputs, option) in in_python.items():
        spark.udf.register(f"ull_{name}", sql_udf(name, inputs, option))
