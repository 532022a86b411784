"""Every type that Spark has is counted, with count(DISTINCT)'s idea of equal, in every engine."""

import json
import random
import struct
from decimal import Decimal

import pyarrow.parquet as pq
import pyspark.sql.types
import pytest
from pyspark.sql import functions as F

from helpers.reference import sketch_of
from helpers.spark_session import spark_version
from ull_spark import arrow, count_by, sketch_by, ull_count, ull_sketch, ull_sketch_agg

POINT = "unhex('0101000000000000000000F03F000000000000' || hex(16 + n) || '40')"
# By the Spark that first has it: a value of n for each type. Different n give different values.
TYPES = {
    (3, 5): [
        *(f"cast(n AS {t})" for t in ("tinyint", "smallint", "int", "bigint", "float", "double")),
        *(f"cast(n AS {t})" for t in ("decimal(5, 2)", "decimal(38, 9)", "string", "varchar(3)")),
        "binary(string(n))",
        "date_from_unix_date(n)",
        "timestamp_micros(n)",
        "cast(timestamp_micros(n) AS timestamp_ntz)",
        "make_dt_interval(0, 0, 0, n / 10)",
        "make_ym_interval(0, n)",
        "struct(n, NULL, true)",
        "array(n, NULL)",
        # The order of its entries differs between the rows that have one n.
        "if(id < 5, map('a', n, 'b', NULL), map('b', NULL, 'a', n))",
    ],
    (4, 0): [
        "make_interval(0, n % 2, 0, n div 2 % 2, 0, 0, n div 4 / 1000)",
        "parse_json(array('1', '\"1\"', 'true', '\"true\"', 'null')[n])",
    ],
    (4, 1): ["make_time(1, 2, n / 10)"],
    (4, 2): [f"st_geomfromwkb({POINT})", f"st_geogfromwkb({POINT})"],
}
NESTINGS = ["{}", "array(struct({} AS a, 1 AS b))", "map(1, {})"]
needs_collations = pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark has none")


@pytest.fixture
def rows(spark, configure):
    """Five values twice, and NULL."""
    for feature in ("timeType", "geospatial", "timestampNanosTypes"):
        configure(f"spark.sql.{feature}.enabled", "true")
    return spark.range(0, 11, 1, 1).selectExpr("id", "int(if(id < 10, id % 5, NULL)) AS n")


def table_of_every_type(rows, nesting):
    values = [value for since, some in TYPES.items() if spark_version() >= since for value in some]
    columns = (f"if(n IS NULL, NULL, {nesting.format(v)}) AS c{i}" for i, v in enumerate(values))
    return rows.selectExpr(*columns)


@pytest.mark.modes("local", "connect")
@pytest.mark.parametrize("nesting", NESTINGS)
def test_every_column_of_a_table_of_every_type(rows, nesting):
    table = table_of_every_type(rows, nesting)
    counts = table.agg(*(ull_count(name, compact=True) for name in table.columns))
    assert list(counts.first()) == [5] * len(table.columns)

    def sketches(engine):
        calls = (ull_sketch_agg(name, compact=True, engine=engine) for name in table.columns)
        return list(table.agg(*calls).first())

    in_jar = sketches("jvm")
    assert sketches("cython") == in_jar
    assert list(sketch_by(table, [], table.columns, compact=True).first()) == in_jar


def test_every_type_in_one_row_and_in_an_array(rows):
    table = table_of_every_type(rows, "{}")
    whole, each = [], []
    for engine in ("jvm", "cython"):
        whole += table.agg(ull_sketch_agg("*", compact=True, engine=engine)).first()
        arrays = (ull_sketch(F.array(name), compact=True, engine=engine) for name in table.columns)
        each.append(table.select(*arrays).collect())
    assert whole[0] == whole[1]
    assert len(whole[0]) == 3 + 4 * 5
    assert each[0] == each[1]


def test_calendar_intervals_are_counted_on_every_spark(rows):
    assert rows.agg(ull_count(F.expr("make_interval(0, n % 2, 0, n div 2)"))).first()[0] == 5


