"""Function names in SQL, and what a session may do to them. The order of the cases matters."""

import io
import zipfile
from contextlib import redirect_stdout
from functools import partial

from pyspark.sql import functions as F

import ull_spark

from .outcomes import attempt
from .spark_batches import collect, together

# {} is where the prefix goes: the underscore's, or the catalog's.
AGGREGATES = {
    "count": "{}count(id)",
    "count_p": "{}count(id, 8)",
    "count_fgra": "{}count(id, 8, 'fgra')",
    "count_upper_case": "{}COUNT(id)",
    "count_distinct": "{}count(DISTINCT id)",
    "count_filter": "{}count(id) FILTER (WHERE id > 3)",
    "count_struct": "{}count(struct(id, k))",
    "count_hashed": "{}count_hashed(xxhash64(id))",
    "count_by_name": "{}count(id, p => 8)",
    "compact": "{}sketch_agg(id, 8, true)",
    "count_nothing": "{}count()",
    "sketch_agg": "{}sketch_agg(id, 8)",
    "sketch_agg_hashed": "{}sketch_agg_hashed(xxhash64(id))",
    "union_agg": "{}union_agg(s)",
    "union_agg_p": "{}union_agg(s, 5)",
    "union_agg_of_arrays": "{}union_agg(array(s, s))",
    "hll_union_agg": "{0}hll_union_agg({0}to_hll(s))",
}
SCALARS = {
    "sketch": "{}sketch(array(id, NULL), 8)",
    "union": "{}union(s, NULL, s)",
    "union_of_array": "{}union(array(s, s))",
    "sketch_estimate": "{}sketch_estimate(s)",
    "sketch_estimate_fgra": "{}sketch_estimate(s, 'fgra')",
    "downsize": "{}downsize(s, 5)",
    "to_dense": "{}to_dense(s)",
    "intersection_bounds": "{}intersection_bounds(s, s)",
    "precision": "{}precision(s)",
    "sketch_bounds": "{}sketch_bounds(s, 0.9)",
    "overlap": "{}overlap(s, s)",
    "hll_estimate": "{0}hll_estimate({0}to_hll(s))",
    "sketch_bounds_by_name": "{}sketch_bounds(s, confidence => 0.9)",
    "set_size": "{0}set_size('a - b', struct(s AS a, {0}sketch(array(1)) AS b))",
    "at_least": "{0}at_least(array(s, {0}sketch(array(1)), NULL), 2)",
    "frequencies": "{0}frequencies(array(s, {0}sketch(array(1))))",
    "window": "{}count(id) OVER (PARTITION BY k)",
    "rolling_count": "{}count(id % 3) OVER (ORDER BY id RANGE BETWEEN 2 PRECEDING AND 1 FOLLOWING)",
    "rolling_union": "{}union_agg(s) OVER (PARTITION BY k ORDER BY id ROWS 2 PRECEDING)",
}
SUBQUERIES = """
    SELECT ull_overlap(
        (SELECT ull_sketch_agg(id) FROM below_8), (SELECT ull_sketch_agg(id) FROM below_4)
    ) AS shared"""
# The sums of the groups that are asked for fit a bigint, and those of each (a, b) do not.
SUM_IN_CUBE = """
    SELECT a, b, try_sum(if(a = b, 1, -1) * 1000000000000000000) AS total, ull_count(id) AS n
    FROM (SELECT id, id % 2 AS a, id div 2 % 2 AS b FROM range(0, 40, 1, 1))
    GROUP BY GROUPING SETS ((a), (b))"""


def _functions(stored):
    outcomes = {}
    for label, prefix in {"underscore": "ull_", "catalog": "ull."}.items():
        for query, calls in ((stored.agg, AGGREGATES), (stored.select, SCALARS)):
            builders = {
                f"sql/{label}/{name}": partial(F.expr, call.format(prefix))
                for name, call in calls.items()
            }
            outcomes |= together(query, builders)
    return outcomes


def _session_cases(spark, stored):
    def sql(*statements):
        return collect([spark.sql(statement) for statement in statements][-1])

    def view(kind, name, function):
        return sql(f"CREATE {kind} {name} AS SELECT {function}(id) AS n FROM range(9)")

    def override():
        spark.udf.register("ull_precision", lambda sketch: -1, "int")
        return sql(precision)

    def register_again():
        ull_spark.register(spark)
        return sql(precision)

    def show_after_jar():
        # On Connect, a new jar replaces the session's class loader.
        with zipfile.ZipFile("other.jar", "w") as jar:
            jar.writestr("other.txt", "")
        spark.addArtifact("other.jar")
        with redirect_stdout(io.StringIO()) as shown:
            stored.orderBy("id").select("id", ull_spark.ull_sketch_estimate("s").alias("n")).show()
        return {"values": shown.getvalue()}

    precision = "SELECT ull_precision(ull_sketch(array(1))) AS p"
    return {
        "star": lambda: sql("SELECT ull_sketch_agg(*) AS s FROM range(9)"),
        "no_rows": lambda: sql("SELECT ull_count(id) AS a, ull.count(id) AS b FROM range(0)"),
        "listed": lambda: sql("SHOW USER FUNCTIONS LIKE 'ull_count|ull_precision|ull_overlap'"),
        "described": lambda: {"values": spark.sql("DESCRIBE FUNCTION ull_count").first()[0]},
        "temporary_view": lambda: view("TEMPORARY VIEW", "passing", "ull_count"),
        "temporary_view_read": lambda: sql("FROM passing"),
        "stored_view": lambda: view("VIEW", "by_underscore", "ull_count"),
        "stored_view_read": lambda: sql("FROM by_underscore"),
        "stored_view_by_catalog": lambda: view("VIEW", "by_catalog", "ull.count"),
        "stored_view_by_catalog_read": lambda: sql("FROM by_catalog"),
        "stored_function": lambda: sql(
            "CREATE FUNCTION size_of(s binary) RETURN ull_sketch_estimate(s)",
            "SELECT size_of(ull_sketch(array(1, 2))) AS n",
        ),
        "subqueries": lambda: sql(SUBQUERIES),
        "sum_in_cube": lambda: sql(SUM_IN_CUBE),
        "overridden": override,
        "drop": lambda: sql("DROP TEMPORARY FUNCTION ull_downsize"),
        "dropped": lambda: sql("SELECT ull_downsize(ull_sketch(array(1)), 3) AS s"),
        "registered_again": register_again,
        "show_after_another_jar": show_after_jar,
    }


def run(spark):
    rows = spark.range(0, 8, 1, 1).selectExpr("id", "id % 2 AS k", "ull_sketch(array(id, k)) AS s")
    rows.write.parquet("stored")
    stored = spark.read.parquet("stored")
    for limit in (4, 8):
        rows.select("id").where(f"id < {limit}").write.saveAsTable(f"below_{limit}")
    outcomes = _functions(stored)
    for name, case in _session_cases(spark, stored).items():
        outcomes[f"session/{name}"] = attempt(case)
    return outcomes
