"""The jvm engine as a first-class aggregate: in every place where Spark's own can stand."""

import pytest
from pyspark.errors import AnalysisException
from pyspark.sql import Window
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from ull_spark import ull_count, ull_sketch_agg, ull_sketch_estimate, ull_union_agg

# At this precision the tests' few values are counted exactly.
P = 18
pytestmark = pytest.mark.usefixtures("jvm_plan", "sql_names")


@pytest.fixture
def rows(spark):
    return spark.range(0, 90, 1, 3).selectExpr("id", "id % 3 AS a", "id % 2 AS b", "id % 20 AS v")


def same_rows(left, right):
    return sorted(map(repr, map(tuple, left.collect()))) == sorted(
        map(repr, map(tuple, right.collect()))
    )


@pytest.mark.parametrize(
    "query",
    [
        lambda df, count: df.groupBy("a").agg(F.sum("id"), count("v"), F.max(F.hex("v"))),
        lambda df, count: df.groupBy("a").agg(count("v"), F.count_distinct("id"), F.avg("v")),
        lambda df, count: df.agg(count("v"), F.count_distinct("a"), F.count_distinct("id")),
        lambda df, count: df.rollup("a", "b").agg(count("v")),
        lambda df, count: df.cube("a", "b").agg(count("v"), F.grouping_id()),
        lambda df, count: df.groupBy("a").pivot("b", [0, 1]).agg(count("v")),
        lambda df, count: df.where("id < 0").agg(count("v"), F.count("*")),
        lambda df, count: df.where("false").groupBy("a").agg(count("v")),
    ],
    ids=["built-ins", "distinct", "distincts", "rollup", "cube", "pivot", "empty", "no groups"],
)
def test_stands_where_an_exact_count_can(rows, query):
    assert same_rows(query(rows, lambda c: ull_count(c, P)), query(rows, F.count_distinct))


def test_running_and_sliding_windows(rows):
    running = Window.partitionBy("a").orderBy("id")
    windows = running, running.rowsBetween(-2, 1), Window.partitionBy("b")
    assert same_rows(
        rows.select("id", *(ull_count("v", P).over(window) for window in windows)),
        rows.select("id", *(F.size(F.collect_set("v").over(window)) for window in windows)),
    )


def test_a_hundred_sketch_columns(rows):
    found = rows.groupBy("b").agg(*(ull_sketch_agg(F.col("v") + i, 6) for i in range(100)))
    assert {b: sketches for b, *sketches in found.collect()} == {
        b: [sketch_of(range(b + i, 20 + i, 2), 6) for i in range(100)] for b in range(2)
    }


@pytest.mark.parametrize(("keys", "threshold"), [(127, 128), (128, 128), (129, 128), (40, 1)])
def test_sort_fallback(spark, configure, keys, threshold):
    configure("spark.sql.objectHashAggregate.sortBased.fallbackThreshold", threshold)
    found = spark.range(0, 9000, 1, 2).groupBy(F.col("id") % keys).agg(ull_sketch_agg("id", 10))
    assert dict(found.collect()) == {k: sketch_of(range(k, 9000, keys), 10) for k in range(keys)}


def test_no_python_worker_and_a_combine_before_the_shuffle(rows, capsys):
    daily = rows.groupBy("a").agg(ull_sketch_agg("v").alias("s"))
    daily.agg(ull_sketch_estimate(ull_union_agg("s"))).explain()
    plan = capsys.readouterr().out
    assert "partial_" in plan
    assert not any(word in plan for word in ("Python", "Pandas", "Arrow"))


def test_a_wrong_type_is_refused_at_analysis(rows):
    with pytest.raises(AnalysisException, match="sketches must be binary, got map"):
        _ = rows.agg(ull_union_agg(F.create_map("a", "b"))).schema


@pytest.mark.modes("local", "connect", "cluster")
@pytest.mark.parametrize("prefix", ["ull.", "ull_"])
def test_sql(spark, rows, prefix):
    rows.createOrReplaceTempView("rows")
    query = """
        SELECT a, {} FILTER (WHERE b = 1 AND v > a * 5), sum(v) FILTER (WHERE b = 0) FROM rows
        GROUP BY a HAVING {} > 10 - a"""
    assert same_rows(
        spark.sql(query.format(f"{prefix}count(v, 18)", f"{prefix}count(id % 10, 18, 'fgra')")),
        spark.sql(query.format("count(DISTINCT v)", "count(DISTINCT id % 10)")),
    )
    sketches = """
        WITH days AS (SELECT ull.sketch_agg(v, 14) AS s FROM rows GROUP BY a)
        SELECT ull.precision(s), ull.union_agg(s),
            ull.downsize(ull.union(ull.union_agg(s), NULL), 5),
            ull.sketch_estimate(ull.union_agg(s, 13), 'fgra')
        FROM days GROUP BY ull.precision(s)"""
    found = spark.sql(sketches.replace("ull.", prefix)).collect()
    assert list(map(tuple, found)) == [(14, sketch_of(range(20), 14), sketch_of(range(20), 5), 20)]


@pytest.mark.modes("local", "connect", "cluster")
def test_describe_function(spark):
    described = str(spark.sql("DESCRIBE FUNCTION ull_count").collect())
    assert (
        "ull_count(value[, p][, estimator][, compact]) - Estimates the number of distinct"
        in described
    )


@pytest.mark.parametrize(
    ("call", "message"),
    [
        ("ull.count(id, 22)", "between 3 and 21, got 22"),
        ("ull.count(id, 4294967308)", "between 3 and 21, got 4294967308"),
        ("ull.sketch_agg(id, NULL)", "between 3 and 21, got NULL"),
        ("ull.count(id, 'fgra')", "p must be an integer, got string"),
        ("ull.count(id, 12, 'hll')", "estimator must be one of 'ml', 'fgra', got 'hll'"),
        ("ull.downsize(X'00')", r"usage is ull_downsize\(sketch, p\)"),
        ("ull_count(id, id)", r"got 0 .*pairs of columns, write ull_count\(struct\(a, b\)\)"),
        ("ull_sketch_agg(id, string(id))", r"got string; .*ull_sketch_agg\(struct\(a, b\)\)"),
        ("ull_count(id, id > 0)", r"compact must be a constant, got .*struct\(a, b\)"),
        ("ull_count(id, compact => NULL)", "compact must be true or false, got NULL"),
        ("ull_count(id, q => 14)", "cannot place the argument q; the usage is ull_count"),
        ("ull_count(id, 12, p => 14)", "cannot place the argument p;"),
        ("ull_count(p => 14)", "the argument value is missing"),
        ("ull_union_agg(id)", "sketches must be binary, got bigint"),
    ],
)
def test_bad_sql(spark, call, message):
    with pytest.raises(Exception, match=message):
        spark.sql(f"SELECT {call} FROM range(1)").collect()