@pytest.mark.skipif(spark_version() < (4, 3), reason="this Spark has no such timestamps")
def test_nanoseconds_are_rounded_down(rows, engine):
    exact = "cast('1969-12-31 23:59:59.99999' || n || '9' AS timestamp_{})"
    for kind, plain in (("ntz(9)", "ntz"), ("ltz(9)", "ltz")):
        calls = (ull_sketch_agg(F.expr(exact.format(k)), engine=engine) for k in (kind, plain))
        fine, coarse = rows.agg(*calls).first()
        assert fine == coarse


@pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark has no variants")
def test_a_variant_hashes_as_its_json_in_utc(spark, configure):
    rng = random.Random(0)
    texts = [
        '{"b": [1, 2.50, -3e30, {"é\\u001f\\\\u00ab": null}], "a": "😀\\n\\"\\u007f"}',
        json.dumps({str(key): ["x" * 70] * 2 for key in range(300)}),
        json.dumps([*range(-70_000, 70_000, 200), 2**40, 10**30, 100, 0.0]),
        *(f"{rng.randint(1, 9999)}e{rng.randint(-12, 12)}" for _ in range(40)),
    ]
    casts = [
        *("0D", "-0D", "1e7D", "0.001D", "4.9e-324D", "double('nan')", "float('-inf')", "0.1F"),
        *(f"{struct.unpack('f', struct.pack('f', rng.random() / 50))[0]}F" for _ in range(9)),
        *("DATE'2020-02-29'", "DATE'-0044-03-15'", "DATE'12345-01-01'", "X'00ff10'", "100BD"),
        *("TIMESTAMP'2020-01-01 10:00:00Z'", "TIMESTAMP_NTZ'1969-12-31 23:59:59.120'", "0.000BD"),
    ]
    variants = [*(F.parse_json(F.lit(t)) for t in texts), *(F.expr(f"{c}::variant") for c in casts)]
    table = spark.range(0, 1, 1, 1).select(F.explode(F.array(*variants)).alias("v"))
    configure("spark.sql.session.timeZone", "Asia/Kolkata")
    found = table.select(
        F.to_json("v", {"timeZone": "UTC"}),
        "v",
        *(ull_sketch(F.array("v"), compact=True, engine=e) for e in ("jvm", "cython")),
    )
    for text, variant, *sketches in found.collect():
        sketches.append(arrow.sketch_agg([variant], compact=True))
        assert sketches == [sketch_of([text], compact=True)] * 3, text


@pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark has no variants")
def test_a_variants_digits_are_the_shortest_on_any_jdk(spark):
    def spelled(number):
        _, digits, exponent = Decimal(repr(number)).normalize().as_tuple()
        rest = "".join(map(str, digits[1:])) or "0"
        return f"{digits[0]}.{rest}E{exponent + len(digits) - 1}"

    # Before version 19, Java spells most of these with more digits.
    number = "if(id = 0, 2e23, abs(double(xxhash64(id))))"
    rows = spark.range(0, 300, 1, 1).selectExpr(f"{number} AS n", f"array({number}::variant) AS v")
    calls = [ull_sketch("v", compact=True, engine=e) for e in ("jvm", "cython")]
    for number, *sketches in rows.select("n", *calls).collect():
        assert sketches == [sketch_of([spelled(number)], compact=True)] * 2, number
    # Decoders differ in how they replace an encoded surrogate.
    given = pyspark.sql.types.VariantVal(b"\x11a\xed\xa0\x80", b"\x01\0\0")
    broken = spark.createDataFrame([([given],)], "v array<variant>").select(*calls)
    assert list(broken.first()) == [sketch_of(['"a\ufffd\ufffd\ufffd"'], compact=True)] * 2


@pytest.mark.skipif(spark_version() < (4, 0), reason="this Spark has no variants")
def test_variants_that_leave_spark_keep_their_hashes(spark, configure, tmp_path):
    text = """concat('{"id":', id, ',"x":[', id, 'e17,null],"', id % 3, '":{"s":"é"}}')"""
    value = f"CASE WHEN id % 9 = 0 THEN id::variant ELSE parse_json({text}) END"
    rows = spark.range(0, 100, 1, 1).selectExpr(f"{value} AS v", f"array({value}) AS vs")
    expected = [list(rows.agg(*(ull_sketch_agg(c, compact=True) for c in rows.columns)).first())]
    tables = [rows.toArrow()]
    for shredding in ("true", "false"):
        configure("spark.sql.variant.writeShredding.enabled", shredding)
        rows.write.parquet(str(tmp_path / shredding))
        tables.append(pq.read_table(tmp_path / shredding))
    for table in tables:
        assert [[arrow.sketch_agg(column, compact=True) for column in table.columns]] == expected


