"""Building a column touches no metastore, and works in a session that added the jar itself."""

import sys
from pathlib import Path

from pyspark.sql import functions as F

from helpers.spark_session import start_spark
from ull_spark import diagnose, jar_path, ull_count

scratch = Path(sys.argv[1])
spark = start_spark(scratch)
spark.sql(f"ADD JAR '{jar_path()}'")
spark.sql("SET spark.sql.catalog.ull=ullspark.UllCatalog")
assert spark.sql("SELECT ull.count(id) FROM range(3)").first()[0] == 3
assert spark.range(4).groupBy(F.col("id") > 9).agg(ull_count("id"), F.sum("id")).first()[1:] == (
    4,
    6,
)
assert "operator:   on" in diagnose(spark)
spark.stop()

spark = start_spark(scratch, settings={"spark.sql.catalogImplementation": "hive"})
count = ull_count("id", engine="jvm")
assert not {"metastore_db", "derby.log", "warehouse"} & {path.name for path in scratch.iterdir()}
assert spark.range(3).agg(count).first()[0] == 3
spark.stop()
