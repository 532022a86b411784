"""On a Spark that differs from ours, each step down is taken, explained and logged once."""

import os
import sys
import warnings
import zipfile
from importlib.metadata import version
from pathlib import Path

import pytest
from pyspark.sql import Window
from pyspark.sql import functions as F

from helpers.plans import plan_of
from helpers.reference import sketch_of
from helpers.spark_session import spark_version, start_spark
from ull_spark import diagnose, jar_path, register, ull_sketch_agg

ALL_ON = "engine:     jvm\noperator:   on\nwindows:    on"
NO_WINDOWS = "operator:   on\nwindows:    off, because of"
# The class to doctor, the text to change in it, and what diagnose must then say.
BUILDS = {
    "vendor": ("", b"", b"", "not a tested build\n" + ALL_ON),
    "databricks": ("", b"", b"", "not a tested build\n" + ALL_ON),
    "wrong answer": ("FeedCode", b"(long) ", b"(long)-", "stock plan disagreed in a trial"),
    # No trial reaches this call, which waits for memory to run out.
    "operator": (
        "SpillFile",
        b"createTempLocalBlock",
        b"createTempLocalBlocx",
        "off, because of java.lang.NoSuchM",
    ),
    "expressions": ("AggregateCall", b"withNewInput", b"withOldInput", "engine:     cython"),
    "window link": (
        "Cursor",
        b"generateIterator",
        b"generateIteratox",
        f"{NO_WINDOWS} java.lang.NoS",
    ),
    "window answer": ("SparkWindows", b"ubound", b"lbound", f"{NO_WINDOWS} the operator and the"),
    # Every job of ours fails, and none of Spark's.
    "window job": ("SparkWindows", b"\6length", b"\6notify", f"{NO_WINDOWS} org.apache.spark"),
}
scratch, build = Path(sys.argv[1]), sys.argv[2]
doctored, old, new, expected = BUILDS[build]
# The list of what the doctored class's step links to. Other steps may call the same methods.
links = "windows" if "window" in build else "functions" if build == "expressions" else "operator"
with zipfile.ZipFile(jar_path()) as ours, zipfile.ZipFile(scratch / "ull-spark.jar", "w") as jar:
    for name in ours.namelist():
        chosen = doctored and Path(name).name.startswith((doctored, links))
        jar.writestr(name, ours.read(name).replace(old, new) if chosen else ours.read(name))

settings = {"spark.jars": str(scratch / "ull-spark.jar"), "spark.log.level": "WARN"}
settings["spark.local.dir"] = str(scratch)
if build == "databricks":
    os.environ["DATABRICKS_RUNTIME_VERSION"] = "17.3"
elif build in ("vendor", "wrong answer", "window answer", "window job"):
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

if build == "vendor":
    # Nor is one that fails, however often, while Spark's local disk is away.
    [blocks] = scratch.glob("blockmgr-*")
    blocks.rename(scratch / "away")
    blocks.touch()
    for _ in range(4):
        planned = spark.range(50).agg(ull_sketch_agg("id"))._jdf.queryExecution().sparkPlan()
        assert "UllPartial" not in planned.toString()
    assert (scratch / "log").read_text().count("a trial that did not finish") == 1
    blocks.unlink()
    (scratch / "away").rename(blocks)

with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    for _ in range(2):
        found = spark.range(50).groupBy(F.col("id") % 2).agg(ull_sketch_agg("id"))
        assert dict(found.collect()) == {key: sketch_of(range(key, 50, 2)) for key in range(2)}
    for _ in range(3 * (build != "expressions")):
        rolled = spark.range(5).select(
            ull_sketch_agg("id").over(Window.orderBy("id").rowsBetween(0, 1))
        )
        assert [row[0] for row in rolled.collect()] == [
            sketch_of(range(5)[n : n + 2]) for n in range(5)
        ]
        assert ("UllWindow" in plan_of(rolled)) != build.startswith("window")
    register(spark)
assert spark.sql("SELECT ull_precision(X'0000000000000000')").first()[0] == 3

stepped_down = bool(doctored)
assert ("UllPartial" not in plan_of(found)) == (stepped_down and not build.startswith("window"))
assert expected in diagnose(spark), diagnose(spark)
assert sum(warning.category is RuntimeWarning for warning in caught) == (build == "expressions")
spark.stop()
assert (scratch / "log").read_text().count("on this build of Spark, because") == stepped_down
