"""A Connect server whose allow list keeps SQL's reflect from starting the jar."""

import sys

import pytest
from pyspark.sql import functions as F

from helpers.spark_session import start_spark
from ull_spark import jar_path, ull_count

scratch, jar = sys.argv[1:]
settings = {"spark.sql.reflect.allowList": r"java\.util\.UUID\..*"}
if jar == "extension":
    settings |= {"spark.jars": jar_path(), "spark.sql.extensions": "ullspark.UllExtensions"}
spark = start_spark(scratch, "connect", settings)
with pytest.raises(Exception, match="allowList"):
    spark.sql("SELECT reflect('java.lang.Math', 'abs', 1)").collect()

assert spark.range(4).agg(ull_count("id", engine="jvm"), F.sum("id")).first() == (4, 6)
assert spark.sql("SELECT ull.count(id) FROM range(3)").first()[0] == 3
catalogs = [name for name, _ in spark.sql("SET").collect() if ".catalog.ull" in name]
assert catalogs == ["spark.sql.catalog.ull"]
spark.stop()
