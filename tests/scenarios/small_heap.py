"""Queries that Spark's own operator finishes in 512 MiB."""

import sys

from helpers.spark_session import QUICK_START, start_spark
from ull_spark import register

SETTINGS = {
    "spark.driver.memory": "512m",
    "spark.driver.extraJavaOptions": QUICK_START,
    "spark.sql.adaptive.enabled": False,
    "spark.sql.shuffle.partitions": 1200,
}
spark = start_spark(sys.argv[1], "local[8]", SETTINGS)
register(spark)

calls = ", ".join(f"ull_count(id + {at})" for at in range(200))
counts = spark.sql(f"SELECT {calls} FROM range(0, 560000, 1, 8)").first()
assert all(abs(count / 560_000 - 1) < 0.05 for count in counts)

# One task runs all 1,200 final steps.
long_keys = spark.sql("""
    SELECT concat(repeat('x', 2000), id) AS k, ull_count(id) AS n
    FROM range(0, 200000, 1, 2) GROUP BY 1""")
assert long_keys.coalesce(1).selectExpr("sum(n)", "min(length(k))").first() == (200_000, 2001)
spark.stop()
