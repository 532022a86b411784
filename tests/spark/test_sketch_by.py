import pandas as pd
import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of, sketch_of_hashes
from helpers.spark_session import spark_hash_vectors, spark_version
from ull_spark import count_by, sketch_by, union_by

SPECIAL = "element_at(array(0.0D, -0.0D, double('nan'), -double('nan'), NULL, 1D), int(id % 6) + 1)"
KEYS = {
    "large bigint": ["nullif(id % 4, 3) + 9007199254740992"],
    "double": [SPECIAL],
    "float and bool": [f"float({SPECIAL})", "id % 2 = 0"],
    "struct": [f"named_struct('a', {SPECIAL}, 'b', array(string(id % 2), NULL))"],
    "texts and NULL": ["repeat('a', int(id % 3))", "repeat('a', int(id % 2))", "NULL"],
    "time and decimal": [
        "timestamp_micros(id % 3)",
        "cast(id % 2 / 4 AS decimal(30, 2))",
        "make_dt_interval(id % 2)",
    ],
    "repeated field names": [
        f"named_struct('a', id % 2, 'a', array(named_struct('b', 1, 'b', {SPECIAL})))"
    ],
}
if spark_version() >= (4, 0):
    KEYS["map"] = ["map(id % 3, 'v')"]
    KEYS["nested maps"] = ["array(struct(map(id % 3, map(1, id % 2))))"]


@pytest.mark.parametrize("keys", KEYS.values(), ids=KEYS)
def test_keys_group_as_in_group_by(spark, keys):
    df, by = spark.range(0, 60, 1, 3), [F.expr(key) for key in keys]
    right = df.groupBy(*by).agg(F.count("id").alias("id"), F.sum("id").alias("total"))
    found = count_by(df, by, "id", 16, also={"total": F.sum("id")})
    assert found.dtypes == right.dtypes
    assert sorted(map(repr, found.collect())) == sorted(map(repr, right.collect()))


@pytest.mark.parametrize(
    "key",
    ["make_ym_interval(id % 3 - 1, 5)", "array(struct(cast(id % 2 AS interval year)))"]
    + ["make_interval(0, id % 2, 0, id % 3, 0, 0, -0.000001)"] * (spark_version() >= (4, 0)),
)
def test_keys_that_arrow_cannot_carry(spark, key):
    df = spark.range(0, 60, 1, 3).selectExpr(f"{key} AS k", "id")
    right = df.groupBy("k").agg(F.count("id").alias("id"), F.sum("id").alias("total"))
    found = count_by(df, "k", "id", 16, also={"total": F.sum("id")})
    assert found.dtypes == right.dtypes
    as_text = (
        sorted(rows.selectExpr("string(k)", "id", "total").collect()) for rows in (found, right)
    )
    assert next(as_text) == next(as_text)


@pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark has no collations")
def test_collated_keys(spark):
    df = spark.range(0, 6, 1, 2).selectExpr(
        "id", "collate(substr('aAb', id % 3 + 1, 1), 'UTF8_LCASE') k"
    )
    found = count_by(df, "k", "id", also={"total": F.sum("id")})
    assert found.schema["k"].dataType == df.schema["k"].dataType
    assert sorted((key.lower(), *rest) for key, *rest in found.collect()) == [
        ("a", 4, 8),
        ("b", 2, 7),
    ]


@pytest.mark.modes("local", "connect", "cluster")
def test_other_aggregates_stand_beside_ours(spark):
    df = spark.range(0, 9, 1, 2).selectExpr("nullif(id % 3, 1) AS k", "id")
    also = {"the `sum`": F.sum("id"), "k.max": F.max("k")}
    days = sketch_by(df, "k", "id", also=also)
    assert days.columns == ["k", "id", *also]
    assert {key: rest for key, *rest in days.collect()} == {
        key: [sketch_of(ids), sum(ids), key]
        for key, ids in {0: [0, 3, 6], None: [1, 4, 7], 2: [2, 5, 8]}.items()
    }
    total = union_by(days.toDF("k", "id", "sum", "max"), [], "id", also={"sum": F.sum("sum")})
    assert total.collect() == [(sketch_of(range(9)), 36)]


