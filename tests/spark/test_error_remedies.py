"""Each message that says what to write instead is followed, on input that a lax remedy fails."""

import re

import numpy as np
import pytest
from pyspark.sql import functions as F

from helpers.hourly_stream import arrive, run_until_drained
from helpers.reference import packed_hll, sketch_of
from helpers.spark_session import spark_version
from ull_spark import (
    UltraLogLog,
    register,
    ull_count,
    ull_hll_estimate,
    ull_sketch,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_union,
    ull_union_agg,
    union_by,
)

DAYS = [sketch_of(range(start, start + 100), compact=True) for start in (0, 100, 200)]
both_engines = pytest.mark.parametrize("engine", ["jvm", "cython"])


def refused(table, column, advice):
    with pytest.raises(Exception, match=advice):
        table.select(column).collect()


def test_arrays_of_sketches(frame, engine):
    table = frame(
        k=[1, 1, 1, 2], days=[[*DAYS, None], [], None, [None]], day=[DAYS[0]] + [None] * 3
    )
    refused(table, ull_sketch_estimate("days", engine=engine), "array of sketches with ull_union")
    whole = sketch_of(range(300), compact=True)
    unions = table.select(ull_union("days", engine=engine), ull_union("day", "days", engine=engine))
    assert list(map(tuple, unions.collect())) == [(whole, whole)] + [(None, None)] * 3
    for p in (12, 7):
        merged = {1: sketch_of(range(300), p, compact=True), 2: None}
        assert (
            dict(table.groupBy("k").agg(ull_union_agg("days", p, engine=engine)).collect())
            == merged
        )
        assert dict(union_by(table, "k", "days", p).collect()) == merged
    refused(table, ull_union("day", engine=engine), "usage is|needs a list of sketches")


@pytest.mark.modes("local", "connect")
def test_arrays_of_sketches_in_sql(spark, frame):
    register(spark)
    frame(days=[DAYS]).createOrReplaceTempView("weeks")
    calls = ("ull_union", "ull.union", "ull_union_agg", "ull.union_agg")
    for call in calls:
        assert spark.sql(f"SELECT ull_sketch_estimate({call}(days)) FROM weeks").first()[0] == 300


@both_engines
def test_what_is_not_a_sketch(frame, engine):
    dense = sketch_of(range(3), 7)
    table = frame(day=DAYS, dense=[dense] * 3, n=[5, 5, 6]).selectExpr(
        "*",
        "struct(day) AS boxed",
        "concat(X'07', dense) AS pinot",
    )
    cases = [
        ("boxed", "take the sketches out of it", "boxed.day", 300),
        ("pinot", r"substring\(sketch, 2\)", F.expr("substring(pinot, 2)"), 3),
        ("n", "sketch the values first", ull_sketch(F.array("n")), 2),
    ]
    for given, advice, _, _ in cases:
        refused(table, ull_union_agg(given, engine=engine), advice)
    followed = table.select(*(F.col(c) if isinstance(c, str) else c for _, _, c, _ in cases))
    followed = followed.toDF(*(case[0] for case in cases))
    unions = followed.agg(*(ull_union_agg(name, engine=engine) for name in followed.columns))
    counts = [round(UltraLogLog.from_bytes(union).estimate()) for union in unions.first()]
    assert counts == [case[3] for case in cases]


@both_engines
def test_sketches_kept_as_text(frame, engine):
    from_hex = "to_binary(regexp_replace(sketch, '.x|[^0-9A-Za-z]', ''), 'hex')"
    from_base64 = "to_binary(sketch, 'base64')"
    # After a prefix, the hex of 31 tokens has the length of a dense sketch.
    stored = sketch_of(range(31), compact=True)
    spelled = [stored.hex(), f"0x{stored.hex()}", f"\\x{stored.hex()}", f"[{stored.hex(' ')}]"]
    encoded = frame(s=[stored]).selectExpr("base64(s)").first()[0]
    union = ull_union_agg("sketch", engine=engine)
    for texts, remedy in ((spelled, from_hex), ([encoded], from_base64)):
        for text in texts:
            refused(frame(sketch=[text.encode()]), union, re.escape(remedy))
        refused(frame(sketch=texts), union, re.escape(remedy))
        for column in (texts, [text.encode() for text in texts]):
            decoded = frame(sketch=column).select(F.expr(remedy)).collect()
            assert [row[0] for row in decoded] == [stored] * len(texts)
    # The wrong remedy of the two must not give NULL, which would count 0.
    refused(frame(sketch=[encoded]), F.expr(from_hex), "CONVERSION_INVALID_INPUT")
    refused(frame(sketch=spelled[2:]), F.expr(from_base64), "CONVERSION_INVALID_INPUT")


