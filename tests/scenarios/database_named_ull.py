"""A user's database named ull stays in sight, whether it is made before or after our first use."""

import sys

from helpers.spark_session import start_spark
from ull_spark import diagnose, register, ull_count

scratch, mode, created = sys.argv[1:]
spark = start_spark(scratch, mode)
if created == "after":
    assert spark.range(3).agg(ull_count("id")).first()[0] == 3
    assert spark.sql("SELECT ull.count(id) FROM range(3)").first()[0] == 3
    assert not spark.catalog.databaseExists("ull")
if created == "qualified":
    assert spark.range(3).agg(ull_count("id")).first()[0] == 3
spark.sql(f"CREATE DATABASE IF NOT EXISTS {'spark_catalog.' * (created == 'qualified')}ull")
spark.range(5).write.saveAsTable("ull.visits")

assert spark.table("ull.visits").agg(ull_count("id", engine="jvm")).first()[0] == 5
register(spark)
assert spark.sql("SELECT ull_count(id) FROM ull.visits").first()[0] == 5
assert "the name ull is in use" in diagnose(spark)
if mode == "local":
    assert spark.newSession().table("ull.visits").count() == 5
spark.stop()
