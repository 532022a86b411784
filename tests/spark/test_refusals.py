"""What every engine must refuse alike."""

import pytest
from pyspark.sql import functions as F

from helpers.spark_session import spark_version
from ull_spark import (
    count_by,
    sketch_by,
    ull_count,
    ull_downsize,
    ull_precision,
    ull_sketch_agg,
    ull_sketch_estimate,
    ull_to_dense,
    ull_union,
    ull_union_agg,
    union_by,
)


def since(version, *values):
    reason = "this Spark lacks the feature"
    return pytest.param(*values, marks=pytest.mark.skipif(spark_version() < version, reason=reason))


def test_field_names_that_look_like_refused_types(spark, engine):
    value = F.expr("named_struct('map', id, 'interval', 1, 'variant', 2)")
    assert spark.range(2).agg(ull_count(value, engine=engine)).first()[0] == 2


def test_depth_limit(spark, engine):
    def count(depth):
        value = F.expr("array(" * depth + "id" + ")" * depth)
        return spark.range(2).agg(ull_count(value, engine=engine)).first()[0]

    assert count(32) == 2
    with pytest.raises(Exception, match="more than 32 deep"):
        count(33)


@pytest.mark.modes("local", "connect")
def test_hashes_and_sketches_have_one_type(spark, engine):
    df = spark.range(2).selectExpr("string(id) AS text")
    with pytest.raises(
        Exception, match=r"hashes must be bigint, got string; .*64 bits.*drop hashed"
    ):
        df.agg(ull_count("text", hashed=True, engine=engine)).collect()
    with pytest.raises(Exception, match=r"sketches must be binary, got string; .*to_binary"):
        df.select(ull_sketch_estimate("text", engine=engine)).collect()


@pytest.mark.parametrize(
    ("sql", "message"),
    [
        ("X''", "length is 0,"),
        ("unhex(repeat('00', 4095))", "length is 4095,"),
        ("unhex(repeat('00', 4097))", "length is 4097,"),
        ("unhex(repeat('01', 4096))", "byte 0x01 at offset 0 cannot occur at p=12"),
        ("unhex('2c' || repeat('00', 4094) || '2d')", "byte 0x2d at offset 4095 cannot occur"),
        ("unhex(repeat('00', 4194304 + int(id)))", "p=22"),
        ("unhex('0c' || repeat('00', 4096))", "Pinot's hash differs"),
        ("binary(hex(unhex(repeat('3440', 512))))", "hex text; decode it in Spark"),
        ("binary(base64(unhex(repeat('3440', 512))))", "base64 text; decode it in Spark"),
        ("binary(base64(unhex(repeat('3440', 1048576 + 0 * int(max(id))))))", "base64 text"),
        (f"binary('VQIK{'Ab0c' * 30}Ab0=')", "base64 text"),
        ("X'55020c00e63e'", "corrupt compact .*its length is 6"),
        ("X'55021b'", "corrupt compact .*its p is 27"),
        ("X'550216'", "has p=22"),
        ("X'55030c'", "it starts 55 03, not 55 02; .*upgrade"),
        ("X'55020c27000000'", "offset 3 counts 39 zeros"),
        ("X'55020c0000008000000000'", "offset 7 is not above the one before"),
        ("X'5502030000000040000000'", "it has 2 tokens, but the most at p=3 is 1"),
        ("hll_sketch_agg(id)", "hll_sketch_agg; .*rebuild"),
        ("hll_sketch_agg(id % 2)", "hll_sketch_agg; .*rebuild"),
        since((4, 1), "theta_sketch_agg(id)", "theta_sketch_agg; .*rebuild"),
    ],
)
def test_foreign_or_damaged_bytes(spark, engine, sql, message):
    df = spark.range(0, 5000, 1, 1).selectExpr(f"{sql} AS s").limit(1)
    with pytest.raises(Exception, match=message):
        df.agg(ull_union_agg("s", engine=engine)).collect()


@pytest.mark.parametrize(
    "read",
    [
        ull_sketch_estimate,
        ull_precision,
        ull_to_dense,
        lambda s, engine: ull_downsize(s, 21, engine=engine),
        lambda s, engine: ull_union(s, F.lit(None), engine=engine),
    ],
)
def test_every_reader_validates(frame, engine, read):
    with pytest.raises(Exception, match="byte 0x0d at offset 5"):
        frame(s=[b"\0\0\0\0\0\x0d\0\0"]).select(read("s", engine=engine)).collect()


@pytest.mark.parametrize("p", [2, 22, 27, None, "column"])
def test_bad_precision_fails_before_any_job(spark, p):
    p, df = F.lit(12) if p == "column" else p, spark.range(1)
    calls = [lambda f=f: f("id", p) for f in (ull_count, ull_sketch_agg, ull_downsize)]
    calls += [lambda f=f: f(df, [], "id", p) for f in (count_by, sketch_by)]
    if p is not None:
        calls += [lambda: ull_union_agg("id", p), lambda: union_by(df, [], "id", p)]
    for call in calls:
        with pytest.raises((TypeError, ValueError), match="between 3 and 21, got"):
            call()


@pytest.mark.usefixtures("spark")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"col": "id", "estimator": "hll"}, "estimator must be one of 'ml', 'fgra', got 'hll'"),
        ({"col": "id", "engine": "gpu"}, "engine must be one of .*got 'gpu'"),
        ({"col": 5}, "expected a Column .*got 5"),
        ({"col": []}, "empty"),
        ({"col": "a", "p": "b"}, r"pass a list: ull_count\(\['a', 'b'\]\)"),
        ({"col": "id", "compact": "yes"}, "compact must be .*got 'yes'"),
        ({"col": "id", "hashed": "false"}, "hashed must be .*got 'false'"),
    ],
)
def test_bad_arguments(arguments, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ull_count(**arguments)