@pytest.mark.modes("local", "connect", "cluster")
def test_odd_names_and_nested_fields(spark):
    df = spark.range(6).selectExpr("id % 2", "id", "id % 3", "struct(id % 1 AS x)")
    df = df.toDF("a.b", "`; DROP", "position", "s")
    found = count_by(df, ["a.b", "s.x"], ["`; DROP", "position", "a.b"])
    assert found.columns == ["a.b", "x", "`; DROP", "position", "a.b"]
    assert sorted(map(tuple, found.collect())) == [(0, 0, 3, 3, 1), (1, 0, 3, 3, 1)]


@pytest.mark.modes("local", "connect", "cluster")
def test_a_dict_names_expressions_and_lists(spark):
    of = {"halves": F.floor(F.col("id") / 2), "pairs": ["id", F.lit(None)], "fgra": "id"}
    found = count_by(spark.range(10), [], of, estimator="fgra")
    assert found.first().asDict() == {"halves": 5, "pairs": 0, "fgra": 10}


@pytest.mark.parametrize("condition", ["false", "id < 0"])
def test_empty_input(spark, condition):
    df = spark.range(5).where(condition)
    assert list(map(tuple, count_by(df, [], "id").collect())) == [(0,)]
    assert list(map(tuple, sketch_by(df, [], ["id", "id"]).collect())) == [(None, None)]
    assert count_by(df, "id", "id").collect() == []
    assert count_by(df, [], "id", also={"n": F.count("*"), "sum": F.sum("id")}).collect() == [
        (0, 0, None)
    ]


def test_hash_vectors(spark):
    vectors = dict(spark_hash_vectors())
    found = sketch_by(spark.range(1), [], {sql: F.expr(sql) for sql in vectors}, 18).first()
    assert [sql for sql, h in vectors.items() if found[sql] != sketch_of_hashes([h], 18)] == []


@pytest.mark.parametrize("memory_mib", [256, 0.001])
def test_flushing_changes_nothing(spark, configure, memory_mib):
    configure("spark.sql.execution.arrow.maxRecordsPerBatch", "97")
    df = spark.range(0, 6000, 1, 3).selectExpr("id % 20 AS day", "id % 2 AS month", "id")
    days = sketch_by(df, ["day", "month"], "id", memory_mib=memory_mib)
    months = union_by(days, "month", "id", 9, memory_mib=memory_mib)
    assert dict(days.drop("month").collect()) == {
        d: sketch_of(range(d, 6000, 20)) for d in range(20)
    }
    assert dict(months.collect()) == {m: sketch_of(range(m, 6000, 2), 9) for m in range(2)}


def test_many_small_groups_at_the_highest_precision(spark):
    """Dense, these would be 200 GiB."""
    counts = count_by(spark.range(300_000), F.floor(F.col("id") / 3), {"n": "id"}, 21)
    assert dict(counts.groupBy("n").count().collect()) == {3: 100_000}


def test_bad_arguments(spark):
    df = spark.range(1)
    with pytest.raises(TypeError, match=r"got a pandas DataFrame; .*ull_spark.arrow.count_by\("):
        count_by(pd.DataFrame({"id": [1]}), [], "id")
    with pytest.raises(TypeError, match="sketches must be binary, got bigint"):
        union_by(df, [], "id")
    with pytest.raises(ValueError, match="`of` is empty"):
        count_by(df, "id", [])
    with pytest.raises(ValueError, match="memory_mib must be a positive number, got 0"):
        count_by(df, [], "id", memory_mib=0)
    with pytest.raises(ValueError, match="one by one, got '\\*'"):
        count_by(df.withColumn("other", F.lit(1)), [], "*")
    with pytest.raises(TypeError, match=r"also must be a dict .* got {'total': 'id'}; write it"):
        count_by(df, [], "id", also={"total": "id"})
    with pytest.raises(ValueError, match="cannot stream"):
        count_by(spark.readStream.format("rate").load(), [], "value")