@both_engines
def test_sketches_that_must_be_rebuilt(spark, engine):
    rows = spark.range(300).selectExpr("id % 2 AS day", "id div 2 AS user")
    for unusable in ("hll_sketch_agg(user)", "first(X'0404040404040404')"):
        days = rows.groupBy("day").agg(F.expr(unusable).alias("s"))
        refused(days, ull_union_agg("s", engine=engine), "rebuild .* from (the|its) rows")
    days = rows.groupBy("day").agg(ull_sketch_agg("user", compact=True, engine=engine).alias("s"))
    union = days.agg(ull_union_agg("s", engine=engine)).first()[0]
    assert union == sketch_of(range(150), compact=True)


@both_engines
def test_sketches_that_numpy_cut_short(frame, engine):
    whole = sketch_of([1]), packed_hll([1], 12)
    dense, hll = np.array(whole).tolist()
    table = frame(dense=[dense], hll=[hll])
    columns = ull_sketch_estimate("dense", engine=engine), ull_hll_estimate("hll", engine=engine)
    refused(table, columns[0], r"dtype S drops .*ljust\(2\*\*p, bytes\(1\)\)")
    refused(table, columns[1], r"dtype S drops .*ljust\(3 \* 2\*\*p // 4, bytes\(1\)\)")
    restored = frame(dense=[dense.ljust(4096, bytes(1))], hll=[hll.ljust(3072, bytes(1))])
    assert restored.select(*columns).first() == (1, 1)


@pytest.mark.slow
@pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark cannot read a stream's state")
def test_a_streams_state(spark, frame, tmp_path):
    arrive(tmp_path, {0: range(3)})
    in_the_sink = frame(s=[run_until_drained(spark, tmp_path, "complete")[0][0]])
    state = spark.read.format("statestore").load(str(tmp_path / "checkpoint"))
    states = state.select(F.col("value").cast("struct<s: binary, fgra: binary, n: bigint>"))
    advice = "state in a stream's checkpoint; have the stream write ull_sketch_agg to a sink"
    for engine in ("jvm", "cython"):
        for read in (ull_sketch_estimate, ull_union_agg, ull_hll_estimate):
            refused(states, read("value.s", engine=engine), advice)
        assert in_the_sink.select(ull_sketch_estimate("s", engine=engine)).first()[0] == 3


@both_engines
def test_other_formats(frame, engine):
    fine = UltraLogLog(22)
    fine.update(range(3))
    table = frame(fine=[fine.to_bytes()], hll=[fine.downsize(12).to_hll().to_bytes()])
    refused(table, ull_sketch_estimate("fine", engine=engine), r"UltraLogLog.downsize\(21\)")
    refused(table, ull_sketch_estimate("hll", engine=engine), "read it with the HLL functions")
    lowered = table.withColumn("fine", F.lit(fine.downsize(21).to_bytes()))
    found = lowered.select(ull_sketch_estimate("fine", engine=engine), ull_hll_estimate("hll"))
    assert found.first() == (3, 3)


@both_engines
def test_what_is_not_a_hash_or_an_array(spark, engine):
    table = spark.range(20).selectExpr("int(id) AS n")
    refused(table, ull_count("n", hashed=True, engine=engine), "drop hashed")
    refused(table, ull_sketch("n", engine=engine), "use ull_sketch_agg for a column")
    found = table.agg(ull_count("n", engine=engine), ull_sketch_agg("n", engine=engine)).first()
    assert tuple(found) == (20, sketch_of(range(20)))


def test_pairs_of_columns(spark):
    register(spark)
    rows = "VALUES (1, 'x'), (1, 'y'), (1, NULL), (NULL, 'x'), (1, 'x') AS t(a, b)"
    with pytest.raises(Exception, match=r"write (ull_count\(struct\(a, b\)\)).*FILTER") as caught:
        spark.sql(f"SELECT ull_count(a, b) FROM {rows}")
    skipping = "FILTER (WHERE a IS NOT NULL AND b IS NOT NULL)"
    assert skipping in str(caught.value)
    table = spark.sql(f"SELECT * FROM {rows}")
    with pytest.raises(TypeError, match=r"pass a list: ull_count\(\['a', 'b'\]\)"):
        ull_count("a", "b")
    in_sql = F.expr(f"ull_count(struct(a, b)) {skipping}")
    assert table.agg(in_sql, ull_count(["a", "b"]), F.count_distinct("a", "b")).first() == (2, 2, 2)