def collated(spark, texts, collation):
    rows = spark.createDataFrame([(text,) for text in texts], "text string")
    return rows.select(F.collate("text", collation).alias("v"))


@needs_collations
@pytest.mark.parametrize(
    ("collation", "texts", "compared"),
    [
        ("UTF8_BINARY_RTRIM", ["a", "a ", " a", "A", "a\t"], ["a", " a", "A", "a\t"]),
        ("UTF8_LCASE", ["ΟΔΟΣ", "οδοσ", "οδος", "İ", "a ", "A"], ["οδοσ", "i\u0307", "a ", "a"]),
        ("UTF8_LCASE_RTRIM", ["A ", "a", "ß", "SS", "ẞ  "], ["a", "ß", "ss"]),
    ],
)
def test_collations_that_can_be_stored(spark, collation, texts, compared):
    table = collated(spark, texts, collation)
    table = table.selectExpr("v", "map(v, array(v)) AS nested")
    assert table.agg(F.count_distinct("v")).first()[0] == len(compared)
    in_jar = table.agg(*(ull_sketch_agg(name, compact=True) for name in table.columns)).first()
    assert in_jar[0] == sketch_of(compared, compact=True)
    assert len(in_jar[1]) == len(in_jar[0])
    with pytest.raises(Exception, match="cannot see the collation; use count_by or sketch_by"):
        table.agg(ull_count("nested", engine="cython")).collect()
    assert sketch_by(table, [], table.columns, compact=True).first() == in_jar


@needs_collations
def test_the_aggregator_folds_every_letter_as_the_jar_does(spark):
    letters = [
        chr(code)
        for code in range(0x41, 0x1F000)
        if chr(code).isalpha() and chr(code).lower() != chr(code).upper()
    ]
    table = collated(spark, [f"{letter}x{letter}" for letter in letters], "UTF8_LCASE")
    [in_jar] = table.agg(ull_sketch_agg("v", 16, compact=True)).first()
    assert sketch_by(table, [], "v", 16, compact=True).first()[0] == in_jar
    assert len(in_jar) // 4 == table.agg(F.count_distinct("v")).first()[0]


@needs_collations
@pytest.mark.usefixtures("jvm_plan")
def test_an_icu_collation_is_counted_but_never_stored(spark, tmp_path):
    table = collated(spark, ["Zoë", "ZOE", "zoe", "Zed"], "UNICODE_CI_AI")
    assert table.agg(ull_count("v"), ull_count(F.array("v"))).first() == (2, 2)
    for sketch in (ull_sketch_agg("v"), ull_sketch_agg(["v"]), F.max(ull_sketch(F.array("v")))):
        with pytest.raises(Exception, match=r"a sketch cannot hold .*ull_count can count them"):
            table.agg(sketch).collect()
    with pytest.raises(Exception, match="only the jar knows what an ICU collation calls equal"):
        table.agg(ull_count("v", engine="cython")).collect()
    with pytest.raises(TypeError, match="only the jar knows"):
        count_by(table, [], "v")

    spark.range(3).write.parquet(str(tmp_path / "rows"))
    stream = spark.readStream.schema("id bigint").parquet(str(tmp_path / "rows"))
    counts = stream.agg(ull_count(F.collate(F.hex("id"), "UNICODE")))
    writer = counts.writeStream.outputMode("complete").format("noop").trigger(availableNow=True)
    with pytest.raises(Exception, match="a stream's checkpoint cannot hold"):
        writer.start().awaitTermination()


def test_a_star_of_one_column_is_that_column(spark, engine):
    ids = spark.range(50).selectExpr("nullif(id, 7) AS id")
    stars = ["*", ids.colRegex("`i.`"), ["*"], ["id"]]
    found = ids.agg(*(ull_sketch_agg(star, engine=engine) for star in stars)).first()
    values = set(range(50)) - {7}
    assert list(found) == [sketch_of(values)] * 2 + [sketch_of((v,) for v in values)] * 2
    assert sketch_by(ids, [], {"s": "*"}).first()[0] == sketch_of(values)
