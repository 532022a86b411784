"""The functions' SQL names."""

from pyspark.sql import SparkSession

from .._functions import FUNCTIONS
from .attachment import DISPATCHER, JarUnavailable, add_catalog, attach, is_defining_a_pipeline
from .engines import warn_once
from .udfs import sql_udf


def register(spark: SparkSession) -> None:
    """Make the functions callable from this session's SQL, under their Python names.

    If the jar cannot be attached, it warns, and registers the functions that take only sketches.
    Those run in Python workers, and a pipeline's definition may not register them.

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
    try:
        attach(spark)
    except JarUnavailable as obstacle:
        warn_once(obstacle, stacklevel=2)
        if not is_defining_a_pipeline():
            _register_in_python(spark)
    else:
        add_catalog(spark)
        spark.sql(f"SELECT {DISPATCHER}('register')").collect()


def _register_in_python(spark: SparkSession) -> None:
    for name, function in FUNCTIONS.items():
        if function.takes_only_sketches:
            spark.udf.register(f"ull_{name}", sql_udf(name))
