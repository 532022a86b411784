"""On a Spark that differs from ours, each step down is taken, explained and logged once."""

import os
import sys
import warnings
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
from pyspark.sql import functions as F

from reference import sketch_of
from spark_session import spark_version, start_spark
from ull_spark import diagnose, jar_path, register, ull_sketch_agg

# The class to doctor, the text to change in it, and what diagnose must then say.
BUILDS = {
    "vendor": ("", b"", b"", "not a tested build\nengine:     jvm\noperator:   on"),
    "databricks": ("", b"", b"", "not a tested build\nengine:     jvm\noperator:   on"),
    "wrong answer": ("GeneratedLoop", b"(long) ", b"(long)-", "stock plan disagreed in a trial"),
    # No trial reaches this call, which waits for memory to run out.
    "operator": (
        "SpillFile",
        b"createTempLocalBlock",
        b"createTempLocalBlocx",
        "off, because of java.lang.NoSuchM",
    ),
    "expressions": ("UllAggregate", b"withNewInput", b"withOldInput", "engine:     cython"),
}
scratch, build = Path(sys.argv[1]), sys.argv[2]
doctored, old, new, expected = BUILDS[build]
with zipfile.ZipFile(jar_path()) as ours, zipfile.ZipFile(scratch / "ull-spark.jar", "w") as jar:
    for name in ours.namelist():
        chosen = doctored and (Path(name).name.startswith(doctored) or name.endswith(".links"))
        jar.writestr(name, ours.read(name).replace(old, new) if chosen else ours.read(name))

settings = {"spark.jars": str(scratch / "ull-spark.jar"), "spark.log.level": "WARN"}
if build == "databricks":
    os.environ["DATABRICKS_RUNTIME_VERSION"] = "17.3"
elif build in ("vendor", "wrong answer"):
    (scratch / "spark-version-info.properties").write_text(f"version={version('pyspark')}-acme-1")
    settings["spark.driver.extraClassPath"] = str(scratch)
terminal = os.dup(2)
with (scratch / "log").open("w") as log:
    os.dup2(log.fileno(), 2)
    spark = start_spark(scratch, settings=settings | {"spark.ull.fused.memory": "1b"})
os.dup2(terminal, 2)

if build == "vendor" and spark_version() >= (4, 0):
    # A trial that the user cancels is no evidence against the operator.
    spark.sparkContext._jsc.sc().cancelJobGroupAndFutureJobs("doomed")
    spark.sparkContext.setJobGroup("doomed", "")
    with pytest.raises(Exception, match="cancelled"):
        spark.range(50).agg(ull_sketch_agg("id"))._jdf.queryExecution().sparkPlan()
    spark.sparkContext.setJobGroup("spared", "")

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    for _ in range(2):
        found = spark.range(50).groupBy(F.col("id") % 2).agg(ull_sketch_agg("id"))
        assert dict(found.collect()) == {key: sketch_of(range(key, 50, 2)) for key in range(2)}
    register(spark)
assert spark.sql("SELECT ull_precision(X'0000000000000000')").first()[0] == 3

stepped_down = bool(doctored)
assert ("UllPartial" not in found._jdf.queryExecution().executedPlan().toString()) == stepped_down
assert expected in diagnose(spark), diagnose(spark)
assert sum(warning.category is RuntimeWarning for warning in caught) == (build == "expressions")
spark.stop()
assert (scratch / "log").read_text().count("on this build of Spark, because") == stepped_down
