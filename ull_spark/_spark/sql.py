"""The functions' SQL names."""

from pyspark.sql import SparkSession

from .._functions import FUNCTIONS
from .attachment import DISPATCHER, JarUnavailable, add_catalog, attach, is_defining_a_pipeline
from .engines import warn_once
from .udfs import sql_udf

# These run in Python only for want of the jar.
_IN_JAR = ("union_agg", "union", "sketch_estimate", "downsize", "to_dense", "precision")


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
    in_python = [name for name, function in FUNCTIONS.items() if function.takes_only_sketches]
    try:
        attach(spark)
    except JarUnavailable as obstacle:
        warn_once(obstacle, stacklevel=2)
    else:
        in_python = [name for name in in_python if name not in _IN_JAR]
        add_catalog(spark)
        spark.sql(f"SELECT {DISPATCHER}('register')").collect()
    if is_defining_a_pipeline():
        return
    for name in in_python:
        spark.udf.register(f"ull_{name}", sql_udf(name))
