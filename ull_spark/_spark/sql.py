"""The functions' SQL names."""

import warnings

from pyspark.sql import SparkSession

from .attachment import JarUnavailable, attach
from .udfs import sql_udf

# The functions that run in Python: how many sketches each takes, and its optional last argument.
_PYTHON_FUNCTIONS = {
    "overlap": (2, None),
    "sketch_bounds": (1, "confidence"),
    "to_hll": (1, None),
    "hll_union_agg": (1, None),
    "hll_estimate": (1, "estimator"),
}


def register(spark: SparkSession) -> None:
    """Make the functions callable from this session's SQL, under their Python names.

    Those in the jar are also `ull.count`, `ull.sketch_agg` and so on. If the jar cannot be
    attached, it warns, and registers only the functions that run in Python.

    Examples
    --------
    >>> register(spark)
    >>> spark.sql("SELECT ull.count(id % 5) AS n FROM range(100)").show()
    +---+
    |  n|
    +---+
    |  5|
    +---+
    """
    for name, (inputs, option) in _PYTHON_FUNCTIONS.items():
        spark.udf.register(f"ull_{name}", sql_udf(name, inputs, option))
    try:
        attach(spark)
    except JarUnavailable as obstacle:
        available = ", ".join(f"ull_{name}" for name in _PYTHON_FUNCTIONS)
        warnings.warn(f"{obstacle}. SQL has only {available}.", RuntimeWarning, stacklevel=2)
    else:
        spark.sql("SELECT ull.register()")
