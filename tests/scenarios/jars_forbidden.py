"""A Connect server that refuses artifacts and catalog settings.

On it run the daily-to-monthly job, the snippets that claim to need no jar, and each row of the
table in docs/deploying.md.
"""

import logging.handlers
import re
import sys
import warnings
from pathlib import Path

import pytest
from pyspark.errors import AnalysisException
from pyspark.logger import PySparkLogger
from pyspark.sql import functions as F

from helpers.doc_snippets import BLOCK, ROOT, run_blocks
from helpers.duckdb_connections import HAS_REAL_AGGREGATES
from helpers.reference import sketch_of
from helpers.spark_session import compile_java, spark_version, start_spark
from ull_spark import (
    count_by,
    diagnose,
    register,
    sketch_by,
    ull_count,
    ull_overlap,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union_agg,
    union_by,
)

scratch = Path(sys.argv[1])
settings = {
    "spark.driver.extraClassPath": compile_java("NoJars", scratch),
    "spark.connect.grpc.interceptor.classes": "NoJars",
}
spark = start_spark(scratch, "connect", settings)
with pytest.raises(Exception, match="not on this server"):
    spark.conf.set("spark.sql.catalog.ull", "ullspark.UllCatalog")


def run_page(name, section=None):
    """Runs a page or one section of it, but for SQL that sketches values."""
    text = (ROOT / "docs" / name).read_text()
    if section:
        text = text.split(f"# {section}\n")[1].split("\n## ")[0]
    blocks = [
        (language, code)
        for language, code in BLOCK.findall(text)
        if not (language == "sql" and re.search(r"ull_(count|sketch_agg)\(", code))
    ]
    assert blocks
    run_blocks(spark, name, blocks)


# A Rollup comes first, since the warning is given only once.
logged = logging.handlers.BufferingHandler(capacity=100)
PySparkLogger.getLogger("SQLQueryContextLogger").addHandler(logged)
if HAS_REAL_AGGREGATES:
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("error", UserWarning)
        run_page("rollup.md")
assert logged.buffer == []

rows = spark.range(600).selectExpr("id % 6 AS day", "id % 2 AS month", "id % 150 AS user")
months = {month: sketch_of(range(month, 150, 2), compact=True) for month in range(2)}
with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    by_agg = rows.groupBy("day", "month").agg(ull_sketch_agg("user", compact=True).alias("user"))
    for daily in (by_agg, sketch_by(rows, ["day", "month"], "user", compact=True)):
        daily.write.parquet(str(scratch / "daily"), mode="overwrite")
        stored = spark.read.parquet(str(scratch / "daily"))
        counts = stored.groupBy("month").agg(ull_sketch_estimate(ull_union_agg("user")))
        assert dict(counts.collect()) == {0: 75, 1: 75}
        assert dict(union_by(stored, "month", "user").collect()) == months
    assert dict(count_by(rows, "month", "user", compact=True).collect()) == {0: 75, 1: 75}
    beside = count_by(rows, "month", "user", compact=True, also={"visits": F.count("*")})
    assert sorted(beside.collect()) == [(0, 75, 300), (1, 75, 300)]
    register(spark)
[warning] = [str(w.message) for w in caught if w.category is RuntimeWarning]
for advice in ("not on this server", "share an agg() with sum()", "count_by", "also="):
    assert advice in warning

stored.createOrReplaceTempView("daily")
found = spark.sql("""
    SELECT month, s, ull_sketch_estimate(s), ull_sketch_estimate(s, 'fgra'), ull_precision(low),
        ull_to_dense(s), ull_union(s, s, low), ull_downsize(s, 5)
    FROM (SELECT month, ull_union_agg(user) s, ull_union_agg(user, 5) low FROM daily GROUP BY month)
    ORDER BY month""")
dense, low = (sketch_of(range(0, 150, 2), p) for p in (12, 5))
assert list(found.collect()[0]) == [0, months[0], 75, 75, 5, dense, low, low]
asked = spark.sql("""
    SELECT ull_is_valid(s), ull_sketch_bounds(s, confidence => 0.9).estimate, ull_precision(
        ull_downsize(s, month + 5)), ull_set_size('a - b', struct(s AS a, NULL AS b)).estimate
    FROM (SELECT month, ull_union_agg(user) s FROM daily GROUP BY month) ORDER BY month""")
assert asked.collect() == [(True, 75, 5, 75), (True, 75, 6, 75)]
assert "engine:     cython" in diagnose(spark)
with pytest.raises(RuntimeError, match="cannot attach"):
    ull_count("user", engine="jvm")


