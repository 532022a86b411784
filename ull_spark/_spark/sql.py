"""The functions' SQL names."""

from pyspark.sql import SparkSession

from .attachment import attach


def register(spark: SparkSession) -> None:
    """Make the functions callable from this session's SQL, as `ull.count` and as `ull_count`.

    It raises RuntimeError, with the reason, if the jar cannot be attached.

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
    attach(spark)
    spark.sql("SELECT ull.register()")
