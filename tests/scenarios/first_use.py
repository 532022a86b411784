"""The jar attaches by itself, wherever the first use happens. Run from an oddly named folder."""

import sys
import zipfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from helpers.reference import sketch_of
from helpers.spark_session import start_spark
from ull_spark import jar_path, ull_sketch_agg

scratch = Path(sys.argv[1])
assert "'" in jar_path()


def check(df):
    assert df.agg(ull_sketch_agg("id", engine="jvm")).first()[0] == sketch_of(range(50))


def settings(session):
    return dict(session.sql("SET").collect())


spark = start_spark(scratch)
older = spark.newSession()
before = settings(spark), settings(older)
with ThreadPoolExecutor(4) as threads:
    list(threads.map(check, [spark.range(50), older.range(50)] * 2))
check(spark.newSession().range(50))
for session, earlier in zip((spark, older), before, strict=True):
    assert settings(session) == earlier | {"spark.sql.catalog.ull": "ullspark.UllCatalog"}
assert spark._jsc.sc().listJars().size() == 1
spark.range(50).write.parquet(str(scratch / "rows"))
spark.stop()

# Now with separate executors, which must fetch the jar, and first inside foreachBatch.
spark, batches = start_spark(scratch, "local-cluster[1,1,1024]"), []
stream = spark.readStream.schema("id bigint").parquet(str(scratch / "rows")).writeStream
stream = stream.foreachBatch(lambda df, _: batches.append(check(df))).trigger(availableNow=True)
stream.option("checkpointLocation", str(scratch / "checkpoint")).start().awaitTermination()
assert len(batches) == 1
check(spark.range(50))
# A session with jars of its own has its own class loader on the executors.
other_jar = scratch / "other.jar"
with zipfile.ZipFile(other_jar, "w") as jar:
    jar.writestr("other.txt", "")
own_jars = spark.newSession()
own_jars.sql(f"ADD JAR {other_jar}")
check(own_jars.range(50))
spark.stop()
