"""Has Java archive the classes that Spark loads, which halves the work of starting it.

Our jar stays out of it, so that the tests load and verify our classes as a user's JVM does.
"""

import tempfile

from pyspark import SparkContext

from helpers.spark_session import CLASS_ARCHIVE, SHORT_RUN, start_spark

QUERY = """
    SELECT k, sum(n) OVER (ORDER BY k ROWS 1 PRECEDING)
    FROM (SELECT id % 3 AS k, count(DISTINCT id) AS n, collect_list(id) FROM stored GROUP BY 1)
    JOIN stored ON k = id"""

with tempfile.TemporaryDirectory() as scratch:
    options = f'{SHORT_RUN} "-XX:ArchiveClassesAtExit={CLASS_ARCHIVE}"'
    # A Connect server loads classic Spark's classes too.
    spark = start_spark(scratch, "connect", {"spark.driver.extraJavaOptions": options})
    java = SparkContext._gateway.proc
    spark.range(50).write.saveAsTable("stored")
    spark.sql(QUERY).collect()
    spark.stop()
    # Java ends when its input does, and writes the archive then.
    java.stdin.close()
    java.wait()