def check(remedy, expected):
    found = (spark.sql(remedy) if isinstance(remedy, str) else remedy).collect()
    assert sorted(map(tuple, found)) == expected, (remedy, found)


def refused(query, error):
    with pytest.raises(AnalysisException, match=error):
        (spark.sql(query) if isinstance(query, str) else query()).collect()


# A day has 25 users of its own, and a month three days.
UNION, LISTED = "ull_union_agg(user)", "ull_union(collect_list(user))"
beside_count = "SELECT ull_sketch_estimate({}), count(*) FROM daily GROUP BY month"
refused(beside_count.format(UNION), "(?i)pandas")
check(beside_count.format(LISTED), [(75, 3), (75, 3)])
# The user's own failures are still logged.
refused("SELECT ull_count(id) FROM range(3)", "UNRESOLVED_ROUTINE")
assert logged.buffer

rows.write.parquet(str(scratch / "events"))
stream = spark.readStream.schema(rows.schema).parquet(str(scratch / "events"))
counts = stream.groupBy("month").agg(ull_count("user")).writeStream.outputMode("complete")
with pytest.raises(Exception, match="Streaming aggregation doesn't support"):
    counts.format("noop").trigger(availableNow=True).start().awaitTermination()
batches = str(scratch / "batches")


def store(batch, _):
    sketch_by(batch, "month", "user", compact=True).write.parquet(batches, mode="append")


stream.writeStream.foreachBatch(store).trigger(availableNow=True).start().awaitTermination()
check(union_by(spark.read.parquet(batches), "month", "user"), sorted(months.items()))

refused(lambda: rows.groupBy().pivot("month", [0, 1]).agg(ull_count("user")), "(?i)pivot")
by_month = count_by(rows, "month", "user", compact=True)
check(by_month.groupBy().pivot("month", [0, 1]).agg(F.first("user")), [(75, 75)])

names = spark.sql("SELECT collate(n, 'UTF8_LCASE') AS name FROM VALUES 'ann', 'Ann' AS t(n)")
with pytest.raises(Exception, match="collat"):
    names.agg(ull_count("name")).collect()
check(count_by(names, [], "name"), [(1,)])

no_rows = "SELECT ull_sketch_estimate({}) FROM daily WHERE day < 0"
check(no_rows.format(UNION), [])
check(no_rows.format(LISTED), [(0,)])
check(count_by(rows.where("day < 0"), [], "user"), [(0,)])

joined = """SELECT ull_overlap(a, b).only_left FROM (SELECT {0} AS a FROM daily WHERE month = 0)
    CROSS JOIN (SELECT {0} AS b FROM daily WHERE day = 0)"""
stacked = """SELECT ull_sketch_estimate({0}) FROM daily WHERE month = 0
    UNION ALL SELECT ull_sketch_estimate({0}) FROM daily WHERE day = 0"""
for query, expected in [(joined, [(50,)]), (stacked, [(25,), (75,)])]:
    if spark_version() == (4, 3):
        with pytest.raises(Exception, match="INTERNAL_ERROR"):
            spark.sql(query.format(UNION)).collect()
    check(query.format(LISTED), expected)
month, day = (
    union_by(stored.where(condition), [], {name: "user"})
    for name, condition in [("a", "month = 0"), ("b", "day = 0")]
)
check(month.crossJoin(day).select(ull_overlap("a", "b").only_left), [(50,)])

sketch_by(rows, [], "user", compact=True).createOrReplaceTempView("everyone")
check("SELECT ull_sketch_estimate(user) FROM everyone", [(150,)])
refused("SELECT ull.union_agg(user) FROM daily", "UNRESOLVED_ROUTINE")

estimate = "SELECT ull_sketch_estimate({}) AS users FROM daily"
refused(estimate.format(f"{UNION} FILTER (WHERE day IN (0, 3))"), "FILTER")
check(estimate.format("ull_union_agg(if(day IN (0, 3), user, NULL))"), [(50,)])
refused(estimate.format("ull_union_agg(DISTINCT user)"), "DISTINCT")

of_files = f"SELECT ull_sketch_estimate({UNION}) AS users FROM parquet.`{scratch / 'daily'}`"
refused(f"CREATE VIEW total AS {of_files}", "INVALID_TEMP_OBJ_REFERENCE")
spark.sql(f"CREATE TEMPORARY VIEW total AS {of_files}")
check("SELECT * FROM total", [(150,)])

run_page("deploying.md", "Where jars are forbidden")
run_page("deploying.md", "Databricks SQL warehouses")
run_page("api.md", "Grouping without the jar")
run_page("windows.md")
# It comes last, since it replaces the view `daily`.
run_page("sets.md")
spark.stop()
